/* SPDX-License-Identifier: MIT */

/* Access to resources from the calling thread. */

#include "driver/bp_copies.h"
#include "util/format/u_format.h"
#include "util/u_surface.h"
#include "util/u_transfer.h"

/* Copying so much of a buffer costs less than waiting for its chunks. */
#define MAX_BYTES_TO_CARRY 16384

struct transfer {
   struct pipe_transfer base;
   struct pipe_transfer *resolved; /* what is mapped in place of a multisampled resource */
   bool holds_dma_buf;
};

void
bp_resource_wait(struct bp_context *ctx, struct bp_resource *resource, bool write)
{
   bp_batch_wait_for(ctx ? &ctx->batches : NULL, &resource->base, &resource->hazards, write);
   if (write && resource->base.target == PIPE_BUFFER)
      bp_batch_wait_for_fetches(ctx ? &ctx->batches : NULL, resource->memory);
   else if (write)
      resource->generation++;
}

bool
bp_resource_is_busy(const struct bp_context *ctx, const struct bp_resource *resource, bool write)
{
   return bp_batch_must_wait_for(&ctx->batches, &resource->base, &resource->hazards, write);
}

void
bp_resource_settle(struct bp_context *ctx, struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   bp_resource_follow_window(resource);
   bp_dma_buf_use(ctx, resource, false);
   bp_pay_clear(ctx, resource);
   if (!resource->split || !resource->hazards.drawn_to)
      return;

   const struct bp_copy copy = {
      BP_COPY_SPLIT,
      .to = bp_resource_target(resource, base->format, 0, 0),
      .width = base->width0,
      .height = base->height0,
      .layers = base->array_size,
      .samples = base->nr_samples,
   };
   bp_submit_copy(ctx, &copy, resource, NULL);
   resource->hazards.drawn_to = false;
}

/* Gives a buffer that chunks may still read new memory, with all of the old but the bytes from
 * `first` to `end`. Those are left for the caller to write. */
static void
rename_buffer(struct bp_context *ctx, struct bp_resource *buffer, size_t first, size_t end)
{
   struct bp_memory *old = buffer->memory;
   if (buffer->base.width0 - (end - first) > MAX_BYTES_TO_CARRY || buffer->is_pinned ||
       buffer->map_count || !bp_batch_may_fetch(&ctx->batches, old) || bp_debug(BP_DEBUG_NO_RENAME))
      return;

   struct bp_memory *memory = bp_memory_create(old->size, false);
   if (!memory)
      return;

   memcpy(memory->bytes, old->bytes, buffer->lead + first);
   memcpy(memory->bytes + buffer->lead + end, buffer->data + end, old->size - buffer->lead - end);
   buffer->memory = memory;
   buffer->data = memory->bytes + buffer->lead;
   bp_batch_add_bytes(&ctx->batches, old->size);
   bp_memory_unref(old);
   bp_count_path(BP_DEBUG_NO_RENAME);
}

/* What a program discards reads as zeros, so that it never sees what else the heap held. */
static void
rename_for_map(struct bp_context *ctx, struct bp_resource *buffer, unsigned usage)
{
   const struct bp_memory *old = buffer->memory;
   const size_t discarded = usage & PIPE_MAP_DISCARD_WHOLE_RESOURCE ? buffer->base.width0 : 0;
   rename_buffer(ctx, buffer, 0, discarded);
   if (buffer->memory != old && !buffer->memory->mapping)
      memset(buffer->data, 0, discarded);
}

static struct transfer *
create_transfer(struct pipe_context *pipe, struct pipe_resource *resource, unsigned level,
                unsigned usage, const struct pipe_box *box, const struct bp_resource *memory)
{
   struct transfer *transfer = bp_create_object(pipe, sizeof(*transfer));
   if (!transfer)
      return NULL;

   transfer->base = (struct pipe_transfer){
      .usage = usage,
      .level = level,
      .box = *box,
      .stride = memory->strides[level],
      .layer_stride = memory->layer_strides[level],
   };
   pipe_resource_reference(&transfer->base.resource, resource);
   return transfer;
}

static void *
map_in_place(struct pipe_context *pipe, struct pipe_resource *base, unsigned level, unsigned usage,
             const struct pipe_box *box, struct pipe_transfer **result)
{
   struct bp_context *ctx = bp_context(pipe);
   struct bp_resource *resource = bp_resource(base);
   *result = NULL;
   if (resource->read_only && (usage & PIPE_MAP_WRITE))
      return NULL;

   /* A program that discards the contents expects new memory, which no draw reads. */
   if (!(usage & PIPE_MAP_UNSYNCHRONIZED) || (usage & PIPE_MAP_DISCARD_WHOLE_RESOURCE)) {
      if (base->target == PIPE_BUFFER && (usage & PIPE_MAP_WRITE))
         rename_for_map(ctx, resource, usage);
      bp_resource_settle(ctx, resource);
      bp_resource_wait(ctx, resource, usage & PIPE_MAP_WRITE);
      if ((usage & PIPE_MAP_READ) || resource->dma_buf >= 0)
         bp_dma_bufs_finish(ctx);
      bp_report_problems(ctx);
   }

   struct transfer *transfer = create_transfer(pipe, base, level, usage, box, resource);
   if (!transfer)
      return NULL;

   *result = &transfer->base;
   resource->map_count++;
   transfer->holds_dma_buf = resource->dma_buf >= 0;
   if (transfer->holds_dma_buf)
      bp_dma_buf_begin(resource, usage & PIPE_MAP_WRITE);
   if (base->target == PIPE_BUFFER)
      return resource->data + box->x;

   return resource->data + resource->offsets[level] + box->z * transfer->base.layer_stride +
          (size_t)(box->y / util_format_get_blockheight(base->format)) * transfer->base.stride +
          util_format_get_stride(base->format, box->x);
}

