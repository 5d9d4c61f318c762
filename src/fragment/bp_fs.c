/* SPDX-License-Identifier: MIT */

#include "fragment/bp_fs.h"

#include "host/bp_settings.h"
#include "nir_builder.h"
#include "nir_serialize.h"
#include "shader/bp_lower.h"
#include "util/mesa-sha1.h"

/* A longer array that is indexed by a variable goes to memory, a shorter one to selects. */
#define MAX_SELECTED_ARRAY_BYTES 128

/* What neither gallivm, which compiles the other stages, nor our compiler has an instruction for.
 */
#define COMMON_OPTIONS                                                                             \
   .lower_to_scalar = true, .lower_vector_cmp = true, .scalarize_ddx = true,                       \
   .lower_uniforms_to_ubo = true, .max_unroll_iterations = 32, .lower_device_index_to_zero = true, \
   .lower_fdot = true, .lower_fdph = true, .lower_ffma32 = true, .lower_fmod = true,               \
   .lower_ldexp = true, .lower_scmp = true, .lower_fisnormal = true,                               \
   .lower_fminmax_signed_zero = true, .lower_hadd = true, .lower_iadd_sat = true,                  \
   .lower_uadd_sat = true, .lower_usub_sat = true, .lower_uadd_carry = true,                       \
   .lower_usub_borrow = true, .lower_mul_2x32_64 = true, .lower_ifind_msb = true,                  \
   .lower_bitfield_extract = true, .lower_bitfield_insert = true, .lower_extract_byte = true,      \
   .lower_extract_word = true, .lower_insert_byte = true, .lower_insert_word = true,               \
   .lower_pack_half_2x16 = true, .lower_pack_snorm_2x16 = true, .lower_pack_snorm_4x8 = true,      \
   .lower_pack_unorm_2x16 = true, .lower_pack_unorm_4x8 = true, .lower_unpack_half_2x16 = true,    \
   .lower_unpack_snorm_2x16 = true, .lower_unpack_snorm_4x8 = true,                                \
   .lower_unpack_unorm_2x16 = true, .lower_unpack_unorm_4x8 = true,                                \
   .support_indirect_inputs =                                                                      \
      BITFIELD_BIT(MESA_SHADER_VERTEX) | BITFIELD_BIT(MESA_SHADER_GEOMETRY),                       \
   .support_indirect_outputs =                                                                     \
      BITFIELD_BIT(MESA_SHADER_VERTEX) | BITFIELD_BIT(MESA_SHADER_GEOMETRY)

#define FRAGMENT_OPTIONS                                                                           \
   COMMON_OPTIONS, .lower_fsign = true, .lower_isign = true, .lower_ffract = true,                 \
      .has_fsub = true, .has_isub = true, .lower_helper_invocation = true,                         \
      .divergence_analysis_options = nir_divergence_single_prim_per_subgroup

const nir_shader_compiler_options *
bp_nir_options(gl_shader_stage stage)
{
   static const nir_shader_compiler_options geometry = {
      COMMON_OPTIONS,
      .lower_flrp32 = true,
      .lower_fsat = true,
      .lower_pack_split = true,
   };
   static const nir_shader_compiler_options fragment = {FRAGMENT_OPTIONS};
   return stage == MESA_SHADER_FRAGMENT ? &fragment : &geometry;
}

static int
count_slots(const struct glsl_type *type, bool bindless)
{
   return glsl_count_attribute_slots(type, false);
}

