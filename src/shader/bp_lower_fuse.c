/* SPDX-License-Identifier: MIT */

/* Fuses a product with the one sum that uses it. */

#include "nir_builder.h"
#include "shader/bp_lower.h"

/* Enough for a shift, a clamp and the moves between them. */
#define MAX_STEPS_TO_A_LOOKUP 5

static bool
reaches_a_coordinate(const nir_def *def, unsigned steps)
{
   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      if (user->type == nir_instr_type_tex ||
          (user->type == nir_instr_type_alu && steps &&
           reaches_a_coordinate(nir_instr_def(user), steps - 1)))
         return true;
   }
   return false;
}

/* The product that is a source of a sum, or NULL. A uniform one is found once for all stamps. */
static nir_alu_instr *
fusable_product(const nir_alu_instr *sum, unsigned source)
{
   nir_alu_instr *product = nir_src_as_alu_instr(sum->src[source].src);
   if (!product || product->op != nir_op_fmul || product->exact || !product->def.divergent ||
       !list_is_singular(&product->def.uses) || product->instr.block != sum->instr.block)
      return NULL;

   /* The paths for textures repeat a scale and a shift by uniforms, each with its own rounding. */
   const bool may_be_linear =
      !sum->src[!source].src.ssa->divergent &&
      !(product->src[0].src.ssa->divergent && product->src[1].src.ssa->divergent);
   return may_be_linear && reaches_a_coordinate(&sum->def, MAX_STEPS_TO_A_LOOKUP) ? NULL : product;
}

static bool
fuse(nir_builder *b, nir_alu_instr *sum, void *unused)
{
   if ((sum->op != nir_op_fadd && sum->op != nir_op_fsub) || sum->exact ||
       sum->def.bit_size != 32 || sum->def.num_components != 1)
      return false;

   for (unsigned i = 0; i < 2; i++) {
      nir_alu_instr *product = fusable_product(sum, i);
      if (!product)
         continue;

      b->cursor = nir_before_instr(&sum->instr);
      nir_def *terms[] = {nir_ssa_for_alu_src(b, product, 0), nir_ssa_for_alu_src(b, product, 1),
                          nir_ssa_for_alu_src(b, sum, !i)};
      if (sum->op == nir_op_fsub) {
         nir_def **negated = i == 0 ? &terms[2] : &terms[product->src[0].src.ssa->divergent];
         *negated = nir_fneg(b, *negated);
      }
      nir_def *fused = nir_ffma(b, terms[0], terms[1], terms[2]);
      fused->divergent = true;
      nir_def_replace(&sum->def, fused);
      return true;
   }
   return false;
}

bool
bp_fuse_products(nir_shader *nir)
{
   return nir_shader_alu_pass(nir, fuse, nir_metadata_control_flow, NULL);
}
