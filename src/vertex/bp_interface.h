/* SPDX-License-Identifier: MIT */

/* Where the varyings of a whole primitive or patch lie: those of the patch, and then those of each
 * vertex. Each kind is in the order of its locations, so an array stays together. */
#ifndef BP_INTERFACE_H
#define BP_INTERFACE_H

#include "compiler/shader_enums.h"
#include "util/bitscan.h"

/* The bits of `per_patch`. */
enum bp_patch_varying {
   BP_OUTER_LEVELS,
   BP_INNER_LEVELS,
   BP_FIRST_PATCH_VARYING,
};

/* Masks. Where there is a patch, it has both kinds of levels. */
struct bp_interface {
   uint64_t per_vertex, per_patch;
};

/* Or -1 for a varying of a vertex. */
static inline int
bp_patch_varying_at(unsigned location)
{
   return location == VARYING_SLOT_TESS_LEVEL_OUTER   ? BP_OUTER_LEVELS
          : location == VARYING_SLOT_TESS_LEVEL_INNER ? BP_INNER_LEVELS
          : location >= VARYING_SLOT_PATCH0
             ? (int)location - VARYING_SLOT_PATCH0 + BP_FIRST_PATCH_VARYING
             : -1;
}

static inline unsigned
bp_rank(uint64_t mask, unsigned bit)
{
   return util_bitcount64(mask & BITFIELD64_MASK(bit));
}

/* How many places come before those of a vertex. */
static inline unsigned
bp_places_before(struct bp_interface interface, unsigned vertex)
{
   return util_bitcount64(interface.per_patch) + vertex * util_bitcount64(interface.per_vertex);
}

#endif