/* Shaders made by Mesa itself may have the position and the face as inputs. */
static bool
lower_system_input(nir_builder *b, nir_intrinsic_instr *load, void *unused)
{
   if (load->intrinsic != nir_intrinsic_load_input &&
       load->intrinsic != nir_intrinsic_load_interpolated_input)
      return false;

   nir_def *value;
   b->cursor = nir_before_instr(&load->instr);
   switch (nir_intrinsic_io_semantics(load).location) {
   case VARYING_SLOT_POS: value = nir_load_frag_coord(b); break;
   case VARYING_SLOT_FACE:
      value = nir_load_front_face(b, 1);
      value = nir_intrinsic_dest_type(load) == nir_type_float32
                 ? nir_bcsel(b, value, nir_imm_vec4(b, 1, 0, 0, 1), nir_imm_vec4(b, -1, 0, 0, 1))
                 : nir_b2b32(b, value);
      break;
   default: return false;
   }
   nir_def_replace(&load->def, nir_channels(b, value,
                                            BITFIELD_RANGE(nir_intrinsic_component(load),
                                                           load->def.num_components)));
   return true;
}

static void
optimize(nir_shader *nir)
{
   bool progress;
   do {
      progress = false;
      NIR_PASS(progress, nir, nir_lower_vars_to_ssa);
      NIR_PASS(progress, nir, nir_lower_alu_to_scalar, NULL, NULL);
      NIR_PASS(progress, nir, nir_lower_phis_to_scalar, true);
      NIR_PASS(progress, nir, nir_lower_pack);
      NIR_PASS(progress, nir, nir_copy_prop);
      NIR_PASS(progress, nir, nir_opt_remove_phis);
      NIR_PASS(progress, nir, nir_opt_dce);
      NIR_PASS(progress, nir, nir_opt_dead_cf);
      NIR_PASS(progress, nir, nir_opt_cse);
      NIR_PASS(progress, nir, nir_opt_conditional_discard);
      NIR_PASS(progress, nir, nir_opt_algebraic);
      NIR_PASS(progress, nir, nir_opt_constant_folding);
   } while (progress);
}

/* The linker was told to keep them, and from here on no pass may make one. */
static void
lower_mixes(nir_shader *nir)
{
   static const nir_shader_compiler_options lowered = {FRAGMENT_OPTIONS, .lower_flrp32 = true};
   nir->options = &lowered;
   nir_divergence_analysis(nir);
   NIR_PASS(_, nir, bp_lower_mixes);
}

static void
lower(nir_shader *nir)
{
   const nir_variable_mode io = nir_var_shader_in | nir_var_shader_out;
   const nir_lower_tex_options texture_options = {.lower_txp = ~0u, .lower_tg4_offsets = true};

   NIR_PASS(_, nir, nir_lower_returns);
   NIR_PASS(_, nir, nir_lower_continue_constructs);
   NIR_PASS(_, nir, nir_lower_system_values);
   NIR_PASS(_, nir, nir_lower_io_to_temporaries, nir_shader_get_entrypoint(nir), true, false);
   NIR_PASS(_, nir, nir_lower_global_vars_to_local);
   NIR_PASS(_, nir, nir_split_var_copies);
   NIR_PASS(_, nir, nir_lower_var_copies);
   NIR_PASS(_, nir, nir_lower_vars_to_scratch, nir_var_function_temp, MAX_SELECTED_ARRAY_BYTES,
            glsl_get_natural_size_align_bytes, glsl_get_natural_size_align_bytes);
   NIR_PASS(_, nir, nir_lower_indirect_derefs, io | nir_var_function_temp, UINT32_MAX);
   NIR_PASS(_, nir, nir_lower_vars_to_ssa);
   NIR_PASS(_, nir, nir_lower_io, io, count_slots, nir_lower_io_use_interpolated_input_intrinsics);
   NIR_PASS(_, nir, nir_opt_constant_folding);
   NIR_PASS(_, nir, nir_io_add_const_offset_to_base, io);
   NIR_PASS(_, nir, nir_shader_intrinsics_pass, lower_system_input, nir_metadata_control_flow,
            NULL);
   NIR_PASS(_, nir, nir_lower_uniforms_to_ubo, true, false);
   NIR_PASS(_, nir, nir_lower_tex, &texture_options);
   NIR_PASS(_, nir, bp_lower_sampler_arrays);
   NIR_PASS(_, nir, nir_lower_frexp);
   lower_mixes(nir);
   optimize(nir);
   NIR_PASS(_, nir, bp_limit_loops);
   NIR_PASS(_, nir, nir_lower_vars_to_ssa);

   bool progress = true;
   while (progress) {
      progress = false;
      NIR_PASS(progress, nir, nir_opt_algebraic_late);
      NIR_PASS(_, nir, nir_opt_constant_folding);
      NIR_PASS(_, nir, nir_copy_prop);
      NIR_PASS(_, nir, nir_opt_cse);
      NIR_PASS(_, nir, nir_opt_dce);
   }
   NIR_PASS(_, nir, nir_lower_undef_to_zero);
   NIR_PASS(_, nir, nir_convert_to_lcssa, false, false);
}

