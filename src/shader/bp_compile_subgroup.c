/* SPDX-License-Identifier: MIT */

/* What a lane can learn of the others, and of the time. A subgroup is the lanes of one vector. */

#include "shader/bp_compiler.h"

static bp_value
lane_of(struct bp_lanes *l, bp_value value, bp_value lane)
{
   if (!bp_is_vector(value))
      return value;
   return LLVMBuildExtractElement(l->builder, value, bp_vopi(l, LLVMAnd, lane, BP_LANES - 1), "");
}

static bp_value
first_of(struct bp_lanes *l, bp_value mask)
{
   return bp_intrinsic(&l->module, "llvm.cttz", &l->i16, 1,
                       (bp_value[]){mask, LLVMConstNull(l->i1)}, 2);
}

bp_value
bp_living(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
   return bp_vop(l, LLVMAnd, bp_active(c), bp_vload(l, bp_vtype(l->i1), c->alive));
}

bp_value
bp_first_active(struct bp_compiler *c, bp_value value)
{
   struct bp_lanes *l = &c->lanes;
   if (!bp_is_vector(value))
      return value;

   /* A helper's values may come from outside its primitive. */
   bp_value living = bp_vmask(l, bp_living(c)), real = bp_vop(l, LLVMAnd, living, c->present);
   return lane_of(l, value,
                  first_of(l, bp_vselect(l, LLVMBuildIsNull(l->builder, real, ""), living, real)));
}

static bp_value
ballot(struct bp_compiler *c, bp_value condition)
{
   return bp_vmask(&c->lanes, bp_vop(&c->lanes, LLVMAnd, bp_living(c), condition));
}

static bp_value
lane_numbers(struct bp_lanes *l)
{
   int numbers[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      numbers[i] = i;
   return bp_vtable(l->i32, numbers, BP_LANES);
}

static bp_value
emit_value(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic, unsigned i)
{
   struct bp_lanes *l = &c->lanes;
   const nir_src *sources = intrinsic->src;
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_subgroup_invocation: return lane_numbers(l);
   case nir_intrinsic_vote_any:
      return LLVMBuildIsNotNull(l->builder, ballot(c, bp_get(c, sources[0], 0)), "");
   case nir_intrinsic_vote_all:
      return LLVMBuildIsNull(l->builder, ballot(c, bp_vnot(l, bp_get(c, sources[0], 0))), "");
   case nir_intrinsic_ballot: return bp_vresize(l, ballot(c, bp_get(c, sources[0], 0)), l->i32);
   case nir_intrinsic_read_first_invocation:
      return lane_of(l, bp_get(c, sources[0], i), first_of(l, bp_vmask(l, bp_living(c))));
   case nir_intrinsic_read_invocation:
      return lane_of(l, bp_get(c, sources[0], i),
                     bp_vint(l, bp_first_active(c, bp_get(c, sources[1], 0))));
   case nir_intrinsic_load_helper_invocation: return bp_vnot(l, bp_vbooleans(l, c->present));
   case nir_intrinsic_is_helper_invocation:
      return bp_vnot(l, bp_vop(l, LLVMAnd, bp_vbooleans(l, c->present),
                               bp_vload(l, bp_vtype(l->i1), c->alive)));
   default: return NULL;
   }
}

static void
emit_clock(struct bp_compiler *c, const nir_def *def)
{
   struct bp_lanes *l = &c->lanes;
   bp_value cycles = bp_intrinsic(&l->module, "llvm.readcyclecounter", NULL, 0, NULL, 0);
   for (unsigned i = 0; i < 2; i++)
      bp_set(c, def, i, bp_vresize(l, bp_vopi(l, LLVMLShr, cycles, 32 * i), l->i32));
}

bool
bp_emit_subgroup(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   if (intrinsic->intrinsic == nir_intrinsic_shader_clock) {
      emit_clock(c, &intrinsic->def);
      return true;
   }

   bp_value first = emit_value(c, intrinsic, 0);
   for (unsigned i = 0; first && i < intrinsic->def.num_components; i++)
      bp_set(c, &intrinsic->def, i, i ? emit_value(c, intrinsic, i) : first);
   return first;
}
