/* SPDX-License-Identifier: MIT */

/* From a point in a level to the texels around it, whatever its coordinates are. */

#include "sample/bp_cube.h"
#include "sample/bp_sampler.h"

/* The one or two texels that a filter reads along an axis. */
struct span {
   bp_value texels[2];
   bp_value outside[2]; /* lanes that read the border instead, or NULL */
   bp_value fraction;   /* the weight of the second: a float, or in 1 / BP_WEIGHT_ONE for bytes */
};

static bp_value
level_entry(struct bp_sampler *s, size_t table, bp_value level)
{
   struct bp_lanes *l = &s->lanes;
   return level ? bp_vpick(l, bp_vfield(l, s->image, table), level)
                : bp_sampler_load(s, l->i32, s->image, table);
}

struct bp_level
bp_load_level(struct bp_sampler *s, bp_value index)
{
   struct bp_lanes *l = &s->lanes;
   struct bp_level level = {
      .offset = level_entry(s, offsetof(struct bp_image, offsets), index),
      .strides = {bp_vi(l, s->key.form.layout.bytes),
                  level_entry(s, offsetof(struct bp_image, strides), index),
                  level_entry(s, offsetof(struct bp_image, layer_strides), index)},
   };
   for (unsigned i = 0; i < 3; i++) {
      level.sizes[i] = BP_IMAGE(s, i32, sizes[i]);
      if (index && i < s->axes)
         level.sizes[i] = bp_vmax(l, bp_vop(l, LLVMLShr, level.sizes[i], index), bp_vi(l, 1));
      level.extents[i] = bp_vcast(l, LLVMSIToFP, level.sizes[i], l->f32);
   }
   return level;
}

/* A coordinate in [0, 1] keeps its bits. A gather mirrors its texels instead, to keep their order.
 */
static bp_value
fold(struct bp_sampler *s, enum bp_fold how, bp_value v)
{
   struct bp_lanes *l = &s->lanes;
   if (how == BP_FOLD_NONE)
      return v;
   if (how == BP_FOLD_REPEAT)
      return bp_vsub(l, v, bp_vunary(l, "llvm.floor", v));
   if (how == BP_FOLD_MIRROR)
      v = bp_vmad(l, bp_vunary(l, "llvm.rint", bp_vmul(l, v, bp_vf(l, 0.5f))), bp_vf(l, -2), v);
   return s->kind.op == BP_LOOKUP_GATHER ? v : bp_vunary(l, "llvm.fabs", v);
}

static bool
mirrors(struct bp_wrap wrap)
{
   return wrap.fold == BP_FOLD_MIRROR || wrap.fold == BP_FOLD_MIRROR_ONCE;
}

static bp_value
nearest_texel(struct bp_lanes *l, struct bp_wrap wrap, bp_value position, bp_value extent)
{
   if (wrap.reach != BP_REACH_WHOLE)
      return bp_vtruncate(l, bp_vclamp(l, position, bp_vf(l, 0), bp_vsub(l, extent, bp_vf(l, 1))));
   return bp_vtruncate(l, bp_vunary(l, "llvm.floor", bp_vclamp(l, position, bp_vf(l, -1), extent)));
}

