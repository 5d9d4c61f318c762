/* SPDX-License-Identifier: MIT */

/* An upright picture's filter is separable: a column's weights are the same in every row, and a
 * row of texels is filtered across once for all the rows of pixels that use it. This repeats the
 * inline sampler's arithmetic in that order, on a row as a run of bytes. */

#include <immintrin.h>
#include <string.h>

#include "fragment/bp_access.h"
#include "sample/bp_filter_avx512.h"

/* Below this the tables cost more than they save. */
#define MIN_AREA 256

/* Each GROUP bytes of a result come from one load of WINDOW bytes, and four groups make a vector.
 */
#define GROUP 8
#define WINDOW 16
#define MAX_GROUPS (BP_TILE_SIZE * 4 / GROUP)

/* The groups of each vector lie in the order 0, 2, 1, 3, which packing to bytes undoes. */
struct columns {
   unsigned vectors;
   uint32_t windows[MAX_GROUPS];
   __m128i picks[MAX_GROUPS], weights[MAX_GROUPS];
};

struct filtered_row {
   int index;
   __m256i values[MAX_GROUPS / 2];
};

/* Positions in subtexels for `count` pixels from `first` along an axis. False if one would wrap. */
BP_AVX2 static bool
find_positions(const struct bp_access *access, const struct bp_prim *prim, int axis, int first,
               int count, int32_t *positions)
{
   const struct bp_linear *linear = &access->coords[axis];
   const bool filtered = access->key.min_linear;
   const int size = axis ? access->level->height : access->level->width,
             steps = filtered ? BP_SUBTEXELS : 1;
   const __m256 slope = _mm256_set1_ps(bp_linear_slope(linear, prim, axis));
   const __m256 base = _mm256_set1_ps(bp_linear_base(linear, prim));
   const __m256 scale = _mm256_set1_ps((float)(access->key.normalized ? size * steps : steps));
   const __m256 last = _mm256_set1_ps((float)((size - 1) * steps)), zero = _mm256_setzero_ps();
   const __m256 limit = last + (filtered ? 0 : 1 - 0x1p-8f);
   __m256 outside = zero;

   for (int i = 0; i < count; i += 8) {
      const __m256 pixels = _mm256_min_ps(_mm256_setr_ps(0, 1, 2, 3, 4, 5, 6, 7),
                                          _mm256_set1_ps((float)(count - 1 - i)));
      const __m256 place = pixels + ((float)(first + i) - prim->origin[axis]);
      __m256 coord = BP_LINEAR_APPLY(linear, _mm256_fmadd_ps(place, slope, base));
      if (linear->clamps)
         coord = _mm256_min_ps(_mm256_max_ps(coord, _mm256_set1_ps(linear->low)),
                               _mm256_set1_ps(linear->high));

      const __m256 v =
         _mm256_fmadd_ps(coord, scale, _mm256_set1_ps(filtered ? -BP_SUBTEXELS / 2.0f : 0));
      __m256 position = _mm256_min_ps(_mm256_max_ps(v, zero), last);

      outside = _mm256_or_ps(outside, _mm256_or_ps(_mm256_cmp_ps(v, zero, _CMP_NGE_UQ),
                                                   _mm256_cmp_ps(v, limit, _CMP_GT_OQ)));

      if (!filtered)
         position = _mm256_floor_ps(position) * BP_SUBTEXELS;
      _mm256_storeu_si256((__m256i *)(positions + i), _mm256_cvtps_epi32(position));
   }
   return access->key.wrap[axis] == BP_WRAP_CLAMP || !_mm256_movemask_ps(outside);
}

/* False if the picture shrinks too much for a group's texels to lie in one window. */
BP_AVX2 static inline bool
plan_columns(struct columns *columns, const int32_t *positions, int count, int bytes)
{
   const int pixels = GROUP / bytes;
   columns->vectors = (count + 4 * pixels - 1) / (4 * pixels);

   for (int group = 0; group < 4 * (int)columns->vectors; group++) {
      const int slot = (group & ~3) | (group & 1) << 1 | (group & 2) >> 1;
      const int ends[] = {positions[bp_min(group * pixels, count - 1)] >> BP_SUBTEXEL_SHIFT,
                          positions[bp_min(group * pixels + pixels - 1, count - 1)] >>
                             BP_SUBTEXEL_SHIFT};
      const int leftmost = bp_min(ends[0], ends[1]);
      uint16_t picks[GROUP], weights[GROUP];
      if ((bp_max(ends[0], ends[1]) - leftmost + 2) * bytes > WINDOW)
         return false;

#pragma GCC unroll 8
      for (int i = 0; i < GROUP; i++) {
         const int position = positions[bp_min(group * pixels + i / bytes, count - 1)];
         picks[i] = (((position >> BP_SUBTEXEL_SHIFT) - leftmost) * bytes + i % bytes) * 0x101 +
                    (bytes << 8);
         weights[i] = BP_SUBTEXELS - 255 * (position & (BP_SUBTEXELS - 1));
      }
      columns->windows[slot] = leftmost * bytes;
      memcpy(&columns->picks[slot], picks, sizeof(picks));
      memcpy(&columns->weights[slot], weights, sizeof(weights));
   }
   return true;
}

