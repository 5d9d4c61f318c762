/* SPDX-License-Identifier: MIT */

/* Cuts small and thin primitives into quads or pixels, which wait in a list until they fill vectors
 * together. All here needs a modern instruction set. */

#include "tile/bp_tile_private.h"

/* The first pixel of each quad in a small mask. */
#define SMALL_CORNERS UINT64_C(0x0055005500550055)

#define EACH_BYTE UINT64_C(0x0101010101010101)

/* Most small primitives have no more pieces, and so many are written without a branch. */
#define PIECES_AT_ONCE 4

/* The second word of a struct bp_quad. */
#define PLACE(x, y) ((uint64_t)(int64_t)((x) + (y) * 256) << 32)
#define ROW_OF_PLACES(y)                                                                           \
   PLACE(0, y), PLACE(1, y), PLACE(2, y), PLACE(3, y), PLACE(4, y), PLACE(5, y), PLACE(6, y),      \
      PLACE(7, y)

/* By the bit of a small mask, and for no bit. */
static const uint64_t places[BP_SMALL_SIZE * BP_SMALL_SIZE + 1] = {
   ROW_OF_PLACES(0), ROW_OF_PLACES(1), ROW_OF_PLACES(2), ROW_OF_PLACES(3),
   ROW_OF_PLACES(4), ROW_OF_PLACES(5), ROW_OF_PLACES(6), ROW_OF_PLACES(7)};

BP_INLINE void
set_quad(struct bp_quad *quad, const struct bp_prim *prim, uint64_t coverage_and_place)
{
   static_assert(offsetof(struct bp_quad, x) == offsetof(struct bp_quad, coverage) + 4, "");
   quad->prim = prim;
   memcpy((char *)quad + offsetof(struct bp_quad, coverage), &coverage_and_place, sizeof(uint64_t));
}

/* A byte for each of eight pixels from `first` on, all ones if it is in the tile. */
BP_INLINE uint64_t
bytes_in_tile(int first)
{
   static const uint64_t line[BP_TILE_SIZE / 8 + 2] = {0, -1, -1, -1, -1, -1, -1, -1, -1, 0};
   uint64_t bytes;
   memcpy(&bytes, (const char *)line + BP_SMALL_SIZE + first, sizeof(bytes));
   return bytes;
}

/* Of a small mask whose corner is at (x, y) of the tile. */
BP_MODERN BP_INLINE uint64_t
part_in_tile(int x, int y)
{
   if (__builtin_expect((unsigned)(x + BP_SMALL_SIZE) > BP_TILE_SIZE + BP_SMALL_SIZE ||
                           (unsigned)(y + BP_SMALL_SIZE) > BP_TILE_SIZE + BP_SMALL_SIZE,
                        false))
      return 0;
   return bp_byte_signs(bytes_in_tile(x)) * EACH_BYTE & bytes_in_tile(y);
}

/* A lane for each sample, with the upper and the lower four rows of its mask. */
struct sample_masks {
   bp_u32x8 words[2];
};

BP_MODERN BP_INLINE struct sample_masks
load_sample_masks(const struct bp_prim *prim, unsigned samples, unsigned shift)
{
   bp_u64x4 masks[2];
   memcpy(&masks[0], prim->samples, sizeof(masks[0]));
   memcpy(&masks[1], prim->samples + (samples == 8 ? 4 : 0), sizeof(masks[1]));
   const bp_u32x8 a = (bp_u32x8)(masks[0] << shift), b = (bp_u32x8)(masks[1] << shift);
   return (struct sample_masks){{__builtin_shufflevector(a, b, 0, 2, 4, 6, 8, 10, 12, 14),
                                 __builtin_shufflevector(a, b, 1, 3, 5, 7, 9, 11, 13, 15)}};
}

/* Of the quad from a bit on. For an odd row only its first pixel is right. */
BP_MODERN BP_INLINE uint32_t
coverage_at(struct sample_masks masks, unsigned first)
{
   const bp_u32x8 shift = (bp_u32x8)bp_splat8((int)first);
   const bp_i8x32 rows = (bp_i8x32)(bp_shift_right8(masks.words[0], shift) |
                                    bp_shift_right8(masks.words[1], shift - 32));
   const bp_i8x32 bits = (bp_i8x32)bp_splat8(0x02010201);
   const bp_i8x32 pixels =
      __builtin_shufflevector(rows, rows, 0, 0, 1, 1, 4, 4, 5, 5, 8, 8, 9, 9, 12, 12, 13, 13, 16,
                              16, 17, 17, 20, 20, 21, 21, 24, 24, 25, 25, 28, 28, 29, 29);
   return bp_signs32((pixels & bits) == bits);
}

