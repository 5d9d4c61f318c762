/* SPDX-License-Identifier: MIT */

/* The loops, loads and stores around a program. The IR is written as it is to be run, with all
 * that is the same for every pixel ahead of the loops, so no LLVM pass precedes code generation. */
#include "blend/bp_kernel.h"

#include "blend/bp_vector.h"
#include "host/bp_host.h"

/* A tile's width. Its rows are too short for the CPU to see that the next tile's will be wanted. */
#define PREFETCH_PIXELS 64

/* Beyond this, unrolling costs more time to compile than it will save. */
#define MAX_UNROLLED_INSTRS 48

struct kernel {
   struct bp_module m;
   struct bp_program program;
   unsigned lanes;
   LLVMTypeRef i8, i32, i64, pointer;
   LLVMValueRef values[BP_MAX_INSTRS];

   struct bp_layout layouts[BP_INPUT_COUNT];
   bool streams[BP_INPUT_COUNT]; /* the input is read or written for each pixel */
};

/* A vector of pixels from each input that streams. */
struct step {
   LLVMValueRef address[BP_INPUT_COUNT];
   LLVMValueRef next_row;  /* of the destination, if the vector is a whole stamp or quad */
   LLVMValueRef lane_mask; /* i32; NULL if all lanes are written */
   unsigned first_bit;     /* the bit of that mask for lane 0 */
   bool is_tail;           /* memory under the other lanes may not exist */
};

static const struct {
   unsigned base, stride;
} argument_offsets[BP_INPUT_COUNT] = {
#define OFFSETS(base, stride)                                                                      \
   {offsetof(struct bp_blend_args, base), offsetof(struct bp_blend_args, stride)}
   [BP_OPERAND_SRC] = OFFSETS(src, src_stride),
   [BP_OPERAND_DST] = OFFSETS(dst, dst_stride),
   [BP_OPERAND_CONST] = {offsetof(struct bp_blend_args, constant)},
   [BP_OPERAND_SRC1] = OFFSETS(src1, src1_stride),
   [BP_INPUT_COVERAGE] = OFFSETS(coverage, coverage_stride),
#undef OFFSETS
};

static LLVMValueRef
number(const struct kernel *k, int64_t value)
{
   return LLVMConstInt(k->i64, value, true);
}

static LLVMValueRef
advance(const struct kernel *k, LLVMValueRef pointer, LLVMValueRef bytes)
{
   return LLVMBuildGEP2(k->m.builder, k->i8, pointer, &bytes, 1, "");
}

static LLVMValueRef
advance_by(const struct kernel *k, LLVMValueRef pointer, LLVMValueRef count, unsigned size)
{
   return LLVMBuildGEP2(k->m.builder, LLVMArrayType2(k->i8, size), pointer, &count, 1, "");
}

static LLVMValueRef
load(const struct kernel *k, LLVMTypeRef type, LLVMValueRef pointer, unsigned offset)
{
   if (offset)
      pointer = advance(k, pointer, number(k, offset));
   LLVMValueRef value = LLVMBuildLoad2(k->m.builder, type, pointer, "");
   LLVMSetAlignment(value, 1);
   return value;
}

static void
store(const struct kernel *k, LLVMValueRef value, LLVMValueRef pointer)
{
   LLVMSetAlignment(LLVMBuildStore(k->m.builder, value, pointer), 1);
}

static LLVMValueRef
argument(const struct kernel *k, LLVMTypeRef type, unsigned offset)
{
   return load(k, type, LLVMGetParam(k->m.function, 0), offset);
}

/* Loads an unsigned integer, and widens it for use in addresses. */
static LLVMValueRef
load_index(const struct kernel *k, LLVMTypeRef type, LLVMValueRef pointer, unsigned offset)
{
   return LLVMBuildZExt(k->m.builder, load(k, type, pointer, offset), k->i64, "");
}

