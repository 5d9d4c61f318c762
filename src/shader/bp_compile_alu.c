/* SPDX-License-Identifier: MIT */

/* Arithmetic. Nothing is fused but what NIR has, so the predictor can repeat it in C. */

#include "jit/bp_math.h"
#include "shader/bp_compiler.h"

/* A NaN gives way to a number. Programs rely on that, though GLSL does not promise it. */
static bp_value
extreme(struct bp_lanes *l, bool greatest, bp_value a, bp_value b)
{
   bp_value result = greatest ? bp_vmax(l, a, b) : bp_vmin(l, a, b);
   return bp_vselect(l, bp_vfcmp(l, LLVMRealUNO, b, b), a, result);
}

static bp_value
emit_float(struct bp_lanes *l, nir_op op, bp_value a, bp_value b)
{
   switch (op) {
   case nir_op_fadd: return bp_vadd(l, a, b);
   case nir_op_fsub: return bp_vsub(l, a, b);
   case nir_op_fmul: return bp_vmul(l, a, b);
   case nir_op_fdiv: return bp_vop(l, LLVMFDiv, a, b);
   case nir_op_fneg: return LLVMBuildFNeg(l->builder, a, "");
   case nir_op_fabs: return bp_vunary(l, "llvm.fabs", a);
   case nir_op_fsat: return bp_vsaturate(l, a);
   case nir_op_fmin: return extreme(l, false, a, b);
   case nir_op_fmax: return extreme(l, true, a, b);
   case nir_op_ffloor: return bp_vunary(l, "llvm.floor", a);
   case nir_op_fceil: return bp_vunary(l, "llvm.ceil", a);
   case nir_op_ftrunc: return bp_vunary(l, "llvm.trunc", a);
   case nir_op_fround_even: return bp_vunary(l, "llvm.rint", a);
   case nir_op_fsqrt: return bp_vunary(l, "llvm.sqrt", a);
   case nir_op_frcp: return bp_vop(l, LLVMFDiv, bp_vreal(a, 1), a);
   case nir_op_frsq: return bp_vop(l, LLVMFDiv, bp_vreal(a, 1), bp_vunary(l, "llvm.sqrt", a));
   case nir_op_fexp2: return bp_vexp2(l, a);
   case nir_op_flog2: return bp_vlog2(l, a);
   case nir_op_fpow: return bp_vpow(l, a, b);
   case nir_op_fsin: return bp_vsin(l, a);
   case nir_op_fcos: return bp_vcos(l, a);
   case nir_op_flt: return bp_vfcmp(l, LLVMRealOLT, a, b);
   case nir_op_fge: return bp_vfcmp(l, LLVMRealOGE, a, b);
   case nir_op_feq: return bp_vfcmp(l, LLVMRealOEQ, a, b);
   case nir_op_fneu: return bp_vfcmp(l, LLVMRealUNE, a, b);
   default: return NULL;
   }
}

/* Doubles hold the quotient of 32-bit integers exactly enough to truncate, and they do not trap. */
static bp_value
divide_words(struct bp_lanes *l, bp_value a, bp_value b, bool is_signed)
{
   LLVMTypeRef f64 = bp_float_type(l, 64);
   const LLVMOpcode widen = is_signed ? LLVMSIToFP : LLVMUIToFP;
   bp_value real = bp_vop(l, LLVMFDiv, bp_vcast(l, widen, a, f64), bp_vcast(l, widen, b, f64));
   bp_value quotient = bp_vcast(l, is_signed ? LLVMFPToSI : LLVMFPToUI, real, l->i32);
   return LLVMBuildFreeze(l->builder, quotient, "");
}

/* The instruction traps on a divisor of 0, and can on one of -1. */
static bp_value
divide_integers(struct bp_lanes *l, bp_value a, bp_value b, bool is_signed)
{
   bp_value one = bp_vconst(b, 1);
   if (!is_signed)
      return bp_vop(l, LLVMUDiv, a, bp_vbinary(l, "llvm.umax", b, one));

   bp_value traps = bp_vicmp(l, LLVMIntULE, bp_vadd(l, b, one), one);
   return bp_vselect(l, traps, LLVMBuildNeg(l->builder, a, ""),
                     bp_vop(l, LLVMSDiv, a, bp_vselect(l, traps, one, b)));
}

/* A division by zero gives all ones. */
static bp_value
divide(struct bp_lanes *l, bp_value a, bp_value b, bool is_signed)
{
   return bp_vselect(l, bp_vicmp(l, LLVMIntEQ, b, bp_vconst(b, 0)), bp_vconst(b, UINT64_MAX),
                     (bp_vbits(a) == 32 ? divide_words : divide_integers)(l, a, b, is_signed));
}

