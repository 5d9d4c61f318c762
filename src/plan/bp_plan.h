/* SPDX-License-Identifier: MIT */

/* From the context's state to the passes of a draw: which code runs, and which need not. */
#ifndef BP_PLAN_H
#define BP_PLAN_H

#include "fragment/bp_depth.h"
#include "predict/bp_predict.h"
#include "raster/bp_setup.h"
#include "tile/bp_pass.h"

struct bp_context;

struct bp_plan {
   struct bp_state states[BP_MAX_TARGETS]; /* for each target's layout */
   uint8_t targets;                        /* a mask of those that are attached */
   struct bp_shader_key key;               /* its textures last from draw to draw */
   bool samples_a_target;
   uint8_t alignment; /* that the shader's stamps need */

   /* Copies in the open batch, or NULL. */
   struct bp_bindings *bindings;
   struct bp_bindings latest; /* whose parts may serve again */
   const uint32_t *stipple;

   bool predicted;
   struct bp_prediction prediction;

   /* For small, large and smooth primitives. */
   bool chosen[3];
   struct bp_choice choices[3], last_choice;
};

/* Takes in the context's dirty state at the start of a draw. */
void bp_plan_update(struct bp_context *ctx);

/* Drops what depends on the state in `dirty`, or with all of it, on the open batch. */
void bp_plan_forget(struct bp_context *ctx, unsigned dirty);

/* False if no primitive of the draw can change anything. */
bool bp_plan_has_effect(struct bp_context *ctx);

struct bp_choice bp_plan_choose(struct bp_setup *setup, const struct bp_prim *prim);

/* For BLENDPIPE_DEBUG=stats: a draw counts under the path of its last primitive. */
void bp_plan_count_draw(const struct bp_context *ctx, bool dropped);

/* Makes sure of plan.bindings. False without memory. */
bool bp_plan_bind(struct bp_context *ctx);
void bp_plan_describe_textures(struct bp_context *ctx);

/* Whether the uniform buffers still hold what plan.bindings has. */
bool bp_plan_buffers_match(const struct bp_context *ctx);

/* The tests of the bound state, for each face. False if there are none. */
bool bp_plan_depth_keys(const struct bp_context *ctx, struct bp_depth_key keys[2]);
bool bp_depth_keys_write(const struct bp_depth_key keys[2]);

/* Fills in a pass's tests. `late` says that the shader decides which fragments live. False
 * without memory. */
bool bp_plan_tests(struct bp_context *ctx, const struct bp_depth_key keys[2], bool late,
                   struct bp_pass *pass);

#endif
