/* SPDX-License-Identifier: MIT */

/* What the parts of the fragment compiler share. */
#ifndef BP_COMPILE_PRIVATE_H
#define BP_COMPILE_PRIVATE_H

#include "fragment/bp_compile.h"
#include "fragment/bp_walk.h"
#include "shader/bp_compiler.h"

struct bp_fs_compiler {
   struct bp_compiler base;
   struct bp_walk walk;
   struct bp_turns turns;
   const struct bp_fs *fs;
   const struct bp_shader_key *key;

   struct bp_scalar colors[BP_MAX_TARGETS][4];
   bp_value depth, stencil, sample_mask;
   uint32_t prefetched_units;
};

void bp_emit_outputs(struct bp_fs_compiler *c);

/* These return false for an instruction that is not theirs. */
bool bp_emit_depth_fetch(struct bp_fs_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_input(struct bp_fs_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_result(struct bp_fs_compiler *c, const nir_intrinsic_instr *intrinsic);

/* Where this stamp's mask of one sample is. */
bp_value bp_sample_mask_address(struct bp_fs_compiler *c, unsigned sample);

#endif
