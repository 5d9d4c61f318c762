/* SPDX-License-Identifier: MIT */

/* Reads footprints and filters them: across, then down, then into their stamp's sum. It takes as
 * many lanes at a time as a register holds, since 16 would not fit those of AVX2. */

#include <assert.h>
#include <math.h>

#include "host/bp_host.h"
#include "sample/bp_sampler.h"
#include "sample/bp_texels.h"

/* Some lanes of a footprint. */
struct reader {
   struct bp_sampler *s;
   unsigned lanes;
   bp_value footprint, stamp;
   bp_value skipped;     /* the bytes of a vector that lie before these lanes */
   bp_value lanes_start; /* the footprint, moved on by those */
   bool weighs_all;      /* none of their fractions is 0 */
};

/* A texel or a mix of them. Its parts are channels or, for bytes, the even and the odd ones as
 * words. Those that the texture lacks are NULL. */
struct sample {
   bp_value parts[4];
};

static bp_value
member_address(const struct reader *r, size_t offset)
{
   struct bp_lanes *l = &r->s->lanes;
   return bp_vfield(l, r->lanes_start, offset);
}

static LLVMTypeRef
part_type(const struct reader *r)
{
   const struct bp_lanes *l = &r->s->lanes;
   return r->s->key.form.as_bytes ? LLVMVectorType(l->i16, 2 * r->lanes)
                                  : LLVMVectorType(l->f32, r->lanes);
}

static bp_value
load_weight(const struct reader *r, size_t offset)
{
   return bp_vload(&r->s->lanes, part_type(r), member_address(r, offset));
}

/* From one corner of the footprint on. */
static struct bp_gather
gather_at(const struct reader *r, unsigned corner, unsigned columns, unsigned rows)
{
   struct bp_sampler *s = r->s;
   struct bp_lanes *l = &s->lanes;
   bp_value texels = BP_IMAGE(s, ptr, texels), stride = BP_IMAGE(s, i32, strides[0]);
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value next_row = LLVMBuildFreeze(l->builder, bp_vindex(l, texels, stride, 1), "");
   bp_resume(l, block);
   return (struct bp_gather){s->key.form.layout.bytes,
                             r->lanes,
                             columns,
                             rows,
                             {texels, next_row},
                             member_address(r, offsetof(struct bp_footprint, offsets[corner]))};
}

/* Of a regular footprint: how many of its rows one gather takes. */
static unsigned
rows_at_once(const struct bp_sampler *s)
{
   return bp_sampler_has_one_stride(s) ? bp_footprint_span(s, 1) : 1;
}

/* Any texel of the corner may lie in the border. That of a fetch is zeros. */
static struct bp_texels
load_corner(const struct reader *r, unsigned corner)
{
   struct bp_sampler *s = r->s;
   struct bp_lanes *l = &s->lanes;
   const unsigned bytes = s->key.form.layout.bytes;
   const struct bp_gather gather = gather_at(r, corner, 1, 1);
   bp_value address = gather.offsets, outside = NULL;
   struct bp_texels texels = {{NULL}};

   if (bp_sampler_has_border(s)) {
      bp_value offsets = bp_vload(l, LLVMVectorType(l->i32, r->lanes), address);
      outside = bp_vicmp(l, LLVMIntSLT, offsets, bp_vi(l, 0));
      bp_vstore(l, bp_vmax(l, offsets, bp_vi(l, 0)), address);
   }
   bp_gather_texels(l, &gather, &texels);

   for (unsigned w = 0; outside && w < bp_texel_words(bytes); w++) {
      bp_value border = s->kind.op == BP_LOOKUP_FETCH ? bp_vi(l, 0) : BP_UNIT(s, i32, texel[w]);
      texels.words[w] = bp_vselect(l, outside, border, texels.words[w]);
   }
   return texels;
}

static void
load_pairs(const struct reader *r, struct bp_texels corners[4])
{
   for (unsigned row = 0; row < bp_footprint_span(r->s, 1); row += rows_at_once(r->s)) {
      const struct bp_gather gather = gather_at(r, 2 * row, 2, rows_at_once(r->s));
      bp_gather_texels(&r->s->lanes, &gather, &corners[2 * row]);
   }
}

