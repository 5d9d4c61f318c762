/* SPDX-License-Identifier: MIT */

/* Triangles a vector at a time: drops those that face away or cover no sample, and gives small ones
 * their masks before any plane is made. Other small outlines get theirs a row at a time.
 *
 * An edge by (dx, dy) from (x, y) has dx (py - y) - dy (px - x) > 0 on its inner side. With 1 taken
 * off where a sample on the edge is not its own, a sample is outside if that is negative. */

#include <assert.h>

#include "raster/bp_setup_private.h"

#define LANES BP_CULL_LANES

/* An edge function fits 32 bits for a small box and corners so near it, in subpixels. */
#define MAX_DISTANCE (1 << 13)

struct edge {
   bp_i32x8 dx, dy, at_corner; /* at the centre of the box's first pixel */
};

struct triangles {
   bp_i32x8 x[3], y[3];
   bp_i32x8 x0, y0, x1, y1;   /* the boxes, within the viewport */
   unsigned outside, in_view; /* masks of lanes: those to clip, and the others that are seen */
   bp_i32x8 small, reversed;  /* the second holds only for the first */
   uint32_t masks[BP_MAX_SAMPLES][2][LANES]; /* four rows in each word */
};

/* The corner is taken from the box's. */
BP_AVX2 BP_INLINE struct edge
make_edge(bp_i32x8 x, bp_i32x8 y, bp_i32x8 dx, bp_i32x8 dy, bool bottom_edge_rule)
{
   const bp_i32x8 level_side = bottom_edge_rule ? dx < 0 : dx > 0;
   const bp_i32x8 owns_samples = (dy < 0) | ((dy == 0) & level_side);
   const bp_u32x8 value = (bp_u32x8)dy * (bp_u32x8)x - (bp_u32x8)dx * (bp_u32x8)y;
   return (struct edge){dx, dy, (bp_i32x8)(value + (bp_u32x8)~owns_samples)};
}

BP_AVX2 BP_INLINE bp_u32x8
value_at(const struct edge *edge, struct bp_offset offset)
{
   return (bp_u32x8)edge->at_corner + (bp_u32x8)edge->dx * (uint32_t)offset.y -
          (bp_u32x8)edge->dy * (uint32_t)offset.x;
}

/* Loads the corners, and finds the boxes and the lanes of each kind. */
BP_AVX2 BP_INLINE void
sort_lanes(const struct bp_setup *setup, const bp_f32x4 *vertices, const struct bp_assembled *prims,
           struct triangles *t)
{
   const struct bp_setup_state *state = setup->state;
   bp_i32x8 window[3][4], outside = {0}, shared_outcodes = ~outside, level = ~outside;
#pragma GCC unroll 3
   for (int corner = 0; corner < 3; corner++) {
      bp_vertex rows[LANES];
#pragma GCC unroll 8
      for (int i = 0; i < LANES; i++)
         rows[i] = vertices + (size_t)prims[i].vertices[corner] * state->attribute_count;
      bp_load_columns8(rows, window[corner]);

      const bp_i32x8 is_outside = window[corner][0] == BP_OUTSIDE;
      outside |= is_outside;
      shared_outcodes &= is_outside & window[corner][1];
      level &= (window[corner][2] == window[0][2]) & (window[corner][3] == window[0][3]);
      t->x[corner] = window[corner][0] & ~is_outside;
      t->y[corner] = window[corner][1];
   }

   const int reach = bp_setup_reach(state, 0);
   const int up_x = BP_SUBPIXELS - 1, up_y = bp_row_rounding(state, reach);
   const bp_i32x8 x0 =
      (bp_min8(bp_min8(t->x[0], t->x[1]), t->x[2]) + (up_x - reach)) >> BP_SUBPIXEL_SHIFT;
   const bp_i32x8 y0 =
      (bp_min8(bp_min8(t->y[0], t->y[1]), t->y[2]) + (up_y - reach)) >> BP_SUBPIXEL_SHIFT;
   const bp_i32x8 x1 =
      (bp_max8(bp_max8(t->x[0], t->x[1]), t->x[2]) + (up_x + reach)) >> BP_SUBPIXEL_SHIFT;
   const bp_i32x8 y1 =
      (bp_max8(bp_max8(t->y[0], t->y[1]), t->y[2]) + (up_y + reach)) >> BP_SUBPIXEL_SHIFT;

