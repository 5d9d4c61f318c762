/* SPDX-License-Identifier: MIT */

/* Atomics. Lanes that agree on the place need one between them. */

#include "shader/bp_places.h"

static const struct operation {
   LLVMAtomicRMWBinOp atomic;
   bool is_associative;
   uint32_t identity;
} operations[] = {
   [nir_atomic_op_iadd] = {LLVMAtomicRMWBinOpAdd, true, 0},
   [nir_atomic_op_imin] = {LLVMAtomicRMWBinOpMin, true, INT32_MAX},
   [nir_atomic_op_umin] = {LLVMAtomicRMWBinOpUMin, true, UINT32_MAX},
   [nir_atomic_op_imax] = {LLVMAtomicRMWBinOpMax, true, 1u << 31},
   [nir_atomic_op_umax] = {LLVMAtomicRMWBinOpUMax, true, 0},
   [nir_atomic_op_iand] = {LLVMAtomicRMWBinOpAnd, true, UINT32_MAX},
   [nir_atomic_op_ior] = {LLVMAtomicRMWBinOpOr, true, 0},
   [nir_atomic_op_ixor] = {LLVMAtomicRMWBinOpXor, true, 0},
   [nir_atomic_op_xchg] = {LLVMAtomicRMWBinOpXchg},
};

static bp_value
is_signalling(struct bp_lanes *l, bp_value bits)
{
   const uint32_t infinity = 0x7f800000, quiet = 0x400000;
   bp_value payload = bp_vopi(l, LLVMSub, bp_vopi(l, LLVMAnd, bits, INT32_MAX), infinity + 1);
   return bp_vicmp(l, LLVMIntULT, payload, bp_vi(l, quiet - 1));
}

/* A quiet NaN gives way to a number, and a number to a signalling NaN. */
static bp_value
extreme(struct bp_lanes *l, LLVMRealPredicate wins, bp_value old, bp_value other)
{
   bp_value a = bp_vfloat(l, old), b = bp_vfloat(l, other);
   bp_value changes = bp_vop(l, LLVMOr, bp_vfcmp(l, wins, b, a), bp_vfcmp(l, LLVMRealUNO, a, a));
   changes = bp_vop(l, LLVMOr, changes, is_signalling(l, other));
   return bp_vselect(l, is_signalling(l, old), old, bp_vselect(l, changes, other, old));
}

bool
bp_can_update(const nir_intrinsic_instr *atomic)
{
   return atomic->def.bit_size == 32 && nir_intrinsic_atomic_op(atomic) <= nir_atomic_op_fcmpxchg;
}

/* What an atomic leaves in place of `old`. */
static bp_value
combine(struct bp_lanes *l, nir_atomic_op op, bp_value old, const bp_value operands[2])
{
   bp_value a = operands[0], old_real = bp_vfloat(l, old), real = bp_vfloat(l, a);
   switch (op) {
   case nir_atomic_op_iadd: return bp_vadd(l, old, a);
   case nir_atomic_op_imin: return bp_vmin(l, old, a);
   case nir_atomic_op_umin: return bp_vbinary(l, "llvm.umin", old, a);
   case nir_atomic_op_imax: return bp_vmax(l, old, a);
   case nir_atomic_op_umax: return bp_vbinary(l, "llvm.umax", old, a);
   case nir_atomic_op_iand: return bp_vop(l, LLVMAnd, old, a);
   case nir_atomic_op_ior: return bp_vop(l, LLVMOr, old, a);
   case nir_atomic_op_ixor: return bp_vop(l, LLVMXor, old, a);
   case nir_atomic_op_fadd: return bp_vint(l, bp_vadd(l, old_real, real));
   case nir_atomic_op_fmin: return extreme(l, LLVMRealOLT, old, a);
   case nir_atomic_op_fmax: return extreme(l, LLVMRealOGT, old, a);
   case nir_atomic_op_cmpxchg:
      return bp_vselect(l, bp_vicmp(l, LLVMIntEQ, old, a), operands[1], old);
   case nir_atomic_op_fcmpxchg:
      return bp_vselect(l, bp_vfcmp(l, LLVMRealOEQ, old_real, real), operands[1], old);
   default: assert(op == nir_atomic_op_xchg); return a;
   }
}