/* In memory, pixels are a vector with an element for each, or two for each of 16 bytes. */
static LLVMTypeRef
memory_type(const struct kernel *k, unsigned input, unsigned pixels)
{
   unsigned bytes = k->layouts[input].bytes;
   return bytes == 16 ? bp_vector_type(&k->m, 64, 2 * pixels)
                      : bp_vector_type(&k->m, bytes * 8, pixels);
}

/* A bit for each element of such a vector. */
static LLVMValueRef
element_mask(const struct kernel *k, const struct step *step, LLVMTypeRef type)
{
   LLVMBuilderRef b = k->m.builder;
   unsigned count = LLVMGetVectorSize(type);

   /* AVX-512 takes the bits as they are. */
   if (k->lanes == BP_LANES) {
      uint32_t indices[BP_MAX_ELEMENTS];
      for (unsigned i = 0; i < count; i++)
         indices[i] = i * BP_LANES / count;
      LLVMValueRef mask =
         LLVMBuildTrunc(b, step->lane_mask, LLVMInt16TypeInContext(k->m.context), "");
      mask = LLVMBuildBitCast(b, mask, bp_vector_type(&k->m, 1, BP_LANES), "");
      return bp_vector_shuffle(&k->m, mask, NULL, count, indices);
   }

   /* The others want a vector like the pixels. */
   unsigned bits = LLVMGetIntTypeWidth(LLVMGetElementType(type));
   bits = bits < 16 ? 16 : bits;

   uint8_t lane_bits[BP_LANES * BP_MAX_PIXEL_BYTES];
   for (unsigned i = 0; i < count; i++) {
      uint64_t bit = 1u << (step->first_bit + i * k->lanes / count);
      memcpy(lane_bits + i * bits / 8, &bit, bits / 8);
   }
   LLVMValueRef tests = bp_vector_constant(&k->m, bp_vector_type(&k->m, bits, count), lane_bits);

   LLVMValueRef mask =
      LLVMBuildIntCast2(b, step->lane_mask, LLVMIntTypeInContext(k->m.context, bits), false, "");
   mask = LLVMBuildAnd(b, bp_vector_splat(&k->m, mask, count), tests, "");
   return LLVMBuildICmp(b, LLVMIntEQ, mask, tests, "");
}

static LLVMValueRef
load_rows(const struct kernel *k, LLVMTypeRef row, LLVMValueRef upper, LLVMValueRef lower)
{
   return bp_vector_concat(&k->m, (LLVMValueRef[]){load(k, row, upper, 0), load(k, row, lower, 0)},
                           2);
}

static bool
blends_quads(const struct kernel *k)
{
   return k->program.key->shape == BP_SHAPE_QUADS;
}

/* A quad's source has its two rows where a stamp's would be. */
static LLVMValueRef
load_quad_source(const struct kernel *k, LLVMTypeRef row, LLVMValueRef address, unsigned bytes)
{
   return load_rows(k, row, address, advance(k, address, number(k, BP_STAMP_WIDTH * bytes)));
}

static LLVMValueRef
load_plane(const struct kernel *k, LLVMValueRef address, unsigned word)
{
   address = advance(k, address, number(k, word * sizeof(float[BP_LANES])));
   return blends_quads(k)
             ? load_quad_source(k, bp_vector_type(&k->m, 32, 2), address, sizeof(float))
             : load(k, bp_vector_type(&k->m, 32, k->lanes), address, 0);
}

static LLVMValueRef
load_pixels(const struct kernel *k, const struct step *step, unsigned input)
{
   LLVMTypeRef type = memory_type(k, input, k->lanes);
   LLVMValueRef address = step->address[input];

   if (step->is_tail) {
      LLVMValueRef args[] = {address, LLVMConstInt(k->i32, 1, false), element_mask(k, step, type),
                             LLVMConstNull(type)};
      return bp_intrinsic(&k->m, "llvm.masked.load", (LLVMTypeRef[]){type, k->pointer}, 2, args, 4);
   }
   if (input == BP_OPERAND_DST && step->next_row)
      return load_rows(k, memory_type(k, input, k->lanes / 2), address, step->next_row);
   if (blends_quads(k))
      return load_quad_source(k, memory_type(k, input, 2), address, k->layouts[input].bytes);
   return load(k, type, address, 0);
}

