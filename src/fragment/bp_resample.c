/* SPDX-License-Identifier: MIT */

/* An upright picture's filter is separable: a column's weights are the same in every row, and a
 * row of texels is filtered across once for all the rows of pixels that use it. This is the
 * sampler's filter of bytes in that order, on a row as a run of them. */

#include <math.h>
#include <string.h>

#include "arch/bp_vectors.h"
#include "fragment/bp_access.h"
#include "fragment/bp_resample.h"

/* Below this the tables cost more than they save. */
#define MIN_AREA 256

/* Each GROUP bytes of a result come from one load of WINDOW bytes. Four groups make a vector. */
#define GROUP 8
#define WINDOW 16
#define MAX_GROUPS (BP_TILE_SIZE * 4 / GROUP)

#define EACH_WORD UINT64_C(0x0001000100010001)

/* The groups of each vector lie in the order 0, 2, 1, 3, which packing to bytes undoes. */
struct columns {
   unsigned vectors;
   uint32_t windows[MAX_GROUPS];
   _Alignas(32) uint16_t picks[MAX_GROUPS][GROUP], fractions[MAX_GROUPS][GROUP];
};

struct filtered_row {
   int index;
   bp_i16x16 words[MAX_GROUPS / 2];
};

struct source {
   struct bp_positions positions;
   struct columns columns;
   struct filtered_row rows[2];
};

/* The box's coordinates along each axis. */
struct grid {
   int counts[2];
   _Alignas(32) float coords[2][BP_TILE_SIZE];
};

/* False if one would wrap. */
BP_MODERN static bool
find_positions(const struct bp_access *access, struct bp_detail detail, const struct grid *grid,
               int axis, int32_t *positions)
{
   const int size = bp_image_size(access->image, axis, detail.level);
   const float one = detail.is_linear ? BP_WEIGHT_ONE : 1;
   const bp_f32x8 scale = bp_splat_floats8(access->key.normalized ? (float)size * one : one);
   const float last = (float)(size - 1) * one, limit = last + (detail.is_linear ? 0 : 1 - 0x1p-8f);
   bp_i32x8 outside = {0};

   for (int i = 0; i < grid->counts[axis]; i += 8) {
      const bp_f32x8 v = bp_mad8(*(const bp_f32x8 *)&grid->coords[axis][i], scale,
                                 bp_splat_floats8(detail.is_linear ? -one / 2 : 0));
      bp_f32x8 position = bp_clamp8(v, 0, last);
      outside |= ~(v >= 0) | (v > limit);
      if (!detail.is_linear)
         position = bp_floor8(position) * BP_WEIGHT_ONE;
      const bp_i32x8 rounded = bp_round8(position);
      memcpy(positions + i, &rounded, sizeof(rounded));
   }

   const struct bp_wrap wrap = access->key.wrap[axis];
   return (!wrap.fold && !wrap.reach) || !bp_signs8(outside);
}

/* False if the picture shrinks too much for a group's texels to lie in one window. A pick is the
 * places in it of a byte and of the same byte of the next texel. */
BP_MODERN BP_INLINE bool
plan_columns(struct columns *columns, const int32_t *positions, int count, int bytes)
{
   const int pixels = GROUP / bytes;
   const uint64_t first_picks = UINT64_C(0x0303020201010000) + (bytes << 8) * EACH_WORD;
   columns->vectors = (count + 4 * pixels - 1) / (4 * pixels);

   for (int group = 0; group < 4 * (int)columns->vectors; group++) {
      const int slot = (group & ~3) | (group & 1) << 1 | (group & 2) >> 1;
      const int ends[] = {positions[bp_min(group * pixels, count - 1)] >> BP_WEIGHT_SHIFT,
                          positions[bp_min(group * pixels + pixels - 1, count - 1)] >>
                             BP_WEIGHT_SHIFT};
      const int leftmost = bp_min(ends[0], ends[1]);
      if ((bp_max(ends[0], ends[1]) - leftmost + 2) * bytes > WINDOW)
         return false;

      columns->windows[slot] = leftmost * bytes;
#pragma GCC unroll 8
      for (int i = 0; i < pixels; i++) {
         const int position = positions[bp_min(group * pixels + i, count - 1)];
         const uint64_t skipped = (uint64_t)((position >> BP_WEIGHT_SHIFT) - leftmost) * bytes;
         const uint64_t picks = first_picks + skipped * 0x101 * EACH_WORD;
         const uint64_t fractions = (position & (BP_WEIGHT_ONE - 1)) * EACH_WORD;
         memcpy(&columns->picks[slot][i * bytes], &picks, bytes * sizeof(uint16_t));
         memcpy(&columns->fractions[slot][i * bytes], &fractions, bytes * sizeof(uint16_t));
      }
   }
   return true;
}

