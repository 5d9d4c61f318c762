/* SPDX-License-Identifier: MIT */

/* A batch is a scene with what keeps its memory alive, on its way to the job queue. A context
 * fills one while the threads draw those before it. */
#ifndef BP_BATCH_H
#define BP_BATCH_H

#include "host/bp_queue.h"
#include "tile/bp_tile.h"

#define BP_BATCH_COUNT 4

struct bp_context;
struct bp_resource;
struct bp_view;
struct bp_view_use;

struct bp_tile_job {
   _Alignas(64) struct bp_job base;
   const struct bp_frame *frame;
   const struct bp_task *tasks;
   atomic_bool cancelled;
};

struct bp_batch {
   /* Idle threads get head starts while the batch is open. The last job draws all that is left. */
   struct bp_tile_job head_start, last;
   struct bp_frame frame;

   _Alignas(64) struct bp_scene scene;
   unsigned offered_prims;
   uint64_t offered_pixels;
   struct pipe_resource *attachments[BP_MAX_TARGETS + 1];
   struct bp_view_use *views;
   unsigned draw_count;
   bool draw_hidden, serial;
   uint64_t ticket;
};

struct bp_batches {
   struct bp_batch ring[BP_BATCH_COUNT];
   struct bp_batch *open; /* or NULL */
   uint64_t number;       /* of batches opened */
   uint64_t last_ticket, shared_ticket;
   unsigned lent; /* sixteenths of the calling thread's band that go into a head start */
};

void bp_batches_init(struct bp_context *ctx);
void bp_batches_destroy(struct bp_context *ctx);

/* Makes sure that there is an open batch with room for a draw. False without memory. */
bool bp_batch_open(struct bp_context *ctx);
void bp_batch_submit(struct bp_context *ctx);

/* After a draw. It may give idle threads a head start. */
void bp_batch_count_draw(struct bp_context *ctx);

/* Submits, and waits for all that the context has drawn. */
void bp_batch_finish(struct bp_context *ctx);

/* Submits a job that comes after the open batch, and waits for it. */
void bp_batch_run_job(struct bp_context *ctx, struct bp_job *job);

/* Keeps a view until the open batch is drawn. False without memory. */
bool bp_batch_hold(struct bp_context *ctx, struct bp_view *view);

/* Whether the open batch writes the resource or, with `or_reads`, uses it at all. */
bool bp_batch_uses(const struct bp_context *ctx, const struct bp_resource *resource, bool or_reads);

#endif
