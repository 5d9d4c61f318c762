/* SPDX-License-Identifier: MIT */

/* Takes a tile's primitives in order, and chooses a path for each. */

#include <inttypes.h>
#include <string.h>

#include "host/bp_host.h"
#include "tile/bp_lookahead.h"
#include "tile/bp_tile_private.h"

enum path {
   PATH_HIDDEN,
   PATH_BEHIND,
   PATH_SOLID_RECT,
   PATH_COPY,
   PATH_SOLID,
   PATH_ROWS,
   PATH_SHADED,
   PATH_SAMPLES,
   PATH_QUADS,
   PATH_COUNT
};

/* The pixels in the boxes of the primitives that took each path. */
static _Atomic uint64_t path_pixels[PATH_COUNT];

void
bp_tile_print_stats(void)
{
   static const char *const names[PATH_COUNT] = {
      [PATH_HIDDEN] = "hidden",
      [PATH_BEHIND] = "behind the depth of its blocks",
      [PATH_SOLID_RECT] = "solid rectangles",
      [PATH_COPY] = "blended from a texture's rows",
      [PATH_SOLID] = "solid shapes",
      [PATH_ROWS] = "shaded with a texture's rows",
      [PATH_SHADED] = "shaded",
      [PATH_SAMPLES] = "drawn sample by sample",
      [PATH_QUADS] = "packed by quads",
   };
   for (int i = 0; i < PATH_COUNT; i++) {
      if (path_pixels[i])
         bp_log("bounding-box area %s: %" PRIu64, names[i], (uint64_t)path_pixels[i]);
   }
}

size_t
bp_tile_scratch_size(void)
{
   return sizeof(struct bp_tile);
}

static void
blend_waiting(struct bp_tile *t, const struct bp_stamp *stamps)
{
   for (unsigned i = 0; t->waiting && i < t->pass->write_count; i++)
      bp_tile_blend(t, &t->pass->writes[i], stamps, t->waiting, 0);
   t->waiting = 0;
}

static void
end_pass(struct bp_tile *t)
{
   if (!t->pass)
      return;

   bp_tile_draw_quads(t);
   blend_waiting(t, t->stamps);
   for (int i = 0; i < BP_COUNTER_COUNT; i++) {
      if (t->counts[i])
         atomic_fetch_add_explicit(t->pass->counters[i], t->counts[i], memory_order_relaxed);
      t->counts[i] = 0;
   }
   bp_report_runaways(t->pass->bindings);
}

static void
begin_pass(struct bp_tile *t, const struct bp_prim *prim)
{
   const struct bp_pass *pass = prim->pass;
   if (!pass->defers || prim->layer != t->layer)
      bp_tile_draw_deferred(t);
   bp_tile_use_shader_of(t, pass);
   bp_tile_begin_blocks(t, prim->layer != t->layer);
   t->layer = prim->layer;
   if (pass->kind != BP_PASS_CLEAR)
      bp_tile_forget_blanks(t);
   if (pass->kind == BP_PASS_SHADED && pass->write_count) {
      const unsigned index = pass->writes[0].target;
      t->args.target_rows =
         (struct bp_rows){(uintptr_t)bp_tile_corner(t, index, 0), t->frame->targets[index].stride};
      t->args.target_bytes = t->frame->targets[index].bytes;
   }
   t->grid.alignment = pass->alignment;
   t->cover.bottom_edge_rule = pass->bottom_edge_rule;
   t->quad_samples = 0;
   for (unsigned mask = pass->packing ? pass->sample_mask : 0; mask; mask &= mask - 1)
      t->quad_samples |= (pass->packing == BP_PACKS_QUADS ? 0xfu : 1u)
                         << __builtin_ctz(mask) * BP_QUAD_LANES;
   for (; t->found_rows; t->found_rows &= t->found_rows - 1)
      t->args.rows[__builtin_ctzll(t->found_rows)].stride = 0;
}

/* In the texture itself, or resampled into the next room. With no stride it is left to the sampler.
 */
