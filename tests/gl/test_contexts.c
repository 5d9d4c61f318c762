/* SPDX-License-Identifier: MIT */

/* The kinds of EGL surface and context that a program can ask for. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"
#include "process.h"

#define SIZE 100

static void
start_pbuffer(EGLDisplay display, int samples)
{
   const EGLint wanted[][2] = {
      {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT},
      {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
      {EGL_SAMPLES, samples},
      {EGL_ALPHA_SIZE, 8},
      {EGL_DEPTH_SIZE, 24},
      {EGL_STENCIL_SIZE, 8},
      {EGL_NONE},
   };
   EGLConfig config;
   EGLint count = 0;
   if (!eglChooseConfig(display, (const EGLint *)wanted, &config, 1, &count) || !count)
      gl_die("EGL has no pbuffer with %d samples", samples);

   EGLSurface surface = eglCreatePbufferSurface(
      display, config, (const EGLint[]){EGL_WIDTH, SIZE, EGL_HEIGHT, SIZE, EGL_NONE});
   EGLContext context = gl_context_create(display, config, GL_API_COMPAT, EGL_NO_CONTEXT);
   if (!eglMakeCurrent(display, surface, surface, context))
      gl_die("cannot make a pbuffer current (EGL error %#x)", eglGetError());
   gl_require_chosen_driver();
   expect(gl_integer(GL_SAMPLES) == samples, "%d samples", gl_integer(GL_SAMPLES));
}

static void
expect_bytes_at(int x, int y, const uint8_t wanted[4])
{
   uint8_t got[4] = {0};
   glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, got);
   expect(!memcmp(got, wanted, 4), "(%d, %d) is %d %d %d %d", x, y, got[0], got[1], got[2], got[3]);
}

static void
check_multisampled_pbuffer(EGLDisplay display, int samples)
{
   test_note("%d samples", samples);
   start_pbuffer(display, samples);
   glClearColor(0, 0.2f, 1, 1);
   glClearDepth(0.75);
   glClearStencil(9);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   expect_bytes_at(SIZE - 1, SIZE - 1, (uint8_t[]){0, 51, 255, 255});

   /* The right edge halves a column of pixels. */
   use_pixel_coordinates(SIZE, SIZE);
   glDisable(GL_FRAMEBUFFER_SRGB);
   glEnable(GL_DEPTH_TEST);
   glColor4ub(200, 51, 55, 255);
   glRectf(0, 0, 70.5f, 30);
   glFlush();
   expect_bytes_at(69, 29, (uint8_t[]){200, 51, 55, 255});
   expect_bytes_at(70, 29, (uint8_t[]){100, 51, 155, 255});
   expect_bytes_at(69, 30, (uint8_t[]){0, 51, 255, 255});

   float depths[2] = {0};
   uint8_t stencil = 0;
   glReadPixels(69, 29, 1, 2, GL_DEPTH_COMPONENT, GL_FLOAT, depths);
   glReadPixels(69, 29, 1, 1, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, &stencil);
   expect(fabsf(depths[0] - 0.5f) < 1e-6f && fabsf(depths[1] - 0.75f) < 1e-6f && stencil == 9,
          "depths %g and %g, stencil %d", depths[0], depths[1], stencil);
   expect_error(GL_NO_ERROR);
   gl_headless_stop();
}

PROCESS_TEST(a_multisampled_pbuffer_reads_as_its_resolve)
{
   EGLDeviceEXT devices[16];
   EGLint count = 0;
   ((PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT"))(ARRAY_SIZE(devices),
                                                                        devices, &count);
   if (!expect(count, "EGL has no device"))
      return;

   for (int samples = 4; samples <= 8; samples += 4) {
      check_multisampled_pbuffer(gl_display_open(EGL_PLATFORM_SURFACELESS_MESA, NULL), samples);
      /* Mesa lists the CPU last. */
      check_multisampled_pbuffer(gl_display_open(EGL_PLATFORM_DEVICE_EXT, devices[count - 1]),
                                 samples);
   }
}

static void
start_robust_context(EGLenum api, EGLint robust, EGLint strategy)
{
   const bool es = api == EGL_OPENGL_ES_API;
   const EGLint attributes[][2] = {
      {EGL_CONTEXT_MAJOR_VERSION, 3},
      {es ? EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT : EGL_CONTEXT_OPENGL_ROBUST_ACCESS, robust},
      {es ? EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT
          : EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
       strategy},
      {EGL_NONE},
   };
   EGLDisplay display = gl_display_open(EGL_PLATFORM_SURFACELESS_MESA, NULL);
   eglBindAPI(api);
   EGLContext context =
      eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, (const EGLint *)attributes);
   if (!context || !eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context))
      gl_die("no robust context (EGL error %#x)", eglGetError());
   gl_require_chosen_driver();
}

