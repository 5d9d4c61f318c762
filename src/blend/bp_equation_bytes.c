/* SPDX-License-Identifier: MIT */

/* Exact blending of 8-bit unsigned normalised pixels. A pixel stays in its 32-bit word: the even
 * bytes are widened into one value and the odd bytes into another, so two multiplies serve all
 * four components, and a change of channel order costs nothing. */
#include "blend/bp_equation.h"

#define BOTH_HALVES(x) ((x) * 0x10001u)

/* Where one byte comes from. With BP_NIL for a word it is 0, or 255 if inverted. */
struct pick {
   bp_node word;
   uint8_t byte;
   bool invert;
};

/* A pick for each byte of the destination's word. */
struct picks {
   struct pick at[4];
};

static const struct pick zero = {BP_NIL, 0, false}, one = {BP_NIL, 0, true};

static struct pick
inverse(struct pick pick)
{
   pick.invert = !pick.invert;
   return pick;
}

static bool
same(struct pick a, struct pick b)
{
   return a.word == b.word && a.byte == b.byte && a.invert == b.invert;
}

static bool
all_are(const struct picks *picks, struct pick pick)
{
   return same(picks->at[0], pick) && same(picks->at[1], pick) && same(picks->at[2], pick) &&
          same(picks->at[3], pick);
}

static struct picks
whole_word(bp_node word)
{
   struct picks picks;
   for (unsigned i = 0; i < 4; i++)
      picks.at[i] = (struct pick){word, word == BP_NIL ? 0 : i, false};
   return picks;
}

static bp_node
gather(struct bp_program *p, struct picks picks)
{
   uint32_t inverted = 0, ones = 0;
   for (unsigned i = 0; i < 4; i++) {
      /* Under a 255 goes a copy of a neighbour, as the other half may then want the same. */
      if (same(picks.at[i], one)) {
         ones |= 0xffu << 8 * i;
         picks.at[i] = picks.at[i ^ 2].word == BP_NIL ? zero : picks.at[i ^ 2];
      }
      inverted |= picks.at[i].invert ? 0xffu << 8 * i : 0;
   }

   bp_node result = BP_NIL;
   for (unsigned first = 0; first < 4; first++) {
      bp_node word = picks.at[first].word;
      if (word == BP_NIL)
         continue;

      uint8_t bytes[4];
      for (unsigned i = 0; i < 4; i++) {
         bytes[i] = picks.at[i].word == word ? picks.at[i].byte : BP_BYTE_ZERO;
         if (picks.at[i].word == word)
            picks.at[i] = zero;
      }
      result = bp_op2(p, BP_OP_OR, result, bp_swizzle(p, word, bytes));
   }
   return bp_opi(p, BP_OP_OR, bp_opi(p, BP_OP_XOR, result, inverted), ones);
}

/* The even or the odd bytes, as two 16-bit halves. */
static bp_node
widen(struct bp_program *p, const struct picks *picks, unsigned odd)
{
   return gather(p, (struct picks){{picks->at[odd], zero, picks->at[odd + 2], zero}});
}

/* A component of an operand, rounded to 8 bits. */
static struct pick
component(struct bp_program *p, enum bp_operand operand, unsigned c)
{
   struct bp_layout layout = bp_key_layout(p->key, operand);
   if (!layout.bits[c])
      return c == 3 ? one : zero;
   if (bp_layout_is_unorm8(&layout))
      return (struct pick){bp_input(p, operand, 0), layout.shift[c] / 8, false};

   bp_node fields[4];
   for (unsigned i = 0; i < 4; i++)
      fields[i] = bp_transcode(p, &BP_LAYOUT_RGBA8, operand, i);
   return (struct pick){bp_pack_word(p, &BP_LAYOUT_RGBA8, 0, 0xf, fields), c, false};
}

static struct pick
factor(struct bp_program *p, unsigned name, unsigned c)
{
   struct pick pick = zero;
   if (bp_factor_base(name) == BP_FACTOR_SRC_ALPHA_SATURATE && c == 3) {
      pick = one;
   } else if (bp_factor_base(name) == BP_FACTOR_SRC_ALPHA_SATURATE) {
      struct picks src = {{component(p, BP_OPERAND_SRC, 3)}};
      struct picks room = {{inverse(component(p, BP_OPERAND_DST, 3))}};
      pick.word = bp_op2(p, BP_OP_MIN8, gather(p, src), gather(p, room));
   } else if (bp_factor_base(name) != BP_FACTOR_ZERO) {
      pick = component(p, bp_factor_operand(name), bp_factor_component(name, c));
   }
   return name & BP_FACTOR_INVERT ? inverse(pick) : pick;
}

/* The component that a byte of the destination stores. Padding goes along as alpha. */
static unsigned
component_at(const struct bp_layout *layout, unsigned byte)
{
   unsigned c = 0;
   while (c < 3 && !(layout->bits[c] && layout->shift[c] == 8 * byte))
      c++;
   return c;
}

static struct picks
source(struct bp_program *p)
{
   struct picks picks;
   for (unsigned i = 0; i < 4; i++)
      picks.at[i] = component(p, BP_OPERAND_SRC, component_at(&p->key->dst, i));
   return picks;
}

struct term {
   struct picks value, factor;
};

static const struct term no_term;

