/* SPDX-License-Identifier: MIT */

/* Bounds an access's coordinates over a box, to find its level and its rows. */

#include "fragment/bp_access.h"

#include <math.h>

#include "arch/bp_vectors.h"
#include "jit/bp_math.h"

/* The level of detail must round to 0. */
#define MAX_SLOPE_ERROR (1.0f / (8 * BP_LOD_STEPS))

/* A filter of bytes that lies so near a texel's centre, its two distances added, rounds to that
 * texel: the others move it by under 15/32 of a step, and its own roundings by under 1/32. */
#define NEAR_FOR_BYTES (1.0f / 544)

/* Each is at most 2^-24 of the largest sum in play: two to interpolate, three in a struct
 * bp_linear, one to scale to texels, and two here. */
#define ROUNDINGS 8
#define ROUNDINGS_OF_AN_INPUT 5

/* More than floats lose between a pixel's sides and the level of detail. */
#define LOD_ROUNDING 1e-5

/* A coordinate in texels, as a function of the pixel. */
struct plane {
   float at_corner, slope[2];
   float error; /* between this and the shader's value, anywhere in the box */
};

BP_INLINE struct plane
find_plane(const struct bp_linear *linear, float size, const struct bp_prim *prim,
           const float corner[2], const float extent[2])
{
   const float base = bp_linear_base(linear, prim);
   const double scale =
      linear->divides ? size / (double)linear->scale : size * (double)linear->scale;
   double value = (double)base + linear->before;
   float magnitude = fabsf(base) + fabsf(linear->before);
   struct plane plane;

#pragma GCC unroll 2
   for (int i = 0; i < 2; i++) {
      const float slope = bp_linear_slope(linear, prim, i);
      value += (double)slope * corner[i];
      magnitude += fabsf(slope) * (fabsf(corner[i]) + extent[i]);
      plane.slope[i] = (float)(slope * scale);
   }
   plane.at_corner = (float)(value * scale + (double)linear->after * size);
   plane.error = (magnitude * fabsf((float)scale) + fabsf(linear->after) * size) * 0x1p-24f *
                 (bp_linear_is_input(linear) ? ROUNDINGS_OF_AN_INPUT : ROUNDINGS);
   return plane;
}

static float
texels_along(const struct bp_access *access, int axis)
{
   return access->key.normalized ? (float)access->image->sizes[axis] : 1;
}

/* As the sampler has it, for a pixel whose longer side has this square in texels. */
static struct bp_detail
detail_of(const struct bp_access *access, double square, double margin)
{
   const struct bp_texture_key *key = &access->key;
   const double steps = rint((bp_rough_log2(square) / 2 + margin) * BP_LOD_STEPS);
   const float lod = fminf((float)steps / BP_LOD_STEPS, access->max_lod);
   if (lod <= 0 || key->mip_filter == BP_MIP_NONE)
      return (struct bp_detail){lod <= 0 ? key->mag_linear : key->min_linear};

   float level = fminf(lod, (float)(access->image->level_count - 1));
   level = key->mip_filter == BP_MIP_NEAREST ? floorf(level + 0.5f) : level;
   return (struct bp_detail){key->min_linear, (int)level, level - floorf(level)};
}

bool
bp_access_find_detail(const struct bp_access *access, const struct bp_prim *prim,
                      const int32_t tile[2], struct bp_box box, struct bp_detail *detail)
{
   if (!bp_texture_needs_lod(&access->key)) {
      *detail = (struct bp_detail){access->key.mag_linear};
      return true;
   }

   /* With the other pixels of the quads. */
   const float extent[2] = {(float)(box.x1 - box.x0 + 1), (float)(box.y1 - box.y0 + 1)};
   const float corner[2] = {(float)(tile[0] + box.x0 - 1) - prim->origin[0],
                            (float)(tile[1] + box.y0 - 1) - prim->origin[1]};
   double least[2] = {0x1p-100, 0x1p-100}, most[2] = {0x1p-100, 0x1p-100};

   for (int i = 0; i < 2; i++) {
      const struct plane plane =
         find_plane(&access->coords[i], texels_along(access, i), prim, corner, extent);
      const double error = 2.0 * plane.error;
      if (!(error < 1))
         return false;

      for (int axis = 0; axis < 2; axis++) {
         const double step = fabsf(plane.slope[axis]), low = step > error ? step - error : 0;
         least[axis] += low * low;
         most[axis] += (step + error) * (step + error);
      }
   }

   const struct bp_detail other = detail_of(access, fmax(least[0], least[1]), -LOD_ROUNDING);
   *detail = detail_of(access, fmax(most[0], most[1]), LOD_ROUNDING);
   return detail->is_linear == other.is_linear && detail->level == other.level &&
          detail->share == other.share;
}

bool
bp_access_is_upright(const struct bp_access *access, const struct bp_prim *prim)
{
   return bp_linear_slope(&access->coords[0], prim, 1) == 0 &&
          bp_linear_slope(&access->coords[1], prim, 0) == 0;
}

BP_MODERN void
bp_access_find_coords(const struct bp_access *access, const struct bp_prim *prim, int axis,
                      int first, int count, float *coords)
{
   const struct bp_linear linear = access->coords[axis];
   const bp_f32x8 slope = bp_splat_floats8(bp_linear_slope(&linear, prim, axis));
   const bp_f32x8 base = bp_splat_floats8(bp_linear_base(&linear, prim));

   for (int i = 0; i < count; i += 8) {
      const bp_f32x8 pixels = bp_min_floats8((bp_f32x8){0, 1, 2, 3, 4, 5, 6, 7},
                                             bp_splat_floats8((float)(count - 1 - i)));
      const bp_f32x8 place = pixels + ((float)(first + i) - prim->origin[axis]);
      bp_f32x8 v = bp_mad8(place, slope, base) + linear.before;
      v = (linear.divides ? v / linear.scale : v * linear.scale) + linear.after;
      if (linear.clamps)
         v = bp_clamp8(v, linear.low, linear.high);
      memcpy(coords + i, &v, sizeof(v));
   }
}