PROCESS_TEST(robust_contexts_are_made_and_never_reset)
{
   for (int i = 0; i < 8; i++) {
      const bool es = i & 1, robust = i & 2, lose = i & 4;
      test_note("ES %d, robust access %d, lose on reset %d", es, robust, lose);
      start_robust_context(es ? EGL_OPENGL_ES_API : EGL_OPENGL_API, robust,
                           lose ? EGL_LOSE_CONTEXT_ON_RESET : EGL_NO_RESET_NOTIFICATION);
      expect(gl_integer(GL_CONTEXT_ROBUST_ACCESS) == robust, "the access is not as asked");
      expect(gl_integer(GL_RESET_NOTIFICATION_STRATEGY) ==
                (lose ? GL_LOSE_CONTEXT_ON_RESET : GL_NO_RESET_NOTIFICATION),
             "the strategy is not as asked");
      if (!es)
         expect_pattern();
      expect(glGetGraphicsResetStatus() == GL_NO_ERROR, "the context was reset");
      expect_error(GL_NO_ERROR);
      gl_headless_stop();
   }
}

/* Every float of it is 1, so a read that stays inside gives 1, and one that is refused 0. */
static GLuint
buffer_of_ones(GLenum target, int vectors)
{
   float *ones = gl_alloc(vectors * sizeof(float[4]));
   GLuint buffer;
   for (int i = 0; i < 4 * vectors; i++)
      ones[i] = 1;
   glGenBuffers(1, &buffer);
   glBindBuffer(target, buffer);
   glBufferData(target, (GLsizeiptr)(vectors * sizeof(float[4])), ones, GL_STATIC_DRAW);
   free(ones);
   return buffer;
}

static void
start_robust_drawing(void)
{
   start_robust_context(EGL_OPENGL_API, true, EGL_LOSE_CONTEXT_ON_RESET);
   gl_target_create(GL_RGBA32F, 1, 1, 0);
   glClearColor(7, 7, 7, 7);
}

/* Checks what a point has drawn, and clears it. */
static void
expect_ones_or_zeros(bool may_be_zero)
{
   float got[4];
   glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, got);
   for (int c = 0; c < 4; c++)
      expect(got[c] == 1 || (may_be_zero && got[c] == 0), "channel %d is %g", c, got[c]);
   expect_error(GL_NO_ERROR);
   glClear(GL_COLOR_BUFFER_BIT);
}

static const int wild_indices[] = {0,       4,       255,       256, 4096,
                                   1 << 20, 1 << 28, INT32_MAX, -1,  INT32_MIN};

static void
check_wild_reads(const char *read, bool in_vertex_shader)
{
   static const char shared[] = "#version 330\n"
                                "uniform int index;\n"
                                "uniform block { vec4 members[256]; };\n"
                                "uniform sampler2D image;\n"
                                "uniform samplerBuffer texels;\n";
   char vertex[1024], fragment[1024];
   snprintf(vertex, sizeof(vertex),
            "%s flat out vec4 passed; flat out int i;\n"
            "void main() { i = index; passed = %s; gl_Position = vec4(0, 0, 0, 1); }",
            shared, in_vertex_shader ? read : "vec4(0)");
   snprintf(fragment, sizeof(fragment),
            "%s flat in vec4 passed; flat in int i; out vec4 result;\n"
            "void main() { result = %s; }",
            shared, in_vertex_shader ? "passed" : read);

   const GLuint program = gl_program_create(vertex, fragment);
   glUniform1i(glGetUniformLocation(program, "texels"), 1);
   for (size_t i = 0; i < ARRAY_SIZE(wild_indices); i++) {
      test_note("%s in the %s shader, at %d", read, in_vertex_shader ? "vertex" : "fragment",
                wild_indices[i]);
      glUniform1i(glGetUniformLocation(program, "index"), wild_indices[i]);
      glDrawArrays(GL_POINTS, 0, 1);
      expect_ones_or_zeros(wild_indices[i] != 0);
   }
   glDeleteProgram(program);
}