BP_AVX2 static inline const __m256i *
filter_across(const struct columns *columns, const uint8_t *texels, ptrdiff_t stride, int index,
              struct filtered_row rows[2])
{
   struct filtered_row *row = &rows[index & 1];
   if (row->index == index)
      return row->values;

   row->index = index;
   texels += index * stride;
   for (int line = 0; line < 4; line++)
      __builtin_prefetch(texels + 4 * stride + columns->windows[0] + 64 * line);

   for (unsigned i = 0; i < 4 * columns->vectors; i += 2) {
      const __m256i windows =
         _mm256_loadu2_m128i((const __m128i *)(texels + columns->windows[i + 1]),
                             (const __m128i *)(texels + columns->windows[i]));
      const __m256i pairs =
         _mm256_shuffle_epi8(windows, _mm256_loadu_si256((const __m256i *)&columns->picks[i]));
      row->values[i / 2] =
         _mm256_maddubs_epi16(pairs, _mm256_loadu_si256((const __m256i *)&columns->weights[i]));
   }
   return row->values;
}

BP_AVX2 static inline __m256i
filter_down(__m256i upper, __m256i lower, __m256i fraction)
{
   const __m256i sum =
      _mm256_add_epi16(upper, _mm256_mulhrs_epi16(_mm256_sub_epi16(lower, upper), fraction));
   return _mm256_mulhrs_epi16(sum, _mm256_set1_epi16(-(1 << (15 - BP_SUBTEXEL_SHIFT))));
}

/* Sixteen columns of 32-bit texels, with no row kept: filtering it again is cheaper than asking.
 * False if the picture shrinks too much for eight pixels' texels to lie in one vector. */
BP_AVX512 static bool
resample_strip(const struct bp_level *level, const int32_t *xs, int width, const int32_t *ys,
               int height, uint8_t *result, ptrdiff_t result_stride)
{
   const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
   const __m512i own = _mm512_maskz_loadu_epi32((1u << width) - 1, xs);
   const uint32_t *windows[2];
   __m512i picks[2], weights[2];

   for (int half = 0; half < 2; half++) {
      const int first = bp_min(8 * half, width - 1), last = bp_min(8 * half + 7, width - 1);
      const int leftmost = bp_min(xs[first], xs[last]) >> BP_SUBTEXEL_SHIFT;
      if ((bp_max(xs[first], xs[last]) >> BP_SUBTEXEL_SHIFT) - leftmost > BP_LANES - 2)
         return false;

      const __m512i doubled =
         _mm512_permutexvar_epi32(_mm512_srli_epi32(lanes, 1) | _mm512_set1_epi32(8 * half), own);
      windows[half] = (const uint32_t *)level->texels + leftmost;
      picks[half] = _mm512_add_epi32(
         _mm512_srli_epi32(doubled, BP_SUBTEXEL_SHIFT),
         _mm512_sub_epi32(lanes & _mm512_set1_epi32(1), _mm512_set1_epi32(leftmost)));
      weights[half] =
         _mm512_shuffle_epi8(bp_across_weights(doubled),
                             _mm512_set4_epi32(0x09080908, 0x09080908, 0x01000100, 0x01000100));
   }

   for (int y = 0; y < height; y++, result += result_stride) {
      const ptrdiff_t row = (ptrdiff_t)(ys[y] >> BP_SUBTEXEL_SHIFT) * level->pitch;
      const __m512i fraction =
         _mm512_set1_epi16((int16_t)((ys[y] & (BP_SUBTEXELS - 1)) << (15 - BP_SUBTEXEL_SHIFT)));
      __m512i halves[2];
#pragma GCC unroll 2
      for (int half = 0; half < 2; half++) {
         const uint32_t *upper = windows[half] + row, *lower = upper + level->pitch;
         halves[half] = bp_filter_down(
            bp_filter_across(_mm512_permutexvar_epi32(picks[half], _mm512_loadu_si512(upper)),
                             weights[half]),
            bp_filter_across(_mm512_permutexvar_epi32(picks[half], _mm512_loadu_si512(lower)),
                             weights[half]),
            fraction);
      }
      __builtin_prefetch(windows[0] + row + BP_TILE_SIZE, 0, 2);
      _mm512_store_si512(result,
                         _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7),
                                                  _mm512_packus_epi16(halves[0], halves[1])));
   }
   return true;
}

