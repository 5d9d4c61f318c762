/* SPDX-License-Identifier: MIT */

/* From a key to the machine code of a bp_blend_fn. */
#ifndef BP_KERNEL_H
#define BP_KERNEL_H

#include "blend/bp_blend.h"
#include "jit/bp_module.h"

/* Writes the IR that is meant for `isa`, and compiles it for `target`. That is `isa` too, except
 * in tests, which run AVX-512's IR on CPUs with AVX2. Logs one line if it returns NULL. */
struct bp_code *bp_kernel_compile(const struct bp_key *key, enum bp_isa isa, enum bp_isa target);

#endif
