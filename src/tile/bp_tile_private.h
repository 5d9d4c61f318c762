/* SPDX-License-Identifier: MIT */

/* What the paths through a tile share. */
#ifndef BP_TILE_PRIVATE_H
#define BP_TILE_PRIVATE_H

#include "arch/bp_vectors.h"
#include "raster/bp_cover.h"
#include "tile/bp_tile.h"

/* So many stamps are shaded before they are blended: few enough for their colours to stay in L1
 * beside the tile. Planar colours take four times the room, and half as many go at once. */
#define BP_SLICE 64

/* So many of a shader's lookups can be resampled. */
#define BP_MAX_RESAMPLED 16

/* So many quads wait before they are drawn. A row of a tile may be added before that, and a
 * stamp's worth is written past the end. */
#define BP_WAITING_QUADS (BP_MAX_QUADS - BP_TILE_SIZE - BP_LANES)

/* Enough for a tile of small triangles, two or three deep. */
#define BP_DEFERRED_QUADS 4096

/* A tile lists so many primitives at a time, and fetches each so far ahead: another thread wrote
 * it.
 */
#define BP_LISTED_PRIMS 1024
#define BP_PRIMS_AHEAD 12

#define BP_TINTED_ROWS 16

#define BP_BLOCKS_IN_ROW 8

/* What is known of the depth in the blocks of a tile's present layer. Masks have a bit for each. */
struct bp_blocks {
   _Alignas(32) float farthest[BP_BLOCKS_IN_ROW][BP_BLOCKS_IN_ROW];
   uint64_t known, exact; /* it has a bound, and was not drawn to since */
   int credit;            /* in stamps that were hidden */
   int direction;
};

struct bp_tile {
   const struct bp_frame *frame;
   const struct bp_pass *pass;
   unsigned layer;
   struct bp_stamp_grid grid;
   struct bp_coverer coverer;
   bool counts_paths;
   struct bp_cover_request cover;
   struct bp_shader_args args;
   uint64_t found_rows; /* a mask of those in `args` that have a stride */
   uint64_t counts[BP_COUNTER_COUNT];

   struct bp_box whole;  /* the tile, from its own corner */
   uint64_t level_bits;  /* those known to be alike in all its depth-stencil pixels */
   bool has_early_tests; /* still to be run for the present primitive */
   struct bp_blocks blocks;

   const struct bp_prim *prims[BP_LISTED_PRIMS + BP_PRIMS_AHEAD];

   /* Quads of the present pass. While any wait, no stamp does. */
   unsigned quad_count;
   uint32_t quad_samples; /* the coverage that the sample mask allows */
   bool quads_face_back;  /* it matters only if the pass's faces differ */
   _Alignas(64) struct bp_quad quads[BP_MAX_QUADS];

   /* Quads of the present layer, of this pass and earlier ones. While any wait, no stamp does. */
   unsigned deferred_count;
   struct bp_quad deferred[BP_DEFERRED_QUADS];

   /* The first stamps are shaded and wait to be blended, with those of the next primitives. */
   unsigned waiting, slice;
   _Alignas(64) struct bp_stamp stamps[BP_SLICE + BP_TILE_STAMPS];
   _Alignas(64) bp_bitmap pixels,
      bitmaps[BP_MAX_SAMPLES]; /* with any sample covered, and with each */
   bp_stamp_list sample_stamps[BP_MAX_SAMPLES];

   _Alignas(64) uint16_t sample_masks[BP_SLICE][BP_MAX_SAMPLES];
   uint16_t full_sample_masks[BP_SLICE][BP_MAX_SAMPLES];
   float fractions[BP_SLICE][BP_LANES], depth[BP_SLICE][BP_LANES];
   uint32_t stencil[BP_SLICE][BP_LANES];
   float colors[BP_MAX_TARGETS][BP_SLICE / 2][4][BP_LANES];
   float fetched[BP_MAX_TARGETS][BP_SLICE / 2][BP_LANES][4];
   uint32_t tinted[2][BP_TINTED_ROWS][BP_TILE_SIZE];
   struct bp_resampled resampled[BP_MAX_RESAMPLED];
};

static inline uint8_t *
bp_tile_corner(const struct bp_tile *t, unsigned index, unsigned sample)
{
   const struct bp_target *target = &t->frame->targets[index];
   return target->pixels + t->layer * target->layer_stride + sample * target->sample_stride +
          t->cover.tile_y * target->stride + (size_t)t->cover.tile_x * target->bytes;
}

static inline uint64_t *
bp_target_split(const struct bp_target *target, unsigned layer, unsigned x, unsigned y)
{
   return target->split[layer * target->split_tiles + y / BP_TILE_SIZE * target->tiles_in_row +
                        x / BP_TILE_SIZE];
}

static inline uint64_t *
bp_tile_split(const struct bp_tile *t, unsigned index)
{
   const struct bp_target *target = &t->frame->targets[index];
   return target->split ? bp_target_split(target, t->layer, t->cover.tile_x, t->cover.tile_y)
                        : NULL;
}

