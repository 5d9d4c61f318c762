/* SPDX-License-Identifier: MIT */

/* bp_vectors.h in SSE2 and AVX2. */
#ifndef BP_VECTORS_X86_H
#define BP_VECTORS_X86_H

#include <immintrin.h>

BP_INLINE unsigned
bp_signs4(bp_i32x4 v)
{
   return _mm_movemask_ps((__m128)v);
}

BP_INLINE bp_f32x4
bp_clamp4(bp_f32x4 v, bp_f32x4 low, bp_f32x4 high)
{
   return _mm_min_ps(_mm_max_ps(v, low), high);
}

BP_INLINE bp_i32x4
bp_round4(bp_f32x4 v)
{
   return (bp_i32x4)_mm_cvtps_epi32(v);
}

BP_INLINE bp_i16x8
bp_min_shorts(bp_i16x8 a, bp_i16x8 b)
{
   return (bp_i16x8)_mm_min_epi16((__m128i)a, (__m128i)b);
}

BP_INLINE bp_i16x8
bp_max_shorts(bp_i16x8 a, bp_i16x8 b)
{
   return (bp_i16x8)_mm_max_epi16((__m128i)a, (__m128i)b);
}

BP_INLINE bp_i32x4
bp_dot_shorts(bp_i16x8 a, bp_i16x8 b)
{
   return (bp_i32x4)_mm_madd_epi16((__m128i)a, (__m128i)b);
}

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

BP_MODERN BP_INLINE bp_u8x16
bp_pick_bytes16(bp_u8x16 v, bp_u8x16 order)
{
   return (bp_u8x16)_mm_shuffle_epi8((__m128i)v, (__m128i)order);
}

BP_MODERN BP_INLINE unsigned
bp_signs8(bp_i32x8 v)
{
   return _mm256_movemask_ps((__m256)v);
}

BP_INLINE unsigned
bp_byte_signs(uint64_t bytes)
{
   return _mm_movemask_epi8(_mm_cvtsi64_si128((int64_t)bytes));
}

BP_MODERN BP_INLINE uint64_t
bp_trailing_zeros(uint64_t bits)
{
   return _tzcnt_u64(bits);
}

BP_MODERN BP_INLINE uint32_t
bp_signs32(bp_i8x32 v)
{
   return _mm256_movemask_epi8((__m256i)v);
}

BP_MODERN BP_INLINE bp_u32x8
bp_shift_right8(bp_u32x8 v, bp_u32x8 bits)
{
   return (bp_u32x8)_mm256_srlv_epi32((__m256i)v, (__m256i)bits);
}

BP_MODERN BP_INLINE bp_i32x8
bp_splat8(int32_t value)
{
   return (bp_i32x8)_mm256_set1_epi32(value);
}

BP_MODERN BP_INLINE bp_i32x8
bp_min8(bp_i32x8 a, bp_i32x8 b)
{
   return (bp_i32x8)_mm256_min_epi32((__m256i)a, (__m256i)b);
}

BP_MODERN BP_INLINE bp_i32x8
bp_max8(bp_i32x8 a, bp_i32x8 b)
{
   return (bp_i32x8)_mm256_max_epi32((__m256i)a, (__m256i)b);
}

BP_MODERN BP_INLINE bp_i32x8
bp_abs8(bp_i32x8 v)
{
   return (bp_i32x8)_mm256_abs_epi32((__m256i)v);
}

BP_MODERN BP_INLINE bp_i32x8
bp_select8(bp_i32x8 condition, bp_i32x8 yes, bp_i32x8 no)
{
   return (bp_i32x8)_mm256_blendv_ps((__m256)no, (__m256)yes, (__m256)condition);
}

BP_MODERN BP_INLINE bp_f32x8
bp_clamp8(bp_f32x8 v, float low, float high)
{
   return _mm256_min_ps(_mm256_max_ps(v, _mm256_set1_ps(low)), _mm256_set1_ps(high));
}

