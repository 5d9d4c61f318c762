/* SPDX-License-Identifier: MIT */

#include "sample/bp_lookup.h"

#include "gallivm/lp_bld_const.h"
#include "gallivm/lp_bld_jit_types.h"
#include "gallivm/lp_bld_nir.h"
#include "gallivm/lp_bld_type.h"
#include "util/format/u_format.h"

static_assert(sizeof(struct bp_sampler_values) == sizeof(struct lp_jit_sampler), "one layout");

/* As for a vertex shader, so that each lane has its own explicit level of detail. */
uint32_t
bp_lookup_instruction(nir_tex_instr *tex)
{
   return lp_build_nir_sample_key(MESA_SHADER_VERTEX, tex);
}

unsigned
bp_lookup_lanes(void)
{
   return lp_native_vector_width / 32;
}

static LLVMValueRef
member(struct gallivm_state *gallivm, LLVMValueRef base, ptrdiff_t offset)
{
   LLVMValueRef index = lp_build_const_int64(gallivm, offset);
   return LLVMBuildGEP2(gallivm->builder, LLVMInt8TypeInContext(gallivm->context), base, &index, 1,
                        "");
}

static void
load_operands(struct gallivm_state *gallivm, LLVMValueRef lookup, size_t offset,
              struct lp_type type, unsigned count, LLVMValueRef *operands)
{
   for (unsigned i = 0; i < count; i++) {
      LLVMValueRef address = member(gallivm, lookup, offset + i * sizeof(float[BP_LANES]));
      operands[i] = LLVMBuildLoad2(gallivm->builder, lp_build_vec_type(gallivm, type), address, "");
   }
}

/* gallivm finds a texture's and a sampler's values at their places in a struct lp_descriptor. */
static void
point_at_unit(struct gallivm_state *gallivm, LLVMValueRef unit)
{
   LLVMBuilderRef builder = gallivm->builder;
   LLVMTypeRef i64 = LLVMInt64TypeInContext(gallivm->context);
   LLVMValueRef image = LLVMBuildLoad2(builder, LLVMTypeOf(unit),
                                       member(gallivm, unit, offsetof(struct bp_unit, image)), "");
   const ptrdiff_t sampler = (ptrdiff_t)offsetof(struct bp_unit, sampler) -
                             (ptrdiff_t)offsetof(struct lp_descriptor, sampler);

   gallivm->texture_descriptor = LLVMBuildLoad2(
      builder, i64, member(gallivm, image, offsetof(struct bp_image, descriptor)), "");
   gallivm->sampler_descriptor =
      LLVMBuildPtrToInt(builder, member(gallivm, unit, sampler), i64, "");
}

/* OpenGL leaves the other cases undefined, and gallivm would make invalid code of them. */
static bool
is_defined(const struct bp_lookup_key *key, enum lp_sampler_op_type op)
{
   const struct lp_static_sampler_state *sampler = &key->sampler;
   if (key->texture.format == PIPE_FORMAT_NONE)
      return false;
   if (op == LP_SAMPLER_OP_FETCH || op == LP_SAMPLER_OP_LODQ)
      return true;

   const bool filters = sampler->min_img_filter == PIPE_TEX_FILTER_LINEAR ||
                        sampler->mag_img_filter == PIPE_TEX_FILTER_LINEAR ||
                        sampler->min_mip_filter == PIPE_TEX_MIPFILTER_LINEAR;
   return key->texture.target != PIPE_BUFFER && (op == LP_SAMPLER_OP_GATHER || !filters ||
                                                 !util_format_is_pure_integer(key->texture.format));
}

static void
emit_lookup(struct gallivm_state *gallivm, const struct bp_lookup_key *key, LLVMValueRef lookup)
{
   const uint32_t instruction = key->instruction;
   const unsigned op = (instruction & LP_SAMPLER_OP_TYPE_MASK) >> LP_SAMPLER_OP_TYPE_SHIFT;
   const unsigned control =
      (instruction & LP_SAMPLER_LOD_CONTROL_MASK) >> LP_SAMPLER_LOD_CONTROL_SHIFT;
   const struct lp_type floats = lp_type_float_vec(32, lp_native_vector_width);
   const struct lp_type integers = lp_int_type(floats);
   const struct lp_type places = op == LP_SAMPLER_OP_FETCH ? integers : floats;
   LLVMValueRef coords[5], offsets[3] = {NULL}, lod = NULL, sample = NULL, texel[5] = {NULL};
   struct lp_derivatives derivatives;

   load_operands(gallivm, lookup, offsetof(struct bp_lookup, coords), places, 5, coords);
   load_operands(gallivm, lookup, offsetof(struct bp_lookup, ddx), floats, 3, derivatives.ddx);
   load_operands(gallivm, lookup, offsetof(struct bp_lookup, ddy), floats, 3, derivatives.ddy);
   if (instruction & LP_SAMPLER_OFFSETS)
      load_operands(gallivm, lookup, offsetof(struct bp_lookup, offsets), integers, 3, offsets);
   if (instruction & LP_SAMPLER_FETCH_MS)
      load_operands(gallivm, lookup, offsetof(struct bp_lookup, sample), integers, 1, &sample);
   if (control == LP_SAMPLER_LOD_BIAS || control == LP_SAMPLER_LOD_EXPLICIT)
      load_operands(gallivm, lookup, offsetof(struct bp_lookup, lod), places, 1, &lod);

   /* The instruction has the last word on whether there is a comparison. */
   struct lp_static_sampler_state sampler = key->sampler;
   if (!(instruction & LP_SAMPLER_SHADOW))
      sampler.compare_mode = PIPE_TEX_COMPARE_NONE;

   struct lp_sampler_dynamic_state values = {0};
   lp_build_jit_fill_sampler_dynamic_state(&values);
   if (is_defined(key, op)) {
      lp_build_sample_soa_code(gallivm, &key->texture, &sampler, &values, floats, instruction, 0, 0,
                               lp_build_jit_resources_type(gallivm), NULL, NULL, NULL, coords,
                               offsets, control == LP_SAMPLER_LOD_DERIVATIVES ? &derivatives : NULL,
                               lod, sample, texel);
   }
   for (unsigned i = 0; i < 4; i++) {
      LLVMBuildStore(gallivm->builder, texel[i] ? texel[i] : lp_build_const_vec(gallivm, floats, 0),
                     member(gallivm, lookup, offsetof(struct bp_lookup, texel[i])));
   }
}

struct gallivm_state *
bp_lookup_compile(const struct bp_lookup_key *key, lp_context_ref *context,
                  struct lp_cached_code *cache, bp_lookup_fn *function)
{
   static const char name[] = "lookup";
   struct gallivm_state *gallivm = gallivm_create(name, context, cache);
   if (!gallivm)
      return NULL;

   LLVMTypeRef pointer = LLVMPointerTypeInContext(gallivm->context, 0);
   LLVMTypeRef type = LLVMFunctionType(LLVMVoidTypeInContext(gallivm->context),
                                       (LLVMTypeRef[]){pointer, pointer}, 2, false);
   LLVMValueRef body = LLVMAddFunction(gallivm->module, name, type);
   LLVMPositionBuilderAtEnd(gallivm->builder,
                            LLVMAppendBasicBlockInContext(gallivm->context, body, ""));
   point_at_unit(gallivm, LLVMGetParam(body, 0));
   emit_lookup(gallivm, key, LLVMGetParam(body, 1));
   LLVMBuildRetVoid(gallivm->builder);

   gallivm_compile_module(gallivm);
   *function = (bp_lookup_fn)gallivm_jit_function(gallivm, body, name);
   return gallivm;
}
