/* SPDX-License-Identifier: MIT */

/* Each tile finds the primitives that touch it, once each and in order, however they lie. */

#include "raster/bp_bins.h"
#include "tap.h"

#define MAX_PRIMS (3 * BP_BINNER_PRIMS)

static const struct {
   const char *name;
   int frame, largest_box;
   unsigned count;
} cases[] = {
   {"no primitive", 256, 8, 0},
   {"one primitive", 1000, 300, 1},
   {"small ones", 1000, 8, 2000},
   {"as many as a binner holds", 500, 40, BP_BINNER_PRIMS},
   {"more than a binner holds", 500, 40, 2 * BP_BINNER_PRIMS + 1},
   {"small ones all over the largest frame", 16384, 8, 2000},
   {"large ones in the largest frame", 16384, 16384, BP_BINNER_PRIMS},
};

static struct bp_pool pool;
static struct bp_arena arena = {.pool = &pool};
static struct bp_binner binner;

/* They have no slots, so they can lie in an array. */
static _Alignas(16) char memory[MAX_PRIMS][sizeof(struct bp_prim)];

static struct bp_prim *
prim_at(unsigned index)
{
   return (struct bp_prim *)memory[index];
}

static void
bin_random_boxes(int frame, int largest, unsigned count)
{
   bp_arena_empty(&arena);
   bp_binner_begin(&binner, &arena);
   for (unsigned i = 0; i < count; i++) {
      const int x = (int)random_below(frame), y = (int)random_below(frame);
      prim_at(i)->box = (struct bp_box){x, y, bp_min(x + 1 + (int)random_below(largest), frame),
                                        bp_min(y + 1 + (int)random_below(largest), frame)};
      bp_binner_add(&binner, prim_at(i), prim_at(i)->box);
   }
   bp_binner_sort(&binner);
}

static bool
touches(const struct bp_prim *prim, int x, int y)
{
   return !bp_box_is_empty(
      bp_box_intersect(prim->box, (struct bp_box){x, y, x + BP_TILE_SIZE, y + BP_TILE_SIZE}));
}

/* A bin may also list what misses the tile. */
static void
check_tile(unsigned count, int x, int y)
{
   unsigned next = 0;
   for (const struct bp_bins *bins = binner.scene.first; bins; bins = bins->next) {
      const struct bp_bin bin = bp_bin_at(bins, x, y);
      for (unsigned i = 0; i < bin.count; i++) {
         for (; next < count && prim_at(next) != bin.prims[i]; next++)
            expect(!touches(prim_at(next), x, y), "(%d, %d) lacks primitive %u", x, y, next);
         expect(next++ < count, "(%d, %d) has a primitive twice, or out of order", x, y);
      }
   }
   for (; next < count; next++)
      expect(!touches(prim_at(next), x, y), "(%d, %d) lacks primitive %u", x, y, next);
}

static void
check_scene(int frame, unsigned count)
{
   uint64_t pixels = 0;
   for (unsigned i = 0; i < count; i++) {
      const struct bp_box box = prim_at(i)->box;
      pixels += bp_box_area(box);
      check(bp_box_area(bp_box_intersect(box, binner.scene.box)) == bp_box_area(box));
      if (i % 16 == 0)
         check_tile(count, (box.x1 - 1) & -BP_TILE_SIZE, (box.y1 - 1) & -BP_TILE_SIZE);
   }
   for (int i = 0; i < 200; i++)
      check_tile(count, (int)random_below(frame) & -BP_TILE_SIZE,
                 (int)random_below(frame) & -BP_TILE_SIZE);
   check(binner.scene.prim_count == count && binner.scene.pixel_count == pixels);
}

static void
test_lack_of_memory(void)
{
   bp_arena_empty(&arena);
   bp_pool_destroy(&pool);
   bp_alloc_fail_at(1);
   bin_random_boxes(1000, 100, 10);
   check(binner.out_of_memory && !binner.scene.first);
   tap_report("a lack of memory is noted, and leaves no bins");
}

int
main(void)
{
   bp_pool_init(&pool);
   for (unsigned i = 0; i < BP_COUNT(cases); i++) {
      bin_random_boxes(cases[i].frame, cases[i].largest_box, cases[i].count);
      check_scene(cases[i].frame, cases[i].count);
      expect(!binner.out_of_memory && arena.bytes < 1 << 20, "it took %zu bytes", arena.bytes);
      tap_report("%s", cases[i].name);
   }
   test_lack_of_memory();
   return tap_finish();
}
