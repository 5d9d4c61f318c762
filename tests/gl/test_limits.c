/* SPDX-License-Identifier: MIT */

/* The driver at and past its limits, and without memory. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "../common/machine.h"
#include "process.h"

TEST(the_largest_targets_draw_to_their_last_pixel)
{
   GLint limit = gl_integer(GL_MAX_RENDERBUFFER_SIZE);
   expect(limit == gl_integer(GL_MAX_TEXTURE_SIZE), "textures and targets have different limits");

   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
   for (int tall = 0; tall < 2; tall++) {
      struct gl_target target = gl_target_create(GL_RGBA8, tall ? 3 : limit, tall ? limit : 3, 0);
      uint8_t(*pixels)[4] = gl_alloc(limit * 3 * 4);

      glClear(GL_COLOR_BUFFER_BIT);
      glColor4ub(1, 2, 3, 4);
      glRecti(-1, -1, 1, 1);
      glRecti(-1000, -1000, 1000, 1000);
      glReadPixels(0, 0, target.width, target.height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
      for (int i = 0; i < limit * 3; i++)
         expect(!memcmp(pixels[i], (uint8_t[]){2, 4, 6, 8}, 4), "pixel %d is wrong", i);
      free(pixels);
      gl_target_destroy(&target);
   }
}

TEST(past_a_limit_is_an_error)
{
   GLint size = gl_integer(GL_MAX_TEXTURE_SIZE), samples = gl_integer(GL_MAX_SAMPLES);
   GLint side = gl_integer(GL_MAX_3D_TEXTURE_SIZE),
         layers = gl_integer(GL_MAX_ARRAY_TEXTURE_LAYERS);
   GLuint renderbuffer;

   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, size + 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
   expect_error(GL_INVALID_VALUE);
   glTexImage3D(GL_TEXTURE_3D, 0, GL_RGBA8, 1, 1, side + 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
   expect_error(GL_INVALID_VALUE);
   glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA8, 1, 1, layers + 1, 0, GL_RGBA, GL_FLOAT, NULL);
   expect_error(GL_INVALID_VALUE);
   glTexImage2DMultisample(GL_TEXTURE_2D_MULTISAMPLE, samples + 1, GL_RGBA8, 1, 1, GL_TRUE);
   expect_error(GL_INVALID_OPERATION);

   glGenRenderbuffers(1, &renderbuffer);
   glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
   glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 1, gl_integer(GL_MAX_RENDERBUFFER_SIZE) + 1);
   expect_error(GL_INVALID_VALUE);
   glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples + 1, GL_RGBA8, 1, 1);
   expect_error(GL_INVALID_OPERATION);

   GLuint buffer;
   glGenBuffers(1, &buffer);
   glBindBuffer(GL_COPY_READ_BUFFER, buffer);
   glBufferData(GL_COPY_READ_BUFFER, (GLsizeiptr)2041 << 20, NULL, GL_STATIC_DRAW);
   expect_error(GL_OUT_OF_MEMORY);

   /* Each side is allowed, but the bytes would overflow 32 bits many times. */
   glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA32F, size, size, layers, 0, GL_RGBA, GL_FLOAT, NULL);
   expect_error(GL_OUT_OF_MEMORY);
   glTexImage2DMultisample(GL_TEXTURE_2D_MULTISAMPLE, samples, GL_RGBA32F, size, size, GL_TRUE);
   expect_error(GL_OUT_OF_MEMORY);
   glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA32F, size, size);
   expect_error(GL_OUT_OF_MEMORY);
   glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, GL_RGBA32F, size, size);
   expect_error(GL_OUT_OF_MEMORY);
   expect_pattern();
}

