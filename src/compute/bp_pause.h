/* SPDX-License-Identifier: MIT */

/* Lets compiled code pause at a barrier and go on later. What it still needs by then waits in a
 * frame. This works on LLVM IR, so a barrier may stand in any loop or branch. */
#ifndef BP_PAUSE_H
#define BP_PAUSE_H

#include "jit/bp_lanes.h"
#include "util/u_dynarray.h"

/* Before bp_pauses_finish(), `before` just branches to `after`. */
struct bp_pause {
   LLVMBasicBlockRef before, after;
   size_t bytes;
};

struct bp_pauses {
   LLVMBasicBlockRef first_block; /* the code is this and all later ones */
   struct util_dynarray list;
   bool out_of_memory;
};

/* The code begins where the builder is left. */
void bp_pauses_begin(struct bp_lanes *l, struct bp_pauses *pauses);
void bp_pause(struct bp_lanes *l, struct bp_pauses *pauses);

/* Once the code is built, makes each `before` end by saving to the frame and each `after` begin by
 * loading from it, and sets their `bytes`. The caller cuts the branch between them. */
void bp_pauses_finish(struct bp_lanes *l, struct bp_pauses *pauses, bp_value frame);

#endif
