/* SPDX-License-Identifier: MIT */

/* Gathers are slow, so each stamp is first asked whether it reads from a window. Otherwise each
 * lane loads its texel and the one to the right together. Only a filter that reaches past an edge
 * loads them one by one. */

#include "sample/bp_filter.h"

#define BYTES (4 * BP_LANES)

struct axis {
   bp_value scale, last; /* in the steps that coordinates are rounded to */
   bp_value size;
   bp_value offset; /* as a coordinate, or NULL */
};

struct level {
   bp_value texels, pitch, layer_pitch, stride;
   struct axis axes[2];
};

static struct level
load_level(const struct bp_filter *f, bp_value pointer, int steps)
{
   struct bp_lanes *l = f->lanes;
   LLVMBasicBlockRef block =
      bp_is_hoisted(l, pointer) ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   struct level level = {
      .texels = BP_VMEMBER(l, ptr, pointer, struct bp_level, texels),
      .pitch = BP_VMEMBER(l, i32, pointer, struct bp_level, pitch),
      .layer_pitch = BP_VMEMBER(l, i32, pointer, struct bp_level, layer_pitch),
      .axes = {{.size = BP_VMEMBER(l, i32, pointer, struct bp_level, width)},
               {.size = BP_VMEMBER(l, i32, pointer, struct bp_level, height)}},
   };
   level.stride = bp_vopi(l, LLVMMul, bp_vresize(l, level.pitch, l->i64), f->key->bytes);
   for (int i = 0; i < 2; i++) {
      struct axis *axis = &level.axes[i];
      bp_value extent = bp_vopi(l, LLVMMul, axis->size, steps);
      axis->scale =
         f->key->normalized ? bp_vcast(l, LLVMSIToFP, extent, l->f32) : bp_vf(l, (float)steps);
      axis->last = bp_vcast(l, LLVMSIToFP, bp_vopi(l, LLVMSub, extent, steps), l->f32);
      if (f->offsets[i])
         axis->offset = bp_vop(l, LLVMFDiv, bp_vf(l, (float)(f->offsets[i] * steps)), axis->scale);
   }
   bp_resume(l, block);
   return level;
}

static bp_value
fraction_of(struct bp_lanes *l, bp_value v)
{
   return bp_vsub(l, v, bp_vunary(l, "llvm.floor", v));
}

/* Brings a repeating coordinate into [0, 1]. One that is there already keeps its bits. */
static bp_value
fold(const struct bp_filter *f, const struct level *level, int axis)
{
   struct bp_lanes *l = f->lanes;
   bp_value v = f->coords[axis];
   if (level->axes[axis].offset)
      v = bp_vadd(l, v, level->axes[axis].offset);
   if (f->key->wrap[axis] == BP_WRAP_REPEAT)
      return fraction_of(l, v);
   if (f->key->wrap[axis] != BP_WRAP_MIRROR)
      return v;

   bp_value periods = bp_vunary(l, "llvm.rint", bp_vmul(l, v, bp_vf(l, 0.5f)));
   return bp_vunary(l, "llvm.fabs", bp_vmad(l, periods, bp_vf(l, -2), v));
}

static bp_value
index_of(const struct bp_filter *f, const struct level *level, bp_value x, bp_value y)
{
   struct bp_lanes *l = f->lanes;
   bp_value index = bp_vadd(l, bp_vmul(l, y, level->pitch), x);
   return f->layer ? bp_vadd(l, index, bp_vmul(l, f->layer, level->layer_pitch)) : index;
}

/* A column or row that can be read. Lanes for which it is not the one asked for leave `inside`. */
static bp_value
keep_inside(struct bp_lanes *l, const struct axis *axis, bp_value wanted, bp_value *inside)
{
   bp_value kept = bp_vbinary(l, "llvm.umin", wanted, bp_vopi(l, LLVMSub, axis->size, 1));
   *inside = bp_vop(l, LLVMAnd, *inside, bp_vicmp(l, LLVMIntEQ, kept, wanted));
   return kept;
}

static bp_value
fetch(const struct bp_filter *f, const struct level *level, const bp_value texel[2])
{
   return bp_load_texels(f->lanes, f->key->bytes, level->texels,
                         index_of(f, level, texel[0], texel[1]));
}

