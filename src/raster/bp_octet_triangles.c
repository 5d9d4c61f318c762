/* SPDX-License-Identifier: MIT */

/* Triangles an octet at a time: those that face away or cover no sample are dropped before any
 * plane is made. */

#include "raster/bp_octet.h"

BP_MODERN BP_INLINE struct bp_boxes
extents_of(const struct bp_corners v[3])
{
   return (struct bp_boxes){
      bp_min8(bp_min8(v[0].x, v[1].x), v[2].x), bp_min8(bp_min8(v[0].y, v[1].y), v[2].y),
      bp_max8(bp_max8(v[0].x, v[1].x), v[2].x), bp_max8(bp_max8(v[0].y, v[1].y), v[2].y)};
}

BP_MODERN BP_INLINE bp_i32x8
have_one_depth(struct bp_corners a, struct bp_corners b)
{
   return ((bp_i32x8)a.z == (bp_i32x8)b.z) & ((bp_i32x8)a.inverse_w == (bp_i32x8)b.inverse_w);
}

/* Of those with small boxes, the ones that bp_setup_triangle() would hold. */
BP_MODERN BP_INLINE bp_i32x8
may_pair(const struct bp_corners v[3], struct bp_boxes box, bp_i32x8 fits)
{
   return have_one_depth(v[0], v[1]) & have_one_depth(v[0], v[2]) &
          (((box.x1 - box.x0) & fits) * (box.y1 - box.y0) > BP_MAX_UNPAIRED_AREA);
}

/* As bp_turn(), for small triangles. */
BP_MODERN BP_INLINE bp_i32x8
turn_of(const struct bp_corners v[3])
{
   return (bp_i32x8)((bp_u32x8)(v[1].x - v[0].x) * (bp_u32x8)(v[2].y - v[0].y) -
                     (bp_u32x8)(v[1].y - v[0].y) * (bp_u32x8)(v[2].x - v[0].x));
}

BP_MODERN BP_INLINE bp_i32x8
is_kept(const struct bp_setup_state *state, bp_i32x8 turn)
{
   const int keeps_clockwise = -(state->fills[bp_is_back(state, true)] != BP_FILL_NONE);
   const int keeps_others = -(state->fills[bp_is_back(state, false)] != BP_FILL_NONE);
   return ((turn > 0) & keeps_clockwise) | ((turn < 0) & keeps_others);
}

BP_MODERN BP_INLINE void
find_edges(const struct bp_setup_state *state, const struct bp_corners v[3], struct bp_boxes box,
           bp_i32x8 reversed, struct bp_edges edges[3])
{
#pragma GCC unroll 3
   for (int i = 0; i < 3; i++) {
      const bp_i32x8 dx = ((v[(i + 1) % 3].x - v[i].x) ^ reversed) - reversed;
      const bp_i32x8 dy = ((v[(i + 1) % 3].y - v[i].y) ^ reversed) - reversed;
      edges[i] = bp_make_edges(v[i].x - box.x0 * BP_SUBPIXELS, v[i].y - box.y0 * BP_SUBPIXELS, dx,
                               dy, state->bottom_edge_rule);
   }
}

/* Where `a` and `b` are equal, the answer is `otherwise`. */
BP_MODERN BP_INLINE bp_i32x8
is_above(bp_i32x8 a, bp_i32x8 b, bp_i32x8 otherwise)
{
   return (a > b) | (otherwise & (a == b));
}

/* As bp_is_nearer(). */
BP_MODERN BP_INLINE bp_i32x8
is_nearer(struct bp_corners a, struct bp_corners b)
{
   return is_above((bp_i32x8)a.inverse_w, (bp_i32x8)b.inverse_w,
                   is_above((bp_i32x8)a.z, (bp_i32x8)b.z, is_above(a.y, b.y, a.x > b.x)));
}

/* As bp_set_triangle_planes(). */
BP_MODERN BP_INLINE void
set_planes(struct bp_octet *octet, const struct bp_corners given[3], bp_i32x8 turn)
{
   const bp_i32x8 second = is_nearer(given[1], given[0]);
   const bp_i32x8 third = is_nearer(given[2], bp_corners_select(second, given[1], given[0]));
   struct bp_corners v[3];
#pragma GCC unroll 3
   for (int i = 0; i < 3; i++)
      v[i] = bp_corners_select(third, given[(i + 2) % 3],
                               bp_corners_select(second, given[(i + 1) % 3], given[i]));

   const bp_f32x8 scale = BP_SUBPIXELS / bp_to_floats8(turn);
   const bp_f32x8 weights[] = {
      bp_to_floats8(v[2].y - v[0].y) * scale, bp_to_floats8(v[2].x - v[0].x) * -scale,
      bp_to_floats8(v[1].y - v[0].y) * -scale, bp_to_floats8(v[1].x - v[0].x) * scale};
   bp_octet_set_planes(octet, v, weights);
}

BP_MODERN BP_INLINE struct bp_octet_lanes
prepare(const struct bp_setup *setup, struct bp_octet *octet, unsigned samples)
{
   const struct bp_setup_state *state = setup->state;
   struct bp_corners v[3];
   bp_i32x8 unseen;
   const bp_i32x8 outside = bp_octet_load(state, octet, 3, v, &unseen);
   const struct bp_boxes whole = bp_outline_boxes(state, extents_of(v));
   const struct bp_boxes box = bp_boxes_intersect(whole, setup->viewports->inside);
   const bp_i32x8 in_view = bp_boxes_have_pixels(box) & ~outside, fits = bp_boxes_are_small(whole);
   const bp_i32x8 turn = turn_of(v), kept = is_kept(state, turn);
   const bp_i32x8 alone = fits & ~may_pair(v, whole, fits), small = in_view & alone & kept;

   struct bp_octet_lanes lanes = {.small = bp_signs8(small),
                                  .outside = bp_signs8(outside & ~unseen)};
   lanes.others = bp_signs8(in_view & ~alone) | lanes.outside;
   if (!lanes.small)
      return lanes;

   struct bp_edges edges[3];
   find_edges(state, v, box, turn < 0, edges);
   lanes.covering = bp_octet_cover(octet, box, small, edges, 3, samples);
   if (!lanes.covering)
      return lanes;

   octet->flags = bp_select8(turn, bp_splat8((int)bp_polygon_flags(state, false)),
                             bp_splat8((int)bp_polygon_flags(state, true))) |
                  BP_PRIM_SMALL;
   set_planes(octet, v, turn);
   return lanes;
}

BP_MODERN BP_INLINE void
add_all(struct bp_setup *setup, const bp_f32x4 *vertices, const struct bp_assembled *prims,
        unsigned count, unsigned samples)
{
   struct bp_octet octet;
   octet.vertices = vertices;
   for (unsigned i = 0; i < count; i += BP_OCTET) {
      octet.prims = prims + i;
      bp_octet_finish(setup, &octet, 3, samples, prepare(setup, &octet, samples),
                      bp_min(count - i, BP_OCTET));
   }
}

BP_MODERN void
bp_octet_triangles(struct bp_setup *setup, const bp_f32x4 *vertices,
                   const struct bp_assembled *prims, unsigned count)
{
   if (setup->state->samples == 1)
      add_all(setup, vertices, prims, count, 1);
   else
      add_all(setup, vertices, prims, count, setup->state->samples);
}
