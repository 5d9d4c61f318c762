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

/* `offsets` points to `lanes` numbers of bytes from `base`. With a `count` of 2, each texel comes
 * with the one that follows it. */
void bp_gather_texels(struct bp_lanes *l, unsigned bytes, bp_value base, bp_value offsets,
                      unsigned lanes, unsigned count, struct bp_texels *texels);

/* The two rows of a stamp. */
struct bp_texels bp_load_texel_rows(struct bp_lanes *l, unsigned bytes, bp_value address,
                                    bp_value stride);

/* To floats, or for an integer layout their bits. Channels that the layout lacks are NULL. */
void bp_decode_texels(struct bp_lanes *l, const struct bp_layout *layout,
                      const struct bp_texels *texels, bp_value channels[4]);

#endif
