/* SPDX-License-Identifier: MIT */

/* Splits rows of pixels into their samples, and averages them. */

#include "tile/bp_resolve.h"

#include <string.h>

#include "arch/bp_vectors.h"
#include "tile/bp_tile_private.h"

#define MAX_PENDING 64
#define MAX_PENDING_SAMPLES 512

static inline void
spread_pixel(uint8_t *pixel, size_t bytes, unsigned samples, size_t sample_stride)
{
   for (unsigned sample = 1; sample < samples; sample++)
      memcpy(pixel + sample * sample_stride, pixel, bytes);
}

/* Takes the first pixel out of `columns`, or a group's worth if that many are in a row. */
static inline bool
take_columns(uint64_t *columns, unsigned *first)
{
   const uint64_t group = (1u << BP_SPLIT_GROUP) - 1;
   *first = __builtin_ctzll(*columns);
   const bool whole = (*columns >> *first & group) == group;
   *columns ^= (whole ? group : 1) << *first;
   return whole;
}

void
bp_spread_samples(const struct bp_target *target, unsigned samples, uint8_t *row, uint64_t columns)
{
   const size_t bytes = target->bytes, stride = target->sample_stride;
   for (unsigned x; columns;) {
      const bool whole = take_columns(&columns, &x);
      if (bytes != 4)
         spread_pixel(row + x * bytes, whole ? BP_SPLIT_GROUP * bytes : bytes, samples, stride);
      else if (whole)
         spread_pixel(row + x * bytes, BP_SPLIT_GROUP * 4, samples, stride);
      else
         spread_pixel(row + x * bytes, 4, samples, stride);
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

/* Up to 16 bytes: the even ones and the odd ones, each in 16 bits. A tie rounds up. */
static inline void
average_bytes(const struct bp_target *target, unsigned samples, const uint8_t *pixels, size_t size,
              uint8_t *result)
{
   const int shift = __builtin_ctz(samples);
   bp_u16x8 low = (bp_u16x8){0} + (uint16_t)(samples / 2), high = low;
   for (unsigned sample = 0; sample < samples; sample++) {
      bp_u16x8 bytes = {0};
      memcpy(&bytes, pixels + sample * target->sample_stride, size);
      low += bytes & 0xff;
      high += bytes >> 8;
   }
   const bp_u16x8 mean = low >> shift | high >> shift << 8;
   memcpy(result, &mean, size);
}

static void
resolve_bytes(const struct bp_target *target, unsigned samples, const uint8_t *pixels, bool group,
              uint8_t *result)
{
   if (!group)
      average_bytes(target, samples, pixels, 4, result);
   for (int i = 0; group && i < BP_SPLIT_GROUP * 4; i += 16)
      average_bytes(target, samples, pixels + i, 16, result + i);
}

/* Pixels whose samples differ, which wait to be converted together. */
struct pending {
   unsigned count;
   uint8_t *results[MAX_PENDING];
   uint8_t samples[MAX_PENDING_SAMPLES * BP_MAX_PIXEL_BYTES];
};

/* In doubles, so that the mean of equal components is that component. */
static void
average_pending(const struct bp_target *target, unsigned samples, struct pending *pending)
{
   float colors[MAX_PENDING_SAMPLES][4];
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
   if (pending->count == MAX_PENDING || pending->count * samples == MAX_PENDING_SAMPLES)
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

      for (unsigned column; in_bytes && columns;) {
         const bool group = take_columns(&columns, &column);
         column += left;
         resolve_bytes(target, samples, row + column * bytes, group, result + (column - x) * bytes);
      }
      for (; columns; columns &= columns - 1) {
         const unsigned column = left + __builtin_ctzll(columns);
         average(target, samples, row + column * bytes, result + (column - x) * bytes, &pending);
      }
   }
   average_pending(target, samples, &pending);
}
