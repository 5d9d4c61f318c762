/* SPDX-License-Identifier: MIT */

/* A counting sort of primitives into bins. */

#include "raster/bp_bins.h"

#include <assert.h>
#include <string.h>

#include "arch/bp_vectors.h"

/* Past this, or BP_BINNER_ENTRIES, the cells grow. */
#define MAX_CELLS 4096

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

static bp_i16x8
two_boxes(const struct bp_binner *binner, unsigned first)
{
   return *(const bp_i16x8 *)&binner->boxes[first];
}

static void
find_corners(struct bp_binner *binner, struct bp_box cells, unsigned shift)
{
   const int16_t width = cells.x1 - cells.x0;
   const bp_i16x8 to_last = {0, 0, 1, 1, 0, 0, 1, 1};
   const bp_i16x8 steps = {1, width, 1, width, 1, width, 1, width};
   const int origin = cells.y0 * width + cells.x0;
   for (unsigned i = 0, count = binner->count; i < count; i += 2)
      *(bp_i32x4 *)binner->corners[i] =
         bp_dot_shorts((two_boxes(binner, i) - to_last) >> shift, steps) - origin;
}

/* Returns their number. Nearly every primitive is in one cell or two, which takes no branch. */
static unsigned
list_visits(struct bp_binner *binner, unsigned width)
{
   struct bp_visit *visit = binner->visits;
   for (unsigned i = 0, count = binner->count; i < count; i++) {
      const unsigned first = binner->corners[i][0], last = binner->corners[i][1];
      const unsigned span = last - first;
      if (__builtin_expect(bp_min(span, span ^ width ? 2 : 0) < 2, true)) {
         visit[0] = (struct bp_visit){first, i};
         visit[1] = (struct bp_visit){last, i};
         visit += 1 + (span != 0);
         continue;
      }
      for (unsigned row = first, across = span % width; row <= last; row += width) {
         for (unsigned cell = row; cell <= row + across; cell++)
            *visit++ = (struct bp_visit){cell, i};
      }
   }
   return visit - binner->visits;
}

/* A counter that is bumped again and again is slow, so the two halves of the list go side by side,
 * each with counters of its own. */
static void
sort_visits(struct bp_binner *binner, unsigned count, unsigned cell_count, uint32_t *starts,
            const struct bp_prim **entries)
{
   const struct bp_visit *early = binner->visits, *late = early + count / 2;
   uint32_t cursors[MAX_CELLS][2];
   memset(cursors, 0, cell_count * sizeof(cursors[0]));
   for (unsigned i = 0; i < count / 2; i++) {
      cursors[early[i].cell][0]++;
      cursors[late[i].cell][1]++;
   }
   cursors[early[count - 1].cell][1] += count % 2;

   for (unsigned cell = 0, total = 0; cell < cell_count; cell++) {
      const uint32_t middle = total + cursors[cell][0], end = middle + cursors[cell][1];
      starts[cell] = cursors[cell][0] = total;
      cursors[cell][1] = middle;
      total = end;
   }
   starts[cell_count] = count;

   for (unsigned i = 0; i < count / 2; i++) {
      entries[cursors[early[i].cell][0]++] = binner->prims[early[i].prim];
      entries[cursors[late[i].cell][1]++] = binner->prims[late[i].prim];
   }
   if (count % 2)
      entries[cursors[early[count - 1].cell][1]] = binner->prims[early[count - 1].prim];
}

static struct bp_bins *
make_bins(struct bp_binner *binner, const struct bp_scene *scene)
{
   /* A primitive is in at most one cell for each of its pixels. */
   unsigned shift = BP_TILE_SHIFT;
   while (
      bp_box_area(bp_box_cells(scene->box, shift)) > MAX_CELLS ||
      (scene->pixel_count > BP_BINNER_ENTRIES && count_entries(binner, shift) > BP_BINNER_ENTRIES))
      shift++;

   const struct bp_box cells = bp_box_cells(scene->box, shift);
   const unsigned cell_count = bp_box_area(cells);
   find_corners(binner, cells, shift);
   const unsigned count = list_visits(binner, cells.x1 - cells.x0);
   assert(count <= BP_BINNER_ENTRIES);

   struct bp_bins *bins = bp_arena_alloc(binner->arena, sizeof(*bins));
   uint32_t *starts = bp_arena_alloc(binner->arena, (cell_count + 1) * sizeof(*starts));
   const struct bp_prim **entries =
      bp_arena_alloc(binner->arena, count * sizeof(const struct bp_prim *));
   if (!bins || !starts || !entries)
      return NULL;

   sort_visits(binner, count, cell_count, starts, entries);
   *bins = (struct bp_bins){NULL, cells, shift, binner->has_opaque, starts, entries};
   return bins;
}

/* Two boxes at a time. An odd one out is paired with its own corner, which has no area. */
static struct bp_scene
measure(struct bp_binner *binner)
{
   const struct bp_box first = binner->boxes[0];
   binner->boxes[binner->count] = (struct bp_box){first.x0, first.y0, first.x0, first.y0};

   bp_i16x8 least = two_boxes(binner, 0), greatest = least;
   bp_u64x2 areas = {0};
   for (unsigned i = 0, count = binner->count; i < count; i += 2) {
      const bp_i16x8 boxes = two_boxes(binner, i);
      const bp_u64x2 sizes = (bp_u64x2)((bp_i16x8)((bp_u64x2)boxes >> 32) - boxes);
      least = bp_min_shorts(least, boxes);
      greatest = bp_max_shorts(greatest, boxes);
      areas += (bp_u64x2)bp_dot_shorts((bp_i16x8)(sizes & UINT16_MAX), (bp_i16x8)(sizes >> 16));
   }
   return (struct bp_scene){
      .box = box_round((struct bp_box){least[0], least[1], greatest[2], greatest[3]},
                       (struct bp_box){least[4], least[5], greatest[6], greatest[7]}),
      .prim_count = binner->count,
      .pixel_count = areas[0] + areas[1]};
}

void
bp_binner_sort(struct bp_binner *binner)
{
   if (!binner->count)
      return;

   struct bp_scene scene = measure(binner);
   assert(!bp_box_is_empty(scene.box) && scene.box.x0 >= 0 && scene.box.y0 >= 0);
   scene.first = scene.last = make_bins(binner, &scene);
   binner->out_of_memory |= !scene.first;
   bp_scene_append(&binner->scene, &scene);
   binner->has_opaque = false;
   binner->count = 0;
}
