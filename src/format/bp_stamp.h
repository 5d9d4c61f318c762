/* SPDX-License-Identifier: MIT */

/* The unit of work that coverage, depth test, shading and blending hand to each other. */
#ifndef BP_STAMP_H
#define BP_STAMP_H

#include <stdint.h>

#define BP_STAMP_WIDTH 8
#define BP_STAMP_HEIGHT 2
#define BP_LANES 16

/* 8x2 pixels at (x, y) from the corner of a tile. Lane i is the pixel (x + i % 8, y + i / 8),
 * and is covered if bit i of the mask is set. All 16 pixels lie in memory that the drawing thread
 * owns, so a stage may read and write back the uncovered ones. */
struct bp_stamp {
   uint16_t mask;
   uint8_t x, y;
};

#endif
