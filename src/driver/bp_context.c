/* SPDX-License-Identifier: MIT */

/* The life of a context, its flushes and its reports. */

#include "driver/bp_context.h"

#include "driver/bp_screen.h"
#include "host/bp_host.h"
#include "util/u_blitter.h"
#include "util/u_debug_cb.h"
#include "util/u_framebuffer.h"
#include "util/u_upload_mgr.h"

void
bp_report_out_of_memory(struct bp_context *ctx)
{
   util_debug_message(&ctx->base.debug, OUT_OF_MEMORY, "blendpipe is out of memory");
}

void
bp_report_problems(struct bp_context *ctx)
{
   if (ctx->batches.lost_prims && atomic_exchange(&ctx->batches.lost_prims, false))
      bp_report_out_of_memory(ctx);
   if (!ctx->code.has_problem)
      return;

   const struct bp_problem problem = bp_code_cache_take_problem(&ctx->code);
   if (!problem.text[0]) {
      bp_report_out_of_memory(ctx);
      return;
   }
   bp_log("%s", problem.text);
   util_debug_message(&ctx->base.debug, ERROR, "blendpipe %s", problem.text);
}

static void
flush(struct pipe_context *pipe, struct pipe_fence_handle **fence, unsigned flags)
{
   struct bp_batches *batches = &bp_context(pipe)->batches;
   bp_batch_submit(batches);
   if (bp_context(pipe)->may_be_compiling) {
      bp_context(pipe)->may_be_compiling = false;
      bp_batch_finish_chunks(batches);
      bp_report_problems(bp_context(pipe));
   }

   /* Nothing tells a display or another process when a shared image is ready. */
   bp_queue_wait(BP_JOBS, batches->last_shared_job, BP_FOREVER);
   bp_dma_bufs_finish(bp_context(pipe));
   if (!fence)
      return;

   pipe->screen->fence_reference(pipe->screen, fence, NULL);
   *fence = bp_fence_create(batches->last_job);
   if (!*fence)
      bp_queue_wait(BP_JOBS, batches->last_job, BP_FOREVER);
}

/* A job waits for those that use its resources, whichever context they came from. */
static void
fence_server_sync(struct pipe_context *pipe, struct pipe_fence_handle *fence)
{
}

static void
barrier(struct pipe_context *pipe, unsigned flags)
{
   if (!(flags & PIPE_TEXTURE_BARRIER_FRAMEBUFFER) || (flags & PIPE_TEXTURE_BARRIER_SAMPLER))
      bp_batch_submit(&bp_context(pipe)->batches);
}

static void
flush_resource(struct pipe_context *pipe, struct pipe_resource *resource)
{
   if (bp_batch_accesses(&bp_context(pipe)->batches, resource) & BP_WRITTEN)
      bp_batch_submit(&bp_context(pipe)->batches);
}

static void
get_sample_position(struct pipe_context *pipe, unsigned samples, unsigned index, float *position)
{
   const struct bp_offset offset = bp_sample_offset(samples, index);
   position[0] = 0.5f + (float)offset.x / BP_SUBPIXELS;
   position[1] = 0.5f + (float)offset.y / BP_SUBPIXELS;
}

/* There is no device that could be reset. */
static enum pipe_reset_status
get_device_reset_status(struct pipe_context *pipe)
{
   return PIPE_NO_RESET;
}

static void
release_bindings(struct bp_context *ctx)
{
   util_unreference_framebuffer_state(&ctx->framebuffer);
   bp_release_storage(ctx);
   for (unsigned stage = 0; stage < BP_STAGES; stage++) {
      for (unsigned i = 0; i < BP_MAX_UNITS; i++)
         pipe_sampler_view_reference(&ctx->views[stage][i], NULL);
      for (unsigned i = 0; i < BP_MAX_CONSTANT_BUFFERS; i++)
         pipe_resource_reference(&ctx->constants[stage][i].buffer, NULL);
   }
   for (unsigned i = 0; i < ctx->vertex_buffer_count; i++)
      pipe_vertex_buffer_unreference(&ctx->vertex_buffers[i]);
   for (unsigned i = 0; i < ctx->capture_count; i++)
      pipe_so_target_reference(&ctx->captures[i], NULL);
}

static void
destroy(struct pipe_context *pipe)
{
   struct bp_context *ctx = bp_context(pipe);
   bp_dma_bufs_finish(ctx);
   bp_batches_destroy(&ctx->batches);
   if (ctx->blitter)
      util_blitter_destroy(ctx->blitter);
   if (pipe->stream_uploader)
      u_upload_destroy(pipe->stream_uploader);
   release_bindings(ctx);
   bp_code_cache_destroy(&ctx->code);
   bp_memory_unref(ctx->arrays.memory);
   free(ctx->uniforms);
   free(ctx->spare_object);
   free(ctx);
}

static void
init_functions(struct pipe_context *pipe)
{
   pipe->destroy = destroy;
   pipe->flush = flush;
   pipe->fence_server_sync = fence_server_sync;
   pipe->flush_resource = flush_resource;
   pipe->texture_barrier = barrier;
   pipe->get_sample_position = get_sample_position;
   pipe->get_device_reset_status = get_device_reset_status;
   pipe->set_debug_callback = u_default_set_debug_callback;
   bp_init_blend_state(pipe);
   bp_init_blits(pipe);
   bp_init_captures(pipe);
   bp_init_clears(pipe);
   bp_init_compute(pipe);
   bp_init_copies(pipe);
   bp_init_draws(pipe);
   bp_init_framebuffer(pipe);
   bp_init_queries(pipe);
   bp_init_shaders(pipe);
   bp_init_state(pipe);
   bp_init_storage(pipe);
   bp_init_transfers(pipe);
   bp_init_views(pipe);
}

static bool
create_parts(struct bp_context *ctx)
{
   struct pipe_context *pipe = &ctx->base;
   ctx->uniforms = bp_alloc(BP_STAGES * sizeof(*ctx->uniforms));
   if (!ctx->uniforms || !bp_keep_spare_object(ctx) ||
       !bp_code_cache_init(&ctx->code, bp_screen(pipe->screen)->disk_cache))
      return false;

   pipe->const_uploader = pipe->stream_uploader = u_upload_create_default(pipe);
   return pipe->stream_uploader;
}

struct pipe_context *
bp_context_create(struct pipe_screen *screen, void *priv, unsigned flags)
{
   struct bp_context *ctx = bp_zalloc(sizeof(*ctx));
   if (!ctx)
      return NULL;

   ctx->base.screen = screen;
   ctx->base.priv = priv;
   ctx->dirty = BP_DIRTY_ALL;
   ctx->sample_mask = ~0u;
   ctx->frame.samples = 1;
   list_inithead(&ctx->active_queries);
   bp_batches_init(&ctx->batches, &ctx->code);
   init_functions(&ctx->base);
   if (create_parts(ctx))
      return &ctx->base;

   destroy(&ctx->base);
   return NULL;
}
