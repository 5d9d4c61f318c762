/* SPDX-License-Identifier: MIT */

/* Vertices, and the one routine that takes them from clip space to the window. */
#ifndef BP_VIEWPORT_H
#define BP_VIEWPORT_H

#include <assert.h>

#include "arch/bp_vectors.h"
#include "raster/bp_prim.h"

#define BP_MAX_VIEWPORTS 16
#define BP_MAX_DISTANCES 8

/* A vertex is an array of attributes. The shader's outputs follow the first of these. */
typedef const bp_f32x4 *bp_vertex;

enum {
   BP_NO_ATTRIBUTE = -1,
   BP_WINDOW,   /* x and y as integers, in subpixels from the first pixel's centre; z; 1 / w */
   BP_POSITION, /* in clip space */
   BP_MAX_ATTRIBUTES = 66,
};

/* A vertex with this for its window x has no place there. Its y is then a mask of outcodes. */
#define BP_OUTSIDE INT32_MIN

enum bp_outcode {
   BP_BELOW = 0,         /* x, y, z, w is too low */
   BP_ABOVE = 4,         /* or too high */
   BP_CLIP_DISTANCE = 8, /* one of these is negative */
   BP_CULL_DISTANCE = BP_CLIP_DISTANCE + BP_MAX_DISTANCES,
};

/* Up to w * high, and down to w * low, for x, y and z. */
struct bp_volume {
   bp_f32x4 low, high;
};

struct bp_viewport {
   bp_f32x4 scale, translate;

   /* Polygons are clipped at the guard band, and their boxes keep them in the viewport. */
   struct bp_volume view, guard_band;
   struct bp_box scissor; /* within the framebuffer */
   struct bp_box inside;  /* within that and the viewport */
   float z_min, z_max;
};

/* Sets the two volumes from the scale and the translation. */
void bp_viewport_find_volumes(struct bp_viewport *viewport, bool near_is_zero);

/* The least w that has a finite reciprocal with room to spare. */
#define BP_LEAST_W 0x1p-120f
/* A greater one is clipped, so that infinity is. */
#define BP_GREATEST_W 0x1p127f

/* A NaN is outside everything. */
static inline unsigned
bp_volume_outcodes(const struct bp_volume *volume, bp_f32x4 position)
{
   const bp_f32x4 w = BP_SWIZZLE(position, 3, 3, 3, 3);
   const unsigned low = bp_signs4(position >= w * volume->low + (bp_f32x4){0, 0, 0, BP_LEAST_W});
   const unsigned high =
      bp_signs4(position <= w * volume->high + (bp_f32x4){0, 0, 0, BP_GREATEST_W});
   return (low << BP_BELOW | high << BP_ABOVE) ^ 0xff;
}

/* For a position within the guard band, or as near it as rounding leaves a clipped one. */
static inline bp_f32x4
bp_project(const struct bp_viewport *viewport, bp_f32x4 position)
{
   const bp_f32x4 reach = (bp_f32x4){0} + (BP_GUARD_BAND + 1);
   const bp_f32x4 inverse_w = 1 / BP_SWIZZLE(position, 3, 3, 3, 3);
   const bp_f32x4 window = position * inverse_w * viewport->scale + viewport->translate;
   const bp_i32x4 snapped =
      bp_round4(bp_clamp4(window, -reach, reach) * BP_SUBPIXELS) - BP_SUBPIXELS / 2;
   const bp_f32x4 depth = __builtin_shufflevector(window, inverse_w, 2, 2, 4, 4);
   return __builtin_shufflevector((bp_f32x4)snapped, depth, 0, 1, 4, 6);
}

static inline bp_i32x4
bp_window_bits(bp_vertex v)
{
   return (bp_i32x4)v[BP_WINDOW];
}

/* An integer attribute, or 0 if there is none or it is not below `count`. */
static inline unsigned
bp_vertex_index(bp_vertex v, int attribute, unsigned count)
{
   assert(v);
   const uint32_t index = attribute == BP_NO_ATTRIBUTE ? 0 : ((bp_i32x4)v[attribute])[0];
   return index < count ? index : 0;
}

#endif
