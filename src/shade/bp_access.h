/* SPDX-License-Identifier: MIT */

/* Finds the primitives whose texels can be had a row at a time: those that put one texel on each
 * pixel, such as windows and glyphs, and those that scale an upright picture. The texels of
 * others may be gathered ahead of the shader. */
#ifndef BP_ACCESS_H
#define BP_ACCESS_H

#include "shade/bp_fragment.h"

/* (input + before) * scale + after, rounded after each step. */
struct bp_linear {
   uint8_t slot, component;
   float before, scale, after;
};

/* A texture instruction whose coordinates are linear in the inputs. */
struct bp_access {
   const struct bp_level *level;
   struct bp_linear coords[2];
   struct bp_texture_key key;
};

/* Room for a tile's texels, with a row at each end for the overhang of chunks. */
struct bp_resampled {
   _Alignas(64) uint8_t rows[BP_TILE_SIZE + 2][BP_TILE_SIZE * 4];
};

/* Both give the texels that the sampler would for a box of the tile at `tile`, in rows from which
 * chunks over the box can be loaded, or else a stride of 0. The first points into the texture.
 * The primitive has no perspective. */
struct bp_rows bp_access_find_rows(const struct bp_access *access, const struct bp_prim *prim,
                                   const int32_t tile[2], struct bp_box box);
struct bp_rows bp_access_resample(const struct bp_access *access, const struct bp_prim *prim,
                                  const int32_t tile[2], struct bp_box box,
                                  struct bp_resampled *room);

#define BP_MAX_GATHERED 64

struct bp_gathered {
   _Alignas(64) uint32_t texels[BP_MAX_GATHERED][BP_LANES], indices[BP_MAX_GATHERED][BP_LANES];
};

/* Gives the texels that the sampler would for each chunk, or returns false. It needs AVX-512, a
 * texture that can be gathered, and a primitive without perspective. */
bool bp_access_gather(const struct bp_access *access, const struct bp_fragments *fragments,
                      bool quads, struct bp_gathered *room);

/* The input's slope along an axis, to the bit as the shader has it without perspective. */
static inline float
bp_linear_slope(const struct bp_linear *linear, const struct bp_prim *prim, int axis)
{
   const struct bp_slot *slot = &prim->slots[linear->slot];
   return slot->delta[0][linear->component] * prim->weight[0][axis] +
          slot->delta[1][linear->component] * prim->weight[1][axis];
}

#endif
