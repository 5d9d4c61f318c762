/* SPDX-License-Identifier: MIT */

/* A clear is a rectangle in the batch, so it waits for its tile and an opaque layer drops it.
 * One of a whole resource is owed until something needs that: a copy or a draw may replace it. */

#include "driver/bp_record.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "util/u_framebuffer.h"
#include "util/u_surface.h"

static bool
add_to_open_batch(struct bp_context *ctx, struct bp_box box, const struct bp_write *writes,
                  unsigned count, bool opaque)
{
   struct bp_pass *pass = bp_record_alloc(ctx, sizeof(*pass) + count * sizeof(*writes));
   if (!pass)
      return false;

   *pass = (struct bp_pass){BP_PASS_CLEAR, .has_side_effects = writes[0].target == BP_DEPTH_TARGET,
                            .write_count = count};
   memcpy(pass->writes, writes, count * sizeof(*writes));

   /* Unlike a draw, a clear reaches layers that only some of the targets have. */
   unsigned layers = 0;
   for (unsigned i = 0; i < count; i++)
      layers = MAX2(layers, ctx->batches.open->frame.targets[writes[i].target].layers);
   for (unsigned layer = 0; layer < layers; layer++) {
      struct bp_prim *prim = bp_record_alloc(ctx, sizeof(*prim));
      if (!prim)
         return false;

      *prim = (struct bp_prim){
         .pass = pass, .box = box, .flags = opaque ? BP_PRIM_OPAQUE : 0, .layer = layer};
      if (!bp_batch_add_prim(&ctx->batches, prim))
         return false;
   }
   return true;
}

static struct bp_write
write_of(unsigned target, const struct bp_clear_value *value)
{
   struct bp_write write = {.target = target};
   memcpy(write.values[0], value->bits, sizeof(value->bits));
   memcpy(write.values[1], value->mask, sizeof(value->mask));
   return write;
}

static struct bp_box
whole_frame(const struct bp_frame *frame)
{
   return (struct bp_box){0, 0, frame->width, frame->height};
}

static bool
is_whole_resource(const struct pipe_resource *resource, struct bp_box box)
{
   return !resource->last_level && util_num_layers(resource, 0) == 1 && !box.x0 && !box.y0 &&
          box.x1 == resource->width0 && box.y1 == resource->height0;
}

bool
bp_pay_clear_in_batch(struct bp_context *ctx, struct bp_resource *resource, unsigned target)
{
   if (!bp_resource_owes_clear(resource))
      return true;

   const struct bp_write write = write_of(target, &resource->owed_clear);
   if (!add_to_open_batch(ctx, whole_frame(&ctx->batches.open->frame), &write, 1, false))
      return false;

   resource->owed_clear = (struct bp_clear_value){0};
   return true;
}

void
bp_pay_clear(struct bp_context *ctx, struct bp_resource *resource)
{
   const struct pipe_resource *base = &resource->base;
   if (!bp_resource_owes_clear(resource))
      return;

   const unsigned target = util_format_is_depth_or_stencil(base->format) ? BP_DEPTH_TARGET : 0;
   struct bp_frame frame = {base->width0, base->height0, bp_resource_samples(base)};
   frame.targets[target] = bp_resource_target(resource, base->format, 0, 0);
   frame.targets[target].layers = 1;
   if (!bp_batch_open(&ctx->batches, &frame) || !bp_hold_target(ctx, resource, target) ||
       !bp_pay_clear_in_batch(ctx, resource, target))
      bp_report_out_of_memory(ctx);
   bp_batch_submit(&ctx->batches);
}

void
bp_pay_clear_beyond_frame(struct bp_context *ctx, struct bp_resource *resource)
{
   if (!is_whole_resource(&resource->base, whole_frame(&ctx->frame)))
      bp_pay_clear(ctx, resource);
}

bool
bp_clear_owed_depth(struct bp_context *ctx)
{
   struct bp_resource *resource = bp_target_resource(ctx, BP_DEPTH_TARGET);
   if (!resource || !bp_resource_owes_clear(resource))
      return true;

   bp_pay_clear_beyond_frame(ctx, resource);
   return bp_ensure_batch(ctx) && bp_pay_clear_in_batch(ctx, resource, BP_DEPTH_TARGET);
}

/* Others read what is not in our own memory, and would not ask for the clear. */
static bool
can_owe_clear(const struct bp_resource *resource, struct bp_box box)
{
   return resource->memory && is_whole_resource(&resource->base, box) &&
          !bp_debug(BP_DEBUG_NO_CULL);
}

