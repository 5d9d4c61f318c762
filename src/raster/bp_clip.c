/* SPDX-License-Identifier: MIT */

/* The clipper.
 *
 * It works in doubles, so a new vertex is as precise as its own floats, however far the old ones
 * are. It cuts an edge from the inner end towards the outer, and takes the boundaries in one order,
 * so that neighbours get the same edge. */

#include "raster/bp_clip.h"

#include <assert.h>
#include <math.h>

/* Its distances agree with its outcodes, which are all that an unclipped neighbour goes by. False
 * if one is not finite. */
static bool
make_corner(const struct bp_clip_state *clip, const struct bp_volume *volume, bp_vertex v,
            unsigned outcodes, unsigned boundaries, struct bp_polygon_corner *corner)
{
   const bp_f32x4 p = v[BP_POSITION];
   for (int i = 0; i < 4; i++) {
      corner->position[i] = p[i];
      corner->distances[BP_BELOW + i] = p[i] - (i < 3 ? (double)volume->low[i] * p[3] : BP_LEAST_W);
      corner->distances[BP_ABOVE + i] =
         (i < 3 ? (double)volume->high[i] * p[3] : BP_GREATEST_W) - p[i];
   }

   double sum =
      corner->position[0] + corner->position[1] + corner->position[2] + corner->position[3];
   for (unsigned i = 0; i < BP_BOUNDARIES; i++) {
      if (i >= BP_CLIP_DISTANCE)
         corner->distances[i] =
            boundaries >> i & 1 ? bp_distance_of(clip, v, i - BP_CLIP_DISTANCE) : 0;
      if (!(outcodes >> i & 1))
         corner->distances[i] = fmax(corner->distances[i], 0);
      sum += corner->distances[i];
   }
   return isfinite(sum);
}

static void
mix(double *result, const double *inner, const double *outer, unsigned count,
    const double shares[2])
{
   for (unsigned i = 0; i < count; i++)
      result[i] = shares[0] * inner[i] + shares[1] * outer[i];
}

/* Neither share is 1 minus the other: a cut very near one end would lose the other end, which
 * beside a vertex at the eye is all that places it. */
static struct bp_polygon_corner
cut_edge(const struct bp_polygon_corner *inner, const struct bp_polygon_corner *outer,
         unsigned boundary)
{
   const double in = inner->distances[boundary], out = -outer->distances[boundary];
   assert(in >= 0 && !(out <= 0));
   const double shares[] = {out / (in + out), in / (in + out)};
   struct bp_polygon_corner corner = {.vertex = -1};
   mix(corner.position, inner->position, outer->position, 4, shares);
   mix(corner.distances, inner->distances, outer->distances, BP_BOUNDARIES, shares);
   mix(corner.weights, inner->weights, outer->weights, 3, shares);
   return corner;
}

/* An unfilled polygon shows where a clip distance cuts it, but not where the view ends. */
static void
cut_polygon(const struct bp_polygon *from, unsigned boundary, struct bp_polygon *to)
{
   to->count = 0;
   for (unsigned i = 0; i < from->count && to->count + 2 <= BP_MAX_CORNERS; i++) {
      const struct bp_polygon_corner *a = &from->corners[i],
                                     *b = &from->corners[(i + 1) % from->count];
      const bool keeps_a = a->distances[boundary] >= 0, keeps_b = b->distances[boundary] >= 0;
      if (keeps_a)
         to->corners[to->count++] = *a;
      if (keeps_a != keeps_b) {
         to->corners[to->count] = keeps_a ? cut_edge(a, b, boundary) : cut_edge(b, a, boundary);
         to->corners[to->count++].starts_edge =
            keeps_a ? boundary >= BP_CLIP_DISTANCE : a->starts_edge;
      }
   }
}

static void
cut_line(struct bp_polygon *line, unsigned boundary)
{
   struct bp_polygon_corner *ends = line->corners;
   const bool keeps[] = {ends[0].distances[boundary] >= 0, ends[1].distances[boundary] >= 0};
   if (keeps[0] != keeps[1])
      ends[keeps[0]] = cut_edge(&ends[keeps[1]], &ends[keeps[0]], boundary);
   else if (!keeps[0])
      line->count = 0;
}

bool
bp_polygon_begin(const struct bp_clip_state *clip, const struct bp_volume *volume,
                 const struct bp_element *element, unsigned corners, const unsigned outcodes[3],
                 unsigned boundaries, struct bp_polygon *polygon)
{
   polygon->count = corners;
   for (unsigned i = 0; i < corners; i++) {
      struct bp_polygon_corner *corner = &polygon->corners[i];
      if (!make_corner(clip, volume, element->v[i], outcodes[i], boundaries, corner))
         return false;
      for (unsigned j = 0; j < 3; j++)
         corner->weights[j] = i == j;
      corner->vertex = (int)i;
      corner->starts_edge = true;
   }
   return true;
}

