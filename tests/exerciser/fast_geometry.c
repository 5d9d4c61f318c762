/* SPDX-License-Identifier: MIT */

/* Random primitives: the rectangles and tiny meshes that fast paths look for, and near misses. */

#include <math.h>
#include <string.h>

#include "fast.h"

#define MAX_QUADS 6
#define MAX_CELLS 36 /* on a side of a mesh */

struct vertex {
   float position[4], color[4], uv[2];
};

enum shape {
   SHAPE_ONE_TO_ONE,
   SHAPE_WHOLE_TARGET,
   SHAPE_SCALED,
   SHAPE_ROTATED,
   SHAPE_SCATTERED,
   SHAPE_WILD,
};

void
exercise_color(uint64_t *random, float color[4])
{
   bool white = random_one_in(random, 5);
   for (int c = 0; c < 4; c++) {
      if (white)
         color[c] = 1;
      else if (random_one_in(random, c == 3 ? 3 : 8))
         color[c] = random_int(random, 0, 1);
      else
         color[c] = random_float(random, -0.05f, 1.05f);
   }
}

/* Corner 0 is the origin, bit 0 of a corner's number steps along x and bit 1 along y. */
static void
place_quad(uint64_t *random, enum shape shape, struct size target, struct size texture,
           struct vertex quad[4])
{
   static const float offsets[] = {0, 0, 0, 0, 0, 0.5f, 0.25f, 1 / 256.0f};
   static const float scales[] = {0.5f, 2, 1, -1, 1.5f, 0.37f, 3.3f, 9};
   float size[2] = {target.width, target.height}, texels[2] = {texture.width, texture.height};
   float origin[2], extent[2], start[2], span[2];
   float angle = shape == SHAPE_ROTATED ? random_int(random, 1, 32) * (float)M_PI / 16 : 0;
   bool within_texture = random_one_in(random, 2), small = random_one_in(random, 4);

   for (int a = 0; a < 2; a++) {
      origin[a] = random_int(random, -8, size[a] - 1) + RANDOM_PICK(random, offsets);
      start[a] = within_texture ? random_int(random, 0, texels[a] / 4) : random_int(random, -9, 40);
      span[a] = random_int(random, 1, small ? 9 : MAX_SIDE);
      if (within_texture)
         span[a] = fminf(span[a], texels[a] - start[a]);
      extent[a] = span[a] * (shape >= SHAPE_SCALED ? RANDOM_PICK(random, scales) : 1);
      if (shape == SHAPE_WHOLE_TARGET) {
         origin[a] = 0;
         extent[a] = span[a] = size[a];
      }
      if (random_one_in(random, a ? 3 : 10)) {
         start[a] += span[a];
         span[a] = -span[a];
      }
   }

   float depth = random_int(random, -4, 4) / 4.0f;
   for (int i = 0; i < 4; i++) {
      float x = (i & 1) * extent[0], y = (i >> 1) * extent[1];
      quad[i] = (struct vertex){
         .position = {origin[0] + x * cosf(angle) - y * sinf(angle),
                      origin[1] + x * sinf(angle) + y * cosf(angle), depth, 1},
         .uv = {(start[0] + (i & 1) * span[0]) / texels[0],
                (start[1] + (i >> 1) * span[1]) / texels[1]},
      };
   }
}

static void
scatter(uint64_t *random, struct size target, struct vertex *vertex)
{
   float w = random_one_in(random, 2) ? 1 : random_float(random, -0.2f, 3);
   vertex->position[0] = w * random_float(random, -20, target.width + 20);
   vertex->position[1] = w * random_float(random, -20, target.height + 20);
   vertex->position[2] = w * random_float(random, -1.2f, 1.2f);
   vertex->position[3] = w;
}

static void
spoil(uint64_t *random, struct vertex quad[4])
{
   static const float wild[] = {NAN, INFINITY, -INFINITY, 3e38f, -1e20f, 0x1p31f, 1e6f, 1e-40f, 0};
   struct vertex *vertex = &quad[random_int(random, 0, 3)];
   float value = RANDOM_PICK(random, wild);

   switch (random_int(random, 0, 4)) {
   case 0: *vertex = quad[0]; break;
   case 1: vertex->uv[random_int(random, 0, 1)] = value; break;
   case 2: vertex->color[random_int(random, 0, 3)] = value; break;
   default: vertex->position[random_int(random, 0, 3)] = value; break;
   }
}

