/* SPDX-License-Identifier: MIT */

/* Images that others see: those of the window system, and dma-bufs. */

#include <drm_fourcc.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xf86drm.h>

#include "driver/bp_context.h"
#include "driver/bp_screen.h"
#include "util/format/u_format.h"
#include "util/os_file.h"

static void
set_stride(struct bp_resource *resource, unsigned stride)
{
   resource->strides[0] = stride;
   resource->layer_strides[0] = stride * resource->base.height0;
   resource->unpadded =
      stride <
      util_format_get_stride(resource->base.format, align(resource->base.width0, BP_STAMP_WIDTH));
}

/* Window systems take the width of an image from its stride, so only rows can be added freely.
 * They make room for the overhang of stamps and of the sampler. */
bool
bp_resource_create_display_target(struct bp_resource *resource, const void *window)
{
   struct bp_screen *screen = bp_screen(resource->base.screen);
   struct sw_winsys *winsys = screen->winsys;
   const struct pipe_resource *base = &resource->base;
   const unsigned width = align(base->width0, BP_STAMP_WIDTH);
   const unsigned spare_rows =
      1 + DIV_ROUND_UP(BP_TEXTURE_SLACK, util_format_get_stride(base->format, width));
   unsigned stride;

   resource->display_target = winsys->displaytarget_create(
      winsys, base->bind, base->format, width, base->height0 + spare_rows, 64, window, &stride);
   if (!resource->display_target)
      return false;

   set_stride(resource, stride);
   resource->hazards.shared = base->bind & (PIPE_BIND_SCANOUT | PIPE_BIND_SHARED);
   if (window) {
      resource->window = window;
      resource->behind_window = screen->has_swapped;
      simple_mtx_lock(&screen->fronts_lock);
      list_add(&resource->front_link, &screen->fronts);
      simple_mtx_unlock(&screen->fronts_lock);
   }

   /* For a front buffer, those flags would mean a copy from the window now and one to it later. */
   resource->data =
      winsys->displaytarget_map(winsys, resource->display_target, window ? 0 : PIPE_MAP_READ_WRITE);
   return resource->data;
}

void
bp_resource_destroy_display_target(struct bp_resource *resource)
{
   struct bp_screen *screen = bp_screen(resource->base.screen);
   if (resource->window) {
      simple_mtx_lock(&screen->fronts_lock);
      list_del(&resource->front_link);
      simple_mtx_unlock(&screen->fronts_lock);
   }
   if (resource->data && !resource->mapping)
      screen->winsys->displaytarget_unmap(screen->winsys, resource->display_target);
   screen->winsys->displaytarget_destroy(screen->winsys, resource->display_target);
}

static void
note_swap(struct bp_screen *screen, const void *window)
{
   screen->has_swapped = true;
   simple_mtx_lock(&screen->fronts_lock);
   list_for_each_entry(struct bp_resource, front, &screen->fronts, front_link) {
      if (front->window == window)
         front->behind_window = true;
   }
   simple_mtx_unlock(&screen->fronts_lock);
}

void
bp_resource_follow_window(struct bp_resource *resource)
{
   struct bp_screen *screen = bp_screen(resource->base.screen);
   if (!resource->behind_window)
      return;

   resource->behind_window = false;
   bp_resource_wait(NULL, resource, true);
   screen->winsys->displaytarget_map(screen->winsys, resource->display_target, PIPE_MAP_READ);
}

static bool
map_over(void *room, size_t size, int protection, int fd, uint64_t offset)
{
   return mmap(room, size, protection, MAP_SHARED | MAP_FIXED, fd, (off_t)offset) != MAP_FAILED;
}

/* Mesa exports a display's buffers for reading only, but the display itself lets them be written.
 */
static bool
map_from_display(const struct bp_resource *resource, void *room, size_t size)
{
   struct sw_winsys *winsys = bp_screen(resource->base.screen)->winsys;
   struct winsys_handle handle = {.type = WINSYS_HANDLE_TYPE_KMS};
   if (!resource->display_target ||
       !winsys->displaytarget_get_handle(winsys, resource->display_target, &handle))
      return false;

   struct drm_mode_map_dumb request = {.handle = handle.handle};
   const int display = winsys->get_fd(winsys);
   return !drmIoctl(display, DRM_IOCTL_MODE_MAP_DUMB, &request) &&
          map_over(room, size, PROT_READ | PROT_WRITE, display, request.offset);
}

/* The buffer is mapped over private pages, and those beyond it take the overhang. */
static bool
map_dma_buf(struct bp_resource *resource, const struct winsys_handle *handle)
{
   const struct pipe_resource *base = &resource->base;
   const int fd = (int)handle->handle;
   const unsigned bytes = util_format_get_blocksize(base->format);
   const uint64_t row = util_format_get_stride(base->format, base->width0);
   const uint64_t needed = handle->offset + (uint64_t)handle->stride * (base->height0 - 1) + row;
   const off_t size = lseek(fd, 0, SEEK_END);
   if (size < 0 || needed > (uint64_t)size || needed > BP_MAX_RESOURCE_BYTES ||
       handle->stride < row || handle->stride % bytes || util_format_is_compressed(base->format))
      return false;

   const size_t length = needed + handle->stride + BP_STAMP_WIDTH * bytes + BP_TEXTURE_SLACK;
   void *room = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   if (room == MAP_FAILED)
      return false;
   resource->mapping = room;
   resource->mapping_size = length;

   resource->read_only = !map_over(room, needed, PROT_READ | PROT_WRITE, fd, 0) &&
                         !map_from_display(resource, room, needed);
   if (resource->read_only && !map_over(room, needed, PROT_READ, fd, 0))
      return false;

   resource->data = (uint8_t *)room + handle->offset;
   resource->lead = handle->offset;
   resource->dma_buf = os_dupfd_cloexec(fd);
   set_stride(resource, handle->stride);
   return resource->dma_buf >= 0;
}

