/* SPDX-License-Identifier: MIT */

/* Takes small memory from the heap, and maps large memory in huge pages. */

#include "host/bp_memory.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "host/bp_host.h"

#define HUGE_PAGE ((size_t)2 << 20)
#define HEADER_BYTES 64

static_assert(sizeof(struct bp_memory) <= HEADER_BYTES, "the bytes follow the struct");

/* A tile touches 64 rows, each on a small page of its own, so large images ask for huge pages. */
static bool
map_huge_pages(struct bp_memory *memory)
{
   void *mapping = mmap(NULL, memory->size + HUGE_PAGE, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   if (mapping == MAP_FAILED)
      return false;

   memory->mapping = mapping;
   memory->bytes = (uint8_t *)mapping + (-(uintptr_t)mapping & (HUGE_PAGE - 1));
   madvise(memory->bytes, memory->size & -HUGE_PAGE, MADV_HUGEPAGE);
   return true;
}

struct bp_memory *
bp_memory_create(size_t size, bool zeroed)
{
   const bool is_large = size >= HUGE_PAGE;
   struct bp_memory *memory = bp_alloc(HEADER_BYTES + (is_large ? 0 : size));
   if (!memory)
      return NULL;

   *memory = (struct bp_memory){(uint8_t *)memory + HEADER_BYTES, size, .references = 1};
   if (is_large && !map_huge_pages(memory)) {
      free(memory);
      return NULL;
   }
   if (zeroed && !is_large)
      memset(memory->bytes, 0, size);
   return memory;
}

void
bp_memory_unref(struct bp_memory *memory)
{
   if (!memory || --memory->references)
      return;
   if (memory->mapping)
      munmap(memory->mapping, memory->size + HUGE_PAGE);
   free(memory);
}
