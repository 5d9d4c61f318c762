/* SPDX-License-Identifier: MIT */

/* Blits: a copy or a resolve where no pixel is scaled, and otherwise a draw. */

#include "driver/bp_context.h"
#include "driver/bp_format.h"
#include "driver/bp_screen.h"
#include "host/bp_host.h"
#include "tile/bp_resolve.h"
#include "util/u_blitter.h"
#include "util/u_surface.h"

#define ROWS_PER_TASK 16
#define CONVERTED_AT_ONCE 512
#define BAND_ROWS 64

struct resolve {
   struct bp_job job;
   const struct pipe_blit_info *info;
   struct bp_target from, to;
   struct bp_blend_shader *convert; /* or NULL */
};

static void
resolve_row(const struct resolve *resolve, int y, uint8_t *result)
{
   const struct pipe_box *src = &resolve->info->src.box;
   const unsigned samples = resolve->info->src.resource->nr_samples;
   if (!resolve->convert) {
      bp_resolve_row(&resolve->from, samples, src->x, y, src->width, result);
      return;
   }

   for (int x = 0; x < src->width; x += CONVERTED_AT_ONCE) {
      const unsigned width = MIN2(src->width - x, CONVERTED_AT_ONCE);
      uint8_t resolved[CONVERTED_AT_ONCE * BP_MAX_PIXEL_BYTES];
      bp_resolve_row(&resolve->from, samples, src->x + x, y, width, resolved);
      bp_blend_shader_run(
         resolve->convert,
         &(struct bp_blend_args){
            .dst = result + x * resolve->to.bytes, .src = resolved, .width = width, .height = 1});
   }
}

static void
resolve_rows(struct bp_work *job, unsigned task, void *scratch)
{
   const struct resolve *resolve = container_of(job, struct resolve, job.base);
   const struct pipe_box *src = &resolve->info->src.box, *dst = &resolve->info->dst.box;
   const int first = (int)task * ROWS_PER_TASK;

   for (int y = first; y < MIN2(first + ROWS_PER_TASK, dst->height); y++) {
      resolve_row(resolve, src->height > 0 ? src->y + y : src->y - 1 - y,
                  resolve->to.pixels + (dst->y + y) * resolve->to.stride +
                     (size_t)dst->x * resolve->to.bytes);
   }
}

static bool
is_inside(const struct pipe_box *box, const struct pipe_resource *resource, unsigned level)
{
   return box->x >= 0 && box->width > 0 &&
          box->x + box->width <= (int)u_minify(resource->width0, level) &&
          MIN2(box->y, box->y + box->height) >= 0 &&
          MAX2(box->y, box->y + box->height) <= (int)u_minify(resource->height0, level) &&
          box->depth == 1;
}

static bool
is_plain_resolve(const struct pipe_blit_info *info)
{
   const struct pipe_box *src = &info->src.box, *dst = &info->dst.box;
   struct bp_layout layout;
   return info->src.resource->nr_samples > 1 && info->dst.resource->nr_samples <= 1 &&
          bp_format_layout(info->src.format, &layout) &&
          bp_format_layout(info->dst.format, &layout) &&
          !(util_format_get_mask(info->dst.format) & ~info->mask) && !info->scissor_enable &&
          !info->alpha_blend && !info->sample0_only && !info->swizzle_enable &&
          src->width == dst->width && abs(src->height) == dst->height &&
          is_inside(src, info->src.resource, 0) &&
          is_inside(dst, info->dst.resource, info->dst.level);
}

static void
run_resolve(struct bp_context *ctx, const struct pipe_blit_info *info)
{
   const struct pipe_box *dst = &info->dst.box;
   struct resolve resolve = {
      .job = {.base = {"resolve", resolve_rows},
              .task_count = DIV_ROUND_UP(dst->height, ROWS_PER_TASK),
              .brief = dst->height <= ROWS_PER_TASK},
      .info = info,
      .from =
         bp_resource_target(bp_resource(info->src.resource), info->src.format, 0, info->src.box.z),
      .to = bp_resource_target(bp_resource(info->dst.resource), info->dst.format, info->dst.level,
                               dst->z),
   };
   if (info->src.format != info->dst.format) {
      const struct bp_key key = bp_key_to_convert(&resolve.from.layout, &resolve.to.layout);
      if (!(resolve.convert = bp_get_blend_shader(&ctx->code, &key))) {
         bp_report_problems(ctx);
         return;
      }
   }
   bp_resource_follow_window(bp_resource(info->dst.resource));
   bp_dma_buf_use(ctx, bp_resource(info->dst.resource), true);
   bp_resource_wait(ctx, bp_resource(info->src.resource), false);
   bp_resource_wait(ctx, bp_resource(info->dst.resource), true);

   /* The job holds no references, so no signal handler may delete what it uses. */
   uint64_t ticket;
   bp_signals_hold();
   bp_queue_submit_job(&resolve.job, &ticket);
   bp_queue_wait(BP_JOBS, ticket, BP_FOREVER);
   bp_signals_release();
}

static void
save_state(struct bp_context *ctx)
{
   struct blitter_context *blitter = ctx->blitter;
   const enum pipe_shader_type stage = PIPE_SHADER_FRAGMENT;

   util_blitter_save_vertex_buffers(blitter, ctx->vertex_buffers, ctx->vertex_buffer_count);
   util_blitter_save_vertex_elements(blitter, ctx->vertex_elements);
   util_blitter_save_vertex_shader(blitter, ctx->vertex);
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
       (info->render_condition_enable && !bp_render_condition_passes(ctx)))
      return;

   if (is_plain_resolve(info))
      run_resolve(ctx, info);
   else if (util_try_blit_via_copy_region(pipe, info, false))
      return;
   else if (bp_resource_can_be_sampled(bp_resource(info->src.resource)))
      draw_blit(ctx, info);
   else
      draw_blit_in_bands(ctx, info);
}

void
bp_init_blits(struct pipe_context *pipe)
{
   pipe->blit = blit;
}
