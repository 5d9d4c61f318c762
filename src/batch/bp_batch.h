/* SPDX-License-Identifier: MIT */

/* A batch is the draws and clears of one framebuffer, with what keeps their memory alive. Its
 * chunks go to the threads as they fill, and its tiles once it is submitted. A copy or a dispatch
 * is a batch too.
 */
#ifndef BP_BATCH_H
#define BP_BATCH_H

#include "batch/bp_cut.h"
#include "batch/bp_dispatch.h"
#include "copy/bp_copy.h"
#include "host/bp_memory.h"
#include "host/bp_queue.h"
#include "pipe/p_state.h"
#include "plan/bp_plan.h"

#define BP_BATCH_COUNT 16

/* A draw. It lies in its batch's memory, as does all that it points to, and only its pass is
 * filled in later. */
struct bp_record {
   struct bp_vertex_record vertices;
   struct bp_fragment_record fragments;
   bool rasterizes;
   bool chunks_store; /* a shader before the rasterizer has side effects */
   _Atomic(const void *) usual_pass;
};

enum bp_use {
   BP_SAMPLED = 1 << 0, /* or read by a copy */
   BP_DRAWN = 1 << 1,   /* or written by one */
   BP_STORED = 1 << 2,  /* by a shader, anywhere in it */
};

#define BP_WRITTEN (BP_DRAWN | BP_STORED)

/* What batches have done with a resource. */
struct bp_hazards {
   _Atomic uint64_t last_read, last_write; /* jobs' tickets */
   atomic_bool drawn_to;                   /* since someone last cleared this */
   bool shared; /* another process or a display reads it, so a flush must finish drawing it */
};

struct bp_chunk;

struct bp_batch {
   struct bp_job job;
   struct bp_frame frame;
   struct bp_scene scene; /* once the job is begun */
   bool draws_hidden;
   bool has_own_tasks; /* in place of all drawing */
   bool stores;

   struct bp_arena records;
   struct bp_batches *owner;
   struct hash_table *held;
   struct bp_chunk *first_chunk, *last_chunk;
   struct bp_chunk *open_chunk; /* the last, if it is not submitted yet */
   unsigned chunk_count, draw_count;
   uint64_t expected_bytes;      /* that it keeps alive, if no primitive is culled */
   _Atomic uint64_t grown_bytes; /* that patches have come to, which no one can foresee */
   uint64_t opened_at, ticket;
   bool holds_nothing;

   struct {
      _Alignas(64) struct bp_arena prims;
   } threads[BP_MAX_THREADS];
};

/* A context fills one batch while the threads draw those before it. */
struct bp_batches {
   struct bp_batch ring[BP_BATCH_COUNT];
   struct bp_batch *open; /* or NULL */
   uint64_t number;       /* of batches opened */
   uint64_t last_chunk, last_job, last_shared_job;
   struct bp_pool pool;
   struct bp_code_cache *code;
   atomic_bool lost_prims; /* for lack of memory */
};

/* The scratch memory that each thread needs. */
size_t bp_batch_scratch_size(void);

/* They start as zeros. */
void bp_batches_init(struct bp_batches *batches, struct bp_code_cache *code);
void bp_batches_destroy(struct bp_batches *batches);

/* Whether there is an open batch with room for another chunk. */
bool bp_batch_has_room(const struct bp_batches *batches);

/* Submits the open batch, and opens another. False without memory. */
bool bp_batch_open(struct bp_batches *batches, const struct bp_frame *frame);
void bp_batch_submit(struct bp_batches *batches);

/* Likewise opens a batch for one copy, and returns the batch's own, or NULL. It is to be given its
 * holds and then submitted or dropped. */
struct bp_copy *bp_batch_open_copy(struct bp_batches *batches, const struct bp_copy *copy);
void bp_batch_drop(struct bp_batches *batches);

/* The same for a dispatch, which is given once it is recorded. False without memory. */
bool bp_batch_open_dispatch(struct bp_batches *batches);
bool bp_batch_submit_dispatch(struct bp_batches *batches, const struct bp_dispatch *dispatch);

/* Runs a copy that has nothing to wait for, with the other threads' help. */
void bp_copy_now(const struct bp_copy *copy);

/* Submits, and waits for all that the context has drawn. */
void bp_batch_finish(struct bp_batches *batches);

/* These add to the open batch, and return false without memory. The primitive lies in its memory.
 */
bool bp_batch_add_part(struct bp_batches *batches, const struct bp_record *record,
                       const struct bp_cutter *cutter);
bool bp_batch_add_prim(struct bp_batches *batches, const struct bp_prim *prim);

/* After a draw's last part. It may submit the batch, so that idle threads get its tiles. */
void bp_batch_end_draw(struct bp_batches *batches);

/* Waits until no chunk of the context's reads a vertex, a shader object or a buffer any more. */
void bp_batch_finish_chunks(struct bp_batches *batches);

/* Keep things until the open batch is drawn. False without memory. */
bool bp_batch_hold_view(struct bp_batch *batch, struct pipe_sampler_view *view);
bool bp_batch_hold_fetched(struct bp_batch *batch, struct bp_memory *memory);
bool bp_batch_hold(struct bp_batch *batch, struct pipe_resource *resource,
                   struct bp_hazards *hazards, enum bp_use access);

/* A mask of what the open batch does with a resource. */
unsigned bp_batch_accesses(const struct bp_batches *batches, const struct pipe_resource *resource);

/* Waits until the calling thread may read a resource, or with `write` change it. */
void bp_batch_wait_for(struct bp_batches *batches, const struct pipe_resource *resource,
                       const struct bp_hazards *hazards, bool write);
bool bp_batch_must_wait_for(const struct bp_batches *batches, const struct pipe_resource *resource,
                            const struct bp_hazards *hazards, bool write);

/* The same for changing memory that chunks fetch from. */
void bp_batch_wait_for_fetches(struct bp_batches *batches, const struct bp_memory *memory);
bool bp_batch_may_fetch(const struct bp_batches *batches, const struct bp_memory *memory);

/* Counts memory that only batches will keep alive. */
void bp_batch_add_bytes(struct bp_batches *batches, size_t bytes);

#endif
