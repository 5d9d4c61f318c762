/* SPDX-License-Identifier: MIT */

/* Copies the context's state into the open batch, as the record of a draw. Parts that have not
 * changed are shared with the draw before. All of these return false or NULL without memory. */
#ifndef BP_RECORD_H
#define BP_RECORD_H

#include "driver/bp_context.h"

/* The vertices of one direct draw. */
struct bp_range_of_draw {
   const struct pipe_draw_info *info;
   struct pipe_draw_start_count_bias range; /* within the index buffer, if there is one */
   const char *indices;                     /* the whole of that, or NULL */
   unsigned id;
};

/* These may submit the batch or wait for the threads, so they come before anything is recorded. */
bool bp_reserve_arrays(struct bp_context *ctx, size_t bytes);
void bp_make_room_for_code(struct bp_context *ctx);
void bp_prepare_bindings(struct bp_context *ctx, enum pipe_shader_type stage);
void bp_prepare_storage(struct bp_context *ctx, enum pipe_shader_type stage);

/* For a buffer that chunks or the calling thread will read. Takes NULL too. */
static inline void
bp_wait_for_stores(struct bp_context *ctx, struct pipe_resource *buffer)
{
   if (buffer && bp_resource(buffer)->is_storage)
      bp_resource_wait(ctx, bp_resource(buffer), false);
}

/* Makes sure that there is an open batch with room for a draw or a clear. */
bool bp_ensure_batch(struct bp_context *ctx);

/* Makes a resource ready to be drawn as a target of the open batch's frame. */
bool bp_hold_target(struct bp_context *ctx, struct bp_resource *resource, unsigned index);

static inline void *
bp_record_alloc(struct bp_context *ctx, size_t size)
{
   return bp_arena_alloc(&ctx->batches.open->records, size);
}

static inline void *
bp_record_copy(struct bp_context *ctx, const void *data, size_t size)
{
   return bp_arena_copy(&ctx->batches.open->records, data, size);
}

static inline bool
bp_record_hold(struct bp_context *ctx, struct pipe_resource *resource, enum bp_use access)
{
   return bp_batch_hold(ctx->batches.open, resource, &bp_resource(resource)->hazards, access);
}

static inline bool
bp_record_hold_fetched(struct bp_context *ctx, struct pipe_resource *buffer)
{
   /* Foreign memory goes with its buffer. */
   return bp_batch_hold_fetched(ctx->batches.open, bp_resource(buffer)->memory) &&
          (!bp_resource(buffer)->mapping || bp_record_hold(ctx, buffer, BP_SAMPLED));
}

/* Of a shader before the rasterizer. */
static inline struct bp_stage *
bp_recorded_stage(struct bp_context *ctx, enum pipe_shader_type stage)
{
   return &ctx->record.vertices.stages[stage];
}

/* For bp_record_bindings(). The textures shape a shader's code, so here a shader before the
 * rasterizer gets its function. */
bool bp_record_textures(struct bp_context *ctx, enum pipe_shader_type stage);

/* Its part for buffers, and for the units that are images. */
bool bp_record_storage(struct bp_context *ctx, enum pipe_shader_type stage,
                       struct bp_texture_key *keys, struct bp_unit *units);

/* These bring their parts of ctx->record up to date. */
bool bp_record_bindings(struct bp_context *ctx, enum pipe_shader_type stage);
bool bp_record_setup(struct bp_context *ctx);
bool bp_record_output(struct bp_context *ctx);

/* Fills in a record's fetches and indices. Sets `borrows` if they point into the program's memory.
 */
bool bp_record_vertices(struct bp_context *ctx, const struct bp_range_of_draw *draw,
                        struct bp_vertex_record *record, bool *borrows);

#endif
