/* SPDX-License-Identifier: MIT */

#include "raster/bp_scene.h"

#include <stdlib.h>
#include <string.h>

#include "host/bp_host.h"
#include "raster/bp_cover.h"

/* Holds the largest single request, a uniform buffer, and stays below malloc's mmap threshold. */
#define ARENA_BLOCK_BYTES ((size_t)96 * 1024)

struct bp_arena_block {
   struct bp_arena_block *next;
   _Alignas(64) char data[ARENA_BLOCK_BYTES];
};

void *
bp_scene_alloc_block(struct bp_scene *scene, size_t size)
{
   if (size > ARENA_BLOCK_BYTES)
      return NULL;

   struct bp_arena_block *block = scene->spare_blocks;
   if (block)
      scene->spare_blocks = block->next;
   else if (!(block = bp_alloc(sizeof(*block))))
      return NULL;

   block->next = scene->blocks;
   scene->blocks = block;
   scene->bytes += sizeof(*block);
   scene->cursor = block->data + size;
   scene->end = block->data + ARENA_BLOCK_BYTES;
   return block->data;
}

static void
recycle_blocks(struct bp_scene *scene)
{
   while (scene->blocks) {
      struct bp_arena_block *block = scene->blocks;
      scene->blocks = block->next;
      block->next = scene->spare_blocks;
      scene->spare_blocks = block;
   }
   scene->cursor = scene->end = NULL;
   scene->bytes = 0;
}

static bool
make_bins(struct bp_scene *scene, size_t count)
{
   struct bp_bin *bins =
      bp_zalloc(count * (sizeof(*bins) + sizeof(*scene->cursors) + 2 * sizeof(*scene->tasks[0]) +
                         sizeof(*scene->used_bins)));
   if (!bins)
      return false;

   free(scene->bins);
   scene->bins = bins;
   scene->cursors = (struct bp_bin_cursor *)(bins + count);
   scene->tasks[0] = (struct bp_task *)(scene->cursors + count);
   scene->tasks[1] = scene->tasks[0] + count;
   scene->used_bins = (uint32_t *)(scene->tasks[1] + count);
   scene->bin_capacity = count;
   return true;
}

bool
bp_scene_reset(struct bp_scene *scene, unsigned width, unsigned height)
{
   for (unsigned i = 0; i < scene->used_bin_count; i++) {
      scene->bins[scene->used_bins[i]] = (struct bp_bin){0};
      scene->cursors[scene->used_bins[i]].count = 0;
   }
   scene->used_bin_count = scene->prim_count = 0;
   scene->entry_count = scene->pixel_count = 0;
   recycle_blocks(scene);

   unsigned columns = (width + BP_TILE_SIZE - 1) / BP_TILE_SIZE;
   unsigned count = columns * ((height + BP_TILE_SIZE - 1) / BP_TILE_SIZE);
   if (count > scene->bin_capacity && !make_bins(scene, count))
      return false;

   scene->width = width;
   scene->height = height;
   scene->columns = columns;
   return true;
}

void
bp_scene_finish(struct bp_scene *scene)
{
   recycle_blocks(scene);
   while (scene->spare_blocks) {
      struct bp_arena_block *block = scene->spare_blocks;
      scene->spare_blocks = block->next;
      free(block);
   }
   free(scene->bins);
   memset(scene, 0, sizeof(*scene));
}

static struct bp_box
tile_box(const struct bp_scene *scene, int column, int row)
{
   int x = column * BP_TILE_SIZE, y = row * BP_TILE_SIZE;
   return (struct bp_box){x, y, bp_min(x + BP_TILE_SIZE, scene->width),
                          bp_min(y + BP_TILE_SIZE, scene->height)};
}

static void
order_bins(struct bp_scene *scene)
{
   for (unsigned index = 0, found = 0; found < scene->used_bin_count; index++) {
      scene->used_bins[found] = index;
      found += scene->bins[index].count != 0;
   }
}

void
bp_scene_list_tasks(struct bp_scene *scene, bool draw_hidden, struct bp_task *tasks)
{
   if (scene->used_bin_count >= scene->columns)
      order_bins(scene);

   for (unsigned i = 0; i < scene->used_bin_count; i++) {
      const unsigned index = scene->used_bins[i];
      const struct bp_bin *bin = &scene->bins[index];
      bp_prefetch_for_write((const void *)((uintptr_t)&tasks[i] + 1024));
      tasks[i] = (struct bp_task){
         .first = bin->first,
         .cursor = &scene->cursors[index],
         .tile = tile_box(scene, index % scene->columns, index / scene->columns),
         .count = bin->count,
         .hidden = draw_hidden ? 0 : bin->hidden,
      };
   }
}

static inline bool
append(struct bp_scene *scene, unsigned index, const struct bp_prim *prim, bool uncut)
{
   struct bp_bin *bin = &scene->bins[index];
   unsigned position = bin->count % BP_BIN_BLOCK_ENTRIES;

   if (position == 0) {
      struct bp_bin_block *block = bp_scene_alloc(scene, sizeof(*block));
      if (!block)
         return false;

      block->next = NULL;
      if (bin->count) {
         bin->last->next = block;
      } else {
         bin->first = block;
         scene->used_bins[scene->used_bin_count++] = index;
      }
      bin->last = block;
   }
   bin->last->entries[position] = (const char *)prim + (uncut ? BP_ENTRY_UNCUT : 0);
   bin->count++;
   scene->entry_count++;
   return true;
}

static bool
is_whole_tile(const struct bp_scene *scene, const struct bp_prim *prim, int column, int row,
              int reach)
{
   struct bp_box tile = tile_box(scene, column, row);
   struct bp_box part = bp_box_intersect(tile, prim->box);
   return !memcmp(&part, &tile, sizeof(tile)) &&
          bp_cover_classify(prim, tile, reach) == BP_COVERS_ALL;
}

bool
bp_scene_add(struct bp_scene *scene, struct bp_prim *prim, int reach, bool opaque)
{
   const struct bp_box box = prim->box;
   const int left = box.x0 >> BP_TILE_SHIFT, right = (box.x1 - 1) >> BP_TILE_SHIFT;
   const int top = box.y0 >> BP_TILE_SHIFT, bottom = (box.y1 - 1) >> BP_TILE_SHIFT;

   /* A small primitive seldom misses a tile of its box, and costs little where it does. */
   const bool large = bp_box_area(box) >= BP_TILE_SIZE * BP_TILE_SIZE;

   for (int row = top; row <= bottom; row++) {
      for (int column = left; column <= right; column++) {
         enum bp_coverage coverage = prim->edges ? BP_COVERS_PART : BP_COVERS_ALL;
         if (large && prim->edges) {
            struct bp_box part = bp_box_intersect(tile_box(scene, column, row), box);
            coverage = bp_cover_classify(prim, part, reach);
         }
         if (coverage != BP_COVERS_NONE &&
             !append(scene, row * scene->columns + column, prim, coverage == BP_COVERS_ALL)) {
            prim->box = (struct bp_box){0};
            return false;
         }
      }
   }

   /* Only now: a primitive that failed half way must hide nothing. */
   for (int row = top; opaque && large && row <= bottom; row++) {
      for (int column = left; column <= right; column++) {
         struct bp_bin *bin = &scene->bins[row * scene->columns + column];
         if (is_whole_tile(scene, prim, column, row, reach))
            bin->hidden = bin->count - 1;
      }
   }

   scene->prim_count++;
   scene->pixel_count += bp_box_area(box);
   return true;
}
