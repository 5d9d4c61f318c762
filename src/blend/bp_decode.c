/* SPDX-License-Identifier: MIT */

#include "blend/bp_decode.h"

#include "blend/bp_convert.h"
#include "blend/bp_vector.h"

void
bp_decode_pixels(const struct bp_module *m, const struct bp_layout *layout, LLVMValueRef pixels,
                 LLVMValueRef rgba[4])
{
   const struct bp_key key = {.source = BP_SOURCE_PIXELS, .src = *layout};
   const unsigned lanes = bp_vector_length(pixels);
   LLVMValueRef words[4], values[BP_MAX_INSTRS] = {NULL};
   struct bp_program p;

   bp_program_begin(&p, &key, m->isa >= BP_ISA_AVX2);
   for (unsigned c = 0; c < 4; c++)
      p.result[c] = bp_load(&p, BP_OPERAND_SRC, c);
   bp_program_end(&p);

   bp_vector_words(m, layout, pixels, words);
   for (unsigned i = 0; i < p.count; i++) {
      const struct bp_instr *instr = &p.instr[i];
      values[i] =
         instr->op == BP_OP_INPUT ? words[instr->imm % 4] : bp_vector_op(m, lanes, instr, values);
   }

   LLVMTypeRef floats = LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   for (unsigned c = 0; c < 4; c++)
      rgba[c] = LLVMBuildBitCast(m->builder, values[p.result[c]], floats, "");
}
