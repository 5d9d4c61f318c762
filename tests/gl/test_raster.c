/* SPDX-License-Identifier: MIT */

/* Where primitives put their fragments, and at which depth. */

#include <math.h>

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
