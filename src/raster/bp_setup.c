/* SPDX-License-Identifier: MIT */

#include "raster/bp_cover.h"
#include "raster/bp_setup_private.h"

struct bp_prim *
bp_setup_new_prim(struct bp_setup *setup, const bp_vertex v[3], bp_vertex provoking,
                  unsigned viewport)
{
   const struct bp_setup_state *state = &setup->state;

   if (!setup->scene || setup->scene->prim_count >= setup->prim_limit ||
       setup->scene->bytes >= setup->byte_limit)
      setup->make_room(setup);

   size_t size = sizeof(struct bp_prim) + state->slot_count * sizeof(struct bp_slot);
   struct bp_prim *prim = setup->scene ? bp_scene_alloc(setup->scene, size) : NULL;
   if (!prim) {
      setup->out_of_memory = true;
      return NULL;
   }

   prim->flags = 0;
   prim->layer = bp_vertex_index(provoking, state->layer, state->layers);
   prim->z_min = state->viewports[viewport].z_min;
   prim->z_max = state->viewports[viewport].z_max;

   for (unsigned i = 0; i < state->slot_count; i++) {
      const struct bp_slot_source source = state->slots[i];
      struct bp_slot *slot = &prim->slots[i];
      if (source.attribute == BP_NO_ATTRIBUTE) {
         memset(slot, 0, sizeof(*slot));
      } else if (source.flat) {
         memcpy(slot->base, provoking[source.attribute], sizeof(slot->base));
      } else {
         memcpy(slot->base, v[0][source.attribute], sizeof(slot->base));
         memcpy(slot->delta[0], v[1][source.attribute], sizeof(slot->base));
         memcpy(slot->delta[1], v[2][source.attribute], sizeof(slot->base));
      }
   }
   return prim;
}

void
bp_setup_depth(const struct bp_setup_state *state, struct bp_prim *prim, const bp_vertex v[3])
{
   const float *p0 = v[0][state->position], *p1 = v[1][state->position];
   const float *p2 = v[2][state->position];

   prim->z = p0[2];
   for (int i = 0; i < 2; i++)
      prim->z_slope[i] =
         (p1[2] - p0[2]) * prim->weight[0][i] + (p2[2] - p0[2]) * prim->weight[1][i];

   prim->inverse_w[0] = p0[3];
   prim->inverse_w[1] = p1[3];
   prim->inverse_w[2] = p2[3];
   if (p0[3] != p1[3] || p0[3] != p2[3])
      prim->flags |= BP_PRIM_PERSPECTIVE;
}

static void
take_differences(const struct bp_setup_state *state, struct bp_prim *prim)
{
   for (unsigned i = 0; i < state->slot_count; i++) {
      struct bp_slot *slot = &prim->slots[i];
      __m128 base = _mm_load_ps(slot->base);
      for (int j = 0; j < 2; j++) {
         __m128 delta = _mm_setzero_ps();
         if (!state->slots[i].flat)
            delta = _mm_sub_ps(_mm_load_ps(slot->delta[j]), base);
         _mm_store_ps(slot->delta[j], delta);
      }
   }
}

void
bp_setup_add(struct bp_setup *setup, struct bp_prim *prim)
{
   const int reach = bp_setup_reach(&setup->state, prim->flags);
   if (bp_box_is_empty(prim->box))
      return;

   const bool large = bp_box_area(prim->box) >= BP_LARGE_AREA;
   take_differences(&setup->state, prim);

   /* Such as the one triangle that covers a whole viewport. */
   if (large && bp_cover_classify(prim, prim->box, reach) == BP_COVERS_ALL)
      prim->edges = 0;

   struct bp_choice choice = setup->usual;
   if (large || !choice.pass || (prim->flags & BP_PRIM_SMOOTH))
      choice = setup->choose(setup, prim);

   prim->pass = choice.pass;
   bool opaque = choice.opaque && !(prim->flags & BP_PRIM_STIPPLED);
   if (choice.pass && !bp_scene_add(setup->scene, prim, reach, opaque))
      setup->out_of_memory = true;
}

void
bp_setup_flush(struct bp_setup *setup)
{
   if (setup->held)
      bp_setup_add(setup, setup->held);
   setup->held = NULL;
}