bp_value
bp_filter_fetch(const struct bp_filter *f, bp_value pointer)
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, 1);
   bp_value texel[2], inside = LLVMConstAllOnes(l->i1);
   for (int i = 0; i < 2; i++) {
      bp_value wanted = bp_vopi(l, LLVMAdd, bp_vint(l, f->coords[i]), f->offsets[i]);
      texel[i] = keep_inside(l, &level.axes[i], wanted, &inside);
   }
   bp_value texels = fetch(f, &level, texel);
   return bp_vselect(l, inside, texels, bp_vconst(texels, 0));
}

/* Between the first texel and the last, or up to `reach` past them. */
static bp_value
clamp_position(struct bp_lanes *l, const struct axis *axis, bp_value v, int reach)
{
   bp_value high = reach ? bp_vadd(l, axis->last, bp_vf(l, (float)reach)) : axis->last;
   return bp_vclamp(l, v, bp_vf(l, (float)-reach), high);
}

/* The corner of the texel that holds a coordinate, in the level's steps. */
static bp_value
nearest_position(const struct bp_filter *f, const struct level *level, int i, int steps)
{
   struct bp_lanes *l = f->lanes;
   const struct axis *axis = &level->axes[i];
   const int reach = f->key->wrap[i] == BP_WRAP_BORDER ? steps : 0;
   bp_value scaled = bp_vmul(l, fold(f, level, i), axis->scale);
   scaled = clamp_position(l, axis, scaled, reach);
   if (reach)
      scaled = bp_vunary(l, "llvm.floor", scaled);
   return bp_vopi(l, LLVMAnd, bp_vtruncate(l, scaled), -steps);
}

bp_value
bp_filter_nearest(const struct bp_filter *f, bp_value pointer)
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, 1);
   bp_value texel[2], inside = LLVMConstAllOnes(l->i1);
   for (int i = 0; i < 2; i++) {
      texel[i] = nearest_position(f, &level, i, 1);
      if (f->key->wrap[i] == BP_WRAP_BORDER)
         texel[i] = keep_inside(l, &level.axes[i], texel[i], &inside);
   }
   return bp_vselect(l, inside, fetch(f, &level, texel), f->border);
}

/* With 16 bits for a byte, a stamp takes two vectors. x86 widens and packs within 128 bits, so
 * each half has two of every four lanes. This is the lane in one of a half's eight places. */
static int
lane_in_half(int half, int place)
{
   return place / 2 * 4 + half * 2 + place % 2;
}

/* Each byte of `left` beside the same of `right`. */
static bp_value
interleave(struct bp_lanes *l, bp_value left, bp_value right, int half)
{
   int order[BYTES];
   for (int i = 0; i < BYTES; i++)
      order[i] = i % 2 * BYTES + 4 * lane_in_half(half, i / 8) + i % 8 / 2;
   return bp_vshuffle(l, bp_vview(l, left, l->i8), bp_vview(l, right, l->i8), order, BYTES);
}

/* One of the two 16-bit words of each lane, once for each of the texel's bytes. */
static bp_value
spread(struct bp_lanes *l, bp_value words, int which, int half)
{
   int order[BYTES / 2];
   for (int i = 0; i < BYTES / 2; i++)
      order[i] = 2 * lane_in_half(half, i / 4) + which;
   return bp_vshuffle(l, bp_vview(l, words, l->i16), NULL, order, BYTES / 2);
}

/* The bytes f - 128 and -f. Weights are negative because a signed byte can be -128 and not 128. */
static bp_value
weight_pair(struct bp_lanes *l, bp_value fraction)
{
   bp_value negated = bp_vsub(l, fraction, bp_vopi(l, LLVMShl, fraction, 8));
   return bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMAdd, negated, BP_SUBTEXELS), 0xffff);
}

/* Minus 128 times the mix of each pair of bytes. */
static bp_value
weigh(struct bp_lanes *l, bp_value pairs, bp_value weights, int half)
{
   return bp_vpmaddubsw(l, pairs, bp_vview(l, spread(l, weights, 0, half), l->i8));
}

