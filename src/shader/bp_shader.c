/* SPDX-License-Identifier: MIT */

/* Lowers a shader of any stage, and notes what it reads. */

#include "shader/bp_shader.h"

#include "host/bp_settings.h"
#include "nir_serialize.h"
#include "shader/bp_lower.h"
#include "util/mesa-sha1.h"

/* What the compiler has no instruction for. */
#define OPTIONS                                                                                    \
   .lower_to_scalar = true, .lower_fsign = true, .lower_isign = true, .lower_ffract = true,        \
   .has_fsub = true, .has_isub = true, .lower_image_offset_to_range_base = true,                   \
   .lower_base_vertex = true, .lower_vector_cmp = true, .scalarize_ddx = true,                     \
   .lower_uniforms_to_ubo = true, .max_unroll_iterations = 32, .lower_device_index_to_zero = true, \
   .lower_fdot = true, .lower_fdph = true, .lower_ffma32 = true, .lower_ffma64 = true,             \
   .lower_fquantize2f16 = true, .lower_pack_64_4x16 = true, .lower_fmod = true,                    \
   .lower_scmp = true, .lower_fisnormal = true, .lower_fminmax_signed_zero = true,                 \
   .lower_hadd = true, .lower_iadd_sat = true, .lower_uadd_sat = true, .lower_usub_sat = true,     \
   .lower_uadd_carry = true, .lower_usub_borrow = true, .lower_mul_2x32_64 = true,                 \
   .lower_ifind_msb = true, .lower_bitfield_extract = true, .lower_bitfield_insert = true,         \
   .lower_extract_byte = true, .lower_extract_word = true, .lower_insert_byte = true,              \
   .lower_insert_word = true, .lower_pack_half_2x16 = true, .lower_pack_snorm_2x16 = true,         \
   .lower_pack_snorm_4x8 = true, .lower_pack_unorm_2x16 = true, .lower_pack_unorm_4x8 = true,      \
   .lower_unpack_half_2x16 = true, .lower_unpack_snorm_2x16 = true,                                \
   .lower_unpack_snorm_4x8 = true, .lower_unpack_unorm_2x16 = true,                                \
   .lower_unpack_unorm_4x8 = true, .support_indirect_inputs = BITFIELD_MASK(MESA_SHADER_FRAGMENT), \
   .support_indirect_outputs = BITFIELD_MASK(MESA_SHADER_FRAGMENT)

#define AFTER_LINKING .lower_flrp32 = true, .lower_flrp64 = true, .lower_ldexp = true
#define ONE_PRIMITIVE                                                                              \
   .divergence_analysis_options =                                                                  \
      (nir_divergence_single_prim_per_subgroup | nir_divergence_single_patch_per_tes_subgroup)

/* The linker leaves mixes, ldexp and the products of indices to us. Once they are lowered, no pass
 * may make one. */
static const nir_shader_compiler_options *
options_for(gl_shader_stage stage, bool is_linked)
{
   static const nir_shader_compiler_options options[2][2] = {
      {{OPTIONS, .has_amul = true}, {OPTIONS, AFTER_LINKING}},
      {{OPTIONS, ONE_PRIMITIVE, .has_amul = true}, {OPTIONS, ONE_PRIMITIVE, AFTER_LINKING}},
   };
   return &options[stage == MESA_SHADER_FRAGMENT || stage == MESA_SHADER_TESS_EVAL][is_linked];
}

const nir_shader_compiler_options *
bp_nir_options(gl_shader_stage stage)
{
   return options_for(stage, false);
}