/* Leaves a framebuffer with it bound. Only the pages that a test draws to take memory. */
static GLuint
huge_renderbuffer(GLenum attachment, GLenum format, int width, int height)
{
   GLuint framebuffer, renderbuffer;
   glGenRenderbuffers(1, &renderbuffer);
   glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
   glRenderbufferStorageMultisample(GL_RENDERBUFFER, 8, format, width, height);
   const GLenum error = glGetError();
   const double bytes = 32.0 * width * height;
   if (error && (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE) < 1.1 * bytes)
      test_skip("this machine has too little memory");

   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, renderbuffer);
   expect(!error && glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE,
          "%dx%d gives the error %#x, or is incomplete", width, height, error);
   return framebuffer;
}

#define CORNER 150

/* The last sample of the corner lies past 2 GiB in one, and past 4 GiB in the other. */
TEST(renderbuffers_of_many_gigabytes_draw_to_their_last_sample)
{
   static uint8_t pixels[CORNER * CORNER][4];
   const struct gl_target resolved = gl_target_create(GL_RGBA8, CORNER, CORNER, 0);

   for (int width = 8192; width <= 16384; width *= 2) {
      const GLuint huge = huge_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, width, 8192);
      const int x = width - CORNER, y = 8192 - CORNER;
      glViewport(x, y, CORNER, CORNER);
      glColor4ub(10, 20, 30, 40);
      glRecti(-1, -1, 1, 1);
      glEnable(GL_SAMPLE_MASK);
      glSampleMaski(0, 0x80);
      glColor4ub(90, 20, 30, 200);
      glRecti(-1, -1, 1, 1);
      glDisable(GL_SAMPLE_MASK);

      glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved.framebuffer);
      glClear(GL_COLOR_BUFFER_BIT);
      glBindFramebuffer(GL_READ_FRAMEBUFFER, huge);
      glBlitFramebuffer(x, y, width, 8192, 0, 0, CORNER, CORNER, GL_COLOR_BUFFER_BIT, GL_NEAREST);
      gl_target_bind(&resolved);
      glReadPixels(0, 0, CORNER, CORNER, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
      for (int i = 0; i < CORNER * CORNER; i++)
         expect(!memcmp(pixels[i], (uint8_t[]){20, 20, 30, 60}, 4), "pixel %d is wrong", i);
   }
}

/* A blit that turns its picture over has to look each sample up. */
TEST(a_renderbuffer_of_many_gigabytes_is_blitted_by_sample)
{
   const int from = 8192 - CORNER;
   const GLuint huge = huge_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH24_STENCIL8, 8192, 8192);
   glEnable(GL_SCISSOR_TEST);
   for (int row = 0; row < CORNER; row++) {
      glScissor(from, from + row, CORNER, 1);
      glClearDepth((row + 1) / 256.0);
      glClear(GL_DEPTH_BUFFER_BIT);
   }
   glDisable(GL_SCISSOR_TEST);

   struct gl_target copy = gl_target_create(GL_RGBA8, CORNER, CORNER, 8);
   gl_target_add_depth_stencil(&copy);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, huge);
   glBlitFramebuffer(from, from, 8192, 8192, 0, CORNER, CORNER, 0, GL_DEPTH_BUFFER_BIT, GL_NEAREST);

   /* Every sample of the copy lies between two depths. */
   GLuint query, passed;
   glGenQueries(1, &query);
   glEnable(GL_DEPTH_TEST);
   glDepthMask(GL_FALSE);
   for (int side = -1; side <= 1; side += 2) {
      glDepthFunc(side < 0 ? GL_LESS : GL_GREATER);
      glBeginQuery(GL_SAMPLES_PASSED, query);
      for (int row = 0; row < CORNER; row++) {
         const double depth = (CORNER - row + side * 0.5) / 256;
         glViewport(0, row, CORNER, 1);
         glDepthRange(depth, depth);
         glRecti(-1, -1, 1, 1);
      }
      glEndQuery(GL_SAMPLES_PASSED);
      glGetQueryObjectuiv(query, GL_QUERY_RESULT, &passed);
      expect(passed == 8 * CORNER * CORNER, "only %u samples have their row's depth", passed);
   }
}

