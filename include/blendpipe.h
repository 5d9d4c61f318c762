/* SPDX-License-Identifier: MIT */

/* libblendpipe: OpenGL's blending for images in memory, compiled into vector code.
 * It needs no GL. The manual is library.md, in share/doc/blendpipe of a package.
 * Link with `pkg-config --libs blendpipe`. */
#ifndef BLENDPIPE_H
#define BLENDPIPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* A call that fails changes nothing: no state and no pixel. */
enum bp_result {
   BP_OK,
   BP_ERROR_NULL_POINTER,
   BP_ERROR_FACTOR,
   BP_ERROR_EQUATION,
   BP_ERROR_FORMAT,
   BP_ERROR_SIZE,
   BP_ERROR_STRIDE,
   BP_ERROR_SECOND_SOURCE,
   BP_ERROR_OUT_OF_MEMORY,
};

/* A sentence that is never NULL and is not to be freed. */
const char *bp_result_message(enum bp_result result);

/* Factors and equations have OpenGL's values, so GL_SRC_ALPHA serves as well as BP_SRC_ALPHA. */
enum {
   BP_ZERO = 0,
   BP_ONE = 1,
   BP_SRC_COLOR = 0x0300,
   BP_ONE_MINUS_SRC_COLOR = 0x0301,
   BP_SRC_ALPHA = 0x0302,
   BP_ONE_MINUS_SRC_ALPHA = 0x0303,
   BP_DST_ALPHA = 0x0304,
   BP_ONE_MINUS_DST_ALPHA = 0x0305,
   BP_DST_COLOR = 0x0306,
   BP_ONE_MINUS_DST_COLOR = 0x0307,
   BP_SRC_ALPHA_SATURATE = 0x0308,
   BP_CONSTANT_COLOR = 0x8001,
   BP_ONE_MINUS_CONSTANT_COLOR = 0x8002,
   BP_CONSTANT_ALPHA = 0x8003,
   BP_ONE_MINUS_CONSTANT_ALPHA = 0x8004,
   BP_SRC1_COLOR = 0x88f9,
   BP_ONE_MINUS_SRC1_COLOR = 0x88fa,
   BP_SRC1_ALPHA = 0x8589,
   BP_ONE_MINUS_SRC1_ALPHA = 0x88fb,
};

enum {
   BP_FUNC_ADD = 0x8006,
   BP_MIN = 0x8007,
   BP_MAX = 0x8008,
   BP_FUNC_SUBTRACT = 0x800a,
   BP_FUNC_REVERSE_SUBTRACT = 0x800b,

   /* KHR_blend_equation_advanced. These take premultiplied colours and ignore the factors. */
   BP_MULTIPLY = 0x9294,
   BP_SCREEN = 0x9295,
   BP_OVERLAY = 0x9296,
   BP_DARKEN = 0x9297,
   BP_LIGHTEN = 0x9298,
   BP_COLORDODGE = 0x9299,
   BP_COLORBURN = 0x929a,
   BP_HARDLIGHT = 0x929b,
   BP_SOFTLIGHT = 0x929c,
   BP_DIFFERENCE = 0x929e,
   BP_EXCLUSION = 0x92a0,
   BP_HSL_HUE = 0x92ad,
   BP_HSL_SATURATION = 0x92ae,
   BP_HSL_COLOR = 0x92af,
   BP_HSL_LUMINOSITY = 0x92b0,
};

/* Channels are named in their order in memory. X is padding, and L is luminance. */
enum bp_format {
   BP_FORMAT_RGBA8 = 1,
   BP_FORMAT_BGRA8,
   BP_FORMAT_ARGB8,
   BP_FORMAT_ABGR8,
   BP_FORMAT_RGBX8,
   BP_FORMAT_BGRX8,
   BP_FORMAT_RG8,
   BP_FORMAT_R8,
   BP_FORMAT_A8,
   BP_FORMAT_L8,
   BP_FORMAT_LA8,
   BP_FORMAT_RGBA8_SRGB,
   BP_FORMAT_BGRA8_SRGB,
   BP_FORMAT_RGBA8_SNORM,
   BP_FORMAT_R16,
   BP_FORMAT_RG16,
   BP_FORMAT_RGBA16,
   BP_FORMAT_RGBA16_SNORM,
   BP_FORMAT_R16F,
   BP_FORMAT_RG16F,
   BP_FORMAT_RGBA16F,
   BP_FORMAT_R32F,
   BP_FORMAT_RG32F,
   BP_FORMAT_RGBA32F,

