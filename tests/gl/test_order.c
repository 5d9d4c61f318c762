/* SPDX-License-Identifier: MIT */

/* Draws, clears, copies and changes of buffers take effect in the order of their calls, whatever
 * the threads' timing. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

#define SIDE 256
#define IMAGES 5

static uint64_t seed = 1;

static int
below(int limit)
{
   return random_int(&seed, 0, limit - 1);
}

static struct image {
   struct gl_target target;
   uint32_t model[SIDE][SIDE];
} images[IMAGES];

struct box {
   int x, y, width, height;
};

static struct box
random_box(void)
{
   const int most = below(2) ? SIDE : 24;
   const int width = most - below(most / 2), height = most - below(most / 2);
   if (!below(3))
      return (struct box){0, 0, SIDE, SIDE};
   return (struct box){below(SIDE - width + 1), below(SIDE - height + 1), width, height};
}

enum step {
   CLEAR,
   UPLOAD,
   DRAW,
   BLIT,
   COPY,
   STEP_COUNT,
};

static void
take_step(enum step step, struct image *to, const struct image *from, struct box box)
{
   static uint32_t pixels[SIDE * SIDE];
   /* Clears often meet tiles that hold their colour already. */
   const uint32_t value = (1 + below(step == CLEAR ? 2 : 1 << 24)) * 0x9e3779b9u;
   const int right = box.x + box.width, top = box.y + box.height;
   for (int i = 0; i < box.width * box.height; i++) {
      const int x = box.x + i % box.width, y = box.y + i / box.width;
      pixels[i] = step == CLEAR ? value : step == UPLOAD ? value + i : from->model[y][x];
      to->model[y][x] = pixels[i];
   }

   glBindFramebuffer(GL_DRAW_FRAMEBUFFER, to->target.framebuffer);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, from->target.framebuffer);
   glBindTexture(GL_TEXTURE_2D, step == DRAW ? from->target.texture : to->target.texture);
   glScissor(box.x, box.y, box.width, box.height);
   glClearColor((value & 255) / 255.0f, (value >> 8 & 255) / 255.0f, (value >> 16 & 255) / 255.0f,
                (value >> 24) / 255.0f);
   if (step == CLEAR)
      glClear(GL_COLOR_BUFFER_BIT);
   else if (step == UPLOAD)
      glTexSubImage2D(GL_TEXTURE_2D, 0, box.x, box.y, box.width, box.height, GL_RGBA,
                      GL_UNSIGNED_BYTE, pixels);
   else if (step == DRAW)
      draw_rectangle(RGBA(1, 1, 1, 1), 0, 0, SIDE, SIDE);
   else if (step == BLIT)
      glBlitFramebuffer(box.x, box.y, right, top, box.x, box.y, right, top, GL_COLOR_BUFFER_BIT,
                        GL_NEAREST);
   else
      glCopyTexSubImage2D(GL_TEXTURE_2D, 0, box.x, box.y, box.x, box.y, box.width, box.height);
}

static void
expect_image(const struct image *image)
{
   static uint32_t got[SIDE][SIDE];
   glBindFramebuffer(GL_READ_FRAMEBUFFER, image->target.framebuffer);
   glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, got);
   expect(!memcmp(got, image->model, sizeof(got)), "image %td is wrong", image - images);
}

static void
change_images_at_random(void)
{
   test_start_context(GL_API_COMPAT);
   for (struct image *image = images; image < images + IMAGES; image++) {
      image->target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
      take_step(UPLOAD, image, image, (struct box){0, 0, SIDE, SIDE});
   }
   use_pixel_coordinates(SIDE, SIDE);
   use_fragment_shader("uniform sampler2D image; out vec4 o;"
                       "void main() { o = texelFetch(image, ivec2(gl_FragCoord.xy), 0); }");
   glEnable(GL_SCISSOR_TEST);

   for (int i = 0; i < 1500; i++) {
      const int to = below(IMAGES), from = to + 1 + below(IMAGES - 1);
      test_note("step %d", i);
      take_step(below(STEP_COUNT), &images[to], &images[from % IMAGES], random_box());
      if (!below(12))
         expect_image(&images[below(IMAGES)]);
   }
   gl_headless_stop();
}

