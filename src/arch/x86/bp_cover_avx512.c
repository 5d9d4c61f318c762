/* SPDX-License-Identifier: MIT */

/* Coverage for sixteen rows at a time. raster/bp_cover.c explains the arithmetic. */

#include <immintrin.h>

#include "arch/bp_arch.h"
#include "raster/bp_cover.h"

#define ROWS BP_WIDE_ROWS
#define EVEN _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14)

#define INLINE BP_AVX512 static inline __attribute__((always_inline))

/* Left, left, right, right. Each bound is for the centres of the even rows. */
struct sides {
   __m512d bound[4], slope[4];
   unsigned level; /* a mask of the edges that are neither */
};

INLINE void
take_two(struct sides *sides, int first, __mmask8 edges, __m256d bound, __m256d slope, double none)
{
   const __m512d pairs = _mm512_setr_pd(0, 2, 4, 6, 8, 10, 12, 14);
   const __m512d bounds =
      _mm512_zextpd256_pd512(_mm256_mask_compress_pd(_mm256_set1_pd(none), edges, bound));
   const __m512d slopes = _mm512_zextpd256_pd512(_mm256_maskz_compress_pd(edges, slope));

#pragma GCC unroll 2
   for (int i = 0; i < 2; i++) {
      const __m512i which = _mm512_set1_epi64(i);
      sides->slope[first + i] = _mm512_permutexvar_pd(which, slopes);
      sides->bound[first + i] =
         _mm512_fmadd_pd(sides->slope[first + i], pairs, _mm512_permutexvar_pd(which, bounds));
   }
}

INLINE struct sides
find_sides(const struct bp_cover_request *request)
{
   struct sides sides = {0};
   if (!request->edges)
      return sides;

   const struct bp_prim *prim = request->prim;
   const int origin_x = request->tile_x * BP_SUBPIXELS;
   const int origin_y = (request->tile_y + (request->box.y0 & ~1)) * BP_SUBPIXELS;
   const __m128i x = _mm_loadu_si128((const __m128i *)prim->x), zero = _mm_setzero_si128();
   const __m128i y = _mm_loadu_si128((const __m128i *)prim->y);
   const __m128i dx = _mm_sub_epi32(_mm_shuffle_epi32(x, _MM_SHUFFLE(0, 3, 2, 1)), x);
   const __m128i dy = _mm_sub_epi32(_mm_shuffle_epi32(y, _MM_SHUFFLE(0, 3, 2, 1)), y);

   const __m256d per_dy = 1.0 / _mm256_cvtepi32_pd(dy), slope = _mm256_cvtepi32_pd(dx) * per_dy;
   const __m256d rise = (double)origin_y - _mm256_cvtepi32_pd(y);
   const __m256d crossing = (_mm256_cvtepi32_pd(x) - (double)origin_x) + rise * slope -
                            0.5 * _mm256_andnot_pd(_mm256_set1_pd(-0.0), per_dy);
   const __m256d bound = crossing * (1.0 / BP_SUBPIXELS) + 1.0;

   take_two(&sides, 0, _mm_mask_cmplt_epi32_mask(request->edges, dy, zero), bound, slope, 0);
   take_two(&sides, 2, _mm_mask_cmpgt_epi32_mask(request->edges, dy, zero), bound, slope,
            BP_TILE_SIZE + 1);
   sides.level = _mm_mask_cmpeq_epi32_mask(request->edges, dy, zero);
   return sides;
}

/* A sample's place in pixels, and the rows that the box and the level edges leave it. */
struct sample {
   double x, y;
   int y0, y1;
};

INLINE struct sample
find_sample(const struct bp_cover_request *request, const struct sides *sides,
            struct bp_offset offset)
{
   const struct bp_prim *prim = request->prim;
   struct sample sample = {(double)offset.x / BP_SUBPIXELS, (double)offset.y / BP_SUBPIXELS,
                           request->box.y0, request->box.y1};
   for (unsigned level = sides->level; level; level &= level - 1) {
      const int i = __builtin_ctz(level);
      bp_cover_level_edge(request, prim->y[i] - request->tile_y * BP_SUBPIXELS - offset.y,
                          prim->x[(i + 1) % 4] > prim->x[i], &sample.y0, &sample.y1);
   }
   return sample;
}

