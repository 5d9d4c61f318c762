/* SPDX-License-Identifier: MIT */

/* Which places of a run of vertices make each primitive. A run ends at a restart. */
#ifndef BP_TOPOLOGY_H
#define BP_TOPOLOGY_H

#include "compiler/shader_enums.h"
#include "raster/bp_setup.h"

/* A quad counts as its two triangles, and a polygon as its fan. */
static inline uint32_t
bp_prim_count(enum mesa_prim mode, uint32_t length)
{
   switch (mode) {
   case MESA_PRIM_POINTS: return length;
   case MESA_PRIM_LINES: return length / 2;
   case MESA_PRIM_LINE_LOOP: return length < 2 ? 0 : length;
   case MESA_PRIM_LINE_STRIP: return length < 2 ? 0 : length - 1;
   case MESA_PRIM_TRIANGLES: return length / 3;
   case MESA_PRIM_TRIANGLE_STRIP:
   case MESA_PRIM_TRIANGLE_FAN:
   case MESA_PRIM_POLYGON: return length < 3 ? 0 : length - 2;
   case MESA_PRIM_QUADS: return length / 4 * 2;
   case MESA_PRIM_QUAD_STRIP: return length < 4 ? 0 : (length - 2) / 2 * 2;
   case MESA_PRIM_LINES_ADJACENCY: return length / 4;
   case MESA_PRIM_LINE_STRIP_ADJACENCY: return length < 4 ? 0 : length - 3;
   case MESA_PRIM_TRIANGLES_ADJACENCY: return length / 6;
   case MESA_PRIM_TRIANGLE_STRIP_ADJACENCY: return length < 6 ? 0 : (length - 4) / 2;
   default: return 0;
   }
}

/* Of primitives or patches. */
static inline uint32_t
bp_run_count(enum mesa_prim mode, unsigned patch_size, uint32_t length)
{
   return mode == MESA_PRIM_PATCHES ? length / patch_size : bp_prim_count(mode, length);
}

/* The primitives of OpenGL that the first `count` of ours begin or complete. */
static inline uint32_t
bp_id_count(enum mesa_prim mode, uint32_t count)
{
   return mode == MESA_PRIM_QUADS || mode == MESA_PRIM_QUAD_STRIP ? (count + 1) / 2
          : mode == MESA_PRIM_POLYGON                             ? count > 0
                                                                  : count;
}

static inline bool
bp_has_adjacency(enum mesa_prim mode)
{
   return mode >= MESA_PRIM_LINES_ADJACENCY && mode <= MESA_PRIM_TRIANGLE_STRIP_ADJACENCY;
}

static inline unsigned
bp_corner_count(enum mesa_prim mode)
{
   return mode == MESA_PRIM_POINTS ? 1
          : mode <= MESA_PRIM_LINE_STRIP || mode == MESA_PRIM_LINES_ADJACENCY ||
                mode == MESA_PRIM_LINE_STRIP_ADJACENCY
             ? 2
             : 3;
}

/* From one primitive of a list or a strip to the next. */
static inline unsigned
bp_places_between(enum mesa_prim mode)
{
   return mode == MESA_PRIM_LINES || mode == MESA_PRIM_TRIANGLES ? bp_corner_count(mode) : 1;
}

struct bp_places {
   uint32_t corners[3];
   uint32_t neighbours[3]; /* beside a triangle's side i, or before and after a line */
   unsigned flags;         /* enum bp_assembled_flag */
};

#define BP_ALONE (BP_ALL_SIDES | BP_RESTARTS_STIPPLE)

/* With the vertex that provokes by the last-vertex convention last. Returns which corner provokes
 * by the other. */
