/* SPDX-License-Identifier: MIT */

/* The layout and the memory of buffers and textures. */

#include "driver/bp_resource.h"

#include <sys/mman.h>
#include <unistd.h>

#include "driver/bp_format.h"
#include "driver/bp_screen.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "util/format/u_format.h"
#include "util/u_inlines.h"

/* A tile's row of 32-bit pixels. A stride that is an odd number of these puts a tile's rows in
 * all the sets of the cache. */
#define TILE_ROW_BYTES 256

static uint64_t
padded_stride(enum pipe_format format, unsigned width)
{
   const uint64_t bytes = util_format_get_stride(format, align(width, BP_STAMP_WIDTH));
   return bytes < 8 * TILE_ROW_BYTES ? bytes : align64(bytes, TILE_ROW_BYTES) | TILE_ROW_BYTES;
}

/* Returns the size of the data, which may be past the limit. */
static uint64_t
lay_out(struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   uint64_t size = 0;
   if (base->target == PIPE_BUFFER)
      return base->width0;

   for (unsigned level = 0; level <= base->last_level && level < PIPE_MAX_TEXTURE_LEVELS; level++) {
      const uint64_t stride = padded_stride(base->format, u_minify(base->width0, level));
      const unsigned height = align(u_minify(base->height0, level), BP_STAMP_HEIGHT);
      const uint64_t layer = stride * util_format_get_nblocksy(base->format, height);
      resource->offsets[level] = size;
      resource->strides[level] = stride;
      resource->layer_strides[level] = layer;
      size = align64(size + layer * util_num_layers(base, level), 64);
   }

   /* Keeps the planes of a tile out of each other's cache sets. */
   if (base->nr_samples > 1)
      size = align64(size, 4096) + 4096 / base->nr_samples;
   resource->sample_stride = size;
   return size * bp_resource_samples(base);
}

bool
bp_resource_can_be_sampled(const struct bp_resource *resource)
{
   return resource->sample_stride * bp_resource_samples(&resource->base) <= BP_MAX_RESOURCE_BYTES;
}

/* Tiles reach each sample's plane with 64 bits, so in a renderbuffer only a plane is limited. */
static bool
is_within_limit(const struct bp_resource *resource, uint64_t size)
{
   const unsigned bind = resource->base.bind;
   const bool is_renderbuffer = (bind & (PIPE_BIND_RENDER_TARGET | PIPE_BIND_DEPTH_STENCIL)) &&
                                !(bind & PIPE_BIND_SAMPLER_VIEW);
   return (is_renderbuffer ? size / bp_resource_samples(&resource->base) : size) <=
          BP_MAX_RESOURCE_BYTES;
}

static unsigned
tiles_along(unsigned pixels)
{
   return DIV_ROUND_UP(pixels, BP_TILE_SIZE);
}

static bool
create_storage(struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   const uint64_t size = lay_out(resource),
                  margin = align(resource->strides[0], 64) + BP_TEXTURE_SLACK;
   if (!is_within_limit(resource, size) ||
       !(resource->memory = bp_memory_create(size + 2 * margin, true)))
      return false;

   resource->data = resource->memory->bytes + margin;
   resource->lead = margin;
   if (base->nr_samples <= 1 || util_format_is_depth_or_stencil(base->format) ||
       bp_debug(BP_DEBUG_NO_COMPRESS))
      return true;

   const size_t tiles =
      (size_t)tiles_along(base->width0) * tiles_along(base->height0) * base->array_size;
   resource->split = bp_zalloc(tiles * sizeof(*resource->split));
   return resource->split;
}

static bool
create_blanks(struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   const size_t tiles = (size_t)tiles_along(base->width0) * tiles_along(base->height0);
   if (!(base->bind & (PIPE_BIND_RENDER_TARGET | PIPE_BIND_DEPTH_STENCIL)) ||
       base->target == PIPE_BUFFER || tiles == 1 || util_num_layers(base, 0) > 1 ||
       bp_debug(BP_DEBUG_NO_CULL))
      return true;
   return (resource->blanks = bp_zalloc(tiles * sizeof(*resource->blanks)));
}