static bool
place_box(struct bp_positions *positions, const struct bp_access *access, struct bp_detail detail,
          const struct grid *grid)
{
   positions->texels = access->image->texels + access->image->offsets[detail.level];
   positions->stride = access->image->strides[detail.level];
   positions->width = grid->counts[0];
   positions->height = grid->counts[1];
   return find_positions(access, detail, grid, 0, positions->xs) &&
          find_positions(access, detail, grid, 1, positions->ys);
}

BP_MODERN static bool
begin_source(struct source *source, int bytes)
{
   const int32_t *xs = source->positions.xs;
   const int width = source->positions.width;
   source->rows[0].index = source->rows[1].index = -1;
   return bytes == 4   ? plan_columns(&source->columns, xs, width, 4)
          : bytes == 2 ? plan_columns(&source->columns, xs, width, 2)
                       : plan_columns(&source->columns, xs, width, 1);
}

BP_MODERN static inline bp_i16x16
mix(bp_i16x16 a, bp_i16x16 b, bp_i16x16 t)
{
   return a + bp_scale_shorts(b - a, t);
}

BP_MODERN static inline const bp_i16x16 *
filter_across(struct source *source, int index)
{
   const struct columns *columns = &source->columns;
   struct filtered_row *row = &source->rows[index & 1];
   if (row->index == index)
      return row->words;

   const ptrdiff_t stride = source->positions.stride;
   const uint8_t *texels = source->positions.texels + index * stride;
   row->index = index;
   for (int line = 0; line < 4; line++)
      __builtin_prefetch(texels + 4 * stride + columns->windows[0] + 64 * line);

#pragma GCC unroll 2
   for (unsigned i = 0, end = 4 * columns->vectors; i < end; i += 2) {
      const bp_u16x16 pairs =
         bp_pick_from_windows(texels + columns->windows[i], texels + columns->windows[i + 1],
                              *(const bp_u16x16 *)columns->picks[i]);
      row->words[i / 2] =
         mix(bp_weigh_bytes(pairs, false, BP_WORD_SCALE),
             bp_weigh_bytes(pairs, true, BP_WORD_SCALE), *(const bp_i16x16 *)columns->fractions[i]);
   }
   return row->words;
}

/* The two rows of texels around one of pixels, filtered across. */
struct between {
   const bp_i16x16 *upper, *lower;
   bp_i16x16 fraction;
};

BP_MODERN static inline struct between
rows_around(struct source *source, int y)
{
   const int index = source->positions.ys[y] >> BP_WEIGHT_SHIFT;
   const int fraction = source->positions.ys[y] & (BP_WEIGHT_ONE - 1);
   const bp_i16x16 *upper = filter_across(source, index);
   return (struct between){upper, filter_across(source, index + !!fraction),
                           bp_splat_shorts((int16_t)fraction)};
}

BP_MODERN static inline bp_i16x16
filter_down(struct between rows, unsigned i, bp_i16x16 weight)
{
   return bp_scale_shorts(mix(rows.upper[i], rows.lower[i], rows.fraction), weight);
}

BP_MODERN static void
resample_level(struct source *source, int height, uint8_t (*results)[BP_TILE_SIZE * 4])
{
   const bp_i16x16 unscale = bp_splat_shorts(BP_WEIGHT_ONE / BP_WORD_SCALE);
   for (int y = 0; y < height; y++) {
      const struct between rows = rows_around(source, y);
      for (unsigned i = 0, end = source->columns.vectors; i < end; i++) {
         ((bp_i8x32 *)results[y])[i] = bp_narrow_shorts(filter_down(rows, 2 * i, unscale),
                                                        filter_down(rows, 2 * i + 1, unscale));
      }
   }
}

