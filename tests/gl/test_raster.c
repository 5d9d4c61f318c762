/* SPDX-License-Identifier: MIT */

/* Where primitives put their fragments, and at which depth. */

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
