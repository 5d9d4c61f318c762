/* SPDX-License-Identifier: MIT */

/* From a lookup's operands to the points that it filters: faces, taps and levels of detail. */

#include "jit/bp_math.h"
#include "sample/bp_cube.h"
#include "sample/bp_sampler.h"

/* A pixel may be this much longer than so many times its width, and still get so many taps. */
#define TAP_SLACK 0.125f

/* A pixel's two sides in the texture, by coordinate. */
struct sides {
   bp_value of[2][3];
};

/* Both rows of a stamp have the same coarse differences, so these have the lanes of one. */
static bp_value
difference(struct bp_lanes *l, bp_value v, unsigned axis)
{
   int from[BP_STAMP_WIDTH], to[BP_STAMP_WIDTH];
   for (int i = 0; i < BP_STAMP_WIDTH; i++) {
      from[i] = i & ~1;
      to[i] = from[i] + (axis ? BP_STAMP_WIDTH : 1);
   }
   return bp_vsub(l, bp_vshuffle(l, v, NULL, to, BP_STAMP_WIDTH),
                  bp_vshuffle(l, v, NULL, from, BP_STAMP_WIDTH));
}

static bp_value
for_both_rows(struct bp_lanes *l, bp_value v)
{
   return bp_is_vector(v) && bp_vector_length(v) < BP_LANES ? bp_vconcat(l, v, v) : v;
}

/* Each pixel of a cube has its own face and level, so it also takes the sides of its own. */
static struct sides
find_sides(struct bp_sampler *s, const struct bp_operands *operands)
{
   struct sides sides = {{{NULL}}};
   for (unsigned axis = 0; axis < 2; axis++) {
      for (unsigned i = 0; i < s->kind.dimensions; i++) {
         sides.of[axis][i] = s->kind.lod == BP_LOD_GRADIENTS ? operands->gradients[axis][i]
                             : s->kind.is_cube
                                ? bp_vderivative(&s->lanes, operands->coords[i], axis, false)
                                : difference(&s->lanes, operands->coords[i], axis);
      }
   }
   return sides;
}

/* A coordinate is (1 + c / m) / 2, so its differential is (dc - dm c / m) / 2m. */
static void
project_on_face(struct bp_sampler *s, const bp_value coords[3], struct sides *sides,
                union bp_stamp_detail *detail)
{
   struct bp_lanes *l = &s->lanes;
   const struct bp_face face = bp_face_of(l, coords);
   bp_value turned[3], slopes[2];

   bp_face_turn(l, face, coords, turned);
   bp_value scale = bp_vop(l, LLVMFDiv, bp_vf(l, 0.5f), turned[2]);
   detail->face = bp_face_number(l, face);
   for (int i = 0; i < 2; i++) {
      detail->on_face[i] = bp_vmad(l, turned[i], scale, bp_vf(l, 0.5f));
      slopes[i] = bp_vmul(l, turned[i], bp_vmul(l, scale, bp_vf(l, -2)));
   }

   for (int axis = 0; axis < 2; axis++) {
      bp_value *side = sides->of[axis];
      bp_face_turn(l, face, side, turned);
      for (int i = 0; i < 2; i++)
         side[i] = bp_vmul(l, bp_vmad(l, turned[2], slopes[i], turned[i]), scale);
   }
}

static bp_value
square_in_texels(struct bp_sampler *s, const bp_value side[3])
{
   struct bp_lanes *l = &s->lanes;
   bp_value square = NULL;
   for (unsigned i = 0; i < s->axes; i++) {
      bp_value step = side[i];
      if (s->key.normalized)
         step = bp_vmul(l, step, bp_vcast(l, LLVMSIToFP, BP_IMAGE(s, i32, sizes[i]), l->f32));
      square = square ? bp_vmad(l, step, step, square) : bp_vmul(l, step, step);
   }
   return square;
}

/* As many taps as the longer side is times the shorter, or times a texel if that is more. Returns
 * the square of the length that each tap stands for. */
static bp_value
spread_taps(struct bp_sampler *s, const struct sides *sides, const bp_value squares[2],
            union bp_stamp_detail *detail)
{
   struct bp_lanes *l = &s->lanes;
   bp_value longer = bp_vmax(l, squares[0], squares[1]);
   bp_value shorter = bp_vmax(l, bp_vmin(l, squares[0], squares[1]), bp_vf(l, 1));
   bp_value ratio = bp_vunary(l, "llvm.sqrt", bp_vop(l, LLVMFDiv, longer, shorter));
   bp_value taps = bp_vunary(l, "llvm.ceil", bp_vsub(l, ratio, bp_vf(l, TAP_SLACK)));
   taps = bp_vclamp(l, taps, bp_vf(l, 1), BP_UNIT(s, f32, max_anisotropy));