static void
store_pixels(const struct kernel *k, const struct step *step, LLVMValueRef pixels, LLVMValueRef old)
{
   LLVMTypeRef type = LLVMTypeOf(pixels);
   LLVMValueRef address = step->address[BP_OPERAND_DST];

   if (step->is_tail) {
      LLVMValueRef args[] = {pixels, address, LLVMConstInt(k->i32, 1, false),
                             element_mask(k, step, type)};
      bp_intrinsic(&k->m, "llvm.masked.store", (LLVMTypeRef[]){type, k->pointer}, 2, args, 4);
      return;
   }

   /* Masked stores are slow on some CPUs, and a later load cannot take its data from one. */
   if (step->lane_mask)
      pixels = LLVMBuildSelect(k->m.builder, element_mask(k, step, type), pixels, old, "");
   if (step->next_row) {
      unsigned half = bp_vector_length(pixels) / 2;
      store(k, bp_vector_slice(&k->m, pixels, 0, 1, half), address);
      store(k, bp_vector_slice(&k->m, pixels, half, 1, half), step->next_row);
   } else {
      store(k, pixels, address);
   }
}

static LLVMValueRef
result_pixels(const struct kernel *k)
{
   LLVMBuilderRef b = k->m.builder;
   const struct bp_layout *layout = &k->layouts[BP_OPERAND_DST];
   LLVMTypeRef word_type = bp_vector_type(&k->m, bp_layout_word_bits(layout), k->lanes);

   LLVMValueRef words[4] = {NULL};
   for (unsigned word = 0; word < bp_layout_words(layout); word++) {
      LLVMValueRef value = k->values[k->program.result[word]];
      value = LLVMBuildBitCast(b, value, bp_vector_type(&k->m, 32, k->lanes), "");
      words[word] = LLVMBuildTruncOrBitCast(b, value, word_type, "");
   }
   return LLVMBuildBitCast(b, bp_vector_interleave(&k->m, words, bp_layout_words(layout)),
                           memory_type(k, BP_OPERAND_DST, k->lanes), "");
}

static void
emit_invariants(struct kernel *k)
{
   k->streams[BP_OPERAND_DST] = true;
   for (unsigned i = 0; i < k->program.count; i++) {
      const struct bp_instr *instr = &k->program.instr[i];
      unsigned input = instr->imm / 4, word = instr->imm % 4;

      if (instr->op != BP_OP_INPUT) {
         k->values[i] = instr->varies ? NULL : bp_vector_op(&k->m, k->lanes, instr, k->values);
      } else if (instr->varies) {
         k->streams[input] = true;
      } else {
         LLVMValueRef color = argument(k, k->pointer, argument_offsets[input].base);
         k->values[i] = bp_vector_splat(&k->m, load(k, k->i32, color, 4 * word), k->lanes);
      }
   }
}

static bool
is_planar(const struct kernel *k, unsigned input)
{
   return input != BP_OPERAND_DST && k->program.key->source == BP_SOURCE_PLANAR;
}

static void
emit_step(struct kernel *k, const struct step *step)
{
   LLVMValueRef pixels[BP_INPUT_COUNT] = {NULL}, words[BP_INPUT_COUNT][4] = {{NULL}};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input] && !is_planar(k, input)) {
         pixels[input] = load_pixels(k, step, input);
         bp_vector_words(&k->m, &k->layouts[input], pixels[input], words[input]);
      }
   }

   for (unsigned i = k->program.first_varying; i < k->program.count; i++) {
      const struct bp_instr *instr = &k->program.instr[i];
      unsigned input = instr->imm / 4, word = instr->imm % 4;

      if (instr->op != BP_OP_INPUT)
         k->values[i] = bp_vector_op(&k->m, k->lanes, instr, k->values);
      else if (is_planar(k, input))
         k->values[i] = load_plane(k, step->address[input], word);
      else
         k->values[i] = words[input][word];
   }
   store_pixels(k, step, result_pixels(k), pixels[BP_OPERAND_DST]);
}

