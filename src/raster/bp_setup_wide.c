/* SPDX-License-Identifier: MIT */

/* Points and lines, as the quads that their width gives them. */

#include <math.h>
#include <stdlib.h>

#include "raster/bp_setup_private.h"

static struct bp_box
clip_box(const struct bp_setup_state *state, unsigned viewport)
{
   return state->keep_wide_in_viewport ? state->viewports[viewport].inside
                                       : state->viewports[viewport].scissor;
}

/* The points and lines of an unfilled polygon face as it does. */
static unsigned
face_flag(const struct bp_setup_state *state, bp_vertex v)
{
   return state->front_face != BP_NO_ATTRIBUTE && v[state->front_face][0] == 0 ? BP_PRIM_BACK : 0;
}

static int
whole_width(float width)
{
   return bp_max((int)(width + 0.5f), 1) * BP_SUBPIXELS;
}

static void
set_sprite_slots(const struct bp_setup_state *state, struct bp_prim *prim)
{
   const float top = state->sprite_origin_at_top ? 0 : 1;
   for (unsigned i = 0; i < state->slot_count; i++) {
      if (state->slots[i].sprite)
         prim->slots[i] = (struct bp_slot){{0, top, 0, 1}, {{1, top, 0, 1}, {0, 1 - top, 0, 1}}};
   }
}

void
bp_setup_point(struct bp_setup *setup, bp_vertex v)
{
   const struct bp_setup_state *state = &setup->state;
   int32_t x, y;
   bp_setup_flush(setup);
   if (!bp_snap(v[state->position], &x, &y))
      return;

   float size =
      state->point_size == BP_NO_ATTRIBUTE ? state->fixed_point_size : v[state->point_size][0];
   size = fminf(fmaxf(size, state->smooth_points || state->multisample ? 0.125f : 1),
                state->max_point_size);

   int width = (int)lrintf(size * BP_SUBPIXELS);
   if (!state->sprites && !state->smooth_points && !state->multisample) {
      /* A centre on a pixel's boundary goes right and up, against the rule for edges. */
      width = whole_width(size);
      x += 1;
      y += state->bottom_edge_rule ? -1 : 1;
   }

   const int left = x - width / 2, top = y - width / 2;
   const int32_t xs[4] = {left, left + width, left + width, left};
   const int32_t ys[4] = {top, top, top + width, top + width};
   const unsigned viewport = bp_vertex_index(v, state->viewport, BP_MAX_VIEWPORTS);
   const bp_vertex vertices[3] = {v, v, v};
   struct bp_prim *prim = bp_setup_new_prim(setup, vertices, v, viewport);
   if (!prim)
      return;

   prim->flags = face_flag(state, v) | (state->smooth_points ? BP_PRIM_SMOOTH | BP_PRIM_DISC : 0);
   prim->edges = state->multisample ? BP_ALL_EDGES : 0;
   bp_set_outline(state, prim, bp_corners(xs), bp_corners(ys), clip_box(state, viewport));

   prim->origin[0] = (float)left / BP_SUBPIXELS;
   prim->origin[1] = (float)top / BP_SUBPIXELS;
   prim->weight[0][0] = prim->weight[1][1] = (float)BP_SUBPIXELS / (float)width;
   prim->weight[0][1] = prim->weight[1][0] = 0;
   bp_setup_depth(state, prim, vertices);
   set_sprite_slots(state, prim);
   bp_setup_add(setup, prim);
}

/* The diamond-exit rule. Along its major axis a line draws the pixels from this function of its
 * start up to, and without, this function of its end: the first whose diamond the line has not
 * left at that point. */
static int
first_pixel_ahead(int major, int minor, int direction)
{
   const int half = BP_SUBPIXELS / 2;
   int pixel = (major + half) >> BP_SUBPIXEL_SHIFT;
   int along = major - pixel * BP_SUBPIXELS;
   int across = ((minor + half) & (BP_SUBPIXELS - 1)) - half;

   bool ahead = abs(along) + abs(across) < half || (direction > 0 ? along <= 0 : along > 0);
   return ahead ? pixel : pixel + direction;
}

static int
least(const int32_t v[4])
{
   return bp_min(bp_min(v[0], v[1]), bp_min(v[2], v[3]));
}

static int
greatest(const int32_t v[4])
{
   return bp_max(bp_max(v[0], v[1]), bp_max(v[2], v[3]));
}

