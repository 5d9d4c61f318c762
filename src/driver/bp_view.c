/* SPDX-License-Identifier: MIT */

/* Sampler views and sampler states. */

#include "driver/bp_context.h"
#include "driver/bp_format.h"
#include "util/format/u_format.h"

static void
describe_buffer(struct bp_view *view, const struct bp_resource *resource)
{
   const unsigned offset = MIN2(view->base.u.buf.offset, resource->base.width0);
   const unsigned size = MIN2(view->base.u.buf.size, resource->base.width0 - offset);
   view->image = (struct bp_image){
      .texels = resource->data + offset,
      .sizes = {(int32_t)(size / util_format_get_blocksize(view->base.format)), 1, 1},
      .level_count = 1,
      .samples = 1,
   };
}

void
bp_describe_texture(const struct pipe_sampler_view *view, const struct bp_resource *resource,
                    struct bp_image *image)
{
   const struct pipe_resource *texture = &resource->base;
   const bool is_3d = texture->target == PIPE_TEXTURE_3D;
   const unsigned first = bp_view_first_level(view);
   const unsigned first_layer = is_3d ? 0 : view->u.tex.first_layer;
   const unsigned depth =
      is_3d ? u_minify(texture->depth0, first) : view->u.tex.last_layer - first_layer + 1;
   assert(first_layer + depth <= util_num_layers(texture, first));

   *image = (struct bp_image){
      .texels = resource->data,
      .sizes = {(int32_t)u_minify(texture->width0, first),
                (int32_t)u_minify(texture->height0, first), (int32_t)depth},
      .level_count = (int32_t)(MIN2(view->u.tex.last_level, texture->last_level) - first + 1),
      .samples = (int32_t)bp_resource_samples(texture),
      .sample_stride = resource->sample_stride,
      .lead = resource->lead,
   };
   for (int i = 0; i < image->level_count; i++) {
      image->strides[i] = resource->strides[first + i];
      image->layer_strides[i] = resource->layer_strides[first + i];
      image->offsets[i] = resource->offsets[first + i] + first_layer * image->layer_strides[i];
   }
}

static struct pipe_sampler_view *
create_sampler_view(struct pipe_context *pipe, struct pipe_resource *resource,
                    const struct pipe_sampler_view *template)
{
   assert(bp_resource_can_be_sampled(bp_resource(resource)));
   struct bp_view *view = bp_create_object(pipe, sizeof(*view));
   if (!view)
      return NULL;

   view->base = *template;
   view->base.context = pipe;
   view->base.texture = NULL;
   pipe_reference_init(&view->base.reference, 1);
   pipe_resource_reference(&view->base.texture, resource);

   bp_resource(resource)->is_pinned = true;
   if (resource->target == PIPE_BUFFER)
      describe_buffer(view, bp_resource(resource));
   else
      bp_describe_texture(&view->base, bp_resource(resource), &view->image);

   const uint8_t swizzle[] = {template->swizzle_r, template->swizzle_g, template->swizzle_b,
                              template->swizzle_a};
   view->form = bp_format_texel_form(bp_decoded_format(template->format), swizzle);
   view->is_compressed = util_format_is_compressed(template->format);
   return &view->base;
}

static void
sampler_view_destroy(struct pipe_context *pipe, struct pipe_sampler_view *view)
{
   pipe_resource_reference(&view->texture, NULL);
   free(view);
}

static void
set_sampler_views(struct pipe_context *pipe, enum pipe_shader_type stage, unsigned first,
                  unsigned count, unsigned trailing, bool take_ownership,
                  struct pipe_sampler_view **views)
{
   struct bp_context *ctx = bp_context(pipe);
   if (stage >= BP_STAGES)
      return;

   for (unsigned i = 0; i < count + trailing && first + i < BP_MAX_UNITS; i++) {
      struct pipe_sampler_view **slot = &ctx->views[stage][first + i];
      struct pipe_sampler_view *view = views && i < count ? views[i] : NULL;
      pipe_sampler_view_reference(slot, take_ownership ? NULL : view);
      *slot = view;
   }

   unsigned *used = &ctx->view_counts[stage];
   for (*used = MIN2(MAX2(*used, first + count), BP_MAX_UNITS);
        *used && !ctx->views[stage][*used - 1];)
      --*used;
   ctx->dirty |= BP_DIRTY_TEXTURES(stage);
}

