/* SPDX-License-Identifier: MIT */

/* LLVM IR over the 16 lanes of a stamp. A value is a vector, or a scalar where all lanes agree.
 * These functions take either kind, and choose integer or float instructions by the type. */
#ifndef BP_LANES_H
#define BP_LANES_H

#include <stdbool.h>

#include "format/bp_stamp.h"
#include "jit/bp_simd.h"

#define BP_VECTOR_BYTES sizeof(uint32_t[BP_LANES])

typedef LLVMValueRef bp_value;

struct bp_lanes {
   struct bp_module module;
   LLVMBuilderRef builder;
   LLVMTypeRef i1, i8, i16, i32, i64, f32, ptr;

   /* Holds what is the same for all stamps. It stays open until bp_lanes_finish(). */
   LLVMBasicBlockRef preheader, first_block;
   bp_value args;
};

/* Starts `void name(const void *args)`, with the builder past the preheader. It is a draft where
 * BLENDPIPE_JIT is `auto`. */
bool bp_lanes_begin(struct bp_lanes *l, const char *name);
struct bp_code *bp_lanes_finish(struct bp_lanes *l);

/* Types and constants */
LLVMTypeRef bp_vtype(LLVMTypeRef element);
LLVMTypeRef bp_vlike(bp_value shape, LLVMTypeRef element);
LLVMTypeRef bp_int_type(struct bp_lanes *l, unsigned bits);
LLVMTypeRef bp_float_type(struct bp_lanes *l, unsigned bits);
unsigned bp_vbits(bp_value v); /* of an element */
bool bp_is_vector(bp_value v);
bp_value bp_vi(struct bp_lanes *l, uint32_t value);
bp_value bp_vf(struct bp_lanes *l, float value);
bp_value bp_vconst(bp_value like, uint64_t value); /* an integer */
bp_value bp_vreal(bp_value like, double value);
bp_value bp_vtable(LLVMTypeRef element, const int *values, unsigned count);

/* Conversions. The first two keep the bits, however many there are. */
bp_value bp_vint(struct bp_lanes *l, bp_value v);
bp_value bp_vfloat(struct bp_lanes *l, bp_value v);
bp_value bp_vcast(struct bp_lanes *l, LLVMOpcode op, bp_value v, LLVMTypeRef element);
bp_value bp_vresize(struct bp_lanes *l, bp_value v, LLVMTypeRef element);
bp_value bp_vview(struct bp_lanes *l, bp_value v, LLVMTypeRef element);
bp_value bp_vround(struct bp_lanes *l, bp_value v);    /* as bp_vector_round() */
bp_value bp_vtruncate(struct bp_lanes *l, bp_value v); /* any word if out of range */
bp_value bp_vsplat(struct bp_lanes *l, bp_value v);
bp_value bp_vbyte(struct bp_lanes *l, bp_value words, unsigned byte);
bp_value bp_vlane(struct bp_lanes *l, bp_value v, unsigned lane);
bp_value bp_vshuffle(struct bp_lanes *l, bp_value a, bp_value b, const int *order, unsigned count);
bp_value bp_vslice(struct bp_lanes *l, bp_value v, unsigned first, unsigned count);
bp_value bp_vconcat(struct bp_lanes *l, bp_value a, bp_value b);

/* Between a vector of booleans and a 16-bit mask. */
bp_value bp_vmask(struct bp_lanes *l, bp_value booleans);
bp_value bp_vbooleans(struct bp_lanes *l, bp_value mask);
bp_value bp_vany(struct bp_lanes *l, bp_value booleans);

/* One of LLVM's reductions of a vector to a scalar. */
bp_value bp_vreduce(struct bp_lanes *l, const char *intrinsic, bp_value v);

/* Of a scalar that is not 0: the number of its lowest bit, and the other bits. */
bp_value bp_vlowest_bit(struct bp_lanes *l, bp_value mask);
bp_value bp_vwithout_lowest_bit(struct bp_lanes *l, bp_value mask);

