/* SPDX-License-Identifier: MIT */

/* Coverage, tests, shading and blending for the present primitive of a tile. */

#include <math.h>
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

/* The pixels of a row that lie on a dash of the present line. */
static uint64_t
dashes_in_row(const struct bp_tile *t, int y, uint64_t pixels)
{
   const struct bp_prim *prim = t->cover.prim;
   const struct bp_stipple *stipple = t->pass->stipple;
   const struct bp_slot *slot = &prim->slots[stipple->line_slot];
   const float at_row =
      slot->base[0] + slot->slope[1][0] * ((float)(t->cover.tile_y + y) - prim->origin[1]);

   for (uint64_t left = pixels; left; left &= left - 1) {
      const int x = __builtin_ctzll(left);
      const float place =
         at_row + slot->slope[0][0] * ((float)(t->cover.tile_x + x) - prim->origin[0]);
      const int bit = (int)floorf(place / (float)stipple->line_factor) & 15;
      pixels ^= (uint64_t)(~stipple->line >> bit & 1) << x;
   }
   return pixels;
}

void
bp_tile_cover(struct bp_tile *t, unsigned samples)
{
   const unsigned flags = t->cover.prim->flags;
   const bool has_spans =
      !(flags & (BP_PRIM_SMOOTH | BP_PRIM_SMALL)) && (t->cover.edges || t->coverer.centres);
   (has_spans ? t->coverer.rows : bp_cover_rows)(&t->cover, samples, t->bitmaps);

   for (int y = t->cover.box.y0; (flags & BP_PRIM_PATTERNED) && y < t->cover.box.y1; y++) {
      for (unsigned i = 0; i < samples; i++) {
         t->bitmaps[i][y] &= flags & BP_PRIM_DASHED
                                ? dashes_in_row(t, y, t->bitmaps[i][y])
                                : stipple_row(t->pass->stipple->polygon[y % BP_STIPPLE_SIZE]);
      }
   }
}

struct bp_depth_args
bp_tile_depth_args(const struct bp_tile *t, bool back)
{
   return (struct bp_depth_args){
      .fragments = t->args.fragments,
      .tile = bp_tile_corner(t, BP_DEPTH_TARGET, t->args.sample),
      .stride = t->frame->targets[BP_DEPTH_TARGET].stride,
      .sample_stride = (ptrdiff_t)t->frame->targets[BP_DEPTH_TARGET].sample_stride,
      .stencil = t->pass->stencil[back],
   };
}

bool
bp_tile_test(struct bp_tile *t, const bp_depth_fn tests[2], struct bp_stamp *stamps, unsigned count)
{
   const bool back = t->cover.prim->flags & BP_PRIM_BACK;
   struct bp_depth_args args = bp_tile_depth_args(t, back);
   args.fragments.stamps = stamps;
   args.fragments.count = count;
   tests[back](&args);
   return args.passed;
}

bool
bp_tile_test_once(struct bp_tile *t)
{
   const struct bp_pass *pass = t->pass;
   const struct bp_prim *prim = t->cover.prim;
   t->has_early_tests = pass->stamps.early[0];
   if ((pass->tested_bits & ~t->level_bits) || pass->stamps.late[0] || prim->z_slope[0] != 0 ||
       prim->z_slope[1] != 0 ||
       (pass->tests_write && !(bp_tile_fills_box(t) && bp_tile_is_in_box(t)))) {
      t->level_bits &= pass->tests_write ? ~pass->tested_bits : UINT64_MAX;
      return true;
   }

   const struct bp_target *target = &t->frame->targets[BP_DEPTH_TARGET];
   const bool passes = bp_tile_test(t, pass->stamps.early, &(struct bp_stamp){.mask = 1}, 1);
   if (pass->tests_write) {
      uint8_t *corner = bp_tile_corner(t, BP_DEPTH_TARGET, 0);
      struct bp_clear_value value = {.mask = {pass->tested_bits}};
      memcpy(value.bits, corner, target->bytes);
      bp_fill(corner, target->stride, target->bytes, t->whole.x1, t->whole.y1, &value);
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
bp_tile_point_at_colors(struct bp_tile *t, unsigned slot)
{
   for (unsigned colors = t->pass->colors; colors; colors &= colors - 1) {
      const int i = __builtin_ctz(colors);
      t->args.colors[i] =
         t->colors[i][0][0] + slot * BP_LANES * (t->pass->as_bytes >> i & 1 ? 1 : 4);
   }
}

void
bp_tile_shade(struct bp_tile *t, struct bp_stamp *stamps, unsigned count, unsigned slot)
{
   const struct bp_pass *pass = t->pass;
   bp_tile_point_at_colors(t, slot);
   for (unsigned fetched = pass->fetched; fetched; fetched &= fetched - 1)
      fetch(t, __builtin_ctz(fetched), stamps, count);
   if (pass->fetches_depth) {
      t->args.depth_rows =
         (struct bp_rows){(uintptr_t)bp_tile_corner(t, BP_DEPTH_TARGET, t->args.sample),
                          t->frame->targets[BP_DEPTH_TARGET].stride};
   }

   t->args.fragments.stamps = stamps;
   t->args.fragments.count = count;
   pass->stamps.shader(&t->args);
}

void
bp_tile_count(struct bp_tile *t, enum bp_counter counter, const struct bp_stamp *stamps,
              unsigned count)
{
   for (unsigned i = 0; i < count; i++)
      t->counts[counter] += __builtin_popcount(stamps[i].mask);
}

struct bp_blend_args
bp_tile_blend_args(const struct bp_tile *t, const struct bp_write *write, unsigned sample)
{
   const bool solid = t->pass->kind == BP_PASS_SOLID;
   return (struct bp_blend_args){
      .dst = bp_tile_corner(t, write->target, sample),
      .dst_stride = t->frame->targets[write->target].stride,
      .src = solid ? write->values[0] : t->colors[write->target][0][0],
      .src1 = solid ? write->values[1] : t->colors[1][0][0],
      .constant = t->pass->blend_constant,
   };
}

void
bp_tile_blend(struct bp_tile *t, const struct bp_write *write, const struct bp_stamp *stamps,
              unsigned count, unsigned sample)
{
   struct bp_blend_args args = bp_tile_blend_args(t, write, sample);
   args.stamps = stamps;
   args.stamp_count = count;
   bp_blend_shader_run(write->stamps, &args);
}
