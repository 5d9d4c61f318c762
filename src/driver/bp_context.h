/* SPDX-License-Identifier: MIT */

/* The state that Mesa has bound, and what the parts of a context offer each other. */
#ifndef BP_CONTEXT_H
#define BP_CONTEXT_H

#include "batch/bp_batch.h"
#include "driver/bp_resource.h"
#include "pipe/p_context.h"
#include "util/list.h"
#include "util/u_inlines.h"

#define BP_STAGES (PIPE_SHADER_COMPUTE + 1)
#define BP_MAX_CONSTANT_BYTES 65536

/* What has changed since the last draw was recorded. */
#define BP_DIRTY_SETUP (1u << 0) /* the shaders, the rasterizer state and the clip planes */
#define BP_DIRTY_VIEWPORTS (1u << 1)
#define BP_DIRTY_OUTPUT (1u << 2)
#define BP_DIRTY_CONSTANTS(stage) (1u << 3 << (stage))
#define BP_DIRTY_TEXTURES(stage) (1u << 3 << BP_STAGES << (stage)) /* and storage */
#define BP_DIRTY_ALL (~0u)

struct bp_blend_object {
   struct bp_state targets[BP_MAX_TARGETS];
   bool alpha_to_coverage, dithers_coverage, alpha_to_one;
};

struct bp_vertex_object {
   struct bp_vs vs;
};

struct bp_fragment_object {
   struct bp_fs fs;
   bool has_drawn;
};

struct bp_vertex_elements {
   unsigned count;
   struct bp_vertex_element {
      struct bp_fetch_format format;
      uint32_t offset, stride, divisor, buffer;
   } elements[BP_MAX_VERTEX_INPUTS];
};

struct bp_view {
   struct pipe_sampler_view base;
   struct bp_image image; /* of a compressed texture, only the sizes */
   struct bp_texel_form form;
   bool is_compressed;
};

/* All that is known of a key and a unit without a texture. */
struct bp_sampler_object {
   struct bp_texture_key key;
   struct bp_unit unit;
   union pipe_color_union border;
};

static inline bool
bp_view_is_one_texel(const struct bp_view *view)
{
   return view->base.target == PIPE_TEXTURE_2D && view->image.sizes[0] == 1 &&
          view->image.sizes[1] == 1 && view->image.samples == 1;
}

static inline unsigned
bp_view_first_level(const struct pipe_sampler_view *view)
{
   return MIN3(view->u.tex.first_level, view->u.tex.last_level, view->texture->last_level);
}

/* What a view shows of its texture, or of a copy of that in another format. */
void bp_describe_texture(const struct pipe_sampler_view *view, const struct bp_resource *resource,
                         struct bp_image *image);

struct bp_context {
   struct pipe_context base;
   struct blitter_context *blitter;
   struct bp_code_cache code;
   bool may_be_compiling; /* a new fragment shader has been drawn with since the last flush */
   unsigned dirty;

   struct bp_blend_object *blend;
   struct pipe_rasterizer_state *rasterizer;
   struct pipe_depth_stencil_alpha_state *tests;
   struct bp_fragment_object *fragment;
   union {
      struct {
         struct bp_vertex_object *vertex, *control, *evaluation, *geometry;
      };
      struct bp_vertex_object *vertex_stages[BP_VERTEX_STAGES];
   };
   struct bp_cs *compute;
   struct bp_vertex_elements *vertex_elements;

   struct pipe_framebuffer_state framebuffer;
   struct pipe_blend_color blend_color;
   struct pipe_stencil_ref stencil_ref;
   struct pipe_poly_stipple stipple;
   struct pipe_clip_state clip_planes;
   struct bp_levels default_levels;
   unsigned sample_mask, min_samples, patch_size;
   struct pipe_viewport_state viewports[PIPE_MAX_VIEWPORTS];
   struct pipe_scissor_state scissors[PIPE_MAX_VIEWPORTS];

   struct pipe_constant_buffer constants[BP_STAGES][BP_MAX_CONSTANT_BUFFERS];
   struct pipe_sampler_view *views[BP_STAGES][BP_MAX_UNITS];
   struct bp_sampler_object *samplers[BP_STAGES][BP_MAX_UNITS];
   unsigned view_counts[BP_STAGES];
   struct pipe_shader_buffer buffers[BP_STAGES][BP_MAX_BUFFERS];
   struct pipe_image_view images[BP_STAGES][BP_MAX_IMAGES];
   struct pipe_vertex_buffer vertex_buffers[PIPE_MAX_ATTRIBS];
   unsigned vertex_buffer_count;
   struct pipe_stream_output_target *captures[BP_MAX_CAPTURES];
   unsigned capture_count;

   char (*uniforms)[BP_MAX_CONSTANT_BYTES]; /* a copy for each stage: Mesa's own does not last */
   void *spare_object;
   struct bp_arrays arrays;

   struct list_head active_queries;
   bool queries_paused, counts_vertices;
   _Atomic uint64_t *counters[BP_COUNTER_COUNT];
   struct pipe_query *condition;
   bool condition_inverted;
   enum pipe_render_cond_flag condition_mode;

