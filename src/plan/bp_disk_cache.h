/* SPDX-License-Identifier: MIT */

/* Compiled code in Mesa's shader cache, by any bytes that name it. The cache may be NULL. */
#ifndef BP_DISK_CACHE_H
#define BP_DISK_CACHE_H

#include "jit/bp_module.h"

struct disk_cache;

/* Keyed by this build and this CPU. NULL if caching is off. */
struct disk_cache *bp_disk_cache_create(void);

/* A name may have both a draft and its refined code. `label` is for profiles. */
struct bp_code *bp_disk_cache_load(struct disk_cache *disk, const void *name, size_t name_size,
                                   bool is_draft, const char *label);
void bp_disk_cache_store(struct disk_cache *disk, const void *name, size_t name_size,
                         const struct bp_code *code);

#endif
