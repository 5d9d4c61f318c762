/* SPDX-License-Identifier: MIT */

#include "tile/bp_resolve.h"

#include <string.h>

#include "tile/bp_tile_private.h"

#define MAX_PENDING 64

static inline void
spread_pixel(uint8_t *pixel, size_t bytes, unsigned samples, size_t sample_stride)
{
   for (unsigned sample = 1; sample < samples; sample++)
      memcpy(pixel + sample * sample_stride, pixel, bytes);
}

void
bp_spread_samples(const struct bp_target *target, unsigned samples, uint8_t *row, uint64_t columns)
{
   if (columns == UINT64_MAX) {
      spread_pixel(row, BP_TILE_SIZE * target->bytes, samples, target->sample_stride);
      return;
   }
   for (; columns; columns &= columns - 1) {
      uint8_t *pixel = row + __builtin_ctzll(columns) * target->bytes;
      if (target->bytes == 4)
         spread_pixel(pixel, 4, samples, target->sample_stride);
      else
         spread_pixel(pixel, target->bytes, samples, target->sample_stride);
   }
}

static uint64_t
columns_between(unsigned first, unsigned end)
{
   return bp_box_columns((struct bp_box){.x0 = first, .x1 = bp_min(end, BP_TILE_SIZE)});
}

void
bp_split_row(const struct bp_target *target, unsigned samples, unsigned layer, unsigned y,
             unsigned width)
{
   uint8_t *row = target->pixels + layer * target->layer_stride + y * target->stride;
   for (unsigned x = 0; x < width; x += BP_TILE_SIZE) {
      uint64_t *split = &bp_target_split(target, layer, x, y)[y % BP_TILE_SIZE];
      bp_spread_samples(target, samples, row + x * target->bytes,
                        ~*split & columns_between(0, width - x));
      *split = UINT64_MAX;
   }
}

/* Two bytes of the pixel at a time, each in 16 bits. A tie rounds up. */
static void
average_bytes(const struct bp_target *target, unsigned samples, const uint8_t *pixel,
              uint8_t *result)
{
   const uint32_t even = 0x00ff00ff, shift = __builtin_ctz(samples);
   uint32_t low = samples / 2 * 0x10001, high = low;
   for (unsigned sample = 0; sample < samples; sample++) {
      uint32_t word;
      memcpy(&word, pixel + sample * target->sample_stride, sizeof(word));
      low += word & even;
      high += word >> 8 & even;
   }
   const uint32_t mean = (low >> shift & even) | (high >> shift & even) << 8;
   memcpy(result, &mean, sizeof(mean));
}

/* Pixels whose samples differ, which wait to be converted together. */
struct pending {
   unsigned count;
   uint8_t *results[MAX_PENDING];
   uint8_t samples[MAX_PENDING * BP_MAX_SAMPLES * BP_MAX_PIXEL_BYTES];
};

/* In doubles, so that the mean of equal components is that component. */
static void
average_pending(const struct bp_target *target, unsigned samples, struct pending *pending)
{
   float colors[MAX_PENDING * BP_MAX_SAMPLES][4];
   if (!pending->count)
      return;

   bp_layout_unpack(&target->layout, pending->samples, colors, pending->count * samples);
   for (unsigned i = 0; i < pending->count; i++) {
      for (int c = 0; c < 4; c++) {
         double sum = -0.0;
         for (unsigned sample = 0; sample < samples; sample++)
            sum += colors[i * samples + sample][c];
         colors[i][c] = (float)(sum / samples);
      }
   }
   bp_layout_pack(&target->layout, colors, pending->samples, pending->count);
   for (unsigned i = 0; i < pending->count; i++)
      memcpy(pending->results[i], pending->samples + i * target->bytes, target->bytes);
   pending->count = 0;
}

static void
average(const struct bp_target *target, unsigned samples, const uint8_t *pixel, uint8_t *result,
        struct pending *pending)
{
   const size_t bytes = target->bytes;
   uint8_t *copies = pending->samples + pending->count * samples * bytes;
   for (unsigned sample = 0; sample < samples; sample++)
      memcpy(copies + sample * bytes, pixel + sample * target->sample_stride, bytes);
   if (!memcmp(copies, copies + bytes, (samples - 1) * bytes))
      return;

   pending->results[pending->count++] = result;
   if (pending->count == MAX_PENDING)
      average_pending(target, samples, pending);
}

void
bp_resolve_row(const struct bp_target *target, unsigned samples, unsigned x, unsigned y,
               unsigned width, uint8_t *result)
{
   const uint8_t *row = target->pixels + y * target->stride;
   const unsigned bytes = target->bytes, end = x + width;
   const bool in_bytes = bytes == 4 && bp_layout_is_unorm8(&target->layout);
   memcpy(result, row + x * bytes, (size_t)width * bytes);
   if (bp_layout_is_integer(&target->layout))
      return;

   struct pending pending;
   pending.count = 0;
   for (unsigned left = x & -BP_TILE_SIZE; left < end; left += BP_TILE_SIZE) {
      uint64_t columns = columns_between(left < x ? x - left : 0, end - left);
      if (target->split)
         columns &= bp_target_split(target, 0, left, y)[y % BP_TILE_SIZE];

      for (; columns; columns &= columns - 1) {
         const unsigned column = left + __builtin_ctzll(columns);
         if (in_bytes)
            average_bytes(target, samples, row + column * bytes, result + (column - x) * bytes);
         else
            average(target, samples, row + column * bytes, result + (column - x) * bytes, &pending);
      }
   }
   average_pending(target, samples, &pending);
}