static void
with_each_thread_count(void (*run)(void))
{
   static const char *const counts[] = {"1", "2", "7"};
   setenv("BLENDPIPE_DEBUG", "delays", 1);
   for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
      setenv("BLENDPIPE_THREADS", counts[i], 1);
      seed = i + 1;
      test_in_child(run);
   }
}

PROCESS_TEST(images_change_in_order)
{
   with_each_thread_count(change_images_at_random);
}

/* A buffer has a word for each pixel of a row, and is too long to be copied for each draw. */
#define WORDS 1024
#define ROWS 400

static void
change_buffer(GLenum target, uint32_t model[WORDS])
{
   const int way = below(5);
   const bool is_whole = way < 2;
   const size_t first = is_whole ? 0 : below(WORDS);
   const size_t count = is_whole ? WORDS : 1 + below(WORDS - first);
   for (size_t i = first; i < first + count; i++)
      model[i] = below(1 << 30);

   if (way == 0) {
      glBufferData(target, count * 4, model, GL_STREAM_DRAW);
   } else if (way == 2) {
      glBufferSubData(target, first * 4, count * 4, model + first);
   } else {
      const GLbitfield access = way == 1   ? GL_MAP_INVALIDATE_BUFFER_BIT
                                : way == 3 ? GL_MAP_INVALIDATE_RANGE_BIT
                                           : 0;
      memcpy(glMapBufferRange(target, first * 4, count * 4, GL_MAP_WRITE_BIT | access),
             model + first, count * 4);
      glUnmapBuffer(target);
   }
}

static void
change_buffers_at_random(void)
{
   static const GLenum targets[] = {GL_ARRAY_BUFFER, GL_UNIFORM_BUFFER, GL_TEXTURE_BUFFER};
   static uint32_t models[3][WORDS], wanted[ROWS][WORDS], got[ROWS][WORDS];
   GLuint buffers[3];
   test_start_context(GL_API_COMPAT);
   gl_target_create(GL_R32UI, WORDS, ROWS, 0);
   gl_program_create("#version 330\n"
                     "in uint position; uniform block { uvec4 words[256]; };"
                     "uniform usamplerBuffer texels; flat out uint sum;"
                     "void main() { int i = gl_VertexID;"
                     "sum = position + words[i / 4][i % 4] + texelFetch(texels, i).x;"
                     "gl_Position = vec4((i + 0.5) / 512 - 1, 0, 0, 1); }",
                     "#version 330\nflat in uint sum; out uint o; void main() { o = sum; }");
   glGenBuffers(3, buffers);
   for (int i = 0; i < 3; i++) {
      glBindBuffer(targets[i], buffers[i]);
      glBufferData(targets[i], sizeof(models[i]), models[i], GL_STREAM_DRAW);
   }
   glVertexAttribIPointer(GL_ATTRIB_POSITION, 1, GL_UNSIGNED_INT, 0, NULL);
   glEnableVertexAttribArray(GL_ATTRIB_POSITION);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffers[1]);
   glTexBuffer(GL_TEXTURE_BUFFER, GL_R32UI, buffers[2]);

   for (int y = 0; y < ROWS; y++) {
      const int changed = below(9) / 4;
      change_buffer(targets[changed], models[changed]);
      glViewport(0, y, WORDS, 1);
      glDrawArrays(GL_POINTS, 0, WORDS);
      for (int x = 0; x < WORDS; x++)
         wanted[y][x] = models[0][x] + models[1][x] + models[2][x];
   }
   glReadPixels(0, 0, WORDS, ROWS, GL_RED_INTEGER, GL_UNSIGNED_INT, got);
   expect(!memcmp(got, wanted, sizeof(got)), "a draw saw a buffer as it was at another time");
   expect_error(GL_NO_ERROR);
   gl_headless_stop();
}

