/* SPDX-License-Identifier: MIT */

/* The instruction sets, and what C cannot say in one way on all of them. */
#ifndef BP_ARCH_H
#define BP_ARCH_H

#include <stdbool.h>
#include <stdint.h>

/* On x86-64 each has all of those before it. */
enum bp_isa {
   BP_ISA_SSE2,
   BP_ISA_AVX2,   /* with FMA, F16C and BMI2 */
   BP_ISA_AVX512, /* F, BW, DQ and VL */
   BP_ISA_NEON,
   BP_ISA_COUNT,
};

/* The best that this processor has. */
enum bp_isa bp_cpu_isa(void);

/* It has fused multiply-adds, shuffles of bytes and conversions of half floats. All that do give a
 * frame the same bits. */
static inline bool
bp_isa_is_modern(enum bp_isa isa)
{
   return isa != BP_ISA_SSE2;
}

static inline unsigned
bp_isa_bits(enum bp_isa isa)
{
   return isa == BP_ISA_NEON ? 128 : 128u << isa;
}

static inline const char *
bp_isa_name(enum bp_isa isa)
{
   return (const char *const[]){"SSE2", "AVX2", "AVX-512", "NEON"}[isa];
}

/* The rounding mode, the handling of denormals, and the masks and flags of exceptions. */
static inline unsigned bp_float_state(void);
static inline void bp_set_float_state(unsigned state);

static inline void bp_prefetch_for_write(const void *address);

/* For each round of a loop that waits. */
static inline void bp_spin(void);

/* Each of these defines the four above, and:
 *
 *    BP_BASE_ISA      which every processor of the architecture has
 *    BP_FLOAT_STATE   round to nearest, exceptions masked, denormals kept
 *    BP_MODERN        for a function that runs only where the chosen instruction set is modern
 *    BP_AVX512        for one that runs only where that is AVX-512
 */
#if defined(__x86_64__)
#include "arch/x86/bp_arch_x86.h"
#elif defined(__aarch64__) && defined(__AARCH64EL__)
#include "arch/arm64/bp_arch_arm64.h"
#else
#error "blendpipe needs x86-64 or little-endian ARM64"
#endif

#endif
