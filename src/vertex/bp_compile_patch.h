/* SPDX-License-Identifier: MIT */

/* The inputs and outputs that only tessellation shaders have. */
#ifndef BP_COMPILE_PATCH_H
#define BP_COMPILE_PATCH_H

#include "shader/bp_compiler.h"
#include "vertex/bp_vs.h"

#define BP_VERTEX_ARGUMENT(l, type, member)                                                        \
   BP_VMEMBER(l, type, (l)->args, struct bp_vertex_args, member)

/* These return false for an instruction that is not theirs. */
bool bp_emit_control_io(struct bp_compiler *c, const struct bp_vs *shader,
                        const nir_intrinsic_instr *intrinsic);
bool bp_emit_evaluation_input(struct bp_compiler *c, const struct bp_vs *shader,
                              const nir_intrinsic_instr *intrinsic);

#endif
