/* SPDX-License-Identifier: MIT */

/* The general sampler: gallivm's, compiled for one texture state and one kind of instruction. */
#ifndef BP_LOOKUP_H
#define BP_LOOKUP_H

#include "gallivm/lp_bld_init.h"
#include "gallivm/lp_bld_sample.h"
#include "nir.h"
#include "sample/bp_texture.h"

struct bp_lookup_key {
   struct lp_static_texture_state texture;
   struct lp_static_sampler_state sampler;
   uint32_t instruction;
};

uint32_t bp_lookup_instruction(nir_tex_instr *tex);
unsigned bp_lookup_lanes(void);

/* gallivm_destroy() frees the code. `cache` gives or receives the object file. */
struct gallivm_state *bp_lookup_compile(const struct bp_lookup_key *key, lp_context_ref *context,
                                        struct lp_cached_code *cache, bp_lookup_fn *function);

#endif
