/* SPDX-License-Identifier: MIT */

#include <stdio.h>

#include "fragment/bp_compile_private.h"
#include "host/bp_host.h"

bp_value
bp_uniform(struct bp_compiler *c, bp_value value)
{
   struct bp_lanes *l = &c->lanes;
   if (!bp_is_vector(value))
      return value;

   bp_value args[] = {c->walk.mask, LLVMConstAllOnes(l->i1)};
   bp_value first_covered = bp_intrinsic(&l->module, "llvm.cttz", &l->i16, 1, args, 2);
   return LLVMBuildExtractElement(l->builder, value, first_covered, "");
}

bp_value
bp_needed_mask(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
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
bp_sample_mask_address(struct bp_compiler *c, unsigned sample)
{
   bp_value masks =
      bp_walk_element(&c->lanes, &c->walk, offsetof(struct bp_shader_args, sample_masks),
                      sizeof(uint16_t[BP_MAX_SAMPLES]));
   return bp_vfield(&c->lanes, masks, sample * sizeof(uint16_t));
}

static void
emit_function(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
   c->bindings = bp_walk_pointer(l, offsetof(struct bp_shader_args, bindings));
   c->active = bp_vlocal(l, bp_vtype(l->i1));
   c->alive = bp_vlocal(l, bp_vtype(l->i1));

   bp_walk_begin(l, &c->walk);
   bp_vstore(l, bp_vbooleans(l, bp_needed_mask(c)), c->active);
   bp_vstore(l, LLVMConstAllOnes(bp_vtype(l->i1)), c->alive);
   bp_emit_scratch(c);
   bp_emit_body(c);
   bp_emit_outputs(c);
   bp_walk_end(l, &c->walk);
}

struct bp_code *
bp_shader_compile(struct bp_fs *fs, const struct bp_shader_key *key)
{
   struct bp_compiler c = {.fs = fs, .key = key};
   char name[32];
   snprintf(name, sizeof(name), "fragment_%02x%02x%02x", fs->hash[0], fs->hash[1], fs->hash[2]);

   c.defs = bp_zalloc((nir_shader_get_entrypoint(fs->nir)->ssa_alloc + 1) * sizeof(*c.defs));
   if (!c.defs || !bp_lanes_begin(&c.lanes, name)) {
      free(c.defs);
      return NULL;
   }
   emit_function(&c);
   free(c.defs);

   if (!c.unsupported)
      return bp_lanes_finish(&c.lanes);

   fs->unsupported = nir_instr_as_str(c.unsupported, fs->nir);
   bp_module_discard(&c.lanes.module);
   return NULL;
}
