/* SPDX-License-Identifier: MIT */

/* The parts of a draw hold each of its primitives once and in order, and make chunks of about the
 * size that was asked for. */

#include <stdio.h>

#include "batch/bp_cut.h"
#include "tap.h"
#include "vertex/bp_topology.h"

/* A part is spelled as its run's start+length, its first+count primitives, the run's first ID, and
 * its first+count instances. A bar ends a chunk of 4 primitives. In indices, r is a restart. */
static const struct {
   const char *name;
   enum mesa_prim mode;
   const char *indices;
   uint32_t count, instances;
   const char *parts;
} cases[] = {
   {"no vertices", MESA_PRIM_POINTS, NULL, 0, 1, ""},
   {"no instances", MESA_PRIM_POINTS, NULL, 3, 0, ""},
   {"many instances of nothing", MESA_PRIM_TRIANGLES, NULL, 2, UINT32_MAX, ""},
   {"many instances of restarts", MESA_PRIM_LINES, "r.r.r", 5, UINT32_MAX, ""},
   {"a short draw", MESA_PRIM_TRIANGLES, NULL, 7, 1, "0+7 0+2 #0 0+1; "},
   {"a long strip keeps its run", MESA_PRIM_TRIANGLE_STRIP, NULL, 11, 1,
    "0+11 0+4 #0 0+1| 0+11 4+4 #0 0+1| 0+11 8+1 #0 0+1; "},
   {"short instances share a part", MESA_PRIM_QUADS, NULL, 4, 5,
    "0+4 0+2 #0 0+2| 0+4 0+2 #0 2+2| 0+4 0+2 #0 4+1; "},
   {"IDs go on after a restart", MESA_PRIM_LINE_STRIP, "r...r.r..r", 10, 1,
    "1+3 0+2 #0 0+1; 7+2 0+1 #2 0+1; "},
   {"and start again in each instance", MESA_PRIM_POLYGON, "....r...", 8, 2,
    "0+4 0+2 #0 0+1; 5+3 0+1 #1 0+1; 0+4 0+2 #0 1+1| 5+3 0+1 #1 1+1; "},
};

static void
test_case(unsigned index)
{
   struct bp_cutter cutter = {
      .mode = cases[index].mode,
      .indices = cases[index].indices,
      .index_bytes = 1,
      .restart_index = 'r',
      .count = cases[index].count,
      .instance_count = cases[index].instances,
      .chunk_prims = 4,
   };
   const struct bp_part *p = &cutter.part;
   char text[256] = "";
   while (bp_cut_next(&cutter) && strlen(text) < 200) {
      sprintf(text + strlen(text), "%u+%u %u+%u #%u %u+%u%c ", p->start, p->length, p->first,
              p->count, p->first_id, p->first_instance, p->instance_count,
              cutter.ends_chunk ? '|' : ';');
   }
   expect(!strcmp(text, cases[index].parts), "the parts are %s", text);
   tap_report("%s", cases[index].name);
}

/* Follows a cutter one primitive at a time. */
struct follower {
   struct bp_cutter cutter;
   uint32_t taken, in_chunk; /* of the latest part's primitives, and of the chunk's */
};

static bool
next_part(struct follower *f)
{
   const struct bp_part *part = &f->cutter.part;
   if (!bp_cut_next(&f->cutter))
      return false;

   f->taken = 0;
   f->in_chunk += part->count * part->instance_count;
   check(part->count && part->instance_count && part->first % 2 == 0);
   check(f->in_chunk < 2 * f->cutter.chunk_prims);
   check(f->cutter.ends_chunk == (f->in_chunk >= f->cutter.chunk_prims));
   f->in_chunk = f->cutter.ends_chunk ? 0 : f->in_chunk;
   return true;
}

static void
expect_prim(struct follower *f, struct bp_part wanted)
{
   const struct bp_part *part = &f->cutter.part;
   require(f->taken < part->count * part->instance_count || next_part(f));
   check(part->start == wanted.start && part->length == wanted.length);
   check(part->first + f->taken % part->count == wanted.first);
   check(part->first_instance + f->taken / part->count == wanted.first_instance);
   check(part->first_id == wanted.first_id);
   f->taken++;
}

static bool
is_restart(const struct bp_cutter *draw, uint32_t place)
{
   uint32_t index = 0;
   memcpy(&index, (const char *)draw->indices + place * draw->index_bytes, draw->index_bytes);
   return index == draw->restart_index;
}

static void
follow(struct bp_cutter draw)
{
   struct follower f = {draw};
   const uint32_t end = draw.start + draw.count;
   uint64_t ids = 0;
   for (uint32_t instance = 0; instance < draw.instance_count; instance++) {
      struct bp_part run = {draw.start, .first_instance = instance};
      for (; run.start < end; run.start += run.length + 1) {
         for (run.length = 0; run.start + run.length < end; run.length++) {
            if (is_restart(&draw, run.start + run.length))
               break;
         }
         for (run.first = 0; run.first < bp_prim_count(draw.mode, run.length); run.first++)
            expect_prim(&f, run);
         run.first_id += bp_id_count(draw.mode, run.first);
      }
      ids += run.first_id;
   }
   check(f.taken == f.cutter.part.count * f.cutter.part.instance_count && !next_part(&f));
   check(f.cutter.total_ids == ids);
}

/* A restart index that is too wide for the indices matches none of them. */
static void
check_random_draw(void)
{
   static const uint32_t restarts[] = {0xff, 0xffff, UINT32_MAX, 7};
   struct bp_cutter draw = {.mode = random_below(MESA_PRIM_PATCHES)};
   draw.index_bytes = 1 << random_below(3);
   draw.restart_index = restarts[random_below(ARRAY_SIZE(restarts))];
   draw.start = random_below(4);
   draw.count = random_below(1 << random_below(10));
   draw.instance_count = 1 + random_below(1 << random_below(5));
   draw.chunk_prims = 2 + 2 * random_below(40);

   const unsigned rarity = 1 << random_below(10), total = draw.start + draw.count;
   struct guarded indices = guarded_alloc(total * draw.index_bytes, true);
   for (unsigned i = 0; i < total; i++) {
      const uint32_t index = random_below(rarity) ? 8 + random_below(200) : draw.restart_index;
      memcpy(indices.bytes + i * draw.index_bytes, &index, draw.index_bytes);
   }
   draw.indices = indices.bytes;
   follow(draw);
   guarded_free(&indices);
}

static void
test_longest_draw(void)
{
   struct bp_cutter cutter = {
      .mode = MESA_PRIM_LINE_LOOP,
      .count = UINT32_MAX,
      .instance_count = 2,
      .chunk_prims = BP_CHUNK_PRIMS,
   };
   uint64_t prims = 0;
   while (bp_cut_next(&cutter) && prims <= UINT64_C(2) * UINT32_MAX)
      prims += cutter.part.count;
   check(prims == UINT64_C(2) * UINT32_MAX && cutter.total_ids == prims);
   tap_report("the longest draw overflows no count");
}

int
main(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++)
      test_case(i);
   for (int round = 0; round < 10000; round++)
      check_random_draw();
   tap_report("random draws with restarts and instances have each primitive once, in order");
   test_longest_draw();
   return tap_finish();
}
