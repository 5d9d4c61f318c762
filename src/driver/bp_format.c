/* SPDX-License-Identifier: MIT */

/* Gallium's formats as layouts, and what each can be used for. */

#include "driver/bp_format.h"

#include "driver/bp_screen.h"
#include "util/format/u_format.h"

static int
number_of(const struct util_format_description *description,
          const struct util_format_channel_description *channel)
{
   const bool is_signed = channel->type == UTIL_FORMAT_TYPE_SIGNED;
   if (description->colorspace == UTIL_FORMAT_COLORSPACE_SRGB)
      return BP_SRGB;
   if (channel->type == UTIL_FORMAT_TYPE_FLOAT)
      return BP_FLOAT;
   if (channel->pure_integer)
      return is_signed ? BP_SINT : BP_UINT;
   if (channel->normalized)
      return is_signed ? BP_SNORM : BP_UNORM;
   return -1;
}

bool
bp_format_layout(enum pipe_format format, struct bp_layout *layout)
{
   const struct util_format_description *description = util_format_description(format);
   const int first = util_format_get_first_non_void_channel(format);
   if (format == PIPE_FORMAT_R11G11B10_FLOAT) {
      *layout = (struct bp_layout){BP_FLOAT, 4, {0, 11, 22}, {11, 11, 10}};
      return true;
   }
   if (description->layout != UTIL_FORMAT_LAYOUT_PLAIN || description->is_mixed || first < 0 ||
       description->colorspace == UTIL_FORMAT_COLORSPACE_ZS ||
       description->colorspace == UTIL_FORMAT_COLORSPACE_YUV || description->block.bits > 128 ||
       number_of(description, &description->channel[first]) < 0)
      return false;

   *layout = (struct bp_layout){number_of(description, &description->channel[first]),
                                description->block.bits / 8};
   for (int c = 0; c < 4; c++) {
      if (description->swizzle[c] <= PIPE_SWIZZLE_W) {
         layout->shift[c] = description->channel[description->swizzle[c]].shift;
         layout->bits[c] = description->channel[description->swizzle[c]].size;
      }
   }
   return bp_layout_is_supported(layout);
}

bool
bp_format_depth_layout(enum pipe_format format, struct bp_depth_layout *layout)
{
   switch (format) {
   case PIPE_FORMAT_Z16_UNORM: *layout = (struct bp_depth_layout){2, 16}; return true;
   case PIPE_FORMAT_Z24X8_UNORM: *layout = (struct bp_depth_layout){4, 24}; return true;
   case PIPE_FORMAT_Z24_UNORM_S8_UINT:
      *layout = (struct bp_depth_layout){4, 24, 0, 8, 24};
      return true;
   case PIPE_FORMAT_Z32_FLOAT: *layout = (struct bp_depth_layout){4, 32}; return true;
   case PIPE_FORMAT_Z32_FLOAT_S8X24_UINT:
      *layout = (struct bp_depth_layout){8, 32, 0, 8, 32};
      return true;
   case PIPE_FORMAT_S8_UINT: *layout = (struct bp_depth_layout){1, 0, 0, 8, 0}; return true;
   default: return false;
   }
}

/* A depth-stencil format has the one that it is sampled for as its first channel. */
static struct bp_layout
texel_layout(enum pipe_format format)
{
   const struct util_format_description *description = util_format_description(format);
   const int first = util_format_get_first_non_void_channel(format);
   const uint8_t bytes = description->block.bits / 8, mantissa = BP_SHARED_EXPONENT_BITS;
   struct bp_layout layout;

   if (format == PIPE_FORMAT_R9G9B9E5_FLOAT)
      return (struct bp_layout){
         BP_FLOAT, 4, {0, mantissa, 2 * mantissa}, {mantissa, mantissa, mantissa}};
   if (first >= 0 && description->colorspace == UTIL_FORMAT_COLORSPACE_ZS) {
      const struct util_format_channel_description *channel =
         &description->channel[description->swizzle[!util_format_has_depth(description)]];
      return (struct bp_layout){
         number_of(description, channel), bytes, {channel->shift}, {channel->size}};
   }
   if (first >= 0 && description->block.bits == 96) {
      return (struct bp_layout){
         number_of(description, &description->channel[first]), bytes, {0, 32, 64}, {32, 32, 32}};
   }
   return bp_format_layout(format, &layout) ? layout : (struct bp_layout){0};
}

