/* SPDX-License-Identifier: MIT */

#include "sample/bp_texels.h"

#include <assert.h>

#include "blend/bp_decode.h"

/* Shuffles are quickest within so many words. */
#define GROUP 4

/* The loads of a gather are volatile: that keeps them in an order that needs few registers. */
static bp_value
load_in_order(struct bp_lanes *l, LLVMTypeRef type, bp_value address)
{
   bp_value value = bp_vload(l, type, address);
   LLVMSetVolatile(value, true);
   return value;
}

/* In each group, the even or the odd words of that of `a`, then of that of `b`. */
static bp_value
deal(struct bp_lanes *l, bp_value a, bp_value b, int parity)
{
   const int lanes = (int)bp_vector_length(a);
   int order[BP_LANES];
   for (int i = 0; i < lanes; i++)
      order[i] = i / GROUP * GROUP + i % 2 * 2 + parity + (i % GROUP < 2 ? 0 : lanes);
   return bp_vshuffle(l, a, b, order, lanes);
}

/* One group of words, from so many runs of them as fill it. They are loaded as floats, which x86
 * can put straight into their places. */
static bp_value
load_group(struct bp_lanes *l, bp_value base, bp_value offsets, unsigned first, unsigned words)
{
   LLVMTypeRef run = words == 1   ? l->f32
                     : words == 2 ? LLVMDoubleTypeInContext(l->module.context)
                                  : LLVMVectorType(l->f32, GROUP);
   bp_value group = words < GROUP ? LLVMGetPoison(LLVMVectorType(run, GROUP / words)) : NULL;

   for (unsigned i = 0; i < GROUP / words; i++) {
      bp_value offset = load_in_order(l, l->i32, bp_vfield(l, offsets, (first + i) * 4));
      bp_value value = load_in_order(l, run, bp_vindex(l, base, offset, 1));
      group = group ? LLVMBuildInsertElement(l->builder, group, value, bp_vi(l, i), "") : value;
   }
   return bp_vview(l, group, l->f32);
}

/* Loads a run of 1, 2 or 4 words for each lane, and gives a vector for each word. */
static void
gather_runs(struct bp_lanes *l, bp_value base, bp_value offsets, unsigned lanes, unsigned words,
            bp_value *results)
{
   bp_value vectors[GROUP];
   for (unsigned v = 0; v < words; v++) {
      bp_value groups[BP_LANES / GROUP];
      for (unsigned g = 0; g < lanes / GROUP; g++)
         groups[g] = load_group(l, base, offsets, g * GROUP + v * GROUP / words, words);
      vectors[v] = bp_vector_concat(&l->module, groups, lanes / GROUP);
   }

   for (unsigned w = 0; w < words; w++) {
      bp_value word = words == 1 ? vectors[0] : deal(l, vectors[0], vectors[1], w % 2);
      if (words == GROUP)
         word = deal(l, word, deal(l, vectors[2], vectors[3], w % 2), w / 2);
      results[w] = bp_vint(l, word);
   }
}

void
bp_gather_texels(struct bp_lanes *l, unsigned bytes, bp_value base, bp_value offsets,
                 unsigned lanes, unsigned count, struct bp_texels *texels)
{
   const unsigned words = bp_texel_words(bytes);
   assert(count == 1 || count == 2);
   if (words > 2) {
      for (unsigned i = 0; i < count; i++)
         gather_runs(l, bp_vfield(l, base, i * bytes), offsets, lanes, GROUP, texels[i].words);
      return;
   }

   bp_value run[GROUP] = {NULL};
   gather_runs(l, base, offsets, lanes, bp_texel_words(count * bytes), run);
   for (unsigned i = 0; i < count; i++) {
      for (unsigned w = 0; w < words; w++)
         texels[i].words[w] = bp_vopi(l, LLVMLShr, run[i * bytes / 4 + w], i * bytes % 4 * 8);
   }
}

