/* SPDX-License-Identifier: MIT */

/* The arguments of a blend shader, and the portable evaluator that gives the same bits. */
#ifndef BP_BLEND_H
#define BP_BLEND_H

#include <stddef.h>

#include "blend/bp_state.h"
#include "format/bp_stamp.h"

/* Strides are in bytes and may be negative. */
struct bp_blend_args {
   uint8_t *dst; /* the corner of the rectangle, or of the stamps' tile */
   ptrdiff_t dst_stride;
   const void *src, *src1; /* as enum bp_source says; 64-byte aligned for a stamp's own source */
   ptrdiff_t src_stride, src1_stride;
   const float *constant; /* RGBA, not clamped */

   /* Rectangles */
   uint32_t width, height;
   const uint8_t *coverage;
   ptrdiff_t coverage_stride;

   /* Stamps are blended in order, and may overlap or be empty. There is at least one. */
   const struct bp_stamp *stamps;
   uint32_t stamp_count;

   /* So are quads. Their sources are laid out as those of stamps. */
   const struct bp_quad *quads;
   uint32_t quad_count, sample; /* that is the first, and the one in `dst` */
   ptrdiff_t sample_stride;
};

typedef void (*bp_blend_fn)(const struct bp_blend_args *args);

/* Both this and compiled code expect the floating-point state BP_FLOAT_STATE. */
void bp_blend_evaluate(const struct bp_key *key, const struct bp_blend_args *args);

/* The same, with the key's program already built, and not for a modern instruction set. */
struct bp_program;
void bp_blend_interpret(const struct bp_program *program, const struct bp_blend_args *args);

#endif
