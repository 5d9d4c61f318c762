/* SPDX-License-Identifier: MIT */

/* The units of work that coverage, depth test, shading and blending hand to each other. */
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

#define BP_QUAD_LANES 4
#define BP_QUADS_IN_STAMP (BP_LANES / BP_QUAD_LANES)

/* How the fragments of small primitives share stamps. The value is the side of a piece. */
enum bp_packing {
   BP_PACKS_NOTHING,
   BP_PACKS_PIXELS, /* sixteen to a stamp, each as a quad of which only the first pixel exists */
   BP_PACKS_QUADS,  /* four to a stamp, side by side */
};

/* 2x2 pixels of a small primitive, in memory that the drawing thread owns. Bit 4 * sample + 2 * row
 * + column of the coverage stands for one sample. */
struct bp_quad {
   const void *prim;
   uint32_t coverage;
   uint8_t x, y;
};

#define BP_MAX_QUAD_SAMPLES 8

/* The coverage of a quad's first pixel. */
#define BP_EVERY_SAMPLE 0x11111111u

/* Where the upper row of a list's quad lies among the lanes of its stamps. */
static inline unsigned
bp_quad_first_lane(unsigned index)
{
   return index / BP_QUADS_IN_STAMP * BP_LANES + index % BP_QUADS_IN_STAMP * 2;
}

#endif