/* x * y + (255 - x) * z is at most 255 * 255, and so is a lone product. */
static bool
sum_can_overflow(const struct term *a, const struct term *b)
{
   for (unsigned i = 0; i < 4; i++) {
      struct pick fa = a->factor.at[i], fb = b->factor.at[i];
      if (!same(fa, zero) && !same(fb, zero) && !same(fa, inverse(fb)) &&
          !same(a->value.at[i], inverse(fb)) && !same(b->value.at[i], inverse(fa)))
         return true;
   }
   return false;
}

/* round((a + b) / 255) or round((a - b) / 255), clamped. For x up to 255 * 255, round(x / 255) is
 * (x + 128) * 257 >> 16. The 128 joins `a` first, as that may be the same for all pixels.
 * Only the bits in `wanted` are sure to be right. */
static bp_node
combine_products(struct bp_program *p, const struct term *a, const struct term *b, bool subtract,
                 uint32_t wanted)
{
   bp_node halves[2] = {BP_NIL, BP_NIL};
   for (unsigned odd = 0; odd < 2; odd++) {
      if (!(wanted >> 8 * odd & BOTH_HALVES(0xff)))
         continue;

      bp_node x = bp_op2(p, BP_OP_MUL16, widen(p, &a->value, odd), widen(p, &a->factor, odd));
      bp_node y = bp_op2(p, BP_OP_MUL16, widen(p, &b->value, odd), widen(p, &b->factor, odd));
      bool saturate = !subtract && sum_can_overflow(a, b);

      if (saturate) {
         /* The sum stops at 65535 - 255, the last to give 255. */
         x = bp_op2(p, BP_OP_ADD16, bp_opi(p, BP_OP_IADD, x, BOTH_HALVES(128 + 255)), y);
         x = bp_opi(p, BP_OP_IADD, x, -BOTH_HALVES(255));
      } else {
         x = bp_opi(p, BP_OP_IADD, x, BOTH_HALVES(128));
         x = bp_op2(p, subtract ? BP_OP_SUB16 : BP_OP_IADD, x, y);
      }
      halves[odd] = bp_op1(p, BP_OP_DIV255, x);
   }
   return bp_op2(p, BP_OP_OR, halves[0], bp_shift(p, BP_OP_SHL, halves[1], 8));
}

static bp_node
rounded_term(struct bp_program *p, const struct term *term, uint32_t wanted)
{
   if (all_are(&term->factor, one))
      return gather(p, term->value);
   return all_are(&term->factor, zero) ? BP_NIL
                                       : combine_products(p, term, &no_term, false, wanted);
}

static bp_node
combine(struct bp_program *p, const struct term *a, const struct term *b, bool subtract,
        uint32_t wanted)
{
   /* A term that is a multiple of 255 does not change how the other rounds: there are no ties. */
   if (all_are(&a->factor, one) || all_are(&b->factor, one))
      return bp_op2(p, subtract ? BP_OP_SUB8 : BP_OP_ADD8, rounded_term(p, a, wanted),
                    rounded_term(p, b, wanted));
   return combine_products(p, a, b, subtract, wanted);
}

/* The two functions have the same equation. */
static bp_node
blend(struct bp_program *p, struct bp_function rgb, struct bp_function alpha, unsigned color_mask)
{
   uint32_t wanted = bp_layout_word_mask(&p->key->dst, 0, color_mask);
   struct term src = {source(p)}, dst = {whole_word(bp_input(p, BP_OPERAND_DST, 0))};
   for (unsigned i = 0; i < 4; i++) {
      unsigned c = component_at(&p->key->dst, i);
      src.factor.at[i] = factor(p, c == 3 ? alpha.src : rgb.src, c);
      dst.factor.at[i] = factor(p, c == 3 ? alpha.dst : rgb.dst, c);
   }

   switch (rgb.equation) {
   case BP_EQUATION_ADD: return combine(p, &src, &dst, false, wanted);
   case BP_EQUATION_SUBTRACT: return combine(p, &src, &dst, true, wanted);
   case BP_EQUATION_REVERSE_SUBTRACT: return combine(p, &dst, &src, true, wanted);
   case BP_EQUATION_MIN: return bp_op2(p, BP_OP_MIN8, gather(p, src.value), gather(p, dst.value));
   default: return bp_op2(p, BP_OP_MAX8, gather(p, src.value), gather(p, dst.value));
   }
}

bp_node
bp_bytes_blend(struct bp_program *p)
{
   const struct bp_state *state = &p->key->state;
   struct bp_function rgb = state->color_mask & 0x7 ? state->rgb : state->alpha;
   struct bp_function alpha = state->color_mask & 0x8 ? state->alpha : rgb;

   if (rgb.equation == alpha.equation)
      return blend(p, rgb, alpha, state->color_mask);
   return bp_merge(p, bp_layout_word_mask(&p->key->dst, 0, 0x8), blend(p, alpha, alpha, 0x8),
                   blend(p, rgb, rgb, state->color_mask & 0x7));
}

bp_node
bp_bytes_source(struct bp_program *p)
{
   return gather(p, source(p));
}

bp_node
bp_bytes_cover(struct bp_program *p, bp_node word)
{
   struct pick in = {bp_input(p, BP_INPUT_COVERAGE, 0), 0, false}, out = inverse(in);
   struct term new = {whole_word(word), {{in, in, in, in}}};
   struct term old = {whole_word(bp_input(p, BP_OPERAND_DST, 0)), {{out, out, out, out}}};
   return combine_products(p, &new, &old, false, bp_layout_word_mask(&p->key->dst, 0, 0xf));
}
