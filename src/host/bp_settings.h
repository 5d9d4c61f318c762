/* SPDX-License-Identifier: MIT */

/* The BLENDPIPE_* environment variables, read once. */
#ifndef BP_SETTINGS_H
#define BP_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

#include "arch/bp_arch.h"

#define BP_MAX_THREADS 64

enum bp_jit_mode {
   BP_JIT_AUTO,
   BP_JIT_ALWAYS,
   BP_JIT_NEVER,
};

enum bp_debug_flag {
   BP_DEBUG_STATS = 1 << 0,
   BP_DEBUG_IR = 1 << 1,
   BP_DEBUG_ASM = 1 << 2,
   BP_DEBUG_PERF = 1 << 3,
   BP_DEBUG_NIR = 1 << 4,
   BP_DEBUG_TRACE = 1 << 5,
   BP_DEBUG_DELAYS = 1 << 6,
   BP_DEBUG_GUARDS = 1 << 7,

   /* Each of these turns one fast path off. None changes a pixel. */
   BP_DEBUG_NO_SOLID = 1 << 8,
   BP_DEBUG_NO_COPY = 1 << 9,
   BP_DEBUG_NO_PAIRS = 1 << 10,
   BP_DEBUG_NO_CULL = 1 << 11,
   BP_DEBUG_NO_ROWS = 1 << 12,
   BP_DEBUG_NO_COMPRESS = 1 << 13,
   BP_DEBUG_NO_OVERLAP = 1 << 14,
   BP_DEBUG_NO_WIDE = 1 << 15,
   BP_DEBUG_NO_VARIANTS = 1 << 16,
   BP_DEBUG_NO_PREDICT = 1 << 17,
   BP_DEBUG_NO_TEXEL = 1 << 18,
   BP_DEBUG_NO_MASKS = 1 << 19,
   BP_DEBUG_NO_PACK = 1 << 20,
   BP_DEBUG_NO_DEFER = 1 << 21,
   BP_DEBUG_NO_TURNS = 1 << 22,
   BP_DEBUG_NO_BLOCKS = 1 << 23,
   BP_DEBUG_NO_EARLY = 1 << 24,
   BP_DEBUG_NO_DIRECT = 1 << 25,
   BP_DEBUG_NO_RENAME = 1 << 26,
   BP_DEBUG_NO_FAST = 0x7fffff00,
};

struct bp_settings {
   unsigned threads; /* 1 to BP_MAX_THREADS, the calling thread included */
   enum bp_isa isa;  /* never more than the CPU has */
   enum bp_jit_mode jit;
   uint32_t debug;       /* enum bp_debug_flag */
   unsigned max_samples; /* that the driver offers */
   unsigned fail_alloc;  /* the allocation to fail, counted from 1, or 0 */
};

const struct bp_settings *bp_settings(void);

/* Reads the environment now. `defaults` also gives the best instruction set that may be chosen. */
struct bp_settings bp_settings_read(struct bp_settings defaults);

static inline bool
bp_debug(enum bp_debug_flag flag)
{
   return bp_settings()->debug & flag;
}

/* For BLENDPIPE_DEBUG=stats: notes that the fast path which `flag` turns off was taken. */
void bp_count_path(enum bp_debug_flag flag);
void bp_print_paths(void);

#endif