static bp_value
compare(const struct reader *r, bp_value depth)
{
   struct bp_sampler *s = r->s;
   struct bp_lanes *l = &s->lanes;
   bp_value reference =
      bp_vload(l, LLVMTypeOf(depth), bp_vat(l, bp_reference_address(s, r->stamp), r->skipped));
   if (s->key.form.layout.number != BP_FLOAT)
      reference = bp_vsaturate(l, reference);

   bp_value passes = bp_vcompare(l, s->key.compare_func, reference, depth);
   return bp_vselect(l, passes, bp_vector_splat(&l->module, bp_vf(l, 1), r->lanes), bp_vf(l, 0));
}

static struct sample
decode(const struct reader *r, const struct bp_texels *texels)
{
   struct bp_lanes *l = &r->s->lanes;
   const struct bp_texel_form *form = &r->s->key.form;
   struct sample sample = {{NULL}};

   if (!form->as_bytes) {
      bp_decode_texels(l, &form->layout, texels, sample.parts);
      if (r->s->key.compares && sample.parts[0])
         sample.parts[0] = compare(r, sample.parts[0]);
      return sample;
   }

   for (unsigned odd = 0; odd < 2 && odd < form->layout.bytes; odd++) {
      bp_value scale = LLVMConstInt(l->i16, (uint8_t)BP_WORD_SCALE << 8 * odd, false);
      bp_value scales = bp_vector_splat(&l->module, scale, 2 * r->lanes);
      sample.parts[odd] = bp_simd(&l->module, BP_DOT_BYTES, bp_vview(l, texels->words[0], l->i8),
                                  bp_vview(l, scales, l->i8));
   }
   return sample;
}

/* Whether a weight of 0 must be looked for: an infinity or an extreme would leave its trace. */
static bool
selects_by_weight(const struct bp_sampler *s)
{
   return s->key.form.layout.number == BP_FLOAT || s->key.reduction != BP_REDUCE_AVERAGE;
}

static bp_value
unless_weightless(struct bp_sampler *s, bp_value weight, bp_value with, bp_value without)
{
   struct bp_lanes *l = &s->lanes;
   return bp_vselect(l, bp_vfcmp(l, LLVMRealOGT, weight, bp_vf(l, 0)), with, without);
}

static bp_value
extreme(struct bp_sampler *s, bp_value a, bp_value b)
{
   return (s->key.reduction == BP_REDUCE_MIN ? bp_vmin : bp_vmax)(&s->lanes, a, b);
}

/* The form in which an infinity stays one. */
static bp_value
mix_floats(struct bp_lanes *l, bp_value a, bp_value b, bp_value t)
{
   return bp_vmad(l, b, t, bp_vmul(l, a, bp_vsub(l, bp_vf(l, 1), t)));
}

/* a + (b - a) t. For bytes that is within 1/256 of a step. */
static bp_value
mix(const struct reader *r, bp_value a, bp_value b, bp_value t)
{
   struct bp_sampler *s = r->s;
   struct bp_lanes *l = &s->lanes;
   if (s->key.form.as_bytes)
      return bp_vadd(l, a, bp_vscale_shorts(l, bp_vsub(l, b, a), t));
   if (s->key.reduction == BP_REDUCE_AVERAGE && (!selects_by_weight(s) || s->key.compares))
      return bp_vmad(l, bp_vsub(l, b, a), t, a);

   bp_value both =
      s->key.reduction == BP_REDUCE_AVERAGE ? mix_floats(l, a, b, t) : extreme(s, a, b);
   return r->weighs_all ? both : unless_weightless(s, t, both, a);
}

static struct sample
mix_samples(const struct reader *r, struct sample a, struct sample b, unsigned axis)
{
   bp_value t = load_weight(r, offsetof(struct bp_footprint, fractions[axis]));
   for (unsigned i = 0; i < 4; i++)
      a.parts[i] = a.parts[i] ? mix(r, a.parts[i], b.parts[i], t) : NULL;
   return a;
}

