/* SPDX-License-Identifier: MIT */

/* The loop over the stamps or quads of a struct bp_fragments, and their positions. The fragment
 * shader and the depth test share it, so they see the same depth. */
#ifndef BP_WALK_H
#define BP_WALK_H

#include "fragment/bp_fragment.h"
#include "jit/bp_lanes.h"

enum bp_walk_kind {
   BP_WALK_STAMPS,
   BP_WALK_PACKED_PIXELS, /* sixteen at a time, as a stamp */
   BP_WALK_PACKED_QUADS,  /* four at a time */

   /* One at a time, and without a `mask`. */
   BP_WALK_PIXELS, /* in one lane, so that values are scalars */
   BP_WALK_QUADS,  /* in four */
};

struct bp_walk {
   enum bp_walk_kind kind;
   bp_value prims[BP_LANES], end;
   bp_value index, stamp, quad, mask;
   bp_value corner[2]; /* of the stamp or the one quad, within its tile */
   bp_value place[2];  /* of each lane's centre, from the primitive's origin */
   bp_value offset[2];

   struct bp_loop loop;
   struct bp_branch covered;
};

/* The function's arguments start with the fragments. Empty stamps are skipped. */
void bp_walk_begin(struct bp_lanes *l, struct bp_walk *walk, enum bp_walk_kind kind);
void bp_walk_end(struct bp_lanes *l, struct bp_walk *walk);

/* The same for one of them, in a loop of the caller's. */
void bp_walk_enter(struct bp_lanes *l, struct bp_walk *walk, enum bp_walk_kind kind,
                   bp_value index);
void bp_walk_leave(struct bp_lanes *l, struct bp_walk *walk);

/* A float of each lane's primitive, a pointer among the arguments, and their count. */
bp_value bp_walk_prim_float(struct bp_lanes *l, const struct bp_walk *walk, size_t offset);
bp_value bp_walk_pointer(struct bp_lanes *l, size_t offset);
bp_value bp_walk_count(struct bp_lanes *l);

/* This stamp's element of an array that the arguments point to. */
bp_value bp_walk_element(struct bp_lanes *l, const struct bp_walk *walk, size_t offset,
                         size_t size);

/* base + slope . place */
bp_value bp_walk_plane(struct bp_lanes *l, bp_value base, const bp_value slope[2],
                       const bp_value place[2]);
bp_value bp_walk_depth(struct bp_lanes *l, const struct bp_walk *walk, const bp_value place[2]);
bp_value bp_walk_clamp_depth(struct bp_lanes *l, const struct bp_walk *walk, bp_value z);

/* The two rows of the stamp or the one quad in an image, as one vector. */
bp_value bp_walk_address(struct bp_lanes *l, const struct bp_walk *walk, bp_value tile,
                         bp_value stride, unsigned bytes);
bp_value bp_walk_load(struct bp_lanes *l, const struct bp_walk *walk, LLVMTypeRef element,
                      bp_value address, bp_value stride);
void bp_walk_store(struct bp_lanes *l, bp_value pixels, bp_value address, bp_value stride);

#endif
