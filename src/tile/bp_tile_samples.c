/* SPDX-License-Identifier: MIT */

/* Multisampling. Each sample's plane goes through the tests and the blend shaders of a
 * single-sampled target, and a pixel that is not split is blended in plane 0 alone. */

#include <string.h>

#include "arch/bp_vectors.h"
#include "tile/bp_resolve.h"
#include "tile/bp_tile_private.h"

bool
bp_tile_join_samples(struct bp_tile *t)
{
   const struct bp_pass *pass = t->pass;
   const struct bp_box box = t->cover.box;
   if (!bp_tile_fills_box(t) || !pass->writes_covered || pass->stamps.early[0] || pass->per_sample)
      return false;

   for (unsigned i = 0; i < pass->write_count; i++) {
      const uint64_t *split = bp_tile_split(t, pass->writes[i].target);
      uint64_t any = split ? 0 : UINT64_MAX;
      for (int y = box.y0; split && !pass->writes[i].overwrites && y < box.y1; y++)
         any |= split[y];
      if (any & bp_box_columns(box))
         return false;
   }

   for (unsigned i = 0; i < pass->write_count; i++) {
      uint64_t *split = bp_tile_split(t, pass->writes[i].target);
      for (int y = box.y0; pass->writes[i].overwrites && y < box.y1; y++)
         split[y] &= ~bp_box_columns(box);
   }
   return true;
}

/* The stamps with the masks of one sample, less what `within` rules out. False if none is left. */
static bool
stamps_of_sample(const struct bp_tile *t, const struct bp_stamp *stamps, unsigned count,
                 unsigned sample, const uint16_t *within, struct bp_stamp *result)
{
   unsigned any = 0;
   for (unsigned i = 0; i < count; i++) {
      result[i] = stamps[i];
      result[i].mask &= t->sample_masks[i][sample] & (within ? within[i] : UINT16_MAX);
      any |= result[i].mask;
   }
   return any;
}

/* Leaves in each stamp's own mask the pixels that still have a sample. */
static bool
test_samples(struct bp_tile *t, const bp_depth_fn tests[2], struct bp_stamp *stamps, unsigned count)
{
   const unsigned shaded_sample = t->args.sample;
   uint16_t left[BP_SLICE] = {0};
   bool any = false;

   for (unsigned sample = 0; sample < t->frame->samples; sample++) {
      struct bp_stamp own[BP_SLICE];
      bp_tile_select_sample(t, sample);
      if (stamps_of_sample(t, stamps, count, sample, NULL, own))
         any |= bp_tile_test(t, tests, own, count);
      for (unsigned i = 0; i < count; i++)
         left[i] |= t->sample_masks[i][sample] = own[i].mask;
   }
   for (unsigned i = 0; i < count; i++)
      stamps[i].mask = left[i];
   bp_tile_select_sample(t, shaded_sample);
   return any;
}

/* Splits the pixels that are covered in part, and joins those that are about to be replaced
 * whole. Gives the pixels of each stamp that are split after that. */
static bool
update_split(struct bp_tile *t, const struct bp_write *write, const struct bp_stamp *stamps,
             unsigned count, uint16_t *result)
{
   const struct bp_target *target = &t->frame->targets[write->target];
   uint64_t *split = bp_tile_split(t, write->target);
   uint8_t *corner = bp_tile_corner(t, write->target, 0);
   unsigned any = 0;

   for (unsigned i = 0; i < count; i++) {
      const struct bp_stamp stamp = stamps[i];
      unsigned full = stamp.mask, some = 0;
      for (unsigned sample = 0; sample < t->frame->samples; sample++) {
         full &= t->sample_masks[i][sample];
         some |= t->sample_masks[i][sample] & stamp.mask;
      }

      const unsigned before = bp_rows_mask(split, stamp);
      const unsigned after = (before | (some & ~full)) & ~(write->overwrites ? full : 0);
      for (int row = 0; before != after && row < BP_STAMP_HEIGHT; row++) {
         const int y = stamp.y + row, shift = row * BP_STAMP_WIDTH;
         const uint64_t changed = (uint64_t)(uint8_t)((before ^ after) >> shift) << stamp.x;
         bp_spread_samples(target, t->frame->samples, corner + y * target->stride,
                           changed & ~split[y]);
         split[y] ^= changed;
      }
      result[i] = after;
      any |= after & some;
   }
   return any;
}

