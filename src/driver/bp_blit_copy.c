/* SPDX-License-Identifier: MIT */

/* Blits that scale no pixel, as copies. */

#include "driver/bp_copies.h"
#include "driver/bp_format.h"
#include "driver/bp_screen.h"
#include "util/format/u_format.h"

/* Fewer are not worth wrapping a program's memory as a resource. */
#define MIN_DIRECT_PIXELS 256

static bool
is_made_of_bytes(const struct util_format_description *format)
{
   bool is = format->layout == UTIL_FORMAT_LAYOUT_PLAIN && format->block.bits <= 32 &&
             format->colorspace != UTIL_FORMAT_COLORSPACE_ZS;
   for (unsigned i = 0; i < format->nr_channels; i++) {
      const struct util_format_channel_description *channel = &format->channel[i];
      is &= channel->size == 8 &&
            (channel->type == UTIL_FORMAT_TYPE_VOID ||
             (channel->type == UTIL_FORMAT_TYPE_UNSIGNED && channel->normalized));
   }
   return is;
}

/* A byte gets the first component that names it, and padding is set. */
static void
find_sources(const struct util_format_description *from, const struct util_format_description *to,
             const uint8_t *swizzle, uint8_t sources[4])
{
   uint8_t components[4];
   memcpy(components, from->swizzle, 4);
   if (swizzle)
      util_format_compose_swizzles(from->swizzle, swizzle, components);

   memset(sources, BP_SHUFFLE_ONES, 4);
   for (int c = 3; c >= 0; c--) {
      const enum pipe_swizzle source = components[c];
      if (to->swizzle[c] <= PIPE_SWIZZLE_W) {
         sources[to->channel[to->swizzle[c]].shift / 8] =
            source <= PIPE_SWIZZLE_W   ? from->channel[source].shift / 8
            : source == PIPE_SWIZZLE_1 ? BP_SHUFFLE_ONES
                                       : BP_SHUFFLE_ZERO;
      }
   }
}

static bool
find_depth_conversion(enum pipe_format from, enum pipe_format to, unsigned mask,
                      struct bp_conversion *conversion)
{
   struct bp_depth_layout source, target;
   if (!bp_format_depth_layout(from, &source))
      return false;
   if (mask == PIPE_MASK_Z && source.depth_bits == 24 &&
       (to == PIPE_FORMAT_Z32_FLOAT || to == PIPE_FORMAT_Z32_UNORM)) {
      conversion->kind =
         to == PIPE_FORMAT_Z32_FLOAT ? BP_CONVERT_DEPTH_TO_FLOAT : BP_CONVERT_DEPTH_TO_UINT;
      return true;
   }
   if (!bp_format_depth_layout(to, &target) || source.bytes != target.bytes || source.bytes < 4 ||
       source.depth_bits != target.depth_bits || (mask & ~util_format_get_mask(from)))
      return false;

   conversion->kind = BP_CONVERT_MERGE;
   conversion->taken = (mask & PIPE_MASK_Z ? bp_depth_mask(&target) : 0) |
                       (mask & PIPE_MASK_S ? bp_stencil_mask(&target) : 0);
   conversion->kept = (bp_depth_mask(&target) | bp_stencil_mask(&target)) & ~conversion->taken;
   return true;
}

/* One that needs no compiled code, and rounds nothing that Mesa would round otherwise. Mesa gives a
 * swizzle only to colours, for the components that the source lacks. */
static bool
find_conversion(enum pipe_format from, enum pipe_format to, unsigned mask, const uint8_t *swizzle,
                struct bp_conversion *conversion)
{
   const struct util_format_description *source = util_format_description(from),
                                        *target = util_format_description(to);
   const bool writes_all = !(util_format_get_mask(to) & ~mask);
   *conversion = (struct bp_conversion){.from_bytes = source->block.bits / 8,
                                        .to_bytes = target->block.bits / 8};
   if (from == to && writes_all && !swizzle)
      return source->block.width == 1 && source->block.height == 1;
   if (target->colorspace == UTIL_FORMAT_COLORSPACE_ZS)
      return find_depth_conversion(from, to, mask & util_format_get_mask(to), conversion);
   if (!writes_all || source->colorspace != target->colorspace || !is_made_of_bytes(source) ||
       !is_made_of_bytes(target))
      return false;

   conversion->kind = BP_CONVERT_SHUFFLE;
   find_sources(source, target, swizzle, conversion->sources);
   return true;
}

static bool
find_shader_conversion(struct bp_context *ctx, const struct pipe_blit_info *info,
                       struct bp_conversion *conversion)
{
   struct bp_layout from, to;
   if (!bp_format_layout(info->src.format, &from) || !bp_format_layout(info->dst.format, &to) ||
       (util_format_get_mask(info->dst.format) & ~info->mask) || info->swizzle_enable)
      return false;

   const struct bp_key key = bp_key_to_convert(&from, &to);
   conversion->kind = BP_CONVERT_BY_SHADER;
   return (conversion->shader = bp_get_blend_shader(&ctx->code, &key));
}