   /* The framebuffer, as tiles are drawn into it. */
   struct bp_frame frame;
   struct bp_depth_layout depth_layout;
   unsigned layers;
   unsigned view; /* that is being drawn, of a framebuffer with several */

   /* The parts of the last draw's record that the next may share, with what its bindings were
    * copied from and which of their constants lie in buffers. */
   struct bp_record record;
   struct bp_dispatch dispatch;
   struct bp_bindings bindings[BP_STAGES];
   uint16_t held_constants[BP_STAGES];

   /* For draws that are done when they return. */
   struct bp_tally tally;
   struct bp_carry carry;

   struct bp_batches batches;
   struct bp_dma_buf_use *dma_bufs; /* that drawing has access to */
};

static inline struct bp_context *
bp_context(struct pipe_context *pipe)
{
   return (struct bp_context *)pipe;
}

static inline const struct bp_vs *
bp_vs_of(const struct bp_vertex_object *object)
{
   return object ? &object->vs : NULL;
}

/* Before the rasterizer. */
static inline const struct bp_vs *
bp_last_stage(const struct bp_context *ctx)
{
   return bp_vs_of(ctx->geometry ? ctx->geometry : ctx->evaluation ? ctx->evaluation : ctx->vertex);
}

/* Or NULL. */
static inline const struct bp_shader *
bp_stage_shader(const struct bp_context *ctx, enum pipe_shader_type stage)
{
   return stage == PIPE_SHADER_COMPUTE    ? (const void *)ctx->compute
          : stage == PIPE_SHADER_FRAGMENT ? (const void *)ctx->fragment
                                          : (const void *)ctx->vertex_stages[stage];
}

static inline bool
bp_runs_in_chunks(enum pipe_shader_type stage)
{
   return stage < PIPE_SHADER_FRAGMENT;
}

/* NULL unless tiles are drawn into that target. */
static inline struct bp_resource *
bp_target_resource(const struct bp_context *ctx, unsigned index)
{
   const struct pipe_framebuffer_state *state = &ctx->framebuffer;
   if (!ctx->frame.targets[index].pixels)
      return NULL;
   return bp_resource((index < BP_DEPTH_TARGET ? state->cbufs[index] : state->zsbuf)->texture);
}

/* Multisampling is on, and there is more than one sample. */
static inline bool
bp_is_multisampling(const struct bp_context *ctx)
{
   return ctx->frame.samples > 1 && ctx->rasterizer->multisample;
}

struct pipe_context *bp_context_create(struct pipe_screen *screen, void *priv, unsigned flags);

/* Raises GL_OUT_OF_MEMORY. */
void bp_report_out_of_memory(struct bp_context *ctx);

/* Tells the program what has gone wrong on any thread since the last time. */
void bp_report_problems(struct bp_context *ctx);

/* Objects that are one small allocation. A new one is zeros, or NULL after GL_OUT_OF_MEMORY. */
bool bp_keep_spare_object(struct bp_context *ctx);
void *bp_create_object(struct pipe_context *pipe, size_t size);
void *bp_copy_object(struct pipe_context *pipe, const void *state, size_t size);
void bp_delete_object(struct pipe_context *pipe, void *object);

void bp_init_blend_state(struct pipe_context *pipe);
void bp_init_blits(struct pipe_context *pipe);
void bp_init_captures(struct pipe_context *pipe);
void bp_init_clears(struct pipe_context *pipe);
void bp_init_compute(struct pipe_context *pipe);
void bp_init_copies(struct pipe_context *pipe);
void bp_init_draws(struct pipe_context *pipe);
void bp_init_framebuffer(struct pipe_context *pipe);
void bp_init_queries(struct pipe_context *pipe);
void bp_init_shaders(struct pipe_context *pipe);
void bp_init_state(struct pipe_context *pipe);
void bp_init_storage(struct pipe_context *pipe);
void bp_init_transfers(struct pipe_context *pipe);
void bp_init_views(struct pipe_context *pipe);

void bp_release_storage(struct bp_context *ctx);

/* Bracket a draw: they move the buffers' places into ctx->carry and out again. */
void bp_captures_begin(struct bp_context *ctx);
void bp_captures_end(struct bp_context *ctx);
unsigned bp_captured_vertices(const struct pipe_stream_output_target *target);

/* Each pays a resource's owed clear, if it has one: in a batch of its own; there only if the
 * framebuffer does not reach all of it; or in the open batch, which does. False without memory. */
void bp_pay_clear(struct bp_context *ctx, struct bp_resource *resource);
void bp_pay_clear_beyond_frame(struct bp_context *ctx, struct bp_resource *resource);
bool bp_pay_clear_in_batch(struct bp_context *ctx, struct bp_resource *resource, unsigned target);

/* Pays the depth buffer's, ahead of a draw that tests against it. */
bool bp_clear_owed_depth(struct bp_context *ctx);

bool bp_await_render_condition(struct bp_context *ctx);

/* Moves ctx->tally, and what the draw was given, into the active queries. */
void bp_queries_add_draw(struct bp_context *ctx, uint64_t vertices, uint64_t prims);
void bp_queries_add_dispatch(struct bp_context *ctx, uint64_t invocations);

#endif
