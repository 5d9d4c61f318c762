/* SPDX-License-Identifier: MIT */

/* The function around a fragment shader, and its quicker ways to texels. */

#include <stdio.h>

#include "fragment/bp_compile_private.h"

/* The lanes whose results matter: the covered ones and, for derivatives, their quads. */
static bp_value
needed_mask(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value mask = c->walk.mask;
   const unsigned width = c->key->alignment, row = width == 4 ? 0xf : 0x3;
   if (width == 1)
      return mask;

   /* Gathers each block's bits in its first, and spreads that out again. */
   mask = bp_vop(l, LLVMOr, mask, bp_vopi(l, LLVMLShr, mask, BP_STAMP_WIDTH));
   for (unsigned step = 1; step < width; step *= 2)
      mask = bp_vop(l, LLVMOr, mask, bp_vopi(l, LLVMLShr, mask, step));
   return bp_vopi(l, LLVMMul, bp_vopi(l, LLVMAnd, mask, 0xff / row), row << BP_STAMP_WIDTH | row);
}

bp_value
bp_sample_mask_address(struct bp_fs_compiler *c, unsigned sample)
{
   bp_value masks =
      bp_walk_element(&c->base.lanes, &c->walk, offsetof(struct bp_shader_args, sample_masks),
                      sizeof(uint16_t[BP_MAX_SAMPLES]));
   return bp_vfield(&c->base.lanes, masks, sample * sizeof(uint16_t));
}

bool
bp_lookup_can_be_access(const nir_tex_instr *tex, const struct bp_texture_key *key)
{
   const bool has_offset = nir_tex_instr_src_index(tex, nir_tex_src_offset) >= 0;
   if (tex->backend_flags >= BP_MAX_ACCESSES || tex->is_array)
      return false;
   if (tex->op == nir_texop_txf)
      return !has_offset;
   return !bp_texture_needs_lod(key) || (tex->op == nir_texop_tex && !has_offset);
}

static void
take_gathered_or_sample(struct bp_fs_compiler *c, const nir_tex_instr *tex, bp_value unit,
                        bp_value result[4])
{
   struct bp_lanes *l = &c->base.lanes;
   const size_t array = offsetof(struct bp_shader_args, gathered[tex->backend_flags]);
   bp_value local = bp_vlocal(l, bp_vtype(l->i32));

   struct bp_branch branch =
      bp_if(l, LLVMBuildIsNotNull(l->builder, bp_walk_pointer(l, array), ""));
   bp_value address = bp_walk_element(l, &c->walk, array, sizeof(uint32_t[BP_LANES]));
   bp_vstore(l, bp_vload(l, bp_vtype(l->i32), address), local);
   bp_else(l, &branch);
   bp_emit_sampler(&c->base, tex, unit, result);
   bp_vstore(l, result[0], local);
   bp_endif(l, &branch);
   result[0] = bp_vload(l, bp_vtype(l->i32), local);
}

/* Where the caller has found that pixels and texels go one to one, no coordinate is computed. */
static void
read_rows_or_sample(struct bp_compiler *base, const nir_tex_instr *tex, bp_value unit,
                    bp_value result[4])
{
   struct bp_fs_compiler *c = (struct bp_fs_compiler *)base;
   struct bp_lanes *l = &c->base.lanes;
   const struct bp_texture_key *key = &c->key->textures[tex->texture_index];
   const unsigned access = tex->backend_flags, count = bp_sample_parts(key);
   if (!bp_lookup_can_be_access(tex, key)) {
      bp_emit_sampler(&c->base, tex, unit, result);
      return;
   }

   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value corner = BP_VMEMBER(l, ptr, l->args, struct bp_shader_args, rows[access].corner);
   bp_value stride = BP_VMEMBER(l, i64, l->args, struct bp_shader_args, rows[access].stride);
   bp_resume(l, block);

   bp_value locals[4];
   struct bp_branch branch = bp_if(l, bp_vicmp(l, LLVMIntNE, stride, bp_vconst(stride, 0)));
   bp_value address = bp_walk_address(l, &c->walk, corner, stride, key->bytes);
   LLVMTypeRef texel = LLVMIntTypeInContext(l->module.context, 8 * key->bytes);
   bp_take_texels(l, key, bp_walk_load(l, &c->walk, texel, address, stride), result);
   bp_value next_tile = bp_vfield(l, address, BP_TILE_SIZE * key->bytes);
   bp_prefetch(&l->module, next_tile);
   bp_prefetch(&l->module, bp_vat(l, next_tile, stride));
   for (unsigned i = 0; i < count; i++)
      bp_vstore(l, result[i], locals[i] = bp_vlocal(l, LLVMTypeOf(result[i])));

   bp_else(l, &branch);
   if (bp_texture_can_be_gathered(key) && tex->op != nir_texop_txf)
      take_gathered_or_sample(c, tex, unit, result);
   else
      bp_emit_sampler(&c->base, tex, unit, result);
   for (unsigned i = 0; i < count; i++)
      bp_vstore(l, result[i], locals[i]);
   bp_endif(l, &branch);
   for (unsigned i = 0; i < count; i++)
      result[i] = bp_vload(l, LLVMTypeOf(result[i]), locals[i]);
}