   bp_value is_across = bp_vfcmp(l, LLVMRealOGT, squares[0], squares[1]);
   bp_value is_single = bp_vfcmp(l, LLVMRealOEQ, taps, bp_vf(l, 1));
   for (int i = 0; i < 2; i++) {
      bp_value span = bp_vselect(l, is_across, sides->of[0][i], sides->of[1][i]);
      detail->span[i] = bp_vselect(l, is_single, bp_vf(l, 0), span);
   }
   detail->taps = taps;
   return bp_vop(l, LLVMFDiv, longer, bp_vmul(l, taps, taps));
}

static void
find_lod(struct bp_sampler *s, const struct bp_operands *operands, const struct sides *sides,
         union bp_stamp_detail *detail)
{
   struct bp_lanes *l = &s->lanes;
   bp_value lod = operands->lod;

   if (s->kind.lod != BP_LOD_EXPLICIT) {
      const bp_value squares[] = {square_in_texels(s, sides->of[0]),
                                  square_in_texels(s, sides->of[1])};
      bp_value square = s->key.anisotropic ? spread_taps(s, sides, squares, detail)
                                           : bp_vmax(l, squares[0], squares[1]);
      /* The sign of a computed NaN depends on the architecture. */
      square = bp_vunary(l, "llvm.fabs", square);
      bp_value steps = bp_vmul(l, bp_vrough_log2(l, square), bp_vf(l, BP_LOD_STEPS / 2.0f));
      lod = bp_vmul(l, bp_vunary(l, "llvm.rint", steps), bp_vf(l, 1.0f / BP_LOD_STEPS));
   }
   if (s->kind.lod == BP_LOD_BIAS)
      lod = bp_vadd(l, for_both_rows(l, lod), operands->lod);
   detail->lod = bp_vadd(l, lod, BP_UNIT(s, f32, lod_bias));
}

static bp_value
clamp_lod(struct bp_sampler *s, bp_value lod)
{
   return bp_vclamp(&s->lanes, lod, BP_UNIT(s, f32, min_lod), BP_UNIT(s, f32, max_lod));
}

/* A level of the image, and under a linear filter the fraction of the next. */
static bp_value
find_level(struct bp_sampler *s, bp_value clamped_lod)
{
   struct bp_lanes *l = &s->lanes;
   bp_value last = bp_vopi(l, LLVMSub, BP_IMAGE(s, i32, level_count), 1);
   bp_value level = bp_vclamp(l, clamped_lod, bp_vf(l, 0), bp_vcast(l, LLVMSIToFP, last, l->f32));
   if (s->key.mip_filter == BP_MIP_LINEAR)
      return level;
   if (s->kind.lod == BP_LOD_EXPLICIT)
      return bp_vunary(l, "llvm.ceil", bp_vsub(l, level, bp_vf(l, 0.5f)));

   /* This tie may have been rounded down, and OpenGL allows a coarser level but no finer one. */
   return bp_vunary(l, "llvm.floor", bp_vadd(l, level, bp_vf(l, 0.5f)));
}

/* The taps of a lane divide its span evenly. */
static void
locate_taps(struct bp_sampler *s, const struct bp_point *centre,
            const union bp_stamp_detail *detail)
{
   struct bp_lanes *l = &s->lanes;
   if (!detail->taps) {
      bp_locate_point(s, centre);
      return;
   }

   bp_value share = bp_vop(l, LLVMFDiv, bp_vf(l, 1), detail->taps);
   bp_value weight = for_both_rows(l, share);
   if (centre->weight)
      weight = bp_vmul(l, centre->weight, weight);
   bp_value most = bp_vreduce(l, "llvm.vector.reduce.smax", bp_vtruncate(l, detail->taps));
   struct bp_point point = *centre;

   struct bp_loop loop = bp_for(l, bp_vi(l, 0));
   bp_value tap = bp_vadd(l, bp_vcast(l, LLVMSIToFP, loop.index, l->f32), bp_vf(l, 0.5f));
   bp_value along = for_both_rows(l, bp_vmad(l, tap, share, bp_vf(l, -0.5f)));
   for (int i = 0; i < 2; i++)
      point.coords[i] = bp_vmad(l, along, for_both_rows(l, detail->span[i]), centre->coords[i]);
   point.weight = bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, tap, for_both_rows(l, detail->taps)),
                             weight, bp_vf(l, 0));
   bp_locate_point(s, &point);
   bp_endfor(l, &loop, most);
}