static bp_value
round_to_bytes(struct bp_lanes *l, const bp_value halves[2])
{
   bp_value scale = bp_vconst(halves[0], -(1 << (15 - BP_SUBTEXEL_SHIFT)));
   return bp_vview(l,
                   bp_x86(&l->module, BP_PACKUSWB, bp_vpmulhrsw(l, halves[0], scale),
                          bp_vpmulhrsw(l, halves[1], scale)),
                   l->i32);
}

bp_value
bp_filter_mix(struct bp_lanes *l, bp_value a, bp_value b, bp_value fraction)
{
   /* A fraction of 128 carries out of the low byte. */
   bp_value weights = bp_vselect(l, bp_vicmp(l, LLVMIntEQ, fraction, bp_vi(l, BP_SUBTEXELS)),
                                 bp_vi(l, 0x8000), weight_pair(l, fraction));
   const bp_value halves[] = {weigh(l, interleave(l, a, b, 0), weights, 0),
                              weigh(l, interleave(l, a, b, 1), weights, 1)};
   return round_to_bytes(l, halves);
}

/* Leaves the filtered texels in `result`. Each tier has its own copy of this, as merging the
 * tiers any earlier would take more registers than AVX2 has. */
static void
finish(struct bp_lanes *l, bp_value pairs[2][2], bp_value weights, bp_value result)
{
   bp_value halves[2];
   for (int half = 0; half < 2; half++) {
      bp_value upper = weigh(l, pairs[0][half], weights, half),
               lower = weigh(l, pairs[1][half], weights, half);
      halves[half] =
         bp_vadd(l, upper, bp_vpmulhrsw(l, bp_vsub(l, lower, upper), spread(l, weights, 1, half)));
   }
   bp_vstore(l, round_to_bytes(l, halves), result);
}

static void
pair_up(struct bp_lanes *l, bp_value left, bp_value right, bp_value pairs[2])
{
   for (int half = 0; half < 2; half++)
      pairs[half] = interleave(l, left, right, half);
}

static void
load_pairs(const struct bp_filter *f, bp_value index, const bp_value rows[2], bp_value pairs[2][2])
{
   struct bp_lanes *l = f->lanes;
   bp_value both[2];
   if (f->key->bytes < 4) {
      bp_load_each(l, f->key->bytes, l->i32, index, NULL, BP_LANES, rows, 2, both);
      for (int row = 0; row < 2; row++)
         pair_up(l, both[row], bp_vopi(l, LLVMLShr, both[row], 8 * f->key->bytes), pairs[row]);
      return;
   }

   int order[BYTES], lanes[BP_LANES / 2];
   for (int i = 0; i < BYTES; i++)
      order[i] = i / 8 * 8 + i % 2 * 4 + i % 8 / 2;
   for (int half = 0; half < 2; half++) {
      for (int i = 0; i < BP_LANES / 2; i++)
         lanes[i] = lane_in_half(half, i);
      /* As doubles, x86 can load the second of two straight into its place. */
      bp_load_each(l, 4, LLVMDoubleTypeInContext(l->module.context), index, lanes, BP_LANES / 2,
                   rows, 2, both);
      for (int row = 0; row < 2; row++)
         pairs[row][half] = bp_vshuffle(l, bp_vview(l, both[row], l->i8), NULL, order, BYTES);
   }
}

/* In subtexels from the centre of the first texel. Only where the axis repeats or has a border can
 * it lie outside the centres of the texels. */
static bp_value
linear_position(const struct bp_filter *f, const struct level *level, int i)
{
   struct bp_lanes *l = f->lanes;
   const struct axis *axis = &level->axes[i];
   bp_value v = bp_vmad(l, fold(f, level, i), axis->scale, bp_vf(l, -BP_SUBTEXELS / 2.0f));
   if (f->key->wrap[i] != BP_WRAP_REPEAT)
      return bp_vround(l, clamp_position(l, axis, v, bp_border_reach(f->key->wrap[i])));

   /* As unsigned numbers, a negative position and one from a NaN are both huge. */
   bp_value extent = bp_vopi(l, LLVMMul, axis->size, BP_SUBTEXELS), position = bp_vround(l, v);
   position = bp_vbinary(l, "llvm.umin", position, bp_vadd(l, position, extent));
   return bp_vbinary(l, "llvm.umin", position, bp_vopi(l, LLVMSub, extent, 1));
}

