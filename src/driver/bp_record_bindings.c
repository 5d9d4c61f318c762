/* SPDX-License-Identifier: MIT */

/* A shader's uniforms and textures, copied into the open batch or held by it. */

#include "driver/bp_record.h"

/* Chunks read a longer uniform buffer where it lies. Tiles never do: a write would wait for them.
 */
#define MAX_COPY_FOR_CHUNKS 1024

static size_t
bytes_wanted(const struct bp_shader *shader, const struct pipe_constant_buffer *buffer,
             unsigned index)
{
   const unsigned size = MIN2(buffer->buffer_size, BP_MAX_CONSTANT_BYTES);
   return align(MAX2(shader->constant_reach[index],
                     shader->indexed_constants & BITFIELD_BIT(index) ? size : 0),
                4);
}

/* Sets `changed` unless the latest bindings still serve. */
static bool
record_constants(struct bp_context *ctx, enum pipe_shader_type stage, unsigned index, bool *changed)
{
   const struct pipe_constant_buffer *buffer = &ctx->constants[stage][index];
   const void *data = buffer->buffer ? bp_resource(buffer->buffer)->data + buffer->buffer_offset
                                     : buffer->user_buffer;
   struct bp_bindings *latest = &ctx->bindings[stage];
   const size_t size = bytes_wanted(bp_stage_shader(ctx, stage), buffer, index);
   const size_t present = MIN2(size, buffer->buffer_size);
   const bool stays = stage != PIPE_SHADER_FRAGMENT && buffer->buffer &&
                      size > MAX_COPY_FOR_CHUNKS && present == size;
   const void *old = latest->constant_bytes[index] == size ? latest->constants[index] : NULL;

   if (stays) {
      *changed |= old != data;
      latest->constants[index] = data;
      latest->constant_bytes[index] = size;
      ctx->held_constants[stage] |= BITFIELD_BIT(index);
      return bp_record_hold_fetched(ctx, buffer->buffer);
   }
   if (old && !(ctx->held_constants[stage] & BITFIELD_BIT(index)) && present && present == size &&
       !memcmp(old, data, size))
      return true;

   char *copy = bp_record_alloc(ctx, size + BP_CONSTANT_SLACK);
   if (!copy)
      return false;

   if (present)
      memcpy(copy, data, present);
   memset(copy + present, 0, size - present + BP_CONSTANT_SLACK);
   latest->constants[index] = copy;
   latest->constant_bytes[index] = size;
   ctx->held_constants[stage] &= ~BITFIELD_BIT(index);
   return *changed = true;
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

static bool
is_attached(const struct pipe_framebuffer_state *framebuffer, const struct pipe_resource *resource)
{
   for (unsigned i = 0; i < framebuffer->nr_cbufs; i++) {
      if (framebuffer->cbufs[i] && framebuffer->cbufs[i]->texture == resource)
         return true;
   }
   return false;
}

static struct bp_view *
view_at(const struct bp_context *ctx, enum pipe_shader_type stage, unsigned unit)
{
   return (struct bp_view *)ctx->views[stage][unit];
}

static bool
record_unit(struct bp_context *ctx, struct bp_view *view, const struct pipe_sampler_state *sampler,
            struct bp_texture_key *key, struct bp_unit *unit)
{
   static const struct bp_image no_image;
   *key = texture_key(view, sampler);
   *unit = (struct bp_unit){view ? &view->image : &no_image};
   if (sampler) {
      unit->sampler =
         (struct bp_sampler_values){sampler->min_lod, sampler->max_lod, sampler->lod_bias};
      memcpy(unit->sampler.border_color, &sampler->border_color, sizeof(sampler->border_color));
   }
   if (!view)
      return true;

   if (sampler && (bp_border_reach(key->wrap[0]) || bp_border_reach(key->wrap[1]))) {
      util_format_pack_rgba(view->base.format, &unit->texel, &sampler->border_color, 1);
   } else if (key->is_one_texel) {
      bp_count_path(BP_DEBUG_NO_TEXEL);
      memcpy(&unit->texel, view->image.levels[0].texels, key->bytes);
   }
   return bp_batch_hold_view(ctx->batches.open, &view->base) &&
          bp_record_hold(ctx, view->base.texture, BP_SAMPLED);
}

static bool
find_lookups(struct bp_context *ctx, enum pipe_shader_type stage, const struct bp_texture_key *keys,
             bp_lookup_fn *lookups)
{
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   for (unsigned i = 0; i < bp_shader_lookup_count(shader); i++) {
      nir_tex_instr *tex = bp_shader_lookup(shader, i);
      const struct bp_view *view = view_at(ctx, stage, tex->texture_index);
      if (bp_lookup_is_query(tex) || bp_lookup_is_inline(tex, &keys[tex->texture_index]))
         continue;

      struct bp_lookup_key key;
      memset(&key, 0, sizeof(key));
      key.instruction = bp_lookup_instruction(tex);
      if (view)
         memcpy(&key.texture, &view->state, sizeof(key.texture));
      if (nir_tex_instr_need_sampler(tex))
         lp_sampler_static_sampler_state(&key.sampler, ctx->samplers[stage][tex->texture_index]);
      if (!(lookups[i] = bp_get_lookup(&ctx->code, &key)))
         return false;
   }
   return true;
}

/* Derivatives need whole quads. gallivm also makes choices for two quads at a time, so a quad must
 * always have the same partner. */
static unsigned
find_alignment(const struct bp_context *ctx, const struct bp_texture_key *keys)
{
   const struct bp_fs *fs = &ctx->fragment->fs;
   unsigned alignment = fs->takes_derivatives ? 2 : 1;
   for (unsigned i = 0; i < bp_shader_lookup_count(&fs->base); i++) {
      const nir_tex_instr *tex = bp_shader_lookup(&fs->base, i);
      const struct bp_texture_key *key = &keys[tex->texture_index];
      const struct pipe_sampler_state *sampler =
         ctx->samplers[PIPE_SHADER_FRAGMENT][tex->texture_index];
      if (!nir_tex_instr_need_sampler(tex) || !sampler)
         continue;

      if (bp_lookup_is_inline(tex, key))
         alignment = MAX2(alignment, bp_texture_needs_lod(key) ? 2 : 1);
      else if (sampler->min_mip_filter != PIPE_TEX_MIPFILTER_NONE ||
               sampler->min_img_filter != sampler->mag_img_filter || sampler->max_anisotropy > 1)
         alignment = 4;
   }
   return alignment;
}

static void
note_fragment_textures(struct bp_context *ctx, const struct bp_texture_key *keys)
{
   struct bp_fragment_record *record = &ctx->record.fragments;
   record->fs = &ctx->fragment->fs;
   record->textures = keys;
   record->alignment = find_alignment(ctx, keys);
   record->samples_a_target = false;
   u_foreach_bit(i, record->fs->base.units) {
      const struct bp_view *view = view_at(ctx, PIPE_SHADER_FRAGMENT, i);
      record->samples_a_target |= view && is_attached(&ctx->framebuffer, view->base.texture);
   }
}

static struct bp_stage *
recorded_stage(struct bp_context *ctx, enum pipe_shader_type stage)
{
   return stage == PIPE_SHADER_VERTEX ? &ctx->record.vertices.vertex
                                      : &ctx->record.vertices.geometry;
}

/* The textures shape a shader's code, so here a vertex or geometry shader gets its function. */
static bool
record_textures(struct bp_context *ctx, enum pipe_shader_type stage)
{
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   const unsigned count = util_last_bit(shader->units);
   struct bp_texture_key *keys = bp_record_alloc(ctx, count * sizeof(*keys));
   struct bp_unit *units = bp_record_alloc(ctx, count * sizeof(*units));
   bp_lookup_fn *lookups = bp_record_alloc(ctx, bp_shader_lookup_count(shader) * sizeof(*lookups));
   if (!keys || !units || !lookups)
      return false;

   for (unsigned i = 0; i < count; i++) {
      const bool is_used = shader->units >> i & 1;
      if (!record_unit(ctx, is_used ? view_at(ctx, stage, i) : NULL, ctx->samplers[stage][i],
                       &keys[i], &units[i]))
         return false;
   }
   ctx->bindings[stage].units = units;
   ctx->bindings[stage].lookups = lookups;
   if (!find_lookups(ctx, stage, keys, lookups))
      return false;
   if (stage == PIPE_SHADER_FRAGMENT) {
      note_fragment_textures(ctx, keys);
      return true;
   }

   struct bp_stage *recorded = recorded_stage(ctx, stage);
   recorded->shader = (const struct bp_vs *)shader;
   return (recorded->function = bp_get_vertex_shader(&ctx->code, recorded->shader, keys));
}

bool
bp_record_bindings(struct bp_context *ctx, enum pipe_shader_type stage)
{
   static const uint32_t zeros[BP_CONSTANT_SLACK / 4];
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   struct bp_bindings *latest = &ctx->bindings[stage];
   if (!shader) {
      *recorded_stage(ctx, stage) = (struct bp_stage){0};
      return true;
   }

   bool changed = ctx->dirty & BP_DIRTY_TEXTURES(stage);
   if (changed && !record_textures(ctx, stage))
      return false;

   /* A buffer can change while it stays bound. */
   u_foreach_bit(i, shader->constants) {
      if (((ctx->dirty & BP_DIRTY_CONSTANTS(stage)) || ctx->constants[stage][i].buffer) &&
          !record_constants(ctx, stage, i, &changed)) {
         ctx->dirty |= BP_DIRTY_TEXTURES(stage);
         return false;
      }
   }
   if (stage == PIPE_SHADER_FRAGMENT &&
       fui(latest->alpha_reference) != fui(ctx->tests->alpha_ref_value)) {
      latest->alpha_reference = ctx->tests->alpha_ref_value;
      changed = true;
   }
   if (!changed)
      return true;

   struct bp_bindings *bindings = bp_record_alloc(ctx, sizeof(*bindings));
   if (!bindings) {
      ctx->dirty |= BP_DIRTY_TEXTURES(stage);
      return false;
   }

   /* A shader that picks its buffer at run time may pick one that is not there. */
   *bindings = *latest;
   u_foreach_bit(i, shader->indexed_constants ? (uint16_t)~shader->constants : 0) {
      bindings->constants[i] = zeros;
      bindings->constant_bytes[i] = 0;
   }
   *(stage == PIPE_SHADER_FRAGMENT ? &ctx->record.fragments.bindings
                                   : &recorded_stage(ctx, stage)->bindings) = bindings;
   return true;
}