static inline void
bp_tile_select_sample(struct bp_tile *t, unsigned sample)
{
   const struct bp_offset offset =
      bp_sample_offset(t->pass->multisample ? t->frame->samples : 1, sample);
   t->args.sample = sample;
   t->args.fragments.offset[0] = (float)offset.x / BP_SUBPIXELS;
   t->args.fragments.offset[1] = (float)offset.y / BP_SUBPIXELS;
}

/* The pixels of a quad, from a mask with rows of eight. */
static inline uint32_t
bp_quad_of_mask(uint64_t mask, unsigned first)
{
   mask >>= first;
   return (mask & 3) | (mask >> (BP_SMALL_SIZE - 2) & 0xc);
}

static inline void
bp_prefetch_prim(const struct bp_prim *prim)
{
   for (int line = 0; line < 3; line++)
      __builtin_prefetch((const void *)((uintptr_t)prim + 64 * line));
}

/* Whether the present primitive covers every sample in its box. */
static inline bool
bp_tile_fills_box(const struct bp_tile *t)
{
   return !t->cover.edges && !(t->cover.prim->flags & BP_PRIM_IRREGULAR);
}

/* All but the stamps or quads. */
struct bp_depth_args bp_tile_depth_args(const struct bp_tile *t, bool back);
struct bp_blend_args bp_tile_blend_args(const struct bp_tile *t, const struct bp_write *write,
                                        unsigned sample);

static inline void
bp_tile_use_shader_of(struct bp_tile *t, const struct bp_pass *pass)
{
   t->pass = pass;
   t->slice = pass->colors == pass->as_bytes && !pass->fetched ? BP_SLICE : BP_SLICE / 2;
   t->args.bindings = pass->bindings;
   t->args.arrays = bp_arrays_of_thread(pass->arrays);
}

/* Has the shader write from a stamp's place among the colours on. */
void bp_tile_point_at_colors(struct bp_tile *t, unsigned slot);

/* For a pass that packs, with no stamp waiting. The first adds the present primitive's quads to the
 * waiting ones. The second adds those of as many small primitives as are of the same kind, and
 * returns their number. They need a modern instruction set. */
void bp_tile_pack(struct bp_tile *t);
unsigned bp_tile_pack_small(struct bp_tile *t, const struct bp_prim *const *prims, unsigned count);
void bp_tile_draw_quads(struct bp_tile *t);

/* Each takes the first so many quads, which have passed the early tests. */
void bp_tile_shade_quads(struct bp_tile *t, unsigned count);
void bp_tile_defer(struct bp_tile *t, unsigned count);

/* Before anything else reads or writes a colour. No other quad may be waiting. */
void bp_tile_draw_deferred(struct bp_tile *t);

/* Splits the groups of a row that hold some pixels, which then seldom need it again. */
void bp_tile_split_groups(struct bp_tile *t, unsigned index, int y, uint64_t columns);

/* The steps. Each works on the present primitive and sample. `slot` is the first stamp's place
 * among the colours. */
void bp_tile_cover(struct bp_tile *t, unsigned samples);
bool bp_tile_test(struct bp_tile *t, const bp_depth_fn tests[2], struct bp_stamp *stamps,
                  unsigned count);
void bp_tile_shade(struct bp_tile *t, struct bp_stamp *stamps, unsigned count, unsigned slot);
void bp_tile_count(struct bp_tile *t, enum bp_counter counter, const struct bp_stamp *stamps,
                   unsigned count);
void bp_tile_blend(struct bp_tile *t, const struct bp_write *write, const struct bp_stamp *stamps,
                   unsigned count, unsigned sample);

/* Where the primitive and the tile's depth and stencil are all level, one pixel's early tests
 * stand for every other's. Sets has_early_tests, and returns false if all pixels fail. */
bool bp_tile_test_once(struct bp_tile *t);

/* For a new tile, and for a new pass. */
void bp_tile_forget_blocks(struct bp_tile *t);
void bp_tile_begin_blocks(struct bp_tile *t, bool is_new_layer);

/* For a pass that trims, narrows the present box to the blocks where the primitive may show. False
 * if there are none. */
bool bp_tile_trim_hidden(struct bp_tile *t);

static inline bool
bp_tile_is_in_box(const struct bp_tile *t)
{
   return t->cover.box.x0 == 0 && t->cover.box.y0 == 0 && t->cover.box.x1 == t->whole.x1 &&
          t->cover.box.y1 == t->whole.y1;
}

void bp_fill(uint8_t *corner, ptrdiff_t stride, unsigned bytes, unsigned width, unsigned height,
             const struct bp_clear_value *value);
void bp_tile_clear(struct bp_tile *t);

/* Before the present pass, which is no clear, draws anything. */
void bp_tile_forget_blanks(struct bp_tile *t);

void bp_tile_draw_samples(struct bp_tile *t);

/* Whether the primitive treats all samples of each pixel alike, so that plane 0 serves for them.
 * If so, the targets are made ready for that. */
bool bp_tile_join_samples(struct bp_tile *t);

#endif
