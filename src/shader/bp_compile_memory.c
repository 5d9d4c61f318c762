/* SPDX-License-Identifier: MIT */

/* Constant buffers, and the arrays of a shader. No index reaches outside either. */

#include "shader/bp_compiler.h"

static bool
is_one(const struct bp_compiler *c, uint32_t offset)
{
   u_foreach_bit(i, c->switches.ones) {
      if (c->shader->uniforms[i] == offset)
         return true;
   }
   return false;
}

static void
emit_constant_load(struct bp_compiler *c, const nir_intrinsic_instr *load)
{
   struct bp_lanes *l = &c->lanes;
   bp_value buffer = bp_first_active(c, bp_get(c, load->src[0], 0)),
            offset = bp_get(c, load->src[1], 0);
   const bool fixed = nir_src_is_const(load->src[0]) && nir_src_is_const(load->src[1]) &&
                      nir_src_as_uint(load->src[1]) <= UINT16_MAX;
   const bool invariant = bp_is_hoisted(l, buffer) && bp_is_hoisted(l, offset);
   LLVMBasicBlockRef block = invariant ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);

   buffer = bp_vopi(l, LLVMURem, bp_vint(l, buffer), BP_MAX_CONSTANT_BUFFERS);
   bp_value bases = bp_vfield(l, c->bindings, offsetof(struct bp_bindings, constants));
   bp_value base = bp_vload(l, l->ptr, bp_vindex(l, bases, buffer, sizeof(void *)));
   offset = bp_vint(l, offset);
   if (!fixed) {
      bp_value sizes = bp_vfield(l, c->bindings, offsetof(struct bp_bindings, constant_bytes));
      offset = bp_vbinary(l, "llvm.umin", offset,
                          bp_vload(l, l->i32, bp_vindex(l, sizes, buffer, sizeof(uint32_t))));
   }

   for (unsigned i = 0; i < load->def.num_components; i++) {
      if (fixed && nir_src_as_uint(load->src[0]) == 0 &&
          is_one(c, nir_src_as_uint(load->src[1]) + 4 * i))
         bp_set(c, &load->def, i, bp_vf(l, 1));
      else
         bp_set(c, &load->def, i, bp_vgather(l, bp_vat(l, bp_vfield(l, base, 4 * i), offset)));
   }
   bp_resume(l, block);
}

/* Scratch memory has a vector for each word. It starts as zeros for each stamp, so that a read of
 * what was never written does not depend on the stamp before. */
static bp_value
scratch_address(struct bp_compiler *c, bp_value offset, unsigned component)
{
   struct bp_lanes *l = &c->lanes;
   const unsigned words = DIV_ROUND_UP(c->shader->nir->scratch_size, 4);
   bp_value word = bp_vopi(l, LLVMAdd, bp_vopi(l, LLVMLShr, bp_vint(l, offset), 2), component);
   bp_value bytes = bp_vopi(l, LLVMMul, bp_vmin(l, word, bp_vi(l, words - 1)), 4 * BP_LANES);

   int lanes[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      lanes[i] = 4 * i;
   if (bp_is_vector(bytes))
      bytes = bp_vadd(l, bytes, bp_vtable(l->i32, lanes, BP_LANES));
   return bp_vat(l, c->scratch, bytes);
}

static bp_value
load_scratch(struct bp_lanes *l, bp_value address)
{
   return bp_is_vector(address) ? bp_vgather(l, address) : bp_vload(l, bp_vtype(l->i32), address);
}

static void
emit_scratch_store(struct bp_compiler *c, const nir_intrinsic_instr *store)
{
   struct bp_lanes *l = &c->lanes;
   bp_value active = bp_active(c);

   u_foreach_bit(i, nir_intrinsic_write_mask(store)) {
      bp_value address = scratch_address(c, bp_get(c, store->src[1], 0), i);
      bp_value value = bp_vsplat(l, bp_vint(l, bp_get(c, store->src[0], i)));
      if (bp_is_vector(address)) {
         LLVMTypeRef types[] = {LLVMTypeOf(value), LLVMTypeOf(address)};
         bp_intrinsic(&l->module, "llvm.masked.scatter", types, 2,
                      (bp_value[]){value, address, bp_vi(l, 4), active}, 4);
      } else {
         bp_vstore(l, bp_vselect(l, active, value, load_scratch(l, address)), address);
      }
   }
}

void
bp_emit_scratch(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
   const unsigned words = DIV_ROUND_UP(c->shader->nir->scratch_size, 4);
   if (!words)
      return;

   c->scratch = c->pauses || bp_shader_array_bytes(c->shader)
                   ? c->arrays
                   : bp_vlocal(l, LLVMArrayType2(bp_vtype(l->i32), words));
   struct bp_loop loop = bp_for(l, bp_vi(l, 0));
   bp_vstore(l, LLVMConstNull(bp_vtype(l->i32)),
             bp_vindex(l, c->scratch, loop.index, 4 * BP_LANES));
   bp_endfor(l, &loop, bp_vi(l, words));
}

bool
bp_emit_memory(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_ubo: emit_constant_load(c, intrinsic); return true;
   case nir_intrinsic_store_scratch: emit_scratch_store(c, intrinsic); return true;
   case nir_intrinsic_load_scratch:
      for (unsigned i = 0; i < intrinsic->def.num_components; i++) {
         bp_value address = scratch_address(c, bp_get(c, intrinsic->src[0], 0), i);
         bp_set(c, &intrinsic->def, i, load_scratch(&c->lanes, address));
      }
      return true;
   default: return false;
   }
}
