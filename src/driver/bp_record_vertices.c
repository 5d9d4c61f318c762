/* SPDX-License-Identifier: MIT */

/* A draw's vertices and indices. Few are copied, so that a program can change them at once. Many
 * are read where they lie. */

#include "driver/bp_record.h"

/* A program's own array is worth a longer copy, for otherwise the draw must wait for its chunks. */
#define MAX_COPY_OF_BUFFER 512
#define MAX_COPY_OF_ARRAY 32768

struct span {
   uint64_t first, end;
};

#define UNKNOWN_SPAN ((struct span){0, UINT32_MAX})

static struct span
find_vertices(const struct bp_range_of_draw *draw, uint64_t most_bytes)
{
   const struct pipe_draw_info *info = draw->info;
   const uint64_t start = draw->range.start, end = start + draw->range.count;
   if (!draw->indices)
      return end <= UINT32_MAX ? (struct span){start, end} : UNKNOWN_SPAN;
   if ((end - start) * sizeof(uint32_t) > most_bytes)
      return UNKNOWN_SPAN;

   struct span span = {UINT32_MAX, 0};
   for (const char *at = draw->indices + start * info->index_size;
        at < draw->indices + end * info->index_size; at += info->index_size) {
      uint32_t index = *(const uint8_t *)at;
      if (info->index_size == 2)
         memcpy(&index, at, 2);
      else if (info->index_size == 4)
         memcpy(&index, at, 4);
      if (info->primitive_restart && index == info->restart_index)
         continue;

      index += draw->range.index_bias;
      span = (struct span){MIN2(span.first, index), MAX2(span.end, (uint64_t)index + 1)};
   }
   return span;
}

/* Its base is still an offset in the buffer. */
static struct bp_fetch
describe(const struct bp_vertex_element *element, const struct pipe_vertex_buffer *buffer)
{
   const uint64_t offset = (uint64_t)buffer->buffer_offset + element->offset;
   const uint64_t size = !buffer->buffer.resource ? 0
                         : buffer->is_user_buffer ? INT64_MAX
                                                  : buffer->buffer.resource->width0;
   struct bp_fetch fetch = {offset, element->stride, element->divisor, 0, element->format};
   if (offset + element->format.bytes > size)
      return fetch;

   const uint32_t room = size - offset - element->format.bytes;
   fetch.count = element->stride && !buffer->is_user_buffer ? (uint64_t)(room / element->stride) + 1
                                                            : UINT64_MAX;
   return fetch;
}

static struct span
bytes_read(const struct bp_fetch *fetch, const struct pipe_draw_info *info, struct span vertices)
{
   if (fetch->divisor) {
      vertices.first = info->start_instance;
      vertices.end = vertices.first + (info->instance_count - 1) / fetch->divisor + 1;
      vertices = vertices.end <= UINT32_MAX ? vertices : UNKNOWN_SPAN;
   }
   vertices.end = MIN2(vertices.end, fetch->count);
   if (vertices.first >= vertices.end)
      return (struct span){UINT64_MAX, 0};
   return (struct span){fetch->base + vertices.first * fetch->stride,
                        fetch->base + (vertices.end - 1) * fetch->stride + fetch->format.bytes};
}

/* Gives the address of the memory's first byte, of which the span can be read while the batch
 * lasts.
 */
static bool
keep(struct bp_context *ctx, struct pipe_resource *buffer, const char *memory, struct span bytes,
     uintptr_t *address, bool *borrows)
{
   const uint64_t size = bytes.end > bytes.first ? bytes.end - bytes.first : 0;
   *address = (uintptr_t)memory;
   if (size > (buffer ? MAX_COPY_OF_BUFFER : MAX_COPY_OF_ARRAY)) {
      *borrows |= !buffer;
      return !buffer || bp_record_hold_fetched(ctx, buffer);
   }

   const void *copy = size ? bp_record_copy(ctx, memory + bytes.first, size) : NULL;
   *address = (uintptr_t)copy - bytes.first;
   return copy || !size;
}

static bool
record_indices(struct bp_context *ctx, const struct bp_range_of_draw *draw,
               struct bp_vertex_record *record, bool *borrows)
{
   const struct pipe_draw_info *info = draw->info;
   const uint64_t start = draw->range.start, end = start + draw->range.count;
   uintptr_t address = 0;
   const bool kept =
      !draw->indices ||
      keep(ctx, info->has_user_indices ? NULL : info->index.resource, draw->indices,
           (struct span){start * info->index_size, end * info->index_size}, &address, borrows);
   record->indices = (const void *)address;
   record->index_bytes = info->index_size;
   return kept;
}

bool
bp_record_vertices(struct bp_context *ctx, const struct bp_range_of_draw *draw,
                   struct bp_vertex_record *record, bool *borrows)
{
   static const struct pipe_vertex_buffer unbound;
   const struct bp_vertex_element *elements = ctx->vertex_elements->elements;
   const uint32_t wanted = record->vertex.shader->elements;
   struct bp_fetch *fetches = bp_record_alloc(ctx, util_bitcount(wanted) * sizeof(*fetches)),
                   *fetch = fetches;
   if (!fetches)
      return false;

   bool has_arrays = false;
   for (unsigned i = 0; i < ctx->vertex_buffer_count; i++)
      has_arrays |= ctx->vertex_buffers[i].is_user_buffer;

   const struct span vertices =
      find_vertices(draw, has_arrays ? MAX_COPY_OF_ARRAY : MAX_COPY_OF_BUFFER);
   struct span spans[PIPE_MAX_ATTRIBS];
   uintptr_t addresses[PIPE_MAX_ATTRIBS];
   uint32_t buffers = 0;
   u_foreach_bit(i, wanted) {
      const unsigned index = elements[i].buffer;
      const bool is_bound = i < ctx->vertex_elements->count && index < ctx->vertex_buffer_count;
      *fetch = describe(&elements[i], is_bound ? &ctx->vertex_buffers[index] : &unbound);
      if (fetch->count) {
         const struct span own = bytes_read(fetch, draw->info, vertices);
         const struct span others = buffers >> index & 1 ? spans[index] : own;
         spans[index] = (struct span){MIN2(own.first, others.first), MAX2(own.end, others.end)};
         buffers |= BITFIELD_BIT(index);
      }
      fetch++;
   }

   u_foreach_bit(i, buffers) {
      const struct pipe_vertex_buffer *buffer = &ctx->vertex_buffers[i];
      struct pipe_resource *resource = buffer->is_user_buffer ? NULL : buffer->buffer.resource;
      if (!keep(ctx, resource,
                resource ? (const char *)bp_resource(resource)->data : buffer->buffer.user,
                spans[i], &addresses[i], borrows))
         return false;
   }

   record->fetches = fetch = fetches;
   u_foreach_bit(i, wanted) {
      fetch->base += fetch->count ? addresses[elements[i].buffer] : 0;
      fetch++;
   }
   return record_indices(ctx, draw, record, borrows);
}
