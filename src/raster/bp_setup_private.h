/* SPDX-License-Identifier: MIT */

/* The steps that the setup of points, lines and triangles share. */
#ifndef BP_SETUP_PRIVATE_H
#define BP_SETUP_PRIVATE_H

#include <emmintrin.h>
#include <string.h>

#include "raster/bp_setup.h"

#define BP_ALL_EDGES 0xf

/* Rounds a position to subpixels. False if it is not a number, or far beyond the guard band. */
static inline bool
bp_snap(const float position[4], int32_t *x, int32_t *y)
{
   __m128i fixed = _mm_cvtps_epi32(_mm_mul_ps(_mm_loadu_ps(position), _mm_set1_ps(BP_SUBPIXELS)));
   uint64_t xy = _mm_cvtsi128_si64(_mm_sub_epi32(fixed, _mm_set1_epi32(BP_SUBPIXELS / 2)));
   const uint32_t limit = 1 << 24;

   *x = (int32_t)(uint32_t)xy;
   *y = (int32_t)(uint32_t)(xy >> 32);
   return (((uint32_t)*x + limit) | ((uint32_t)*y + limit)) < 2 * limit;
}

/* An integer attribute, or 0 if there is none or it is not below `count`. */
static inline unsigned
bp_vertex_index(bp_vertex v, int attribute, unsigned count)
{
   uint32_t index = 0;
   if (attribute != BP_NO_ATTRIBUTE)
      memcpy(&index, v[attribute], sizeof(index));
   return index < count ? index : 0;
}

/* How far from a pixel's centre, in subpixels, a primitive can be and still cover some of it. */
static inline int
bp_setup_reach(const struct bp_setup_state *state, unsigned flags)
{
   return state->multisample || (flags & BP_PRIM_SMOOTH) ? BP_SUBPIXELS / 2 - 1 : 0;
}

static inline int
bp_min4(const int32_t v[4])
{
   return bp_min(bp_min(v[0], v[1]), bp_min(v[2], v[3]));
}

static inline int
bp_max4(const int32_t v[4])
{
   return bp_max(bp_max(v[0], v[1]), bp_max(v[2], v[3]));
}

static inline struct bp_box
bp_clip_pixels(int x0, int y0, int x1, int y1, struct bp_box clip)
{
   x0 = bp_max(x0, clip.x0), y0 = bp_max(y0, clip.y0);
   x1 = bp_min(x1, clip.x1), y1 = bp_min(y1, clip.y1);
   return x0 < x1 && y0 < y1 ? (struct bp_box){x0, y0, x1, y1} : (struct bp_box){0};
}

/* The pixels of `clip` that an outline can cover. For an upright rectangle and no reach, exactly
 * those that it does. */
static inline struct bp_box
bp_outline_box(const struct bp_setup_state *state, const int32_t x[4], const int32_t y[4],
               int reach, struct bp_box clip)
{
   const int up_x = BP_SUBPIXELS - 1, up_y = up_x + (state->bottom_edge_rule && !reach);
   return bp_clip_pixels((bp_min4(x) - reach + up_x) >> BP_SUBPIXEL_SHIFT,
                         (bp_min4(y) - reach + up_y) >> BP_SUBPIXEL_SHIFT,
                         (bp_max4(x) + reach + up_x) >> BP_SUBPIXEL_SHIFT,
                         (bp_max4(y) + reach + up_y) >> BP_SUBPIXEL_SHIFT, clip);
}

/* A primitive with the layer, depth range and slots of these vertices, or NULL. Until
 * bp_setup_add(), a slot's deltas hold the other two vertices' own values. */
struct bp_prim *bp_setup_new_prim(struct bp_setup *setup, const bp_vertex v[3], bp_vertex provoking,
                                  unsigned viewport);

/* Fills in the depth plane and the perspective, once the weights are set. */
void bp_setup_depth(const struct bp_setup_state *state, struct bp_prim *prim, const bp_vertex v[3]);

/* Bins a primitive that has its outline, edges and box. */
void bp_setup_add(struct bp_setup *setup, struct bp_prim *prim);

#endif