static LLVMBasicBlockRef
new_block(const struct kernel *k, const char *name)
{
   return LLVMAppendBasicBlockInContext(k->m.context, k->m.function, name);
}

/* Starts code that runs if `value` is not 0. Returns the block for end_if(). */
static LLVMBasicBlockRef
begin_if(const struct kernel *k, LLVMValueRef value)
{
   LLVMBasicBlockRef then = new_block(k, "then"), after = new_block(k, "endif");
   LLVMBuildCondBr(k->m.builder, LLVMBuildIsNotNull(k->m.builder, value, ""), then, after);
   LLVMPositionBuilderAtEnd(k->m.builder, then);
   return after;
}

static void
end_if(const struct kernel *k, LLVMBasicBlockRef after)
{
   LLVMBuildBr(k->m.builder, after);
   LLVMPositionBuilderAtEnd(k->m.builder, after);
}

/* Starts a loop that runs at least once, and returns its counter. */
static LLVMValueRef
begin_loop(const struct kernel *k)
{
   LLVMBasicBlockRef before = LLVMGetInsertBlock(k->m.builder), body = new_block(k, "loop");
   LLVMBuildBr(k->m.builder, body);
   LLVMPositionBuilderAtEnd(k->m.builder, body);

   LLVMValueRef counter = LLVMBuildPhi(k->m.builder, k->i64, "i"), zero = number(k, 0);
   LLVMAddIncoming(counter, &zero, &before, 1);
   return counter;
}

static void
end_loop(const struct kernel *k, LLVMValueRef counter, unsigned increment, LLVMValueRef end)
{
   LLVMBuilderRef b = k->m.builder;
   LLVMBasicBlockRef last = LLVMGetInsertBlock(b), after = new_block(k, "endloop");
   LLVMValueRef next = LLVMBuildNUWAdd(b, counter, number(k, increment), "");

   LLVMAddIncoming(counter, &next, &last, 1);
   LLVMBuildCondBr(b, LLVMBuildICmp(b, LLVMIntNE, next, end, ""), LLVMGetInstructionParent(counter),
                   after);
   LLVMPositionBuilderAtEnd(b, after);
}

static struct step
step_in_row(const struct kernel *k, const LLVMValueRef rows[BP_INPUT_COUNT], LLVMValueRef x)
{
   struct step step = {0};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input])
         step.address[input] = advance_by(k, rows[input], x, k->layouts[input].bytes);
   }
   if (k->streams[BP_OPERAND_SRC])
      bp_prefetch(&k->m, advance_by(k, step.address[BP_OPERAND_SRC], number(k, PREFETCH_PIXELS),
                                    k->layouts[BP_OPERAND_SRC].bytes));
   return step;
}

/* Each row is whole vectors, and then a masked one. */
static void
emit_rect(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef args = LLVMGetParam(k->m.function, 0);
   LLVMValueRef width = load_index(k, k->i32, args, offsetof(struct bp_blend_args, width));
   LLVMValueRef height = load_index(k, k->i32, args, offsetof(struct bp_blend_args, height));
   LLVMValueRef whole = LLVMBuildAnd(b, width, number(k, -(int64_t)k->lanes), "whole");
   LLVMValueRef left = LLVMBuildTrunc(b, LLVMBuildSub(b, width, whole, ""), k->i32, "");
   LLVMValueRef tail_mask =
      LLVMBuildNot(b, LLVMBuildShl(b, LLVMConstAllOnes(k->i32), left, ""), "tail");

   LLVMValueRef strides[BP_INPUT_COUNT] = {NULL}, rows[BP_INPUT_COUNT] = {NULL};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input])
         strides[input] = argument(k, k->i64, argument_offsets[input].stride);
   }

   LLVMBasicBlockRef done = begin_if(k, height);
   LLVMValueRef y = begin_loop(k);
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input])
         rows[input] = advance(k, bases[input], LLVMBuildMul(b, y, strides[input], ""));
   }

   LLVMBasicBlockRef after = begin_if(k, whole);
   LLVMValueRef x = begin_loop(k);
   struct step step = step_in_row(k, rows, x);
   emit_step(k, &step);
   end_loop(k, x, k->lanes, whole);
   end_if(k, after);

   after = begin_if(k, left);
   step = step_in_row(k, rows, whole);
   step.lane_mask = tail_mask;
   step.is_tail = true;
   emit_step(k, &step);
   end_if(k, after);

   end_loop(k, y, 1, height);
   end_if(k, done);
}

