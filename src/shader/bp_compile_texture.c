/* SPDX-License-Identifier: MIT */

/* Texture instructions: sizes, calls to the sampler, and the components of what it gives. */

#include "shader/bp_compiler.h"

static const struct bp_texel_form *
form_of(const struct bp_compiler *c, const nir_tex_instr *tex)
{
   return &c->forms[tex->texture_index];
}

static bp_value
unit_at(struct bp_compiler *c, bp_value index)
{
   struct bp_lanes *l = &c->lanes;
   return bp_vindex(l, BP_VMEMBER(l, ptr, c->bindings, struct bp_bindings, units), index,
                    sizeof(struct bp_unit));
}

static bp_value
unit_of(struct bp_compiler *c, const nir_tex_instr *tex)
{
   struct bp_lanes *l = &c->lanes;
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value unit = unit_at(c, bp_vi(l, tex->texture_index));
   bp_resume(l, block);
   return unit;
}

static void
emit_query(struct bp_compiler *c, const nir_tex_instr *tex)
{
   struct bp_lanes *l = &c->lanes;
   const int lod_index = nir_tex_instr_src_index(tex, nir_tex_src_lod);
   bp_value lod = lod_index < 0 ? bp_vi(l, 0) : bp_get(c, tex->src[lod_index].src, 0);
   LLVMBasicBlockRef block = bp_is_hoisted(l, lod) ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   bp_value image = BP_VMEMBER(l, ptr, unit_of(c, tex), struct bp_unit, image);

   for (unsigned i = 0; i < tex->def.num_components; i++) {
      const bool counts_layers = tex->is_array && i + 1 == tex->def.num_components;
      const size_t member = tex->op == nir_texop_query_levels
                               ? offsetof(struct bp_image, level_count)
                            : tex->op != nir_texop_txs ? offsetof(struct bp_image, samples)
                            : counts_layers            ? offsetof(struct bp_image, sizes[2])
                                                       : offsetof(struct bp_image, sizes[i]);
      bp_value value = bp_vload(l, l->i32, bp_vfield(l, image, member));
      if (tex->op == nir_texop_txs && counts_layers) {
         value = bp_vopi(l, LLVMUDiv, value, tex->sampler_dim == GLSL_SAMPLER_DIM_CUBE ? 6 : 1);
      } else if (tex->op == nir_texop_txs) {
         bp_value size = bp_vop(l, LLVMLShr, value, bp_vopi(l, LLVMAnd, bp_vint(l, lod), 31));
         value = bp_vmax(l, size, bp_vmin(l, value, bp_vi(l, 1)));
      }
      bp_set(c, &tex->def, i, value);
   }
   bp_resume(l, block);
}

bool
bp_lookup_is_called(const struct bp_compiler *c, const nir_tex_instr *tex)
{
   return !bp_lookup_is_query(tex) && form_of(c, tex)->layout.bytes &&
          !bp_lookup_is_uniform(tex, form_of(c, tex)) &&
          !(c->switches.idle_lookups & bp_lookup_bit(tex));
}

/* In the order that struct bp_lookup_kind gives them. */
static const nir_tex_src_type operand_types[] = {
   nir_tex_src_coord, nir_tex_src_comparator, nir_tex_src_offset, nir_tex_src_ms_index,
   nir_tex_src_bias,  nir_tex_src_lod,        nir_tex_src_ddx,    nir_tex_src_ddy,
};

unsigned
bp_operand_bytes(const nir_tex_instr *tex)
{
   unsigned count = 0;
   for (unsigned i = 0; i < ARRAY_SIZE(operand_types); i++) {
      const int index = nir_tex_instr_src_index(tex, operand_types[i]);
      count += index < 0 ? 0 : nir_src_num_components(tex->src[index].src);
   }
   return count * BP_VECTOR_BYTES;
}

unsigned
bp_result_bytes(const struct bp_compiler *c, const nir_tex_instr *tex)
{
   return bp_lookup_parts(bp_lookup_kind_of(tex).op, form_of(c, tex)) * BP_VECTOR_BYTES;
}

void
bp_store_operands(struct bp_compiler *c, const nir_tex_instr *tex, bp_value address)
{
   struct bp_lanes *l = &c->lanes;
   unsigned stored = 0;
   for (unsigned i = 0; i < ARRAY_SIZE(operand_types); i++) {
      const int index = nir_tex_instr_src_index(tex, operand_types[i]);
      for (unsigned j = 0; index >= 0 && j < nir_src_num_components(tex->src[index].src); j++) {
         bp_vstore(l, bp_vsplat(l, bp_get(c, tex->src[index].src, j)),
                   bp_vfield(l, address, stored++ * BP_VECTOR_BYTES));
      }
   }
}

void
bp_call_sampler(struct bp_compiler *c, const struct bp_sampler_call *call)
{
   struct bp_lanes *l = &c->lanes;
   if (!c->call)
      c->call = bp_vlocal_bytes(l, sizeof(struct bp_lookup_args));
#define PASS(member, value)                                                                        \
   bp_vstore(l, value, bp_vfield(l, c->call, offsetof(struct bp_lookup_args, member)))
   PASS(unit, unit_at(c, call->unit));
   PASS(operands, call->operands);
   PASS(results, call->results);
   PASS(stride, call->stride);
   PASS(stamps, call->stamps);
#undef PASS

   bp_value functions = BP_VMEMBER(l, ptr, c->bindings, struct bp_bindings, lookups);
   bp_value function =
      bp_vload(l, l->ptr, bp_vindex(l, functions, call->number, sizeof(bp_lookup_fn)));
   LLVMTypeRef type = LLVMFunctionType(LLVMVoidTypeInContext(l->module.context), &l->ptr, 1, false);
   LLVMBuildCall2(l->builder, type, function, &c->call, 1, "");
}

