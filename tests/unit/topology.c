/* SPDX-License-Identifier: MIT */

/* The primitives of each mode, against tables written from OpenGL's specification. */

#include "tap.h"
#include "util/macros.h"
#include "vertex/bp_topology.h"

/* Vertices are letters from a, in the order of the winding. A capital starts a side that is an edge
 * of its polygon. Neighbours follow a slash, and a star restarts the stipple. The provoking vertex
 * is the last of each primitive in one list, and the first in the other. */
static const struct {
   enum mesa_prim mode;
   uint32_t length, ids;
   const char *by_last, *by_first;
} cases[] = {
   {MESA_PRIM_POINTS, 3, 3, "a b c", "a b c"},
   {MESA_PRIM_LINES, 5, 2, "*ab *cd", "*ab *cd"},
   {MESA_PRIM_LINE_STRIP, 4, 3, "*ab bc cd", "*ab bc cd"},
   {MESA_PRIM_LINE_LOOP, 3, 3, "*ab bc ca", "*ab bc ca"},
   {MESA_PRIM_LINE_LOOP, 2, 2, "*ab ba", "*ab ba"},
   {MESA_PRIM_TRIANGLES, 8, 2, "*ABC *DEF", "*ABC *DEF"},
   {MESA_PRIM_TRIANGLE_STRIP, 5, 3, "*ABC *CBD *CDE", "*ABC *BDC *CDE"},
   {MESA_PRIM_TRIANGLE_FAN, 5, 3, "*ABC *ACD *ADE", "*BCA *CDA *DEA"},

   /* These have one provoking vertex under both conventions. */
   {MESA_PRIM_POLYGON, 3, 1, "*BCA", "*ABC"},
   {MESA_PRIM_POLYGON, 5, 1, "*BcA Cda DEa", "*ABc aCd aDE"},
   {MESA_PRIM_QUADS, 11, 2, "*AbD BCd *EfH FGh", "*DAb dBC *HEf hFG"},
   {MESA_PRIM_QUAD_STRIP, 7, 2, "*CaD ABd *EcF CDf", "*DCa dAB *FEc fCD"},

   {MESA_PRIM_LINES_ADJACENCY, 9, 2, "*bc/ad *fg/eh", "*bc/ad *fg/eh"},
   {MESA_PRIM_LINE_STRIP_ADJACENCY, 5, 2, "*bc/ad cd/be", "*bc/ad cd/be"},
   {MESA_PRIM_TRIANGLES_ADJACENCY, 13, 2, "*ACE/bdf *GIK/hjl", "*ACE/bdf *GIK/hjl"},
   {MESA_PRIM_TRIANGLE_STRIP_ADJACENCY, 7, 1, "*ACE/bfd", "*ACE/bfd"},
   {MESA_PRIM_TRIANGLE_STRIP_ADJACENCY, 8, 2, "*ACE/bgd *ECG/afh", "*ACE/bgd *CGE/fha"},
   {MESA_PRIM_TRIANGLE_STRIP_ADJACENCY, 10, 3, "*ACE/bgd *ECG/afi *EGI/cjh",
    "*ACE/bgd *CGE/fia *EGI/cjh"},
};

/* The fewest vertices that make a primitive. */
static const uint32_t least_lengths[] = {
   [MESA_PRIM_POINTS] = 1,
   [MESA_PRIM_LINES] = 2,
   [MESA_PRIM_LINE_LOOP] = 2,
   [MESA_PRIM_LINE_STRIP] = 2,
   [MESA_PRIM_TRIANGLES] = 3,
   [MESA_PRIM_TRIANGLE_STRIP] = 3,
   [MESA_PRIM_TRIANGLE_FAN] = 3,
   [MESA_PRIM_QUADS] = 4,
   [MESA_PRIM_QUAD_STRIP] = 4,
   [MESA_PRIM_POLYGON] = 3,
   [MESA_PRIM_LINES_ADJACENCY] = 4,
   [MESA_PRIM_LINE_STRIP_ADJACENCY] = 4,
   [MESA_PRIM_TRIANGLES_ADJACENCY] = 6,
   [MESA_PRIM_TRIANGLE_STRIP_ADJACENCY] = 6,
};

static const char *
spell(enum mesa_prim mode, uint32_t length, bool first_provokes)
{
   static char text[128];
   const unsigned corners = bp_corner_count(mode);
   char *end = text;
   for (uint32_t i = 0; i < bp_prim_count(mode, length); i++) {
      const struct bp_places places = bp_places_of(mode, length, i, first_provokes);
      if (i)
         *end++ = ' ';
      if (places.flags & BP_RESTARTS_STIPPLE)
         *end++ = '*';
      for (unsigned c = 0; c < corners; c++)
         *end++ = (char)((corners == 3 && places.flags >> c & 1 ? 'A' : 'a') + places.corners[c]);
      for (unsigned c = 0; bp_has_adjacency(mode) && c <= corners; c++)
         *end++ = (char)(c ? 'a' + places.neighbours[c - 1] : '/');
   }
   *end = '\0';
   return text;
}

static void
test_tables(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      const enum mesa_prim mode = cases[i].mode;
      for (int first = 0; first < 2; first++) {
         const char *wanted = first ? cases[i].by_first : cases[i].by_last;
         const char *got = spell(mode, cases[i].length, first);
         expect(!strcmp(got, wanted), "mode %d gives %s, not %s", mode, got, wanted);
      }
      check(bp_id_count(mode, bp_prim_count(mode, cases[i].length)) == cases[i].ids);
   }
   tap_report("each mode has its vertices, edges, neighbours and IDs, under both conventions");
}

/* Only in the modes whose vertices can each start a side. */
static void
test_edge_flags(void)
{
   for (unsigned mode = MESA_PRIM_TRIANGLES; mode < ARRAY_SIZE(least_lengths); mode++) {
      const bool obeys =
         mode == MESA_PRIM_TRIANGLES || mode == MESA_PRIM_QUADS || mode == MESA_PRIM_POLYGON;
      expect(!!(bp_places_of(mode, 12, 1, false).flags & BP_OBEYS_EDGE_FLAGS) == obeys, "mode %u",
             mode);
   }
   tap_report("strips and fans ignore edge flags");
}

static void
check_within_run(enum mesa_prim mode, uint32_t length)
{
   const uint32_t count = bp_prim_count(mode, length);
   expect(!count == (length < least_lengths[mode]), "mode %d, length %u: %u", mode, length, count);
   for (uint32_t i = count > 20 ? count - 20 : 0; i < count; i++) {
      const struct bp_places places = bp_places_of(mode, length, i, false);
      for (unsigned c = 0; c < 3; c++)
         expect(places.corners[c] < length && places.neighbours[c] < length,
                "mode %d, length %u: primitive %u", mode, length, i);
   }
}

int
main(void)
{
   test_tables();
   test_edge_flags();
   for (unsigned mode = 0; mode < ARRAY_SIZE(least_lengths); mode++) {
      for (uint32_t length = 0; length < 20; length++) {
         check_within_run(mode, length);
         check_within_run(mode, UINT32_MAX - length);
      }
   }
   tap_report("no primitive has a vertex outside its run, however short or long that is");
   return tap_finish();
}
