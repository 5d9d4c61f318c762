/* SPDX-License-Identifier: MIT */

/* Draws one tile of a scene: coverage, tests, shader and blending for each primitive in its bin. */
#ifndef BP_TILE_H
#define BP_TILE_H

#include "raster/bp_bins.h"
#include "tile/bp_pass.h"

/* The scratch memory that a thread needs. */
size_t bp_tile_scratch_size(void);

struct bp_tile_task {
   const struct bp_frame *frame;
   const struct bp_bins *bins; /* the first of a scene's */
   struct bp_box box;
   struct bp_box next; /* the tile that is likely to follow, or empty */
   bool draws_hidden;  /* what lies under an opaque primitive is needed too */
};

void bp_tile_draw(const struct bp_tile_task *task, void *scratch);

/* Prints the counts that BLENDPIPE_DEBUG=stats collects. */
void bp_tile_print_stats(void);

#endif
