/* SPDX-License-Identifier: MIT */

/* Surfaces, and the frame that they make, and the opening of batches on it. */

#include "driver/bp_format.h"
#include "driver/bp_record.h"
#include "util/u_framebuffer.h"

static struct pipe_surface *
create_surface(struct pipe_context *pipe, struct pipe_resource *resource,
               const struct pipe_surface *template)
{
   struct pipe_surface *surface =
      resource->target == PIPE_BUFFER ? NULL : bp_create_object(pipe, sizeof(*surface));
   if (!surface)
      return NULL;

   pipe_reference_init(&surface->reference, 1);
   pipe_resource_reference(&surface->texture, resource);
   surface->context = pipe;
   surface->format = template->format;
   surface->u = template->u;
   surface->width = u_minify(resource->width0, template->u.tex.level);
   surface->height = u_minify(resource->height0, template->u.tex.level);
   return surface;
}

static void
surface_destroy(struct pipe_context *pipe, struct pipe_surface *surface)
{
   pipe_resource_reference(&surface->texture, NULL);
   free(surface);
}

/* The frame shrinks to what every target holds, so that no tile lies outside one. */
static void
attach(struct bp_context *ctx, unsigned index, const struct pipe_surface *surface)
{
   struct pipe_resource *texture = surface->texture;
   const unsigned first = surface->u.tex.first_layer, level = surface->u.tex.level;
   const unsigned last = MIN2(surface->u.tex.last_layer, util_max_layer(texture, level));
   if (bp_resource_samples(texture) != ctx->frame.samples || first > last ||
       bp_resource(texture)->read_only || level > texture->last_level ||
       util_format_is_compressed(texture->format) ||
       util_format_get_blocksize(surface->format) != util_format_get_blocksize(texture->format))
      return;

   ctx->frame.targets[index] =
      bp_resource_target(bp_resource(texture), surface->format, level, first);
   ctx->frame.targets[index].layers = last - first + 1;
   ctx->frame.width = MIN2(ctx->frame.width, surface->width);
   ctx->frame.height = MIN2(ctx->frame.height, surface->height);
   ctx->layers = MIN2(ctx->layers, last - first + 1);
}

static void
set_framebuffer_state(struct pipe_context *pipe, const struct pipe_framebuffer_state *state)
{
   struct bp_context *ctx = bp_context(pipe);
   if (util_framebuffer_state_equal(&ctx->framebuffer, state))
      return;

   bp_batch_submit(&ctx->batches);
   util_copy_framebuffer_state(&ctx->framebuffer, state);
   ctx->dirty = BP_DIRTY_ALL;
   ctx->frame =
      (struct bp_frame){state->width, state->height, util_framebuffer_get_num_samples(state)};
   ctx->layers = MAX2(util_framebuffer_get_num_layers(state), 1);
   ctx->depth_layout = (struct bp_depth_layout){0};

   struct bp_layout layout;
   for (unsigned i = 0; i < state->nr_cbufs; i++) {
      if (state->cbufs[i] && bp_format_layout(state->cbufs[i]->format, &layout))
         attach(ctx, i, state->cbufs[i]);
   }
   if (state->zsbuf && bp_format_depth_layout(state->zsbuf->format, &ctx->depth_layout))
      attach(ctx, BP_DEPTH_TARGET, state->zsbuf);
   if (!ctx->frame.targets[BP_DEPTH_TARGET].pixels)
      ctx->depth_layout = (struct bp_depth_layout){0};
}

/* A blank speaks for a whole tile of the first image, which no one else may write. */
static bool
can_use_blanks(const struct bp_frame *frame, const struct bp_target *target,
               const struct bp_resource *resource)
{
   return target->pixels == resource->data && frame->width == resource->base.width0 &&
          frame->height == resource->base.height0 && !resource->hazards.shared;
}

bool
bp_hold_target(struct bp_context *ctx, struct bp_resource *resource, unsigned index)
{
   struct bp_batch *batch = ctx->batches.open;
   struct bp_target *target = &batch->frame.targets[index];
   if (!bp_record_hold(ctx, &resource->base, BP_DRAWN))
      return false;

   bp_resource_follow_window(resource);
   bp_dma_buf_use(ctx, resource, true);
   batch->draws_hidden |= target->layers > 1;
   batch->job.serial |= resource->unpadded;
   if (can_use_blanks(&batch->frame, target, resource)) {
      target->blanks = resource->blanks;
      target->generation = resource->generation;
   } else {
      resource->generation++;
   }
   return true;
}

bool
bp_ensure_batch(struct bp_context *ctx)
{
   if (bp_batch_has_room(&ctx->batches))
      return true;

   for (unsigned i = 0; i < BP_MAX_TARGETS; i++) {
      if (bp_target_resource(ctx, i))
         bp_pay_clear_beyond_frame(ctx, bp_target_resource(ctx, i));
   }
   if (!bp_batch_open(&ctx->batches, &ctx->frame))
      return false;

   ctx->dirty = BP_DIRTY_ALL;
   memset(ctx->bindings, 0, sizeof(ctx->bindings));
   for (unsigned i = 0; i <= BP_DEPTH_TARGET; i++) {
      struct bp_resource *resource = bp_target_resource(ctx, i);
      if (resource && (!bp_hold_target(ctx, resource, i) ||
                       (i != BP_DEPTH_TARGET && !bp_pay_clear_in_batch(ctx, resource, i)))) {
         bp_batch_submit(&ctx->batches);
         return false;
      }
   }
   return true;
}

void
bp_init_framebuffer(struct pipe_context *pipe)
{
   pipe->create_surface = create_surface;
   pipe->surface_destroy = surface_destroy;
   pipe->set_framebuffer_state = set_framebuffer_state;
}