/* Cuts by the near plane first, and by the bounds of w last. */
struct bp_polygon *
bp_polygon_cut(struct bp_polygon polygons[2], unsigned corners, unsigned boundaries)
{
   static const uint8_t order[BP_BOUNDARIES] = {2,  6,  8, 9, 10, 11, 12, 13,
                                                14, 15, 0, 1, 4,  5,  3,  7};
   struct bp_polygon *polygon = polygons;
   for (unsigned i = 0; i < BP_BOUNDARIES && polygon->count; i++) {
      if (!(boundaries >> order[i] & 1))
         continue;

      if (corners == 2) {
         cut_line(polygon, order[i]);
      } else {
         cut_polygon(polygon, order[i], &polygons[polygon == polygons]);
         polygon = &polygons[polygon == polygons];
      }
   }
   return polygon;
}

static bp_f32x4
weigh(const struct bp_element *element, const double weights[3], int attribute)
{
   bp_f32x4 result;
   for (int c = 0; c < 4; c++) {
      double sum = 0;
      for (int i = 0; i < 3; i++)
         sum += weights[i] == 0 ? 0 : weights[i] * element->v[i][attribute][c];
      result[c] = (float)sum;
   }
   return result;
}

bp_vertex
bp_copy_vertex(const struct bp_setup_state *state, const struct bp_element *element, int vertex,
               bp_vertex_room v)
{
   memcpy(v, element->v[vertex], state->attribute_count * sizeof(*v));
   v[BP_WINDOW] = bp_project(element->viewport, v[BP_POSITION]);
   return v;
}

bp_f32x4
bp_corner_window(const struct bp_element *element, const struct bp_polygon_corner *corner)
{
   const double *p = corner->position;
   return bp_project(element->viewport, (bp_f32x4){(float)p[0], (float)p[1], (float)p[2],
                                                   (float)fmax(p[3], BP_LEAST_W)});
}

bp_vertex
bp_corner_vertex(const struct bp_setup_state *state, const struct bp_element *element,
                 const struct bp_polygon_corner *corner, bp_vertex_room v)
{
   if (corner->vertex >= 0)
      return bp_copy_vertex(state, element, corner->vertex, v);

   double on_screen[3];
   const double w = fmax(corner->position[3], BP_LEAST_W);
   for (int i = 0; i < 3; i++)
      on_screen[i] = corner->weights[i] * element->v[i][BP_POSITION][3] / w;

   for (unsigned i = 0; i < state->slot_count; i++) {
      const struct bp_slot_source source = state->slots[i];
      if (source.kind <= BP_SLOT_LINEAR)
         v[source.attribute] = weigh(
            element, source.kind == BP_SLOT_LINEAR ? on_screen : corner->weights, source.attribute);
   }
   if (state->point_size != BP_NO_ATTRIBUTE)
      v[state->point_size] = weigh(element, corner->weights, state->point_size);
   v[BP_WINDOW] = bp_corner_window(element, corner);
   return v;
}

static bool
starts_edge(const struct bp_setup_state *state, bp_vertex v, unsigned side, unsigned flags)
{
   return (flags >> side & 1) &&
          (!(flags & BP_OBEYS_EDGE_FLAGS) || state->edge_flag == BP_NO_ATTRIBUTE ||
           v[state->edge_flag][0] != 0);
}

void
bp_clip(struct bp_setup *setup, unsigned corners, const struct bp_element *given, unsigned flags)
{
   const struct bp_setup_state *state = setup->state;
   struct bp_element element = *given;
   element.viewport =
      &setup->viewports[bp_vertex_index(given->provoking, state->viewport, BP_MAX_VIEWPORTS)];
   const struct bp_volume *volume = bp_volume_for(state, element.viewport, corners);

   unsigned outcodes[3], any = 0, all = ~0u;
   for (unsigned i = 0; i < corners; i++) {
      outcodes[i] = bp_find_outcodes(&state->clip, volume, element.v[i]);
      any |= outcodes[i];
      all &= outcodes[i];
   }
   if (all)
      return;

   struct bp_polygon polygons[2];
   const unsigned boundaries = any & ((1u << BP_BOUNDARIES) - 1);
   bp_setup_flush(setup);
   if (!bp_polygon_begin(&state->clip, volume, &element, corners, outcodes, boundaries, polygons))
      return;
   for (unsigned i = 0; i < corners; i++)
      polygons[0].corners[i].starts_edge = starts_edge(state, element.v[i], i, flags);

   const struct bp_polygon *left = bp_polygon_cut(polygons, corners, boundaries);
   if (left->count < corners)
      return;
   if (corners == 3) {
      bp_polygon_draw(setup, &element, left, boundaries);
      return;
   }

   bp_vertex_room rooms[2];
   struct bp_element part = element;
   assert(left->count == corners);
   for (unsigned i = 0; i < corners; i++)
      part.v[i] = bp_corner_vertex(state, &element, &left->corners[i], rooms[i]);
   (corners == 1 ? bp_setup_point : bp_setup_line)(setup, &part);
}
