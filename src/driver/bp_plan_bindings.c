/* SPDX-License-Identifier: MIT */

/* The fragment shader's uniforms and textures, copied into the open batch. */

#include "driver/bp_context.h"

static size_t
bytes_wanted(const struct bp_context *ctx, unsigned index)
{
   const struct bp_fs *fs = &ctx->fragment->fs;
   const unsigned size =
      MIN2(ctx->constants[PIPE_SHADER_FRAGMENT][index].buffer_size, BP_MAX_CONSTANT_BYTES);
   return align(
      MAX2(fs->constant_reach[index], fs->indexed_constants & BITFIELD_BIT(index) ? size : 0), 4);
}

static bool
is_copied(const struct bp_context *ctx, unsigned index)
{
   const struct pipe_constant_buffer *buffer = &ctx->constants[PIPE_SHADER_FRAGMENT][index];
   const struct bp_bindings *latest = &ctx->plan.latest;
   const size_t size = bytes_wanted(ctx, index);
   return latest->constants[index] && latest->constant_bytes[index] == size &&
          buffer->buffer_size >= size && buffer->user_buffer &&
          !memcmp(latest->constants[index], buffer->user_buffer, size);
}

bool
bp_plan_buffers_match(const struct bp_context *ctx)
{
   u_foreach_bit(i, ctx->fragment->fs.constants) {
      if (ctx->constants[PIPE_SHADER_FRAGMENT][i].buffer && !is_copied(ctx, i))
         return false;
   }
   return true;
}

static bool
copy_constants(struct bp_context *ctx, unsigned index)
{
   const struct pipe_constant_buffer *buffer = &ctx->constants[PIPE_SHADER_FRAGMENT][index];
   const size_t size = bytes_wanted(ctx, index), present = MIN2(size, buffer->buffer_size);
   char *copy = bp_scene_alloc(ctx->setup.scene, size + BP_CONSTANT_SLACK);
   if (!copy)
      return false;

   if (present)
      memcpy(copy, buffer->user_buffer, present);
   memset(copy + present, 0, size - present + BP_CONSTANT_SLACK);
   ctx->plan.latest.constants[index] = copy;
   ctx->plan.latest.constant_bytes[index] = size;
   return true;
}

static int
translate_wrap(enum pipe_tex_wrap wrap, bool linear)
{
   switch (wrap) {
   case PIPE_TEX_WRAP_CLAMP_TO_EDGE: return BP_WRAP_CLAMP;
   case PIPE_TEX_WRAP_CLAMP: return linear ? BP_WRAP_HALF_BORDER : BP_WRAP_CLAMP;
   case PIPE_TEX_WRAP_CLAMP_TO_BORDER: return BP_WRAP_BORDER;
   case PIPE_TEX_WRAP_REPEAT: return BP_WRAP_REPEAT;
   case PIPE_TEX_WRAP_MIRROR_REPEAT: return BP_WRAP_MIRROR;
   default: return -1;
   }
}

static uint8_t
translate_swizzle(const struct bp_layout *layout, enum pipe_swizzle swizzle)
{
   if (swizzle <= PIPE_SWIZZLE_W && layout->bits[swizzle])
      return bp_layout_is_unorm8(layout) ? layout->shift[swizzle] / 8 : swizzle;
   return swizzle == PIPE_SWIZZLE_1 || swizzle == PIPE_SWIZZLE_W ? BP_SWIZZLE_ONE : BP_SWIZZLE_ZERO;
}

/* 32-bit floats deserve finer weights than the inline filter has. */
static bool
can_decode_inline(const struct bp_layout *layout)
{
   return layout->bytes && layout->bytes <= 8 && !bp_layout_is_integer(layout) &&
          layout->bits[0] < 32 && layout->bits[3] < 32;
}

