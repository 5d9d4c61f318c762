/* SPDX-License-Identifier: MIT */

/* Gives each vertex its place in the window, or the outcodes that say why it has none. */

#include <assert.h>
#include <math.h>

#include "raster/bp_clip.h"

void
bp_viewport_find_volumes(struct bp_viewport *viewport, bool near_is_zero)
{
   viewport->view = (struct bp_volume){{-1, -1, near_is_zero ? 0 : -1, 0}, {1, 1, 1, 0}};
   viewport->guard_band = viewport->view;
   for (int i = 0; i < 2; i++) {
      const float scale = copysignf(fmaxf(fabsf(viewport->scale[i]), 0.5f), viewport->scale[i]);
      const float ends[] = {(-BP_GUARD_BAND - viewport->translate[i]) / scale,
                            (BP_GUARD_BAND - viewport->translate[i]) / scale};
      viewport->guard_band.low[i] = ends[scale < 0];
      viewport->guard_band.high[i] = ends[!(scale < 0)];
      viewport->view.low[i] = fmaxf(-1, viewport->guard_band.low[i]);
      viewport->view.high[i] = fminf(1, viewport->guard_band.high[i]);
   }
}

const struct bp_volume *
bp_volume_for(const struct bp_setup_state *state, const struct bp_viewport *viewport,
              unsigned corners)
{
   const bool is_filled = corners == 3 && state->fills[0] != BP_FILL_EDGES &&
                          state->fills[1] != BP_FILL_EDGES && state->fills[0] != BP_FILL_CORNERS &&
                          state->fills[1] != BP_FILL_CORNERS;
   return is_filled || state->clips_wide_as_polygons ? &viewport->guard_band : &viewport->view;
}

float
bp_distance_of(const struct bp_clip_state *clip, bp_vertex v, unsigned index)
{
   assert(index < BP_MAX_DISTANCES);
   if (clip->clip_vertex != BP_NO_ATTRIBUTE && (clip->clip_distances >> index & 1)) {
      const bp_f32x4 p = v[clip->clip_vertex];
      const float *plane = clip->planes[index];
      return p[0] * plane[0] + p[1] * plane[1] + p[2] * plane[2] + p[3] * plane[3];
   }
   const int attribute = clip->distances[index / 4];
   return attribute == BP_NO_ATTRIBUTE ? 0 : v[attribute][index % 4];
}

static unsigned
distance_outcodes(const struct bp_clip_state *clip, bp_vertex v)
{
   unsigned outcodes = 0;
   for (unsigned mask = clip->clip_distances; mask; mask &= mask - 1) {
      const unsigned i = __builtin_ctz(mask);
      outcodes |= !(bp_distance_of(clip, v, i) >= 0) << (BP_CLIP_DISTANCE + i);
   }
   for (unsigned i = 0; i < clip->cull_distance_count; i++)
      outcodes |= (bp_distance_of(clip, v, clip->first_cull_distance + i) < 0)
                  << (BP_CULL_DISTANCE + i);
   return outcodes;
}

static inline unsigned
find_outcodes(const struct bp_clip_state *clip, const struct bp_volume *volume, bp_vertex v)
{
   const unsigned outcodes = bp_volume_outcodes(volume, v[BP_POSITION]) & clip->volume_outcodes;
   return clip->clip_distances | clip->cull_distance_count ? outcodes | distance_outcodes(clip, v)
                                                           : outcodes;
}

unsigned
bp_find_outcodes(const struct bp_clip_state *clip, const struct bp_volume *volume, bp_vertex v)
{
   return find_outcodes(clip, volume, v);
}

void
bp_setup_project(const struct bp_setup *setup, unsigned corners, bp_f32x4 *vertices, unsigned count)
{
   const struct bp_setup_state *state = setup->state;
   const struct bp_viewport viewport = *setup->viewports;
   const struct bp_volume volume = *bp_volume_for(state, &viewport, corners);
   for (bp_f32x4 *v = vertices; count--; v += state->attribute_count) {
      const unsigned outcodes = find_outcodes(&state->clip, &volume, v);
      v[BP_WINDOW] = outcodes ? (bp_f32x4)(bp_i32x4){BP_OUTSIDE, (int32_t)outcodes}
                              : bp_project(&viewport, v[BP_POSITION]);
   }
}

/* As bp_volume_outcodes() and bp_project(). */
BP_MODERN bool
bp_setup_project_columns(const struct bp_setup *setup, unsigned corners, const bp_f32x8 *position,
                         bp_f32x8 *window, size_t stride)
{
   const struct bp_viewport *viewport = setup->viewports;
   const struct bp_volume *volume = bp_volume_for(setup->state, viewport, corners);
   const bp_f32x8 w = position[3 * stride], inverse_w = 1 / w;
   bp_i32x8 inside = (w >= BP_LEAST_W) & (w <= BP_GREATEST_W);
#pragma GCC unroll 3
   for (size_t i = 0; i < 3; i++) {
      const bp_f32x8 p = position[i * stride];
      bp_f32x8 place = p * inverse_w * viewport->scale[i] + viewport->translate[i];
      inside &= (p >= w * volume->low[i]) & (p <= w * volume->high[i]);
      if (i < 2) {
         place = bp_clamp8(place, -(BP_GUARD_BAND + 1), BP_GUARD_BAND + 1);
         place = (bp_f32x8)(bp_round8(place * BP_SUBPIXELS) - BP_SUBPIXELS / 2);
      }
      window[i * stride] = place;
   }
   window[3 * stride] = inverse_w;
   return bp_signs8(inside) == 0xff &&
          !(setup->state->clip.clip_distances | setup->state->clip.cull_distance_count);
}
