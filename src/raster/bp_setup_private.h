/* SPDX-License-Identifier: MIT */

/* The steps that points, lines and triangles share on their way to the bins. */
#ifndef BP_SETUP_PRIVATE_H
#define BP_SETUP_PRIVATE_H

#include "raster/bp_setup.h"

#define BP_ALL_EDGES 0xf

/* Each takes an element whose vertices have their places in the window. A held triangle must be
 * flushed before anything but bp_setup_triangle(), and before its vertices go. */
void bp_setup_point(struct bp_setup *setup, const struct bp_element *point);
void bp_setup_line(struct bp_setup *setup, const struct bp_element *line);
void bp_setup_triangle(struct bp_setup *setup, const struct bp_element *triangle);
void bp_setup_flush(struct bp_setup *setup);

/* Fills a convex polygon of `count` vertices, whose `planes` are those of one triangle or, if that
 * has no vertices, of each triangle of its fan. */
void bp_setup_polygon(struct bp_setup *setup, const struct bp_element *planes, const bp_vertex *v,
                      unsigned count, bool clockwise);

/* Takes any primitive, however it must be clipped and filled. */
void bp_clip(struct bp_setup *setup, unsigned corners, const struct bp_element *element,
             unsigned assembled_flags);

/* One primitive by itself. */
static inline void
bp_setup_element(struct bp_setup *setup, unsigned corners, const struct bp_element *element,
                 unsigned flags, bool clips)
{
   if (clips)
      bp_clip(setup, corners, element, flags);
   else if (corners == 1)
      bp_setup_point(setup, element);
   else if (corners == 2)
      bp_setup_line(setup, element);
   else
      bp_setup_triangle(setup, element);
}

/* These take primitives that have one viewport and are not smooth: triangles that are filled or
 * culled, aliased lines without a stipple, and any points. They need a modern instruction set. */
void bp_octet_triangles(struct bp_setup *setup, const bp_f32x4 *vertices,
                        const struct bp_assembled *prims, unsigned count);
void bp_octet_lines(struct bp_setup *setup, const bp_f32x4 *vertices,
                    const struct bp_assembled *prims, unsigned count);
void bp_octet_points(struct bp_setup *setup, const bp_f32x4 *vertices,
                     const struct bp_assembled *prims, unsigned count);

float bp_find_depth_offset(const struct bp_depth_offset *offset, const struct bp_prim *prim,
                           const bp_vertex v[3]);

/* Bins a primitive that has its planes, outline, edges and box. */
void bp_setup_add(struct bp_setup *setup, struct bp_prim *prim);

/* Replaces a small primitive's outline by masks. False if it covers nothing. It needs a modern
 * instruction set. */
bool bp_setup_mask(struct bp_setup *setup, struct bp_prim *prim);

BP_INLINE struct bp_element
bp_element_of(const struct bp_setup *setup, unsigned corners, const bp_f32x4 *vertices,
              const struct bp_assembled *prim)
{
   const size_t stride = setup->state->attribute_count;
   const unsigned provoking = setup->state->first_vertex_provokes ? 0 : corners - 1;
   return (struct bp_element){
      .v = {vertices + prim->vertices[0] * stride, vertices + prim->vertices[corners > 1] * stride,
            vertices + prim->vertices[corners > 2 ? 2 : 0] * stride},
      .provoking = vertices + prim->vertices[provoking] * stride,
      .viewport = setup->viewports,
      .id = prim->id,
   };
}

/* Twice the area, positive if the corners go clockwise with y down. */
static inline int64_t
bp_turn(bp_i32x4 a, bp_i32x4 b, bp_i32x4 c)
{
   return (int64_t)(b[0] - a[0]) * (c[1] - a[1]) - (int64_t)(b[1] - a[1]) * (c[0] - a[0]);
}

static inline bool
bp_is_back(const struct bp_setup_state *state, bool clockwise)
{
   return clockwise == state->front_is_ccw;
}

static inline unsigned
bp_polygon_flags(const struct bp_setup_state *state, bool clockwise)
{
   return (bp_is_back(state, clockwise) ? BP_PRIM_BACK : 0) |
          (state->smooth_polygons ? BP_PRIM_SMOOTH : 0) |
          (state->stipple_polygons ? BP_PRIM_STIPPLED : 0);
}

/* How far from a pixel's centre, in subpixels, a primitive can be and still cover some of it. */
static inline int
bp_setup_reach(const struct bp_setup_state *state, unsigned flags)
{
   return bp_coverage_reach(state->samples > 1 || (flags & BP_PRIM_SMOOTH));
}

/* What rounds a window coordinate to the first pixel at or past it. On a level edge the other rule
 * has that pixel go to the primitive above. */
static inline int
bp_row_rounding(const struct bp_setup_state *state, int reach)
{
   return BP_SUBPIXELS - 1 + (state->bottom_edge_rule && !reach);
}

/* The box that points and lines stay in. */
static inline struct bp_box
bp_wide_clip_box(const struct bp_setup_state *state, const struct bp_viewport *viewport)
{
   return state->clips_wide_as_polygons ? viewport->inside : viewport->scissor;
}