/* The vector of a stamp that starts at `lane`. `stamp` has the addresses of its first lane. */
static void
emit_stamp_step(struct kernel *k, struct step stamp, LLVMValueRef stride, LLVMValueRef lane)
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef x = LLVMBuildURem(b, lane, number(k, BP_STAMP_WIDTH), "");
   LLVMValueRef y = LLVMBuildUDiv(b, lane, number(k, BP_STAMP_WIDTH), "");

   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      unsigned bytes = is_planar(k, input) ? sizeof(float) : k->layouts[input].bytes;
      LLVMValueRef *address = &stamp.address[input];
      if (input == BP_OPERAND_DST)
         *address = advance_by(k, advance(k, *address, LLVMBuildMul(b, y, stride, "")), x, bytes);
      else if (k->streams[input])
         *address = advance_by(k, *address, lane, bytes);
   }

   if (LLVMIsConstant(lane))
      stamp.first_bit = LLVMConstIntGetZExtValue(lane);
   else
      stamp.lane_mask = LLVMBuildLShr(b, stamp.lane_mask, LLVMBuildTrunc(b, lane, k->i32, ""), "");
   if (k->lanes == BP_LANES)
      stamp.next_row = advance(k, stamp.address[BP_OPERAND_DST], stride);
   emit_step(k, &stamp);
}

static void
emit_stamps(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef args = LLVMGetParam(k->m.function, 0);
   LLVMValueRef stamps = argument(k, k->pointer, offsetof(struct bp_blend_args, stamps));
   LLVMValueRef count = load_index(k, k->i32, args, offsetof(struct bp_blend_args, stamp_count));
   LLVMValueRef stride = argument(k, k->i64, offsetof(struct bp_blend_args, dst_stride));

   LLVMValueRef i = begin_loop(k);
   LLVMValueRef entry = advance_by(k, stamps, i, sizeof(struct bp_stamp));
   LLVMTypeRef i16 = LLVMInt16TypeInContext(k->m.context);
   LLVMBasicBlockRef after = begin_if(k, load(k, i16, entry, offsetof(struct bp_stamp, mask)));

   /* The whole entry is loaded for its mask, as a broadcast from memory needs no shuffle. */
   static_assert(offsetof(struct bp_stamp, mask) == 0 && sizeof(struct bp_stamp) == 4, "");
   struct step stamp = {.lane_mask = load(k, k->i32, entry, 0)};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input] && input != BP_OPERAND_DST)
         stamp.address[input] = advance_by(k, bases[input], i, BP_LANES * k->layouts[input].bytes);
   }
   LLVMValueRef x = load_index(k, k->i8, entry, offsetof(struct bp_stamp, x));
   LLVMValueRef y = load_index(k, k->i8, entry, offsetof(struct bp_stamp, y));
   LLVMValueRef row = advance(k, bases[BP_OPERAND_DST], LLVMBuildMul(b, y, stride, ""));
   stamp.address[BP_OPERAND_DST] = advance_by(k, row, x, k->layouts[BP_OPERAND_DST].bytes);

   unsigned copies = BP_LANES / k->lanes - 1;
   if (copies * (k->program.count - k->program.first_varying) <= MAX_UNROLLED_INSTRS) {
      for (unsigned lane = 0; lane < BP_LANES; lane += k->lanes)
         emit_stamp_step(k, stamp, stride, number(k, lane));
   } else {
      LLVMValueRef lane = begin_loop(k);
      emit_stamp_step(k, stamp, stride, lane);
      end_loop(k, lane, k->lanes, number(k, BP_LANES));
   }

   end_if(k, after);
   end_loop(k, i, 1, count);
}

