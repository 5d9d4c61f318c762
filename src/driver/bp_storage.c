/* SPDX-License-Identifier: MIT */

/* The bindings of storage buffers and images, and memory barriers. */

#include "driver/bp_context.h"

/* Jobs keep the address of its data, and may write what chunks and the calling thread read. */
static void
note_storage(struct pipe_resource *base)
{
   struct bp_resource *resource = bp_resource(base);
   if (!resource || resource->is_storage)
      return;

   resource->is_pinned = resource->is_storage = true;

   /* One that was never drawn has joined pixels too, which a store would have to split. */
   resource->hazards.drawn_to = true;
}

static void
set_shader_buffers(struct pipe_context *pipe, enum pipe_shader_type stage, unsigned first,
                   unsigned count, const struct pipe_shader_buffer *buffers, unsigned writable)
{
   struct bp_context *ctx = bp_context(pipe);
   for (unsigned i = 0; stage < BP_STAGES && i < count && first + i < BP_MAX_BUFFERS; i++) {
      util_copy_shader_buffer(&ctx->buffers[stage][first + i], buffers ? &buffers[i] : NULL);
      note_storage(ctx->buffers[stage][first + i].buffer);
      ctx->dirty |= BP_DIRTY_TEXTURES(stage);
   }
}

static void
set_shader_images(struct pipe_context *pipe, enum pipe_shader_type stage, unsigned first,
                  unsigned count, unsigned trailing, const struct pipe_image_view *images)
{
   struct bp_context *ctx = bp_context(pipe);
   for (unsigned i = 0; stage < BP_STAGES && i < count + trailing && first + i < BP_MAX_IMAGES;
        i++) {
      util_copy_image_view(&ctx->images[stage][first + i], images && i < count ? &images[i] : NULL);
      note_storage(ctx->images[stage][first + i].resource);
      ctx->dirty |= BP_DIRTY_TEXTURES(stage);
   }
}

/* Jobs wait for those that use their resources, so only the tiles of one batch need parting. A
 * program reads a persistent mapping after a fence, which waits for them all. */
static void
memory_barrier(struct pipe_context *pipe, unsigned flags)
{
   struct bp_batches *batches = &bp_context(pipe)->batches;
   if (batches->open && batches->open->stores)
      bp_batch_submit(batches);
}

void
bp_release_storage(struct bp_context *ctx)
{
   for (unsigned stage = 0; stage < BP_STAGES; stage++) {
      set_shader_buffers(&ctx->base, stage, 0, BP_MAX_BUFFERS, NULL, 0);
      set_shader_images(&ctx->base, stage, 0, 0, BP_MAX_IMAGES, NULL);
   }
}

void
bp_init_storage(struct pipe_context *pipe)
{
   pipe->set_shader_buffers = set_shader_buffers;
   pipe->set_shader_images = set_shader_images;
   pipe->memory_barrier = memory_barrier;
}
