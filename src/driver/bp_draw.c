/* SPDX-License-Identifier: MIT */

/* Draw calls and transform feedback. Vertices are shaded on the calling thread, by the draw module.
 */

#include "draw/draw_context.h"
#include "draw/draw_gs.h"
#include "driver/bp_context.h"
#include "host/bp_host.h"
#include "util/u_draw.h"
#include "util/u_prim.h"

static void
prepare_textures(struct bp_context *ctx, enum pipe_shader_type stage)
{
   for (unsigned i = 0; i < ctx->view_counts[stage]; i++) {
      const struct bp_view *view = (const struct bp_view *)ctx->views[stage][i];
      if (!view)
         continue;

      struct bp_resource *resource = bp_resource(view->base.texture);
      const bool is_read_here = stage != PIPE_SHADER_FRAGMENT || bp_view_is_one_texel(view);
      bp_resource_settle(ctx, resource);
      if (is_read_here)
         bp_resource_wait(ctx, resource, false);
   }
}

static bool
reserve_arrays(struct bp_context *ctx, size_t bytes)
{
   if (bytes <= ctx->arrays.bytes)
      return true;

   /* Compiled code reaches an element by a signed 32-bit offset. */
   char *memory = bytes <= INT32_MAX ? bp_alloc(bytes * bp_settings()->threads) : NULL;
   if (!memory)
      return false;

   bp_batch_finish(ctx);
   free(ctx->arrays.memory);
   ctx->arrays = (struct bp_arrays){memory, bytes};
   return true;
}

/* Once for each shader. */
static void
report_unsupported(struct bp_context *ctx, struct bp_fragment_object *shader)
{
   if (!shader || !shader->fs.unsupported || shader->reported)
      return;

   shader->reported = true;
   bp_log("cannot compile a fragment shader with %s", shader->fs.unsupported);
   util_debug_message(&ctx->base.debug, ERROR, "blendpipe cannot compile a fragment shader with %s",
                      shader->fs.unsupported);
}

/* All that may have to submit the batch or wait for the threads, before a primitive is in hand. */
static bool
prepare(struct bp_context *ctx)
{
   if (!ctx->vertex_shader || !ctx->vertex_elements || !ctx->rasterizer || !ctx->blend ||
       !ctx->tests || !ctx->fragment || !ctx->fragment->valid ||
       !reserve_arrays(ctx, bp_fs_array_bytes(&ctx->fragment->fs)))
      return false;

   if (bp_code_cache_is_full(&ctx->code)) {
      bp_batch_finish(ctx);
      bp_code_cache_empty(&ctx->code);
      ctx->dirty = BP_DIRTY_ALL;
   }
   prepare_textures(ctx, PIPE_SHADER_VERTEX);
   prepare_textures(ctx, PIPE_SHADER_GEOMETRY);
   prepare_textures(ctx, PIPE_SHADER_FRAGMENT);
   for (unsigned i = 0; i < ctx->stream_output_count; i++) {
      if (ctx->stream_outputs[i])
         bp_resource_wait(ctx, bp_resource(ctx->stream_outputs[i]->buffer), true);
   }
   if (ctx->tests->depth_enabled || ctx->tests->stencil[0].enabled)
      bp_clear_owed_depth(ctx);

   bp_update_setup(ctx);
   bp_plan_update(ctx);
   ctx->dirty = 0;
   return bp_batch_open(ctx);
}

static void
set_indices(struct bp_context *ctx, const struct pipe_draw_info *info)
{
   if (info->index_size && info->has_user_indices)
      draw_set_indexes(ctx->draw, info->index.user, info->index_size, UINT32_MAX);
   else if (info->index_size)
      draw_set_indexes(ctx->draw, bp_resource(info->index.resource)->data, info->index_size,
                       info->index.resource->width0);
}

static void
draw_direct(struct bp_context *ctx, const struct pipe_draw_info *info, unsigned first_id,
            const struct pipe_draw_indirect_info *indirect,
            const struct pipe_draw_start_count_bias *draws, unsigned count)
{
   if (!prepare(ctx)) {
      ctx->setup.out_of_memory = true;
      return;
   }
   if (!bp_plan_has_effect(ctx) && !ctx->stream_output_count &&
       list_is_empty(&ctx->active_queries)) {
      bp_plan_count_draw(ctx, true);
      return;
   }

   const enum mesa_prim mode =
      ctx->geometry_shader ? ctx->geometry_shader->output_primitive : info->mode;
   const bool is_polygon = u_reduced_prim(mode) == MESA_PRIM_TRIANGLES;
   ctx->setup.state.front_face = is_polygon ? ctx->face_attribute : BP_NO_ATTRIBUTE;
   set_indices(ctx, info);
   draw_vbo(ctx->draw, info, first_id, indirect, draws, count, 0);
   bp_setup_flush(&ctx->setup);
   bp_plan_count_draw(ctx, false);
   bp_batch_count_draw(ctx);
}

static void
draw(struct pipe_context *pipe, const struct pipe_draw_info *info, unsigned first_id,
     const struct pipe_draw_indirect_info *indirect, const struct pipe_draw_start_count_bias *draws,
     unsigned count)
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
   } else if ((indirect || count > 1 || draws[0].count) && bp_render_condition_passes(ctx)) {
      const unsigned float_state = bp_float_state_enter();
      draw_direct(ctx, info, first_id, indirect, draws, count);
      bp_float_state_leave(float_state);
   }

   pipe_resource_reference(&owned, NULL);
   report_unsupported(ctx, ctx->fragment);
   if (ctx->setup.out_of_memory)
      bp_report_out_of_memory(ctx);
   ctx->setup.out_of_memory = false;
}

static struct pipe_stream_output_target *
create_stream_output_target(struct pipe_context *pipe, struct pipe_resource *buffer,
                            unsigned offset, unsigned size)
{
   struct draw_so_target *target = bp_zalloc(sizeof(*target));
   if (!target) {
      bp_report_out_of_memory(bp_context(pipe));
      return NULL;
   }

   pipe_reference_init(&target->target.reference, 1);
   pipe_resource_reference(&target->target.buffer, buffer);
   target->target.context = pipe;
   target->target.buffer_offset = MIN2(offset, buffer->width0);
   target->target.buffer_size = MIN2(size, buffer->width0 - target->target.buffer_offset);
   target->mapping = bp_resource(buffer)->data;
   return &target->target;
}

static void
stream_output_target_destroy(struct pipe_context *pipe, struct pipe_stream_output_target *target)
{
   pipe_resource_reference(&target->buffer, NULL);
   free(target);
}

static void
set_stream_output_targets(struct pipe_context *pipe, unsigned count,
                          struct pipe_stream_output_target **targets, const unsigned *offsets,
                          enum mesa_prim primitive)
{
   struct bp_context *ctx = bp_context(pipe);
   struct draw_so_target *for_draw[PIPE_MAX_SO_BUFFERS];
   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++) {
      pipe_so_target_reference(&ctx->stream_outputs[i], i < count ? targets[i] : NULL);
      for_draw[i] = (struct draw_so_target *)ctx->stream_outputs[i];
      if (for_draw[i] && offsets[i] != ~0u)
         for_draw[i]->internal_offset = (int)offsets[i];
   }
   ctx->stream_output_count = count;
   draw_set_mapped_so_targets(ctx->draw, count, for_draw);
}

void
bp_init_draws(struct pipe_context *pipe)
{
   pipe->draw_vbo = draw;
   pipe->create_stream_output_target = create_stream_output_target;
   pipe->stream_output_target_destroy = stream_output_target_destroy;
   pipe->set_stream_output_targets = set_stream_output_targets;
}
