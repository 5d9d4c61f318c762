/* SPDX-License-Identifier: MIT */

/* Primitives sorted by the tiles that their boxes touch. Each chunk makes bins of its own, and a
 * tile reads all the chunks' bins in order. */
#ifndef BP_BINS_H
#define BP_BINS_H

#include "host/bp_arena.h"
#include "raster/bp_prim.h"

/* A bin is for a square cell: a tile, or where that would take too much memory, several. */
struct bp_bins {
   struct bp_bins *next;
   struct bp_box cells; /* those that have bins */
   uint8_t shift;       /* from pixels to cells */
   bool has_opaque;
   const uint32_t *starts; /* of each cell's entries, row by row, and then the end */
   const struct bp_prim *const *entries;
};

/* Bins in the order of drawing, and what they hold in all. */
struct bp_scene {
   struct bp_bins *first, *last;
   struct bp_box box; /* round the primitives, if there are any */
   uint64_t prim_count, pixel_count;
};

#define BP_BINNER_PRIMS 4096
#define BP_BINNER_ENTRIES 65536

/* Collects primitives until they are sorted. */
struct bp_binner {
   struct bp_arena *arena;
   struct bp_scene scene;
   bool has_opaque, out_of_memory;
   unsigned count;
   const struct bp_prim *prims[BP_BINNER_PRIMS];
   _Alignas(16) struct bp_box boxes[BP_BINNER_PRIMS + 1];

   /* While they are sorted: the first and the last cell of each, and then each cell of each. */
   _Alignas(16) uint32_t corners[BP_BINNER_PRIMS + 1][2];
   struct bp_visit {
      uint16_t cell, prim;
   } visits[BP_BINNER_ENTRIES + 1];
};

void bp_binner_begin(struct bp_binner *binner, struct bp_arena *arena);

/* Moves the collected primitives into the binner's scene. */
void bp_binner_sort(struct bp_binner *binner);

/* Its box is not empty, and lies in the frame. */
static inline void
bp_binner_add(struct bp_binner *binner, const struct bp_prim *prim, struct bp_box box)
{
   if (binner->count == BP_BINNER_PRIMS) {
      const bool has_opaque = binner->has_opaque;
      bp_binner_sort(binner);
      binner->has_opaque = has_opaque;
   }
   binner->prims[binner->count] = prim;
   binner->boxes[binner->count++] = box;
}

/* Memory for primitives that the caller then lists itself, for which there is room. Or NULL. */
static inline void *
bp_binner_reserve(struct bp_binner *binner, size_t count, size_t size)
{
   if (binner->count + count > BP_BINNER_PRIMS)
      bp_binner_sort(binner);

   void *memory = bp_arena_alloc(binner->arena, count * size);
   binner->out_of_memory |= !memory;
   return memory;
}

void bp_scene_append(struct bp_scene *scene, const struct bp_scene *more);

struct bp_bin {
   const struct bp_prim *const *prims;
   unsigned count;
};

/* For the tile that holds a pixel. It may list primitives that miss that tile. */
static inline struct bp_bin
bp_bin_at(const struct bp_bins *bins, int x, int y)
{
   const unsigned column = (x >> bins->shift) - bins->cells.x0,
                  width = bins->cells.x1 - bins->cells.x0;
   const unsigned row = (y >> bins->shift) - bins->cells.y0,
                  height = bins->cells.y1 - bins->cells.y0;
   if (column >= width || row >= height)
      return (struct bp_bin){0};

   const uint32_t *start = &bins->starts[row * width + column];
   return (struct bp_bin){bins->entries + start[0], start[1] - start[0]};
}

#endif