/* In subpixels. */
static inline int
bp_whole_width(float width)
{
   return bp_max((int)(width + 0.5f), 1) * BP_SUBPIXELS;
}

static inline int
bp_least(bp_i32x4 v)
{
   return bp_min(bp_min(v[0], v[1]), bp_min(v[2], v[3]));
}

static inline int
bp_greatest(bp_i32x4 v)
{
   return bp_max(bp_max(v[0], v[1]), bp_max(v[2], v[3]));
}

/* The longer side of a triangle's bounds, in subpixels. */
static inline int
bp_extent_of(const struct bp_element *triangle)
{
   const bp_i32x4 a = bp_window_bits(triangle->v[0]), b = bp_window_bits(triangle->v[1]);
   const bp_i32x4 c = bp_window_bits(triangle->v[2]);
   const bp_i32x4 x = {a[0], b[0], c[0], c[0]}, y = {a[1], b[1], c[1], c[1]};
   return bp_max(bp_greatest(x) - bp_least(x), bp_greatest(y) - bp_least(y));
}

/* Under perspective, an input's error grows with the square of a pixel's distance from the planes'
 * origin, to 0.07 pixel at the guard band. The clipper finds such a triangle a nearer origin. */
static inline bool
bp_reaches_far(const struct bp_element *triangle)
{
   const bp_vertex *v = triangle->v;
   return bp_extent_of(triangle) > 4096 * BP_SUBPIXELS &&
          (v[1][BP_WINDOW][3] != v[0][BP_WINDOW][3] || v[2][BP_WINDOW][3] != v[0][BP_WINDOW][3]);
}

/* The pixels that an outline can cover. For an upright rectangle and no reach, exactly those that
 * it does. The box may be empty. */
static inline struct bp_box
bp_outline_box(const struct bp_setup_state *state, bp_i32x4 x, bp_i32x4 y, int reach)
{
   const int up_x = BP_SUBPIXELS - 1, up_y = bp_row_rounding(state, reach);
   return (struct bp_box){(bp_least(x) + up_x - reach) >> BP_SUBPIXEL_SHIFT,
                          (bp_least(y) + up_y - reach) >> BP_SUBPIXEL_SHIFT,
                          (bp_greatest(x) + up_x + reach) >> BP_SUBPIXEL_SHIFT,
                          (bp_greatest(y) + up_y + reach) >> BP_SUBPIXEL_SHIFT};
}

static inline void
bp_set_outline(const struct bp_setup_state *state, struct bp_prim *prim, bp_i32x4 x, bp_i32x4 y,
               struct bp_box clip)
{
   *(bp_i32x4 *)prim->x = x;
   *(bp_i32x4 *)prim->y = y;
   prim->box =
      bp_box_intersect(bp_outline_box(state, x, y, bp_setup_reach(state, prim->flags)), clip);
}

/* A primitive with an element's layer, depth range and flags, and so much room after its slots. */
BP_INLINE struct bp_prim *
bp_setup_new_prim(struct bp_setup *setup, const struct bp_element *element, size_t extra)
{
   const struct bp_setup_state *state = setup->state;
   struct bp_prim *prim = bp_arena_alloc(
      setup->binner->arena, sizeof(*prim) + state->slot_count * sizeof(struct bp_slot) + extra);
   if (!prim) {
      setup->binner->out_of_memory = true;
      return NULL;
   }

   prim->flags = element->prim_flags;
   prim->layer =
      state->first_layer + bp_vertex_index(element->provoking, state->layer, state->layers);
   prim->z_min = element->viewport->z_min;
   prim->z_max = element->viewport->z_max;
   return prim;
}

static inline void
bp_set_slot(struct bp_slot *slot, bp_f32x4 base, bp_f32x4 across, bp_f32x4 down)
{
   *(bp_f32x4 *)slot->base = base;
   *(bp_f32x4 *)slot->slope[0] = across;
   *(bp_f32x4 *)slot->slope[1] = down;
}

/* For a slot that does not vary over the element. */
static inline bp_f32x4
bp_slot_value(struct bp_slot_source source, const struct bp_element *element)
{
   if (source.kind <= BP_SLOT_FLAT)
      return element->provoking[source.attribute];
   return (bp_f32x4)(bp_i32x4){source.kind == BP_SLOT_PRIMITIVE_ID ? (int32_t)element->id : 0};
}

/* A point's slots. `step` is 1 over its width in pixels. */
BP_INLINE void
bp_set_point_slots(const struct bp_setup_state *state, struct bp_prim *prim,
                   const struct bp_element *point, float step)
{
   const bp_f32x4 zero = {0};
   for (unsigned i = 0, count = state->slot_count; i < count; i++) {
      const struct bp_slot_source source = state->slots[i];
      if (source.sprite) {
         bp_set_slot(&prim->slots[i], (bp_f32x4){0, !state->sprite_origin_at_top, 0, 1},
                     (bp_f32x4){step}, (bp_f32x4){0, state->sprite_origin_at_top ? step : -step});
      } else {
         bp_set_slot(&prim->slots[i],
                     source.kind <= BP_SLOT_LINEAR ? point->v[0][source.attribute]
                                                   : bp_slot_value(source, point),
                     zero, zero);
      }
   }
}