/* Sets the first texel and the fraction. Positions count from the centre of texel 0. */
static void
split_position(struct bp_sampler *s, struct bp_wrap wrap, bp_value coord, bp_value scale,
               bp_value extent, struct span *span)
{
   struct bp_lanes *l = &s->lanes;
   const bool gathers = s->kind.op == BP_LOOKUP_GATHER;
   const float one = s->key.form.as_bytes ? BP_WEIGHT_ONE : 1;

   /* A gather shows a texel of no weight too, so it goes one further. */
   const bool goes_on = gathers && wrap.reach != BP_REACH_HALF;
   const float reach = wrap.fold == BP_FOLD_REPEAT || s->key.seamless
                          ? 0.5f
                          : 0.5f * (float)wrap.reach + (float)goes_on;
   bp_value high = bp_vmad(l, extent, bp_vf(l, one), bp_vf(l, (reach - 1) * one));
   bp_value low = !mirrors(wrap) ? bp_vf(l, -reach * one)
                  : gathers      ? bp_vsub(l, bp_vf(l, -1), high)
                                 : bp_vf(l, 0);
   bp_value position = bp_vmad(l, coord, bp_vmul(l, scale, bp_vf(l, one)), bp_vf(l, -0.5f * one));
   /* A repeated coordinate is in [0, 1] or NaN. */
   position =
      wrap.fold == BP_FOLD_REPEAT ? bp_vmax(l, position, low) : bp_vclamp(l, position, low, high);

   if (s->key.form.as_bytes) {
      position = bp_vround(l, position);
      span->texels[0] = bp_vopi(l, LLVMAShr, position, BP_WEIGHT_SHIFT);
      span->fraction = bp_vopi(l, LLVMAnd, position, BP_WEIGHT_ONE - 1);
      return;
   }

   bp_value snap = bp_vmul(l, extent, bp_vf(l, BP_SNAP));
   bp_value first = bp_vunary(l, "llvm.floor", bp_vadd(l, position, snap));
   bp_value fraction = bp_vsub(l, position, first);
   span->texels[0] = bp_vtruncate(l, first);
   span->fraction = bp_vselect(l, bp_vfcmp(l, LLVMRealOGT, fraction, snap), fraction, bp_vf(l, 0));
}

/* Brings a texel into the level. Only a second column of no weight is left one past its end, so
 * that it follows the first. */
static void
wrap_texel(struct bp_sampler *s, unsigned axis, bp_value size, struct span *span, unsigned which)
{
   struct bp_lanes *l = &s->lanes;
   const struct bp_wrap wrap = s->key.wrap[axis];
   const bool gathers = s->kind.op == BP_LOOKUP_GATHER, filters = bp_texture_is_filtered(&s->key);
   bp_value *texel = &span->texels[which], last = bp_vopi(l, LLVMSub, size, 1);

   if (gathers && mirrors(wrap))
      *texel = bp_vop(l, LLVMXor, *texel, bp_vopi(l, LLVMAShr, *texel, 31));

   if (wrap.reach) {
      span->outside[which] = bp_vicmp(l, LLVMIntUGT, *texel, last);
   } else if (wrap.fold == BP_FOLD_REPEAT && filters) {
      /* The first is at least -1, and the second at most `size`. */
      *texel = bp_vbinary(l, "llvm.umin", *texel, which ? bp_vsub(l, *texel, size) : last);
   } else if (gathers) {
      *texel = bp_vclamp(l, *texel, bp_vi(l, 0), last);
   } else if (which && axis) {
      *texel = bp_vmin(l, *texel, last);
   }
}

static struct span
find_span(struct bp_sampler *s, const struct bp_point *point, unsigned axis)
{
   struct bp_lanes *l = &s->lanes;
   const struct bp_wrap wrap = s->key.wrap[axis];
   bp_value size = point->level.sizes[axis], extent = point->level.extents[axis];
   bp_value coord = point->coords[axis];
   bp_value scale = s->key.normalized ? extent : bp_vf(l, 1);
   struct span span = {{NULL}};

   if (point->offsets[axis]) {
      bp_value offset = bp_vcast(l, LLVMSIToFP, point->offsets[axis], l->f32);
      coord = bp_vadd(l, coord, bp_vop(l, LLVMFDiv, offset, scale));
   }
   coord = fold(s, wrap.fold, coord);

   bp_value nearest = nearest_texel(l, wrap, bp_vmul(l, coord, scale), extent);
   if (bp_texture_is_filtered(&s->key))
      split_position(s, wrap, coord, scale, extent, &span);
   else
      span.texels[0] = nearest;
   if (point->nearest) {
      span.texels[0] = bp_vselect(l, point->nearest, nearest, span.texels[0]);
      span.fraction =
         bp_vselect(l, point->nearest, LLVMConstNull(LLVMTypeOf(span.fraction)), span.fraction);
   }

   span.texels[1] = bp_vopi(l, LLVMAdd, span.texels[0], 1);
   for (unsigned i = 0; i < bp_footprint_span(s, axis) && !s->key.seamless; i++)
      wrap_texel(s, axis, size, &span, i);
   return span;
}

static bp_value
either(struct bp_lanes *l, bp_value a, bp_value b)
{
   return a && b ? bp_vop(l, LLVMOr, a, b) : a ? a : b;
}

