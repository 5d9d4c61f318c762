/* SPDX-License-Identifier: MIT */

#include "fragment/bp_access.h"

#include <immintrin.h>
#include <math.h>

#include "host/bp_cpu.h"
#include "shader/bp_math.h"

/* The level of detail must round to 0, in steps of 1 / BP_SUBTEXELS. */
#define MAX_SLOPE_ERROR (1.0f / (8 * BP_SUBTEXELS))

/* Each is at most 2^-24 of the largest sum in play: two to interpolate, three in a struct
 * bp_linear, one to scale to texels, and two here. */
#define ROUNDINGS 8
#define ROUNDINGS_OF_AN_INPUT 3 /* in the shader alone */

/* More than floats lose between a pixel's sides and the level of detail. */
#define LOD_ROUNDING 1e-5

/* A coordinate in texels, as a function of the pixel. */
struct plane {
   float at_corner, slope[2];
   float error; /* between this and the shader's value, anywhere in the box */
};

static inline struct plane
find_plane(const struct bp_linear *linear, float size, const struct bp_prim *prim,
           const float corner[2], const float extent[2])
{
   const float base = bp_linear_base(linear, prim);
   const double scale =
      linear->divides ? size / (double)linear->scale : size * (double)linear->scale;
   double value = (double)base + linear->before;
   float magnitude = fabsf(base) + fabsf(linear->before);
   struct plane plane;

   for (int i = 0; i < 2; i++) {
      const float slope = bp_linear_slope(linear, prim, i);
      value += (double)slope * corner[i];
      magnitude += fabsf(slope) * (fabsf(corner[i]) + extent[i]);
      plane.slope[i] = (float)(slope * scale);
   }
   plane.at_corner = (float)(value * scale + (double)linear->after * size);
   plane.error =
      (magnitude * fabsf((float)scale) + fabsf(linear->after) * size) * ROUNDINGS * 0x1p-24f;
   return plane;
}

/* In subtexels, for a pixel whose longer side has this square in texels. -1 where it magnifies. */
static int
lod_steps(const struct bp_access *access, double square, double margin)
{
   const double lod = fmin(bp_rough_log2(square) / 2 + margin, access->max_lod);
   if (lod <= 0)
      return -1;
   if (access->key.mip_filter == BP_MIP_NONE)
      return 0;

   const double level = fmin(lod, access->last_level);
   return (int)lrint((access->key.mip_filter == BP_MIP_NEAREST ? ceil(level - 0.5) : level) *
                     BP_SUBTEXELS);
}

bool
bp_access_find_detail(const struct bp_access *access, const struct bp_prim *prim,
                      const int32_t tile[2], struct bp_box box, struct bp_detail *detail)
{
   /* With the other pixels of the quads. */
   const float extent[2] = {(float)(box.x1 - box.x0 + 1), (float)(box.y1 - box.y0 + 1)};
   const float corner[2] = {(float)(tile[0] + box.x0 - 1) - prim->origin[0],
                            (float)(tile[1] + box.y0 - 1) - prim->origin[1]};
   const int size[2] = {access->level->width, access->level->height};
   double least[2] = {0x1p-100, 0x1p-100}, most[2] = {0x1p-100, 0x1p-100};

   for (int i = 0; i < 2; i++) {
      const struct bp_linear *linear = &access->coords[i];
      const struct plane plane =
         find_plane(linear, access->key.normalized ? (float)size[i] : 1, prim, corner, extent);
      const double error = 2.0 * plane.error *
                           (bp_linear_is_input(linear) ? ROUNDINGS_OF_AN_INPUT : ROUNDINGS) /
                           ROUNDINGS;
      if (!(error < 1))
         return false;

      for (int axis = 0; axis < 2; axis++) {
         const double step = fabsf(plane.slope[axis]), low = step > error ? step - error : 0;
         least[axis] += low * low;
         most[axis] += (step + error) * (step + error);
      }
   }

   const int steps = lod_steps(access, fmax(most[0], most[1]), LOD_ROUNDING);
   const int other = lod_steps(access, fmax(least[0], least[1]), -LOD_ROUNDING);
   const bool same_filter = access->key.min_linear == access->key.mag_linear;
   if (steps != other && !(steps == 0 && same_filter))
      return false;

   struct bp_texture_key *key = &detail->access.key;
   detail->access = *access;
   detail->access.level += bp_max(steps, 0) / BP_SUBTEXELS;
   detail->share = bp_max(steps, 0) % BP_SUBTEXELS;
   key->min_linear = key->mag_linear = steps < 0 ? key->mag_linear : key->min_linear;
   key->mip_filter = BP_MIP_NONE;
   return true;
}

