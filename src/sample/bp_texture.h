/* SPDX-License-Identifier: MIT */

/* Textures and samplers, as compiled code and its keys see them. */
#ifndef BP_TEXTURE_H
#define BP_TEXTURE_H

#include <stddef.h>

#include "format/bp_layout.h"
#include "format/bp_stamp.h"

#define BP_MAX_UNITS 32
#define BP_MAX_LEVELS 15

/* A texture is followed by one more row and this much, which the sampler reads and ignores. */
#define BP_TEXTURE_SLACK 128

/* A filter's weights are multiples of 1 / BP_SUBTEXELS. */
#define BP_SUBTEXEL_SHIFT 7
#define BP_SUBTEXELS (1 << BP_SUBTEXEL_SHIFT)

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

#endif
