/* SPDX-License-Identifier: MIT */

/* The parts of a program that go between a pixel's words, its fields and their values. */
#ifndef BP_CONVERT_H
#define BP_CONVERT_H

#include "blend/bp_program.h"

/* The value of component c of an input: a float, or an integer if the layout's are. */
bp_node bp_load(struct bp_program *p, unsigned input, unsigned c);

/* To the range of a normalised layout, and NaN to 0. Other layouts leave the value alone. */
bp_node bp_clamp(struct bp_program *p, const struct bp_layout *layout, bp_node value);

/* What is known of a float on its way into a normalised field. */
enum bp_magnitude {
   BP_MAGNITUDE_ANY,
   BP_MAGNITUDE_SMALL, /* it lies in [-8, 8] */
};

/* The field for a value of component c. It is fit only for bp_pack_word(). */
bp_node bp_encode(struct bp_program *p, const struct bp_layout *layout, unsigned c, bp_node value,
                  enum bp_magnitude magnitude);

/* The field for component c of an input, with its bits unchanged if the two are of one kind. */
bp_node bp_transcode(struct bp_program *p, const struct bp_layout *layout, unsigned input,
                     unsigned c);

/* One word of a pixel, from the fields of the components in `color_mask`. Other bits are 0. */
bp_node bp_pack_word(struct bp_program *p, const struct bp_layout *layout, unsigned word,
                     unsigned color_mask, const bp_node fields[4]);

#endif
