/* SPDX-License-Identifier: MIT */

/* fragment/bp_resample.c's filter for strips of sixteen columns, with the rows in registers. */

#include <assert.h>
#include <immintrin.h>

#include "arch/bp_arch.h"
#include "fragment/bp_resample.h"
#include "sample/bp_texture.h"

#define COLUMNS 16

#define INLINE BP_AVX512 static inline __attribute__((always_inline))

/* A word for each byte of sixteen pixels, in the order that packing to bytes undoes. */
struct words {
   __m512i halves[2];
};

/* Its texels lie in two vectors from `window` on. */
struct strip {
   const uint8_t *window;
   __m512i lefts, rights;
   struct words fractions;
};

INLINE bool
plan_strip(struct strip *strip, const uint8_t *texels, const int32_t *xs, int width)
{
   const int leftmost = bp_min(xs[0], xs[width - 1]) >> BP_WEIGHT_SHIFT;
   const int rightmost = (bp_max(xs[0], xs[width - 1]) >> BP_WEIGHT_SHIFT) + 1;
   const __m512i own = _mm512_maskz_loadu_epi32((1u << width) - 1, xs);
   const __m512i fractions = own & _mm512_set1_epi32(BP_WEIGHT_ONE - 1);
   const __m512i doubled = fractions | _mm512_slli_epi32(fractions, 16);

   strip->window = texels + sizeof(uint32_t) * leftmost;
   strip->lefts =
      _mm512_sub_epi32(_mm512_srli_epi32(own, BP_WEIGHT_SHIFT), _mm512_set1_epi32(leftmost));
   strip->rights = _mm512_add_epi32(strip->lefts, _mm512_set1_epi32(1));
   strip->fractions = (struct words){
      {_mm512_unpacklo_epi32(doubled, doubled), _mm512_unpackhi_epi32(doubled, doubled)}};
   return rightmost - leftmost < 2 * COLUMNS;
}

INLINE __m512i
mix(__m512i a, __m512i b, __m512i t)
{
   return _mm512_add_epi16(a, _mm512_mulhrs_epi16(_mm512_sub_epi16(b, a), t));
}

INLINE __m512i
mix_pairs(__m512i pairs, __m512i t)
{
   const uint8_t scale = (uint8_t)BP_WORD_SCALE;
   return mix(_mm512_maddubs_epi16(pairs, _mm512_set1_epi16(scale)),
              _mm512_maddubs_epi16(pairs, _mm512_set1_epi16((int16_t)(scale << 8))), t);
}

INLINE struct words
filter_across(const struct strip *strip, ptrdiff_t offset)
{
   static_assert(2 * sizeof(__m512i) <= BP_TEXTURE_SLACK, "the loads pass a texture's last texel");
   const uint8_t *row = strip->window + offset;
   const __m512i low = _mm512_loadu_si512(row), high = _mm512_loadu_si512(row + sizeof(low));
   const __m512i lefts = _mm512_permutex2var_epi32(low, strip->lefts, high);
   const __m512i rights = _mm512_permutex2var_epi32(low, strip->rights, high);

   /* For the next tile. */
   __builtin_prefetch(row + sizeof(uint32_t) * BP_TILE_SIZE, 0, 2);
   return (struct words){
      {mix_pairs(_mm512_unpacklo_epi8(lefts, rights), strip->fractions.halves[0]),
       mix_pairs(_mm512_unpackhi_epi8(lefts, rights), strip->fractions.halves[1])}};
}

INLINE __m512i
filter_down(struct words upper, struct words lower, int fraction)
{
   const __m512i t = _mm512_set1_epi16((int16_t)fraction);
   const __m512i unscale = _mm512_set1_epi16(BP_WEIGHT_ONE / BP_WORD_SCALE);
   return _mm512_packus_epi16(
      _mm512_mulhrs_epi16(mix(upper.halves[0], lower.halves[0], t), unscale),
      _mm512_mulhrs_epi16(mix(upper.halves[1], lower.halves[1], t), unscale));
}

BP_AVX512 bool
bp_resample_avx512(const struct bp_positions *positions, uint8_t (*results)[BP_TILE_SIZE * 4])
{
   const int32_t *ys = positions->ys;
   const ptrdiff_t stride = positions->stride;
   const int height = positions->height;

   /* Down the texture, so that a lower row is the next upper one. */
   const int step = ys[0] <= ys[height - 1] ? 1 : -1;
   const int first = step > 0 ? 0 : height - 1, end = first + step * height;
   const int last_index = (ys[end - step] + BP_WEIGHT_ONE - 1) >> BP_WEIGHT_SHIFT;

   for (int x = 0; x < positions->width; x += COLUMNS) {
      struct strip strip;
      if (!plan_strip(&strip, positions->texels, positions->xs + x,
                      bp_min(positions->width - x, COLUMNS)))
         return false;

      struct words upper = {0}, lower = {0};
      for (int y = first, kept = -2; y != end; y += step) {
         const int index = ys[y] >> BP_WEIGHT_SHIFT;
         if (index != kept) {
            upper = index == kept + 1 ? lower : filter_across(&strip, index * stride);
            lower = filter_across(&strip, bp_min(index + 1, last_index) * stride);
            kept = index;
         }
         _mm512_store_si512(results[y] + sizeof(uint32_t) * x,
                            filter_down(upper, lower, ys[y] & (BP_WEIGHT_ONE - 1)));
      }
   }
   return true;
}
