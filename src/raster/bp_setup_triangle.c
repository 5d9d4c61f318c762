/* SPDX-License-Identifier: MIT */

/* Triangles, and pairs of them that make one quad. */

#include <math.h>
#include <stdlib.h>

#include "host/bp_settings.h"
#include "raster/bp_setup_private.h"

#define TRIANGLE_EDGES 0xb /* the fourth corner repeats the third */

#define Z_AND_W 0xc /* of a mask of components */

/* Each of four corners is rounded by up to half a subpixel. */
#define PARALLELOGRAM_SLACK 2

union corners {
   __m128i all;
   int32_t at[4];
};

/* A snapped triangle. Corner i is vertex i, unless it is reversed: then 1 and 2 are exchanged. */
struct triangle {
   bp_vertex v[3], provoking;
   union corners x, y;
   bool reversed, level;
   unsigned flags, viewport;
};

static int64_t
turn(const int32_t *x, const int32_t *y, int a, int b, int c)
{
   return (int64_t)(x[b] - x[a]) * (y[c] - y[a]) - (int64_t)(y[b] - y[a]) * (x[c] - x[a]);
}

static int
vertex_of_corner(bool reversed, int corner)
{
   return reversed && corner ? 3 - corner : corner;
}

/* How a triangle adjoins the held one: its corners from `apex` on are the new corner and the
 * held corners edge + 1 and edge. */
struct joint {
   int edge, apex;
};

static bool
find_joint(const struct bp_prim *held, const struct triangle *t, struct joint *joint)
{
   static const int after[] = {1, 2, 0, 1};
   for (int edge = 0; edge < 3; edge++) {
      for (int apex = 0; apex < 3; apex++) {
         int a = after[apex], b = after[apex + 1];
         if (t->x.at[a] == held->x[after[edge]] && t->y.at[a] == held->y[after[edge]] &&
             t->x.at[b] == held->x[edge] && t->y.at[b] == held->y[edge]) {
            *joint = (struct joint){edge, apex};
            return true;
         }
      }
   }
   return false;
}

/* Whether every slot continues across the joint as one plane, to within the rounding of floats. */
static bool
slots_continue(const struct bp_setup *setup, const struct triangle *t, struct joint joint)
{
   const __m128 magnitude = _mm_castsi128_ps(_mm_set1_epi32(0x7fffffff));
   int old[3];
   bp_vertex new[3];
   for (int i = 0; i < 3; i++) {
      old[i] = vertex_of_corner(setup->held_is_reversed, (joint.edge + i) % 3);
      new[i] = t->v[vertex_of_corner(t->reversed, (joint.apex + i) % 3)];
   }

   for (unsigned i = 0; i < setup->state.slot_count; i++) {
      const struct bp_slot_source source = setup->state.slots[i];
      const __m128 *values = (const __m128 *)&setup->held->slots[i];
      if (source.attribute == BP_NO_ATTRIBUTE)
         continue;

      if (source.flat) {
         __m128i flat = _mm_loadu_si128((const __m128i *)t->provoking[source.attribute]);
         if (_mm_movemask_epi8(_mm_cmpeq_epi32(flat, _mm_castps_si128(values[0]))) != 0xffff)
            return false;
         continue;
      }

      __m128 a = values[old[0]], b = values[old[1]], c = values[old[2]];
      __m128 apex = _mm_loadu_ps(new[0][source.attribute]);
      __m128 error = _mm_and_ps(_mm_sub_ps(_mm_sub_ps(apex, a), _mm_sub_ps(b, c)), magnitude);
      __m128 scale = _mm_max_ps(_mm_and_ps(a, magnitude), _mm_and_ps(b, magnitude));
      __m128 same = _mm_and_ps(_mm_cmpeq_ps(a, _mm_loadu_ps(new[2][source.attribute])),
                               _mm_cmpeq_ps(b, _mm_loadu_ps(new[1][source.attribute])));
      same = _mm_and_ps(same, _mm_cmple_ps(error, _mm_mul_ps(scale, _mm_set1_ps(0x1p-21f))));

      /* Components that the vertex shader left unwritten hold anything. */
      if (~_mm_movemask_ps(same) & source.components)
         return false;
   }
   return true;
}

