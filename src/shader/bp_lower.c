/* SPDX-License-Identifier: MIT */

/* Lowers mix(), ldexp(), arrays of samplers, lookups without a quad, and wide loads and stores. */

#include "shader/bp_lower.h"

#include <float.h>

#include "nir_builder.h"

/* Enough for a scale, a shift, a clamp and the moves between them. */
#define MAX_STEPS_TO_A_LOOKUP 6

static bool
is_only_a_coordinate(const nir_def *def, unsigned steps)
{
   nir_foreach_use_including_if(use, def) {
      nir_instr *user = nir_src_is_if(use) ? NULL : nir_src_parent_instr(use);
      if (user && user->type == nir_instr_type_tex) {
         if (container_of(use, nir_tex_src, src)->src_type != nir_tex_src_coord)
            return false;
      } else if (!user || user->type != nir_instr_type_alu || !steps ||
                 !is_only_a_coordinate(nir_instr_def(user), steps - 1)) {
         return false;
      }
   }
   return true;
}

/* a * (1 - t) + b * t is exact at both ends, where one side drops out of a prediction. Between
 * uniforms a + t * (b - a) is linear in t, as the paths for textures need. It can miss b by a
 * rounding of a, so it serves for coordinates alone. */
static bool
lower_mix(nir_builder *b, nir_alu_instr *alu, void *unused)
{
   if (alu->op != nir_op_flrp)
      return false;

   const bool is_linear = alu->def.divergent && !alu->exact && !alu->src[0].src.ssa->divergent &&
                          !alu->src[1].src.ssa->divergent &&
                          is_only_a_coordinate(&alu->def, MAX_STEPS_TO_A_LOOKUP);
   b->cursor = nir_before_instr(&alu->instr);
   b->exact = alu->exact;
   nir_def *from = nir_ssa_for_alu_src(b, alu, 0), *to = nir_ssa_for_alu_src(b, alu, 1);
   nir_def *t = nir_ssa_for_alu_src(b, alu, 2);
   nir_def *first = is_linear ? from : nir_fmul(b, from, nir_fsub_imm(b, 1, t));
   nir_def *result = nir_fadd(b, first, nir_fmul(b, is_linear ? nir_fsub(b, to, from) : to, t));
   result->divergent = alu->def.divergent;
   nir_def_replace(&alu->def, result);
   return true;
}

bool
bp_lower_mixes(nir_shader *nir)
{
   return nir_shader_alu_pass(nir, lower_mix, nir_metadata_control_flow, NULL);
}

static bool
flush_ldexp(nir_builder *b, nir_alu_instr *alu, void *unused)
{
   if (alu->op != nir_op_ldexp)
      return false;

   b->cursor = nir_after_instr(&alu->instr);
   const double least_normal = alu->def.bit_size == 64 ? DBL_MIN : FLT_MIN;
   nir_def *underflows = nir_flt_imm(b, nir_fabs(b, &alu->def), least_normal);
   nir_def *sign = nir_iand_imm(b, &alu->def, BITFIELD64_BIT(alu->def.bit_size - 1));
   nir_def *result = nir_bcsel(b, underflows, sign, &alu->def);
   nir_def_rewrite_uses_after(&alu->def, result, result->parent_instr);
   return true;
}

bool
bp_flush_ldexps(nir_shader *nir)
{
   return nir_shader_alu_pass(nir, flush_ldexp, nir_metadata_control_flow, NULL);
}

static unsigned
units_of_array(nir_shader *nir, unsigned first_unit)
{
   nir_foreach_uniform_variable(var, nir) {
      if (glsl_type_is_array(var->type) && glsl_type_is_sampler(glsl_without_array(var->type)) &&
          var->data.binding == (int)first_unit)
         return glsl_get_aoa_size(var->type);
   }
   return 1;
}

/* Halves the elements from `first` up to `end` until one is left. */
static nir_def *
choose_lookup(nir_builder *b, const nir_tex_instr *tex, nir_def *element, unsigned first,
              unsigned end)
{
   if (end - first == 1) {
      nir_tex_instr *fixed = nir_instr_as_tex(nir_instr_clone(b->shader, &tex->instr));
      fixed->texture_index += first;
      fixed->sampler_index += first;
      nir_builder_instr_insert(b, &fixed->instr);
      return &fixed->def;
   }

   const unsigned middle = (first + end) / 2;
   nir_push_if(b, nir_ult_imm(b, element, middle));
   nir_def *low = choose_lookup(b, tex, element, first, middle);
   nir_push_else(b, NULL);
   nir_def *high = choose_lookup(b, tex, element, middle, end);
   nir_pop_if(b, NULL);
   return nir_if_phi(b, low, high);
}

