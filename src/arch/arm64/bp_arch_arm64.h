/* SPDX-License-Identifier: MIT */

/* bp_arch.h for ARM64. */
#ifndef BP_ARCH_ARM64_H
#define BP_ARCH_ARM64_H

#define BP_BASE_ISA BP_ISA_NEON
#define BP_FLOAT_STATE 0

#define BP_MODERN
#define BP_AVX512

/* A state is FPCR, with the five flags of IEEE 754 from FPSR above its highest bit. */
#define BP_FLOAT_FLAGS_SHIFT 27

static inline unsigned
bp_float_state(void)
{
   uint64_t control, status;
   __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr" : "=r"(control), "=r"(status));
   return (unsigned)(control | (status & 0x1f) << BP_FLOAT_FLAGS_SHIFT);
}

/* A write to FPCR waits for all arithmetic in flight, so it is made only for a change. */
static inline void
bp_set_float_state(unsigned state)
{
   const uint64_t control = state & ((1u << BP_FLOAT_FLAGS_SHIFT) - 1);
   uint64_t present;
   __asm__ volatile("mrs %0, fpcr" : "=r"(present));
   if (present != control)
      __asm__ volatile("msr fpcr, %0" : : "r"(control));
   __asm__ volatile("msr fpsr, %0" : : "r"((uint64_t)(state >> BP_FLOAT_FLAGS_SHIFT)));
}

static inline void
bp_prefetch_for_write(const void *address)
{
   __builtin_prefetch(address, 1);
}

/* On a core with one thread, `yield` takes no time at all. */
static inline void
bp_spin(void)
{
   __asm__ volatile("isb");
}

#endif
