/* SPDX-License-Identifier: MIT */

#include "model.h"

#include <math.h>
#include <stdio.h>

#include "glutil/random.h"

const GLenum blend_factors[] = {
   GL_ZERO,
   GL_ONE,
   GL_SRC_COLOR,
   GL_ONE_MINUS_SRC_COLOR,
   GL_SRC_ALPHA,
   GL_ONE_MINUS_SRC_ALPHA,
   GL_DST_COLOR,
   GL_ONE_MINUS_DST_COLOR,
   GL_DST_ALPHA,
   GL_ONE_MINUS_DST_ALPHA,
   GL_CONSTANT_COLOR,
   GL_ONE_MINUS_CONSTANT_COLOR,
   GL_CONSTANT_ALPHA,
   GL_ONE_MINUS_CONSTANT_ALPHA,
   GL_SRC_ALPHA_SATURATE,
   GL_SRC1_COLOR,
   GL_ONE_MINUS_SRC1_COLOR,
   GL_SRC1_ALPHA,
   GL_ONE_MINUS_SRC1_ALPHA,
};

const GLenum blend_equations[] = {
   GL_FUNC_ADD, GL_FUNC_SUBTRACT, GL_FUNC_REVERSE_SUBTRACT, GL_MIN, GL_MAX,
};

bool
blend_is_advanced(const struct blend *blend)
{
   return blend->equation_rgb >= GL_MULTIPLY_KHR;
}

bool
blend_is_dual(const struct blend *blend)
{
   for (size_t i = SINGLE_SOURCE_FACTORS; i < ARRAY_SIZE(blend_factors); i++) {
      GLenum factor = blend_factors[i];
      if (blend->src_rgb == factor || blend->dst_rgb == factor || blend->src_alpha == factor ||
          blend->dst_alpha == factor)
         return true;
   }
   return false;
}

struct blend
blend_random(uint64_t *random, bool dual)
{
   int last = (dual ? (int)ARRAY_SIZE(blend_factors) : SINGLE_SOURCE_FACTORS) - 1;
   struct blend blend;

   /* MIN and MAX hide the factors, so they are the rare choice. */
   blend.equation_rgb = blend_equations[random_int(random, 0, random_one_in(random, 3) ? 4 : 2)];
   blend.equation_alpha = blend_equations[random_int(random, 0, random_one_in(random, 3) ? 4 : 2)];
   blend.src_rgb = blend_factors[random_int(random, 0, last)];
   blend.dst_rgb = blend_factors[random_int(random, 0, last)];
   blend.src_alpha = blend_factors[random_int(random, 0, last)];
   blend.dst_alpha = blend_factors[random_int(random, 0, last)];
   for (int c = 0; c < 4; c++)
      blend.constant.v[c] = random_int(random, -10, 72) / 64.0;
   blend.masked_off = random_one_in(random, 4) ? random_int(random, 1, 15) : 0;
   return blend;
}

void
blend_apply(const struct blend *blend)
{
   const double *constant = blend->constant.v;
   unsigned off = blend->masked_off;

   glEnable(GL_BLEND);
   if (blend_is_advanced(blend))
      glBlendEquation(blend->equation_rgb);
   else
      glBlendEquationSeparate(blend->equation_rgb, blend->equation_alpha);
   glBlendFuncSeparate(blend->src_rgb, blend->dst_rgb, blend->src_alpha, blend->dst_alpha);
   glBlendColor(constant[0], constant[1], constant[2], constant[3]);
   glColorMask(!(off & 1), !(off & 2), !(off & 4), !(off & 8));
}

const char *
blend_describe(const struct blend *blend)
{
   static char text[128];
   snprintf(text, sizeof(text), "equations %#x %#x, factors %#x %#x %#x %#x, masked off %#x",
            blend->equation_rgb, blend->equation_alpha, blend->src_rgb, blend->dst_rgb,
            blend->src_alpha, blend->dst_alpha, blend->masked_off);
   return text;
}

struct operands {
   struct rgba source, second, destination, constant;
};

static double
factor_value(GLenum factor, const struct operands *in, int c)
{
   switch (factor) {
   case GL_ZERO: return 0;
   case GL_ONE: return 1;
   case GL_SRC_COLOR: return in->source.v[c];
   case GL_ONE_MINUS_SRC_COLOR: return 1 - in->source.v[c];
   case GL_SRC_ALPHA: return in->source.v[3];
   case GL_ONE_MINUS_SRC_ALPHA: return 1 - in->source.v[3];
   case GL_DST_COLOR: return in->destination.v[c];
   case GL_ONE_MINUS_DST_COLOR: return 1 - in->destination.v[c];
   case GL_DST_ALPHA: return in->destination.v[3];
   case GL_ONE_MINUS_DST_ALPHA: return 1 - in->destination.v[3];
   case GL_CONSTANT_COLOR: return in->constant.v[c];
   case GL_ONE_MINUS_CONSTANT_COLOR: return 1 - in->constant.v[c];
   case GL_CONSTANT_ALPHA: return in->constant.v[3];
   case GL_ONE_MINUS_CONSTANT_ALPHA: return 1 - in->constant.v[3];
   case GL_SRC_ALPHA_SATURATE: return c == 3 ? 1 : fmin(in->source.v[3], 1 - in->destination.v[3]);
   case GL_SRC1_COLOR: return in->second.v[c];
   case GL_ONE_MINUS_SRC1_COLOR: return 1 - in->second.v[c];
   case GL_SRC1_ALPHA: return in->second.v[3];
   case GL_ONE_MINUS_SRC1_ALPHA: return 1 - in->second.v[3];
   default: gl_die("the model does not know the factor %#x", factor);
   }
}

static double
blend_channel(const struct blend *blend, const struct operands *in, int c)
{
   double source = in->source.v[c], destination = in->destination.v[c];
   double left = source * factor_value(c < 3 ? blend->src_rgb : blend->src_alpha, in, c);
   double right = destination * factor_value(c < 3 ? blend->dst_rgb : blend->dst_alpha, in, c);

   switch (c < 3 ? blend->equation_rgb : blend->equation_alpha) {
   case GL_FUNC_SUBTRACT: return left - right;
   case GL_FUNC_REVERSE_SUBTRACT: return right - left;
   case GL_MIN: return fmin(source, destination);
   case GL_MAX: return fmax(source, destination);
   default: return left + right;
   }
}

static struct rgba
condition_input(const struct blend *blend, const struct format *format, struct rgba color)
{
   for (int c = 0; c < 4 && format->number != FLOAT; c++) {
      color.v[c] = fmin(fmax(color.v[c], format->number == SNORM ? -1 : 0), 1);
      if (format_is_unorm8(format) && !blend_is_advanced(blend))
         color.v[c] = rint(color.v[c] * 255) / 255;
   }
   return color;
}

struct rgba
model_blend(const struct blend *blend, const struct format *format, struct rgba source,
            struct rgba second, struct rgba stored)
{
   const struct operands in = {
      .source = condition_input(blend, format, source),
      .second = condition_input(blend, format, second),
      .destination = format_decode(format, stored),
      .constant = condition_input(blend, format, blend->constant),
   };
   struct rgba result;

   if (blend_is_advanced(blend)) {
      result = model_advanced(blend->equation_rgb, in.source, in.destination);
   } else {
      for (int c = 0; c < 4; c++)
         result.v[c] = blend_channel(blend, &in, c);
   }
   result = format_encode(format, result);
   for (int c = 0; c < 4; c++) {
      if (blend->masked_off >> c & 1)
         result.v[c] = stored.v[c];
   }
   return result;
}
