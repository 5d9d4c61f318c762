/* SPDX-License-Identifier: MIT */

/* Finds a direction's face, and crosses the seams between faces. */

#include "sample/bp_cube.h"

#define SIGN_BIT 0x80000000u

static bp_value
with_sign(struct bp_lanes *l, bp_value v, bp_value sign)
{
   return bp_vfloat(l, bp_vop(l, LLVMXor, bp_vint(l, v), sign));
}

static bp_value
negate(struct bp_lanes *l, bp_value v)
{
   return LLVMBuildFNeg(l->builder, v, "");
}

static bp_value
by_axis(struct bp_lanes *l, struct bp_face face, bp_value x, bp_value y, bp_value z)
{
   return bp_vselect(l, face.is_z, z, bp_vselect(l, face.is_y, y, x));
}

struct bp_face
bp_face_of(struct bp_lanes *l, const bp_value direction[3])
{
   bp_value lengths[3];
   for (int i = 0; i < 3; i++)
      lengths[i] = bp_vunary(l, "llvm.fabs", direction[i]);

   struct bp_face face;
   face.is_z = bp_vfcmp(l, LLVMRealOGE, lengths[2], bp_vmax(l, lengths[0], lengths[1]));
   face.is_y =
      bp_vop(l, LLVMAnd, bp_vnot(l, face.is_z), bp_vfcmp(l, LLVMRealOGE, lengths[1], lengths[0]));
   /* Not the sign bit itself, which for a computed NaN depends on the architecture. */
   bp_value major = by_axis(l, face, direction[0], direction[1], direction[2]);
   face.sign =
      bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, major, bp_vf(l, 0)), bp_vi(l, SIGN_BIT), bp_vi(l, 0));
   return face;
}

bp_value
bp_face_number(struct bp_lanes *l, struct bp_face face)
{
   return bp_vop(l, LLVMOr, by_axis(l, face, bp_vi(l, 0), bp_vi(l, 2), bp_vi(l, 4)),
                 bp_vopi(l, LLVMLShr, face.sign, 31));
}

void
bp_face_turn(struct bp_lanes *l, struct bp_face face, const bp_value v[3], bp_value turned[3])
{
   turned[0] = by_axis(l, face, with_sign(l, negate(l, v[2]), face.sign), v[0],
                       with_sign(l, v[0], face.sign));
   turned[1] = bp_vselect(l, face.is_y, with_sign(l, v[2], face.sign), negate(l, v[1]));
   turned[2] = with_sign(l, by_axis(l, face, v[0], v[1], v[2]), face.sign);
}

static void
turn_back(struct bp_lanes *l, bp_value number, const bp_value turned[3], bp_value v[3])
{
   bp_value axis = bp_vopi(l, LLVMLShr, number, 1);
   const struct bp_face face = {bp_vicmp(l, LLVMIntEQ, axis, bp_vi(l, 1)),
                                bp_vicmp(l, LLVMIntEQ, axis, bp_vi(l, 2)),
                                bp_vopi(l, LLVMShl, number, 31)};
   bp_value across = with_sign(l, turned[0], face.sign), out = with_sign(l, turned[2], face.sign);
   v[0] = by_axis(l, face, out, turned[0], across);
   v[1] = bp_vselect(l, face.is_y, out, negate(l, turned[1]));
   v[2] = by_axis(l, face, negate(l, across), with_sign(l, turned[1], face.sign), out);
}

/* In half texels from the cube's centre, a face lies at `size` and its outer texels at size - 1.
 * One past an edge lies at size + 1. Drawn in from its face by 1, it points at its neighbour. */
void
bp_cube_cross_seam(struct bp_lanes *l, bp_value size, bp_value texel[2], bp_value *face)
{
   bp_value last = bp_vopi(l, LLVMSub, size, 1), out = size, turned[3], direction[3];
   for (int i = 0; i < 2; i++) {
      turned[i] = bp_vcast(l, LLVMSIToFP, bp_vsub(l, bp_vadd(l, texel[i], texel[i]), last), l->f32);
      out = bp_vselect(l, bp_vicmp(l, LLVMIntUGT, texel[i], last), last, out);
   }
   turned[2] = bp_vcast(l, LLVMSIToFP, out, l->f32);
   turn_back(l, *face, turned, direction);

   const struct bp_face next = bp_face_of(l, direction);
   bp_face_turn(l, next, direction, turned);
   *face = bp_face_number(l, next);
   for (int i = 0; i < 2; i++)
      texel[i] = bp_vopi(l, LLVMLShr, bp_vadd(l, bp_vtruncate(l, turned[i]), last), 1);
}