   /* 16-bit words with red in the highest bits. */
   BP_FORMAT_RGB565,
   BP_FORMAT_RGBA4,
   BP_FORMAT_RGB5_A1,

   /* 32-bit words with the first channel in the lowest bits. */
   BP_FORMAT_RGB10_A2,
   BP_FORMAT_BGR10_A2,
   BP_FORMAT_R11G11B10F,
};

/* The size of a pixel, or 0 if there is no such format. */
size_t bp_format_bytes(enum bp_format format);

/* A blend state. It owns nothing, and may be copied and read. */
struct bp_blend {
   uint32_t src_rgb, dst_rgb, src_alpha, dst_alpha;
   uint32_t equation_rgb, equation_alpha;
   float color[4];
   uint32_t color_mask; /* bit c lets component c of RGBA be written */
};

/* OpenGL's initial state: (BP_ONE, BP_ZERO), BP_FUNC_ADD, a constant of 0, nothing masked. */
enum bp_result bp_blend_init(struct bp_blend *blend);

/* As the GL functions of the same names. Only bp_blend_equation() takes advanced equations. */
enum bp_result bp_blend_func(struct bp_blend *blend, uint32_t src, uint32_t dst);
enum bp_result bp_blend_func_separate(struct bp_blend *blend, uint32_t src_rgb, uint32_t dst_rgb,
                                      uint32_t src_alpha, uint32_t dst_alpha);
enum bp_result bp_blend_equation(struct bp_blend *blend, uint32_t equation);
enum bp_result bp_blend_equation_separate(struct bp_blend *blend, uint32_t rgb, uint32_t alpha);
enum bp_result bp_blend_color(struct bp_blend *blend, float red, float green, float blue,
                              float alpha);
enum bp_result bp_color_mask(struct bp_blend *blend, bool red, bool green, bool blue, bool alpha);

/* A state and two formats, ready to run. Any number of threads may use one at once. */
struct bp_blender;

/* Machine code is made when the pixels blended begin to repay it, and is shared by all blenders
 * with equal states and formats. Until then portable code gives the same bits. */
enum bp_result bp_compile(const struct bp_blend *blend, enum bp_format src, enum bp_format dst,
                          struct bp_blender **blender);

/* Does nothing for NULL. */
void bp_blender_destroy(struct bp_blender *blender);

#define BP_MAX_RECT_SIZE (1 << 24)

/* The pixels to blend into. A stride is the bytes from one row to the next. It may be negative,
 * but not shorter than a row, unless there is only one. Nothing needs to be aligned. */
struct bp_rect {
   void *pixels;
   ptrdiff_t stride;
   int width, height; /* 0 to BP_MAX_RECT_SIZE */

   /* NULL, or a byte for each pixel: 0 keeps the pixel, 255 blends it, and the rest mix the two. */
   const uint8_t *coverage;
   ptrdiff_t coverage_stride;
};

/* The source has the rectangle's size. It may be the very same pixels, but if it overlaps them in
 * any other way the values written are unspecified. */
enum bp_result bp_blend_image(struct bp_blender *blender, const struct bp_rect *dst,
                              const void *src, ptrdiff_t src_stride);

/* One colour, as linear RGBA. The blender's source format plays no part. */
enum bp_result bp_blend_solid(struct bp_blender *blender, const struct bp_rect *dst,
                              const float color[4]);

/* The same with a second source, for the SRC1 factors. */
enum bp_result bp_blend_image_dual(struct bp_blender *blender, const struct bp_rect *dst,
                                   const void *src, ptrdiff_t src_stride, const void *src1,
                                   ptrdiff_t src1_stride);
enum bp_result bp_blend_solid_dual(struct bp_blender *blender, const struct bp_rect *dst,
                                   const float color[4], const float color1[4]);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
