/* SPDX-License-Identifier: MIT */

/* Brings accesses to buffers, shared memory and images into the forms that the compiler has. */

#include "nir_builder.h"
#include "shader/bp_bindings.h"
#include "shader/bp_lower.h"

static bool
is_access(const nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_ssbo:
   case nir_intrinsic_store_ssbo:
   case nir_intrinsic_ssbo_atomic:
   case nir_intrinsic_ssbo_atomic_swap:
   case nir_intrinsic_load_shared:
   case nir_intrinsic_store_shared:
   case nir_intrinsic_shared_atomic:
   case nir_intrinsic_shared_atomic_swap: return true;
   default: return false;
   }
}

/* An amul is an index times a stride. With the index held to where the product is past any buffer,
 * it cannot wrap round into one. */
static bool
saturate_products(nir_builder *b, nir_scalar offset)
{
   offset = nir_scalar_chase_movs(offset);
   const nir_op op = nir_scalar_is_alu(offset) ? nir_scalar_alu_op(offset) : nir_op_mov;
   if (op == nir_op_iadd) {
      const bool first = saturate_products(b, nir_scalar_chase_alu_src(offset, 0));
      return saturate_products(b, nir_scalar_chase_alu_src(offset, 1)) || first;
   }
   if (op != nir_op_amul || offset.def->num_components != 1 ||
       !nir_scalar_is_const(nir_scalar_chase_alu_src(offset, 1)))
      return false;

   nir_alu_instr *alu = nir_instr_as_alu(offset.def->parent_instr);
   const uint32_t stride = nir_scalar_as_uint(nir_scalar_chase_alu_src(offset, 1));
   b->cursor = nir_before_instr(&alu->instr);
   nir_def *index = nir_umin(b, nir_ssa_for_alu_src(b, alu, 0),
                             nir_imm_int(b, (int)DIV_ROUND_UP(BP_MAX_BUFFER_BYTES, stride)));
   nir_def_replace(offset.def, nir_imul_imm(b, index, stride));
   return true;
}

static bool
saturate_offset(nir_builder *b, nir_intrinsic_instr *intrinsic, void *unused)
{
   return is_access(intrinsic) &&
          saturate_products(b, nir_get_scalar(nir_get_io_offset_src(intrinsic)->ssa, 0));
}

static nir_mem_access_size_align
as_words(nir_intrinsic_op op, uint8_t bytes, uint8_t bit_size, uint32_t align_mul,
         uint32_t align_offset, bool is_constant, enum gl_access_qualifier access,
         const void *unused)
{
   return (nir_mem_access_size_align){
      .num_components = MIN2(bytes / 4, 4), .bit_size = 32, .align = 4};
}

bool
bp_intrinsic_has_image(const nir_intrinsic_instr *intrinsic)
{
   return nir_intrinsic_has_image_dim(intrinsic) && nir_intrinsic_has_range_base(intrinsic);
}

static unsigned
images_of_array(nir_shader *nir, unsigned first)
{
   nir_foreach_image_variable(var, nir)
   {
      if (var->data.driver_location == first)
         return MAX2(glsl_get_aoa_size(var->type), 1);
   }
   return 1;
}

/* Tries each element in turn. Past the last, nothing happens and the result is zeros. */
static nir_def *
choose_image(nir_builder *b, const nir_intrinsic_instr *access, unsigned element, unsigned count)
{
   const bool has_result = nir_intrinsic_infos[access->intrinsic].has_dest;
   if (element == count)
      return has_result ? nir_imm_zero(b, access->def.num_components, access->def.bit_size) : NULL;

   nir_def *index = access->src[0].ssa;
   if (!nir_src_is_const(access->src[0]))
      nir_push_if(b, nir_ieq_imm(b, index, element));

   nir_intrinsic_instr *fixed = nir_instr_as_intrinsic(nir_instr_clone(b->shader, &access->instr));
   fixed->src[0] = nir_src_for_ssa(
      nir_imm_int(b, (int)((nir_intrinsic_range_base(access) + element) % BP_MAX_IMAGES)));
   nir_intrinsic_set_range_base(fixed, 0);
   nir_builder_instr_insert(b, &fixed->instr);
   if (nir_src_is_const(access->src[0]))
      return has_result ? &fixed->def : NULL;

   nir_push_else(b, NULL);
   nir_def *other = choose_image(b, access, element + 1, count);
   nir_pop_if(b, NULL);
   return has_result ? nir_if_phi(b, &fixed->def, other) : NULL;
}

static bool
lower_image_index(nir_builder *b, nir_intrinsic_instr *access, void *unused)
{
   if (!bp_intrinsic_has_image(access) ||
       (nir_src_is_const(access->src[0]) && !nir_intrinsic_range_base(access) &&
        nir_src_as_uint(access->src[0]) < BP_MAX_IMAGES))
      return false;

   const unsigned count = images_of_array(b->shader, nir_intrinsic_range_base(access));
   const unsigned first =
      nir_src_is_const(access->src[0]) ? MIN2(nir_src_as_uint(access->src[0]), count) : 0;
   b->cursor = nir_before_instr(&access->instr);
   nir_def *result = choose_image(b, access, first, count);
   if (result)
      nir_def_rewrite_uses(&access->def, result);
   nir_instr_remove(&access->instr);
   return true;
}

void
bp_lower_storage(nir_shader *nir)
{
   const nir_lower_mem_access_bit_sizes_options sizes = {
      .callback = as_words, .modes = nir_var_mem_ssbo | nir_var_mem_shared};
   const nir_lower_subgroups_options subgroups = {
      .subgroup_size = BP_LANES,
      .ballot_bit_size = 32,
      .ballot_components = 1,
      .lower_to_scalar = true,
      .lower_vote_eq = true,
      .lower_vote_bool_eq = true,
      .lower_subgroup_masks = true,
   };
   NIR_PASS(_, nir, nir_shader_intrinsics_pass, saturate_offset, nir_metadata_control_flow, NULL);
   NIR_PASS(_, nir, nir_lower_mem_access_bit_sizes, &sizes);
   NIR_PASS(_, nir, nir_shader_intrinsics_pass, lower_image_index, nir_metadata_none, NULL);
   NIR_PASS(_, nir, nir_lower_subgroups, &subgroups);
}
