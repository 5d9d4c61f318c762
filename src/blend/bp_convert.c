/* SPDX-License-Identifier: MIT */

/* The steps of a program that load the fields of a pixel, and that encode them. */

#include "blend/bp_convert.h"

#define FLOAT_INFINITY 0x7f800000u
#define FLOAT_QUIET 0x00400000u
#define FLOAT_SIGN 0x80000000u

/* The exponent of a 16, 11 or 10-bit float has five bits, and a bias of 15 in place of 127. */
#define REBIAS ((127u - 15) << 23)
#define SMALLEST_NORMAL (REBIAS + (1 << 23))

static enum bp_number
field_number(const struct bp_layout *layout, unsigned c)
{
   return layout->number == BP_SRGB && c == 3 ? BP_UNORM : layout->number;
}

static unsigned
mantissa_bits(unsigned bits)
{
   return bits == 16 ? 10 : bits - 5;
}

/* Exact. Like F16C it makes a NaN quiet and keeps its payload. No step has a denormal operand. */
static bp_node
decode_small_float(struct bp_program *p, bp_node field, unsigned bits)
{
   if (bits == 16 && p->is_modern)
      return bp_op1(p, BP_OP_HALF_TO_FLOAT, field);

   unsigned m = mantissa_bits(bits);
   bp_node magnitude = bp_opi(p, BP_OP_AND, field, bp_field_max(5 + m));
   bp_node moved = bp_shift(p, BP_OP_SHL, magnitude, 23 - m);

   bp_node denormal = bp_opf(p, BP_OP_FMUL, bp_op1(p, BP_OP_I2F, magnitude), 0x1p-14f / (1 << m));
   bp_node normal = bp_opi(p, BP_OP_IADD, moved, REBIAS);
   bp_node special = bp_opi(p, BP_OP_OR, moved, FLOAT_INFINITY);
   bp_node quiet = bp_opi(p, BP_OP_AND, bp_op1(p, BP_OP_ISNAN, special), FLOAT_QUIET);

   bp_node value = bp_select(p, bp_opi(p, BP_OP_ILT, magnitude, 1 << m), denormal, normal);
   value = bp_select(p, bp_opi(p, BP_OP_ILT, magnitude, 31 << m), value,
                     bp_op2(p, BP_OP_OR, special, quiet));
   if (bits != 16)
      return value;
   return bp_merge(p, FLOAT_SIGN, bp_shift(p, BP_OP_SHL, field, 16), value);
}

/* To nearest even. A half overflows to infinity. The unsigned kinds follow EXT_packed_float:
 * a finite value stops at the greatest finite one, and a negative one gives 0. */
static bp_node
encode_small_float(struct bp_program *p, bp_node value, unsigned bits)
{
   if (bits == 16 && p->is_modern)
      return bp_op1(p, BP_OP_FLOAT_TO_HALF, value);

   unsigned m = mantissa_bits(bits), dropped = 23 - m, infinity = 31 << m;
   bp_node magnitude = bp_opi(p, BP_OP_AND, value, ~FLOAT_SIGN);
   bp_node kept = bp_shift(p, BP_OP_USHR, magnitude, dropped);

   /* Just under half a step, and one more if the result would be odd, carries where it should. */
   bp_node biased = bp_opi(p, BP_OP_IADD, magnitude, bp_field_max(dropped - 1) - REBIAS);
   biased = bp_op2(p, BP_OP_IADD, biased, bp_opi(p, BP_OP_AND, kept, 1));
   bp_node normal = bp_shift(p, BP_OP_USHR, biased, dropped);
   normal = bp_opi(p, BP_OP_IMIN, normal, bits == 16 ? infinity : infinity - 1);

   bp_node small = bp_opi(p, BP_OP_IMIN, magnitude, SMALLEST_NORMAL);
   bp_node denormal = bp_op1(p, BP_OP_ROUND, bp_opf(p, BP_OP_FMUL, small, 0x1p14f * (1 << m)));

   bp_node is_nan = bp_op1(p, BP_OP_ISNAN, value);
   bp_node special = bp_op2(p, BP_OP_OR, bp_opi(p, BP_OP_AND, kept, bp_field_max(5 + m)),
                            bp_opi(p, BP_OP_AND, is_nan, 1 << (m - 1)));

   bp_node field = bp_select(p, bp_opi(p, BP_OP_ILT, small, SMALLEST_NORMAL), denormal, normal);
   field = bp_select(p, bp_opi(p, BP_OP_ILT, magnitude, FLOAT_INFINITY), field, special);
   if (bits == 16)
      return bp_merge(p, 0x8000, bp_shift(p, BP_OP_USHR, value, 16), field);
   return bp_select(p, is_nan, field, bp_select(p, value, BP_NIL, field));
}