static int
count_slots(const struct glsl_type *type, bool bindless)
{
   return glsl_count_attribute_slots(type, false);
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

static void
lower(nir_shader *nir, nir_intrinsic_pass_cb stage_pass)
{
   const nir_variable_mode io = nir_var_shader_in | nir_var_shader_out;
   const nir_variable_mode of_patch = nir->info.stage == MESA_SHADER_TESS_CTRL   ? io
                                      : nir->info.stage == MESA_SHADER_TESS_EVAL ? nir_var_shader_in
                                                                                 : 0;
   const nir_lower_tex_options texture_options = {
      .lower_txp = ~0u, .lower_tg4_offsets = true, .lower_invalid_implicit_lod = true};

   NIR_PASS(_, nir, nir_lower_returns);
   NIR_PASS(_, nir, nir_lower_continue_constructs);
   NIR_PASS(_, nir, nir_lower_system_values);
   bp_lower_storage(nir);
   NIR_PASS(_, nir, nir_lower_io_to_temporaries, nir_shader_get_entrypoint(nir), true, false);
   NIR_PASS(_, nir, nir_lower_global_vars_to_local);
   NIR_PASS(_, nir, nir_split_var_copies);
   NIR_PASS(_, nir, nir_lower_var_copies);
   bp_lower_arrays(nir);
   NIR_PASS(_, nir, nir_lower_indirect_derefs, (io & ~of_patch) | nir_var_function_temp,
            UINT32_MAX);
   NIR_PASS(_, nir, nir_lower_vars_to_ssa);
   NIR_PASS(_, nir, nir_lower_io, io, count_slots,
            nir_lower_io_use_interpolated_input_intrinsics | nir_lower_io_lower_64bit_to_32);
   NIR_PASS(_, nir, nir_opt_constant_folding);
   NIR_PASS(_, nir, nir_io_add_const_offset_to_base, io);
   if (stage_pass)
      NIR_PASS(_, nir, nir_shader_intrinsics_pass, stage_pass, nir_metadata_control_flow, NULL);
   NIR_PASS(_, nir, nir_lower_uniforms_to_ubo, true, false);
   if (nir->info.stage == MESA_SHADER_TESS_CTRL) {
      NIR_PASS(_, nir, nir_opt_dce);
      NIR_PASS(_, nir, bp_loop_over_invocations);
      NIR_PASS(_, nir, nir_lower_vars_to_ssa);
   }
   NIR_PASS(_, nir, bp_lower_wide_memory);
   NIR_PASS(_, nir, nir_lower_tex, &texture_options);
   NIR_PASS(_, nir, bp_lower_implicit_lods);
   NIR_PASS(_, nir, bp_lower_sampler_arrays);
   NIR_PASS(_, nir, nir_lower_frexp);
   NIR_PASS(_, nir, bp_flush_ldexps);
   nir->options = options_for(nir->info.stage, true);
   nir_divergence_analysis(nir);
   NIR_PASS(_, nir, bp_lower_mixes);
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
   /* Programs draw one mesh with several vertex shaders, and expect the same depths without
    * declaring them invariant. So only the stages that make no positions fuse. */
   if (nir->info.stage >= MESA_SHADER_FRAGMENT && bp_isa_is_modern(bp_settings()->isa)) {
      nir_divergence_analysis(nir);
      NIR_PASS(_, nir, bp_fuse_products);
      NIR_PASS(_, nir, nir_copy_prop);
      NIR_PASS(_, nir, nir_opt_dce);
   }
   NIR_PASS(_, nir, nir_lower_undef_to_zero);
   NIR_PASS(_, nir, nir_convert_to_lcssa, false, false);
}

static void
note_uniform(struct bp_shader *shader, uint32_t offset)
{
   for (unsigned i = 0; i < shader->uniform_count; i++) {
      if (shader->uniforms[i] == offset)
         return;
   }
   if (shader->uniform_count < BP_MAX_SWITCHES)
      shader->uniforms[shader->uniform_count++] = offset;
}

static void
note_constant(struct bp_shader *shader, nir_intrinsic_instr *load)
{
   if (!nir_src_is_const(load->src[0])) {
      shader->constants |= BITFIELD_MASK(MIN2(shader->nir->info.num_ubos, 16));
      shader->indexed_constants = shader->constants;
      return;
   }

   const unsigned buffer = nir_src_as_uint(load->src[0]) % BP_MAX_CONSTANT_BUFFERS;
   shader->constants |= BITFIELD_BIT(buffer);
   if (!nir_src_is_const(load->src[1]) || nir_src_as_uint(load->src[1]) > UINT16_MAX) {
      shader->indexed_constants |= BITFIELD_BIT(buffer);
      return;
   }

   const uint32_t offset = nir_src_as_uint(load->src[1]);
   shader->constant_reach[buffer] =
      MAX2(shader->constant_reach[buffer], offset + 4 * load->def.num_components);
   if (buffer == 0) {
      u_foreach_bit(c, nir_def_components_read(&load->def))
         note_uniform(shader, offset + 4 * c);
   }
}

bool
bp_intrinsic_sees_lanes(const nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_ballot:
   case nir_intrinsic_vote_any:
   case nir_intrinsic_vote_all:
   case nir_intrinsic_vote_ieq:
   case nir_intrinsic_vote_feq:
   case nir_intrinsic_read_invocation:
   case nir_intrinsic_read_first_invocation:
   case nir_intrinsic_load_subgroup_invocation: return true;
   default: return false;
   }
}

