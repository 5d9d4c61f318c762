/* SPDX-License-Identifier: MIT */

/* struct bp_blend: setting it, checking it and translating it. */
#include "host/bp_host.h"
#include "lib/bp_translate.h"

/* Two for each base of enum bp_factor: itself, and one minus it. */
static const uint32_t factors[] = {
   BP_ZERO,
   BP_ONE,
   BP_SRC_COLOR,
   BP_ONE_MINUS_SRC_COLOR,
   BP_SRC_ALPHA,
   BP_ONE_MINUS_SRC_ALPHA,
   BP_DST_COLOR,
   BP_ONE_MINUS_DST_COLOR,
   BP_DST_ALPHA,
   BP_ONE_MINUS_DST_ALPHA,
   BP_CONSTANT_COLOR,
   BP_ONE_MINUS_CONSTANT_COLOR,
   BP_CONSTANT_ALPHA,
   BP_ONE_MINUS_CONSTANT_ALPHA,
   BP_SRC1_COLOR,
   BP_ONE_MINUS_SRC1_COLOR,
   BP_SRC1_ALPHA,
   BP_ONE_MINUS_SRC1_ALPHA,
   BP_SRC_ALPHA_SATURATE,
};

static const uint32_t equations[] = {
   [BP_EQUATION_ADD] = BP_FUNC_ADD,
   [BP_EQUATION_SUBTRACT] = BP_FUNC_SUBTRACT,
   [BP_EQUATION_REVERSE_SUBTRACT] = BP_FUNC_REVERSE_SUBTRACT,
   [BP_EQUATION_MIN] = BP_MIN,
   [BP_EQUATION_MAX] = BP_MAX,
};

static const uint32_t advanced_equations[] = {
   [BP_ADVANCED_MULTIPLY] = BP_MULTIPLY,
   [BP_ADVANCED_SCREEN] = BP_SCREEN,
   [BP_ADVANCED_OVERLAY] = BP_OVERLAY,
   [BP_ADVANCED_DARKEN] = BP_DARKEN,
   [BP_ADVANCED_LIGHTEN] = BP_LIGHTEN,
   [BP_ADVANCED_COLORDODGE] = BP_COLORDODGE,
   [BP_ADVANCED_COLORBURN] = BP_COLORBURN,
   [BP_ADVANCED_HARDLIGHT] = BP_HARDLIGHT,
   [BP_ADVANCED_SOFTLIGHT] = BP_SOFTLIGHT,
   [BP_ADVANCED_DIFFERENCE] = BP_DIFFERENCE,
   [BP_ADVANCED_EXCLUSION] = BP_EXCLUSION,
   [BP_ADVANCED_HSL_HUE] = BP_HSL_HUE,
   [BP_ADVANCED_HSL_SATURATION] = BP_HSL_SATURATION,
   [BP_ADVANCED_HSL_COLOR] = BP_HSL_COLOR,
   [BP_ADVANCED_HSL_LUMINOSITY] = BP_HSL_LUMINOSITY,
};

static bool
find(const uint32_t *names, unsigned count, uint32_t name, uint8_t *index)
{
   for (unsigned i = 0; i < count; i++) {
      if (names[i] == name) {
         *index = i;
         return true;
      }
   }
   return false;
}

static bool
translate_factor(uint32_t name, uint8_t *factor)
{
   uint8_t index;
   if (!find(factors, BP_COUNT(factors), name, &index))
      return false;
   *factor = index / 2 | (index % 2 ? BP_FACTOR_INVERT : 0);
   return true;
}

static bool
translate_factors(uint32_t src, uint32_t dst, struct bp_function *function)
{
   return translate_factor(src, &function->src) && translate_factor(dst, &function->dst);
}

static bool
translate_equation(uint32_t name, struct bp_function *function)
{
   return find(equations, BP_COUNT(equations), name, &function->equation);
}

static bool
translate_advanced(uint32_t name, uint8_t *op)
{
   return find(advanced_equations, BP_COUNT(advanced_equations), name, op);
}

enum bp_result
bp_translate_state(const struct bp_blend *blend, struct bp_state *state)
{
   *state = (struct bp_state){.mode = BP_MODE_FACTORS, .color_mask = blend->color_mask & 0xf};

   if (!translate_factors(blend->src_rgb, blend->dst_rgb, &state->rgb) ||
       !translate_factors(blend->src_alpha, blend->dst_alpha, &state->alpha))
      return BP_ERROR_FACTOR;

   if (blend->equation_rgb == blend->equation_alpha &&
       translate_advanced(blend->equation_rgb, &state->op))
      state->mode = BP_MODE_ADVANCED;
   else if (!translate_equation(blend->equation_rgb, &state->rgb) ||
            !translate_equation(blend->equation_alpha, &state->alpha))
      return BP_ERROR_EQUATION;
   return BP_OK;
}

enum bp_result
bp_blend_init(struct bp_blend *blend)
{
   if (!blend)
      return BP_ERROR_NULL_POINTER;

   *blend = (struct bp_blend){
      .src_rgb = BP_ONE,
      .dst_rgb = BP_ZERO,
      .src_alpha = BP_ONE,
      .dst_alpha = BP_ZERO,
      .equation_rgb = BP_FUNC_ADD,
      .equation_alpha = BP_FUNC_ADD,
      .color_mask = 0xf,
   };
   return BP_OK;
}

enum bp_result
bp_blend_func(struct bp_blend *blend, uint32_t src, uint32_t dst)
{
   return bp_blend_func_separate(blend, src, dst, src, dst);
}

enum bp_result
bp_blend_func_separate(struct bp_blend *blend, uint32_t src_rgb, uint32_t dst_rgb,
                       uint32_t src_alpha, uint32_t dst_alpha)
{
   struct bp_function unused;
   if (!blend)
      return BP_ERROR_NULL_POINTER;
   if (!translate_factors(src_rgb, dst_rgb, &unused) ||
       !translate_factors(src_alpha, dst_alpha, &unused))
      return BP_ERROR_FACTOR;

   blend->src_rgb = src_rgb;
   blend->dst_rgb = dst_rgb;
   blend->src_alpha = src_alpha;
   blend->dst_alpha = dst_alpha;
   return BP_OK;
}

enum bp_result
bp_blend_equation(struct bp_blend *blend, uint32_t equation)
{
   uint8_t unused;
   if (!blend || !translate_advanced(equation, &unused))
      return bp_blend_equation_separate(blend, equation, equation);

   blend->equation_rgb = blend->equation_alpha = equation;
   return BP_OK;
}

enum bp_result
bp_blend_equation_separate(struct bp_blend *blend, uint32_t rgb, uint32_t alpha)
{
   struct bp_function unused;
   if (!blend)
      return BP_ERROR_NULL_POINTER;
   if (!translate_equation(rgb, &unused) || !translate_equation(alpha, &unused))
      return BP_ERROR_EQUATION;

   blend->equation_rgb = rgb;
   blend->equation_alpha = alpha;
   return BP_OK;
}

enum bp_result
bp_blend_color(struct bp_blend *blend, float red, float green, float blue, float alpha)
{
   if (!blend)
      return BP_ERROR_NULL_POINTER;

   blend->color[0] = red;
   blend->color[1] = green;
   blend->color[2] = blue;
   blend->color[3] = alpha;
   return BP_OK;
}

enum bp_result
bp_color_mask(struct bp_blend *blend, bool red, bool green, bool blue, bool alpha)
{
   if (!blend)
      return BP_ERROR_NULL_POINTER;

   blend->color_mask = red | green << 1 | blue << 2 | alpha << 3;
   return BP_OK;
}
