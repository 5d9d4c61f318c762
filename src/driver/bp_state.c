/* SPDX-License-Identifier: MIT */

/* The state that is only stored here, until a draw records it. */

#include "driver/bp_context.h"
#include "util/u_helpers.h"

static void *
create_rasterizer_state(struct pipe_context *pipe, const struct pipe_rasterizer_state *state)
{
   return bp_copy_object(pipe, state, sizeof(*state));
}

static void
bind_rasterizer_state(struct pipe_context *pipe, void *object)
{
   bp_context(pipe)->rasterizer = object;
   bp_context(pipe)->dirty |= BP_DIRTY_SETUP;
}

static void *
create_tests(struct pipe_context *pipe, const struct pipe_depth_stencil_alpha_state *state)
{
   return bp_copy_object(pipe, state, sizeof(*state));
}

static void
bind_tests(struct pipe_context *pipe, void *object)
{
   bp_context(pipe)->tests = object;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

static void
set_stencil_ref(struct pipe_context *pipe, const struct pipe_stencil_ref reference)
{
   bp_context(pipe)->stencil_ref = reference;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

static void
set_sample_mask(struct pipe_context *pipe, unsigned mask)
{
   bp_context(pipe)->sample_mask = mask;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

static void
set_min_samples(struct pipe_context *pipe, unsigned samples)
{
   bp_context(pipe)->min_samples = samples;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

static void
set_polygon_stipple(struct pipe_context *pipe, const struct pipe_poly_stipple *stipple)
{
   bp_context(pipe)->stipple = *stipple;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

static void
set_clip_state(struct pipe_context *pipe, const struct pipe_clip_state *clip)
{
   bp_context(pipe)->clip_planes = *clip;
   bp_context(pipe)->dirty |= BP_DIRTY_SETUP;
}

static void
set_tess_state(struct pipe_context *pipe, const float outer[4], const float inner[2])
{
   struct bp_levels *levels = &bp_context(pipe)->default_levels;
   memcpy(levels->outer, outer, sizeof(levels->outer));
   memcpy(levels->inner, inner, sizeof(levels->inner));
}

static void
set_patch_vertices(struct pipe_context *pipe, uint8_t count)
{
   bp_context(pipe)->patch_size = MIN2(count, BP_MAX_PATCH_SIZE);
}

static void
set_viewport_states(struct pipe_context *pipe, unsigned first, unsigned count,
                    const struct pipe_viewport_state *viewports)
{
   struct bp_context *ctx = bp_context(pipe);
   memcpy(ctx->viewports + first, viewports, count * sizeof(*viewports));
   ctx->dirty |= BP_DIRTY_VIEWPORTS;
}

static void
set_scissor_states(struct pipe_context *pipe, unsigned first, unsigned count,
                   const struct pipe_scissor_state *scissors)
{
   memcpy(bp_context(pipe)->scissors + first, scissors, count * sizeof(*scissors));
   bp_context(pipe)->dirty |= BP_DIRTY_VIEWPORTS;
}

static void *
create_vertex_elements(struct pipe_context *pipe, unsigned count,
                       const struct pipe_vertex_element *elements)
{
   struct bp_vertex_elements object = {count};
   for (unsigned i = 0; i < count; i++) {
      const struct pipe_vertex_element *e = &elements[i];
      object.elements[i] =
         (struct bp_vertex_element){bp_fetch_format(e->src_format), e->src_offset, e->src_stride,
                                    e->instance_divisor, e->vertex_buffer_index};
   }
   return bp_copy_object(pipe, &object, sizeof(object));
}

static void
bind_vertex_elements(struct pipe_context *pipe, void *object)
{
   bp_context(pipe)->vertex_elements = object;
}

static void
set_vertex_buffers(struct pipe_context *pipe, unsigned count,
                   const struct pipe_vertex_buffer *buffers)
{
   struct bp_context *ctx = bp_context(pipe);
   util_set_vertex_buffers_count(ctx->vertex_buffers, &ctx->vertex_buffer_count, buffers, count,
                                 true);
}

static void
set_constant_buffer(struct pipe_context *pipe, enum pipe_shader_type stage, unsigned index,
                    bool take_ownership, const struct pipe_constant_buffer *source)
{
   struct bp_context *ctx = bp_context(pipe);
   if (stage >= BP_STAGES)
      return;

   struct pipe_constant_buffer *buffer = &ctx->constants[stage][index];
   util_copy_constant_buffer(buffer, source, take_ownership);
   if (buffer->buffer) {
      buffer->buffer_offset = MIN2(buffer->buffer_offset, buffer->buffer->width0);
      buffer->buffer_size =
         MIN2(buffer->buffer_size, buffer->buffer->width0 - buffer->buffer_offset);
   } else if (buffer->user_buffer && buffer->buffer_size && index == 0) {
      buffer->buffer_size = MIN2(buffer->buffer_size, BP_MAX_CONSTANT_BYTES);
      buffer->user_buffer = memcpy(ctx->uniforms[stage], buffer->user_buffer, buffer->buffer_size);
   }
   if (!buffer->buffer && !buffer->user_buffer)
      buffer->buffer_size = 0;
   ctx->dirty |= BP_DIRTY_CONSTANTS(stage);
}

void
bp_init_state(struct pipe_context *pipe)
{
   pipe->create_rasterizer_state = create_rasterizer_state;
   pipe->bind_rasterizer_state = bind_rasterizer_state;
   pipe->delete_rasterizer_state = bp_delete_object;
   pipe->create_depth_stencil_alpha_state = create_tests;
   pipe->bind_depth_stencil_alpha_state = bind_tests;
   pipe->delete_depth_stencil_alpha_state = bp_delete_object;
   pipe->create_vertex_elements_state = create_vertex_elements;
   pipe->bind_vertex_elements_state = bind_vertex_elements;
   pipe->delete_vertex_elements_state = bp_delete_object;
   pipe->set_stencil_ref = set_stencil_ref;
   pipe->set_sample_mask = set_sample_mask;
   pipe->set_min_samples = set_min_samples;
   pipe->set_polygon_stipple = set_polygon_stipple;
   pipe->set_clip_state = set_clip_state;
   pipe->set_tess_state = set_tess_state;
   pipe->set_patch_vertices = set_patch_vertices;
   pipe->set_viewport_states = set_viewport_states;
   pipe->set_scissor_states = set_scissor_states;
   pipe->set_vertex_buffers = set_vertex_buffers;
   pipe->set_constant_buffer = set_constant_buffer;
}
