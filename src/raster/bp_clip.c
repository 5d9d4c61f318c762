/* SPDX-License-Identifier: MIT */

/* The clipper, and the ways to fill a polygon.
 *
 * It works in doubles, so a new vertex is as precise as its own floats, however far the old ones
 * are. It cuts an edge from the inner end towards the outer, and takes the planes in one order, so
 * that neighbours get the same edge. */

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "raster/bp_setup_private.h"

#define PLANES BP_CULL_DISTANCE

/* Each plane adds at most one corner to a convex polygon. Rounding could add more. */
#define MAX_CORNERS (3 + 2 * PLANES)

#define NEAR_AND_SIDES (0xfu << BP_BELOW | 0xbu << BP_ABOVE)

/* In pixels round the viewport, for the part of a triangle that its planes are made from. */
#define PLANE_MARGIN 256

struct corner {
   double position[4];
   double distances[PLANES];
   double weights[3]; /* of the element's vertices */
   int vertex;        /* that it is, or -1 */
   bool starts_edge;  /* the side from here on is drawn by an unfilled polygon */
};

struct polygon {
   unsigned count;
   struct corner corners[MAX_CORNERS];
};

typedef bp_f32x4 vertex_room[BP_MAX_ATTRIBUTES];

void
bp_viewport_find_volumes(struct bp_viewport *viewport, bool near_is_zero)
{
   viewport->view = (struct bp_volume){{-1, -1, near_is_zero ? 0 : -1, 0}, {1, 1, 1, 0}};
   viewport->guard_band = viewport->view;
   for (int i = 0; i < 2; i++) {
      const float scale = copysignf(fmaxf(fabsf(viewport->scale[i]), 0.5f), viewport->scale[i]);
      const float ends[] = {(-BP_GUARD_BAND - viewport->translate[i]) / scale,
                            (BP_GUARD_BAND - viewport->translate[i]) / scale};
      viewport->guard_band.low[i] = ends[scale < 0];
      viewport->guard_band.high[i] = ends[!(scale < 0)];
      viewport->view.low[i] = fmaxf(-1, viewport->guard_band.low[i]);
      viewport->view.high[i] = fminf(1, viewport->guard_band.high[i]);
   }
}

static const struct bp_volume *
volume_for(const struct bp_setup_state *state, const struct bp_viewport *viewport, unsigned corners)
{
   const bool is_filled = corners == 3 && state->fills[0] != BP_FILL_EDGES &&
                          state->fills[1] != BP_FILL_EDGES && state->fills[0] != BP_FILL_CORNERS &&
                          state->fills[1] != BP_FILL_CORNERS;
   return is_filled || state->clips_wide_as_polygons ? &viewport->guard_band : &viewport->view;
}

static float
distance_of(const struct bp_clip_state *clip, bp_vertex v, unsigned index)
{
   if (clip->clip_vertex != BP_NO_ATTRIBUTE && (clip->clip_distances >> index & 1)) {
      const bp_f32x4 p = v[clip->clip_vertex];
      const float *plane = clip->planes[index];
      return p[0] * plane[0] + p[1] * plane[1] + p[2] * plane[2] + p[3] * plane[3];
   }
   const int attribute = clip->distances[index / 4];
   return attribute == BP_NO_ATTRIBUTE ? 0 : v[attribute][index % 4];
}

static unsigned
distance_outcodes(const struct bp_clip_state *clip, bp_vertex v)
{
   unsigned outcodes = 0;
   for (unsigned mask = clip->clip_distances; mask; mask &= mask - 1) {
      const unsigned i = __builtin_ctz(mask);
      outcodes |= !(distance_of(clip, v, i) >= 0) << (BP_CLIP_DISTANCE + i);
   }
   for (unsigned i = 0; i < clip->cull_distance_count; i++)
      outcodes |= (distance_of(clip, v, clip->first_cull_distance + i) < 0)
                  << (BP_CULL_DISTANCE + i);
   return outcodes;
}

