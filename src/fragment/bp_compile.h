/* SPDX-License-Identifier: MIT */

/* From a shader and the state that shapes it to a bp_shader_fn. The blend state is no part of
 * it, beyond the form in which colours are handed over. */
#ifndef BP_COMPILE_H
#define BP_COMPILE_H

#include "fragment/bp_fs.h"
#include "jit/bp_module.h"

/* What a variant takes for granted. It gives the same bits as one that takes nothing. */
struct bp_switches {
   uint32_t decided, holding; /* masks of conditions: those that are known, and those that hold */
   uint32_t ones;             /* a mask of the shader's `uniforms` */
   uint32_t idle_lookups;     /* a mask of the inline lookups whose texels do not matter */
};

struct bp_shader_key {
   struct bp_switches switches;

   uint8_t colors;  /* a mask of the outputs that are wanted */
   uint8_t packed;  /* and of those that are wanted as RGBA8 */
   uint8_t integer; /* and of those that hold integers */
   uint8_t samples;
   uint8_t alpha_func; /* enum compare_func */
   bool alpha_is_unorm8;
   bool alpha_to_coverage, alpha_to_one;
   bool smooth;
   bool multisample, per_sample;
   uint8_t alignment; /* 2 or 4: a pixel takes part if one in its block of that by 2 is covered */
   struct bp_texture_key textures[BP_MAX_UNITS];
};

/* On failure it returns NULL, and either sets fs->unsupported or logs one line. */
struct bp_code *bp_shader_compile(struct bp_fs *fs, const struct bp_shader_key *key);

/* Whether a texture instruction is compiled inline. If not, it needs a bp_lookup_fn, unless it
 * only asks for a size. */
bool bp_lookup_is_inline(const nir_tex_instr *tex, const struct bp_texture_key *key);

/* Whether such an instruction gives its unit's `texel` wherever it looks. */
static inline bool
bp_lookup_is_uniform(const nir_tex_instr *tex, const struct bp_texture_key *key)
{
   return key->is_one_texel && tex->op != nir_texop_txf;
}

/* Whether it can be a struct bp_access. */
bool bp_lookup_can_be_access(const nir_tex_instr *tex, const struct bp_texture_key *key);

/* Its offset along an axis, in texels. */
int bp_lookup_offset(const nir_tex_instr *tex, unsigned axis);

static inline bool
bp_lookup_is_query(const nir_tex_instr *tex)
{
   return tex->op == nir_texop_txs || tex->op == nir_texop_query_levels ||
          tex->op == nir_texop_texture_samples;
}

#endif