static struct bp_texture_key
texture_key(const struct bp_view *view, const struct pipe_sampler_state *sampler)
{
   const struct bp_texture_key general = {0};
   if (!view || !sampler || !can_decode_inline(&view->layout) || view->image.samples != 1 ||
       (view->base.target != PIPE_TEXTURE_2D && view->base.target != PIPE_TEXTURE_RECT &&
        view->base.target != PIPE_TEXTURE_2D_ARRAY) ||
       sampler->reduction_mode != PIPE_TEX_REDUCTION_WEIGHTED_AVERAGE)
      return general;

   const bool min_linear = sampler->min_img_filter == PIPE_TEX_FILTER_LINEAR;
   const bool mag_linear = sampler->mag_img_filter == PIPE_TEX_FILTER_LINEAR;
   const bool mipmapped =
      sampler->min_mip_filter != PIPE_TEX_MIPFILTER_NONE && view->image.level_count > 1;
   const int wrap_s = translate_wrap(sampler->wrap_s, min_linear || mag_linear);
   const int wrap_t = translate_wrap(sampler->wrap_t, min_linear || mag_linear);
   if (wrap_s < 0 || wrap_t < 0 || (mipmapped && sampler->max_anisotropy > 1) ||
       (sampler->unnormalized_coords && (bp_wrap_folds(wrap_s) || bp_wrap_folds(wrap_t))))
      return general;

   struct bp_texture_key key = {
      .bytes = view->layout.bytes,
      .swizzle = {translate_swizzle(&view->layout, view->base.swizzle_r),
                  translate_swizzle(&view->layout, view->base.swizzle_g),
                  translate_swizzle(&view->layout, view->base.swizzle_b),
                  translate_swizzle(&view->layout, view->base.swizzle_a)},
      .wrap = {wrap_s, wrap_t},
      .mip_filter = !mipmapped                                             ? BP_MIP_NONE
                    : sampler->min_mip_filter == PIPE_TEX_MIPFILTER_LINEAR ? BP_MIP_LINEAR
                                                                           : BP_MIP_NEAREST,
      .min_linear = min_linear,
      .mag_linear = mag_linear,
      .normalized = !sampler->unnormalized_coords,
   };
   if (!bp_layout_is_unorm8(&view->layout))
      key.decoded = view->layout;
   else if (bp_view_is_one_texel(view) && !bp_border_reach(wrap_s) && !bp_border_reach(wrap_t))
      key.is_one_texel = !bp_debug(BP_DEBUG_NO_TEXEL);
   return key;
}

static struct bp_view *
view_at(const struct bp_context *ctx, unsigned unit)
{
   return (struct bp_view *)ctx->views[PIPE_SHADER_FRAGMENT][unit];
}

static bool
is_attached(const struct pipe_framebuffer_state *framebuffer, const struct pipe_resource *resource)
{
   for (unsigned i = 0; i < framebuffer->nr_cbufs; i++) {
      if (framebuffer->cbufs[i] && framebuffer->cbufs[i]->texture == resource)
         return true;
   }
   return false;
}

void
bp_plan_describe_textures(struct bp_context *ctx)
{
   struct bp_plan *plan = &ctx->plan;
   const struct bp_fs *fs = &ctx->fragment->fs;
   plan->alignment = fs->takes_derivatives ? 2 : 1;
   plan->samples_a_target = false;
   memset(plan->key.textures, 0, util_last_bit(fs->units) * sizeof(plan->key.textures[0]));

   u_foreach_bit(i, fs->units) {
      const struct pipe_sampler_state *sampler = ctx->samplers[PIPE_SHADER_FRAGMENT][i];
      const struct bp_view *view = view_at(ctx, i);
      plan->key.textures[i] = texture_key(view, sampler);
      if (plan->key.textures[i].is_one_texel)
         bp_count_path(BP_DEBUG_NO_TEXEL);
      plan->samples_a_target |= view && is_attached(&ctx->framebuffer, view->base.texture);
   }

   /* Derivatives need whole quads. gallivm also makes choices for two quads at a time, so a quad
    * must always have the same partner. */
   for (unsigned i = 0; i < bp_fs_lookup_count(fs); i++) {
      const nir_tex_instr *tex = bp_fs_lookup(fs, i);
      const struct bp_texture_key *key = &plan->key.textures[tex->texture_index];
      const struct pipe_sampler_state *sampler =
         ctx->samplers[PIPE_SHADER_FRAGMENT][tex->texture_index];
      if (!nir_tex_instr_need_sampler(tex) || !sampler)
         continue;

      if (bp_lookup_is_inline(tex, key))
         plan->alignment = MAX2(plan->alignment, bp_texture_needs_lod(key) ? 2 : 1);
      else if (sampler->min_mip_filter != PIPE_TEX_MIPFILTER_NONE ||
               sampler->min_img_filter != sampler->mag_img_filter || sampler->max_anisotropy > 1)
         plan->alignment = 4;
   }
}