static void
locate_levels(struct bp_sampler *s, struct bp_point *point, const union bp_stamp_detail *detail,
              bp_value level)
{
   struct bp_lanes *l = &s->lanes;
   bp_value first = bp_vtruncate(l, level);
   if (s->key.mip_filter == BP_MIP_NEAREST) {
      point->level = bp_load_level(s, for_both_rows(l, first));
      locate_taps(s, point, detail);
      return;
   }

   bp_value share = bp_vsub(l, level, bp_vcast(l, LLVMSIToFP, first, l->f32));
   bp_value has_second = bp_vfcmp(l, LLVMRealOGT, share, bp_vf(l, 0));
   bp_value second = bp_vsub(l, first, bp_vcast(l, LLVMSExt, has_second, l->i32));
   bp_value count = bp_vselect(l, bp_vany(l, has_second), bp_vi(l, 2), bp_vi(l, 1));
   bp_value levels = bp_vlocal(l, LLVMTypeOf(first)), weights = bp_vlocal(l, LLVMTypeOf(share));
   bp_value taps = detail->taps ? bp_vlocal(l, LLVMTypeOf(detail->taps)) : NULL;
   union bp_stamp_detail own = *detail;
   if (taps)
      bp_vstore(l, detail->taps, taps);
   bp_vstore(l, first, levels);
   bp_vstore(l, bp_vsub(l, bp_vf(l, 1), share), weights);

   struct bp_loop loop = bp_for(l, bp_vi(l, 0));
   point->level = bp_load_level(s, for_both_rows(l, bp_vload(l, LLVMTypeOf(first), levels)));
   point->weight = for_both_rows(l, bp_vload(l, LLVMTypeOf(share), weights));
   own.taps = taps ? bp_vload(l, LLVMTypeOf(detail->taps), taps) : NULL;
   locate_taps(s, point, &own);

   /* The second level's texels are twice as long, so half the taps cover the span. */
   if (taps)
      bp_vstore(l, bp_vunary(l, "llvm.ceil", bp_vmul(l, detail->taps, bp_vf(l, 0.5f))), taps);
   bp_vstore(l, second, levels);
   bp_vstore(l, share, weights);
   bp_endfor(l, &loop, count);
}

static bp_value
find_layer(struct bp_sampler *s, bp_value coord)
{
   struct bp_lanes *l = &s->lanes;
   const unsigned faces = s->kind.is_cube ? 6 : 1;
   bp_value last = bp_vopi(l, LLVMSub, bp_vopi(l, LLVMUDiv, BP_IMAGE(s, i32, sizes[2]), faces), 1);
   coord = bp_vclamp(l, coord, bp_vf(l, 0), bp_vcast(l, LLVMSIToFP, last, l->f32));
   return bp_vopi(l, LLVMMul, bp_vround(l, coord), faces);
}

/* With the level of detail before its clamps. */
static union bp_stamp_detail
measure(struct bp_sampler *s, const struct bp_operands *operands)
{
   union bp_stamp_detail detail = {.values = {NULL}};
   struct sides sides = find_sides(s, operands);
   if (s->kind.is_cube)
      project_on_face(s, operands->coords, &sides, &detail);
   if (s->kind.lod != BP_LOD_NONE)
      find_lod(s, operands, &sides, &detail);
   return detail;
}

union bp_stamp_detail
bp_find_detail(struct bp_sampler *s, const struct bp_operands *operands)
{
   union bp_stamp_detail detail = measure(s, operands);
   detail.lod = clamp_lod(s, detail.lod);
   return detail;
}

void
bp_locate_sample(struct bp_sampler *s, const struct bp_operands *operands,
                 const union bp_stamp_detail *found)
{
   struct bp_lanes *l = &s->lanes;
   const union bp_stamp_detail detail = found->lod ? *found : measure(s, operands);
   struct bp_point point = {.layer = operands->layer ? find_layer(s, operands->layer) : NULL,
                            .face = detail.face};
   for (int i = 0; i < 3; i++) {
      point.coords[i] = detail.face && i < 2 ? detail.on_face[i] : operands->coords[i];
      point.offsets[i] = operands->offsets[i];
   }

   if (s->key.min_linear != s->key.mag_linear) {
      point.nearest = bp_vfcmp(l, s->key.min_linear ? LLVMRealOLE : LLVMRealOGT,
                               for_both_rows(l, detail.lod), bp_vf(l, 0));
   }
   if (s->key.mip_filter != BP_MIP_NONE) {
      locate_levels(s, &point, &detail, find_level(s, detail.lod));
      return;
   }
   point.level = bp_load_level(s, NULL);
   bp_locate_point(s, &point);
}

void
bp_query_lod(struct bp_sampler *s, const struct bp_operands *operands, bp_value results[2])
{
   struct bp_lanes *l = &s->lanes;
   results[1] = for_both_rows(l, measure(s, operands).lod);
   results[0] =
      s->key.mip_filter == BP_MIP_NONE ? bp_vf(l, 0) : find_level(s, clamp_lod(s, results[1]));
}
