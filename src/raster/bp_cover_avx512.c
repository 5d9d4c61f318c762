/* SPDX-License-Identifier: MIT */

/* Coverage for sixteen rows at a time. bp_cover.c explains the arithmetic. */

#include <immintrin.h>

#include "raster/bp_cover.h"
#include "util/bp_cpu.h"

#define ROWS BP_WIDE_ROWS
#define EVEN _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14)

/* Left, left, right, right. Each bound is for the even rows. */
struct sides {
   __m512d bound[4], slope[4];
   int y0, y1;
};

BP_AVX512 static inline void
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

BP_AVX512 static inline void
find_sides(struct sides *sides, const struct bp_cover_request *request, struct bp_offset offset,
           int first_row)
{
   const struct bp_prim *prim = request->prim;
   const int origin_x = request->tile_x * BP_SUBPIXELS + offset.x;
   const int origin_y = request->tile_y * BP_SUBPIXELS + offset.y;
   const __m128i x = _mm_loadu_si128((const __m128i *)prim->x), zero = _mm_setzero_si128();
   const __m128i y = _mm_loadu_si128((const __m128i *)prim->y);
   const __m128i dx = _mm_sub_epi32(_mm_shuffle_epi32(x, _MM_SHUFFLE(0, 3, 2, 1)), x);
   const __m128i dy = _mm_sub_epi32(_mm_shuffle_epi32(y, _MM_SHUFFLE(0, 3, 2, 1)), y);

   const __m256d per_dy = 1.0 / _mm256_cvtepi32_pd(dy), slope = _mm256_cvtepi32_pd(dx) * per_dy;
   const __m256d rise = (double)(origin_y + first_row * BP_SUBPIXELS) - _mm256_cvtepi32_pd(y);
   const __m256d crossing = (_mm256_cvtepi32_pd(x) - (double)origin_x) + rise * slope -
                            0.5 * _mm256_andnot_pd(_mm256_set1_pd(-0.0), per_dy);
   const __m256d bound = crossing * (1.0 / BP_SUBPIXELS) + 1.0;

   take_two(sides, 0, _mm_mask_cmplt_epi32_mask(request->edges, dy, zero), bound, slope, 0);
   take_two(sides, 2, _mm_mask_cmpgt_epi32_mask(request->edges, dy, zero), bound, slope,
            BP_TILE_SIZE);
   for (unsigned level = _mm_mask_cmpeq_epi32_mask(request->edges, dy, zero); level;
        level &= level - 1) {
      const int i = __builtin_ctz(level);
      bp_cover_level_edge(request, prim->y[i] - origin_y, prim->x[(i + 1) % 4] > prim->x[i],
                          &sides->y0, &sides->y1);
   }
}

/* Eight rows, from `row` after those of the bounds on. */
BP_AVX512 static inline __m512i
between_sides(const struct sides *sides, int row)
{
   const __m512d steps = _mm512_set1_pd(row), end = _mm512_set1_pd(BP_TILE_SIZE);
   const __m512i all = _mm512_set1_epi64(-1);
   __m512d at[4];
#pragma GCC unroll 4
   for (int i = 0; i < 4; i++)
      at[i] = _mm512_fmadd_pd(sides->slope[i], steps, sides->bound[i]);

   const __m512d left = _mm512_max_pd(_mm512_max_pd(at[0], at[1]), _mm512_setzero_pd());
   const __m512d right = _mm512_max_pd(_mm512_min_pd(_mm512_min_pd(at[2], at[3]), end), left);
   return _mm512_andnot_si512(_mm512_sllv_epi64(all, _mm512_cvttpd_epi64(right)),
                              _mm512_sllv_epi64(all, _mm512_cvttpd_epi64(left)));
}

BP_AVX512 static inline struct bp_chunk *
keep_covered(__m512i chunks, struct bp_chunk *next)
{
   const __mmask16 covered = _mm512_test_epi32_mask(chunks, _mm512_set1_epi32(UINT16_MAX));
   _mm512_storeu_si512(next, _mm512_maskz_compress_epi32(covered, chunks));
   return next + __builtin_popcount(covered);
}

