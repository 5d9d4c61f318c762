/* SPDX-License-Identifier: MIT */

/* The compiled code that a context uses, and the disk cache behind it. What these functions return
 * lasts until bp_code_cache_empty(). They return NULL if it cannot be had, and leave the reason.
 * Any thread may call them.
 *
 * Only a general draft is compiled while the caller waits. Its refined code, and a variant, take
 * its place by themselves once it is hot. Code for packed fragments is NULL, for no reason, until
 * the background thread has made it. */
#ifndef BP_CODE_CACHE_H
#define BP_CODE_CACHE_H

#include "blend/bp_blend_cache.h"
#include "compute/bp_cs.h"
#include "fragment/bp_compile.h"
#include "fragment/bp_depth.h"
#include "sample/bp_lookup.h"
#include "vertex/bp_vs.h"

struct bp_code_cache {
   struct set *entries;
   struct disk_cache *disk;

   pthread_mutex_t lock;
   pthread_cond_t compiled;
   atomic_bool is_full;     /* so the context should finish its drawing and empty it */
   atomic_bool has_problem; /* that no one has taken yet */
   struct bp_problem problem;
};

bool bp_code_cache_init(struct bp_code_cache *cache, struct disk_cache *disk);
void bp_code_cache_destroy(struct bp_code_cache *cache);

void bp_code_cache_empty(struct bp_code_cache *cache);

/* Before a shader is freed, while no chunk runs. Its code stays. */
void bp_code_cache_forget(struct bp_code_cache *cache, const struct bp_shader *shader);
struct bp_problem bp_code_cache_take_problem(struct bp_code_cache *cache);

/* A shader gets only a few variants with switches compiled in. False if these are one too many. */
bool bp_claim_variant(struct bp_code_cache *cache, struct bp_fs *fs,
                      const struct bp_switches *switches);

bp_vs_fn bp_get_vertex_shader(struct bp_code_cache *cache, const struct bp_vs *vs,
                              const struct bp_texture_key *textures);
bp_cs_fn bp_get_compute_shader(struct bp_code_cache *cache, const struct bp_cs *cs,
                               const struct bp_texture_key *textures);
bp_shader_fn bp_get_fragment_shader(struct bp_code_cache *cache, const struct bp_fs *fs,
                                    const struct bp_shader_key *key);
bp_depth_fn bp_get_depth_test(struct bp_code_cache *cache, const struct bp_depth_key *key);
bp_lookup_fn bp_get_lookup(struct bp_code_cache *cache, const struct bp_lookup_key *key);
struct bp_blend_shader *bp_get_blend_shader(struct bp_code_cache *cache, const struct bp_key *key);

#endif
