/* SPDX-License-Identifier: MIT */

/* Canonical states and keys. No rewrite here changes the value of a finite result. */
#include "blend/bp_state.h"

#include <stdio.h>

#define LOGIC_COPY 0xc
#define LOGIC_KEEP 0xa

static const struct bp_function take_source = {BP_EQUATION_ADD, BP_FACTOR_ONE, BP_FACTOR_ZERO};

/* Rewrites factors with the base `from`, keeping their inversion. */
static void
substitute(struct bp_function *f, enum bp_factor from, enum bp_factor to)
{
   if (bp_factor_base(f->src) == from)
      f->src = to ^ (f->src & BP_FACTOR_INVERT);
   if (bp_factor_base(f->dst) == from)
      f->dst = to ^ (f->dst & BP_FACTOR_INVERT);
}

static struct bp_function
canonical_function(struct bp_function f)
{
   if (f.equation >= BP_EQUATION_MIN)
      f.src = f.dst = BP_FACTOR_ONE;

   /* x - 0 is x + 0, and so is 0 - 0. */
   bool no_src = f.src == BP_FACTOR_ZERO, no_dst = f.dst == BP_FACTOR_ZERO;
   if ((f.equation == BP_EQUATION_SUBTRACT && no_dst) ||
       (f.equation == BP_EQUATION_REVERSE_SUBTRACT && no_src))
      f.equation = BP_EQUATION_ADD;
   return f;
}

struct bp_state
bp_state_canonical(struct bp_state state)
{
   state.color_mask &= 0xf;
   if (!state.color_mask || (state.mode == BP_MODE_LOGIC && state.op == LOGIC_COPY))
      state.mode = BP_MODE_REPLACE;

   /* The alpha of a colour is its alpha, and that of the saturating factor is 1. */
   for (unsigned base = BP_FACTOR_SRC_COLOR; base <= BP_FACTOR_SRC1_COLOR; base += 2)
      substitute(&state.alpha, base, base + 1);
   substitute(&state.alpha, BP_FACTOR_SRC_ALPHA_SATURATE, BP_FACTOR_ONE);

   unsigned blended = state.mode == BP_MODE_FACTORS ? state.color_mask : 0;
   state.rgb = blended & 0x7 ? canonical_function(state.rgb) : take_source;
   state.alpha = blended & 0x8 ? canonical_function(state.alpha) : take_source;

   if (blended && bp_function_is(state.rgb, BP_EQUATION_ADD, BP_FACTOR_ONE, BP_FACTOR_ZERO) &&
       bp_function_is(state.alpha, BP_EQUATION_ADD, BP_FACTOR_ONE, BP_FACTOR_ZERO))
      state.mode = BP_MODE_REPLACE;
   if (state.mode == BP_MODE_REPLACE || state.mode == BP_MODE_FACTORS)
      state.op = 0;
   return state;
}

static struct bp_function
function_for_target(struct bp_function f, const struct bp_layout *dst)
{
   if (!dst->bits[3]) {
      substitute(&f, BP_FACTOR_DST_ALPHA, BP_FACTOR_ONE);

      /* min(As, 1 - 1) is 0 where As cannot be negative. */
      if (bp_layout_is_unit(dst))
         substitute(&f, BP_FACTOR_SRC_ALPHA_SATURATE, BP_FACTOR_ZERO);
   }

   /* 0 - x clamps to 0 where x cannot be negative. */
   if (bp_layout_is_unit(dst) &&
       ((f.equation == BP_EQUATION_SUBTRACT && f.src == BP_FACTOR_ZERO) ||
        (f.equation == BP_EQUATION_REVERSE_SUBTRACT && f.dst == BP_FACTOR_ZERO)))
      f.src = f.dst = BP_FACTOR_ZERO;
   return canonical_function(f);
}

static bool
mode_applies(enum bp_mode mode, const struct bp_layout *dst)
{
   if (mode == BP_MODE_LOGIC)
      return dst->number != BP_FLOAT && dst->number != BP_SRGB;
   return !bp_layout_is_integer(dst);
}

