/* SPDX-License-Identifier: MIT */

/* What the rest of this folder needs of the loader, beyond bp_module.h. */
#ifndef BP_CODE_H
#define BP_CODE_H

#include "jit/bp_module.h"

#define BP_ENTRY_SYMBOL "bp_shader"

/* bp_code_load(), which also says why it failed. */
struct bp_code *bp_code_link(const char *name, const void *object, size_t size,
                             const char **problem);

/* A function of one argument. It passes that and `record` on to the function that the record's
 * first word points to at the time. NULL without memory. */
struct bp_code *bp_code_closure(void *record);

/* The address of a routine that LLVM may call in place of an instruction, or 0. */
uintptr_t bp_libcall(const char *name);

#endif