/* Texels along one axis of a box, one for each pixel. */
struct run {
   int first, count, direction;
   float stray; /* no coordinate is further from the centre of its texel */
};

/* False if it leaves the texture, or if a coordinate may leave its texel. */
BP_INLINE bool
find_run(const struct bp_access *access, const struct bp_prim *prim, int axis,
         const float corner[2], const float extent[2], struct run *run)
{
   const struct bp_linear *linear = &access->coords[axis];
   const float texels = texels_along(access, axis);
   const struct plane plane = find_plane(linear, texels, prim, corner, extent);
   run->direction = axis && plane.slope[axis] < 0 ? -1 : 1;
   run->first = bp_truncate(plane.at_corner);
   run->count = (int)extent[axis] + 1;

   const float along = fabsf(plane.slope[axis] - (float)run->direction);
   const float across = fabsf(plane.slope[!axis]);
   const unsigned size = access->image->sizes[axis];
   run->stray = fabsf(plane.at_corner - (float)run->first - 0.5f) + along * extent[axis] +
                across * extent[!axis] + plane.error;
   if (!(run->stray < 0.5f) || (unsigned)run->first >= size ||
       (access->key.mip_filter != BP_MIP_NONE &&
        !(along + across + 2 * plane.error < 2 * MAX_SLOPE_ERROR)))
      return false;

   const int last = run->first + run->direction * (run->count - 1);
   if (linear->clamps) {
      const double low = (double)linear->low * texels - (bp_min(run->first, last) + 0.5);
      const double high = bp_max(run->first, last) + 0.5 - (double)linear->high * texels;
      run->stray = fmaxf(run->stray, (float)(fmax(low, high) + size * 0x1p-23));
   }
   return (unsigned)last < size && run->stray < 0.5f;
}

/* From the positions that the sampler would find, where the bound is too coarse. */
BP_MODERN static float
measure_stray(const struct bp_access *access, const struct bp_prim *prim, int axis, int pixel,
              const struct run *run)
{
   const bp_f32x8 texels = bp_splat_floats8(texels_along(access, axis));
   bp_f32x8 most = {0}, coords[BP_TILE_SIZE / 8];
   float stray = 0;

   bp_access_find_coords(access, prim, axis, pixel, run->count, (float *)coords);
   for (int i = 0; i * 8 < run->count; i++) {
      const bp_f32x8 position = bp_mad8(coords[i], texels, bp_splat_floats8(-0.5f));
      const bp_f32x8 off = position - bp_nearest8(position);
      most = bp_max_floats8(most, bp_max_floats8(off, -off));
   }
   for (int i = 0; i < 8; i++)
      stray = most[i] > stray ? most[i] : stray;
   return stray;
}

static bool
filter_gives_texels(const struct bp_access *access, const struct run runs[2])
{
   if (!bp_texture_is_filtered(&access->key))
      return true;
   if (access->key.form.as_bytes)
      return runs[0].stray + runs[1].stray < NEAR_FOR_BYTES;
   return runs[0].stray <= (float)access->image->sizes[0] * BP_SNAP &&
          runs[1].stray <= (float)access->image->sizes[1] * BP_SNAP;
}

struct bp_rows
bp_access_find_rows(const struct bp_access *access, const struct bp_prim *prim,
                    const int32_t tile[2], struct bp_box box)
{
   const struct bp_rows none = {0};
   const int pixel[2] = {tile[0] + box.x0, tile[1] + box.y0};
   const float extent[2] = {(float)(box.x1 - box.x0 - 1), (float)(box.y1 - box.y0 - 1)};
   const float corner[2] = {(float)pixel[0] - prim->origin[0], (float)pixel[1] - prim->origin[1]};
   struct run runs[2];

   /* The first test is a cheap way out for what is clearly turned. */
   if (fabsf(bp_linear_slope(&access->coords[0], prim, 1)) >
          fabsf(bp_linear_slope(&access->coords[0], prim, 0)) / 16 ||
       !find_run(access, prim, 0, corner, extent, &runs[0]) ||
       !find_run(access, prim, 1, corner, extent, &runs[1]))
      return none;

   if (!filter_gives_texels(access, runs)) {
      if (!bp_isa_is_modern(bp_settings()->isa) || !bp_access_is_upright(access, prim))
         return none;
      for (int i = 0; i < 2; i++)
         runs[i].stray = measure_stray(access, prim, i, pixel[i], &runs[i]);
      if (!filter_gives_texels(access, runs))
         return none;
   }

   /* A stamp overhangs the box by up to seven columns, and to an even row. Texture storage has
    * room for that after its end, but not always before its start. */
   const struct bp_image *image = access->image;
   const ptrdiff_t bytes = access->key.form.layout.bytes, stride = image->strides[0];
   const int direction = runs[1].direction, top = runs[1].first - direction * (box.y0 & 1);
   const int bottom = runs[1].first + direction * (runs[1].count - 1 + (box.y1 & 1));
   const int left = runs[0].first - bp_min(box.x0, BP_STAMP_WIDTH - 1);
   if (bp_min(top, bottom) * stride + left * bytes + image->offsets[0] + image->lead < 0)
      return none;

   const ptrdiff_t row = runs[1].first - direction * box.y0, column = runs[0].first - box.x0;
   return (struct bp_rows){(uintptr_t)image->texels + image->offsets[0] + row * stride +
                              column * bytes,
                           direction * stride};
}
