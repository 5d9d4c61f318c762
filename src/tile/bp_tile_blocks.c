/* SPDX-License-Identifier: MIT */

/* Bounds on the depth in each block of a tile, and the part of a primitive's box that they leave
 * in doubt. A distance is a depth times the passes' direction, so that the tests pass what is
 * nearer. A pass of that direction only brings pixels nearer, and an old bound stays true.
 *
 * To measure a block costs about what a stamp's test does. So that is paid for with the stamps that
 * were found hidden, and where none are, nothing is measured. */

#include <math.h>

#include "host/bp_settings.h"
#include "tile/bp_tile_private.h"

#define BLOCK_SHIFT 3
#define BLOCK_SIZE (1 << BLOCK_SHIFT)
#define STAMPS_IN_BLOCK (BLOCK_SIZE * BLOCK_SIZE / BP_LANES)

/* Eight roundings, of the greatest sum in play. The test makes four on its way to a depth. */
#define ROUNDINGS 0x1p-21f

static_assert(BP_BLOCKS_IN_ROW * BLOCK_SIZE == BP_TILE_SIZE, "a row of blocks is a vector");

void
bp_tile_forget_blocks(struct bp_tile *t)
{
   t->blocks.known = t->blocks.exact = 0;
   t->blocks.credit = 0;
}

void
bp_tile_begin_blocks(struct bp_tile *t, bool is_new_layer)
{
   const struct bp_pass *pass = t->pass;
   const bool turns = pass->depth_direction && pass->depth_direction != t->blocks.direction;
   if (is_new_layer || turns || pass->kind == BP_PASS_CLEAR ||
       (pass->writes_depth && !pass->depth_direction))
      bp_tile_forget_blocks(t);
   if (turns)
      t->blocks.direction = pass->depth_direction;
}

/* Of eight pixels, in steps of the format unless it is a float. */
BP_MODERN BP_INLINE bp_f32x8
load_depths(const struct bp_depth_layout *layout, const uint8_t *pixels)
{
   bp_u32x8 words[2];
   if (layout->bytes == 2) {
      words[0] = __builtin_convertvector((bp_u16x8)bp_load_words(pixels, 4), bp_u32x8);
   } else if (layout->bytes == 4) {
      memcpy(words, pixels, sizeof(words[0]));
   } else {
      memcpy(words, pixels, sizeof(words));
      words[0] = __builtin_shufflevector(words[0], words[1], 0, 2, 4, 6, 8, 10, 12, 14);
   }
   if (layout->depth_bits == 32)
      return (bp_f32x8)words[0];
   return bp_to_floats8(
      (bp_i32x8)(words[0] >> layout->depth_shift & bp_field_max(layout->depth_bits)));
}

/* Whatever is farther than this fails all over the block. A stored NaN fails anything. */
BP_MODERN static float
measure(const struct bp_tile *t, int column, int row)
{
   const struct bp_target *target = &t->frame->targets[BP_DEPTH_TARGET];
   const struct bp_depth_layout layout = t->pass->depth_layout;
   const int end = bp_min((row + 1) * BLOCK_SIZE, t->whole.y1);
   bp_f32x8 lanes = bp_splat_floats8(-INFINITY);

   for (unsigned sample = 0; sample < t->frame->samples; sample++) {
      const uint8_t *top =
         bp_tile_corner(t, BP_DEPTH_TARGET, sample) + column * BLOCK_SIZE * layout.bytes;
      for (int y = row * BLOCK_SIZE; y < end; y++) {
         const bp_f32x8 depths = load_depths(&layout, top + y * target->stride);
         lanes = bp_max_floats8(depths * (float)t->blocks.direction, lanes);
      }
   }

   lanes = bp_max_floats8(lanes, __builtin_shufflevector(lanes, lanes, 4, 5, 6, 7, 0, 1, 2, 3));
   lanes = bp_max_floats8(lanes, __builtin_shufflevector(lanes, lanes, 2, 3, 0, 1, 6, 7, 4, 5));
   const float farthest = lanes[0] > lanes[1] ? lanes[0] : lanes[1];
   return layout.depth_bits == 32
             ? farthest
             : (farthest + 1) / (float)bp_field_max(layout.depth_bits) + ROUNDINGS;
}

