/* SPDX-License-Identifier: MIT */

/* A dispatch of a compute shader, as a job whose tasks are ranges of its work groups. */
#ifndef BP_DISPATCH_H
#define BP_DISPATCH_H

#include "compute/bp_cs.h"
#include "host/bp_queue.h"

struct bp_dispatch {
   bp_cs_fn function;
   const struct bp_bindings *bindings;
   struct bp_arrays arrays;
   unsigned group_size, groups_in_vector;
   bool has_loops;

   uint32_t grid[3];
   const void *indirect; /* where the grid will be once the job begins, or NULL */
   atomic_uint next_task;
};

/* The dispatch must last as long as the job. */
void bp_dispatch_job_init(struct bp_job *job, struct bp_dispatch *dispatch);

/* Zero for a grid past the limit, which only a buffer can hold. */
uint64_t bp_group_count(const uint32_t grid[3]);

#endif
