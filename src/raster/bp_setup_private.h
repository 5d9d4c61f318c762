/* SPDX-License-Identifier: MIT */

/* The steps that the setup of points, lines and triangles share. */
#ifndef BP_SETUP_PRIVATE_H
#define BP_SETUP_PRIVATE_H

#include <emmintrin.h>
#include <string.h>

#include "raster/bp_setup.h"

#define BP_ALL_EDGES 0xf

/* Rounds coordinates to subpixels. False if one is not a number, or far beyond the guard band. */
static inline bool
bp_snap_four(__m128 coordinates, __m128i *snapped)
{
   const __m128i fixed = _mm_cvtps_epi32(_mm_mul_ps(coordinates, _mm_set1_ps(BP_SUBPIXELS)));
   *snapped = _mm_sub_epi32(fixed, _mm_set1_epi32(BP_SUBPIXELS / 2));

   const __m128i excess = _mm_srli_epi32(_mm_add_epi32(*snapped, _mm_set1_epi32(1 << 24)), 25);
   return _mm_movemask_epi8(_mm_cmpeq_epi32(excess, _mm_setzero_si128())) == 0xffff;
}

static inline bool
bp_snap(const float position[4], int32_t *x, int32_t *y)
{
   __m128i snapped;
   const bool valid = bp_snap_four(_mm_setr_ps(position[0], position[1], 0, 0), &snapped);
   *x = _mm_cvtsi128_si32(snapped);
   *y = _mm_cvtsi128_si32(_mm_srli_epi64(snapped, 32));
   return valid;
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

/* The pixels of `clip` that an outline can cover. For an upright rectangle and no reach, exactly
 * those that it does. The box may be empty. */
static inline struct bp_box
bp_outline_box(const struct bp_setup_state *state, __m128i x, __m128i y, int reach,
               struct bp_box clip)
{
   /* Rounding keeps the order, so the corners can become 16-bit pixels before they are compared. */
   const __m128i up_x = _mm_set1_epi32(BP_SUBPIXELS - 1), out = _mm_set1_epi32(reach);
   const __m128i up_y = _mm_set1_epi32(BP_SUBPIXELS - 1 + (state->bottom_edge_rule && !reach));
   x = _mm_add_epi32(x, up_x);
   y = _mm_add_epi32(y, up_y);

   const __m128i pairs[] = {_mm_unpacklo_epi32(x, y), _mm_unpackhi_epi32(x, y)};
   __m128i low = _mm_packs_epi32(_mm_srai_epi32(_mm_sub_epi32(pairs[0], out), BP_SUBPIXEL_SHIFT),
                                 _mm_srai_epi32(_mm_sub_epi32(pairs[1], out), BP_SUBPIXEL_SHIFT));
   __m128i high = _mm_packs_epi32(_mm_srai_epi32(_mm_add_epi32(pairs[0], out), BP_SUBPIXEL_SHIFT),
                                  _mm_srai_epi32(_mm_add_epi32(pairs[1], out), BP_SUBPIXEL_SHIFT));
   low = _mm_min_epi16(low, _mm_srli_si128(low, 8));
   high = _mm_max_epi16(high, _mm_srli_si128(high, 8));

   const __m128i limits = _mm_loadl_epi64((const __m128i *)&clip);
   low = _mm_max_epi16(_mm_min_epi16(low, _mm_srli_si128(low, 4)), limits);
   high = _mm_min_epi16(_mm_max_epi16(high, _mm_srli_si128(high, 4)), _mm_srli_si128(limits, 4));

   struct bp_box box;
   _mm_storel_epi64((__m128i *)&box, _mm_unpacklo_epi32(low, high));
   return box;
}

static inline void
bp_set_outline(const struct bp_setup_state *state, struct bp_prim *prim, __m128i x, __m128i y,
               struct bp_box clip)
{
   _mm_storeu_si128((__m128i *)prim->x, x);
   _mm_storeu_si128((__m128i *)prim->y, y);
   prim->box = bp_outline_box(state, x, y, bp_setup_reach(state, prim->flags), clip);
}

static inline __m128i
bp_corners(const int32_t v[4])
{
   return _mm_setr_epi32(v[0], v[1], v[2], v[3]);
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
