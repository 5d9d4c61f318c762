/* SPDX-License-Identifier: MIT */

/* Rows of texels times constants, with the bytes that a shader would give: a window with an
 * opacity, or a picture in a colour. It needs a modern instruction set. */
#ifndef BP_TINT_H
#define BP_TINT_H

#include "fragment/bp_fragment.h"

#define BP_MAX_FACTORS 2

/* In place of a texel's byte. */
#define BP_NO_BYTE 0x80

/* A channel of RGBA is its byte of the texel, times each factor in turn, or else its constant. */
struct bp_tint {
   uint8_t bytes[4], constants[4];
   float factors[4][BP_MAX_FACTORS]; /* from 0 to 1 */
   bool rounds_once;                 /* the exact product has the same nearest byte */
};

/* Sets `rounds_once` from the other members. */
void bp_tint_complete(struct bp_tint *tint);

/* From texels of four bytes to RGBA8. It reads and writes whole groups of eight. */
void bp_tint_rows(const struct bp_tint *tint, const uint8_t *texels, ptrdiff_t stride, int width,
                  int height, uint32_t (*results)[BP_TILE_SIZE]);

#endif
