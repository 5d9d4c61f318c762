/* SPDX-License-Identifier: MIT */

/* What bp_module.c needs of the loader, beyond bp_module.h. */
#ifndef BP_CODE_H
#define BP_CODE_H

#include "jit/bp_module.h"

#define BP_ENTRY_SYMBOL "bp_shader"

/* bp_code_load(), which also says why it failed. */
struct bp_code *bp_code_link(const char *name, const void *object, size_t size,
                             const char **problem);

/* The address of a routine that LLVM may call in place of an instruction, or 0. */
uintptr_t bp_libcall(const char *name);

#endif
