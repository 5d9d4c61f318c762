/* SPDX-License-Identifier: MIT */

/* Triangles one at a time, and pairs of them that make one parallelogram. */

#include <assert.h>
#include <stdlib.h>

#include "raster/bp_setup_private.h"

#define TRIANGLE_EDGES 0xb /* the fourth corner repeats the third */

#define Z_AND_W 0xc /* of a mask of components */

/* Each of four corners is rounded by up to half a subpixel. */
#define PARALLELOGRAM_SLACK 2

#define LONG_SIDE (256 * BP_SUBPIXELS)

/* A corner's number, counted on past the last. */
static const int around[] = {0, 1, 2, 0, 1};

static bp_vertex
vertex_at(const struct bp_triangle *t, int corner)
{
   return t->element.v[t->reversed && corner ? 3 - corner : corner];
}

static int64_t
area_of(const struct bp_element *triangle)
{
   return bp_turn(bp_window_bits(triangle->v[0]), bp_window_bits(triangle->v[1]),
                  bp_window_bits(triangle->v[2]));
}

static struct bp_box
triangle_box(const struct bp_setup_state *state, const struct bp_triangle *t)
{
   return bp_outline_box(state, t->x, t->y, bp_setup_reach(state, t->element.prim_flags));
}

static float
slope_of(double base, double first, double second, const double weights[2])
{
   return (float)((first - base) * weights[0] + (second - base) * weights[1]);
}

/* A slope is the sum of two terms that nearly cancel on a sliver. In floats that moves a value by
 * up to length^2 / width * 2^-23 pixels, so a long triangle gets its slopes again, in doubles. */
static void
refine_slopes(const struct bp_setup_state *state, struct bp_prim *prim,
              const struct bp_element *triangle)
{
   const bp_vertex *v = triangle->v;
   const unsigned second_is_nearer = bp_is_nearer(v[1], v[0]);
   const unsigned first = bp_is_nearer(v[2], v[second_is_nearer]) ? 2 : second_is_nearer;
   const bp_vertex v0 = v[first], v1 = v[(first + 1) % 3], v2 = v[(first + 2) % 3];
   const bp_i32x4 a = bp_window_bits(v0), b = bp_window_bits(v1), c = bp_window_bits(v2);
   const double scale = BP_SUBPIXELS / (double)bp_turn(a, b, c), inverse_w = v0[BP_WINDOW][3];
   const double ratios[] = {v1[BP_WINDOW][3] / inverse_w, v2[BP_WINDOW][3] / inverse_w};

   for (int axis = 0; axis < 2; axis++) {
      const double linear[] = {(c[!axis] - a[!axis]) * (axis ? -scale : scale),
                               (b[!axis] - a[!axis]) * (axis ? scale : -scale)};
      const double perspective[] = {linear[0] * ratios[0], linear[1] * ratios[1]};
      prim->q_slope[axis] = (float)((ratios[0] - 1) * linear[0] + (ratios[1] - 1) * linear[1]);
      prim->z_slope[axis] = slope_of(v0[BP_WINDOW][2], v1[BP_WINDOW][2], v2[BP_WINDOW][2], linear);

      for (unsigned i = 0; i < state->slot_count; i++) {
         const struct bp_slot_source source = state->slots[i];
         const int at = source.attribute;
         for (int j = 0; j < 4 && source.kind <= BP_SLOT_LINEAR; j++)
            prim->slots[i].slope[axis][j] =
               slope_of(v0[at][j], v1[at][j], v2[at][j],
                        source.kind == BP_SLOT_LINEAR ? linear : perspective);
      }
   }
}

/* Bins an outline with the planes of a triangle. */
static void
add_outline(struct bp_setup *setup, const struct bp_element *planes, bp_i32x4 x, bp_i32x4 y,
            unsigned edges)
{
   assert(area_of(planes) != 0);
   struct bp_prim *prim = bp_setup_new_prim(setup, planes, 0);
   if (!prim)
      return;

   prim->edges = edges;
   bp_set_outline(setup->state, prim, x, y, planes->viewport->inside);
   bp_set_triangle_planes(setup->state, prim, planes);
   if (bp_extent_of(planes) > LONG_SIDE)
      refine_slopes(setup->state, prim, planes);
   bp_setup_add(setup, prim);
}

void
bp_setup_flush(struct bp_setup *setup)
{
   if (setup->holds)
      add_outline(setup, &setup->held.element, setup->held.x, setup->held.y, TRIANGLE_EDGES);
   setup->holds = false;
}

/* How a triangle adjoins the held one: its corners from `apex` on are the new corner and the
 * held corners edge + 1 and edge. */
struct joint {
   int edge, apex;
};