static bp_value
remainder_of(struct bp_lanes *l, bp_value a, bp_value b, bool is_signed)
{
   return bp_vsub(l, a, bp_vmul(l, b, divide(l, a, b, is_signed)));
}

/* The remainder with the divisor's sign. */
static bp_value
modulo(struct bp_lanes *l, bp_value a, bp_value b)
{
   bp_value r = remainder_of(l, a, b, true), zero = bp_vconst(a, 0);
   bp_value differs = bp_vop(l, LLVMAnd, bp_vicmp(l, LLVMIntSLT, bp_vop(l, LLVMXor, r, b), zero),
                             bp_vicmp(l, LLVMIntNE, r, zero));
   return bp_vselect(l, differs, bp_vadd(l, r, b), r);
}

static bp_value
high_product(struct bp_lanes *l, LLVMOpcode widen, bp_value a, bp_value b)
{
   const unsigned bits = bp_vbits(a);
   LLVMTypeRef wide = bp_int_type(l, 2 * bits);
   bp_value product = bp_vmul(l, bp_vcast(l, widen, a, wide), bp_vcast(l, widen, b, wide));
   return bp_vresize(l, bp_vop(l, LLVMLShr, product, LLVMConstInt(wide, bits, false)),
                     bp_int_type(l, bits));
}

/* The count is a word, whatever is shifted. */
static bp_value
shift(struct bp_lanes *l, LLVMOpcode op, bp_value a, bp_value count)
{
   count = bp_vopi(l, LLVMAnd, count, bp_vbits(a) - 1);
   return bp_vop(l, op, a, bp_vresize(l, count, bp_int_type(l, bp_vbits(a))));
}

/* For intrinsics with a flag that would make one input undefined. */
static bp_value
total_intrinsic(struct bp_lanes *l, const char *name, bp_value a)
{
   LLVMTypeRef type = LLVMTypeOf(a);
   return bp_intrinsic(&l->module, name, &type, 1, (bp_value[]){a, LLVMConstNull(l->i1)}, 2);
}

static bp_value
emit_integer(struct bp_lanes *l, nir_op op, bp_value a, bp_value b)
{
   switch (op) {
   case nir_op_iadd: return bp_vadd(l, a, b);
   case nir_op_isub: return bp_vsub(l, a, b);
   case nir_op_imul: return bp_vmul(l, a, b);
   case nir_op_ineg: return LLVMBuildNeg(l->builder, a, "");
   case nir_op_iabs: return total_intrinsic(l, "llvm.abs", a);
   case nir_op_imin: return bp_vmin(l, a, b);
   case nir_op_imax: return bp_vmax(l, a, b);
   case nir_op_umin: return bp_vbinary(l, "llvm.umin", a, b);
   case nir_op_umax: return bp_vbinary(l, "llvm.umax", a, b);
   case nir_op_idiv: return divide(l, a, b, true);
   case nir_op_udiv: return divide(l, a, b, false);
   case nir_op_irem: return remainder_of(l, a, b, true);
   case nir_op_umod: return remainder_of(l, a, b, false);
   case nir_op_imod: return modulo(l, a, b);
   case nir_op_imul_high: return high_product(l, LLVMSExt, a, b);
   case nir_op_umul_high: return high_product(l, LLVMZExt, a, b);
   case nir_op_iand: return bp_vop(l, LLVMAnd, a, b);
   case nir_op_ior: return bp_vop(l, LLVMOr, a, b);
   case nir_op_ixor: return bp_vop(l, LLVMXor, a, b);
   case nir_op_inot: return bp_vnot(l, a);
   case nir_op_ishl: return shift(l, LLVMShl, a, b);
   case nir_op_ishr: return shift(l, LLVMAShr, a, b);
   case nir_op_ushr: return shift(l, LLVMLShr, a, b);
   case nir_op_bit_count: return bp_vresize(l, bp_vunary(l, "llvm.ctpop", a), l->i32);
   case nir_op_bitfield_reverse: return bp_vunary(l, "llvm.bitreverse", a);
   case nir_op_ufind_msb:
      return bp_vsub(l, bp_vi(l, bp_vbits(a) - 1),
                     bp_vresize(l, total_intrinsic(l, "llvm.ctlz", a), l->i32));
   case nir_op_find_lsb:
      return bp_vselect(l, bp_vicmp(l, LLVMIntEQ, a, bp_vconst(a, 0)), bp_vi(l, ~0u),
                        bp_vresize(l, total_intrinsic(l, "llvm.cttz", a), l->i32));
   case nir_op_ilt: return bp_vicmp(l, LLVMIntSLT, a, b);
   case nir_op_ige: return bp_vicmp(l, LLVMIntSGE, a, b);
   case nir_op_ult: return bp_vicmp(l, LLVMIntULT, a, b);
   case nir_op_uge: return bp_vicmp(l, LLVMIntUGE, a, b);
   case nir_op_ieq: return bp_vicmp(l, LLVMIntEQ, a, b);
   case nir_op_ine: return bp_vicmp(l, LLVMIntNE, a, b);
   default: return NULL;
   }
}

