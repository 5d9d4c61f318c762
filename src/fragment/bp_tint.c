/* SPDX-License-Identifier: MIT */

/* A shader rounds each product to a float, which shows only next to a tie. Most factors bring no
 * byte near one, and for those a single product of integers is twice as fast. */

#include "fragment/bp_tint.h"

#include <assert.h>

#include "arch/bp_vectors.h"

#define GROUP 8
#define FRACTION_BITS 24

struct rows {
   const uint8_t *texels;
   ptrdiff_t stride;
   int width, height;
   uint32_t (*results)[BP_TILE_SIZE];
};

BP_MODERN BP_INLINE bp_u16x16
load_group(struct rows rows, int x, int y)
{
   const uint8_t *address = rows.texels + y * rows.stride + x * sizeof(uint32_t);
   bp_u16x16 texels;
   memcpy(&texels, address, sizeof(texels));
   __builtin_prefetch((const void *)((uintptr_t)address + sizeof(rows.results[0])), 0, 2);
   return texels;
}

/* Puts two bytes of each texel into its two words. */
BP_MODERN BP_INLINE bp_u16x16
order_of(uint32_t low, uint32_t high)
{
   const bp_u32x8 starts = {0, 4, 8, 12, 0, 4, 8, 12};
   return (bp_u16x16)(starts * 0x10001 + (low | high << 16 | BP_NO_BYTE * 0x1000100u));
}

BP_MODERN static void
tint_as_floats(const struct bp_tint *tint, struct rows rows)
{
   bp_u16x16 orders[4];
   bp_f32x8 factors[4][BP_MAX_FACTORS];
   int32_t constants;
   memcpy(&constants, tint->constants, sizeof(constants));
   for (int c = 0; c < 4; c++) {
      orders[c] = order_of(tint->bytes[c], BP_NO_BYTE);
      for (int i = 0; i < BP_MAX_FACTORS; i++)
         factors[c][i] = bp_splat_floats8(tint->factors[c][i]);
   }

   for (int y = 0; y < rows.height; y++) {
      for (int x = 0; x < rows.width; x += GROUP) {
         const bp_u16x16 texels = load_group(rows, x, y);
         bp_u32x8 pixels = (bp_u32x8)bp_splat8(constants);
#pragma GCC unroll 4
         for (int c = 0; c < 4; c++) {
            bp_f32x8 value =
               bp_to_floats8((bp_i32x8)bp_pick_in_halves(texels, orders[c])) * (1.0f / 255);
            for (int i = 0; i < BP_MAX_FACTORS; i++)
               value *= factors[c][i];
            pixels |= (bp_u32x8)bp_round8(value * 255) << 8 * c;
         }
         memcpy(&rows.results[y][x], &pixels, sizeof(pixels));
      }
   }
}

/* For two channels, in the words of each pixel. A factor has 8 high and 16 low bits. */
struct pair {
   bp_u16x16 order, high, low, addend;
};

BP_MODERN BP_INLINE bp_u16x16
repeat_words(uint32_t low, uint32_t high)
{
   return (bp_u16x16)bp_splat8((int32_t)((low & 0xffff) | high << 16));
}

static uint32_t
fixed_factor(const struct bp_tint *tint, int channel)
{
   float factor = 1 << FRACTION_BITS;
   for (int i = 0; i < BP_MAX_FACTORS; i++) {
      assert(tint->factors[channel][i] >= 0 && tint->factors[channel][i] <= 1);
      factor *= tint->factors[channel][i];
   }
   return (uint32_t)factor;
}

BP_MODERN BP_INLINE struct pair
pair_of(const struct bp_tint *tint, int a, int b)
{
   const uint32_t factors[] = {fixed_factor(tint, a), fixed_factor(tint, b)};
   return (struct pair){
      .order = order_of(tint->bytes[a], tint->bytes[b]),
      .high = repeat_words(factors[0] >> 16, factors[1] >> 16),
      .low = repeat_words(factors[0], factors[1]),
      .addend = repeat_words(tint->constants[a] << 8 | 0x80, tint->constants[b] << 8 | 0x80),
   };
}

/* The high byte of each word is (byte factor + 2^23) >> 24. */
BP_MODERN BP_INLINE bp_u16x16
multiply(bp_u16x16 texels, const struct pair *pair)
{
   const bp_u16x16 bytes = bp_pick_in_halves(texels, pair->order);
   return bytes * pair->high + bp_high_products(bytes, pair->low) + pair->addend;
}

BP_MODERN static void
tint_as_integers(const struct bp_tint *tint, struct rows rows)
{
   const struct pair even = pair_of(tint, 0, 2), odd = pair_of(tint, 1, 3);
   for (int y = 0; y < rows.height; y++) {
#pragma GCC unroll 2
      for (int x = 0; x < rows.width; x += GROUP) {
         const bp_u16x16 texels = load_group(rows, x, y);
         const bp_u16x16 pixels = multiply(texels, &even) >> 8 | (multiply(texels, &odd) & 0xff00);
         memcpy(&rows.results[y][x], &pixels, sizeof(pixels));
      }
   }
}

void
bp_tint_complete(struct bp_tint *tint)
{
   uint32_t greys[256], results[2][256 / BP_TILE_SIZE][BP_TILE_SIZE];
   for (uint32_t i = 0; i < 256; i++)
      greys[i] = i * 0x01010101;

   struct rows rows = {(const uint8_t *)greys, sizeof(results[0][0]), BP_TILE_SIZE,
                       256 / BP_TILE_SIZE, results[0]};
   tint_as_floats(tint, rows);
   rows.results = results[1];
   tint_as_integers(tint, rows);
   tint->rounds_once = !memcmp(results[0], results[1], sizeof(results[0]));
}

void
bp_tint_rows(const struct bp_tint *tint, const uint8_t *texels, ptrdiff_t stride, int width,
             int height, uint32_t (*results)[BP_TILE_SIZE])
{
   assert(width <= BP_TILE_SIZE);
   (tint->rounds_once ? tint_as_integers : tint_as_floats)(
      tint, (struct rows){texels, stride, width, height, results});
}
