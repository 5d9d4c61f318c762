/* SPDX-License-Identifier: MIT */

/* Spells a compute shader's identifiers by the vector and the lane, so that most are scalars. */

#include "compute/bp_cs.h"

/* Of an invocation in its group: number / step % count, where the number is first + lane. */
static nir_def *
digit(nir_builder *b, nir_def *first, nir_def *lane, unsigned step, unsigned count, bool is_last)
{
   if (count == 1)
      return nir_imm_int(b, 0);
   if (step % BP_LANES == 0)
      return nir_umod_imm(b, nir_udiv_imm(b, first, step), count);
   if (step == 1 && (count % BP_LANES == 0 || is_last))
      return nir_iadd(b, nir_umod_imm(b, first, count), lane);

   nir_def *quotient = nir_udiv_imm(b, nir_iadd(b, first, lane), step);
   return is_last ? quotient : nir_umod_imm(b, quotient, count);
}

static bool
lower_identifier(nir_builder *b, nir_intrinsic_instr *load, void *shader)
{
   const struct bp_cs *cs = shader;
   const uint16_t *sizes = b->shader->info.workgroup_size;
   if (load->intrinsic != nir_intrinsic_load_local_invocation_id &&
       load->intrinsic != nir_intrinsic_load_local_invocation_index &&
       (load->intrinsic != nir_intrinsic_load_workgroup_id || cs->groups_in_vector == 1))
      return false;

   b->cursor = nir_after_instr(&load->instr);
   nir_def *lane = nir_load_subgroup_invocation(b), *value;
   if (load->intrinsic == nir_intrinsic_load_workgroup_id) {
      nir_def *x =
         nir_iadd(b, nir_channel(b, &load->def, 0), nir_udiv_imm(b, lane, cs->group_size));
      value = nir_vector_insert_imm(b, &load->def, x, 0);
      nir_def_rewrite_uses_after(&load->def, value, value->parent_instr);
      return true;
   }

   nir_def *first = cs->group_size > BP_LANES ? nir_imul_imm(b, nir_load_subgroup_id(b), BP_LANES)
                                              : nir_imm_int(b, 0);
   if (cs->groups_in_vector > 1)
      lane = nir_umod_imm(b, lane, cs->group_size);
   if (load->intrinsic == nir_intrinsic_load_local_invocation_index) {
      value = nir_iadd(b, first, lane);
   } else {
      nir_def *digits[3];
      for (unsigned i = 0, step = 1; i < 3; step *= sizes[i++])
         digits[i] = digit(b, first, lane, step, sizes[i], step * sizes[i] == cs->group_size);
      value = nir_vec(b, digits, 3);
   }
   nir_def_replace(&load->def, value);
   return true;
}

/* One that does may wait for another group, which must then not be in its own vector. */
static bool
may_communicate(nir_shader *nir)
{
   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      nir_foreach_instr(instr, block) {
         if (instr->type != nir_instr_type_intrinsic)
            continue;

         const nir_intrinsic_instr *intrinsic = nir_instr_as_intrinsic(instr);
         if (nir_intrinsic_has_atomic_op(intrinsic) || bp_intrinsic_sees_lanes(intrinsic) ||
             (nir_intrinsic_has_access(intrinsic) &&
              (nir_intrinsic_access(intrinsic) & (ACCESS_COHERENT | ACCESS_VOLATILE))))
            return true;
      }
   }
   return nir->info.shared_size;
}

bool
bp_cs_init(struct bp_cs *cs, nir_shader *nir)
{
   const nir_lower_compute_system_values_options options = {0};
   const uint16_t *sizes = nir->info.workgroup_size;
   const unsigned size = sizes[0] * sizes[1] * sizes[2];
   assert(size && size <= BP_MAX_GROUP_SIZE && nir->info.shared_size <= BP_MAX_SHARED_BYTES);

   NIR_PASS(_, nir, nir_lower_system_values);
   NIR_PASS(_, nir, nir_lower_compute_system_values, &options);
   cs->group_size = size;
   cs->groups_in_vector = may_communicate(nir) ? 1 : MAX2(BP_LANES / size, 1);
   NIR_PASS(_, nir, nir_shader_intrinsics_pass, lower_identifier, nir_metadata_control_flow, cs);
   NIR_PASS(_, nir, nir_opt_idiv_const, 32);
   bp_shader_begin(&cs->base, nir, NULL);
   return bp_shader_end(&cs->base);
}
