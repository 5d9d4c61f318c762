/* SPDX-License-Identifier: MIT */

/* Control flow. Where all lanes go the same way it is a branch; elsewhere both ways run, under
 * the mask `active`. Only phis, votes and instructions with an effect see that mask. */

#include "shader/bp_compiler.h"

/* A shorter branch costs less than the test of whether any lane takes it. */
#define MIN_SKIPPED_INSTRUCTIONS 12

struct bp_loop_frame {
   bool masked;
   bool may_be_idle; /* it is masked or lies in a loop that is, so no lane need be active */
   LLVMBasicBlockRef next, exit;
   bp_value continuing;
};

static void emit_list(struct bp_compiler *c, struct exec_list *list, bool masked);

static LLVMTypeRef
phi_type(struct bp_compiler *c, const nir_phi_instr *phi)
{
   const unsigned bits = phi->def.bit_size;
   LLVMTypeRef element =
      bits == 32 ? c->lanes.f32 : LLVMIntTypeInContext(c->lanes.module.context, bits);
   return phi->def.divergent ? bp_vtype(element) : element;
}

static bp_value
phi_local(struct bp_compiler *c, const nir_phi_instr *phi, unsigned component)
{
   struct bp_lanes *l = &c->lanes;
   bp_value *local = &c->defs[phi->def.index].locals[component];
   if (!*local) {
      *local = bp_vlocal(l, phi_type(c, phi));
      LLVMBasicBlockRef here = bp_hoist(l);
      bp_vstore(l, LLVMConstNull(phi_type(c, phi)), *local);
      bp_resume(l, here);
   }
   return *local;
}

static void
store_phi(struct bp_compiler *c, const nir_phi_instr *phi, unsigned component, bp_value value,
          bool masked)
{
   struct bp_lanes *l = &c->lanes;
   bp_value local = phi_local(c, phi, component);
   value = phi->def.bit_size == 32 ? bp_vfloat(l, value) : bp_vint(l, value);
   value = phi->def.divergent ? bp_vsplat(l, value) : bp_uniform(c, value);
   if (masked) {
      bp_value where = phi->def.divergent ? bp_active(c) : bp_vany(l, bp_active(c));
      value = bp_vselect(l, where, value, bp_vload(l, phi_type(c, phi), local));
   }
   bp_vstore(l, value, local);
}

/* Hands a block's values to the phis of its successor. With `masked`, lanes that came another way
 * keep theirs. */
static void
leave_block(struct bp_compiler *c, nir_block *block, bool masked)
{
   if (block->successors[1] || !block->successors[0])
      return;

   nir_foreach_phi(phi, block->successors[0]) {
      struct bp_def *def = &c->defs[phi->def.index];
      const struct bp_def *source =
         &c->defs[nir_phi_get_src_from_block(phi, block)->src.ssa->index];
      if (!source->components[0].value)
         continue;

      if (!def->arrivals++ && !def->components[0].value)
         memcpy(def->components, source->components, sizeof(def->components));
      for (unsigned i = 0; i < phi->def.num_components; i++)
         store_phi(c, phi, i, source->components[i].value, masked);
   }
}

/* Masked stores keep what other lanes had. From here on that is nothing, which frees registers. */
static void
reset_phis_after(struct bp_compiler *c, nir_cf_node *node)
{
   nir_foreach_phi(phi, nir_cf_node_as_block(nir_cf_node_next(node))) {
      for (unsigned i = 0; i < phi->def.num_components; i++)
         bp_vstore(&c->lanes, LLVMConstNull(phi_type(c, phi)), phi_local(c, phi, i));
   }
}

static bool
is_constant_condition(struct bp_compiler *c, const nir_cf_node *node)
{
   return node && node->type == nir_cf_node_if &&
          LLVMIsAConstantInt(bp_get(c, nir_cf_node_as_if(node)->condition, 0));
}

