/* SPDX-License-Identifier: MIT */

/* From the public header's names to the blend core's. */
#ifndef BP_TRANSLATE_H
#define BP_TRANSLATE_H

#include "blend/bp_state.h"
#include "blendpipe.h"

enum bp_result bp_translate_state(const struct bp_blend *blend, struct bp_state *state);

/* NULL if there is no such format. */
const struct bp_layout *bp_translate_format(enum bp_format format);

#endif
