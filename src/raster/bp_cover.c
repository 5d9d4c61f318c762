/* SPDX-License-Identifier: MIT */

/* Coverage by the spans of rows, and the stamps that are cut from it. */

#include "raster/bp_cover.h"

#include "arch/bp_vectors.h"
#include "host/bp_settings.h"
#include <math.h>
#include <stdlib.h>

enum bp_coverage
bp_cover_classify(const struct bp_prim *prim, struct bp_box box, int reach)
{
   const int64_t x0 = box.x0 * BP_SUBPIXELS - reach, x1 = (box.x1 - 1) * BP_SUBPIXELS + reach;
   const int64_t y0 = box.y0 * BP_SUBPIXELS - reach, y1 = (box.y1 - 1) * BP_SUBPIXELS + reach;
   enum bp_coverage coverage = BP_COVERS_ALL;

   for (unsigned edges = prim->edges; edges; edges &= edges - 1) {
      int i = __builtin_ctz(edges), next = (i + 1) % 4;
      int64_t dx = prim->x[next] - prim->x[i], dy = prim->y[next] - prim->y[i];

      /* The edge function, positive inside, at the box's best and worst corner. */
      int64_t best =
         dx * ((dx > 0 ? y1 : y0) - prim->y[i]) - dy * ((dy > 0 ? x0 : x1) - prim->x[i]);
      int64_t worst = best - llabs(dx) * (y1 - y0) - llabs(dy) * (x1 - x0);
      if (best < 0)
         return BP_COVERS_NONE;
      if (worst <= 0)
         coverage = BP_COVERS_PART;
   }
   return coverage;
}

/* The columns left of x. */
static inline uint64_t
columns_before(unsigned x)
{
   return (((uint64_t)1 << (x & 63)) - 1) | -(uint64_t)(x >> 6);
}

/* A convex outline has at most two edges on its left and two on its right: setup sees to it. */
struct spans {
   bp_f64x2 bound[4], step[4]; /* of two rows at a time; left, right, left, right */
   int y0, y1;
};

/* An edge crosses a row at some x, and ceil(x) is the first column that is inside a left edge
 * or outside a right one. x is a multiple of 1 / (256 |dy|), so moving it left by half of that
 * changes no ceiling, and outweighs the rounding of doubles for all coordinates in the guard
 * band. Then ceil(x) is trunc(x + 1). */
static void
find_spans(struct spans *spans, const struct bp_cover_request *request, struct bp_offset offset)
{
   const struct bp_prim *prim = request->prim;
   const bool smooth = prim->flags & BP_PRIM_SMOOTH;
   const int origin_x = request->tile_x * BP_SUBPIXELS + offset.x;
   const int origin_y = request->tile_y * BP_SUBPIXELS + offset.y;
   const int first_row = request->box.y0 & ~1;
   unsigned next_of_side[2] = {0, 1};

   for (int i = 0; i < 4; i++) {
      spans->bound[i] = (bp_f64x2){0} + (i % 2 ? BP_TILE_SIZE : 0);
      spans->step[i] = (bp_f64x2){0};
   }

   for (unsigned edges = request->edges; edges; edges &= edges - 1) {
      int i = __builtin_ctz(edges), next = (i + 1) % 4;
      int x = prim->x[i] - origin_x, y = prim->y[i] - origin_y;
      int dx = prim->x[next] - prim->x[i], dy = prim->y[next] - prim->y[i];
      if (dy == 0) {
         if (!smooth)
            bp_cover_level_edge(request, y, dx > 0, &spans->y0, &spans->y1);
         continue;
      }

      double per_dy = 1.0 / dy, slope = dx * per_dy;
      double crossing = x + (first_row * BP_SUBPIXELS - y) * slope - 0.5 * fabs(per_dy);
      double bound = crossing * (1.0 / BP_SUBPIXELS) + 1;
      if (smooth)
         bound += copysign(0.5 + 0.5 * fabs(slope), dy);

      unsigned slot = next_of_side[dy > 0] & 3;
      next_of_side[dy > 0] += 2;
      spans->bound[slot] = (bp_f64x2){bound, bound + slope};
      spans->step[slot] = (bp_f64x2){2 * slope, 2 * slope};
   }
}

static void
fill_spans(const struct spans *spans, struct bp_box box, uint64_t *rows)
{
   const bp_f64x2 x0 = {box.x0, box.x0}, x1 = {box.x1, box.x1};
   bp_f64x2 left0 = spans->bound[0], left1 = spans->bound[2];
   bp_f64x2 right0 = spans->bound[1], right1 = spans->bound[3];

   for (int y = box.y0 & ~1; y < box.y1; y += 2) {
      bp_f64x2 left = bp_min_doubles2(bp_max_doubles2(bp_max_doubles2(left0, left1), x0), x1);
      bp_f64x2 right = bp_max_doubles2(bp_min_doubles2(bp_min_doubles2(right0, right1), x1), left);
      uint64_t from = bp_truncate_doubles2(left);
      uint64_t to = bp_truncate_doubles2(right);

      rows[y] = columns_before(to) ^ columns_before(from);
      rows[y + 1] = columns_before(to >> 32) ^ columns_before(from >> 32);

      left0 += spans->step[0];
      right0 += spans->step[1];
      left1 += spans->step[2];
      right1 += spans->step[3];
   }
}