static inline unsigned
find_outcodes(const struct bp_clip_state *clip, const struct bp_volume *volume, bp_vertex v)
{
   const unsigned outcodes = bp_volume_outcodes(volume, v[BP_POSITION]) & clip->volume_outcodes;
   return clip->clip_distances | clip->cull_distance_count ? outcodes | distance_outcodes(clip, v)
                                                           : outcodes;
}

void
bp_setup_project(const struct bp_setup *setup, unsigned corners, bp_f32x4 *vertices, unsigned count)
{
   const struct bp_setup_state *state = setup->state;
   const struct bp_viewport viewport = *setup->viewports;
   const struct bp_volume volume = *volume_for(state, &viewport, corners);
   for (bp_f32x4 *v = vertices; count--; v += state->attribute_count) {
      const unsigned outcodes = find_outcodes(&state->clip, &volume, v);
      v[BP_WINDOW] = outcodes ? (bp_f32x4)(bp_i32x4){BP_OUTSIDE, (int32_t)outcodes}
                              : bp_project(&viewport, v[BP_POSITION]);
   }
}

/* As bp_volume_outcodes() and bp_project(). */
BP_AVX2 bool
bp_setup_project_columns(const struct bp_setup *setup, unsigned corners, const bp_f32x8 *position,
                         bp_f32x8 *window, size_t stride)
{
   const struct bp_viewport *viewport = setup->viewports;
   const struct bp_volume *volume = volume_for(setup->state, viewport, corners);
   const bp_f32x8 w = position[3 * stride], inverse_w = 1 / w;
   bp_i32x8 inside = (w >= BP_LEAST_W) & (w <= 0x1p127f);
#pragma GCC unroll 3
   for (size_t i = 0; i < 3; i++) {
      const bp_f32x8 p = position[i * stride];
      bp_f32x8 place = p * inverse_w * viewport->scale[i] + viewport->translate[i];
      inside &= (p >= w * volume->low[i]) & (p <= w * volume->high[i]);
      if (i < 2) {
         place = bp_clamp8(place, -(BP_GUARD_BAND + 1), BP_GUARD_BAND + 1);
         place = (bp_f32x8)(bp_round8(place * BP_SUBPIXELS) - BP_SUBPIXELS / 2);
      }
      window[i * stride] = place;
   }
   window[3 * stride] = inverse_w;
   return bp_signs8(inside) == 0xff &&
          !(setup->state->clip.clip_distances | setup->state->clip.cull_distance_count);
}

/* Its distances agree with its outcodes, which are all that an unclipped neighbour goes by. False
 * if one is not finite. */
