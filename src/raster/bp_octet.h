/* SPDX-License-Identifier: MIT */

/* An octet is eight primitives side by side, each in a lane. The small ones among them get their
 * masks and planes together, with the bits that they would get one by one. All here needs a modern
 * instruction set.
 *
 * An edge by (dx, dy) from (x, y) has dx (py - y) - dy (px - x) > 0 on its inner side. With 1 taken
 * off where a sample on the edge is not its own, a sample is outside if that is negative. */
#ifndef BP_OCTET_H
#define BP_OCTET_H

#include "raster/bp_setup_private.h"

#define BP_OCTET BP_CULL_LANES

/* A vertex in each lane: where it is among the vertices, in bytes, and its BP_WINDOW. */
struct bp_corners {
   bp_i32x8 offset, x, y;
   bp_f32x8 z, inverse_w;
};

struct bp_boxes {
   bp_i32x8 x0, y0, x1, y1;
};

struct bp_edges {
   bp_i32x8 dx, dy, at_corner; /* at the centre of the box's first pixel */
};

/* What the lanes' primitives are made from. The rows are those of struct bp_prim. */
struct bp_octet {
   const bp_f32x4 *vertices;
   const struct bp_assembled *prims;
   bp_i32x8 flags, offsets[3];        /* from the vertex at the origin on */
   bp_u32x8 masks[BP_MAX_SAMPLES][2]; /* four rows in each word */
   bp_f32x4 boxes_and_pixels[BP_OCTET], origins[BP_OCTET], depths[BP_OCTET];
   union {
      bp_f32x4 weights[2][BP_OCTET]; /* by BP_SLOT_PERSPECTIVE and BP_SLOT_LINEAR */
      bp_f32x8 steps;                /* of points */
   };
};

/* Tiles load four masks at a time. */
static inline size_t
bp_sample_mask_bytes(unsigned samples)
{
   return samples > 1 ? bp_max((int)samples, 4) * sizeof(uint64_t) : 0;
}

/* Starts on an octet. Returns the lanes with a vertex outside; `unseen` gets those of them whose
 * vertices are all beyond one plane. Their coordinates are within the guard band, or outcodes. */
BP_MODERN BP_INLINE bp_i32x8
bp_octet_load(const struct bp_setup_state *state, const struct bp_octet *octet, unsigned count,
              struct bp_corners *corners, bp_i32x8 *unseen)
{
   const size_t size = state->attribute_count * sizeof(bp_f32x4);
   bp_i32x8 words[2], outside = {0}, shared_outcodes = ~outside;
   bp_load_thirds8(octet->prims, words);

#pragma GCC unroll 3
   for (unsigned c = 0; c < count; c++) {
      bp_vertex rows[BP_OCTET];
      bp_f32x8 window[4];
#pragma GCC unroll 8
      for (int i = 0; i < BP_OCTET; i++)
         rows[i] = (bp_vertex)((const char *)octet->vertices + octet->prims[i].vertices[c] * size);
      bp_load_columns8(rows, window);

      const bp_i32x8 x = (bp_i32x8)window[0], y = (bp_i32x8)window[1], is_outside = x == BP_OUTSIDE;
      const bp_i32x8 number = (bp_i32x8)((bp_u32x8)words[c / 2] >> c % 2 * 16) & UINT16_MAX;
      outside |= is_outside;
      shared_outcodes &= is_outside & y;
      corners[c] =
         (struct bp_corners){number * (int)size, x & ~is_outside, y, window[2], window[3]};
   }
   *unseen = shared_outcodes != 0;
   return outside;
}

BP_MODERN BP_INLINE struct bp_corners
bp_corners_select(bp_i32x8 condition, struct bp_corners yes, struct bp_corners no)
{
   return (struct bp_corners){
      bp_select8(condition, yes.offset, no.offset), bp_select8(condition, yes.x, no.x),
      bp_select8(condition, yes.y, no.y),
      (bp_f32x8)bp_select8(condition, (bp_i32x8)yes.z, (bp_i32x8)no.z),
      (bp_f32x8)bp_select8(condition, (bp_i32x8)yes.inverse_w, (bp_i32x8)no.inverse_w)};
}

/* As bp_outline_box(), from the least and the greatest coordinates. */
BP_MODERN BP_INLINE struct bp_boxes
bp_outline_boxes(const struct bp_setup_state *state, struct bp_boxes extents)
{
   const int reach = bp_setup_reach(state, 0);
   const int up_x = BP_SUBPIXELS - 1, up_y = bp_row_rounding(state, reach);
   return (struct bp_boxes){(extents.x0 + (up_x - reach)) >> BP_SUBPIXEL_SHIFT,
                            (extents.y0 + (up_y - reach)) >> BP_SUBPIXEL_SHIFT,
                            (extents.x1 + (up_x + reach)) >> BP_SUBPIXEL_SHIFT,
                            (extents.y1 + (up_y + reach)) >> BP_SUBPIXEL_SHIFT};
}