static bp_value
to_half_bits(struct bp_lanes *l, bp_value a)
{
   return bp_vint(l, bp_vcast(l, LLVMFPTrunc, a, bp_float_type(l, 16)));
}

static bp_value
from_half_bits(struct bp_lanes *l, bp_value a)
{
   return bp_vcast(l, LLVMFPExt, bp_vfloat(l, a), l->f32);
}

/* All that is out of range gives INT32_MIN, as it does by itself on x86-64. */
static bp_value
to_signed(struct bp_lanes *l, bp_value a)
{
   if (l->module.isa != BP_ISA_NEON)
      return bp_vtruncate(l, a);
   return bp_vselect(l, bp_vfcmp(l, LLVMRealOLT, a, bp_vf(l, 0x1p31f)), bp_vtruncate(l, a),
                     bp_vi(l, 1u << 31));
}

/* Instruction sets disagree on an unsigned conversion that is out of range, so this one is signed,
 * and saturates above. */
static bp_value
to_unsigned(struct bp_lanes *l, bp_value a)
{
   bp_value top = bp_vf(l, 0x1p31f);
   bp_value high = bp_vopi(l, LLVMXor, bp_vtruncate(l, bp_vsub(l, a, top)), 1u << 31);
   high = bp_vselect(l, bp_vfcmp(l, LLVMRealOGE, a, bp_vf(l, 0x1p32f)), bp_vi(l, ~0u), high);
   return bp_vselect(l, bp_vfcmp(l, LLVMRealOGE, a, top), high, to_signed(l, a));
}

/* Beyond a word's conversion to a word, what is out of range saturates. */
static bp_value
to_integer(struct bp_lanes *l, bp_value a, unsigned bits, bool is_signed)
{
   if (bits == 32 && bp_vbits(a) == 32)
      return is_signed ? to_signed(l, a) : to_unsigned(l, a);

   LLVMTypeRef types[] = {bp_vlike(a, bp_int_type(l, bits)), LLVMTypeOf(a)};
   return bp_intrinsic(&l->module, is_signed ? "llvm.fptosi.sat" : "llvm.fptoui.sat", types, 2, &a,
                       1);
}

static bp_value
emit_conversion(struct bp_lanes *l, const nir_alu_instr *alu, bp_value a)
{
   const nir_alu_type from = nir_alu_type_get_base_type(nir_op_infos[alu->op].input_types[0]);
   const nir_alu_type to = nir_alu_type_get_base_type(nir_op_infos[alu->op].output_type);
   const unsigned bits = alu->def.bit_size;
   LLVMTypeRef real = bp_float_type(l, bits), integer = bp_int_type(l, bits);

   if (to == nir_type_bool && bits == 1)
      return bp_vicmp(l, LLVMIntNE, a, bp_vconst(a, 0));
   if (to != nir_type_float && from == nir_type_float)
      return to_integer(l, a, bits, to == nir_type_int);
   if (to != nir_type_float)
      return LLVMBuildIntCast2(l->builder, a, bp_vlike(a, integer),
                               from == nir_type_int || to == nir_type_bool, "");
   if (from == nir_type_float)
      return LLVMBuildFPCast(l->builder, a, bp_vlike(a, real), "");
   if (from == nir_type_bool)
      return bp_vselect(l, a, LLVMConstReal(real, 1), LLVMConstReal(real, 0));
   return bp_vcast(l, from == nir_type_int ? LLVMSIToFP : LLVMUIToFP, a, real);
}

static bp_value
join(struct bp_lanes *l, bp_value low, bp_value high)
{
   LLVMTypeRef wide = bp_int_type(l, 2 * bp_vbits(low));
   return bp_vop(l, LLVMOr, bp_vresize(l, low, wide),
                 bp_vopi(l, LLVMShl, bp_vresize(l, high, wide), bp_vbits(low)));
}

static bp_value
half_of(struct bp_lanes *l, bp_value a, bool high)
{
   const unsigned bits = bp_vbits(a) / 2;
   return bp_vresize(l, high ? bp_vopi(l, LLVMLShr, a, bits) : a, bp_int_type(l, bits));
}