static void
blend_samples(struct bp_tile *t, const struct bp_write *write, const struct bp_stamp *stamps,
              unsigned count)
{
   const bool tracked = t->frame->targets[write->target].split;
   uint16_t split[BP_SLICE];
   const bool any_split = !tracked || update_split(t, write, stamps, count, split);

   for (unsigned sample = 0; sample < (any_split ? t->frame->samples : 1); sample++) {
      struct bp_stamp own[BP_SLICE];
      if (stamps_of_sample(t, stamps, count, sample, tracked && sample ? split : NULL, own))
         bp_tile_blend(t, write, own, count, sample);
   }
}

/* Two rows of a bitmap. */
static inline bp_u64x2 *
pair_at(uint64_t *bitmap, int y)
{
   return (bp_u64x2 *)&bitmap[y];
}

static inline bool
is_zero(bp_u64x2 bits)
{
   return bp_signs4((bp_i32x4)bits == 0) == 0xf;
}

void
bp_tile_split_groups(struct bp_tile *t, unsigned index, int y, uint64_t columns)
{
   uint64_t *split = bp_tile_split(t, index);
   const bp_u64x2 untouched = (bp_u64x2)((bp_u16x8)(bp_u64x2){columns} == 0);
   const uint64_t joined =
      ~(untouched[0] | split[y]) & bp_box_columns((struct bp_box){.x1 = t->grid.limit});
   const struct bp_target *target = &t->frame->targets[index];
   bp_spread_samples(target, t->frame->samples, bp_tile_corner(t, index, 0) + y * target->stride,
                     joined);
   split[y] |= joined;
}

/* Where coverage alone decides, whole rows can be split and joined. Leaves the samples after the
 * first with the split pixels alone, and returns false if that is none. */
static inline bool
update_split_rows(struct bp_tile *t, const struct bp_write *write, unsigned samples)
{
   static_assert(BP_SPLIT_GROUP == 16, "a group is a 16-bit element");
   uint64_t *split = bp_tile_split(t, write->target);
   bp_u64x2 any_split = {0};

   for (int y = t->cover.box.y0 & ~1, end = t->cover.box.y1; y < end; y += 2) {
      bp_u64x2 full = *pair_at(t->bitmaps[0], y), any = full;
#pragma GCC unroll 8
      for (unsigned sample = 1; sample < samples; sample++) {
         full &= *pair_at(t->bitmaps[sample], y);
         any |= *pair_at(t->bitmaps[sample], y);
      }
      *pair_at(t->pixels, y) = any;

      const bp_u64x2 splitting = any & ~full & ~*pair_at(split, y);
      for (int i = 0; !is_zero(splitting) && i < 2; i++)
         bp_tile_split_groups(t, write->target, y + i, splitting[i]);
      if (write->overwrites)
         *pair_at(split, y) &= (bp_u64x2)((bp_u16x8)full != UINT16_MAX);

      const bp_u64x2 now = *pair_at(split, y);
      any_split |= any & now;
#pragma GCC unroll 8
      for (unsigned sample = 1; sample < samples; sample++)
         *pair_at(t->bitmaps[sample], y) &= now;
   }
   return !is_zero(any_split);
}

static bool
goes_by_rows(const struct bp_tile *t)
{
   const struct bp_pass *pass = t->pass;
   return pass->writes_covered && !pass->stamps.early[0] && !pass->reads_coverage &&
          pass->write_count == 1 && t->frame->targets[pass->writes[0].target].split &&
          !(t->cover.prim->flags & BP_PRIM_SMOOTH);
}

/* Cuts `pixels` into stamps, and so many samples' bitmaps alike. */
static unsigned
cut_samples(struct bp_tile *t, unsigned samples)
{
   return t->coverer.stamps(t->pixels, t->cover.box, t->grid, t->stamps, samples, t->bitmaps,
                            t->sample_stamps);
}

static void
draw_by_rows(struct bp_tile *t)
{
   const struct bp_write *write = &t->pass->writes[0];
   const bool any_split = t->frame->samples == 4   ? update_split_rows(t, write, 4)
                          : t->frame->samples == 8 ? update_split_rows(t, write, 8)
                                                   : update_split_rows(t, write, t->frame->samples);
   const unsigned planes = any_split ? t->frame->samples : 1, total = cut_samples(t, planes);

   for (unsigned first = 0; first < total; first += t->slice) {
      const unsigned count = bp_min(t->slice, total - first);
      if (t->pass->stamps.shader)
         bp_tile_shade(t, t->stamps + first, count, 0);
      for (unsigned sample = 0; sample < planes; sample++)
         bp_tile_blend(t, write, t->sample_stamps[sample] + first, count, sample);
   }
}

