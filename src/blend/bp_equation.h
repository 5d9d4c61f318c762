/* SPDX-License-Identifier: MIT */

/* The kinds of arithmetic that bp_program_build() chooses among. */
#ifndef BP_EQUATION_H
#define BP_EQUATION_H

#include "blend/bp_convert.h"

/* For a target of 8-bit unsigned normalised fields: the word that the key's factors give, the
 * source as such a word, and a word mixed with the destination by the coverage. Bytes outside the
 * colour mask hold anything. */
bp_node bp_bytes_blend(struct bp_program *p);
bp_node bp_bytes_source(struct bp_program *p);
bp_node bp_bytes_cover(struct bp_program *p, bp_node word);

/* The key's advanced equation on premultiplied floats. */
enum bp_magnitude bp_advanced_blend(struct bp_program *p, const bp_node src[4],
                                    const bp_node dst[4], bp_node result[4]);

#endif