static bool
clear_depth(struct bp_context *ctx, unsigned buffers, struct bp_box box, double depth,
            unsigned stencil)
{
   const struct bp_depth_layout *layout = &ctx->depth_layout;
   const uint64_t depth_mask = bp_depth_mask(layout), stencil_mask = bp_stencil_mask(layout);
   const uint64_t kept = (buffers & PIPE_CLEAR_DEPTH ? 0 : depth_mask) |
                         (buffers & PIPE_CLEAR_STENCIL ? 0 : stencil_mask);
   if (kept == (depth_mask | stencil_mask))
      return true;

   uint64_t bits = ((uint64_t)stencil << layout->stencil_shift) & stencil_mask;
   if (layout->depth_bits)
      bits |= (uint64_t)bp_depth_encode(layout, (float)SATURATE(depth)) << layout->depth_shift;

   struct bp_resource *resource = bp_target_resource(ctx, BP_DEPTH_TARGET);
   const struct bp_clear_value value = {{bits}, {~kept}};
   if (can_owe_clear(resource, box)) {
      bp_clear_value_add(&resource->owed_clear, &value);
      return true;
   }

   const struct bp_write write = write_of(BP_DEPTH_TARGET, &value);
   return bp_clear_owed_depth(ctx) && bp_ensure_batch(ctx) &&
          add_to_open_batch(ctx, box, &write, 1, false);
}

/* A batch pays the colours' clears as it opens. In one that is open, a clear hides what is there.
 */
static bool
clear_colors(struct bp_context *ctx, unsigned buffers, struct bp_box box,
             const union pipe_color_union *color)
{
   struct bp_write writes[BP_MAX_TARGETS];
   unsigned count = 0;
   bool all = true;

   for (unsigned i = 0; i < BP_MAX_TARGETS; i++) {
      struct bp_resource *resource = bp_target_resource(ctx, i);
      struct bp_clear_value value = {.mask = {UINT64_MAX, UINT64_MAX}};
      if (!resource || !(buffers & (PIPE_CLEAR_COLOR0 << i))) {
         all &= !resource;
         continue;
      }

      bp_layout_pack(&ctx->frame.targets[i].layout, color, value.bits, 1);
      if (!ctx->batches.open && can_owe_clear(resource, box)) {
         resource->owed_clear = value;
         all = false;
      } else {
         writes[count++] = write_of(i, &value);
      }
   }
   return !count || (bp_ensure_batch(ctx) && add_to_open_batch(ctx, box, writes, count, all));
}

static void
clear_box(struct bp_context *ctx, unsigned buffers, const struct pipe_scissor_state *scissor,
          const union pipe_color_union *color, double depth, unsigned stencil)
{
   struct bp_box box = whole_frame(&ctx->frame);
   if (scissor) {
      box = (struct bp_box){MIN2(scissor->minx, box.x1), MIN2(scissor->miny, box.y1),
                            MIN2(scissor->maxx, box.x1), MIN2(scissor->maxy, box.y1)};
   }
   if (bp_box_is_empty(box))
      return;

   const unsigned float_state = bp_float_state_enter();
   const bool done =
      clear_depth(ctx, buffers, box, depth, stencil) && clear_colors(ctx, buffers, box, color);
   bp_float_state_leave(float_state);
   if (!done)
      bp_report_out_of_memory(ctx);
}

static void
clear(struct pipe_context *pipe, unsigned buffers, const struct pipe_scissor_state *scissor,
      const union pipe_color_union *color, double depth, unsigned stencil)
{
   if (bp_await_render_condition(bp_context(pipe)))
      clear_box(bp_context(pipe), buffers, scissor, color, depth, stencil);
}

/* Clears a surface that need not be bound, by binding it for a moment. */
static void
clear_surface(struct pipe_context *pipe, struct pipe_surface *surface, unsigned buffers,
              const struct pipe_scissor_state *box, const union pipe_color_union *color,
              double depth, unsigned stencil)
{
   struct pipe_framebuffer_state saved = {0},
                                 own = {.width = surface->width, .height = surface->height};
   if (buffers & PIPE_CLEAR_COLOR)
      own.cbufs[own.nr_cbufs++] = surface;
   else
      own.zsbuf = surface;

   util_copy_framebuffer_state(&saved, &bp_context(pipe)->framebuffer);
   pipe->set_framebuffer_state(pipe, &own);
   clear_box(bp_context(pipe), buffers, box, color, depth, stencil);
   pipe->set_framebuffer_state(pipe, &saved);
   util_unreference_framebuffer_state(&saved);
}

static void
clear_render_target(struct pipe_context *pipe, struct pipe_surface *surface,
                    const union pipe_color_union *color, unsigned x, unsigned y, unsigned width,
                    unsigned height, bool conditional)
{
   const struct pipe_scissor_state box = {x, y, x + width, y + height};
   if (!conditional || bp_await_render_condition(bp_context(pipe)))
      clear_surface(pipe, surface, PIPE_CLEAR_COLOR0, &box, color, 0, 0);
}

static void
clear_depth_stencil(struct pipe_context *pipe, struct pipe_surface *surface, unsigned buffers,
                    double depth, unsigned stencil, unsigned x, unsigned y, unsigned width,
                    unsigned height, bool conditional)
{
   const struct pipe_scissor_state box = {x, y, x + width, y + height};
   if (!conditional || bp_await_render_condition(bp_context(pipe)))
      clear_surface(pipe, surface, buffers & PIPE_CLEAR_DEPTHSTENCIL, &box, NULL, depth, stencil);
}

void
bp_init_clears(struct pipe_context *pipe)
{
   pipe->clear = clear;
   pipe->clear_render_target = clear_render_target;
   pipe->clear_depth_stencil = clear_depth_stencil;
   pipe->clear_texture = u_default_clear_texture;
}
