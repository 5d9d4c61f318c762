/* SPDX-License-Identifier: MIT */

/* The kinds of task that a batch becomes. */
#ifndef BP_CHUNK_H
#define BP_CHUNK_H

#include "batch/bp_batch.h"

/* A part of a draw, or without a record, a primitive that is ready. */
struct bp_entry {
   struct bp_entry *next;
   const struct bp_record *record;
   union {
      struct bp_part part;
      const struct bp_prim *prim;
   };
};

struct bp_chunk {
   struct bp_work base;
   struct bp_batch *batch;
   struct bp_chunk *next;
   struct bp_entry *first, *last;
   unsigned weight; /* in primitives */
   bool in_turn;    /* it must be done before the next begins */

   struct bp_scene scene; /* its result */
};

void bp_chunk_run(struct bp_work *chunk, unsigned task, void *scratch);

/* For a batch's job. */
void bp_tiles_begin(struct bp_job *job);
void bp_tiles_run(struct bp_work *job, unsigned task, void *scratch);

/* The copy must last as long as the job. */
void bp_copy_job_init(struct bp_job *job, const struct bp_copy *copy);

#endif
