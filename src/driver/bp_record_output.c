/* SPDX-License-Identifier: MIT */

/* What becomes of a draw's fragments, from the blend, depth, stencil and multisample state. */

#include "driver/bp_record.h"

static void
translate_tests(const struct bp_context *ctx, unsigned face, struct bp_output_state *state)
{
   const struct pipe_depth_stencil_alpha_state *tests = ctx->tests;
   const unsigned side = face && tests->stencil[1].enabled;
   const struct pipe_stencil_state *stencil = &tests->stencil[side];
   const struct bp_fs *fs = &ctx->fragment->fs;
   struct bp_depth_key *key = &state->tests[face];
   *key = (struct bp_depth_key){ctx->depth_layout, PIPE_FUNC_ALWAYS, PIPE_FUNC_ALWAYS};

   if (tests->depth_enabled && key->layout.depth_bits) {
      key->depth_func = tests->depth_func;
      key->writes_depth = tests->depth_writemask;
      key->shader_depth = fs->writes_depth;
      key->multisample = state->multisample;
   }
   if (stencil->enabled && key->layout.stencil_bits) {
      state->stencil[face] = (struct bp_stencil_values){ctx->stencil_ref.ref_value[side],
                                                        stencil->valuemask, stencil->writemask};
      key->stencil_func = stencil->func;
      key->shader_stencil = fs->writes_stencil;
      if (stencil->writemask) {
         key->stencil_fail = stencil->fail_op;
         key->depth_fail = stencil->zfail_op;
         key->depth_pass = stencil->zpass_op;
      }
   }
}

bool
bp_record_output(struct bp_context *ctx)
{
   const struct pipe_rasterizer_state *rasterizer = ctx->rasterizer;
   const struct bp_setup_state *setup = ctx->record.vertices.setup;
   const bool multisample = bp_is_multisampling(ctx);
   struct bp_output_state *state = bp_record_alloc(ctx, sizeof(*state));
   if (!state)
      return false;

   *state = (struct bp_output_state){
      .sample_mask = BITFIELD_MASK(ctx->frame.samples) & (multisample ? ctx->sample_mask : ~0u),
      .alpha_func = ctx->tests->alpha_enabled ? ctx->tests->alpha_func : PIPE_FUNC_ALWAYS,
      .multisample = multisample,
      .shades_samples = ctx->min_samples > 1,
      .alpha_to_coverage = multisample && ctx->blend->alpha_to_coverage,
      .dithers_coverage = multisample && ctx->blend->dithers_coverage,
      .alpha_to_one = multisample && ctx->blend->alpha_to_one,
      .may_smooth = setup->smooth_points || setup->smooth_lines || setup->smooth_polygons,
      .bottom_edge_rule = setup->bottom_edge_rule,
      .counters = {ctx->counters[0], ctx->counters[1]},
      .stipple = {NULL, rasterizer->line_stipple_pattern, rasterizer->line_stipple_factor + 1,
                  setup->slot_count},
   };
   memcpy(state->blend_constant, ctx->blend_color.color, sizeof(state->blend_constant));
   for (unsigned face = 0; face < 2; face++)
      translate_tests(ctx, face, state);
   for (unsigned i = 0; i < ctx->framebuffer.nr_cbufs; i++) {
      if (ctx->frame.targets[i].pixels) {
         state->targets |= BITFIELD_BIT(i);
         state->blends[i] =
            bp_state_for_target(ctx->blend->targets[i], &ctx->frame.targets[i].layout);
      }
   }

   ctx->record.fragments.output = state;
   return !setup->stipple_polygons ||
          (state->stipple.polygon = bp_record_copy(ctx, &ctx->stipple, sizeof(ctx->stipple)));
}