/* Convex, with at most two edges going down and two going up, as coverage needs. */
static bool
is_simple_quad(const int32_t x[4], const int32_t y[4])
{
   int down = 0, up = 0;
   for (int i = 0; i < 4; i++) {
      down += y[(i + 1) % 4] > y[i];
      up += y[(i + 1) % 4] < y[i];
   }
   return down <= 2 && up <= 2 && turn(x, y, 3, 0, 1) > 0 && turn(x, y, 1, 2, 3) > 0;
}

static bool
is_upright(const int32_t x[4], const int32_t y[4])
{
   return (x[0] == x[1] && y[1] == y[2] && x[2] == x[3] && y[3] == y[0]) ||
          (y[0] == y[1] && x[1] == x[2] && y[2] == y[3] && x[3] == x[0]);
}

/* With merging off the second triangle still takes the first one's planes, and no bit changes. */
static void
add_as_two_triangles(struct bp_setup *setup, const struct triangle *t)
{
   size_t size = sizeof(struct bp_prim) + setup->state.slot_count * sizeof(struct bp_slot);
   struct bp_prim *second = bp_scene_alloc(setup->scene, size);
   if (!second) {
      setup->out_of_memory = true;
      return;
   }
   memcpy(second, setup->held, size);
   bp_set_outline(&setup->state, second, t->x.all, t->y.all,
                  setup->state.viewports[t->viewport].inside);
   bp_setup_flush(setup);
   bp_setup_add(setup, second);
}

/* Bins the held triangle and this one as one primitive, if they make a parallelogram. */
static bool
complete_quad(struct bp_setup *setup, const struct triangle *t)
{
   const struct bp_setup_state *state = &setup->state;
   struct bp_prim *held = setup->held;
   struct joint joint;

   if (t->flags != held->flags || t->viewport != setup->held_viewport ||
       bp_vertex_index(t->provoking, state->layer, state->layers) != held->layer || !t->level ||
       t->v[0][state->position][2] != setup->held_z ||
       t->v[0][state->position][3] != held->inverse_w[0] || !find_joint(held, t, &joint))
      return false;

   const int a = joint.edge, b = (a + 1) % 3, c = (a + 2) % 3;
   const int32_t x[4] = {held->x[a], t->x.at[joint.apex], held->x[b], held->x[c]};
   const int32_t y[4] = {held->y[a], t->y.at[joint.apex], held->y[b], held->y[c]};
   const bool upright = is_upright(x, y);

   if (!upright && (abs(x[0] + x[2] - x[1] - x[3]) > PARALLELOGRAM_SLACK ||
                    abs(y[0] + y[2] - y[1] - y[3]) > PARALLELOGRAM_SLACK || !is_simple_quad(x, y)))
      return false;
   if (!slots_continue(setup, t, joint))
      return false;

   if (state->merge_quads) {
      bp_count_path(BP_DEBUG_NO_QUADS);
      bp_set_outline(state, held, bp_corners(x), bp_corners(y),
                     state->viewports[t->viewport].inside);
      held->edges = upright && !state->multisample ? 0 : BP_ALL_EDGES;
      bp_setup_flush(setup);
   } else {
      add_as_two_triangles(setup, t);
   }
   return true;
}

static void
set_weights(struct bp_prim *prim, const struct triangle *t, int64_t area)
{
   const int second = vertex_of_corner(t->reversed, 1), third = vertex_of_corner(t->reversed, 2);
   const double scale = BP_SUBPIXELS / (double)area;

   prim->origin[0] = (float)t->x.at[0] / BP_SUBPIXELS;
   prim->origin[1] = (float)t->y.at[0] / BP_SUBPIXELS;
   prim->weight[0][0] = (float)((t->y.at[third] - t->y.at[0]) * scale);
   prim->weight[0][1] = (float)((t->x.at[0] - t->x.at[third]) * scale);
   prim->weight[1][0] = (float)((t->y.at[0] - t->y.at[second]) * scale);
   prim->weight[1][1] = (float)((t->x.at[second] - t->x.at[0]) * scale);
}

/* The least change of a plane's z that moves every pixel's depth. That is z + dy * slope, rounded,
 * + dx * slope, rounded again: two steps of the greatest of those sums outlast both roundings. */
static float
least_plane_step(const struct bp_setup_state *state, const struct bp_prim *prim,
                 const struct triangle *t)
{
   const bool is_level = prim->z_slope[0] == 0 && prim->z_slope[1] == 0;
   float greatest = 0;
   for (int i = 0; i < 3; i++) {
      const float dy = (float)(t->y.at[i] - t->y.at[0]) / BP_SUBPIXELS;
      greatest = fmaxf(greatest, fabsf(t->v[i][state->position][2]));
      greatest = fmaxf(greatest, fabsf(prim->z + dy * prim->z_slope[1]));
   }
   return (nextafterf(greatest, INFINITY) - greatest) * (is_level ? 1 : 2);
}