BP_MODERN BP_INLINE struct bp_boxes
bp_boxes_intersect(struct bp_boxes a, struct bp_box b)
{
   return (struct bp_boxes){bp_max8(a.x0, bp_splat8(b.x0)), bp_max8(a.y0, bp_splat8(b.y0)),
                            bp_min8(a.x1, bp_splat8(b.x1)), bp_min8(a.y1, bp_splat8(b.y1))};
}

BP_MODERN BP_INLINE bp_i32x8
bp_boxes_have_pixels(struct bp_boxes b)
{
   return (b.x0 < b.x1) & (b.y0 < b.y1);
}

BP_MODERN BP_INLINE bp_i32x8
bp_boxes_are_small(struct bp_boxes b)
{
   return bp_max8(b.x1 - (b.x0 & ~1), b.y1 - (b.y0 & ~1)) < BP_SMALL_SIZE + 1;
}

/* The corner is taken from the box's. */
BP_MODERN BP_INLINE struct bp_edges
bp_make_edges(bp_i32x8 x, bp_i32x8 y, bp_i32x8 dx, bp_i32x8 dy, bool bottom_edge_rule)
{
   const bp_i32x8 level_side = bottom_edge_rule ? dx < 0 : dx > 0;
   const bp_i32x8 owns_samples = (dy < 0) | ((dy == 0) & level_side);
   const bp_u32x8 value = (bp_u32x8)dy * (bp_u32x8)x - (bp_u32x8)dx * (bp_u32x8)y;
   return (struct bp_edges){dx, dy, (bp_i32x8)(value + (bp_u32x8)~owns_samples)};
}

BP_MODERN BP_INLINE bp_u32x8
bp_edges_at(const struct bp_edges *edges, struct bp_offset offset)
{
   return (bp_u32x8)edges->at_corner + (bp_u32x8)edges->dx * (uint32_t)offset.y -
          (bp_u32x8)edges->dy * (uint32_t)offset.x;
}

/* The low 16 bits of each, in one word. */
BP_MODERN BP_INLINE bp_u16x16
bp_halves(bp_i32x8 low, bp_i32x8 high)
{
   return (bp_u16x16)(((bp_u32x8)low & UINT16_MAX) | (bp_u32x8)high << 16);
}

/* The mask of four rows from `first` on, in so many columns.
 *
 * From pixel to pixel an edge's function moves by multiples of BP_SUBPIXELS, so its sign is that of
 * its quotient by those. That is twice a triangle's area, at most 11 x 11 x 256, and fits 16 bits:
 * a vector holds two rows. */
BP_MODERN BP_INLINE bp_u32x8
bp_cover_four_rows(const struct bp_edges *edges, unsigned count, struct bp_offset offset, int first,
                   int columns)
{
   bp_u16x16 even[4], odd[4], right[4], outside[2] = {0};
   offset.y += first * BP_SUBPIXELS;
#pragma GCC unroll 4
   for (unsigned i = 0; i < count; i++) {
      const bp_i32x8 value = (bp_i32x8)bp_edges_at(&edges[i], offset) >> BP_SUBPIXEL_SHIFT;
      even[i] = bp_halves(value, value + 2 * edges[i].dx);
      odd[i] = even[i] + bp_halves(edges[i].dx, edges[i].dx);
      right[i] = bp_halves(edges[i].dy, edges[i].dy);
   }

   for (int column = 0; column < columns; column++) {
      bp_u16x16 any[2] = {0};
#pragma GCC unroll 4
      for (unsigned i = 0; i < count; i++) {
         any[0] |= even[i], any[1] |= odd[i];
         even[i] -= right[i], odd[i] -= right[i];
      }
      outside[0] = outside[0] >> 1 | (any[0] & 0x8000);
      outside[1] = outside[1] >> 1 | (any[1] & 0x8000);
   }
   return ~(bp_u32x8)((outside[0] >> 8 | outside[1]) >> (BP_SMALL_SIZE - columns));
}

/* Gives the `small` lanes their boxes and masks, and returns those that cover a sample. Each
 * outline lies within a square of 11 pixels that holds its box. */
