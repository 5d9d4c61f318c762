/* SPDX-License-Identifier: MIT */

/* A scene: the primitives of one framebuffer, sorted into a bin for each tile. */
#ifndef BP_SCENE_H
#define BP_SCENE_H

#include <stddef.h>

#include "raster/bp_prim.h"
#include "util/bp_host.h"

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

struct bp_arena_block;

struct bp_scene {
   unsigned width, height, columns;
   struct bp_bin *bins;
   uint32_t *used_bins; /* the indices of those with entries */
   unsigned used_bin_count, bin_capacity;

   unsigned prim_count;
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

/* Puts used_bins in the order of the frame, unless they are too few to repay it. */
void bp_scene_order_bins(struct bp_scene *scene);

static inline struct bp_box
bp_scene_tile_box(const struct bp_scene *scene, int column, int row)
{
   int x = column * BP_TILE_SIZE, y = row * BP_TILE_SIZE;
   return (struct bp_box){x, y, bp_min(x + BP_TILE_SIZE, scene->width),
                          bp_min(y + BP_TILE_SIZE, scene->height)};
}

static inline struct bp_box
bp_scene_bin_box(const struct bp_scene *scene, unsigned index)
{
   return bp_scene_tile_box(scene, index % scene->columns, index / scene->columns);
}

#endif
