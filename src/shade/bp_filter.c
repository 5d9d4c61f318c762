/* SPDX-License-Identifier: MIT */

/* Gathers are slow, so each chunk is first asked whether each of its rows reads from a window of
 * eight texels. Those come by one load and a permute. Otherwise each lane loads its texel and the
 * one to the right together. Only a filter that wraps round an edge loads them one by one. */

#include "shade/bp_filter.h"

#include "util/bp_settings.h"

#define BYTES (4 * BP_LANES)

struct axis {
   bp_value scale, last; /* in the steps that coordinates are rounded to */
   bp_value size;
};

struct level {
   bp_value texels, pitch, stride;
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
fold(const struct bp_filter *f, int axis)
{
   struct bp_lanes *l = f->lanes;
   bp_value v = f->coords[axis];
   if (f->key->wrap[axis] == BP_WRAP_REPEAT)
      return fraction_of(l, v);
   if (f->key->wrap[axis] == BP_WRAP_CLAMP)
      return v;

   bp_value periods = bp_vunary(l, "llvm.rint", bp_vmul(l, v, bp_vf(l, 0.5f)));
   return bp_vunary(l, "llvm.fabs", bp_vmad(l, periods, bp_vf(l, -2), v));
}

static bp_value
index_of(struct bp_lanes *l, const struct level *level, bp_value x, bp_value y)
{
   return bp_vadd(l, bp_vmul(l, y, level->pitch), x);
}

/* Scalar loads from a spilled vector are cheaper than extracting its lanes. All the loads of a
 * gather are volatile: that keeps them loads, and in an order that needs few registers. */
static bp_value
spill(struct bp_lanes *l, bp_value index)
{
   bp_value spilled = bp_vlocal(l, LLVMTypeOf(index));
   LLVMSetVolatile(LLVMBuildStore(l->builder, index, spilled), true);
   return spilled;
}

static bp_value
load_in_order(struct bp_lanes *l, LLVMTypeRef type, bp_value address)
{
   bp_value value = bp_vload(l, type, address);
   LLVMSetVolatile(value, true);
   return value;
}

/* A vector for each of `rows` bases, with an element for each of `count` lanes. */
static void
load_each(const struct bp_filter *f, LLVMTypeRef element, bp_value spilled, const int *lanes,
          unsigned count, const bp_value *bases, unsigned rows, bp_value *results)
{
   struct bp_lanes *l = f->lanes;
   for (unsigned row = 0; row < rows; row++)
      results[row] = LLVMGetPoison(LLVMVectorType(element, count));

   for (unsigned i = 0; i < count; i++) {
      bp_value index = load_in_order(l, l->i32, bp_vfield(l, spilled, 4 * (lanes ? lanes[i] : i)));
      for (unsigned row = 0; row < rows; row++) {
         bp_value value = load_in_order(l, element, bp_vindex(l, bases[row], index, f->key->bytes));
         results[row] = LLVMBuildInsertElement(l->builder, results[row], value, bp_vi(l, i), "");
      }
   }
}

static bp_value
gather(const struct bp_filter *f, const struct level *level, bp_value index)
{
   bp_value texels;
   load_each(f, bp_texel_type(f->lanes, f->key), spill(f->lanes, index), NULL, BP_LANES,
             &level->texels, 1, &texels);
   return texels;
}

struct window {
   bp_value offsets[BP_CHUNK_HEIGHT]; /* of the texel of each row's first lane */
   bp_value picks;                    /* how far each lane's texel is from that */
};

static bp_value
find_window(const struct bp_filter *f, bp_value index, struct window *window)
{
   struct bp_lanes *l = f->lanes;
   int firsts[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      firsts[i] = i / BP_CHUNK_WIDTH * BP_CHUNK_WIDTH;

   window->picks = bp_vsub(l, index, bp_vshuffle(l, index, NULL, firsts, BP_LANES));
   for (int row = 0; row < BP_CHUNK_HEIGHT; row++) {
      bp_value first = bp_vresize(l, bp_vlane(l, index, row * BP_CHUNK_WIDTH), l->i64);
      window->offsets[row] = bp_vopi(l, LLVMMul, first, f->key->bytes);
   }
   bp_value beyond = bp_vopi(l, LLVMAnd, window->picks, ~(BP_CHUNK_WIDTH - 1));
   LLVMTypeRef type = LLVMTypeOf(beyond);
   return bp_vicmp(l, LLVMIntEQ,
                   bp_intrinsic(&l->module, "llvm.vector.reduce.or", &type, 1, &beyond, 1),
                   bp_vi(l, 0));
}

static bool
has_windows(const struct bp_filter *f)
{
   return f->lanes->module.isa >= BP_ISA_AVX2 && f->key->bytes <= 4 && !bp_debug(BP_DEBUG_NO_ROWS);
}

static bp_value
load_window(const struct bp_filter *f, const struct window *window, bp_value base)
{
   struct bp_lanes *l = f->lanes;
   LLVMTypeRef texel = LLVMIntTypeInContext(l->module.context, 8 * f->key->bytes);
   bp_value rows[BP_CHUNK_HEIGHT];
   for (int row = 0; row < BP_CHUNK_HEIGHT; row++) {
      bp_value texels =
         bp_vload(l, LLVMVectorType(texel, BP_CHUNK_WIDTH), bp_vat(l, base, window->offsets[row]));
      bp_value args[] = {bp_vresize(l, texels, l->i32),
                         bp_vslice(l, window->picks, row * BP_CHUNK_WIDTH, BP_CHUNK_WIDTH)};
      rows[row] = bp_vcall(l, "llvm.x86.avx2.permd", LLVMTypeOf(args[0]), args, 2);
   }
   return bp_vconcat(l, rows[0], rows[1]);
}

static bp_value
fetch(const struct bp_filter *f, const struct level *level, const bp_value texel[2])
{
   struct bp_lanes *l = f->lanes;
   bp_value index = index_of(l, level, texel[0], texel[1]);
   if (!has_windows(f))
      return gather(f, level, index);

   struct window window;
   bp_value result = bp_vlocal(l, bp_vtype(l->i32));
   struct bp_branch branch = bp_if(l, find_window(f, index, &window));
   bp_vstore(l, load_window(f, &window, level->texels), result);
   bp_else(l, &branch);
   bp_vstore(l, gather(f, level, index), result);
   bp_endif(l, &branch);
   return bp_vload(l, bp_vtype(l->i32), result);
}

bp_value
bp_filter_fetch(const struct bp_filter *f, bp_value pointer)
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, 1);
   bp_value texel[2], inside = LLVMConstAllOnes(l->i1);
   for (int i = 0; i < 2; i++) {
      bp_value wanted = bp_vint(l, f->coords[i]);
      texel[i] = bp_vbinary(l, "llvm.umin", wanted, bp_vopi(l, LLVMSub, level.axes[i].size, 1));
      inside = bp_vop(l, LLVMAnd, inside, bp_vicmp(l, LLVMIntEQ, texel[i], wanted));
   }
   bp_value texels = fetch(f, &level, texel);
   return bp_vselect(l, inside, texels, bp_vconst(texels, 0));
}

