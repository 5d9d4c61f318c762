/* SPDX-License-Identifier: MIT */

/* Gallium's formats as the rest of the driver describes them. */
#ifndef BP_FORMAT_H
#define BP_FORMAT_H

#include "format/bp_layout.h"
#include "fragment/bp_depth.h"
#include "pipe/p_screen.h"
#include "sample/bp_texture.h"

/* Each returns false if the driver cannot draw into the format. */
bool bp_format_layout(enum pipe_format format, struct bp_layout *layout);
bool bp_format_depth_layout(enum pipe_format format, struct bp_depth_layout *layout);

/* How a view with an enum pipe_swizzle for each component shows an uncompressed format. */
struct bp_texel_form bp_format_texel_form(enum pipe_format format, const uint8_t swizzle[4]);

bool bp_is_format_supported(struct pipe_screen *screen, enum pipe_format format,
                            enum pipe_texture_target target, unsigned samples,
                            unsigned storage_samples, unsigned bind);

#endif
