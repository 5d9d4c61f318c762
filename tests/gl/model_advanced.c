/* SPDX-License-Identifier: MIT */

#include <math.h>

#include "model.h"

const GLenum advanced_equations[] = {
   GL_MULTIPLY_KHR,       GL_SCREEN_KHR,     GL_OVERLAY_KHR,        GL_DARKEN_KHR,
   GL_LIGHTEN_KHR,        GL_COLORDODGE_KHR, GL_COLORBURN_KHR,      GL_HARDLIGHT_KHR,
   GL_SOFTLIGHT_KHR,      GL_DIFFERENCE_KHR, GL_EXCLUSION_KHR,      GL_HSL_HUE_KHR,
   GL_HSL_SATURATION_KHR, GL_HSL_COLOR_KHR,  GL_HSL_LUMINOSITY_KHR,
};

static double
soft_light(double s, double d)
{
   if (s <= 0.5)
      return d - (1 - 2 * s) * d * (1 - d);
   if (d <= 0.25)
      return d + (2 * s - 1) * d * ((16 * d - 12) * d + 3);
   return d + (2 * s - 1) * (sqrt(d) - d);
}

static double
separable(GLenum equation, double s, double d)
{
   switch (equation) {
   case GL_MULTIPLY_KHR: return s * d;
   case GL_SCREEN_KHR: return s + d - s * d;
   case GL_OVERLAY_KHR: return d <= 0.5 ? 2 * s * d : 1 - 2 * (1 - s) * (1 - d);
   case GL_DARKEN_KHR: return fmin(s, d);
   case GL_LIGHTEN_KHR: return fmax(s, d);
   case GL_COLORDODGE_KHR: return d <= 0 ? 0 : s >= 1 ? 1 : fmin(1, d / (1 - s));
   case GL_COLORBURN_KHR: return d >= 1 ? 1 : s <= 0 ? 0 : 1 - fmin(1, (1 - d) / s);
   case GL_HARDLIGHT_KHR: return s <= 0.5 ? 2 * s * d : 1 - 2 * (1 - s) * (1 - d);
   case GL_SOFTLIGHT_KHR: return soft_light(s, d);
   case GL_DIFFERENCE_KHR: return fabs(d - s);
   case GL_EXCLUSION_KHR: return s + d - 2 * s * d;
   default: gl_die("the model does not know the equation %#x", equation);
   }
}

static double
least(struct rgba color)
{
   return fmin(fmin(color.v[0], color.v[1]), color.v[2]);
}

static double
greatest(struct rgba color)
{
   return fmax(fmax(color.v[0], color.v[1]), color.v[2]);
}

static double
luminosity(struct rgba color)
{
   return 0.30 * color.v[0] + 0.59 * color.v[1] + 0.11 * color.v[2];
}

/* Moves `color` to the luminosity of `other`, then towards grey until it fits [0, 1]. */
static struct rgba
with_luminosity_of(struct rgba color, struct rgba other)
{
   double grey = luminosity(other), shift = grey - luminosity(color);
   double low = least(color) + shift, high = greatest(color) + shift, scale = 1;

   if (low < 0)
      scale *= grey / (grey - low);
   if (high > 1)
      scale *= (1 - grey) / (high - grey);
   for (int c = 0; c < 3; c++)
      color.v[c] = grey + (color.v[c] + shift - grey) * scale;
   return color;
}

static struct rgba
with_saturation_of(struct rgba color, struct rgba other)
{
   double low = least(color), range = greatest(color) - low;
   for (int c = 0; c < 3; c++)
      color.v[c] = range > 0 ? (color.v[c] - low) * (greatest(other) - least(other)) / range : 0;
   return color;
}

/* The colour where source and destination overlap. */
static struct rgba
overlap(GLenum equation, struct rgba s, struct rgba d)
{
   switch (equation) {
   case GL_HSL_HUE_KHR: return with_luminosity_of(with_saturation_of(s, d), d);
   case GL_HSL_SATURATION_KHR: return with_luminosity_of(with_saturation_of(d, s), d);
   case GL_HSL_COLOR_KHR: return with_luminosity_of(s, d);
   case GL_HSL_LUMINOSITY_KHR: return with_luminosity_of(d, s);
   default:
      for (int c = 0; c < 3; c++)
         d.v[c] = separable(equation, s.v[c], d.v[c]);
      return d;
   }
}

static struct rgba
unpremultiplied(struct rgba color)
{
   for (int c = 0; c < 3; c++)
      color.v[c] = color.v[3] == 0 ? 0 : color.v[c] / color.v[3];
   return color;
}

struct rgba
model_advanced(GLenum equation, struct rgba source, struct rgba destination)
{
   struct rgba s = unpremultiplied(source), d = unpremultiplied(destination);
   struct rgba result = overlap(equation, s, d);
   double both = s.v[3] * d.v[3], only_s = s.v[3] - both, only_d = d.v[3] - both;

   for (int c = 0; c < 3; c++)
      result.v[c] = result.v[c] * both + s.v[c] * only_s + d.v[c] * only_d;
   result.v[3] = both + only_s + only_d;
   return result;
}
