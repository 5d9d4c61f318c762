/* SPDX-License-Identifier: MIT */

/* Loads texels as words, and decodes those. A texel of up to 16 bytes is up to four vectors of
 * 32-bit words. Bytes beyond its own hold anything. */
#ifndef BP_TEXELS_H
#define BP_TEXELS_H

#include "jit/bp_lanes.h"
#include "sample/bp_texture.h"

struct bp_texels {
   bp_value words[4];
};

static inline unsigned
bp_texel_words(unsigned bytes)
{
   return (bytes + 3) / 4;
}

/* Up to 2x2 texels for each lane. The second column follows the first. */
struct bp_gather {
   unsigned bytes, lanes, columns, rows;
   bp_value bases[2]; /* by row */
   bp_value offsets;  /* points to a number of bytes from those for each lane */
};

/* These two give the texel of a row and a column as element 2 * row + column. */
void bp_gather_texels(struct bp_lanes *l, const struct bp_gather *gather, struct bp_texels *texels);

/* For one `place` of each four lanes, which then hold its four channels as floats. Half floats are
 * filtered with fewer shuffles, as only their result is transposed. */
bool bp_can_gather_colors(const struct bp_lanes *l, const struct bp_layout *layout);
void bp_gather_colors(struct bp_lanes *l, const struct bp_gather *gather, unsigned place,
                      bp_value *colors);

/* Within each four lanes. */
void bp_transpose_groups(struct bp_lanes *l, bp_value v[4]);

/* The two rows of a stamp. */
struct bp_texels bp_load_texel_rows(struct bp_lanes *l, unsigned bytes, bp_value address,
                                    bp_value stride);

/* To floats, or for an integer layout their bits. Channels that the layout lacks are NULL. */
void bp_decode_texels(struct bp_lanes *l, const struct bp_layout *layout,
                      const struct bp_texels *texels, bp_value channels[4]);

#endif
