/* SPDX-License-Identifier: MIT */

/* What a shader will do, told from its uniforms before it runs. This follows the data through
 * the NIR, so it does not matter how the shader is spelled. Every answer is exact to the bit. */
#ifndef BP_PREDICT_H
#define BP_PREDICT_H

#include "fragment/bp_compile.h"
#include "predict/bp_fact.h"

struct bp_prediction {
   struct bp_fact colors[BP_MAX_TARGETS][4];
   struct bp_switches switches; /* but for `ones` */
   bool may_discard;
   uint64_t access_mask; /* the accesses whose coordinates are linear */
   struct bp_access accesses[BP_MAX_ACCESSES];
};

void bp_predict(const struct bp_fs *fs, const struct bp_texture_key *textures,
                const struct bp_bindings *bindings, struct bp_prediction *prediction);

/* Improves such a prediction with the inputs that do not vary over one primitive. */
void bp_predict_prim(const struct bp_fs *fs, const struct bp_texture_key *textures,
                     const struct bp_bindings *bindings, const struct bp_prediction *of_draw,
                     const struct bp_prim *prim, struct bp_prediction *prediction);

#endif