static bool
is_inside(const struct pipe_box *box, const struct pipe_resource *resource, unsigned level)
{
   return box->x >= 0 && box->x + box->width <= (int)u_minify(resource->width0, level) &&
          MIN2(box->y, box->y + box->height) >= 0 &&
          MAX2(box->y, box->y + box->height) <= (int)u_minify(resource->height0, level) &&
          box->z >= 0 && box->z + box->depth <= (int)util_num_layers(resource, level);
}

static bool
fits(enum pipe_format format, const struct pipe_resource *resource)
{
   return util_format_get_blocksize(format) == util_format_get_blocksize(resource->format) &&
          util_format_get_blockwidth(resource->format) == 1;
}

static bool
moves_pixels_only(const struct pipe_blit_info *info)
{
   const struct pipe_box *src = &info->src.box, *dst = &info->dst.box;
   return !info->alpha_blend && !info->sample0_only && !info->dst_sample && dst->width > 0 &&
          dst->height > 0 && dst->depth > 0 && src->width == dst->width &&
          abs(src->height) == dst->height && src->depth == dst->depth &&
          is_inside(src, info->src.resource, info->src.level) &&
          is_inside(dst, info->dst.resource, info->dst.level) &&
          fits(info->src.format, info->src.resource) && fits(info->dst.format, info->dst.resource);
}

/* False if the scissor leaves nothing. */
static bool
place(const struct pipe_blit_info *info, struct bp_copy *copy)
{
   const struct pipe_box *src = &info->src.box, *dst = &info->dst.box;
   const struct pipe_scissor_state *scissor = &info->scissor;
   struct bp_box box = {dst->x, dst->y, dst->x + dst->width, dst->y + dst->height};
   if (info->scissor_enable) {
      box = bp_box_intersect(
         box, (struct bp_box){MIN2(scissor->minx, BP_MAX_SIZE), MIN2(scissor->miny, BP_MAX_SIZE),
                              MIN2(scissor->maxx, BP_MAX_SIZE), MIN2(scissor->maxy, BP_MAX_SIZE)});
   }

   copy->from = bp_resource_target(bp_resource(info->src.resource), info->src.format,
                                   info->src.level, src->z);
   copy->to = bp_resource_target(bp_resource(info->dst.resource), info->dst.format, info->dst.level,
                                 dst->z);
   copy->flips = src->height < 0;
   copy->from_x = src->x + box.x0 - dst->x;
   copy->from_y = copy->flips ? src->y - (box.y1 - dst->y) : src->y + (box.y0 - dst->y);
   copy->to_x = box.x0;
   copy->to_y = box.y0;
   copy->width = box.x1 - box.x0;
   copy->height = box.y1 - box.y0;
   copy->layers = dst->depth;
   copy->in_order = info->src.resource == info->dst.resource && info->src.level == info->dst.level;
   return !bp_box_is_empty(box);
}

bool
bp_blit_by_copy(struct bp_context *ctx, const struct pipe_blit_info *info)
{
   struct bp_resource *from = bp_resource(info->src.resource),
                      *to = bp_resource(info->dst.resource);
   const unsigned samples = bp_resource_samples(&from->base);
   const bool joins_samples = samples > 1 && to->base.nr_samples <= 1;
   const bool resolves = joins_samples && !util_format_is_depth_or_stencil(info->src.format);
   const uint8_t *swizzle = info->swizzle_enable ? info->swizzle : NULL;
   struct bp_copy copy = {resolves ? BP_COPY_RESOLVE : BP_COPY_PIXELS,
                          .samples = resolves ? samples : bp_resource_samples(&to->base)};

   if ((!resolves && bp_debug(BP_DEBUG_NO_DIRECT)) || !moves_pixels_only(info) ||
       (resolves && info->dst.box.depth > 1) || (!joins_samples && samples != copy.samples) ||
       !(find_conversion(info->src.format, info->dst.format, info->mask, swizzle,
                         &copy.conversion) ||
         (resolves && find_shader_conversion(ctx, info, &copy.conversion))))
      return false;
   if (!place(info, &copy))
      return true;

   if (resolves) {
      bp_pay_clear(ctx, from);
   } else {
      bp_count_path(BP_DEBUG_NO_DIRECT);
      bp_resource_settle(ctx, from);
   }
   bp_prepare_destination(ctx, &copy, to);
   bp_submit_copy(ctx, &copy, to, from);
   if (to->is_borrowed) {
      bp_dma_bufs_finish(ctx);
      bp_report_problems(ctx);
   }
   return true;
}

/* Mesa asks before it blits from or to a program's memory, which no draw can reach. */
static bool
is_copy_faster(struct pipe_screen *screen, enum pipe_format from, enum pipe_format to,
               unsigned width, unsigned height, unsigned depth, bool cpu)
{
   struct bp_conversion conversion;
   return !bp_debug(BP_DEBUG_NO_DIRECT) && width * height * depth >= MIN_DIRECT_PIXELS &&
          find_conversion(from, to, util_format_get_mask(to), NULL, &conversion);
}

void
bp_init_screen_copies(struct pipe_screen *screen)
{
   screen->is_compute_copy_faster = is_copy_faster;
}
