/* SPDX-License-Identifier: MIT */

/* The arguments of compiled fragment shaders and depth tests. */
#ifndef BP_FRAGMENT_H
#define BP_FRAGMENT_H

#include "raster/bp_prim.h"
#include "shader/bp_bindings.h"

#define BP_MAX_TARGETS 8

/* So many of a shader's texture instructions can be found to read straight along rows. */
#define BP_MAX_ACCESSES 64

/* Pixel (x, y) of a tile reads the texel at corner + y * stride + x * its size. A stride of 0 says
 * that this is not known. */
struct bp_rows {
   uintptr_t corner;
   ptrdiff_t stride;
};

/* No list of quads is longer, with the idle ones that fill its last stamp. */
#define BP_MAX_QUADS 320

/* Fragments in one tile: stamps of one primitive or, for code that is compiled for them, quads of
 * any. A shader takes a stamp's worth for each of its `count`, and leaves what survives in
 * `stamps`. */
struct bp_fragments {
   const struct bp_prim *prim;
   struct bp_quad *quads;
   struct bp_stamp *stamps; /* those that fail leave the masks */
   uint32_t count;          /* at least 1 */
   int32_t tile[2];
   float offset[2]; /* of the sample from a pixel's centre */

   /* The shader's results, where it has them. */
   float (*depth)[BP_LANES];
   uint32_t (*stencil)[BP_LANES];
};

struct bp_shader_args {
   struct bp_fragments fragments;
   const struct bp_bindings *bindings;
   void *arrays; /* this thread's, for a shader with more than fit the stack */
   uint32_t sample;

   /* Each of these has an element for each stamp. */
   void *colors[BP_MAX_TARGETS]; /* 16 RGBA8 pixels, or [4][16] words; a second source is [1] */
   float (*fetched[BP_MAX_TARGETS])[BP_LANES][4];
   uint16_t (*sample_masks)[BP_MAX_SAMPLES];
   float (*fractions)[BP_LANES];

   struct bp_rows target_rows; /* that will be blended next, and are fetched meanwhile */
   size_t target_bytes;

   struct bp_rows depth_rows; /* of the present sample, for a shader that fetches from them */
   struct bp_rows rows[BP_MAX_ACCESSES];
};

struct bp_stencil_values {
   uint8_t reference, value_mask, write_mask;
};

struct bp_depth_args {
   struct bp_fragments fragments;
   uint8_t *tile;
   ptrdiff_t stride, sample_stride; /* quads are tested for all samples at once */
   struct bp_stencil_values stencil;
   uint16_t passed; /* set to the union of the stamps' masks, or to how many quads are left */
};

typedef void (*bp_shader_fn)(const struct bp_shader_args *args);
typedef void (*bp_depth_fn)(struct bp_depth_args *args);

#endif
