/* SPDX-License-Identifier: MIT */

/* Fractional coverage: the area of a pixel that lies inside a polygon or a disc. */

#include <math.h>

#include "raster/bp_cover.h"

#define DISC_SLICES 32

static double
saturate(double x)
{
   return x < 0 ? 0 : x > 1 ? 1 : x;
}

/* The integral of saturate() from 0 to x. */
static double
saturate_integral(double x)
{
   return x <= 0 ? 0 : x < 1 ? x * x / 2 : x - 0.5;
}

/* The area of the unit square left of an edge, negative if the edge goes up. */
static double
area_left_of(double xa, double ya, double xb, double yb)
{
   double top = saturate(ya), bottom = saturate(yb);
   if (top == bottom)
      return 0;

   double slope = (xb - xa) / (yb - ya);
   double from = xa + (top - ya) * slope, to = xa + (bottom - ya) * slope;
   double mean = fabs(to - from) < 1e-6
                    ? saturate(from)
                    : (saturate_integral(to) - saturate_integral(from)) / (to - from);
   return mean * (bottom - top);
}

/* Exact, so that the fractions of polygons that share an edge add up to 1. */
static double
polygon_area(const double x[4], const double y[4])
{
   double area = 0;
   for (int i = 0; i < 4; i++)
      area += area_left_of(x[i], y[i], x[(i + 1) % 4], y[(i + 1) % 4]);
   return area;
}

/* The midpoint rule over the disc's chords. */
static double
disc_area(const double x[4], const double y[4])
{
   double centre_x = (x[0] + x[2]) / 2, centre_y = (y[0] + y[2]) / 2, radius = (x[2] - x[0]) / 2;
   double far_x = fabs(centre_x - 0.5) + 0.5, far_y = fabs(centre_y - 0.5) + 0.5;
   if (far_x * far_x + far_y * far_y <= radius * radius)
      return 1;

   double top = saturate(y[0]), height = (saturate(y[2]) - top) / DISC_SLICES, width = 0;
   for (int i = 0; i < DISC_SLICES; i++) {
      double dy = top + (i + 0.5) * height - centre_y;
      double half_chord = sqrt(fmax(radius * radius - dy * dy, 0));
      width += saturate(centre_x + half_chord) - saturate(centre_x - half_chord);
   }
   return width * height;
}

static float
pixel_fraction(const struct bp_prim *prim, int pixel_x, int pixel_y)
{
   double x[4], y[4];
   for (int i = 0; i < 4; i++) {
      x[i] = (double)prim->x[i] / BP_SUBPIXELS - (pixel_x - 0.5);
      y[i] = (double)prim->y[i] / BP_SUBPIXELS - (pixel_y - 0.5);
   }
   double area = prim->flags & BP_PRIM_DISC ? disc_area(x, y) : polygon_area(x, y);

   /* What cancels in the sums leaves a residue, which must not make a fragment. */
   return area < 1e-6 ? 0 : (float)saturate(area);
}

void
bp_cover_fractions(const struct bp_prim *prim, int tile_x, int tile_y, struct bp_chunk *chunks,
                   unsigned count, float (*fractions)[BP_LANES])
{
   for (unsigned i = 0; i < count; i++) {
      for (int lane = 0; lane < BP_LANES; lane++) {
         float fraction = 0;
         if (chunks[i].mask >> lane & 1)
            fraction = pixel_fraction(prim, tile_x + chunks[i].x + lane % BP_CHUNK_WIDTH,
                                      tile_y + chunks[i].y + lane / BP_CHUNK_WIDTH);
         if (fraction == 0)
            chunks[i].mask &= ~(1 << lane);
         fractions[i][lane] = fraction;
      }
   }
}
