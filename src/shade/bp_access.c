/* SPDX-License-Identifier: MIT */

#include "shade/bp_access.h"

#include <math.h>
#include <xmmintrin.h>

/* The level of detail must round to 0, in steps of 1 / BP_SUBTEXELS. */
#define MAX_SLOPE_ERROR (1.0f / (8 * BP_SUBTEXELS))

/* Each is at most 2^-24 of the largest sum in play: two to interpolate, three in a struct
 * bp_linear, one to scale to texels, and two here. */
#define ROUNDINGS 8

/* A coordinate in texels, as a function of the pixel. */
struct plane {
   float at_corner, slope[2];
   float error; /* between this and the shader's value, anywhere in the box */
};

static inline struct plane
find_plane(const struct bp_linear *linear, float size, const struct bp_prim *prim,
           const float corner[2], const float extent[2])
{
   const float base = prim->slots[linear->slot].base[linear->component];
   const double scale = (double)linear->scale * size;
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
      const struct plane plane = find_plane(
         &access->coords[i], access->key.normalized ? (float)size[i] : 1, prim, corner, extent);
      direction = i && plane.slope[i] < 0 ? -1 : 1;
      first[i] = _mm_cvttss_si32(_mm_set_ss(plane.at_corner));

      const float along = fabsf(plane.slope[i] - (float)direction), across = fabsf(plane.slope[!i]);
      const float off_centre = fabsf(plane.at_corner - (float)first[i] - 0.5f);
      if (!(off_centre + along * extent[i] + across * extent[!i] + plane.error < tolerance) ||
          (access->key.mip_filter != BP_MIP_NONE &&
           !(along + across + 2 * plane.error < 2 * MAX_SLOPE_ERROR)) ||
          (unsigned)first[i] >= (unsigned)size[i] ||
          (unsigned)(first[i] + direction * span[i]) >= (unsigned)size[i])
         return none;
   }

   /* A chunk overhangs the box by up to seven columns, and to an even row. Texture storage has
    * room for that after its end, but not always before its start. */
   const int top = first[1] - direction * (box.y0 & 1);
   const int bottom = first[1] + direction * (span[1] + (box.y1 & 1));
   const int overhang = bp_min(box.x0, BP_CHUNK_WIDTH - 1);
   if ((ptrdiff_t)bp_min(top, bottom) * level->pitch + first[0] < overhang - level->lead)
      return none;

   const ptrdiff_t row = first[1] - direction * box.y0, column = first[0] - box.x0;
   return (struct bp_rows){(uintptr_t)level->texels +
                              (row * level->pitch + column) * access->key.bytes,
                           (ptrdiff_t)direction * level->pitch * access->key.bytes};
}