/* After an if whose way is known, the phi is the value of that way, and stays a texel's byte. */
static void
emit_phi(struct bp_compiler *c, nir_phi_instr *phi)
{
   const struct bp_def *def = &c->defs[phi->def.index];
   if (def->arrivals == 1 && is_constant_condition(c, nir_cf_node_prev(&phi->instr.block->cf_node)))
      return;

   for (unsigned i = 0; i < phi->def.num_components; i++)
      bp_set(c, &phi->def, i, bp_vload(&c->lanes, phi_type(c, phi), phi_local(c, phi, i)));
}

static void
emit_constant(struct bp_compiler *c, const nir_load_const_instr *load)
{
   for (unsigned i = 0; i < load->def.num_components; i++) {
      LLVMTypeRef type = LLVMIntTypeInContext(c->lanes.module.context, load->def.bit_size);
      uint64_t bits = nir_const_value_as_uint(load->value[i], load->def.bit_size);
      bp_set(c, &load->def, i, LLVMConstInt(type, bits, false));
   }
}

/* A frame of endless loops must end too, so the limit falls as more of them are met. */
static bp_value
loop_limit(struct bp_lanes *l, bp_value runaways)
{
   bp_value count = LLVMBuildLoad2(l->builder, l->i32, runaways, "");
   LLVMSetOrdering(count, LLVMAtomicOrderingMonotonic);
   bp_value halvings = bp_vbinary(l, "llvm.umin", bp_vopi(l, LLVMUDiv, count, BP_RUNAWAYS_TO_HALVE),
                                  bp_vi(l, util_logbase2(BP_MAX_ROUNDS / BP_MIN_ROUNDS)));
   return bp_vop(l, LLVMLShr, bp_vi(l, BP_MAX_ROUNDS), halvings);
}

static bp_value
runaways_address(struct bp_compiler *c)
{
   return bp_vfield(&c->lanes, c->bindings, offsetof(struct bp_bindings, runaways));
}

static bool
emit_loop_limit(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   struct bp_lanes *l = &c->lanes;
   if (intrinsic->intrinsic == nir_intrinsic_load_push_constant) {
      bp_set(c, &intrinsic->def, 0, c->loop_limit);
      return true;
   }
   if (intrinsic->intrinsic != nir_intrinsic_debug_break)
      return false;

   struct bp_branch branch = bp_if(l, bp_vany(l, bp_active(c)));
   LLVMBuildAtomicRMW(l->builder, LLVMAtomicRMWBinOpAdd, runaways_address(c), bp_vi(l, 1),
                      LLVMAtomicOrderingMonotonic, false);
   bp_endif(l, &branch);
   return true;
}

static void
set_zeros(struct bp_compiler *c, const nir_def *def)
{
   for (unsigned i = 0; def && i < def->num_components; i++)
      bp_set(c, def, i,
             LLVMConstNull(LLVMIntTypeInContext(c->lanes.module.context, def->bit_size)));
}

static bool
is_defined(nir_src *src, void *compiler)
{
   return bp_get(compiler, *src, 0);
}

static bool
try_instruction(struct bp_compiler *c, nir_instr *instr)
{
   const nir_def *def = nir_instr_def(instr);
   if (def && def->num_components > ARRAY_SIZE(c->defs->components))
      return false;

   /* Only code that a known condition keeps every lane from uses a value that was not compiled. */
   if (instr->type != nir_instr_type_phi && !nir_foreach_src(instr, is_defined, c)) {
      set_zeros(c, def);
      return true;
   }

   switch (instr->type) {
   case nir_instr_type_alu: return bp_emit_alu(c, nir_instr_as_alu(instr));
   case nir_instr_type_intrinsic: {
      const nir_intrinsic_instr *intrinsic = nir_instr_as_intrinsic(instr);
      return c->emit_intrinsic(c, intrinsic) || bp_emit_memory(c, intrinsic) ||
             bp_emit_storage(c, intrinsic) || bp_emit_image(c, intrinsic) ||
             bp_emit_subgroup(c, intrinsic) || emit_loop_limit(c, intrinsic);
   }
   case nir_instr_type_tex: bp_emit_tex(c, nir_instr_as_tex(instr)); return true;
   case nir_instr_type_load_const: emit_constant(c, nir_instr_as_load_const(instr)); return true;
   case nir_instr_type_undef: set_zeros(c, def); return true;
   case nir_instr_type_phi: emit_phi(c, nir_instr_as_phi(instr)); return true;
   case nir_instr_type_jump: return c->loop;
   default: return false;
   }
}

