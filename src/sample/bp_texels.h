/* SPDX-License-Identifier: MIT */

/* How the inline sampler loads a texel for each lane. An index counts texels from a level's first.
 */
#ifndef BP_TEXELS_H
#define BP_TEXELS_H

#include "jit/bp_lanes.h"
#include "sample/bp_texture.h"

/* A lane holds a texel as it lies in memory. Bytes beyond the texel's own hold anything. */
static inline LLVMTypeRef
bp_texel_type(const struct bp_lanes *l, unsigned bytes)
{
   return bytes > 4 ? l->i64 : l->i32;
}

/* Gives `count` elements from each of the `rows` bases: those at the indices of `lanes`, or of
 * the first lanes if that is NULL. */
void bp_load_each(struct bp_lanes *l, unsigned bytes, LLVMTypeRef element, bp_value index,
                  const int *lanes, unsigned count, const bp_value *bases, unsigned rows,
                  bp_value *results);

/* A load for each lane. */
bp_value bp_gather_texels(struct bp_lanes *l, unsigned bytes, bp_value base, bp_value index);

/* Eight texels for each row of a stamp, which come by one load and a permute. */
struct bp_window {
   unsigned bytes;
   bp_value offsets[BP_STAMP_HEIGHT]; /* of the texel of each row's first lane */
   bp_value picks;                    /* how far each lane's texel is from that */
};

/* Returns whether all the indices lie in such a window, or NULL if the CPU cannot use one. */
bp_value bp_find_window(struct bp_lanes *l, unsigned bytes, bp_value index,
                        struct bp_window *window);
bp_value bp_load_window(struct bp_lanes *l, const struct bp_window *window, bp_value base);

/* From a window where there is one, and else gathered. */
bp_value bp_load_texels(struct bp_lanes *l, unsigned bytes, bp_value base, bp_value index);

#endif
