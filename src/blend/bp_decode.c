/* SPDX-License-Identifier: MIT */

/* The conversions of blend programs, as IR for the sampler and for images. */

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

   bp_program_begin(&p, &key, bp_isa_is_modern(m->isa));
   p.result[0] = bp_load(&p, BP_OPERAND_SRC, component);
   bp_program_end(&p);

   for (unsigned i = 0; i < p.count; i++) {
      const struct bp_instr *instr = &p.instr[i];
      values[i] = instr->op == BP_OP_INPUT ? pixels : bp_vector_op(m, lanes, instr, values);
   }
   LLVMTypeRef floats = LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   return LLVMBuildBitCast(m->builder, values[p.result[0]], floats, "");
}

void
bp_encode_pixels(const struct bp_module *m, const struct bp_layout *layout,
                 const LLVMValueRef color[4], LLVMValueRef words[4])
{
   const struct bp_key key = {.source = BP_SOURCE_PLANAR, .dst = *layout};
   const unsigned lanes = bp_vector_length(color[0]), stored = bp_layout_stored_mask(layout);
   LLVMValueRef values[BP_MAX_INSTRS] = {NULL};
   bp_node fields[4] = {BP_NIL};
   struct bp_program p;

   bp_program_begin(&p, &key, bp_isa_is_modern(m->isa));
   for (unsigned c = 0; c < 4; c++) {
      if (stored >> c & 1)
         fields[c] = bp_encode(&p, layout, c, bp_input(&p, BP_OPERAND_SRC, c), BP_MAGNITUDE_ANY);
   }
   for (unsigned word = 0; word < bp_layout_words(layout); word++)
      p.result[word] = bp_pack_word(&p, layout, word, stored, fields);
   bp_program_end(&p);

   for (unsigned i = 0; i < p.count; i++) {
      const struct bp_instr *instr = &p.instr[i];
      values[i] =
         instr->op == BP_OP_INPUT ? color[instr->imm % 4] : bp_vector_op(m, lanes, instr, values);
   }

   /* The program's words may be halves of ours. */
   const unsigned bits = bp_layout_word_bits(layout);
   LLVMTypeRef type = bp_vector_type(m, 32, lanes);
   LLVMValueRef shift =
      bp_vector_splat(m, LLVMConstInt(LLVMGetElementType(type), 16, false), lanes);
   for (unsigned word = 0; word < bp_layout_words(layout); word++) {
      LLVMValueRef value = LLVMBuildBitCast(m->builder, values[p.result[word]], type, "");
      LLVMValueRef *own = &words[word * bits / 32];
      *own = word * bits % 32
                ? LLVMBuildOr(m->builder, *own, LLVMBuildShl(m->builder, value, shift, ""), "")
                : value;
   }
}
