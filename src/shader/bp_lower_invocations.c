/* SPDX-License-Identifier: MIT */

/* Makes one lane of a tessellation control shader run all invocations of its patch. Barriers lie
 * outside all control flow, and each stretch between two becomes a loop over the invocations. */

#include "nir_builder.h"
#include "nir_control_flow.h"
#include "shader/bp_lower.h"

static bool
is_intrinsic(nir_instr *instr, nir_intrinsic_op op)
{
   return instr->type == nir_instr_type_intrinsic && nir_instr_as_intrinsic(instr)->intrinsic == op;
}

static nir_instr *
find_barrier(nir_block *first)
{
   for (nir_cf_node *node = &first->cf_node; node; node = nir_cf_node_next(node)) {
      if (node->type != nir_cf_node_block)
         continue;

      nir_foreach_instr(instr, nir_cf_node_as_block(node)) {
         if (is_intrinsic(instr, nir_intrinsic_barrier) &&
             nir_intrinsic_execution_scope(nir_instr_as_intrinsic(instr)) >= SCOPE_WORKGROUP)
            return instr;
      }
   }
   return NULL;
}

/* Returns the block after the loop. */
static nir_block *
wrap_in_loop(nir_builder *b, nir_block *first, nir_cursor end, nir_variable *invocation)
{
   nir_cf_list body;
   nir_cf_node *before = nir_cf_node_prev(&first->cf_node);
   nir_cf_extract(&body, nir_before_block(first), end);

   b->cursor = before ? nir_after_cf_node(before) : nir_before_impl(b->impl);
   nir_store_var(b, invocation, nir_imm_int(b, 0), 1);
   nir_loop *loop = nir_push_loop(b);
   nir_def *next = nir_iadd_imm(b, nir_load_var(b, invocation), 1);
   nir_store_var(b, invocation, next, 1);
   nir_break_if(b, nir_uge_imm(b, next, b->shader->info.tess.tcs_vertices_out));
   nir_cf_reinsert(&body, nir_before_cf_list(&loop->body));
   return nir_cf_node_cf_tree_next(&loop->cf_node);
}

static nir_cf_node *
stretch_of(nir_block *block)
{
   nir_cf_node *node = &block->cf_node;
   while (node->parent->type != nir_cf_node_function)
      node = node->parent;
   return node;
}

static nir_def *
save(nir_builder *b, nir_def *def)
{
   b->cursor = nir_after_instr_and_phis(def->parent_instr);
   nir_def *offset = nir_imm_int(b, (int)b->shader->scratch_size);
   nir_store_scratch(b, def->bit_size == 1 ? nir_b2i32(b, def) : def, offset, .align_mul = 4);
   b->shader->scratch_size += def->num_components * MAX2(def->bit_size, 32) / 8;
   return offset;
}

/* A value that crosses a barrier goes through scratch memory. */
static void
carry(nir_builder *b, nir_def *def)
{
   nir_def *offset = NULL;
   nir_foreach_use_including_if_safe(use, def)
   {
      if (stretch_of(nir_src_get_block(use)) == stretch_of(def->parent_instr->block))
         continue;

      offset = offset ? offset : save(b, def);
      b->cursor = nir_before_src(use);
      nir_def *value =
         nir_load_scratch(b, def->num_components, MAX2(def->bit_size, 32), offset, .align_mul = 4);
      nir_src_rewrite(use, def->bit_size == 1 ? nir_i2b(b, value) : value);
   }
}

static bool
number_invocations(nir_builder *b, nir_intrinsic_instr *load, void *invocation)
{
   if (load->intrinsic != nir_intrinsic_load_invocation_id)
      return false;

   nir_foreach_use_including_if_safe(use, &load->def)
   {
      b->cursor = nir_before_src(use);
      nir_src_rewrite(use, nir_load_var(b, invocation));
   }
   nir_instr_remove(&load->instr);
   return true;
}

static bool
separate_scratch(nir_builder *b, nir_intrinsic_instr *access, void *invocation)
{
   if (access->intrinsic != nir_intrinsic_load_scratch &&
       access->intrinsic != nir_intrinsic_store_scratch)
      return false;

   nir_src *offset = nir_get_io_offset_src(access);
   b->cursor = nir_before_instr(&access->instr);
   nir_def *own = nir_imul_imm(b, nir_load_var(b, invocation), b->shader->scratch_size);
   nir_src_rewrite(offset, nir_iadd(b, offset->ssa, own));
   return true;
}

bool
bp_loop_over_invocations(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   nir_builder b = nir_builder_create(impl);
   nir_variable *invocation = nir_local_variable_create(impl, glsl_uint_type(), "invocation");
   nir_block *first = nir_start_block(impl);
   bool has_barriers = false;

   for (nir_instr *barrier; (barrier = find_barrier(first)); has_barriers = true) {
      first = wrap_in_loop(&b, first, nir_before_instr(barrier), invocation);
      nir_instr_remove(barrier);
   }
   wrap_in_loop(&b, first, nir_after_impl(impl), invocation);
   nir_metadata_preserve(impl, nir_metadata_none);
   nir_shader_intrinsics_pass(nir, number_invocations, nir_metadata_none, invocation);
   if (!has_barriers)
      return true;

   nir->scratch_size = align(nir->scratch_size, 4);
   nir_foreach_block(block, impl) {
      nir_foreach_instr_safe(instr, block) {
         if (nir_instr_def(instr) && instr->type != nir_instr_type_load_const)
            carry(&b, nir_instr_def(instr));
      }
   }
   nir_shader_intrinsics_pass(nir, separate_scratch, nir_metadata_none, invocation);
   nir->scratch_size *= nir->info.tess.tcs_vertices_out;
   return true;
}