BP_INLINE unsigned
bp_find_places(enum mesa_prim mode, uint32_t length, uint32_t i, struct bp_places *p)
{
   const uint32_t odd = i & 1, pair = i - odd;
   const unsigned starts = i ? 0 : BP_RESTARTS_STIPPLE;

   switch (mode) {
   case MESA_PRIM_POINTS: *p = (struct bp_places){{i}}; return 0;
   case MESA_PRIM_LINES: *p = (struct bp_places){{2 * i, 2 * i + 1}, .flags = BP_ALONE}; return 0;
   case MESA_PRIM_LINE_LOOP:
   case MESA_PRIM_LINE_STRIP:
      *p = (struct bp_places){{i, i + 1 < length ? i + 1 : 0}, .flags = starts};
      return 0;
   case MESA_PRIM_TRIANGLES:
      *p =
         (struct bp_places){{3 * i, 3 * i + 1, 3 * i + 2}, .flags = BP_ALONE | BP_OBEYS_EDGE_FLAGS};
      return 0;
   case MESA_PRIM_TRIANGLE_STRIP:
      *p = (struct bp_places){{i + odd, i + !odd, i + 2}, .flags = BP_ALONE};
      return odd;
   case MESA_PRIM_TRIANGLE_FAN:
      *p = (struct bp_places){{0, i + 1, i + 2}, .flags = BP_ALONE};
      return 1;
   case MESA_PRIM_POLYGON:
      *p = (struct bp_places){{i + 1, i + 2, 0},
                              .flags = 1 | (i + 3 == length) << 1 | !i << 2 | starts |
                                       BP_OBEYS_EDGE_FLAGS};
      return 2;
   case MESA_PRIM_QUADS:
      *p = (struct bp_places){{2 * pair + odd, 2 * pair + odd + 1, 2 * pair + 3},
                              .flags = (odd ? 3 : 5 | BP_RESTARTS_STIPPLE) | BP_OBEYS_EDGE_FLAGS};
      return 2;
   case MESA_PRIM_QUAD_STRIP:
      *p = (struct bp_places){{odd ? pair : pair + 2, pair + odd, pair + 3},
                              .flags = odd ? 3 : 5 | BP_RESTARTS_STIPPLE};
      return 2;
   case MESA_PRIM_LINES_ADJACENCY:
      *p = (struct bp_places){{4 * i + 1, 4 * i + 2}, {4 * i, 4 * i + 3}, BP_ALONE};
      return 0;
   case MESA_PRIM_LINE_STRIP_ADJACENCY:
      *p = (struct bp_places){{i + 1, i + 2}, {i, i + 3}, starts};
      return 0;
   case MESA_PRIM_TRIANGLES_ADJACENCY:
      *p = (struct bp_places){
         {6 * i, 6 * i + 2, 6 * i + 4}, {6 * i + 1, 6 * i + 3, 6 * i + 5}, BP_ALONE};
      return 0;
   default: {
      const uint32_t before = i ? 2 * i - 2 : 1, beside = 2 * i + 3;
      const uint32_t after = i + 1 == bp_prim_count(mode, length) ? 2 * i + 5 : 2 * i + 6;
      *p = (struct bp_places){{2 * (i + odd), 2 * (i + !odd), 2 * i + 4},
                              {before, odd ? beside : after, odd ? after : beside},
                              BP_ALONE};
      return odd;
   }
   }
}

/* Primitive i of a run, turned so that the provoking vertex is the first or the last. */
BP_INLINE struct bp_places
bp_places_of(enum mesa_prim mode, uint32_t length, uint32_t i, bool first_provokes)
{
   struct bp_places p;
   const unsigned provoking = bp_find_places(mode, length, i, &p);
   for (unsigned turns = first_provokes ? provoking : 0; turns; turns--) {
      p = (struct bp_places){{p.corners[1], p.corners[2], p.corners[0]},
                             {p.neighbours[1], p.neighbours[2], p.neighbours[0]},
                             (p.flags & ~BP_ALL_SIDES) | (p.flags & 6) >> 1 | (p.flags & 1) << 2};
   }
   return p;
}

#endif
