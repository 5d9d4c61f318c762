/* SPDX-License-Identifier: MIT */

/* Takes small memory from the heap, and maps large memory in huge pages. */

#include "host/bp_memory.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host/bp_host.h"
#include "host/bp_settings.h"

#define HUGE_PAGE ((size_t)2 << 20)
#define HEADER_BYTES 64

/* As far as any 32-bit offset reaches. */
#define GUARD_BYTES ((size_t)1 << 32)

static_assert(sizeof(struct bp_memory) <= HEADER_BYTES, "the bytes follow the struct");

static bool
map(struct bp_memory *memory, size_t size, int access)
{
   void *mapping = mmap(NULL, size, access, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   if (mapping == MAP_FAILED)
      return false;

   memory->mapping = mapping;
   memory->mapping_size = size;
   return true;
}

/* A tile touches 64 rows, each on a small page of its own, so large images ask for huge pages. */
static bool
map_huge_pages(struct bp_memory *memory)
{
   if (!map(memory, memory->size + HUGE_PAGE, PROT_READ | PROT_WRITE))
      return false;

   memory->bytes = (uint8_t *)memory->mapping + (-(uintptr_t)memory->mapping & (HUGE_PAGE - 1));
   madvise(memory->bytes, memory->size & -HUGE_PAGE, MADV_HUGEPAGE);
   return true;
}

/* The bytes end as near to the second guard as their alignment allows. */
static bool
map_between_guards(struct bp_memory *memory)
{
   const size_t page = sysconf(_SC_PAGESIZE), open = (memory->size + page - 1) & -page;
   if (!map(memory, open + 2 * GUARD_BYTES, PROT_NONE))
      return false;

   uint8_t *start = (uint8_t *)memory->mapping + GUARD_BYTES;
   memory->bytes = start + ((open - memory->size) & -(size_t)HEADER_BYTES);
   /* qemu refuses an empty range. */
   return !open || !mprotect(start, open, PROT_READ | PROT_WRITE);
}

struct bp_memory *
bp_memory_create(size_t size, bool zeroed)
{
   const bool is_guarded = bp_debug(BP_DEBUG_GUARDS), is_mapped = is_guarded || size >= HUGE_PAGE;
   struct bp_memory *memory = bp_alloc(HEADER_BYTES + (is_mapped ? 0 : size));
   if (!memory)
      return NULL;

   *memory = (struct bp_memory){(uint8_t *)memory + HEADER_BYTES, size, .references = 1};
   if (is_mapped && !(is_guarded ? map_between_guards : map_huge_pages)(memory)) {
      bp_memory_unref(memory);
      return NULL;
   }
   if (zeroed && !is_mapped)
      memset(memory->bytes, 0, size);
   return memory;
}

void
bp_memory_unref(struct bp_memory *memory)
{
   if (!memory || --memory->references)
      return;
   if (memory->mapping)
      munmap(memory->mapping, memory->mapping_size);
   free(memory);
}