BP_MODERN BP_INLINE unsigned
bp_octet_cover(struct bp_octet *octet, struct bp_boxes box, bp_i32x8 small,
               const struct bp_edges *edges, unsigned count, unsigned samples)
{
   const bp_u32x8 one = (bp_u32x8)bp_splat8(1);
   const bp_i32x8 height = (box.y1 - box.y0) & small;
   const bp_u32x8 row = (one << (bp_u32x8)((box.x1 - box.x0) & small)) - 1;
   const int columns = __builtin_popcount(bp_or_of8((bp_i32x8)row));
   const int words = bp_signs8(height > 4) ? 2 : 1;
   bp_u32x8 pixels[2] = {0};

#pragma GCC unroll 2
   for (int word = 0; word < 2; word++) {
      const bp_i32x8 rows = bp_min8(bp_max8(height - 4 * word, bp_splat8(0)), bp_splat8(4));
      const bp_u32x8 rest = (bp_u32x8)(4 - rows) * (BP_SMALL_SIZE / 2);
      const bp_u32x8 in_box = row * 0x01010101 >> rest >> rest;
      for (unsigned sample = 0; sample < samples; sample++) {
         bp_u32x8 mask = in_box;
         if (count && word < words)
            mask &= bp_cover_four_rows(edges, count, bp_sample_offset(samples, sample), 4 * word,
                                       columns);
         if (samples > 1)
            octet->masks[sample][word] = mask;
         pixels[word] |= mask;
      }
   }

   bp_store_rows8((bp_f32x8)bp_halves(box.x0, box.y0), (bp_f32x8)bp_halves(box.x1, box.y1),
                  (bp_f32x8)pixels[0], (bp_f32x8)pixels[1], octet->boxes_and_pixels, 1);
   return bp_signs8((pixels[0] | pixels[1]) != 0);
}

/* As bp_set_planes(). */
BP_MODERN BP_INLINE void
bp_octet_set_planes(struct bp_octet *octet, const struct bp_corners v[3], const bp_f32x8 weights[4])
{
   const bp_f32x8 ratios[] = {v[1].inverse_w / v[0].inverse_w, v[2].inverse_w / v[0].inverse_w};
   const bp_f32x8 rises[] = {v[1].z - v[0].z, v[2].z - v[0].z};
   bp_f32x8 q[2], z[2];
#pragma GCC unroll 2
   for (int i = 0; i < 2; i++) {
      q[i] = (ratios[0] - 1) * weights[i] + (ratios[1] - 1) * weights[2 + i];
      z[i] = rises[0] * weights[i] + rises[1] * weights[2 + i];
   }

   bp_store_rows8(bp_to_floats8(v[0].x) * (1.0f / BP_SUBPIXELS),
                  bp_to_floats8(v[0].y) * (1.0f / BP_SUBPIXELS), q[0], q[1], octet->origins, 1);
   bp_store_rows8(z[0], z[1], v[0].z, v[0].inverse_w, octet->depths, 1);
   bp_store_rows8(weights[0] * ratios[0], weights[1] * ratios[0], weights[2] * ratios[1],
                  weights[3] * ratios[1], octet->weights[BP_SLOT_PERSPECTIVE], 1);
   bp_store_rows8(weights[0], weights[1], weights[2], weights[3], octet->weights[BP_SLOT_LINEAR],
                  1);
   octet->flags |= ((ratios[0] != 1) | (ratios[1] != 1)) & BP_PRIM_PERSPECTIVE;
#pragma GCC unroll 3
   for (int i = 0; i < 3; i++)
      octet->offsets[i] = v[i].offset;
}

BP_INLINE bp_vertex
bp_octet_vertex(const struct bp_octet *octet, unsigned corner, unsigned lane)
{
   return (bp_vertex)((const char *)octet->vertices + (uint32_t)octet->offsets[corner][lane]);
}

/* For a slot that is interpolated. Both slopes are one vector. */
BP_MODERN BP_INLINE void
bp_octet_set_slot(const struct bp_octet *octet, unsigned lane, const bp_vertex v[3],
                  struct bp_slot_source source, struct bp_slot *slot)
{
   const bp_f32x8 w = bp_load_twice(&octet->weights[source.kind][lane]);
   const bp_f32x8 base = bp_load_twice(&v[0][source.attribute]);
   const bp_f32x8 first = bp_load_twice(&v[1][source.attribute]) - base;
   const bp_f32x8 second = bp_load_twice(&v[2][source.attribute]) - base;
   const bp_f32x8 slopes = first * __builtin_shufflevector(w, w, 0, 0, 0, 0, 5, 5, 5, 5) +
                           second * __builtin_shufflevector(w, w, 2, 2, 2, 2, 7, 7, 7, 7);
   bp_set_slot(slot, bp_low_half(base), bp_low_half(slopes), bp_high_half(slopes));
}

BP_MODERN BP_INLINE void
bp_octet_set_slots(const struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
                   unsigned lane, struct bp_prim *prim)
{
   const struct bp_setup_state *state = setup->state;
   const bp_vertex v[] = {bp_octet_vertex(octet, 0, lane), bp_octet_vertex(octet, 1, lane),
                          bp_octet_vertex(octet, 2, lane)};
   for (unsigned i = 0, count = state->slot_count; i < count; i++) {
      const struct bp_slot_source source = state->slots[i];
      if (__builtin_expect(source.kind <= BP_SLOT_LINEAR, true)) {
         bp_octet_set_slot(octet, lane, v, source, &prim->slots[i]);
      } else {
         const struct bp_element element =
            bp_element_of(setup, corners, octet->vertices, &octet->prims[lane]);
         bp_set_slot(&prim->slots[i], bp_slot_value(source, &element), (bp_f32x4){0},
                     (bp_f32x4){0});
      }
   }
}

