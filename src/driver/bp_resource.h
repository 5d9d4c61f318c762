/* SPDX-License-Identifier: MIT */

/* Buffers and textures: their layout, their memory, and who may still be using them. */
#ifndef BP_RESOURCE_H
#define BP_RESOURCE_H

#include "batch/bp_batch.h"
#include "driver/bp_decoded.h"
#include "util/list.h"

struct bp_context;

struct bp_resource {
   struct pipe_resource base;

   /* Stays where it is, but for a buffer that is not pinned. */
   uint8_t *data;
   uint32_t offsets[PIPE_MAX_TEXTURE_LEVELS], strides[PIPE_MAX_TEXTURE_LEVELS];
   uint32_t layer_strides[PIPE_MAX_TEXTURE_LEVELS];
   size_t sample_stride;
   size_t lead; /* so many bytes before the data can be read */

   /* What holds the data: our memory, a dma-buf's mapping, the window system, or the program. */
   struct bp_memory *memory;
   void *mapping;
   size_t mapping_size;
   struct sw_displaytarget *display_target;
   int dma_buf;      /* or -1 */
   bool read_only;   /* as its exporter wished: it is neither drawn to nor mapped for writing */
   bool is_borrowed; /* the program's own memory, with no slack after it */
   atomic_bool is_pinned;  /* a view keeps the address of a buffer's data */
   atomic_uint map_count;  /* as do mappings */
   atomic_bool is_storage; /* it has been bound where shaders can write it */
   bool unpadded;          /* a stamp at the end of a row reaches into the next */

   /* A front buffer is a copy of what this window shows. */
   const void *window;
   struct list_head front_link;
   atomic_bool behind_window;

   struct bp_hazards hazards;
   struct bp_decoded decoded;
   uint64_t (*split)[BP_TILE_SIZE];

   /* Of the tiles of its first image, or NULL. */
   struct bp_blank *blanks;
   _Atomic uint64_t generation;

   struct bp_clear_value owed_clear; /* of all of it, that nothing has needed yet */
};

static inline struct bp_resource *
bp_resource(struct pipe_resource *resource)
{
   return (struct bp_resource *)resource;
}

static inline unsigned
bp_resource_samples(const struct pipe_resource *resource)
{
   return resource->nr_samples > 1 ? resource->nr_samples : 1;
}

static inline bool
bp_resource_owes_clear(const struct bp_resource *resource)
{
   return resource->owed_clear.mask[0];
}

/* Has only `base` set. NULL without memory. */
struct bp_resource *bp_resource_new(struct pipe_screen *screen,
                                    const struct pipe_resource *template);
void bp_resource_destroy(struct pipe_screen *screen, struct pipe_resource *resource);

/* For one whose data lie in memory that is not ours. False without memory. */
bool bp_resource_pin_foreign(struct bp_resource *resource);

/* False for a renderbuffer whose samples together are more than a lookup can address. */
bool bp_resource_can_be_sampled(const struct bp_resource *resource);

/* `window` is NULL for all but a front buffer. */
bool bp_resource_create_display_target(struct bp_resource *resource, const void *window);

void bp_resource_destroy_display_target(struct bp_resource *resource);

/* Reads a front buffer back from its window, if a swap may have changed that. */
void bp_resource_follow_window(struct bp_resource *resource);

struct bp_target bp_resource_target(const struct bp_resource *resource, enum pipe_format format,
                                    unsigned level, unsigned layer);

/* Makes the data mean what it says, for a reader that knows nothing of joined pixels, owed clears
 * or dma-bufs. It may submit the context's batch, and leave that work to a job. */
void bp_resource_settle(struct bp_context *ctx, struct bp_resource *resource);

/* Bracket the calling thread's access to a resource that has a dma-buf. */
void bp_dma_buf_begin(const struct bp_resource *resource, bool write);
void bp_dma_buf_end(const struct bp_resource *resource, bool write);

/* Begins an access for drawing, if the resource has a dma-buf. It lasts until bp_dma_bufs_finish(),
 * which waits for that drawing, and belongs wherever a program can learn that it is done. */
void bp_dma_buf_use(struct bp_context *ctx, struct bp_resource *resource, bool write);
void bp_dma_bufs_finish(struct bp_context *ctx);

/* Waits until the calling thread may read the data, or with `write` change it. */
void bp_resource_wait(struct bp_context *ctx, struct bp_resource *resource, bool write);
bool bp_resource_is_busy(const struct bp_context *ctx, const struct bp_resource *resource,
                         bool write);

#endif
