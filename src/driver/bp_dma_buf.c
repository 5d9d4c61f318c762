/* SPDX-License-Identifier: MIT */

/* The brackets that the kernel asks for around the CPU's access to a dma-buf. */

#include <errno.h>
#include <linux/dma-buf.h>
#include <poll.h>
#include <xf86drm.h>

#include "driver/bp_context.h"
#include "host/bp_host.h"

struct bp_dma_buf_use {
   struct pipe_resource *resource;
   bool write;
   struct bp_dma_buf_use *next;
};

/* Plain shared memory can be imported too. It refuses the request, and needs none. */
static void
synchronize(const struct bp_resource *resource, uint64_t when, bool write)
{
   struct dma_buf_sync request = {when | (write ? DMA_BUF_SYNC_RW : DMA_BUF_SYNC_READ)};
   drmIoctl(resource->dma_buf, DMA_BUF_IOCTL_SYNC, &request);
}

void
bp_dma_buf_begin(const struct bp_resource *resource, bool write)
{
   /* The request only keeps caches coherent. This waits for the devices that use the buffer. */
   struct pollfd ready = {resource->dma_buf, write ? POLLOUT : POLLIN};
   while (poll(&ready, 1, -1) < 0 && errno == EINTR)
      continue;
   synchronize(resource, DMA_BUF_SYNC_START, write);
}

void
bp_dma_buf_end(const struct bp_resource *resource, bool write)
{
   synchronize(resource, DMA_BUF_SYNC_END, write);
}

void
bp_dma_buf_use(struct bp_context *ctx, struct bp_resource *resource, bool write)
{
   if (resource->dma_buf < 0)
      return;
   for (const struct bp_dma_buf_use *use = ctx->dma_bufs; use; use = use->next) {
      if (use->resource == &resource->base && use->write >= write)
         return;
   }

   struct bp_dma_buf_use *use = bp_create_object(&ctx->base, sizeof(*use));
   if (!use)
      return;

   *use = (struct bp_dma_buf_use){.write = write, .next = ctx->dma_bufs};
   pipe_resource_reference(&use->resource, &resource->base);
   bp_dma_buf_begin(resource, write);
   ctx->dma_bufs = use;
}

void
bp_dma_bufs_finish(struct bp_context *ctx)
{
   if (ctx->dma_bufs)
      bp_batch_finish(&ctx->batches);
   while (ctx->dma_bufs) {
      struct bp_dma_buf_use *use = ctx->dma_bufs;
      ctx->dma_bufs = use->next;
      bp_dma_buf_end(bp_resource(use->resource), use->write);
      pipe_resource_reference(&use->resource, NULL);
      free(use);
   }
}
