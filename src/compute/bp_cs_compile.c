/* SPDX-License-Identifier: MIT */

/* The function around a compute shader. Each vector of a group runs until it ends or pauses at a
 * barrier, and they take turns until all have ended.
 *
 * The thread's arrays hold the group's shared memory, and then a frame for each vector. A frame
 * has the number of its pause, the shader's own arrays, and the values that wait. Without barriers
 * one frame serves all. */

#include "compute/bp_cs.h"
#include "shader/bp_compiler.h"

/* In place of a pause's number. */
#define NOT_BEGUN 0
#define ENDED UINT32_MAX

struct compiler {
   struct bp_compiler base;
   const struct bp_cs *cs;
   unsigned vectors; /* of a group */
   bp_value group, vector;
   bp_value frame_bytes, any_paused; /* locals */
   struct bp_pauses pauses;
};

static bp_value
argument(struct bp_lanes *l, LLVMTypeRef type, size_t offset)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value value = bp_vload(l, type, bp_vfield(l, l->args, offset));
   bp_resume(l, block);
   return value;
}

#define ARGUMENT(l, type, member) argument(l, (l)->type, offsetof(struct bp_compute_args, member))

static bool
emit_intrinsic(struct bp_compiler *base, const nir_intrinsic_instr *intrinsic)
{
   struct compiler *c = (struct compiler *)base;
   struct bp_lanes *l = &base->lanes;
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_subgroup_id: bp_set(base, &intrinsic->def, 0, c->vector); return true;
   case nir_intrinsic_load_workgroup_id:
      for (unsigned i = 0; i < 3; i++)
         bp_set(base, &intrinsic->def, i, i ? ARGUMENT(l, i32, group[i]) : c->group);
      return true;
   case nir_intrinsic_load_num_workgroups:
      for (unsigned i = 0; i < 3; i++)
         bp_set(base, &intrinsic->def, i, ARGUMENT(l, i32, grid[i]));
      return true;
   case nir_intrinsic_barrier:
      bp_emit_storage(base, intrinsic);
      if (base->pauses && nir_intrinsic_execution_scope(intrinsic) >= SCOPE_WORKGROUP)
         bp_pause(l, &c->pauses);
      return true;
   default: return false;
   }
}

static bp_value
frame_of(struct compiler *c, bp_value vector)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value first = bp_vfield(l, c->base.shared, bp_shader_shared_bytes(&c->cs->base));
   return bp_vat(l, first,
                 bp_vmul(l, bp_vresize(l, vector, l->i64), bp_vload(l, l->i64, c->frame_bytes)));
}

/* Shared memory starts as zeros, so that no group sees what another left. */
static void
begin_group(struct compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   const size_t bytes = bp_shader_shared_bytes(&c->cs->base);
   if (bytes) {
      LLVMBuildMemSet(l->builder, c->base.shared, LLVMConstNull(l->i8),
                      LLVMConstInt(l->i64, bytes, false), BP_VECTOR_BYTES);
   }
   if (c->base.pauses) {
      struct bp_loop loop = bp_for(l, bp_vi(l, 0));
      bp_vstore(l, bp_vi(l, NOT_BEGUN), frame_of(c, loop.index));
      bp_endfor(l, &loop, bp_vi(l, c->vectors));
   }
}

static bp_value
present_lanes(struct compiler *c, bp_value groups_left)
{
   struct bp_lanes *l = &c->base.lanes;
   const struct bp_cs *cs = c->cs;
   if (cs->group_size % BP_LANES == 0)
      return LLVMConstAllOnes(l->i16);

   bp_value groups = bp_vmin(l, groups_left, bp_vi(l, cs->groups_in_vector));
   bp_value count = bp_vsub(l, bp_vopi(l, LLVMMul, groups, cs->group_size),
                            bp_vopi(l, LLVMMul, c->vector, BP_LANES));
   bp_value beyond = bp_vop(l, LLVMShl, bp_vi(l, ~0u), bp_vmin(l, count, bp_vi(l, BP_LANES)));
   return bp_vresize(l, bp_vnot(l, beyond), l->i16);
}