static struct bp_texture_key
translate_sampler(const struct pipe_sampler_state *state)
{
   static const struct bp_wrap wraps[] = {
      [PIPE_TEX_WRAP_REPEAT] = {BP_FOLD_REPEAT},
      [PIPE_TEX_WRAP_CLAMP] = {BP_FOLD_NONE, BP_REACH_HALF},
      [PIPE_TEX_WRAP_CLAMP_TO_EDGE] = {BP_FOLD_NONE},
      [PIPE_TEX_WRAP_CLAMP_TO_BORDER] = {BP_FOLD_NONE, BP_REACH_WHOLE},
      [PIPE_TEX_WRAP_MIRROR_REPEAT] = {BP_FOLD_MIRROR},
      [PIPE_TEX_WRAP_MIRROR_CLAMP] = {BP_FOLD_MIRROR_ONCE, BP_REACH_HALF},
      [PIPE_TEX_WRAP_MIRROR_CLAMP_TO_EDGE] = {BP_FOLD_MIRROR_ONCE},
      [PIPE_TEX_WRAP_MIRROR_CLAMP_TO_BORDER] = {BP_FOLD_MIRROR_ONCE, BP_REACH_WHOLE},
   };
   return (struct bp_texture_key){
      .wrap = {wraps[state->wrap_s], wraps[state->wrap_t], wraps[state->wrap_r]},
      .mip_filter = state->min_mip_filter == PIPE_TEX_MIPFILTER_LINEAR    ? BP_MIP_LINEAR
                    : state->min_mip_filter == PIPE_TEX_MIPFILTER_NEAREST ? BP_MIP_NEAREST
                                                                          : BP_MIP_NONE,
      .reduction = state->reduction_mode == PIPE_TEX_REDUCTION_MIN   ? BP_REDUCE_MIN
                   : state->reduction_mode == PIPE_TEX_REDUCTION_MAX ? BP_REDUCE_MAX
                                                                     : BP_REDUCE_AVERAGE,
      .compare_func = state->compare_func,
      .compares = state->compare_mode != PIPE_TEX_COMPARE_NONE,
      .min_linear = state->min_img_filter == PIPE_TEX_FILTER_LINEAR,
      .mag_linear = state->mag_img_filter == PIPE_TEX_FILTER_LINEAR,
      .anisotropic = state->max_anisotropy > 1,
      .normalized = !state->unnormalized_coords,
      .seamless = state->seamless_cube_map,
   };
}

static void *
create_sampler_state(struct pipe_context *pipe, const struct pipe_sampler_state *state)
{
   const struct bp_sampler_object sampler = {
      .key = translate_sampler(state),
      .unit = {.min_lod = state->min_lod,
               .max_lod = state->max_lod,
               .lod_bias = state->lod_bias,
               .max_anisotropy = CLAMP(state->max_anisotropy, 1, BP_MAX_ANISOTROPY)},
      .border = state->border_color,
   };
   return bp_copy_object(pipe, &sampler, sizeof(sampler));
}

static void
bind_sampler_states(struct pipe_context *pipe, enum pipe_shader_type stage, unsigned first,
                    unsigned count, void **samplers)
{
   struct bp_context *ctx = bp_context(pipe);
   if (stage >= BP_STAGES)
      return;

   for (unsigned i = 0; i < count && first + i < BP_MAX_UNITS; i++)
      ctx->samplers[stage][first + i] = samplers ? samplers[i] : NULL;
   ctx->dirty |= BP_DIRTY_TEXTURES(stage);
}

/* Mesa leaves a sampler bound in a slot that it no longer uses. */
static void
delete_sampler_state(struct pipe_context *pipe, void *sampler)
{
   for (unsigned stage = 0; stage < BP_STAGES; stage++) {
      for (unsigned i = 0; i < BP_MAX_UNITS; i++) {
         if (bp_context(pipe)->samplers[stage][i] == sampler)
            bp_context(pipe)->samplers[stage][i] = NULL;
      }
   }
   free(sampler);
}

void
bp_init_views(struct pipe_context *pipe)
{
   pipe->create_sampler_view = create_sampler_view;
   pipe->sampler_view_destroy = sampler_view_destroy;
   pipe->set_sampler_views = set_sampler_views;
   pipe->create_sampler_state = create_sampler_state;
   pipe->bind_sampler_states = bind_sampler_states;
   pipe->delete_sampler_state = delete_sampler_state;
}
