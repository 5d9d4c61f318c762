/* SPDX-License-Identifier: MIT */

/* Gathers texels, and decodes their channels. */

#include "sample/bp_texels.h"

#include <assert.h>

#include "blend/bp_decode.h"
#include "host/bp_host.h"
#include "jit/bp_math.h"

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
load_group(struct bp_lanes *l, bp_value base, const bp_value *offsets, unsigned words)
{
   LLVMTypeRef run = words == 1   ? l->f32
                     : words == 2 ? LLVMDoubleTypeInContext(l->module.context)
                                  : LLVMVectorType(l->f32, GROUP);
   bp_value group = words < GROUP ? LLVMGetPoison(LLVMVectorType(run, GROUP / words)) : NULL;

   for (unsigned i = 0; i < GROUP / words; i++) {
      bp_value value = load_in_order(l, run, bp_vindex(l, base, offsets[i], 1));
      group = group ? LLVMBuildInsertElement(l->builder, group, value, bp_vi(l, i), "") : value;
   }
   return bp_vview(l, group, l->f32);
}

static bp_value
load_offset(struct bp_lanes *l, const struct bp_gather *g, unsigned lane)
{
   return load_in_order(l, l->i32, bp_vfield(l, g->offsets, lane * sizeof(uint32_t)));
}

/* Loads a run of 1, 2 or 4 words for each row and lane, and gives a vector for each word. */
static void
gather_runs(struct bp_lanes *l, const struct bp_gather *g, unsigned skipped, unsigned words,
            bp_value results[2][GROUP])
{
   bp_value vectors[2][GROUP] = {{NULL}};
   for (unsigned v = 0; v < words; v++) {
      bp_value groups[2][BP_LANES / GROUP];
      for (unsigned group = 0; group < g->lanes / GROUP; group++) {
         bp_value offsets[GROUP];
         for (unsigned i = 0; i < GROUP / words; i++)
            offsets[i] = load_offset(l, g, group * GROUP + v * GROUP / words + i);
         for (unsigned row = 0; row < g->rows; row++)
            groups[row][group] =
               load_group(l, bp_vfield(l, g->bases[row], skipped), offsets, words);
      }
      for (unsigned row = 0; row < g->rows; row++)
         vectors[row][v] = bp_vector_concat(&l->module, groups[row], g->lanes / GROUP);
   }

   for (unsigned row = 0; row < g->rows; row++) {
      bp_value *own = vectors[row];
      if (words == GROUP)
         bp_transpose_groups(l, own);
      for (unsigned w = 0; w < words; w++)
         results[row][w] = bp_vint(l, words == 2 ? deal(l, own[0], own[1], (int)w) : own[w]);
   }
}

void
bp_transpose_groups(struct bp_lanes *l, bp_value v[4])
{
   const bp_value given[] = {v[0], v[1], v[2], v[3]};
   for (int i = 0; i < GROUP; i++)
      v[i] = deal(l, deal(l, given[0], given[1], i % 2), deal(l, given[2], given[3], i % 2), i / 2);
}

void
bp_gather_texels(struct bp_lanes *l, const struct bp_gather *g, struct bp_texels *texels)
{
   const unsigned words = bp_texel_words(g->bytes);
   const unsigned together = words > 2 ? 1 : g->columns;
   bp_value runs[2][GROUP] = {{NULL}};
   assert(g->columns <= 2 && g->rows <= 2);

   for (unsigned column = 0; column < g->columns; column++) {
      const unsigned start = column % together * g->bytes;
      if (!start)
         gather_runs(l, g, column * g->bytes,
                     words > 2 ? GROUP : bp_texel_words(together * g->bytes), runs);
      for (unsigned i = 0; i < g->rows * words; i++)
         texels[2 * (i / words) + column].words[i % words] =
            bp_vopi(l, LLVMLShr, runs[i / words][start / 4 + i % words], start % 4 * 8);
   }
}

/* Wider floats are left out: their padding may be denormal, which slows its whole vector. */
bool
bp_can_gather_colors(const struct bp_lanes *l, const struct bp_layout *layout)
{
   return layout->number == BP_FLOAT && layout->bytes == 8 && layout->bits[2] == 16 &&
          layout->shift[0] == 0 && layout->shift[1] == 16 && layout->shift[2] == 32 &&
          bp_isa_is_modern(l->module.isa);
}

void
bp_gather_colors(struct bp_lanes *l, const struct bp_gather *g, unsigned place, bp_value *colors)
{
   const unsigned groups = g->lanes / GROUP;
   LLVMTypeRef half = LLVMHalfTypeInContext(l->module.context);
   bp_value offsets[BP_LANES / GROUP];
   for (unsigned group = 0; group < groups; group++)
      offsets[group] = load_offset(l, g, group * GROUP + place);

   for (unsigned row = 0; row < g->rows; row++) {
      bp_value runs[BP_LANES / GROUP];
      for (unsigned group = 0; group < groups; group++)
         runs[group] = load_in_order(l, LLVMVectorType(l->i64, g->columns),
                                     bp_vindex(l, g->bases[row], offsets[group], 1));
      for (unsigned column = 0; column < g->columns; column++) {
         bp_value texels[BP_LANES / GROUP];
         for (unsigned group = 0; group < groups; group++)
            texels[group] = bp_vslice(l, runs[group], column, 1);
         bp_value halves = bp_vview(l, bp_vector_concat(&l->module, texels, groups), half);
         colors[2 * row + column] = bp_vcast(l, LLVMFPExt, halves, l->f32);
      }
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

/* The polynomial that blending uses, multiplied out for fused steps, which blending may not take.
 * It is within 6e-6 of the curve, and gives exactly 1 for 255. */
static bp_value
decode_srgb(struct bp_lanes *l, bp_value word, unsigned shift)
{
   static const double terms[] = {0.000917047786,  0.000129644744, 7.87727822e-06, 4.30494751e-08,
                                  -1.01286722e-10, 2.04818232e-13, -1.91262567e-16};
   bp_value code = bp_vcast(l, LLVMSIToFP, bp_vbyte(l, word, shift / 8), l->f32);
   return bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, code, bp_vf(l, 11)),
                     bp_vmul(l, code, bp_vf(l, 1 / (255 * 12.92f))),
                     bp_vpolynomial(l, code, terms, BP_COUNT(terms)));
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
   if (layout->number == BP_SRGB && c < 3 && bp_isa_is_modern(l->module.isa))
      return decode_srgb(l, word, shift);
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