BP_MODERN static void
resample_levels(struct source sources[2], float share, int height,
                uint8_t (*results)[BP_TILE_SIZE * 4])
{
   const bp_i16x16 unscale = bp_splat_shorts(BP_WEIGHT_ONE / -BP_WORD_SCALE);
   const bp_i16x16 weights[] = {bp_splat_shorts((int16_t)lrintf((1 - share) * -BP_WEIGHT_ONE)),
                                bp_splat_shorts((int16_t)lrintf(share * -BP_WEIGHT_ONE))};

   for (int y = 0; y < height; y++) {
      const struct between rows[] = {rows_around(&sources[0], y), rows_around(&sources[1], y)};
      for (unsigned i = 0, end = sources->columns.vectors; i < end; i++) {
         bp_i16x16 halves[2];
#pragma GCC unroll 2
         for (unsigned j = 0; j < 2; j++) {
            const bp_i16x16 sum = filter_down(rows[0], 2 * i + j, weights[0]) +
                                  filter_down(rows[1], 2 * i + j, weights[1]);
            halves[j] = bp_scale_shorts(sum, unscale);
         }
         ((bp_i8x32 *)results[y])[i] = bp_narrow_shorts(halves[0], halves[1]);
      }
   }
}

static bool
resample(const struct bp_access *access, struct bp_detail detail, const struct bp_prim *prim,
         const int32_t tile[2], struct bp_box box, uint8_t (*results)[BP_TILE_SIZE * 4])
{
   const struct bp_detail next = {detail.is_linear, detail.level + 1};
   const int bytes = access->key.form.layout.bytes;
   struct source sources[2];
   struct grid grid;

   grid.counts[0] = box.x1 - box.x0;
   grid.counts[1] = box.y1 - box.y0;
   bp_access_find_coords(access, prim, 0, tile[0] + box.x0, grid.counts[0], grid.coords[0]);
   bp_access_find_coords(access, prim, 1, tile[1] + box.y0, grid.counts[1], grid.coords[1]);
   if (!place_box(&sources[0].positions, access, detail, &grid))
      return false;

   if (detail.share > 0) {
      if (!place_box(&sources[1].positions, access, next, &grid) ||
          !begin_source(&sources[0], bytes) || !begin_source(&sources[1], bytes))
         return false;
      resample_levels(sources, detail.share, grid.counts[1], results);
      return true;
   }

#ifdef __x86_64__
   if (bytes == 4 && bp_settings()->isa == BP_ISA_AVX512 &&
       bp_resample_avx512(&sources[0].positions, results))
      return true;
#endif
   if (!begin_source(&sources[0], bytes))
      return false;
   resample_level(&sources[0], grid.counts[1], results);
   return true;
}

/* Each row starts one texel after the last, so a short run of equal texels serves a whole tile. */
BP_MODERN static struct bp_rows
repeat_first_texel(struct bp_resampled *room, unsigned bytes)
{
   bp_i32x8 *run = (bp_i32x8 *)room->rows;
   const uint32_t first = run[0][0] & bp_field_max(8 * bytes);
   const bp_i32x8 texels = bp_splat8((int32_t)(first * (UINT32_MAX / bp_field_max(8 * bytes))));
   for (unsigned i = 0; i * sizeof(*run) < (2 * BP_TILE_SIZE + BP_STAMP_WIDTH) * bytes; i++)
      run[i] = texels;
   return (struct bp_rows){(uintptr_t)run, bytes};
}

struct bp_rows
bp_access_resample(const struct bp_access *access, const struct bp_prim *prim,
                   const int32_t tile[2], struct bp_box box, struct bp_resampled *room)
{
   const struct bp_rows none = {0};
   const size_t bytes = access->key.form.layout.bytes;
   struct bp_detail detail;
   if (bp_box_area(box) < MIN_AREA || !access->key.form.as_bytes ||
       !bp_isa_is_modern(bp_settings()->isa) || !bp_access_is_upright(access, prim) ||
       !bp_access_find_detail(access, prim, tile, box, &detail))
      return none;

   /* Such as the white texel of an atlas. */
   const struct bp_box corner = {box.x0, box.y0, box.x0 + 1, box.y0 + 1};
   if (bp_linear_slope(&access->coords[0], prim, 0) == 0 &&
       bp_linear_slope(&access->coords[1], prim, 1) == 0 &&
       resample(access, detail, prim, tile, corner, room->rows))
      return repeat_first_texel(room, bytes);

   if (!resample(access, detail, prim, tile, box, room->rows + box.y0 + 1))
      return none;
   return (struct bp_rows){(uintptr_t)room->rows[1] - box.x0 * bytes, sizeof(room->rows[0])};
}