BP_MODERN BP_INLINE bp_i32x8
bp_round8(bp_f32x8 v)
{
   return (bp_i32x8)_mm256_cvtps_epi32(v);
}

BP_MODERN BP_INLINE bp_f64x4
bp_to_doubles4(bp_i32x4 v)
{
   return _mm256_cvtepi32_pd((__m128i)v);
}

BP_MODERN BP_INLINE bp_f64x4
bp_splat_doubles4(double value)
{
   return _mm256_set1_pd(value);
}

BP_MODERN BP_INLINE void
bp_store_doubles4(bp_f64x4 v, double *address)
{
   _mm256_storeu_pd(address, v);
}

BP_MODERN BP_INLINE void
bp_store_words4(bp_u64x4 v, void *address)
{
   _mm256_storeu_si256(address, (__m256i)v);
}

BP_MODERN BP_INLINE bp_f64x4
bp_mad_doubles4(bp_f64x4 a, bp_f64x4 b, bp_f64x4 c)
{
   return _mm256_fmadd_pd(a, b, c);
}

BP_MODERN BP_INLINE bp_f64x4
bp_min_doubles4(bp_f64x4 a, bp_f64x4 b)
{
   return _mm256_min_pd(a, b);
}

BP_MODERN BP_INLINE bp_f64x4
bp_max_doubles4(bp_f64x4 a, bp_f64x4 b)
{
   return _mm256_max_pd(a, b);
}

BP_MODERN BP_INLINE bp_u64x4
bp_shift_left4(bp_u64x4 v, bp_u64x4 bits)
{
   return (bp_u64x4)_mm256_sllv_epi64((__m256i)v, (__m256i)bits);
}

BP_MODERN BP_INLINE bp_u64x4
bp_shift_right4(bp_u64x4 v, int bits)
{
   return (bp_u64x4)_mm256_srl_epi64((__m256i)v, _mm_cvtsi32_si128(bits));
}

BP_MODERN BP_INLINE bp_u64x4
bp_load_two_rows(const uint64_t *rows)
{
   return (bp_u64x4)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)rows));
}

BP_MODERN BP_INLINE bp_f32x8
bp_load_twice(const bp_f32x4 *address)
{
   return _mm256_broadcast_ps((const __m128 *)address);
}

BP_MODERN BP_INLINE bp_f32x8
bp_join(bp_f32x4 low, bp_f32x4 high)
{
   return _mm256_insertf128_ps(_mm256_castps128_ps256(low), high, 1);
}

BP_MODERN BP_INLINE bp_f32x4
bp_low_half(bp_f32x8 v)
{
   return _mm256_castps256_ps128(v);
}

BP_MODERN BP_INLINE bp_f32x4
bp_high_half(bp_f32x8 v)
{
   return _mm256_extractf128_ps(v, 1);
}

BP_MODERN BP_INLINE void
bp_transpose_halves(bp_f32x8 v[4])
{
   const __m256 low[] = {_mm256_unpacklo_ps(v[0], v[1]), _mm256_unpacklo_ps(v[2], v[3])};
   const __m256 high[] = {_mm256_unpackhi_ps(v[0], v[1]), _mm256_unpackhi_ps(v[2], v[3])};
   v[0] = _mm256_shuffle_ps(low[0], low[1], _MM_SHUFFLE(1, 0, 1, 0));
   v[1] = _mm256_shuffle_ps(low[0], low[1], _MM_SHUFFLE(3, 2, 3, 2));
   v[2] = _mm256_shuffle_ps(high[0], high[1], _MM_SHUFFLE(1, 0, 1, 0));
   v[3] = _mm256_shuffle_ps(high[0], high[1], _MM_SHUFFLE(3, 2, 3, 2));
}

