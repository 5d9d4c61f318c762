/* SPDX-License-Identifier: MIT */

/* bp_vectors.h in NEON. A vector of 256 bits is two registers. */
#ifndef BP_VECTORS_ARM64_H
#define BP_VECTORS_ARM64_H

#include <arm_neon.h>

/* The halves of any long vector, and the way back. */
#define BP_LOW(type, v) ((type)bp_low_half((bp_f32x8)(v)))
#define BP_HIGH(type, v) ((type)bp_high_half((bp_f32x8)(v)))
#define BP_JOIN(type, low, high) ((type)bp_join((bp_f32x4)(low), (bp_f32x4)(high)))

/* An instruction on both halves. */
#define BP_UNARY(type, op, half, v) BP_JOIN(type, op(BP_LOW(half, v)), op(BP_HIGH(half, v)))
#define BP_BINARY(type, op, half, a, b)                                                            \
   BP_JOIN(type, op(BP_LOW(half, a), BP_LOW(half, b)), op(BP_HIGH(half, a), BP_HIGH(half, b)))

BP_INLINE bp_f32x8
bp_join(bp_f32x4 low, bp_f32x4 high)
{
   return __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
}

BP_INLINE bp_f32x4
bp_low_half(bp_f32x8 v)
{
   return __builtin_shufflevector(v, v, 0, 1, 2, 3);
}

BP_INLINE bp_f32x4
bp_high_half(bp_f32x8 v)
{
   return __builtin_shufflevector(v, v, 4, 5, 6, 7);
}

BP_INLINE unsigned
bp_signs4(bp_i32x4 v)
{
   return vaddvq_u32(vcltzq_s32((int32x4_t)v) & (uint32x4_t){1, 2, 4, 8});
}

BP_INLINE unsigned
bp_signs8(bp_i32x8 v)
{
   const int16x8_t tops = vuzp2q_s16(BP_LOW(int16x8_t, v), BP_HIGH(int16x8_t, v));
   return vaddvq_u16(vcltzq_s16(tops) & (uint16x8_t){1, 2, 4, 8, 16, 32, 64, 128});
}

/* The product moves each sign to its place in the top byte. */
BP_INLINE unsigned
bp_byte_signs(uint64_t bytes)
{
   return (bytes & UINT64_C(0x8080808080808080)) * UINT64_C(0x0002040810204081) >> 56;
}

BP_INLINE uint32_t
bp_signs32(bp_i8x32 v)
{
   const uint8x16_t bits = (uint8x16_t)vdupq_n_u64(UINT64_C(0x8040201008040201));
   uint8x16_t sums =
      vpaddq_u8(vcltzq_s8(BP_LOW(int8x16_t, v)) & bits, vcltzq_s8(BP_HIGH(int8x16_t, v)) & bits);
   sums = vpaddq_u8(sums, sums);
   return ((uint32x4_t)vpaddq_u8(sums, sums))[0];
}

/* NEON's own minimum and maximum treat NaN and zeros in another way. */
BP_INLINE bp_f32x4
bp_min_floats4(bp_f32x4 a, bp_f32x4 b)
{
   return vbslq_f32(vcltq_f32(a, b), a, b);
}

BP_INLINE bp_f32x4
bp_max_floats4(bp_f32x4 a, bp_f32x4 b)
{
   return vbslq_f32(vcgtq_f32(a, b), a, b);
}

BP_INLINE bp_f32x4
bp_clamp4(bp_f32x4 v, bp_f32x4 low, bp_f32x4 high)
{
   return bp_min_floats4(bp_max_floats4(v, low), high);
}

BP_INLINE bp_f32x8
bp_min_floats8(bp_f32x8 a, bp_f32x8 b)
{
   return BP_BINARY(bp_f32x8, bp_min_floats4, bp_f32x4, a, b);
}

BP_INLINE bp_f32x8
bp_max_floats8(bp_f32x8 a, bp_f32x8 b)
{
   return BP_BINARY(bp_f32x8, bp_max_floats4, bp_f32x4, a, b);
}

BP_INLINE bp_f32x8
bp_clamp8(bp_f32x8 v, float low, float high)
{
   return bp_min_floats8(bp_max_floats8(v, bp_splat_floats8(low)), bp_splat_floats8(high));
}

BP_INLINE bp_f32x8
bp_mad8(bp_f32x8 a, bp_f32x8 b, bp_f32x8 c)
{
   return bp_join(vfmaq_f32(bp_low_half(c), bp_low_half(a), bp_low_half(b)),
                  vfmaq_f32(bp_high_half(c), bp_high_half(a), bp_high_half(b)));
}

BP_INLINE bp_f32x8
bp_floor8(bp_f32x8 v)
{
   return BP_UNARY(bp_f32x8, vrndmq_f32, float32x4_t, v);
}

BP_INLINE bp_f32x8
bp_nearest8(bp_f32x8 v)
{
   return BP_UNARY(bp_f32x8, vrndnq_f32, float32x4_t, v);
}

