/* SPDX-License-Identifier: MIT */

/* Texture instructions: sizes, and calls to the general sampler for all that is not inline. */

#include "sample/bp_lookup.h"
#include "shader/bp_compiler.h"

static bool
fetches_from_first_level(const nir_tex_instr *tex)
{
   const int lod = nir_tex_instr_src_index(tex, nir_tex_src_lod);
   return tex->op == nir_texop_txf &&
          (lod < 0 || (nir_src_is_const(tex->src[lod].src) && !nir_src_as_uint(tex->src[lod].src)));
}

bool
bp_lookup_is_inline(const nir_tex_instr *tex, const struct bp_texture_key *key)
{
   const int offset = nir_tex_instr_src_index(tex, nir_tex_src_offset);
   return key->bytes && tex->coord_components == 2 + tex->is_array && !tex->is_shadow &&
          (tex->op == nir_texop_tex || tex->op == nir_texop_txb || tex->op == nir_texop_txl ||
           fetches_from_first_level(tex)) &&
          (offset < 0 || nir_src_is_const(tex->src[offset].src));
}

int
bp_lookup_offset(const nir_tex_instr *tex, unsigned axis)
{
   const int offset = nir_tex_instr_src_index(tex, nir_tex_src_offset);
   return offset < 0 ? 0 : (int8_t)nir_src_comp_as_int(tex->src[offset].src, axis);
}

static void
emit_query(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit)
{
   struct bp_lanes *l = &c->lanes;
   bp_value image = BP_VMEMBER(l, ptr, unit, struct bp_unit, image);
   if (tex->op != nir_texop_txs) {
      bp_set(c, &tex->def, 0,
             tex->op == nir_texop_query_levels
                ? BP_VMEMBER(l, i32, image, struct bp_image, level_count)
                : BP_VMEMBER(l, i32, image, struct bp_image, samples));
      return;
   }

   const int lod_index = nir_tex_instr_src_index(tex, nir_tex_src_lod);
   bp_value lod = lod_index < 0 ? bp_vi(l, 0) : bp_vint(l, bp_get(c, tex->src[lod_index].src, 0));
   const bp_value sizes[] = {BP_VMEMBER(l, i32, image, struct bp_image, levels[0].width),
                             BP_VMEMBER(l, i32, image, struct bp_image, levels[0].height),
                             BP_VMEMBER(l, i32, image, struct bp_image, depth)};

   for (unsigned i = 0; i < tex->def.num_components && i < ARRAY_SIZE(sizes); i++) {
      bp_value size = bp_vop(l, LLVMLShr, sizes[i], bp_vopi(l, LLVMAnd, lod, 31));
      size = bp_vmax(l, size, bp_vmin(l, sizes[i], bp_vi(l, 1)));
      if (tex->is_array && i + 1 == tex->def.num_components)
         size = bp_vopi(l, LLVMUDiv, sizes[2], tex->sampler_dim == GLSL_SAMPLER_DIM_CUBE ? 6 : 1);
      bp_set(c, &tex->def, i, size);
   }
}

/* Between a stamp's two rows and a run of quads, in either direction. */
static bp_value
reorder(struct bp_lanes *l, bp_value v, bool to_quads)
{
   int order[BP_LANES];
   for (int i = 0; i < BP_LANES; i++) {
      const int lane = i / 4 * 2 + i % 2 + i % 4 / 2 * BP_STAMP_WIDTH;
      order[to_quads ? i : lane] = to_quads ? lane : i;
   }
   return bp_vshuffle(l, bp_vsplat(l, v), NULL, order, BP_LANES);
}

/* Where in a struct bp_lookup a component of an operand goes, or -1. */
static ptrdiff_t
operand_offset(const nir_tex_instr *tex, nir_tex_src_type type, unsigned i)
{
   const bool is_layer_of_1d = tex->sampler_dim == GLSL_SAMPLER_DIM_1D && i == 1;
   switch (type) {
   case nir_tex_src_coord: return offsetof(struct bp_lookup, coords[i + is_layer_of_1d]);
   case nir_tex_src_comparator: return offsetof(struct bp_lookup, coords[4]);
   case nir_tex_src_offset: return offsetof(struct bp_lookup, offsets[i]);
   case nir_tex_src_ddx: return offsetof(struct bp_lookup, ddx[i]);
   case nir_tex_src_ddy: return offsetof(struct bp_lookup, ddy[i]);
   case nir_tex_src_bias:
   case nir_tex_src_lod: return offsetof(struct bp_lookup, lod);
   case nir_tex_src_ms_index: return offsetof(struct bp_lookup, sample);
   default: return -1;
   }
}

static void
emit_call(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit)
{
   struct bp_lanes *l = &c->lanes;
   if (!c->lookup) {
      const unsigned vectors = sizeof(struct bp_lookup) / sizeof(float[BP_LANES]);
      c->lookup = bp_vlocal(l, LLVMArrayType2(bp_vtype(l->f32), vectors));
   }

   for (unsigned i = 0; i < tex->num_srcs; i++) {
      for (unsigned j = 0; j < nir_src_num_components(tex->src[i].src); j++) {
         const ptrdiff_t offset = operand_offset(tex, tex->src[i].src_type, j);
         if (offset >= 0)
            bp_vstore(l, reorder(l, bp_get(c, tex->src[i].src, j), true),
                      bp_vfield(l, c->lookup, offset));
      }
   }

   bp_value functions = BP_VMEMBER(l, ptr, c->bindings, struct bp_bindings, lookups);
   bp_value function =
      bp_vload(l, l->ptr, bp_vfield(l, functions, tex->backend_flags * sizeof(bp_lookup_fn)));
   LLVMTypeRef type = LLVMFunctionType(LLVMVoidTypeInContext(l->module.context),
                                       (LLVMTypeRef[]){l->ptr, l->ptr}, 2, false);
   for (unsigned lane = 0; lane < BP_LANES; lane += bp_lookup_lanes()) {
      bp_value args[] = {unit, bp_vfield(l, c->lookup, lane * sizeof(float))};
      LLVMBuildCall2(l->builder, type, function, args, 2, "");
   }

   for (unsigned i = 0; i < tex->def.num_components; i++) {
      bp_value address = bp_vfield(l, c->lookup, offsetof(struct bp_lookup, texel[i]));
      bp_set(c, &tex->def, i, reorder(l, bp_vload(l, bp_vtype(l->f32), address), false));
   }
}

void
bp_emit_tex(struct bp_compiler *c, const nir_tex_instr *tex)
{
   struct bp_lanes *l = &c->lanes;
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value unit = bp_vfield(l, BP_VMEMBER(l, ptr, c->bindings, struct bp_bindings, units),
                             tex->texture_index * sizeof(struct bp_unit));
   bp_resume(l, block);

   if (bp_lookup_is_query(tex))
      emit_query(c, tex, unit);
   else if (bp_lookup_is_inline(tex, &c->textures[tex->texture_index]))
      bp_emit_inline_tex(c, tex, unit);
   else
      emit_call(c, tex, unit);
}
