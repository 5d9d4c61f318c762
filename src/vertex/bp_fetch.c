/* SPDX-License-Identifier: MIT */

/* Vertex elements to columns. No shader is compiled for a format. */

#include "vertex/bp_fetch.h"

#include "util/format/u_format.h"

/* Four doubles. */
#define MAX_BYTES 32

/* Most draws go up through their vertices, and the CPU's own prefetching stops at each page. */
#define VERTICES_AHEAD (4 * BP_LANES)

struct bp_fetch_format
bp_fetch_format(enum pipe_format format)
{
   const struct util_format_description *description = util_format_description(format);
   const struct util_format_channel_description channel = description->channel[0];
   const bool is_words = description->is_array && channel.size == 32 &&
                         description->swizzle[0] == PIPE_SWIZZLE_X &&
                         (channel.pure_integer || channel.type == UTIL_FORMAT_TYPE_FLOAT);
   assert(description->block.bits <= 8 * MAX_BYTES);
   return (struct bp_fetch_format){
      .unpack = is_words ? NULL : util_format_unpack_description(format)->unpack_rgba,
      .default_w = description->nr_channels == 4 ? 0
                   : channel.pure_integer        ? 1
                                                 : fui(1),
      .bytes = description->block.bits / 8,
   };
}

BP_INLINE const void *
address_of(const struct bp_fetch *fetch, uint32_t index)
{
   static const char zeros[MAX_BYTES];
   return index < fetch->count ? (const char *)(fetch->base + (uint64_t)index * fetch->stride)
                               : zeros;
}

BP_INLINE void
store_rows(bp_f32x4 rows[4], unsigned lane, bp_columns columns)
{
   bp_transpose4(rows);
#pragma GCC unroll 4
   for (unsigned c = 0; c < 4; c++)
      *(bp_f32x4 *)&columns[c][lane] = rows[c];
}

BP_INLINE void
fetch_words(struct bp_fetch fetch, const uint32_t *indices, unsigned words, bp_columns columns)
{
   const bp_i32x4 rest = {0, 0, 0, (int32_t)fetch.format.default_w};
   for (unsigned lane = 0; lane < BP_LANES; lane += 4) {
      bp_f32x4 rows[4];
#pragma GCC unroll 4
      for (unsigned i = 0; i < 4; i++) {
         const void *address = address_of(&fetch, indices[lane + i]);
         rows[i] = (bp_f32x4)(bp_load_words(address, words) | rest);
         if (i % 2 == 0)
            __builtin_prefetch((const void *)((uintptr_t)address + VERTICES_AHEAD * fetch.stride));
      }
      store_rows(rows, lane, columns);
   }
}

static void
fetch_packed(const struct bp_fetch *fetch, const uint32_t *indices, bp_columns columns)
{
   const size_t bytes = fetch->format.bytes;
   _Alignas(16) uint8_t packed[BP_LANES * MAX_BYTES];
   bp_f32x4 rows[BP_LANES];
   for (unsigned lane = 0; lane < BP_LANES; lane++) {
      if (bytes == 4)
         memcpy(packed + lane * 4, address_of(fetch, indices[lane]), 4);
      else
         memcpy(packed + lane * bytes, address_of(fetch, indices[lane]), bytes);
   }

   fetch->format.unpack(rows, packed, BP_LANES);
   for (unsigned lane = 0; lane < BP_LANES; lane += 4)
      store_rows(rows + lane, lane, columns);
}

void
bp_fetch(const struct bp_fetch *fetch, const uint32_t *vertices, const uint32_t *instances,
         uint32_t base_instance, bp_columns columns)
{
   uint32_t own[BP_LANES];
   for (unsigned lane = 0; fetch->divisor && lane < BP_LANES; lane++)
      own[lane] =
         base_instance + (fetch->divisor > 1 ? instances[lane] / fetch->divisor : instances[lane]);

   const uint32_t *indices = fetch->divisor ? own : vertices;
   switch (fetch->format.unpack ? 0 : fetch->format.bytes) {
   case 4: fetch_words(*fetch, indices, 1, columns); break;
   case 8: fetch_words(*fetch, indices, 2, columns); break;
   case 12: fetch_words(*fetch, indices, 3, columns); break;
   case 16: fetch_words(*fetch, indices, 4, columns); break;
   default: fetch_packed(fetch, indices, columns); break;
   }
}
