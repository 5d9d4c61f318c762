/* SPDX-License-Identifier: MIT */

/* From NIR to LLVM IR, for any stage. A stage puts a struct bp_compiler first in its own, builds
 * the function around bp_emit_body(), and supplies its inputs and outputs. */
#ifndef BP_COMPILER_H
#define BP_COMPILER_H

#include "sample/bp_filter.h"
#include "shader/bp_shader.h"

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
   /* The stage's, before bp_compiler_begin(). */
   const struct bp_shader *shader;
   nir_function_impl *impl; /* the shader's, or a copy in which more values diverge */
   const struct bp_texture_key *textures;
   struct bp_switches switches;
   bool discards;
   bool (*emit_intrinsic)(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);

   /* Gives what bp_emit_sampler() would, in a quicker way. May be NULL. */
   void (*find_texels)(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit,
                       bp_value result[4]);

   /* The stage's, before bp_emit_body(). The masks are of the lanes that are invocations, which is
    * at least one, and of those and their helpers. */
   bp_value bindings, arrays, present, needed;

   struct bp_lanes lanes;
   struct bp_def *defs;
   const nir_instr *unsupported;
   bp_value scratch, lookup, loop_limit;

   /* Locals: the lanes that run the present code, and those not discarded. */
   bp_value active, alive;
   struct bp_loop_frame *loop;
};

/* False without memory. */
bool bp_compiler_begin(struct bp_compiler *c);
void bp_emit_body(struct bp_compiler *c);
struct bp_code *bp_compiler_finish(struct bp_compiler *c, struct bp_problem *problem);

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

static inline bp_value
bp_active(struct bp_compiler *c)
{
   return bp_vload(&c->lanes, bp_vtype(c->lanes.i1), c->active);
}

void bp_emit_scratch(struct bp_compiler *c);
void bp_emit_tex(struct bp_compiler *c, const nir_tex_instr *tex);
void bp_emit_inline_tex(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit);

/* An inline lookup's result has so many parts: one vector of texels, or four of decoded components.
 */
static inline unsigned
bp_sample_parts(const struct bp_texture_key *key)
{
   return key->decoded.bytes ? 4 : 1;
}

void bp_emit_sampler(struct bp_compiler *c, const nir_tex_instr *tex, bp_value unit,
                     bp_value result[4]);

/* The same parts, from texels as they lie in memory. */
void bp_take_texels(struct bp_lanes *l, const struct bp_texture_key *key, bp_value texels,
                    bp_value result[4]);

/* These return false for an instruction that is not theirs. */
bool bp_emit_alu(struct bp_compiler *c, const nir_alu_instr *alu);
bool bp_emit_memory(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);

/* The difference across each 2x2 quad: in each row or column, or with `coarse` in its first. */
bp_value bp_derivative(struct bp_lanes *l, bp_value v, unsigned axis, bool coarse);

#endif
