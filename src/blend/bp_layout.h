/* SPDX-License-Identifier: MIT */

/* One description of a pixel, for every format. */
#ifndef BP_LAYOUT_H
#define BP_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

enum bp_number {
   BP_UNORM,
   BP_SNORM,
   BP_SRGB,  /* 8-bit; alpha is BP_UNORM */
   BP_FLOAT, /* 32 or 16 bits, or 11 or 10 without a sign */
   BP_UINT,
   BP_SINT,
};

/* Component c of RGBA is the field of bits[c] bits at bit shift[c] of a little-endian pixel.
 * With no bits (and shift 0) it reads as 0, or as 1 for alpha. Luminance and intensity name one
 * field several times: the first component that names a field is the one stored. */
struct bp_layout {
   uint8_t number; /* enum bp_number */
   uint8_t bytes;  /* 1, 2, 4, 8 or 16 */
   uint8_t shift[4];
   uint8_t bits[4];
};

#define BP_LAYOUT_RGBA8 ((struct bp_layout){BP_UNORM, 4, {0, 8, 16, 24}, {8, 8, 8, 8}})

bool bp_layout_is_supported(const struct bp_layout *layout);

/* Converts a colour, four floats or for an integer layout four 32-bit integers, to one pixel,
 * rounding as a blend does. */
void bp_layout_pack(const struct bp_layout *layout, const void *color, void *pixel);
void bp_layout_unpack(const struct bp_layout *layout, const void *pixel, void *color);

#endif
