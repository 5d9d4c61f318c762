/* SPDX-License-Identifier: MIT */

/* The limit on loops. A new break would have no values for the code after the loop, so a spent loop
 * is steered to the first of its own. */

#include "nir_builder.h"
#include "shader/bp_lower.h"
#include "util/u_dynarray.h"

/* How control can leave some code. */
enum way_out {
   FALLS = 1 << 0,
   BREAKS = 1 << 1,
   CONTINUES = 1 << 2,
};

static unsigned ways_out_of_list(struct exec_list *list);

static unsigned
ways_out_of_node(nir_cf_node *node)
{
   if (node->type == nir_cf_node_if) {
      nir_if *nif = nir_cf_node_as_if(node);
      return ways_out_of_list(&nif->then_list) | ways_out_of_list(&nif->else_list);
   }
   if (node->type == nir_cf_node_loop || !nir_block_ends_in_jump(nir_cf_node_as_block(node)))
      return FALLS;
   return nir_block_ends_in_break(nir_cf_node_as_block(node)) ? BREAKS : CONTINUES;
}

static unsigned
ways_out_of_list(struct exec_list *list)
{
   unsigned ways = FALLS;
   foreach_list_typed(nir_cf_node, node, node, list) {
      if (ways & FALLS)
         ways = (ways & ~FALLS) | ways_out_of_node(node);
   }
   return ways;
}

/* Makes control leave a list by `goal` where `spent` holds. */
static void
steer(nir_builder *b, struct exec_list *list, enum way_out goal, nir_def *spent)
{
   foreach_list_typed(nir_cf_node, node, node, list) {
      const unsigned ways = ways_out_of_node(node);
      if (node->type != nir_cf_node_if || ways == FALLS)
         continue;

      nir_if *nif = nir_cf_node_as_if(node);
      const enum way_out wanted = ways & goal ? goal : FALLS;
      const bool takes_then = ways_out_of_list(&nif->then_list) & wanted;
      b->cursor = nir_before_cf_node(node);
      nir_src_rewrite(&nif->condition, takes_then
                                          ? nir_ior(b, nif->condition.ssa, spent)
                                          : nir_iand(b, nif->condition.ssa, nir_inot(b, spent)));
      steer(b, takes_then ? &nif->then_list : &nif->else_list, wanted, spent);
      if (wanted == BREAKS)
         return;
   }
}

static nir_def *
is_spent(nir_builder *b, nir_variable *rounds)
{
   return nir_ult(b, nir_load_push_constant(b, 1, 32, nir_imm_int(b, 0), .range = 4),
                  nir_load_var(b, rounds));
}

static void
limit_loop(nir_builder *b, nir_loop *loop, nir_variable *ran_away)
{
   nir_variable *rounds = nir_local_variable_create(b->impl, glsl_uint_type(), "rounds");
   b->cursor = nir_before_impl(b->impl);
   nir_store_var(b, rounds, nir_imm_int(b, 0), 1);

   b->cursor = nir_after_phis(nir_loop_first_block(loop));
   nir_store_var(b, rounds, nir_iadd_imm(b, nir_load_var(b, rounds), 1), 1);
   nir_def *spent = is_spent(b, rounds);
   if (ways_out_of_list(&loop->body) & BREAKS)
      steer(b, &loop->body, BREAKS, spent);
   else
      nir_break_if(b, spent);

   b->cursor = nir_after_impl(b->impl);
   nir_store_var(b, ran_away, nir_ior(b, nir_load_var(b, ran_away), is_spent(b, rounds)), 1);
}

bool
bp_limit_loops(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   struct util_dynarray loops;
   util_dynarray_init(&loops, nir);
   nir_foreach_block(block, impl) {
      nir_loop *loop = nir_block_get_following_loop(block);
      if (loop)
         util_dynarray_append(&loops, nir_loop *, loop);
   }
   if (!loops.size) {
      nir_metadata_preserve(impl, nir_metadata_all);
      return false;
   }

   nir_builder b = nir_builder_at(nir_before_impl(impl));
   nir_variable *ran_away = nir_local_variable_create(impl, glsl_bool_type(), "ran_away");
   nir_store_var(&b, ran_away, nir_imm_false(&b), 1);
   util_dynarray_foreach(&loops, nir_loop *, loop)
      limit_loop(&b, *loop, ran_away);
   util_dynarray_fini(&loops);

   nir_push_if(&b, nir_load_var(&b, ran_away));
   nir_debug_break(&b);
   nir_pop_if(&b, NULL);
   nir_metadata_preserve(impl, nir_metadata_none);
   return true;
}
