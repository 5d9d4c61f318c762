/* SPDX-License-Identifier: MIT */

/* Converts rows: a vector at a time, and then the pixels that are left. */

#include "copy/bp_conversion.h"

#include "arch/bp_vectors.h"
#include "host/bp_settings.h"

#define VECTOR 16
#define MAX_DEPTH 0xffffff

/* Four pixels at a time. Returns how many are done. */
BP_MODERN static unsigned
shuffle_vectors(const struct bp_conversion *c, uint8_t *to, const uint8_t *from, unsigned width)
{
   const size_t from_bytes = c->from_bytes, to_bytes = c->to_bytes;
   bp_u8x16 order = {0}, ones = {0};
   for (unsigned pixel = 0; pixel < 4; pixel++) {
      for (unsigned i = 0; i < to_bytes; i++) {
         order[pixel * to_bytes + i] = c->sources[i] + pixel * from_bytes;
         ones[pixel * to_bytes + i] = c->sources[i] == BP_SHUFFLE_ONES ? 0xff : 0;
      }
   }

   /* A whole vector is read and written, so that must lie in both rows. */
   const size_t least = from_bytes < to_bytes ? from_bytes : to_bytes;
   const unsigned reach = (VECTOR + least - 1) / least;
   unsigned x = 0;
   for (; x + reach <= width; x += 4) {
      bp_u8x16 bytes;
      memcpy(&bytes, from + x * from_bytes, VECTOR);
      bytes = bp_pick_bytes16(bytes, order) | ones;
      memcpy(to + x * to_bytes, &bytes, VECTOR);
   }
   return x;
}

static void
shuffle(const struct bp_conversion *c, uint8_t *to, const uint8_t *from, unsigned width)
{
   size_t x = bp_isa_is_modern(bp_settings()->isa) ? shuffle_vectors(c, to, from, width) : 0;
   for (; x < width; x++) {
      for (unsigned i = 0; i < c->to_bytes; i++) {
         const uint8_t source = c->sources[i];
         to[x * c->to_bytes + i] = source == BP_SHUFFLE_ZERO   ? 0
                                   : source == BP_SHUFFLE_ONES ? 0xff
                                                               : from[x * c->from_bytes + source];
      }
   }
}

static bp_i32x4
repeat(uint64_t bits, unsigned bytes)
{
   const int32_t low = (int32_t)bits, high = (int32_t)(bytes == 8 ? bits >> 32 : bits);
   return (bp_i32x4){low, high, low, high};
}

BP_INLINE bp_i32x4
convert_words(enum bp_conversion_kind kind, bp_i32x4 from, bp_i32x4 to, const bp_i32x4 masks[3])
{
   const bp_u32x4 depth = (bp_u32x4)from & MAX_DEPTH;
   switch (kind) {
   case BP_CONVERT_DEPTH_TO_FLOAT:
      return (bp_i32x4)(__builtin_convertvector((bp_i32x4)depth, bp_f32x4) / (float)MAX_DEPTH);
   case BP_CONVERT_DEPTH_TO_UINT: return (bp_i32x4)(depth << 8 | depth >> 16);
   default: return (from & masks[0]) | (to & masks[1]) | masks[2];
   }
}

BP_INLINE void
convert_by_words(const struct bp_conversion *c, enum bp_conversion_kind kind, bool reads_to,
                 uint8_t *to, const uint8_t *from, unsigned width)
{
   const bp_i32x4 masks[] = {repeat(c->taken, c->to_bytes), repeat(c->kept, c->to_bytes),
                             repeat(c->set, c->to_bytes)};
   const size_t size = (size_t)width * c->to_bytes, rest = size % VECTOR;
   bp_i32x4 source = {0}, old = {0}, result;
   for (size_t at = 0; at < size - rest; at += VECTOR) {
      result = convert_words(kind, bp_load_words(from + at, 4),
                             reads_to ? bp_load_words(to + at, 4) : (bp_i32x4){0}, masks);
      memcpy(to + at, &result, VECTOR);
   }
   if (!rest)
      return;

   source = bp_load_words(from + size - rest, rest / 4);
   old = bp_load_words(to + size - rest, rest / 4);
   const bp_i32x4 last = convert_words(kind, source, old, masks);
   memcpy(to + size - rest, &last, rest);
}

void
bp_convert_row(const struct bp_conversion *c, uint8_t *to, const uint8_t *from, unsigned width)
{
   switch (c->kind) {
   case BP_CONVERT_NOTHING: memmove(to, from, (size_t)width * c->to_bytes); break;
   case BP_CONVERT_SHUFFLE: shuffle(c, to, from, width); break;
   case BP_CONVERT_MERGE:
      if (c->kept)
         convert_by_words(c, BP_CONVERT_MERGE, true, to, from, width);
      else
         convert_by_words(c, BP_CONVERT_MERGE, false, to, from, width);
      break;
   case BP_CONVERT_DEPTH_TO_FLOAT:
      convert_by_words(c, BP_CONVERT_DEPTH_TO_FLOAT, false, to, from, width);
      break;
   case BP_CONVERT_DEPTH_TO_UINT:
      convert_by_words(c, BP_CONVERT_DEPTH_TO_UINT, false, to, from, width);
      break;
   case BP_CONVERT_BY_SHADER:
      bp_blend_shader_run(
         c->shader, &(struct bp_blend_args){.dst = to, .src = from, .width = width, .height = 1});
      break;
   }
}