static bp_value
step_along(struct bp_lanes *l, const struct bp_level *level, unsigned axis, bp_value offset,
           bp_value texel)
{
   return texel ? bp_vadd(l, offset, bp_vmul(l, texel, level->strides[axis])) : offset;
}

static void
store_member(struct bp_lanes *l, bp_value footprint, size_t offset, bp_value v)
{
   bp_vstore(l, bp_vsplat(l, v), bp_vfield(l, footprint, offset));
}

static bp_value
twice_as_words(struct bp_lanes *l, bp_value v)
{
   int order[2 * BP_LANES];
   for (int i = 0; i < 2 * BP_LANES; i++)
      order[i] = i & ~1;
   return bp_vview(
      l, bp_vshuffle(l, bp_vview(l, bp_vsplat(l, v), l->i16), NULL, order, 2 * BP_LANES), l->i32);
}

/* Adds a footprint with all but its offsets. */
static bp_value
begin_footprint(struct bp_sampler *s, const struct span *spans, bp_value weight, bp_value irregular)
{
   struct bp_lanes *l = &s->lanes;
   const bool as_bytes = s->key.form.as_bytes;
   bp_value count = bp_vload(l, l->i32, s->footprint_count);
   bp_value footprint = bp_vindex(l, s->footprints, count, sizeof(struct bp_footprint));
   bp_vstore(l, bp_vopi(l, LLVMAdd, count, 1), s->footprint_count);
   bp_vstore(l, s->stamp, bp_vfield(l, footprint, offsetof(struct bp_footprint, stamp)));

   if (irregular) {
      bp_vstore(l, bp_vresize(l, irregular, l->i8),
                bp_vfield(l, footprint, offsetof(struct bp_footprint, is_irregular)));
   }
   for (unsigned i = 0; spans && i < 2 && bp_footprint_span(s, i) > 1; i++) {
      store_member(l, footprint, offsetof(struct bp_footprint, fractions[i]),
                   as_bytes ? twice_as_words(l, spans[i].fraction) : spans[i].fraction);
   }
   if (s->most_footprints > 1) {
      weight = weight ? weight : bp_vf(l, 1);
      if (as_bytes)
         weight = twice_as_words(l, bp_vround(l, bp_vmul(l, weight, bp_vf(l, -BP_WEIGHT_ONE))));
      store_member(l, footprint, offsetof(struct bp_footprint, weight), weight);
   }
   return footprint;
}

/* `slice` is the offset of the slice, and `outside` the lanes for which it is in the border. */
static void
store_offset(struct bp_sampler *s, bp_value footprint, const struct bp_level *level,
             const struct span spans[2], bp_value slice, bp_value outside, unsigned corner)
{
   struct bp_lanes *l = &s->lanes;
   const unsigned column = corner % 2, row = corner / 2;
   bp_value start = step_along(l, level, 1, slice, spans[1].texels[row]);
   bp_value offset = step_along(l, level, 0, start, spans[0].texels[column]);
   bp_value border = either(l, outside, either(l, spans[0].outside[column], spans[1].outside[row]));
   store_member(l, footprint, offsetof(struct bp_footprint, offsets[corner]),
                border ? bp_vselect(l, border, bp_vi(l, BP_IN_BORDER), offset) : offset);
}

