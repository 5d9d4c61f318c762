/* SPDX-License-Identifier: MIT */

/* bp_arch.h for x86-64. */
#ifndef BP_ARCH_X86_H
#define BP_ARCH_X86_H

#include <xmmintrin.h>

#define BP_BASE_ISA BP_ISA_SSE2
#define BP_FLOAT_STATE 0x1f80

#define BP_AVX2_FEATURES "avx2,fma,bmi,bmi2,lzcnt,popcnt"
#define BP_MODERN __attribute__((target(BP_AVX2_FEATURES)))
#define BP_AVX512 __attribute__((target(BP_AVX2_FEATURES ",avx512bw,avx512cd,avx512dq,avx512vl")))

static inline unsigned
bp_float_state(void)
{
   return _mm_getcsr();
}

static inline void
bp_set_float_state(unsigned state)
{
   _mm_setcsr(state);
}

/* A processor that does not know the instruction skips it. */
static inline void
bp_prefetch_for_write(const void *address)
{
   __asm__("prefetchw (%0)" : : "r"(address));
}

static inline void
bp_spin(void)
{
   _mm_pause();
}

#endif