static bool
find_joint(const struct bp_triangle *held, const struct bp_triangle *t, struct joint *joint)
{
   const int *after = around + 1;
   for (int edge = 0; edge < 3; edge++) {
      const unsigned starts =
         bp_signs4((t->x == held->x[after[edge]]) & (t->y == held->y[after[edge]]));
      const unsigned ends = bp_signs4((t->x == held->x[edge]) & (t->y == held->y[edge]));
      for (int apex = 0; starts && ends && apex < 3; apex++) {
         if (starts >> after[apex] & ends >> after[apex + 1] & 1) {
            *joint = (struct joint){edge, apex};
            return true;
         }
      }
   }
   return false;
}

static bp_f32x4
magnitude(bp_f32x4 v)
{
   return (bp_f32x4)((bp_i32x4)v & INT32_MAX);
}

/* Whether every slot continues across the joint as one plane, to within the rounding of floats. */
static bool
slots_continue(const struct bp_setup *setup, const struct bp_triangle *t, struct joint joint)
{
   bp_vertex old[3], new[3];
#pragma GCC unroll 3
   for (int i = 0; i < 3; i++) {
      old[i] = vertex_at(&setup->held, around[joint.edge + i]);
      new[i] = vertex_at(t, around[joint.apex + i]);
   }

   for (unsigned i = 0; i < setup->state->slot_count; i++) {
      const struct bp_slot_source source = setup->state->slots[i];
      bp_i32x4 continues;
      if (source.kind > BP_SLOT_LINEAR) {
         continues = (bp_i32x4)bp_slot_value(source, &t->element) ==
                     (bp_i32x4)bp_slot_value(source, &setup->held.element);
      } else {
         const int at = source.attribute;
         const bp_f32x4 a = old[0][at], b = old[1][at];
         const bp_f32x4 error = magnitude((new[0][at] - a) - (b - old[2][at])) * 0x1p21f;
         continues = (a == new[2][at]) & (b == new[1][at]) &
                     ((error <= magnitude(a)) | (error <= magnitude(b)));
      }
      if (~bp_signs4(continues) & source.components)
         return false;
   }
   return true;
}

static int64_t
turn_at(bp_i32x4 x, bp_i32x4 y, int a, int b, int c)
{
   return bp_turn((bp_i32x4){x[a], y[a]}, (bp_i32x4){x[b], y[b]}, (bp_i32x4){x[c], y[c]});
}

/* Convex, with at most two edges going down and two going up, as coverage needs. */
static bool
is_near_parallelogram(bp_i32x4 x, bp_i32x4 y)
{
   const bp_i32x4 next_y = BP_SWIZZLE(y, 1, 2, 3, 0), down = next_y > y, up = next_y < y;
   return abs(x[0] + x[2] - x[1] - x[3]) <= PARALLELOGRAM_SLACK &&
          abs(y[0] + y[2] - y[1] - y[3]) <= PARALLELOGRAM_SLACK &&
          down[0] + down[1] + down[2] + down[3] >= -2 && up[0] + up[1] + up[2] + up[3] >= -2 &&
          turn_at(x, y, 3, 0, 1) > 0 && turn_at(x, y, 1, 2, 3) > 0;
}

static bool
is_upright(bp_i32x4 x, bp_i32x4 y)
{
   return (x[0] == x[1] && y[1] == y[2] && x[2] == x[3] && y[3] == y[0]) ||
          (y[0] == y[1] && x[1] == x[2] && y[2] == y[3] && x[3] == x[0]);
}

static bool
have_one_depth(bp_vertex a, bp_vertex b)
{
   return bp_signs4(bp_window_bits(a) == bp_window_bits(b)) >= Z_AND_W;
}

/* Bins the held triangle and this level one as one primitive, if they make a parallelogram. */
static bool
complete_pair(struct bp_setup *setup, const struct bp_triangle *t)
{
   const struct bp_setup_state *state = setup->state;
   const struct bp_triangle *held = &setup->held;
   struct joint joint;

   if (t->element.prim_flags != held->element.prim_flags ||
       t->element.viewport != held->element.viewport ||
       bp_vertex_index(t->element.provoking, state->layer, state->layers) !=
          bp_vertex_index(held->element.provoking, state->layer, state->layers) ||
       !have_one_depth(t->element.v[0], held->element.v[0]) || !find_joint(held, t, &joint))
      return false;

   const int a = joint.edge, b = around[a + 1], c = around[a + 2];
   const bp_i32x4 x = {held->x[a], t->x[joint.apex], held->x[b], held->x[c]};
   const bp_i32x4 y = {held->y[a], t->y[joint.apex], held->y[b], held->y[c]};
   const bool upright = is_upright(x, y);
   if ((!upright && !is_near_parallelogram(x, y)) || !slots_continue(setup, t, joint))
      return false;

   /* With merging off the second triangle still takes the first one's planes, so no bit changes. */
   if (state->merges_pairs) {
      bp_count_path(BP_DEBUG_NO_PAIRS);
      add_outline(setup, &held->element, x, y, upright && state->samples == 1 ? 0 : BP_ALL_EDGES);
   } else {
      add_outline(setup, &held->element, held->x, held->y, TRIANGLE_EDGES);
      add_outline(setup, &held->element, t->x, t->y, TRIANGLE_EDGES);
   }
   setup->holds = false;
   return true;
}

