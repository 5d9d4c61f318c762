/* SPDX-License-Identifier: MIT */

/* bp_target.h for ARM64. The relocations are those of LLVM's small, position-independent code. */

#include <llvm-c/Target.h>
#include <string.h>

#include "arch/bp_target.h"

/* adrp counts in blocks of this size, whatever that of the system's pages is. */
#define BLOCK_SHIFT 12
#define IN_BLOCK ((1u << BLOCK_SHIFT) - 1)

static void
initialize(void)
{
   LLVMInitializeAArch64TargetInfo();
   LLVMInitializeAArch64Target();
   LLVMInitializeAArch64TargetMC();
   LLVMInitializeAArch64AsmPrinter();
}

const struct bp_llvm_target bp_llvm_target = {
   .name = "aarch64",
   .triple = "aarch64-unknown-linux-gnu",
   .data_layout = "e-m:e-i8:8:32-i16:16:32-i64:64-i128:128-n32:64-S128-Fn32",
   .tuning = "neoverse-n1",
   .rounding = "llvm.aarch64.neon.fcvtns",
   .initialize = initialize,
   .isas[BP_ISA_NEON] = {"generic",
                         {
                            [BP_NARROW_WORDS] = "llvm.aarch64.neon.sqxtn",
                            [BP_NARROW_SHORTS] = "llvm.aarch64.neon.sqxtun",
                            [BP_SCALE_SHORTS] = "llvm.aarch64.neon.sqrdmulh",
                            [BP_PICK_BYTES] = "llvm.aarch64.neon.tbl1",
                            [BP_PICK_WORDS] = "llvm.aarch64.neon.tbl4",
                         }},
};

const Elf64_Half bp_elf_machine = EM_AARCH64;

struct bp_stub
bp_stub_make(void)
{
   /* ldr x16, .-8; br x16 */
   const uint32_t instructions[] = {0x58ffffd0, 0xd61f0200};
   struct bp_stub stub = {0};
   memcpy(stub.jump, instructions, sizeof(instructions));
   return stub;
}

size_t
bp_relocation_size(unsigned type)
{
   return type == R_AARCH64_ABS64 ? 8 : 4;
}

static enum bp_relocated
set_field(uint8_t *place, unsigned shift, unsigned bits, uint64_t value)
{
   const uint32_t mask = (uint32_t)((UINT64_C(1) << bits) - 1) << shift;
   uint32_t word;
   memcpy(&word, place, sizeof(word));
   word = (word & ~mask) | ((uint32_t)value << shift & mask);
   memcpy(place, &word, sizeof(word));
   return BP_RELOCATED;
}

static enum bp_relocated
set_signed_field(uint8_t *place, unsigned shift, unsigned bits, int64_t value)
{
   const int64_t top = value >> (bits - 1);
   return top == 0 || top == -1 ? set_field(place, shift, bits, value) : BP_RELOCATION_OUT_OF_REACH;
}

static enum bp_relocated
set_block(uint8_t *place, uint64_t address)
{
   const int64_t blocks = (int64_t)((address >> BLOCK_SHIFT) - ((uintptr_t)place >> BLOCK_SHIFT));
   set_field(place, 29, 2, blocks);
   return set_signed_field(place, 5, 19, blocks >> 2);
}

/* The rest of an address after adrp, in units of what is loaded. */
static enum bp_relocated
set_offset(uint8_t *place, uint64_t address, unsigned unit)
{
   return address % unit ? BP_RELOCATION_OUT_OF_REACH
                         : set_field(place, 10, BLOCK_SHIFT, (address & IN_BLOCK) / unit);
}

enum bp_relocated
bp_relocate(unsigned type, uint8_t *place, const struct bp_stub *symbol, int64_t addend)
{
   const uint64_t address = symbol->address + addend, entry = (uintptr_t)&symbol->address;
   switch (type) {
   case R_AARCH64_ABS64: memcpy(place, &address, sizeof(address)); return BP_RELOCATED;
   case R_AARCH64_PREL32:
      return set_signed_field(place, 0, 32, (int64_t)(address - (uintptr_t)place));
   case R_AARCH64_CALL26:
   case R_AARCH64_JUMP26: return set_signed_field(place, 0, 26, (symbol->jump - place) / 4);
   case R_AARCH64_ADR_PREL_PG_HI21: return set_block(place, address);
   case R_AARCH64_ADR_GOT_PAGE: return set_block(place, entry);
   case R_AARCH64_LD64_GOT_LO12_NC: return set_offset(place, entry, 8);
   case R_AARCH64_ADD_ABS_LO12_NC:
   case R_AARCH64_LDST8_ABS_LO12_NC: return set_offset(place, address, 1);
   case R_AARCH64_LDST16_ABS_LO12_NC: return set_offset(place, address, 2);
   case R_AARCH64_LDST32_ABS_LO12_NC: return set_offset(place, address, 4);
   case R_AARCH64_LDST64_ABS_LO12_NC: return set_offset(place, address, 8);
   case R_AARCH64_LDST128_ABS_LO12_NC: return set_offset(place, address, 16);
   default: return BP_RELOCATION_UNKNOWN;
   }
}

/* The load acquires, so that the function sees what was stored before it was put there. */
void
bp_write_closure(uint8_t *code, const void *record)
{
   /* ldr x1, .+16; ldar x16, [x1]; br x16; nop */
   const uint32_t instructions[] = {0x58000081, 0xc8dffc30, 0xd61f0200, 0xd503201f};
   memcpy(code, instructions, sizeof(instructions));
   memcpy(code + sizeof(instructions), &record, sizeof(record));
}
