/* SPDX-License-Identifier: MIT */

/* The inline sampler's linear filter, for a turned, tiled or tilted picture of 32-bit texels on
 * AVX-512. In a shader, the way from a coordinate to a colour is so long that the CPU overlaps few
 * stamps. Here it is two short loops, ahead of the shader, which repeat its arithmetic. */

#include <immintrin.h>
#include <string.h>

#include "fragment/bp_access.h"
#include "sample/bp_filter_avx512.h"

#define INLINE BP_AVX512 static inline __attribute__((always_inline))

struct plane {
   __m512 base, slope[2];
};

struct axis {
   struct plane input;
   struct bp_linear linear;
   __m512 size, low, high;
   __m512i extent;
   enum bp_wrap wrap;
};

INLINE struct axis
load_axis(const struct bp_access *access, const struct bp_prim *prim, int i)
{
   const struct bp_linear *linear = &access->coords[i];
   const int size = i ? access->level->height : access->level->width;
   const int reach = bp_border_reach(access->key.wrap[i]);
   return (struct axis){
      .input = {_mm512_set1_ps(bp_linear_base(linear, prim)),
                {_mm512_set1_ps(bp_linear_slope(linear, prim, 0)),
                 _mm512_set1_ps(bp_linear_slope(linear, prim, 1))}},
      .linear = *linear,
      .size = _mm512_set1_ps((float)((access->key.normalized ? size : 1) * BP_SUBTEXELS)),
      .low = _mm512_set1_ps((float)-reach),
      .high = _mm512_set1_ps((float)((size - 1) * BP_SUBTEXELS + reach)),
      .extent = _mm512_set1_epi32(size * BP_SUBTEXELS),
      .wrap = access->key.wrap[i],
   };
}

INLINE __m512
plane_at(const struct plane *plane, __m512 x, __m512 y)
{
   return _mm512_fmadd_ps(x, plane->slope[0], _mm512_fmadd_ps(y, plane->slope[1], plane->base));
}

/* In subtexels, as linear_position() in bp_filter.c. */
INLINE __m512i
find_position(const struct axis *axis, __m512 x, __m512 y, bool plain)
{
   const enum bp_wrap wrap = plain ? BP_WRAP_CLAMP : axis->wrap;
   __m512 v = plane_at(&axis->input, x, y);
   if (!plain)
      v = BP_LINEAR_APPLY(&axis->linear, v);
   if (!plain && axis->linear.clamps)
      v = _mm512_min_ps(_mm512_max_ps(v, _mm512_set1_ps(axis->linear.low)),
                        _mm512_set1_ps(axis->linear.high));
   if (wrap == BP_WRAP_REPEAT) {
      v -= _mm512_floor_ps(v);
   } else if (wrap == BP_WRAP_MIRROR) {
      const __m512 periods = _mm512_roundscale_ps(v * 0.5f, _MM_FROUND_TO_NEAREST_INT);
      v = _mm512_abs_ps(_mm512_fmadd_ps(periods, _mm512_set1_ps(-2), v));
   }

   v = _mm512_fmadd_ps(v, axis->size, _mm512_set1_ps(-BP_SUBTEXELS / 2.0f));
   if (wrap != BP_WRAP_REPEAT)
      return _mm512_cvtps_epi32(_mm512_min_ps(_mm512_max_ps(v, axis->low), axis->high));

   const __m512i position = _mm512_cvtps_epi32(v);
   return _mm512_min_epu32(_mm512_min_epu32(position, _mm512_add_epi32(position, axis->extent)),
                           _mm512_sub_epi32(axis->extent, _mm512_set1_epi32(1)));
}

/* The weights across in the low word of each lane, and the fraction down in the high one. */
INLINE __m512i
find_weights(__m512i u, __m512i v)
{
   const __m512i down = _mm512_slli_epi32(v, 31 - BP_SUBTEXEL_SHIFT) & _mm512_set1_epi32(INT32_MAX);
   return down | (bp_across_weights(u) & _mm512_set1_epi32(UINT16_MAX));
}

/* Lists the needed lanes that cross an edge, and gives all that do a texel that can be read. */
INLINE void
set_crossings_aside(const struct axis axes[2], __m512i at[2], __mmask16 needed, unsigned stamp,
                    struct bp_crossings *list)
{
   const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
   const __m512i texel = _mm512_set1_epi32(BP_SUBTEXELS);
   const __mmask16 crossing =
      _mm512_cmpgt_epu32_mask(at[0], _mm512_sub_epi32(axes[0].extent, texel)) |
      _mm512_cmpgt_epu32_mask(at[1], _mm512_sub_epi32(axes[1].extent, texel));
   needed &= crossing;