   const struct bp_box inside = setup->viewports->inside;
   t->x0 = bp_max8(x0, bp_splat8(inside.x0));
   t->y0 = bp_max8(y0, bp_splat8(inside.y0));
   t->x1 = bp_min8(x1, bp_splat8(inside.x1));
   t->y1 = bp_min8(y1, bp_splat8(inside.y1));

   const bp_i32x8 in_view = (t->x0 < t->x1) & (t->y0 < t->y1) & ~outside;
   const bp_i32x8 fits = bp_max8(x1 - (x0 & ~1), y1 - (y0 & ~1)) <= BP_SMALL_SIZE;
   const bp_i32x8 may_pair = level & (((x1 - x0) & fits) * (y1 - y0) > BP_MAX_UNPAIRED_AREA);
   t->small = in_view & fits & ~may_pair;
   t->in_view = bp_signs8(in_view);
   t->outside = bp_signs8(outside & (shared_outcodes == 0));
}

/* Takes the small triangles that are flat or culled out of view, and gives the others' edges. */
BP_AVX2 BP_INLINE void
find_edges(const struct bp_setup_state *state, struct triangles *t, struct edge edges[3])
{
   bp_i32x8 x[3], y[3];
#pragma GCC unroll 3
   for (int i = 0; i < 3; i++) {
      x[i] = (t->x[i] - t->x0 * BP_SUBPIXELS) & t->small;
      y[i] = (t->y[i] - t->y0 * BP_SUBPIXELS) & t->small;
   }

   const bp_i32x8 area = (x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0]);
   const int keeps_clockwise = -(state->fills[bp_is_back(state, true)] != BP_FILL_NONE);
   const int keeps_others = -(state->fills[bp_is_back(state, false)] != BP_FILL_NONE);
   const bp_i32x8 kept = ((area > 0) & keeps_clockwise) | ((area < 0) & keeps_others);
   t->in_view &= ~bp_signs8(t->small & ~kept);
   t->small &= kept;
   t->reversed = area < 0;

#pragma GCC unroll 3
   for (int i = 0; i < 3; i++) {
      const bp_i32x8 dx = ((x[(i + 1) % 3] - x[i]) ^ t->reversed) - t->reversed;
      const bp_i32x8 dy = ((y[(i + 1) % 3] - y[i]) ^ t->reversed) - t->reversed;
      edges[i] = make_edge(x[i], y[i], dx, dy, state->bottom_edge_rule);
   }
}

/* Walks as many pixels as the largest box has. Returns the lanes that cover a sample. */
BP_AVX2 BP_INLINE unsigned
cover_lanes(const struct edge edges[3], unsigned samples, struct triangles *t)
{
   const bp_i32x8 one = bp_splat8(1), height = (t->y1 - t->y0) & t->small;
   const bp_i32x8 columns = (one << ((t->x1 - t->x0) & t->small)) - 1;
   const unsigned extents = bp_or_of8(columns | ((one << height) - 1) << 16);
   const int most_columns = __builtin_popcount(extents & 0xff),
             most_rows = __builtin_popcount(extents >> 16);
   bp_u32x8 right[3], down[3];
   bp_i32x8 any = {0};
#pragma GCC unroll 3
   for (int i = 0; i < 3; i++) {
      right[i] = (bp_u32x8)(edges[i].dy * -BP_SUBPIXELS);
      down[i] = (bp_u32x8)(edges[i].dx * BP_SUBPIXELS);
   }

   for (unsigned sample = 0; sample < samples; sample++) {
      /* From the last column, so that each step shifts its bit in. */
      struct bp_offset offset = bp_sample_offset(samples, sample);
      offset.x += (most_columns - 1) * BP_SUBPIXELS;
      bp_u32x8 ends[] = {value_at(&edges[0], offset), value_at(&edges[1], offset),
                         value_at(&edges[2], offset)};
      bp_u32x8 words[2] = {0};

      for (int row = 0; row < most_rows; row++) {
         bp_u32x8 a = ends[0], b = ends[1], c = ends[2], outside = {0};
         for (int column = 0; column < most_columns; column++) {
            outside += outside + ((a | b | c) >> 31);
            a -= right[0], b -= right[1], c -= right[2];
         }
         const bp_i32x8 covered = ~(bp_i32x8)outside & columns & (height > row);
         words[row / 4] |= (bp_u32x8)covered << row % 4 * BP_SMALL_SIZE;
         any |= covered;
         ends[0] += down[0], ends[1] += down[1], ends[2] += down[2];
      }
      memcpy(t->masks[sample], words, sizeof(words));
   }
   return bp_signs8(any > 0);
}