/* Of some blocks, those where all of the present primitive's plane is too far. */
BP_MODERN static uint64_t
find_hiding(const struct bp_tile *t, struct bp_box cells)
{
   const struct bp_prim *prim = t->cover.prim;
   const float direction = t->blocks.direction, half = BLOCK_SIZE / 2.0f;
   const int tile[2] = {t->cover.tile_x, t->cover.tile_y};
   float nearest = prim->z * direction, magnitude = fabsf(prim->z), steps[2];

   /* From the centre of the first block, no sample of it is further than half its size. */
   for (int i = 0; i < 2; i++) {
      const float slope = prim->z_slope[i] * direction;
      const float centre = (float)tile[i] + (half - 0.5f) - prim->origin[i];
      nearest += slope * centre - fabsf(slope) * half;
      magnitude += fabsf(slope) * (fabsf(centre) + BP_TILE_SIZE);
      steps[i] = slope * BLOCK_SIZE;
   }

   const bp_f32x8 first_row =
      (bp_f32x8){0, 1, 2, 3, 4, 5, 6, 7} * steps[0] + (nearest - magnitude * (2 * ROUNDINGS));
   const float low = direction > 0 ? prim->z_min : -prim->z_max;
   const float high = direction > 0 ? prim->z_max : -prim->z_min;
   uint64_t hiding = 0;
   for (int row = cells.y0; row < cells.y1; row++) {
      const bp_f32x8 distances = bp_clamp8(first_row + (float)row * steps[1], low, high);
      const bp_f32x8 *bounds = (const bp_f32x8 *)t->blocks.farthest[row];
      hiding |= (uint64_t)bp_signs8(distances > *bounds) << row * BP_BLOCKS_IN_ROW;
   }
   return hiding & t->blocks.known;
}

static uint64_t
mask_of(struct bp_box cells)
{
   static_assert(BP_BLOCKS_IN_ROW == BP_SMALL_SIZE, "their masks are alike");
   return bp_small_mask(cells.x1 - cells.x0, cells.y1 - cells.y0)
          << (cells.y0 * BP_BLOCKS_IN_ROW + cells.x0);
}

/* In pixels. */
static struct bp_box
box_around(uint64_t blocks)
{
   uint64_t rows = blocks | blocks >> 32;
   rows |= rows >> 16;
   const uint32_t columns = (uint8_t)(rows | rows >> 8);
   return (struct bp_box){__builtin_ctz(columns) * BLOCK_SIZE,
                          __builtin_ctzll(blocks) / BP_BLOCKS_IN_ROW * BLOCK_SIZE,
                          (32 - __builtin_clz(columns)) * BLOCK_SIZE,
                          BP_TILE_SIZE - __builtin_clzll(blocks) / BP_BLOCKS_IN_ROW * BLOCK_SIZE};
}

BP_MODERN bool
bp_tile_trim_hidden(struct bp_tile *t)
{
   struct bp_blocks *blocks = &t->blocks;
   const struct bp_box cells = bp_box_cells(t->cover.box, BLOCK_SHIFT);
   const uint64_t touched = mask_of(cells);
   uint64_t shown = touched & blocks->known ? touched & ~find_hiding(t, cells) : touched;

   const uint64_t inexact = shown & ~blocks->exact;
   const int cost = __builtin_popcountll(inexact);
   if (cost && cost <= blocks->credit) {
      for (uint64_t left = inexact; left; left &= left - 1) {
         const int row = __builtin_ctzll(left) / BP_BLOCKS_IN_ROW;
         const int column = __builtin_ctzll(left) % BP_BLOCKS_IN_ROW;
         blocks->farthest[row][column] = measure(t, column, row);
      }
      blocks->credit -= cost * STAMPS_IN_BLOCK;
      blocks->known |= inexact;
      blocks->exact |= inexact;
      shown &= ~find_hiding(t, cells);
   }

   if (t->pass->writes_depth)
      blocks->exact &= ~shown;
   if (shown == touched)
      return true;

   bp_count_path(BP_DEBUG_NO_BLOCKS);
   blocks->credit += __builtin_popcountll(touched ^ shown);
   if (shown)
      t->cover.box = bp_box_intersect(t->cover.box, box_around(shown));
   return shown;
}