static void
count_samples(struct bp_tile *t, const struct bp_stamp *stamps, unsigned count)
{
   for (unsigned sample = 0; sample < t->frame->samples; sample++) {
      struct bp_stamp own[BP_SLICE];
      stamps_of_sample(t, stamps, count, sample, NULL, own);
      bp_tile_count(t, BP_COUNTER_SAMPLES, own, count);
   }
}

static void
load_sample_masks(struct bp_tile *t, unsigned first, unsigned count, unsigned sample_mask)
{
   for (unsigned sample = 0; sample < t->frame->samples; sample++) {
      const uint16_t enabled = sample_mask >> sample & 1 ? UINT16_MAX : 0;
      for (unsigned i = 0; i < count; i++)
         t->sample_masks[i][sample] = t->sample_stamps[sample][first + i].mask & enabled;
   }
}

static void
shade_as_if_untested(struct bp_tile *t, unsigned first, unsigned count, unsigned sample_mask)
{
   uint16_t passed[BP_SLICE][BP_MAX_SAMPLES];
   memcpy(passed, t->sample_masks, count * sizeof(passed[0]));
   load_sample_masks(t, first, count, sample_mask);
   bp_tile_shade(t, t->stamps + first, count, 0);
   for (unsigned i = 0; i < count; i++) {
      for (unsigned sample = 0; sample < t->frame->samples; sample++)
         t->sample_masks[i][sample] &= passed[i][sample];
   }
}

static void
draw_slice(struct bp_tile *t, unsigned first, unsigned count, unsigned sample_mask)
{
   struct bp_stamp *stamps = t->stamps + first;
   const struct bp_pass *pass = t->pass;
   const struct bp_prim *prim = t->cover.prim;
   if (prim->flags & BP_PRIM_SMOOTH)
      bp_cover_fractions(&t->cover, stamps, count, t->fractions);

   load_sample_masks(t, first, count, sample_mask);
   if (pass->stamps.early[0] && !test_samples(t, pass->stamps.early, stamps, count)) {
      t->blocks.credit += (int)count;
      return;
   }

   if (pass->counters[BP_COUNTER_INVOCATIONS])
      bp_tile_count(t, BP_COUNTER_INVOCATIONS, stamps, count);
   if (pass->counters[BP_COUNTER_SAMPLES] && pass->counts_early)
      count_samples(t, stamps, count);
   if (pass->reads_untested_coverage && pass->stamps.early[0])
      shade_as_if_untested(t, first, count, sample_mask);
   else if (pass->stamps.shader)
      bp_tile_shade(t, stamps, count, 0);
   if (pass->stamps.late[0] && !test_samples(t, pass->stamps.late, stamps, count))
      return;

   if (pass->counters[BP_COUNTER_SAMPLES] && !pass->counts_early)
      count_samples(t, stamps, count);
   for (unsigned i = 0; i < pass->write_count; i++)
      blend_samples(t, &pass->writes[i], stamps, count);
}

/* Shades each pixel once for the samples in the mask. */
static void
draw_together(struct bp_tile *t, unsigned sample_mask)
{
   for (int y = t->cover.box.y0 & ~1; y < t->cover.box.y1; y += 2) {
      bp_u64x2 any = {0};
      for (unsigned mask = sample_mask; mask; mask &= mask - 1)
         any |= *pair_at(t->bitmaps[__builtin_ctz(mask)], y);
      *pair_at(t->pixels, y) = any;
   }

   const unsigned total = cut_samples(t, t->frame->samples);
   for (unsigned first = 0; first < total; first += t->slice)
      draw_slice(t, first, bp_min(t->slice, total - first), sample_mask);
}

void
bp_tile_draw_samples(struct bp_tile *t)
{
   const struct bp_pass *pass = t->pass;
   const unsigned samples = t->frame->samples;
   bp_tile_cover(t, pass->multisample ? samples : 1);
   for (unsigned sample = 1; !pass->multisample && sample < samples; sample++)
      memcpy(t->bitmaps[sample], t->bitmaps[0], sizeof(t->bitmaps[0]));

   t->args.sample_masks = t->sample_masks;
   if (pass->per_sample) {
      for (unsigned mask = pass->sample_mask; mask; mask &= mask - 1) {
         bp_tile_select_sample(t, __builtin_ctz(mask));
         draw_together(t, mask & -mask);
      }
   } else if (goes_by_rows(t)) {
      draw_by_rows(t);
   } else {
      draw_together(t, pass->sample_mask);
   }

   t->args.sample_masks = t->full_sample_masks;
   t->args.sample = 0;
   memset(t->args.fragments.offset, 0, sizeof(t->args.fragments.offset));
}
