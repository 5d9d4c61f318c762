/* SPDX-License-Identifier: MIT */

/* A program's operations as LLVM vector instructions, at any width. */
#ifndef BP_VECTOR_H
#define BP_VECTOR_H

#include "blend/bp_program.h"
#include "jit/bp_simd.h"

/* `values` holds a vector of 32-bit lanes, of any type, for each earlier instruction of the
 * program. The vectors may be wider than the module's instruction set. */
LLVMValueRef bp_vector_op(const struct bp_module *m, unsigned lanes, const struct bp_instr *instr,
                          const LLVMValueRef *values);

/* Loads a vector of integers from read-only data. Shown the values themselves, LLVM would take
 * twice as long over a shader, looking for simplifications that have been made already. */
LLVMValueRef bp_vector_constant(const struct bp_module *m, LLVMTypeRef type, const void *bytes);

/* From a vector of pixels as they lie in memory to a vector of 32-bit lanes for each word. */
void bp_vector_words(const struct bp_module *m, const struct bp_layout *layout, LLVMValueRef pixels,
                     LLVMValueRef words[4]);

/* The other way, from words of their own size. It overwrites `planes`. */
LLVMValueRef bp_vector_interleave(const struct bp_module *m, LLVMValueRef *planes, unsigned count);

#endif
