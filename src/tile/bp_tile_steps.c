/* SPDX-License-Identifier: MIT */

#include <string.h>

#include "tile/bp_tile_private.h"

/* The first column of a stipple's row is its highest bit. */
static uint64_t
stipple_row(uint32_t pattern)
{
   uint64_t row = 0;
   for (int x = 0; x < BP_STIPPLE_SIZE; x++)
      row |= (uint64_t)(pattern >> (BP_STIPPLE_SIZE - 1 - x) & 1) << x;
   return row | row << BP_STIPPLE_SIZE;
}

void
bp_tile_cover(struct bp_tile *t, unsigned samples)
{
   if (t->wide && !(t->cover.prim->flags & BP_PRIM_SMOOTH))
      bp_cover_rows_avx512(&t->cover, samples, t->bitmaps);
   else
      bp_cover_rows(&t->cover, samples, t->bitmaps);
   if (!(t->cover.prim->flags & BP_PRIM_STIPPLED))
      return;

   for (int y = t->cover.box.y0; y < t->cover.box.y1; y++) {
      const uint64_t pattern = stipple_row(t->pass->stipple[y % BP_STIPPLE_SIZE]);
      for (unsigned i = 0; i < samples; i++)
         t->bitmaps[i][y] &= pattern;
   }
}

bool
bp_tile_test(struct bp_tile *t, const bp_depth_fn tests[2], struct bp_stamp *stamps, unsigned count)
{
   const bool back = t->cover.prim->flags & BP_PRIM_BACK;
   struct bp_depth_args args = {
      .fragments = t->args.fragments,
      .tile = bp_tile_corner(t, BP_DEPTH_TARGET, t->args.sample),
      .stride = t->frame->targets[BP_DEPTH_TARGET].stride,
      .stencil = t->pass->stencil[back],
   };
   args.fragments.stamps = stamps;
   args.fragments.count = count;
   tests[back](&args);
   return args.passed;
}

static bool
fills_tile(const struct bp_tile *t)
{
   return !t->cover.edges && !(t->cover.prim->flags & (BP_PRIM_SMOOTH | BP_PRIM_STIPPLED)) &&
          bp_tile_is_in_box(t);
}

bool
bp_tile_test_once(struct bp_tile *t)
{
   const struct bp_pass *pass = t->pass;
   const struct bp_prim *prim = t->cover.prim;
   t->has_early_tests = pass->early[0];
   if ((pass->tested_bits & ~t->level_bits) || pass->late[0] || prim->z_slope[0] != 0 ||
       prim->z_slope[1] != 0 || (pass->tests_write && !fills_tile(t))) {
      t->level_bits &= pass->tests_write ? ~pass->tested_bits : UINT64_MAX;
      return true;
   }

   const struct bp_target *target = &t->frame->targets[BP_DEPTH_TARGET];
   const bool passes = bp_tile_test(t, pass->early, &(struct bp_stamp){.mask = 1}, 1);
   if (pass->tests_write) {
      uint8_t *corner = bp_tile_corner(t, BP_DEPTH_TARGET, 0);
      bp_fill(corner, target->stride, target->bytes, t->whole.x1, t->whole.y1, corner,
              &pass->tested_bits);
   }
   t->has_early_tests = false;
   return passes;
}

static void
copy_stamp(const struct bp_tile *t, unsigned index, struct bp_stamp stamp, uint8_t *pixels)
{
   const struct bp_target *target = &t->frame->targets[index];
   const uint64_t *split = bp_tile_split(t, index);
   const int run = split ? 1 : BP_STAMP_WIDTH;

   for (int lane = 0; lane < BP_LANES; lane += run) {
      const int x = stamp.x + lane % BP_STAMP_WIDTH, y = stamp.y + lane / BP_STAMP_WIDTH;
      const unsigned sample = split && !(split[y] >> x & 1) ? 0 : t->args.sample;
      memcpy(pixels + lane * target->bytes,
             bp_tile_corner(t, index, sample) + y * target->stride + x * target->bytes,
             run * target->bytes);
   }
}

static void
fetch(struct bp_tile *t, unsigned index, const struct bp_stamp *stamps, unsigned count)
{
   const struct bp_target *target = &t->frame->targets[index];
   uint8_t pixels[BP_SLICE / 2 * BP_LANES * BP_MAX_PIXEL_BYTES];
   if (!target->pixels) {
      memset(t->fetched[index], 0, count * sizeof(t->fetched[index][0]));
      return;
   }

   for (unsigned i = 0; i < count; i++)
      copy_stamp(t, index, stamps[i], pixels + i * BP_LANES * target->bytes);
   bp_blend_shader_run(t->pass->fetches[index],
                       &(struct bp_blend_args){.dst = (uint8_t *)t->fetched[index],
                                               .src = pixels,
                                               .width = count * BP_LANES,
                                               .height = 1});
}

void
bp_tile_shade(struct bp_tile *t, struct bp_stamp *stamps, unsigned count, unsigned slot)
{
   const struct bp_pass *pass = t->pass;
   for (unsigned colors = pass->colors; colors; colors &= colors - 1) {
      const int i = __builtin_ctz(colors);
      t->args.colors[i] = t->colors[i][0][0] + slot * BP_LANES * (pass->packed >> i & 1 ? 1 : 4);
   }
   for (unsigned fetched = pass->fetched; fetched; fetched &= fetched - 1)
      fetch(t, __builtin_ctz(fetched), stamps, count);

   t->args.fragments.stamps = stamps;
   t->args.fragments.count = count;
   for (unsigned mask = pass->access_mask; mask; mask &= mask - 1) {
      struct bp_tile_access *access = &t->accesses[__builtin_ctz(mask)];
      if (t->args.gathered[__builtin_ctz(mask)])
         bp_access_gather(access->to_gather, access->detail.share, &t->args.fragments,
                          pass->alignment > 1, &access->gathered);
   }
   pass->shader(&t->args);
}

void
bp_tile_count(struct bp_tile *t, enum bp_counter counter, const struct bp_stamp *stamps,
              unsigned count)
{
   for (unsigned i = 0; i < count; i++)
      t->counts[counter] += __builtin_popcount(stamps[i].mask);
}

void
bp_tile_blend(struct bp_tile *t, const struct bp_write *write, const struct bp_stamp *stamps,
              unsigned count, unsigned sample)
{
   const bool solid = t->pass->kind == BP_PASS_SOLID;
   const struct bp_blend_args args = {
      .dst = bp_tile_corner(t, write->target, sample),
      .dst_stride = t->frame->targets[write->target].stride,
      .src = solid ? write->values[0] : t->colors[write->target][0][0],
      .src1 = solid ? write->values[1] : t->colors[1][0][0],
      .constant = t->pass->blend_constant,
      .stamps = stamps,
      .stamp_count = count,
   };
   bp_blend_shader_run(write->stamps, &args);
}