/* What a linear filter reads. */
struct footprint {
   bp_value first[2], fractions[2];
   bp_value crosses; /* whether a needed lane reaches past an edge, or NULL if none can */
   bp_value index;   /* of the first texel, where none does */
};

static struct footprint
locate(const struct bp_filter *f, const struct level *level)
{
   struct bp_lanes *l = f->lanes;
   struct footprint print = {{NULL}};
   bp_value outside = NULL, readable[2];

   for (int i = 0; i < 2; i++) {
      bp_value position = linear_position(f, level, i);
      if (f->nearest)
         position =
            bp_vselect(l, f->nearest, nearest_position(f, level, i, BP_SUBTEXELS), position);
      readable[i] = print.first[i] = bp_vopi(l, LLVMAShr, position, BP_SUBTEXEL_SHIFT);
      print.fractions[i] = bp_vopi(l, LLVMAnd, position, BP_SUBTEXELS - 1);
      if (f->key->wrap[i] == BP_WRAP_CLAMP || f->key->wrap[i] == BP_WRAP_MIRROR)
         continue;

      bp_value last = bp_vopi(l, LLVMSub, level->axes[i].size, 1);
      bp_value past = bp_vicmp(l, LLVMIntUGT, position, bp_vopi(l, LLVMMul, last, BP_SUBTEXELS));
      outside = outside ? bp_vop(l, LLVMOr, outside, past) : past;
      if (f->key->wrap[i] != BP_WRAP_REPEAT)
         readable[i] = bp_vbinary(l, "llvm.umin", readable[i], last);
   }

   if (outside) {
      bp_value mask = bp_vop(l, LLVMAnd, bp_vmask(l, outside), f->needed);
      print.crosses = bp_vicmp(l, LLVMIntNE, mask, bp_vconst(mask, 0));
   }
   print.index = index_of(f, level, readable[0], readable[1]);
   return print;
}

static bp_value
gather_corner(const struct bp_filter *f, const struct level *level, const struct footprint *print,
              int column, int row)
{
   struct bp_lanes *l = f->lanes;
   bp_value texel[2], inside = LLVMConstAllOnes(l->i1);
   for (int i = 0; i < 2; i++) {
      const struct axis *axis = &level->axes[i];
      texel[i] = bp_vopi(l, LLVMAdd, print->first[i], i ? row : column);
      if (bp_border_reach(f->key->wrap[i]))
         texel[i] = keep_inside(l, axis, texel[i], &inside);
      else if (i ? row : column)
         texel[i] =
            bp_vselect(l, bp_vicmp(l, LLVMIntEQ, texel[i], axis->size), bp_vi(l, 0), texel[i]);
   }
   bp_value index = index_of(f, level, texel[0], texel[1]);
   return bp_vselect(l, inside, bp_gather_texels(l, f->key->bytes, level->texels, index),
                     f->border);
}

/* Past the last column or row the weight is 0, so what is loaded there does not matter. */
static bp_value
corner_in_window(const struct bp_filter *f, const struct level *level,
                 const struct bp_window *window, int column, int row)
{
   struct bp_lanes *l = f->lanes;
   bp_value base = row ? bp_vat(l, level->texels, level->stride) : level->texels;
   return bp_load_window(l, window, bp_vfield(l, base, column * f->key->bytes));
}

/* For texels of up to four bytes: each comes with the one to its right. */
static void
gather_in_pairs(const struct bp_filter *f, const struct level *level, bp_value index,
                const bp_value locals[4])
{
   struct bp_lanes *l = f->lanes;
   const bp_value rows[] = {level->texels, bp_vat(l, level->texels, level->stride)};
   bp_value pairs[2];
   bp_load_each(l, f->key->bytes, bp_texel_type(l, 2 * f->key->bytes), index, NULL, BP_LANES, rows,
                2, pairs);
   for (int i = 0; i < 4; i++)
      bp_vstore(
         l, bp_vresize(l, bp_vopi(l, LLVMLShr, pairs[i / 2], i % 2 * 8 * f->key->bytes), l->i32),
         locals[i]);
}