static void
emit_quads(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef args = LLVMGetParam(k->m.function, 0);
   LLVMValueRef quads = argument(k, k->pointer, offsetof(struct bp_blend_args, quads));
   LLVMValueRef count = load_index(k, k->i32, args, offsetof(struct bp_blend_args, quad_count));
   LLVMValueRef stride = argument(k, k->i64, offsetof(struct bp_blend_args, dst_stride));
   LLVMValueRef shift = LLVMBuildMul(b, argument(k, k->i32, offsetof(struct bp_blend_args, sample)),
                                     LLVMConstInt(k->i32, BP_QUAD_LANES, false), "");

   LLVMValueRef i = begin_loop(k);
   LLVMValueRef entry = advance_by(k, quads, i, sizeof(struct bp_quad));
   LLVMValueRef coverage = load(k, k->i32, entry, offsetof(struct bp_quad, coverage));
   struct step quad = {.lane_mask = LLVMBuildLShr(b, coverage, shift, "")};

   /* As bp_quad_first_lane(). Each of a stamp's planes has a word for each lane. */
   LLVMValueRef within = LLVMBuildAnd(b, i, number(k, BP_QUADS_IN_STAMP - 1), "");
   LLVMValueRef before = LLVMBuildSub(b, i, within, "");
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      const unsigned bytes = k->layouts[input].bytes;
      if (k->streams[input] && input != BP_OPERAND_DST)
         quad.address[input] =
            advance_by(k, advance_by(k, bases[input], before, BP_QUAD_LANES * bytes), within,
                       2 * (is_planar(k, input) ? sizeof(float) : bytes));
   }
   LLVMValueRef x = load_index(k, k->i8, entry, offsetof(struct bp_quad, x));
   LLVMValueRef y = load_index(k, k->i8, entry, offsetof(struct bp_quad, y));
   LLVMValueRef row = advance(k, bases[BP_OPERAND_DST], LLVMBuildMul(b, y, stride, ""));
   quad.address[BP_OPERAND_DST] = advance_by(k, row, x, k->layouts[BP_OPERAND_DST].bytes);
   quad.next_row = advance(k, quad.address[BP_OPERAND_DST], stride);
   emit_step(k, &quad);
   end_loop(k, i, 1, count);
}

static void
emit_function(struct kernel *k)
{
   const struct bp_key *key = k->program.key;

   k->i8 = LLVMInt8TypeInContext(k->m.context);
   k->i32 = LLVMInt32TypeInContext(k->m.context);
   k->i64 = LLVMInt64TypeInContext(k->m.context);
   k->pointer = LLVMPointerTypeInContext(k->m.context, 0);
   emit_invariants(k);

   LLVMValueRef bases[BP_INPUT_COUNT] = {NULL};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      k->layouts[input] = bp_input_layout(key, input);
      if (k->streams[input])
         bases[input] = argument(k, k->pointer, argument_offsets[input].base);
   }

   if (key->shape == BP_SHAPE_STAMPS)
      emit_stamps(k, bases);
   else if (blends_quads(k))
      emit_quads(k, bases);
   else
      emit_rect(k, bases);
}

struct bp_code *
bp_kernel_compile(const struct bp_key *key, enum bp_isa isa, enum bp_isa target)
{
   assert(key->source != BP_SOURCE_PLANAR || key->shape >= BP_SHAPE_STAMPS);

   char name[BP_KEY_NAME_SIZE];
   bp_key_name(key, name);

   struct kernel k = {.lanes =
                         key->shape == BP_SHAPE_QUADS ? BP_QUAD_LANES : bp_isa_bits(isa) / 32};
   if (!bp_module_begin(&k.m, name, target, 1))
      return NULL;

   unsigned host = bp_float_state_enter();
   bp_program_build(&k.program, key, isa >= BP_ISA_AVX2);
   if (key->state.color_mask)
      emit_function(&k);
   LLVMBuildRetVoid(k.m.builder);
   bp_float_state_leave(host);

   return bp_module_finish(&k.m, NULL);
}