static struct bp_rows
rows_of_access(struct bp_tile *t, const struct bp_access *access, struct bp_box box,
               unsigned *used_rooms)
{
   const struct bp_prim *prim = t->cover.prim;
   const int32_t *tile = t->args.fragments.tile;
   if (prim->flags & BP_PRIM_PERSPECTIVE)
      return (struct bp_rows){0};

   struct bp_rows rows = bp_access_find_rows(access, prim, tile, box);
   if (!rows.stride && *used_rooms < BP_MAX_RESAMPLED) {
      rows = bp_access_resample(access, prim, tile, box, &t->resampled[*used_rooms]);
      *used_rooms += rows.stride != 0;
   }
   return rows;
}

static bool
find_rows(struct bp_tile *t)
{
   const struct bp_box covered = t->cover.box;
   const int step = t->pass->reads_helper_texels ? t->pass->alignment : 1;
   const struct bp_box box = {covered.x0 & -step, covered.y0 & -step,
                              (covered.x1 + step - 1) & -step, (covered.y1 + step - 1) & -step};
   const struct bp_access *access = t->pass->accesses;
   unsigned used_rooms = 0;

   t->found_rows = 0;
   for (uint64_t mask = t->pass->access_mask; mask; mask &= mask - 1) {
      struct bp_rows *rows = &t->args.rows[__builtin_ctzll(mask)];
      *rows = rows_of_access(t, access++, box, &used_rooms);
      t->found_rows |= rows->stride ? mask & -mask : 0;
   }
   return t->found_rows;
}

/* A few rows at a time, which stay in the first-level cache. */
static void
blend_tinted(struct bp_tile *t, const struct bp_write *write, struct bp_blend_args whole)
{
   struct bp_blend_args args = whole;
   args.src = t->tinted[0];
   args.src1 = t->tinted[1];
   args.src_stride = args.src1_stride = sizeof(t->tinted[0][0]);

   for (int y = 0; y < (int)whole.height; y += BP_TINTED_ROWS) {
      args.dst = whole.dst + y * whole.dst_stride;
      args.height = bp_min((int)whole.height - y, BP_TINTED_ROWS);
      for (unsigned i = 0; i < t->pass->tint_count; i++) {
         bp_tint_rows(&t->pass->tints[i], (const uint8_t *)whole.src + y * whole.src_stride,
                      whole.src_stride, (int)args.width, (int)args.height, t->tinted[i]);
      }
      bp_blend_shader_run(write->rect, &args);
   }
}

static void
blend_rect(struct bp_tile *t, const struct bp_write *write)
{
   const struct bp_target *target = &t->frame->targets[write->target];
   const struct bp_box box = t->cover.box;
   struct bp_blend_args args = {
      .dst = bp_tile_corner(t, write->target, 0) + box.y0 * target->stride + box.x0 * target->bytes,
      .dst_stride = target->stride,
      .src = write->values[0],
      .src1 = write->values[1],
      .constant = t->pass->blend_constant,
      .width = box.x1 - box.x0,
      .height = box.y1 - box.y0,
   };
   if (t->pass->kind == BP_PASS_SHADED) {
      const struct bp_rows rows = t->args.rows[t->pass->copied_access];
      args.src = (const void *)(rows.corner + box.y0 * rows.stride + box.x0 * sizeof(uint32_t));
      args.src_stride = rows.stride;
   }
   if (t->pass->tint_count)
      blend_tinted(t, write, args);
   else
      bp_blend_shader_run(write->rect, &args);
}

static bool
draw_rect(struct bp_tile *t)
{
   const struct bp_pass *pass = t->pass;
   if (!bp_tile_fills_box(t) || !pass->writes_covered || t->has_early_tests || !pass->write_count ||
       !pass->writes[0].rect ||
       (pass->kind == BP_PASS_SHADED && !t->args.rows[pass->copied_access].stride))
      return false;

   blend_waiting(t, t->stamps);
   for (unsigned i = 0; i < pass->write_count; i++)
      blend_rect(t, &pass->writes[i]);
   return true;
}

/* Runs the early tests, and returns how many stamps are left. The later steps then meet none that
 * is empty, which would cost each of them a mispredicted branch. */
