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
   view->descriptor = (struct lp_jit_texture){
      .base = resource->data + offset,
      .width = size / util_format_get_blocksize(view->base.format),
      .height = 1,
      .depth = 1,
   };
   view->image.levels[0].width = view->descriptor.width;
}

static void
describe_texture(struct bp_view *view, const struct bp_resource *resource)
{
   const struct pipe_resource *texture = &resource->base;
   const bool is_3d = texture->target == PIPE_TEXTURE_3D;
   const unsigned last = MIN2(view->base.u.tex.last_level, texture->last_level);
   const unsigned first = MIN2(view->base.u.tex.first_level, last);
   const unsigned first_layer = is_3d ? 0 : view->base.u.tex.first_layer;
   const unsigned bytes = util_format_get_blocksize(texture->format);
   struct lp_jit_texture *descriptor = &view->descriptor;

   *descriptor = (struct lp_jit_texture){
      .base = resource->data,
      .width = texture->width0,
      .height = texture->height0,
      .depth = is_3d ? texture->depth0 : view->base.u.tex.last_layer - first_layer + 1,
      .first_level = first,
      .last_level = last,
   };
   for (unsigned level = first; level <= last; level++) {
      const uint32_t offset =
         resource->offsets[level] + first_layer * resource->layer_strides[level];
      descriptor->row_stride[level] = resource->strides[level];
      descriptor->img_stride[level] = resource->layer_strides[level];
      descriptor->mip_offsets[level] = offset;
      view->image.levels[level - first] = (struct bp_level){resource->data + offset,
                                                            u_minify(texture->width0, level),
                                                            u_minify(texture->height0, level),
                                                            resource->strides[level] / bytes,
                                                            resource->layer_strides[level] / bytes,
                                                            (resource->lead + offset) / bytes};
   }
   if (texture->nr_samples > 1) {
      descriptor->last_level = texture->nr_samples;
      descriptor->mip_offsets[LP_JIT_TEXTURE_SAMPLE_STRIDE] = resource->sample_stride;
   }

   view->image.level_count = last - first + 1;
   view->image.depth = is_3d ? u_minify(texture->depth0, first) : descriptor->depth;
   view->image.samples = bp_resource_samples(texture);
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
      describe_texture(view, bp_resource(resource));
   if (!bp_format_layout(template->format, &view->layout))
      view->layout = (struct bp_layout){.number = BP_FLOAT};
   view->image.descriptor = &view->descriptor;
   lp_sampler_static_texture_state(&view->state, &view->base);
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

static void *
create_sampler_state(struct pipe_context *pipe, const struct pipe_sampler_state *state)
{
   return bp_copy_object(pipe, state, sizeof(*state));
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
