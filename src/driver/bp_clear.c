/* SPDX-License-Identifier: MIT */

/* A clear is a rectangle in the batch, so it waits for its tile and an opaque layer drops it.
 * One of a whole depth buffer waits longer, until something needs that buffer. */

#include "driver/bp_record.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "util/u_framebuffer.h"
#include "util/u_surface.h"

static bool
add_to_batch(struct bp_context *ctx, struct bp_box box, const struct bp_write *writes,
             unsigned count, bool opaque)
{
   if (!bp_open_batch(ctx))
      return false;

   struct bp_pass *pass = bp_record_alloc(ctx, sizeof(*pass) + count * sizeof(*writes));
   if (!pass)
      return false;

   *pass = (struct bp_pass){BP_PASS_CLEAR, .has_side_effects = writes[0].target == BP_DEPTH_TARGET,
                            .write_count = count};
   memcpy(pass->writes, writes, count * sizeof(*writes));

   /* Unlike a draw, a clear reaches layers that only some of the targets have. */
   unsigned layers = 0;
   for (unsigned i = 0; i < count; i++)
      layers = MAX2(layers, ctx->frame.targets[writes[i].target].layers);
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

static struct bp_box
whole_frame(const struct bp_context *ctx)
{
   return (struct bp_box){0, 0, ctx->frame.width, ctx->frame.height};
}

static bool
add_depth_clear(struct bp_context *ctx, struct bp_box box, const uint64_t bits[2])
{
   struct bp_write write = {.target = BP_DEPTH_TARGET};
   for (int i = 0; i < 2; i++)
      memcpy(write.values[i], &bits[i], sizeof(bits[i]));
   return add_to_batch(ctx, box, &write, 1, false);
}

static bool
is_whole_resource(const struct pipe_resource *resource, struct bp_box box)
{
   return !resource->last_level && util_num_layers(resource, 0) == 1 && !box.x0 && !box.y0 &&
          box.x1 == resource->width0 && box.y1 == resource->height0;
}

void
bp_clear_owed_depth(struct bp_context *ctx)
{
   struct bp_resource *resource =
      ctx->depth_layout.bytes ? bp_resource(ctx->framebuffer.zsbuf->texture) : NULL;
   if (!resource || !resource->owed_clear[1])
      return;

   if (is_whole_resource(&resource->base, whole_frame(ctx)) &&
       add_depth_clear(ctx, whole_frame(ctx), resource->owed_clear))
      resource->owed_clear[1] = 0;
   else
      bp_resource_settle(ctx, resource);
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

   uint64_t bits[2] = {((uint64_t)stencil << layout->stencil_shift) & stencil_mask, ~kept};
   if (layout->depth_bits)
      bits[0] |= (uint64_t)bp_depth_encode(layout, (float)SATURATE(depth)) << layout->depth_shift;

   struct bp_resource *resource = bp_resource(ctx->framebuffer.zsbuf->texture);
   if (is_whole_resource(&resource->base, box) && !bp_debug(BP_DEBUG_NO_CULL)) {
      resource->owed_clear[0] = (resource->owed_clear[0] & kept) | (bits[0] & ~kept);
      resource->owed_clear[1] |= ~kept;
      return true;
   }
   bp_clear_owed_depth(ctx);
   return add_depth_clear(ctx, box, bits);
}

static bool
clear_colors(struct bp_context *ctx, unsigned buffers, struct bp_box box,
             const union pipe_color_union *color)
{
   struct bp_write writes[BP_MAX_TARGETS];
   unsigned count = 0;
   bool all = true;

   for (unsigned i = 0; i < BP_MAX_TARGETS; i++) {
      const struct bp_target *target = &ctx->frame.targets[i];
      if (target->pixels && (buffers & (PIPE_CLEAR_COLOR0 << i))) {
         writes[count] = (struct bp_write){.target = i};
         bp_layout_pack(&target->layout, color, writes[count].values[0], 1);
         memset(writes[count++].values[1], 0xff, sizeof(writes[0].values[1]));
      } else if (target->pixels) {
         all = false;
      }
   }
   return !count || add_to_batch(ctx, box, writes, count, all);
}

static void
clear_box(struct bp_context *ctx, unsigned buffers, const struct pipe_scissor_state *scissor,
          const union pipe_color_union *color, double depth, unsigned stencil)
{
   struct bp_box box = whole_frame(ctx);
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
   if (bp_render_condition_passes(bp_context(pipe)))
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
   if (!conditional || bp_render_condition_passes(bp_context(pipe)))
      clear_surface(pipe, surface, PIPE_CLEAR_COLOR0, &box, color, 0, 0);
}

static void
clear_depth_stencil(struct pipe_context *pipe, struct pipe_surface *surface, unsigned buffers,
                    double depth, unsigned stencil, unsigned x, unsigned y, unsigned width,
                    unsigned height, bool conditional)
{
   const struct pipe_scissor_state box = {x, y, x + width, y + height};
   if (!conditional || bp_render_condition_passes(bp_context(pipe)))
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
