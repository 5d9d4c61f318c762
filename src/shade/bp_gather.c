/* SPDX-License-Identifier: MIT */

/* The inline sampler's linear filter, for a rotated or sheared picture of 32-bit texels on AVX-512.
 * In a shader, the way from a coordinate to a colour is so long that the CPU overlaps few chunks.
 * Here it is two short loops, ahead of the shader. */

#include <immintrin.h>

#include "shade/bp_access.h"
#include "shade/bp_filter_avx512.h"

struct axis {
   __m512 base, slope[2], before, scale, after, size, last;
};

static bool
clamps(const struct bp_access *access)
{
   return access->key.wrap[0] == BP_WRAP_CLAMP && access->key.wrap[1] == BP_WRAP_CLAMP;
}

static bool
is_input(const struct bp_linear *linear)
{
   return linear->before == 0 && linear->scale == 1 && linear->after == 0;
}

BP_AVX512 static inline struct axis
load_axis(const struct bp_access *access, const struct bp_prim *prim, int i)
{
   const struct bp_linear *linear = &access->coords[i];
   const int size = i ? access->level->height : access->level->width;
   return (struct axis){
      .base = _mm512_set1_ps(prim->slots[linear->slot].base[linear->component]),
      .slope = {_mm512_set1_ps(bp_linear_slope(linear, prim, 0)),
                _mm512_set1_ps(bp_linear_slope(linear, prim, 1))},
      .before = _mm512_set1_ps(linear->before),
      .scale = _mm512_set1_ps(linear->scale),
      .after = _mm512_set1_ps(linear->after),
      .size = _mm512_set1_ps((float)((access->key.normalized ? size : 1) * BP_SUBTEXELS)),
      .last = _mm512_set1_ps((float)((size - 1) * BP_SUBTEXELS)),
   };
}

/* In subtexels. Adds to `clamped` those of the lanes in `watched` that lie beyond an edge. */
BP_AVX512 static inline __m512i
find_position(const struct axis *axis, __m512 x, __m512 y, bool plain, __mmask16 watched,
              unsigned *clamped)
{
   __m512 v = _mm512_fmadd_ps(x, axis->slope[0], _mm512_fmadd_ps(y, axis->slope[1], axis->base));
   if (!plain)
      v = (v + axis->before) * axis->scale + axis->after;
   v = _mm512_fmadd_ps(v, axis->size, _mm512_set1_ps(-BP_SUBTEXELS / 2.0f));

   const __m512 inside = _mm512_min_ps(_mm512_max_ps(v, _mm512_setzero_ps()), axis->last);
   if (!plain)
      *clamped |= _mm512_mask_cmp_ps_mask(watched, v, inside, _CMP_NEQ_UQ);
   return _mm512_cvtps_epi32(inside);
}

/* Leaves each lane's weights where its texel will go. False if a filter would wrap. There is a copy
 * for `plain` accesses, whose coordinates are inputs and clamp. */
BP_AVX512 static inline __attribute__((always_inline)) bool
locate(const struct bp_access *access, const struct bp_fragments *f, bool plain, bool quads,
       struct bp_gathered *room)
{
   const struct axis axes[] = {load_axis(access, f->prim, 0), load_axis(access, f->prim, 1)};
   const __m512 lanes = _mm512_setr_ps(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
   const __m512 lane_y = _mm512_setr_ps(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
   const __m512 first_x =
      lanes - BP_CHUNK_WIDTH * lane_y + ((float)f->tile[0] - f->prim->origin[0]);
   const __m512 first_y = lane_y + ((float)f->tile[1] - f->prim->origin[1]);
   const __m512i pitch = _mm512_set1_epi32(access->level->pitch);
   const bool wraps = !clamps(access);
   const struct bp_chunk *chunks = f->chunks;
   unsigned clamped = 0;

   float floats[BP_TILE_SIZE];
   for (int i = 0; i < BP_TILE_SIZE; i += BP_LANES)
      _mm512_storeu_ps(floats + i, lanes + (float)i);

   for (unsigned i = 0, count = f->count; i < count && !clamped; i++) {
      const __m512 x = first_x + floats[chunks[i].x], y = first_y + floats[chunks[i].y];
      const __mmask16 watched = !wraps ? 0 : quads ? UINT16_MAX : chunks[i].mask;
      const __m512i u = find_position(&axes[0], x, y, plain, watched, &clamped);
      const __m512i v = find_position(&axes[1], x, y, plain, watched, &clamped);
      const __m512i row = _mm512_mullo_epi32(_mm512_srli_epi32(v, BP_SUBTEXEL_SHIFT), pitch);
      const __m512i down =
         _mm512_slli_epi32(v, 31 - BP_SUBTEXEL_SHIFT) & _mm512_set1_epi32(INT32_MAX);

      _mm512_store_si512(room->indices[i],
                         _mm512_add_epi32(row, _mm512_srli_epi32(u, BP_SUBTEXEL_SHIFT)));
      _mm512_store_si512(room->texels[i],
                         down | (bp_across_weights(u) & _mm512_set1_epi32(UINT16_MAX)));
   }
   return !clamped;
}

/* Each of a half's eight lanes gets a texel and the one to its right, from two rows. */
BP_AVX512 static inline __m512i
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

BP_AVX512 bool
bp_access_gather(const struct bp_access *access, const struct bp_fragments *fragments, bool quads,
                 struct bp_gathered *room)
{
   if (clamps(access) && is_input(&access->coords[0]) && is_input(&access->coords[1]))
      locate(access, fragments, true, quads, room);
   else if (!locate(access, fragments, false, quads, room))
      return false;

   const uint32_t *upper = (const uint32_t *)access->level->texels;
   const uint32_t *lower = upper + access->level->pitch;
   for (unsigned i = 0, count = fragments->count; i < count; i++) {
      const __m512i weights = _mm512_load_si512(room->texels[i]);
      _mm512_store_si512(
         room->texels[i],
         _mm512_packus_epi16(filter_half(upper, lower, room->indices[i], weights, 0),
                             filter_half(upper, lower, room->indices[i], weights, 1)));
   }
   return true;
}
