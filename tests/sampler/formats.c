/* SPDX-License-Identifier: MIT */

/* The formats that are sampled, and the error that each is allowed. */

#include <float.h>
#include <math.h>

#include "sampler.h"

#define FORMAT(name, ...) {#name, GL_##name, __VA_ARGS__}
#define COMPRESSED(name, bytes, ...)                                                               \
   {#name, GL_COMPRESSED_##name, __VA_ARGS__, .block_bytes = (bytes)}

const struct texel_format texel_formats[] = {
   FORMAT(R8, UNORM, {8}, .fits_buffer = true),
   FORMAT(RG8, UNORM, {8, 8}, .fits_buffer = true),
   FORMAT(RGB8, UNORM, {8, 8, 8}),
   FORMAT(RGBA8, UNORM, {8, 8, 8, 8}, .fits_buffer = true),
   FORMAT(R16, UNORM, {16}, .fits_buffer = true),
   FORMAT(RG16, UNORM, {16, 16}, .fits_buffer = true),
   FORMAT(RGBA16, UNORM, {16, 16, 16, 16}, .fits_buffer = true),
   FORMAT(R8_SNORM, SNORM, {8}),
   FORMAT(RGBA8_SNORM, SNORM, {8, 8, 8, 8}),
   FORMAT(RG16_SNORM, SNORM, {16, 16}),
   FORMAT(RGBA16_SNORM, SNORM, {16, 16, 16, 16}),
   FORMAT(R3_G3_B2, UNORM, {3, 3, 2}),
   FORMAT(RGB565, UNORM, {5, 6, 5}),
   FORMAT(RGBA4, UNORM, {4, 4, 4, 4}),
   FORMAT(RGB5_A1, UNORM, {5, 5, 5, 1}),
   FORMAT(RGB10_A2, UNORM, {10, 10, 10, 2}),
   FORMAT(SRGB8, SRGB, {8, 8, 8}),
   FORMAT(SRGB8_ALPHA8, SRGB, {8, 8, 8, 8}),
   FORMAT(R16F, FLOAT, {16}, .fits_buffer = true),
   FORMAT(RGB16F, FLOAT, {16, 16, 16}),
   FORMAT(RGBA16F, FLOAT, {16, 16, 16, 16}, .fits_buffer = true),
   FORMAT(R32F, FLOAT, {32}, .fits_buffer = true),
   FORMAT(RG32F, FLOAT, {32, 32}, .fits_buffer = true),
   FORMAT(RGB32F, FLOAT, {32, 32, 32}, .fits_buffer = true),
   FORMAT(RGBA32F, FLOAT, {32, 32, 32, 32}, .fits_buffer = true),
   FORMAT(R11F_G11F_B10F, FLOAT, {11, 11, 10}),
   FORMAT(RGB9_E5, SHARED_EXPONENT, {9, 9, 9}),
   FORMAT(R8UI, UINT, {8}, .fits_buffer = true),
   FORMAT(RGBA8I, SINT, {8, 8, 8, 8}, .fits_buffer = true),
   FORMAT(RG16I, SINT, {16, 16}, .fits_buffer = true),
   FORMAT(RGBA16UI, UINT, {16, 16, 16, 16}, .fits_buffer = true),
   FORMAT(R32I, SINT, {32}, .fits_buffer = true),
   FORMAT(RGBA32UI, UINT, {32, 32, 32, 32}, .fits_buffer = true),
   FORMAT(RGB10_A2UI, UINT, {10, 10, 10, 2}),
   FORMAT(ALPHA8, UNORM, {0, 0, 0, 8}),
   FORMAT(ALPHA16, UNORM, {0, 0, 0, 16}),
   FORMAT(LUMINANCE8, UNORM, {8, 8, 8}, .as_red = 0x6),
   FORMAT(LUMINANCE8_ALPHA8, UNORM, {8, 8, 8, 8}, .as_red = 0x6),
   FORMAT(LUMINANCE_ALPHA16F_ARB, FLOAT, {16, 16, 16, 16}, .as_red = 0x6),
   FORMAT(INTENSITY8, UNORM, {8, 8, 8, 8}, .as_red = 0xe),
   FORMAT(DEPTH_COMPONENT16, UNORM, {16}, .aspect = GL_DEPTH_COMPONENT),
   FORMAT(DEPTH_COMPONENT24, UNORM, {24}, .aspect = GL_DEPTH_COMPONENT),
   FORMAT(DEPTH_COMPONENT32F, FLOAT, {32}, .aspect = GL_DEPTH_COMPONENT),
   FORMAT(DEPTH24_STENCIL8, UNORM, {24}, .aspect = GL_DEPTH_COMPONENT, .has_both = true),
   FORMAT(DEPTH32F_STENCIL8, FLOAT, {32}, .aspect = GL_DEPTH_COMPONENT, .has_both = true),
   FORMAT(DEPTH24_STENCIL8, UINT, {8}, .aspect = GL_STENCIL_INDEX, .has_both = true),
   FORMAT(DEPTH32F_STENCIL8, UINT, {8}, .aspect = GL_STENCIL_INDEX, .has_both = true),
   FORMAT(STENCIL_INDEX8, UINT, {8}, .aspect = GL_STENCIL_INDEX),
   COMPRESSED(RGB_S3TC_DXT1_EXT, 8, UNORM, {8, 8, 8}),
   COMPRESSED(RGBA_S3TC_DXT1_EXT, 8, UNORM, {8, 8, 8, 8}),
   COMPRESSED(RGBA_S3TC_DXT3_EXT, 16, UNORM, {8, 8, 8, 8}),
   COMPRESSED(RGBA_S3TC_DXT5_EXT, 16, UNORM, {8, 8, 8, 8}),
   COMPRESSED(SRGB_ALPHA_S3TC_DXT5_EXT, 16, SRGB, {8, 8, 8, 8}),
   COMPRESSED(RED_RGTC1, 8, UNORM, {8}),
   COMPRESSED(RG_RGTC2, 16, UNORM, {8, 8}),
   COMPRESSED(SIGNED_RG_RGTC2, 16, SNORM, {8, 8}),
   COMPRESSED(LUMINANCE_LATC1_EXT, 8, UNORM, {8, 8, 8}, .as_red = 0x6),
   COMPRESSED(LUMINANCE_ALPHA_LATC2_EXT, 16, UNORM, {8, 8, 8, 8}, .as_red = 0x6),
   COMPRESSED(RGB8_ETC2, 8, UNORM, {8, 8, 8}),
   COMPRESSED(RGBA8_ETC2_EAC, 16, UNORM, {8, 8, 8, 8}),
   COMPRESSED(RG11_EAC, 16, UNORM, {11, 11}),
   COMPRESSED(RGBA_BPTC_UNORM, 16, UNORM, {8, 8, 8, 8}),
   COMPRESSED(SRGB_ALPHA_BPTC_UNORM, 16, SRGB, {8, 8, 8, 8}),
   COMPRESSED(RGB_BPTC_UNSIGNED_FLOAT, 16, FLOAT, {16, 16, 16}),
   COMPRESSED(RGB_BPTC_SIGNED_FLOAT, 16, FLOAT, {16, 16, 16}),
};

const int texel_format_count = ARRAY_SIZE(texel_formats);

const char *
glsl_prefix(const struct texel_format *format)
{
   return format->number == UINT ? "u" : format->number == SINT ? "i" : "";
}

/* All the small floats have five bits of exponent. */
static double
small_float_step(double value, int fraction_bits)
{
   return ldexp(1, ilogb(fmax(fabs(value), 0x1p-14)) - fraction_bits);
}

static double
step_near(const struct texel_format *format, int channel, const double color[4])
{
   const int bits = format->bits[channel];
   switch (format->number) {
   case FLOAT: return bits == 32 ? 0 : small_float_step(color[channel], bits == 16 ? 10 : bits - 5);
   case SHARED_EXPONENT: return small_float_step(fmax(fmax(color[0], color[1]), color[2]), 8);
   case SNORM: return 1 / (ldexp(1, bits - 1) - 1);
   default: return 1 / (ldexp(1, bits) - 1);
   }
}

/* A channel of fewer than 8 bits may be widened to 8 first. The result is a 32-bit float, so no
 * format is held to less than two steps of that. */
double
filter_tolerance(const struct texel_format *format, int channel, const double color[4],
                 double magnitude)
{
   const int bits = format->bits[channel];
   if (is_integer(format))
      return 0;

   const double own = bits > 8    ? 2 * step_near(format, channel, color)
                      : bits == 8 ? 1.0 / 255
                      : bits      ? 1.5 / 255
                                  : 0;
   return fmax(own, 2 * FLT_EPSILON * magnitude);
}