static inline bp_f32x4
bp_origin_of(bp_vertex v)
{
   return __builtin_convertvector(bp_window_bits(v), bp_f32x4) * (1.0f / BP_SUBPIXELS);
}

/* Makes the planes through three vertices, from the first. With p = pixel - origin, the other two
 * weigh p . weights.xy and p . weights.zw on the screen. */
BP_INLINE void
bp_set_planes(const struct bp_setup_state *state, struct bp_prim *prim,
              const struct bp_element *element, bp_vertex v0, bp_vertex v1, bp_vertex v2,
              bp_f32x4 weights)
{
   const bp_f32x4 a = v0[BP_WINDOW], b = v1[BP_WINDOW], c = v2[BP_WINDOW];
   const bp_f32x4 ratios = __builtin_shufflevector(b, c, 3, 3, 7, 7) / BP_SWIZZLE(a, 3, 3, 3, 3);
   const bp_f32x4 rises = __builtin_shufflevector(b, c, 2, 2, 6, 6) - BP_SWIZZLE(a, 2, 2, 2, 2);
   const bp_f32x4 q = (ratios - 1) * weights, z = rises * weights;
   const bp_f32x4 slopes =
      __builtin_shufflevector(z, q, 0, 1, 4, 5) + __builtin_shufflevector(z, q, 2, 3, 6, 7);

   *(bp_f32x4 *)prim->origin = __builtin_shufflevector(bp_origin_of(v0), slopes, 0, 1, 6, 7);
   *(bp_f32x4 *)prim->z_slope = __builtin_shufflevector(slopes, a, 0, 1, 6, 7);
   prim->flags |= bp_signs4(ratios != 1) ? BP_PRIM_PERSPECTIVE : 0;

   const bp_f32x4 by_kind[] = {
      [BP_SLOT_PERSPECTIVE] = weights * ratios, [BP_SLOT_LINEAR] = weights};
   for (unsigned i = 0, count = state->slot_count; i < count; i++) {
      const struct bp_slot_source source = state->slots[i];
      if (source.kind > BP_SLOT_LINEAR) {
         bp_set_slot(&prim->slots[i], bp_slot_value(source, element), (bp_f32x4){0}, (bp_f32x4){0});
         continue;
      }

      const bp_f32x4 base = v0[source.attribute];
      const bp_f32x4 first = v1[source.attribute] - base, second = v2[source.attribute] - base;
      const float *w = (const float *)&by_kind[source.kind];
      bp_set_slot(&prim->slots[i], base, first * w[0] + second * w[2],
                  first * w[1] + second * w[3]);
   }
}

/* By the bits of 1 / w, and then of z, y and x, as signed integers. */
static inline bool
bp_is_nearer(bp_vertex a, bp_vertex b)
{
   return bp_signs4(bp_window_bits(a) > bp_window_bits(b)) >
          bp_signs4(bp_window_bits(b) > bp_window_bits(a));
}

/* Planes start from the nearest vertex. There a value has the least error for the pixels that it
 * serves, and the order of the vertices changes no bit. The triangle's area is not 0. */
BP_INLINE void
bp_set_triangle_planes(const struct bp_setup_state *state, struct bp_prim *prim,
                       const struct bp_element *triangle)
{
   const bp_vertex *v = triangle->v, twice[] = {v[0], v[1], v[2], v[0], v[1]};
   unsigned first = bp_is_nearer(v[1], v[0]);
   first += -(unsigned)bp_is_nearer(v[2], twice[first]) & (2 - first);

   const bp_vertex v0 = twice[first], v1 = twice[first + 1], v2 = twice[first + 2];
   const bp_i32x4 a = bp_window_bits(v0), b = bp_window_bits(v1), c = bp_window_bits(v2);
   const bp_i32x4 normals = __builtin_shufflevector(c, b, 1, 0, 5, 4) - BP_SWIZZLE(a, 1, 0, 1, 0);
   const bp_f32x4 weights = __builtin_convertvector(normals, bp_f32x4) * (bp_f32x4){1, -1, -1, 1} *
                            (BP_SUBPIXELS / (float)bp_turn(a, b, c));
   bp_set_planes(state, prim, triangle, v0, v1, v2, weights);
   if (state->offset.fills & 1 << BP_FILL_FACE)
      prim->z += bp_find_depth_offset(&state->offset, prim, v);
}

/* For primitives that are neither large nor smooth, or NULL. */
BP_INLINE const void *
bp_setup_usual_pass(struct bp_setup *setup)
{
   static const struct bp_prim any = {.box = {0, 0, 1, 1}};
   if (!setup->usual.pass)
      setup->usual = setup->choose(setup->chooser, &any);
   return setup->usual.pass;
}

/* A level triangle is not worth pairing with the next if its box holds no more pixels than this. */
#define BP_MAX_UNPAIRED_AREA 16

#endif
