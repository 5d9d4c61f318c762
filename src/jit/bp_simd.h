/* SPDX-License-Identifier: MIT */

/* Shuffles of LLVM vectors, and SIMD instructions on vectors of any width. */
#ifndef BP_SIMD_H
#define BP_SIMD_H

#include "arch/bp_target.h"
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

/* An operation on integers, whose second operand is the same for all. */
LLVMValueRef bp_vector_op_by(const struct bp_module *m, LLVMOpcode op, LLVMValueRef a, uint64_t b);

/* Applies one to vectors of 128 bits, or of up to four registers. It is not BP_PICK_WORDS. */
LLVMValueRef bp_simd(const struct bp_module *m, enum bp_simd_op op, LLVMValueRef a, LLVMValueRef b);

/* For 16 words each: table[indices]. It needs a modern instruction set. */
LLVMValueRef bp_vector_pick(const struct bp_module *m, LLVMValueRef table, LLVMValueRef indices);

/* Floats, or one, to the nearest even words. What is NaN or too low gives one that is not positive,
 * and what is too high gives any. */
LLVMValueRef bp_vector_round(const struct bp_module *m, LLVMValueRef floats);

#endif
