/* SPDX-License-Identifier: MIT */

/* From a key to its program: factors in floating point, logic ops, coverage and the colour mask. */
#include "blend/bp_equation.h"

#define FLOAT_NAN 0x7fc00000u

/* A component of an operand, in the target's range. */
static bp_node
operand(struct bp_program *p, enum bp_operand which, unsigned c)
{
   struct bp_layout layout = bp_key_layout(p->key, which);
   bp_node value = bp_load(p, which, c);
   if (bp_layout_is_unit(&layout) || layout.number == p->key->dst.number)
      return value;
   return bp_clamp(p, &p->key->dst, value);
}

static bp_node
factor_base(struct bp_program *p, unsigned factor, unsigned c)
{
   if (bp_factor_base(factor) != BP_FACTOR_SRC_ALPHA_SATURATE)
      return operand(p, bp_factor_operand(factor), bp_factor_component(factor, c));
   if (c == 3)
      return bp_float(p, 1);
   return bp_op2(p, BP_OP_FMIN, operand(p, BP_OPERAND_SRC, 3),
                 bp_one_minus(p, operand(p, BP_OPERAND_DST, 3)));
}

static bp_node
term(struct bp_program *p, bp_node value, unsigned factor, unsigned c)
{
   if (bp_factor_base(factor) == BP_FACTOR_ZERO)
      return factor == BP_FACTOR_ONE ? value : BP_NIL;

   bp_node base = factor_base(p, factor, c);
   return bp_mul(p, value, factor & BP_FACTOR_INVERT ? bp_one_minus(p, base) : base);
}

static bp_node
apply_function(struct bp_program *p, struct bp_function f, unsigned c)
{
   bp_node src = operand(p, BP_OPERAND_SRC, c), dst = operand(p, BP_OPERAND_DST, c);
   if (f.equation >= BP_EQUATION_MIN)
      return bp_op2(p, f.equation == BP_EQUATION_MIN ? BP_OP_FMIN : BP_OP_FMAX, src, dst);

   src = term(p, src, f.src, c);
   dst = term(p, dst, f.dst, c);
   if (f.equation == BP_EQUATION_SUBTRACT)
      return bp_sub(p, src, dst);
   if (f.equation == BP_EQUATION_REVERSE_SUBTRACT)
      return bp_sub(p, dst, src);

   /* Adding 0 would lose the sign of -0. */
   if (f.src == BP_FACTOR_ZERO || f.dst == BP_FACTOR_ZERO)
      return f.src == BP_FACTOR_ZERO ? dst : src;
   return bp_add(p, src, dst);
}

/* c * value + (1 - c) * d, where full coverage drops even an infinite d. */
static bp_node
cover(struct bp_program *p, bp_node value, unsigned c)
{
   bp_node coverage = bp_load(p, BP_INPUT_COVERAGE, 0);
   value = bp_clamp(p, &p->key->dst, value);
   bp_node rest = bp_mul(p, operand(p, BP_OPERAND_DST, c), bp_one_minus(p, coverage));
   bp_node mixed = bp_add(p, bp_mul(p, value, coverage), rest);
   return bp_select(p, bp_opf(p, BP_OP_FLT, coverage, 1), mixed, value);
}

/* Bits and integers cannot be mixed: they are written where coverage is at least a half. */
static bool
coverage_mixes(const struct bp_key *key)
{
   return key->shape == BP_SHAPE_RECT_COVERAGE && key->state.mode != BP_MODE_LOGIC &&
          !bp_layout_is_integer(&key->dst);
}

static bool
takes_source(const struct bp_state *state, unsigned c)
{
   if (state->mode != BP_MODE_FACTORS)
      return state->mode != BP_MODE_ADVANCED;
   return bp_function_is(bp_state_function(state, c), BP_EQUATION_ADD, BP_FACTOR_ONE,
                         BP_FACTOR_ZERO);
}

