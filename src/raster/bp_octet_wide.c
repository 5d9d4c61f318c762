/* SPDX-License-Identifier: MIT */

/* Points and aliased lines an octet at a time. bp_setup_wide.c explains their shapes. */

#include "raster/bp_octet.h"

/* In subpixels, as bp_setup_point() has them. */
BP_MODERN BP_INLINE bp_i32x8
point_widths(const struct bp_setup_state *state, const struct bp_octet *octet, bp_i32x8 offsets)
{
   const bool is_exact = state->samples > 1;
   bp_f32x8 size = (bp_f32x8){0} + state->fixed_point_size;
   if (state->point_size != BP_NO_ATTRIBUTE) {
      const char *sizes = (const char *)&octet->vertices[state->point_size];
#pragma GCC unroll 8
      for (int i = 0; i < BP_OCTET; i++)
         size[i] = *(const float *)(sizes + offsets[i]);
   }

   size = bp_clamp8(size, is_exact ? 0.125f : 1, state->max_point_size);
   if (state->sprites || is_exact)
      return bp_round8(size * BP_SUBPIXELS);
   return __builtin_convertvector(size + 0.5f, bp_i32x8) * BP_SUBPIXELS;
}

BP_MODERN BP_INLINE unsigned
cover_squares(const struct bp_setup_state *state, struct bp_octet *octet, struct bp_boxes square,
              struct bp_boxes box, bp_i32x8 small, unsigned samples)
{
   const bp_i32x8 left = square.x0 - box.x0 * BP_SUBPIXELS, top = square.y0 - box.y0 * BP_SUBPIXELS;
   const bp_i32x8 side = square.x1 - square.x0, zero = {0};
   const bool rule = state->bottom_edge_rule;
   const struct bp_edges edges[] = {bp_make_edges(left, top, side, zero, rule),
                                    bp_make_edges(left + side, top, zero, side, rule),
                                    bp_make_edges(left, top + side, -side, zero, rule),
                                    bp_make_edges(left, top, zero, -side, rule)};
   return bp_octet_cover(octet, box, small, edges, samples > 1 ? 4 : 0, samples);
}

BP_MODERN BP_INLINE struct bp_octet_lanes
prepare_points(const struct bp_setup *setup, struct bp_octet *octet, unsigned samples)
{
   const struct bp_setup_state *state = setup->state;
   struct bp_corners v;
   bp_i32x8 unseen;
   const bp_i32x8 outside = bp_octet_load(state, octet, 1, &v, &unseen);
   const bp_i32x8 width = point_widths(state, octet, v.offset);
   const int nudge = !state->sprites && samples == 1;
   const bp_i32x8 left = v.x + nudge - (width >> 1);
   const bp_i32x8 top = v.y + (state->bottom_edge_rule ? -nudge : nudge) - (width >> 1);
   const struct bp_boxes square = {left, top, left + width, top + width};
   const struct bp_boxes whole = bp_outline_boxes(state, square);
   const struct bp_boxes box = bp_boxes_intersect(whole, bp_wide_clip_box(state, setup->viewports));
   const bp_i32x8 in_view = bp_boxes_have_pixels(box) & ~outside, fits = bp_boxes_are_small(whole);

   struct bp_octet_lanes lanes = {.small = bp_signs8(in_view & fits),
                                  .others = bp_signs8(in_view & ~fits)};
   if (!lanes.small)
      return lanes;

   const bp_f32x8 zero = {0};
   lanes.covering = cover_squares(state, octet, square, box, in_view & fits, samples);
   octet->flags = bp_splat8(BP_PRIM_SMALL);
   octet->steps = BP_SUBPIXELS / bp_to_floats8(width);
   bp_store_rows8(bp_to_floats8(left) * (1.0f / BP_SUBPIXELS),
                  bp_to_floats8(top) * (1.0f / BP_SUBPIXELS), zero, zero, octet->origins, 1);
   bp_store_rows8(zero, zero, v.z, v.inverse_w, octet->depths, 1);
   return lanes;
}

BP_MODERN BP_INLINE void
add_points(struct bp_setup *setup, const bp_f32x4 *vertices, const struct bp_assembled *prims,
           unsigned count, unsigned samples)
{
   struct bp_octet octet;
   octet.vertices = vertices;
   for (unsigned i = 0; i < count; i += BP_OCTET) {
      octet.prims = prims + i;
      bp_octet_finish(setup, &octet, 1, samples, prepare_points(setup, &octet, samples),
                      bp_min(count - i, BP_OCTET));
   }
}

BP_MODERN void
bp_octet_points(struct bp_setup *setup, const bp_f32x4 *vertices, const struct bp_assembled *prims,
                unsigned count)
{
   if (setup->state->samples == 1)
      add_points(setup, vertices, prims, count, 1);
   else
      add_points(setup, vertices, prims, count, setup->state->samples);
}

/* The diamond-exit rule. `forward` is a condition. */
BP_MODERN BP_INLINE bp_i32x8
first_pixel_ahead(bp_i32x8 major, bp_i32x8 minor, bp_i32x8 forward)
{
   const int half = BP_SUBPIXELS / 2;
   const bp_i32x8 pixel = (major + half) >> BP_SUBPIXEL_SHIFT;
   const bp_i32x8 along = major - pixel * BP_SUBPIXELS;
   const bp_i32x8 across = ((minor + half) & (BP_SUBPIXELS - 1)) - half;
   const bp_i32x8 ahead = (bp_abs8(along) + bp_abs8(across) < half) | ((along > 0) ^ forward);
   return pixel + ((~forward | 1) & ~ahead);
}