static struct bp_box
clip_pixels(int x0, int y0, int x1, int y1, struct bp_box clip)
{
   x0 = bp_max(x0, clip.x0), y0 = bp_max(y0, clip.y0);
   x1 = bp_min(x1, clip.x1), y1 = bp_min(y1, clip.y1);
   return x0 < x1 && y0 < y1 ? (struct bp_box){x0, y0, x1, y1} : (struct bp_box){0};
}

/* The long sides bound an aliased line, and its box makes the ends. */
static struct bp_box
aliased_line_box(const struct bp_prim *prim, const int32_t ends[2][2], int axis, struct bp_box clip)
{
   const int direction = ends[1][axis] > ends[0][axis] ? 1 : -1;
   const int first = first_pixel_ahead(ends[0][axis], ends[0][!axis], direction);
   const int end = first_pixel_ahead(ends[1][axis], ends[1][!axis], direction);
   const int32_t *across = axis ? prim->x : prim->y;
   int low[2], high[2];

   low[axis] = direction > 0 ? first : end + 1;
   high[axis] = direction > 0 ? end : first + 1;
   low[!axis] = (least(across) >> BP_SUBPIXEL_SHIFT) - 1;
   high[!axis] = (greatest(across) >> BP_SUBPIXEL_SHIFT) + 2;
   return clip_pixels(low[0], low[1], high[0], high[1], clip);
}

/* The outline of a line whose sides lie `side` away from it, on its right with y down. */
static void
set_line_outline(struct bp_prim *prim, const int32_t ends[2][2], const int side[2])
{
   for (int i = 0; i < 4; i++) {
      const int32_t *end = ends[i == 1 || i == 2];
      prim->x[i] = end[0] + (i < 2 ? -side[0] : side[0]);
      prim->y[i] = end[1] + (i < 2 ? -side[1] : side[1]);
   }
}

void
bp_setup_line(struct bp_setup *setup, bp_vertex v0, bp_vertex v1)
{
   const struct bp_setup_state *state = &setup->state;
   int32_t x0, y0, x1, y1;
   bp_setup_flush(setup);
   if (!bp_snap(v0[state->position], &x0, &y0) || !bp_snap(v1[state->position], &x1, &y1) ||
       (x0 == x1 && y0 == y1))
      return;

   bp_vertex provoking = state->first_vertex_provokes ? v0 : v1;
   const unsigned viewport = bp_vertex_index(provoking, state->viewport, BP_MAX_VIEWPORTS);
   const bp_vertex vertices[3] = {v0, v1, v0};
   struct bp_prim *prim = bp_setup_new_prim(setup, vertices, provoking, viewport);
   if (!prim)
      return;

   const int32_t ends[2][2] = {{x0, y0}, {x1, y1}};
   double run[2] = {x1 - x0, y1 - y0};
   prim->flags = face_flag(state, provoking) | (state->smooth_lines ? BP_PRIM_SMOOTH : 0);

   if (state->rectangular_lines) {
      double scale = state->line_width * (BP_SUBPIXELS / 2.0) / hypot(run[0], run[1]);
      set_line_outline(prim, ends,
                       (int[]){(int)lrint(-run[1] * scale), (int)lrint(run[0] * scale)});
      prim->edges = BP_ALL_EDGES;
      bp_set_outline(state, prim, bp_corners(prim->x), bp_corners(prim->y),
                     clip_box(state, viewport));
   } else {
      const int axis = fabs(run[1]) > fabs(run[0]), half = whole_width(state->line_width) / 2;
      int side[2] = {0, 0};
      side[!axis] = (run[axis] > 0) == axis ? -half : half;
      set_line_outline(prim, ends, side);
      prim->edges = 1 << 0 | 1 << 2;
      prim->box = aliased_line_box(prim, ends, axis, clip_box(state, viewport));

      /* A wide line repeats a thin one's fragments along the minor axis. */
      if (half > BP_SUBPIXELS / 2)
         run[!axis] = 0;
   }

   double scale = BP_SUBPIXELS / (run[0] * run[0] + run[1] * run[1]);
   for (int i = 0; i < 2; i++) {
      prim->origin[i] = (float)ends[0][i] / BP_SUBPIXELS;
      prim->weight[0][i] = (float)(run[i] * scale);
      prim->weight[1][i] = 0;
   }
   bp_setup_depth(state, prim, vertices);
   bp_setup_add(setup, prim);
}
