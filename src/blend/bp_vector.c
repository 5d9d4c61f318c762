/* SPDX-License-Identifier: MIT */

/* Translates a program into LLVM IR on vectors. */

#include "blend/bp_vector.h"

#include "format/bp_stamp.h"

LLVMValueRef
bp_vector_constant(const struct bp_module *m, LLVMTypeRef type, const void *bytes)
{
   unsigned size = LLVMGetVectorSize(type) * LLVMGetIntTypeWidth(LLVMGetElementType(type)) / 8;
   LLVMValueRef contents = LLVMConstStringInContext2(m->context, bytes, size, true);

   LLVMValueRef global = LLVMGetFirstGlobal(m->module);
   while (global && LLVMGetInitializer(global) != contents)
      global = LLVMGetNextGlobal(global);
   if (!global) {
      global = LLVMAddGlobal(m->module, LLVMTypeOf(contents), "k");
      LLVMSetInitializer(global, contents);
      LLVMSetGlobalConstant(global, true);
      LLVMSetLinkage(global, LLVMPrivateLinkage);
      LLVMSetAlignment(global, size);
   }
   return LLVMBuildLoad2(m->builder, type, global, "");
}

static LLVMValueRef
generic_op(const struct bp_module *m, const char *name, LLVMValueRef a, LLVMValueRef b)
{
   LLVMTypeRef type = LLVMTypeOf(a);
   return bp_intrinsic(m, name, &type, 1, (LLVMValueRef[]){a, b}, b ? 2 : 1);
}

/* The same shuffle of each block. An index with its top bit set gives 0. */
static LLVMValueRef
shuffle_blocks(const struct bp_module *m, LLVMValueRef bytes, const uint8_t block[16])
{
   uint32_t count = bp_vector_length(bytes), indices[BP_MAX_ELEMENTS];
   uint8_t control[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++) {
      control[i] = block[i % 16];
      indices[i] = control[i] & 0x80 ? count : i / 16 * 16 + control[i];
   }
   if (m->isa == BP_ISA_SSE2)
      return bp_vector_shuffle(m, bytes, LLVMConstNull(LLVMTypeOf(bytes)), count, indices);
   return bp_simd(m, BP_PICK_BYTES, bytes, bp_vector_constant(m, LLVMTypeOf(bytes), control));
}

static LLVMValueRef
as_elements(const struct bp_module *m, LLVMValueRef vector, unsigned bits)
{
   unsigned size = bp_element_bits(vector) * bp_vector_length(vector);
   return LLVMBuildBitCast(m->builder, vector, bp_vector_type(m, bits, size / bits), "");
}

