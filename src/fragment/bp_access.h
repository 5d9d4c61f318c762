/* SPDX-License-Identifier: MIT */

/* Finds the primitives whose texels can be had a row at a time: those that put one texel on each
 * pixel, such as windows and glyphs, and those that scale an upright picture. */
#ifndef BP_ACCESS_H
#define BP_ACCESS_H

#include "fragment/bp_fragment.h"

/* The pixel's own position, as an input. */
#define BP_SLOT_OF_PIXEL UINT8_MAX

/* (input + before) * scale + after, rounded after each step. */
struct bp_linear {
   uint8_t slot, component;
   bool perspective;
   bool divides; /* by the scale */
   bool clamps;  /* in the end, to `low` and `high` */
   float before, scale, after, low, high;
};

/* A texture instruction whose coordinates are linear in the inputs. */
struct bp_access {
   const struct bp_image *image;
   struct bp_linear coords[2];
   struct bp_texture_key key;
   float max_lod;
};

/* The one filter that an access applies in some box, its level, and the weight of the next. */
struct bp_detail {
   bool is_linear;
   int level;
   float share;
};

/* False unless the sampler is sure to choose alike for all the pixels of a box of the tile at
 * `tile`. The primitive has no perspective. */
bool bp_access_find_detail(const struct bp_access *access, const struct bp_prim *prim,
                           const int32_t tile[2], struct bp_box box, struct bp_detail *detail);

/* Whether each coordinate changes along its own axis alone. */
bool bp_access_is_upright(const struct bp_access *access, const struct bp_prim *prim);

/* Such a coordinate, with the shader's bits, for `count` pixels from `first`. The last is repeated
 * up to a multiple of eight. It needs a modern instruction set. */
void bp_access_find_coords(const struct bp_access *access, const struct bp_prim *prim, int axis,
                           int first, int count, float *coords);

static inline bool
bp_linear_is_input(const struct bp_linear *linear)
{
   return linear->before == 0 && linear->scale == 1 && linear->after == 0 && !linear->clamps;
}

/* Room for a tile's texels, with a row at each end for the overhang of stamps. */
struct bp_resampled {
   _Alignas(64) uint8_t rows[BP_TILE_SIZE + 2][BP_TILE_SIZE * 4];
};

/* Both give the texels that the sampler would for a box of the tile at `tile`, in rows from which
 * stamps over the box can be loaded, or else a stride of 0. The first points into the texture.
 * The primitive has no perspective. */
struct bp_rows bp_access_find_rows(const struct bp_access *access, const struct bp_prim *prim,
                                   const int32_t tile[2], struct bp_box box);
struct bp_rows bp_access_resample(const struct bp_access *access, const struct bp_prim *prim,
                                  const int32_t tile[2], struct bp_box box,
                                  struct bp_resampled *room);

/* The input at the primitive's origin. */
static inline float
bp_linear_base(const struct bp_linear *linear, const struct bp_prim *prim)
{
   return linear->slot == BP_SLOT_OF_PIXEL ? prim->origin[linear->component] + 0.5f
                                           : prim->slots[linear->slot].base[linear->component];
}

/* The input's slope along an axis. */
static inline float
bp_linear_slope(const struct bp_linear *linear, const struct bp_prim *prim, int axis)
{
   return linear->slot == BP_SLOT_OF_PIXEL
             ? (float)(axis == linear->component)
             : prim->slots[linear->slot].slope[axis][linear->component];
}

#endif
