/* SPDX-License-Identifier: MIT */

#include "jit/bp_simd.h"

LLVMValueRef
bp_vector_shuffle(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b, unsigned count,
                  const uint32_t *indices)
{
   LLVMValueRef mask[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      mask[i] = LLVMConstInt(LLVMInt32TypeInContext(m->context), indices[i], false);
   return LLVMBuildShuffleVector(m->builder, a, b ? b : LLVMGetPoison(LLVMTypeOf(a)),
                                 LLVMConstVector(mask, count), "");
}

LLVMValueRef
bp_vector_slice(const struct bp_module *m, LLVMValueRef a, unsigned first, unsigned step,
                unsigned count)
{
   if (step == 1 && count == bp_vector_length(a))
      return a;

   uint32_t indices[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      indices[i] = first + i * step;
   return bp_vector_shuffle(m, a, NULL, count, indices);
}

LLVMValueRef
bp_vector_splat(const struct bp_module *m, LLVMValueRef scalar, unsigned count)
{
   LLVMValueRef none = LLVMGetPoison(LLVMVectorType(LLVMTypeOf(scalar), count));
   LLVMValueRef first = LLVMConstNull(LLVMInt32TypeInContext(m->context));
   return bp_vector_slice(m, LLVMBuildInsertElement(m->builder, none, scalar, first, ""), 0, 0,
                          count);
}

LLVMValueRef
bp_vector_concat(const struct bp_module *m, LLVMValueRef *parts, unsigned count)
{
   uint32_t indices[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < BP_MAX_ELEMENTS; i++)
      indices[i] = i;

   for (; count > 1; count /= 2) {
      for (unsigned i = 0; i < count; i += 2) {
         parts[i / 2] =
            bp_vector_shuffle(m, parts[i], parts[i + 1], 2 * bp_vector_length(parts[i]), indices);
      }
   }
   return parts[0];
}

LLVMValueRef
bp_x86(const struct bp_module *m, enum bp_x86_op op, LLVMValueRef a, LLVMValueRef b)
{
   static const char *const names[][3] = {
      [BP_PACKSSDW] = {"llvm.x86.sse2.packssdw.128", "llvm.x86.avx2.packssdw",
                       "llvm.x86.avx512.packssdw.512"},
      [BP_PACKUSWB] = {"llvm.x86.sse2.packuswb.128", "llvm.x86.avx2.packuswb",
                       "llvm.x86.avx512.packuswb.512"},
      [BP_PMULHUW] = {"llvm.x86.sse2.pmulhu.w", "llvm.x86.avx2.pmulhu.w",
                      "llvm.x86.avx512.pmulhu.w.512"},
      [BP_PMADDUBSW] = {"llvm.x86.ssse3.pmadd.ub.sw.128", "llvm.x86.avx2.pmadd.ub.sw",
                        "llvm.x86.avx512.pmaddubs.w.512"},
      [BP_PMULHRSW] = {"llvm.x86.ssse3.pmul.hr.sw.128", "llvm.x86.avx2.pmul.hr.sw",
                       "llvm.x86.avx512.pmul.hr.sw.512"},
      [BP_PSHUFB] = {"llvm.x86.ssse3.pshuf.b.128", "llvm.x86.avx2.pshuf.b",
                     "llvm.x86.avx512.pshuf.b.512"},
   };
   enum bp_isa width = m->isa;
   while (width > BP_ISA_SSE2 && bp_isa_bits(width) > bp_vector_length(a) * bp_element_bits(a))
      width--;

   const unsigned length = bp_isa_bits(width) / bp_element_bits(a);
   const unsigned count = bp_vector_length(a) / length;
   LLVMValueRef parts[4] = {NULL};

   for (unsigned i = 0; i < count; i++) {
      LLVMValueRef args[] = {bp_vector_slice(m, a, i * length, 1, length),
                             bp_vector_slice(m, b, i * length, 1, length)};
      parts[i] = bp_intrinsic(m, names[op][width], NULL, 0, args, 2);
   }
   return bp_vector_concat(m, parts, count);
}
