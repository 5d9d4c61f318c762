/* SPDX-License-Identifier: MIT */

/* Finds the primitives that put one texel on each pixel, such as windows and glyphs. */
#ifndef BP_ACCESS_H
#define BP_ACCESS_H

#include "shade/bp_fragment.h"

#define BP_MAX_LINEAR_STEPS 4

/* input * scale + bias, computed in `steps` roundings with constants that sum to `reach`. */
struct bp_linear {
   uint8_t slot, component, steps;
   float scale, bias, reach;
};

/* A texture instruction whose coordinates are linear in the inputs. */
struct bp_access {
   const struct bp_level *level;
   struct bp_linear coords[2];
   uint8_t bytes;
   bool normalized, filtered, mipmapped;
};

/* The rows that a box of the tile at `tile` reads, if the sampler would give exactly their texels
 * and if chunks over the box can be loaded from them. Otherwise the stride is 0. */
struct bp_rows bp_access_find_rows(const struct bp_access *access, const struct bp_prim *prim,
                                   const int32_t tile[2], struct bp_box box);

#endif
