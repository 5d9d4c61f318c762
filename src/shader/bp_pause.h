/* SPDX-License-Identifier: MIT */

/* Lets compiled code pause at a barrier or a lookup, and go on later. What it still needs by then
 * waits in a frame. This works on LLVM IR, so a pause may stand in any loop or branch. */
#ifndef BP_PAUSE_H
#define BP_PAUSE_H

#include "jit/bp_lanes.h"
#include "util/u_dynarray.h"

/* Before bp_pauses_finish(), `before` just branches to `after`. */
struct bp_pause {
   LLVMBasicBlockRef before, after;
};

struct bp_pauses {
   LLVMBasicBlockRef first_block; /* the code is this and all later ones */
   struct util_dynarray list;
   bool out_of_memory;
};

/* The code begins where the builder is left. */
void bp_pauses_begin(struct bp_lanes *l, struct bp_pauses *pauses);
void bp_pause(struct bp_lanes *l, struct bp_pauses *pauses);

/* Once the code is built, moves all that outlasts a pause to the frame, whose first bytes are the
 * caller's. Returns its size, in whole vectors. */
size_t bp_pauses_finish(struct bp_lanes *l, struct bp_pauses *pauses, bp_value frame,
                        size_t first_bytes);

/* After that, removes the branch to `after`, and leaves the builder in its place. */
void bp_pause_cut(struct bp_lanes *l, const struct bp_pause *pause);

#endif