static void
add_footprint(struct bp_sampler *s, const struct bp_level *level, const struct span spans[2],
              bp_value slice, bp_value outside, bp_value weight)
{
   struct bp_lanes *l = &s->lanes;
   const bool may_be_irregular = bp_sampler_has_irregular_footprints(s);
   bp_value irregular = outside;
   if (may_be_irregular) {
      for (unsigned i = 0; i < 4; i++)
         irregular = either(l, irregular, spans[i / 2].outside[i % 2]);
      if (s->key.wrap[0].fold == BP_FOLD_REPEAT)
         irregular = either(l, irregular, bp_vicmp(l, LLVMIntEQ, spans[0].texels[1], bp_vi(l, 0)));
      if (bp_sampler_repeats_rows(s))
         irregular = either(l, irregular, bp_vicmp(l, LLVMIntEQ, spans[1].texels[1], bp_vi(l, 0)));
      irregular = irregular ? bp_vany(l, irregular) : LLVMConstNull(l->i1);
      if (s->kind.op == BP_LOOKUP_GATHER)
         irregular = LLVMConstAllOnes(l->i1);
   }

   bp_value footprint = begin_footprint(s, spans, weight, may_be_irregular ? irregular : NULL);
   const unsigned rows = bp_footprint_span(s, 1);
   const unsigned regular_rows = bp_sampler_has_one_stride(s) ? 1 : rows;
   for (unsigned row = 0; row < regular_rows; row++)
      store_offset(s, footprint, level, spans, slice, outside, 2 * row);
   if (!may_be_irregular)
      return;

   struct bp_branch branch = bp_if_rarely(l, irregular);
   for (unsigned corner = 1; corner < 2 * rows; corner++) {
      if (corner % 2 || corner / 2 >= regular_rows)
         store_offset(s, footprint, level, spans, slice, outside, corner);
   }
   bp_endif(l, &branch);
}

static void
add_slices(struct bp_sampler *s, const struct bp_level *level, const struct span spans[3],
           bp_value weight)
{
   struct bp_lanes *l = &s->lanes;
   bp_value weights[] = {weight, NULL};
   if (bp_footprint_span(s, 2) > 1) {
      weights[1] = spans[2].fraction;
      if (s->key.form.as_bytes) {
         weights[1] =
            bp_vmul(l, bp_vcast(l, LLVMSIToFP, weights[1], l->f32), bp_vf(l, 1.0f / BP_WEIGHT_ONE));
      }
      weights[0] = bp_vsub(l, bp_vf(l, 1), weights[1]);
      for (unsigned i = 0; i < 2 && weight; i++)
         weights[i] = bp_vmul(l, weights[i], weight);
   }

   for (unsigned i = 0; i < bp_footprint_span(s, 2); i++) {
      add_footprint(s, level, spans, step_along(l, level, 2, level->offset, spans[2].texels[i]),
                    spans[2].outside[i], weights[i]);
   }
}

static bp_value
leaves_face(struct bp_lanes *l, const struct span *span, bp_value size)
{
   return bp_vop(l, LLVMOr, bp_vicmp(l, LLVMIntSLT, span->texels[0], bp_vi(l, 0)),
                 bp_vicmp(l, LLVMIntEQ, span->texels[1], size));
}

/* A texel past two edges does not exist. It keeps to its face along the axes in `kept`. */
static bp_value
offset_across_seams(struct bp_sampler *s, const struct bp_point *point,
                    const struct bp_level *level, const struct span spans[2], bp_value corner,
                    bp_value kept)
{
   struct bp_lanes *l = &s->lanes;
   bp_value last = bp_vopi(l, LLVMSub, level->sizes[0], 1), face = point->face, texel[2];
   bp_value is_missing = LLVMConstAllOnes(l->i1);

   for (unsigned i = 0; i < 2; i++) {
      texel[i] =
         bp_vadd(l, spans[i].texels[0], bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMLShr, corner, i), 1));
      is_missing = bp_vop(l, LLVMAnd, is_missing, bp_vicmp(l, LLVMIntUGT, texel[i], last));
   }
   for (unsigned i = 0; i < 2; i++) {
      bp_value keeps = bp_vicmp(l, LLVMIntNE, bp_vopi(l, LLVMAnd, kept, 1 << i), bp_vi(l, 0));
      texel[i] = bp_vselect(l, bp_vop(l, LLVMAnd, is_missing, keeps),
                            bp_vclamp(l, texel[i], bp_vi(l, 0), last), texel[i]);
   }

   bp_cube_cross_seam(l, level->sizes[0], texel, &face);
   bp_value offset =
      step_along(l, level, 2, level->offset, point->layer ? bp_vadd(l, point->layer, face) : face);
   return step_along(l, level, 0, step_along(l, level, 1, offset, texel[1]), texel[0]);
}

/* At a corner of the cube, the missing texel is the mean of the three that meet there. So each of
 * them stands in for it in a footprint of a third of the weight. */
