/* SPDX-License-Identifier: MIT */

/* The blend compiler's reading of pixels, for other code. */
#ifndef BP_DECODE_H
#define BP_DECODE_H

#include "format/bp_layout.h"
#include "jit/bp_module.h"

/* From a vector with an integer of the layout's size for each pixel, to vectors of floats. */
void bp_decode_pixels(const struct bp_module *m, const struct bp_layout *layout,
                      LLVMValueRef pixels, LLVMValueRef rgba[4]);

#endif
