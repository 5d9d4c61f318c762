/* SPDX-License-Identifier: MIT */

/* Memory that is taken piece by piece and given back all at once. An arena serves one thread at a
 * time. Its blocks come from a pool, which any thread may use. */
#ifndef BP_ARENA_H
#define BP_ARENA_H

#include "host/bp_host.h"

struct bp_block;

struct bp_pool {
   pthread_mutex_t lock;
   struct bp_block *spare;
};

struct bp_arena {
   char *cursor, *end;
   struct bp_block *blocks;
   struct bp_pool *pool;
   size_t bytes;
};

void bp_pool_init(struct bp_pool *pool);
void bp_pool_destroy(struct bp_pool *pool);

/* An arena starts as zeros but for its pool. This leaves it so again. */
void bp_arena_empty(struct bp_arena *arena);

void *bp_arena_alloc_block(struct bp_arena *arena, size_t size);

/* 16-byte aligned memory, or NULL. */
static inline void *
bp_arena_alloc(struct bp_arena *arena, size_t size)
{
   size = (size + 15) & ~(size_t)15;
   if (size > (size_t)(arena->end - arena->cursor) || !arena->cursor)
      return bp_arena_alloc_block(arena, size);

   /* Another core read this memory last, and has to give it up. */
   for (size_t line = 0; line < 3; line++)
      bp_prefetch_for_write((const void *)((uintptr_t)arena->cursor + 2048 + 64 * line));
   arena->cursor += size;
   return arena->cursor - size;
}

/* NULL without memory. */
void *bp_arena_copy(struct bp_arena *arena, const void *data, size_t size);

#endif
