/* SPDX-License-Identifier: MIT */

/* Small and thin primitives, whose quads wait in a list until they fill vectors together. They are
 * tested and blended one by one, in order, and shaded four at a time. */

#include <assert.h>

#include "tile/bp_resolve.h"
#include "tile/bp_tile_private.h"

#define EVERY_SAMPLE 0x11111111u

/* The first pixel of each quad, in a small mask and in a row of a tile. */
#define SMALL_CORNERS UINT64_C(0x0055005500550055)
#define ROW_CORNERS UINT64_C(0x5555555555555555)

static inline uint32_t
quad_of_mask(uint64_t mask, unsigned first)
{
   mask >>= first;
   return (mask & 3) | (mask >> (BP_SMALL_SIZE - 2) & 0xc);
}

static inline uint32_t
quad_of_rows(const uint64_t *rows, unsigned x)
{
   return (rows[0] >> x & 3) | (rows[1] >> x & 3) << 2;
}

/* The pixels with any sample. */
static inline uint32_t
pixels_of(uint32_t coverage)
{
   coverage |= coverage >> 16;
   coverage |= coverage >> 8;
   return (coverage | coverage >> 4) & 0xf;
}

/* Of a small mask whose corner is at (x, y) of the tile. */
static uint64_t
part_in_tile(int x, int y)
{
   const int left = bp_max(-x, 0), top = bp_max(-y, 0);
   const int right = bp_min(BP_TILE_SIZE - x, BP_SMALL_SIZE),
             bottom = bp_min(BP_TILE_SIZE - y, BP_SMALL_SIZE);
   return left < right && top < bottom
             ? bp_small_mask(right - left, bottom - top) << (left + top * BP_SMALL_SIZE)
             : 0;
}

BP_AVX2 BP_INLINE struct bp_quad *
add_small(const struct bp_tile *t, const struct bp_prim *prim, struct bp_quad *quad)
{
   const struct bp_box box = prim->box;
   int x = box.x0 - t->cover.tile_x, y = box.y0 - t->cover.tile_y;

   /* Quads need to lie on even pixels only for derivatives, and to stay in the tile. */
   const bool is_inside = (x | y | (t->whole.x1 - 1 - (box.x1 - t->cover.tile_x)) |
                           (t->whole.y1 - 1 - (box.y1 - t->cover.tile_y))) >= 0;
   const int aligns = !is_inside | (t->pass->alignment > 1);
   const unsigned shift = (x & aligns) + (y & aligns) * BP_SMALL_SIZE;
   uint64_t pixels = prim->pixels << shift;
   x &= ~aligns;
   y &= ~aligns;
   if (!is_inside)
      pixels &= part_in_tile(x, y);

   uint64_t corners = pixels | pixels >> 1;
   for (corners = (corners | corners >> BP_SMALL_SIZE) & SMALL_CORNERS; corners;
        corners &= corners - 1) {
      const unsigned first = __builtin_ctzll(corners);
      uint32_t coverage = prim->samples ? 0 : quad_of_mask(pixels, first) * EVERY_SAMPLE;
      for (unsigned s = 0; prim->samples && s < t->frame->samples; s++)
         coverage |= quad_of_mask(prim->samples[s] << shift, first) << s * BP_QUAD_LANES;
      *quad++ = (struct bp_quad){prim, coverage & t->quad_samples, x + first % BP_SMALL_SIZE,
                                 y + first / BP_SMALL_SIZE};
   }
   return quad;
}

BP_AVX2 unsigned
bp_tile_pack_small(struct bp_tile *t, const struct bp_prim *const *prims, unsigned count)
{
   const unsigned facing = t->pass->faces_differ ? BP_PRIM_BACK : 0;
   const unsigned wanted = BP_PRIM_SMALL | (t->quads_face_back ? facing : 0);
   struct bp_quad *quad = t->quads + t->quad_count;
   unsigned taken = 0;

   for (; taken < count && quad < t->quads + BP_WAITING_QUADS; taken++) {
      const struct bp_prim *prim = prims[taken];
      bp_prefetch_prim(prims[taken + BP_PRIMS_AHEAD]);
      if (prim->pass != t->pass || prim->layer != t->layer ||
          (prim->flags & (BP_PRIM_IRREGULAR | facing)) != wanted)
         break;
      quad = add_small(t, prim, quad);
   }

   t->quad_count = quad - t->quads;
   if (t->quad_count >= BP_WAITING_QUADS)
      bp_tile_draw_quads(t);
   return taken;
}

