/* SPDX-License-Identifier: MIT */

/* A shader's own arrays, where it indexes them by a variable. Past the end of one, a load gives
 * zero and a store does nothing. */

#include "nir_builder.h"
#include "nir_deref.h"
#include "shader/bp_lower.h"

/* Where lanes disagree on the index, trying so many elements beats a gather or a scatter. */
#define MAX_TRIED_ELEMENTS 16

/* A shorter array stays in registers, whatever its indices. */
#define MAX_BYTES_IN_REGISTERS 16

static bool
is_element(const nir_deref_instr *deref)
{
   return deref->deref_type == nir_deref_type_array &&
          !glsl_type_is_vector(nir_deref_instr_parent(deref)->type);
}

static unsigned
length_of(const nir_deref_instr *element)
{
   return glsl_get_length(nir_deref_instr_parent(element)->type);
}

/* Or NULL. */
static nir_deref_instr *
indexed_array(const nir_instr *instr)
{
   const nir_intrinsic_instr *access =
      instr->type == nir_instr_type_intrinsic ? nir_instr_as_intrinsic(instr) : NULL;
   if (!access || (access->intrinsic != nir_intrinsic_load_deref &&
                   access->intrinsic != nir_intrinsic_store_deref))
      return NULL;

   nir_deref_instr *deref = nir_src_as_deref(access->src[0]);
   return nir_deref_mode_is(deref, nir_var_function_temp) && nir_deref_instr_has_indirect(deref)
             ? deref
             : NULL;
}

/* Does the access to each place that the rest of the path could mean, under its condition. Returns
 * what a load has found so far. */
static nir_def *
try_elements(nir_builder *b, const nir_intrinsic_instr *access, nir_deref_instr *place,
             nir_deref_instr **path, nir_def *condition, nir_def *found)
{
   for (; *path && !(is_element(*path) && !nir_src_is_const((*path)->arr.index)); path++)
      place = nir_build_deref_follower(b, place, *path);

   for (unsigned i = 0; *path && i < length_of(*path); i++) {
      found =
         try_elements(b, access, nir_build_deref_array_imm(b, place, i), path + 1,
                      nir_iand(b, condition, nir_ieq_imm(b, (*path)->arr.index.ssa, i)), found);
   }
   if (*path)
      return found;
   if (access->intrinsic == nir_intrinsic_load_deref)
      return nir_bcsel(b, condition, nir_load_deref(b, place), found);

   nir_store_deref(b, place, nir_bcsel(b, condition, access->src[1].ssa, nir_load_deref(b, place)),
                   nir_intrinsic_write_mask(access));
   return NULL;
}

static nir_def *
guard(nir_builder *b, const nir_intrinsic_instr *access, nir_deref_instr **path, nir_def *zero)
{
   nir_def *inside = nir_imm_true(b);
   nir_deref_instr *place = *path;
   for (path++; *path; path++) {
      if (is_element(*path))
         inside = nir_iand(b, inside, nir_ult_imm(b, (*path)->arr.index.ssa, length_of(*path)));
      place = nir_build_deref_follower(b, place, *path);
   }
   if (zero)
      return nir_bcsel(b, inside, nir_load_deref(b, place), zero);

   nir_push_if(b, inside);
   nir_store_deref(b, place, access->src[1].ssa, nir_intrinsic_write_mask(access));
   nir_pop_if(b, NULL);
   return NULL;
}

static bool
is_worth_trying(nir_deref_instr *deref)
{
   unsigned bytes, alignment;
   uint64_t elements = 1;
   bool diverges = false;
   glsl_get_natural_size_align_bytes(nir_deref_instr_get_variable(deref)->type, &bytes, &alignment);
   for (; deref; deref = nir_deref_instr_parent(deref)) {
      if (is_element(deref) && !nir_src_is_const(deref->arr.index)) {
         elements *= length_of(deref);
         diverges |= nir_src_is_divergent(&deref->arr.index);
      }
   }
   return bytes <= MAX_BYTES_IN_REGISTERS || (diverges && elements <= MAX_TRIED_ELEMENTS);
}

static bool
lower_access(nir_builder *b, nir_intrinsic_instr *access, void *unused)
{
   if (!access->instr.pass_flags)
      return false;

   nir_deref_instr *deref = nir_src_as_deref(access->src[0]);
   nir_deref_path path;
   nir_deref_path_init(&path, deref, NULL);
   b->cursor = nir_before_instr(&access->instr);

   nir_def *zero = access->intrinsic == nir_intrinsic_load_deref
                      ? nir_imm_zero(b, access->def.num_components, access->def.bit_size)
                      : NULL;
   nir_def *result =
      access->instr.pass_flags > 1
         ? try_elements(b, access, path.path[0], path.path + 1, nir_imm_true(b), zero)
         : guard(b, access, path.path, zero);
   nir_deref_path_finish(&path);
   if (result)
      nir_def_rewrite_uses(&access->def, result);
   nir_instr_remove(&access->instr);
   return true;
}

static bool
has_indexed_arrays(nir_function_impl *impl)
{
   nir_foreach_block(block, impl) {
      nir_foreach_instr(instr, block) {
         if (indexed_array(instr))
            return true;
      }
   }
   return false;
}

void
bp_lower_arrays(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   if (!has_indexed_arrays(impl))
      return;

   /* The flags count how much is to be done: nothing, a guard, or each element in turn. */
   NIR_PASS(_, nir, nir_lower_vars_to_ssa);
   nir_divergence_analysis(nir);
   nir_foreach_block(block, impl) {
      nir_foreach_instr(instr, block)
         instr->pass_flags = indexed_array(instr) ? 1 + is_worth_trying(indexed_array(instr)) : 0;
   }
   NIR_PASS(_, nir, nir_shader_intrinsics_pass, lower_access, nir_metadata_none, NULL);
   NIR_PASS(_, nir, nir_opt_dce);
   NIR_PASS(_, nir, nir_lower_vars_to_scratch, nir_var_function_temp, MAX_BYTES_IN_REGISTERS,
            glsl_get_natural_size_align_bytes, glsl_get_natural_size_align_bytes);
}