BP_INLINE bp_i32x4
bp_round4(bp_f32x4 v)
{
   return vcvtnq_s32_f32(v);
}

BP_INLINE bp_i32x8
bp_round8(bp_f32x8 v)
{
   return BP_UNARY(bp_i32x8, vcvtnq_s32_f32, float32x4_t, v);
}

BP_INLINE int32_t
bp_truncate(float value)
{
   return vcvts_s32_f32(value);
}

BP_INLINE bp_i16x8
bp_min_shorts(bp_i16x8 a, bp_i16x8 b)
{
   return vminq_s16(a, b);
}

BP_INLINE bp_i16x8
bp_max_shorts(bp_i16x8 a, bp_i16x8 b)
{
   return vmaxq_s16(a, b);
}

BP_INLINE bp_i32x4
bp_dot_shorts(bp_i16x8 a, bp_i16x8 b)
{
   return vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
}

BP_INLINE bp_i16x16
bp_scale_shorts(bp_i16x16 a, bp_i16x16 b)
{
   return BP_BINARY(bp_i16x16, vqrdmulhq_s16, int16x8_t, a, b);
}

BP_INLINE uint16x8_t
bp_high_products8(uint16x8_t a, uint16x8_t b)
{
   return vuzp2q_u16(vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                     vreinterpretq_u16_u32(vmull_high_u16(a, b)));
}

BP_INLINE bp_u16x16
bp_high_products(bp_u16x16 a, bp_u16x16 b)
{
   return BP_BINARY(bp_u16x16, bp_high_products8, uint16x8_t, a, b);
}

BP_INLINE bp_i16x16
bp_weigh_bytes(bp_u16x16 pairs, bool odd, int8_t weight)
{
   return (bp_i16x16)(odd ? pairs >> 8 : pairs & 0xff) * (int16_t)weight;
}

BP_INLINE uint8x16_t
bp_narrow_halves(int16x8_t a, int16x8_t b)
{
   return vqmovun_high_s16(vqmovun_s16(a), b);
}

BP_INLINE bp_i8x32
bp_narrow_shorts(bp_i16x16 a, bp_i16x16 b)
{
   return BP_BINARY(bp_i8x32, bp_narrow_halves, int16x8_t, a, b);
}

BP_INLINE bp_u8x16
bp_pick_bytes16(bp_u8x16 v, bp_u8x16 order)
{
   return vqtbl1q_u8(v, order);
}

BP_INLINE bp_u16x16
bp_pick_in_halves(bp_u16x16 v, bp_u16x16 order)
{
   return BP_BINARY(bp_u16x16, vqtbl1q_u8, uint8x16_t, v, order);
}

BP_INLINE bp_u16x16
bp_pick_from_windows(const void *low, const void *high, bp_u16x16 order)
{
   return BP_JOIN(bp_u16x16, vqtbl1q_u8(vld1q_u8(low), BP_LOW(uint8x16_t, order)),
                  vqtbl1q_u8(vld1q_u8(high), BP_HIGH(uint8x16_t, order)));
}

BP_INLINE uint64_t
bp_trailing_zeros(uint64_t bits)
{
   return bits ? __builtin_ctzll(bits) : 64;
}

BP_INLINE bp_i32x8
bp_splat8(int32_t value)
{
   return (bp_i32x8){0} + value;
}

BP_INLINE bp_i32x8
bp_min8(bp_i32x8 a, bp_i32x8 b)
{
   return BP_BINARY(bp_i32x8, vminq_s32, int32x4_t, a, b);
}

BP_INLINE bp_i32x8
bp_max8(bp_i32x8 a, bp_i32x8 b)
{
   return BP_BINARY(bp_i32x8, vmaxq_s32, int32x4_t, a, b);
}

BP_INLINE bp_i32x8
bp_abs8(bp_i32x8 v)
{
   return BP_UNARY(bp_i32x8, vabsq_s32, int32x4_t, v);
}

BP_INLINE bp_i32x8
bp_select8(bp_i32x8 condition, bp_i32x8 yes, bp_i32x8 no)
{
   condition >>= 31;
   return (yes & condition) | (no & ~condition);
}

/* NEON takes the low byte of a count, as signed, and shifts right by a negative one. */
BP_INLINE bp_u32x4
bp_shift_half_right(bp_u32x4 v, bp_u32x4 bits)
{
   return vshlq_u32(v, -(int32x4_t)vminq_u32(bits, vdupq_n_u32(32)));
}

BP_INLINE bp_u32x8
bp_shift_right8(bp_u32x8 v, bp_u32x8 bits)
{
   return BP_BINARY(bp_u32x8, bp_shift_half_right, bp_u32x4, v, bits);
}

BP_INLINE uint64x2_t
bp_shift_half_left(uint64x2_t v, uint64x2_t bits)
{
   return vshlq_u64(v, (int64x2_t)bits) & vcltq_u64(bits, vdupq_n_u64(64));
}