PROCESS_TEST(buffers_change_in_order)
{
   with_each_thread_count(change_buffers_at_random);
}

static void
expect_depth_and_stencil(const uint32_t model[SIDE][SIDE])
{
   static uint32_t got[SIDE][SIDE];
   glReadPixels(0, 0, SIDE, SIDE, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, got);
   expect(!memcmp(got, model, sizeof(got)), "depth or stencil is wrong");
}

/* There are few values, so many clears find tiles that hold theirs already. */
TEST(depth_and_stencil_change_in_order)
{
   static uint32_t model[SIDE][SIDE];
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&target);
   use_pixel_coordinates(SIDE, SIDE);
   glClearDepth(0);
   glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   glEnable(GL_SCISSOR_TEST);
   glEnable(GL_STENCIL_TEST);
   glStencilOp(GL_KEEP, GL_KEEP, GL_REPLACE);

   for (int i = 0; i < 600; i++) {
      const struct box box = random_box();
      const int parts = below(4), depth = below(2), stencil = below(2);
      const uint32_t mask = (parts & 1 ? ~0xffu : 0) | (parts != 1 ? 0xff : 0);
      const uint32_t value = depth * ~0xffu | stencil;
      glScissor(box.x, box.y, box.width, box.height);
      glClearDepth(depth);
      glClearStencil(stencil);
      glStencilFunc(GL_ALWAYS, stencil, 0xff);
      if (parts)
         glClear((parts & 1 ? GL_DEPTH_BUFFER_BIT : 0) | (parts & 2 ? GL_STENCIL_BUFFER_BIT : 0));
      else
         draw_rectangle(RGBA(1, 1, 1, 1), 0, 0, SIDE, SIDE);

      for (int p = 0; p < box.width * box.height; p++) {
         uint32_t *pixel = &model[box.y + p / box.width][box.x + p % box.width];
         *pixel = (*pixel & ~mask) | (value & mask);
      }
      test_note("step %d", i);
      if (!below(4))
         expect_depth_and_stencil(model);
   }
}

static void
time_draws(void)
{
   GLuint queries[3];
   GLuint64 first, elapsed, last;
   GLint64 before, after;
   test_start_context(GL_API_COMPAT);
   gl_target_create(GL_RGBA8, 4 * SIDE, 4 * SIDE, 0);
   use_fragment_shader("in vec2 uv; out vec4 o; void main() { o = sin(uv.xyxy * 99.0); }");
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
   glGenQueries(3, queries);

   for (int round = 0; round < 3; round++) {
      glGetInteger64v(GL_TIMESTAMP, &before);
      glQueryCounter(queries[0], GL_TIMESTAMP);
      glBeginQuery(GL_TIME_ELAPSED, queries[1]);
      for (int i = 0; i < 8; i++)
         glRecti(-1, -1, 1, 1);
      glEndQuery(GL_TIME_ELAPSED);
      glQueryCounter(queries[2], GL_TIMESTAMP);
      glGetQueryObjectui64v(queries[2], GL_QUERY_RESULT, &last);
      glGetInteger64v(GL_TIMESTAMP, &after);
      glGetQueryObjectui64v(queries[1], GL_QUERY_RESULT, &elapsed);
      glGetQueryObjectui64v(queries[0], GL_QUERY_RESULT, &first);
      expect(before <= first && first + elapsed <= last && last <= after, "times are out of order");

      /* No machine shades eight million such pixels on seven threads in less. */
      expect(elapsed > 100000, "the draws took %.0f ns", (double)elapsed);
   }
   gl_headless_stop();
}

PROCESS_TEST(timers_bracket_their_draws)
{
   with_each_thread_count(time_draws);
}
