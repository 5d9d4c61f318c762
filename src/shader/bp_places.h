/* SPDX-License-Identifier: MIT */

/* Loads, stores and atomics at a place of each lane's own, for buffers, images and shared memory.
 * None touches a byte beside those of its lanes. */
#ifndef BP_PLACES_H
#define BP_PLACES_H

#include "shader/bp_compiler.h"

struct bp_places {
   bp_value base;    /* `bytes` can be read there even if no lane is inside */
   bp_value offsets; /* unsigned; a scalar where all lanes agree */
   bp_value inside;  /* the other lanes read zero and write nothing */
   unsigned bytes;   /* 1, 2, 4, 8, 12 or 16 */

   /* Above 1, a place has so many words, which lie that far apart. `bytes` is then 4. */
   unsigned planes, plane_bytes;

   bool may_be_runs; /* it is worth a test whether each eight lanes lie side by side */
   bool is_volatile;
   bool is_private; /* no other thread can reach it */
};

/* A guess at how much a value grows from one lane to the next. It decides no result. */
int64_t bp_guess_step(nir_scalar value);

/* Words are 32-bit integers, of which a shorter place has the low bits. */
void bp_load_places(struct bp_compiler *c, const struct bp_places *places, bp_value words[4]);
void bp_store_places(struct bp_compiler *c, const struct bp_places *places,
                     const bp_value words[4]);

bool bp_can_update(const nir_intrinsic_instr *atomic);

/* Lanes take turns in order. Only a swap has a second operand: the value that it stores. */
bp_value bp_update_places(struct bp_compiler *c, const struct bp_places *places, nir_atomic_op op,
                          const bp_value operands[2]);

/* For the files that make these. */

/* Room on the stack, for a loop over lanes. */
struct bp_staging {
   uint32_t offsets[BP_LANES];
   uint32_t words[4][BP_LANES];
};

bp_value bp_staging(struct bp_compiler *c, size_t offset);

/* The lanes that may write there, as a mask. */
bp_value bp_writing_lanes(struct bp_compiler *c, const struct bp_places *places);

/* A loop over the lanes of a mask. It gives the address of each one's place. */
struct bp_lane_loop {
   bp_value lane, address, left;
   LLVMBasicBlockRef head, after;
};

struct bp_lane_loop bp_for_lanes(struct bp_compiler *c, const struct bp_places *places,
                                 bp_value mask);
void bp_endfor_lanes(struct bp_lanes *l, const struct bp_lane_loop *loop);

#endif
