/* SPDX-License-Identifier: MIT */

/* Finds the primitives whose texels can be had a row at a time: those that put one texel on each
 * pixel, such as windows and glyphs, and those that scale an upright picture. The texels of
 * others may be gathered ahead of the shader. */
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

/* For any type of float vector. The clamp is left to the caller. */
#define BP_LINEAR_APPLY(linear, input)                                                             \
   (((linear)->divides ? ((input) + (linear)->before) / (linear)->scale                            \
                       : ((input) + (linear)->before) * (linear)->scale) +                         \
    (linear)->after)

/* A texture instruction whose coordinates are linear in the inputs. */
struct bp_access {
   const struct bp_level *level;
   struct bp_linear coords[2];
   struct bp_texture_key key;
   uint32_t border;
   int last_level;
   float max_lod;
};

/* An access that reads one level with one filter, and the share of the next level, in subtexels. */
struct bp_detail {
   struct bp_access access;
   int share;
};

/* False unless the sampler is sure to choose alike for all the pixels of a box of the tile at
 * `tile`. The primitive has no perspective. */
bool bp_access_find_detail(const struct bp_access *access, const struct bp_prim *prim,
                           const int32_t tile[2], struct bp_box box, struct bp_detail *detail);

static inline struct bp_access
bp_next_level(struct bp_access access)
{
   access.level++;
   return access;
}

/* Mixes the next level's texels into those of a level, in whole aligned vectors. It needs AVX2. */
void bp_mix_levels(void *texels, const void *next, unsigned bytes, int share);

static inline bool
bp_linear_is_input(const struct bp_linear *linear)
{
   return linear->before == 0 && linear->scale == 1 && linear->after == 0 && !linear->clamps;
}

/* Room for a tile's texels, with a row at each end for the overhang of stamps. */
struct bp_resampled {
   _Alignas(64) uint8_t rows[BP_TILE_SIZE + 2][BP_TILE_SIZE * 4],
      next_level[BP_TILE_SIZE][BP_TILE_SIZE * 4];
};

/* Both give the texels that the sampler would for a box of the tile at `tile`, in rows from which
 * stamps over the box can be loaded, or else a stride of 0. The first points into the texture.
 * The primitive has no perspective. An access with a share is that of a struct bp_detail. */
struct bp_rows bp_access_find_rows(const struct bp_access *access, const struct bp_prim *prim,
                                   const int32_t tile[2], struct bp_box box);
struct bp_rows bp_access_resample(const struct bp_access *access, int share,
                                  const struct bp_prim *prim, const int32_t tile[2],
                                  struct bp_box box, struct bp_resampled *room);

#define BP_MAX_GATHERED 64

/* The lanes whose filter crosses an edge of the texture, and their positions in it. */
struct bp_crossings {
   uint32_t lanes[BP_MAX_GATHERED * BP_LANES], positions[2][BP_MAX_GATHERED * BP_LANES];
   unsigned count;
};

struct bp_gathered {
   _Alignas(64) uint32_t texels[BP_MAX_GATHERED][BP_LANES],
      next_level[BP_MAX_GATHERED][BP_LANES], indices[BP_MAX_GATHERED][BP_LANES];
   struct bp_crossings crossings;
};

/* Gives the texels that the sampler would for each stamp. It needs AVX-512. */
void bp_access_gather(const struct bp_access *access, int share,
                      const struct bp_fragments *fragments, bool quads, struct bp_gathered *room);

static inline bool
bp_access_can_be_gathered(const struct bp_access *access, const struct bp_prim *prim)
{
   return bp_texture_can_be_gathered(&access->key) &&
          (!(prim->flags & BP_PRIM_PERSPECTIVE) ||
           (access->coords[0].perspective && access->coords[1].perspective));
}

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
