/* SPDX-License-Identifier: MIT */

/* Blits: a copy where that will do, and otherwise a draw. */

#include "driver/bp_copies.h"
#include "driver/bp_screen.h"
#include "util/format/u_format.h"
#include "util/u_blitter.h"
#include "util/u_surface.h"

#define BAND_ROWS 64

static void
save_state(struct bp_context *ctx)
{
   struct blitter_context *blitter = ctx->blitter;
   const enum pipe_shader_type stage = PIPE_SHADER_FRAGMENT;

   util_blitter_save_vertex_buffers(blitter, ctx->vertex_buffers, ctx->vertex_buffer_count);
   util_blitter_save_vertex_elements(blitter, ctx->vertex_elements);
   util_blitter_save_vertex_shader(blitter, ctx->vertex);
   util_blitter_save_tessctrl_shader(blitter, ctx->control);
   util_blitter_save_tesseval_shader(blitter, ctx->evaluation);
   util_blitter_save_geometry_shader(blitter, ctx->geometry);
   util_blitter_save_so_targets(blitter, ctx->capture_count, ctx->captures, MESA_PRIM_UNKNOWN);
   util_blitter_save_rasterizer(blitter, ctx->rasterizer);
   util_blitter_save_viewport(blitter, &ctx->viewports[0]);
   util_blitter_save_scissor(blitter, &ctx->scissors[0]);
   util_blitter_save_fragment_shader(blitter, ctx->fragment);
   util_blitter_save_fragment_sampler_states(blitter, BP_MAX_UNITS, (void **)ctx->samplers[stage]);
   util_blitter_save_fragment_sampler_views(blitter, ctx->view_counts[stage], ctx->views[stage]);
   util_blitter_save_blend(blitter, ctx->blend);
   util_blitter_save_depth_stencil_alpha(blitter, ctx->tests);
   util_blitter_save_stencil_ref(blitter, &ctx->stencil_ref);
   util_blitter_save_sample_mask(blitter, ctx->sample_mask, ctx->min_samples);
   util_blitter_save_framebuffer(blitter, &ctx->framebuffer);
   util_blitter_save_render_condition(blitter, ctx->condition, ctx->condition_inverted,
                                      ctx->condition_mode);
}

static void
draw_blit(struct bp_context *ctx, const struct pipe_blit_info *info)
{
   if (!ctx->blitter && !(ctx->blitter = util_blitter_create(&ctx->base))) {
      bp_report_out_of_memory(ctx);
      return;
   }
   if (!util_blitter_is_blit_supported(ctx->blitter, info)) {
      bp_log("cannot blit from %s to %s", util_format_short_name(info->src.format),
             util_format_short_name(info->dst.format));
      return;
   }
   save_state(ctx);
   util_blitter_blit(ctx->blitter, info, NULL);
}

/* Draws rows `first` to `end` of the destination from a copy of the source rows that they need. */
static void
draw_band(struct bp_context *ctx, const struct pipe_blit_info *info, int first, int end)
{
   const struct pipe_box *src = &info->src.box, *dst = &info->dst.box;
   struct pipe_resource template = *info->src.resource;
   const int last_row = (int)template.height0 - 1;

   /* Under the centres of the first and the last row; a filter reaches one further. */
   const double scale = (double)src->height / dst->height;
   const double a = src->y + (first + 0.5 - dst->y) * scale,
                b = src->y + (end - 0.5 - dst->y) * scale;
   const int low = (int)CLAMP(MIN2(a, b) - 1, 0, last_row),
             high = (int)CLAMP(MAX2(a, b) + 1, 0, last_row);
   template.height0 = high - low + 1;

   struct pipe_blit_info band = *info;
   band.src.resource = ctx->base.screen->resource_create(ctx->base.screen, &template);
   if (!band.src.resource) {
      bp_report_out_of_memory(ctx);
      return;
   }

   const struct pipe_box rows = {
      .y = low, .width = (int)template.width0, .height = template.height0, .depth = 1};
   ctx->base.resource_copy_region(&ctx->base, band.src.resource, 0, 0, 0, 0, info->src.resource, 0,
                                  &rows);
   band.src.box.y -= low;
   if (!band.scissor_enable)
      band.scissor.minx = 0, band.scissor.maxx = BP_MAX_SIZE;
   band.scissor.miny = first;
   band.scissor.maxy = end;
   band.scissor_enable = true;
   draw_blit(ctx, &band);
   pipe_resource_reference(&band.src.resource, NULL);
}

static void
draw_blit_in_bands(struct bp_context *ctx, const struct pipe_blit_info *info)
{
   const struct pipe_box *dst = &info->dst.box;
   const int64_t rows = (int64_t)BAND_ROWS * dst->height / MAX2(abs(info->src.box.height), 1);
   const int step = (int)CLAMP(rows, 1, BP_MAX_SIZE);
   const int first = MAX2(dst->y, info->scissor_enable ? (int)info->scissor.miny : 0);
   const int end =
      MIN2(dst->y + dst->height, info->scissor_enable ? (int)info->scissor.maxy : BP_MAX_SIZE);

   for (int y = first; y < end; y += step)
      draw_band(ctx, info, y, MIN2(y + step, end));
}

static void
blit(struct pipe_context *pipe, const struct pipe_blit_info *info)
{
   struct bp_context *ctx = bp_context(pipe);
   if (bp_resource(info->dst.resource)->read_only ||
       (info->render_condition_enable && !bp_await_render_condition(ctx)))
      return;

   if (bp_blit_by_copy(ctx, info) || util_try_blit_via_copy_region(pipe, info, false))
      return;

   assert(!bp_resource(info->src.resource)->is_borrowed &&
          !bp_resource(info->dst.resource)->is_borrowed);
   if (bp_resource_can_be_sampled(bp_resource(info->src.resource)))
      draw_blit(ctx, info);
   else
      draw_blit_in_bands(ctx, info);
}

void
bp_init_blits(struct pipe_context *pipe)
{
   pipe->blit = blit;
}
