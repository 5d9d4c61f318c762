/* SPDX-License-Identifier: MIT */

/* The inline sampler: the level of detail, the levels that it needs, and the texel's components. */

#include "shader/bp_compiler.h"
#include "shader/bp_math.h"

static bp_value
operand(struct bp_compiler *c, const nir_tex_instr *tex, nir_tex_src_type type, unsigned component)
{
   const int index = nir_tex_instr_src_index(tex, type);
   return index < 0 ? NULL : bp_vfloat(&c->lanes, bp_get(c, tex->src[index].src, component));
}

/* log2 of the longer of a pixel's two sides, in texels. */
static bp_value
implicit_lod(const struct bp_filter *f, bp_value image)
{
   struct bp_lanes *l = f->lanes;
   const bp_value sizes[] = {BP_VMEMBER(l, i32, image, struct bp_image, levels[0].width),
                             BP_VMEMBER(l, i32, image, struct bp_image, levels[0].height)};
   bp_value squares[2] = {bp_vf(l, 0), bp_vf(l, 0)};

   for (int i = 0; i < 2; i++) {
      bp_value texels = f->coords[i];
      if (f->key->normalized)
         texels = bp_vmul(l, texels, bp_vcast(l, LLVMSIToFP, sizes[i], l->f32));
      for (int axis = 0; axis < 2; axis++) {
         bp_value step = bp_derivative(l, texels, axis, true);
         squares[axis] = bp_vmad(l, step, step, squares[axis]);
      }
   }
   return bp_vmul(l, bp_vrough_log2(l, bp_vmax(l, squares[0], squares[1])), bp_vf(l, 0.5f));
}

static bp_value
find_lod(struct bp_compiler *c, const nir_tex_instr *tex, const struct bp_filter *f, bp_value unit,
         bp_value image)
{
   struct bp_lanes *l = &c->lanes;
   bp_value lod = operand(c, tex, nir_tex_src_lod, 0), bias = operand(c, tex, nir_tex_src_bias, 0);
   lod = lod ? lod : implicit_lod(f, image);
   lod = bias ? bp_vadd(l, lod, bias) : lod;
   lod = bp_vadd(l, lod, BP_VMEMBER(l, f32, unit, struct bp_unit, sampler.lod_bias));
   return bp_vsplat(l, bp_vclamp(l, lod, BP_VMEMBER(l, f32, unit, struct bp_unit, sampler.min_lod),
                                 BP_VMEMBER(l, f32, unit, struct bp_unit, sampler.max_lod)));
}

static void
filter_level(const struct bp_filter *f, bp_value level, bp_value result[4])
{
   if (f->key->decoded.bytes)
      bp_filter_decoded(f, level, result);
   else if (f->key->min_linear || f->key->mag_linear)
      result[0] = bp_filter_linear(f, level);
   else
      result[0] = bp_filter_nearest(f, level);
}

/* A share of all of BP_SUBTEXELS leaves no trace of the sample so far. */
static void
take_share(const struct bp_filter *f, bp_value so_far[4], const bp_value sample[4], bp_value share)
{
   struct bp_lanes *l = f->lanes;
   if (f->key->mip_filter == BP_MIP_LINEAR && !f->key->decoded.bytes) {
      so_far[0] = bp_filter_mix(l, so_far[0], sample[0], share);
      return;
   }

   bp_value whole = bp_vicmp(l, LLVMIntEQ, share, bp_vi(l, BP_SUBTEXELS));
   if (f->key->mip_filter == BP_MIP_LINEAR)
      bp_mix_decoded(l, so_far, sample, share);
   for (unsigned i = 0; i < bp_sample_parts(f->key); i++)
      so_far[i] = bp_vselect(l, whole, sample[i], so_far[i]);
}

static bp_value
extreme(struct bp_lanes *l, const char *intrinsic, bp_value v)
{
   LLVMTypeRef type = LLVMTypeOf(v);
   return bp_intrinsic(&l->module, intrinsic, &type, 1, &v, 1);
}