/* What few draws need: a layer, and a depth offset. */
void bp_octet_adjust(const struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
                     unsigned lane, struct bp_prim *prim);

BP_MODERN BP_INLINE void
bp_octet_set_masks(const struct bp_octet *octet, unsigned samples, unsigned lane, uint64_t *masks)
{
   for (unsigned i = 0; i < samples; i++)
      masks[i] = octet->masks[i][0][lane] | (uint64_t)octet->masks[i][1][lane] << 32;
}

/* Bins the small primitives of some lanes. */
BP_MODERN BP_INLINE void
bp_octet_add(struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
             unsigned samples, unsigned lanes)
{
   const struct bp_setup_state *state = setup->state;
   const size_t count = __builtin_popcount(lanes);
   const size_t masks_at = sizeof(struct bp_prim) + state->slot_count * sizeof(struct bp_slot);
   const size_t size = masks_at + bp_sample_mask_bytes(samples);
   const void *pass = lanes ? bp_setup_usual_pass(setup) : NULL;
   char *memory = pass ? bp_binner_reserve(setup->binner, count, size) : NULL;
   if (!memory)
      return;

   const bool adjusts = state->layer != BP_NO_ATTRIBUTE || state->first_layer ||
                        (corners == 3 && state->offset.fills);
   const float range[] = {setup->viewports->z_min, setup->viewports->z_max};
   struct bp_binner *binner = setup->binner;
   size_t listed = binner->count, pixels = 0;
   for (; lanes; lanes &= lanes - 1, memory += size, listed++) {
      const unsigned lane = __builtin_ctz(lanes);
      const uint64_t *box_and_pixels = (const uint64_t *)&octet->boxes_and_pixels[lane];
      struct bp_prim *prim = (struct bp_prim *)memory;
      uint64_t box, mask;
      memcpy(&box, box_and_pixels, sizeof(box));
      memcpy(&mask, box_and_pixels + 1, sizeof(mask));

      prim->pass = pass;
      memcpy(&prim->box, &box, sizeof(box));
      *(bp_f32x4 *)prim->origin = octet->origins[lane];
      *(bp_f32x4 *)prim->z_slope = octet->depths[lane];
      memcpy(&prim->z_min, range, sizeof(range));
      memcpy(&prim->flags, (const int32_t *)&octet->flags + lane, sizeof(int32_t));
      prim->pixels = mask;
      prim->samples = samples > 1 ? (uint64_t *)(memory + masks_at) : NULL;
      if (samples > 1)
         bp_octet_set_masks(octet, samples, lane, (uint64_t *)(memory + masks_at));
      if (corners == 1) {
         const struct bp_element point =
            bp_element_of(setup, 1, octet->vertices, &octet->prims[lane]);
         bp_set_point_slots(state, prim, &point, octet->steps[lane]);
      } else {
         bp_octet_set_slots(setup, octet, corners, lane, prim);
      }
      if (__builtin_expect(adjusts, false))
         bp_octet_adjust(setup, octet, corners, lane, prim);

      binner->prims[listed] = prim;
      memcpy(&binner->boxes[listed], &box, sizeof(box));
      pixels += __builtin_popcountll(mask);
   }
   binner->count = listed;
   setup->small.prims += count;
   setup->small.pixels += pixels;
}

/* Masks of lanes. */
struct bp_octet_lanes {
   unsigned small, covering; /* the second are some of the first */
   unsigned others, outside; /* those to be taken one by one, and which of them to clip */
};

/* Sets up one of the others. */
void bp_octet_add_other(struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
                        unsigned lane, bool is_outside);

/* Bins the first `count` lanes in their order. Even a small triangle that covers nothing parts a
 * held one from a later one. */
BP_MODERN BP_INLINE void
bp_octet_finish(struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
                unsigned samples, struct bp_octet_lanes lanes, unsigned count)
{
   for (unsigned left = (1u << count) - 1; left;) {
      const unsigned others = lanes.others & left, before = left & ~others & (others - 1);
      if (setup->holds && (lanes.small & before))
         bp_setup_flush(setup);
      bp_octet_add(setup, octet, corners, samples, lanes.covering & before);
      if (others) {
         const unsigned lane = __builtin_ctz(others);
         bp_octet_add_other(setup, octet, corners, lane, lanes.outside >> lane & 1);
      }
      left &= ~(others ^ (others - 1));
   }
}

#endif