/* What the loop over small primitives keeps in registers. */
struct cutter {
   int tile_x, tile_y, width, height;
   uint32_t allowed;
   unsigned samples;
   bool aligns;
};

BP_MODERN BP_INLINE struct bp_quad *
add_small(const struct cutter *c, const struct bp_prim *prim, struct bp_quad *quad, bool by_quads,
          bool multisample)
{
   const struct bp_box box = prim->box;
   int x = box.x0 - c->tile_x, y = box.y0 - c->tile_y;
   unsigned shift = 0;
   if (by_quads) {
      /* Quads need to lie on even pixels only for derivatives, and to stay in the tile. */
      const int aligns = c->aligns | ((x | y | (c->width - 1 - (box.x1 - c->tile_x)) |
                                       (c->height - 1 - (box.y1 - c->tile_y))) < 0);
      shift = (x & aligns) + (y & aligns) * BP_SMALL_SIZE;
      x &= ~aligns;
      y &= ~aligns;
   }

   const uint64_t pixels = prim->pixels << shift & part_in_tile(x, y), corner = PLACE(x, y);
   const bool has_masks = multisample && prim->samples;
   const struct sample_masks masks =
      has_masks ? load_sample_masks(prim, c->samples, shift) : (struct sample_masks){0};
   uint64_t firsts = pixels;
   if (by_quads) {
      firsts |= firsts >> 1;
      firsts = (firsts | firsts >> BP_SMALL_SIZE) & SMALL_CORNERS;
   }

   struct bp_quad *end = quad + __builtin_popcountll(firsts);
   do {
#pragma GCC unroll 4
      for (int i = 0; i < PIECES_AT_ONCE; i++, firsts &= firsts - 1) {
         const unsigned first = bp_trailing_zeros(firsts);
         const uint32_t coverage = has_masks ? coverage_at(masks, first)
                                   : by_quads
                                      ? bp_quad_of_mask(pixels, first % 64) * BP_EVERY_SAMPLE
                                      : UINT32_MAX;
         set_quad(quad++, prim, corner + (coverage & c->allowed) + places[first]);
      }
   } while (firsts);
   return end;
}

BP_MODERN BP_INLINE unsigned
add_all_small(struct bp_tile *t, const struct bp_prim *const *prims, unsigned count, bool by_quads,
              bool multisample)
{
   const unsigned facing = t->pass->faces_differ ? BP_PRIM_BACK : 0;
   const uint32_t compared = BP_PRIM_IRREGULAR | facing | 0xffff0000u;
   const uint32_t wanted = BP_PRIM_SMALL | (t->quads_face_back ? facing : 0) | t->layer << 16;
   const struct cutter c = {t->cover.tile_x, t->cover.tile_y,   t->whole.x1,           t->whole.y1,
                            t->quad_samples, t->frame->samples, t->pass->alignment > 1};
   const void *pass = t->pass;
   const struct bp_prim *const *next = prims, *const *end = prims + count;
   struct bp_quad *quad = t->quads + t->quad_count;

   for (; next < end && quad < t->quads + BP_WAITING_QUADS; next++) {
      const struct bp_prim *prim = *next;
      bp_prefetch_prim(next[BP_PRIMS_AHEAD]);
      if (prim->pass != pass || (bp_prim_flags_and_layer(prim) & compared) != wanted)
         break;
      quad = add_small(&c, prim, quad, by_quads, multisample);
   }
   t->quad_count = quad - t->quads;
   return next - prims;
}

BP_MODERN unsigned
bp_tile_pack_small(struct bp_tile *t, const struct bp_prim *const *prims, unsigned count)
{
   const bool by_quads = t->pass->packing == BP_PACKS_QUADS;
   unsigned taken;
   if (t->pass->multisample)
      taken = by_quads ? add_all_small(t, prims, count, true, true)
                       : add_all_small(t, prims, count, false, true);
   else
      taken = by_quads ? add_all_small(t, prims, count, true, false)
                       : add_all_small(t, prims, count, false, false);

   if (t->quad_count >= BP_WAITING_QUADS)
      bp_tile_draw_quads(t);
   return taken;
}

/* The order of eight pieces in a vector that lets store_pieces() keep within its halves. */
#define PIECE_ORDER ((bp_u32x8){0, 2, 4, 6, 1, 3, 5, 7})

BP_MODERN BP_INLINE void
store_pieces(struct bp_quad *quads, const struct bp_prim *prim, bp_u32x8 coverage, bp_u32x8 place)
{
   const bp_u64x4 prims = (bp_u64x4){0} + (uintptr_t)prim;
   const bp_u64x4 low =
      (bp_u64x4)__builtin_shufflevector(coverage, place, 0, 8, 1, 9, 4, 12, 5, 13);
   const bp_u64x4 high =
      (bp_u64x4)__builtin_shufflevector(coverage, place, 2, 10, 3, 11, 6, 14, 7, 15);
   bp_store_words4(__builtin_shufflevector(prims, low, 0, 4, 2, 6), quads);
   bp_store_words4(__builtin_shufflevector(prims, low, 1, 5, 3, 7), quads + 2);
   bp_store_words4(__builtin_shufflevector(prims, high, 0, 4, 2, 6), quads + 4);
   bp_store_words4(__builtin_shufflevector(prims, high, 1, 5, 3, 7), quads + 6);
}