/* As bp_filter_mix(). */
BP_AVX2 void
bp_mix_levels(void *texels, const void *next, unsigned bytes, int share)
{
   const __m256i weights = _mm256_set1_epi16((int16_t)(BP_SUBTEXELS - 255 * share));
   const __m256i scale = _mm256_set1_epi16(-(1 << (15 - BP_SUBTEXEL_SHIFT)));
   for (unsigned i = 0; i * sizeof(__m256i) < bytes; i++) {
      const __m256i a = ((__m256i *)texels)[i], b = ((const __m256i *)next)[i];
      const __m256i low = _mm256_maddubs_epi16(_mm256_unpacklo_epi8(a, b), weights);
      const __m256i high = _mm256_maddubs_epi16(_mm256_unpackhi_epi8(a, b), weights);
      ((__m256i *)texels)[i] =
         _mm256_packus_epi16(_mm256_mulhrs_epi16(low, scale), _mm256_mulhrs_epi16(high, scale));
   }
}

/* Whether a clamp leaves coordinates that are near the centres of these texels as near. */
static bool
clamp_spares(const struct bp_linear *linear, double size, int first, int last, float tolerance)
{
   const double slack = tolerance - (bp_max(first, last) + 1) * 0x1p-23;
   return linear->low * size < bp_min(first, last) + 0.5 + slack &&
          linear->high * size > bp_max(first, last) + 0.5 - slack;
}

struct bp_rows
bp_access_find_rows(const struct bp_access *access, const struct bp_prim *prim,
                    const int32_t tile[2], struct bp_box box)
{
   const struct bp_rows none = {0};
   const struct bp_level *level = access->level;
   const int size[2] = {level->width, level->height};
   const int span[2] = {box.x1 - box.x0 - 1, box.y1 - box.y0 - 1};
   const float extent[2] = {(float)span[0], (float)span[1]};
   const float corner[2] = {(float)(tile[0] + box.x0) - prim->origin[0],
                            (float)(tile[1] + box.y0) - prim->origin[1]};
   const bool filtered = access->key.min_linear || access->key.mag_linear;
   const float tolerance = filtered ? 0.5f / BP_SUBTEXELS : 0.5f;
   int first[2], direction = 1;

   /* A cheap way out for what is clearly turned. */
   if (fabsf(bp_linear_slope(&access->coords[0], prim, 1)) >
       fabsf(bp_linear_slope(&access->coords[0], prim, 0)) / 16)
      return none;

   for (int i = 0; i < 2; i++) {
      const struct bp_linear *linear = &access->coords[i];
      const float texels = access->key.normalized ? (float)size[i] : 1;
      const struct plane plane = find_plane(linear, texels, prim, corner, extent);
      direction = i && plane.slope[i] < 0 ? -1 : 1;
      first[i] = _mm_cvttss_si32(_mm_set_ss(plane.at_corner));

      const float along = fabsf(plane.slope[i] - (float)direction), across = fabsf(plane.slope[!i]);
      const float off_centre = fabsf(plane.at_corner - (float)first[i] - 0.5f);
      if (!(off_centre + along * extent[i] + across * extent[!i] + plane.error < tolerance) ||
          (access->key.mip_filter != BP_MIP_NONE &&
           !(along + across + 2 * plane.error < 2 * MAX_SLOPE_ERROR)) ||
          (unsigned)first[i] >= (unsigned)size[i] ||
          (unsigned)(first[i] + direction * span[i]) >= (unsigned)size[i] ||
          (linear->clamps &&
           !clamp_spares(linear, texels, first[i], first[i] + direction * span[i], tolerance)))
         return none;
   }

   /* A stamp overhangs the box by up to seven columns, and to an even row. Texture storage has
    * room for that after its end, but not always before its start. */
   const int top = first[1] - direction * (box.y0 & 1);
   const int bottom = first[1] + direction * (span[1] + (box.y1 & 1));
   const int overhang = bp_min(box.x0, BP_STAMP_WIDTH - 1);
   if ((ptrdiff_t)bp_min(top, bottom) * level->pitch + first[0] < overhang - level->lead)
      return none;

   const ptrdiff_t row = first[1] - direction * box.y0, column = first[0] - box.x0;
   return (struct bp_rows){(uintptr_t)level->texels +
                              (row * level->pitch + column) * access->key.bytes,
                           (ptrdiff_t)direction * level->pitch * access->key.bytes};
}