static void
make_quad(uint64_t *random, enum shape shape, struct size target, struct size texture,
          struct vertex quad[4])
{
   bool flat = !random_one_in(random, 3);

   place_quad(random, shape == SHAPE_WILD ? random_int(random, 0, SHAPE_ROTATED) : (int)shape,
              target, texture, quad);
   for (int i = 0; i < 4; i++) {
      if (flat && i)
         memcpy(quad[i].color, quad[0].color, sizeof(quad[i].color));
      else
         exercise_color(random, quad[i].color);
      if (shape == SHAPE_SCATTERED)
         scatter(random, target, &quad[i]);
   }
   if (random_one_in(random, 12)) {
      for (int i = 1; i < 4; i++)
         memcpy(quad[i].uv, quad[0].uv, sizeof(quad[i].uv));
   }
   /* A rectangle in all but one attribute of one corner. */
   if (random_one_in(random, 12))
      quad[3].uv[0] += 0.1f;
   if (shape == SHAPE_WILD)
      spoil(random, quad);
}

static void
offer_vertices(struct exercise *exercise, const struct vertex *vertices, int count,
               struct size texture)
{
   for (int i = 0; i < count && i < MAX_QUADS * 4; i++) {
      const float *p = vertices[i].position, *c = vertices[i].color, *uv = vertices[i].uv;
      exercise_log(exercise, "   at %g %g %g %g, colour %g %g %g %g, texel %g %g", p[0], p[1], p[2],
                   p[3], c[0], c[1], c[2], c[3], uv[0] * texture.width, uv[1] * texture.height);
   }

   glBufferData(GL_ARRAY_BUFFER, count * sizeof(struct vertex), vertices, GL_STREAM_DRAW);
   glVertexAttribPointer(GL_ATTRIB_POSITION, 4, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (void *)offsetof(struct vertex, position));
   glVertexAttribPointer(GL_ATTRIB_COLOR, 4, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (void *)offsetof(struct vertex, color));
   glVertexAttribPointer(GL_ATTRIB_UV, 2, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (void *)offsetof(struct vertex, uv));
}

void
exercise_draw(struct exercise *exercise, struct size target, struct size texture)
{
   static const enum shape shapes[] = {
      SHAPE_ONE_TO_ONE, SHAPE_ONE_TO_ONE, SHAPE_ONE_TO_ONE, SHAPE_WHOLE_TARGET, SHAPE_SCALED,
      SHAPE_SCALED,     SHAPE_ROTATED,    SHAPE_ROTATED,    SHAPE_SCATTERED,    SHAPE_WILD,
   };
   static const GLenum other_modes[] = {
      GL_TRIANGLE_STRIP, GL_TRIANGLE_FAN, GL_QUADS, GL_LINES, GL_LINE_STRIP, GL_POINTS,
   };
   static const int splits[][6] = {
      {0, 1, 2, 2, 1, 3},
      {0, 1, 3, 0, 3, 2},
      {3, 1, 0, 2, 3, 0},
      {0, 1, 2, 1, 2, 3},
   };
   uint64_t *random = &exercise->random;
   struct vertex vertices[MAX_QUADS * 4] = {0};
   GLuint indices[MAX_QUADS * 6];

   enum shape shape = RANDOM_PICK(random, shapes);
   GLenum mode = random_one_in(random, 4) ? RANDOM_PICK(random, other_modes) : GL_TRIANGLES;
   int quads = random_one_in(random, 2) ? 1 : random_int(random, 1, MAX_QUADS);
   const int *split = RANDOM_PICK(random, splits);

   for (int q = 0; q < quads; q++) {
      make_quad(random, shape, target, texture, &vertices[q * 4]);
      for (int i = 0; i < 6; i++)
         indices[q * 6 + i] = q * 4 + split[i];
   }
   if (shape == SHAPE_WILD && random_one_in(random, 3))
      indices[random_int(random, 0, quads * 6 - 1)] =
         random_bits(random) >> random_int(random, 0, 27);

   exercise_log(exercise, "draw mode %d, %d quads of shape %d", mode, quads, shape);
   offer_vertices(exercise, vertices, quads * 4, texture);
   if (mode == GL_TRIANGLES) {
      glBufferData(GL_ELEMENT_ARRAY_BUFFER, quads * sizeof(GLuint[6]), indices, GL_STREAM_DRAW);
      glDrawElements(mode, quads * 6, GL_UNSIGNED_INT, NULL);
   } else {
      glDrawArrays(mode, 0, quads * 4);
   }
}

