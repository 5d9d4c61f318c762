/* SPDX-License-Identifier: MIT */

/* Storage buffers, shared memory and memory barriers. */

#include "shader/bp_places.h"

/* An instruction's view of either kind of memory. */
struct access {
   bp_value base, size, offset;
   nir_src *offset_source;
   bool is_shared, is_volatile;

   /* Word w lies in plane w % planes. This is that of the offset. */
   unsigned planes, first_plane;
};

static bp_value
buffer_at(struct bp_compiler *c, bp_value index)
{
   struct bp_lanes *l = &c->lanes;
   index =
      bp_vbinary(l, "llvm.umin", bp_vint(l, index), bp_vi(l, util_last_bit(c->shader->buffers)));
   return bp_vindex(l, BP_VMEMBER(l, ptr, c->bindings, struct bp_bindings, buffers), index,
                    sizeof(struct bp_buffer));
}

/* GLSL asks that all invocations that get here choose the same buffer. */
static struct access
find_buffer(struct bp_compiler *c, nir_src source)
{
   struct bp_lanes *l = &c->lanes;
   bp_value index = bp_first_active(c, bp_get(c, source, 0));
   LLVMBasicBlockRef block = bp_is_hoisted(l, index) ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   bp_value buffer = buffer_at(c, index);
   const struct access access = {.base = BP_VMEMBER(l, ptr, buffer, struct bp_buffer, bytes),
                                 .size = BP_VMEMBER(l, i32, buffer, struct bp_buffer, size),
                                 .planes = 1};
   bp_resume(l, block);
   return access;
}

static struct access
find_shared(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic, nir_src offset)
{
   const unsigned planes = c->shader->shared_planes;
   const unsigned known = nir_src_is_const(offset) ? nir_src_as_uint(offset)
                          : planes > 1             ? nir_intrinsic_align_offset(intrinsic)
                                                   : 0;
   assert(!nir_intrinsic_base(intrinsic));
   return (struct access){.base = c->shared,
                          .size = bp_vi(&c->lanes, c->shader->nir->info.shared_size),
                          .is_shared = true,
                          .planes = planes,
                          .first_plane = known / 4 % planes};
}

static struct access
find_access(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   nir_src *offset = nir_get_io_offset_src((nir_intrinsic_instr *)intrinsic);
   const bool is_shared = nir_intrinsic_has_base(intrinsic);
   struct access access =
      is_shared ? find_shared(c, intrinsic, *offset) : find_buffer(c, offset[-1]);
   access.offset_source = offset;
   access.offset = bp_vint(&c->lanes, bp_get(c, *offset, 0));
   if (!nir_src_is_divergent(offset))
      access.offset = bp_uniform(c, access.offset);
   access.is_volatile =
      !is_shared && (nir_intrinsic_access(intrinsic) & (ACCESS_COHERENT | ACCESS_VOLATILE));
   return access;
}

/* Of some words from the access's offset, as many as one set of places can take. */
static unsigned
words_at_once(const struct access *a, unsigned first, unsigned end)
{
   return MIN2(end - first, a->planes > 1 ? a->planes - (a->first_plane + first) % a->planes : 4);
}

/* Of four words. */
static bp_value
address_of_zeros(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
   LLVMTypeRef type = LLVMVectorType(l->i32, 4);
   if (!c->zeros) {
      c->zeros = LLVMAddGlobal(l->module.module, type, "zeros");
      LLVMSetInitializer(c->zeros, LLVMConstNull(type));
      LLVMSetGlobalConstant(c->zeros, true);
      LLVMSetLinkage(c->zeros, LLVMPrivateLinkage);
   }
   return c->zeros;
}

