/* SPDX-License-Identifier: MIT */

/* Shuffles, and each SIMD instruction or what stands in for it. */

#include "jit/bp_simd.h"

#include <assert.h>

LLVMValueRef
bp_vector_shuffle(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b, unsigned count,
                  const uint32_t *indices)
{
   LLVMValueRef mask[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      mask[i] = LLVMConstInt(LLVMInt32TypeInContext(m->context), indices[i], false);
   return LLVMBuildShuffleVector(m->builder, a, b ? b : LLVMGetPoison(LLVMTypeOf(a)),
                                 LLVMConstVector(mask, count), "");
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

static LLVMValueRef
constant_like(const struct bp_module *m, LLVMValueRef like, uint64_t value)
{
   return bp_vector_splat(m, LLVMConstInt(LLVMGetElementType(LLVMTypeOf(like)), value, false),
                          bp_vector_length(like));
}

LLVMValueRef
bp_vector_op_by(const struct bp_module *m, LLVMOpcode op, LLVMValueRef a, uint64_t b)
{
   return LLVMBuildBinOp(m->builder, op, a, constant_like(m, a, b), "");
}

static LLVMValueRef
dot_bytes(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b)
{
   LLVMTypeRef shorts = bp_vector_type(m, 16, bp_vector_length(a) / 2);
   a = LLVMBuildBitCast(m->builder, a, shorts, "");
   b = LLVMBuildBitCast(m->builder, b, shorts, "");
   LLVMValueRef even =
      LLVMBuildMul(m->builder, bp_vector_op_by(m, LLVMAnd, a, 0xff),
                   bp_vector_op_by(m, LLVMAShr, bp_vector_op_by(m, LLVMShl, b, 8), 8), "");
   LLVMValueRef odd = LLVMBuildMul(m->builder, bp_vector_op_by(m, LLVMLShr, a, 8),
                                   bp_vector_op_by(m, LLVMAShr, b, 8), "");
   return LLVMBuildAdd(m->builder, even, odd, "");
}

static LLVMValueRef
scale_shorts(const struct bp_module *m, LLVMValueRef a, LLVMValueRef b)
{
   LLVMTypeRef words = bp_vector_type(m, 32, bp_vector_length(a));
   LLVMValueRef product = LLVMBuildMul(m->builder, LLVMBuildSExt(m->builder, a, words, ""),
                                       LLVMBuildSExt(m->builder, b, words, ""), "");
   product = bp_vector_op_by(m, LLVMLShr, bp_vector_op_by(m, LLVMAdd, product, 1 << 14), 15);
   return LLVMBuildTrunc(m->builder, product, LLVMTypeOf(a), "");
}

/* On one register of the instruction set `width`. */
static LLVMValueRef
apply(const struct bp_module *m, enum bp_simd_op op, enum bp_isa width, LLVMValueRef args[2])
{
   const char *name = bp_llvm_target.isas[width].intrinsics[op];
   const bool is_missing = !name || (op >= BP_SCALE_SHORTS && !bp_isa_is_modern(m->isa));
   LLVMTypeRef type = LLVMTypeOf(args[0]);

   if (is_missing) {
      assert(op == BP_SCALE_SHORTS || op == BP_DOT_BYTES);
      return (op == BP_DOT_BYTES ? dot_bytes : scale_shorts)(m, args[0], args[1]);
   }
   if (m->isa != BP_ISA_NEON || (op != BP_NARROW_WORDS && op != BP_NARROW_SHORTS))
      return bp_intrinsic(m, name, &type, 1, args, 2);

   type = bp_vector_type(m, bp_element_bits(args[0]) / 2, bp_vector_length(args[0]));
   for (unsigned i = 0; i < 2; i++)
      args[i] = bp_intrinsic(m, name, &type, 1, &args[i], 1);
   return bp_vector_concat(m, args, 2);
}

LLVMValueRef
bp_simd(const struct bp_module *m, enum bp_simd_op op, LLVMValueRef a, LLVMValueRef b)
{
   enum bp_isa width = m->isa;
   while (bp_isa_bits(width) > 128 && bp_isa_bits(width) > bp_vector_length(a) * bp_element_bits(a))
      width--;

   const unsigned length = bp_isa_bits(width) / bp_element_bits(a);
   const unsigned count = bp_vector_length(a) / length;
   LLVMValueRef parts[4] = {NULL};
   for (unsigned i = 0; i < count; i++) {
      parts[i] = apply(m, op, width,
                       (LLVMValueRef[]){bp_vector_slice(m, a, i * length, 1, length),
                                        bp_vector_slice(m, b, i * length, 1, length)});
   }
   return bp_vector_concat(m, parts, count);
}

/* NEON picks bytes from four registers. */
static LLVMValueRef
pick_by_bytes(const struct bp_module *m, const char *name, LLVMValueRef table, LLVMValueRef indices)
{
   LLVMTypeRef all = bp_vector_type(m, 8, 64), one = bp_vector_type(m, 8, 16);
   LLVMValueRef args[5], parts[4];
   indices =
      bp_vector_op_by(m, LLVMAdd, bp_vector_op_by(m, LLVMMul, indices, 0x04040404), 0x03020100);

   for (unsigned i = 0; i < 4; i++)
      args[i] = bp_vector_slice(m, LLVMBuildBitCast(m->builder, table, all, ""), 16 * i, 1, 16);
   for (unsigned i = 0; i < 4; i++) {
      args[4] = bp_vector_slice(m, LLVMBuildBitCast(m->builder, indices, all, ""), 16 * i, 1, 16);
      parts[i] = bp_intrinsic(m, name, &one, 1, args, 5);
   }
   return LLVMBuildBitCast(m->builder, bp_vector_concat(m, parts, 4), LLVMTypeOf(table), "");
}

LLVMValueRef
bp_vector_pick(const struct bp_module *m, LLVMValueRef table, LLVMValueRef indices)
{
   const char *name = bp_llvm_target.isas[m->isa].intrinsics[BP_PICK_WORDS];
   assert(name);
   if (m->isa == BP_ISA_NEON)
      return pick_by_bytes(m, name, table, indices);
   if (m->isa == BP_ISA_AVX512)
      return bp_intrinsic(m, name, NULL, 0, (LLVMValueRef[]){table, indices}, 2);

   LLVMValueRef picked[2];
   for (unsigned i = 0; i < 2; i++) {
      LLVMValueRef own = bp_vector_slice(m, indices, 8 * i, 1, 8), from[2];
      for (unsigned j = 0; j < 2; j++)
         from[j] = bp_intrinsic(m, name, NULL, 0,
                                (LLVMValueRef[]){bp_vector_slice(m, table, 8 * j, 1, 8), own}, 2);
      LLVMValueRef is_low =
         LLVMBuildICmp(m->builder, LLVMIntSLT, own, constant_like(m, own, 8), "");
      picked[i] = LLVMBuildSelect(m->builder, is_low, from[0], from[1], "");
   }
   return bp_vector_concat(m, picked, 2);
}

/* On x86-64, lrint is one instruction, and gives INT32_MIN for all that is out of range. */
LLVMValueRef
bp_vector_round(const struct bp_module *m, LLVMValueRef floats)
{
   const char *own = bp_llvm_target.rounding;
   const bool is_vector = LLVMGetTypeKind(LLVMTypeOf(floats)) == LLVMVectorTypeKind;
   const unsigned length = is_vector ? bp_vector_length(floats) : 1;
   const unsigned each = own && length > 4 ? 4 : length;
   LLVMValueRef parts[4] = {NULL};

   for (unsigned i = 0; i < length / each; i++) {
      LLVMValueRef part = is_vector ? bp_vector_slice(m, floats, i * each, 1, each) : floats;
      LLVMTypeRef types[] = {is_vector ? bp_vector_type(m, 32, each)
                                       : LLVMInt32TypeInContext(m->context),
                             LLVMTypeOf(part)};
      parts[i] = bp_intrinsic(m, own ? own : "llvm.lrint", types, 2, &part, 1);
   }
   return bp_vector_concat(m, parts, length / each);
}