static bp_node
monic_quadratic(struct bp_program *p, bp_node x, float b, float c)
{
   return bp_opf(p, BP_OP_FADD, bp_mul(p, bp_opf(p, BP_OP_FADD, x, b), x), c);
}

/* A minimax polynomial of degree 6 in the code, as three factors that can run side by side.
 * It is within 6e-6 of the curve, and gives exactly 1 for 255. A table would need gathers. */
static bp_node
decode_srgb(struct bp_program *p, bp_node field)
{
   bp_node x = bp_op1(p, BP_OP_I2F, field);
   bp_node first = monic_quadratic(p, x, -373.649902f, 379356.969f);
   bp_node second = monic_quadratic(p, x, 17.4217625f, 129.001343f);
   bp_node third = monic_quadratic(p, x, -714.646484f, -97984.5391f);
   bp_node curve =
      bp_mul(p, bp_mul(p, first, second), bp_opf(p, BP_OP_FMUL, third, -1.91262567e-16f));
   bp_node line = bp_opf(p, BP_OP_FMUL, x, 1 / (255 * 12.92f));
   return bp_select(p, bp_opi(p, BP_OP_ILT, field, 11), line, curve);
}

/* The unrounded code, by a minimax rational function of the square root. It is within 0.035 of
 * the curve, and goes on rising from 1 to 8. */
static bp_node
encode_srgb(struct bp_program *p, bp_node x)
{
   bp_node root = bp_op1(p, BP_OP_FSQRT, x);
   bp_node pole =
      bp_op2(p, BP_OP_FDIV, bp_float(p, -9.38432732f), bp_opf(p, BP_OP_FADD, root, 0.24f));
   bp_node even = bp_opf(p, BP_OP_FADD, bp_opf(p, BP_OP_FMUL, x, -17.3024003f), 28.0221634f);
   bp_node curve = bp_add(p, bp_add(p, even, bp_opf(p, BP_OP_FMUL, root, 251.8208f)), pole);
   bp_node line = bp_opf(p, BP_OP_FMUL, x, 255 * 12.92f);
   return bp_select(p, bp_opf(p, BP_OP_FLT, x, 0.0031308f), line, curve);
}

/* Multiplying is faster than dividing, but for some widths it would not take `max` to 1. */
static bp_node
normalize(struct bp_program *p, bp_node integer, float max)
{
   bp_node value = bp_op1(p, BP_OP_I2F, integer);
   float step = 1 / max;
   if (max * step == 1)
      return bp_opf(p, BP_OP_FMUL, value, step);
   return bp_opf(p, BP_OP_FDIV, value, max);
}

static bp_node
sign_extend(struct bp_program *p, bp_node field, unsigned bits)
{
   return bp_shift(p, BP_OP_ISHR, bp_shift(p, BP_OP_SHL, field, 32 - bits), 32 - bits);
}

/* The bits of component c of an input, which must have some. */
static bp_node
load_field(struct bp_program *p, unsigned input, unsigned c)
{
   struct bp_layout layout = bp_input_layout(p->key, input);
   unsigned word_bits = bp_layout_word_bits(&layout);
   unsigned shift = layout.shift[c] % word_bits, bits = layout.bits[c];
   bp_node word = bp_input(p, input, layout.shift[c] / word_bits);

   if (shift + bits == word_bits)
      return bp_shift(p, BP_OP_USHR, word, shift);
   if (bits == 8 && shift % 8 == 0)
      return bp_swizzle(p, word, (uint8_t[]){shift / 8, BP_BYTE_ZERO, BP_BYTE_ZERO, BP_BYTE_ZERO});
   return bp_opi(p, BP_OP_AND, bp_shift(p, BP_OP_USHR, word, shift), bp_field_max(bits));
}

bp_node
bp_load(struct bp_program *p, unsigned input, unsigned c)
{
   struct bp_layout layout = bp_input_layout(p->key, input);
   unsigned bits = layout.bits[c];
   if (!bits)
      return bp_layout_is_integer(&layout) ? bp_int(p, c == 3) : bp_float(p, c == 3);

   bp_node field = load_field(p, input, c);
   switch (field_number(&layout, c)) {
   case BP_UNORM: return normalize(p, field, bp_field_max(bits));
   case BP_SNORM:
      field = sign_extend(p, field, bits);
      return bp_opf(p, BP_OP_FMAX, normalize(p, field, bp_field_max(bits - 1)), -1);
   case BP_SRGB: return decode_srgb(p, field);
   case BP_FLOAT: return bits == 32 ? field : decode_small_float(p, field, bits);
   case BP_SINT: return sign_extend(p, field, bits);
   default: return field;
   }
}

