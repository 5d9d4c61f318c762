/* SPDX-License-Identifier: MIT */

/* The blend compiler's reading and writing of pixels, for other code. */
#ifndef BP_DECODE_H
#define BP_DECODE_H

#include "format/bp_layout.h"
#include "jit/bp_module.h"

/* From a vector of 32-bit pixels to one of their components: floats, or the bits of integers. */
LLVMValueRef bp_decode_component(const struct bp_module *m, const struct bp_layout *layout,
                                 LLVMValueRef pixels, unsigned component);

/* From vectors of four such components to vectors of each of a pixel's words. */
void bp_encode_pixels(const struct bp_module *m, const struct bp_layout *layout,
                      const LLVMValueRef color[4], LLVMValueRef words[4]);

#endif
