/* SPDX-License-Identifier: MIT */

/* A program's operations as LLVM vector instructions, at any width. */
#ifndef BP_VECTOR_H
#define BP_VECTOR_H

#include "blend/bp_program.h"
#include "jit/bp_module.h"

/* The most elements in any vector: four words or bytes for each of 16 pixels. */
#define BP_MAX_ELEMENTS 64

/* `values` holds a vector of 32-bit lanes, of any type, for each earlier instruction of the
 * program. The vectors may be wider than the module's instruction set. */
LLVMValueRef bp_vector_op(const struct bp_module *m, unsigned lanes, const struct bp_instr *instr,
                          const LLVMValueRef *values);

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

/* Loads a vector of integers from read-only data. Shown the values themselves, LLVM would take
 * twice as long over a shader, looking for simplifications that have been made already. */
LLVMValueRef bp_vector_constant(const struct bp_module *m, LLVMTypeRef type, const void *bytes);

LLVMValueRef bp_vector_splat(const struct bp_module *m, LLVMValueRef scalar, unsigned count);

/* Element i of the result is element indices[i] of a followed by b. b may be NULL. */
LLVMValueRef bp_vector_shuffle(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b,
                               unsigned count, const uint32_t *indices);

/* Elements first, first + step and so on. */
LLVMValueRef bp_vector_slice(const struct bp_module *m, LLVMValueRef a, unsigned first,
                             unsigned step, unsigned count);

/* Joins 1, 2 or 4 vectors of one type. It overwrites `parts`. */
LLVMValueRef bp_vector_concat(const struct bp_module *m, LLVMValueRef *parts, unsigned count);

/* From a vector of pixels as they lie in memory to a vector of 32-bit lanes for each word. */
void bp_vector_words(const struct bp_module *m, const struct bp_layout *layout, LLVMValueRef pixels,
                     LLVMValueRef words[4]);

/* The other way, from words of their own size. It overwrites `planes`. */
LLVMValueRef bp_vector_interleave(const struct bp_module *m, LLVMValueRef *planes, unsigned count);

#endif
