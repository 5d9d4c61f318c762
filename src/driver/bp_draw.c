/* SPDX-License-Identifier: MIT */

/* Draw calls: each becomes a record and its parts in the open batch. */

#include "driver/bp_record.h"
#include "jit/bp_llvm.h"
#include "util/u_draw.h"

/* A patch may become 8,192 triangles. A draw is cut into about so many chunks, within bounds. */
#define CHUNKS_OF_PATCHES 32
#define MIN_CHUNK_PATCHES 4
#define MAX_CHUNK_PATCHES BP_LANES

static bool
reserve_arrays(struct bp_context *ctx)
{
   const struct bp_vs *shaders[BP_VERTEX_STAGES];
   for (unsigned stage = 0; stage < BP_VERTEX_STAGES; stage++)
      shaders[stage] = bp_vs_of(ctx->vertex_stages[stage]);

   const size_t bytes =
      MAX2(bp_shader_array_bytes(&ctx->fragment->fs.base), bp_front_array_bytes(shaders));
   return bp_reserve_arrays(ctx, bytes);
}

/* All that may have to submit the batch or wait for the threads, before anything is recorded. */
static bool
prepare(struct bp_context *ctx)
{
   if (!ctx->vertex || !ctx->vertex_elements || !ctx->rasterizer || !ctx->blend || !ctx->tests ||
       !ctx->fragment || ((ctx->dirty & BP_DIRTY_SETUP) && !reserve_arrays(ctx)))
      return false;

   bp_make_room_for_code(ctx);
   for (unsigned stage = 0; stage <= PIPE_SHADER_FRAGMENT; stage++)
      bp_prepare_bindings(ctx, stage);
   for (unsigned i = 0; i < ctx->vertex_buffer_count; i++) {
      if (!ctx->vertex_buffers[i].is_user_buffer)
         bp_wait_for_stores(ctx, ctx->vertex_buffers[i].buffer.resource);
   }
   for (unsigned i = 0; i < ctx->capture_count; i++) {
      if (ctx->captures[i])
         bp_resource_wait(ctx, bp_resource(ctx->captures[i]->buffer), true);
   }
   return !(ctx->tests->depth_enabled || ctx->tests->stencil[0].enabled ||
            ctx->fragment->fs.fetches_depth) ||
          bp_clear_owed_depth(ctx);
}

static bool
record_state(struct bp_context *ctx)
{
   const struct bp_fragment_record *fragments = &ctx->record.fragments;
   if (!bp_ensure_batch(ctx) || !bp_record_setup(ctx) ||
       ((ctx->dirty & (BP_DIRTY_SETUP | BP_DIRTY_OUTPUT)) && !bp_record_output(ctx)))
      return false;
   for (unsigned stage = 0; stage <= PIPE_SHADER_FRAGMENT; stage++) {
      if (!bp_record_bindings(ctx, stage))
         return false;
   }

   /* An earlier colour is read, so it must be there even where it is hidden in the end. */
   ctx->batches.open->draws_hidden |= fragments->fs->fetched || fragments->samples_a_target;
   ctx->dirty = 0;
   return true;
}

static const struct bp_record *
record_draw(struct bp_context *ctx, const struct bp_range_of_draw *draw, bool is_long,
            bool *must_wait)
{
   struct bp_record *record = record_state(ctx) ? bp_record_alloc(ctx, sizeof(*record)) : NULL;
   if (!record)
      return NULL;

   struct bp_vertex_record *vertices = &record->vertices;
   const struct pipe_draw_info *info = draw->info;
   *record = ctx->record;
   record->fragments.arrays = vertices->arrays = ctx->arrays;
   if (is_long)
      record->fragments.usual_pass = &record->usual_pass;
   vertices->mode = info->mode;
   vertices->parameters = (struct bp_draw_parameters){
      info->index_size ? draw->range.index_bias : (int32_t)draw->range.start,
      info->index_size ? -1 : 0, info->start_instance, draw->id, ctx->view};
   vertices->patch_size = ctx->evaluation ? ctx->patch_size : 0;
   if (ctx->evaluation && !ctx->control &&
       !(vertices->default_levels =
            bp_record_copy(ctx, &ctx->default_levels, sizeof(ctx->default_levels))))
      return NULL;

   vertices->captures = ctx->capture_count;
   vertices->tally = ctx->counts_vertices ? &ctx->tally : NULL;
   vertices->carry =
      vertices->captures || vertices->setup->line_stipple_period ? &ctx->carry : NULL;
   for (unsigned stage = 0; stage < BP_VERTEX_STAGES; stage++) {
      const struct bp_shader *shader = bp_stage_shader(ctx, stage);
      record->chunks_store |= shader && bp_shader_has_effects(shader);
   }
   *must_wait |= record->chunks_store || vertices->tally || vertices->carry;
   return bp_record_vertices(ctx, draw, vertices, must_wait) ? record : NULL;
}

/* What a chunk makes of its primitives should be about as much with a geometry shader. */
static unsigned
chunk_prims(const struct bp_context *ctx)
{
   const shader_info *info = ctx->geometry ? &ctx->geometry->vs.base.nir->info : NULL;
   const unsigned instances = info ? util_next_power_of_two(info->gs.invocations) : 1;
   const unsigned growth = info ? util_next_power_of_two(info->gs.vertices_out / 2) : 1;
   return MAX2(MAX2(BP_CHUNK_PRIMS / growth, BP_LANES) / instances, 2);
}

