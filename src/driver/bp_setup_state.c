/* SPDX-License-Identifier: MIT */

/* Setup's state, from the rasterizer state, the viewports and what the shaders pass each other. */

#include <math.h>

#include "draw/draw_context.h"
#include "driver/bp_context.h"
#include "driver/bp_screen.h"
#include "host/bp_settings.h"
#include "tgsi/tgsi_from_mesa.h"
#include "util/u_viewport.h"

static struct bp_slot_source
find_source(struct bp_context *ctx, const struct bp_input *input)
{
   const struct pipe_rasterizer_state *rasterizer = &ctx->rasterizer->state;
   const unsigned texture = input->location - VARYING_SLOT_TEX0;
   unsigned name, index;

   tgsi_get_gl_varying_semantic(input->location, true, &name, &index);
   int attribute = draw_find_shader_output(ctx->draw, name, index);
   const bool is_color = name == TGSI_SEMANTIC_COLOR || name == TGSI_SEMANTIC_BCOLOR;
   if (attribute < 0 && is_color) {
      name = name == TGSI_SEMANTIC_COLOR ? TGSI_SEMANTIC_BCOLOR : TGSI_SEMANTIC_COLOR;
      attribute = draw_find_shader_output(ctx->draw, name, index);
   }

   return (struct bp_slot_source){
      .attribute = attribute,
      .components = input->components,
      .flat = input->interpolation == INTERP_MODE_FLAT ||
              (is_color && input->interpolation == INTERP_MODE_NONE && rasterizer->flatshade),
      .sprite = input->location == VARYING_SLOT_PNTC ||
                (texture < 8 && (rasterizer->sprite_coord_enable & BITFIELD_BIT(texture))),
   };
}

static void
link_attributes(struct bp_context *ctx, struct bp_setup_state *state)
{
   const struct bp_fs *fs = &ctx->fragment->fs;
   draw_prepare_shader_outputs(ctx->draw);

   state->position = draw_find_shader_output(ctx->draw, TGSI_SEMANTIC_POSITION, 0);
   state->layer = draw_find_shader_output(ctx->draw, TGSI_SEMANTIC_LAYER, 0);
   state->viewport = draw_find_shader_output(ctx->draw, TGSI_SEMANTIC_VIEWPORT_INDEX, 0);
   state->point_size = ctx->rasterizer->state.point_size_per_vertex
                          ? draw_find_shader_output(ctx->draw, TGSI_SEMANTIC_PSIZE, 0)
                          : BP_NO_ATTRIBUTE;
   ctx->has_position = state->position != BP_NO_ATTRIBUTE;
   state->position = MAX2(state->position, 0);
   ctx->face_attribute = draw_find_shader_output(ctx->draw, TGSI_SEMANTIC_FACE, 0);
   ctx->has_window_positions = !ctx->geometry_shader && state->viewport == BP_NO_ATTRIBUTE;

   state->slot_count = fs->input_count;
   for (unsigned i = 0; i < fs->input_count; i++)
      state->slots[i] = find_source(ctx, &fs->inputs[i]);
}

/* A unit is two steps of an integer buffer, so that one is left after rounding. */
static struct bp_depth_offset
translate_offset(const struct pipe_rasterizer_state *rasterizer, unsigned depth_bits)
{
   return (struct bp_depth_offset){
      .enabled = rasterizer->offset_tri && bp_fills_polygons(rasterizer),
      .step = depth_bits == 32 ? 0 : 2.0f / (float)bp_field_max(depth_bits ? depth_bits : 24),
      .slope = rasterizer->offset_scale,
      .units = rasterizer->offset_units,
      .clamp = rasterizer->offset_clamp,
   };
}

static void
translate_rasterizer(const struct bp_context *ctx, struct bp_setup_state *state)
{
   const struct pipe_rasterizer_state *rasterizer = &ctx->rasterizer->state;
   const bool multisample = bp_is_multisampling(ctx);

   state->front_is_ccw = rasterizer->front_ccw;
   state->cull_front = rasterizer->cull_face & PIPE_FACE_FRONT;
   state->cull_back = rasterizer->cull_face & PIPE_FACE_BACK;
   state->first_vertex_provokes = rasterizer->flatshade_first;
   state->bottom_edge_rule = rasterizer->bottom_edge_rule;
   state->multisample = multisample;
   state->smooth_points = rasterizer->point_smooth && !multisample;
   state->smooth_lines = rasterizer->line_smooth && !multisample;
   state->smooth_polygons = rasterizer->poly_smooth && !multisample;
   state->stipple_polygons = rasterizer->poly_stipple_enable;
   state->sprites = rasterizer->point_quad_rasterization;
   state->sprite_origin_at_top = rasterizer->sprite_coord_mode == PIPE_SPRITE_COORD_UPPER_LEFT;
   state->rectangular_lines = multisample || rasterizer->line_smooth;
   state->keep_wide_in_viewport = rasterizer->point_line_tri_clip;
   state->merge_quads = !bp_debug(BP_DEBUG_NO_QUADS);
   state->fixed_point_size = rasterizer->point_size;
   state->max_point_size = BP_MAX_POINT_SIZE;
   state->line_width = rasterizer->line_width;
   state->layers = ctx->layers;
   state->offset = translate_offset(rasterizer, ctx->depth_layout.depth_bits);
}

/* The first pixel whose centre is at or past a window coordinate. */
static int
pixel_from(float coordinate)
{
   return (int)ceilf(fminf(fmaxf(coordinate - 0.5f, 0), BP_MAX_SIZE));
}

static struct bp_viewport
translate_viewport(const struct bp_context *ctx, unsigned index)
{
   const struct pipe_rasterizer_state *rasterizer = &ctx->rasterizer->state;
   const struct pipe_viewport_state *viewport = &ctx->viewports[index];
   const struct pipe_scissor_state *scissor = &ctx->scissors[index];
   const float *centre = viewport->translate, width = fabsf(viewport->scale[0]),
               height = fabsf(viewport->scale[1]);
   struct bp_viewport result = {.scissor = {0, 0, ctx->frame.width, ctx->frame.height}, .z_max = 1};

   if (rasterizer->scissor) {
      result.scissor = (struct bp_box){
         MIN2(scissor->minx, BP_MAX_SIZE), MIN2(scissor->miny, BP_MAX_SIZE),
         MIN2(scissor->maxx, ctx->frame.width), MIN2(scissor->maxy, ctx->frame.height)};
   }
   result.inside = bp_box_intersect(
      result.scissor,
      (struct bp_box){pixel_from(centre[0] - width), pixel_from(centre[1] - height),
                      pixel_from(centre[0] + width), pixel_from(centre[1] + height)});
   if (rasterizer->depth_clamp) {
      util_viewport_zmin_zmax(viewport, rasterizer->clip_halfz, &result.z_min, &result.z_max);
      result.z_min = SATURATE(result.z_min);
      result.z_max = SATURATE(result.z_max);
   }
   return result;
}

void
bp_update_setup(struct bp_context *ctx)
{
   struct bp_setup_state *state = &ctx->setup.state;
   if (ctx->dirty & BP_DIRTY_LINKAGE) {
      link_attributes(ctx, state);
      translate_rasterizer(ctx, state);
   }

   const unsigned viewports = state->viewport == BP_NO_ATTRIBUTE ? 1 : BP_MAX_VIEWPORTS;
   for (unsigned i = 0; (ctx->dirty & BP_DIRTY_VIEWPORTS) && i < viewports; i++)
      state->viewports[i] = translate_viewport(ctx, i);
}