/* A grid of so many vertices on a side. Where its jitter passes half a cell it folds, so that the
 * order of its primitives shows and both faces do. */
static void
place_mesh(uint64_t *random, int side, struct size target, struct size texture,
           struct vertex *vertices)
{
   static const float pitches[] = {0.25f, 0.6f, 1, 1, 1.5f, 2, 3, 4, 5.5f, 8, 14};
   static const float jitters[] = {0, 0, 0.3f, 0.3f, 1, 3}, zooms[] = {1, 1, 0.4f, 2.7f};
   const float size[2] = {target.width, target.height}, texels[2] = {texture.width, texture.height};
   const float jitter = RANDOM_PICK(random, jitters), zoom = RANDOM_PICK(random, zooms);
   const float depth = random_int(random, -4, 4) / 4.0f;
   const bool is_level = random_one_in(random, 3), has_ties = random_one_in(random, 3);
   float pitch[2], origin[2];
   for (int a = 0; a < 2; a++) {
      pitch[a] = a && !random_one_in(random, 4) ? pitch[0] : RANDOM_PICK(random, pitches);
      origin[a] = random_int(random, 0, 2 * size[a]) / 2.0f - floorf(side / 2.0f) * pitch[a];
   }

   for (int i = 0; i < side * side; i++) {
      struct vertex *vertex = &vertices[i];
      const float w = is_level ? 1 : random_float(random, 0.5f, 2);
      for (int a = 0; a < 2; a++) {
         const float along =
            pitch[a] * ((a ? i / side : i % side) + jitter * random_float(random, -1, 1));
         vertex->position[a] = w * (origin[a] + (has_ties ? roundf(2 * along) / 2 : along));
         vertex->uv[a] = along * zoom / texels[a];
      }
      vertex->position[2] = w * (depth + (is_level ? 0 : random_float(random, -0.3f, 0.3f)));
      vertex->position[3] = w;
      exercise_color(random, vertex->color);
   }
   if (random_one_in(random, 6))
      spoil(random, &vertices[random_int(random, 0, side * side - 4)]);
}

void
exercise_draw_mesh(struct exercise *exercise, struct size target, struct size texture)
{
   static const GLenum modes[] = {
      GL_TRIANGLES, GL_TRIANGLES,  GL_TRIANGLES, GL_TRIANGLES, GL_TRIANGLE_STRIP,
      GL_LINES,     GL_LINE_STRIP, GL_POINTS,    GL_POINTS,
   };
   static struct vertex vertices[(MAX_CELLS + 1) * (MAX_CELLS + 1)];
   static GLushort indices[MAX_CELLS * MAX_CELLS * 6];
   uint64_t *random = &exercise->random;
   const GLenum mode = RANDOM_PICK(random, modes);
   const GLenum fill = random_one_in(random, 8) ? GL_POINT + random_int(random, 0, 1) : GL_FILL;
   const int cells = random_int(random, 1, random_one_in(random, 4) ? MAX_CELLS : 12);
   const int side = cells + 1, corners[] = {0, 1, side, side, 1, side + 1};
   const float width = random_one_in(random, 2) ? 1 : random_float(random, 0.5f, 7);

   place_mesh(random, side, target, texture, vertices);
   for (int i = 0; i < cells * cells * 6; i++)
      indices[i] = i / 6 / cells * side + i / 6 % cells + corners[i % 6];

   exercise_log(exercise, "draw mode %d, a mesh of %dx%d cells, polygon mode %#x, width %g", mode,
                cells, cells, fill, width);
   offer_vertices(exercise, vertices, side * side, texture);
   glBufferData(GL_ELEMENT_ARRAY_BUFFER, cells * cells * sizeof(GLushort[6]), indices,
                GL_STREAM_DRAW);
   glPushAttrib(GL_POINT_BIT | GL_LINE_BIT | GL_POLYGON_BIT);
   glPointSize(width);
   glLineWidth(width);
   glPolygonMode(GL_BACK, fill);
   glDrawElements(mode, cells * cells * 6, GL_UNSIGNED_SHORT, NULL);
   glPopAttrib();
}
