/* SPDX-License-Identifier: MIT */

/* What can be told from a state without blending. */
#include "blend/bp_state.h"

bool
bp_state_rounds_source(const struct bp_state *state, const struct bp_layout *dst)
{
   /* Factors work on 8-bit integers there; stores and logic ops convert the source first. */
   return bp_layout_is_unorm8(dst) && state->mode != BP_MODE_ADVANCED;
}

static bool
reads(unsigned factor, enum bp_operand operand)
{
   switch (bp_factor_base(factor)) {
   case BP_FACTOR_ZERO: return false;
   case BP_FACTOR_SRC_ALPHA_SATURATE: return operand == BP_OPERAND_SRC || operand == BP_OPERAND_DST;
   default: return bp_factor_operand(factor) == operand;
   }
}

bool
bp_state_reads_src1(const struct bp_state *state)
{
   /* A canonical state has only ONE and ZERO in a function that it does not use. */
   return reads(state->rgb.src, BP_OPERAND_SRC1) || reads(state->rgb.dst, BP_OPERAND_SRC1) ||
          reads(state->alpha.src, BP_OPERAND_SRC1) || reads(state->alpha.dst, BP_OPERAND_SRC1);
}

/* Negation gives one minus the value. */
enum value {
   IS_ZERO = -1,
   UNKNOWN = 0,
   IS_ONE = 1,
};

/* Only targets in [0, 1] gain from knowing the source. There all operands are finite, so x * 0 is
 * 0 and x * 1 is x, and every field comes back unchanged from a load and a store. A float may be
 * infinite or -0, and a signed normalised field has two codes for -1. */
static enum value
source_value(const struct bp_layout *dst, const struct bp_known_color *src, unsigned c)
{
   if (!bp_layout_is_unit(dst) || !(src->known >> c & 1))
      return UNKNOWN;
   if (src->value[c] >= 1)
      return IS_ONE;
   return src->value[c] > 0 ? UNKNOWN : IS_ZERO; /* NaN clamps to 0 */
}

static enum value
factor_value(unsigned factor, const enum value src[4], unsigned c)
{
   enum value value = UNKNOWN;
   switch (bp_factor_base(factor)) {
   case BP_FACTOR_ZERO: value = IS_ZERO; break;
   case BP_FACTOR_SRC_COLOR: value = src[c]; break;
   case BP_FACTOR_SRC_ALPHA: value = src[3]; break;
   case BP_FACTOR_SRC_ALPHA_SATURATE: value = src[3] == IS_ZERO ? IS_ZERO : UNKNOWN; break;
   default: break;
   }
   return factor & BP_FACTOR_INVERT ? -value : value;
}

static enum bp_effect
function_effect(struct bp_function f, const enum value src[4], unsigned c)
{
   /* 0 and 1 are the ends of the range: min(1, d) = max(0, d) = d, and the other end wins. */
   if (f.equation >= BP_EQUATION_MIN) {
      if (src[c] == UNKNOWN)
         return BP_EFFECT_BLEND;
      bool loses = (src[c] == IS_ONE) == (f.equation == BP_EQUATION_MIN);
      return loses ? BP_EFFECT_NONE : BP_EFFECT_OVERWRITE;
   }

   bool no_src_term = src[c] == IS_ZERO || factor_value(f.src, src, c) == IS_ZERO;
   enum value dst_factor = factor_value(f.dst, src, c);

   /* d * 1 + 0 and d * 1 - 0 are d. */
   if (no_src_term && dst_factor == IS_ONE && f.equation != BP_EQUATION_SUBTRACT)
      return BP_EFFECT_NONE;

   /* With its own term gone, the destination can enter only through the source's factor. */
   if (dst_factor == IS_ZERO && (no_src_term || !reads(f.src, BP_OPERAND_DST)))
      return BP_EFFECT_OVERWRITE;
   return BP_EFFECT_BLEND;
}

static enum bp_effect
component_effect(const struct bp_state *state, const struct bp_layout *dst, const enum value src[4],
                 unsigned c)
{
   if (!(state->color_mask >> c & 1))
      return BP_EFFECT_NONE;

   switch (state->mode) {
   case BP_MODE_FACTORS: return function_effect(bp_state_function(state, c), src, c);
   case BP_MODE_ADVANCED:
      /* With As = 0 the result is Cd * Ad. That is the stored colour unless Ad is 0, which cannot
       * be on a target without alpha. */
      return src[3] == IS_ZERO && !dst->bits[3] ? BP_EFFECT_NONE : BP_EFFECT_BLEND;
   case BP_MODE_LOGIC:
      /* Neighbouring bits of the truth table differ in d alone. */
      return (state->op ^ state->op >> 1) & 0x5 ? BP_EFFECT_BLEND : BP_EFFECT_OVERWRITE;
   default: return BP_EFFECT_OVERWRITE;
   }
}

enum bp_effect
bp_state_effect(const struct bp_state *state, const struct bp_layout *dst,
                const struct bp_known_color *src)
{
   enum value values[4];
   for (unsigned c = 0; c < 4; c++)
      values[c] = source_value(dst, src, c);

   /* A pixel has an effect if all of its stored components agree on it. */
   unsigned stored = bp_layout_stored_mask(dst), effects = 0;
   for (unsigned c = 0; c < 4; c++) {
      if (stored >> c & 1)
         effects |= 1 << component_effect(state, dst, values, c);
   }
   if (effects == 1 << BP_EFFECT_NONE)
      return BP_EFFECT_NONE;
   return effects == 1 << BP_EFFECT_OVERWRITE ? BP_EFFECT_OVERWRITE : BP_EFFECT_BLEND;
}
