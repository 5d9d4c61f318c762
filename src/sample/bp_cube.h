/* SPDX-License-Identifier: MIT */

/* The geometry of cube maps. Faces are numbered +X, -X, +Y, -Y, +Z, -Z. */
#ifndef BP_CUBE_H
#define BP_CUBE_H

#include "jit/bp_lanes.h"

struct bp_face {
   bp_value is_y, is_z;
   bp_value sign; /* the top bit of an integer */
};

/* The one that a direction points at. */
struct bp_face bp_face_of(struct bp_lanes *l, const bp_value direction[3]);
bp_value bp_face_number(struct bp_lanes *l, struct bp_face face);

/* A vector's components across a face, down it, and out of it. */
void bp_face_turn(struct bp_lanes *l, struct bp_face face, const bp_value v[3], bp_value turned[3]);

/* Moves a texel that lies one step past one edge of its face on to the next face. Others stay. */
void bp_cube_cross_seam(struct bp_lanes *l, bp_value size, bp_value texel[2], bp_value *face);

#endif