BP_AVX2 void
bp_tile_pack(struct bp_tile *t)
{
   const struct bp_prim *prim = t->cover.prim;
   const unsigned samples = t->pass->multisample ? t->frame->samples : 1;
   const bool back = prim->flags & BP_PRIM_BACK;
   if (t->pass->faces_differ && back != t->quads_face_back)
      bp_tile_draw_quads(t);
   t->quads_face_back = back;

   struct bp_quad *quad = t->quads + t->quad_count;
   bp_tile_cover(t, samples);
   for (int y = t->cover.box.y0 & ~1; y < t->cover.box.y1; y += 2) {
      uint64_t corners = 0;
      for (unsigned s = 0; s < samples; s++)
         corners |= t->bitmaps[s][y] | t->bitmaps[s][y + 1];

      for (corners = (corners | corners >> 1) & ROW_CORNERS; corners; corners &= corners - 1) {
         const unsigned x = __builtin_ctzll(corners);
         uint32_t coverage = quad_of_rows(&t->bitmaps[0][y], x) * (samples > 1 ? 1 : EVERY_SAMPLE);
         for (unsigned s = 1; s < samples; s++)
            coverage |= quad_of_rows(&t->bitmaps[s][y], x) << s * BP_QUAD_LANES;
         *quad++ = (struct bp_quad){prim, coverage & t->quad_samples, x, y};
      }
   }

   t->quad_count = quad - t->quads;
   if (t->quad_count >= BP_WAITING_QUADS)
      bp_tile_draw_quads(t);
}

static void
test(struct bp_tile *t, const bp_depth_fn tests[2], struct bp_quad *quads, unsigned count)
{
   struct bp_depth_args args = bp_tile_depth_args(t, t->quads_face_back);
   args.fragments.quads = quads;
   args.fragments.count = count;
   tests[t->quads_face_back](&args);
}

static unsigned
drop_empty(struct bp_quad *quads, unsigned count)
{
   unsigned kept = 0;
   for (unsigned i = 0; i < count; i++) {
      const struct bp_quad quad = quads[i];
      quads[kept] = quad;
      kept += quad.coverage != 0;
   }
   return kept;
}

static void
shade(struct bp_tile *t, struct bp_quad *quads, unsigned count)
{
   const unsigned stamps = (count + BP_QUADS_IN_STAMP - 1) / BP_QUADS_IN_STAMP;
   for (unsigned i = count; i % BP_QUADS_IN_STAMP; i++) {
      quads[i] = quads[count - 1];
      quads[i].coverage = 0;
   }

   bp_tile_point_at_colors(t, 0);
   t->args.fragments.quads = quads;
   t->args.fragments.stamps = t->stamps;
   t->args.fragments.count = stamps;
   t->pass->quads.shader(&t->args);

   for (unsigned i = 0; t->pass->discards && i < count; i++) {
      const unsigned mask = t->stamps[i / BP_QUADS_IN_STAMP].mask;
      quads[i].coverage &= quad_of_mask(mask, bp_quad_first_lane(i) % BP_LANES) * EVERY_SAMPLE;
   }
}

/* Nearly every pixel of a dense mesh has an edge, so all that quads touch are split. */
static void
split_under(struct bp_tile *t, unsigned index, const struct bp_quad *quads, unsigned count)
{
   const uint64_t *split = bp_tile_split(t, index);
   for (const struct bp_quad *quad = quads; quad < quads + count; quad++) {
      const uint64_t columns = UINT64_C(3) << quad->x;
      for (int y = quad->y; (columns & ~(split[quad->y] & split[quad->y + 1])) && y < quad->y + 2;
           y++)
         bp_tile_split_groups(t, index, y, columns);
   }
}

static void
blend(struct bp_tile *t, const struct bp_write *write, const struct bp_quad *quads, unsigned count)
{
   if (t->frame->targets[write->target].split)
      split_under(t, write->target, quads, count);
   for (unsigned sample = 0; sample < t->frame->samples; sample++) {
      struct bp_blend_args args = bp_tile_blend_args(t, write, sample);
      args.quads = quads;
      args.quad_count = count;
      args.sample = sample;
      bp_blend_shader_run(write->quads, &args);
   }
}

static void
draw_slice(struct bp_tile *t, struct bp_quad *quads, unsigned count)
{
   const struct bp_pass *pass = t->pass;
   for (unsigned i = 0; pass->counters[BP_COUNTER_INVOCATIONS] && i < count; i++)
      t->counts[BP_COUNTER_INVOCATIONS] += __builtin_popcount(pixels_of(quads[i].coverage));
   if (pass->quads.shader)
      shade(t, quads, count);
   if (pass->quads.late[0])
      test(t, pass->quads.late, quads, count);
   for (unsigned i = 0; pass->counters[BP_COUNTER_SAMPLES] && i < count; i++)
      t->counts[BP_COUNTER_SAMPLES] += __builtin_popcount(quads[i].coverage);
   for (unsigned i = 0; i < pass->write_count; i++)
      blend(t, &pass->writes[i], quads, count);
}

void
bp_tile_draw_quads(struct bp_tile *t)
{
   unsigned count = t->quad_count;
   if (!count)
      return;

   const struct bp_pass *pass = t->pass;
   assert(!t->waiting && count + BP_QUADS_IN_STAMP <= BP_COUNT(t->quads));
   bp_count_path(BP_DEBUG_NO_PACK);
   t->quad_count = 0;
   t->level_bits &= pass->tests_write ? ~pass->tested_bits : UINT64_MAX;
   if (pass->quads.early[0]) {
      test(t, pass->quads.early, t->quads, count);
      count = drop_empty(t->quads, count);
   }

   const unsigned slice = t->slice * BP_QUADS_IN_STAMP;
   for (unsigned first = 0; first < count; first += slice)
      draw_slice(t, t->quads + first, bp_min(count - first, slice));
}
