/* SPDX-License-Identifier: MIT */

/* Coverage for four rows at a time. bp_cover.c explains the arithmetic. */

#include "arch/bp_vectors.h"
#include "raster/bp_cover.h"

#define ROWS 4

/* Where a side has no edge, these stand in. */
#define NO_LEFT 4
#define NO_RIGHT 5

/* Left, left, right, right. Each bound is for the centres of the first row, and rounds to the
 * nearest column. Samples lie strictly between `top` and `bottom`, in pixels from that row. */
struct sides {
   bp_f64x4 bound[4], slope[4];
   double top, bottom;
};

/* A sample on a level edge belongs to the primitive below it, or under the other rule above. */
static void
add_level_edges(const struct bp_cover_request *request, unsigned edges, int origin_y,
                struct sides *sides)
{
   const struct bp_prim *prim = request->prim;
   for (; edges; edges &= edges - 1) {
      const int i = __builtin_ctz(edges);
      const double y =
         (prim->y[i] - origin_y + (request->bottom_edge_rule ? 0.5 : -0.5)) / BP_SUBPIXELS;
      if (prim->x[(i + 1) % 4] > prim->x[i])
         sides->top = y > sides->top ? y : sides->top;
      else
         sides->bottom = y < sides->bottom ? y : sides->bottom;
   }
}

BP_MODERN BP_INLINE void
find_sides(const struct bp_cover_request *request, struct sides *sides)
{
   const struct bp_prim *prim = request->prim;
   const int first_row = request->box.y0 & ~1;
   const int origin_y = (request->tile_y + first_row) * BP_SUBPIXELS;
   const bp_i32x4 x = *(const bp_i32x4 *)prim->x, y = *(const bp_i32x4 *)prim->y;
   const bp_i32x4 dx = BP_SWIZZLE(x, 1, 2, 3, 0) - x, dy = BP_SWIZZLE(y, 1, 2, 3, 0) - y;
   const bp_f64x4 per_dy = 1 / bp_to_doubles4(dy), slope = bp_to_doubles4(dx) * per_dy;
   const bp_f64x4 crossing = bp_to_doubles4(x - request->tile_x * BP_SUBPIXELS) -
                             0.5 * (bp_f64x4)((bp_u64x4)per_dy & INT64_MAX) +
                             bp_to_doubles4(origin_y - y) * slope;

   double bounds[6], slopes[6];
   bp_store_doubles4(crossing * (1.0 / BP_SUBPIXELS) + 0.5, bounds);
   bp_store_doubles4(slope, slopes);
   bounds[NO_LEFT] = -1, bounds[NO_RIGHT] = BP_TILE_SIZE + 1;
   slopes[NO_LEFT] = slopes[NO_RIGHT] = 0;

   const unsigned left = bp_signs4(dy) & request->edges, right = bp_signs4(-dy) & request->edges;
   const unsigned choices[] = {left | 1 << NO_LEFT, (left & (left - 1)) | 1 << NO_LEFT,
                               right | 1 << NO_RIGHT, (right & (right - 1)) | 1 << NO_RIGHT};
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++) {
      sides->bound[i] = bp_splat_doubles4(bounds[__builtin_ctz(choices[i])]);
      sides->slope[i] = bp_splat_doubles4(slopes[__builtin_ctz(choices[i])]);
   }

   sides->top = request->box.y0 - first_row - 0.5;
   sides->bottom = request->box.y1 - first_row - 0.5;
   if (request->edges != (left | right))
      add_level_edges(request, request->edges ^ (left | right), origin_y, sides);
}

/* The columns from the nearest to `x` on. It is not negative. */
BP_MODERN BP_INLINE bp_u64x4
columns_from(bp_f64x4 x)
{
   const bp_f64x4 whole = bp_splat_doubles4(0x1p52);
   return bp_shift_left4(~(bp_u64x4){0}, (bp_u64x4)(x + whole) - (bp_u64x4)whole);
}

BP_MODERN BP_INLINE void
cover_sample(const struct sides *sides, struct bp_box box, struct bp_offset offset, bool is_centre,
             uint64_t *rows)
{
   const bp_f64x4 across = bp_splat_doubles4((double)offset.x / BP_SUBPIXELS), zero = {0};
   const bp_u64x4 columns = (bp_u64x4){0} + bp_box_columns(box);
   bp_f64x4 down = (bp_f64x4){0, 1, 2, 3} + (double)offset.y / BP_SUBPIXELS;

   for (int y = box.y0 & ~1; y < box.y1; y += ROWS, down += ROWS) {
      bp_f64x4 at[4];
#pragma GCC unroll 4
      for (int i = 0; i < 4; i++)
         at[i] = bp_mad_doubles4(sides->slope[i], down, sides->bound[i]);

      bp_f64x4 left = bp_max_doubles4(at[0], at[1]), right = bp_min_doubles4(at[2], at[3]);
      if (!is_centre)
         left -= across, right -= across;
      const bp_u64x4 span = columns_from(bp_max_doubles4(left, zero)) &
                            ~columns_from(bp_max_doubles4(right, zero)) & columns &
                            (bp_u64x4)((down > sides->top) & (down < sides->bottom));
      memcpy(rows + y, &span, sizeof(span));
   }
}

BP_MODERN void
bp_cover_rows_modern(const struct bp_cover_request *request, unsigned samples, bp_bitmap *bitmaps)
{
   const struct bp_box box = request->box;
   struct sides sides;
   find_sides(request, &sides);
   if (samples == 1)
      cover_sample(&sides, box, (struct bp_offset){0}, true, bitmaps[0]);
   for (unsigned i = 0; samples > 1 && i < samples; i++)
      cover_sample(&sides, box, bp_sample_offset(samples, i), false, bitmaps[i]);
}

/* Eight stamps of two rows, from column x on. */
BP_MODERN BP_INLINE void
write_stamps(const uint64_t *rows, int x, int y, struct bp_stamp *stamps)
{
   const bp_i8x32 both = (bp_i8x32)bp_shift_right4(bp_load_two_rows(rows + y), x), zero = {0};
   const bp_i8x32 masks =
      __builtin_shufflevector(both, zero, 0, 8, 32, 32, 1, 9, 32, 32, 2, 10, 32, 32, 3, 11, 32, 32,
                              20, 28, 32, 32, 21, 29, 32, 32, 22, 30, 32, 32, 23, 31, 32, 32);
   const bp_i32x8 columns = (bp_i32x8){0, 8, 16, 24, 32, 40, 48, 56} << 16;
   const bp_i32x8 result = (bp_i32x8)masks + (columns + (y << 24 | x << 16));
   memcpy(stamps, &result, sizeof(result));
}

BP_MODERN unsigned
bp_cover_stamps_modern(const uint64_t *pixels, struct bp_box box, struct bp_stamp_grid grid,
                       struct bp_stamp *stamps, unsigned count, bp_bitmap *parts,
                       bp_stamp_list *lists)
{
   return count ? bp_cut_stamps(write_stamps, pixels, box, grid, stamps, count, parts, lists)
                : bp_cut_stamps(write_stamps, pixels, box, grid, stamps, 0, NULL, NULL);
}