static bool
note_input(struct bp_fs *fs, nir_intrinsic_instr *load)
{
   const unsigned location = nir_intrinsic_io_semantics(load).location;
   unsigned index = 0;
   while (index < fs->input_count && fs->inputs[index].location != location)
      index++;
   if (index == BP_MAX_SLOTS)
      return false;

   struct bp_input *input = &fs->inputs[index];
   fs->input_count = MAX2(fs->input_count, index + 1);
   input->location = location;
   input->components |= nir_def_components_read(&load->def) << nir_intrinsic_component(load);
   input->interpolation = load->intrinsic == nir_intrinsic_load_input
                             ? INTERP_MODE_FLAT
                             : nir_intrinsic_interp_mode(nir_src_as_intrinsic(load->src[0]));
   nir_intrinsic_set_base(load, index);
   return true;
}

static void
note_uniform(struct bp_fs *fs, uint32_t offset)
{
   for (unsigned i = 0; i < fs->uniform_count; i++) {
      if (fs->uniforms[i] == offset)
         return;
   }
   if (fs->uniform_count < BP_MAX_SWITCHES)
      fs->uniforms[fs->uniform_count++] = offset;
}

static void
note_constant(struct bp_fs *fs, nir_intrinsic_instr *load)
{
   if (!nir_src_is_const(load->src[0])) {
      fs->constants |= BITFIELD_MASK(MIN2(fs->nir->info.num_ubos, 16));
      fs->indexed_constants = fs->constants;
      return;
   }

   const unsigned buffer = nir_src_as_uint(load->src[0]) % BP_MAX_CONSTANT_BUFFERS;
   fs->constants |= BITFIELD_BIT(buffer);
   if (!nir_src_is_const(load->src[1]) || nir_src_as_uint(load->src[1]) > UINT16_MAX) {
      fs->indexed_constants |= BITFIELD_BIT(buffer);
      return;
   }

   const uint32_t offset = nir_src_as_uint(load->src[1]);
   fs->constant_reach[buffer] =
      MAX2(fs->constant_reach[buffer], offset + 4 * load->def.num_components);
   if (buffer == 0) {
      u_foreach_bit(c, nir_def_components_read(&load->def))
         note_uniform(fs, offset + 4 * c);
   }
}

static void
note_output(struct bp_fs *fs, const nir_intrinsic_instr *store)
{
   const nir_io_semantics io = nir_intrinsic_io_semantics(store);
   const int color = bp_output_color(store);
   if (color >= 0)
      fs->colors |= BITFIELD_BIT(color);
   fs->color_goes_to_all |= io.location == FRAG_RESULT_COLOR;
   fs->dual_source |= io.dual_source_blend_index;
   fs->writes_depth |= io.location == FRAG_RESULT_DEPTH;
   fs->writes_stencil |= io.location == FRAG_RESULT_STENCIL;
   fs->writes_sample_mask |= io.location == FRAG_RESULT_SAMPLE_MASK;
}

