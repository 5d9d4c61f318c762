/* SPDX-License-Identifier: MIT */

/* The state that is only stored here, or handed on to the draw module. */

#include "draw/draw_context.h"
#include "driver/bp_context.h"
#include "util/u_helpers.h"

struct vertex_elements {
   unsigned count;
   struct pipe_vertex_element elements[PIPE_MAX_ATTRIBS];
};

static void *
create_rasterizer_state(struct pipe_context *pipe, const struct pipe_rasterizer_state *state)
{
   struct bp_rasterizer_object object = {*state, *state};
   object.for_draw.light_twoside = false;
   if (bp_fills_polygons(state)) {
      object.for_draw.cull_face = PIPE_FACE_NONE;

      /* The draw module would clamp each vertex's depth, and so tilt the plane. */
      object.for_draw.offset_tri = object.for_draw.offset_line = object.for_draw.offset_point =
         false;
   }
   return bp_copy_object(pipe, &object, sizeof(object));
}

static void
bind_rasterizer_state(struct pipe_context *pipe, void *object)
{
   struct bp_context *ctx = bp_context(pipe);
   ctx->rasterizer = object;
   ctx->dirty |= BP_DIRTY_LINKAGE | BP_DIRTY_VIEWPORTS;
   draw_set_rasterizer_state(ctx->draw, object ? &ctx->rasterizer->for_draw : NULL, object);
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
   bp_context(pipe)->dirty |= BP_DIRTY_TESTS;
}

static void
set_stencil_ref(struct pipe_context *pipe, const struct pipe_stencil_ref reference)
{
   bp_context(pipe)->stencil_ref = reference;
   bp_context(pipe)->dirty |= BP_DIRTY_TESTS;
}

static void
set_sample_mask(struct pipe_context *pipe, unsigned mask)
{
   bp_context(pipe)->sample_mask = mask;
   bp_context(pipe)->dirty |= BP_DIRTY_TESTS;
}

static void
set_min_samples(struct pipe_context *pipe, unsigned samples)
{
   bp_context(pipe)->min_samples = samples;
   bp_context(pipe)->dirty |= BP_DIRTY_TESTS;
}

static void
set_polygon_stipple(struct pipe_context *pipe, const struct pipe_poly_stipple *stipple)
{
   bp_context(pipe)->stipple = *stipple;
   bp_context(pipe)->dirty |= BP_DIRTY_TESTS;
}

static void
set_clip_state(struct pipe_context *pipe, const struct pipe_clip_state *clip)
{
   draw_set_clip_state(bp_context(pipe)->draw, clip);
}

static void
set_viewport_states(struct pipe_context *pipe, unsigned first, unsigned count,
                    const struct pipe_viewport_state *viewports)
{
   struct bp_context *ctx = bp_context(pipe);
   memcpy(ctx->viewports + first, viewports, count * sizeof(*viewports));
   ctx->dirty |= BP_DIRTY_VIEWPORTS;
   draw_set_viewport_states(ctx->draw, first, count, viewports);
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
   struct vertex_elements object = {count};
   for (unsigned i = 0; i < count; i++)
      object.elements[i] = elements[i];
   return bp_copy_object(pipe, &object, sizeof(object));
}

static void
bind_vertex_elements(struct pipe_context *pipe, void *object)
{
   const struct vertex_elements *elements = bp_context(pipe)->vertex_elements = object;
   if (elements)
      draw_set_vertex_elements(bp_context(pipe)->draw, elements->count, elements->elements);
}

static void
set_vertex_buffers(struct pipe_context *pipe, unsigned count,
                   const struct pipe_vertex_buffer *buffers)
{
   struct bp_context *ctx = bp_context(pipe);
   const unsigned old_count = ctx->vertex_buffer_count;
   util_set_vertex_buffers_count(ctx->vertex_buffers, &ctx->vertex_buffer_count, buffers, count,
                                 true);
   draw_set_vertex_buffers(ctx->draw, count, ctx->vertex_buffers);

   for (unsigned i = 0; i < MAX2(count, old_count); i++) {
      const struct pipe_vertex_buffer *buffer = &ctx->vertex_buffers[i];
      if (i >= count || !buffer->buffer.resource)
         draw_set_mapped_vertex_buffer(ctx->draw, i, NULL, 0);
      else if (buffer->is_user_buffer)
         draw_set_mapped_vertex_buffer(ctx->draw, i, buffer->buffer.user, UINT32_MAX);
      else
         draw_set_mapped_vertex_buffer(ctx->draw, i, bp_resource(buffer->buffer.resource)->data,
                                       buffer->buffer.resource->width0);
   }
}

/* Leaves the address of the data in user_buffer, whatever holds it. */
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
      buffer->user_buffer = bp_resource(buffer->buffer)->data + buffer->buffer_offset;
   } else if (buffer->user_buffer && buffer->buffer_size && index == 0) {
      buffer->buffer_size = MIN2(buffer->buffer_size, BP_MAX_CONSTANT_BYTES);
      buffer->user_buffer = memcpy(ctx->uniforms[stage], buffer->user_buffer, buffer->buffer_size);
   }
   if (!buffer->user_buffer)
      buffer->buffer_size = 0;

   if (stage == PIPE_SHADER_FRAGMENT)
      ctx->dirty |= BP_DIRTY_CONSTANTS;
   else
      draw_set_mapped_constant_buffer(ctx->draw, stage, index, buffer->user_buffer,
                                      buffer->buffer_size);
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
   pipe->set_viewport_states = set_viewport_states;
   pipe->set_scissor_states = set_scissor_states;
   pipe->set_vertex_buffers = set_vertex_buffers;
   pipe->set_constant_buffer = set_constant_buffer;
}