static void
add_across_seams(struct bp_sampler *s, const struct bp_point *point, const struct bp_level *level,
                 const struct span spans[2], bp_value at_corner)
{
   struct bp_lanes *l = &s->lanes;
   bp_value weight = point->weight ? point->weight : bp_vf(l, 1), count = bp_vi(l, 1);
   if (s->kind.op == BP_LOOKUP_SAMPLE)
      count = bp_vselect(l, bp_vany(l, at_corner), bp_vi(l, 3), count);

   struct bp_loop stand_ins = bp_for(l, bp_vi(l, 0));
   bp_value is_first = bp_vicmp(l, LLVMIntEQ, stand_ins.index, bp_vi(l, 0));
   weight = bp_vselect(l, at_corner, bp_vmul(l, weight, bp_vf(l, 1.0f / 3)),
                       bp_vselect(l, is_first, weight, bp_vf(l, 0)));
   bp_value footprint = begin_footprint(s, spans, weight, LLVMConstAllOnes(l->i1));

   struct bp_loop corners = bp_for(l, bp_vi(l, 0));
   bp_value offset = offset_across_seams(s, point, level, spans, corners.index,
                                         bp_vsub(l, bp_vi(l, 3), stand_ins.index));
   store_member(l, bp_vindex(l, footprint, corners.index, sizeof(uint32_t[BP_LANES])),
                offsetof(struct bp_footprint, offsets), offset);
   bp_endfor(l, &corners, bp_vi(l, 4));
   bp_endfor(l, &stand_ins, count);
}

void
bp_locate_point(struct bp_sampler *s, const struct bp_point *point)
{
   struct bp_lanes *l = &s->lanes;
   const struct bp_level level = point->level;
   struct span spans[3] = {{{NULL}}};

   for (unsigned i = 0; i < bp_footprint_axes(s); i++)
      spans[i] = find_span(s, point, i);
   if (s->axes < 3) {
      spans[2].texels[0] = point->layer && point->face ? bp_vadd(l, point->layer, point->face)
                           : point->face               ? point->face
                                                       : point->layer;
   }
   if (!s->key.seamless) {
      add_slices(s, &level, spans, point->weight);
      return;
   }

   bp_value across = leaves_face(l, &spans[0], level.sizes[0]);
   bp_value down = leaves_face(l, &spans[1], level.sizes[0]);
   struct bp_branch branch = bp_if(l, bp_vany(l, bp_vop(l, LLVMOr, across, down)));
   add_across_seams(s, point, &level, spans, bp_vop(l, LLVMAnd, across, down));
   bp_else(l, &branch);
   add_slices(s, &level, spans, point->weight);
   bp_endif(l, &branch);
}

static bp_value
is_past(struct bp_lanes *l, bp_value index, bp_value count)
{
   return bp_vicmp(l, LLVMIntUGE, index, count);
}

void
bp_locate_fetch(struct bp_sampler *s, const struct bp_operands *operands)
{
   struct bp_lanes *l = &s->lanes;
   const struct bp_level level = bp_load_level(
      s, s->kind.lod == BP_LOD_EXPLICIT ? bp_vopi(l, LLVMAnd, operands->lod, BP_LANES - 1) : NULL);
   bp_value texel[3] = {[2] = operands->layer}, offset = level.offset, outside = NULL;

   if (s->kind.lod == BP_LOD_EXPLICIT)
      outside = is_past(l, operands->lod, BP_IMAGE(s, i32, level_count));
   if (s->kind.lod == BP_LOD_SAMPLE) {
      outside = is_past(l, operands->lod, BP_IMAGE(s, i32, samples));
      offset = bp_vadd(l, offset, bp_vmul(l, operands->lod, BP_IMAGE(s, i32, sample_stride)));
   }
   for (unsigned i = 0; i < s->kind.dimensions; i++) {
      texel[i] = operands->offsets[i] ? bp_vadd(l, operands->coords[i], operands->offsets[i])
                                      : operands->coords[i];
   }
   for (unsigned i = 0; i < 3; i++) {
      outside = either(l, outside, texel[i] ? is_past(l, texel[i], level.sizes[i]) : NULL);
      offset = step_along(l, &level, i, offset, texel[i]);
   }

   store_member(l, begin_footprint(s, NULL, NULL, NULL), offsetof(struct bp_footprint, offsets),
                bp_vselect(l, outside, bp_vi(l, BP_IN_BORDER), offset));
}