static void
blend_fields(struct bp_program *p, bp_node fields[4])
{
   const struct bp_key *key = p->key;
   enum bp_magnitude range = BP_MAGNITUDE_SMALL;
   bp_node values[4] = {0};

   if (key->state.mode == BP_MODE_ADVANCED) {
      bp_node src[4], dst[4];
      for (unsigned c = 0; c < 4; c++) {
         src[c] = operand(p, BP_OPERAND_SRC, c);
         dst[c] = operand(p, BP_OPERAND_DST, c);
      }
      range = bp_advanced_blend(p, src, dst, values);
   }

   for (unsigned c = 0; c < 4; c++) {
      if (!(key->state.color_mask >> c & 1))
         continue;
      if (takes_source(&key->state, c) && !coverage_mixes(key)) {
         fields[c] = bp_transcode(p, &key->dst, BP_OPERAND_SRC, c);
         continue;
      }

      bp_node value = values[c];
      if (takes_source(&key->state, c))
         value = operand(p, BP_OPERAND_SRC, c);
      else if (key->state.mode == BP_MODE_FACTORS)
         value = apply_function(p, bp_state_function(&key->state, c), c);
      if (coverage_mixes(key))
         value = cover(p, value, c);

      /* Which of two NaNs survives depends on an order of operands that compilers may change. */
      if (key->dst.number == BP_FLOAT)
         value = bp_select(p, bp_op1(p, BP_OP_ISNAN, value), bp_int(p, FLOAT_NAN), value);
      fields[c] = bp_encode(p, &key->dst, c, value, range);
   }
}

/* The words of the result, before any logic op. Bits outside the colour mask hold anything. */
static void
blend_words(struct bp_program *p, bp_node words[4])
{
   const struct bp_key *key = p->key;

   if (bp_state_rounds_source(&key->state, &key->dst)) {
      words[0] = key->state.mode == BP_MODE_FACTORS ? bp_bytes_blend(p) : bp_bytes_source(p);
      if (coverage_mixes(key))
         words[0] = bp_bytes_cover(p, words[0]);
      return;
   }

   struct bp_layout src = bp_key_layout(key, BP_OPERAND_SRC);
   bool copies = takes_source(&key->state, 0) && takes_source(&key->state, 3) &&
                 !coverage_mixes(key) && !memcmp(&src, &key->dst, sizeof(src));
   bp_node fields[4] = {0};
   if (!copies)
      blend_fields(p, fields);
   for (unsigned word = 0; word < bp_layout_words(&key->dst); word++) {
      words[word] = copies ? bp_input(p, BP_OPERAND_SRC, word)
                           : bp_pack_word(p, &key->dst, word, key->state.color_mask, fields);
   }
}

/* The function of d whose results for 0 and 1 are the two low bits of `table`. */
static bp_node
unary_logic(struct bp_program *p, unsigned table, bp_node d)
{
   bp_node varying = (table ^ table >> 1) & 1 ? d : BP_NIL;
   return bp_opi(p, BP_OP_XOR, varying, table & 1 ? UINT32_MAX : 0);
}

/* f(s, d) = f(0, d) ^ (s & (f(0, d) ^ f(1, d))) */
static bp_node
logic(struct bp_program *p, unsigned table, bp_node s, bp_node d)
{
   bp_node change = bp_op2(p, BP_OP_AND, s, unary_logic(p, table ^ table >> 2, d));
   return bp_op2(p, BP_OP_XOR, unary_logic(p, table, d), change);
}

static bp_node
finish_word(struct bp_program *p, unsigned word, bp_node value)
{
   const struct bp_key *key = p->key;
   bp_node old = bp_input(p, BP_OPERAND_DST, word);
   if (!key->state.color_mask)
      return old;
   if (key->state.mode == BP_MODE_LOGIC)
      value = logic(p, key->state.op, value, old);

   uint32_t all = bp_field_max(bp_layout_word_bits(&key->dst));
   uint32_t fields = bp_layout_word_mask(&key->dst, word, 0xf);
   uint32_t kept = fields & ~bp_layout_word_mask(&key->dst, word, key->state.color_mask);
   value = kept == all ? old : bp_merge(p, kept, old, value);
   value = bp_opi(p, BP_OP_OR, value, all & ~fields);

   if (key->shape != BP_SHAPE_RECT_COVERAGE)
      return value;
   bp_node coverage = bp_input(p, BP_INPUT_COVERAGE, 0);
   return bp_select(p, bp_opi(p, BP_OP_ILT, coverage, coverage_mixes(key) ? 1 : 128), old, value);
}

void
bp_program_build(struct bp_program *p, const struct bp_key *key, bool is_modern)
{
   bp_node words[4] = {0};

   bp_program_begin(p, key, is_modern);
   if (key->state.color_mask)
      blend_words(p, words);
   for (unsigned word = 0; word < bp_layout_words(&key->dst); word++)
      p->result[word] = finish_word(p, word, words[word]);
   bp_program_end(p);
}