static size_t
sample_mask_bytes(unsigned samples)
{
   return samples > 1 ? samples * sizeof(uint64_t) : 0;
}

BP_AVX2 BP_INLINE void
add_small(struct bp_setup *setup, struct bp_element triangle, const struct triangles *t,
          unsigned samples, unsigned lane)
{
   const struct bp_setup_state *state = setup->state;
   triangle.prim_flags = bp_polygon_flags(state, !t->reversed[lane]) | BP_PRIM_SMALL;
   struct bp_prim *prim = bp_setup_new_prim(setup, &triangle, sample_mask_bytes(samples));
   if (!prim)
      return;

   uint64_t *masks = (uint64_t *)&prim->slots[state->slot_count], pixels = 0;
   for (unsigned sample = 0; sample < samples; sample++) {
      const uint64_t mask = t->masks[sample][0][lane] | (uint64_t)t->masks[sample][1][lane] << 32;
      if (samples > 1)
         masks[sample] = mask;
      pixels |= mask;
   }

   const struct bp_box box = {t->x0[lane], t->y0[lane], t->x1[lane], t->y1[lane]};
   prim->box = box;
   prim->edges = BP_ALL_EDGES;
   prim->pixels = pixels;
   prim->samples = samples > 1 ? masks : NULL;
   bp_set_triangle_planes(state, prim, &triangle);
   bp_setup_add_usual(setup, prim, box);
}

BP_AVX2 BP_INLINE void
cull(struct bp_setup *setup, const bp_f32x4 *vertices, const struct bp_assembled *prims,
     unsigned count, unsigned samples)
{
   struct triangles t;
   struct edge edges[3];
   unsigned covering = 0;
   sort_lanes(setup, vertices, prims, &t);
   if (bp_signs8(t.small)) {
      find_edges(setup->state, &t, edges);
      covering = cover_lanes(edges, samples, &t);
   }

   /* Even one that covers nothing parts a held triangle from a later one. */
   const unsigned small = bp_signs8(t.small), present = (1u << count) - 1;
   const unsigned others = (t.in_view & ~small) | t.outside;
   const unsigned parting = setup->holds || others ? small : 0;
   setup->small_count += __builtin_popcount(covering & present);

   for (unsigned lanes = (covering | others | parting) & present; lanes; lanes &= lanes - 1) {
      const unsigned lane = __builtin_ctz(lanes);
      if (small >> lane & 1) {
         if (setup->holds)
            bp_setup_flush(setup);
         if (covering >> lane & 1)
            add_small(setup, bp_element_of(setup, 3, vertices, &prims[lane]), &t, samples, lane);
         continue;
      }

      const struct bp_element element = bp_element_of(setup, 3, vertices, &prims[lane]);
      if (t.outside >> lane & 1)
         bp_clip(setup, 3, &element, prims[lane].flags);
      else
         bp_setup_triangle(setup, &element);
   }
}

