/* SPDX-License-Identifier: MIT */

/* Early lookups. From a coordinate to its colour is so long a way that the CPU overlaps few stamps.
 * So a lookup that always runs, and whose operands are cheap to find, is made for a group of stamps
 * at once before the shader's body. Its depth is one more than that of those it depends on. */

#include "shader/bp_compiler.h"

#define MAX_DEPTH 3

/* Of instructions that are computed again for the operands: more cost what the overlap gains. */
#define MAX_COST 32

/* Operands and results lie on the stack, and should stay in the first-level cache. */
#define MAX_BYTES (24 << 10)

struct reach {
   const struct bp_compiler *c;
   unsigned cost, depth;
   bool is_movable;
};

static bool
add_source(nir_src *src, void *data)
{
   struct reach *reach = data;
   const struct bp_early *source = &reach->c->defs[src->ssa->index].early;
   reach->cost += source->cost;
   reach->depth = MAX2(reach->depth, source->depth);
   return reach->is_movable &= source->is_movable;
}

static bool
is_pure(nir_instr *instr)
{
   if (instr->type != nir_instr_type_intrinsic)
      return instr->type != nir_instr_type_phi;

   /* The choice of a buffer may need to know which lanes are active. */
   nir_intrinsic_instr *intrinsic = nir_instr_as_intrinsic(instr);
   const bool has_buffer = intrinsic->intrinsic == nir_intrinsic_load_ubo ||
                           intrinsic->intrinsic == nir_intrinsic_load_ssbo ||
                           intrinsic->intrinsic == nir_intrinsic_get_ssbo_size;
   return nir_intrinsic_can_reorder(intrinsic) && !(has_buffer && intrinsic->src[0].ssa->divergent);
}

static void
plan_instruction(struct bp_compiler *c, nir_instr *instr, size_t *bytes)
{
   const nir_def *def = nir_instr_def(instr);
   const bool costs = def->divergent && instr->type == nir_instr_type_alu &&
                      !nir_op_is_vec_or_mov(nir_instr_as_alu(instr)->op);
   struct bp_early *early = &c->defs[def->index].early;
   struct reach reach = {c, costs, .is_movable = is_pure(instr)};

   if (!reach.is_movable || !nir_foreach_src(instr, add_source, &reach) || reach.cost > MAX_COST)
      return;
   if (instr->type != nir_instr_type_tex || !bp_lookup_is_called(c, nir_instr_as_tex(instr))) {
      *early = (struct bp_early){true, reach.cost, reach.depth};
      return;
   }

   const nir_tex_instr *tex = nir_instr_as_tex(instr);
   const size_t operands = BP_LOOKUP_STAMPS * (size_t)bp_operand_bytes(tex),
                results = BP_LOOKUP_STAMPS * (size_t)bp_result_bytes(c, tex);
   if (reach.depth == MAX_DEPTH || *bytes + operands + results > MAX_BYTES)
      return;

   *bytes += operands + results;
   *early = (struct bp_early){true, .depth = reach.depth + 1,
                              .operands = bp_vlocal_bytes(&c->lanes, operands),
                              .results = bp_vlocal_bytes(&c->lanes, results)};
   c->early_depth = MAX2(c->early_depth, early->depth);
}

/* From the first block, this goes through those that always run. */
static nir_block *
next_outer_block(nir_block *block)
{
   nir_cf_node *nested = nir_cf_node_next(&block->cf_node);
   return nested ? nir_cf_node_as_block(nir_cf_node_next(nested)) : NULL;
}

void
bp_plan_early_lookups(struct bp_compiler *c)
{
   size_t bytes = 0;
   if (bp_debug(BP_DEBUG_NO_EARLY))
      return;

   for (nir_block *block = nir_start_block(c->impl); block; block = next_outer_block(block)) {
      nir_foreach_instr(instr, block) {
         if (nir_instr_def(instr))
            plan_instruction(c, instr, &bytes);
      }
   }
   if (c->early_depth)
      bp_count_path(BP_DEBUG_NO_EARLY);
}