/* Both are conditions: whether y is the major axis, and whether the line goes up that axis. */
struct course {
   bp_i32x8 steep, forward;
};

BP_MODERN BP_INLINE struct bp_boxes
line_boxes(const struct bp_corners v[2], struct course course, int half_width)
{
   bp_i32x8 minor[2], ends[2];
#pragma GCC unroll 2
   for (int i = 0; i < 2; i++) {
      minor[i] = bp_select8(course.steep, v[i].x, v[i].y);
      ends[i] =
         first_pixel_ahead(bp_select8(course.steep, v[i].y, v[i].x), minor[i], course.forward);
   }

   const int reach = half_width + BP_SUBPIXELS / 2;
   const bp_i32x8 low =
      (bp_min8(minor[0], minor[1]) + (BP_SUBPIXELS - 1 - reach)) >> BP_SUBPIXEL_SHIFT;
   const bp_i32x8 high = ((bp_max8(minor[0], minor[1]) + reach) >> BP_SUBPIXEL_SHIFT) + 1;
   const bp_i32x8 start = bp_select8(course.forward, ends[0], ends[1] + 1);
   const bp_i32x8 stop = bp_select8(course.forward, ends[1], ends[0] + 1);
   return (struct bp_boxes){
      bp_select8(course.steep, low, start), bp_select8(course.steep, start, low),
      bp_select8(course.steep, high, stop), bp_select8(course.steep, stop, high)};
}

BP_MODERN BP_INLINE void
set_line_planes(const struct bp_setup_state *state, struct bp_octet *octet,
                const struct bp_corners ends[2], bp_i32x8 steep)
{
   const int repeats = -(state->line_width >= 1.5f);
   const bp_f32x8 run[] = {bp_to_floats8((ends[1].x - ends[0].x) & ~(steep & repeats)),
                           bp_to_floats8((ends[1].y - ends[0].y) & ~(~steep & repeats))};
   const bp_i32x8 turned = ends[1].inverse_w > ends[0].inverse_w;
   const bp_f32x8 scale =
      BP_SUBPIXELS / (run[0] * run[0] + run[1] * run[1]) * bp_to_floats8(turned | 1);
   const struct bp_corners near = bp_corners_select(turned, ends[1], ends[0]);
   const struct bp_corners v[] = {near, bp_corners_select(turned, ends[0], ends[1]), near};
   bp_octet_set_planes(octet, v,
                       (bp_f32x8[]){run[0] * scale, run[1] * scale, 0 * scale, 0 * scale});
}

BP_MODERN BP_INLINE struct bp_octet_lanes
prepare_lines(const struct bp_setup *setup, struct bp_octet *octet, int half_width)
{
   const struct bp_setup_state *state = setup->state;
   struct bp_corners v[2];
   bp_i32x8 unseen;
   const bp_i32x8 outside = bp_octet_load(state, octet, 2, v, &unseen);
   const bp_i32x8 dx = v[1].x - v[0].x, dy = v[1].y - v[0].y, steep = bp_abs8(dy) > bp_abs8(dx);
   const struct course course = {steep, bp_select8(steep, dy, dx) > 0};
   const struct bp_boxes whole = line_boxes(v, course, half_width);
   const struct bp_boxes box = bp_boxes_intersect(whole, bp_wide_clip_box(state, setup->viewports));
   const bp_i32x8 in_view = bp_boxes_have_pixels(box) & ~outside & ((dx | dy) != 0);
   const bp_i32x8 fits = bp_boxes_are_small(whole);

   struct bp_octet_lanes lanes = {.small = bp_signs8(in_view & fits),
                                  .outside = bp_signs8(outside & ~unseen)};
   lanes.others = bp_signs8(in_view & ~fits) | lanes.outside;
   if (!lanes.small)
      return lanes;

   const bp_i32x8 side = (~course.forward | 1) * half_width;
   const bp_i32x8 side_x = -side & steep, side_y = side & ~steep;
   const bp_i32x8 x = v[0].x - box.x0 * BP_SUBPIXELS, y = v[0].y - box.y0 * BP_SUBPIXELS;
   const struct bp_edges edges[] = {
      bp_make_edges(x - side_x, y - side_y, dx, dy, state->bottom_edge_rule),
      bp_make_edges(x + side_x, y + side_y, -dx, -dy, state->bottom_edge_rule)};
   lanes.covering = bp_octet_cover(octet, box, in_view & fits, edges, 2, 1);
   octet->flags = bp_splat8(BP_PRIM_SMALL);
   set_line_planes(state, octet, v, steep);
   return lanes;
}

BP_MODERN void
bp_octet_lines(struct bp_setup *setup, const bp_f32x4 *vertices, const struct bp_assembled *prims,
               unsigned count)
{
   const int half_width = bp_whole_width(setup->state->line_width) / 2;
   struct bp_octet octet;
   octet.vertices = vertices;
   for (unsigned i = 0; i < count; i += BP_OCTET) {
      octet.prims = prims + i;
      bp_octet_finish(setup, &octet, 2, 1, prepare_lines(setup, &octet, half_width),
                      bp_min(count - i, BP_OCTET));
   }
}
