/* SPDX-License-Identifier: MIT */

/* What BLENDPIPE_DEBUG=stats prints. */
#ifndef BP_STATS_H
#define BP_STATS_H

#include <stdbool.h>
#include <stdint.h>

enum bp_compiled {
   BP_COMPILED_VERTEX,
   BP_COMPILED_FRAGMENT,
   BP_COMPILED_COMPUTE,
   BP_COMPILED_LOOKUP,
   BP_COMPILED_TESTS,
   BP_COMPILED_ASIDE, /* of any kind, while no draw waits */
   BP_COMPILED_COUNT,
};

void bp_stats_print_at_exit(void);
void bp_stats_count_compile(enum bp_compiled what, uint64_t nanoseconds);

/* Where the nanoseconds that code of this name runs are added up, or NULL if they are not wanted.
 */
_Atomic uint64_t *bp_stats_account(const char *label);

/* Counts a draw. `path` is a literal. */
void bp_stats_count_draw(const uint8_t shader_hash[20], const char *path);

#endif
