/* SPDX-License-Identifier: MIT */

/* Fractional coverage: the area of a pixel that lies inside a polygon or a disc. The loops over a
 * stamp's lanes have no branches, so the compiler vectorises them, to the same bits at any width.
 */

#include <math.h>

#include "host/bp_settings.h"
#include "raster/bp_cover.h"

/* What cancels in the sums leaves a residue, which must not make a fragment. */
#define LEAST_AREA 0x1p-16f

#define LEAST(a, b) ((a) < (b) ? (a) : (b))
#define GREATEST(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, low, high) LEAST(GREATEST(x, low), high)

/* An edge, cut to a tile's rows. It runs down, so polygons that share it compute the same areas. */
struct edge {
   float top, bottom, x, slope; /* x is at the top */
   float sign;
};

/* In pixels from the corner of a tile. */
struct shape {
   struct edge edges[4];
   unsigned edge_count;
   float centre[2], radius;
};

static struct shape
find_shape(const struct bp_prim *prim, int tile_x, int tile_y)
{
   double x[4], y[4];
   for (int i = 0; i < 4; i++) {
      x[i] = (double)prim->x[i] / BP_SUBPIXELS - (tile_x - 0.5);
      y[i] = (double)prim->y[i] / BP_SUBPIXELS - (tile_y - 0.5);
   }

   struct shape shape = {.centre = {(float)(x[0] + x[2]) / 2, (float)(y[0] + y[2]) / 2},
                         .radius = (float)(x[2] - x[0]) / 2};
   for (int i = 0; i < 4 && !(prim->flags & BP_PRIM_DISC); i++) {
      const bool down = y[i] < y[(i + 1) % 4];
      const int a = down ? i : (i + 1) % 4, b = down ? (i + 1) % 4 : i;
      const double top = CLAMP(y[a], 0, BP_TILE_SIZE), bottom = CLAMP(y[b], 0, BP_TILE_SIZE);
      if (top == bottom)
         continue;

      const double slope = (x[b] - x[a]) / (y[b] - y[a]);
      shape.edges[shape.edge_count++] =
         (struct edge){(float)top, (float)bottom, (float)(x[a] + (top - y[a]) * slope),
                       (float)slope, down ? 1 : -1};
   }
   return shape;
}

/* Of the pixel whose corner is at (x, y). The edge sweeps from `low` to `high` in the pixel's row,
 * and the area is its height there times the mean of that sweep, clamped to the pixel. */
BP_INLINE float
area_left_of(const struct edge *edge, float x, float y)
{
   const float top = CLAMP(y, edge->top, edge->bottom),
               bottom = CLAMP(y + 1, edge->top, edge->bottom);
   const float from = (edge->x - x) + (top - edge->top) * edge->slope;
   const float to = (edge->x - x) + (bottom - edge->top) * edge->slope;
   const float low = LEAST(from, to), high = GREATEST(from, to);
   const float a = CLAMP(low, 0.0f, 1.0f), b = CLAMP(high, 0.0f, 1.0f);
   const float beyond = high - CLAMP(1.0f, low, high), sweep = high - low;
   const float mean = ((b - a) * (a + b) * 0.5f + beyond) / sweep;
   return (sweep > 0 ? mean : a) * (bottom - top);
}

BP_INLINE void
polygon_areas(const struct shape *shape, const float *x, const float *y, float *restrict areas)
{
   for (unsigned i = 0; i < shape->edge_count; i++) {
      for (int n = 0; n < BP_LANES; n++)
         areas[n] += shape->edges[i].sign * area_left_of(&shape->edges[i], x[n], y[n]);
   }
}

/* The midpoint rule over chords, which run across the rim rather than along it. Within 0.004. */
BP_INLINE void
disc_areas(const struct shape *shape, const float *x, const float *y, float *restrict areas)
{
   const float radius = shape->radius;
   const int slices = radius < 3 ? 32 : 8;
   float near[BP_LANES], first[BP_LANES], step[BP_LANES];

   for (int n = 0; n < BP_LANES; n++) {
      const float dx = fabsf(x[n] + 0.5f - shape->centre[0]),
                  dy = fabsf(y[n] + 0.5f - shape->centre[1]);
      const float side = LEAST(dx, dy);
      near[n] = GREATEST(dx, dy) - 0.5f;
      first[n] = CLAMP(side - 0.5f, -radius, radius);
      step[n] = (CLAMP(side + 0.5f, -radius, radius) - first[n]) * (1.0f / (float)slices);
   }
   for (int i = 0; i < slices; i++) {
      for (int n = 0; n < BP_LANES; n++) {
         const float place = first[n] + ((float)i + 0.5f) * step[n];
         const float half_chord = sqrtf(GREATEST(radius * radius - place * place, 0.0f));
         const float far = near[n] + 1;
         areas[n] += GREATEST(LEAST(half_chord, far) - GREATEST(-half_chord, near[n]), 0.0f);
      }
   }
   for (int n = 0; n < BP_LANES; n++)
      areas[n] *= step[n];
}

BP_INLINE void
find_fractions(const struct shape *shape, bool disc, struct bp_stamp *stamps, unsigned count,
               float (*fractions)[BP_LANES])
{
   static const unsigned bits[BP_LANES] = {1,   2,   4,    8,    16,   32,   64,    128,
                                           256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

   for (unsigned i = 0; i < count; i++) {
      const struct bp_stamp stamp = stamps[i];
      float x[BP_LANES], y[BP_LANES], areas[BP_LANES];
      for (int n = 0; n < BP_LANES; n++) {
         x[n] = (float)(stamp.x + (n & (BP_STAMP_WIDTH - 1)));
         y[n] = (float)(stamp.y + (n >= BP_STAMP_WIDTH));
         areas[n] = 0;
      }
      if (disc)
         disc_areas(shape, x, y, areas);
      else
         polygon_areas(shape, x, y, areas);

      unsigned touched = 0;
      for (int n = 0; n < BP_LANES; n++) {
         touched |= bits[n] & -(unsigned)(areas[n] >= LEAST_AREA);
         fractions[i][n] = CLAMP(areas[n], 0.0f, 1.0f);
      }
      stamps[i].mask &= touched;
   }
}

BP_MODERN static void
find_fractions_modern(const struct shape *shape, bool disc, struct bp_stamp *stamps, unsigned count,
                      float (*fractions)[BP_LANES])
{
   find_fractions(shape, disc, stamps, count, fractions);
}

BP_AVX512 static void
find_fractions_avx512(const struct shape *shape, bool disc, struct bp_stamp *stamps, unsigned count,
                      float (*fractions)[BP_LANES])
{
   find_fractions(shape, disc, stamps, count, fractions);
}

void
bp_cover_fractions(const struct bp_cover_request *request, struct bp_stamp *stamps, unsigned count,
                   float (*fractions)[BP_LANES])
{
   const struct shape shape = find_shape(request->prim, request->tile_x, request->tile_y);
   const bool disc = request->prim->flags & BP_PRIM_DISC;
   const enum bp_isa isa = bp_debug(BP_DEBUG_NO_WIDE) ? BP_BASE_ISA : bp_settings()->isa;
   if (isa == BP_ISA_AVX512)
      find_fractions_avx512(&shape, disc, stamps, count, fractions);
   else if (bp_isa_is_modern(isa))
      find_fractions_modern(&shape, disc, stamps, count, fractions);
   else
      find_fractions(&shape, disc, stamps, count, fractions);
}