/* Of eight pieces from (x, y) on, for up to four samples. */
BP_MODERN BP_INLINE bp_u32x8
coverage_of_run(bp_bitmap *bitmaps, unsigned samples, int x, int y, unsigned side)
{
   /* Each half of a word gathers one row. */
   bp_u32x8 rows = {0};
#pragma GCC unroll 4
   for (unsigned s = 0; s < samples; s++) {
      const bp_u16x16 both = (bp_u16x16)bp_shift_right4(bp_load_two_rows(&bitmaps[s][y]), x);
      const bp_u32x8 starts = (bp_u32x8)__builtin_shufflevector(both, both, 0, 4, 0, 4, 0, 4, 0, 4,
                                                                8, 12, 8, 12, 8, 12, 8, 12);
      rows |= (starts >> PIECE_ORDER * side & (side == 2 ? 0x30003 : 1)) << s * BP_QUAD_LANES;
   }
   if (side == 2)
      rows = (rows | rows >> 14) & UINT16_MAX;
   return rows;
}

/* From the bitmaps' row y, and for quads from the next too. Some pieces may be empty. */
BP_MODERN BP_INLINE struct bp_quad *
add_run(struct bp_tile *t, struct bp_quad *quad, int y, unsigned samples, unsigned side)
{
   uint64_t columns = 0;
#pragma GCC unroll 8
   for (unsigned s = 0; s < samples; s++)
      columns |= t->bitmaps[s][y] | t->bitmaps[s][y + side - 1];

   const struct bp_stretch stretch =
      bp_find_stretch(columns, side, t->grid.alignment, t->grid.limit);
   int i = 0;
   do {
      const int x = stretch.x + i * (int)side;
      bp_u32x8 coverage = coverage_of_run(t->bitmaps, bp_min(samples, 4), x, y, side);
      if (samples == 1)
         coverage *= BP_EVERY_SAMPLE;
      if (samples == 8)
         coverage |= coverage_of_run(t->bitmaps + 4, 4, x, y, side) << 16;
      store_pieces(quad + i, t->cover.prim, coverage & t->quad_samples,
                   PIECE_ORDER * side + (uint32_t)(x + y * 256));
   } while ((i += 8) < stretch.count);
   return quad + stretch.count;
}

/* None of these is empty. */
BP_MODERN BP_INLINE struct bp_quad *
add_pixels(struct bp_tile *t, struct bp_quad *quad, int y)
{
   for (uint64_t columns = t->bitmaps[0][y]; columns; columns &= columns - 1)
      set_quad(quad++, t->cover.prim, PLACE(__builtin_ctzll(columns), y) + t->quad_samples);
   return quad;
}

BP_MODERN BP_INLINE void
add_rows(struct bp_tile *t, unsigned samples, unsigned side)
{
   struct bp_quad *quad = t->quads + t->quad_count;
   for (int y = t->cover.box.y0 & -(int)side, end = t->cover.box.y1; y < end; y += (int)side) {
      quad =
         samples == 1 && side == 1 ? add_pixels(t, quad, y) : add_run(t, quad, y, samples, side);
      if (quad >= t->quads + BP_WAITING_QUADS) {
         t->quad_count = quad - t->quads;
         bp_tile_draw_quads(t);
         quad = t->quads;
      }
   }
   t->quad_count = quad - t->quads;
}

BP_MODERN BP_INLINE void
add_rows_of_side(struct bp_tile *t, unsigned samples, unsigned side)
{
   if (samples == 1)
      add_rows(t, 1, side);
   else if (samples == 2)
      add_rows(t, 2, side);
   else if (samples == 4)
      add_rows(t, 4, side);
   else
      add_rows(t, 8, side);
}

BP_MODERN void
bp_tile_pack(struct bp_tile *t)
{
   const unsigned samples = t->pass->multisample ? t->frame->samples : 1;
   const bool back = t->cover.prim->flags & BP_PRIM_BACK;
   if (t->pass->faces_differ && back != t->quads_face_back)
      bp_tile_draw_quads(t);
   t->quads_face_back = back;

   bp_tile_cover(t, samples);
   if (t->pass->packing == BP_PACKS_QUADS)
      add_rows_of_side(t, samples, 2);
   else
      add_rows_of_side(t, samples, 1);
}
