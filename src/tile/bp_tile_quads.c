/* SPDX-License-Identifier: MIT */

/* Draws the quads that wait. They are tested and blended in order, and shaded a stamp at a time. */

#include <assert.h>

#include "tile/bp_resolve.h"
#include "tile/bp_tile_private.h"

static unsigned
quads_in_stamp(const struct bp_tile *t)
{
   return t->pass->packing == BP_PACKS_PIXELS ? BP_LANES : BP_QUADS_IN_STAMP;
}

/* The pixels with any sample. */
static inline uint32_t
pixels_of(uint32_t coverage)
{
   coverage |= coverage >> 16;
   coverage |= coverage >> 8;
   return (coverage | coverage >> 4) & 0xf;
}

/* Fills the last stamp. */
static void
add_idle_quads(struct bp_quad *quads, unsigned count)
{
   const struct bp_quad idle = {quads->prim, 0, quads->x, quads->y};
   for (unsigned i = 0; i < BP_LANES; i++)
      quads[count + i] = idle;
}

/* Returns how many are left, if the test drops those that fail. */
static unsigned
test(struct bp_tile *t, const bp_depth_fn tests[2], struct bp_quad *quads, unsigned count)
{
   struct bp_depth_args args = bp_tile_depth_args(t, t->quads_face_back);
   args.fragments.quads = quads;
   args.fragments.count = count;
   tests[t->quads_face_back](&args);
   return args.passed;
}

static void
apply_discards(const struct bp_tile *t, struct bp_quad *quads, unsigned count)
{
   for (unsigned i = 0; t->pass->packing == BP_PACKS_PIXELS && i < count; i++)
      quads[i].coverage &= -(t->stamps[i / BP_LANES].mask >> i % BP_LANES & 1);
   for (unsigned i = 0; t->pass->packing == BP_PACKS_QUADS && i < count; i++) {
      const unsigned mask = t->stamps[i / BP_QUADS_IN_STAMP].mask;
      quads[i].coverage &=
         bp_quad_of_mask(mask, bp_quad_first_lane(i) % BP_LANES) * BP_EVERY_SAMPLE;
   }
}

static void
shade(struct bp_tile *t, struct bp_quad *quads, unsigned count)
{
   const unsigned each = quads_in_stamp(t), stamps = (count + each - 1) / each;
   bp_tile_point_at_colors(t, 0);
   t->args.fragments.quads = quads;
   t->args.fragments.stamps = t->stamps;
   t->args.fragments.count = stamps;
   t->pass->quads.shader(&t->args);
   if (t->pass->discards)
      apply_discards(t, quads, count);
}

/* Nearly every pixel of a dense mesh has an edge, so all that quads touch are split. */
static void
split_under(struct bp_tile *t, unsigned index, const struct bp_quad *quads, unsigned count)
{
   const uint64_t *split = bp_tile_split(t, index);
   const int last = t->pass->packing - 1;
   for (const struct bp_quad *quad = quads; quad < quads + count; quad++) {
      const uint64_t columns = (uint64_t)(1 + 2 * last) << quad->x;
      if (!(columns & ~(split[quad->y] & split[quad->y + last])))
         continue;
      for (int y = quad->y; y <= quad->y + last; y++)
         bp_tile_split_groups(t, index, y, columns);
   }
}

static void
blend(struct bp_tile *t, const struct bp_write *write, const struct bp_quad *quads, unsigned count)
{
   if (t->frame->targets[write->target].split)
      split_under(t, write->target, quads, count);

   const unsigned step = t->pass->packing == BP_PACKS_PIXELS ? BP_SAMPLES_AT_ONCE : 1;
   for (unsigned sample = 0; sample < t->frame->samples; sample += step) {
      struct bp_blend_args args = bp_tile_blend_args(t, write, sample);
      args.sample_stride = (ptrdiff_t)t->frame->targets[write->target].sample_stride;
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
bp_tile_shade_quads(struct bp_tile *t, unsigned count)
{
   const unsigned slice = t->slice * quads_in_stamp(t);
   add_idle_quads(t->quads, count);
   for (unsigned first = 0; first < count; first += slice)
      draw_slice(t, t->quads + first, bp_min(count - first, slice));
}

void
bp_tile_draw_quads(struct bp_tile *t)
{
   unsigned count = t->quad_count;
   if (!count)
      return;

   const struct bp_pass *pass = t->pass;
   assert(!t->waiting && count + BP_LANES <= BP_COUNT(t->quads));
   bp_count_path(BP_DEBUG_NO_PACK);
   t->quad_count = 0;
   t->level_bits &= pass->tests_write ? ~pass->tested_bits : UINT64_MAX;
   if (pass->quads.early[0]) {
      add_idle_quads(t->quads, count);
      const unsigned left = test(t, pass->quads.early, t->quads, count);
      t->blocks.credit += (int)((count - left) / BP_QUADS_IN_STAMP);
      count = left;
   }
   (pass->defers ? bp_tile_defer : bp_tile_shade_quads)(t, count);
}