/* Transposes each run of rows * columns elements, a matrix stored row by row. */
static LLVMValueRef
transpose(const struct bp_module *m, LLVMValueRef vector, unsigned rows, unsigned columns)
{
   uint32_t count = bp_vector_length(vector), size = rows * columns, indices[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      indices[i] = i / size * size + i % rows * columns + i % size / rows;
   return rows == 1 || columns == 1 ? vector : bp_vector_shuffle(m, vector, NULL, count, indices);
}

/* AVX2 cannot move 16-bit words between blocks, and LLVM's way round that takes four times the
 * shuffles. So each register's four pixels are transposed first, after which words go in fours.
 * That leaves the planes in the order 0, 2, 1, 3. */
static bool
moves_in_fours(const struct bp_module *m, unsigned bits, unsigned count, unsigned lanes)
{
   return m->isa == BP_ISA_AVX2 && bits == 16 && count == 4 && lanes == 8;
}

static LLVMValueRef
exchange_fours(const struct bp_module *m, LLVMValueRef vector)
{
   static const uint32_t indices[] = {0, 4, 2, 6, 1, 5, 3, 7};
   return bp_vector_shuffle(m, as_elements(m, vector, 64), NULL, 8, indices);
}

static void
exchange_middle_planes(LLVMValueRef planes[4])
{
   LLVMValueRef second = planes[1];
   planes[1] = planes[2];
   planes[2] = second;
}

static void
deinterleave(const struct bp_module *m, LLVMValueRef pixels, unsigned bits, unsigned count,
             LLVMValueRef *planes)
{
   static const uint8_t unzip[16] = {0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15};

   pixels = as_elements(m, pixels, bits);
   unsigned lanes = bp_vector_length(pixels) / count;
   bool in_fours = moves_in_fours(m, bits, count, lanes);
   if (in_fours) {
      pixels = as_elements(m, transpose(m, as_elements(m, pixels, 32), 4, 2), 8);
      pixels = as_elements(m, exchange_fours(m, shuffle_blocks(m, pixels, unzip)), bits);
   } else {
      pixels = transpose(m, pixels, lanes, count);
   }

   for (unsigned i = 0; i < count; i++)
      planes[i] = bp_vector_slice(m, pixels, i * lanes, 1, lanes);
   if (in_fours)
      exchange_middle_planes(planes);
}

void
bp_vector_words(const struct bp_module *m, const struct bp_layout *layout, LLVMValueRef pixels,
                LLVMValueRef words[4])
{
   deinterleave(m, pixels, bp_layout_word_bits(layout), bp_layout_words(layout), words);
   for (unsigned i = 0; i < bp_layout_words(layout); i++) {
      LLVMTypeRef type = bp_vector_type(m, 32, bp_vector_length(words[i]));
      words[i] = LLVMBuildZExtOrBitCast(m->builder, words[i], type, "");
   }
}

LLVMValueRef
bp_vector_interleave(const struct bp_module *m, LLVMValueRef *planes, unsigned count)
{
   static const uint8_t zip[16] = {0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15};

   unsigned lanes = bp_vector_length(planes[0]);
   if (!moves_in_fours(m, bp_element_bits(planes[0]), count, lanes))
      return transpose(m, bp_vector_concat(m, planes, count), count, lanes);

   exchange_middle_planes(planes);
   LLVMValueRef pixels = as_elements(m, exchange_fours(m, bp_vector_concat(m, planes, count)), 8);
   return transpose(m, as_elements(m, shuffle_blocks(m, pixels, zip), 32), 2, 4);
}

/* The packs leave four lanes of one argument after another in each block. */
static LLVMValueRef
pack_bytes(const struct bp_module *m, const LLVMValueRef x[4])
{
   static const uint8_t by_pixel[16] = {0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};
   LLVMValueRef low = bp_simd(m, BP_NARROW_WORDS, x[0], x[1]);
   LLVMValueRef high = bp_simd(m, BP_NARROW_WORDS, x[2], x[3]);
   return shuffle_blocks(m, bp_simd(m, BP_NARROW_SHORTS, low, high), by_pixel);
}

static LLVMValueRef
swizzle(const struct bp_module *m, LLVMValueRef bytes, uint32_t selectors)
{
   uint8_t block[16];
   for (unsigned i = 0; i < 16; i++) {
      unsigned byte = selectors >> i % 4 * 8 & 0xff;
      block[i] = byte == BP_BYTE_ZERO ? 0x80 : i / 4 * 4 + byte;
   }
   return shuffle_blocks(m, bytes, block);
}

static LLVMValueRef
constant(const struct bp_module *m, unsigned lanes, uint32_t bits)
{
   uint32_t elements[BP_LANES];
   for (unsigned i = 0; i < lanes; i++)
      elements[i] = bits;

   LLVMTypeRef type = bp_vector_type(m, 32, lanes);
   return bits ? bp_vector_constant(m, type, elements) : LLVMConstNull(type);
}

/* NEON has no high product, but shifts and adds in one instruction. */
static LLVMValueRef
divide_by_255(const struct bp_module *m, LLVMValueRef x)
{
   if (!bp_llvm_target.isas[m->isa].intrinsics[BP_MULTIPLY_HIGH])
      return bp_vector_op_by(
         m, LLVMLShr, LLVMBuildAdd(m->builder, x, bp_vector_op_by(m, LLVMLShr, x, 8), ""), 8);

   LLVMValueRef factor = constant(m, bp_vector_length(x) / 2, 257 << 16 | 257);
   return bp_simd(m, BP_MULTIPLY_HIGH, x, LLVMBuildBitCast(m->builder, factor, LLVMTypeOf(x), ""));
}

static LLVMTypeRef
argument_type(const struct bp_module *m, unsigned lanes, enum bp_op op)
{
   if ((op >= BP_OP_FADD && op <= BP_OP_ISNAN) || op == BP_OP_ROUND || op == BP_OP_FLOAT_TO_HALF)
      return LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   if (op >= BP_OP_ADD16 && op <= BP_OP_DIV255)
      return bp_vector_type(m, 16, lanes * 2);
   if ((op >= BP_OP_ADD8 && op <= BP_OP_MAX8) || op == BP_OP_SWIZZLE)
      return bp_vector_type(m, 8, lanes * 4);
   return bp_vector_type(m, 32, lanes);
}

LLVMValueRef
bp_vector_op(const struct bp_module *m, unsigned lanes, const struct bp_instr *instr,
             const LLVMValueRef *values)
{
   LLVMBuilderRef b = m->builder;
   LLVMTypeRef ints = bp_vector_type(m, 32, lanes), shorts = bp_vector_type(m, 16, lanes);
   LLVMTypeRef floats = LLVMVectorType(LLVMFloatTypeInContext(m->context), lanes);
   LLVMTypeRef halves = LLVMVectorType(LLVMHalfTypeInContext(m->context), lanes);

   if (instr->op == BP_OP_CONSTANT)
      return constant(m, lanes, instr->imm);

   LLVMValueRef all[4];
   for (unsigned i = 0; i < 4; i++)
      all[i] = LLVMBuildBitCast(b, values[instr->arg[i]], argument_type(m, lanes, instr->op), "");
   LLVMValueRef x = all[0], y = all[1];

   switch (instr->op) {
   case BP_OP_AND: return LLVMBuildAnd(b, x, y, "");
   case BP_OP_OR: return LLVMBuildOr(b, x, y, "");
   case BP_OP_XOR: return LLVMBuildXor(b, x, y, "");
   case BP_OP_SHL: return bp_vector_op_by(m, LLVMShl, x, instr->imm);
   case BP_OP_USHR: return bp_vector_op_by(m, LLVMLShr, x, instr->imm);
   case BP_OP_ISHR: return bp_vector_op_by(m, LLVMAShr, x, instr->imm);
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
   case BP_OP_DIV255: return divide_by_255(m, x);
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

   case BP_OP_ROUND: return bp_vector_round(m, x);
   case BP_OP_HALF_TO_FLOAT:
      x = LLVMBuildBitCast(b, LLVMBuildTrunc(b, x, shorts, ""), halves, "");
      return LLVMBuildFPExt(b, x, floats, "");
   case BP_OP_FLOAT_TO_HALF:
      x = LLVMBuildBitCast(b, LLVMBuildFPTrunc(b, x, halves, ""), shorts, "");
      return LLVMBuildZExt(b, x, ints, "");

   default: assert(!"inputs are loaded by the caller"); return NULL;
   }
}
