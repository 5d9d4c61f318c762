/* SPDX-License-Identifier: MIT */

/* Setup's state, from the rasterizer state, the viewports and what the shaders pass each other. */

#include <math.h>

#include "driver/bp_record.h"
#include "driver/bp_screen.h"
#include "util/u_viewport.h"

static struct bp_slot_source
find_source(const struct pipe_rasterizer_state *rasterizer, const struct bp_vs *last_stage,
            const struct bp_input *input)
{
   /* A colour that is written for one face serves for both. */
   static const uint8_t other_face[VARYING_SLOT_PATCH0] = {[VARYING_SLOT_COL0] = VARYING_SLOT_BFC0,
                                                           [VARYING_SLOT_COL1] = VARYING_SLOT_BFC1,
                                                           [VARYING_SLOT_BFC0] = VARYING_SLOT_COL0,
                                                           [VARYING_SLOT_BFC1] = VARYING_SLOT_COL1};
   const unsigned location = input->location, texture = location - VARYING_SLOT_TEX0;
   const bool is_color = other_face[location];
   struct bp_slot_source source = {
      .kind =
         input->interpolation == INTERP_MODE_NOPERSPECTIVE ? BP_SLOT_LINEAR : BP_SLOT_PERSPECTIVE,
      .attribute = last_stage->attributes[location],
      .components = input->components,
      .sprite = location == VARYING_SLOT_PNTC ||
                (texture < 8 && (rasterizer->sprite_coord_enable & BITFIELD_BIT(texture))),
   };

   if (source.attribute == BP_NO_ATTRIBUTE && is_color)
      source.attribute = last_stage->attributes[other_face[location]];
   if (source.attribute == BP_NO_ATTRIBUTE)
      source.kind = location == VARYING_SLOT_PRIMITIVE_ID ? BP_SLOT_PRIMITIVE_ID : BP_SLOT_ZERO;
   else if (input->interpolation == INTERP_MODE_FLAT ||
            (is_color && input->interpolation == INTERP_MODE_NONE && rasterizer->flatshade))
      source.kind = BP_SLOT_FLAT;
   return source;
}

static void
link_attributes(const struct bp_context *ctx, const struct bp_vs *last_stage,
                struct bp_setup_state *state)
{
   const struct bp_fs *fs = &ctx->fragment->fs;
   const int8_t *attributes = last_stage->attributes;
   state->attribute_count = last_stage->attribute_count;
   state->layer = attributes[VARYING_SLOT_LAYER];
   state->viewport = attributes[VARYING_SLOT_VIEWPORT];
   state->edge_flag = attributes[VARYING_SLOT_EDGE];
   state->point_size =
      ctx->rasterizer->point_size_per_vertex ? attributes[VARYING_SLOT_PSIZ] : BP_NO_ATTRIBUTE;

   state->slot_count = fs->input_count;
   for (unsigned i = 0; i < fs->input_count; i++)
      state->slots[i] = find_source(ctx->rasterizer, last_stage, &fs->inputs[i]);
}

/* A shader that writes no clip distance has a vertex held against the planes. */
static void
translate_clipping(const struct bp_context *ctx, const struct bp_vs *last_stage,
                   struct bp_clip_state *clip)
{
   const struct pipe_rasterizer_state *rasterizer = ctx->rasterizer;
   const shader_info *info = &last_stage->base.nir->info;
   const int8_t *attributes = last_stage->attributes;
   const unsigned written = info->clip_distance_array_size, z = 2;

   clip->volume_outcodes = 0xff ^ !rasterizer->depth_clip_near << (BP_BELOW + z) ^
                           !rasterizer->depth_clip_far << (BP_ABOVE + z);
   clip->clip_distances = rasterizer->clip_plane_enable & (written ? BITFIELD_MASK(written) : ~0u);
   clip->first_cull_distance = written;
   clip->cull_distance_count = MIN2(info->cull_distance_array_size, BP_MAX_DISTANCES - written);
   clip->distances[0] = attributes[VARYING_SLOT_CLIP_DIST0];
   clip->distances[1] = attributes[VARYING_SLOT_CLIP_DIST1];
   clip->clip_vertex =
      written ? BP_NO_ATTRIBUTE : MAX2(attributes[VARYING_SLOT_CLIP_VERTEX], BP_POSITION);
   memcpy(clip->planes, ctx->clip_planes.ucp, sizeof(clip->planes));
}

static enum bp_fill
translate_fill(unsigned mode, bool is_culled)
{
   return is_culled                         ? BP_FILL_NONE
          : mode == PIPE_POLYGON_MODE_LINE  ? BP_FILL_EDGES
          : mode == PIPE_POLYGON_MODE_POINT ? BP_FILL_CORNERS
                                            : BP_FILL_FACE;
}

