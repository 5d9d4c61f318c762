/* SPDX-License-Identifier: MIT */

/* A counting sort of primitives into bins. */

#include "raster/bp_bins.h"

#include <assert.h>
#include <string.h>

/* Past either, the cells grow. */
#define MAX_CELLS 4096
#define MAX_ENTRIES 65536

void
bp_binner_begin(struct bp_binner *binner, struct bp_arena *arena)
{
   binner->arena = arena;
   binner->scene = (struct bp_scene){0};
   binner->has_opaque = binner->out_of_memory = false;
   binner->count = 0;
}

static struct bp_box
box_round(struct bp_box a, struct bp_box b)
{
   return (struct bp_box){bp_min(a.x0, b.x0), bp_min(a.y0, b.y0), bp_max(a.x1, b.x1),
                          bp_max(a.y1, b.y1)};
}

void
bp_scene_append(struct bp_scene *scene, const struct bp_scene *more)
{
   if (!more->first)
      return;

   scene->box = scene->first ? box_round(scene->box, more->box) : more->box;
   *(scene->first ? &scene->last->next : &scene->first) = more->first;
   scene->last = more->last;
   scene->prim_count += more->prim_count;
   scene->pixel_count += more->pixel_count;
}

static unsigned
count_entries(const struct bp_binner *binner, unsigned shift)
{
   unsigned entries = 0;
   for (unsigned i = 0; i < binner->count; i++)
      entries += bp_box_area(bp_box_cells(binner->boxes[i], shift));
   return entries;
}

/* Counts each cell's entries in its cursor or, given room for them, moves the cursor back over each
 * and stores it there. */
static inline __attribute__((always_inline)) void
visit_cells(const struct bp_binner *binner, const struct bp_bins *bins, uint32_t *cursors,
            const struct bp_prim **entries)
{
   const int width = bins->cells.x1 - bins->cells.x0;
   const int origin = bins->cells.y0 * width + bins->cells.x0;
   const unsigned shift = bins->shift;

   for (unsigned i = binner->count; i--;) {
      const struct bp_box box = binner->boxes[i];
      const int across = ((box.x1 - 1) >> shift) - (box.x0 >> shift);
      int down = ((box.y1 - 1) >> shift) - (box.y0 >> shift);
      int first = (box.y0 >> shift) * width + (box.x0 >> shift) - origin;
      for (int cell = first;; cell++) {
         if (entries)
            entries[--cursors[cell]] = binner->prims[i];
         else
            cursors[cell]++;

         if (!((first + across - cell) | down))
            break;
         if (cell == first + across) {
            down--;
            first += width;
            cell = first - 1;
         }
      }
   }
}

static struct bp_bins *
make_bins(const struct bp_binner *binner, const struct bp_scene *scene)
{
   /* A primitive is in at most one cell for each of its pixels. */
   unsigned shift = BP_TILE_SHIFT;
   while (bp_box_area(bp_box_cells(scene->box, shift)) > MAX_CELLS ||
          (scene->pixel_count > MAX_ENTRIES && count_entries(binner, shift) > MAX_ENTRIES))
      shift++;

   const struct bp_box cells = bp_box_cells(scene->box, shift);
   const unsigned cell_count = bp_box_area(cells);
   struct bp_bins *bins = bp_arena_alloc(binner->arena, sizeof(*bins));
   uint32_t *starts = bp_arena_alloc(binner->arena, (cell_count + 1) * sizeof(*starts));
   if (!bins || !starts)
      return NULL;

   *bins = (struct bp_bins){NULL, cells, shift, binner->has_opaque, starts};
   memset(starts, 0, (cell_count + 1) * sizeof(*starts));
   visit_cells(binner, bins, starts, NULL);
   for (unsigned i = 0, total = 0; i <= cell_count; i++)
      starts[i] = total += starts[i];

   const struct bp_prim **entries =
      bp_arena_alloc(binner->arena, starts[cell_count] * sizeof(const struct bp_prim *));
   if (!entries)
      return NULL;

   visit_cells(binner, bins, starts, entries);
   assert(starts[0] == 0);
   bins->entries = entries;
   return bins;
}

void
bp_binner_sort(struct bp_binner *binner)
{
   if (!binner->count)
      return;

   struct bp_scene scene = {.box = binner->boxes[0], .prim_count = binner->count};
   for (unsigned i = 0; i < binner->count; i++) {
      const struct bp_box box = binner->boxes[i];
      assert(!bp_box_is_empty(box) && box.x0 >= 0 && box.y0 >= 0);
      scene.box = box_round(scene.box, box);
      scene.pixel_count += bp_box_area(box);
   }
   scene.first = scene.last = make_bins(binner, &scene);
   binner->out_of_memory |= !scene.first;
   bp_scene_append(&binner->scene, &scene);
   binner->has_opaque = false;
   binner->count = 0;
}
