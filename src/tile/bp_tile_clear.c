/* SPDX-License-Identifier: MIT */

#include <emmintrin.h>
#include <string.h>

#include "host/bp_settings.h"
#include "tile/bp_tile_private.h"

#define VECTOR 16

static __m128i
repeat(const void *pixel, unsigned bytes)
{
   uint8_t pattern[VECTOR];
   for (unsigned i = 0; i < VECTOR; i++)
      pattern[i] = ((const uint8_t *)pixel)[i & (bytes - 1)];
   return _mm_loadu_si128((const __m128i *)pattern);
}

void
bp_fill(uint8_t *corner, ptrdiff_t stride, unsigned bytes, unsigned width, unsigned height,
        const void *pixel, const void *mask)
{
   const __m128i written = repeat(mask, bytes),
                 value = _mm_and_si128(repeat(pixel, bytes), written);
   const bool whole = _mm_movemask_epi8(_mm_cmpeq_epi8(written, _mm_set1_epi8(-1))) == 0xffff;
   const size_t length = (size_t)width * bytes;

   for (uint8_t *row = corner; height--; row += stride) {
      size_t x = 0;
      for (; whole && x + 4 * VECTOR <= length; x += 4 * VECTOR) {
         for (int i = 0; i < 4; i++)
            _mm_storeu_si128((__m128i *)(row + x) + i, value);
      }
      for (; x + VECTOR <= length; x += VECTOR) {
         __m128i *at = (__m128i *)(row + x);
         _mm_storeu_si128(at, _mm_or_si128(_mm_andnot_si128(written, _mm_loadu_si128(at)), value));
      }
      for (; x < length; x++) {
         const uint8_t bits = ((const uint8_t *)mask)[x & (bytes - 1)];
         row[x] = (row[x] & ~bits) | (((const uint8_t *)pixel)[x & (bytes - 1)] & bits);
      }
   }
}

static void
note_level_bits(struct bp_tile *t, const struct bp_write *write)
{
   uint64_t written;
   memcpy(&written, write->values[1], sizeof(written));
   if (bp_tile_is_in_box(t) && t->frame->samples == 1 &&
       t->frame->targets[BP_DEPTH_TARGET].layers == 1 && !bp_debug(BP_DEBUG_NO_CULL))
      t->level_bits |= written;
   else
      t->level_bits &= ~written;
}

void
bp_tile_clear(struct bp_tile *t)
{
   const struct bp_box box = t->cover.box;
   for (unsigned i = 0; i < t->pass->write_count; i++) {
      const struct bp_write *write = &t->pass->writes[i];
      const struct bp_target *target = &t->frame->targets[write->target];
      if (t->layer >= target->layers)
         continue;
      if (write->target == BP_DEPTH_TARGET)
         note_level_bits(t, write);

      uint64_t *split = bp_tile_split(t, write->target);
      for (unsigned sample = 0; sample < (split ? 1 : t->frame->samples); sample++) {
         uint8_t *corner = bp_tile_corner(t, write->target, sample);
         bp_fill(corner + box.y0 * target->stride + box.x0 * target->bytes, target->stride,
                 target->bytes, box.x1 - box.x0, box.y1 - box.y0, write->values[0],
                 write->values[1]);
      }
      for (int y = box.y0; split && y < box.y1; y++)
         split[y] &= ~bp_box_columns(box);
   }
}