static unsigned
chunk_patches(const struct bp_context *ctx, const struct bp_range_of_draw *draw)
{
   const uint64_t total =
      (uint64_t)(draw->range.count / ctx->patch_size) * draw->info->instance_count;
   return ctx->geometry ? 2
                        : util_next_power_of_two(CLAMP(total / CHUNKS_OF_PATCHES, MIN_CHUNK_PATCHES,
                                                       MAX_CHUNK_PATCHES));
}

/* Returns whether to wait for the draw's chunks, which compile. Synchronous debug output must come
 * from the draw that first needs a shader. Any other comes from the next flush at the latest. */
static bool
meet_fragment_shader(struct bp_context *ctx)
{
   const bool is_new = !ctx->fragment->has_drawn;
   ctx->fragment->has_drawn = true;
   ctx->may_be_compiling |= is_new;
   return is_new && (!ctx->base.debug.async || !bp_llvm_is_warm());
}

static bool
draw_range(struct bp_context *ctx, const struct bp_range_of_draw *draw)
{
   const struct pipe_draw_info *info = draw->info;
   struct bp_cutter cutter = {
      .mode = info->mode,
      .patch_size = ctx->evaluation ? ctx->patch_size : 0,
      .indices = info->primitive_restart ? draw->indices : NULL,
      .index_bytes = info->index_size,
      .restart_index = info->restart_index,
      .start = draw->range.start,
      .count = draw->range.count,
      .instance_count = info->instance_count,
      .chunk_prims = ctx->evaluation ? chunk_patches(ctx, draw) : chunk_prims(ctx),
   };
   const struct bp_record *record = NULL;
   bool must_wait = meet_fragment_shader(ctx), added = true;

   bp_captures_begin(ctx);
   while (added && bp_cut_next(&cutter)) {
      if (!record)
         record = record_draw(ctx, draw,
                              (uint64_t)cutter.count * cutter.instance_count > cutter.chunk_prims,
                              &must_wait);
      added = record && bp_batch_add_part(&ctx->batches, record, &cutter);
      if (cutter.ends_chunk && !bp_batch_has_room(&ctx->batches))
         record = NULL;
   }

   if (must_wait)
      bp_batch_finish_chunks(&ctx->batches);
   bp_captures_end(ctx);
   if (ctx->counts_vertices)
      bp_queries_add_draw(ctx, (uint64_t)draw->range.count * info->instance_count,
                          cutter.total_ids);
   bp_batch_end_draw(&ctx->batches);
   return added;
}

static bool
draw_views(struct bp_context *ctx, const struct bp_range_of_draw *draw)
{
   u_foreach_bit(view, MAX2(ctx->framebuffer.viewmask & BITFIELD_MASK(MIN2(ctx->layers, 8)), 1)) {
      ctx->dirty |= view != ctx->view ? BP_DIRTY_SETUP : 0;
      ctx->view = view;
      if (!draw_range(ctx, draw))
         return false;
   }
   return true;
}

static bool
draw_direct(struct bp_context *ctx, const struct pipe_draw_info *info, unsigned first_id,
            const struct pipe_draw_start_count_bias *ranges, unsigned count)
{
   const bool has_buffer = info->index_size && !info->has_user_indices;
   struct bp_range_of_draw draw = {info, .indices = info->index_size ? info->index.user : NULL};
   if ((has_buffer && !info->index.resource) ||
       (info->mode == MESA_PRIM_PATCHES) != (ctx->evaluation && ctx->patch_size))
      return true;
   if (has_buffer) {
      bp_wait_for_stores(ctx, info->index.resource);
      draw.indices = (const char *)bp_resource(info->index.resource)->data;
   }
   if (!prepare(ctx))
      return false;

   for (unsigned i = 0; i < count; i++) {
      draw.range = ranges[i];
      draw.id = first_id + (info->increment_draw_id ? i : 0);
      if (has_buffer) {
         const unsigned held = info->index.resource->width0 / info->index_size;
         draw.range.count = MIN2(draw.range.count, held - MIN2(draw.range.start, held));
      }
      if (!draw_views(ctx, &draw))
         return false;
   }
   return true;
}

/* The reason was reported to the first draw that found so. */
static bool
lacks_code(const struct bp_vertex_record *record)
{
   for (unsigned stage = 0; stage < BP_VERTEX_STAGES; stage++) {
      if (record->stages[stage].shader && !record->stages[stage].function)
         return true;
   }
   return false;
}

static void
draw(struct pipe_context *pipe, const struct pipe_draw_info *info, unsigned first_id,
     const struct pipe_draw_indirect_info *indirect,
     const struct pipe_draw_start_count_bias *ranges, unsigned count)
{
   struct bp_context *ctx = bp_context(pipe);
   struct pipe_resource *owned =
      info->take_index_buffer_ownership && info->index_size && !info->has_user_indices
         ? info->index.resource
         : NULL;
   if (indirect && indirect->buffer) {
      struct pipe_draw_info each = *info;
      each.take_index_buffer_ownership = false;
      util_draw_indirect(pipe, &each, first_id, indirect);
   } else if ((indirect || count > 1 || ranges[0].count) && bp_await_render_condition(ctx)) {
      const struct pipe_draw_start_count_bias captured = {
         .count = indirect ? bp_captured_vertices(indirect->count_from_stream_output) : 0};
      const unsigned float_state = bp_float_state_enter();
      const bool drawn = draw_direct(ctx, info, first_id, indirect ? &captured : ranges, count);
      bp_float_state_leave(float_state);
      if (!drawn && !ctx->code.has_problem && !lacks_code(&ctx->record.vertices))
         bp_report_out_of_memory(ctx);
   }

   pipe_resource_reference(&owned, NULL);
   bp_report_problems(ctx);
}

void
bp_init_draws(struct pipe_context *pipe)
{
   pipe->draw_vbo = draw;
}