PROCESS_TEST(robust_shaders_read_nothing_outside_their_objects)
{
   static const char *const reads[] = {
      "members[index]",
      "members[i]",
      "index == 0 ? members[3] : members[255]",
      "texelFetch(texels, i)",
      "texelFetch(image, ivec2(i, 0), 0)",
      "texelFetch(image, ivec2(0, index), 0)",
      "texelFetch(image, ivec2(0), i)",
   };
   uint8_t white[2][2][4];
   GLuint texels;
   memset(white, 255, sizeof(white));
   start_robust_drawing();

   /* Far shorter than the block. */
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer_of_ones(GL_UNIFORM_BUFFER, 4));
   gl_texture_create(GL_RGBA8, 2, 2, GL_NEAREST, GL_RGBA, white);
   glActiveTexture(GL_TEXTURE1);
   glGenTextures(1, &texels);
   glBindTexture(GL_TEXTURE_BUFFER, texels);
   glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA32F, buffer_of_ones(GL_TEXTURE_BUFFER, 4));

   for (size_t i = 0; i < ARRAY_SIZE(reads); i++) {
      check_wild_reads(reads[i], false);
      check_wild_reads(reads[i], true);
   }
   gl_headless_stop();
}

PROCESS_TEST(robust_draws_read_nothing_outside_their_buffers)
{
   GLuint elements;
   start_robust_drawing();
   gl_program_create("#version 330\n"
                     "in vec4 color; flat out vec4 passed;\n"
                     "void main() { passed = color; gl_Position = vec4(0, 0, 0, 1); }",
                     "#version 330\n"
                     "flat in vec4 passed; out vec4 result;\n"
                     "void main() { result = passed; }");
   buffer_of_ones(GL_ARRAY_BUFFER, 4);
   glEnableVertexAttribArray(GL_ATTRIB_COLOR);
   glGenBuffers(1, &elements);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, elements);
   glBufferData(GL_ELEMENT_ARRAY_BUFFER, sizeof(wild_indices), wild_indices, GL_STATIC_DRAW);

   for (size_t i = 0; i < ARRAY_SIZE(wild_indices); i++) {
      const int index = wild_indices[i];
      test_note("vertex %d", index);
      glVertexAttribPointer(GL_ATTRIB_COLOR, 4, GL_FLOAT, GL_FALSE, 0, NULL);
      glDrawElements(GL_POINTS, 1, GL_UNSIGNED_INT, (void *)(i * sizeof(int)));
      expect_ones_or_zeros(index != 0);
      glDrawElementsBaseVertex(GL_POINTS, 1, GL_UNSIGNED_INT, NULL, index);
      expect_ones_or_zeros(index != 0);
      if (index >= 0 && index < INT32_MAX) {
         glDrawArrays(GL_POINTS, index, 1);
         expect_ones_or_zeros(index != 0);
         glVertexAttribPointer(GL_ATTRIB_COLOR, 4, GL_FLOAT, GL_FALSE, 0,
                               (void *)(uintptr_t)(4 * (unsigned)index));
         glDrawArrays(GL_POINTS, 0, 1);
         expect_ones_or_zeros(index != 0);
      }
   }

   test_note("more indices, and more instances, than the buffers have");
   glVertexAttribPointer(GL_ATTRIB_COLOR, 4, GL_FLOAT, GL_FALSE, 0, NULL);
   glDrawElements(GL_POINTS, 1 << 18, GL_UNSIGNED_INT, NULL);
   expect_ones_or_zeros(true);
   glVertexAttribDivisor(GL_ATTRIB_COLOR, 1);
   glDrawArraysInstanced(GL_POINTS, 0, 1, 1 << 14);
   expect_ones_or_zeros(true);
   gl_headless_stop();
}

PROCESS_TEST(es_draws_to_stencil_and_signed_textures)
{
   test_start_context(GL_API_ES3);
   test_require_extension("GL_OES_texture_stencil8");
   test_require_extension("GL_EXT_render_snorm");
   gl_target_create(GL_RGBA8_SNORM, 1, 1, 0);

   GLuint stencil;
   glGenTextures(1, &stencil);
   glBindTexture(GL_TEXTURE_2D, stencil);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_STENCIL_INDEX8, 1, 1, 0, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE,
                (uint8_t[]){5});
   expect_error(GL_NO_ERROR);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_STENCIL_ATTACHMENT, GL_TEXTURE_2D, stencil, 0);
   expect(glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE, "it is incomplete");

   gl_program_create("void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1.0; }",
                     "void main() { gl_FragColor = vec4(-1, 1, 0, 1); }");
   glClear(GL_COLOR_BUFFER_BIT);
   glEnable(GL_STENCIL_TEST);
   for (int reference = 4; reference <= 5; reference++) {
      int8_t got[4] = {1};
      glStencilFunc(GL_EQUAL, reference, 0xff);
      glDrawArrays(GL_POINTS, 0, 1);
      glReadPixels(0, 0, 1, 1, GL_RGBA, GL_BYTE, got);
      expect(got[0] == (reference == 5 ? -127 : 0), "red is %d for stencil %d", got[0], reference);
   }
   expect_error(GL_NO_ERROR);
   gl_headless_stop();
}
