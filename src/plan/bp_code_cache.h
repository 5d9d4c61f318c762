/* SPDX-License-Identifier: MIT */

/* The compiled code that a context uses, and the disk cache behind it. What these functions return
 * lasts until bp_code_cache_empty(). They return NULL if it cannot be had. */
#ifndef BP_CODE_CACHE_H
#define BP_CODE_CACHE_H

#include "blend/bp_blend_cache.h"
#include "fragment/bp_compile.h"
#include "fragment/bp_depth.h"
#include "sample/bp_lookup.h"

struct bp_code_cache {
   struct set *entries;
   struct disk_cache *disk;
   lp_context_ref llvm;
};

bool bp_code_cache_init(struct bp_code_cache *cache, struct disk_cache *disk);
void bp_code_cache_finish(struct bp_code_cache *cache);

/* Once it is full, the context finishes its drawing and empties it. */
bool bp_code_cache_is_full(const struct bp_code_cache *cache);
void bp_code_cache_empty(struct bp_code_cache *cache);

bp_shader_fn bp_get_shader(struct bp_code_cache *cache, struct bp_fs *fs,
                           const struct bp_shader_key *key);
bp_depth_fn bp_get_depth_test(struct bp_code_cache *cache, const struct bp_depth_key *key);
bp_lookup_fn bp_get_lookup(struct bp_code_cache *cache, const struct bp_lookup_key *key);
struct bp_blend_shader *bp_get_blend_shader(struct bp_code_cache *cache, const struct bp_key *key);

/* Keyed by this build and this CPU. NULL if caching is off. */
struct disk_cache *bp_disk_cache_create(void);

/* For gallivm's code. `cache` is a struct bp_code_cache. */
void bp_disk_cache_find(void *cache, struct lp_cached_code *code, unsigned char hash[20]);
void bp_disk_cache_store(void *cache, struct lp_cached_code *code, unsigned char hash[20]);

#endif
