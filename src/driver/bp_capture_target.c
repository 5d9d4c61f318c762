/* SPDX-License-Identifier: MIT */

/* The buffers of transform feedback. A draw that writes them is done when it returns. */

#include "driver/bp_context.h"
#include "nir_xfb_info.h"

struct target {
   struct pipe_stream_output_target base;
   uint32_t written, stride; /* in bytes */
};

static uint8_t *
start_of(const struct pipe_stream_output_target *target)
{
   return bp_resource(target->buffer)->data + target->buffer_offset;
}

void
bp_captures_begin(struct bp_context *ctx)
{
   memset(&ctx->carry, 0, sizeof(ctx->carry));
   for (unsigned i = 0; i < ctx->capture_count; i++) {
      const struct target *target = (const struct target *)ctx->captures[i];
      if (target)
         ctx->carry.captures[i] =
            (struct bp_capture){start_of(&target->base) + target->written,
                                start_of(&target->base) + target->base.buffer_size};
   }
}

void
bp_captures_end(struct bp_context *ctx)
{
   const nir_xfb_info *info = bp_last_stage(ctx)->base.nir->xfb_info;
   for (unsigned i = 0; info && i < ctx->capture_count; i++) {
      struct target *target = (struct target *)ctx->captures[i];
      if (target) {
         target->written = ctx->carry.captures[i].cursor - start_of(&target->base);
         target->stride = info->buffers[i].stride;
      }
   }
}

unsigned
bp_captured_vertices(const struct pipe_stream_output_target *base)
{
   const struct target *target = (const struct target *)base;
   return target && target->stride ? target->written / target->stride : 0;
}

static struct pipe_stream_output_target *
create_target(struct pipe_context *pipe, struct pipe_resource *buffer, unsigned offset,
              unsigned size)
{
   struct target *target = bp_zalloc(sizeof(*target));
   if (!target) {
      bp_report_out_of_memory(bp_context(pipe));
      return NULL;
   }

   pipe_reference_init(&target->base.reference, 1);
   pipe_resource_reference(&target->base.buffer, buffer);
   target->base.context = pipe;
   target->base.buffer_offset = MIN2(offset, buffer->width0);
   target->base.buffer_size = MIN2(size, buffer->width0 - target->base.buffer_offset);
   return &target->base;
}

static void
destroy_target(struct pipe_context *pipe, struct pipe_stream_output_target *target)
{
   pipe_resource_reference(&target->buffer, NULL);
   free(target);
}

static void
set_targets(struct pipe_context *pipe, unsigned count, struct pipe_stream_output_target **targets,
            const unsigned *offsets, enum mesa_prim primitive)
{
   struct bp_context *ctx = bp_context(pipe);
   for (unsigned i = 0; i < BP_MAX_CAPTURES; i++) {
      pipe_so_target_reference(&ctx->captures[i], i < count ? targets[i] : NULL);
      if (ctx->captures[i] && offsets[i] != ~0u)
         ((struct target *)ctx->captures[i])->written = MIN2(offsets[i], targets[i]->buffer_size);
   }
   ctx->capture_count = count;
}

void
bp_init_captures(struct pipe_context *pipe)
{
   pipe->create_stream_output_target = create_target;
   pipe->stream_output_target_destroy = destroy_target;
   pipe->set_stream_output_targets = set_targets;
}