static float
depth_offset(const struct bp_setup_state *state, const struct bp_prim *prim,
             const struct triangle *t)
{
   const struct bp_depth_offset *offset = &state->offset;
   const float units = offset->units * fmaxf(offset->step, least_plane_step(state, prim, t));
   const float sum =
      offset->slope * fmaxf(fabsf(prim->z_slope[0]), fabsf(prim->z_slope[1])) + units;
   return offset->clamp > 0   ? fminf(sum, offset->clamp)
          : offset->clamp < 0 ? fmaxf(sum, offset->clamp)
                              : sum;
}

/* Without a branch, which a strip or a mesh would often mispredict. */
static __m128i
reverse_if(bool reversed, __m128i corners)
{
   const __m128i change =
      _mm_xor_si128(corners, _mm_shuffle_epi32(corners, _MM_SHUFFLE(1, 1, 2, 0)));
   return _mm_xor_si128(corners, _mm_and_si128(change, _mm_set1_epi32(-reversed)));
}

void
bp_setup_triangle(struct bp_setup *setup, bp_vertex v0, bp_vertex v1, bp_vertex v2)
{
   const struct bp_setup_state *state = &setup->state;
   const __m128 p0 = _mm_loadu_ps(v0[state->position]), p1 = _mm_loadu_ps(v1[state->position]);
   const __m128 p2 = _mm_loadu_ps(v2[state->position]), first_two = _mm_unpacklo_ps(p0, p1);
   union corners x, y;
   if (!bp_snap_four(_mm_shuffle_ps(first_two, p2, _MM_SHUFFLE(0, 0, 1, 0)), &x.all) ||
       !bp_snap_four(_mm_shuffle_ps(first_two, p2, _MM_SHUFFLE(1, 1, 3, 2)), &y.all))
      return;

   const int64_t area = turn(x.at, y.at, 0, 1, 2);
   const bool reversed = area < 0, front = reversed == state->front_is_ccw;
   if (area == 0 || (front ? state->cull_front : state->cull_back))
      return;

   struct triangle t = {
      .v = {v0, v1, v2},
      .provoking = state->first_vertex_provokes ? v0 : v2,
      .x = {reverse_if(reversed, x.all)},
      .y = {reverse_if(reversed, y.all)},
      .reversed = reversed,
      .level = _mm_movemask_ps(_mm_and_ps(_mm_cmpeq_ps(p0, p1), _mm_cmpeq_ps(p0, p2))) >= Z_AND_W,
      .flags = (front ? 0 : BP_PRIM_BACK) | (state->smooth_polygons ? BP_PRIM_SMOOTH : 0) |
               (state->stipple_polygons ? BP_PRIM_STIPPLED : 0),
   };
   t.viewport = bp_vertex_index(t.provoking, state->viewport, BP_MAX_VIEWPORTS);

   if (setup->held) {
      if (complete_quad(setup, &t))
         return;
      bp_setup_flush(setup);
   }

   const struct bp_box box = bp_outline_box(state, t.x.all, t.y.all, bp_setup_reach(state, t.flags),
                                            state->viewports[t.viewport].inside);
   if (bp_box_is_empty(box))
      return;

   struct bp_prim *prim = bp_setup_new_prim(setup, t.v, t.provoking, t.viewport);
   if (!prim)
      return;

   memcpy(prim->x, &t.x, sizeof(prim->x));
   memcpy(prim->y, &t.y, sizeof(prim->y));
   prim->edges = TRIANGLE_EDGES;
   prim->box = box;
   prim->flags = t.flags;
   set_weights(prim, &t, area);
   bp_setup_depth(state, prim, t.v);
   if (state->offset.enabled)
      prim->z += depth_offset(state, prim, &t);

   /* Depth must not depend on merging, which the slots decide: only level triangles are held. */
   if (t.level && !state->smooth_polygons) {
      setup->held = prim;
      setup->held_is_reversed = reversed;
      setup->held_viewport = t.viewport;
      setup->held_z = v0[state->position][2];
   } else {
      bp_setup_add(setup, prim);
   }
}