static void
blit_box(struct pipe_context *pipe, struct pipe_resource *to, const struct pipe_box *to_box,
         struct pipe_resource *from, const struct pipe_box *from_box)
{
   const struct pipe_blit_info blit = {
      .dst = {.resource = to, .box = *to_box, .format = to->format},
      .src = {.resource = from, .box = *from_box, .format = from->format},
      .mask = util_format_get_mask(from->format),
      .filter = PIPE_TEX_FILTER_NEAREST,
   };
   pipe->blit(pipe, &blit);
}

static void
unmap(struct pipe_context *pipe, struct pipe_transfer *base)
{
   const struct transfer *transfer = container_of(base, struct transfer, base);
   struct pipe_transfer *resolved = transfer->resolved;
   if (transfer->holds_dma_buf)
      bp_dma_buf_end(bp_resource(base->resource), base->usage & PIPE_MAP_WRITE);
   if (base->usage & PIPE_MAP_WRITE)
      bp_decoded_drop(bp_resource(base->resource));
   if (resolved) {
      if (base->usage & PIPE_MAP_WRITE)
         blit_box(pipe, base->resource, &base->box, resolved->resource, &resolved->box);
      pipe->texture_unmap(pipe, resolved);
   } else {
      bp_resource(base->resource)->map_count--;
   }
   pipe_resource_reference(&base->resource, NULL);
   free(base);
}

/* Mesa maps the buffers of a multisampled window or pbuffer as if they had one sample. What it
 * reads is their resolve, and what it writes goes to every sample. */
static void *
map_resolved(struct pipe_context *pipe, struct pipe_resource *resource, unsigned usage,
             const struct pipe_box *box, struct pipe_transfer **result)
{
   const struct pipe_box whole = {.width = box->width, .height = box->height, .depth = box->depth};
   struct pipe_resource template = *resource;
   template.width0 = box->width;
   template.height0 = box->height;
   template.array_size = box->depth;
   template.nr_samples = template.nr_storage_samples = 0;
   template.bind &= PIPE_BIND_RENDER_TARGET | PIPE_BIND_DEPTH_STENCIL;

   struct pipe_resource *copy = pipe->screen->resource_create(pipe->screen, &template);
   *result = NULL;
   if (!copy)
      return NULL;

   struct pipe_transfer *resolved;
   blit_box(pipe, copy, &whole, resource, box);
   void *pixels = map_in_place(pipe, copy, 0, PIPE_MAP_READ_WRITE, &whole, &resolved);
   struct transfer *transfer =
      pixels ? create_transfer(pipe, resource, 0, usage, box, bp_resource(copy)) : NULL;
   pipe_resource_reference(&copy, NULL);
   if (!transfer) {
      if (pixels)
         unmap(pipe, resolved);
      return NULL;
   }

   transfer->resolved = resolved;
   *result = &transfer->base;
   return pixels;
}

static void *
map(struct pipe_context *pipe, struct pipe_resource *resource, unsigned level, unsigned usage,
    const struct pipe_box *box, struct pipe_transfer **result)
{
   return resource->nr_samples > 1 ? map_resolved(pipe, resource, usage, box, result)
                                   : map_in_place(pipe, resource, level, usage, box, result);
}

static void
buffer_subdata(struct pipe_context *pipe, struct pipe_resource *buffer, unsigned usage,
               unsigned offset, unsigned size, const void *data)
{
   struct bp_resource *resource = bp_resource(buffer);
   if (resource->dma_buf >= 0) {
      u_default_buffer_subdata(pipe, buffer, usage, offset, size, data);
      return;
   }
   if (!(usage & PIPE_MAP_UNSYNCHRONIZED)) {
      rename_buffer(bp_context(pipe), resource, offset, (size_t)offset + size);
      bp_resource_wait(bp_context(pipe), resource, true);
   }
   bp_copy_bytes(resource->data + offset, data, size);
}

static void
clear_buffer(struct pipe_context *pipe, struct pipe_resource *buffer, unsigned offset,
             unsigned size, const void *value, int value_size)
{
   struct bp_resource *resource = bp_resource(buffer);
   rename_buffer(bp_context(pipe), resource, offset, (size_t)offset + size);
   bp_resource_wait(bp_context(pipe), resource, true);
   bp_fill_bytes(resource->data + offset, size, value, value_size);
}

void
bp_init_transfers(struct pipe_context *pipe)
{
   pipe->buffer_map = pipe->texture_map = map;
   pipe->buffer_unmap = pipe->texture_unmap = unmap;
   pipe->transfer_flush_region = u_default_transfer_flush_region;
   pipe->buffer_subdata = buffer_subdata;
   pipe->clear_buffer = clear_buffer;
}
