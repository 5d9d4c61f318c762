/* SPDX-License-Identifier: MIT */

/* The loop over the stamps of a struct bp_fragments, and their positions. The fragment shader and
 * the depth test share it, so they see the same depth. */
#ifndef BP_WALK_H
#define BP_WALK_H

#include "fragment/bp_fragment.h"
#include "jit/bp_lanes.h"

struct bp_walk {
   bp_value prim, count;
   bp_value index, stamp, mask;
   bp_value corner[2]; /* of the stamp, within its tile */
   bp_value place[2];  /* of each lane's centre, from the primitive's origin */
   bp_value offset[2];

   struct bp_loop loop;
   struct bp_branch covered;
};

/* The function's arguments start with the fragments. Empty stamps are skipped. */
void bp_walk_begin(struct bp_lanes *l, struct bp_walk *walk);
void bp_walk_end(struct bp_lanes *l, struct bp_walk *walk);

/* A float of the primitive, and a pointer among the arguments, both loaded once. */
bp_value bp_walk_prim_float(struct bp_lanes *l, const struct bp_walk *walk, size_t offset);
bp_value bp_walk_pointer(struct bp_lanes *l, size_t offset);

/* This stamp's element of an array that the arguments point to. */
bp_value bp_walk_element(struct bp_lanes *l, const struct bp_walk *walk, size_t offset,
                         size_t size);

/* Each lane's place within its stamp, as floats. */
bp_value bp_walk_lane_steps(struct bp_lanes *l, unsigned axis);

/* base + slope . place */
bp_value bp_walk_plane(struct bp_lanes *l, bp_value base, const bp_value slope[2],
                       const bp_value place[2]);
bp_value bp_walk_depth(struct bp_lanes *l, const struct bp_walk *walk, const bp_value place[2]);
bp_value bp_walk_clamp_depth(struct bp_lanes *l, const struct bp_walk *walk, bp_value z);

/* The stamp's two rows in an image, as one vector. */
bp_value bp_walk_address(struct bp_lanes *l, const struct bp_walk *walk, bp_value tile,
                         bp_value stride, unsigned bytes);
bp_value bp_walk_load(struct bp_lanes *l, LLVMTypeRef element, bp_value address, bp_value stride);

#endif
