/* SPDX-License-Identifier: MIT */

/* From a shader and the state that shapes it to a bp_shader_fn. The blend state is no part of
 * it, beyond the form in which colours are handed over. */
#ifndef BP_COMPILE_H
#define BP_COMPILE_H

#include "fragment/bp_depth.h"
#include "fragment/bp_fs.h"
#include "jit/bp_module.h"

struct bp_shader_key {
   struct bp_switches switches;

   uint8_t colors;   /* a mask of the outputs that are wanted */
   uint8_t as_bytes; /* and of those that are wanted as RGBA8 */
   uint8_t integer;  /* and of those that hold integers */
   uint8_t samples;
   uint8_t alpha_func; /* enum compare_func */
   bool alpha_is_unorm8;
   bool alpha_to_coverage, dithers_coverage, alpha_to_one;
   bool smooth;
   bool multisample, per_sample;
   uint8_t packing;  /* enum bp_packing: what it takes in place of stamps */
   bool has_helpers; /* a pixel takes part if one in its quad is covered */
   struct bp_depth_layout fetched_depth;
   struct bp_texel_form forms[BP_MAX_FORMS];
};

/* A variant takes switches or a texture of one texel for granted. The general code of its key does
 * not, and gives the same bits. */
bool bp_fs_key_is_variant(const struct bp_fs *fs, const struct bp_shader_key *key);
void bp_fs_key_generalize(const struct bp_fs *fs, struct bp_shader_key *key);

/* Variants and packed forms are only made of hot shaders, so they are never drafts. */
struct bp_code *bp_fs_compile(const struct bp_fs *fs, const struct bp_shader_key *key,
                              struct bp_problem *problem);

/* Whether a texture instruction is of a kind that can be a struct bp_access. */
bool bp_lookup_can_be_access(const nir_tex_instr *tex);

#endif