static bool
emit_intrinsic(struct bp_compiler *base, const nir_intrinsic_instr *intrinsic)
{
   struct bp_fs_compiler *c = (struct bp_fs_compiler *)base;
   return bp_emit_input(c, intrinsic) || bp_emit_result(c, intrinsic);
}

/* Among quads, flat inputs and the face differ from lane to lane. Conditions keep their numbers. */
static nir_shader *
copy_for_many_primitives(const nir_shader *nir)
{
   nir_shader *copy = nir_shader_clone(NULL, nir);
   nir_function_impl *impl = nir_shader_get_entrypoint(copy);
   nir_block *original = nir_start_block(nir_shader_get_entrypoint(nir));
   nir_index_ssa_defs(impl);
   nir_divergence_analysis_impl(impl, 0);
   nir_metadata_require(impl, nir_metadata_block_index | nir_metadata_dominance);

   nir_foreach_block(block, impl) {
      nir_instr *twin = nir_block_first_instr(original);
      nir_foreach_instr(instr, block) {
         instr->pass_flags = twin->pass_flags;
         twin = nir_instr_next(twin);
      }
      original = nir_block_cf_tree_next(original);
   }
   return copy;
}

static void
emit_function(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   c->base.bindings = bp_walk_pointer(l, offsetof(struct bp_shader_args, bindings));
   c->base.arrays = bp_walk_pointer(l, offsetof(struct bp_shader_args, arrays));

   static const enum bp_walk_kind kinds[] = {[BP_PACKS_NOTHING] = BP_WALK_STAMPS,
                                             [BP_PACKS_PIXELS] = BP_WALK_PACKED_PIXELS,
                                             [BP_PACKS_QUADS] = BP_WALK_PACKED_QUADS};
   bp_walk_begin(l, &c->walk, kinds[c->key->packing]);
   c->base.present = c->walk.mask;
   c->base.needed = needed_mask(c);
   bp_emit_body(&c->base);
   bp_emit_outputs(c);
   bp_walk_end(l, &c->walk);
}

struct bp_code *
bp_fs_compile(const struct bp_fs *fs, const struct bp_shader_key *key, struct bp_problem *problem)
{
   if (fs->has_too_many_inputs) {
      snprintf(problem->text, sizeof(problem->text),
               "cannot compile a fragment shader with more than %d inputs", BP_MAX_SLOTS);
      return NULL;
   }

   nir_shader *copy = key->packing ? copy_for_many_primitives(fs->base.nir) : NULL;
   struct bp_fs_compiler c = {
      .base = {.shader = &fs->base,
               .impl = nir_shader_get_entrypoint(copy ? copy : fs->base.nir),
               .textures = key->textures,
               .switches = key->switches,
               .discards = fs->discards,
               .emit_intrinsic = emit_intrinsic,
               .find_texels = key->packing ? NULL : read_rows_or_sample},
      .fs = fs,
      .key = key,
   };
   struct bp_code *code = NULL;
   if (bp_compiler_begin(&c.base)) {
      emit_function(&c);
      code = bp_compiler_finish(&c.base, problem);
   }
   ralloc_free(copy);
   return code;
}
