/* SPDX-License-Identifier: MIT */

/* Compressed textures are sampled from decoded copies. A copy is a resource, so a batch that holds
 * one keeps it for as long as it needs it, and dropping one never waits. */

#include "driver/bp_decoded.h"

#include "driver/bp_resource.h"
#include "driver/bp_screen.h"
#include "host/bp_host.h"
#include "util/format/u_format.h"
#include "util/u_inlines.h"

/* Copies may take so much. Past that, those that no draw has used for so long are dropped: to drop
 * one that each frame needs would cost far more than it saves. */
#define KEPT_BYTES ((size_t)16 << 20)
#define KEPT_NANOSECONDS 2000000000

enum pipe_format
bp_decoded_format(enum pipe_format format)
{
   switch (format) {
   case PIPE_FORMAT_RGTC1_UNORM: return PIPE_FORMAT_R8_UNORM;
   case PIPE_FORMAT_RGTC1_SNORM: return PIPE_FORMAT_R8_SNORM;
   case PIPE_FORMAT_RGTC2_UNORM: return PIPE_FORMAT_R8G8_UNORM;
   case PIPE_FORMAT_RGTC2_SNORM: return PIPE_FORMAT_R8G8_SNORM;
   case PIPE_FORMAT_LATC1_UNORM: return PIPE_FORMAT_L8_UNORM;
   case PIPE_FORMAT_LATC1_SNORM: return PIPE_FORMAT_L8_SNORM;
   case PIPE_FORMAT_LATC2_UNORM: return PIPE_FORMAT_L8A8_UNORM;
   case PIPE_FORMAT_LATC2_SNORM: return PIPE_FORMAT_L8A8_SNORM;
   case PIPE_FORMAT_BPTC_RGB_FLOAT:
   case PIPE_FORMAT_BPTC_RGB_UFLOAT: return PIPE_FORMAT_R16G16B16X16_FLOAT;
   default: break;
   }
   if (!util_format_is_compressed(format))
      return format;

   const enum pipe_format linear =
      util_format_has_alpha(format) ? PIPE_FORMAT_R8G8B8A8_UNORM : PIPE_FORMAT_R8G8B8X8_UNORM;
   return util_format_is_srgb(format) ? util_format_srgb(linear) : linear;
}

/* The static functions are called with the lock held. */

static void
drop(struct bp_decoded_copies *copies, struct bp_decoded *decoded)
{
   if (!decoded->copy)
      return;

   copies->bytes -= bp_resource(decoded->copy)->sample_stride;
   list_del(&decoded->link);
   pipe_resource_reference(&decoded->copy, NULL);
}

static void
drop_unused(struct bp_decoded_copies *copies, uint64_t now)
{
   list_for_each_entry_safe(struct bp_decoded, decoded, &copies->by_use, link) {
      if (copies->bytes <= KEPT_BYTES || now - decoded->used_at < KEPT_NANOSECONDS)
         break;
      drop(copies, decoded);
   }
}

/* LATC is RGTC under other names for its channels, and Mesa's decoder for it is no more than that.
 */
static enum pipe_format
with_plain_channels(enum pipe_format format)
{
   switch (format) {
   case PIPE_FORMAT_LATC1_UNORM: return PIPE_FORMAT_RGTC1_UNORM;
   case PIPE_FORMAT_LATC1_SNORM: return PIPE_FORMAT_RGTC1_SNORM;
   case PIPE_FORMAT_LATC2_UNORM: return PIPE_FORMAT_RGTC2_UNORM;
   case PIPE_FORMAT_LATC2_SNORM: return PIPE_FORMAT_RGTC2_SNORM;
   default: return format;
   }
}

/* Rows of the copy are padded to whole blocks. */
static bool
decode_level(const struct bp_resource *resource, const struct bp_decoded *decoded, unsigned level)
{
   const struct bp_resource *copy = bp_resource(decoded->copy);
   const struct pipe_resource *base = &resource->base;
   const enum pipe_format format = with_plain_channels(decoded->format);
   const unsigned width = align(u_minify(base->width0, level), util_format_get_blockwidth(format));

   return util_format_translate_3d(
      bp_decoded_format(format), copy->data + copy->offsets[level], copy->strides[level],
      copy->layer_strides[level], 0, 0, 0, format, resource->data + resource->offsets[level],
      resource->strides[level], resource->layer_strides[level], 0, 0, 0, width,
      u_minify(base->height0, level), util_num_layers(base, level));
}

static bool
create_copy(struct bp_decoded_copies *copies, struct bp_resource *resource, enum pipe_format format)
{
   struct pipe_screen *screen = resource->base.screen;
   struct pipe_resource template = resource->base;
   template.format = bp_decoded_format(format);
   template.bind = PIPE_BIND_SAMPLER_VIEW;
   template.next = NULL;

   struct bp_decoded *decoded = &resource->decoded;
   *decoded = (struct bp_decoded){screen->resource_create(screen, &template), format};
   if (!decoded->copy)
      return false;

   copies->bytes += bp_resource(decoded->copy)->sample_stride;
   list_addtail(&decoded->link, &copies->by_use);
   return true;
}

/* No draw reads a level before it is decoded, so that needs no wait. */
static bool
make_ready(struct bp_decoded_copies *copies, struct bp_resource *resource, enum pipe_format format,
           unsigned levels)
{
   struct bp_decoded *decoded = &resource->decoded;
   if (decoded->format != format)
      drop(copies, decoded);
   if (!decoded->copy && !create_copy(copies, resource, format))
      return false;

   u_foreach_bit(level, levels & ~decoded->levels) {
      if (!decode_level(resource, decoded, level))
         return false;
      decoded->levels |= BITFIELD_BIT(level);
   }
   decoded->used_at = bp_nanoseconds();
   list_del(&decoded->link);
   list_addtail(&decoded->link, &copies->by_use);
   drop_unused(copies, decoded->used_at);
   return true;
}

struct pipe_resource *
bp_decoded_get(struct bp_resource *resource, enum pipe_format format, unsigned levels)
{
   struct bp_decoded_copies *copies = &bp_screen(resource->base.screen)->decoded;
   struct pipe_resource *copy = NULL;

   simple_mtx_lock(&copies->lock);
   const unsigned float_state = bp_float_state_enter();
   if (make_ready(copies, resource, util_format_linear(format), levels))
      pipe_resource_reference(&copy, resource->decoded.copy);
   bp_float_state_leave(float_state);
   simple_mtx_unlock(&copies->lock);
   return copy;
}

void
bp_decoded_drop(struct bp_resource *resource)
{
   struct bp_decoded_copies *copies = &bp_screen(resource->base.screen)->decoded;
   if (!util_format_is_compressed(resource->base.format))
      return;

   simple_mtx_lock(&copies->lock);
   drop(copies, &resource->decoded);
   simple_mtx_unlock(&copies->lock);
}