/* Returns the bytes of a frame. */
static size_t
emit_body_with_pauses(struct compiler *c, bp_value frame)
{
   struct bp_lanes *l = &c->base.lanes;
   const size_t head = BP_VECTOR_BYTES + align64(c->cs->base.nir->scratch_size, 4) * BP_LANES;
   bp_value state = bp_vload(l, l->i32, frame);
   LLVMBasicBlockRef next = bp_block(l);
   bp_value choice = LLVMBuildSwitch(l->builder, state, next, 0);

   bp_pauses_begin(l, &c->pauses);
   LLVMAddCase(choice, bp_vi(l, NOT_BEGUN), c->pauses.first_block);
   bp_emit_body(&c->base);
   bp_vstore(l, bp_vi(l, ENDED), frame);
   const size_t bytes = bp_pauses_finish(l, &c->pauses, frame, head);
   LLVMBuildBr(l->builder, next);

   unsigned number = NOT_BEGUN;
   util_dynarray_foreach(&c->pauses.list, struct bp_pause, pause) {
      bp_pause_cut(l, pause);
      bp_vstore(l, bp_vi(l, ++number), frame);
      bp_vstore(l, LLVMConstAllOnes(l->i1), c->any_paused);
      LLVMBuildBr(l->builder, next);
      LLVMAddCase(choice, bp_vi(l, number), pause->after);
   }
   util_dynarray_fini(&c->pauses.list);
   bp_resume(l, next);
   return bytes;
}

static size_t
emit_group(struct compiler *c, bp_value groups_left)
{
   struct bp_lanes *l = &c->base.lanes;
   size_t frame_bytes = BP_VECTOR_BYTES + bp_shader_array_bytes(&c->cs->base);
   begin_group(c);

   LLVMBasicBlockRef turn = bp_block(l), after = bp_block(l);
   LLVMBuildBr(l->builder, turn);
   bp_resume(l, turn);
   bp_vstore(l, LLVMConstNull(l->i1), c->any_paused);

   struct bp_loop loop = bp_for(l, bp_vi(l, 0));
   bp_value frame = frame_of(c, c->base.pauses ? loop.index : bp_vi(l, 0));
   c->vector = loop.index;
   c->base.arrays = bp_vfield(l, frame, BP_VECTOR_BYTES);
   c->base.present = c->base.needed = present_lanes(c, groups_left);
   if (c->base.pauses)
      frame_bytes = emit_body_with_pauses(c, frame);
   else
      bp_emit_body(&c->base);
   bp_endfor(l, &loop, bp_vi(l, c->vectors));

   LLVMBuildCondBr(l->builder, bp_vload(l, l->i1, c->any_paused), turn, after);
   bp_resume(l, after);
   return frame_bytes;
}

static void
emit_function(struct compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   c->base.bindings = ARGUMENT(l, ptr, bindings);
   c->base.shared = ARGUMENT(l, ptr, arrays);
   c->frame_bytes = bp_vlocal(l, l->i64);
   c->any_paused = bp_vlocal(l, l->i1);

   bp_value count = ARGUMENT(l, i32, count);
   struct bp_branch has_groups = bp_if(l, LLVMBuildIsNotNull(l->builder, count, ""));
   struct bp_loop loop = bp_for(l, bp_vi(l, 0));
   c->group = bp_vadd(l, ARGUMENT(l, i32, group[0]), loop.index);
   const size_t frame_bytes = emit_group(c, bp_vsub(l, count, loop.index));
   bp_endfor_by(l, &loop, bp_vi(l, c->cs->groups_in_vector), count);
   bp_endif(l, &has_groups);

   const size_t bytes =
      bp_shader_shared_bytes(&c->cs->base) + frame_bytes * (c->base.pauses ? c->vectors : 1);
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_vstore(l, LLVMConstInt(l->i64, frame_bytes, false), c->frame_bytes);
   bp_vstore(l, LLVMConstInt(l->i64, bytes, false),
             bp_vfield(l, l->args, offsetof(struct bp_compute_args, array_bytes)));
   bp_resume(l, block);
}

struct bp_code *
bp_cs_compile(const struct bp_cs *cs, const struct bp_texel_form *forms, struct bp_problem *problem)
{
   struct compiler c = {
      .base = {.shader = &cs->base,
               .impl = nir_shader_get_entrypoint(cs->base.nir),
               .forms = forms,
               .pauses = cs->base.has_barriers && cs->group_size > BP_LANES,
               .emit_intrinsic = emit_intrinsic},
      .cs = cs,
      .vectors = DIV_ROUND_UP(cs->group_size, BP_LANES),
   };
   if (!bp_compiler_begin(&c.base))
      return NULL;

   emit_function(&c);
   if (!c.pauses.out_of_memory)
      return bp_compiler_finish(&c.base, problem);
   bp_compiler_discard(&c.base);
   return NULL;
}