BP_AVX512 static inline struct bp_chunk *
cut(__m512i even, __m512i odd, __m512i y, int limit, int alignment, struct bp_chunk *next)
{
   const __m512i either = even | odd, top = _mm512_set1_epi64(63);
   const __m512i lowest = either & _mm512_sub_epi64(_mm512_setzero_si512(), either);
   const __m512i first = (top - _mm512_lzcnt_epi64(lowest)) & -alignment;
   const __m512i width = ((top - _mm512_lzcnt_epi64(either) - first) | (BP_CHUNK_WIDTH - 1)) + 1;
   const __m512i x = _mm512_min_epi64(first, limit - width), corners = _mm512_slli_epi64(y, 8) | x;
   const __m512i columns = _mm512_broadcast_i32x4(_mm_setr_epi16(0, 8, 16, 24, 32, 40, 48, 56));
   even = _mm512_srlv_epi64(even, x);
   odd = _mm512_srlv_epi64(odd, x);

   /* Each 128 bits hold two pairs of rows, and give eight chunks for one of them at a time. */
#pragma GCC unroll 2
   for (int half = 0; half < 2; half++) {
      const __m512i masks =
         half ? _mm512_unpackhi_epi8(even, odd) : _mm512_unpacklo_epi8(even, odd);
      const __m512i places = _mm512_add_epi16(
         columns, _mm512_shuffle_epi8(corners, _mm512_set1_epi16(half ? 0x0908 : 0x0100)));
      next = keep_covered(_mm512_unpacklo_epi16(masks, places), next);
      next = keep_covered(_mm512_unpackhi_epi16(masks, places), next);
   }
   return next;
}

/* The even or the odd rows among the sixteen from `row` on. */
BP_AVX512 static inline __m512i
covered_rows(const struct bp_cover_request *request, const struct sides *sides, int row, int odd)
{
   const __m512i y = EVEN + row, columns = _mm512_set1_epi64((int64_t)bp_box_columns(request->box));
   const __mmask8 below_top = _mm512_cmpge_epi64_mask(y, _mm512_set1_epi64(sides->y0 - odd));
   const __mmask8 inside =
      _mm512_mask_cmplt_epi64_mask(below_top, y, _mm512_set1_epi64(sides->y1 - odd));
   const __m512i span =
      request->edges ? between_sides(sides, row - (request->box.y0 & ~1) + odd) : columns;
   return _mm512_maskz_and_epi64(inside, columns, span);
}

BP_AVX512 unsigned
bp_cover_avx512(const struct bp_cover_request *request, int limit, int alignment,
                struct bp_chunk *chunks)
{
   const struct bp_box box = request->box;
   struct sides sides = {.y0 = box.y0, .y1 = box.y1};
   struct bp_chunk *next = chunks;
   if (request->edges)
      find_sides(&sides, request, (struct bp_offset){0}, box.y0 & ~1);

   for (int row = box.y0 & ~1; row < box.y1; row += ROWS) {
      next = cut(covered_rows(request, &sides, row, 0), covered_rows(request, &sides, row, 1),
                 EVEN + row, limit, alignment, next);
   }
   return next - chunks;
}

BP_AVX512 void
bp_cover_rows_avx512(const struct bp_cover_request *request, struct bp_offset offset,
                     uint64_t *rows)
{
   const struct bp_box box = request->box;
   const __m512i zip = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
   struct sides sides = {.y0 = box.y0, .y1 = box.y1};
   if (request->edges)
      find_sides(&sides, request, offset, box.y0 & ~1);

   for (int row = box.y0 & ~1; row < box.y1; row += ROWS) {
      const __m512i even = covered_rows(request, &sides, row, 0);
      const __m512i odd = covered_rows(request, &sides, row, 1);
      _mm512_storeu_si512(rows + row, _mm512_permutex2var_epi64(even, zip, odd));
      _mm512_storeu_si512(rows + row + ROWS / 2,
                          _mm512_permutex2var_epi64(even, zip + ROWS / 4, odd));
   }
}