struct bp_texels
bp_load_texel_rows(struct bp_lanes *l, unsigned bytes, bp_value address, bp_value stride)
{
   const unsigned words = bp_texel_words(bytes);
   LLVMTypeRef word = LLVMIntTypeInContext(l->module.context, 8 * bytes / words);
   LLVMTypeRef type = LLVMVectorType(word, words * BP_STAMP_WIDTH);
   const bp_value rows[] = {bp_vload(l, type, address),
                            bp_vload(l, type, bp_vat(l, address, stride))};
   struct bp_texels texels = {{NULL}};

   for (unsigned w = 0; w < words; w++) {
      bp_value both = bp_vconcat(l, bp_vector_slice(&l->module, rows[0], w, words, BP_STAMP_WIDTH),
                                 bp_vector_slice(&l->module, rows[1], w, words, BP_STAMP_WIDTH));
      texels.words[w] = bp_vresize(l, both, l->i32);
   }
   return texels;
}

/* Moving both halves of a word apart at once takes half the shuffles of packing each. */
static bp_value
decode_half(struct bp_lanes *l, bp_value word, unsigned which)
{
   const int lanes = (int)bp_vector_length(word);
   int order[2 * BP_LANES];
   for (int i = 0; i < 2 * lanes; i++)
      order[i] = i % lanes * 2 + i / lanes;

   bp_value apart = bp_vshuffle(l, bp_vview(l, word, l->i16), NULL, order, 2 * lanes);
   apart = LLVMBuildFreeze(l->builder, apart, "");
   bp_value halves = bp_vcast(l, LLVMBitCast, bp_vslice(l, apart, which * lanes, lanes),
                              LLVMHalfTypeInContext(l->module.context));
   return bp_vcast(l, LLVMFPExt, halves, l->f32);
}

static bp_value
field_as_float(struct bp_lanes *l, bp_value word, unsigned shift, unsigned bits)
{
   bp_value field = bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMLShr, word, shift), bp_field_max(bits));
   return bp_vcast(l, LLVMSIToFP, field, l->f32);
}

/* 1 / (2^24 - 1) is 2^-24 + 2^-48 and a little. As one float it would not bring every code back. */
static bp_value
decode_depth24(struct bp_lanes *l, bp_value word, unsigned shift)
{
   bp_value code = field_as_float(l, word, shift, BP_DEPTH24_BITS);
   return bp_vmad(l, code, bp_vf(l, 0x1p-24f), bp_vmul(l, code, bp_vf(l, 0x1p-48f)));
}

/* A mantissa times 2^(exponent - 24). */
static bp_value
decode_shared_exponent(struct bp_lanes *l, bp_value word, unsigned shift)
{
   bp_value exponent = bp_vopi(l, LLVMLShr, word, 3 * BP_SHARED_EXPONENT_BITS);
   bp_value scale = bp_vopi(l, LLVMShl, bp_vopi(l, LLVMAdd, exponent, 127 - 24), 23);
   return bp_vmul(l, field_as_float(l, word, shift, BP_SHARED_EXPONENT_BITS), bp_vfloat(l, scale));
}

static bp_value
decode_channel(struct bp_lanes *l, const struct bp_layout *layout, const struct bp_texels *texels,
               unsigned c)
{
   const unsigned shift = layout->shift[c] % 32, bits = layout->bits[c];
   bp_value word = texels->words[layout->shift[c] / 32];

   if (layout->number == BP_FLOAT && bits == 16 && bp_isa_is_modern(l->module.isa))
      return decode_half(l, word, shift / 16);
   if (layout->number == BP_FLOAT && bits == BP_SHARED_EXPONENT_BITS)
      return decode_shared_exponent(l, word, shift);
   if (layout->number == BP_UNORM && bits == BP_DEPTH24_BITS)
      return decode_depth24(l, word, shift);

   struct bp_layout field = {layout->number, 4};
   field.shift[c] = shift;
   field.bits[c] = bits;
   return bp_decode_component(&l->module, &field, word, c);
}

void
bp_decode_texels(struct bp_lanes *l, const struct bp_layout *layout, const struct bp_texels *texels,
                 bp_value channels[4])
{
   for (unsigned c = 0; c < 4; c++)
      channels[c] = layout->bits[c] ? decode_channel(l, layout, texels, c) : NULL;
}
