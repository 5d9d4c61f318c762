/* SPDX-License-Identifier: MIT */

/* Gives one small outline its masks, a row at a time. */

#include <assert.h>

#include "raster/bp_octet.h"

/* An edge function fits 32 bits for a small box and corners so near it, in subpixels. */
#define MAX_DISTANCE (1 << 13)

/* One sample of each pixel of the rows. The edges are the first elements of `edges`. */
BP_MODERN BP_INLINE uint64_t
cover_rows(const struct bp_edges *edges, unsigned present, struct bp_offset offset, int rows)
{
   const bp_i32x8 columns = {0, 1, 2, 3, 4, 5, 6, 7};
   const bp_i32x8 lanes_present = (bp_splat8((int)present) >> columns & 1) != 0;
   const bp_i32x8 values = (bp_i32x8)bp_edges_at(edges, offset) & lanes_present;
   const bp_i32x8 right = edges->dy * -BP_SUBPIXELS & lanes_present;
   const bp_i32x8 down = edges->dx * BP_SUBPIXELS & lanes_present;
   bp_i32x8 row[4], step[4];
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++) {
      row[i] = values[i] + columns * right[i];
      step[i] = bp_splat8(down[i]);
   }

   uint64_t outside = 0;
#pragma GCC unroll 8
   for (int y = 0; y < rows; y++) {
      outside |= (uint64_t)bp_signs8(row[0] | row[1] | row[2] | row[3]) << y * BP_SMALL_SIZE;
      row[0] += step[0], row[1] += step[1], row[2] += step[2], row[3] += step[3];
   }
   return ~outside;
}

BP_MODERN bool
bp_setup_mask(struct bp_setup *setup, struct bp_prim *prim)
{
   const struct bp_box box = prim->box;
   const unsigned samples = setup->state->samples;
   uint64_t pixels = bp_small_mask(box.x1 - box.x0, box.y1 - box.y0), *masks = NULL;
   assert(bp_box_is_small(box));

   /* A rectangle is drawn as quickly by its box, unless it is tiny. */
   if (!prim->edges && bp_box_area(box) > 2 * BP_MAX_UNPAIRED_AREA)
      return true;

   if (prim->edges) {
      const bp_i32x4 x4 = *(bp_i32x4 *)prim->x - box.x0 * BP_SUBPIXELS;
      const bp_i32x4 y4 = *(bp_i32x4 *)prim->y - box.y0 * BP_SUBPIXELS;
      if (bp_signs4((((x4 + MAX_DISTANCE) | (y4 + MAX_DISTANCE)) & -2 * MAX_DISTANCE) != 0))
         return true;

      const bp_i32x8 x = __builtin_shufflevector(x4, x4, 0, 1, 2, 3, 0, 1, 2, 3);
      const bp_i32x8 y = __builtin_shufflevector(y4, y4, 0, 1, 2, 3, 0, 1, 2, 3);
      const struct bp_edges edges = bp_make_edges(
         x, y, __builtin_shufflevector(x, x, 1, 2, 3, 0, 5, 6, 7, 4) - x,
         __builtin_shufflevector(y, y, 1, 2, 3, 0, 5, 6, 7, 4) - y, setup->state->bottom_edge_rule);
      if (samples > 1 &&
          !(masks = bp_arena_alloc(setup->binner->arena, bp_sample_mask_bytes(samples))))
         return true;

      uint64_t any = 0;
      for (unsigned sample = 0; sample < samples; sample++) {
         const uint64_t mask =
            pixels &
            cover_rows(&edges, prim->edges, bp_sample_offset(samples, sample), BP_SMALL_SIZE);
         if (masks)
            masks[sample] = mask;
         any |= mask;
      }
      pixels = any;
   }

   prim->flags |= BP_PRIM_SMALL;
   prim->pixels = pixels;
   prim->samples = masks;
   setup->small.prims++;
   setup->small.pixels += __builtin_popcountll(pixels);
   return pixels;
}