/* Visits the levels that some lane needs, finest first. A lane takes each level whole until it
 * reaches its own, then the fraction of the next, then no more. */
static void
filter_levels(const struct bp_filter *f, bp_value image, bp_value lod, bp_value result[4])
{
   struct bp_lanes *l = f->lanes;
   bp_value last = bp_vopi(l, LLVMSub, BP_VMEMBER(l, i32, image, struct bp_image, level_count), 1);
   lod = bp_vclamp(l, lod, bp_vf(l, 0), bp_vcast(l, LLVMSIToFP, last, l->f32));
   if (f->key->mip_filter == BP_MIP_NEAREST)
      lod = bp_vunary(l, "llvm.ceil", bp_vsub(l, lod, bp_vf(l, 0.5f)));

   bp_value steps = bp_vround(l, bp_vmul(l, lod, bp_vf(l, BP_SUBTEXELS)));
   bp_value needed = bp_vbooleans(l, f->needed);
   bp_value finest =
      extreme(l, "llvm.vector.reduce.smin", bp_vselect(l, needed, steps, bp_vi(l, INT32_MAX)));
   bp_value coarsest =
      extreme(l, "llvm.vector.reduce.smax", bp_vselect(l, needed, steps, bp_vi(l, 0)));
   bp_value end =
      bp_vopi(l, LLVMLShr, bp_vopi(l, LLVMAdd, coarsest, 2 * BP_SUBTEXELS - 1), BP_SUBTEXEL_SHIFT);

   const unsigned parts = bp_sample_parts(f->key);
   LLVMTypeRef type = bp_vtype(parts == 1 ? l->i32 : l->f32);
   bp_value locals[4], sample[4] = {NULL};
   for (unsigned i = 0; i < parts; i++)
      bp_vstore(l, LLVMConstNull(type), locals[i] = bp_vlocal(l, type));

   struct bp_loop loop = bp_for(l, bp_vopi(l, LLVMLShr, finest, BP_SUBTEXEL_SHIFT));
   filter_level(f, bp_vindex(l, image, loop.index, sizeof(struct bp_level)), sample);
   bp_value previous = bp_vopi(l, LLVMShl, bp_vopi(l, LLVMSub, loop.index, 1), BP_SUBTEXEL_SHIFT);
   for (unsigned i = 0; i < parts; i++)
      result[i] = bp_vload(l, type, locals[i]);
   take_share(f, result, sample,
              bp_vclamp(l, bp_vsub(l, steps, previous), bp_vi(l, 0), bp_vi(l, BP_SUBTEXELS)));
   for (unsigned i = 0; i < parts; i++)
      bp_vstore(l, result[i], locals[i]);
   bp_endfor(l, &loop, end);
}

void
bp_take_texels(struct bp_lanes *l, const struct bp_texture_key *key, bp_value texels,
               bp_value result[4])
{
   if (key->decoded.bytes)
      bp_decode_texels(l, key, texels, result);
   else
      result[0] = bp_vresize(l, texels, l->i32);
}