   _mm512_storeu_si512(
      list->lanes + list->count,
      _mm512_maskz_compress_epi32(needed, lanes | _mm512_set1_epi32(stamp * BP_LANES)));
#pragma GCC unroll 2
   for (int i = 0; i < 2; i++) {
      _mm512_storeu_si512(list->positions[i] + list->count,
                          _mm512_maskz_compress_epi32(needed, at[i]));
      at[i] = _mm512_maskz_mov_epi32(~crossing, at[i]);
   }
   list->count += __builtin_popcount(needed);
}

/* Leaves each lane's weights where its texel will go. There is a copy for `plain` accesses, whose
 * coordinates are inputs without perspective, and clamp. */
INLINE void
locate(const struct bp_access *access, const struct bp_fragments *f, bool plain, bool quads,
       struct bp_gathered *room)
{
   const struct bp_prim *prim = f->prim;
   const bool divides = !plain && (prim->flags & BP_PRIM_PERSPECTIVE);
   const struct plane denominator = {
      _mm512_set1_ps(1), {_mm512_set1_ps(prim->q_slope[0]), _mm512_set1_ps(prim->q_slope[1])}};
   const struct axis axes[] = {load_axis(access, prim, 0), load_axis(access, prim, 1)};
   const __m512 lanes = _mm512_setr_ps(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
   const __m512 lane_y = _mm512_setr_ps(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
   const __m512 first_x = lanes - BP_STAMP_WIDTH * lane_y + ((float)f->tile[0] - prim->origin[0]);
   const __m512 first_y = lane_y + ((float)f->tile[1] - prim->origin[1]);
   const __m512i pitch = _mm512_set1_epi32(access->level->pitch);
   const bool may_cross = !plain && !bp_texture_clamps(&access->key);
   const struct bp_stamp *stamps = f->stamps;

   float floats[BP_TILE_SIZE];
   for (int i = 0; i < BP_TILE_SIZE; i += BP_LANES)
      _mm512_storeu_ps(floats + i, lanes + (float)i);

   for (unsigned i = 0, count = f->count; i < count; i++) {
      __m512 x = first_x + floats[stamps[i].x], y = first_y + floats[stamps[i].y];
      if (divides) {
         const __m512 w = 1.0f / plane_at(&denominator, x, y);
         x *= w;
         y *= w;
      }
      __m512i at[] = {find_position(&axes[0], x, y, plain), find_position(&axes[1], x, y, plain)};
      if (may_cross)
         set_crossings_aside(axes, at, quads ? UINT16_MAX : stamps[i].mask, i, &room->crossings);

      const __m512i row = _mm512_mullo_epi32(_mm512_srli_epi32(at[1], BP_SUBTEXEL_SHIFT), pitch);
      _mm512_store_si512(room->indices[i],
                         _mm512_add_epi32(row, _mm512_srli_epi32(at[0], BP_SUBTEXEL_SHIFT)));
      _mm512_store_si512(room->texels[i], find_weights(at[0], at[1]));
   }
}

/* Each of a half's eight lanes gets a texel and the one to its right, from two rows. */
INLINE __m512i
filter_half(const uint32_t *upper, const uint32_t *lower, const uint32_t *indices, __m512i weights,
            int half)
{
   __m512i pairs[2];
#pragma GCC unroll 8
   for (int i = 0; i < 8; i++) {
      const uint32_t index = indices[i / 2 * 4 + half * 2 + i % 2];
      const __m128i above = _mm_loadl_epi64((const __m128i *)(upper + index));
      const __m128i below = _mm_loadl_epi64((const __m128i *)(lower + index));
      pairs[0] =
         i ? _mm512_mask_broadcastq_epi64(pairs[0], 1 << i, above) : _mm512_broadcastq_epi64(above);
      pairs[1] =
         i ? _mm512_mask_broadcastq_epi64(pairs[1], 1 << i, below) : _mm512_broadcastq_epi64(below);
   }

   const __m512i across = bp_spread_word(weights, half, 0);
   return bp_filter_down(bp_filter_across(pairs[0], across), bp_filter_across(pairs[1], across),
                         bp_spread_word(weights, half, 1));
}

/* The columns or rows `step` after those at some positions. Lanes in the border leave `inside`. */
INLINE __m512i
find_texels(__m512i positions, int step, int size, enum bp_wrap wrap, __mmask16 *inside)
{
   const __m512i wanted =
      _mm512_add_epi32(_mm512_srai_epi32(positions, BP_SUBTEXEL_SHIFT), _mm512_set1_epi32(step));
   const __mmask16 there = _mm512_cmplt_epu32_mask(wanted, _mm512_set1_epi32(size));
   if (bp_border_reach(wrap))
      *inside &= there;
   return _mm512_maskz_mov_epi32(there, wanted);
}

/* Sixteen at a time, by hardware gathers. */
BP_AVX512 static void
filter_crossings(const struct bp_access *access, struct bp_gathered *room)
{
   const struct bp_level *level = access->level;
   const struct bp_crossings *list = &room->crossings;

   for (unsigned first = 0; first < list->count; first += BP_LANES) {
      const unsigned count = bp_min(list->count - first, BP_LANES);
      const __m512i u = _mm512_loadu_si512(list->positions[0] + first);
      const __m512i v = _mm512_loadu_si512(list->positions[1] + first),
                    weights = find_weights(u, v);
      __m512i corners[4], halves[2];

      for (int i = 0; i < 4; i++) {
         __mmask16 inside = (1u << count) - 1;
         const __m512i x = find_texels(u, i % 2, level->width, access->key.wrap[0], &inside);
         const __m512i y = find_texels(v, i / 2, level->height, access->key.wrap[1], &inside);
         const __m512i index =
            _mm512_add_epi32(x, _mm512_mullo_epi32(y, _mm512_set1_epi32(level->pitch)));
         corners[i] = _mm512_mask_i32gather_epi32(_mm512_set1_epi32(access->border), inside, index,
                                                  level->texels, 4);
      }
#pragma GCC unroll 2
      for (int half = 0; half < 2; half++) {
         const __m512i across = bp_spread_word(weights, half, 0);
         const __m512i upper = half ? _mm512_unpackhi_epi32(corners[0], corners[1])
                                    : _mm512_unpacklo_epi32(corners[0], corners[1]);
         const __m512i lower = half ? _mm512_unpackhi_epi32(corners[2], corners[3])
                                    : _mm512_unpacklo_epi32(corners[2], corners[3]);
         halves[half] =
            bp_filter_down(bp_filter_across(upper, across), bp_filter_across(lower, across),
                           bp_spread_word(weights, half, 1));
      }

      uint32_t texels[BP_LANES];
      _mm512_storeu_si512(texels, _mm512_packus_epi16(halves[0], halves[1]));
      for (unsigned i = 0; i < count; i++) {
         const unsigned lane = list->lanes[first + i];
         room->texels[lane / BP_LANES][lane % BP_LANES] = texels[i];
      }
   }
}

BP_AVX512 static void
gather(const struct bp_access *access, const struct bp_fragments *fragments, bool quads,
       struct bp_gathered *room)
{
   room->crossings.count = 0;
   if (bp_texture_clamps(&access->key) && bp_linear_is_input(&access->coords[0]) &&
       bp_linear_is_input(&access->coords[1]) && !(fragments->prim->flags & BP_PRIM_PERSPECTIVE))
      locate(access, fragments, true, quads, room);
   else
      locate(access, fragments, false, quads, room);

   const uint32_t *upper = (const uint32_t *)access->level->texels;
   const uint32_t *lower = upper + access->level->pitch;
   for (unsigned i = 0, count = fragments->count; i < count; i++) {
      const __m512i weights = _mm512_load_si512(room->texels[i]);
      _mm512_store_si512(
         room->texels[i],
         _mm512_packus_epi16(filter_half(upper, lower, room->indices[i], weights, 0),
                             filter_half(upper, lower, room->indices[i], weights, 1)));
   }
   filter_crossings(access, room);
}

void
bp_access_gather(const struct bp_access *access, int share, const struct bp_fragments *fragments,
                 bool quads, struct bp_gathered *room)
{
   const unsigned bytes = fragments->count * sizeof(room->texels[0]);
   if (share) {
      const struct bp_access next = bp_next_level(*access);
      gather(&next, fragments, quads, room);
      memcpy(room->next_level, room->texels, bytes);
   }
   gather(access, fragments, quads, room);
   if (share)
      bp_mix_levels(room->texels, room->next_level, bytes, share);
}
