/* SPDX-License-Identifier: MIT */

/* Textures and samplers, as compiled code and its keys see them. */
#ifndef BP_TEXTURE_H
#define BP_TEXTURE_H

#include <stddef.h>

#include "format/bp_layout.h"
#include "format/bp_stamp.h"

#define BP_MAX_UNITS 32
#define BP_MAX_LEVELS 15
#define BP_MAX_ANISOTROPY 16

/* A texture is followed by one more row and this much, which the sampler reads and ignores. */
#define BP_TEXTURE_SLACK 128

/* Bytes are filtered as 16-bit words of -128 times their value, with weights of 15 bits. The sign
 * is there because -128 is a signed byte, and -32768 a word, while 128 and 32768 are not. */
#define BP_WORD_SCALE (-128)
#define BP_WEIGHT_SHIFT 15
#define BP_WEIGHT_ONE (1 << BP_WEIGHT_SHIFT)

/* Other texels are filtered as floats. There a position that is no further from a texel's centre
 * than this part of the texture, eight roundings of a coordinate, counts as that centre. */
#define BP_SNAP 0x1p-21f

/* A level of detail that comes from gradients is rounded to a multiple of 1 / BP_LOD_STEPS. */
#define BP_LOD_STEPS 128

/* How a coordinate is brought into [0, 1]. */
enum bp_fold {
   BP_FOLD_NONE,
   BP_FOLD_REPEAT,
   BP_FOLD_MIRROR,
   BP_FOLD_MIRROR_ONCE,
};

/* How far a filter goes into the border, in half texels past the centres of the outer ones. */
enum bp_reach {
   BP_REACH_NONE,
   BP_REACH_HALF,
   BP_REACH_WHOLE,
};

struct bp_wrap {
   uint8_t fold;  /* enum bp_fold */
   uint8_t reach; /* enum bp_reach */
};

enum bp_mip_filter {
   BP_MIP_NONE,
   BP_MIP_NEAREST,
   BP_MIP_LINEAR,
};

enum bp_reduction {
   BP_REDUCE_AVERAGE,
   BP_REDUCE_MIN,
   BP_REDUCE_MAX,
};

/* A component of a lookup's result is a channel of the texel, 0 to 3, or one of these. */
#define BP_SWIZZLE_ZERO 4
#define BP_SWIZZLE_ONE 5

/* Layouts that only textures have. */
#define BP_DEPTH24_BITS 24
#define BP_SHARED_EXPONENT_BITS 9

/* All that a shader's code knows of a texture. */
struct bp_texel_form {
   struct bp_layout layout; /* of the channels; it has no bytes where there is no texture */
   uint8_t swizzle[4];
   bool as_bytes;     /* channel i is byte i, and is filtered as such */
   bool is_one_texel; /* as bytes and without a border, so that it is as a uniform */
};

/* A texture and its sampler. */
struct bp_texture_key {
   struct bp_texel_form form;
   struct bp_wrap wrap[3];
   uint8_t mip_filter;   /* enum bp_mip_filter */
   uint8_t reduction;    /* enum bp_reduction */
   uint8_t compare_func; /* enum compare_func */
   bool compares;
   bool min_linear, mag_linear, anisotropic;
   bool normalized, seamless;
   bool is_one_row; /* a table: whatever its second coordinate, no filter reads another row */
};

static inline bool
bp_texture_needs_lod(const struct bp_texture_key *key)
{
   return key->mip_filter != BP_MIP_NONE || key->min_linear != key->mag_linear;
}

static inline bool
bp_texture_is_filtered(const struct bp_texture_key *key)
{
   return key->min_linear || key->mag_linear;
}

/* A texture as a view shows it. Offsets and strides are in bytes, and by level. */
struct bp_image {
   uint32_t offsets[BP_LANES], strides[BP_LANES], layer_strides[BP_LANES];
   const uint8_t *texels;
   int32_t sizes[3]; /* of the first level; the last is its layers, faces or slices */
   int32_t level_count, samples;
   uint32_t sample_stride;
   uint32_t lead; /* so many bytes before `texels` can be read */
};

static inline int
bp_image_size(const struct bp_image *image, int axis, int level)
{
   return image->sizes[axis] >> level ? image->sizes[axis] >> level : 1;
}

struct bp_unit {
   const struct bp_image *image;
   float min_lod, max_lod, lod_bias, max_anisotropy;
   uint32_t texel[4]; /* the border or the only one, as it would lie in memory */
};

#endif
