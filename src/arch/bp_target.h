/* SPDX-License-Identifier: MIT */

/* The architecture as generated code meets it: LLVM's names for it, and its relocations. */
#ifndef BP_TARGET_H
#define BP_TARGET_H

#include <elf.h>
#include <stddef.h>

#include "arch/bp_arch.h"

/* Instructions that LLVM does not find in generic IR, or takes long to. All but the last work
 * within each 128 bits. */
enum bp_simd_op {
   BP_NARROW_WORDS,  /* those of a, then of b, to signed 16 bits with saturation */
   BP_NARROW_SHORTS, /* likewise to unsigned bytes */
   BP_MULTIPLY_HIGH, /* of unsigned 16 bits; x86-64 alone */
   BP_SCALE_SHORTS,  /* (a b + 2^14) >> 15, signed; not for two of -2^15 */
   BP_DOT_BYTES,     /* the sum of each two products of unsigned a and signed b, if it fits */
   BP_PICK_BYTES,    /* a[b], or 0 where the top bit of b is set; modern sets alone */
   BP_PICK_WORDS,    /* from one register or, on ARM64, from four; modern sets alone */
   BP_SIMD_OP_COUNT,
};

struct bp_llvm_target {
   const char *name, *triple, *data_layout;
   const char *tuning;   /* the processor that code is scheduled for, or NULL */
   const char *rounding; /* the intrinsic from up to four floats to words, or NULL for lrint */
   void (*initialize)(void);
   struct {
      /* A level, not the host's model, so that the code that is tested is the code that users run.
       */
      const char *cpu;
      const char *intrinsics[BP_SIMD_OP_COUNT]; /* on a whole register; NULL if there is none */
   } isas[BP_ISA_COUNT];
};

extern const struct bp_llvm_target bp_llvm_target;

/* Of an ELF object for this architecture. */
extern const Elf64_Half bp_elf_machine;

/* Each symbol has one, as its entry in both the GOT and the PLT. */
struct bp_stub {
   uint64_t address;
   uint8_t jump[8];
};

/* With the address 0. */
struct bp_stub bp_stub_make(void);

/* How many bytes a type of relocation changes. */
size_t bp_relocation_size(unsigned type);

enum bp_relocated {
   BP_RELOCATED,
   BP_RELOCATION_UNKNOWN,
   BP_RELOCATION_OUT_OF_REACH,
};

enum bp_relocated bp_relocate(unsigned type, uint8_t *place, const struct bp_stub *symbol,
                              int64_t addend);

/* Writes a function of one argument, which passes that and `record` on to the function that the
 * record's first word points to at the time. It is shorter than any page. */
void bp_write_closure(uint8_t *code, const void *record);

#endif