void
bp_emit_instruction(struct bp_compiler *c, nir_instr *instr)
{
   if (!c->unsupported && !try_instruction(c, instr))
      c->unsupported = instr;
}

static void
emit_jump(struct bp_compiler *c, bool is_break)
{
   struct bp_lanes *l = &c->lanes;
   if (!c->loop->masked) {
      LLVMBuildBr(l->builder, is_break ? c->loop->exit : c->loop->next);
      bp_resume(l, bp_block(l));
      return;
   }
   if (!is_break) {
      bp_value earlier = bp_vload(l, bp_vtype(l->i1), c->loop->continuing);
      bp_vstore(l, bp_vop(l, LLVMOr, earlier, bp_active(c)), c->loop->continuing);
   }
   bp_vstore(l, LLVMConstNull(bp_vtype(l->i1)), c->active);
}

/* At the end of a loop without a `continue`, the lanes that are not active have left for good, and
 * the phis after the loop have their values. */
static bool
is_only_way_round(const nir_block *block)
{
   return block->cf_node.parent->type == nir_cf_node_loop &&
          block->successors[0]->predecessors->entries == 2;
}

/* `masked` says whether lanes that came another way already have values in the phis that follow the
 * block's list. */
static void
emit_block(struct bp_compiler *c, nir_block *block, bool masked)
{
   nir_foreach_instr(instr, block)
      bp_emit_instruction(c, instr);
   if (c->unsupported)
      return;

   if (nir_block_ends_in_jump(block) && c->loop) {
      leave_block(c, block, c->loop->masked);
      emit_jump(c, nir_block_ends_in_break(block));
   } else {
      leave_block(c, block,
                  masked && nir_cf_node_is_last(&block->cf_node) && !is_only_way_round(block));
   }
}

static bool
is_costly(const nir_instr *instr)
{
   if (instr->type != nir_instr_type_intrinsic)
      return instr->type == nir_instr_type_tex;

   const nir_intrinsic_instr *intrinsic = nir_instr_as_intrinsic(instr);
   return intrinsic->intrinsic != nir_intrinsic_load_ubo &&
          (nir_intrinsic_has_access(intrinsic) || nir_intrinsic_has_align_mul(intrinsic));
}

static bool
is_worth_skipping(struct exec_list *list)
{
   nir_cf_node *first = exec_node_data(nir_cf_node, exec_list_get_head(list), node);
   unsigned cost = 0;
   nir_foreach_instr(instr, nir_cf_node_as_block(first))
      cost += is_costly(instr) ? MIN_SKIPPED_INSTRUCTIONS : 1;
   return cost >= MIN_SKIPPED_INSTRUCTIONS || !nir_cf_node_is_last(first);
}

/* Returns the lanes that reach its end. */
static bp_value
emit_masked_side(struct bp_compiler *c, struct exec_list *list, bp_value lanes, bool may_skip,
                 bool is_second)
{
   struct bp_lanes *l = &c->lanes;
   bp_vstore(l, lanes, c->active);
   if (may_skip && is_worth_skipping(list)) {
      struct bp_branch branch = bp_if(l, bp_vany(l, lanes));
      emit_list(c, list, is_second);
      bp_endif(l, &branch);
   } else {
      emit_list(c, list, is_second);
   }
   return bp_active(c);
}

