/* SPDX-License-Identifier: MIT */

#include "jit/bp_vector.h"

LLVMValueRef
bp_vector_constant(const struct bp_module *m, unsigned bits, unsigned count,
                   const uint32_t *elements)
{
   LLVMValueRef values[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      values[i] = LLVMConstInt(LLVMIntTypeInContext(m->context, bits), elements[i], false);
   return LLVMConstVector(values, count);
}

LLVMValueRef
bp_vector_shuffle(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b, unsigned count,
                  const uint32_t *indices)
{
   return LLVMBuildShuffleVector(m->builder, a, b ? b : LLVMGetPoison(LLVMTypeOf(a)),
                                 bp_vector_constant(m, 32, count, indices), "");
}

LLVMValueRef
bp_vector_slice(const struct bp_module *m, LLVMValueRef a, unsigned first, unsigned step,
                unsigned count)
{
   if (step == 1 && count == bp_vector_length(a))
      return a;

   uint32_t indices[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      indices[i] = first + i * step;
   return bp_vector_shuffle(m, a, NULL, count, indices);
}

LLVMValueRef
bp_vector_splat(const struct bp_module *m, LLVMValueRef scalar, unsigned count)
{
   LLVMValueRef none = LLVMGetPoison(LLVMVectorType(LLVMTypeOf(scalar), count));
   LLVMValueRef first = LLVMConstNull(LLVMInt32TypeInContext(m->context));
   return bp_vector_slice(m, LLVMBuildInsertElement(m->builder, none, scalar, first, ""), 0, 0,
                          count);
}

LLVMValueRef
bp_vector_concat(const struct bp_module *m, LLVMValueRef *parts, unsigned count)
{
   uint32_t indices[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < BP_MAX_ELEMENTS; i++)
      indices[i] = i;

   for (; count > 1; count /= 2) {
      for (unsigned i = 0; i < count; i += 2) {
         parts[i / 2] =
            bp_vector_shuffle(m, parts[i], parts[i + 1], 2 * bp_vector_length(parts[i]), indices);
      }
   }
   return parts[0];
}

LLVMValueRef
bp_intrinsic(const struct bp_module *m, const char *name, LLVMTypeRef *types, unsigned type_count,
             LLVMValueRef *args, unsigned arg_count)
{
   unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
   LLVMValueRef function = LLVMGetIntrinsicDeclaration(m->module, id, types, type_count);
   return LLVMBuildCall2(m->builder, LLVMGlobalGetValueType(function), function, args, arg_count,
                         "");
}

/* The three instructions that LLVM does not find in generic IR. All work within 128-bit blocks. */
static const char *const multiply_high[] = {"llvm.x86.sse2.pmulhu.w", "llvm.x86.avx2.pmulhu.w",
                                            "llvm.x86.avx512.pmulhu.w.512"};
static const char *const pack_to_int16[] = {"llvm.x86.sse2.packssdw.128", "llvm.x86.avx2.packssdw",
                                            "llvm.x86.avx512.packssdw.512"};
static const char *const pack_to_uint8[] = {"llvm.x86.sse2.packuswb.128", "llvm.x86.avx2.packuswb",
                                            "llvm.x86.avx512.packuswb.512"};

/* Applies one of them a register at a time. */
static LLVMValueRef
x86_op(const struct bp_module *m, const char *const names[], LLVMValueRef a, LLVMValueRef b)
{
   unsigned bits = LLVMGetIntTypeWidth(LLVMGetElementType(LLVMTypeOf(a)));
   unsigned length = bp_isa_bits(m->isa) / bits, count = bp_vector_length(a) / length;
   LLVMValueRef parts[4] = {NULL};

   for (unsigned i = 0; i < count; i++) {
      LLVMValueRef args[] = {bp_vector_slice(m, a, i * length, 1, length),
                             bp_vector_slice(m, b, i * length, 1, length)};
      parts[i] = bp_intrinsic(m, names[m->isa], NULL, 0, args, 2);
   }
   return bp_vector_concat(m, parts, count);
}

static LLVMValueRef
generic_op(const struct bp_module *m, const char *name, LLVMValueRef a, LLVMValueRef b)
{
   LLVMTypeRef type = LLVMTypeOf(a);
   return bp_intrinsic(m, name, &type, 1, (LLVMValueRef[]){a, b}, b ? 2 : 1);
}

static LLVMValueRef
pack_bytes(const struct bp_module *m, const LLVMValueRef x[4])
{
   LLVMValueRef bytes = x86_op(m, pack_to_uint8, x86_op(m, pack_to_int16, x[0], x[1]),
                               x86_op(m, pack_to_int16, x[2], x[3]));

   /* Each block now holds four lanes of one argument after another: transpose it. */
   uint32_t indices[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < BP_MAX_ELEMENTS; i++)
      indices[i] = i / 16 * 16 + i % 4 * 4 + i / 4 % 4;
   return bp_vector_shuffle(m, bytes, NULL, bp_vector_length(bytes), indices);
}

static LLVMValueRef
swizzle(const struct bp_module *m, LLVMValueRef bytes, uint32_t selectors)
{
   uint32_t indices[BP_MAX_ELEMENTS], count = bp_vector_length(bytes);
   for (unsigned i = 0; i < count; i++) {
      unsigned byte = selectors >> i % 4 * 8 & 0xff;
      indices[i] = byte == BP_BYTE_ZERO ? count + i : i / 4 * 4 + byte;
   }
   return bp_vector_shuffle(m, bytes, LLVMConstNull(LLVMTypeOf(bytes)), count, indices);
}

static LLVMTypeRef
argument_type(const struct bp_module *m, unsigned lanes, enum bp_op op)
{
   if ((op >= BP_OP_FADD && op <= BP_OP_ISNAN) || op == BP_OP_ROUND || op == BP_OP_FLOAT_TO_HALF)
      return LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   if (op >= BP_OP_ADD16 && op <= BP_OP_MULHI16)
      return bp_vector_type(m, 16, lanes * 2);
   if ((op >= BP_OP_ADD8 && op <= BP_OP_MAX8) || op == BP_OP_SWIZZLE)
      return bp_vector_type(m, 8, lanes * 4);
   return bp_vector_type(m, 32, lanes);
}

LLVMValueRef
bp_vector_op(const struct bp_module *m, unsigned lanes, const struct bp_instr *instr,
             const LLVMValueRef args[4])
{
   LLVMBuilderRef b = m->builder;
   LLVMTypeRef ints = bp_vector_type(m, 32, lanes), shorts = bp_vector_type(m, 16, lanes);
   LLVMTypeRef floats = LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   LLVMTypeRef halves = LLVMVectorType(LLVMHalfTypeInContext(m->context), lanes);

   LLVMValueRef imm =
      bp_vector_splat(m, LLVMConstInt(LLVMGetElementType(ints), instr->imm, false), lanes);
   if (instr->op == BP_OP_CONSTANT)
      return imm;

   LLVMValueRef all[4];
   for (unsigned i = 0; i < 4; i++)
      all[i] = LLVMBuildBitCast(b, args[i], argument_type(m, lanes, instr->op), "");
   LLVMValueRef x = all[0], y = all[1];

   switch (instr->op) {
   case BP_OP_AND: return LLVMBuildAnd(b, x, y, "");
   case BP_OP_OR: return LLVMBuildOr(b, x, y, "");
   case BP_OP_XOR: return LLVMBuildXor(b, x, y, "");
   case BP_OP_SHL: return LLVMBuildShl(b, x, imm, "");
   case BP_OP_USHR: return LLVMBuildLShr(b, x, imm, "");
   case BP_OP_ISHR: return LLVMBuildAShr(b, x, imm, "");
   case BP_OP_SELECT:
      x = LLVMBuildICmp(b, LLVMIntSLT, x, LLVMConstNull(ints), "");
      return LLVMBuildSelect(b, x, y, all[2], "");

   case BP_OP_IADD: return LLVMBuildAdd(b, x, y, "");
   case BP_OP_IMIN: return generic_op(m, "llvm.smin", x, y);
   case BP_OP_IMAX: return generic_op(m, "llvm.smax", x, y);
   case BP_OP_ILT: return LLVMBuildSExt(b, LLVMBuildICmp(b, LLVMIntSLT, x, y, ""), ints, "");

   case BP_OP_UMIN:
   case BP_OP_MIN8: return generic_op(m, "llvm.umin", x, y);
   case BP_OP_MAX8: return generic_op(m, "llvm.umax", x, y);
   case BP_OP_ADD16:
   case BP_OP_ADD8: return generic_op(m, "llvm.uadd.sat", x, y);
   case BP_OP_SUB16:
   case BP_OP_SUB8: return generic_op(m, "llvm.usub.sat", x, y);
   case BP_OP_MUL16: return LLVMBuildMul(b, x, y, "");
   case BP_OP_MULHI16: return x86_op(m, multiply_high, x, y);
   case BP_OP_PACK8: return pack_bytes(m, all);
   case BP_OP_SWIZZLE: return swizzle(m, x, instr->imm);

   case BP_OP_FADD: return LLVMBuildFAdd(b, x, y, "");
   case BP_OP_FSUB: return LLVMBuildFSub(b, x, y, "");
   case BP_OP_FMUL: return LLVMBuildFMul(b, x, y, "");
   case BP_OP_FDIV: return LLVMBuildFDiv(b, x, y, "");
   case BP_OP_FSQRT: return generic_op(m, "llvm.sqrt", x, NULL);
   case BP_OP_FMIN: return LLVMBuildSelect(b, LLVMBuildFCmp(b, LLVMRealOLT, x, y, ""), x, y, "");
   case BP_OP_FMAX: return LLVMBuildSelect(b, LLVMBuildFCmp(b, LLVMRealOGT, x, y, ""), x, y, "");
   case BP_OP_FLT: return LLVMBuildSExt(b, LLVMBuildFCmp(b, LLVMRealOLT, x, y, ""), ints, "");
   case BP_OP_ISNAN: return LLVMBuildSExt(b, LLVMBuildFCmp(b, LLVMRealUNO, x, x, ""), ints, "");
   case BP_OP_I2F: return LLVMBuildSIToFP(b, x, floats, "");

   /* This is cvtps2dq, which gives INT32_MIN for NaN and whatever else is out of range. */
   case BP_OP_ROUND: return bp_intrinsic(m, "llvm.lrint", (LLVMTypeRef[]){ints, floats}, 2, &x, 1);

   case BP_OP_HALF_TO_FLOAT:
      x = LLVMBuildBitCast(b, LLVMBuildTrunc(b, x, shorts, ""), halves, "");
      return LLVMBuildFPExt(b, x, floats, "");
   case BP_OP_FLOAT_TO_HALF:
      x = LLVMBuildBitCast(b, LLVMBuildFPTrunc(b, x, halves, ""), shorts, "");
      return LLVMBuildZExt(b, x, ints, "");

   default: assert(!"inputs are loaded by the caller"); return NULL;
   }
}
