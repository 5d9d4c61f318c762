/* SPDX-License-Identifier: MIT */

/* What is known of a value in a shader, and what arithmetic makes of that. */
#ifndef BP_FACT_H
#define BP_FACT_H

#include "fragment/bp_access.h"
#include "fragment/bp_tint.h"
#include "nir.h"

enum bp_fact_kind {
   BP_FACT_UNKNOWN,
   BP_FACT_CONSTANT,
   BP_FACT_NOTHING, /* a product with zero: 0, -0 or NaN */
   BP_FACT_RANGE,
   BP_FACT_TEXEL, /* a byte of an access, over 255, times any factors in turn */
   BP_FACT_LINEAR,
   BP_FACT_TRUNCATED, /* the integer part of a linear value */
};

/* Finite, and not -0 unless the sign of `low` is set. */
struct bp_range {
   float low, high;
};

struct bp_fact {
   enum bp_fact_kind kind;
   union {
      nir_const_value constant;
      struct bp_range range;
      struct bp_linear linear;
      struct {
         uint8_t access, byte, factor_count;
         float factors[BP_MAX_FACTORS]; /* between 0 and 1 */
      } texel;
   };
};

#define BP_UNKNOWN ((struct bp_fact){BP_FACT_UNKNOWN})
#define BP_UNIT_RANGE ((struct bp_fact){BP_FACT_RANGE, .range = {0, 1}})

static inline struct bp_fact
bp_constant(float value)
{
   return (struct bp_fact){BP_FACT_CONSTANT, .constant = nir_const_value_for_uint(fui(value), 32)};
}

static inline struct bp_fact
bp_input_fact(unsigned slot, unsigned component, bool perspective)
{
   return (struct bp_fact){BP_FACT_LINEAR, .linear = {slot, component, perspective, .scale = 1}};
}

static inline bool
bp_fact_is_zero(const struct bp_fact *fact)
{
   return fact->kind == BP_FACT_RANGE ? fact->range.low == 0 && fact->range.high == 0
                                      : fact->kind == BP_FACT_CONSTANT && fact->constant.f32 == 0;
}

struct bp_fact bp_fact_sum(struct bp_fact a, struct bp_fact b);
struct bp_fact bp_fact_product(struct bp_fact a, struct bp_fact b);

/* The result of a scalar instruction. Sources that it does not have are unknown. */
void bp_fact_of_alu(const nir_alu_instr *alu, const struct bp_fact *const sources[3],
                    struct bp_fact *result);

#endif