static void
cover_sample(const struct bp_cover_request *request, struct bp_offset offset, uint64_t *rows)
{
   const struct bp_box box = request->box;
   const int first = box.y0 & ~1, end = (box.y1 + 1) & ~1;
   struct spans spans;

   spans.y0 = box.y0;
   spans.y1 = box.y1;
   if (request->edges) {
      find_spans(&spans, request, offset);
      fill_spans(&spans, box, rows);
   } else {
      uint64_t row = bp_box_columns(box);
      for (int y = first; y < end; y += 2)
         rows[y] = rows[y + 1] = row;
   }

   /* Nearly always one row or none at each end, so the first is cleared without a branch. */
   rows[first] &= -(uint64_t)(first >= spans.y0);
   rows[end - 1] &= -(uint64_t)(end <= spans.y1);
   for (int y = first + 1; y < bp_min(spans.y0, end); y++)
      rows[y] = 0;
   for (int y = bp_max(spans.y1, first); y < end - 1; y++)
      rows[y] = 0;
}

static void
copy_mask(const struct bp_cover_request *request, uint64_t mask, uint64_t *rows)
{
   const struct bp_box box = request->box;
   const int x = request->prim->box.x0 - request->tile_x,
             top = request->prim->box.y0 - request->tile_y;
   rows[box.y0 & ~1] = rows[(box.y1 - 1) | 1] = 0;
   for (int y = box.y0; y < box.y1; y++) {
      const uint64_t row = (uint8_t)(mask >> (y - top) * BP_SMALL_SIZE);
      rows[y] = x < 0 ? row >> -x : row << x;
   }
}

void
bp_cover_rows(const struct bp_cover_request *request, unsigned samples, bp_bitmap *bitmaps)
{
   const struct bp_prim *prim = request->prim;
   for (unsigned i = 0; i < samples; i++) {
      if (prim->flags & BP_PRIM_SMALL)
         copy_mask(request, prim->samples ? prim->samples[i] : prim->pixels, bitmaps[i]);
      else
         cover_sample(request, bp_sample_offset(samples, i), bitmaps[i]);
   }
}

/* Eight stamps of two rows, from column x on. */
static inline void
cut_rows(bp_u64x2 rows, int x, int y, struct bp_stamp *stamps)
{
   const bp_u16x8 places = (bp_u16x8){0, 8, 16, 24, 32, 40, 48, 56} + (uint16_t)(y << 8 | x);
   const bp_u8x16 both = (bp_u8x16)(rows >> x);
   const bp_u8x16 lower = (bp_u8x16)__builtin_shufflevector((bp_u64x2)both, (bp_u64x2)both, 1, 1);
   const bp_u16x8 masks = (bp_u16x8)__builtin_shufflevector(both, lower, 0, 16, 1, 17, 2, 18, 3, 19,
                                                            4, 20, 5, 21, 6, 22, 7, 23);
   const bp_u16x8 result[] = {__builtin_shufflevector(masks, places, 0, 8, 1, 9, 2, 10, 3, 11),
                              __builtin_shufflevector(masks, places, 4, 12, 5, 13, 6, 14, 7, 15)};
   memcpy(stamps, result, sizeof(result));
}

static inline void
write_stamps(const uint64_t *rows, int x, int y, struct bp_stamp *stamps)
{
   cut_rows((bp_u64x2)bp_load_words(&rows[y], 4), x, y, stamps);
}

unsigned
bp_cover_stamps(const uint64_t *pixels, struct bp_box box, struct bp_stamp_grid grid,
                struct bp_stamp *stamps, unsigned count, bp_bitmap *parts, bp_stamp_list *lists)
{
   return bp_cut_stamps(write_stamps, pixels, box, grid, stamps, count, parts, lists);
}

unsigned
bp_cover_box(struct bp_box box, struct bp_stamp_grid grid, struct bp_stamp *stamps)
{
   const uint64_t columns = bp_box_columns(box);
   const struct bp_stretch stretch =
      bp_find_stretch(columns, BP_STAMP_WIDTH, grid.alignment, grid.limit);
   const bp_u32x4 upper = (bp_u32x4){0} + 0xff, lower = upper << BP_STAMP_WIDTH;
   bp_u32x4 top[2];
   cut_rows((bp_u64x2){columns, columns}, stretch.x, 0, (struct bp_stamp *)top);

   unsigned made = 0;
   for (int y = box.y0 & ~1; y < box.y1; y += 2, made += stretch.count) {
      const bp_u32x4 outside = (upper & -(y < box.y0)) | (lower & -(y + 1 == box.y1));
      const bp_u32x4 pair[] = {(top[0] & ~outside) | y << 24, (top[1] & ~outside) | y << 24};
      memcpy(stamps + made, pair, sizeof(pair));
   }
   return made;
}

struct bp_coverer
bp_choose_coverer(void)
{
   const enum bp_isa isa = bp_debug(BP_DEBUG_NO_WIDE) ? BP_ISA_SSE2 : bp_settings()->isa;
#ifdef __x86_64__
   if (isa == BP_ISA_AVX512)
      return (struct bp_coverer){bp_cover_rows_avx512, bp_cover_stamps_avx512, bp_cover_avx512};
#endif
   return bp_isa_is_modern(isa) ? (struct bp_coverer){bp_cover_rows_modern, bp_cover_stamps_modern}
                                : (struct bp_coverer){bp_cover_rows, bp_cover_stamps};
}
