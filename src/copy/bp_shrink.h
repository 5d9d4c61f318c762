/* SPDX-License-Identifier: MIT */

/* The next level of a mipmap whose channels are normalised bytes. */
#ifndef BP_SHRINK_H
#define BP_SHRINK_H

#include <stddef.h>
#include <stdint.h>

/* Writes row `y` of the level below an image of `width` by `height` pixels of 1, 2 or 4 bytes. */
void bp_shrink_row(const uint8_t *image, ptrdiff_t stride, unsigned bytes, unsigned width,
                   unsigned height, unsigned y, uint8_t *result);

#endif
