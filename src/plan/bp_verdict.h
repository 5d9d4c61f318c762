/* SPDX-License-Identifier: MIT */

/* The fragment half of a draw's record, and the decisions that follow from it. These are pure
 * functions, but for the debug flags. */
#ifndef BP_VERDICT_H
#define BP_VERDICT_H

#include "fragment/bp_depth.h"
#include "predict/bp_predict.h"
#include "tile/bp_pass.h"

/* What becomes of fragments, beside their shader. */
struct bp_output_state {
   struct bp_state blends[BP_MAX_TARGETS]; /* for each target's layout */
   float blend_constant[4];
   uint8_t targets;      /* a mask of those that are attached */
   uint32_t sample_mask; /* of the frame's samples */
   uint8_t alpha_func;   /* enum compare_func */
   bool multisample, shades_samples;
   bool alpha_to_coverage, dithers_coverage, alpha_to_one;
   bool may_smooth, bottom_edge_rule;

   /* By face. */
   struct bp_depth_key tests[2];
   struct bp_stencil_values stencil[2];

   _Atomic uint64_t *counters[BP_COUNTER_COUNT];
   struct bp_stipple stipple;
};

struct bp_fragment_record {
   const struct bp_output_state *output;
   struct bp_fs *fs;
   const struct bp_bindings *bindings;
   const struct bp_texture_key *textures; /* up to the shader's last unit */
   struct bp_arrays arrays;
   uint8_t alignment; /* that the shader's stamps need */
   bool samples_a_target;

   /* For a draw of many chunks, or NULL. The first chunk leaves its pass for usual primitives here,
    * so that a tile can pack those of all together. */
   _Atomic(const void *) *usual_pass;
};

enum bp_prim_class {
   BP_PRIMS_USUAL,
   BP_PRIMS_LARGE,
   BP_PRIMS_SMOOTH,
};

/* What a prediction makes of a record, for one class of primitives. */
struct bp_verdict {
   const struct bp_frame *frame;
   const struct bp_fragment_record *record;
   const struct bp_prediction *prediction;
   enum bp_prim_class prims;

   uint8_t written, overwritten; /* masks of targets */
   bool shader_removes;          /* fragments or samples */
   bool has_tests, has_side_effects;
   bool has_effect;
   bool is_solid;       /* no shader need run */
   bool writes_covered; /* no counter, shader or late test has a say in which samples are written */
   bool is_opaque;
   bool per_sample;
   bool can_pack;
   bool can_defer; /* its fragments replace every colour, and those of a mesh may hide each other */
};

/* The first four members are given. */
void bp_verdict_complete(struct bp_verdict *verdict);

/* An output, as a target would get it. */
struct bp_known_color bp_verdict_color(const struct bp_verdict *verdict, unsigned output,
                                       unsigned target);

/* If an output is one access's texel, in any order and with any components left out, returns that
 * access and the texel's layout as a source. Otherwise returns -1. */
int bp_verdict_find_copy(const struct bp_verdict *verdict, unsigned output,
                         struct bp_layout *layout);

/* Likewise if a target rounds its sources to bytes, and each is one access's texel times constants.
 * The second tint is that of a second source. */
int bp_verdict_find_tints(const struct bp_verdict *verdict, unsigned target,
                          struct bp_tint tints[2]);

/* When the depth and stencil tests run. */
enum bp_test_order {
   BP_TESTS_EARLY,
   BP_TESTS_LATE,
   BP_TESTS_SCREENED, /* late, after an early test that writes nothing */
};

enum bp_test_order bp_test_order(const struct bp_verdict *verdict);

/* As in a struct bp_pass. */
int8_t bp_depth_direction(const struct bp_depth_key tests[2]);
bool bp_can_trim_hidden(const struct bp_verdict *verdict);
bool bp_tests_write(const struct bp_depth_key tests[2]);

/* Of a depth-stencil pixel, which the tests read or write. */
uint64_t bp_tested_bits(const struct bp_depth_key tests[2]);

#endif
