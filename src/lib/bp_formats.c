/* SPDX-License-Identifier: MIT */

/* The layout of each of the library's formats. */

#include "host/bp_host.h"
#include "lib/bp_translate.h"

static const struct bp_layout layouts[] = {
   [BP_FORMAT_RGBA8] = {BP_UNORM, 4, {0, 8, 16, 24}, {8, 8, 8, 8}},
   [BP_FORMAT_BGRA8] = {BP_UNORM, 4, {16, 8, 0, 24}, {8, 8, 8, 8}},
   [BP_FORMAT_ARGB8] = {BP_UNORM, 4, {8, 16, 24, 0}, {8, 8, 8, 8}},
   [BP_FORMAT_ABGR8] = {BP_UNORM, 4, {24, 16, 8, 0}, {8, 8, 8, 8}},
   [BP_FORMAT_RGBX8] = {BP_UNORM, 4, {0, 8, 16}, {8, 8, 8}},
   [BP_FORMAT_BGRX8] = {BP_UNORM, 4, {16, 8, 0}, {8, 8, 8}},
   [BP_FORMAT_RG8] = {BP_UNORM, 2, {0, 8}, {8, 8}},
   [BP_FORMAT_R8] = {BP_UNORM, 1, {0}, {8}},
   [BP_FORMAT_A8] = {BP_UNORM, 1, {0}, {0, 0, 0, 8}},
   [BP_FORMAT_L8] = {BP_UNORM, 1, {0}, {8, 8, 8}},
   [BP_FORMAT_LA8] = {BP_UNORM, 2, {0, 0, 0, 8}, {8, 8, 8, 8}},
   [BP_FORMAT_RGBA8_SRGB] = {BP_SRGB, 4, {0, 8, 16, 24}, {8, 8, 8, 8}},
   [BP_FORMAT_BGRA8_SRGB] = {BP_SRGB, 4, {16, 8, 0, 24}, {8, 8, 8, 8}},
   [BP_FORMAT_RGBA8_SNORM] = {BP_SNORM, 4, {0, 8, 16, 24}, {8, 8, 8, 8}},
   [BP_FORMAT_R16] = {BP_UNORM, 2, {0}, {16}},
   [BP_FORMAT_RG16] = {BP_UNORM, 4, {0, 16}, {16, 16}},
   [BP_FORMAT_RGBA16] = {BP_UNORM, 8, {0, 16, 32, 48}, {16, 16, 16, 16}},
   [BP_FORMAT_RGBA16_SNORM] = {BP_SNORM, 8, {0, 16, 32, 48}, {16, 16, 16, 16}},
   [BP_FORMAT_R16F] = {BP_FLOAT, 2, {0}, {16}},
   [BP_FORMAT_RG16F] = {BP_FLOAT, 4, {0, 16}, {16, 16}},
   [BP_FORMAT_RGBA16F] = {BP_FLOAT, 8, {0, 16, 32, 48}, {16, 16, 16, 16}},
   [BP_FORMAT_R32F] = {BP_FLOAT, 4, {0}, {32}},
   [BP_FORMAT_RG32F] = {BP_FLOAT, 8, {0, 32}, {32, 32}},
   [BP_FORMAT_RGBA32F] = {BP_FLOAT, 16, {0, 32, 64, 96}, {32, 32, 32, 32}},
   [BP_FORMAT_RGB565] = {BP_UNORM, 2, {11, 5, 0}, {5, 6, 5}},
   [BP_FORMAT_RGBA4] = {BP_UNORM, 2, {12, 8, 4, 0}, {4, 4, 4, 4}},
   [BP_FORMAT_RGB5_A1] = {BP_UNORM, 2, {11, 6, 1, 0}, {5, 5, 5, 1}},
   [BP_FORMAT_RGB10_A2] = {BP_UNORM, 4, {0, 10, 20, 30}, {10, 10, 10, 2}},
   [BP_FORMAT_BGR10_A2] = {BP_UNORM, 4, {20, 10, 0, 30}, {10, 10, 10, 2}},
   [BP_FORMAT_R11G11B10F] = {BP_FLOAT, 4, {0, 11, 22}, {11, 11, 10}},
};

const struct bp_layout *
bp_translate_format(enum bp_format format)
{
   return (unsigned)format < BP_COUNT(layouts) && layouts[format].bytes ? &layouts[format] : NULL;
}

size_t
bp_format_bytes(enum bp_format format)
{
   const struct bp_layout *layout = bp_translate_format(format);
   return layout ? layout->bytes : 0;
}
