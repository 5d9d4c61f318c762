/* SPDX-License-Identifier: MIT */

/* Vectors for C code, and what C's operators cannot do with them. Those of eight elements are for
 * functions that are marked BP_AVX2. */
#ifndef BP_VECTORS_H
#define BP_VECTORS_H

#include <immintrin.h>
#include <stdint.h>
#include <string.h>

#include "host/bp_cpu.h"

typedef float bp_f32x4 __attribute__((vector_size(16), may_alias));
typedef int32_t bp_i32x4 __attribute__((vector_size(16), may_alias));
typedef uint32_t bp_u32x4 __attribute__((vector_size(16), may_alias));
typedef uint16_t bp_u16x8 __attribute__((vector_size(16), may_alias));
typedef uint8_t bp_u8x16 __attribute__((vector_size(16), may_alias));
typedef int32_t bp_i32x8 __attribute__((vector_size(32), may_alias));
typedef uint32_t bp_u32x8 __attribute__((vector_size(32), may_alias));

#define BP_INLINE static inline __attribute__((always_inline))

#define BP_SWIZZLE(v, x, y, z, w) __builtin_shufflevector(v, v, x, y, z, w)

/* A bit for each element that is negative, as a true comparison is. */
BP_INLINE unsigned
bp_signs4(bp_i32x4 v)
{
   return _mm_movemask_ps((__m128)v);
}

/* Where `v` is NaN the result is `low`. */
BP_INLINE bp_f32x4
bp_clamp4(bp_f32x4 v, bp_f32x4 low, bp_f32x4 high)
{
   return _mm_min_ps(_mm_max_ps(v, low), high);
}

/* To nearest even. */
BP_INLINE bp_i32x4
bp_round4(bp_f32x4 v)
{
   return (bp_i32x4)_mm_cvtps_epi32(v);
}

/* Reads exactly so many words. The other elements are 0. */
BP_INLINE bp_i32x4
bp_load_words(const void *address, unsigned count)
{
   switch (count) {
   case 1: return (bp_i32x4)_mm_loadu_si32(address);
   case 2: return (bp_i32x4)_mm_loadu_si64(address);
   case 3:
      return (bp_i32x4)_mm_unpacklo_epi64(_mm_loadu_si64(address),
                                          _mm_loadu_si32((const char *)address + 8));
   default: return (bp_i32x4)_mm_loadu_si128(address);
   }
}

BP_INLINE void
bp_transpose4(bp_f32x4 v[4])
{
   _MM_TRANSPOSE4_PS(v[0], v[1], v[2], v[3]);
}

/* Byte i becomes v[order[i]], or 0 where that index has its top bit set. */
BP_AVX2 BP_INLINE bp_u8x16
bp_pick_bytes16(bp_u8x16 v, bp_u8x16 order)
{
   return (bp_u8x16)_mm_shuffle_epi8((__m128i)v, (__m128i)order);
}

BP_AVX2 BP_INLINE unsigned
bp_signs8(bp_i32x8 v)
{
   return _mm256_movemask_ps((__m256)v);
}

BP_AVX2 BP_INLINE bp_i32x8
bp_splat8(int32_t value)
{
   return (bp_i32x8)_mm256_set1_epi32(value);
}

BP_AVX2 BP_INLINE bp_i32x8
bp_min8(bp_i32x8 a, bp_i32x8 b)
{
   return (bp_i32x8)_mm256_min_epi32((__m256i)a, (__m256i)b);
}

BP_AVX2 BP_INLINE bp_i32x8
bp_max8(bp_i32x8 a, bp_i32x8 b)
{
   return (bp_i32x8)_mm256_max_epi32((__m256i)a, (__m256i)b);
}

BP_AVX2 BP_INLINE int32_t
bp_or_of8(bp_i32x8 v)
{
   v |= __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
   v |= __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
   return v[0] | v[1];
}

/* Element i of columns[c] becomes component c of *rows[i]. */
BP_AVX2 BP_INLINE void
bp_load_columns8(const bp_f32x4 *const rows[8], bp_i32x8 columns[4])
{
   __m256 r[4];
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++)
      r[i] = _mm256_insertf128_ps(_mm256_castps128_ps256(*rows[i]), *rows[i + 4], 1);

   const __m256 low[] = {_mm256_unpacklo_ps(r[0], r[1]), _mm256_unpacklo_ps(r[2], r[3])};
   const __m256 high[] = {_mm256_unpackhi_ps(r[0], r[1]), _mm256_unpackhi_ps(r[2], r[3])};
   columns[0] = (bp_i32x8)_mm256_shuffle_ps(low[0], low[1], _MM_SHUFFLE(1, 0, 1, 0));
   columns[1] = (bp_i32x8)_mm256_shuffle_ps(low[0], low[1], _MM_SHUFFLE(3, 2, 3, 2));
   columns[2] = (bp_i32x8)_mm256_shuffle_ps(high[0], high[1], _MM_SHUFFLE(1, 0, 1, 0));
   columns[3] = (bp_i32x8)_mm256_shuffle_ps(high[0], high[1], _MM_SHUFFLE(3, 2, 3, 2));
}

#endif