static void
gather_corners(const struct bp_filter *f, const struct level *level, const struct footprint *print,
               const bp_value locals[4])
{
   for (int i = 0; i < 4; i++)
      bp_vstore(f->lanes, gather_corner(f, level, print, i % 2, i / 2), locals[i]);
}

static void
gather_past_edges_or_in_pairs(const struct bp_filter *f, const struct level *level,
                              const struct footprint *print, const bp_value locals[4])
{
   if (f->key->bytes > 4) {
      gather_corners(f, level, print, locals);
   } else if (!print->crosses) {
      gather_in_pairs(f, level, print->index, locals);
   } else {
      struct bp_branch branch = bp_if(f->lanes, print->crosses);
      gather_corners(f, level, print, locals);
      bp_else(f->lanes, &branch);
      gather_in_pairs(f, level, print->index, locals);
      bp_endif(f->lanes, &branch);
   }
}

void
bp_filter_corners(const struct bp_filter *f, bp_value pointer, bp_value corners[2][2],
                  bp_value fractions[2])
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, BP_SUBTEXELS);
   const struct footprint print = locate(f, &level);
   LLVMTypeRef type = bp_vtype(bp_texel_type(l, f->key->bytes));
   bp_value locals[4];
   for (int i = 0; i < 4; i++)
      locals[i] = bp_vlocal(l, type);

   struct bp_window window;
   struct bp_branch branch = {NULL};
   bp_value fits = bp_find_window(l, f->key->bytes, print.index, &window);
   if (fits) {
      branch = bp_if(l, print.crosses ? bp_vop(l, LLVMAnd, fits, bp_vnot(l, print.crosses)) : fits);
      for (int i = 0; i < 4; i++)
         bp_vstore(l, corner_in_window(f, &level, &window, i % 2, i / 2), locals[i]);
      bp_else(l, &branch);
   }
   gather_past_edges_or_in_pairs(f, &level, &print, locals);
   if (fits)
      bp_endif(l, &branch);

   for (int i = 0; i < 4; i++)
      corners[i / 2][i % 2] = bp_vload(l, type, locals[i]);
   for (int i = 0; i < 2; i++)
      fractions[i] = print.fractions[i];
}

static void
filter_within_edges(const struct bp_filter *f, const struct level *level, bp_value index,
                    bp_value weights, bp_value result)
{
   struct bp_lanes *l = f->lanes;
   const bp_value rows[] = {level->texels, bp_vat(l, level->texels, level->stride)};
   struct bp_window window;
   struct bp_branch branch = {NULL};
   bp_value pairs[2][2], fits = bp_find_window(l, f->key->bytes, index, &window);

   if (fits) {
      branch = bp_if(l, fits);
      for (int row = 0; row < 2; row++) {
         bp_value left = corner_in_window(f, level, &window, 0, row);
         pair_up(l, left, corner_in_window(f, level, &window, 1, row), pairs[row]);
      }
      finish(l, pairs, weights, result);
      bp_else(l, &branch);
   }

   load_pairs(f, index, rows, pairs);
   finish(l, pairs, weights, result);
   if (fits)
      bp_endif(l, &branch);
}

bp_value
bp_filter_linear(const struct bp_filter *f, bp_value pointer)
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, BP_SUBTEXELS);
   const struct footprint print = locate(f, &level);

   /* The high word is the vertical fraction in 15 bits. */
   bp_value weights = bp_vop(l, LLVMOr, weight_pair(l, print.fractions[0]),
                             bp_vopi(l, LLVMShl, print.fractions[1], 31 - BP_SUBTEXEL_SHIFT));
   bp_value result = bp_vlocal(l, bp_vtype(l->i32));
   struct bp_branch branch = {NULL};

   if (print.crosses) {
      bp_value pairs[2][2];
      branch = bp_if(l, print.crosses);
      for (int row = 0; row < 2; row++) {
         bp_value left = gather_corner(f, &level, &print, 0, row);
         pair_up(l, left, gather_corner(f, &level, &print, 1, row), pairs[row]);
      }
      finish(l, pairs, weights, result);
      bp_else(l, &branch);
   }
   filter_within_edges(f, &level, print.index, weights, result);
   if (print.crosses)
      bp_endif(l, &branch);
   return bp_vload(l, bp_vtype(l->i32), result);
}
