/* SPDX-License-Identifier: MIT */

/* Our two stages in the draw module's pipeline. One stands before its clipper and lets past what
 * lies in the guard band, so that a rectangle at the screen's edge stays one. The other is setup.
 */

#include <math.h>

#include "draw/draw_context.h"
#include "draw/draw_pipe.h"
#include "draw/draw_private.h"
#include "draw/draw_vbuf.h"
#include "driver/bp_context.h"
#include "host/bp_host.h"

#define SIDE_PLANES 0xf

struct stages {
   struct draw_stage setup, guard;
   struct draw_stage *clipper;
   struct vbuf_render render;
   struct bp_context *ctx;
};

static struct stages *
from_guard(struct draw_stage *stage)
{
   return container_of(stage, struct stages, guard);
}

static struct bp_setup *
setup_of(struct draw_stage *stage)
{
   return &container_of(stage, struct stages, setup)->ctx->setup;
}

static void
setup_point(struct draw_stage *stage, struct prim_header *prim)
{
   bp_setup_point(setup_of(stage), prim->v[0]->data);
}

static void
setup_line(struct draw_stage *stage, struct prim_header *prim)
{
   bp_setup_line(setup_of(stage), prim->v[0]->data, prim->v[1]->data);
}

static void
setup_triangle(struct draw_stage *stage, struct prim_header *prim)
{
   bp_setup_triangle(setup_of(stage), prim->v[0]->data, prim->v[1]->data, prim->v[2]->data);
}

static void
ignore_flush(struct draw_stage *stage, unsigned flags)
{
}

static void
ignore(struct draw_stage *stage)
{
}

static void
destroy_setup(struct draw_stage *stage)
{
   free(container_of(stage, struct stages, setup));
}

static struct draw_stage *
clipper_of(struct draw_stage *guard)
{
   from_guard(guard)->clipper->next = guard->next;
   return from_guard(guard)->clipper;
}

static bool
is_in_guard_band(const struct bp_context *ctx, const struct vertex_header *vertex)
{
   const float *position = vertex->data[ctx->setup.state.position];
   return !(vertex->clipmask & ~SIDE_PLANES) && ctx->has_window_positions && position[3] > 0 &&
          fabsf(position[0]) < BP_GUARD_BAND && fabsf(position[1]) < BP_GUARD_BAND;
}

/* OpenGL ES keeps the part of a point that is in view, though its centre is not. */
static void
guard_point(struct draw_stage *stage, struct prim_header *prim)
{
   const struct bp_context *ctx = from_guard(stage)->ctx;
   const bool keep = ctx->setup.state.keep_wide_in_viewport && is_in_guard_band(ctx, prim->v[0]);
   struct draw_stage *next = keep ? stage->next : clipper_of(stage);
   next->point(next, prim);
}

static void
guard_line(struct draw_stage *stage, struct prim_header *prim)
{
   struct draw_stage *clipper = clipper_of(stage);
   clipper->line(clipper, prim);
}

static void
guard_triangle(struct draw_stage *stage, struct prim_header *prim)
{
   struct vertex_header *const *v = prim->v;
   struct draw_stage *next = stage->next;
   if (v[0]->clipmask | v[1]->clipmask | v[2]->clipmask) {
      const struct bp_context *ctx = from_guard(stage)->ctx;
      if (!bp_fills_polygons(&ctx->rasterizer->state) || !is_in_guard_band(ctx, v[0]) ||
          !is_in_guard_band(ctx, v[1]) || !is_in_guard_band(ctx, v[2]))
         next = clipper_of(stage);
   }
   next->tri(next, prim);
}

static void
guard_flush(struct draw_stage *stage, unsigned flags)
{
   struct draw_stage *clipper = clipper_of(stage);
   clipper->flush(clipper, flags);
}

static void
guard_reset_stipple(struct draw_stage *stage)
{
   stage->next->reset_stipple_counter(stage->next);
}

static void
destroy_guard(struct draw_stage *stage)
{
   from_guard(stage)->clipper->destroy(from_guard(stage)->clipper);
}

/* The pipeline hands over vertices where they lie; the other way out would copy them. */
static bool
always_use_pipeline(const struct vbuf_render *render, const struct pipe_rasterizer_state *state,
                    unsigned prim)
{
   return true;
}

static void
count_primitives(struct vbuf_render *render, unsigned stream, unsigned written, unsigned generated)
{
   bp_queries_add_primitives(container_of(render, struct stages, render)->ctx, stream, written,
                             generated);
}

static void
count_statistics(struct vbuf_render *render,
                 const struct pipe_query_data_pipeline_statistics *statistics)
{
   bp_queries_add_statistics(container_of(render, struct stages, render)->ctx, statistics);
}

bool
bp_init_draw_stages(struct bp_context *ctx)
{
   struct draw_context *draw = ctx->draw;
   struct stages *stages = bp_alloc(sizeof(*stages));
   if (!stages)
      return false;

   *stages = (struct stages){
      .setup = {.draw = draw,
                .name = "setup",
                .point = setup_point,
                .line = setup_line,
                .tri = setup_triangle,
                .flush = ignore_flush,
                .reset_stipple_counter = ignore,
                .destroy = destroy_setup},
      .guard = {.draw = draw,
                .name = "guard band",
                .point = guard_point,
                .line = guard_line,
                .tri = guard_triangle,
                .flush = guard_flush,
                .reset_stipple_counter = guard_reset_stipple,
                .destroy = destroy_guard},
      .clipper = draw->pipeline.clip,
      .render = {.need_pipeline = always_use_pipeline,
                 .set_stream_output_info = count_primitives,
                 .pipeline_statistics = count_statistics},
      .ctx = ctx,
   };
   draw->pipeline.clip = &stages->guard;
   draw_set_rasterize_stage(draw, &stages->setup);
   draw_set_render(draw, &stages->render);

   /* Setup widens points and lines itself. */
   draw_wide_point_threshold(draw, INFINITY);
   draw_wide_line_threshold(draw, INFINITY);
   draw_wide_point_sprites(draw, false);
   draw_enable_point_sprites(draw, false);
   return true;
}