struct bp_resource *
bp_resource_new(struct pipe_screen *screen, const struct pipe_resource *template)
{
   struct bp_resource *resource = bp_zalloc(sizeof(*resource));
   if (resource) {
      resource->base = *template;
      resource->base.screen = screen;
      resource->dma_buf = -1;
      resource->generation = 1;
      pipe_reference_init(&resource->base.reference, 1);
   }
   return resource;
}

void
bp_resource_destroy(struct pipe_screen *screen, struct pipe_resource *base)
{
   struct bp_resource *resource = bp_resource(base);
   bp_decoded_drop(resource);
   if (resource->display_target)
      bp_resource_destroy_display_target(resource);
   if (resource->mapping)
      munmap(resource->mapping, resource->mapping_size);
   if (resource->dma_buf >= 0)
      close(resource->dma_buf);
   bp_memory_unref(resource->memory);
   free(resource->split);
   free(resource->blanks);
   free(resource);
}

static struct pipe_resource *
resource_create_front(struct pipe_screen *screen, const struct pipe_resource *template,
                      const void *window)
{
   const bool displayed =
      template->target != PIPE_BUFFER && template->nr_samples <= 1 &&
      (template->bind & (PIPE_BIND_DISPLAY_TARGET | PIPE_BIND_SCANOUT | PIPE_BIND_SHARED));
   struct bp_resource *resource = bp_resource_new(screen, template);
   if (!resource)
      return NULL;

   if ((displayed ? bp_resource_create_display_target(resource, window)
                  : create_storage(resource)) &&
       create_blanks(resource))
      return &resource->base;
   bp_resource_destroy(screen, &resource->base);
   return NULL;
}

static struct pipe_resource *
resource_create(struct pipe_screen *screen, const struct pipe_resource *template)
{
   return resource_create_front(screen, template, NULL);
}

/* A buffer's memory without bytes still notes which chunks fetch from it. */
bool
bp_resource_pin_foreign(struct bp_resource *resource)
{
   resource->is_pinned = true;
   return resource->base.target != PIPE_BUFFER || (resource->memory = bp_memory_create(0, false));
}

/* Its rows have no padding. */
static struct pipe_resource *
resource_from_user_memory(struct pipe_screen *screen, const struct pipe_resource *template,
                          void *pixels)
{
   struct bp_resource *resource =
      template->target == PIPE_TEXTURE_2D || template->target == PIPE_BUFFER
         ? bp_resource_new(screen, template)
         : NULL;
   if (!resource)
      return NULL;

   resource->data = pixels;
   resource->strides[0] = util_format_get_stride(template->format, template->width0);
   resource->is_borrowed = true;
   if (pixels && bp_resource_pin_foreign(resource))
      return &resource->base;
   bp_resource_destroy(screen, &resource->base);
   return NULL;
}

static bool
can_create_resource(struct pipe_screen *screen, const struct pipe_resource *template)
{
   struct bp_resource resource = {.base = *template};
   const uint64_t size = lay_out(&resource);
   return is_within_limit(&resource, size);
}

struct bp_target
bp_resource_target(const struct bp_resource *resource, enum pipe_format format, unsigned level,
                   unsigned layer)
{
   struct bp_target target = {
      .pixels =
         resource->data + resource->offsets[level] + (size_t)layer * resource->layer_strides[level],
      .stride = resource->strides[level],
      .layer_stride = resource->layer_strides[level],
      .sample_stride = resource->sample_stride,
      .bytes = util_format_get_blocksize(format),
      .tiles_in_row = tiles_along(resource->base.width0),
      .split_tiles = tiles_along(resource->base.width0) * tiles_along(resource->base.height0),
   };
   if (resource->split)
      target.split = resource->split + (size_t)layer * target.split_tiles;
   bp_format_layout(format, &target.layout);
   return target;
}

void
bp_init_screen_resources(struct pipe_screen *screen)
{
   screen->resource_create = resource_create;
   screen->resource_create_front = resource_create_front;
   screen->resource_from_user_memory = resource_from_user_memory;
   screen->resource_destroy = bp_resource_destroy;
   screen->can_create_resource = can_create_resource;
}