static bool
make_corner(const struct bp_clip_state *clip, const struct bp_volume *volume, bp_vertex v,
            unsigned outcodes, unsigned planes, struct corner *corner)
{
   const bp_f32x4 p = v[BP_POSITION];
   for (int i = 0; i < 4; i++) {
      corner->position[i] = p[i];
      corner->distances[BP_BELOW + i] = p[i] - (i < 3 ? (double)volume->low[i] * p[3] : BP_LEAST_W);
      corner->distances[BP_ABOVE + i] = (i < 3 ? (double)volume->high[i] * p[3] : 0x1p127) - p[i];
   }

   double sum =
      corner->position[0] + corner->position[1] + corner->position[2] + corner->position[3];
   for (unsigned i = 0; i < PLANES; i++) {
      if (i >= BP_CLIP_DISTANCE)
         corner->distances[i] = planes >> i & 1 ? distance_of(clip, v, i - BP_CLIP_DISTANCE) : 0;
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
static struct corner
cut_edge(const struct corner *inner, const struct corner *outer, unsigned plane)
{
   const double in = inner->distances[plane], out = -outer->distances[plane];
   const double shares[] = {out / (in + out), in / (in + out)};
   struct corner corner = {.vertex = -1};
   mix(corner.position, inner->position, outer->position, 4, shares);
   mix(corner.distances, inner->distances, outer->distances, PLANES, shares);
   mix(corner.weights, inner->weights, outer->weights, 3, shares);
   return corner;
}

/* An unfilled polygon shows where a clip distance cuts it, but not where the view ends. */
static void
cut_polygon(const struct polygon *from, unsigned plane, struct polygon *to)
{
   to->count = 0;
   for (unsigned i = 0; i < from->count && to->count + 2 <= MAX_CORNERS; i++) {
      const struct corner *a = &from->corners[i], *b = &from->corners[(i + 1) % from->count];
      const bool keeps_a = a->distances[plane] >= 0, keeps_b = b->distances[plane] >= 0;
      if (keeps_a)
         to->corners[to->count++] = *a;
      if (keeps_a != keeps_b) {
         to->corners[to->count] = keeps_a ? cut_edge(a, b, plane) : cut_edge(b, a, plane);
         to->corners[to->count++].starts_edge =
            keeps_a ? plane >= BP_CLIP_DISTANCE : a->starts_edge;
      }
   }
}

static void
cut_line(struct polygon *line, unsigned plane)
{
   struct corner *ends = line->corners;
   const bool keeps[] = {ends[0].distances[plane] >= 0, ends[1].distances[plane] >= 0};
   if (keeps[0] != keeps[1])
      ends[keeps[0]] = cut_edge(&ends[keeps[1]], &ends[keeps[0]], plane);
   else if (!keeps[0])
      line->count = 0;
}

/* False if a corner is not finite. */
static bool
begin_polygon(const struct bp_clip_state *clip, const struct bp_volume *volume,
              const struct bp_element *element, unsigned corners, const unsigned outcodes[3],
              unsigned planes, struct polygon *polygon)
{
   polygon->count = corners;
   for (unsigned i = 0; i < corners; i++) {
      struct corner *corner = &polygon->corners[i];
      if (!make_corner(clip, volume, element->v[i], outcodes[i], planes, corner))
         return false;
      for (unsigned j = 0; j < 3; j++)
         corner->weights[j] = i == j;
      corner->vertex = (int)i;
      corner->starts_edge = true;
   }
   return true;
}

/* Returns the one of the two that holds what is left. The near plane comes first, and w last. */
static struct polygon *
cut_all(struct polygon polygons[2], unsigned corners, unsigned planes)
{
   static const uint8_t order[PLANES] = {2, 6, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 4, 5, 3, 7};
   struct polygon *polygon = polygons;
   for (unsigned i = 0; i < PLANES && polygon->count; i++) {
      if (!(planes >> order[i] & 1))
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

static bp_vertex
copy_vertex(const struct bp_setup_state *state, const struct bp_element *element, int vertex,
            vertex_room v)
{
   memcpy(v, element->v[vertex], state->attribute_count * sizeof(*v));
   v[BP_WINDOW] = bp_project(element->viewport, v[BP_POSITION]);
   return v;
}

static bp_f32x4
window_of(const struct bp_element *element, const struct corner *corner)
{
   const double *p = corner->position;
   return bp_project(element->viewport, (bp_f32x4){(float)p[0], (float)p[1], (float)p[2],
                                                   (float)fmax(p[3], BP_LEAST_W)});
}

/* It has only the attributes that setup reads of a vertex that does not provoke. */
static bp_vertex
make_vertex(const struct bp_setup_state *state, const struct bp_element *element,
            const struct corner *corner, vertex_room v)
{
   if (corner->vertex >= 0)
      return copy_vertex(state, element, corner->vertex, v);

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
   v[BP_WINDOW] = window_of(element, corner);
   return v;
}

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

   struct bp_prim plane = {0};
   if (most)
      bp_set_triangle_planes(&(struct bp_setup_state){0}, &plane, &largest);
   return bp_depth_offset(&state->offset, &plane, most ? largest.v : v);
}

/* The last side comes first: in a polygon's first triangle it is the first of the polygon's. */
static void
draw_unfilled(struct bp_setup *setup, const struct bp_element *whole, const struct polygon *polygon,
              vertex_room *rooms, const bp_vertex *v, bool back)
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
static const struct polygon *
cut_to_surroundings(const struct bp_clip_state *clip, const struct bp_element *triangle,
                    struct polygon polygons[2])
{
   const struct bp_viewport *viewport = triangle->viewport;
   struct bp_volume volume = viewport->guard_band;
   for (int i = 0; i < 2; i++) {
      const float reach = 1 + PLANE_MARGIN / fabsf(viewport->scale[i]);
      volume.low[i] = fmaxf(volume.low[i], -reach);
      volume.high[i] = fminf(volume.high[i], reach);
   }

   unsigned outcodes[3], planes = 0;
   for (int i = 0; i < 3; i++) {
      outcodes[i] = bp_volume_outcodes(&volume, triangle->v[i][BP_POSITION]);
      planes |= outcodes[i] & clip->volume_outcodes & NEAR_AND_SIDES;
   }
   if (!begin_polygon(clip, &volume, triangle, 3, outcodes, planes, polygons))
      polygons[0].count = 0;
   return cut_all(polygons, 3, planes);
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
find_planes(const struct bp_setup_state *state, const struct bp_element *element, unsigned planes,
            vertex_room rooms[3])
{
   struct bp_element result = *element;
   for (int i = 0; i < 3; i++)
      result.v[i] = planes & NEAR_AND_SIDES ? NULL : copy_vertex(state, element, i, rooms[i]);
   if (result.v[0] && !bp_reaches_far(&result))
      return result;

   struct polygon polygons[2];
   const struct polygon *near = cut_to_surroundings(&state->clip, element, polygons);
   bp_f32x4 windows[MAX_CORNERS];
   unsigned chosen[3] = {0};
   for (unsigned i = 0; i < near->count; i++)
      windows[i] = window_of(element, &near->corners[i]);
   if (choose_corners(windows, near->count, chosen)) {
      for (int i = 0; i < 3; i++)
         result.v[i] = make_vertex(state, element, &near->corners[chosen[i]], rooms[i]);
   }
   return result;
}

static void
draw_polygon(struct bp_setup *setup, const struct bp_element *element,
             const struct polygon *polygon, unsigned planes)
{
   const struct bp_setup_state *state = setup->state;
   vertex_room rooms[MAX_CORNERS + 3];
   bp_vertex v[MAX_CORNERS];
   int64_t area = 0;
   for (unsigned i = 0; i < polygon->count; i++) {
      v[i] = make_vertex(state, element, &polygon->corners[i], rooms[i]);
      if (i >= 2)
         area += bp_turn(bp_window_bits(v[0]), bp_window_bits(v[i - 1]), bp_window_bits(v[i]));
   }

   const bool back = bp_is_back(state, area >= 0);
   if (state->fills[back] == BP_FILL_EDGES || state->fills[back] == BP_FILL_CORNERS) {
      draw_unfilled(setup, element, polygon, rooms, v, back);
   } else {
      const struct bp_element shared = find_planes(state, element, planes, rooms + MAX_CORNERS);
      bp_setup_polygon(setup, &shared, v, polygon->count, area >= 0);
   }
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
   const struct bp_volume *volume = volume_for(state, element.viewport, corners);

   unsigned outcodes[3], any = 0, all = ~0u;
   for (unsigned i = 0; i < corners; i++) {
      outcodes[i] = find_outcodes(&state->clip, volume, element.v[i]);
      any |= outcodes[i];
      all &= outcodes[i];
   }
   if (all)
      return;

   struct polygon polygons[2];
   const unsigned planes = any & ((1u << PLANES) - 1);
   bp_setup_flush(setup);
   if (!begin_polygon(&state->clip, volume, &element, corners, outcodes, planes, polygons))
      return;
   for (unsigned i = 0; i < corners; i++)
      polygons[0].corners[i].starts_edge = starts_edge(state, element.v[i], i, flags);

   const struct polygon *left = cut_all(polygons, corners, planes);
   if (left->count < corners)
      return;
   if (corners == 3) {
      draw_polygon(setup, &element, left, planes);
      return;
   }

   vertex_room rooms[2];
   struct bp_element part = element;
   assert(left->count == corners);
   for (unsigned i = 0; i < corners; i++)
      part.v[i] = make_vertex(state, &element, &left->corners[i], rooms[i]);
   (corners == 1 ? bp_setup_point : bp_setup_line)(setup, &part);
}