static unsigned
drop_failing(struct bp_tile *t, struct bp_stamp *stamps, unsigned count)
{
   unsigned kept = 0;
   const bool any_passes = bp_tile_test(t, t->pass->stamps.early, stamps, count);
   for (unsigned i = 0; any_passes && i < count; i++) {
      const struct bp_stamp stamp = stamps[i];
      stamps[kept] = stamp;
      kept += stamp.mask != 0;
   }
   t->blocks.credit += (int)(count - kept);
   t->has_early_tests = false;
   return kept;
}

/* Everything between coverage and blending. */
static void
test_and_shade(struct bp_tile *t, struct bp_stamp *stamps, unsigned count)
{
   const struct bp_pass *pass = t->pass;
   const struct bp_prim *prim = t->cover.prim;
   if (prim->flags & BP_PRIM_SMOOTH)
      bp_cover_fractions(&t->cover, stamps, count, t->fractions);
   if (t->has_early_tests && !bp_tile_test(t, pass->stamps.early, stamps, count)) {
      t->blocks.credit += (int)count;
      return;
   }

   if (pass->counters[BP_COUNTER_INVOCATIONS])
      bp_tile_count(t, BP_COUNTER_INVOCATIONS, stamps, count);
   if (pass->counters[BP_COUNTER_SAMPLES] && pass->counts_early)
      bp_tile_count(t, BP_COUNTER_SAMPLES, stamps, count);
   if (pass->stamps.shader)
      bp_tile_shade(t, stamps, count, t->waiting);
   if (pass->stamps.late[0])
      bp_tile_test(t, pass->stamps.late, stamps, count);
   if (pass->counters[BP_COUNTER_SAMPLES] && !pass->counts_early)
      bp_tile_count(t, BP_COUNTER_SAMPLES, stamps, count);
}

static unsigned
find_stamps(struct bp_tile *t, struct bp_stamp *stamps)
{
   if (bp_tile_fills_box(t))
      return bp_cover_box(t->cover.box, t->grid, stamps);
   if (t->coverer.centres && !(t->cover.prim->flags & BP_PRIM_IRREGULAR))
      return t->coverer.centres(&t->cover, t->grid, stamps);

   bp_tile_cover(t, 1);
   return t->coverer.stamps(t->bitmaps[0], t->cover.box, t->grid, stamps, 0, NULL, NULL);
}

static void
draw_stamps(struct bp_tile *t)
{
   struct bp_stamp *first = t->stamps;
   if (t->pass->fetched)
      blend_waiting(t, first);

   unsigned left = find_stamps(t, first + t->waiting);
   if (left && t->has_early_tests && t->pass->write_count &&
       !(t->cover.prim->flags & BP_PRIM_SMOOTH))
      left = drop_failing(t, first + t->waiting, left);
   while (left) {
      const unsigned count = bp_min(left, t->slice - t->waiting);
      test_and_shade(t, first + t->waiting, count);
      left -= count;
      t->waiting += count;
      if (t->waiting == t->slice) {
         blend_waiting(t, first);
         first += t->slice;
      }
   }
   if (first != t->stamps)
      memmove(t->stamps, first, BP_SLICE * sizeof(*first));
}

static bool
suits_quads(const struct bp_tile *t)
{
   const struct bp_prim *prim = t->cover.prim;
   if (!t->pass->packing || (prim->flags & BP_PRIM_SMALL))
      return t->pass->packing;
   const bool may_have_rows = t->pass->access_mask && !(prim->flags & BP_PRIM_PERSPECTIVE);
   const bool is_lesser = t->cover.edges && bp_box_area(t->cover.box) <= t->pass->packed_area;
   return prim->edges == BP_LINE_EDGES || (!may_have_rows && (is_lesser || t->pass->defers));
}

