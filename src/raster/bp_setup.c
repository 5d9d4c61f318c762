/* SPDX-License-Identifier: MIT */

/* Sends each primitive its way, and bins what comes of it. */

#include <math.h>

#include "raster/bp_cover.h"
#include "raster/bp_setup_private.h"

/* The least change of a plane's z that moves every pixel's depth. That is z + dy * slope, rounded,
 * + dx * slope, rounded again: two steps of the greatest of those sums outlast both roundings. */
static float
least_plane_step(const struct bp_prim *prim, const bp_vertex v[3])
{
   const bool is_level = prim->z_slope[0] == 0 && prim->z_slope[1] == 0;
   float greatest = 0;
   for (int i = 0; i < 3; i++) {
      const float dy = bp_origin_of(v[i])[1] - prim->origin[1];
      greatest = fmaxf(greatest, fabsf(v[i][BP_WINDOW][2]));
      greatest = fmaxf(greatest, fabsf(prim->z + dy * prim->z_slope[1]));
   }
   return (nextafterf(greatest, INFINITY) - greatest) * (is_level ? 1 : 2);
}

float
bp_find_depth_offset(const struct bp_depth_offset *offset, const struct bp_prim *prim,
                     const bp_vertex v[3])
{
   const float units = offset->units * fmaxf(offset->step, least_plane_step(prim, v));
   const float sum =
      offset->slope * fmaxf(fabsf(prim->z_slope[0]), fabsf(prim->z_slope[1])) + units;
   return offset->clamp > 0   ? fminf(sum, offset->clamp)
          : offset->clamp < 0 ? fmaxf(sum, offset->clamp)
                              : sum;
}

void
bp_setup_add(struct bp_setup *setup, struct bp_prim *prim)
{
   const struct bp_box box = prim->box;
   if (bp_box_is_empty(box))
      return;

   const bool large = bp_box_area(box) >= BP_LARGE_AREA, smooth = prim->flags & BP_PRIM_SMOOTH;
   if (!large && !smooth) {
      const bool covers =
         !setup->state->makes_masks || !bp_box_is_small(box) || bp_setup_mask(setup, prim);
      setup->small.larger +=
         (prim->flags & (BP_PRIM_PERSPECTIVE | BP_PRIM_SMALL)) == BP_PRIM_PERSPECTIVE;
      if (covers && (prim->pass = bp_setup_usual_pass(setup)))
         bp_binner_add(setup->binner, prim, box);
      return;
   }

   /* Such as the one triangle that covers a whole viewport. */
   if (large &&
       bp_cover_classify(prim, box, bp_setup_reach(setup->state, prim->flags)) == BP_COVERS_ALL)
      prim->edges = 0;

   const struct bp_choice choice = setup->choose(setup->chooser, prim);
   if (!(prim->pass = choice.pass))
      return;

   if (choice.opaque && !(prim->flags & BP_PRIM_PATTERNED)) {
      prim->flags |= BP_PRIM_OPAQUE;
      setup->binner->has_opaque = true;
   }
   bp_binner_add(setup->binner, prim, box);
}

static bool
is_filled_or_culled(enum bp_fill fill)
{
   return fill == BP_FILL_FACE || fill == BP_FILL_NONE;
}

BP_INLINE void
set_up_each(struct bp_setup *setup, unsigned corners, const bp_f32x4 *vertices,
            const struct bp_assembled *prims, unsigned count, bool may_skip_clipper)
{
   for (const struct bp_assembled *prim = prims; prim < prims + count; prim++) {
      const struct bp_element element = bp_element_of(setup, corners, vertices, prim);
      bool clips = !may_skip_clipper;
      for (unsigned i = 0; i < corners; i++)
         clips |= bp_window_bits(element.v[i])[0] == BP_OUTSIDE;
      if (prim->flags & BP_RESTARTS_STIPPLE)
         setup->stipple_phase = 0;

      bp_setup_element(setup, corners, &element, prim->flags, clips);
   }
}

void
bp_setup_prims(struct bp_setup *setup, unsigned corners, const bp_f32x4 *vertices,
               const struct bp_assembled *prims, unsigned count)
{
   const struct bp_setup_state *state = setup->state;
   const bool has_one_viewport = state->viewport == BP_NO_ATTRIBUTE;
   const bool may_skip_clipper = has_one_viewport && is_filled_or_culled(state->fills[0]) &&
                                 is_filled_or_culled(state->fills[1]);
   const bool has_octets = state->makes_masks && has_one_viewport && count > 2;

   if (corners == 1 && has_octets && !state->smooth_points)
      bp_octet_points(setup, vertices, prims, count);
   else if (corners == 1)
      set_up_each(setup, 1, vertices, prims, count, has_one_viewport);
   else if (corners == 2 && has_octets && !state->rectangular_lines && !state->line_stipple_period)
      bp_octet_lines(setup, vertices, prims, count);
   else if (corners == 2)
      set_up_each(setup, 2, vertices, prims, count, has_one_viewport);
   else if (may_skip_clipper && has_octets && !state->smooth_polygons)
      bp_octet_triangles(setup, vertices, prims, count);
   else
      set_up_each(setup, 3, vertices, prims, count, may_skip_clipper);
   bp_setup_flush(setup);
}
