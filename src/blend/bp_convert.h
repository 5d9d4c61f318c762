/* SPDX-License-Identifier: MIT */

/* The parts of a program that go between a pixel's words, its fields and their values. */
#ifndef BP_CONVERT_H
#define BP_CONVERT_H

#include "blend/bp_program.h"

/* The bits of component c of an input, which must have some. */
bp_value bp_load_field(struct bp_program *p, unsigned input, unsigned c);

/* The value of that component: a float, or an integer if the layout's are. */
bp_value bp_load(struct bp_program *p, unsigned input, unsigned c);

/* To the range of a normalised layout, and NaN to 0. Other layouts leave the value alone. */
bp_value bp_clamp(struct bp_program *p, const struct bp_layout *layout, bp_value value);

/* What is known of a float on its way into a normalised field. */
enum bp_range {
   BP_RANGE_ANY,
   BP_RANGE_SMALL, /* it lies in [-8, 8] */
};

/* The field for a value of component c. It is fit only for bp_pack_word(). */
bp_value bp_encode(struct bp_program *p, const struct bp_layout *layout, unsigned c, bp_value value,
                   enum bp_range range);

/* The field for component c of an input, with its bits unchanged if the two are of one kind. */
bp_value bp_transcode(struct bp_program *p, const struct bp_layout *layout, unsigned input,
                      unsigned c);

/* One word of a pixel, from the fields of the components in `color_mask`. Other bits are 0. */
bp_value bp_pack_word(struct bp_program *p, const struct bp_layout *layout, unsigned word,
                      unsigned color_mask, const bp_value fields[4]);

#endif