BP_INLINE bp_u64x4
bp_shift_left4(bp_u64x4 v, bp_u64x4 bits)
{
   return BP_BINARY(bp_u64x4, bp_shift_half_left, uint64x2_t, v, bits);
}

BP_INLINE bp_u64x4
bp_shift_right4(bp_u64x4 v, int bits)
{
   const int64x2_t count = vdupq_n_s64((unsigned)bits < 64 ? -bits : -64);
   return BP_JOIN(bp_u64x4, vshlq_u64(BP_LOW(uint64x2_t, v), count),
                  vshlq_u64(BP_HIGH(uint64x2_t, v), count));
}

BP_INLINE bp_f64x2
bp_min_doubles2(bp_f64x2 a, bp_f64x2 b)
{
   return vminq_f64(a, b);
}

BP_INLINE bp_f64x2
bp_max_doubles2(bp_f64x2 a, bp_f64x2 b)
{
   return vmaxq_f64(a, b);
}

BP_INLINE uint64_t
bp_truncate_doubles2(bp_f64x2 v)
{
   return (uint64_t)vmovn_s64(vcvtq_s64_f64(v));
}

BP_INLINE bp_f64x4
bp_to_doubles4(bp_i32x4 v)
{
   return __builtin_convertvector(v, bp_f64x4);
}

BP_INLINE bp_f64x4
bp_splat_doubles4(double value)
{
   return (bp_f64x4){value, value, value, value};
}

BP_INLINE bp_f64x4
bp_mad_doubles4(bp_f64x4 a, bp_f64x4 b, bp_f64x4 c)
{
   return BP_JOIN(
      bp_f64x4, vfmaq_f64(BP_LOW(float64x2_t, c), BP_LOW(float64x2_t, a), BP_LOW(float64x2_t, b)),
      vfmaq_f64(BP_HIGH(float64x2_t, c), BP_HIGH(float64x2_t, a), BP_HIGH(float64x2_t, b)));
}

BP_INLINE bp_f64x4
bp_min_doubles4(bp_f64x4 a, bp_f64x4 b)
{
   return BP_BINARY(bp_f64x4, vminq_f64, float64x2_t, a, b);
}

BP_INLINE bp_f64x4
bp_max_doubles4(bp_f64x4 a, bp_f64x4 b)
{
   return BP_BINARY(bp_f64x4, vmaxq_f64, float64x2_t, a, b);
}

BP_INLINE void
bp_store_doubles4(bp_f64x4 v, double *address)
{
   memcpy(address, &v, sizeof(v));
}

BP_INLINE void
bp_store_words4(bp_u64x4 v, void *address)
{
   memcpy(address, &v, sizeof(v));
}

BP_INLINE bp_i32x4
bp_load_words(const void *address, unsigned count)
{
   bp_i32x4 v = {0};
   memcpy(&v, address, count * sizeof(int32_t));
   return v;
}

BP_INLINE bp_u64x4
bp_load_two_rows(const uint64_t *rows)
{
   return BP_JOIN(bp_u64x4, vld1q_u64(rows), vld1q_u64(rows));
}

BP_INLINE bp_f32x8
bp_load_twice(const bp_f32x4 *address)
{
   return bp_join(*address, *address);
}

BP_INLINE void
bp_load_thirds8(const void *records, bp_i32x8 words[2])
{
   const int32x4x3_t low = vld3q_s32(records), high = vld3q_s32((const int32_t *)records + 12);
   words[0] = BP_JOIN(bp_i32x8, low.val[0], high.val[0]);
   words[1] = BP_JOIN(bp_i32x8, low.val[1], high.val[1]);
}

BP_INLINE void
bp_transpose4(bp_f32x4 v[4])
{
   const float32x4x2_t upper = vtrnq_f32(v[0], v[1]), lower = vtrnq_f32(v[2], v[3]);
   v[0] = __builtin_shufflevector(upper.val[0], lower.val[0], 0, 1, 4, 5);
   v[1] = __builtin_shufflevector(upper.val[1], lower.val[1], 0, 1, 4, 5);
   v[2] = __builtin_shufflevector(upper.val[0], lower.val[0], 2, 3, 6, 7);
   v[3] = __builtin_shufflevector(upper.val[1], lower.val[1], 2, 3, 6, 7);
}

BP_INLINE void
bp_transpose_halves(bp_f32x8 v[4])
{
   bp_f32x4 low[] = {bp_low_half(v[0]), bp_low_half(v[1]), bp_low_half(v[2]), bp_low_half(v[3])};
   bp_f32x4 high[] = {bp_high_half(v[0]), bp_high_half(v[1]), bp_high_half(v[2]),
                      bp_high_half(v[3])};
   bp_transpose4(low);
   bp_transpose4(high);
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++)
      v[i] = bp_join(low[i], high[i]);
}

#endif
