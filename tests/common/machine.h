/* SPDX-License-Identifier: MIT */

/* What tests need to know of the machine, found without the driver's help. */
#ifndef MACHINE_H
#define MACHINE_H

#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

/* Ends a test that hangs. Under emulation, BP_TEST_SLOWDOWN gives it so many times as long. */
static inline void
set_alarm(unsigned seconds)
{
   const char *slowdown = getenv("BP_TEST_SLOWDOWN");
   alarm(seconds * (slowdown ? strtoul(slowdown, NULL, 10) : 1));
}

/* qemu counts its translated code as the program's memory, and ignores a cap on it. */
static inline bool
is_emulated(void)
{
   return getenv("QEMU_LD_PREFIX");
}

/* Loads an LLVM that is not ours: Debian 12 has the first, and Debian 13 the second. */
static inline void *
open_other_llvm(int flags)
{
   void *library = dlopen("libLLVM-14.so.1", flags);
   return library ? library : dlopen("libLLVM-17.so.1", flags);
}

/* The floating-point control register, without its flags. States differ from the usual one by the
 * bits that follow it. */
#ifdef __x86_64__

#define FLOAT_USUAL 0x1f80u
#define FLOAT_ROUND_UP 0x4000u
#define FLOAT_ROUND_TO_ZERO 0x6000u
#define FLOAT_NO_DENORMALS 0x8040u
#define FLOAT_TRAPS 0x0680u
/* A whole state. With no mask set, every exception traps. */
#define FLOAT_WILDEST (FLOAT_ROUND_TO_ZERO | FLOAT_NO_DENORMALS)

static inline unsigned
float_control(void)
{
   return __builtin_ia32_stmxcsr() & ~0x3fu;
}

static inline void
set_float_control(unsigned control)
{
   __builtin_ia32_ldmxcsr(control);
}

static inline unsigned
widest_vector_bits(void)
{
   if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
      return 512;
   return __builtin_cpu_supports("avx2") ? 256 : 128;
}

#define CPU_IS_MODERN (widest_vector_bits() > 128)

#else

#define FLOAT_USUAL 0u
#define FLOAT_ROUND_UP 0x400000u
#define FLOAT_ROUND_TO_ZERO 0xc00000u
#define FLOAT_NO_DENORMALS 0x1000000u
/* Few ARM64 processors can trap. In place of that, these make every NaN the default one, and
 * change the format of half floats. */
#define FLOAT_TRAPS 0x6000000u
#define FLOAT_WILDEST (FLOAT_ROUND_TO_ZERO | FLOAT_NO_DENORMALS | FLOAT_TRAPS)

static inline unsigned
float_control(void)
{
   uint64_t control;
   __asm__ volatile("mrs %0, fpcr" : "=r"(control));
   return (unsigned)control;
}

static inline void
set_float_control(unsigned control)
{
   __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)control));
}

static inline unsigned
widest_vector_bits(void)
{
   return 128;
}

#define CPU_IS_MODERN 1

#endif

#endif
