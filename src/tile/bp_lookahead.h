/* SPDX-License-Identifier: MIT */

/* Prefetching of the short rows of the tile that this thread will most likely draw next. */
#ifndef BP_LOOKAHEAD_H
#define BP_LOOKAHEAD_H

#include "host/bp_host.h"
#include "tile/bp_pass.h"

/* More at once would wait for each other, and not overlap with drawing. */
#define BP_MAX_ROWS_AHEAD 8

/* With fewer primitives in a tile, most of its pixels are likely to need plane 0 alone. */
#define BP_PRIMS_TO_SPLIT_A_TILE 32

struct bp_lookahead {
   const struct bp_target *target;
   const uint8_t *row;
   int row_bytes, rows_left, rows_each, planes;
};

/* Spreads the next tile's rows over this one's primitives. */
static inline struct bp_lookahead
bp_look_ahead(const struct bp_frame *frame, struct bp_box tile, int prims)
{
   const struct bp_target *target = &frame->targets[0];
   if (bp_box_is_empty(tile) || !target->pixels)
      return (struct bp_lookahead){0};

   return (struct bp_lookahead){
      .target = target,
      .row = target->pixels + tile.y0 * target->stride + tile.x0 * target->bytes,
      .row_bytes = (tile.x1 - tile.x0) * target->bytes,
      .rows_left = tile.y1 - tile.y0,
      .rows_each = bp_min(BP_TILE_SIZE / bp_max(prims, 1) + 1, BP_MAX_ROWS_AHEAD),
      .planes = prims < BP_PRIMS_TO_SPLIT_A_TILE ? 1 : frame->samples,
   };
}

static inline void
bp_fetch_ahead(struct bp_lookahead *ahead)
{
   for (int i = 0; i < ahead->rows_each && ahead->rows_left; i++, ahead->rows_left--) {
      for (int plane = 0; plane < ahead->planes; plane++) {
         for (int x = 0; x < ahead->row_bytes; x += 64)
            bp_prefetch_for_write(ahead->row + plane * ahead->target->sample_stride + x);
      }
      ahead->row += ahead->target->stride;
   }
}

#endif
