/* SPDX-License-Identifier: MIT */

/* Where primitives put their fragments, and at which depth. */

#include <math.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

#define SIZE 200

static GLuint
count_samples(const float corners[3][3])
{
   GLuint query, samples;
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   glBegin(GL_TRIANGLES);
   for (int i = 0; i < 3; i++)
      glVertex3fv(corners[i]);
   glEnd();
   glEndQuery(GL_SAMPLES_PASSED);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &samples);
   glDeleteQueries(1, &query);
   return samples;
}

TEST(one_unit_of_polygon_offset_moves_every_fragment)
{
   static const GLenum formats[] = {GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT24,
                                    GL_DEPTH_COMPONENT32F};
   uint64_t random = 1;
   gl_target_create(GL_RGBA8, SIZE, SIZE, 0);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_POLYGON_OFFSET_FILL);

   for (size_t f = 0; f < ARRAY_SIZE(formats); f++) {
      GLuint total = 0;
      glFramebufferTexture(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT,
                           gl_texture_create(formats[f], SIZE, SIZE, GL_NEAREST, GL_NONE, NULL), 0);
      for (int n = 0; n < 500; n++) {
         float corners[3][3];
         for (int i = 0; i < 9; i++)
            corners[i / 3][i % 3] = random_float(&random, -0.99f, 0.99f);
         if (n % 10 == 0)
            corners[1][2] = corners[2][2] = corners[0][2];

         glDepthFunc(GL_ALWAYS);
         glDepthMask(GL_TRUE);
         glPolygonOffset(0, 0);
         const GLuint covered = count_samples(corners);
         glDepthMask(GL_FALSE);
         for (int units = -1; units <= 1; units += 2) {
            glDepthFunc(units < 0 ? GL_LESS : GL_GREATER);
            glPolygonOffset(0, (float)units);
            const GLuint moved = count_samples(corners);
            expect(moved == covered, "format %#x, triangle %d: %u of %u fragments moved",
                   formats[f], n, moved, covered);
         }
         total += covered;
      }
      expect(total > 100 * SIZE, "only %u fragments were drawn", total);
   }
}

/* Triangles in a few planes, or a step or two of `unit` beside one. Each adds its own colour. */
static void
draw_close_layers(uint64_t seed, float unit, bool one_by_one)
{
   static const GLenum funcs[] = {GL_LESS,   GL_LEQUAL, GL_GREATER, GL_GEQUAL,
                                  GL_ALWAYS, GL_EQUAL,  GL_NOTEQUAL};
   uint64_t random = seed;
   float planes[3][3];
   for (int i = 0; i < 9; i++)
      planes[i / 3][i % 3] = i % 3 && seed % 2 ? 0 : random_float(&random, -0.3f, 0.3f);

   for (int n = 0; n < 400; n++) {
      if (n % 200 == 0) {
         glDepthMask(GL_TRUE);
         glClearDepth(random_int(&random, 0, 1));
         glClear(GL_DEPTH_BUFFER_BIT | (n ? 0 : GL_COLOR_BUFFER_BIT));
      }
      if (n % 25 == 0)
         glDepthFunc(funcs[random_int(&random, 0, ARRAY_SIZE(funcs) - 1)]);
      glDepthMask(!random_one_in(&random, 4));
      glColor4ub(n & 1, n >> 1 & 1, n >> 2 & 1, 1);

      const float *plane = planes[random_int(&random, 0, 2)];
      const float z = plane[0] + unit * (float)random_int(&random, -2, 2);
      glBegin(GL_TRIANGLES);
      for (int i = 0; i < 3; i++) {
         const float x = random_float(&random, -2, 2), y = random_float(&random, -2, 2);
         glVertex3f(x, y, z + plane[1] * x + plane[2] * y);
      }
      glEnd();
      if (one_by_one)
         glFinish();
   }
}

/* The bounds on a tile's depth last for one batch, so a lone triangle meets none. */
TEST(bounds_on_depth_hide_only_what_would_fail)
{
   static const GLenum formats[] = {GL_DEPTH_COMPONENT16, GL_DEPTH24_STENCIL8,
                                    GL_DEPTH_COMPONENT32F, GL_DEPTH32F_STENCIL8};
   enum {
      WIDTH = 100,
      HEIGHT = 75
   };
   static uint32_t pictures[2][WIDTH * HEIGHT];
   const struct gl_target resolved = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);

   for (unsigned seed = 0; seed < 48; seed++) {
      const GLenum format = formats[seed / 2 % ARRAY_SIZE(formats)];
      struct gl_target target = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, seed < 32 ? 0 : 4);
      glGenRenderbuffers(1, &target.depth_stencil);
      glBindRenderbuffer(GL_RENDERBUFFER, target.depth_stencil);
      glRenderbufferStorageMultisample(GL_RENDERBUFFER, target.samples, format, WIDTH, HEIGHT);
      glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER,
                                target.depth_stencil);

      for (int i = 0; i < 2; i++) {
         gl_target_bind(&target);
         draw_close_layers(seed, format == GL_DEPTH_COMPONENT16 ? 0x1p-16f : 0x1p-23f, i);
         gl_target_blit(&target, &resolved);
         gl_target_bind(&resolved);
         glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, pictures[i]);
      }
      expect(pictures[0][WIDTH * (HEIGHT / 2) + WIDTH / 2], "seed %u draws nothing", seed);
      expect(!memcmp(pictures[0], pictures[1], sizeof(pictures[0])), "seed %u differs", seed);
      gl_target_destroy(&target);
   }
}

