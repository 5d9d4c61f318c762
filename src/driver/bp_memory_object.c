/* SPDX-License-Identifier: MIT */

/* Buffers and textures in memory that lavapipe, the Vulkan driver of the same Mesa, has exported.
 * To agree on such memory, two drivers give the same identifiers and lay images out alike. */

#include <sys/mman.h>
#include <unistd.h>

#include "driver/bp_resource.h"
#include "driver/bp_screen.h"
#include "host/bp_host.h"
#include "util/format/u_format.h"
#include "util/os_file.h"
#include "util/u_cpu_detect.h"
#include "util/u_inlines.h"

/* That driver pads an image to blocks of so many pixels each way, a row to what Mesa takes for a
 * cache line, and a level to that or more. */
#define BLOCK 4
#define MIN_LEVEL_ALIGNMENT 64

struct memory_object {
   struct pipe_memory_object base;
   int fd;

   /* How the file begins: with its own size, and the place of the data. */
   struct header {
      size_t file_bytes, start;
   } header;
};

static struct pipe_memory_object *
create_from_handle(struct pipe_screen *screen, struct winsys_handle *handle, bool dedicated)
{
   const int fd = (int)handle->handle;
   struct header header;
   if (handle->type != WINSYS_HANDLE_TYPE_FD ||
       pread(fd, &header, sizeof(header), 0) != sizeof(header) ||
       lseek(fd, 0, SEEK_END) != (off_t)header.file_bytes || header.start < sizeof(header) ||
       header.start > header.file_bytes)
      return NULL;

   struct memory_object *object = bp_alloc(sizeof(*object));
   if (object)
      *object = (struct memory_object){{dedicated}, os_dupfd_cloexec(fd), header};
   return object ? &object->base : NULL;
}

static void
destroy(struct pipe_screen *screen, struct pipe_memory_object *object)
{
   close(((struct memory_object *)object)->fd);
   free(object);
}

/* Returns the size of the data. */
static uint64_t
lay_out(struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   const bool is_compressed = util_format_is_compressed(base->format);
   const bool is_1d = base->target == PIPE_TEXTURE_1D || base->target == PIPE_TEXTURE_1D_ARRAY;
   const unsigned line = util_get_cpu_caps()->cacheline;
   uint64_t size = 0;
   if (base->target == PIPE_BUFFER)
      return base->width0;

   for (unsigned level = 0; level <= base->last_level; level++) {
      const unsigned width = u_minify(base->width0, level), height = u_minify(base->height0, level);
      const unsigned stride =
         is_compressed ? util_format_get_stride(base->format, width)
                       : align(util_format_get_stride(base->format, align(width, BLOCK)), line);
      const uint64_t layer =
         (uint64_t)stride * util_format_get_nblocksy(base->format, is_compressed || is_1d
                                                                      ? height
                                                                      : align(height, BLOCK));
      resource->offsets[level] = size;
      resource->strides[level] = stride;
      resource->layer_strides[level] = layer;
      resource->unpadded |=
         stride < util_format_get_stride(base->format, align(width, BP_STAMP_WIDTH));
      size += align64(layer * util_num_layers(base, level), MAX2(line, MIN_LEVEL_ALIGNMENT));
   }
   resource->sample_stride = size;
   return size * bp_resource_samples(base);
}

/* The file is mapped over private pages, and those beyond it take the overhang. */
static bool
map(struct bp_resource *resource, const struct memory_object *object, uint64_t offset)
{
   const uint64_t size = lay_out(resource), room = object->header.file_bytes - object->header.start;
   if (size > BP_MAX_RESOURCE_BYTES || offset > room || size > room - offset || offset % 4)
      return false;

   const size_t start = object->header.start + offset, lead = start % sysconf(_SC_PAGESIZE);
   const size_t length = lead + size + 2 * (size_t)resource->strides[0] + 2 * BP_TEXTURE_SLACK;
   const int access = PROT_READ | PROT_WRITE;
   void *mapping = mmap(NULL, length, access, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   if (mapping == MAP_FAILED)
      return false;

   resource->mapping = mapping;
   resource->mapping_size = length;
   resource->data = (uint8_t *)mapping + lead;
   return mmap(mapping, lead + size, access, MAP_SHARED | MAP_FIXED, object->fd,
               (off_t)(start - lead)) != MAP_FAILED;
}

static struct pipe_resource *
resource_from_object(struct pipe_screen *screen, const struct pipe_resource *template,
                     struct pipe_memory_object *object, uint64_t offset)
{
   struct bp_resource *resource = object ? bp_resource_new(screen, template) : NULL;
   if (!resource)
      return NULL;

   resource->hazards.shared = true;
   if (map(resource, (struct memory_object *)object, offset) && bp_resource_pin_foreign(resource))
      return &resource->base;
   bp_resource_destroy(screen, &resource->base);
   return NULL;
}

static void
get_driver_uuid(struct pipe_screen *screen, char *uuid)
{
   strncpy(uuid, "llvmpipeUUID", PIPE_UUID_SIZE);
}

static void
get_device_uuid(struct pipe_screen *screen, char *uuid)
{
   strncpy(uuid, "mesa" PACKAGE_VERSION, PIPE_UUID_SIZE);
}

void
bp_init_screen_memory_objects(struct pipe_screen *screen)
{
   screen->memobj_create_from_handle = create_from_handle;
   screen->memobj_destroy = destroy;
   screen->resource_from_memobj = resource_from_object;
   screen->get_driver_uuid = get_driver_uuid;
   screen->get_device_uuid = get_device_uuid;
}