BP_AVX2 void
bp_cull_triangles(struct bp_setup *setup, const bp_f32x4 *vertices,
                  const struct bp_assembled *prims, unsigned count)
{
   const unsigned samples = setup->state->samples;
   for (unsigned i = 0; i < count; i += LANES) {
      if (samples == 1)
         cull(setup, vertices, prims + i, bp_min(count - i, LANES), 1);
      else
         cull(setup, vertices, prims + i, bp_min(count - i, LANES), samples);
   }
}

/* One sample of each pixel of the rows. The edges are the first elements of `edges`. */
BP_AVX2 BP_INLINE uint64_t
cover_rows(const struct edge *edges, unsigned present, struct bp_offset offset, int rows)
{
   const bp_i32x8 columns = {0, 1, 2, 3, 4, 5, 6, 7};
   const bp_i32x8 lanes_present = (bp_splat8((int)present) >> columns & 1) != 0;
   const bp_i32x8 values = (bp_i32x8)value_at(edges, offset) & lanes_present;
   const bp_i32x8 right = edges->dy * -BP_SUBPIXELS & lanes_present;
   const bp_i32x8 down = edges->dx * BP_SUBPIXELS & lanes_present;
   bp_i32x8 row[4], step[4];
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++) {
      row[i] = values[i] + columns * right[i];
      step[i] = bp_splat8(down[i]);
   }

   uint64_t outside = 0;
#pragma GCC unroll 8
   for (int y = 0; y < rows; y++) {
      outside |= (uint64_t)bp_signs8(row[0] | row[1] | row[2] | row[3]) << y * BP_SMALL_SIZE;
      row[0] += step[0], row[1] += step[1], row[2] += step[2], row[3] += step[3];
   }
   return ~outside;
}

BP_AVX2 bool
bp_setup_mask(struct bp_setup *setup, struct bp_prim *prim)
{
   const struct bp_box box = prim->box;
   const unsigned samples = setup->state->samples;
   uint64_t pixels = bp_small_mask(box.x1 - box.x0, box.y1 - box.y0), *masks = NULL;
   assert(bp_box_is_small(box));

   /* A rectangle is drawn as quickly by its box, unless it is tiny. */
   if (!prim->edges && bp_box_area(box) > 2 * BP_MAX_UNPAIRED_AREA)
      return true;

   if (prim->edges) {
      const bp_i32x4 x4 = *(bp_i32x4 *)prim->x - box.x0 * BP_SUBPIXELS;
      const bp_i32x4 y4 = *(bp_i32x4 *)prim->y - box.y0 * BP_SUBPIXELS;
      if (bp_signs4((((x4 + MAX_DISTANCE) | (y4 + MAX_DISTANCE)) & -2 * MAX_DISTANCE) != 0))
         return true;

      const bp_i32x8 x = __builtin_shufflevector(x4, x4, 0, 1, 2, 3, 0, 1, 2, 3);
      const bp_i32x8 y = __builtin_shufflevector(y4, y4, 0, 1, 2, 3, 0, 1, 2, 3);
      const struct edge edges = make_edge(
         x, y, __builtin_shufflevector(x, x, 1, 2, 3, 0, 5, 6, 7, 4) - x,
         __builtin_shufflevector(y, y, 1, 2, 3, 0, 5, 6, 7, 4) - y, setup->state->bottom_edge_rule);
      if (samples > 1 &&
          !(masks = bp_arena_alloc(setup->binner->arena, sample_mask_bytes(samples))))
         return true;

      uint64_t any = 0;
      for (unsigned sample = 0; sample < samples; sample++) {
         const uint64_t mask =
            pixels &
            cover_rows(&edges, prim->edges, bp_sample_offset(samples, sample), BP_SMALL_SIZE);
         if (masks)
            masks[sample] = mask;
         any |= mask;
      }
      pixels = any;
   }

   prim->flags |= BP_PRIM_SMALL;
   prim->pixels = pixels;
   prim->samples = masks;
   setup->small_count++;
   return pixels;
}
