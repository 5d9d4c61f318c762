/* SPDX-License-Identifier: MIT */

#include "model.h"

#include <math.h>

#include "cases.h"

static int
mantissa_bits(unsigned bits)
{
   return bits == 32 ? 23 : bits == 16 ? 10 : (int)bits - 5;
}

static int
exponent_bias(unsigned bits)
{
   return bits == 32 ? 127 : 15;
}

double
model_float(uint32_t field, unsigned bits)
{
   int m = mantissa_bits(bits), bias = exponent_bias(bits);
   int exponent = field >> m & (2 * bias + 1);
   double fraction = ldexp(field & ((1u << m) - 1), -m);
   double sign = bits >= 16 && field >> (bits - 1) ? -1 : 1;

   if (exponent == 2 * bias + 1)
      return fraction ? NAN : sign * INFINITY;
   return sign * (exponent ? ldexp(1 + fraction, exponent - bias) : ldexp(fraction, 1 - bias));
}

static double
signed_field(uint32_t field, unsigned bits)
{
   return field >> (bits - 1) ? field - ldexp(1, bits) : field;
}

static double
decode_field(const struct bp_layout *layout, uint32_t field, unsigned c)
{
   unsigned bits = layout->bits[c];
   double unit = field / (ldexp(1, bits) - 1);

   switch (layout->number) {
   case BP_SRGB:
      if (c == 3)
         return unit;
      return unit <= 0.04045 ? unit / 12.92 : pow((unit + 0.055) / 1.055, 2.4);
   case BP_SNORM: return fmax(signed_field(field, bits) / (ldexp(1, bits - 1) - 1), -1);
   case BP_FLOAT: return model_float(field, bits);
   case BP_UINT: return field;
   case BP_SINT: return signed_field(field, bits);
   default: return unit;
   }
}

void
model_decode(const struct bp_layout *layout, const void *pixel, double color[4])
{
   for (unsigned c = 0; c < 4; c++)
      color[c] = layout->bits[c] ? decode_field(layout, get_field(layout, pixel, c), c) : c == 3;
}

static double
clamp(double x, double low, double high)
{
   return isnan(x) ? 0 : fmin(fmax(x, low), high);
}

static double
clamp_to(const struct bp_layout *layout, double x)
{
   if (layout->number > BP_SRGB)
      return x;
   return clamp(x, layout->number == BP_SNORM ? -1 : 0, 1);
}

static double
weigh(double value, unsigned factor, unsigned c, const struct colors *in)
{
   const double *s = in->of[BP_OPERAND_SRC], *d = in->of[BP_OPERAND_DST];
   const double *k = in->of[BP_OPERAND_CONST], *s1 = in->of[BP_OPERAND_SRC1];
   const double bases[] = {
      [BP_FACTOR_SRC_COLOR] = s[c],
      [BP_FACTOR_SRC_ALPHA] = s[3],
      [BP_FACTOR_DST_COLOR] = d[c],
      [BP_FACTOR_DST_ALPHA] = d[3],
      [BP_FACTOR_CONST_COLOR] = k[c],
      [BP_FACTOR_CONST_ALPHA] = k[3],
      [BP_FACTOR_SRC1_COLOR] = s1[c],
      [BP_FACTOR_SRC1_ALPHA] = s1[3],
      [BP_FACTOR_SRC_ALPHA_SATURATE] = c == 3 ? 1 : fmin(s[3], 1 - d[3]),
   };
   double base = bases[factor & ~BP_FACTOR_INVERT];
   return factor == BP_FACTOR_ZERO ? 0 : value * (factor & BP_FACTOR_INVERT ? 1 - base : base);
}

static double
basic_equation(struct bp_function f, unsigned c, const struct colors *in)
{
   double s = in->of[BP_OPERAND_SRC][c], d = in->of[BP_OPERAND_DST][c];
   switch (f.equation) {
   case BP_EQUATION_ADD: return weigh(s, f.src, c, in) + weigh(d, f.dst, c, in);
   case BP_EQUATION_SUBTRACT: return weigh(s, f.src, c, in) - weigh(d, f.dst, c, in);
   case BP_EQUATION_REVERSE_SUBTRACT: return weigh(d, f.dst, c, in) - weigh(s, f.src, c, in);
   case BP_EQUATION_MIN: return fmin(s, d);
   default: return fmax(s, d);
   }
}

static double
separable(enum bp_advanced op, double s, double d)
{
   switch (op) {
   case BP_ADVANCED_MULTIPLY: return s * d;
   case BP_ADVANCED_SCREEN: return s + d - s * d;
   case BP_ADVANCED_OVERLAY: return d <= 0.5 ? 2 * s * d : 1 - 2 * (1 - s) * (1 - d);
   case BP_ADVANCED_DARKEN: return fmin(s, d);
   case BP_ADVANCED_LIGHTEN: return fmax(s, d);
   case BP_ADVANCED_COLORDODGE: return d <= 0 ? 0 : s < 1 ? fmin(1, d / (1 - s)) : 1;
   case BP_ADVANCED_COLORBURN: return d >= 1 ? 1 : s > 0 ? 1 - fmin(1, (1 - d) / s) : 0;
   case BP_ADVANCED_HARDLIGHT: return s <= 0.5 ? 2 * s * d : 1 - 2 * (1 - s) * (1 - d);
   case BP_ADVANCED_SOFTLIGHT:
      if (s <= 0.5)
         return d - (1 - 2 * s) * d * (1 - d);
      return d + (2 * s - 1) * (d <= 0.25 ? d * ((16 * d - 12) * d + 3) : sqrt(d) - d);
   case BP_ADVANCED_DIFFERENCE: return fabs(d - s);
   default: return s + d - 2 * s * d;
   }
}