TEST(a_capped_address_space_gives_out_of_memory)
{
   GLuint textures[64];
   size_t count = 0;
   GLenum error = GL_NO_ERROR;

   if (TEST_SANITIZED || is_emulated())
      test_skip(
         "a sanitizer cannot run in a capped address space, and an emulator ignores the cap");
   struct gl_target kept = gl_target_create(GL_RGBA8, PATTERN_SIZE, PATTERN_SIZE, 0);
   expect_pattern();
   gl_target_bind(&kept);
   pattern_draw();

   /* Room for four textures and a half, so that what fails is a texture and not Mesa's malloc. */
   rlim_t cap = (gl_process_status("VmSize") << 10) + (rlim_t)9 * (128 << 20);
   setrlimit(RLIMIT_AS, &(struct rlimit){cap, cap});
   while (!error && count < ARRAY_SIZE(textures)) {
      textures[count++] = gl_texture_create(GL_RGBA32F, 4096, 4096, GL_NEAREST, GL_NONE, NULL);
      error = glGetError();
   }
   expect(error == GL_OUT_OF_MEMORY && count > 1, "error %#x at texture %zu", error, count);
   expect(pattern_is_right(), "what was drawn before is lost");
   glDeleteTextures(count, textures);
   expect_pattern();
}

static bool
ran_out_of_memory(void)
{
   GLenum error = glGetError();
   expect(!error || error == GL_OUT_OF_MEMORY, "OpenGL error %#x", error);
   return error;
}

static void
start_context_despite_a_failure(void)
{
   EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
   for (int attempt = 0; attempt < 2 && !eglGetCurrentContext(); attempt++) {
      if (eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API)) {
         EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL);
         eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context);
      }
   }
   if (!eglGetCurrentContext())
      gl_die("no context at the second attempt");
   gl_require_chosen_driver();
}

/* Immediate mode gets its buffer at its first call, which is otherwise for a colour. */
static bool starts_with_a_vertex;

/* Either the pattern is right, or OpenGL has said that it ran out of memory. */
static bool
try_pattern(GLuint *framebuffer)
{
   GLuint texture = gl_texture_create(GL_RGBA8, PATTERN_SIZE, PATTERN_SIZE, GL_NEAREST, 0, NULL);
   if (ran_out_of_memory())
      return false;

   glGenFramebuffers(1, framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, *framebuffer);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0);
   glViewport(0, 0, PATTERN_SIZE, PATTERN_SIZE);
   if (starts_with_a_vertex)
      glRecti(0, 0, 0, 0);
   pattern_draw();
   bool right = pattern_is_right(), told = ran_out_of_memory();
   expect(right || told, "the pattern is wrong and there is no error");
   return right;
}

/* Only one allocation fails, so each second attempt must succeed. */
static void
draw_despite_a_failure(void)
{
   GLuint framebuffers[2] = {0};
   start_context_despite_a_failure();
   for (int i = 0; i < 2; i++) {
      if (!try_pattern(&framebuffers[i]))
         expect(try_pattern(&framebuffers[i]), "the second attempt failed too");
   }
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffers[0]);
   expect(pattern_is_right() || (ran_out_of_memory() && pattern_is_right()),
          "the first picture is lost");
   gl_headless_stop();
}

static void
fail_each_allocation(void)
{
   int failed = 0;
   for (bool more = true; more; failed += more) {
      char number[16];
      snprintf(number, sizeof(number), "%d", failed + 1);
      setenv("BLENDPIPE_FAIL_ALLOC", number, 1);
      test_note("BLENDPIPE_FAIL_ALLOC=%s", number);
      struct child child = test_in_child(draw_despite_a_failure);
      more = strstr(child.said, "blendpipe: failing allocation");
   }
   expect(failed >= 10, "only %d allocations were made to fail", failed);
   printf("# %d allocations failed in turn\n", failed);
}

PROCESS_TEST(each_allocation_may_fail)
{
   setenv("BLENDPIPE_THREADS", "2", 1);
   setenv("BLENDPIPE_JIT", "always", 1);
   fail_each_allocation();
   starts_with_a_vertex = true;
   fail_each_allocation();
}