bp_value
bp_filter_nearest(const struct bp_filter *f, bp_value pointer)
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, 1);
   bp_value texel[2];
   for (int i = 0; i < 2; i++) {
      bp_value scaled = bp_vmul(l, fold(f, i), level.axes[i].scale);
      texel[i] = bp_vtruncate(l, bp_vclamp(l, scaled, bp_vf(l, 0), level.axes[i].last));
   }
   return fetch(f, &level, texel);
}

/* With 16 bits for a byte, a chunk takes two vectors. x86 widens and packs within 128 bits, so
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
   return bp_vview(
      l, bp_vpackuswb(l, bp_vpmulhrsw(l, halves[0], scale), bp_vpmulhrsw(l, halves[1], scale)),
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
   bp_value spilled = spill(l, index), both[2];
   if (f->key->bytes < 4) {
      load_each(f, l->i32, spilled, NULL, BP_LANES, rows, 2, both);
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
      load_each(f, LLVMDoubleTypeInContext(l->module.context), spilled, lanes, BP_LANES / 2, rows,
                2, both);
      for (int row = 0; row < 2; row++)
         pairs[row][half] = bp_vshuffle(l, bp_vview(l, both[row], l->i8), NULL, order, BYTES);
   }
}

/* In subtexels from the centre of the first texel. Only where the axis repeats can it lie past
 * the centre of the last, and those lanes are added to `wrapping`. */
static bp_value
find_position(const struct bp_filter *f, const struct axis *axis, int i, bp_value *wrapping)
{
   struct bp_lanes *l = f->lanes;
   bp_value folded = fold(f, i);
   bp_value v = bp_vmad(l, folded, axis->scale, bp_vf(l, -BP_SUBTEXELS / 2.0f));
   if (f->nearest) {
      bp_value texel = bp_vmul(l, bp_vmul(l, folded, axis->scale), bp_vf(l, 1.0f / BP_SUBTEXELS));
      texel = bp_vmul(l, bp_vunary(l, "llvm.floor", texel), bp_vf(l, BP_SUBTEXELS));
      v = bp_vselect(l, f->nearest, bp_vmin(l, texel, axis->last), v);
   }
   if (f->key->wrap[i] != BP_WRAP_REPEAT)
      return bp_vround(l, bp_vclamp(l, v, bp_vf(l, 0), axis->last));

   /* As unsigned numbers, a negative position and one from a NaN are both huge. */
   bp_value extent = bp_vopi(l, LLVMMul, axis->size, BP_SUBTEXELS), position = bp_vround(l, v);
   position = bp_vbinary(l, "llvm.umin", position, bp_vadd(l, position, extent));
   position = bp_vbinary(l, "llvm.umin", position, bp_vopi(l, LLVMSub, extent, 1));
   bp_value wraps = bp_vicmp(l, LLVMIntSGT, position, bp_vopi(l, LLVMSub, extent, BP_SUBTEXELS));
   *wrapping = *wrapping ? bp_vop(l, LLVMOr, *wrapping, wraps) : wraps;
   return position;
}