static double
min3(const double *x)
{
   return fmin(fmin(x[0], x[1]), x[2]);
}

static double
max3(const double *x)
{
   return fmax(fmax(x[0], x[1]), x[2]);
}

static double
lum(const double *x)
{
   return 0.30 * x[0] + 0.59 * x[1] + 0.11 * x[2];
}

static void
set_lum(const double *base, const double *from, double *out)
{
   for (unsigned c = 0; c < 3; c++)
      out[c] = base[c] + lum(from) - lum(base);

   /* Rounding can put a grey just out of range, where the formulas are 0 / 0. */
   double l = lum(out), low = min3(out), high = max3(out);
   for (unsigned c = 0; c < 3 && high > low; c++) {
      if (low < 0)
         out[c] = l + (out[c] - l) * l / (l - low);
      if (high > 1)
         out[c] = l + (out[c] - l) * (1 - l) / (high - l);
   }
}

static void
set_lum_sat(const double *base, const double *sat_from, const double *lum_from, double *out)
{
   double color[3], old = max3(base) - min3(base), new = max3(sat_from) - min3(sat_from);
   for (unsigned c = 0; c < 3; c++)
      color[c] = old > 0 ? (base[c] - min3(base)) * new / old : 0;
   set_lum(color, lum_from, out);
}

static void
advanced_equation(enum bp_advanced op, const struct colors *in, double result[4])
{
   double as = in->of[BP_OPERAND_SRC][3], ad = in->of[BP_OPERAND_DST][3], s[3], d[3], f[3];
   for (unsigned c = 0; c < 3; c++) {
      s[c] = as ? in->of[BP_OPERAND_SRC][c] / as : 0;
      d[c] = ad ? in->of[BP_OPERAND_DST][c] / ad : 0;
      f[c] = separable(op, s[c], d[c]);
   }

   if (op == BP_ADVANCED_HSL_HUE)
      set_lum_sat(s, d, d, f);
   else if (op == BP_ADVANCED_HSL_SATURATION)
      set_lum_sat(d, s, d, f);
   else if (op == BP_ADVANCED_HSL_COLOR)
      set_lum(s, d, f);
   else if (op == BP_ADVANCED_HSL_LUMINOSITY)
      set_lum(d, s, f);

   double both = as * ad, src_only = as * (1 - ad), dst_only = ad * (1 - as);
   for (unsigned c = 0; c < 3; c++)
      result[c] = f[c] * both + s[c] * src_only + d[c] * dst_only;
   result[3] = both + src_only + dst_only;
}

void
model_blend(const struct bp_state *state, const struct bp_layout *dst, struct colors in,
            double result[4])
{
   bool blends = state->mode != BP_MODE_REPLACE && !bp_layout_is_integer(dst);
   bool rounds = bp_layout_is_unorm8(dst) && state->mode == BP_MODE_FACTORS;

   for (unsigned operand = 0; operand < BP_OPERAND_COUNT; operand++) {
      for (unsigned c = 0; c < 4; c++) {
         double x = clamp_to(dst, in.of[operand][c]);
         in.of[operand][c] = rounds ? nearbyintf((float)x * 255) / 255.0 : x;
      }
   }

   if (blends && state->mode == BP_MODE_ADVANCED)
      advanced_equation(state->op, &in, result);
   for (unsigned c = 0; c < 4; c++) {
      if (!blends)
         result[c] = in.of[BP_OPERAND_SRC][c];
      else if (state->mode == BP_MODE_FACTORS)
         result[c] = basic_equation(c == 3 ? state->alpha : state->rgb, c, &in);
      result[c] = clamp_to(dst, result[c]);
   }
}

static double
float_error(double got, double real, unsigned bits, double scale)
{
   int m = mantissa_bits(bits), bias = exponent_bias(bits);
   double greatest = ldexp(2 - ldexp(1, -m), bias);

   if (bits < 16 && real < 0)
      real = 0;
   else if (bits < 16 && isfinite(real))
      real = fmin(real, greatest);
   else if (fabs(real) >= greatest + ldexp(1, bias - m - 1))
      real *= INFINITY;

   if (!isfinite(real) || !isfinite(got))
      return got == real || (isnan(got) && isnan(real)) ? 0 : INFINITY;

   double step = ldexp(1, (real && ilogb(real) > 1 - bias ? ilogb(real) : 1 - bias) - m);
   return fabs(got - real) / fmax(step, ldexp(scale, -23));
}

double
model_error(const struct bp_layout *layout, const void *pixel, unsigned c, double real,
            double scale)
{
   unsigned bits = layout->bits[c];
   uint32_t field = get_field(layout, pixel, c);
   double got = decode_field(layout, field, c), half = ldexp(1, bits - 1);

   switch (layout->number) {
   case BP_FLOAT: return float_error(got, real, bits, scale);
   case BP_UINT: return fabs(got - clamp(real, 0, 2 * half - 1));
   case BP_SINT: return fabs(got - clamp(real, -half, half - 1));
   case BP_SNORM: return fabs(got - real) * (half - 1);
   default:
      if (layout->number == BP_SRGB && c < 3)
         real = real < 0.0031308 ? 12.92 * real : 1.055 * pow(real, 1 / 2.4) - 0.055;
      return fabs(field - real * (2 * half - 1));
   }
}