struct bp_state
bp_state_for_target(struct bp_state state, const struct bp_layout *dst)
{
   if (!mode_applies(state.mode, dst))
      state.mode = BP_MODE_REPLACE;
   state.color_mask &= bp_layout_stored_mask(dst);
   state = bp_state_canonical(state);
   state.rgb = function_for_target(state.rgb, dst);
   state.alpha = function_for_target(state.alpha, dst);

   /* To write back the destination is to mask it. That is not so in bp_state_canonical(), as
    * some targets ignore the mode. */
   if (bp_function_is(state.rgb, BP_EQUATION_ADD, BP_FACTOR_ZERO, BP_FACTOR_ONE))
      state.color_mask &= ~0x7;
   if (bp_function_is(state.alpha, BP_EQUATION_ADD, BP_FACTOR_ZERO, BP_FACTOR_ONE))
      state.color_mask &= ~0x8;
   if (state.mode == BP_MODE_LOGIC && state.op == LOGIC_KEEP)
      state.color_mask = 0;
   return bp_state_canonical(state);
}

struct bp_key
bp_key_make(struct bp_state state, enum bp_shape shape, enum bp_source source,
            const struct bp_layout *src, const struct bp_layout *dst)
{
   struct bp_key key = {.shape = shape, .source = source, .dst = *dst};

   if (source == BP_SOURCE_PIXELS) {
      key.src = *src;

      /* An image without alpha is opaque. Where values may be infinite, a factor that comes to 0
       * is not ZERO, and the image must give what the same colours with an alpha of 1 give. */
      if (!src->bits[3] && bp_layout_is_unit(dst)) {
         state = bp_state_canonical(state);
         substitute(&state.rgb, BP_FACTOR_SRC_ALPHA, BP_FACTOR_ONE);
         substitute(&state.alpha, BP_FACTOR_SRC_ALPHA, BP_FACTOR_ONE);
      }
   }
   key.state = bp_state_for_target(state, dst);
   return key;
}

struct bp_layout
bp_key_layout(const struct bp_key *key, enum bp_operand operand)
{
   if (operand == BP_OPERAND_DST)
      return key->dst;
   if (operand != BP_OPERAND_CONST && key->source == BP_SOURCE_PIXELS)
      return key->src;
   return bp_layout_widest(&key->dst);
}

static char *
name_function(char *end, struct bp_function f)
{
   static const char *const equations[] = {"add", "sub", "rsub", "min", "max"};
   static const char *const bases[] = {"0", "s", "sa", "d", "da", "c", "ca", "s1", "s1a", "sat"};

   return end + sprintf(end, "_%s(%s%s,%s%s)", equations[f.equation],
                        f.src & BP_FACTOR_INVERT ? "1-" : "", bases[bp_factor_base(f.src)],
                        f.dst & BP_FACTOR_INVERT ? "1-" : "", bases[bp_factor_base(f.dst)]);
}

static char *
name_layout(char *end, const struct bp_layout *layout)
{
   static const char *const numbers[] = {"unorm", "snorm", "srgb", "float", "uint", "sint"};

   *end++ = '_';
   for (unsigned shift = 0; shift < layout->bytes * 8u; shift++) {
      for (unsigned c = 0; c < 4; c++) {
         if (layout->bits[c] && layout->shift[c] == shift)
            end += sprintf(end, "%c%u", "rgba"[c], layout -> bits[c]);
      }
   }
   return end + sprintf(end, "%s", numbers[layout->number]);
}

void
bp_key_name(const struct bp_key *key, char name[BP_KEY_NAME_SIZE])
{
   static const char *const modes[] = {"replace", "blend", "advanced", "logic"};
   static const char *const shapes[] = {"rect", "coverage", "stamps", "quads", "pixels", "samples"};
   static const char *const sources[] = {"solid", "pixels", "planar"};
   const struct bp_state *state = &key->state;

   char *end = name + sprintf(name, "%s", modes[state->mode]);
   if (state->mode == BP_MODE_FACTORS)
      end = name_function(name_function(end, state->rgb), state->alpha);
   else if (state->mode != BP_MODE_REPLACE)
      end += sprintf(end, "%u", state->op);

   end +=
      sprintf(end, "_mask%x_%s_%s", state->color_mask, shapes[key->shape], sources[key->source]);
   if (key->source == BP_SOURCE_PIXELS)
      end = name_layout(end, &key->src);
   name_layout(end + sprintf(end, "_onto"), &key->dst);
}
