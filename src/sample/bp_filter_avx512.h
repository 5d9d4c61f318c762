/* SPDX-License-Identifier: MIT */

/* The arithmetic of bp_filter_linear() in C, for 16 texels of four bytes. With 16 bits for a byte
 * they take two vectors, and each of those halves has two of every four texels. */
#ifndef BP_FILTER_AVX512_H
#define BP_FILTER_AVX512_H

#include <immintrin.h>

#include "host/bp_cpu.h"
#include "sample/bp_texture.h"

/* From positions in subtexels to the bytes f - 128 and -f, in the low word of each lane. */
BP_AVX512 static inline __m512i
bp_across_weights(__m512i positions)
{
   const __m512i fractions = positions & _mm512_set1_epi32(BP_SUBTEXELS - 1);
   return _mm512_sub_epi32(fractions | _mm512_set1_epi32(BP_SUBTEXELS),
                           _mm512_slli_epi32(fractions, 8));
}

/* The low or the high word of each of a half's lanes, once for each byte of its texel. */
BP_AVX512 static inline __m512i
bp_spread_word(__m512i lanes, int half, int word)
{
   const int64_t each = 0x0101010101010101,
                 first = 0x0100010001000100 + (8 * half + 2 * word) * each;
   return _mm512_shuffle_epi8(lanes,
                              _mm512_set4_epi64(first + 4 * each, first, first + 4 * each, first));
}

/* From a texel and the one to its right in each 64 bits, to -128 times their mix. */
BP_AVX512 static inline __m512i
bp_filter_across(__m512i pairs, __m512i weights)
{
   const __m512i by_byte = _mm512_set4_epi32(0x0f0b0e0a, 0x0d090c08, 0x07030602, 0x05010400);
   return _mm512_maddubs_epi16(_mm512_shuffle_epi8(pairs, by_byte), weights);
}

/* The fractions have 15 bits. */
BP_AVX512 static inline __m512i
bp_filter_down(__m512i upper, __m512i lower, __m512i fractions)
{
   const __m512i sum =
      _mm512_add_epi16(upper, _mm512_mulhrs_epi16(_mm512_sub_epi16(lower, upper), fractions));
   return _mm512_mulhrs_epi16(sum, _mm512_set1_epi16(-(1 << (15 - BP_SUBTEXEL_SHIFT))));
}

#endif
