/* SPDX-License-Identifier: MIT */

/* Vectors for C code, and what C's operators cannot do with them. Those of eight elements are for
 * functions that are marked BP_MODERN. */
#ifndef BP_VECTORS_H
#define BP_VECTORS_H

#include <stdint.h>
#include <string.h>

#include "arch/bp_arch.h"

typedef float bp_f32x4 __attribute__((vector_size(16), may_alias));
typedef int32_t bp_i32x4 __attribute__((vector_size(16), may_alias));
typedef uint32_t bp_u32x4 __attribute__((vector_size(16), may_alias));
typedef uint16_t bp_u16x8 __attribute__((vector_size(16), may_alias));
typedef uint8_t bp_u8x16 __attribute__((vector_size(16), may_alias));
typedef int16_t bp_i16x8 __attribute__((vector_size(16), may_alias));
typedef uint64_t bp_u64x2 __attribute__((vector_size(16), may_alias));
typedef double bp_f64x2 __attribute__((vector_size(16), may_alias));
typedef int16_t bp_i16x16 __attribute__((vector_size(32), may_alias));
typedef float bp_f32x8 __attribute__((vector_size(32), may_alias));
typedef int8_t bp_i8x32 __attribute__((vector_size(32), may_alias));
typedef double bp_f64x4 __attribute__((vector_size(32), may_alias));
typedef uint64_t bp_u64x4 __attribute__((vector_size(32), may_alias));
typedef uint16_t bp_u16x16 __attribute__((vector_size(32), may_alias));
typedef int32_t bp_i32x8 __attribute__((vector_size(32), may_alias));
typedef uint32_t bp_u32x8 __attribute__((vector_size(32), may_alias));

#define BP_INLINE static inline __attribute__((always_inline))

#define BP_SWIZZLE(v, x, y, z, w) __builtin_shufflevector(v, v, x, y, z, w)

/* A bit for each element that is negative, as a true comparison is. */
BP_INLINE unsigned bp_signs4(bp_i32x4 v);

/* Where `v` is NaN the result is `low`. */
BP_INLINE bp_f32x4 bp_clamp4(bp_f32x4 v, bp_f32x4 low, bp_f32x4 high);

/* To nearest even. The result fits. */
BP_INLINE bp_i32x4 bp_round4(bp_f32x4 v);
BP_INLINE bp_i16x8 bp_min_shorts(bp_i16x8 a, bp_i16x8 b);
BP_INLINE bp_i16x8 bp_max_shorts(bp_i16x8 a, bp_i16x8 b);

/* The sum of each two products. */
BP_INLINE bp_i32x4 bp_dot_shorts(bp_i16x8 a, bp_i16x8 b);

/* Reads exactly so many words. The other elements are 0. */
BP_INLINE bp_i32x4 bp_load_words(const void *address, unsigned count);
BP_INLINE void bp_transpose4(bp_f32x4 v[4]);

/* Byte i becomes v[order[i]], or 0 where that index has its top bit set. */
BP_MODERN BP_INLINE bp_u8x16 bp_pick_bytes16(bp_u8x16 v, bp_u8x16 order);
BP_MODERN BP_INLINE unsigned bp_signs8(bp_i32x8 v);
BP_INLINE unsigned bp_byte_signs(uint64_t bytes);

/* 64 for 0. */
BP_MODERN BP_INLINE uint64_t bp_trailing_zeros(uint64_t bits);
BP_MODERN BP_INLINE uint32_t bp_signs32(bp_i8x32 v);

/* A shift by 32 or more gives 0. */
BP_MODERN BP_INLINE bp_u32x8 bp_shift_right8(bp_u32x8 v, bp_u32x8 bits);
BP_MODERN BP_INLINE bp_i32x8 bp_splat8(int32_t value);
BP_MODERN BP_INLINE bp_i32x8 bp_min8(bp_i32x8 a, bp_i32x8 b);
BP_MODERN BP_INLINE bp_i32x8 bp_max8(bp_i32x8 a, bp_i32x8 b);
BP_MODERN BP_INLINE bp_i32x8 bp_abs8(bp_i32x8 v);

/* By the sign of each element of `condition`. */
BP_MODERN BP_INLINE bp_i32x8 bp_select8(bp_i32x8 condition, bp_i32x8 yes, bp_i32x8 no);

/* Where `v` is NaN the result is `low`. */
BP_MODERN BP_INLINE bp_f32x8 bp_clamp8(bp_f32x8 v, float low, float high);

/* To nearest even. The result fits. */
BP_MODERN BP_INLINE bp_i32x8 bp_round8(bp_f32x8 v);
BP_MODERN BP_INLINE bp_f64x4 bp_to_doubles4(bp_i32x4 v);
BP_MODERN BP_INLINE bp_f64x4 bp_splat_doubles4(double value);
BP_MODERN BP_INLINE void bp_store_doubles4(bp_f64x4 v, double *address);
BP_MODERN BP_INLINE void bp_store_words4(bp_u64x4 v, void *address);

/* a * b + c, rounded once. */
BP_MODERN BP_INLINE bp_f64x4 bp_mad_doubles4(bp_f64x4 a, bp_f64x4 b, bp_f64x4 c);
BP_MODERN BP_INLINE bp_f64x4 bp_min_doubles4(bp_f64x4 a, bp_f64x4 b);
BP_MODERN BP_INLINE bp_f64x4 bp_max_doubles4(bp_f64x4 a, bp_f64x4 b);

