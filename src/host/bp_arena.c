/* SPDX-License-Identifier: MIT */

/* Arenas and the pool of their blocks. */

#include "host/bp_arena.h"

#include <stdlib.h>
#include <string.h>

/* Holds a uniform buffer, and stays below malloc's mmap threshold. */
#define BLOCK_BYTES ((size_t)96 * 1024)

struct bp_block {
   struct bp_block *next;
   size_t size; /* more than BLOCK_BYTES for one that serves a single request */
   _Alignas(64) char data[];
};

void
bp_pool_init(struct bp_pool *pool)
{
   *pool = (struct bp_pool){.lock = PTHREAD_MUTEX_INITIALIZER};
}

void
bp_pool_destroy(struct bp_pool *pool)
{
   while (pool->spare) {
      struct bp_block *block = pool->spare;
      pool->spare = block->next;
      free(block);
   }
}

static struct bp_block *
take_spare(struct bp_pool *pool)
{
   pthread_mutex_lock(&pool->lock);
   struct bp_block *block = pool->spare;
   if (block)
      pool->spare = block->next;
   pthread_mutex_unlock(&pool->lock);
   return block;
}

void *
bp_arena_alloc_block(struct bp_arena *arena, size_t size)
{
   const size_t capacity = size > BLOCK_BYTES ? size : BLOCK_BYTES;
   struct bp_block *block = capacity == BLOCK_BYTES ? take_spare(arena->pool) : NULL;
   if (!block && !(block = bp_alloc(sizeof(*block) + capacity)))
      return NULL;

   block->size = capacity;
   block->next = arena->blocks;
   arena->blocks = block;
   arena->bytes += capacity;
   if (capacity == BLOCK_BYTES) {
      arena->cursor = block->data + size;
      arena->end = block->data + capacity;
   }
   return block->data;
}

void *
bp_arena_copy(struct bp_arena *arena, const void *data, size_t size)
{
   void *copy = bp_arena_alloc(arena, size);
   return copy ? memcpy(copy, data, size) : NULL;
}

void
bp_arena_empty(struct bp_arena *arena)
{
   struct bp_pool *pool = arena->pool;
   if (!arena->blocks)
      return;

   pthread_mutex_lock(&pool->lock);
   for (struct bp_block *block = arena->blocks, *next; block; block = next) {
      next = block->next;
      if (block->size > BLOCK_BYTES) {
         free(block);
      } else {
         block->next = pool->spare;
         pool->spare = block;
      }
   }
   pthread_mutex_unlock(&pool->lock);
   *arena = (struct bp_arena){.pool = pool};
}