/* Bytes are channels in their own order. A field that components share is the first one's. */
static uint8_t
channel_of(const struct bp_layout *layout, enum pipe_swizzle swizzle, bool is_depth_stencil)
{
   if (swizzle < PIPE_SWIZZLE_W && is_depth_stencil)
      return 0;
   if (swizzle > PIPE_SWIZZLE_W || !layout->bits[swizzle])
      return swizzle == PIPE_SWIZZLE_1 || swizzle == PIPE_SWIZZLE_W ? BP_SWIZZLE_ONE
                                                                    : BP_SWIZZLE_ZERO;
   if (bp_layout_is_unorm8(layout))
      return layout->shift[swizzle] / 8;

   unsigned channel = 0;
   while (!layout->bits[channel] || layout->shift[channel] != layout->shift[swizzle])
      channel++;
   return channel;
}

struct bp_texel_form
bp_format_texel_form(enum pipe_format format, const uint8_t swizzle[4])
{
   const struct bp_layout layout = texel_layout(format);
   struct bp_texel_form form = {.layout = {layout.number, layout.bytes}};
   if (!layout.bytes)
      return form;

   form.as_bytes = bp_layout_is_unorm8(&layout);
   for (unsigned c = 0; c < 4; c++) {
      form.swizzle[c] = channel_of(&layout, swizzle[c], util_format_is_depth_or_stencil(format));
      if (form.as_bytes ? c < layout.bytes : bp_layout_stored_mask(&layout) >> c & 1) {
         form.layout.shift[c] = form.as_bytes ? 8 * c : layout.shift[c];
         form.layout.bits[c] = form.as_bytes ? 8 : layout.bits[c];
      }
   }
   return form;
}

/* Mesa converts the other compressed formats, and samples video by planes. */
static bool
can_sample(const struct util_format_description *description, enum pipe_texture_target target)
{
   struct bp_depth_layout depth;
   struct bp_layout color;

   switch (description->layout) {
   case UTIL_FORMAT_LAYOUT_S3TC:
   case UTIL_FORMAT_LAYOUT_RGTC:
   case UTIL_FORMAT_LAYOUT_BPTC:
   case UTIL_FORMAT_LAYOUT_FXT1: return target != PIPE_BUFFER;
   case UTIL_FORMAT_LAYOUT_ETC: return description->format == PIPE_FORMAT_ETC1_RGB8;
   default: break;
   }
   if (description->colorspace == UTIL_FORMAT_COLORSPACE_ZS) {
      return bp_format_depth_layout(description->format, &depth) ||
             description->format == PIPE_FORMAT_X24S8_UINT ||
             description->format == PIPE_FORMAT_X32_S8X24_UINT;
   }
   return bp_format_layout(description->format, &color) ||
          description->format == PIPE_FORMAT_R9G9B9E5_FLOAT ||
          (target == PIPE_BUFFER && description->block.bits == 96);
}

bool
bp_is_format_supported(struct pipe_screen *screen, enum pipe_format format,
                       enum pipe_texture_target target, unsigned samples, unsigned storage_samples,
                       unsigned bind)
{
   struct sw_winsys *winsys = bp_screen(screen)->winsys;
   struct bp_depth_layout depth;
   struct bp_layout color;
   const bool is_color = bp_format_layout(format, &color),
              is_depth = bp_format_depth_layout(format, &depth);

   if (!util_is_power_of_two_or_zero(samples) || samples > bp_settings()->max_samples ||
       MAX2(samples, 1) != MAX2(storage_samples, 1))
      return false;
   if (format == PIPE_FORMAT_NONE)
      return true;
   if (((bind & (PIPE_BIND_RENDER_TARGET | PIPE_BIND_BLENDABLE | PIPE_BIND_SHADER_IMAGE)) &&
        !is_color) ||
       ((bind & PIPE_BIND_DEPTH_STENCIL) && !is_depth))
      return false;
   if ((bind & PIPE_BIND_DISPLAY_TARGET) &&
       !winsys->is_displaytarget_format_supported(winsys, bind, format))
      return false;
   if (bind & (PIPE_BIND_VERTEX_BUFFER | PIPE_BIND_INDEX_BUFFER))
      return true;
   return can_sample(util_format_description(format), target) &&
          (samples <= 1 || is_color || util_format_is_depth_or_stencil(format));
}