void
bp_call_lookup(struct bp_compiler *c, const nir_tex_instr *tex, bp_value operands, bp_value results,
               bp_value stamps)
{
   struct bp_lanes *l = &c->lanes;
   bp_call_sampler(c, &(struct bp_sampler_call){bp_vi(l, tex->texture_index),
                                                bp_vi(l, tex->backend_flags), operands,
                                                bp_vi(l, bp_operand_bytes(tex)), results, stamps});
}

static void
load_results(struct bp_compiler *c, const nir_tex_instr *tex, bp_value parts[4])
{
   struct bp_lanes *l = &c->lanes;
   bp_value results = bp_early_results(c, tex);
   if (!results && !(results = bp_lookup_in_turn(c, tex))) {
      if (!c->operands) {
         c->operands = bp_vlocal_bytes(l, BP_MAX_OPERANDS * BP_VECTOR_BYTES);
         c->results = bp_vlocal_bytes(l, 4 * BP_VECTOR_BYTES);
      }
      assert(bp_operand_bytes(tex) <= BP_MAX_OPERANDS * BP_VECTOR_BYTES);
      bp_store_operands(c, tex, c->operands);
      bp_call_lookup(c, tex, c->operands, results = c->results, bp_vi(l, 1));
   }
   for (unsigned i = 0; i < bp_result_bytes(c, tex) / BP_VECTOR_BYTES; i++)
      parts[i] = bp_vload(l, bp_vtype(l->i32), bp_vfield(l, results, i * BP_VECTOR_BYTES));
}

static void
load_rows_or_results(struct bp_compiler *c, const nir_tex_instr *tex, bp_value has_rows,
                     bp_value parts[4])
{
   struct bp_lanes *l = &c->lanes;
   const struct bp_texel_form *form = form_of(c, tex);
   bp_value locals[4] = {NULL}, channels[4] = {NULL};

   struct bp_branch branch = bp_if(l, has_rows);
   const struct bp_texels texels = c->load_rows(c, tex);
   if (form->as_bytes)
      channels[0] = texels.words[0];
   else
      bp_decode_texels(l, &form->layout, &texels, channels);
   for (unsigned i = 0; i < 4; i++) {
      if (channels[i])
         bp_vstore(l, bp_vint(l, channels[i]), locals[i] = bp_vlocal(l, bp_vtype(l->i32)));
   }

   bp_else(l, &branch);
   load_results(c, tex, parts);
   for (unsigned i = 0; i < 4; i++) {
      if (locals[i])
         bp_vstore(l, parts[i], locals[i]);
   }
   bp_endif(l, &branch);

   for (unsigned i = 0; i < 4; i++)
      parts[i] = locals[i] ? bp_vload(l, bp_vtype(l->i32), locals[i]) : NULL;
}

static struct bp_scalar
byte_of_texel(struct bp_lanes *l, bp_value texel, unsigned byte)
{
   LLVMBasicBlockRef block = bp_is_hoisted(l, texel) ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   bp_value code = bp_vcast(l, LLVMSIToFP, bp_vbyte(l, texel, byte), l->f32);
   bp_value value = bp_vmul(l, code, bp_vf(l, 1.0f / 255));
   bp_resume(l, block);

   const bool stays_a_byte = bp_is_vector(texel) && !bp_debug(BP_DEBUG_NO_COPY);
   return (struct bp_scalar){value, stays_a_byte ? texel : NULL, byte};
}

static void
set_components(struct bp_compiler *c, const nir_tex_instr *tex, const bp_value parts[4])
{
   struct bp_lanes *l = &c->lanes;
   const struct bp_texel_form *form = form_of(c, tex);
   const enum bp_lookup_op op = bp_lookup_kind_of(tex).op;
   const bool is_float = nir_alu_type_get_base_type(tex->dest_type) == nir_type_float;

   for (unsigned i = 0; i < tex->def.num_components; i++) {
      const unsigned channel = op == BP_LOOKUP_QUERY_LOD ? i
                               : op != BP_LOOKUP_GATHER  ? form->swizzle[i]
                               : tex->is_shadow          ? 0
                                                         : form->swizzle[tex->component];
      if (channel >= BP_SWIZZLE_ZERO) {
         const bool is_one = channel == BP_SWIZZLE_ONE;
         bp_set(c, &tex->def, i, is_float ? bp_vf(l, is_one) : bp_vi(l, is_one));
      } else if (bp_lookup_gives_bytes(op, form)) {
         *bp_scalar_of(c, &tex->def, i) = byte_of_texel(l, parts[0], channel);
      } else {
         bp_set(c, &tex->def, i, parts[op == BP_LOOKUP_GATHER ? i : channel]);
      }
   }
}

void
bp_emit_tex(struct bp_compiler *c, const nir_tex_instr *tex)
{
   struct bp_lanes *l = &c->lanes;
   bp_value parts[4] = {bp_vi(l, 0), bp_vi(l, 0), bp_vi(l, 0), bp_vi(l, 0)};
   if (bp_lookup_is_query(tex)) {
      emit_query(c, tex);
      return;
   }

   if (bp_lookup_is_uniform(tex, form_of(c, tex))) {
      bp_value unit = unit_of(c, tex);
      LLVMBasicBlockRef block = bp_hoist(l);
      parts[0] = BP_VMEMBER(l, i32, unit, struct bp_unit, texel);
      bp_resume(l, block);
   } else if (bp_lookup_is_called(c, tex)) {
      bp_value has_rows = c->has_rows ? c->has_rows(c, tex) : NULL;
      if (has_rows)
         load_rows_or_results(c, tex, has_rows, parts);
      else
         load_results(c, tex, parts);
   }
   set_components(c, tex, parts);
}