static bool
note_intrinsic(struct bp_fs *fs, nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_interpolated_input: return note_input(fs, intrinsic);
   case nir_intrinsic_load_ubo: note_constant(fs, intrinsic); break;
   case nir_intrinsic_debug_break: fs->has_loops = true; break;
   case nir_intrinsic_store_output: note_output(fs, intrinsic); break;
   case nir_intrinsic_load_output: fs->fetched |= BITFIELD_BIT(bp_fetched_color(intrinsic)); break;
   case nir_intrinsic_terminate:
   case nir_intrinsic_terminate_if:
   case nir_intrinsic_demote:
   case nir_intrinsic_demote_if: fs->discards = true; break;
   case nir_intrinsic_ddx:
   case nir_intrinsic_ddx_fine:
   case nir_intrinsic_ddx_coarse:
   case nir_intrinsic_ddy:
   case nir_intrinsic_ddy_fine:
   case nir_intrinsic_ddy_coarse: fs->takes_derivatives = true; break;
   case nir_intrinsic_load_barycentric_centroid:
   case nir_intrinsic_load_sample_mask_in: fs->reads_coverage = true; break;
   case nir_intrinsic_load_sample_id:
   case nir_intrinsic_load_sample_pos:
   case nir_intrinsic_load_barycentric_sample: fs->per_sample = true; break;
   default: break;
   }
   return true;
}

static bool
scan(struct bp_fs *fs)
{
   nir_foreach_block(block, nir_shader_get_entrypoint(fs->nir)) {
      nir_foreach_instr(instr, block) {
         fs->instruction_count++;
         if (instr->type == nir_instr_type_intrinsic &&
             !note_intrinsic(fs, nir_instr_as_intrinsic(instr)))
            return false;

         if (instr->type == nir_instr_type_tex) {
            nir_tex_instr *tex = nir_instr_as_tex(instr);
            tex->texture_index %= BP_MAX_UNITS;
            tex->backend_flags = bp_fs_lookup_count(fs);
            util_dynarray_append(&fs->lookups, nir_tex_instr *, tex);
            fs->units |= BITFIELD_BIT(tex->texture_index);
            fs->takes_derivatives |= tex->op == nir_texop_lod;
         }
      }
   }
   return true;
}

static bool
steers_lanes(const nir_alu_instr *alu)
{
   nir_foreach_use_including_if(use, &alu->def) {
      if (nir_src_is_if(use))
         return true;

      nir_instr *user = nir_src_parent_instr(use);
      if (user->type == nir_instr_type_alu && nir_instr_def(user)->divergent)
         return true;
   }
   return false;
}

static void
number_conditions(nir_shader *nir)
{
   unsigned count = 0;
   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      nir_foreach_instr(instr, block) {
         const nir_alu_instr *alu =
            instr->type == nir_instr_type_alu ? nir_instr_as_alu(instr) : NULL;
         const bool wanted = alu && alu->def.bit_size == 1 && alu->def.num_components == 1 &&
                             !alu->def.divergent && steers_lanes(alu);
         instr->pass_flags = wanted && count < BP_MAX_SWITCHES ? ++count : 0;
      }
   }
}

bool
bp_fs_init(struct bp_fs *fs, nir_shader *nir)
{
   *fs = (struct bp_fs){.nir = nir};
   util_dynarray_init(&fs->lookups, NULL);

   /* Before lowering, which drops a read of the sample's number whose result is unused. */
   nir_shader_gather_info(nir, nir_shader_get_entrypoint(nir));
   fs->per_sample = nir->info.fs.uses_sample_shading;

   lower(nir);
   if (!scan(fs)) {
      fs->unsupported = "more inputs than there are slots";
      return true;
   }

   struct blob blob;
   blob_init(&blob);
   nir_serialize(&blob, nir, true);
   _mesa_sha1_compute(blob.data, blob.size, fs->hash);
   const bool hashed = !blob.out_of_memory;
   blob_finish(&blob);

   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   nir_index_ssa_defs(impl);
   nir_divergence_analysis(nir);
   number_conditions(nir);
   nir_metadata_require(impl, nir_metadata_block_index | nir_metadata_dominance);
   if (bp_debug(BP_DEBUG_NIR))
      nir_print_shader(nir, stderr);
   return hashed;
}

void
bp_fs_finish(struct bp_fs *fs)
{
   util_dynarray_fini(&fs->lookups);
   ralloc_free(fs->nir);
}