/* Eight rows, `down` below those of the bounds, at `across` from the centres. */
INLINE __m512i
between_sides(const struct sides *sides, double across, double down)
{
   const __m512d steps = _mm512_set1_pd(down), end = _mm512_set1_pd(BP_TILE_SIZE);
   const __m512i all = _mm512_set1_epi64(-1);
   __m512d at[4];
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++)
      at[i] = _mm512_fmadd_pd(sides->slope[i], steps, sides->bound[i]);

   const __m512d left = _mm512_max_pd(_mm512_max_pd(at[0], at[1]) - across, _mm512_setzero_pd());
   const __m512d right =
      _mm512_max_pd(_mm512_min_pd(_mm512_min_pd(at[2], at[3]) - across, end), left);
   return _mm512_andnot_si512(_mm512_sllv_epi64(all, _mm512_cvttpd_epi64(right)),
                              _mm512_sllv_epi64(all, _mm512_cvttpd_epi64(left)));
}

/* Sixteen rows of a bitmap. */
struct rows {
   __m512i even, odd;
};

INLINE __mmask8
rows_between(int row, int y0, int y1)
{
   const __mmask8 below_top = _mm512_cmpge_epi64_mask(EVEN, _mm512_set1_epi64(y0 - row));
   return _mm512_mask_cmplt_epi64_mask(below_top, EVEN, _mm512_set1_epi64(y1 - row));
}

INLINE __m512i
every_other_row(const struct bp_cover_request *request, const struct sides *sides,
                const struct sample *sample, int row)
{
   const __m512i columns = _mm512_set1_epi64((int64_t)bp_box_columns(request->box));
   const __m512i span =
      request->edges ? between_sides(sides, sample->x, row - (request->box.y0 & ~1) + sample->y)
                     : columns;
   return _mm512_maskz_and_epi64(rows_between(row, sample->y0, sample->y1), columns, span);
}

INLINE struct rows
covered_rows(const struct bp_cover_request *request, const struct sides *sides,
             const struct sample *sample, int row)
{
   return (struct rows){every_other_row(request, sides, sample, row),
                        every_other_row(request, sides, sample, row + 1)};
}

/* How sixteen rows are cut: from which column in each pair, and which of its eight stamps stay. */
struct cuts {
   __m512i x, places[2];
   __mmask16 kept[4];
};

/* Each 128 bits hold two pairs of rows, and give four stamps for one of them in each quarter. */
INLINE __m512i
quarter_of_stamps(const struct cuts *cuts, struct rows rows, int quarter)
{
   const __m512i even = _mm512_srlv_epi64(rows.even, cuts->x),
                 odd = _mm512_srlv_epi64(rows.odd, cuts->x);
   const __m512i masks =
      quarter / 2 ? _mm512_unpackhi_epi8(even, odd) : _mm512_unpacklo_epi8(even, odd);
   return quarter % 2 ? _mm512_unpackhi_epi16(masks, cuts->places[quarter / 2])
                      : _mm512_unpacklo_epi16(masks, cuts->places[quarter / 2]);
}

