/* SPDX-License-Identifier: MIT */

/* Each pixel is the bilinear filter at its centre, with 8-bit weights and rounded once, a tie up.
 * Where both sizes are even, that is the mean of four pixels. */

#include "copy/bp_shrink.h"

#include "arch/bp_vectors.h"

#define VECTOR 16
#define ONE 256

struct taps {
   unsigned first, second, weight; /* of the second */
};

static unsigned
half_of(unsigned size)
{
   return size > 1 ? size / 2 : 1;
}

/* The centre is at (at + 1/2) * size / half - 1/2. */
static struct taps
find_taps(unsigned size, unsigned at)
{
   const uint64_t half = half_of(size);
   const unsigned centre = (((2 * (uint64_t)at + 1) * size - half) * ONE + half) / (2 * half);
   return (struct taps){centre / ONE, centre / ONE + (centre % ONE != 0), centre % ONE};
}

/* The even and the odd pixels of two vectors. */
BP_INLINE void
load_pairs(const uint8_t *row, unsigned bytes, bp_u16x8 sides[2])
{
   bp_u8x16 a, b;
   memcpy(&a, row, VECTOR);
   memcpy(&b, row + VECTOR, VECTOR);
   if (bytes == 4) {
      sides[0] = (bp_u16x8)__builtin_shufflevector((bp_u32x4)a, (bp_u32x4)b, 0, 2, 4, 6);
      sides[1] = (bp_u16x8)__builtin_shufflevector((bp_u32x4)a, (bp_u32x4)b, 1, 3, 5, 7);
   } else if (bytes == 2) {
      sides[0] = __builtin_shufflevector((bp_u16x8)a, (bp_u16x8)b, 0, 2, 4, 6, 8, 10, 12, 14);
      sides[1] = __builtin_shufflevector((bp_u16x8)a, (bp_u16x8)b, 1, 3, 5, 7, 9, 11, 13, 15);
   } else {
      sides[0] = (bp_u16x8)__builtin_shufflevector(a, b, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22,
                                                   24, 26, 28, 30);
      sides[1] = (bp_u16x8)__builtin_shufflevector(a, b, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23,
                                                   25, 27, 29, 31);
   }
}

/* Returns how many pixels are done. */
BP_INLINE unsigned
average_vectors(const uint8_t *top, const uint8_t *bottom, unsigned bytes, unsigned count,
                uint8_t *result)
{
   size_t at = 0;
   for (; at + VECTOR <= (size_t)count * bytes; at += VECTOR) {
      bp_u16x8 p[4];
      load_pairs(top + 2 * at, bytes, p);
      load_pairs(bottom + 2 * at, bytes, p + 2);
      const bp_u16x8 low = (p[0] & 0xff) + (p[1] & 0xff) + (p[2] & 0xff) + (p[3] & 0xff) + 2;
      const bp_u16x8 high = (p[0] >> 8) + (p[1] >> 8) + (p[2] >> 8) + (p[3] >> 8) + 2;
      const bp_u16x8 mean = low >> 2 | high >> 2 << 8;
      memcpy(result + at, &mean, VECTOR);
   }
   return at / bytes;
}

BP_INLINE void
shrink_row(const uint8_t *top, const uint8_t *bottom, unsigned down, size_t bytes, unsigned width,
           uint8_t *result)
{
   const unsigned count = half_of(width);
   const bool is_mean = down == ONE / 2 && width % 2 == 0;
   for (size_t x = is_mean ? average_vectors(top, bottom, bytes, count, result) : 0; x < count;
        x++) {
      const struct taps across = find_taps(width, x);
      for (size_t i = 0; i < bytes; i++) {
         const size_t a = across.first * bytes + i, b = across.second * bytes + i;
         const unsigned left = top[a] * (ONE - down) + bottom[a] * down,
                        right = top[b] * (ONE - down) + bottom[b] * down;
         result[x * bytes + i] =
            (left * (ONE - across.weight) + right * across.weight + ONE * ONE / 2) / (ONE * ONE);
      }
   }
}

void
bp_shrink_row(const uint8_t *image, ptrdiff_t stride, unsigned bytes, unsigned width,
              unsigned height, unsigned y, uint8_t *result)
{
   const struct taps down = find_taps(height, y);
   const uint8_t *top = image + down.first * stride, *bottom = image + down.second * stride;
   if (bytes == 4)
      shrink_row(top, bottom, down.weight, 4, width, result);
   else if (bytes == 2)
      shrink_row(top, bottom, down.weight, 2, width, result);
   else
      shrink_row(top, bottom, down.weight, 1, width, result);
}