BP_MODERN BP_INLINE void
bp_load_thirds8(const void *records, bp_i32x8 words[2])
{
   const __m256i *at = records;
   const __m256i a = _mm256_loadu_si256(at), b = _mm256_loadu_si256(at + 1),
                 c = _mm256_loadu_si256(at + 2);
   words[0] = (bp_i32x8)_mm256_permutevar8x32_epi32(
      _mm256_blend_epi32(_mm256_blend_epi32(a, b, 0x92), c, 0x24),
      _mm256_setr_epi32(0, 3, 6, 1, 4, 7, 2, 5));
   words[1] = (bp_i32x8)_mm256_permutevar8x32_epi32(
      _mm256_blend_epi32(_mm256_blend_epi32(a, b, 0x24), c, 0x49),
      _mm256_setr_epi32(1, 4, 7, 2, 5, 0, 3, 6));
}

BP_MODERN BP_INLINE bp_f32x8
bp_min_floats8(bp_f32x8 a, bp_f32x8 b)
{
   return _mm256_min_ps(a, b);
}

BP_MODERN BP_INLINE bp_f32x8
bp_max_floats8(bp_f32x8 a, bp_f32x8 b)
{
   return _mm256_max_ps(a, b);
}

BP_MODERN BP_INLINE bp_f32x8
bp_mad8(bp_f32x8 a, bp_f32x8 b, bp_f32x8 c)
{
   return _mm256_fmadd_ps(a, b, c);
}

BP_MODERN BP_INLINE bp_f32x8
bp_floor8(bp_f32x8 v)
{
   return _mm256_floor_ps(v);
}

BP_MODERN BP_INLINE bp_f32x8
bp_nearest8(bp_f32x8 v)
{
   return _mm256_round_ps(v, _MM_FROUND_TO_NEAREST_INT);
}

BP_INLINE int32_t
bp_truncate(float value)
{
   return _mm_cvttss_si32(_mm_set_ss(value));
}

BP_INLINE bp_f64x2
bp_min_doubles2(bp_f64x2 a, bp_f64x2 b)
{
   return _mm_min_pd(a, b);
}

BP_INLINE bp_f64x2
bp_max_doubles2(bp_f64x2 a, bp_f64x2 b)
{
   return _mm_max_pd(a, b);
}

BP_INLINE uint64_t
bp_truncate_doubles2(bp_f64x2 v)
{
   return _mm_cvtsi128_si64(_mm_cvttpd_epi32(v));
}

BP_MODERN BP_INLINE bp_i16x16
bp_scale_shorts(bp_i16x16 a, bp_i16x16 b)
{
   return (bp_i16x16)_mm256_mulhrs_epi16((__m256i)a, (__m256i)b);
}

BP_MODERN BP_INLINE bp_u16x16
bp_high_products(bp_u16x16 a, bp_u16x16 b)
{
   return (bp_u16x16)_mm256_mulhi_epu16((__m256i)a, (__m256i)b);
}

BP_MODERN BP_INLINE bp_i16x16
bp_weigh_bytes(bp_u16x16 pairs, bool odd, int8_t weight)
{
   return (bp_i16x16)_mm256_maddubs_epi16((__m256i)pairs,
                                          _mm256_set1_epi16((int16_t)((uint8_t)weight << 8 * odd)));
}

BP_MODERN BP_INLINE bp_i8x32
bp_narrow_shorts(bp_i16x16 a, bp_i16x16 b)
{
   return (bp_i8x32)_mm256_packus_epi16((__m256i)a, (__m256i)b);
}

BP_MODERN BP_INLINE bp_u16x16
bp_pick_in_halves(bp_u16x16 v, bp_u16x16 order)
{
   return (bp_u16x16)_mm256_shuffle_epi8((__m256i)v, (__m256i)order);
}

BP_MODERN BP_INLINE bp_u16x16
bp_pick_from_windows(const void *low, const void *high, bp_u16x16 order)
{
   return bp_pick_in_halves((bp_u16x16)_mm256_loadu2_m128i(high, low), order);
}

#endif