bp_node
bp_clamp(struct bp_program *p, const struct bp_layout *layout, bp_node value)
{
   if (bp_layout_is_unit(layout))
      return bp_opf(p, BP_OP_FMIN, bp_opf(p, BP_OP_FMAX, value, 0), 1);
   if (layout->number != BP_SNORM)
      return value;

   value = bp_select(p, bp_op1(p, BP_OP_ISNAN, value), BP_NIL, value);
   return bp_opf(p, BP_OP_FMIN, bp_opf(p, BP_OP_FMAX, value, -1), 1);
}

/* Such a pixel is put together by BP_OP_PACK8, which clamps for nothing. */
static bool
pack_saturates(const struct bp_layout *layout)
{
   struct bp_layout linear = *layout;
   linear.number = BP_UNORM;
   return bp_layout_is_unit(layout) && bp_layout_is_unorm8(&linear);
}

bp_node
bp_encode(struct bp_program *p, const struct bp_layout *layout, unsigned c, bp_node value,
          enum bp_magnitude magnitude)
{
   unsigned bits = layout->bits[c];

   if (!pack_saturates(layout))
      value = bp_clamp(p, layout, value);
   else if (magnitude == BP_MAGNITUDE_ANY)
      value = bp_op2(p, BP_OP_FMIN, bp_float(p, 1), value); /* NaN passes, and packs as 0 */

   switch (field_number(layout, c)) {
   case BP_UNORM: return bp_op1(p, BP_OP_ROUND, bp_opf(p, BP_OP_FMUL, value, bp_field_max(bits)));
   case BP_SNORM:
      value = bp_op1(p, BP_OP_ROUND, bp_opf(p, BP_OP_FMUL, value, bp_field_max(bits - 1)));
      return bp_opi(p, BP_OP_AND, value, bp_field_max(bits));
   case BP_SRGB: return bp_op1(p, BP_OP_ROUND, encode_srgb(p, value));
   case BP_FLOAT: return bits == 32 ? value : encode_small_float(p, value, bits);
   case BP_UINT: return bp_opi(p, BP_OP_UMIN, value, bp_field_max(bits));
   default:
      value = bp_opi(p, BP_OP_IMIN, value, bp_field_max(bits) >> 1);
      value = bp_opi(p, BP_OP_IMAX, value, ~(bp_field_max(bits) >> 1));
      return bp_opi(p, BP_OP_AND, value, bp_field_max(bits));
   }
}

bp_node
bp_transcode(struct bp_program *p, const struct bp_layout *layout, unsigned input, unsigned c)
{
   struct bp_layout from = bp_input_layout(p->key, input);
   if (from.bits[c] == layout->bits[c] && field_number(&from, c) == field_number(layout, c))
      return load_field(p, input, c);

   bp_node value = bp_load(p, input, c);
   if (from.number == BP_SINT && layout->number == BP_UINT)
      value = bp_opi(p, BP_OP_IMAX, value, 0);
   if (from.number == BP_UINT && layout->number == BP_SINT)
      value = bp_opi(p, BP_OP_UMIN, value, INT32_MAX);
   return bp_encode(p, layout, c, value,
                    from.number <= BP_SRGB ? BP_MAGNITUDE_SMALL : BP_MAGNITUDE_ANY);
}

bp_node
bp_pack_word(struct bp_program *p, const struct bp_layout *layout, unsigned word,
             unsigned color_mask, const bp_node fields[4])
{
   unsigned word_bits = bp_layout_word_bits(layout);
   struct bp_instr bytes = {.op = BP_OP_PACK8};
   bp_node result = BP_NIL;

   for (unsigned c = 0; c < 4; c++) {
      unsigned shift = layout->shift[c] % word_bits;
      if (!(color_mask >> c & 1) || layout->shift[c] / word_bits != word)
         continue;
      if (pack_saturates(layout))
         bytes.arg[shift / 8] = fields[c];
      else
         result = bp_op2(p, BP_OP_OR, result, bp_shift(p, BP_OP_SHL, fields[c], shift));
   }
   return pack_saturates(layout) ? bp_emit(p, bytes) : result;
}
