/* SPDX-License-Identifier: MIT */

/* What bp_resample.c shares with its form for AVX-512. */
#ifndef BP_RESAMPLE_H
#define BP_RESAMPLE_H

#include <stdbool.h>
#include <stddef.h>

#include "raster/bp_prim.h"

/* A level as a box of a tile sees it. Positions are in 1 / BP_WEIGHT_ONE of a texel, and go one
 * way along each axis. */
struct bp_positions {
   const uint8_t *texels;
   ptrdiff_t stride;
   int width, height;
   int32_t xs[BP_TILE_SIZE], ys[BP_TILE_SIZE];
};

/* For texels of four bytes. False if the picture shrinks to under about half its width. */
bool bp_resample_avx512(const struct bp_positions *positions, uint8_t (*results)[BP_TILE_SIZE * 4]);

#endif