static enum path
draw_prim(struct bp_tile *t)
{
   if (t->pass->trims_hidden && (t->blocks.credit || t->blocks.known) &&
       !(t->cover.prim->flags & BP_PRIM_SMALL) && !bp_tile_trim_hidden(t))
      return PATH_BEHIND;
   if (suits_quads(t)) {
      blend_waiting(t, t->stamps);
      bp_tile_pack(t);
      return PATH_QUADS;
   }

   bp_tile_draw_quads(t);
   bp_tile_draw_deferred(t);
   t->has_early_tests = false;
   if (t->pass->tested_bits && !bp_tile_test_once(t))
      return PATH_HIDDEN;

   const bool solid = t->pass->kind == BP_PASS_SOLID, has_rows = find_rows(t);
   if (t->frame->samples > 1 && !bp_tile_join_samples(t)) {
      blend_waiting(t, t->stamps);
      bp_tile_draw_samples(t);
      return PATH_SAMPLES;
   }
   if (draw_rect(t))
      return solid ? PATH_SOLID_RECT : PATH_COPY;

   draw_stamps(t);
   return solid ? PATH_SOLID : has_rows ? PATH_ROWS : PATH_SHADED;
}

/* A thread's scratch memory starts as zeros. */
static void
init_scratch(struct bp_tile *t)
{
   t->coverer = bp_choose_coverer();
   t->counts_paths = bp_debug(BP_DEBUG_STATS);
   t->args.fractions = t->fractions;
   t->args.fragments.depth = t->depth;
   t->args.fragments.stencil = t->stencil;
   t->args.sample_masks = t->full_sample_masks;
   memset(t->full_sample_masks, 0xff, sizeof(t->full_sample_masks));
   for (int i = 0; i < BP_MAX_TARGETS; i++)
      t->args.fetched[i] = t->fetched[i];
}

static void
begin_tile(struct bp_tile *t, const struct bp_frame *frame, struct bp_box box)
{
   t->frame = frame;
   t->pass = NULL;
   t->whole = (struct bp_box){0, 0, box.x1 - box.x0, box.y1 - box.y0};
   t->level_bits = 0;
   bp_tile_forget_blocks(t);
   t->grid.limit = (box.x1 - box.x0 + BP_STAMP_WIDTH - 1) & -BP_STAMP_WIDTH;
   t->cover.tile_x = t->args.fragments.tile[0] = box.x0;
   t->cover.tile_y = t->args.fragments.tile[1] = box.y0;
   if (!t->args.fractions)
      init_scratch(t);
}

static void
count_entry(const struct bp_tile *t, enum path path, struct bp_box box)
{
   path_pixels[path] += bp_box_area(box);
   if (path == PATH_BEHIND)
      return;
   if (path == PATH_HIDDEN)
      bp_count_path(BP_DEBUG_NO_CULL);
   else if (path < PATH_SAMPLES && t->frame->samples > 1)
      bp_count_path(BP_DEBUG_NO_COMPRESS);
   else if (t->coverer.rows != bp_cover_rows)
      bp_count_path(BP_DEBUG_NO_WIDE);
}

static enum bp_coverage
classify(const struct bp_prim *prim, struct bp_box box)
{
   const struct bp_pass *pass = prim->pass;
   if (!prim->edges)
      return BP_COVERS_ALL;

   /* A primitive smaller than a tile seldom misses a tile of its box, and costs little where it
    * does. */
   if (bp_box_area(prim->box) < BP_TILE_SIZE * BP_TILE_SIZE)
      return BP_COVERS_PART;
   return bp_cover_classify(prim, box,
                            bp_coverage_reach(pass->multisample || (prim->flags & BP_PRIM_SMOOTH)));
}

static void
draw_entry(struct bp_tile *t, const struct bp_prim *prim, struct bp_box tile, bool hidden)
{
   const struct bp_pass *pass = prim->pass;
   const struct bp_box box = bp_box_intersect(prim->box, tile);
   const enum bp_coverage coverage = bp_box_is_empty(box) ? BP_COVERS_NONE : classify(prim, box);
   enum path path = PATH_HIDDEN;
   if (coverage == BP_COVERS_NONE)
      return;

   if (!hidden || pass->has_side_effects) {
      if (pass != t->pass || prim->layer != t->layer) {
         end_pass(t);
         begin_pass(t, prim);
      }
      t->cover.prim = t->args.fragments.prim = prim;
      t->cover.edges = coverage == BP_COVERS_ALL ? 0 : prim->edges;
      t->cover.box =
         (struct bp_box){box.x0 - tile.x0, box.y0 - tile.y0, box.x1 - tile.x0, box.y1 - tile.y0};
      if (pass->kind == BP_PASS_CLEAR) {
         bp_tile_clear(t);
         return;
      }
      path = draw_prim(t);
   }
   if (t->counts_paths)
      count_entry(t, path, box);
}

