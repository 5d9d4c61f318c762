/* SPDX-License-Identifier: MIT */

/* bp_target.h for x86-64. */

#include <llvm-c/Target.h>
#include <string.h>

#include "arch/bp_target.h"

static void
initialize(void)
{
   LLVMInitializeX86TargetInfo();
   LLVMInitializeX86Target();
   LLVMInitializeX86TargetMC();
   LLVMInitializeX86AsmPrinter();
}

const struct bp_llvm_target bp_llvm_target = {
   .name = "x86-64",
   .triple = "x86_64-unknown-linux-gnu",
   .data_layout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128",
   .initialize = initialize,
   .isas[BP_ISA_SSE2] = {"x86-64",
                         {
                            [BP_NARROW_WORDS] = "llvm.x86.sse2.packssdw.128",
                            [BP_NARROW_SHORTS] = "llvm.x86.sse2.packuswb.128",
                            [BP_MULTIPLY_HIGH] = "llvm.x86.sse2.pmulhu.w",
                            [BP_SCALE_SHORTS] = "llvm.x86.ssse3.pmul.hr.sw.128",
                            [BP_DOT_BYTES] = "llvm.x86.ssse3.pmadd.ub.sw.128",
                            [BP_PICK_BYTES] = "llvm.x86.ssse3.pshuf.b.128",
                         }},
   .isas[BP_ISA_AVX2] = {"x86-64-v3",
                         {
                            [BP_NARROW_WORDS] = "llvm.x86.avx2.packssdw",
                            [BP_NARROW_SHORTS] = "llvm.x86.avx2.packuswb",
                            [BP_MULTIPLY_HIGH] = "llvm.x86.avx2.pmulhu.w",
                            [BP_SCALE_SHORTS] = "llvm.x86.avx2.pmul.hr.sw",
                            [BP_DOT_BYTES] = "llvm.x86.avx2.pmadd.ub.sw",
                            [BP_PICK_BYTES] = "llvm.x86.avx2.pshuf.b",
                            [BP_PICK_WORDS] = "llvm.x86.avx2.permd",
                         }},
   .isas[BP_ISA_AVX512] = {"x86-64-v4",
                           {
                              [BP_NARROW_WORDS] = "llvm.x86.avx512.packssdw.512",
                              [BP_NARROW_SHORTS] = "llvm.x86.avx512.packuswb.512",
                              [BP_MULTIPLY_HIGH] = "llvm.x86.avx512.pmulhu.w.512",
                              [BP_SCALE_SHORTS] = "llvm.x86.avx512.pmul.hr.sw.512",
                              [BP_DOT_BYTES] = "llvm.x86.avx512.pmaddubs.w.512",
                              [BP_PICK_BYTES] = "llvm.x86.avx512.pshuf.b.512",
                              [BP_PICK_WORDS] = "llvm.x86.avx512.permvar.si.512",
                           }},
};

const Elf64_Half bp_elf_machine = EM_X86_64;

struct bp_stub
bp_stub_make(void)
{
   /* jmp *-14(%rip) */
   return (struct bp_stub){.jump = {0xff, 0x25, 0xf2, 0xff, 0xff, 0xff}};
}

size_t
bp_relocation_size(unsigned type)
{
   return type == R_X86_64_64 ? 8 : 4;
}

enum bp_relocated
bp_relocate(unsigned type, uint8_t *place, const struct bp_stub *symbol, int64_t addend)
{
   uint64_t value = symbol->address;
   switch (type) {
   case R_X86_64_64:
   case R_X86_64_PC32: break;
   case R_X86_64_PLT32: value = (uintptr_t)symbol->jump; break;
   case R_X86_64_GOTPCREL:
   case R_X86_64_GOTPCRELX:
   case R_X86_64_REX_GOTPCRELX: value = (uintptr_t)&symbol->address; break;
   default: return BP_RELOCATION_UNKNOWN;
   }

   value += addend;
   if (type != R_X86_64_64) {
      value -= (uintptr_t)place;
      if ((int64_t)value != (int32_t)value)
         return BP_RELOCATION_OUT_OF_REACH;
   }
   memcpy(place, &value, bp_relocation_size(type));
   return BP_RELOCATED;
}

void
bp_write_closure(uint8_t *code, const void *record)
{
   /* movabs $record, %rsi; jmp *(%rsi) */
   uint8_t instructions[] = {0x48, 0xbe, [10] = 0xff, 0x26};
   memcpy(instructions + 2, &record, sizeof(record));
   memcpy(code, instructions, sizeof(instructions));
}