static bp_value
swap_until_unchanged(struct bp_lanes *l, nir_atomic_op op, bp_value address,
                     const bp_value operands[2])
{
   const LLVMAtomicOrdering order = LLVMAtomicOrderingSequentiallyConsistent;
   LLVMBasicBlockRef again = bp_block(l), after = bp_block(l);
   LLVMBuildBr(l->builder, again);
   bp_resume(l, again);

   bp_value old = LLVMBuildLoad2(l->builder, l->i32, address, "");
   LLVMSetOrdering(old, LLVMAtomicOrderingMonotonic);
   bp_value swap = LLVMBuildAtomicCmpXchg(l->builder, address, old, combine(l, op, old, operands),
                                          order, order, false);
   LLVMBuildCondBr(l->builder, LLVMBuildExtractValue(l->builder, swap, 1, ""), after, again);
   bp_resume(l, after);
   return old;
}

/* Returns what was there. */
static bp_value
update(struct bp_lanes *l, const struct bp_places *p, nir_atomic_op op, bp_value address,
       const bp_value operands[2])
{
   if (p->is_private) {
      bp_value old = bp_vload(l, l->i32, address);
      bp_vstore(l, combine(l, op, old, operands), address);
      return old;
   }
   if (op >= ARRAY_SIZE(operations))
      return swap_until_unchanged(l, op, address, operands);
   return LLVMBuildAtomicRMW(l->builder, operations[op].atomic, address, operands[0],
                             LLVMAtomicOrderingSequentiallyConsistent, false);
}

static bp_value
from_earlier_lanes(struct bp_lanes *l, bp_value v, int distance, bp_value fill)
{
   int order[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      order[i] = i < distance ? BP_LANES : i - distance;
   return bp_vshuffle(l, v, bp_vsplat(l, fill), order, BP_LANES);
}

/* By a prefix sum, each lane gets what it would have found in its turn. */
static bp_value
update_once(struct bp_compiler *c, const struct bp_places *p, nir_atomic_op op, bp_value operand)
{
   struct bp_lanes *l = &c->lanes;
   bp_value mask = bp_writing_lanes(c, p), identity = bp_vi(l, operations[op].identity);
   bp_value result = bp_vlocal(l, bp_vtype(l->i32));
   bp_vstore(l, LLVMConstNull(bp_vtype(l->i32)), result);

   struct bp_branch branch = bp_if(l, LLVMBuildIsNotNull(l->builder, mask, ""));
   bp_value sums = bp_vselect(l, bp_vbooleans(l, mask), operand, identity);
   for (int distance = 1; distance < BP_LANES; distance *= 2)
      sums = combine(l, op, sums, (bp_value[2]){from_earlier_lanes(l, sums, distance, identity)});
   bp_value old = update(l, p, op, bp_vindex(l, p->base, p->offsets, 1),
                         (bp_value[2]){bp_vlane(l, sums, BP_LANES - 1)});
   bp_vstore(l, combine(l, op, old, (bp_value[2]){from_earlier_lanes(l, sums, 1, identity)}),
             result);
   bp_endif(l, &branch);
   return bp_vload(l, bp_vtype(l->i32), result);
}

bp_value
bp_update_places(struct bp_compiler *c, const struct bp_places *p, nir_atomic_op op,
                 const bp_value operands[2])
{
   struct bp_lanes *l = &c->lanes;
   assert(p->bytes == 4 && p->planes <= 1);
   if (!bp_is_vector(p->offsets) && op < ARRAY_SIZE(operations) && operations[op].is_associative)
      return update_once(c, p, op, bp_vint(l, operands[0]));

   bp_value staged[2] = {NULL}, own[2] = {NULL};
   bp_value results = bp_staging(c, offsetof(struct bp_staging, words[2]));
   bp_vstore(l, LLVMConstNull(bp_vtype(l->i32)), results);
   for (unsigned i = 0; i < 2 && operands[i]; i++) {
      staged[i] = bp_staging(c, offsetof(struct bp_staging, words[i]));
      bp_vstore(l, bp_vsplat(l, operands[i]), staged[i]);
   }

   const struct bp_lane_loop loop = bp_for_lanes(c, p, bp_writing_lanes(c, p));
   for (unsigned i = 0; i < 2 && operands[i]; i++)
      own[i] = bp_vload(l, l->i32, bp_vindex(l, staged[i], loop.lane, 4));
   bp_vstore(l, update(l, p, op, loop.address, own), bp_vindex(l, results, loop.lane, 4));
   bp_endfor_lanes(l, &loop);
   return bp_vload(l, bp_vtype(l->i32), results);
}
