/* SPDX-License-Identifier: MIT */

#ifndef BP_CONTEXT_H
#define BP_CONTEXT_H

#include "driver/bp_batch.h"
#include "driver/bp_resource.h"
#include "gallivm/lp_bld_jit_types.h"
#include "pipe/p_context.h"
#include "plan/bp_code_cache.h"
#include "plan/bp_plan.h"
#include "raster/bp_setup.h"
#include "util/list.h"
#include "util/u_inlines.h"

#define BP_STAGES (PIPE_SHADER_FRAGMENT + 1)
#define BP_MAX_CONSTANT_BYTES 65536

enum bp_dirty {
   BP_DIRTY_LINKAGE = 1 << 0, /* the shaders and the rasterizer state */
   BP_DIRTY_VIEWPORTS = 1 << 1,
   BP_DIRTY_BLEND = 1 << 2,
   BP_DIRTY_CONSTANTS = 1 << 3, /* the fragment shader's, as are the textures */
   BP_DIRTY_TEXTURES = 1 << 4,
   BP_DIRTY_TESTS = 1 << 5,
   BP_DIRTY_ALL = (1 << 6) - 1,
};

struct bp_blend_object {
   struct bp_state targets[BP_MAX_TARGETS];
   bool alpha_to_coverage, alpha_to_one;
};

struct bp_rasterizer_object {
   struct pipe_rasterizer_state state;
   struct pipe_rasterizer_state for_draw; /* without what setup and the fragment shader do */
};

struct bp_fragment_object {
   struct bp_fs fs;
   struct draw_fragment_shader *for_draw;
   bool valid, reported;

   unsigned variant_count; /* with switches compiled in */
   struct bp_switches variants[8];
};

struct bp_view {
   struct pipe_sampler_view base;
   struct bp_image image;
   struct bp_layout layout; /* of no bytes for a format that has none */
   struct lp_jit_texture descriptor;
   struct lp_static_texture_state state;
   uint64_t batch_number; /* the last that took a reference */
};

static inline bool
bp_view_is_one_texel(const struct bp_view *view)
{
   return view->base.target == PIPE_TEXTURE_2D && view->image.levels[0].width == 1 &&
          view->image.levels[0].height == 1;
}

struct bp_context {
   struct pipe_context base;
   struct draw_context *draw;
   struct blitter_context *blitter;
   struct bp_code_cache code;
   unsigned dirty; /* enum bp_dirty */

   struct bp_blend_object *blend;
   struct bp_rasterizer_object *rasterizer;
   struct pipe_depth_stencil_alpha_state *tests;
   struct bp_fragment_object *fragment;
   struct draw_vertex_shader *vertex_shader;
   struct draw_geometry_shader *geometry_shader;
   void *vertex_elements;

   struct pipe_framebuffer_state framebuffer;
   struct pipe_blend_color blend_color;
   struct pipe_stencil_ref stencil_ref;
   struct pipe_poly_stipple stipple;
   unsigned sample_mask, min_samples;
   struct pipe_viewport_state viewports[PIPE_MAX_VIEWPORTS];
   struct pipe_scissor_state scissors[PIPE_MAX_VIEWPORTS];

   struct pipe_constant_buffer constants[BP_STAGES][BP_MAX_CONSTANT_BUFFERS];
   struct pipe_sampler_view *views[BP_STAGES][BP_MAX_UNITS];
   struct pipe_sampler_state *samplers[BP_STAGES][BP_MAX_UNITS];
   unsigned view_counts[BP_STAGES];
   struct pipe_vertex_buffer vertex_buffers[PIPE_MAX_ATTRIBS];
   unsigned vertex_buffer_count;
   struct pipe_stream_output_target *stream_outputs[PIPE_MAX_SO_BUFFERS];
   unsigned stream_output_count;

   char (*uniforms)[BP_MAX_CONSTANT_BYTES]; /* a copy for each stage: Mesa's own does not last */
   void *spare_object;
   struct bp_arrays arrays;

   struct list_head active_queries;
   bool queries_paused;
   _Atomic uint64_t *counters[BP_COUNTER_COUNT];
   struct pipe_query *condition;
   bool condition_inverted;
   enum pipe_render_cond_flag condition_mode;

   /* The framebuffer, as tiles are drawn into it. */
   struct bp_frame frame;
   struct bp_depth_layout depth_layout;
   unsigned layers;

   struct bp_setup setup;
   struct bp_plan plan;
   struct bp_batches batches;
   struct bp_dma_buf_use *dma_bufs; /* those that drawing has begun to access */
   int face_attribute;
   bool has_position;
   bool has_window_positions; /* even for vertices outside the view */
};

static inline struct bp_context *
bp_context(struct pipe_context *pipe)
{
   return (struct bp_context *)pipe;
}

static inline struct bp_context *
bp_setup_context(struct bp_setup *setup)
{
   return container_of(setup, struct bp_context, setup);
}

static inline bool
bp_fills_polygons(const struct pipe_rasterizer_state *state)
{
   return state->fill_front == PIPE_POLYGON_MODE_FILL && state->fill_back == PIPE_POLYGON_MODE_FILL;
}

/* Multisampling is on, and there is more than one sample. */
static inline bool
bp_is_multisampling(const struct bp_context *ctx)
{
   return ctx->frame.samples > 1 && ctx->rasterizer->state.multisample;
}

struct pipe_context *bp_context_create(struct pipe_screen *screen, void *priv, unsigned flags);

/* Raises GL_OUT_OF_MEMORY. */
void bp_report_out_of_memory(struct bp_context *ctx);

/* Objects that are one small allocation. A new one is zeros, or NULL after GL_OUT_OF_MEMORY. */
bool bp_keep_spare_object(struct bp_context *ctx);
void *bp_create_object(struct pipe_context *pipe, size_t size);
void *bp_copy_object(struct pipe_context *pipe, const void *state, size_t size);
void bp_delete_object(struct pipe_context *pipe, void *object);

void bp_init_blend_state(struct pipe_context *pipe);
void bp_init_blits(struct pipe_context *pipe);
void bp_init_clears(struct pipe_context *pipe);
void bp_init_draws(struct pipe_context *pipe);
void bp_init_framebuffer(struct pipe_context *pipe);
void bp_init_queries(struct pipe_context *pipe);
void bp_init_shaders(struct pipe_context *pipe);
void bp_init_state(struct pipe_context *pipe);
void bp_init_transfers(struct pipe_context *pipe);
void bp_init_views(struct pipe_context *pipe);

/* Makes setup the last stage of the draw module's pipeline. False without memory. */
bool bp_init_draw_stages(struct bp_context *ctx);
void bp_update_setup(struct bp_context *ctx);

/* Puts the depth buffer's owed clear into the batch, ahead of a draw that tests against it. */
void bp_clear_owed_depth(struct bp_context *ctx);

bool bp_render_condition_passes(struct bp_context *ctx);
void bp_queries_add_primitives(struct bp_context *ctx, unsigned stream, unsigned written,
                               unsigned generated);
void bp_queries_add_statistics(struct bp_context *ctx,
                               const struct pipe_query_data_pipeline_statistics *statistics);

#endif
