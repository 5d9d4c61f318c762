/* SPDX-License-Identifier: MIT */

/* The function around a fragment shader, and its way to texels that lie in rows. */

#include <stdio.h>

#include "fragment/bp_compile_private.h"

/* The lanes whose results matter: the covered ones and, for derivatives, their quads. */
static bp_value
needed_mask(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value mask = c->walk.mask;
   if (!c->key->has_helpers)
      return mask;

   /* Gathers each quad's bits in its first, and spreads that out again. */
   mask = bp_vop(l, LLVMOr, mask, bp_vopi(l, LLVMLShr, mask, BP_STAMP_WIDTH));
   mask = bp_vop(l, LLVMOr, mask, bp_vopi(l, LLVMLShr, mask, 1));
   return bp_vopi(l, LLVMMul, bp_vopi(l, LLVMAnd, mask, 0x55), 3 << BP_STAMP_WIDTH | 3);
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
bp_lookup_can_be_access(const nir_tex_instr *tex)
{
   if (tex->backend_flags >= BP_MAX_ACCESSES || bp_lookup_is_query(tex))
      return false;

   const struct bp_lookup_kind kind = bp_lookup_kind_of(tex);
   if (kind.dimensions != 2 || kind.is_array || kind.has_reference)
      return false;
   if (kind.op == BP_LOOKUP_FETCH)
      return kind.lod == BP_LOD_NONE && !kind.has_offsets;
   return kind.op == BP_LOOKUP_SAMPLE &&
          (!kind.has_offsets ||
           nir_src_is_const(tex->src[nir_tex_instr_src_index(tex, nir_tex_src_offset)].src));
}

static bp_value
size_argument(struct bp_lanes *l, size_t offset)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value size = bp_vload(l, l->i64, bp_vfield(l, l->args, offset));
   bp_resume(l, block);
   return size;
}

static bp_value
stride_of_rows(struct bp_lanes *l, const nir_tex_instr *tex)
{
   return size_argument(l, offsetof(struct bp_shader_args, rows[tex->backend_flags].stride));
}

/* The caller may have found that pixels and texels go one to one. */
static bp_value
has_rows(struct bp_compiler *base, const nir_tex_instr *tex)
{
   struct bp_lanes *l = &base->lanes;
   if (!bp_lookup_can_be_access(tex))
      return NULL;
   return LLVMBuildIsNotNull(l->builder, stride_of_rows(l, tex), "");
}

static struct bp_texels
load_rows(struct bp_compiler *base, const nir_tex_instr *tex)
{
   struct bp_fs_compiler *c = (struct bp_fs_compiler *)base;
   struct bp_lanes *l = &base->lanes;
   const unsigned bytes = base->forms[tex->texture_index].layout.bytes;
   bp_value stride = stride_of_rows(l, tex);
   bp_value corner =
      bp_walk_pointer(l, offsetof(struct bp_shader_args, rows[tex->backend_flags].corner));
   bp_value address = bp_walk_address(l, &c->walk, corner, stride, bytes);

   /* The later taps of a kernel read what the first has fetched. */
   if (!(c->prefetched_units & BITFIELD_BIT(tex->texture_index))) {
      bp_value next_tile = bp_vfield(l, address, (size_t)BP_TILE_SIZE * bytes);
      bp_prefetch(&l->module, next_tile);
      bp_prefetch(&l->module, bp_vat(l, next_tile, stride));
   }
   c->prefetched_units |= BITFIELD_BIT(tex->texture_index);
   return bp_load_texel_rows(l, bytes, address, stride);
}

