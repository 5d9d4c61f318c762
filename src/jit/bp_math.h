/* SPDX-License-Identifier: MIT */

/* Transcendental functions as polynomials, with the same bits on every modern instruction set. */
#ifndef BP_MATH_H
#define BP_MATH_H

#include "jit/bp_lanes.h"

/* The sum of terms[i] x^i. */
bp_value bp_vpolynomial(struct bp_lanes *l, bp_value x, const double *terms, unsigned count);

bp_value bp_vexp2(struct bp_lanes *l, bp_value x);
bp_value bp_vlog2(struct bp_lanes *l, bp_value x);
bp_value bp_vpow(struct bp_lanes *l, bp_value x, bp_value y);
bp_value bp_vsin(struct bp_lanes *l, bp_value x);
bp_value bp_vcos(struct bp_lanes *l, bp_value x);

/* For x >= 0, to within 0.0015, and exact at powers of two. */
bp_value bp_vrough_log2(struct bp_lanes *l, bp_value x);

/* The same function, to within the rounding of floats, for x > 0. It never falls. */
double bp_rough_log2(double x);

/* The difference across each 2x2 quad: in each row or column, or with `coarse` in its first. */
bp_value bp_vderivative(struct bp_lanes *l, bp_value v, unsigned axis, bool coarse);

#endif