static void
emit_if(struct bp_compiler *c, nir_if *nif)
{
   struct bp_lanes *l = &c->lanes;
   bp_value condition = bp_get(c, nif->condition, 0);
   if (!condition)
      return;
   if (LLVMIsAConstantInt(condition)) {
      emit_list(c, LLVMConstIntGetZExtValue(condition) ? &nif->then_list : &nif->else_list, false);
      return;
   }

   /* Where one side always jumps, later code may use the other's values. A masked jump falls
    * through, so then no branch may go round them. */
   const nir_block *before = nir_cf_node_as_block(nir_cf_node_prev(&nif->cf_node));
   const nir_block *after = nir_cf_node_as_block(nir_cf_node_next(&nif->cf_node));
   const bool may_branch = after->imm_dom == before || !c->loop || !c->loop->masked;

   reset_phis_after(c, &nif->cf_node);
   if (may_branch && !nir_src_is_divergent(&nif->condition)) {
      struct bp_branch branch = bp_if(l, bp_uniform(c, condition));
      emit_list(c, &nif->then_list, false);
      bp_else(l, &branch);
      emit_list(c, &nif->else_list, false);
      bp_endif(l, &branch);
      return;
   }

   bp_value active = bp_active(c);
   bp_value taking = bp_vop(l, LLVMAnd, active, condition);
   bp_value passing = bp_vop(l, LLVMAnd, active, bp_vnot(l, condition));

   /* The first side fills the phis for all lanes, so it is the one that has nothing to skip. */
   const bool else_is_first = nir_cf_list_is_empty_block(&nif->else_list);
   if (else_is_first)
      passing = emit_masked_side(c, &nif->else_list, passing, may_branch, false);
   taking = emit_masked_side(c, &nif->then_list, taking, may_branch, else_is_first);
   if (!else_is_first)
      passing = emit_masked_side(c, &nif->else_list, passing, may_branch, true);
   bp_vstore(l, c->loop && c->loop->masked ? bp_vop(l, LLVMOr, taking, passing) : active,
             c->active);
}

static void
emit_loop(struct bp_compiler *c, nir_loop *loop)
{
   struct bp_lanes *l = &c->lanes;
   LLVMTypeRef mask_type = bp_vtype(l->i1);
   LLVMBasicBlockRef head = bp_block(l);
   struct bp_loop_frame *outer = c->loop;
   const bool masked = nir_loop_is_divergent(loop);
   struct bp_loop_frame frame = {masked, masked || (outer && outer->may_be_idle), bp_block(l),
                                 bp_block(l), bp_vlocal(l, mask_type)};
   bp_value entering = bp_active(c);

   reset_phis_after(c, &loop->cf_node);
   LLVMBuildBr(l->builder, head);
   bp_resume(l, head);
   bp_vstore(l, LLVMConstNull(mask_type), frame.continuing);
   c->loop = &frame;
   emit_list(c, &loop->body, frame.masked);
   c->loop = outer;
   LLVMBuildBr(l->builder, frame.next);

   bp_resume(l, frame.next);
   bp_value again = LLVMConstAllOnes(l->i1);
   if (frame.masked) {
      bp_value staying = bp_vop(l, LLVMOr, bp_active(c), bp_vload(l, mask_type, frame.continuing));
      bp_vstore(l, staying, c->active);
   }
   if (frame.may_be_idle || c->discards) {
      bp_value living = bp_vop(l, LLVMAnd, bp_active(c), bp_vload(l, mask_type, c->alive));
      again = bp_vany(l, living);
   }
   LLVMBuildCondBr(l->builder, again, head, frame.exit);

   bp_resume(l, frame.exit);
   bp_vstore(l, entering, c->active);
}

static void
emit_list(struct bp_compiler *c, struct exec_list *list, bool masked)
{
   foreach_list_typed(nir_cf_node, node, node, list) {
      if (node->type == nir_cf_node_block)
         emit_block(c, nir_cf_node_as_block(node), masked);
      else if (node->type == nir_cf_node_if)
         emit_if(c, nir_cf_node_as_if(node));
      else
         emit_loop(c, nir_cf_node_as_loop(node));
   }
}

void
bp_emit_body(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
   bp_vstore(l, bp_vbooleans(l, c->needed), c->active);
   bp_vstore(l, LLVMConstAllOnes(bp_vtype(l->i1)), c->alive);
   bp_emit_scratch(c);
   if (c->shader->has_loops)
      c->loop_limit = loop_limit(l, runaways_address(c));
   emit_list(c, &c->impl->body, false);
}