static void
set_corners(struct bp_triangle *t, bool reversed)
{
   t->reversed = reversed;
   const bp_i32x4 a = bp_window_bits(vertex_at(t, 0)), b = bp_window_bits(vertex_at(t, 1));
   const bp_i32x4 c = bp_window_bits(vertex_at(t, 2));
   const bp_i32x4 first_two = __builtin_shufflevector(a, b, 0, 4, 1, 5);
   t->x = __builtin_shufflevector(first_two, c, 0, 1, 4, 4);
   t->y = __builtin_shufflevector(first_two, c, 2, 3, 5, 5);
}

/* A culled triangle does not end the held one's wait for a partner. An octet never passes such
 * triangles on, and the pairs must be the same with and without octets. */
void
bp_setup_triangle(struct bp_setup *setup, const struct bp_element *element)
{
   const struct bp_setup_state *state = setup->state;
   const int64_t area = area_of(element);
   if (area == 0 || state->fills[bp_is_back(state, area > 0)] == BP_FILL_NONE)
      return;

   struct bp_triangle t;
   t.element = *element;
   t.element.prim_flags = bp_polygon_flags(state, area > 0);
   set_corners(&t, area < 0);
   const struct bp_box box = triangle_box(state, &t);
   if (bp_box_is_empty(bp_box_intersect(box, element->viewport->inside)))
      return;

   if (bp_reaches_far(element)) {
      bp_clip(setup, 3, element, BP_ALL_SIDES);
      return;
   }

   /* Depth must not depend on pairing, which the slots decide: only level triangles pair. */
   const bool may_pair = have_one_depth(element->v[0], element->v[1]) &&
                         have_one_depth(element->v[0], element->v[2]) && !state->smooth_polygons &&
                         (uint32_t)(box.x1 - box.x0) * (box.y1 - box.y0) > BP_MAX_UNPAIRED_AREA;
   if (may_pair && setup->holds && complete_pair(setup, &t))
      return;

   bp_setup_flush(setup);
   if (may_pair) {
      setup->held = t;
      setup->holds = true;
   } else {
      add_outline(setup, &t.element, t.x, t.y, TRIANGLE_EDGES);
   }
}

static struct bp_element
piece_of_fan(const struct bp_element *whole, const bp_vertex *v, unsigned count, unsigned hub,
             unsigned i)
{
   struct bp_element piece = *whole;
   piece.v[0] = v[hub];
   piece.v[1] = v[(hub + i - 1) % count];
   piece.v[2] = v[(hub + i) % count];
   return piece;
}

/* Snapping may dent a polygon. A fan from the dent still covers it once. */
static unsigned
find_hub(const struct bp_element *whole, const bp_vertex *v, unsigned count, bool clockwise)
{
   for (unsigned hub = 0; hub < count; hub++) {
      unsigned i = 2;
      for (; i < count; i++) {
         const struct bp_element piece = piece_of_fan(whole, v, count, hub, i);
         if (clockwise ? area_of(&piece) < 0 : area_of(&piece) > 0)
            break;
      }
      if (i == count)
         return hub;
   }
   return 0;
}

/* Where no hub serves, a piece that is turned over has the other face, as any such sliver does. */
void
bp_setup_polygon(struct bp_setup *setup, const struct bp_element *planes, const bp_vertex *v,
                 unsigned count, bool clockwise)
{
   const bool shares_planes = planes->v[0] && area_of(planes) != 0;
   const unsigned hub = find_hub(planes, v, count, clockwise);

   for (unsigned i = 2; i < count; i++) {
      struct bp_triangle t = {piece_of_fan(planes, v, count, hub, i)};
      const int64_t area = area_of(&t.element);
      if (area == 0 || setup->state->fills[bp_is_back(setup->state, area > 0)] != BP_FILL_FACE)
         continue;

      struct bp_element source = shares_planes ? *planes : t.element;
      source.prim_flags = bp_polygon_flags(setup->state, area > 0);
      set_corners(&t, area < 0);
      add_outline(setup, &source, t.x, t.y, TRIANGLE_EDGES);
   }
}
