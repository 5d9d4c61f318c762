/* SPDX-License-Identifier: MIT */

/* A shader's storage buffers and images: what it must wait for, and how the open batch holds them.
 */

#include "driver/bp_format.h"
#include "driver/bp_record.h"
#include "util/format/u_format.h"

/* Chunks wait for nothing, so the caller does. Tiles of one batch run in any order, so a batch ends
 * between stores and any other use of their resource. */
static void
prepare(struct bp_context *ctx, enum pipe_shader_type stage, struct pipe_resource *base, bool write)
{
   struct bp_resource *resource = bp_resource(base);
   if (!resource)
      return;

   bp_resource_settle(ctx, resource);
   if (bp_runs_in_chunks(stage))
      bp_resource_wait(ctx, resource, write);
   else if (bp_batch_accesses(&ctx->batches, base) & ~(write ? BP_STORED : BP_SAMPLED))
      bp_batch_submit(&ctx->batches);
   if (write) {
      bp_dma_buf_use(ctx, resource, true);
      resource->generation++;
   }
}

void
bp_prepare_storage(struct bp_context *ctx, enum pipe_shader_type stage)
{
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   u_foreach_bit(i, shader->buffers)
      prepare(ctx, stage, ctx->buffers[stage][i].buffer, shader->written_buffers >> i & 1);
   u_foreach_bit(i, shader->images)
      prepare(ctx, stage, ctx->images[stage][i].resource, shader->written_images >> i & 1);
}

/* A draw whose chunks write has waited for them when it returns. */
static bool
hold(struct bp_context *ctx, enum pipe_shader_type stage, struct pipe_resource *resource,
     bool write)
{
   return (write && bp_runs_in_chunks(stage)) ||
          bp_record_hold(ctx, resource, write ? BP_STORED : BP_SAMPLED);
}

static bool
record_buffers(struct bp_context *ctx, enum pipe_shader_type stage, const struct bp_shader *shader)
{
   const unsigned count = util_last_bit(shader->buffers) + 1;
   struct bp_buffer *buffers = bp_record_alloc(ctx, count * sizeof(*buffers));
   if (!(ctx->bindings[stage].buffers = buffers))
      return false;

   memset(buffers, 0, count * sizeof(*buffers));
   u_foreach_bit(i, shader->buffers) {
      const struct pipe_shader_buffer *bound = &ctx->buffers[stage][i];
      if (!bound->buffer || bound->buffer_offset >= bound->buffer->width0)
         continue;
      if (!hold(ctx, stage, bound->buffer, shader->written_buffers >> i & 1))
         return false;

      buffers[i] =
         (struct bp_buffer){bp_resource(bound->buffer)->data + bound->buffer_offset,
                            MIN3(bound->buffer_size, bound->buffer->width0 - bound->buffer_offset,
                                 BP_MAX_BUFFER_BYTES)};
   }
   return true;
}

/* Its texels start at the view's own first. False if it has none. */
static bool
describe(const struct pipe_image_view *view, unsigned bytes, struct bp_image *image)
{
   const struct pipe_resource *base = view->resource;
   const struct bp_resource *resource = bp_resource(view->resource);
   if (base->target == PIPE_BUFFER) {
      const unsigned offset = MIN2(view->u.buf.offset, base->width0);
      const unsigned texels = MIN3(view->u.buf.size / bytes, (base->width0 - offset) / bytes,
                                   base->screen->caps.max_texel_buffer_elements);
      *image = (struct bp_image){
         .texels = resource->data + offset, .sizes = {(int32_t)texels, 1, 1}, .samples = 1};
      return texels;
   }

   const unsigned level = view->u.tex.level, first = view->u.tex.first_layer;
   if (level > base->last_level || first > view->u.tex.last_layer ||
       first > util_max_layer(base, level) || util_format_get_blockwidth(base->format) != 1 ||
       util_format_get_blocksize(base->format) != bytes)
      return false;

   const unsigned last = MIN2(view->u.tex.last_layer, util_max_layer(base, level));
   *image = (struct bp_image){
      .strides = {resource->strides[level]},
      .layer_strides = {resource->layer_strides[level]},
      .texels =
         resource->data + resource->offsets[level] + (size_t)first * resource->layer_strides[level],
      .sizes = {(int32_t)u_minify(base->width0, level), (int32_t)u_minify(base->height0, level),
                (int32_t)(last - first + 1)},
      .samples = (int32_t)bp_resource_samples(base),
      .sample_stride = resource->sample_stride,
   };
   return true;
}

static bool
record_image(struct bp_context *ctx, enum pipe_shader_type stage, unsigned index,
             struct bp_texture_key *key, struct bp_unit *unit)
{
   const struct pipe_image_view *view = &ctx->images[stage][index];
   const bool write = bp_stage_shader(ctx, stage)->written_images >> index & 1;
   struct bp_layout layout;
   struct bp_image image;
   if (!view->resource || (write && bp_resource(view->resource)->read_only) ||
       !bp_format_layout(view->format, &layout) || !describe(view, layout.bytes, &image))
      return true;

   key->form.layout = layout;
   unit->image = bp_record_copy(ctx, &image, sizeof(image));
   return unit->image && hold(ctx, stage, view->resource, write);
}

bool
bp_record_storage(struct bp_context *ctx, enum pipe_shader_type stage, struct bp_texture_key *keys,
                  struct bp_unit *units)
{
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   const unsigned first = bp_shader_first_image(shader);
   u_foreach_bit(i, shader->images) {
      if (!record_image(ctx, stage, i, &keys[first + i], &units[first + i]))
         return false;
   }
   return !shader->buffers || record_buffers(ctx, stage, shader);
}
