/* SPDX-License-Identifier: MIT */

/* What the processor offers this process. */
#ifndef BP_CPU_H
#define BP_CPU_H

#include "host/bp_settings.h"

/* For a C function that may run only where bp_settings()->isa is at least that. */
#define BP_AVX2_FEATURES "avx2,fma,bmi,bmi2,lzcnt,popcnt"
#define BP_AVX2 __attribute__((target(BP_AVX2_FEATURES)))
#define BP_AVX512 __attribute__((target(BP_AVX2_FEATURES ",avx512bw,avx512cd,avx512dq,avx512vl")))

static inline bool
bp_uses_wide_c(void)
{
   return bp_settings()->isa == BP_ISA_AVX512 && !bp_debug(BP_DEBUG_NO_WIDE);
}

enum bp_isa bp_cpu_isa(void);

/* The CPUs in the affinity mask, or fewer if a cgroup's quota pays for fewer. `root` is put
 * before the paths /proc and /sys. */
unsigned bp_cpu_count(const char *root);

#endif
