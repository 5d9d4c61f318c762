/* SPDX-License-Identifier: MIT */

/* What each operation makes of the facts about its sources. */

#include "predict/bp_fact.h"

#include <math.h>

#include "nir_constant_expressions.h"

/* So that 255 times a value in a range is finite too. */
#define MAX_BOUND 1e30f

#define NOTHING ((struct bp_fact){BP_FACT_NOTHING})

static bool
equals(struct bp_fact fact, float value)
{
   return fact.kind == BP_FACT_CONSTANT && fact.constant.f32 == value;
}

/* Those that C and the compiled code compute alike, unless a NaN or a zero's sign is in play. */
static bool
is_repeatable(nir_op op)
{
   switch (op) {
   case nir_op_fadd:
   case nir_op_fsub:
   case nir_op_fmul:
   case nir_op_fdiv:
   case nir_op_frcp:
   case nir_op_fneg:
   case nir_op_fabs:
   case nir_op_ffloor:
   case nir_op_fceil:
   case nir_op_ftrunc:
   case nir_op_flt:
   case nir_op_fge:
   case nir_op_feq:
   case nir_op_fneu:
   case nir_op_fmin:
   case nir_op_fmax:
   case nir_op_iadd:
   case nir_op_isub:
   case nir_op_imul:
   case nir_op_ineg:
   case nir_op_iand:
   case nir_op_ior:
   case nir_op_ixor:
   case nir_op_inot:
   case nir_op_ishl:
   case nir_op_ishr:
   case nir_op_ushr:
   case nir_op_ilt:
   case nir_op_ige:
   case nir_op_ult:
   case nir_op_uge:
   case nir_op_ieq:
   case nir_op_ine:
   case nir_op_b2f32:
   case nir_op_b2i32:
   case nir_op_b2b1:
   case nir_op_i2f32:
   case nir_op_u2f32: return true;
   default: return false;
   }
}

static bool
fold(const nir_alu_instr *alu, nir_const_value a, nir_const_value b, nir_const_value *result)
{
   if (!is_repeatable(alu->op))
      return false;
   if ((alu->op == nir_op_fmin || alu->op == nir_op_fmax) && !(a.f32 < b.f32) && !(a.f32 > b.f32) &&
       a.u32 != b.u32)
      return false;

   result->u64 = 0;
   nir_eval_const_opcode(alu->op, result, 1, alu->src[0].src.ssa->bit_size,
                         (nir_const_value *[]){&a, &b}, 0);
   return nir_alu_type_get_base_type(nir_op_infos[alu->op].output_type) != nir_type_float ||
          !isnan(result->f32);
}

static bool
find_range(struct bp_fact fact, struct bp_range *range)
{
   switch (fact.kind) {
   case BP_FACT_CONSTANT:
      *range = (struct bp_range){fact.constant.f32, fact.constant.f32};
      return fabsf(fact.constant.f32) < MAX_BOUND;
   case BP_FACT_RANGE: *range = fact.range; return true;
   case BP_FACT_TEXEL:
      *range = BP_UNIT_RANGE.range;
      for (unsigned i = 0; i < fact.texel.factor_count; i++)
         range->high *= fact.texel.factors[i];
      return true;
   default: return false;
   }
}

/* Rounding keeps the order, so bounds that are rounded like the values still hold. */
static struct bp_fact
between(float low, float high, bool may_have_sign)
{
   if (!(low > -MAX_BOUND && high < MAX_BOUND))
      return BP_UNKNOWN;
   if (low == 0 && high == 0 && !may_have_sign)
      return bp_constant(0);
   return (struct bp_fact){BP_FACT_RANGE, .range = {low == 0 && may_have_sign ? -0.0f : low, high}};
}

static struct bp_fact
multiply_ranges(struct bp_range a, struct bp_range b)
{
   const float p[] = {a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high};
   const bool may_have_sign = signbit(a.low) || signbit(b.low);
   return between(may_have_sign ? MIN4(p[0], p[1], p[2], p[3]) : p[0], MAX4(p[0], p[1], p[2], p[3]),
                  may_have_sign);
}

/* A product with 1 or -1 is exact, so it can move through a sum. */
static struct bp_fact
scale_linear(struct bp_fact fact, float factor, bool divides)
{
   struct bp_linear *linear = &fact.linear;
   if (linear->clamps)
      return BP_UNKNOWN;
   if (fabsf(factor) == 1) {
      linear->after *= factor;
   } else if (fabsf(linear->scale) == 1 && linear->before == 0) {
      linear->before = linear->after * linear->scale;
      linear->after = 0;
      linear->divides = divides;
   } else {
      return BP_UNKNOWN;
   }
   linear->scale *= factor;
   return fact;
}

static struct bp_fact
shift_linear(struct bp_fact fact, float term)
{
   if (term != 0 && (fact.linear.after != 0 || fact.linear.clamps))
      return BP_UNKNOWN;
   fact.linear.after += term;
   return fact;
}

