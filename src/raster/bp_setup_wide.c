/* SPDX-License-Identifier: MIT */

/* Points and lines, as the outlines that their width gives them. */

#include <math.h>
#include <stdlib.h>

#include "raster/bp_setup_private.h"

static void
set_point_planes(const struct bp_setup_state *state, struct bp_prim *prim,
                 const struct bp_element *point, int left, int top, int width)
{
   const bp_f32x4 zero = {0};
   *(bp_f32x4 *)prim->origin = (bp_f32x4){(float)left, (float)top} * (1.0f / BP_SUBPIXELS);
   *(bp_f32x4 *)prim->z_slope = __builtin_shufflevector(zero, point->v[0][BP_WINDOW], 0, 1, 6, 7);
   bp_set_point_slots(state, prim, point, (float)BP_SUBPIXELS / (float)width);
}

void
bp_setup_point(struct bp_setup *setup, const struct bp_element *point)
{
   const struct bp_setup_state *state = setup->state;
   const bool is_exact = state->smooth_points || state->samples > 1;
   const float least = is_exact ? 0.125f : 1;
   int x = bp_window_bits(point->v[0])[0], y = bp_window_bits(point->v[0])[1];

   float size = state->point_size == BP_NO_ATTRIBUTE ? state->fixed_point_size
                                                     : point->v[0][state->point_size][0];
   size = size > least ? size : least;
   size = size < state->max_point_size ? size : state->max_point_size;

   int width = bp_round4((bp_f32x4){size * BP_SUBPIXELS})[0];
   if (!state->sprites && !is_exact) {
      /* A centre on a pixel's boundary goes right and up, against the rule for edges. */
      width = bp_whole_width(size);
      x += 1;
      y += state->bottom_edge_rule ? -1 : 1;
   }

   const int left = x - width / 2, top = y - width / 2;
   struct bp_prim *prim = bp_setup_new_prim(setup, point, 0);
   if (!prim)
      return;

   prim->flags |= state->smooth_points ? BP_PRIM_SMOOTH | BP_PRIM_DISC : 0;
   prim->edges = state->samples > 1 ? BP_ALL_EDGES : 0;
   bp_set_outline(state, prim, (bp_i32x4){left, left + width, left + width, left},
                  (bp_i32x4){top, top, top + width, top + width},
                  bp_wide_clip_box(state, point->viewport));
   set_point_planes(state, prim, point, left, top, width);
   bp_setup_add(setup, prim);
}

/* The diamond-exit rule. Along its major axis a line draws the pixels from this function of its
 * start up to, and without, this function of its end: the first whose diamond the line has not
 * left at that point. */
static int
first_pixel_ahead(int major, int minor, int direction)
{
   const int half = BP_SUBPIXELS / 2;
   const int pixel = (major + half) >> BP_SUBPIXEL_SHIFT;
   const int along = major - pixel * BP_SUBPIXELS;
   const int across = ((minor + half) & (BP_SUBPIXELS - 1)) - half;

   const bool ahead = (abs(along) + abs(across) < half) | ((along <= 0) == (direction > 0));
   return pixel + (direction & -!ahead);
}

/* The outline of a line whose sides lie so far from it, on its right with y down. */
static void
set_line_outline(struct bp_prim *prim, bp_i32x4 from, bp_i32x4 to, int side_x, int side_y)
{
   *(bp_i32x4 *)prim->x =
      __builtin_shufflevector(from, to, 0, 4, 4, 0) + (bp_i32x4){-side_x, -side_x, side_x, side_x};
   *(bp_i32x4 *)prim->y =
      __builtin_shufflevector(from, to, 1, 5, 5, 1) + (bp_i32x4){-side_y, -side_y, side_y, side_y};
}

static void
outline_rectangle(const struct bp_setup_state *state, struct bp_prim *prim,
                  const struct bp_element *line, double length)
{
   const bp_i32x4 from = bp_window_bits(line->v[0]), to = bp_window_bits(line->v[1]);
   const double scale = state->line_width * (BP_SUBPIXELS / 2.0) / length;
   set_line_outline(prim, from, to, (int)lrint((from[1] - to[1]) * scale),
                    (int)lrint((to[0] - from[0]) * scale));
   prim->edges = BP_ALL_EDGES;
   bp_set_outline(state, prim, *(bp_i32x4 *)prim->x, *(bp_i32x4 *)prim->y,
                  bp_wide_clip_box(state, line->viewport));
}

/* Where an aliased line starts along its major axis, which way it goes, and how many pixels. */
struct steps {
   int first, direction, count;
};