static bool
hides_tile(const struct bp_prim *prim, struct bp_box tile)
{
   const struct bp_box part = bp_box_intersect(tile, prim->box);
   return (prim->flags & BP_PRIM_OPAQUE) && !memcmp(&part, &tile, sizeof(tile)) &&
          classify(prim, tile) == BP_COVERS_ALL;
}

/* Returns how many primitives a tile's bins hold. The first `hidden` lie under a later one. */
static size_t
survey(const struct bp_tile_task *task, struct bp_box tile, size_t *hidden)
{
   size_t count = 0;
   *hidden = 0;
   for (const struct bp_bins *bins = task->bins; bins; bins = bins->next) {
      const struct bp_bin bin = bp_bin_at(bins, tile.x0, tile.y0);
      for (size_t i = bins->has_opaque && !task->draws_hidden ? bin.count : 0; i--;) {
         if (hides_tile(bin.prims[i], tile)) {
            *hidden = count + i;
            break;
         }
      }
      __builtin_prefetch(bin.prims);
      count += bin.count;
   }
   return count;
}

static bool
has_prims(const struct bp_tile_task *task, struct bp_box tile)
{
   for (const struct bp_bins *bins = task->bins; bins; bins = bins->next) {
      if (bp_bin_at(bins, tile.x0, tile.y0).count)
         return true;
   }
   return false;
}

static void
draw_list(struct bp_tile *t, struct bp_box tile, unsigned count, size_t hidden,
          struct bp_lookahead *ahead)
{
   for (int i = 0; i < bp_min(count, BP_PRIMS_AHEAD); i++)
      bp_prefetch_prim(t->prims[i]);

   for (unsigned i = 0; i < count;) {
      const struct bp_prim *prim = t->prims[i];
      assert(prim->pass);
      const bool goes_on = (prim->flags & BP_PRIM_SMALL) && prim->pass == t->pass &&
                           t->pass->packing && !t->waiting && i >= hidden && !t->counts_paths;
      const unsigned packed = goes_on ? bp_tile_pack_small(t, t->prims + i, count - i) : 0;
      if (!packed) {
         bp_prefetch_prim(t->prims[i + BP_PRIMS_AHEAD]);
         draw_entry(t, prim, tile, i < hidden);
      }
      if (i >= hidden)
         bp_fetch_ahead(ahead);
      i += bp_max(packed, 1);
   }
}

void
bp_tile_draw(const struct bp_tile_task *task, void *scratch)
{
   struct bp_tile *t = scratch;
   size_t hidden, left = survey(task, task->box, &hidden);
   if (!left)
      return;

   const bool has_next = !bp_box_is_empty(task->next) && has_prims(task, task->next);
   struct bp_lookahead ahead =
      bp_look_ahead(task->frame, has_next ? task->next : (struct bp_box){0},
                    (int)(left - hidden < INT16_MAX ? left - hidden : INT16_MAX));
   begin_tile(t, task->frame, task->box);

   unsigned listed = 0;
   for (const struct bp_bins *bins = task->bins; bins; bins = bins->next) {
      const struct bp_bin bin = bp_bin_at(bins, task->box.x0, task->box.y0);
      for (unsigned first = 0; first < bin.count;) {
         const unsigned count = bp_min(bin.count - first, BP_LISTED_PRIMS - listed);
         memcpy(t->prims + listed, bin.prims + first, count * sizeof(t->prims[0]));
         first += count, listed += count, left -= count;
         if (left && listed < BP_LISTED_PRIMS)
            continue;

         draw_list(t, task->box, listed, hidden, &ahead);
         hidden -= hidden < listed ? hidden : listed;
         listed = 0;
      }
   }
   end_pass(t);
   bp_tile_draw_deferred(t);
}
