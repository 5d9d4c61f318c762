/* SPDX-License-Identifier: MIT */

/* From LLVM IR to machine code, for blend shaders and fragment code alike. Thread-safe, as long
 * as a module stays on the thread that began it. */
#ifndef BP_MODULE_H
#define BP_MODULE_H

#include <llvm-c/Core.h>
#include <stddef.h>

#include "host/bp_settings.h"

#define BP_NAME_SIZE 192

/* One function under construction, in an LLVM context of its own. */
struct bp_module {
   LLVMContextRef context;
   LLVMModuleRef module;
   LLVMBuilderRef builder;
   LLVMValueRef function;
   enum bp_isa isa;
   char name[BP_NAME_SIZE];

   /* A draft takes less time to compile and more to run, and carries its IR with it. */
   bool is_draft;
};

/* Loaded machine code. */
struct bp_code;

/* Starts `void name(ptr noalias, ...)` with the builder in its entry block. The name is what
 * BLENDPIPE_DEBUG shows; it need not be unique. Returns false if LLVM cannot be had. */
bool bp_module_begin(struct bp_module *m, const char *name, enum bp_isa isa, unsigned pointers);

/* Runs `passes`, in opt's syntax, then compiles and loads the module and disposes of it.
 * On failure it logs one line and returns NULL. By name, the code may call only the routines of
 * libc and libm that LLVM turns its own operations into. */
struct bp_code *bp_module_finish(struct bp_module *m, const char *passes);

/* The second compiles a draft's IR again, in full. That gives the same results. */
bool bp_code_is_draft(const struct bp_code *code);
struct bp_code *bp_code_refine(const char *name, const struct bp_code *draft, enum bp_isa isa);

/* Disposes of a module that is not to be finished. Exit and fork wait for one or the other. */
void bp_module_discard(struct bp_module *m);

/* For a disk cache: the relocatable object behind the code, and the way back from it.
 * bp_code_target() names all that the object depends on: LLVM's version, the CPU, its features. */
const void *bp_code_object(const struct bp_code *code, size_t *size);
struct bp_code *bp_code_load(const char *name, const void *object, size_t size);
const char *bp_code_target(enum bp_isa isa);

void *bp_code_entry(const struct bp_code *code);
void bp_code_free(struct bp_code *code);

/* `types` are those on which the intrinsic is overloaded, if it is. */
LLVMValueRef bp_intrinsic(const struct bp_module *m, const char *name, LLVMTypeRef *types,
                          unsigned type_count, LLVMValueRef *args, unsigned arg_count);

/* Has a line brought into the second-level cache. The address need not be valid. */
void bp_prefetch(const struct bp_module *m, LLVMValueRef address);

#endif
