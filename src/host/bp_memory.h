/* SPDX-License-Identifier: MIT */

/* The memory of a buffer or a texture. It is counted apart from them, so that a buffer can move on
 * to new memory while chunks still read the old. */
#ifndef BP_MEMORY_H
#define BP_MEMORY_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bp_memory {
   uint8_t *bytes; /* 64-byte aligned */
   size_t size;
   _Atomic uint64_t last_fetch; /* the ticket of a chunk */

   atomic_uint references;
   void *mapping; /* or NULL for bytes that follow this struct */
   size_t mapping_size;
};

/* Has one reference. NULL without memory. */
struct bp_memory *bp_memory_create(size_t size, bool zeroed);

static inline struct bp_memory *
bp_memory_ref(struct bp_memory *memory)
{
   memory->references++;
   return memory;
}

/* Takes NULL too. */
void bp_memory_unref(struct bp_memory *memory);

#endif