static bool
emit_intrinsic(struct bp_compiler *base, const nir_intrinsic_instr *intrinsic)
{
   struct bp_fs_compiler *c = (struct bp_fs_compiler *)base;
   return bp_emit_depth_fetch(c, intrinsic) || bp_emit_input(c, intrinsic) ||
          bp_emit_result(c, intrinsic);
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

/* A group's stamp has its slot among the group's. */
static void
enter_stamp(struct bp_fs_compiler *c, bp_value first, bp_value index)
{
   static const enum bp_walk_kind kinds[] = {[BP_PACKS_NOTHING] = BP_WALK_STAMPS,
                                             [BP_PACKS_PIXELS] = BP_WALK_PACKED_PIXELS,
                                             [BP_PACKS_QUADS] = BP_WALK_PACKED_QUADS};
   struct bp_lanes *l = &c->base.lanes;
   bp_walk_enter(l, &c->walk, kinds[c->key->packing], index);
   c->base.present = c->walk.mask;
   c->base.needed = needed_mask(c);
   c->base.early_slot = bp_vsub(l, index, first);
   c->prefetched_units = 0;
}

/* The blend shader has too little work of its own to hide the wait for a tile's first pixels. */
static void
prefetch_target(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value stride = size_argument(l, offsetof(struct bp_shader_args, target_rows.stride));
   bp_value column = bp_vmul(l, bp_vresize(l, c->walk.corner[0], l->i64),
                             size_argument(l, offsetof(struct bp_shader_args, target_bytes)));
   bp_value corner = bp_walk_pointer(l, offsetof(struct bp_shader_args, target_rows.corner));
   bp_value address = bp_walk_address(l, &c->walk, bp_vat(l, corner, column), stride, 0);
   bp_prefetch(&l->module, address);
   bp_prefetch(&l->module, bp_vat(l, address, stride));
}

static void
emit_stamp(struct bp_fs_compiler *c, bp_value first, bp_value index)
{
   enter_stamp(c, first, index);
   if (c->key->colors && !c->key->packing)
      prefetch_target(c);
   bp_emit_body(&c->base);
   bp_emit_outputs(c);
   bp_walk_leave(&c->base.lanes, &c->walk);
}

static void
emit_early_lookups(struct bp_fs_compiler *c, bp_value first, bp_value end, unsigned depth)
{
   struct bp_lanes *l = &c->base.lanes;
   struct bp_branch needed = bp_if(l, bp_needs_early_lookups(&c->base, depth));
   bp_value covered = bp_vlocal(l, l->i32);
   bp_vstore(l, bp_vi(l, 0), covered);

   struct bp_loop loop = bp_for(l, first);
   enter_stamp(c, first, loop.index);
   bp_value bit = bp_vop(l, LLVMShl, bp_vi(l, 1), bp_vresize(l, c->base.early_slot, l->i32));
   bp_vstore(l, bp_vop(l, LLVMOr, bp_vload(l, l->i32, covered), bit), covered);
   bp_emit_early_operands(&c->base, depth);
   bp_walk_leave(l, &c->walk);
   bp_endfor(l, &loop, end);

   bp_value stamps = bp_vload(l, l->i32, covered);
   struct bp_branch any = bp_if(l, LLVMBuildIsNotNull(l->builder, stamps, ""));
   bp_call_early_lookups(&c->base, depth, stamps);
   bp_endif(l, &any);
   bp_endif(l, &needed);
}

static bool
emit_group(struct bp_fs_compiler *c, bp_value first, bp_value end)
{
   struct bp_lanes *l = &c->base.lanes;
   for (unsigned depth = 1; depth <= c->base.early_depth; depth++)
      emit_early_lookups(c, first, end, depth);

   if (!c->base.turns) {
      struct bp_loop loop = bp_for(l, first);
      emit_stamp(c, first, loop.index);
      bp_endfor(l, &loop, end);
      return true;
   }

   bp_value count = bp_vresize(l, bp_vsub(l, end, first), l->i32);
   bp_value slot = bp_begin_turns(&c->base, bp_vnot(l, bp_vop(l, LLVMShl, bp_vi(l, ~0u), count)));
   emit_stamp(c, first, bp_vadd(l, first, bp_vresize(l, slot, l->i64)));
   return bp_end_turns(&c->base);
}

/* Where no lookup needs the sampler, all stamps are one group. */
static bp_value
group_size(struct bp_fs_compiler *c, bp_value count)
{
   struct bp_lanes *l = &c->base.lanes;
   if (bp_plan_turns(&c->base, &c->turns))
      return bp_vload(l, l->i64, c->turns.most_stamps);

   bp_value needed = LLVMConstNull(l->i1);
   for (unsigned depth = 1; depth <= c->base.early_depth; depth++)
      needed = bp_vop(l, LLVMOr, needed, bp_needs_early_lookups(&c->base, depth));
   return bp_vselect(l, needed, bp_vconst(count, BP_LOOKUP_STAMPS), count);
}

/* False without memory. */
static bool
emit_function(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   c->base.bindings = bp_walk_pointer(l, offsetof(struct bp_shader_args, bindings));
   c->base.arrays = bp_walk_pointer(l, offsetof(struct bp_shader_args, arrays));

   bp_plan_early_lookups(&c->base);
   bp_value count = bp_walk_count(l), group = group_size(c, count);
   if (!c->base.early_depth && !c->base.turns)
      return emit_group(c, LLVMConstNull(l->i64), count);

   struct bp_loop loop = bp_for(l, LLVMConstNull(l->i64));
   const bool done = emit_group(c, loop.index, bp_vmin(l, bp_vadd(l, loop.index, group), count));
   bp_endfor_by(l, &loop, group, count);
   return done;
}

bool
bp_fs_key_is_variant(const struct bp_fs *fs, const struct bp_shader_key *key)
{
   u_foreach_bit(i, fs->base.units) {
      if (key->forms[i].is_one_texel)
         return true;
   }
   return key->switches.decided | key->switches.ones | key->switches.idle_lookups;
}

void
bp_fs_key_generalize(const struct bp_fs *fs, struct bp_shader_key *key)
{
   key->switches = (struct bp_switches){0};
   u_foreach_bit(i, fs->base.units)
      key->forms[i].is_one_texel = false;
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
               .forms = key->forms,
               .switches = key->switches,
               .discards = fs->discards,
               .emit_intrinsic = emit_intrinsic,
               .has_rows = key->packing ? NULL : has_rows,
               .load_rows = load_rows},
      .fs = fs,
      .key = key,
   };
   struct bp_code *code = NULL;
   if (bp_compiler_begin(&c.base)) {
      c.base.lanes.module.is_draft &= !key->packing && !bp_fs_key_is_variant(fs, key);
      if (emit_function(&c))
         code = bp_compiler_finish(&c.base, problem);
      else
         bp_compiler_discard(&c.base);
   }
   ralloc_free(copy);
   return code;
}