BP_AVX2 static bool
resample_rows(const struct bp_access *access, const int32_t *xs, int width, const int32_t *ys,
              int height, uint8_t (*results)[BP_TILE_SIZE * 4])
{
   const int bytes = access->key.bytes;
   struct columns columns;
   if (!(bytes == 4   ? plan_columns(&columns, xs, width, 4)
         : bytes == 2 ? plan_columns(&columns, xs, width, 2)
                      : plan_columns(&columns, xs, width, 1)))
      return false;

   const ptrdiff_t stride = (ptrdiff_t)access->level->pitch * bytes;
   struct filtered_row rows[2];
   rows[0].index = rows[1].index = -1;

   for (int y = 0; y < height; y++) {
      const int index = ys[y] >> BP_SUBTEXEL_SHIFT, fraction = ys[y] & (BP_SUBTEXELS - 1);
      const __m256i *upper = filter_across(&columns, access->level->texels, stride, index, rows);
      const __m256i *lower =
         filter_across(&columns, access->level->texels, stride, index + !!fraction, rows);
      const __m256i weight = _mm256_set1_epi16((int16_t)(fraction << (15 - BP_SUBTEXEL_SHIFT)));
      __m256i *result = (__m256i *)results[y];

      for (unsigned i = 0; i < columns.vectors; i++) {
         result[i] = _mm256_packus_epi16(filter_down(upper[2 * i], lower[2 * i], weight),
                                         filter_down(upper[2 * i + 1], lower[2 * i + 1], weight));
      }
   }
   return true;
}

static bool
resample(const struct bp_access *access, const struct bp_prim *prim, const int32_t tile[2],
         struct bp_box box, uint8_t (*results)[BP_TILE_SIZE * 4])
{
   const int width = box.x1 - box.x0, height = box.y1 - box.y0;
   int32_t xs[BP_TILE_SIZE], ys[BP_TILE_SIZE];
   if (!find_positions(access, prim, 0, tile[0] + box.x0, width, xs) ||
       !find_positions(access, prim, 1, tile[1] + box.y0, height, ys))
      return false;

   bool wide = access->key.bytes == 4 && bp_uses_wide_c();
   for (int x = 0; wide && x < width; x += BP_LANES) {
      wide = resample_strip(access->level, xs + x, bp_min(width - x, BP_LANES), ys, height,
                            results[0] + 4 * x, sizeof(*results));
   }
   return wide || resample_rows(access, xs, width, ys, height, results);
}

/* Each row starts one texel after the last, so a short run of equal texels serves a whole tile. */
BP_AVX2 static struct bp_rows
repeat_first_texel(struct bp_resampled *room, unsigned bytes)
{
   __m256i *run = (__m256i *)room->rows;
   const __m128i first = _mm256_castsi256_si128(run[0]);
   const __m256i texels = bytes == 4   ? _mm256_broadcastd_epi32(first)
                          : bytes == 2 ? _mm256_broadcastw_epi16(first)
                                       : _mm256_broadcastb_epi8(first);
   for (unsigned i = 0; i * sizeof(*run) < (2 * BP_TILE_SIZE + BP_STAMP_WIDTH) * bytes; i++)
      run[i] = texels;
   return (struct bp_rows){(uintptr_t)run, bytes};
}

struct bp_rows
bp_access_resample(const struct bp_access *access, int share, const struct bp_prim *prim,
                   const int32_t tile[2], struct bp_box box, struct bp_resampled *room)
{
   if (bp_linear_slope(&access->coords[0], prim, 1) != 0 ||
       bp_linear_slope(&access->coords[1], prim, 0) != 0 || bp_box_area(box) < MIN_AREA ||
       access->key.decoded.bytes || bp_settings()->isa < BP_ISA_AVX2)
      return (struct bp_rows){0};

   /* Such as the white texel of an atlas. */
   const struct bp_box corner = {box.x0, box.y0, box.x0 + 1, box.y0 + 1};
   if (bp_linear_slope(&access->coords[0], prim, 0) == 0 &&
       bp_linear_slope(&access->coords[1], prim, 1) == 0 && !share &&
       resample(access, prim, tile, corner, room->rows))
      return repeat_first_texel(room, access->key.bytes);

   if (!resample(access, prim, tile, box, room->rows + box.y0 + 1))
      return (struct bp_rows){0};

   if (share) {
      const struct bp_access next = bp_next_level(*access);
      const unsigned bytes = (box.x1 - box.x0) * access->key.bytes;
      if (!resample(&next, prim, tile, box, room->next_level + box.y0))
         return (struct bp_rows){0};
      for (int y = box.y0; y < box.y1; y++)
         bp_mix_levels(room->rows[y + 1], room->next_level[y], bytes, share);
   }

   return (struct bp_rows){(uintptr_t)room->rows[1] - box.x0 * access->key.bytes,
                           sizeof(room->rows[0])};
}
