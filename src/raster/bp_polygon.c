/* SPDX-License-Identifier: MIT */

/* Draws a polygon that the clipper has left, and chooses the planes of its pieces. */

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "raster/bp_clip.h"

#define NEAR_AND_SIDES (0xfu << BP_BELOW | 0xbu << BP_ABOVE)

/* In pixels round the viewport, for the part of a triangle that its planes are made from. */
#define PLANE_MARGIN 256

/* The depth offset of the fan's largest triangle. */
static float
polygon_offset(const struct bp_setup_state *state, const bp_vertex *v, unsigned count)
{
   struct bp_element largest = {0};
   int64_t most = 0;
   for (unsigned i = 2; i < count; i++) {
      const int64_t area =
         llabs(bp_turn(bp_window_bits(v[0]), bp_window_bits(v[i - 1]), bp_window_bits(v[i])));
      if (area > most)
         largest = (struct bp_element){{v[0], v[i - 1], v[i]}};
      most = area > most ? area : most;
   }

   static const struct bp_setup_state without_slots = {0};
   struct bp_prim plane = {0};
   if (most)
      bp_set_triangle_planes(&without_slots, &plane, &largest);
   return bp_find_depth_offset(&state->offset, &plane, most ? largest.v : v);
}

/* The last side comes first: in a polygon's first triangle it is the first of the polygon's. */
static void
draw_unfilled(struct bp_setup *setup, const struct bp_element *whole,
              const struct bp_polygon *polygon, bp_vertex_room *rooms, const bp_vertex *v,
              bool back)
{
   const struct bp_setup_state *state = setup->state;
   const enum bp_fill fill = state->fills[back];
   const unsigned count = polygon->count;
   if (state->offset.fills & 1 << fill) {
      const float offset = polygon_offset(state, v, count);
      for (unsigned i = 0; i < count; i++)
         rooms[i][BP_WINDOW][2] += offset;
   }

   struct bp_element part = *whole;
   part.prim_flags = back ? BP_PRIM_BACK : 0;
   for (unsigned step = 0; step < count; step++) {
      const unsigned i = fill == BP_FILL_EDGES ? (step + count - 1) % count : step;
      part.v[0] = v[i];
      part.v[1] = v[(i + 1) % count];
      if (polygon->corners[i].starts_edge && fill == BP_FILL_EDGES)
         bp_setup_line(setup, &part);
      else if (polygon->corners[i].starts_edge && polygon->corners[i].vertex >= 0)
         bp_setup_point(setup, &part);
   }
}

/* What is left of a triangle near the viewport, whatever clip distances and the far plane do. */
static const struct bp_polygon *
cut_to_surroundings(const struct bp_clip_state *clip, const struct bp_element *triangle,
                    struct bp_polygon polygons[2])
{
   const struct bp_viewport *viewport = triangle->viewport;
   struct bp_volume volume = viewport->guard_band;
   for (int i = 0; i < 2; i++) {
      const float reach = 1 + PLANE_MARGIN / fabsf(viewport->scale[i]);
      volume.low[i] = fmaxf(volume.low[i], -reach);
      volume.high[i] = fminf(volume.high[i], reach);
   }

   unsigned outcodes[3], boundaries = 0;
   for (int i = 0; i < 3; i++) {
      outcodes[i] = bp_volume_outcodes(&volume, triangle->v[i][BP_POSITION]);
      boundaries |= outcodes[i] & clip->volume_outcodes & NEAR_AND_SIDES;
   }
   if (!bp_polygon_begin(clip, &volume, triangle, 3, outcodes, boundaries, polygons))
      polygons[0].count = 0;
   return bp_polygon_cut(polygons, 3, boundaries);
}

/* The nearest corner, and the two that make the largest triangle with it. No point of the polygon
 * weighs those two more than 1 each. False if it is under 1/16 pixel wide: planes through its
 * snapped corners would be far off at a pixel just beside it. */
static bool
choose_corners(const bp_f32x4 *windows, unsigned count, unsigned chosen[3])
{
   int64_t most = 0, extent = 0;
   chosen[0] = 0;
   for (unsigned i = 1; i < count; i++)
      chosen[0] = bp_is_nearer(&windows[i], &windows[chosen[0]]) ? i : chosen[0];

   for (unsigned i = 0; i < count; i++) {
      const bp_i32x4 from = (bp_i32x4)windows[chosen[0]], to = (bp_i32x4)windows[i];
      const int length = bp_max(abs(to[0] - from[0]), abs(to[1] - from[1]));
      extent = length > extent ? length : extent;
      for (unsigned j = 0; j < i; j++) {
         const int64_t area = llabs(bp_turn(from, to, (bp_i32x4)windows[j]));
         if (area > most)
            most = area, chosen[1] = i, chosen[2] = j;
      }
   }
   return most > extent * (BP_SUBPIXELS / 16);
}

/* The triangle whose planes all pieces share, so that their depth does not depend on clip
 * distances. It is the whole one, or if that reaches far, one near the viewport. It has no
 * vertices if neither serves. */
static struct bp_element
find_planes(const struct bp_setup_state *state, const struct bp_element *element,
            unsigned boundaries, bp_vertex_room rooms[3])
{
   struct bp_element result = *element;
   for (int i = 0; i < 3; i++)
      result.v[i] =
         boundaries & NEAR_AND_SIDES ? NULL : bp_copy_vertex(state, element, i, rooms[i]);
   if (result.v[0] && !bp_reaches_far(&result))
      return result;

   struct bp_polygon polygons[2];
   const struct bp_polygon *near = cut_to_surroundings(&state->clip, element, polygons);
   bp_f32x4 windows[BP_MAX_CORNERS];
   unsigned chosen[3] = {0};
   for (unsigned i = 0; i < near->count; i++)
      windows[i] = bp_corner_window(element, &near->corners[i]);
   if (choose_corners(windows, near->count, chosen)) {
      for (int i = 0; i < 3; i++)
         result.v[i] = bp_corner_vertex(state, element, &near->corners[chosen[i]], rooms[i]);
   }
   return result;
}

void
bp_polygon_draw(struct bp_setup *setup, const struct bp_element *element,
                const struct bp_polygon *polygon, unsigned boundaries)
{
   const struct bp_setup_state *state = setup->state;
   bp_vertex_room rooms[BP_MAX_CORNERS + 3];
   bp_vertex v[BP_MAX_CORNERS];
   int64_t area = 0;
   assert(polygon->count >= 3 && polygon->count <= BP_MAX_CORNERS);
   for (unsigned i = 0; i < polygon->count; i++) {
      v[i] = bp_corner_vertex(state, element, &polygon->corners[i], rooms[i]);
      if (i >= 2)
         area += bp_turn(bp_window_bits(v[0]), bp_window_bits(v[i - 1]), bp_window_bits(v[i]));
   }

   const bool back = bp_is_back(state, area >= 0);
   if (state->fills[back] == BP_FILL_EDGES || state->fills[back] == BP_FILL_CORNERS) {
      draw_unfilled(setup, element, polygon, rooms, v, back);
   } else {
      const struct bp_element shared =
         find_planes(state, element, boundaries, rooms + BP_MAX_CORNERS);
      bp_setup_polygon(setup, &shared, v, polygon->count, area >= 0);
   }
}
