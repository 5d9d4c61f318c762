/* SPDX-License-Identifier: MIT */

/* A scene: the primitives of one framebuffer, sorted into a bin for each tile. */
#ifndef BP_SCENE_H
#define BP_SCENE_H

#include <stddef.h>

#include "host/bp_host.h"
#include "raster/bp_prim.h"

#define BP_BIN_BLOCK_ENTRIES 15

/* A bin's entry is a primitive's address, plus this if no edge cuts the tile. */
#define BP_ENTRY_UNCUT 1

struct bp_bin_block {
   const char *entries[BP_BIN_BLOCK_ENTRIES];
   struct bp_bin_block *next;
};

struct bp_bin {
   struct bp_bin_block *first, *last;
   uint32_t count;
   uint32_t hidden; /* so many entries lie under a later one that replaces the tile's colour */
};

/* How far a bin is drawn. Only the thread that has its tile uses this. */
struct bp_bin_cursor {
   const struct bp_bin_block *block; /* that holds the last entry drawn */
   uint32_t count;
};

/* A bin as it stood at some moment. Its entries can be read while others are added. */
struct bp_task {
   const struct bp_bin_block *first;
   struct bp_bin_cursor *cursor;
   struct bp_box tile;
   uint32_t count, hidden;
};

struct bp_arena_block;

struct bp_scene {
   unsigned width, height, columns;
   struct bp_bin *bins;
   struct bp_bin_cursor *cursors;
   struct bp_task *tasks[2]; /* room for two lists, so that one can be made while one is drawn */
   uint32_t *used_bins;      /* the indices of those with entries */
   unsigned used_bin_count, bin_capacity;

   unsigned prim_count;
   uint64_t entry_count;
   uint64_t pixel_count; /* of the primitives' boxes */

   char *cursor, *end;
   struct bp_arena_block *blocks, *spare_blocks;
   size_t bytes;
};

/* A scene starts zeroed. This empties it, keeping its memory. False without memory. */
bool bp_scene_reset(struct bp_scene *scene, unsigned width, unsigned height);
void bp_scene_finish(struct bp_scene *scene);

void *bp_scene_alloc_block(struct bp_scene *scene, size_t size);

/* 16-byte aligned memory that lasts until the next reset, or NULL. */
static inline void *
bp_scene_alloc(struct bp_scene *scene, size_t size)
{
   size = (size + 15) & ~(size_t)15;
   if (size > (size_t)(scene->end - scene->cursor))
      return bp_scene_alloc_block(scene, size);

   /* Another core read this memory last, and has to give it up. */
   for (size_t line = 0; line < 4; line++)
      bp_prefetch_for_write((const void *)((uintptr_t)scene->cursor + 2048 + 64 * line));
   scene->cursor += size;
   return scene->cursor - size;
}

/* Adds a primitive to the bins it may touch. `reach` is how many subpixels from a pixel's centre
 * coverage is looked for. `opaque` says that it replaces the colour of every pixel it covers.
 * Without memory it returns false, and the primitive draws nothing. */
bool bp_scene_add(struct bp_scene *scene, struct bp_prim *prim, int reach, bool opaque);

/* Makes a task of each used bin, in the order of the frame unless they are too few to repay it.
 * With `draw_hidden`, none skips an entry. */
void bp_scene_list_tasks(struct bp_scene *scene, bool draw_hidden, struct bp_task *tasks);

#endif