static struct sample
mix_corners(const struct reader *r, const struct bp_texels corners[4])
{
   struct sample rows[2];
   for (unsigned row = 0; row < bp_footprint_span(r->s, 1); row++) {
      const struct sample left = decode(r, &corners[2 * row]);
      rows[row] = mix_samples(r, left, decode(r, &corners[2 * row + 1]), 0);
   }
   return bp_footprint_span(r->s, 1) > 1 ? mix_samples(r, rows[0], rows[1], 1) : rows[0];
}

static bp_value
fraction_of_place(const struct reader *r, unsigned axis, int place)
{
   int order[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      order[i] = i / 4 * 4 + place;
   bp_value all = load_weight(r, offsetof(struct bp_footprint, fractions[axis]));
   return bp_vshuffle(&r->s->lanes, all, NULL, order, r->lanes);
}

/* The same mixes for a regular footprint, on whole colours. */
static struct sample
mix_colors(const struct reader *r)
{
   struct bp_sampler *s = r->s;
   const unsigned row_count = bp_footprint_span(s, 1);
   assert(row_count == 1 || row_count == 2);
   struct sample sample;

   for (int place = 0; place < 4; place++) {
      bp_value corners[4], rows[2];
      for (unsigned row = 0; row < row_count; row += rows_at_once(s)) {
         const struct bp_gather gather = gather_at(r, 2 * row, 2, rows_at_once(s));
         bp_gather_colors(&s->lanes, &gather, place, &corners[2 * row]);
      }
      for (unsigned row = 0; row < row_count; row++)
         rows[row] = mix(r, corners[2 * row], corners[2 * row + 1], fraction_of_place(r, 0, place));
      sample.parts[place] =
         row_count > 1 ? mix(r, rows[0], rows[1], fraction_of_place(r, 1, place)) : rows[0];
   }
   bp_transpose_groups(&s->lanes, sample.parts);
   sample.parts[3] = s->key.form.layout.bits[3] ? sample.parts[3] : NULL;
   return sample;
}

static bool
mixes_colors(const struct bp_sampler *s)
{
   return bp_can_gather_colors(&s->lanes, &s->key.form.layout) && !s->key.compares;
}

/* What the two ways through a footprint hand on: its texels, or where they differ in more, its mix.
 */
union reading {
   struct bp_texels corners[4];
   struct sample mixed;
   bp_value values[16];
};

/* Hands on a reading from each side of a branch. */
static void
put_aside(struct bp_lanes *l, union reading reading, union reading *locals)
{
   for (unsigned i = 0; i < BP_COUNT(reading.values); i++) {
      if (reading.values[i] && !locals->values[i])
         locals->values[i] = bp_vlocal(l, LLVMTypeOf(reading.values[i]));
      if (reading.values[i])
         bp_vstore(l, reading.values[i], locals->values[i]);
   }
}

static union reading
take_up(struct bp_lanes *l, union reading locals)
{
   for (unsigned i = 0; i < BP_COUNT(locals.values); i++) {
      if (locals.values[i])
         locals.values[i] = bp_vload(l, LLVMGetAllocatedType(locals.values[i]), locals.values[i]);
   }
   return locals;
}

static union reading
reading_of(struct sample mixed)
{
   union reading reading = {.values = {NULL}};
   reading.mixed = mixed;
   return reading;
}

/* To look for weights of 0 in each mix is a quarter of the work, so it is done once beforehand. */
static union reading
read_colors(const struct reader *r)
{
   struct bp_lanes *l = &r->s->lanes;
   struct reader plain = *r;
   union reading locals = {.values = {NULL}};
   bp_value least = load_weight(r, offsetof(struct bp_footprint, fractions[0]));
   if (bp_footprint_span(r->s, 1) > 1)
      least = bp_vmin(l, least, load_weight(r, offsetof(struct bp_footprint, fractions[1])));
   plain.weighs_all = true;

   struct bp_branch branch = bp_if(l, bp_vany(l, bp_vfcmp(l, LLVMRealOEQ, least, bp_vf(l, 0))));
   put_aside(l, reading_of(mix_colors(r)), &locals);
   bp_else(l, &branch);
   put_aside(l, reading_of(mix_colors(&plain)), &locals);
   bp_endif(l, &branch);
   return take_up(l, locals);
}

static union reading
read_footprint(const struct reader *r, bool is_regular)
{
   union reading reading = {.values = {NULL}};
   if (is_regular && mixes_colors(r->s))
      return read_colors(r);

   if (is_regular)
      load_pairs(r, reading.corners);
   for (unsigned i = 0; !is_regular && i < 2 * bp_footprint_span(r->s, 1); i++)
      reading.corners[i] = load_corner(r, i);
   return mixes_colors(r->s) ? reading_of(mix_corners(r, reading.corners)) : reading;
}

static union reading
read_any_footprint(const struct reader *r)
{
   struct bp_lanes *l = &r->s->lanes;
   bp_value irregular = BP_VMEMBER(l, i8, r->footprint, struct bp_footprint, is_irregular);
   union reading locals = {.values = {NULL}};

   struct bp_branch branch = bp_if_rarely(l, bp_vresize(l, irregular, l->i1));
   put_aside(l, read_footprint(r, false), &locals);
   bp_else(l, &branch);
   put_aside(l, read_footprint(r, true), &locals);
   bp_endif(l, &branch);
   return take_up(l, locals);
}

static struct sample
filter(const struct reader *r)
{
   if (!bp_texture_is_filtered(&r->s->key)) {
      const struct bp_texels texels = load_corner(r, 0);
      return decode(r, &texels);
   }

   const union reading reading =
      bp_sampler_has_irregular_footprints(r->s) ? read_any_footprint(r) : read_footprint(r, true);
   return mixes_colors(r->s) ? reading.mixed : mix_corners(r, reading.corners);
}

static bp_value
sum_address(struct bp_sampler *s, bp_value stamp, unsigned part)
{
   struct bp_lanes *l = &s->lanes;
   if (!s->key.form.as_bytes)
      return bp_result_address(s, stamp, part);
   return bp_vfield(l, bp_vindex(l, s->sums, stamp, 2 * BP_VECTOR_BYTES), part * BP_VECTOR_BYTES);
}

static bool
has_part(const struct bp_texel_form *form, unsigned part)
{
   return form->as_bytes ? part < 2 && part < form->layout.bytes : form->layout.bits[part];
}

/* A sum of floats starts as -0, which keeps the sign of a zero that is added to it. */
void
bp_clear_result(struct bp_sampler *s)
{
   static const float starts[] = {
      [BP_REDUCE_AVERAGE] = -0.0f, [BP_REDUCE_MIN] = INFINITY, [BP_REDUCE_MAX] = -INFINITY};
   struct bp_lanes *l = &s->lanes;
   bp_value start = bp_vf(l, s->key.form.as_bytes ? 0 : starts[s->key.reduction]);

   for (unsigned i = 0; i < 4 && s->most_footprints > 1; i++) {
      if (has_part(&s->key.form, i))
         bp_vstore(l, bp_vsplat(l, start), sum_address(s, s->stamp, i));
   }
}

/* The weights of bytes are negative like their words, so their sums are positive. */
static void
add_to_sum(const struct reader *r, unsigned part, bp_value value)
{
   struct bp_sampler *s = r->s;
   struct bp_lanes *l = &s->lanes;
   bp_value address = bp_vat(l, sum_address(s, r->stamp, part), r->skipped);
   bp_value weight = load_weight(r, offsetof(struct bp_footprint, weight));
   bp_value before = bp_vload(l, part_type(r), address);

   bp_value sum = s->key.form.as_bytes ? bp_vadd(l, before, bp_vscale_shorts(l, value, weight))
                  : s->key.reduction == BP_REDUCE_AVERAGE ? bp_vmad(l, value, weight, before)
                                                          : extreme(s, before, value);
   if (selects_by_weight(s))
      sum = unless_weightless(s, weight, sum, before);
   bp_vstore(l, sum, address);
}

static void
store_result(const struct reader *r, unsigned part, bp_value value)
{
   struct bp_lanes *l = &r->s->lanes;
   bp_vstore(l, value, bp_vat(l, bp_result_address(r->s, r->stamp, part), r->skipped));
}

/* The only rounding to 8 bits: to nearest, and up from half way. */
static bp_value
round_to_bytes(struct bp_lanes *l, const struct sample *sample, int word_scale)
{
   bp_value unscale = bp_vconst(sample->parts[0], BP_WEIGHT_ONE / word_scale);
   bp_value bytes = bp_vscale_shorts(l, sample->parts[0], unscale);
   if (!sample->parts[1])
      return bytes;
   return bp_vop(l, LLVMOr, bytes,
                 bp_vopi(l, LLVMShl, bp_vscale_shorts(l, sample->parts[1], unscale), 8));
}

static void
read_sample(const struct reader *r)
{
   struct bp_sampler *s = r->s;
   const bool sums = s->most_footprints > 1;
   if (s->key.form.as_bytes && !sums && !bp_texture_is_filtered(&s->key)) {
      store_result(r, 0, load_corner(r, 0).words[0]);
      return;
   }

   struct sample sample = filter(r);
   for (unsigned i = 0; i < 4; i++) {
      if (sample.parts[i] && sums)
         add_to_sum(r, i, sample.parts[i]);
      else if (sample.parts[i] && !s->key.form.as_bytes)
         store_result(r, i, sample.parts[i]);
   }
   if (s->key.form.as_bytes && !sums)
      store_result(r, 0, round_to_bytes(&s->lanes, &sample, BP_WORD_SCALE));
}

void
bp_round_sums(struct bp_sampler *s)
{
   struct bp_lanes *l = &s->lanes;
   struct sample sum = {{NULL}};
   for (unsigned i = 0; has_part(&s->key.form, i); i++)
      sum.parts[i] = bp_vload(l, LLVMVectorType(l->i16, 2 * BP_LANES), sum_address(s, s->stamp, i));
   bp_vstore(l, round_to_bytes(l, &sum, -BP_WORD_SCALE), bp_result_address(s, s->stamp, 0));
}

/* A gather goes round its footprint from the start of the second row. */
static void
read_gather(const struct reader *r)
{
   static const unsigned corners[] = {2, 3, 1, 0};
   for (unsigned i = 0; i < 4; i++) {
      const struct bp_texels texels = load_corner(r, corners[i]);
      bp_value channel = decode(r, &texels).parts[r->s->key.compares ? 0 : r->s->kind.channel];
      if (channel)
         store_result(r, i, channel);
   }
}

void
bp_filter_footprints(struct bp_sampler *s)
{
   struct bp_lanes *l = &s->lanes;
   struct reader r = {s, l->module.isa == BP_ISA_AVX512 ? BP_LANES : BP_LANES / 2};
   const uint64_t size = sizeof(struct bp_footprint), step = r.lanes * sizeof(uint32_t);
   bp_value count = bp_vresize(l, bp_vload(l, l->i32, s->footprint_count), l->i64);
   bp_value end = bp_vopi(l, LLVMMul, count, size);

   /* The index is in bytes. From a footprint's last lanes, the sum carries on to the next. */
   static_assert((sizeof(struct bp_footprint) & (sizeof(struct bp_footprint) - 1)) == 0, "");
   struct bp_loop loop = bp_for(l, LLVMConstNull(l->i64));
   r.skipped = bp_vopi(l, LLVMAnd, loop.index, BP_VECTOR_BYTES - step);
   r.footprint = bp_vat(l, s->footprints, bp_vopi(l, LLVMAnd, loop.index, -size));
   r.lanes_start = bp_vat(l, s->footprints, loop.index);
   r.stamp = BP_VMEMBER(l, i32, r.footprint, struct bp_footprint, stamp);
   (s->kind.op == BP_LOOKUP_GATHER ? read_gather : read_sample)(&r);
   bp_value next = bp_vopi(l, LLVMAdd, loop.index, size - BP_VECTOR_BYTES + step);
   bp_endfor_at(l, &loop, bp_vopi(l, LLVMAnd, next, ~(size - BP_VECTOR_BYTES)), end);
}
