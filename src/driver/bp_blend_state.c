/* SPDX-License-Identifier: MIT */

/* From Gallium's blend state to the canonical state of each target. */

#include "driver/bp_context.h"

static_assert((int)BP_EQUATION_MAX == (int)PIPE_BLEND_MAX &&
                 (int)BP_EQUATION_SUBTRACT == (int)PIPE_BLEND_SUBTRACT,
              "equations are numbered alike");

/* Gallium has an invert bit too, and counts ZERO as the inverse of ONE. */
static uint8_t
translate_factor(enum pipe_blendfactor factor)
{
   static const uint8_t bases[] = {
      [PIPE_BLENDFACTOR_ONE] = BP_FACTOR_ONE,
      [PIPE_BLENDFACTOR_SRC_COLOR] = BP_FACTOR_SRC_COLOR,
      [PIPE_BLENDFACTOR_SRC_ALPHA] = BP_FACTOR_SRC_ALPHA,
      [PIPE_BLENDFACTOR_DST_COLOR] = BP_FACTOR_DST_COLOR,
      [PIPE_BLENDFACTOR_DST_ALPHA] = BP_FACTOR_DST_ALPHA,
      [PIPE_BLENDFACTOR_CONST_COLOR] = BP_FACTOR_CONST_COLOR,
      [PIPE_BLENDFACTOR_CONST_ALPHA] = BP_FACTOR_CONST_ALPHA,
      [PIPE_BLENDFACTOR_SRC1_COLOR] = BP_FACTOR_SRC1_COLOR,
      [PIPE_BLENDFACTOR_SRC1_ALPHA] = BP_FACTOR_SRC1_ALPHA,
      [PIPE_BLENDFACTOR_SRC_ALPHA_SATURATE] = BP_FACTOR_SRC_ALPHA_SATURATE,
   };
   return bases[util_blendfactor_without_invert(factor)] ^
          (util_blendfactor_is_inverted(factor) ? BP_FACTOR_INVERT : 0);
}

static struct bp_state
translate(const struct pipe_blend_state *blend, const struct pipe_rt_blend_state *rt)
{
   struct bp_state state = {.color_mask = rt->colormask};
   if (blend->logicop_enable) {
      state.mode = BP_MODE_LOGIC;
      state.op = blend->logicop_func;
   } else if (blend->advanced_blend_func != BLEND_NONE) {
      state.mode = BP_MODE_ADVANCED;
      state.op = blend->advanced_blend_func - BLEND_MULTIPLY + BP_ADVANCED_MULTIPLY;
   } else if (rt->blend_enable) {
      state.mode = BP_MODE_FACTORS;
      state.rgb = (struct bp_function){rt->rgb_func, translate_factor(rt->rgb_src_factor),
                                       translate_factor(rt->rgb_dst_factor)};
      state.alpha = (struct bp_function){rt->alpha_func, translate_factor(rt->alpha_src_factor),
                                         translate_factor(rt->alpha_dst_factor)};
   }
   return bp_state_canonical(state);
}

static void *
create_blend_state(struct pipe_context *pipe, const struct pipe_blend_state *blend)
{
   struct bp_blend_object *object = bp_create_object(pipe, sizeof(*object));
   if (!object)
      return NULL;

   for (unsigned i = 0; i < BP_MAX_TARGETS; i++)
      object->targets[i] = i && !blend->independent_blend_enable ? object->targets[0]
                                                                 : translate(blend, &blend->rt[i]);
   object->alpha_to_coverage = blend->alpha_to_coverage;
   object->dithers_coverage = blend->alpha_to_coverage && blend->alpha_to_coverage_dither;
   object->alpha_to_one = blend->alpha_to_one;
   return object;
}

static void
bind_blend_state(struct pipe_context *pipe, void *object)
{
   bp_context(pipe)->blend = object;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

static void
set_blend_color(struct pipe_context *pipe, const struct pipe_blend_color *color)
{
   bp_context(pipe)->blend_color = *color;
   bp_context(pipe)->dirty |= BP_DIRTY_OUTPUT;
}

void
bp_init_blend_state(struct pipe_context *pipe)
{
   pipe->create_blend_state = create_blend_state;
   pipe->bind_blend_state = bind_blend_state;
   pipe->delete_blend_state = bp_delete_object;
   pipe->set_blend_color = set_blend_color;
}