INLINE struct cuts
plan_cuts(struct rows rows, int row, struct bp_stamp_grid grid)
{
   const __m512i either = rows.even | rows.odd, top = _mm512_set1_epi64(63);
   const __m512i lowest = either & _mm512_sub_epi64(_mm512_setzero_si512(), either);
   const __m512i first = (top - _mm512_lzcnt_epi64(lowest)) & -grid.alignment;
   const __m512i width = ((top - _mm512_lzcnt_epi64(either) - first) | (BP_STAMP_WIDTH - 1)) + 1;
   const __m512i columns = _mm512_broadcast_i32x4(_mm_setr_epi16(0, 8, 16, 24, 32, 40, 48, 56));
   struct cuts cuts = {.x = _mm512_min_epi64(first, grid.limit - width)};
   const __m512i corners = _mm512_slli_epi64(EVEN + row, 8) | cuts.x;

#pragma GCC unroll 2
   for (int half = 0; half < 2; half++) {
      cuts.places[half] = _mm512_add_epi16(
         columns, _mm512_shuffle_epi8(corners, _mm512_set1_epi16(half ? 0x0908 : 0x0100)));
   }
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++)
      cuts.kept[i] =
         _mm512_test_epi32_mask(quarter_of_stamps(&cuts, rows, i), _mm512_set1_epi32(UINT16_MAX));
   return cuts;
}

INLINE unsigned
cut(const struct cuts *cuts, struct rows rows, struct bp_stamp *stamps)
{
   unsigned made = 0;
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++) {
      _mm512_storeu_si512(stamps + made, _mm512_maskz_compress_epi32(
                                            cuts->kept[i], quarter_of_stamps(cuts, rows, i)));
      made += __builtin_popcount(cuts->kept[i]);
   }
   return made;
}

BP_AVX512 unsigned
bp_cover_avx512(const struct bp_cover_request *request, struct bp_stamp_grid grid,
                struct bp_stamp *stamps)
{
   /* A copy, which the stores of stamps cannot be taken to change. */
   const struct bp_cover_request own = *request;
   const struct sides sides = find_sides(&own);
   const struct sample centre = find_sample(&own, &sides, (struct bp_offset){0});
   unsigned made = 0;

   for (int row = own.box.y0 & ~1; row < own.box.y1; row += ROWS) {
      const struct rows rows = covered_rows(&own, &sides, &centre, row);
      const struct cuts cuts = plan_cuts(rows, row, grid);
      made += cut(&cuts, rows, stamps + made);
   }
   return made;
}

BP_AVX512 void
bp_cover_rows_avx512(const struct bp_cover_request *request, unsigned samples, bp_bitmap *bitmaps)
{
   const __m512i zip = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
   const struct bp_cover_request own = *request;
   const struct sides sides = find_sides(&own);

   for (int row = own.box.y0 & ~1; row < own.box.y1; row += ROWS) {
      for (unsigned i = 0; i < samples; i++) {
         const struct sample sample = find_sample(&own, &sides, bp_sample_offset(samples, i));
         const struct rows rows = covered_rows(&own, &sides, &sample, row);
         _mm512_storeu_si512(bitmaps[i] + row, _mm512_permutex2var_epi64(rows.even, zip, rows.odd));
         _mm512_storeu_si512(bitmaps[i] + row + ROWS / 2,
                             _mm512_permutex2var_epi64(rows.even, zip + ROWS / 4, rows.odd));
      }
   }
}

INLINE struct rows
load_rows(const uint64_t *first, __mmask8 pairs)
{
   const __m512i upper = _mm512_loadu_si512(first), lower = _mm512_loadu_si512(first + ROWS / 2);
   return (struct rows){_mm512_maskz_permutex2var_epi64(pairs, upper, EVEN, lower),
                        _mm512_maskz_permutex2var_epi64(pairs, upper, EVEN + 1, lower)};
}

BP_AVX512 unsigned
bp_cover_stamps_avx512(const uint64_t *pixels, struct bp_box box, struct bp_stamp_grid grid,
                       struct bp_stamp *stamps, unsigned count, bp_bitmap *parts,
                       bp_stamp_list *lists)
{
   unsigned made = 0;
   for (int row = box.y0 & ~1; row < box.y1; row += ROWS) {
      const __mmask8 pairs = rows_between(row, 0, box.y1);
      const struct rows rows = load_rows(pixels + row, pairs);
      const struct cuts cuts = plan_cuts(rows, row, grid);
      for (unsigned i = 0; i < count; i++)
         cut(&cuts, load_rows(parts[i] + row, pairs), lists[i] + made);
      made += cut(&cuts, rows, stamps + made);
   }
   return made;
}