void
bp_emit_sampler(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit, bp_value result[4])
{
   static_assert(offsetof(struct bp_image, levels) == 0, "an image's address is its first level's");
   struct bp_lanes *l = &c->lanes;
   struct bp_filter f = {l, &c->textures[tex->texture_index], .needed = c->needed};
   for (int i = 0; i < 2; i++) {
      f.coords[i] = bp_vsplat(l, operand(c, tex, nir_tex_src_coord, i));
      f.offsets[i] = bp_lookup_offset(tex, i);
   }

   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value image = BP_VMEMBER(l, ptr, unit, struct bp_unit, image);
   bp_value last_layer = bp_vopi(l, LLVMSub, BP_VMEMBER(l, i32, image, struct bp_image, depth), 1);
   f.border = bp_vresize(l, BP_VMEMBER(l, i64, unit, struct bp_unit, texel),
                         bp_texel_type(l, f.key->bytes));
   bp_resume(l, block);

   if (tex->is_array) {
      bp_value layer = operand(c, tex, nir_tex_src_coord, 2);
      layer = tex->op == nir_texop_txf ? bp_vint(l, layer)
                                       : bp_vround(l, bp_vmin(l, layer, bp_vf(l, INT16_MAX)));
      f.layer = bp_vclamp(l, layer, bp_vi(l, 0), last_layer);
   }
   if (tex->op == nir_texop_txf) {
      bp_take_texels(l, f.key, bp_filter_fetch(&f, image), result);
      return;
   }

   bp_value lod = bp_texture_needs_lod(f.key) ? find_lod(c, tex, &f, unit, image) : NULL;
   if (f.key->min_linear != f.key->mag_linear)
      f.nearest = bp_vfcmp(l, f.key->min_linear ? LLVMRealOLE : LLVMRealOGT, lod, bp_vf(l, 0));
   if (f.key->mip_filter == BP_MIP_NONE)
      filter_level(&f, image, result);
   else
      filter_levels(&f, image, lod, result);
}

/* One shuffle, where there is one, in place of a shift and a mask. */
static bp_value
extract_byte(struct bp_lanes *l, bp_value texel, unsigned byte)
{
   if (byte == 0 || byte == 3 || l->module.isa == BP_ISA_SSE2)
      return bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMLShr, texel, 8 * byte), 0xff);

   bp_value bytes = bp_vview(l, texel, l->i8);
   int order[4 * BP_LANES];
   for (int i = 0; i < 4 * BP_LANES; i++)
      order[i] = i % 4 ? 4 * BP_LANES : i + (int)byte;
   return bp_vview(l, bp_vshuffle(l, bytes, LLVMConstNull(LLVMTypeOf(bytes)), order, 4 * BP_LANES),
                   l->i32);
}

static bp_value
uniform_component(struct bp_lanes *l, bp_value unit, unsigned byte)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value stored = bp_vload(l, l->i8, bp_vfield(l, unit, offsetof(struct bp_unit, texel) + byte));
   bp_value value = bp_vmul(l, bp_vcast(l, LLVMUIToFP, stored, l->f32), bp_vf(l, 1.0f / 255));
   bp_resume(l, block);
   return value;
}

void
bp_emit_inline_tex(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit)
{
   struct bp_lanes *l = &c->lanes;
   const struct bp_texture_key *key = &c->textures[tex->texture_index];
   const bool is_uniform = bp_lookup_is_uniform(tex, key);
   bp_value result[4];
   for (unsigned i = 0; i < ARRAY_SIZE(result); i++)
      result[i] = LLVMConstNull(bp_vtype(key->decoded.bytes ? l->f32 : l->i32));
   if (!is_uniform && !(c->switches.idle_lookups & bp_lookup_bit(tex)))
      (c->find_texels ? c->find_texels : bp_emit_sampler)(c, tex, unit, result);

   for (unsigned i = 0; i < tex->def.num_components; i++) {
      const unsigned byte = key->swizzle[i];
      if (byte >= BP_SWIZZLE_ZERO) {
         bp_set(c, &tex->def, i, bp_vf(l, byte == BP_SWIZZLE_ONE));
         continue;
      }

      if (is_uniform || key->decoded.bytes) {
         bp_set(c, &tex->def, i, is_uniform ? uniform_component(l, unit, byte) : result[byte]);
         continue;
      }

      bp_value code = bp_vcast(l, LLVMSIToFP, extract_byte(l, result[0], byte), l->f32);
      *bp_scalar_of(c, &tex->def, i) =
         (struct bp_scalar){bp_vmul(l, code, bp_vf(l, 1.0f / 255)),
                            bp_debug(BP_DEBUG_NO_COPY) ? NULL : result[0], byte};
   }
}