/* In these two a shift by 64 or more gives 0. */
BP_MODERN BP_INLINE bp_u64x4 bp_shift_left4(bp_u64x4 v, bp_u64x4 bits);
BP_MODERN BP_INLINE bp_u64x4 bp_shift_right4(bp_u64x4 v, int bits);

/* Two words of 64 bits, in both halves. */
BP_MODERN BP_INLINE bp_u64x4 bp_load_two_rows(const uint64_t *rows);

/* Four floats, in both halves. */
BP_MODERN BP_INLINE bp_f32x8 bp_load_twice(const bp_f32x4 *address);
BP_MODERN BP_INLINE bp_f32x8 bp_join(bp_f32x4 low, bp_f32x4 high);
BP_MODERN BP_INLINE bp_f32x4 bp_low_half(bp_f32x8 v);
BP_MODERN BP_INLINE bp_f32x4 bp_high_half(bp_f32x8 v);

/* Transposes the low halves of four vectors, and their high halves. */
BP_MODERN BP_INLINE void bp_transpose_halves(bp_f32x8 v[4]);

/* The first and the second word of eight records of three. */
BP_MODERN BP_INLINE void bp_load_thirds8(const void *records, bp_i32x8 words[2]);

/* Where `b` is NaN, or both are zeros, these two give `b`. */
BP_MODERN BP_INLINE bp_f32x8 bp_min_floats8(bp_f32x8 a, bp_f32x8 b);
BP_MODERN BP_INLINE bp_f32x8 bp_max_floats8(bp_f32x8 a, bp_f32x8 b);

/* a * b + c, rounded once. */
BP_MODERN BP_INLINE bp_f32x8 bp_mad8(bp_f32x8 a, bp_f32x8 b, bp_f32x8 c);
BP_MODERN BP_INLINE bp_f32x8 bp_floor8(bp_f32x8 v);
BP_MODERN BP_INLINE bp_f32x8 bp_nearest8(bp_f32x8 v);

/* Any integer if it is out of range. */
BP_INLINE int32_t bp_truncate(float value);

/* Neither is NaN. */
BP_INLINE bp_f64x2 bp_min_doubles2(bp_f64x2 a, bp_f64x2 b);
BP_INLINE bp_f64x2 bp_max_doubles2(bp_f64x2 a, bp_f64x2 b);

/* To two words of 32 bits. */
BP_INLINE uint64_t bp_truncate_doubles2(bp_f64x2 v);

/* (a b + 2^14) >> 15. They are not both -2^15. */
BP_MODERN BP_INLINE bp_i16x16 bp_scale_shorts(bp_i16x16 a, bp_i16x16 b);

/* (a b) >> 16 */
BP_MODERN BP_INLINE bp_u16x16 bp_high_products(bp_u16x16 a, bp_u16x16 b);

/* The even or the odd bytes, each times a signed byte. */
BP_MODERN BP_INLINE bp_i16x16 bp_weigh_bytes(bp_u16x16 pairs, bool odd, int8_t weight);

/* To bytes, with saturation: the low halves of both, and then their high halves. */
BP_MODERN BP_INLINE bp_i8x32 bp_narrow_shorts(bp_i16x16 a, bp_i16x16 b);

/* As bp_pick_bytes16(), from each half, or from the 16 bytes at each of two addresses. */
BP_MODERN BP_INLINE bp_u16x16 bp_pick_in_halves(bp_u16x16 v, bp_u16x16 order);
BP_MODERN BP_INLINE bp_u16x16 bp_pick_from_windows(const void *low, const void *high,
                                                   bp_u16x16 order);

BP_MODERN BP_INLINE int32_t
bp_or_of8(bp_i32x8 v)
{
   v |= __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
   v |= __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
   return v[0] | v[1];
}

BP_MODERN BP_INLINE bp_f32x8
bp_to_floats8(bp_i32x8 v)
{
   return __builtin_convertvector(v, bp_f32x8);
}

/* Element i of columns[c] becomes component c of *rows[i]. */
BP_MODERN BP_INLINE void
bp_load_columns8(const bp_f32x4 *const rows[8], bp_f32x8 columns[4])
{
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++)
      columns[i] = bp_join(*rows[i], *rows[i + 4]);
   bp_transpose_halves(columns);
}

/* The other way, to rows that lie `stride` apart. */
BP_MODERN BP_INLINE void
bp_store_rows8(bp_f32x8 x, bp_f32x8 y, bp_f32x8 z, bp_f32x8 w, bp_f32x4 *rows, size_t stride)
{
   bp_f32x8 v[] = {x, y, z, w};
   bp_transpose_halves(v);
#pragma GCC unroll 4
   for (size_t i = 0; i < 4; i++) {
      rows[i * stride] = bp_low_half(v[i]);
      rows[(i + 4) * stride] = bp_high_half(v[i]);
   }
}

BP_MODERN BP_INLINE bp_f32x8
bp_splat_floats8(float v)
{
   return (bp_f32x8){v, v, v, v, v, v, v, v};
}

BP_MODERN BP_INLINE bp_i16x16
bp_splat_shorts(int value)
{
   return (bp_i16x16){0} + (int16_t)value;
}

#ifdef __x86_64__
#include "arch/x86/bp_vectors_x86.h"
#else
#include "arch/arm64/bp_vectors_arm64.h"
#endif

#endif