/* The floor must come first, as it does in clamp(): it is what a NaN becomes. */
static struct bp_fact
floor_linear(struct bp_fact a, struct bp_fact b)
{
   if (a.kind != BP_FACT_LINEAR || a.linear.clamps || b.kind != BP_FACT_CONSTANT ||
       !isfinite(b.constant.f32))
      return BP_UNKNOWN;
   a.linear.clamps = true;
   a.linear.low = b.constant.f32;
   a.linear.high = INFINITY;
   return a;
}

static struct bp_fact
cap_linear(struct bp_fact a, struct bp_fact b)
{
   if (a.kind != BP_FACT_LINEAR || !a.linear.clamps || b.kind != BP_FACT_CONSTANT ||
       !(b.constant.f32 >= a.linear.low))
      return BP_UNKNOWN;
   a.linear.high = MIN2(a.linear.high, b.constant.f32);
   return a;
}

static struct bp_fact
commute(struct bp_fact (*operation)(struct bp_fact, struct bp_fact), struct bp_fact a,
        struct bp_fact b)
{
   const struct bp_fact result = operation(a, b);
   return result.kind == BP_FACT_UNKNOWN ? operation(b, a) : result;
}

static struct bp_fact
multiply_in_order(struct bp_fact a, struct bp_fact b)
{
   if (bp_fact_is_zero(&b) || a.kind == BP_FACT_NOTHING)
      return NOTHING;
   if (a.kind == BP_FACT_LINEAR && b.kind == BP_FACT_CONSTANT)
      return scale_linear(a, b.constant.f32, false);
   return BP_UNKNOWN;
}

static bool
dims_texel(const struct bp_fact *texel, const struct bp_fact *factor)
{
   return texel->kind == BP_FACT_TEXEL && texel->texel.factor_count < BP_MAX_FACTORS &&
          factor->kind == BP_FACT_CONSTANT && factor->constant.f32 > 0 && factor->constant.f32 < 1;
}

static struct bp_fact
add_factor(struct bp_fact fact, float factor)
{
   fact.texel.factors[fact.texel.factor_count++] = factor;
   return fact;
}

struct bp_fact
bp_fact_product(struct bp_fact a, struct bp_fact b)
{
   struct bp_range ranges[2];
   if (equals(a, 1) || equals(b, 1))
      return equals(a, 1) ? b : a;
   if (dims_texel(&a, &b))
      return add_factor(a, b.constant.f32);
   if (dims_texel(&b, &a))
      return add_factor(b, a.constant.f32);
   if (find_range(a, &ranges[0]) && find_range(b, &ranges[1]))
      return multiply_ranges(ranges[0], ranges[1]);
   return commute(multiply_in_order, a, b);
}

static struct bp_fact
add_in_order(struct bp_fact a, struct bp_fact b)
{
   if (a.kind == BP_FACT_TEXEL && bp_fact_is_zero(&b))
      return a;
   if (a.kind == BP_FACT_CONSTANT && a.constant.f32 != 0 && bp_fact_is_zero(&b))
      return a;
   if (a.kind == BP_FACT_LINEAR && b.kind == BP_FACT_CONSTANT)
      return shift_linear(a, b.constant.f32);
   return BP_UNKNOWN;
}

struct bp_fact
bp_fact_sum(struct bp_fact a, struct bp_fact b)
{
   struct bp_range x, y;
   const struct bp_fact sum = commute(add_in_order, a, b);
   if (sum.kind != BP_FACT_UNKNOWN || !find_range(a, &x) || !find_range(b, &y))
      return sum;
   return between(x.low + y.low, x.high + y.high, signbit(x.low) && signbit(y.low));
}

/* a * b + c, rounded once. */
static struct bp_fact
fuse(struct bp_fact a, struct bp_fact b, struct bp_fact c)
{
   const bool has_constants = a.kind == BP_FACT_CONSTANT && b.kind == BP_FACT_CONSTANT;
   if (has_constants && c.kind == BP_FACT_CONSTANT) {
      const float value = fmaf(a.constant.f32, b.constant.f32, c.constant.f32);
      return isnan(value) ? BP_UNKNOWN : bp_constant(value);
   }

   const bool is_exact = bp_fact_is_zero(&a) || bp_fact_is_zero(&b) || equals(a, 1) || equals(b, 1);
   const bool rounds_once =
      bp_fact_is_zero(&c) && (has_constants ? isnormal(a.constant.f32 * b.constant.f32)
                                            : dims_texel(&a, &b) || dims_texel(&b, &a));
   if (is_exact || rounds_once)
      return bp_fact_sum(bp_fact_product(a, b), c);

   struct bp_range x, y, z;
   if (!find_range(a, &x) || !find_range(b, &y) || !find_range(c, &z))
      return BP_UNKNOWN;

   float low = INFINITY, high = -INFINITY;
   for (unsigned i = 0; i < 4; i++) {
      const float p = i & 1 ? x.low : x.high, q = i & 2 ? y.low : y.high;
      low = fminf(low, fmaf(p, q, z.low));
      high = fmaxf(high, fmaf(p, q, z.high));
   }
   return between(low, high, signbit(x.low) || signbit(y.low) || signbit(z.low));
}

