/* SPDX-License-Identifier: MIT */

/* The arguments of compiled fragment shaders and depth tests. */
#ifndef BP_FRAGMENT_H
#define BP_FRAGMENT_H

#include <stddef.h>

#include "format/bp_layout.h"
#include "format/bp_stamp.h"
#include "raster/bp_prim.h"

#define BP_MAX_TARGETS 8
#define BP_MAX_UNITS 32
#define BP_MAX_LEVELS 15
#define BP_MAX_CONSTANT_BUFFERS 16

/* So many of a shader's texture instructions can be found to read straight along rows. */
#define BP_MAX_ACCESSES 4

/* Zeros follow each constant buffer, for a load past its end. */
#define BP_CONSTANT_SLACK 16

/* A texture is followed by one more row and this much, which the sampler reads and ignores. */
#define BP_TEXTURE_SLACK 128

/* A filter's weights are multiples of 1 / BP_SUBTEXELS. */
#define BP_SUBTEXEL_SHIFT 7
#define BP_SUBTEXELS (1 << BP_SUBTEXEL_SHIFT)

/* An invocation has so many rounds of each loop. One that needs more is a runaway, and each time
 * that so many vectors with the same bindings have had one, the limit is halved. */
#define BP_MAX_ROUNDS (1 << 24)
#define BP_MIN_ROUNDS (1 << 10)
#define BP_RUNAWAYS_TO_HALVE 8

/* Longer arrays would be too much for the stack of a host's thread. */
#define BP_MAX_ARRAY_BYTES_ON_STACK 1024

enum bp_wrap {
   BP_WRAP_CLAMP,
   BP_WRAP_REPEAT,
   BP_WRAP_MIRROR,
   BP_WRAP_BORDER,
   BP_WRAP_HALF_BORDER, /* coordinates stop at the edge, where a filter is half way to the border */
};

static inline bool
bp_wrap_folds(enum bp_wrap wrap)
{
   return wrap == BP_WRAP_REPEAT || wrap == BP_WRAP_MIRROR;
}

/* How far past the centres of the outer texels a filter goes into the border, in subtexels. */
static inline int
bp_border_reach(enum bp_wrap wrap)
{
   return wrap == BP_WRAP_BORDER        ? BP_SUBTEXELS
          : wrap == BP_WRAP_HALF_BORDER ? BP_SUBTEXELS / 2
                                        : 0;
}

enum bp_mip_filter {
   BP_MIP_NONE,
   BP_MIP_NEAREST,
   BP_MIP_LINEAR,
};

/* A component of a texel is one of its bytes or decoded components, 0 to 3, or one of these. */
#define BP_SWIZZLE_ZERO 4
#define BP_SWIZZLE_ONE 5

/* A two-dimensional texture or array that is sampled inline. All zeros stand for any other texture.
 */
struct bp_texture_key {
   uint8_t bytes; /* 1, 2, 4 or 8 */
   uint8_t swizzle[4];
   uint8_t wrap[2];    /* enum bp_wrap */
   uint8_t mip_filter; /* enum bp_mip_filter */
   bool min_linear, mag_linear;
   bool normalized;
   bool is_one_texel; /* of 8-bit channels and without a border, so that it is as a uniform */

   /* Zeros for 8-bit unsigned normalised channels, which are filtered as bytes. Other texels are
    * decoded to floats first. */
   struct bp_layout decoded;
};

static inline bool
bp_texture_needs_lod(const struct bp_texture_key *key)
{
   return key->mip_filter != BP_MIP_NONE || key->min_linear != key->mag_linear;
}

static inline bool
bp_texture_clamps(const struct bp_texture_key *key)
{
   return key->wrap[0] == BP_WRAP_CLAMP && key->wrap[1] == BP_WRAP_CLAMP;
}

static inline bool
bp_texture_can_be_gathered(const struct bp_texture_key *key)
{
   return key->bytes == 4 && !key->decoded.bytes && (key->min_linear || key->mag_linear);
}

struct bp_level {
   const uint8_t *texels;
   int32_t width, height;
   int32_t pitch, layer_pitch; /* in texels */
   int32_t lead;               /* so many texels before the first can be read */
};

/* A texture as a view shows it. */
struct bp_image {
   struct bp_level levels[BP_MAX_LEVELS];
   int32_t level_count, depth, samples;
   const void *descriptor; /* gallivm's */
};

/* Laid out as gallivm's. */
struct bp_sampler_values {
   float min_lod, max_lod, lod_bias;
   uint32_t border_color[4];
};

struct bp_unit {
   const struct bp_image *image;
   struct bp_sampler_values sampler;
   uint64_t texel; /* the border or the only one, if the inline sampler needs it */
};

/* One texture instruction's operands and result, with each four lanes a 2x2 quad. */
struct bp_lookup {
   float coords[5][BP_LANES], offsets[3][BP_LANES], ddx[3][BP_LANES], ddy[3][BP_LANES];
   float lod[BP_LANES], sample[BP_LANES];
   float texel[4][BP_LANES];
};

/* Does bp_lookup_lanes() lanes, of which `lookup` points at the first. */
typedef void (*bp_lookup_fn)(const struct bp_unit *unit, struct bp_lookup *lookup);

struct bp_bindings {
   const void *constants[BP_MAX_CONSTANT_BUFFERS];
   uint32_t constant_bytes[BP_MAX_CONSTANT_BUFFERS];
   const struct bp_unit *units;
   const bp_lookup_fn *lookups; /* for each texture instruction */
   float alpha_reference;
   _Atomic uint32_t runaways; /* the only member that a shader writes */
};

/* Pixel (x, y) of a tile reads the texel at corner + y * stride + x * its size. A stride of 0 says
 * that this is not known. */
struct bp_rows {
   uintptr_t corner;
   ptrdiff_t stride;
};

/* Fragments of one primitive in one tile. */
struct bp_fragments {
   const struct bp_prim *prim;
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
   struct bp_rows rows[BP_MAX_ACCESSES];

   /* Each of these has an element for each stamp. */
   uint32_t (*gathered[BP_MAX_ACCESSES])[BP_LANES]; /* or NULL; only where there are no rows */
   void *colors[BP_MAX_TARGETS]; /* 16 RGBA8 pixels, or [4][16] words; a second source is [1] */
   float (*fetched[BP_MAX_TARGETS])[BP_LANES][4];
   uint16_t (*sample_masks)[BP_MAX_SAMPLES];
   float (*fractions)[BP_LANES];
};

struct bp_stencil_values {
   uint8_t reference, value_mask, write_mask;
};

struct bp_depth_args {
   struct bp_fragments fragments;
   uint8_t *tile;
   ptrdiff_t stride;
   struct bp_stencil_values stencil;
   uint16_t passed; /* set to the union of the masks */
};

typedef void (*bp_shader_fn)(const struct bp_shader_args *args);
typedef void (*bp_depth_fn)(struct bp_depth_args *args);

#endif