/* Arithmetic. Where a float is NaN, min and max give b. */
bp_value bp_vop(struct bp_lanes *l, LLVMOpcode op, bp_value a, bp_value b);
bp_value bp_vopi(struct bp_lanes *l, LLVMOpcode op, bp_value a, uint64_t b);
bp_value bp_vadd(struct bp_lanes *l, bp_value a, bp_value b);
bp_value bp_vsub(struct bp_lanes *l, bp_value a, bp_value b);
bp_value bp_vmul(struct bp_lanes *l, bp_value a, bp_value b);
bp_value bp_vnot(struct bp_lanes *l, bp_value a);
bp_value bp_vmin(struct bp_lanes *l, bp_value a, bp_value b);
bp_value bp_vmax(struct bp_lanes *l, bp_value a, bp_value b);
bp_value bp_vclamp(struct bp_lanes *l, bp_value v, bp_value low, bp_value high);
bp_value bp_vsaturate(struct bp_lanes *l, bp_value v);
bp_value bp_vicmp(struct bp_lanes *l, LLVMIntPredicate predicate, bp_value a, bp_value b);
bp_value bp_vfcmp(struct bp_lanes *l, LLVMRealPredicate predicate, bp_value a, bp_value b);
bp_value bp_vselect(struct bp_lanes *l, bp_value condition, bp_value a, bp_value b);

/* `func` is an enum compare_func. Integers compare as signed. */
bp_value bp_vcompare(struct bp_lanes *l, unsigned func, bp_value a, bp_value b);

/* a * b + c, fused by modern instruction sets. */
bp_value bp_vmad(struct bp_lanes *l, bp_value a, bp_value b, bp_value c);

bp_value bp_vunary(struct bp_lanes *l, const char *intrinsic, bp_value a);
bp_value bp_vbinary(struct bp_lanes *l, const char *intrinsic, bp_value a, bp_value b);

/* BP_SCALE_SHORTS. `a` is a vector. */
bp_value bp_vscale_shorts(struct bp_lanes *l, bp_value a, bp_value b);

/* Memory. Offsets are in bytes, and nothing needs to be aligned. */
bp_value bp_vat(struct bp_lanes *l, bp_value base, bp_value offset);
bp_value bp_vfield(struct bp_lanes *l, bp_value base, size_t offset);
bp_value bp_vindex(struct bp_lanes *l, bp_value base, bp_value index, size_t stride);
bp_value bp_vload(struct bp_lanes *l, LLVMTypeRef type, bp_value address);
void bp_vstore(struct bp_lanes *l, bp_value v, bp_value address);
bp_value bp_vlocal(struct bp_lanes *l, LLVMTypeRef type);
bp_value bp_vlocal_bytes(struct bp_lanes *l, size_t size); /* aligned for any vector */
bp_value bp_vgather(struct bp_lanes *l, bp_value addresses);

/* One element of a constant bp_vtable(). */
bp_value bp_ventry(struct bp_lanes *l, LLVMTypeRef element, const int *values, unsigned count,
                   bp_value index);

/* Each lane's word of a table of BP_LANES. */
bp_value bp_vpick(struct bp_lanes *l, bp_value table, bp_value indices);

#define BP_VMEMBER(l, type, base, parent, member)                                                  \
   bp_vload(l, (l)->type, bp_vfield(l, base, offsetof(parent, member)))

/* Control flow. What is built between bp_hoist() and bp_resume() goes in the preheader. */
LLVMBasicBlockRef bp_hoist(struct bp_lanes *l);
void bp_resume(struct bp_lanes *l, LLVMBasicBlockRef block);
bool bp_is_hoisted(struct bp_lanes *l, bp_value v);
LLVMBasicBlockRef bp_block(struct bp_lanes *l);

/* bp_if(), perhaps bp_else(), then bp_endif(). Values leave a branch through bp_vlocal(). */
struct bp_branch {
   LLVMBasicBlockRef end;
};
struct bp_branch bp_if(struct bp_lanes *l, bp_value condition);
struct bp_branch bp_if_rarely(struct bp_lanes *l, bp_value condition);
void bp_else(struct bp_lanes *l, struct bp_branch *branch);
void bp_endif(struct bp_lanes *l, struct bp_branch *branch);

/* Runs at least once, for index from `first` up to, and without, an end. */
struct bp_loop {
   LLVMBasicBlockRef head;
   bp_value index;
};
struct bp_loop bp_for(struct bp_lanes *l, bp_value first);
void bp_endfor(struct bp_lanes *l, struct bp_loop *loop, bp_value end);
void bp_endfor_by(struct bp_lanes *l, struct bp_loop *loop, bp_value step, bp_value end);
void bp_endfor_at(struct bp_lanes *l, struct bp_loop *loop, bp_value next, bp_value end);
void bp_endfor_while(struct bp_lanes *l, struct bp_loop *loop, bp_value next, bp_value goes_on);

/* Likewise for each bit of a mask. The index is the bits that are left, from the present one up. */
void bp_endfor_bits(struct bp_lanes *l, struct bp_loop *loop);

#endif