static struct bp_fact
negate(struct bp_fact a)
{
   struct bp_range range;
   if (a.kind == BP_FACT_CONSTANT)
      return bp_constant(-a.constant.f32);
   if (find_range(a, &range))
      return between(-range.high, -range.low, true);
   return a.kind == BP_FACT_LINEAR ? scale_linear(a, -1, false) : BP_UNKNOWN;
}

static struct bp_fact
saturate(struct bp_fact a)
{
   if (a.kind == BP_FACT_CONSTANT)
      return bp_constant(a.constant.f32 > 0 ? fminf(a.constant.f32, 1) : 0);
   if (a.kind == BP_FACT_NOTHING || bp_fact_is_zero(&a))
      return bp_constant(0);
   if (a.kind == BP_FACT_LINEAR && !a.linear.clamps)
      return cap_linear(floor_linear(a, bp_constant(0)), bp_constant(1));
   return a.kind == BP_FACT_TEXEL ? a : BP_UNIT_RANGE;
}

/* Whether a < b is `wanted`. */
static struct bp_fact
compare(struct bp_fact a, struct bp_fact b, bool wanted)
{
   struct bp_range x, y;
   if (!find_range(a, &x) || !find_range(b, &y) || (x.high >= y.low && x.low < y.high))
      return BP_UNKNOWN;
   return (struct bp_fact){BP_FACT_CONSTANT,
                           .constant = nir_const_value_for_bool((x.high < y.low) == wanted, 1)};
}

/* Of two booleans, one that is `value` decides the result. */
static struct bp_fact
absorb(struct bp_fact a, struct bp_fact b, bool value)
{
   if (a.kind == BP_FACT_CONSTANT && a.constant.b == value)
      return a;
   return b.kind == BP_FACT_CONSTANT && b.constant.b == value ? b : BP_UNKNOWN;
}

static struct bp_fact
operate(const nir_alu_instr *alu, struct bp_fact a, struct bp_fact b)
{
   const nir_op op = alu->op;
   const bool is_boolean = alu->def.bit_size == 1;
   switch (op) {
   case nir_op_fsat: return saturate(a);
   case nir_op_ior:
   case nir_op_iand: return is_boolean ? absorb(a, b, op == nir_op_ior) : BP_UNKNOWN;
   case nir_op_fmul: return bp_fact_product(a, b);
   case nir_op_fadd: return bp_fact_sum(a, b);
   case nir_op_fsub: return bp_fact_sum(a, negate(b));
   case nir_op_fneg: return negate(a);
   case nir_op_fmax: return commute(floor_linear, a, b);
   case nir_op_fmin: return commute(cap_linear, a, b);
   case nir_op_flt:
   case nir_op_fge: return compare(a, b, op == nir_op_flt);
   case nir_op_fdiv:
      return a.kind == BP_FACT_LINEAR && b.kind == BP_FACT_CONSTANT
                ? scale_linear(a, b.constant.f32, true)
                : BP_UNKNOWN;
   case nir_op_f2i32:
      return a.kind == BP_FACT_LINEAR ? (struct bp_fact){BP_FACT_TRUNCATED, .linear = a.linear}
                                      : BP_UNKNOWN;
   default: return BP_UNKNOWN;
   }
}

/* The usual cases touch single members: copying a fact that was just written stalls the CPU. */
void
bp_fact_of_alu(const nir_alu_instr *alu, const struct bp_fact *const s[3], struct bp_fact *result)
{
   const bool is_constant = s[0]->kind == BP_FACT_CONSTANT;
   const struct bp_fact *last = s[nir_op_infos[alu->op].num_inputs > 1];

   if (alu->op == nir_op_bcsel && is_constant)
      *result = *s[s[0]->constant.b ? 1 : 2];
   else if ((alu->def.bit_size | alu->src[0].src.ssa->bit_size) & ~(1 | 32))
      result->kind = BP_FACT_UNKNOWN; /* facts are about words and booleans */
   else if (alu->op == nir_op_ffma)
      *result = fuse(*s[0], *s[1], *s[2]);
   else if (alu->op != nir_op_fsat && is_constant && last->kind == BP_FACT_CONSTANT)
      result->kind = fold(alu, s[0]->constant, last->constant, &result->constant) ? BP_FACT_CONSTANT
                                                                                  : BP_FACT_UNKNOWN;
   else
      *result = operate(alu, *s[0], *s[1]);
}