TEST(bounds_on_depth_move_no_pixel_to_another_lane)
{
   enum {
      SIDE = 64
   };
   static uint32_t pictures[2][SIDE * SIDE];
   const GLuint lanes = gl_program_create(
      "void main() { gl_Position = gl_Vertex; }",
      "#version 400 compatibility\n"
      "#extension GL_ARB_shader_ballot : require\n"
      "void main() { gl_FragColor = vec4(gl_SubGroupInvocationARB / 255.0, 1, 0, 1); }");
   gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   glFramebufferTexture(
      GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT,
      gl_texture_create(GL_DEPTH_COMPONENT24, SIDE, SIDE, GL_NEAREST, GL_NONE, NULL), 0);
   glEnable(GL_DEPTH_TEST);

   for (int apart = 0; apart < 2; apart++) {
      glDisable(GL_SCISSOR_TEST);
      glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
      for (int layer = 0; layer < 3; layer++) {
         glUseProgram(layer < 2 ? 0 : lanes);
         glEnable(GL_SCISSOR_TEST);
         glScissor(layer < 2 ? 0 : 3, 0, layer < 2 ? 24 : 47, SIDE);
         glBegin(GL_TRIANGLES);
         for (int i = 0; i < 3; i++)
            glVertex3f(i == 1 ? 3 : -1, i == 2 ? 3 : -1, 0.2f * (float)layer + 0.01f * (float)i);
         glEnd();
         if (apart)
            glFinish();
      }
      glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pictures[apart]);
   }
   expect(pictures[0][30] >> 8 == 0xff00ff, "the last layer gives %#x", pictures[0][30]);
   expect(!memcmp(pictures[0], pictures[1], sizeof(pictures[0])), "the lanes differ");
}

TEST(a_long_sliver_keeps_its_inputs_in_place)
{
   static float pixels[SIZE * SIZE][2];
   uint64_t random = 2;
   gl_target_create(GL_RG32F, SIZE, SIZE, 0);
   use_pixel_coordinates(SIZE, SIZE);
   use_fragment_shader("in vec2 uv; out vec2 o;"
                       "void main() { o = vec2(length(uv * 200.0 - gl_FragCoord.xy), 1.0); }");
   glClear(GL_COLOR_BUFFER_BIT);
   glBegin(GL_TRIANGLES);
   for (int n = 0; n < 20; n++) {
      const float x = random_float(&random, 0, SIZE), angle = random_float(&random, 0, 2 * M_PI);
      const float dx = 25000 * cosf(angle), dy = 25000 * sinf(angle);
      glVertex2f(x + dx, SIZE / 2.0f + dy);
      glVertex2f(x - dx, SIZE / 2.0f - dy);
      glVertex2f(x - dx * 0.9f + dy / 5000, SIZE / 2.0f - dy * 0.9f - dx / 5000);
   }
   glEnd();

   float worst = 0, covered = 0;
   glReadPixels(0, 0, SIZE, SIZE, GL_RG, GL_FLOAT, pixels);
   for (int i = 0; i < SIZE * SIZE; i++) {
      worst = fmaxf(worst, pixels[i][0]);
      covered += pixels[i][1];
   }
   expect(covered > 20 * SIZE && worst < 0.05f, "%g pixels, off by up to %g", covered, worst);
}

/* The viewport is pixels 8 to 24 of 32. Each line is 6 wide and runs one pixel outside a side. */
PROCESS_TEST(es_keeps_the_part_of_a_wide_line_that_is_in_view)
{
   static const float lines[][4] = {
      {-2, -1.125f, 2, -1.125f},
      {-2, 1.125f, 2, 1.125f},
      {-1.125f, -2, -1.125f, 2},
      {1.125f, -2, 1.125f, 2},
   };
   test_start_context(GL_API_ES3);
   gl_program_create("attribute vec4 position; void main() { gl_Position = position; }",
                     "void main() { gl_FragColor = vec4(1); }");
   glVertexAttribPointer(GL_ATTRIB_POSITION, 2, GL_FLOAT, GL_FALSE, 0, lines);
   glEnableVertexAttribArray(GL_ATTRIB_POSITION);
   glLineWidth(6);
   gl_target_create(GL_RGBA8, 32, 32, 0);
   glViewport(8, 8, 16, 16);
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_LINES, 0, 2 * ARRAY_SIZE(lines));

   uint32_t pixels[32 * 32];
   glReadPixels(0, 0, 32, 32, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (int i = 0; i < 32 * 32; i++) {
      const double out = fmax(fabs(i % 32 - 15.5), fabs((i >> 5) - 15.5));
      expect(pixels[i] == (out > 6 && out < 8 ? UINT32_MAX : 0), "(%d, %d) is %08x", i % 32, i / 32,
             pixels[i]);
   }
   gl_headless_stop();
}