/* A unit is two steps of an integer buffer, so that one is left after rounding. */
static struct bp_depth_offset
translate_offset(const struct pipe_rasterizer_state *rasterizer, unsigned depth_bits)
{
   return (struct bp_depth_offset){
      .fills = rasterizer->offset_tri << BP_FILL_FACE | rasterizer->offset_line << BP_FILL_EDGES |
               rasterizer->offset_point << BP_FILL_CORNERS,
      .step = depth_bits == 32 ? 0 : 2.0f / (float)bp_field_max(depth_bits ? depth_bits : 24),
      .slope = rasterizer->offset_scale,
      .units = rasterizer->offset_units,
      .clamp = rasterizer->offset_clamp,
   };
}

static void
translate_rasterizer(const struct bp_context *ctx, struct bp_setup_state *state)
{
   const struct pipe_rasterizer_state *rasterizer = ctx->rasterizer;
   const bool multisample = bp_is_multisampling(ctx);

   state->front_is_ccw = rasterizer->front_ccw;
   state->fills[0] =
      translate_fill(rasterizer->fill_front, rasterizer->cull_face & PIPE_FACE_FRONT);
   state->fills[1] = translate_fill(rasterizer->fill_back, rasterizer->cull_face & PIPE_FACE_BACK);
   state->first_vertex_provokes = rasterizer->flatshade_first;
   state->bottom_edge_rule = rasterizer->bottom_edge_rule;
   state->samples = multisample ? ctx->frame.samples : 1;
   state->smooth_points = rasterizer->point_smooth && !multisample;
   state->smooth_lines = rasterizer->line_smooth && !multisample;
   state->smooth_polygons = rasterizer->poly_smooth && !multisample;
   state->stipple_polygons = rasterizer->poly_stipple_enable;
   state->line_stipple_period =
      rasterizer->line_stipple_enable ? 16 * (rasterizer->line_stipple_factor + 1) : 0;
   state->sprites = rasterizer->point_quad_rasterization;
   state->sprite_origin_at_top = rasterizer->sprite_coord_mode == PIPE_SPRITE_COORD_UPPER_LEFT;
   state->rectangular_lines = multisample || rasterizer->line_smooth;
   state->clips_wide_as_polygons = rasterizer->point_line_tri_clip;
   state->merges_pairs =
      !bp_debug(BP_DEBUG_NO_PAIRS) && !bp_fs_shows_its_stamps(&ctx->fragment->fs);
   state->makes_masks = bp_setup_makes_masks();
   state->fixed_point_size = rasterizer->point_size;
   state->max_point_size = BP_MAX_POINT_SIZE;
   state->line_width = MIN2(rasterizer->line_width, BP_MAX_POINT_SIZE);
   state->first_layer = ctx->view;
   state->layers = ctx->layers - ctx->view;
   state->offset = translate_offset(rasterizer, ctx->depth_layout.depth_bits);
}

/* The first pixel whose centre is at or past a window coordinate. */
static int
pixel_from(float coordinate)
{
   return (int)ceilf(CLAMP(coordinate - 0.5f, 0, BP_MAX_SIZE));
}

static struct bp_viewport
translate_viewport(const struct bp_context *ctx, unsigned index)
{
   const struct pipe_rasterizer_state *rasterizer = ctx->rasterizer;
   const struct pipe_viewport_state *viewport = &ctx->viewports[index];
   const struct pipe_scissor_state *scissor = &ctx->scissors[index];
   const float *centre = viewport->translate, width = fabsf(viewport->scale[0]),
               height = fabsf(viewport->scale[1]);
   struct bp_viewport result = {
      .scale = {viewport->scale[0], viewport->scale[1], viewport->scale[2]},
      .translate = {centre[0], centre[1], centre[2]},
      .scissor = {0, 0, ctx->frame.width, ctx->frame.height},
      .z_max = 1,
   };
   bp_viewport_find_volumes(&result, rasterizer->clip_halfz);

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

static bool
record_viewports(struct bp_context *ctx)
{
   struct bp_vertex_record *record = &ctx->record.vertices;
   const unsigned count = record->setup->viewport == BP_NO_ATTRIBUTE ? 1 : BP_MAX_VIEWPORTS;
   struct bp_viewport *viewports = bp_record_alloc(ctx, count * sizeof(*viewports));
   for (unsigned i = 0; viewports && i < count; i++)
      viewports[i] = translate_viewport(ctx, i);
   return (record->viewports = viewports);
}

bool
bp_record_setup(struct bp_context *ctx)
{
   if (ctx->dirty & BP_DIRTY_SETUP) {
      const struct bp_vs *last_stage = bp_last_stage(ctx);
      struct bp_setup_state *state = bp_record_alloc(ctx, sizeof(*state));
      if (!state)
         return false;

      link_attributes(ctx, last_stage, state);
      translate_rasterizer(ctx, state);
      translate_clipping(ctx, last_stage, &state->clip);
      ctx->record.vertices.setup = state;
      ctx->record.vertices.clamps_colors = ctx->rasterizer->clamp_vertex_color;
      ctx->record.rasterizes = last_stage->writes_position && !ctx->rasterizer->rasterizer_discard;
   }
   return !(ctx->dirty & (BP_DIRTY_SETUP | BP_DIRTY_VIEWPORTS)) || record_viewports(ctx);
}
