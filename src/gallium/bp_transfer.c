/* SPDX-License-Identifier: MIT */

/* Access to resources from the calling thread. */

#include "gallium/bp_context.h"
#include "tile/bp_resolve.h"
#include "util/format/u_format.h"
#include "util/u_surface.h"
#include "util/u_transfer.h"

static bool
is_busy(struct bp_context *ctx, struct bp_resource *resource, bool write)
{
   if (ctx && bp_batch_uses(ctx, resource, write))
      bp_batch_submit(ctx);
   return !bp_queue_is_done(write ? resource->used_ticket : resource->written_ticket);
}

void
bp_resource_wait(struct bp_context *ctx, struct bp_resource *resource, bool write)
{
   if (is_busy(ctx, resource, write))
      bp_queue_wait(write ? resource->used_ticket : resource->written_ticket, BP_FOREVER);
}

void
bp_resource_settle(struct bp_context *ctx, struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   bp_resource_follow_window(resource);
   if (!resource->owed_clear[1] && !resource->has_joined_pixels)
      return;

   bp_resource_wait(ctx, resource, true);
   const struct bp_target target = bp_resource_target(resource, base->format, 0, 0);
   for (unsigned s = 0; resource->owed_clear[1] && s < bp_resource_samples(base); s++) {
      bp_fill(target.pixels + s * target.sample_stride, target.stride, target.bytes, base->width0,
              base->height0, &resource->owed_clear[0], &resource->owed_clear[1]);
   }
   for (unsigned layer = 0; resource->has_joined_pixels && layer < base->array_size; layer++) {
      for (unsigned y = 0; y < base->height0; y++)
         bp_split_row(&target, base->nr_samples, layer, y, base->width0);
   }
   resource->owed_clear[1] = 0;
   resource->has_joined_pixels = false;
}

static void *
map(struct pipe_context *pipe, struct pipe_resource *base, unsigned level, unsigned usage,
    const struct pipe_box *box, struct pipe_transfer **result)
{
   struct bp_context *ctx = bp_context(pipe);
   struct bp_resource *resource = bp_resource(base);
   *result = NULL;
   if (resource->read_only && (usage & PIPE_MAP_WRITE))
      return NULL;
   if (!(usage & PIPE_MAP_UNSYNCHRONIZED)) {
      if ((usage & PIPE_MAP_DONTBLOCK) && is_busy(ctx, resource, usage & PIPE_MAP_WRITE))
         return NULL;
      bp_resource_settle(ctx, resource);
      bp_resource_wait(ctx, resource, usage & PIPE_MAP_WRITE);
   }

   struct pipe_transfer *transfer = *result = bp_create_object(pipe, sizeof(*transfer));
   if (!transfer)
      return NULL;

   *transfer = (struct pipe_transfer){
      .usage = usage,
      .level = level,
      .box = *box,
      .stride = resource->strides[level],
      .layer_stride = resource->layer_strides[level],
   };
   pipe_resource_reference(&transfer->resource, base);
   if (base->target == PIPE_BUFFER)
      return resource->data + box->x;

   return resource->data + resource->offsets[level] + box->z * transfer->layer_stride +
          (size_t)(box->y / util_format_get_blockheight(base->format)) * transfer->stride +
          util_format_get_stride(base->format, box->x);
}

static void
unmap(struct pipe_context *pipe, struct pipe_transfer *transfer)
{
   pipe_resource_reference(&transfer->resource, NULL);
   free(transfer);
}

static void
resource_copy_region(struct pipe_context *pipe, struct pipe_resource *dst, unsigned dst_level,
                     unsigned x, unsigned y, unsigned z, struct pipe_resource *src,
                     unsigned src_level, const struct pipe_box *box)
{
   if (dst->nr_samples > 1 && dst->nr_samples == src->nr_samples) {
      struct bp_resource *to = bp_resource(dst), *from = bp_resource(src);

      /* A resource that was never drawn has joined pixels too, whose planes happen to agree. */
      to->has_joined_pixels = to->split;
      bp_resource_settle(bp_context(pipe), to);
      bp_resource_settle(bp_context(pipe), from);
      bp_resource_wait(bp_context(pipe), to, true);
      bp_resource_wait(bp_context(pipe), from, false);
      for (unsigned s = 0; s < dst->nr_samples; s++) {
         util_copy_box(to->data + s * to->sample_stride, dst->format, to->strides[0],
                       to->layer_strides[0], x, y, z, box->width, box->height, box->depth,
                       from->data + s * from->sample_stride, (int)from->strides[0],
                       from->layer_strides[0], box->x, box->y, box->z);
      }
   } else {
      util_resource_copy_region(pipe, dst, dst_level, x, y, z, src, src_level, box);
   }
}

void
bp_init_transfers(struct pipe_context *pipe)
{
   pipe->buffer_map = pipe->texture_map = map;
   pipe->buffer_unmap = pipe->texture_unmap = unmap;
   pipe->transfer_flush_region = u_default_transfer_flush_region;
   pipe->buffer_subdata = u_default_buffer_subdata;
   pipe->texture_subdata = u_default_texture_subdata;
   pipe->clear_buffer = u_default_clear_buffer;
   pipe->resource_copy_region = resource_copy_region;
}