/* The long sides bound an aliased line, and its box makes the ends. */
static struct steps
outline_aliased(const struct bp_setup_state *state, struct bp_prim *prim,
                const struct bp_element *line, int axis)
{
   int32_t from[4], to[4];
   memcpy(from, line->v[0], sizeof(from));
   memcpy(to, line->v[1], sizeof(to));

   const int direction = to[axis] > from[axis] ? 1 : -1,
             half = bp_whole_width(state->line_width) / 2;
   const int first = first_pixel_ahead(from[axis], from[!axis], direction);
   const int end = first_pixel_ahead(to[axis], to[!axis], direction);
   set_line_outline(prim, bp_window_bits(line->v[0]), bp_window_bits(line->v[1]),
                    -direction * half * axis, direction * half * !axis);
   prim->edges = BP_LINE_EDGES;

   /* The first and the last pixel may lie half a pixel beyond the ends. */
   const int reach = half + BP_SUBPIXELS / 2;
   const int low = (bp_min(from[!axis], to[!axis]) - reach + BP_SUBPIXELS - 1) >> BP_SUBPIXEL_SHIFT;
   const int high = ((bp_max(from[!axis], to[!axis]) + reach) >> BP_SUBPIXEL_SHIFT) + 1;
   const int start = direction > 0 ? first : end + 1, stop = direction > 0 ? end : first + 1;
   const struct bp_box box =
      axis ? (struct bp_box){low, start, high, stop} : (struct bp_box){start, low, stop, high};
   prim->box = bp_box_intersect(box, bp_wide_clip_box(state, line->viewport));
   return (struct steps){first, direction, bp_max(stop - start, 0)};
}

/* The slot after the others counts pixels along the line, from `phase` at a place in pixels. */
static void
set_stipple(struct bp_setup *setup, struct bp_prim *prim, const float place[2],
            const float direction[2], float phase, float length)
{
   const float period = setup->state->line_stipple_period;
   const float base = setup->stipple_phase + phase + (prim->origin[0] - place[0]) * direction[0] +
                      (prim->origin[1] - place[1]) * direction[1];
   bp_set_slot(&prim->slots[setup->state->slot_count], (bp_f32x4){base}, (bp_f32x4){direction[0]},
               (bp_f32x4){direction[1]});
   prim->flags |= BP_PRIM_DASHED;
   setup->stipple_phase = fmodf(setup->stipple_phase + length, period);
}

void
bp_setup_line(struct bp_setup *setup, const struct bp_element *line)
{
   const struct bp_setup_state *state = setup->state;
   const int dx = bp_window_bits(line->v[1])[0] - bp_window_bits(line->v[0])[0];
   const int dy = bp_window_bits(line->v[1])[1] - bp_window_bits(line->v[0])[1];
   const size_t extra = state->line_stipple_period ? sizeof(struct bp_slot) : 0;
   struct bp_prim *prim = dx || dy ? bp_setup_new_prim(setup, line, extra) : NULL;
   if (!prim)
      return;

   /* A wide aliased line repeats a thin one's fragments along the minor axis. */
   const int axis = abs(dy) > abs(dx);
   const bool repeats = !state->rectangular_lines && state->line_width >= 1.5f;
   const bp_f32x4 run = {repeats && axis ? 0 : (float)dx, repeats && !axis ? 0 : (float)dy};
   const bp_f32x4 weights = run * (BP_SUBPIXELS / (run[0] * run[0] + run[1] * run[1]));

   /* As for a triangle, the planes start from the nearer end. */
   const int near = line->v[1][BP_WINDOW][3] > line->v[0][BP_WINDOW][3];
   prim->flags |= state->smooth_lines ? BP_PRIM_SMOOTH : 0;
   bp_set_planes(state, prim, line, line->v[near], line->v[!near], line->v[near],
                 weights * (float)(1 - 2 * near));

   if (state->rectangular_lines) {
      const double length = sqrt((double)dx * dx + (double)dy * dy);
      const bp_f32x4 start = bp_origin_of(line->v[0]);
      outline_rectangle(state, prim, line, length);
      if (extra)
         set_stipple(setup, prim, (float[]){start[0], start[1]},
                     (float[]){(float)(dx / length), (float)(dy / length)}, 0,
                     (float)(length / BP_SUBPIXELS));
   } else {
      const struct steps steps = outline_aliased(state, prim, line, axis);
      if (extra)
         set_stipple(setup, prim, (float[]){(float)steps.first, (float)steps.first},
                     (float[]){(float)(steps.direction * !axis), (float)(steps.direction * axis)},
                     0.5f, (float)steps.count);
   }
   bp_setup_add(setup, prim);
}