static bool
bind_units(struct bp_context *ctx)
{
   static const struct bp_image no_image;
   const struct bp_fs *fs = &ctx->fragment->fs;
   struct bp_unit *units =
      bp_scene_alloc(ctx->setup.scene, (util_last_bit(fs->units) + 1) * sizeof(*units));
   if (!units)
      return false;

   u_foreach_bit(i, fs->units) {
      const struct pipe_sampler_state *sampler = ctx->samplers[PIPE_SHADER_FRAGMENT][i];
      struct bp_view *view = view_at(ctx, i);
      if (view && !bp_batch_hold(ctx, view))
         return false;

      units[i] = (struct bp_unit){view ? &view->image : &no_image};
      if (sampler) {
         units[i].sampler =
            (struct bp_sampler_values){sampler->min_lod, sampler->max_lod, sampler->lod_bias};
         memcpy(units[i].sampler.border_color, &sampler->border_color,
                sizeof(sampler->border_color));
      }
      const struct bp_texture_key *key = &ctx->plan.key.textures[i];
      if (view && sampler && (bp_border_reach(key->wrap[0]) || bp_border_reach(key->wrap[1])))
         util_format_pack_rgba(view->base.format, &units[i].texel, &sampler->border_color, 1);
      else if (view && key->is_one_texel)
         memcpy(&units[i].texel, view->image.levels[0].texels, key->bytes);
   }
   ctx->plan.latest.units = units;
   return true;
}

static bool
bind_lookups(struct bp_context *ctx)
{
   const struct bp_fs *fs = &ctx->fragment->fs;
   const unsigned count = bp_fs_lookup_count(fs);
   bp_lookup_fn *lookups = bp_scene_alloc(ctx->setup.scene, (count + 1) * sizeof(*lookups));
   if (!lookups)
      return false;

   for (unsigned i = 0; i < count; i++) {
      nir_tex_instr *tex = bp_fs_lookup(fs, i);
      const struct bp_view *view = view_at(ctx, tex->texture_index);
      if (bp_lookup_is_query(tex) ||
          bp_lookup_is_inline(tex, &ctx->plan.key.textures[tex->texture_index]))
         continue;

      struct bp_lookup_key key;
      memset(&key, 0, sizeof(key));
      key.instruction = bp_lookup_instruction(tex);
      if (view)
         memcpy(&key.texture, &view->state, sizeof(key.texture));
      if (nir_tex_instr_need_sampler(tex))
         lp_sampler_static_sampler_state(&key.sampler,
                                         ctx->samplers[PIPE_SHADER_FRAGMENT][tex->texture_index]);
      if (!(lookups[i] = bp_get_lookup(&ctx->code, &key)))
         return false;
   }
   ctx->plan.latest.lookups = lookups;
   return true;
}

bool
bp_plan_bind(struct bp_context *ctx)
{
   static const uint32_t zeros[BP_CONSTANT_SLACK / 4];
   struct bp_plan *plan = &ctx->plan;
   if (plan->bindings)
      return true;

   u_foreach_bit(i, ctx->fragment->fs.constants) {
      if (!is_copied(ctx, i) && !copy_constants(ctx, i))
         return false;
   }
   if (!plan->latest.lookups && (!bind_units(ctx) || !bind_lookups(ctx)))
      return false;

   plan->bindings = bp_scene_alloc(ctx->setup.scene, sizeof(*plan->bindings));
   if (!plan->bindings)
      return false;

   /* A shader that picks its buffer at run time may pick one that is not there. */
   *plan->bindings = plan->latest;
   plan->bindings->alpha_reference = ctx->tests->alpha_ref_value;
   for (unsigned i = 0; ctx->fragment->fs.indexed_constants && i < BP_MAX_CONSTANT_BUFFERS; i++) {
      if (!plan->bindings->constants[i])
         plan->bindings->constants[i] = zeros;
   }
   return true;
}
