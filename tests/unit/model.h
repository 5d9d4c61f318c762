/* SPDX-License-Identifier: MIT */

/* Blending in double precision, written from the OpenGL specification and its extensions. It
 * shares no arithmetic with the code under test, and simplifies nothing. */
#ifndef MODEL_H
#define MODEL_H

#include "blend/bp_state.h"

/* By enum bp_operand. */
struct colors {
   double of[BP_OPERAND_COUNT][4];
};

/* The real values of a pixel. */
void model_decode(const struct bp_layout *layout, const void *pixel, double color[4]);
double model_float(uint32_t field, unsigned bits);

/* The real result, before rounding and the colour mask, of any state but a logic op. */
void model_blend(const struct bp_state *state, const struct bp_layout *dst, struct colors in,
                 double result[4]);

/* How many steps of its format component c of a pixel is from a real value. For floats a step is
 * the spacing at that value, and at least that of 32-bit floats at `scale`. */
double model_error(const struct bp_layout *layout, const void *pixel, unsigned c, double real,
                   double scale);

#endif
