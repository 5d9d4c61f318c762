/* SPDX-License-Identifier: MIT */

/* The rare steps of an octet, kept out of its loops. */

#include "raster/bp_octet.h"

void
bp_octet_adjust(const struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
                unsigned lane, struct bp_prim *prim)
{
   const struct bp_setup_state *state = setup->state;
   const struct bp_element element =
      bp_element_of(setup, corners, octet->vertices, &octet->prims[lane]);
   prim->layer =
      state->first_layer + bp_vertex_index(element.provoking, state->layer, state->layers);
   if (corners == 3 && (state->offset.fills & 1 << BP_FILL_FACE))
      prim->z += bp_find_depth_offset(&state->offset, prim, element.v);
}

void
bp_octet_add_other(struct bp_setup *setup, const struct bp_octet *octet, unsigned corners,
                   unsigned lane, bool is_outside)
{
   const struct bp_assembled *prim = &octet->prims[lane];
   const struct bp_element element = bp_element_of(setup, corners, octet->vertices, prim);
   bp_setup_element(setup, corners, &element, prim->flags, is_outside);
}
