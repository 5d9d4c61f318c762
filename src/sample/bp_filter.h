/* SPDX-License-Identifier: MIT */

/* The inline sampler's work on one level of a texture. Its results are of bp_texel_type(). */
#ifndef BP_FILTER_H
#define BP_FILTER_H

#include "sample/bp_texels.h"

struct bp_filter {
   struct bp_lanes *lanes;
   const struct bp_texture_key *key;
   bp_value coords[2];
   int offsets[2];   /* in texels */
   bp_value layer;   /* may be NULL */
   bp_value border;  /* a texel */
   bp_value needed;  /* a mask of the lanes whose results matter */
   bp_value nearest; /* in bp_filter_linear(), lanes that take the nearest texel; may be NULL */
};

/* `level` points to a struct bp_level. */
bp_value bp_filter_nearest(const struct bp_filter *filter, bp_value level);
bp_value bp_filter_linear(const struct bp_filter *filter, bp_value level);

/* For integer coordinates. Outside the level a texel is all zeros. */
bp_value bp_filter_fetch(const struct bp_filter *filter, bp_value level);

/* What a linear filter reads, by row and column, and the weights of the second column and row. */
void bp_filter_corners(const struct bp_filter *filter, bp_value level, bp_value corners[2][2],
                       bp_value fractions[2]);

/* a + (b - a) * fraction / BP_SUBTEXELS for each byte, rounded; the fraction may be all of it. */
bp_value bp_filter_mix(struct bp_lanes *l, bp_value a, bp_value b, bp_value fraction);

/* For a texture whose key is `decoded`. */
void bp_decode_texels(struct bp_lanes *l, const struct bp_texture_key *key, bp_value texels,
                      bp_value rgba[4]);
void bp_mix_decoded(struct bp_lanes *l, bp_value a[4], const bp_value b[4], bp_value fraction);
void bp_filter_decoded(const struct bp_filter *f, bp_value level, bp_value rgba[4]);

#endif