static void
load_corners(const struct bp_filter *f, const struct level *level, const bp_value first[2],
             bp_value corners[2][2])
{
   struct bp_lanes *l = f->lanes;
   bp_value next[2];
   for (int i = 0; i < 2; i++) {
      next[i] = bp_vopi(l, LLVMAdd, first[i], 1);
      next[i] =
         bp_vselect(l, bp_vicmp(l, LLVMIntEQ, next[i], level->axes[i].size), bp_vi(l, 0), next[i]);
   }
   for (int row = 0; row < 2; row++) {
      bp_value y = row ? next[1] : first[1];
      corners[row][0] = gather(f, level, index_of(l, level, first[0], y));
      corners[row][1] = gather(f, level, index_of(l, level, next[0], y));
   }
}

/* Returns the lanes whose filter wraps round an edge, or NULL if none can. */
static bp_value
locate(const struct bp_filter *f, const struct level *level, bp_value first[2],
       bp_value fractions[2])
{
   bp_value wrapping = NULL;
   for (int i = 0; i < 2; i++) {
      bp_value position = find_position(f, &level->axes[i], i, &wrapping);
      first[i] = bp_vopi(f->lanes, LLVMLShr, position, BP_SUBTEXEL_SHIFT);
      fractions[i] = bp_vopi(f->lanes, LLVMAnd, position, BP_SUBTEXELS - 1);
   }
   return wrapping;
}

void
bp_filter_corners(const struct bp_filter *f, bp_value pointer, bp_value corners[2][2],
                  bp_value fractions[2])
{
   const struct level level = load_level(f, pointer, BP_SUBTEXELS);
   bp_value first[2];
   locate(f, &level, first, fractions);
   load_corners(f, &level, first, corners);
}

/* Past the last column or row the weight is 0, so what is loaded there does not matter. */
static void
filter_unwrapped(const struct bp_filter *f, const struct level *level, bp_value index,
                 bp_value weights, bp_value result)
{
   struct bp_lanes *l = f->lanes;
   const bp_value rows[] = {level->texels, bp_vat(l, level->texels, level->stride)};
   bp_value pairs[2][2];
   struct bp_branch branch = {NULL};

   if (has_windows(f)) {
      struct window window;
      branch = bp_if(l, find_window(f, index, &window));
      for (int row = 0; row < 2; row++) {
         pair_up(l, load_window(f, &window, rows[row]),
                 load_window(f, &window, bp_vfield(l, rows[row], f->key->bytes)), pairs[row]);
      }
      finish(l, pairs, weights, result);
      bp_else(l, &branch);
   }

   load_pairs(f, index, rows, pairs);
   finish(l, pairs, weights, result);
   if (branch.end)
      bp_endif(l, &branch);
}

bp_value
bp_filter_linear(const struct bp_filter *f, bp_value pointer)
{
   struct bp_lanes *l = f->lanes;
   const struct level level = load_level(f, pointer, BP_SUBTEXELS);
   bp_value first[2], fractions[2], wrapping = locate(f, &level, first, fractions);

   /* The high word is the vertical fraction in 15 bits. */
   bp_value weights = bp_vop(l, LLVMOr, weight_pair(l, fractions[0]),
                             bp_vopi(l, LLVMShl, fractions[1], 31 - BP_SUBTEXEL_SHIFT));
   bp_value result = bp_vlocal(l, bp_vtype(l->i32));
   struct bp_branch branch = {NULL};

   if (wrapping) {
      bp_value corners[2][2], pairs[2][2];
      bp_value mask = bp_vop(l, LLVMAnd, bp_vmask(l, wrapping), f->needed);
      branch = bp_if(l, bp_vicmp(l, LLVMIntNE, mask, bp_vconst(mask, 0)));
      load_corners(f, &level, first, corners);
      for (int row = 0; row < 2; row++)
         pair_up(l, corners[row][0], corners[row][1], pairs[row]);
      finish(l, pairs, weights, result);
      bp_else(l, &branch);
   }
   filter_unwrapped(f, &level, index_of(l, &level, first[0], first[1]), weights, result);
   if (branch.end)
      bp_endif(l, &branch);
   return bp_vload(l, bp_vtype(l->i32), result);
}
