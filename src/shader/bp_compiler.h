/* SPDX-License-Identifier: MIT */

/* From NIR to LLVM IR, for any stage. A stage puts a struct bp_compiler first in its own, builds
 * the function around bp_emit_body(), and supplies its inputs and outputs. */
#ifndef BP_COMPILER_H
#define BP_COMPILER_H

#include "sample/bp_texels.h"
#include "shader/bp_pause.h"
#include "shader/bp_shader.h"

struct bp_scalar {
   bp_value value;

   /* If not NULL, the value is this byte of each lane of `texel`, over 255. */
   bp_value texel;
   unsigned byte;
};

/* What the lookups that are made early know of a value. */
struct bp_early {
   bool is_movable; /* it can be found ahead of the body */
   unsigned cost, depth;
   bp_value operands, results; /* of such a lookup, for a group of stamps */
};

struct bp_def {
   struct bp_scalar components[4];

   /* For a phi: where its predecessors leave its value, and how many of them were compiled. */
   bp_value locals[4];
   unsigned arrivals;

   struct bp_early early;
};

/* A word has a bit for each. Lookups beyond so many are made for one stamp at a time. */
#define BP_MAX_TURNS 64

struct bp_turns {
   bp_value most_stamps; /* a local: how many a group may have */

   bp_value frames, frame_bytes; /* locals too */
   bp_value turn, left;          /* with a mask of the stamps that have yet to take it */
   bp_value awaited, waiting;    /* a mask of turns, and for each turn a mask of stamps */
   bp_value results;
   bp_value slot, frame; /* of the present stamp */
   LLVMBasicBlockRef next_stamp, stamp_done;

   struct bp_pauses pauses;
   const nir_tex_instr *lookups[BP_MAX_TURNS];
   unsigned last_turn, operand_bytes;
};

struct bp_loop_frame;

struct bp_compiler {
   /* The stage's, before bp_compiler_begin(). */
   const struct bp_shader *shader;
   nir_function_impl *impl;           /* the shader's, or a copy in which more values diverge */
   const struct bp_texel_form *forms; /* by unit */
   struct bp_switches switches;
   bool discards;
   bool pauses; /* so its arrays cannot lie on the stack */
   bool (*emit_intrinsic)(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);

   /* A stage may find a lookup's texels in rows, and need no sampler. The first gives an invariant
    * condition, or NULL where that never holds. Both may be NULL. */
   bp_value (*has_rows)(struct bp_compiler *c, const nir_tex_instr *tex);
   struct bp_texels (*load_rows)(struct bp_compiler *c, const nir_tex_instr *tex);

   /* The stage's, before bp_emit_body(). The masks are of the lanes that are invocations, which is
    * at least one, and of those and their helpers. */
   bp_value bindings, arrays, present, needed;
   bp_value shared; /* the memory of a work group */

   struct bp_lanes lanes;
   struct bp_def *defs;
   const nir_instr *unsupported;
   bp_value scratch, loop_limit;
   bp_value call, operands, results; /* locals, for calls to the sampler */
   bp_value staging, zeros;

   /* Of the deepest early lookup. The stage numbers the stamps of each group from 0. */
   unsigned early_depth;
   bp_value early_slot;
   struct bp_turns *turns; /* or NULL */

   /* Locals: the lanes that run the present code, and those not discarded. */
   bp_value active, alive;
   struct bp_loop_frame *loop;
};

/* False without memory. */
bool bp_compiler_begin(struct bp_compiler *c);
void bp_emit_body(struct bp_compiler *c);
struct bp_code *bp_compiler_finish(struct bp_compiler *c, struct bp_problem *problem);
void bp_compiler_discard(struct bp_compiler *c);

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

/* The active lanes that are not discarded, and a value in the first of those. */
bp_value bp_living(struct bp_compiler *c);
bp_value bp_first_active(struct bp_compiler *c, bp_value value);

void bp_emit_scratch(struct bp_compiler *c);
void bp_emit_tex(struct bp_compiler *c, const nir_tex_instr *tex);

/* Sets `unsupported` if it is. */
void bp_emit_instruction(struct bp_compiler *c, nir_instr *instr);

/* Whether a texture instruction needs the sampler, and what it then takes and gives for a stamp. */
bool bp_lookup_is_called(const struct bp_compiler *c, const nir_tex_instr *tex);
unsigned bp_operand_bytes(const nir_tex_instr *tex);
unsigned bp_result_bytes(const struct bp_compiler *c, const nir_tex_instr *tex);
void bp_store_operands(struct bp_compiler *c, const nir_tex_instr *tex, bp_value address);

/* A struct bp_lookup_args, and the number of the texture instruction. */
struct bp_sampler_call {
   bp_value unit, number;
   bp_value operands, stride, results, stamps;
};

void bp_call_sampler(struct bp_compiler *c, const struct bp_sampler_call *call);
void bp_call_lookup(struct bp_compiler *c, const nir_tex_instr *tex, bp_value operands,
                    bp_value results, bp_value stamps);

/* A stage that runs many stamps may plan early lookups. Then, for each group and each depth from 1
 * that is needed, it emits the operands in a loop over the stamps, and makes the calls. */
void bp_plan_early_lookups(struct bp_compiler *c);
bp_value bp_needs_early_lookups(struct bp_compiler *c, unsigned depth);
void bp_emit_early_operands(struct bp_compiler *c, unsigned depth);
void bp_call_early_lookups(struct bp_compiler *c, unsigned depth, bp_value stamps);

/* Where the present stamp's are, or NULL for a lookup that is not early. */
bp_value bp_early_results(struct bp_compiler *c, const nir_tex_instr *tex);

/* After those, a stage may plan turns for the other lookups. If there are any, it emits one stamp
 * between the next two, which run a mask of them. The second gives that stamp's bit, and the third
 * is false without memory. */
bool bp_plan_turns(struct bp_compiler *c, struct bp_turns *turns);
bp_value bp_begin_turns(struct bp_compiler *c, bp_value stamps);
bool bp_end_turns(struct bp_compiler *c);

/* Where the results are after a pause for them, or NULL if there is no turn for the lookup. */
bp_value bp_lookup_in_turn(struct bp_compiler *c, const nir_tex_instr *tex);

/* These return false for an instruction that is not theirs. */
bool bp_emit_alu(struct bp_compiler *c, const nir_alu_instr *alu);
bool bp_emit_memory(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_storage(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_image(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);
bool bp_emit_subgroup(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic);

#endif