/* Or NULL, if the instruction is no early lookup of that depth. */
static const struct bp_early *
early_lookup(const struct bp_compiler *c, nir_instr *instr, unsigned depth)
{
   if (instr->type != nir_instr_type_tex)
      return NULL;

   const struct bp_early *early = &c->defs[nir_instr_def(instr)->index].early;
   return early->results && early->depth == depth ? early : NULL;
}

bp_value
bp_early_results(struct bp_compiler *c, const nir_tex_instr *tex)
{
   bp_value results = c->defs[tex->def.index].early.results;
   return results ? bp_vindex(&c->lanes, results, c->early_slot, bp_result_bytes(c, tex)) : NULL;
}

/* Each movable value is found with few instructions, or none, so the recursion is no deeper than
 * a chain of those that cost nothing. */
static bool
emit_source(nir_src *src, void *compiler)
{
   struct bp_compiler *c = compiler;
   nir_instr *instr = src->ssa->parent_instr;
   if (bp_get(c, *src, 0) || c->unsupported)
      return true;

   if (instr->type == nir_instr_type_tex && !bp_lookup_is_query(nir_instr_as_tex(instr))) {
      bp_emit_tex(c, nir_instr_as_tex(instr));
   } else {
      nir_foreach_src(instr, emit_source, c);
      bp_emit_instruction(c, instr);
   }
   return true;
}

void
bp_emit_early_operands(struct bp_compiler *c, unsigned depth)
{
   for (nir_block *block = nir_start_block(c->impl); block; block = next_outer_block(block)) {
      nir_foreach_instr(instr, block) {
         const struct bp_early *early = early_lookup(c, instr, depth);
         if (!early || !nir_foreach_src(instr, emit_source, c) || c->unsupported)
            continue;

         const nir_tex_instr *tex = nir_instr_as_tex(instr);
         bp_store_operands(
            c, tex, bp_vindex(&c->lanes, early->operands, c->early_slot, bp_operand_bytes(tex)));
      }
   }

   for (unsigned i = 0; i < c->impl->ssa_alloc; i++)
      memset(c->defs[i].components, 0, sizeof(c->defs[i].components));
}

static bp_value
needs_call(struct bp_compiler *c, const nir_tex_instr *tex)
{
   bp_value has_rows = c->has_rows ? c->has_rows(c, tex) : NULL;
   return has_rows ? bp_vnot(&c->lanes, has_rows) : LLVMConstAllOnes(c->lanes.i1);
}

bp_value
bp_needs_early_lookups(struct bp_compiler *c, unsigned depth)
{
   struct bp_lanes *l = &c->lanes;
   LLVMBasicBlockRef here = bp_hoist(l);
   bp_value any = LLVMConstNull(l->i1);
   for (nir_block *block = nir_start_block(c->impl); block; block = next_outer_block(block)) {
      nir_foreach_instr(instr, block) {
         if (early_lookup(c, instr, depth))
            any = bp_vop(l, LLVMOr, any, needs_call(c, nir_instr_as_tex(instr)));
      }
   }
   bp_resume(l, here);
   return any;
}

void
bp_call_early_lookups(struct bp_compiler *c, unsigned depth, bp_value stamps)
{
   for (nir_block *block = nir_start_block(c->impl); block; block = next_outer_block(block)) {
      nir_foreach_instr(instr, block) {
         const struct bp_early *early = early_lookup(c, instr, depth);
         if (!early)
            continue;

         struct bp_branch branch = bp_if(&c->lanes, needs_call(c, nir_instr_as_tex(instr)));
         bp_call_lookup(c, nir_instr_as_tex(instr), early->operands, early->results, stamps);
         bp_endif(&c->lanes, &branch);
      }
   }
}
