/* SPDX-License-Identifier: MIT */

/* Finds a draw's runs, and cuts them to size. */

#include "batch/bp_cut.h"

#include "vertex/bp_topology.h"

/* So many indices are compared without a branch, which the compiler vectorises. */
#define STRIDE 32

#define DEFINE_RUN_LENGTH(name, type)                                                              \
   static uint32_t name(const void *indices, uint32_t count, type restart)                         \
   {                                                                                               \
      typedef type unaligned __attribute__((aligned(1), may_alias));                               \
      const unaligned *at = indices;                                                               \
      uint32_t length = 0;                                                                         \
      for (type found = 0; count - length >= STRIDE; length += STRIDE) {                           \
         for (size_t i = 0; i < STRIDE; i++)                                                       \
            found |= at[length + i] == restart;                                                    \
         if (found)                                                                                \
            break;                                                                                 \
      }                                                                                            \
      while (length < count && at[length] != restart)                                              \
         length++;                                                                                 \
      return length;                                                                               \
   }

DEFINE_RUN_LENGTH(run_of_bytes, uint8_t)
DEFINE_RUN_LENGTH(run_of_shorts, uint16_t)
DEFINE_RUN_LENGTH(run_of_words, uint32_t)

static uint32_t
run_length(const struct bp_cutter *c, uint32_t start, uint32_t count)
{
   if (!c->indices || c->restart_index > BITFIELD_MASK(8 * c->index_bytes))
      return count;

   const char *indices = (const char *)c->indices + (size_t)start * c->index_bytes;
   return c->index_bytes == 1   ? run_of_bytes(indices, count, c->restart_index)
          : c->index_bytes == 2 ? run_of_shorts(indices, count, c->restart_index)
                                : run_of_words(indices, count, c->restart_index);
}

/* False after the last instance, or after the first if that had no primitive. */
static bool
begin_run(struct bp_cutter *c)
{
   struct bp_part *part = &c->part;
   part->first_id += bp_id_count(c->mode, c->run_prims);
   if (c->next_run >= c->count) {
      part->first_instance += part->instance_count;
      part->first_id = 0;
      c->next_run = 0;
      if (!c->total_ids)
         return false;
   }
   if (part->first_instance >= c->instance_count)
      return false;

   part->start = c->start + c->next_run;
   part->length = run_length(c, part->start, c->count - c->next_run);
   part->first = part->count = 0;
   c->run_prims = bp_run_count(c->mode, c->patch_size, part->length);
   c->next_run += (uint64_t)part->length + 1;

   const bool is_whole = part->length == c->count && c->run_prims;
   const uint32_t fitting = is_whole ? (c->chunk_prims - c->in_chunk) / c->run_prims : 0;
   part->instance_count = CLAMP(fitting, 1, c->instance_count - part->first_instance);
   c->total_ids += (uint64_t)bp_id_count(c->mode, c->run_prims) * part->instance_count;
   return true;
}

bool
bp_cut_next(struct bp_cutter *c)
{
   struct bp_part *part = &c->part;
   assert(c->chunk_prims && c->chunk_prims % 2 == 0 && c->in_chunk < c->chunk_prims);
   part->first += part->count;
   while (part->first == c->run_prims) {
      if (!begin_run(c))
         return false;
   }

   part->count = MIN2(c->run_prims - part->first, c->chunk_prims);
   c->in_chunk += part->count * part->instance_count;
   c->ends_chunk = c->in_chunk >= c->chunk_prims;
   if (c->ends_chunk)
      c->in_chunk = 0;
   return true;
}