static void
note_buffer(struct bp_shader *shader, nir_src index, bool is_written)
{
   const unsigned count = MIN2(shader->nir->info.num_ssbos, BP_MAX_BUFFERS);
   const uint32_t mask = !nir_src_is_const(index)                  ? BITFIELD_MASK(count)
                         : nir_src_as_uint(index) < BP_MAX_BUFFERS ? 1u << nir_src_as_uint(index)
                                                                   : 0;
   shader->buffers |= mask;
   shader->written_buffers |= is_written ? mask : 0;
}

/* Each access must know its plane. */
static void
note_shared(struct bp_shader *shader, nir_intrinsic_instr *access)
{
   if (!nir_src_is_const(*nir_get_io_offset_src(access))) {
      const unsigned known =
         nir_intrinsic_has_align_mul(access) ? nir_intrinsic_align_mul(access) : 4;
      shader->shared_planes = CLAMP(known / 4, 1, shader->shared_planes);
   }
}

static void
note_intrinsic(struct bp_shader *shader, nir_intrinsic_instr *intrinsic)
{
   const nir_src *sources = intrinsic->src;
   shader->sees_lanes |= bp_intrinsic_sees_lanes(intrinsic);
   if (bp_intrinsic_has_image(intrinsic)) {
      const bool writes = intrinsic->intrinsic == nir_intrinsic_image_store ||
                          nir_intrinsic_has_atomic_op(intrinsic);
      shader->images |= 1u << nir_src_as_uint(sources[0]);
      shader->written_images |= (uint32_t)writes << nir_src_as_uint(sources[0]);
   }

   switch (intrinsic->intrinsic) {
   case nir_intrinsic_debug_break: shader->has_loops = true; break;
   case nir_intrinsic_load_ubo: note_constant(shader, intrinsic); break;
   case nir_intrinsic_get_ssbo_size:
   case nir_intrinsic_load_ssbo: note_buffer(shader, sources[0], false); break;
   case nir_intrinsic_store_ssbo: note_buffer(shader, sources[1], true); break;
   case nir_intrinsic_ssbo_atomic:
   case nir_intrinsic_ssbo_atomic_swap: note_buffer(shader, sources[0], true); break;
   case nir_intrinsic_load_shared:
   case nir_intrinsic_store_shared:
   case nir_intrinsic_shared_atomic:
   case nir_intrinsic_shared_atomic_swap: note_shared(shader, intrinsic); break;
   case nir_intrinsic_barrier:
      shader->has_barriers |= nir_intrinsic_execution_scope(intrinsic) >= SCOPE_WORKGROUP;
      break;
   default: break;
   }
}