static bool
lower_sampler_array(nir_builder *b, nir_instr *instr, void *unused)
{
   nir_tex_instr *tex = instr->type == nir_instr_type_tex ? nir_instr_as_tex(instr) : NULL;
   nir_def *element = tex ? nir_steal_tex_src(tex, nir_tex_src_texture_offset) : NULL;
   if (!element)
      return false;

   /* In OpenGL a texture and its sampler have one index. */
   nir_steal_tex_src(tex, nir_tex_src_sampler_offset);
   b->cursor = nir_before_instr(instr);
   nir_def_replace(
      &tex->def, choose_lookup(b, tex, element, 0, units_of_array(b->shader, tex->texture_index)));
   return true;
}

bool
bp_lower_sampler_arrays(nir_shader *nir)
{
   return nir_shader_instructions_pass(nir, lower_sampler_array, nir_metadata_none, NULL);
}

static bool
lower_implicit_lod(nir_builder *b, nir_instr *instr, void *unused)
{
   nir_tex_instr *tex = instr->type == nir_instr_type_tex ? nir_instr_as_tex(instr) : NULL;
   if (!tex || tex->op != nir_texop_tex || nir_shader_supports_implicit_lod(b->shader))
      return false;

   b->cursor = nir_before_instr(instr);
   tex->op = nir_texop_txl;
   nir_tex_instr_add_src(tex, nir_tex_src_lod, nir_imm_float(b, 0));
   return true;
}

bool
bp_lower_implicit_lods(nir_shader *nir)
{
   return nir_shader_instructions_pass(nir, lower_implicit_lod, nir_metadata_control_flow, NULL);
}

/* The same access to the two words of one component. It is not inserted yet. */
static nir_intrinsic_instr *
access_to_words(nir_builder *b, nir_intrinsic_instr *wide, unsigned component)
{
   nir_intrinsic_instr *words = nir_instr_as_intrinsic(nir_instr_clone(b->shader, &wide->instr));
   nir_src *offset = nir_get_io_offset_src(words);
   *offset = nir_src_for_ssa(nir_iadd_imm(b, offset->ssa, component * sizeof(uint64_t)));
   words->num_components = 2;
   nir_intrinsic_set_align(words, 4, 0);
   return words;
}

static bool
split_load(nir_builder *b, nir_intrinsic_instr *load)
{
   nir_def *values[NIR_MAX_VEC_COMPONENTS];
   for (unsigned i = 0; i < load->def.num_components; i++) {
      nir_intrinsic_instr *words = access_to_words(b, load, i);
      nir_def_init(&words->instr, &words->def, 2, 32);
      nir_builder_instr_insert(b, &words->instr);
      values[i] = nir_pack_64_2x32(b, &words->def);
   }
   nir_def_replace(&load->def, nir_vec(b, values, load->def.num_components));
   return true;
}

static bool
split_store(nir_builder *b, nir_intrinsic_instr *store)
{
   u_foreach_bit(i, nir_intrinsic_write_mask(store)) {
      nir_intrinsic_instr *words = access_to_words(b, store, i);
      words->src[0] = nir_src_for_ssa(nir_unpack_64_2x32(b, nir_channel(b, store->src[0].ssa, i)));
      nir_intrinsic_set_write_mask(words, 0x3);
      nir_builder_instr_insert(b, &words->instr);
   }
   nir_instr_remove(&store->instr);
   return true;
}

static bool
lower_wide_access(nir_builder *b, nir_intrinsic_instr *access, void *unused)
{
   b->cursor = nir_before_instr(&access->instr);
   switch (access->intrinsic) {
   case nir_intrinsic_load_ubo:
   case nir_intrinsic_load_ssbo:
   case nir_intrinsic_load_shared:
   case nir_intrinsic_load_scratch: return access->def.bit_size == 64 && split_load(b, access);
   case nir_intrinsic_store_ssbo:
   case nir_intrinsic_store_shared:
   case nir_intrinsic_store_scratch:
      return nir_src_bit_size(access->src[0]) == 64 && split_store(b, access);
   default: return false;
   }
}

bool
bp_lower_wide_memory(nir_shader *nir)
{
   return nir_shader_intrinsics_pass(nir, lower_wide_access, nir_metadata_control_flow, NULL);
}