static bp_value
emit_packing(struct bp_lanes *l, nir_op op, bp_value a, bp_value b)
{
   switch (op) {
   case nir_op_pack_32_2x16_split:
   case nir_op_pack_64_2x32_split: return join(l, a, b);
   case nir_op_unpack_32_2x16_split_x:
   case nir_op_unpack_64_2x32_split_x: return half_of(l, a, false);
   case nir_op_unpack_32_2x16_split_y:
   case nir_op_unpack_64_2x32_split_y: return half_of(l, a, true);
   case nir_op_pack_half_2x16_split: return join(l, to_half_bits(l, a), to_half_bits(l, b));
   case nir_op_unpack_half_2x16_split_x: return from_half_bits(l, half_of(l, a, false));
   case nir_op_unpack_half_2x16_split_y: return from_half_bits(l, half_of(l, a, true));
   default: return NULL;
   }
}

static bp_value
emit_operation(struct bp_lanes *l, const nir_alu_instr *alu, const struct bp_scalar *sources)
{
   const nir_op_info *info = &nir_op_infos[alu->op];
   bp_value v[3] = {sources[0].value, NULL, NULL};
   for (unsigned i = 0; i < info->num_inputs; i++) {
      const bool is_float = nir_alu_type_get_base_type(info->input_types[i]) == nir_type_float;
      v[i] = is_float ? bp_vfloat(l, sources[i].value) : bp_vint(l, sources[i].value);
   }
   if (alu->op == nir_op_bcsel)
      return bp_vselect(l, v[0], v[1], v[2]);
   if (alu->op == nir_op_ffma)
      return bp_vmad(l, v[0], v[1], v[2]);
   if (info->is_conversion)
      return emit_conversion(l, alu, v[0]);

   /* As the second operand, a literal needs no test for NaN. */
   const bool swap =
      (alu->op == nir_op_fmin || alu->op == nir_op_fmax) && nir_src_is_const(alu->src[0].src);
   bp_value result = emit_float(l, alu->op, v[swap], v[!swap]);
   if (!result)
      result = emit_integer(l, alu->op, v[0], v[1]);
   return result ? result : emit_packing(l, alu->op, v[0], v[1]);
}

static bool
is_float_one(struct bp_lanes *l, bp_value v)
{
   return LLVMIsConstant(v) && bp_vfloat(l, v) == bp_vf(l, 1);
}

/* The source that an instruction passes on unchanged, or -1. */
static int
unchanged_source(struct bp_lanes *l, nir_op op, const struct bp_scalar *sources)
{
   if (op == nir_op_fsat && sources[0].texel)
      return 0;
   if (op == nir_op_bcsel && LLVMIsAConstantInt(sources[0].value))
      return LLVMConstIntGetZExtValue(sources[0].value) ? 1 : 2;
   for (int i = 0; op == nir_op_fmul && i < 2; i++) {
      if (is_float_one(l, sources[!i].value))
         return i;
   }
   return -1;
}

bool
bp_emit_alu(struct bp_compiler *c, const nir_alu_instr *alu)
{
   struct bp_lanes *l = &c->lanes;
   const uint32_t condition = bp_condition_bit(&alu->instr);
   if (c->switches.decided & condition) {
      bp_set(c, &alu->def, 0, LLVMConstInt(l->i1, !!(c->switches.holding & condition), false));
      return true;
   }
   if (nir_op_is_vec_or_mov(alu->op)) {
      for (unsigned i = 0; i < alu->def.num_components; i++) {
         const nir_alu_src *src = &alu->src[alu->op == nir_op_mov ? 0 : i];
         *bp_scalar_of(c, &alu->def, i) =
            *bp_scalar_of(c, src->src.ssa, src->swizzle[alu->op == nir_op_mov ? i : 0]);
      }
      return true;
   }

   const unsigned count = nir_op_infos[alu->op].num_inputs;
   struct bp_scalar sources[3] = {0};
   bool invariant = true;
   if (alu->def.num_components != 1 || count > ARRAY_SIZE(sources))
      return false;
   for (unsigned i = 0; i < count; i++) {
      sources[i] = *bp_scalar_of(c, alu->src[i].src.ssa, alu->src[i].swizzle[0]);
      invariant &= bp_is_hoisted(l, sources[i].value);
   }

   struct bp_scalar *result = bp_scalar_of(c, &alu->def, 0);
   const int unchanged = unchanged_source(l, alu->op, sources);
   LLVMBasicBlockRef block = invariant ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   *result = unchanged >= 0 ? sources[unchanged]
                            : (struct bp_scalar){.value = emit_operation(l, alu, sources)};
   bp_resume(l, block);
   return result->value;
}
