/* SPDX-License-Identifier: MIT */

/* Every ARM64 processor that runs Linux has NEON. */

#include "arch/bp_arch.h"

enum bp_isa
bp_cpu_isa(void)
{
   return BP_ISA_NEON;
}