static struct pipe_resource *
resource_from_handle(struct pipe_screen *screen, const struct pipe_resource *template,
                     struct winsys_handle *handle, unsigned usage)
{
   struct sw_winsys *winsys = bp_screen(screen)->winsys;
   if (handle->type != WINSYS_HANDLE_TYPE_FD ||
       (handle->modifier != DRM_FORMAT_MOD_LINEAR && handle->modifier != DRM_FORMAT_MOD_INVALID))
      return NULL;

   struct bp_resource *resource = bp_resource_new(screen, template);
   if (!resource)
      return NULL;

   /* Only a display needs this, for the buffer's KMS handle. */
   unsigned stride;
   if (winsys->get_fd)
      resource->display_target =
         winsys->displaytarget_from_handle(winsys, template, handle, &stride);
   resource->hazards.shared = true;
   if (map_dma_buf(resource, handle))
      return &resource->base;

   bp_resource_destroy(screen, &resource->base);
   return NULL;
}

/* From now on access is bracketed. An empty bracket hands over what was drawn before. */
static void
note_export(struct bp_context *ctx, struct bp_resource *resource, int fd)
{
   bp_resource_wait(ctx, resource, false);
   resource->dma_buf = os_dupfd_cloexec(fd);
   if (resource->dma_buf >= 0) {
      bp_dma_buf_begin(resource, true);
      bp_dma_buf_end(resource, true);
   }
}

static bool
resource_get_handle(struct pipe_screen *screen, struct pipe_context *context,
                    struct pipe_resource *base, struct winsys_handle *handle, unsigned usage)
{
   struct sw_winsys *winsys = bp_screen(screen)->winsys;
   struct bp_resource *resource = bp_resource(base);
   handle->modifier = DRM_FORMAT_MOD_LINEAR;

   if (handle->type == WINSYS_HANDLE_TYPE_FD && resource->dma_buf >= 0) {
      const int fd = os_dupfd_cloexec(resource->dma_buf);
      handle->handle = fd;
      handle->stride = resource->strides[0];
      handle->offset = resource->lead;
      return fd >= 0;
   }
   if (!resource->display_target ||
       !winsys->displaytarget_get_handle(winsys, resource->display_target, handle))
      return false;
   resource->hazards.shared = true;
   if (handle->type == WINSYS_HANDLE_TYPE_FD)
      note_export(context ? bp_context(context) : NULL, resource, (int)handle->handle);
   return true;
}

static struct pipe_resource *
resource_create_with_modifiers(struct pipe_screen *screen, const struct pipe_resource *template,
                               const uint64_t *modifiers, int count)
{
   struct pipe_resource shared = *template;
   shared.bind |= PIPE_BIND_SHARED;
   for (int i = 0; i < count; i++) {
      if (modifiers[i] == DRM_FORMAT_MOD_LINEAR || modifiers[i] == DRM_FORMAT_MOD_INVALID)
         return screen->resource_create(screen, &shared);
   }
   return NULL;
}

static void
query_dmabuf_modifiers(struct pipe_screen *screen, enum pipe_format format, int max,
                       uint64_t *modifiers, unsigned *external_only, int *count)
{
   *count = 1;
   if (max > 0)
      modifiers[0] = DRM_FORMAT_MOD_LINEAR;
   if (max > 0 && external_only)
      external_only[0] = util_format_is_yuv(format);
}

static bool
is_dmabuf_modifier_supported(struct pipe_screen *screen, uint64_t modifier, enum pipe_format format,
                             bool *external_only)
{
   if (external_only)
      *external_only = util_format_is_yuv(format);
   return modifier == DRM_FORMAT_MOD_LINEAR;
}

static void
flush_frontbuffer(struct pipe_screen *screen, struct pipe_context *context,
                  struct pipe_resource *base, unsigned level, unsigned layer, void *drawable,
                  unsigned box_count, struct pipe_box *boxes)
{
   struct sw_winsys *winsys = bp_screen(screen)->winsys;
   struct bp_resource *resource = bp_resource(base);
   if (!resource->display_target)
      return;

   bp_resource_wait(context ? bp_context(context) : NULL, resource, false);
   winsys->displaytarget_display(winsys, resource->display_target, drawable, box_count, boxes);
   if (!resource->window)
      note_swap(bp_screen(screen), drawable);
}

void
bp_init_screen_sharing(struct pipe_screen *screen)
{
   list_inithead(&bp_screen(screen)->fronts);
   screen->resource_from_handle = resource_from_handle;
   screen->resource_get_handle = resource_get_handle;
   screen->resource_create_with_modifiers = resource_create_with_modifiers;
   screen->query_dmabuf_modifiers = query_dmabuf_modifiers;
   screen->is_dmabuf_modifier_supported = is_dmabuf_modifier_supported;
   screen->flush_frontbuffer = flush_frontbuffer;
}
