/* SPDX-License-Identifier: MIT */

#include "blend/bp_decode.h"

#include <assert.h>

#include "blend/bp_convert.h"
#include "blend/bp_vector.h"

LLVMValueRef
bp_decode_component(const struct bp_module *m, const struct bp_layout *layout, LLVMValueRef pixels,
                    unsigned component)
{
   const struct bp_key key = {.source = BP_SOURCE_PIXELS, .src = *layout};
   const unsigned lanes = bp_vector_length(pixels);
   LLVMValueRef values[BP_MAX_INSTRS] = {NULL};
   struct bp_program p;
   assert(layout->bytes == 4);

   bp_program_begin(&p, &key, m->isa >= BP_ISA_AVX2);
   p.result[0] = bp_load(&p, BP_OPERAND_SRC, component);
   bp_program_end(&p);

   for (unsigned i = 0; i < p.count; i++) {
      const struct bp_instr *instr = &p.instr[i];
      values[i] = instr->op == BP_OP_INPUT ? pixels : bp_vector_op(m, lanes, instr, values);
   }
   LLVMTypeRef floats = LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   return LLVMBuildBitCast(m->builder, values[p.result[0]], floats, "");
}
