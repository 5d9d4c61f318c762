/* SPDX-License-Identifier: MIT */

/* A shader's textures and samplers as the open batch holds them, and the code that samples them. */

#include "driver/bp_record.h"
#include "util/format/u_format.h"

static bool
has_border(const struct bp_texture_key *key)
{
   return key->wrap[0].reach || key->wrap[1].reach || key->wrap[2].reach;
}

static struct bp_texture_key
texture_key(const struct bp_view *view, const struct bp_sampler_object *sampler)
{
   struct bp_texture_key key = sampler->key;
   key.form = view->form;
   if (view->image.level_count == 1)
      key.mip_filter = BP_MIP_NONE;
   if (view->base.target != PIPE_TEXTURE_3D)
      key.wrap[2] = (struct bp_wrap){0};
   key.is_one_row =
      view->base.target == PIPE_TEXTURE_2D && view->image.sizes[1] == 1 && !key.wrap[1].reach;
   key.form.as_bytes &= key.reduction == BP_REDUCE_AVERAGE && !key.compares;
   key.form.is_one_texel = key.form.as_bytes && bp_view_is_one_texel(view) && !has_border(&key) &&
                           !bp_debug(BP_DEBUG_NO_TEXEL);
   return key;
}

static void
pack_border(enum pipe_format format, const union pipe_color_union *color, uint32_t texel[4])
{
   const struct util_format_description *description = util_format_description(format);
   if (util_format_has_depth(description)) {
      const bool is_float = description->channel[0].type == UTIL_FORMAT_TYPE_FLOAT;
      util_format_pack_z_float(format, texel,
                               &(float){is_float ? color->f[0] : SATURATE(color->f[0])}, 1);
   } else if (util_format_has_stencil(description)) {
      util_format_pack_s_8uint(format, texel, &(uint8_t){MIN2(color->ui[0], UINT8_MAX)}, 1);
   } else {
      util_format_pack_rgba(format, texel, color, 1);
   }
}

static const struct bp_image *
record_decoded_image(struct bp_context *ctx, const struct bp_view *view)
{
   const unsigned levels =
      BITFIELD_RANGE(bp_view_first_level(&view->base), view->image.level_count);
   struct pipe_resource *copy =
      bp_decoded_get(bp_resource(view->base.texture), view->base.format, levels);
   struct bp_image *image =
      copy && bp_record_hold(ctx, copy, BP_SAMPLED) ? bp_record_alloc(ctx, sizeof(*image)) : NULL;
   if (image)
      bp_describe_texture(&view->base, bp_resource(copy), image);
   pipe_resource_reference(&copy, NULL);
   return image;
}

static const struct bp_image *
record_image(struct bp_context *ctx, struct bp_view *view)
{
   if (view->is_compressed)
      return record_decoded_image(ctx, view);

   const bool held = bp_batch_hold_view(ctx->batches.open, &view->base) &&
                     bp_record_hold(ctx, view->base.texture, BP_SAMPLED);
   return held ? &view->image : NULL;
}

/* A fetch needs no sampler, so there may be none. */
static bool
record_unit(struct bp_context *ctx, struct bp_view *view, const struct bp_sampler_object *sampler,
            struct bp_texture_key *key, struct bp_unit *unit)
{
   static const struct bp_image no_image;
   static const struct bp_sampler_object no_sampler = {.key.normalized = true};
   if (!view) {
      *key = (struct bp_texture_key){0};
      *unit = (struct bp_unit){&no_image};
      return true;
   }

   sampler = sampler ? sampler : &no_sampler;
   *key = texture_key(view, sampler);
   *unit = sampler->unit;
   if (!(unit->image = record_image(ctx, view)))
      return false;

