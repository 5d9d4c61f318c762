/* SPDX-License-Identifier: MIT */

/* Exponentials, logarithms, waves and derivatives. */

#include "jit/bp_math.h"

#include <float.h>
#include <math.h>

#include "host/bp_host.h"

#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127

bp_value
bp_vpolynomial(struct bp_lanes *l, bp_value x, const double *terms, unsigned count)
{
   bp_value sum = bp_vf(l, (float)terms[count - 1]);
   for (unsigned i = count - 1; i--;)
      sum = bp_vmad(l, sum, x, bp_vf(l, (float)terms[i]));
   return sum;
}

/* Adding 1.5 * 2^23 rounds to an integer, and leaves that in the low bits. A conversion would take
 * longer, and differ between architectures beyond its range. */
static bp_value
nearest_integer(struct bp_lanes *l, bp_value x, bp_value *low_bits)
{
   bp_value sum = bp_vadd(l, x, bp_vf(l, 0x1.8p23f));
   *low_bits = bp_vint(l, sum);
   return bp_vsub(l, sum, bp_vf(l, 0x1.8p23f));
}

/* 2^n 2^f with |f| <= 1/2, where Taylor's series is within 2^-22 after seven terms. n is added
 * to the exponent of 2^f, as 2^128 is no float. What would be denormal is 0. */
bp_value
bp_vexp2(struct bp_lanes *l, bp_value x)
{
   double terms[7] = {1};
   for (unsigned i = 1; i < BP_COUNT(terms); i++)
      terms[i] = terms[i - 1] * M_LN2 / i;

   x = bp_vmin(l, bp_vf(l, EXPONENT_BIAS + 1), x);
   bp_value n, f = bp_vsub(l, x, nearest_integer(l, x, &n));
   bp_value bits = bp_vadd(l, bp_vint(l, bp_vpolynomial(l, f, terms, BP_COUNT(terms))),
                           bp_vopi(l, LLVMShl, n, MANTISSA_BITS));
   return bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, x, bp_vf(l, 1 - EXPONENT_BIAS)), bp_vf(l, 0),
                     bp_vfloat(l, bits));
}

/* Splits x into 2^exponent m, with m from the float whose bits are `least` up to twice that. */
static bp_value
split(struct bp_lanes *l, bp_value x, uint32_t least, bp_value *exponent)
{
   bp_value bits = bp_vint(l, x);
   bp_value e = bp_vopi(l, LLVMAShr, bp_vopi(l, LLVMSub, bits, least), MANTISSA_BITS);
   *exponent = bp_vcast(l, LLVMSIToFP, e, l->f32);
   return bp_vfloat(l, bp_vsub(l, bits, bp_vopi(l, LLVMShl, e, MANTISSA_BITS)));
}

/* ln m = 2 atanh s with s = (m - 1) / (m + 1). |s| < 0.172, so four terms are within 2^-24. */
static bp_value
log2_of_normal(struct bp_lanes *l, bp_value x)
{
   static const double terms[] = {2 / M_LN2, 2 / M_LN2 / 3, 2 / M_LN2 / 5, 2 / M_LN2 / 7};
   const uint32_t root_of_half = 0x3f3504f3;
   bp_value exponent, m = split(l, x, root_of_half, &exponent);
   bp_value s = bp_vop(l, LLVMFDiv, bp_vsub(l, m, bp_vf(l, 1)), bp_vadd(l, m, bp_vf(l, 1)));
   return bp_vmad(l, s, bp_vpolynomial(l, bp_vmul(l, s, s), terms, BP_COUNT(terms)), exponent);
}

bp_value
bp_vlog2(struct bp_lanes *l, bp_value x)
{
   bp_value result =
      bp_vselect(l, bp_vfcmp(l, LLVMRealOLE, x, bp_vf(l, FLT_MAX)), log2_of_normal(l, x), x);
   result =
      bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, x, bp_vf(l, FLT_MIN)), bp_vf(l, -INFINITY), result);
   return bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, x, bp_vf(l, 0)), bp_vf(l, NAN), result);
}

/* A finite logarithm of zero makes 0^0 come out as 1. A negative base counts as zero. */
bp_value
bp_vpow(struct bp_lanes *l, bp_value x, bp_value y)
{
   bp_value is_zero = bp_vfcmp(l, LLVMRealULT, x, bp_vf(l, FLT_MIN));
   return bp_vexp2(l,
                   bp_vmul(l, y, bp_vselect(l, is_zero, bp_vf(l, -FLT_MAX), log2_of_normal(l, x))));
}

/* With t = m - 1, log2 m is near t + t (1 - t) (0.4230 - 0.1563 t). */
static const double rough_terms[] = {1 + 0.4230, -0.1563 - 0.4230, 0.1563};

double
bp_rough_log2(double x)
{
   int exponent;
   const double t = 2 * frexp(x, &exponent) - 1;
   return exponent - 1 + t * (rough_terms[0] + t * (rough_terms[1] + t * rough_terms[2]));
}

bp_value
bp_vrough_log2(struct bp_lanes *l, bp_value x)
{
   bp_value exponent, m = split(l, x, EXPONENT_BIAS << MANTISSA_BITS, &exponent);
   bp_value t = bp_vsub(l, m, bp_vf(l, 1));
   return bp_vmad(l, t, bp_vpolynomial(l, t, rough_terms, BP_COUNT(rough_terms)), exponent);
}

/* f(r + k pi) = (-1)^k f(r) with |r| <= pi / 2, where Taylor's series is within 2^-24 after the
 * term in r^12. The first part of pi has few bits, so that its product with k is exact. */
static bp_value
wave(struct bp_lanes *l, bp_value x, unsigned first_power)
{
   const float pi_high = 3.140625f, pi_low = (float)(M_PI - pi_high);
   double terms[7] = {1};
   for (unsigned i = 1; i < BP_COUNT(terms); i++)
      terms[i] = -terms[i - 1] / ((2 * i + first_power) * (2 * i + first_power - 1));

   bp_value turns, k = nearest_integer(l, bp_vmul(l, x, bp_vf(l, (float)M_1_PI)), &turns);
   bp_value r = bp_vmad(l, k, bp_vf(l, -pi_low), bp_vmad(l, k, bp_vf(l, -pi_high), x));
   bp_value result = bp_vpolynomial(l, bp_vmul(l, r, r), terms, BP_COUNT(terms) - first_power);
   if (first_power)
      result = bp_vmul(l, result, r);

   result = bp_vclamp(l, result, bp_vf(l, -1), bp_vf(l, 1));
   return bp_vfloat(l, bp_vop(l, LLVMXor, bp_vint(l, result), bp_vopi(l, LLVMShl, turns, 31)));
}

bp_value
bp_vsin(struct bp_lanes *l, bp_value x)
{
   return wave(l, x, 1);
}

bp_value
bp_vcos(struct bp_lanes *l, bp_value x)
{
   return wave(l, x, 0);
}

bp_value
bp_vderivative(struct bp_lanes *l, bp_value v, unsigned axis, bool coarse)
{
   const int step = axis ? BP_STAMP_WIDTH : 1, cleared = coarse ? BP_STAMP_WIDTH | 1 : step;
   int from[BP_LANES], to[BP_LANES];
   if (!bp_is_vector(v))
      return bp_vf(l, 0);

   for (int i = 0; i < BP_LANES; i++) {
      from[i] = i & ~cleared;
      to[i] = from[i] + step;
   }
   return bp_vsub(l, bp_vshuffle(l, v, NULL, to, BP_LANES),
                  bp_vshuffle(l, v, NULL, from, BP_LANES));
}
