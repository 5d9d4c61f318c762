/* SPDX-License-Identifier: MIT */

/* From a draw's record to its passes: which code runs, and which need not. Any thread may plan. */
#ifndef BP_PLAN_H
#define BP_PLAN_H

#include "plan/bp_code_cache.h"
#include "plan/bp_verdict.h"
#include "raster/bp_setup.h"

/* Plans the draws of one chunk, and keeps what the next draw can use again. */
struct bp_planner {
   const struct bp_frame *frame;
   struct bp_code_cache *code;
   struct bp_arena *arena; /* for the passes */
   bool out_of_memory;

   struct bp_fragment_record record;
   struct bp_prediction prediction;
   bool has_prediction;
   struct bp_shader_key key;
   bool has_effect;

   /* By enum bp_prim_class. */
   bool chosen[3];
   struct bp_choice choices[3], last_choice;
};

void bp_planner_begin(struct bp_planner *planner, const struct bp_frame *frame,
                      struct bp_code_cache *code, struct bp_arena *arena);

/* Starts on a draw. False if none of its primitives can change anything. */
bool bp_planner_take(struct bp_planner *planner, const struct bp_fragment_record *record);

/* For struct bp_setup. */
struct bp_choice bp_planner_choose(void *planner, const struct bp_prim *prim);

/* Notes how many small primitives the draw had and, for BLENDPIPE_DEBUG=stats, the path of its
 * last.
 */
void bp_planner_end_draw(struct bp_planner *planner, bool dropped, struct bp_small_counts small);

#endif
