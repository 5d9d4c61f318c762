/* SPDX-License-Identifier: MIT */

#include "format.h"

#include <math.h>

#define FORMAT(name, number, r, g, b, a)                                                           \
   {                                                                                               \
      #name, GL_##name, number,                                                                    \
      {                                                                                            \
         r, g, b, a                                                                                \
      }                                                                                            \
   }

const struct format formats[] = {
   FORMAT(RGBA8, UNORM, 8, 8, 8, 8),
   FORMAT(RGB8, UNORM, 8, 8, 8, 0),
   FORMAT(RG8, UNORM, 8, 8, 0, 0),
   FORMAT(R8, UNORM, 8, 0, 0, 0),
   FORMAT(ALPHA8, UNORM, 0, 0, 0, 8),
   FORMAT(LUMINANCE8, UNORM, 8, 0, 0, 0),
   FORMAT(LUMINANCE8_ALPHA8, UNORM, 8, 0, 0, 8),
   FORMAT(INTENSITY8, UNORM, 8, 0, 0, 0),
   FORMAT(RGB565, UNORM, 5, 6, 5, 0),
   FORMAT(RGBA4, UNORM, 4, 4, 4, 4),
   FORMAT(RGB5_A1, UNORM, 5, 5, 5, 1),
   FORMAT(RGB10_A2, UNORM, 10, 10, 10, 2),
   FORMAT(RGB10, UNORM, 10, 10, 10, 0),
   FORMAT(RGBA16, UNORM, 16, 16, 16, 16),
   FORMAT(RGB16, UNORM, 16, 16, 16, 0),
   FORMAT(R16, UNORM, 16, 0, 0, 0),
   FORMAT(ALPHA16, UNORM, 0, 0, 0, 16),
   FORMAT(SRGB8_ALPHA8, SRGB, 8, 8, 8, 8),
   FORMAT(SRGB8, SRGB, 8, 8, 8, 0),
   FORMAT(RGBA8_SNORM, SNORM, 8, 8, 8, 8),
   FORMAT(RG8_SNORM, SNORM, 8, 8, 0, 0),
   FORMAT(RGBA16_SNORM, SNORM, 16, 16, 16, 16),
   FORMAT(R11F_G11F_B10F, FLOAT, 11, 11, 10, 0),
   FORMAT(RGBA16F, FLOAT, 16, 16, 16, 16),
   FORMAT(RGB16F, FLOAT, 16, 16, 16, 0),
   FORMAT(R16F, FLOAT, 16, 0, 0, 0),
   FORMAT(RGBA32F, FLOAT, 32, 32, 32, 32),
   FORMAT(RG32F, FLOAT, 32, 32, 0, 0),
   FORMAT(ALPHA32F_ARB, FLOAT, 0, 0, 0, 32),
};

const size_t format_count = ARRAY_SIZE(formats);

const struct format *
format_find(GLenum internal)
{
   for (size_t i = 0; i < format_count; i++) {
      if (formats[i].internal == internal)
         return &formats[i];
   }
   gl_die("the tests do not know the format %#x", internal);
}

bool
format_is_unorm8(const struct format *format)
{
   return format->number == UNORM && (format->bits[0] == 8 || format->bits[3] == 8);
}

double
format_scale(const struct format *format, int channel)
{
   return ldexp(1, format->bits[channel] - (format->number == SNORM)) - 1;
}

struct rgba
format_decode(const struct format *format, struct rgba stored)
{
   double *v = stored.v;
   for (int c = 0; c < 3 && format->number == SRGB; c++)
      v[c] = v[c] <= 0.04045 ? v[c] / 12.92 : pow((v[c] + 0.055) / 1.055, 2.4);
   if (!format->bits[3])
      v[3] = format->internal == GL_INTENSITY8 ? v[0] : 1;
   return stored;
}

struct rgba
format_encode(const struct format *format, struct rgba linear)
{
   double *v = linear.v;
   for (int c = 0; c < 4; c++) {
      if (format->number != FLOAT)
         v[c] = fmin(fmax(v[c], format->number == SNORM ? -1 : 0), 1);
      else if (format->internal == GL_R11F_G11F_B10F)
         v[c] = fmax(v[c], 0);
      if (format->number == SRGB && c < 3)
         v[c] = v[c] < 0.0031308 ? v[c] * 12.92 : 1.055 * pow(v[c], 1 / 2.4) - 0.055;
   }
   return linear;
}

double
format_tolerance(const struct format *format, int channel, double real)
{
   int bits = format->bits[channel];
   if (format->number != FLOAT)
      return (format->number == SRGB && channel < 3 ? 0.6 : 0.51) / format_scale(format, channel);

   int fraction_bits = bits == 32 ? 23 : bits == 16 ? 10 : bits - 5;
   int exponent = ilogb(fmax(fabs(real), bits == 32 ? 0x1p-126 : 0x1p-14));
   return ldexp(0.5, exponent - fraction_bits);
}
