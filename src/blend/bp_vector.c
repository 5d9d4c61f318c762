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

/* AVX2 cannot move 16-bit words between blocks, and moves larger parts slowly. So eight pixels of
 * four words are shuffled as four vectors of one block. */
static bool
moves_by_blocks(const struct bp_module *m, unsigned bits, unsigned count, unsigned lanes)
{
   return m->isa == BP_ISA_AVX2 && bits == 16 && count == 4 && lanes == 8;
}

/* Interleaves the elements of two blocks. The freeze keeps LLVM from joining them again. */
static void
zip(const struct bp_module *m, unsigned bits, LLVMValueRef *a, LLVMValueRef *b)
{
   const LLVMValueRef given[] = {as_elements(m, *a, bits), as_elements(m, *b, bits)};
   const unsigned count = bp_vector_length(given[0]);
   for (unsigned half = 0; half < 2; half++) {
      uint32_t indices[8];
      for (unsigned i = 0; i < count; i++)
         indices[i] = (half * count + i) / 2 + i % 2 * count;
      LLVMValueRef zipped = bp_vector_shuffle(m, given[0], given[1], count, indices);
      *(half ? b : a) = LLVMBuildFreeze(m->builder, as_elements(m, zipped, 16), "");
   }
}

static void
exchange_middle(LLVMValueRef blocks[4])
{
   LLVMValueRef second = blocks[1];
   blocks[1] = blocks[2];
   blocks[2] = second;
}

static void
zip_pairs(const struct bp_module *m, unsigned bits, LLVMValueRef blocks[4])
{
   zip(m, bits, &blocks[0], &blocks[1]);
   zip(m, bits, &blocks[2], &blocks[3]);
}

static void
deinterleave(const struct bp_module *m, LLVMValueRef pixels, unsigned bits, unsigned count,
             LLVMValueRef *planes)
{
   pixels = as_elements(m, pixels, bits);
   const unsigned lanes = bp_vector_length(pixels) / count;
   const bool by_blocks = moves_by_blocks(m, bits, count, lanes);
   if (!by_blocks)
      pixels = transpose(m, pixels, lanes, count);
   for (unsigned i = 0; i < count; i++)
      planes[i] = bp_vector_slice(m, pixels, i * lanes, 1, lanes);

   if (by_blocks) {
      zip_pairs(m, 16, planes);
      zip_pairs(m, 16, planes);
      exchange_middle(planes);
      zip_pairs(m, 64, planes);
   }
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
   const unsigned lanes = bp_vector_length(planes[0]);
   if (!moves_by_blocks(m, bp_element_bits(planes[0]), count, lanes))
      return transpose(m, bp_vector_concat(m, planes, count), count, lanes);

   zip_pairs(m, 16, planes);
   exchange_middle(planes);
   zip_pairs(m, 32, planes);
   return bp_vector_concat(m, planes, count);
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