   if (has_border(key) && view->base.target != PIPE_BUFFER) {
      const unsigned float_state = bp_float_state_enter();
      pack_border(bp_decoded_format(view->base.format), &sampler->border, unit->texel);
      bp_float_state_leave(float_state);
   } else if (key->form.is_one_texel) {
      bp_count_path(BP_DEBUG_NO_TEXEL);
      memcpy(unit->texel, unit->image->texels + unit->image->offsets[0], key->form.layout.bytes);
   }
   return true;
}

static bool
find_lookups(struct bp_context *ctx, const struct bp_shader *shader,
             const struct bp_texture_key *keys, bp_lookup_fn *lookups)
{
   for (unsigned i = 0; i < bp_shader_lookup_count(shader); i++) {
      const nir_tex_instr *tex = bp_shader_lookup(shader, i);
      const struct bp_texture_key *texture = &keys[tex->texture_index];
      if (bp_lookup_is_query(tex) || !texture->form.layout.bytes)
         continue;
      if (bp_lookup_is_uniform(tex, &texture->form)) {
         lookups[i] = bp_lookup_one_texel;
         continue;
      }

      const struct bp_lookup_key key = bp_lookup_key_make(bp_lookup_kind_of(tex), texture);
      if (!(lookups[i] = bp_get_lookup(&ctx->code, &key)))
         return false;
   }
   return true;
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

static bool
needs_whole_quads(const struct bp_fs *fs, const struct bp_texture_key *keys)
{
   for (unsigned i = 0; i < bp_shader_lookup_count(&fs->base); i++) {
      const nir_tex_instr *tex = bp_shader_lookup(&fs->base, i);
      if (nir_tex_instr_has_implicit_derivative(tex) &&
          bp_texture_needs_lod(&keys[tex->texture_index]))
         return true;
   }
   return fs->takes_derivatives;
}

static void
note_fragment_textures(struct bp_context *ctx, const struct bp_texture_key *keys)
{
   struct bp_fragment_record *record = &ctx->record.fragments;
   record->fs = &ctx->fragment->fs;
   record->textures = keys;
   record->alignment = needs_whole_quads(record->fs, keys) ? 2 : 1;
   record->samples_a_target = false;
   u_foreach_bit(i, record->fs->base.units) {
      const struct pipe_sampler_view *view = ctx->views[PIPE_SHADER_FRAGMENT][i];
      record->samples_a_target |= view && is_attached(&ctx->framebuffer, view->texture);
   }
}

bool
bp_record_textures(struct bp_context *ctx, enum pipe_shader_type stage)
{
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   const unsigned count = bp_shader_unit_count(shader);
   struct bp_texture_key *keys = bp_record_alloc(ctx, count * sizeof(*keys));
   struct bp_unit *units = bp_record_alloc(ctx, count * sizeof(*units));
   bp_lookup_fn *lookups = bp_record_alloc(ctx, bp_shader_lookup_count(shader) * sizeof(*lookups));
   if (!keys || !units || !lookups)
      return false;

   for (unsigned i = 0; i < count; i++) {
      const bool is_used = (uint64_t)shader->units >> i & 1;
      if (!record_unit(ctx, is_used ? (struct bp_view *)ctx->views[stage][i] : NULL,
                       is_used ? ctx->samplers[stage][i] : NULL, &keys[i], &units[i]))
         return false;
   }
   ctx->bindings[stage].units = units;
   ctx->bindings[stage].lookups = lookups;
   if (!bp_record_storage(ctx, stage, keys, units) || !find_lookups(ctx, shader, keys, lookups))
      return false;
   if (stage == PIPE_SHADER_COMPUTE)
      return (ctx->dispatch.function = bp_get_compute_shader(&ctx->code, ctx->compute, keys));
   if (stage == PIPE_SHADER_FRAGMENT) {
      note_fragment_textures(ctx, keys);
      return true;
   }

   struct bp_stage *recorded = bp_recorded_stage(ctx, stage);
   recorded->shader = (const struct bp_vs *)shader;
   return (recorded->function = bp_get_vertex_shader(&ctx->code, recorded->shader, keys));
}