static void
scan(struct bp_shader *shader, nir_instr *instr)
{
   if (instr->type == nir_instr_type_intrinsic) {
      note_intrinsic(shader, nir_instr_as_intrinsic(instr));
   } else if (instr->type == nir_instr_type_tex) {
      nir_tex_instr *tex = nir_instr_as_tex(instr);
      tex->texture_index %= BP_MAX_UNITS;
      tex->backend_flags = bp_shader_lookup_count(shader);
      util_dynarray_append(&shader->lookups, nir_tex_instr *, tex);
      shader->units |= BITFIELD_BIT(tex->texture_index);
   }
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

static bool
number_components(struct bp_shader *shader, nir_function_impl *impl)
{
   if (!(shader->component_places = ralloc_array(shader->nir, uint32_t, impl->ssa_alloc + 1)))
      return false;

   nir_foreach_block(block, impl) {
      nir_foreach_instr(instr, block) {
         const nir_def *def = nir_instr_def(instr);
         if (def) {
            shader->component_places[def->index] = shader->component_count;
            shader->component_count += def->num_components;
         }
      }
   }
   return true;
}

void
bp_shader_begin(struct bp_shader *shader, nir_shader *nir, nir_intrinsic_pass_cb stage_pass)
{
   *shader = (struct bp_shader){.nir = nir, .shared_planes = 4};
   util_dynarray_init(&shader->lookups, NULL);
   lower(nir, stage_pass);
   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      nir_foreach_instr(instr, block)
         scan(shader, instr);
   }
}

bool
bp_shader_end(struct bp_shader *shader)
{
   nir_shader *nir = shader->nir;
   struct blob blob;
   blob_init(&blob);
   nir_serialize(&blob, nir, true);
   _mesa_sha1_compute(blob.data, blob.size, shader->hash);
   const bool hashed = !blob.out_of_memory;
   blob_finish(&blob);

   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   nir_index_ssa_defs(impl);
   nir_divergence_analysis(nir);
   number_conditions(nir);
   nir_metadata_require(impl, nir_metadata_block_index | nir_metadata_dominance);
   if (bp_debug(BP_DEBUG_NIR))
      nir_print_shader(nir, stderr);
   return hashed && number_components(shader, impl);
}

void
bp_shader_destroy(struct bp_shader *shader)
{
   util_dynarray_fini(&shader->lookups);
   ralloc_free(shader->nir);
}

void
bp_shader_name(const struct bp_shader *shader, char *name, size_t size)
{
   snprintf(name, size, "%s_%02x%02x%02x", _mesa_shader_stage_to_string(shader->nir->info.stage),
            shader->hash[0], shader->hash[1], shader->hash[2]);
}

static enum bp_lod_source
lod_source_of(const nir_tex_instr *tex)
{
   const int lod = nir_tex_instr_src_index(tex, nir_tex_src_lod);
   switch (tex->op) {
   case nir_texop_txb: return BP_LOD_BIAS;
   case nir_texop_txl: return BP_LOD_EXPLICIT;
   case nir_texop_txd: return BP_LOD_GRADIENTS;
   case nir_texop_txf_ms: return BP_LOD_SAMPLE;
   case nir_texop_txf:
      return lod < 0 || (nir_src_is_const(tex->src[lod].src) && !nir_src_as_uint(tex->src[lod].src))
                ? BP_LOD_NONE
                : BP_LOD_EXPLICIT;
   default: return BP_LOD_IMPLICIT;
   }
}

struct bp_lookup_kind
bp_lookup_kind_of(const nir_tex_instr *tex)
{
   const bool fetches = tex->op == nir_texop_txf || tex->op == nir_texop_txf_ms;
   const unsigned dimensions = glsl_get_sampler_dim_coordinate_components(tex->sampler_dim);
   return (struct bp_lookup_kind){
      .op = fetches                    ? BP_LOOKUP_FETCH
            : tex->op == nir_texop_tg4 ? BP_LOOKUP_GATHER
            : tex->op == nir_texop_lod ? BP_LOOKUP_QUERY_LOD
                                       : BP_LOOKUP_SAMPLE,
      .lod = lod_source_of(tex),
      .dimensions = dimensions,
      .is_cube = tex->sampler_dim == GLSL_SAMPLER_DIM_CUBE,
      .is_array = tex->coord_components > dimensions,
      .has_reference = nir_tex_instr_src_index(tex, nir_tex_src_comparator) >= 0,
      .has_offsets = nir_tex_instr_src_index(tex, nir_tex_src_offset) >= 0,
      .channel = tex->component,
   };
}