static struct bp_places
find_places(struct bp_compiler *c, const struct access *a, unsigned first, unsigned count)
{
   struct bp_lanes *l = &c->lanes;
   const unsigned end = 4 * (first + count), plane = (a->first_plane + first) % a->planes;
   const unsigned plane_bytes = bp_shader_shared_bytes(c->shader) / a->planes;

   /* offset + end <= size, without a sum that could wrap round. */
   LLVMBasicBlockRef block =
      bp_is_hoisted(l, a->size) ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   bp_value limit = bp_vbinary(l, "llvm.usub.sat", a->size, bp_vi(l, end - 1));
   bp_value base = a->is_shared ? NULL
                                : bp_vselect(l, LLVMBuildIsNull(l->builder, limit, ""),
                                             address_of_zeros(c), bp_vfield(l, a->base, 4 * first));
   bp_resume(l, block);

   struct bp_places places = {
      .base = base ? base : bp_vfield(l, a->base, (size_t)plane * plane_bytes),
      .offsets = a->offset,
      .inside = bp_vicmp(l, LLVMIntULT, a->offset, limit),
      .bytes = a->planes > 1 ? 4 : 4 * count,
      .planes = a->planes > 1 ? count : 1,
      .plane_bytes = plane_bytes,
      .is_volatile = a->is_volatile,
      .is_private = a->is_shared,
   };
   if (a->is_shared) {
      bp_value row = bp_vopi(l, LLVMLShr, a->offset, util_logbase2(4 * a->planes));
      row = bp_vopi(l, LLVMAdd, row, (a->first_plane + first) / a->planes);
      places.offsets = bp_vopi(l, LLVMShl, row, 2);
   }
   places.may_be_runs =
      bp_guess_step(nir_get_scalar(a->offset_source->ssa, 0)) == (int64_t)places.bytes * a->planes;
   return places;
}

static void
emit_load(struct bp_compiler *c, const nir_intrinsic_instr *load)
{
   const struct access access = find_access(c, load);
   const unsigned read = nir_def_components_read(&load->def);
   unsigned first = read ? ffs((int)read) - 1 : 0, end = util_last_bit(read);
   bp_value words[2 * 4];
   assert(load->def.bit_size == 32);

   /* Four words are loaded sooner than three. */
   if (end - first == 3 && access.planes == 1) {
      first = 0;
      end = load->def.num_components;
   }
   for (unsigned i = 0; i < load->def.num_components; i++)
      words[i] = bp_vi(&c->lanes, 0);
   for (unsigned count; first < end; first += count) {
      count = words_at_once(&access, first, end);
      const struct bp_places places = find_places(c, &access, first, count);
      bp_load_places(c, &places, words + first);
   }
   for (unsigned i = 0; i < load->def.num_components; i++)
      bp_set(c, &load->def, i, words[i]);
}

static void
emit_store(struct bp_compiler *c, const nir_intrinsic_instr *store)
{
   const struct access access = find_access(c, store);
   assert(nir_src_bit_size(store->src[0]) == 32);
   for (unsigned mask = nir_intrinsic_write_mask(store); mask;) {
      const unsigned first = ffs((int)mask) - 1;
      const unsigned count = words_at_once(&access, first, first + ffs((int)~(mask >> first)) - 1);
      const struct bp_places places = find_places(c, &access, first, count);
      bp_value words[4];
      for (unsigned i = 0; i < count; i++)
         words[i] = bp_vint(&c->lanes, bp_get(c, store->src[0], first + i));
      bp_store_places(c, &places, words);
      mask &= ~BITFIELD_RANGE(first, count);
   }
}

static void
emit_atomic(struct bp_compiler *c, const nir_intrinsic_instr *atomic, bool swaps)
{
   const struct access access = find_access(c, atomic);
   const struct bp_places places = find_places(c, &access, 0, 1);
   const bp_value operands[] = {bp_get(c, access.offset_source[1], 0),
                                swaps ? bp_get(c, access.offset_source[2], 0) : NULL};
   bp_set(c, &atomic->def, 0,
          bp_update_places(c, &places, nir_intrinsic_atomic_op(atomic), operands));
}

bool
bp_emit_storage(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   if (nir_intrinsic_has_atomic_op(intrinsic) && !bp_can_update(intrinsic))
      return false;

   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_ssbo:
   case nir_intrinsic_load_shared: emit_load(c, intrinsic); return true;
   case nir_intrinsic_store_ssbo:
   case nir_intrinsic_store_shared: emit_store(c, intrinsic); return true;
   case nir_intrinsic_ssbo_atomic:
   case nir_intrinsic_shared_atomic: emit_atomic(c, intrinsic, false); return true;
   case nir_intrinsic_ssbo_atomic_swap:
   case nir_intrinsic_shared_atomic_swap: emit_atomic(c, intrinsic, true); return true;
   case nir_intrinsic_get_ssbo_size:
      bp_set(c, &intrinsic->def, 0, find_buffer(c, intrinsic->src[0]).size);
      return true;
   case nir_intrinsic_barrier:
      /* One thread runs a whole work group. */
      if (nir_intrinsic_memory_scope(intrinsic) > SCOPE_WORKGROUP)
         LLVMBuildFence(c->lanes.builder, LLVMAtomicOrderingAcquireRelease, false, "");
      return true;
   default: return false;
   }
}
