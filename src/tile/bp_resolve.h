/* SPDX-License-Identifier: MIT */

/* Reading a multisampled colour target whose pixels are not all split. */
#ifndef BP_RESOLVE_H
#define BP_RESOLVE_H

#include "tile/bp_pass.h"

/* So many pixels in a row are split and resolved faster together. */
#define BP_SPLIT_GROUP 16

/* Copies plane 0 to the others, for the pixels in `columns` of a tile's row. */
void bp_spread_samples(const struct bp_target *target, unsigned samples, uint8_t *row,
                       uint64_t columns);

/* Splits every pixel of a row of a layer, so that each plane can be read. */
void bp_split_row(const struct bp_target *target, unsigned samples, unsigned layer, unsigned y,
                  unsigned width);

/* Writes the mean of the samples of `width` pixels from (x, y), in the target's own layout. The
 * mean of sRGB samples is taken in linear light; of integers, the first stands for all. */
void bp_resolve_row(const struct bp_target *target, unsigned samples, unsigned x, unsigned y,
                    unsigned width, uint8_t *result);

#endif
