/* SPDX-License-Identifier: MIT */

/* The process's blend shaders. Every function here is thread-safe. */
#ifndef BP_BLEND_CACHE_H
#define BP_BLEND_CACHE_H

#include "blend/bp_blend.h"

/* Past this many shaders, each new one takes the place of one that has no reference. */
#define BP_BLEND_CACHE_SIZE 1024

struct bp_blend_shader;

/* Returns a reference, or NULL without memory. Only BLENDPIPE_JIT=always compiles here.
 * A shader is never evicted while it has a reference. */
struct bp_blend_shader *bp_blend_shader_get(const struct bp_key *key);
void bp_blend_shader_unref(struct bp_blend_shader *shader);

/* Blends with compiled code if there is some. If not it evaluates, and has the key compiled on
 * another thread once it is hot. Expects the floating-point state BP_FLOAT_STATE. */
void bp_blend_shader_run(struct bp_blend_shader *shader, const struct bp_blend_args *args);

struct bp_blend_stats {
   uint64_t keys, evicted, compiled, failed, compile_ns;
   uint64_t compiled_pixels, evaluated_pixels; /* counted under BLENDPIPE_DEBUG=stats alone */
};

struct bp_blend_stats bp_blend_stats(void);

/* Prints the counts that BLENDPIPE_DEBUG=stats collects. */
void bp_blend_print_stats(void);

#endif
