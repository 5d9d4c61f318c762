/* SPDX-License-Identifier: MIT */

/* Shuffles of LLVM vectors, and x86 instructions on vectors of any width. */
#ifndef BP_SIMD_H
#define BP_SIMD_H

#include "jit/bp_module.h"

/* The most elements in any vector: four words or bytes for each of 16 pixels. */
#define BP_MAX_ELEMENTS 64

static inline LLVMTypeRef
bp_vector_type(const struct bp_module *m, unsigned bits, unsigned count)
{
   return LLVMVectorType(LLVMIntTypeInContext(m->context, bits), count);
}

static inline unsigned
bp_vector_length(LLVMValueRef vector)
{
   return LLVMGetVectorSize(LLVMTypeOf(vector));
}

/* Of a vector of integers. */
static inline unsigned
bp_element_bits(LLVMValueRef vector)
{
   return LLVMGetIntTypeWidth(LLVMGetElementType(LLVMTypeOf(vector)));
}

LLVMValueRef bp_vector_splat(const struct bp_module *m, LLVMValueRef scalar, unsigned count);

/* Element i of the result is element indices[i] of a followed by b. b may be NULL. */
LLVMValueRef bp_vector_shuffle(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b,
                               unsigned count, const uint32_t *indices);

/* Elements first, first + step and so on. */
LLVMValueRef bp_vector_slice(const struct bp_module *m, LLVMValueRef a, unsigned first,
                             unsigned step, unsigned count);

/* Joins 1, 2, 4 or 8 vectors of one type. It overwrites `parts`. */
LLVMValueRef bp_vector_concat(const struct bp_module *m, LLVMValueRef *parts, unsigned count);

/* Instructions that LLVM does not find in generic IR, or takes long to. All work within 128 bits.
 */
enum bp_x86_op {
   BP_PACKSSDW,
   BP_PACKUSWB,
   BP_PMULHUW,

   /* SSE2 lacks these. */
   BP_PMADDUBSW,
   BP_PMULHRSW,
   BP_PSHUFB,
};

/* Applies one to vectors of 128 bits, or of up to four registers. */
LLVMValueRef bp_x86(const struct bp_module *m, enum bp_x86_op op, LLVMValueRef a, LLVMValueRef b);

#endif
