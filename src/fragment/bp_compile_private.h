/* SPDX-License-Identifier: MIT */

/* What the parts of the fragment compiler share. */
#ifndef BP_COMPILE_PRIVATE_H
#define BP_COMPILE_PRIVATE_H

#include "fragment/bp_compile.h"
#include "fragment/bp_walk.h"
#include "sample/bp_filter.h"

struct bp_scalar {
   bp_value value;

   /* If not NULL, the value is this byte of each lane of `texel`, over 255. */
   bp_value texel;
   unsigned byte;
};

struct bp_def {
   struct bp_scalar components[4];

   /* For a phi: where its predecessors leave its value, and how many of them were compiled. */
   bp_value locals[4];
   unsigned arrivals;
};

struct bp_loop_frame;

struct bp_compiler {
   struct bp_lanes lanes;
   struct bp_walk walk;
   const struct bp_fs *fs;
   const struct bp_shader_key *key;
   struct bp_def *defs;
   const nir_instr *unsupported;

   bp_value bindings, scratch, lookup, loop_limit;

   /* Locals: the lanes that run the present code, and those not discarded. */
   bp_value active, alive;
   struct bp_loop_frame *loop;

   struct bp_scalar colors[BP_MAX_TARGETS][4];
   bp_value depth, stencil, sample_mask;
};

static inline struct bp_scalar *
bp_scalar_of(struct bp_compiler *c, const nir_def *def, unsigned component)
{
   return &c->defs[def->index].components[component];
}

static inline bp_value
bp_get(struct bp_compiler *c, nir_src src, unsigned component)
{
   return bp_scalar_of(c, src.ssa, component)->value;
}

static inline void
bp_set(struct bp_compiler *c, const nir_def *def, unsigned component, bp_value value)
{
   *bp_scalar_of(c, def, component) = (struct bp_scalar){.value = value};
}

/* A scalar, from a value that NIR knows to be the same in all lanes. */
bp_value bp_uniform(struct bp_compiler *c, bp_value value);

void bp_emit_scratch(struct bp_compiler *c);
void bp_emit_body(struct bp_compiler *c);
void bp_emit_outputs(struct bp_compiler *c);
void bp_emit_tex(struct bp_compiler *c, const nir_tex_instr *tex);
void bp_emit_inline_tex(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit);

/* For a texture whose key is `decoded`. */
void bp_decode_texels(struct bp_lanes *l, const struct bp_texture_key *key, bp_value texels,
                      bp_value rgba[4]);
void bp_mix_decoded(struct bp_lanes *l, bp_value a[4], const bp_value b[4], bp_value fraction);
void bp_filter_decoded(const struct bp_filter *f, bp_value level, bp_value rgba[4]);

/* These return false for an instruction that is not theirs. */
bool bp_emit_alu(struct bp_compiler *c, const nir_alu_instr *alu);
bool bp_emit_input(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_loop_limit(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_memory(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_result(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);

/* The difference across each 2x2 quad: in each row or column, or with `coarse` in its first. */
bp_value bp_derivative(struct bp_lanes *l, bp_value v, unsigned axis, bool coarse);

/* Where this stamp's mask of one sample is. */
bp_value bp_sample_mask_address(struct bp_compiler *c, unsigned sample);

/* The lanes whose results matter: the covered ones and, for derivatives, their quads. */
bp_value bp_needed_mask(struct bp_compiler *c);

#endif
