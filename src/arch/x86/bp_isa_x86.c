/* SPDX-License-Identifier: MIT */

/* Reads the features of an x86-64 processor. */

#include <cpuid.h>

#include "arch/bp_arch.h"

/* The registers that the kernel saves, as bits of XCR0. */
#define SAVES_YMM 0x06
#define SAVES_ZMM 0xe6

static bool
has_all(unsigned bits, unsigned wanted)
{
   return (bits & wanted) == wanted;
}

/* LLVM is given the levels x86-64-v3 and v4, so all of a level must be there. */
enum bp_isa
bp_cpu_isa(void)
{
   unsigned basic = 0, extended = 0, structured = 0, saved, unused;
   __get_cpuid(1, &unused, &unused, &basic, &unused);
   __get_cpuid(0x80000001, &unused, &unused, &extended, &unused);
   __get_cpuid_count(7, 0, &unused, &structured, &unused, &unused);

   if (!has_all(basic, bit_OSXSAVE | bit_AVX | bit_FMA | bit_F16C | bit_MOVBE | bit_POPCNT) ||
       !has_all(structured, bit_AVX2 | bit_BMI | bit_BMI2) || !has_all(extended, bit_LZCNT))
      return BP_ISA_SSE2;

   __asm__ volatile("xgetbv" : "=a"(saved), "=d"(unused) : "c"(0));
   if (has_all(saved, SAVES_ZMM) &&
       has_all(structured, bit_AVX512F | bit_AVX512BW | bit_AVX512CD | bit_AVX512DQ | bit_AVX512VL))
      return BP_ISA_AVX512;
   return has_all(saved, SAVES_YMM) ? BP_ISA_AVX2 : BP_ISA_SSE2;
}
