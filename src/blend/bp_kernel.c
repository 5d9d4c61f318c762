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

/* A longer program repays gathering so many pixels of a list into one vector. */
#define MAX_LONE_INSTRS 4
#define MAX_PARTS 8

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
   LLVMValueRef lane_mask; /* i32; NULL if all lanes are written */
   unsigned first_bit;     /* the bit of that mask for lane 0 */
   bool is_tail;           /* memory under the other lanes may not exist */
   bool has_one_source;    /* each source has one pixel, for all lanes */

   /* Where the destination is not in one piece: its parts, each of so many pixels. If they are
    * fewer than the lanes, they are repeated. */
   unsigned part_count, part_pixels;
   LLVMValueRef parts[MAX_PARTS];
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

static bool
is_planar(const struct kernel *k, unsigned input)
{
   return input != BP_OPERAND_DST && k->program.key->source == BP_SOURCE_PLANAR;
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

   const unsigned spacing = k->program.key->shape == BP_SHAPE_SAMPLES ? BP_QUAD_LANES : 1;
   uint8_t lane_bits[BP_LANES * BP_MAX_PIXEL_BYTES];
   for (unsigned i = 0; i < count; i++) {
      uint64_t bit = 1u << (step->first_bit + i * k->lanes / count * spacing);
      memcpy(lane_bits + i * bits / 8, &bit, bits / 8);
   }
   LLVMValueRef tests = bp_vector_constant(&k->m, bp_vector_type(&k->m, bits, count), lane_bits);

   LLVMValueRef mask =
      LLVMBuildIntCast2(b, step->lane_mask, LLVMIntTypeInContext(k->m.context, bits), false, "");
   mask = LLVMBuildAnd(b, bp_vector_splat(&k->m, mask, count), tests, "");
   return LLVMBuildICmp(b, LLVMIntEQ, mask, tests, "");
}

/* A vector for all lanes from parts of one type. */
static LLVMValueRef
load_parts(const struct kernel *k, LLVMTypeRef part, unsigned part_pixels,
           const LLVMValueRef *addresses, unsigned count)
{
   const unsigned length = LLVMGetVectorSize(part), all = length * k->lanes / part_pixels;
   LLVMValueRef parts[MAX_PARTS];
   uint32_t repeated[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      parts[i] = load(k, part, addresses[i], 0);
   for (unsigned i = 0; i < all; i++)
      repeated[i] = i % (length * count);

   LLVMValueRef vector = bp_vector_concat(&k->m, parts, count);
   return all == length * count ? vector : bp_vector_shuffle(&k->m, vector, NULL, all, repeated);
}

static bool
blends_quads(const struct kernel *k)
{
   return k->program.key->shape == BP_SHAPE_QUADS;
}

static LLVMTypeRef
source_type(const struct kernel *k, unsigned input, unsigned pixels)
{
   return is_planar(k, input) ? bp_vector_type(&k->m, 32, pixels) : memory_type(k, input, pixels);
}

/* Its pixels, or one of its planes. A quad's two rows are where a stamp's would be. */
static LLVMValueRef
load_source(const struct kernel *k, const struct step *step, unsigned input, unsigned plane)
{
   const unsigned bytes = is_planar(k, input) ? sizeof(float) : k->layouts[input].bytes;
   LLVMValueRef address = step->address[input];
   if (plane)
      address = advance(k, address, number(k, plane * sizeof(float[BP_LANES])));

   if (step->has_one_source)
      return load_parts(k, source_type(k, input, 1), 1, &address, 1);
   if (!blends_quads(k))
      return load(k, source_type(k, input, k->lanes), address, 0);

   const LLVMValueRef rows[] = {address, advance(k, address, number(k, BP_STAMP_WIDTH * bytes))};
   return load_parts(k, source_type(k, input, 2), 2, rows, 2);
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
   if (input != BP_OPERAND_DST)
      return load_source(k, step, input, 0);
   if (step->part_count)
      return load_parts(k, memory_type(k, input, step->part_pixels), step->part_pixels, step->parts,
                        step->part_count);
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
   const unsigned length = bp_vector_length(pixels) / k->lanes * step->part_pixels;
   for (unsigned i = 0; i < step->part_count; i++)
      store(k, bp_vector_slice(&k->m, pixels, i * length, 1, length), step->parts[i]);
   if (!step->part_count)
      store(k, pixels, address);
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
         k->values[i] = load_source(k, step, input, word);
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

/* The step's destination is two rows, from its address on. */
static void
set_rows(const struct kernel *k, struct step *step, LLVMValueRef stride)
{
   step->part_count = 2;
   step->part_pixels = k->lanes / 2;
   step->parts[0] = step->address[BP_OPERAND_DST];
   step->parts[1] = advance(k, step->parts[0], stride);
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
      set_rows(k, &stamp, stride);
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

/* A list of struct bp_quad, and what its loops share. */
struct list {
   const LLVMValueRef *bases;
   LLVMValueRef quads, count, stride, shift;
};

static struct list
begin_list(const struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   return (struct list){
      .bases = bases,
      .quads = argument(k, k->pointer, offsetof(struct bp_blend_args, quads)),
      .count = load_index(k, k->i32, LLVMGetParam(k->m.function, 0),
                          offsetof(struct bp_blend_args, quad_count)),
      .stride = argument(k, k->i64, offsetof(struct bp_blend_args, dst_stride)),
      .shift =
         LLVMBuildMul(k->m.builder, argument(k, k->i32, offsetof(struct bp_blend_args, sample)),
                      LLVMConstInt(k->i32, BP_QUAD_LANES, false), ""),
   };
}

static LLVMValueRef
entry_at(const struct kernel *k, const struct list *list, LLVMValueRef i)
{
   return advance_by(k, list->quads, i, sizeof(struct bp_quad));
}

static LLVMValueRef
coverage_of(const struct kernel *k, LLVMValueRef entry)
{
   return load(k, k->i32, entry, offsetof(struct bp_quad, coverage));
}

static LLVMValueRef
destination_of(const struct kernel *k, const struct list *list, LLVMValueRef entry)
{
   LLVMValueRef x = load_index(k, k->i8, entry, offsetof(struct bp_quad, x));
   LLVMValueRef y = load_index(k, k->i8, entry, offsetof(struct bp_quad, y));
   LLVMValueRef row =
      advance(k, list->bases[BP_OPERAND_DST], LLVMBuildMul(k->m.builder, y, list->stride, ""));
   return advance_by(k, row, x, k->layouts[BP_OPERAND_DST].bytes);
}

/* With the sources of entry i, where each entry is so many pixels wide and high. Each of a stamp's
 * planes has a word for each lane. */
static struct step
step_in_list(const struct kernel *k, const struct list *list, LLVMValueRef i, unsigned side)
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef within = LLVMBuildAnd(b, i, number(k, BP_LANES / (side * side) - 1), "");
   LLVMValueRef before = LLVMBuildSub(b, i, within, "");
   struct step step = {0};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      const unsigned bytes = k->layouts[input].bytes;
      if (!k->streams[input] || input == BP_OPERAND_DST)
         continue;

      if (side == 1 && !is_planar(k, input))
         step.address[input] = advance_by(k, list->bases[input], i, bytes);
      else
         step.address[input] =
            advance_by(k, advance_by(k, list->bases[input], before, side * side * bytes), within,
                       side * (is_planar(k, input) ? sizeof(float) : bytes));
   }
   return step;
}

static void
emit_quads(struct kernel *k, const struct list *list)
{
   LLVMValueRef i = begin_loop(k), entry = entry_at(k, list, i);
   struct step quad = step_in_list(k, list, i, 2);
   quad.lane_mask = LLVMBuildLShr(k->m.builder, coverage_of(k, entry), list->shift, "");
   quad.address[BP_OPERAND_DST] = destination_of(k, list, entry);
   set_rows(k, &quad, list->stride);
   emit_step(k, &quad);
   end_loop(k, i, 1, list->count);
}

/* The lanes are the samples of one pixel. */
static void
emit_samples(struct kernel *k, const struct list *list)
{
   LLVMValueRef stride = argument(k, k->i64, offsetof(struct bp_blend_args, sample_stride));
   LLVMValueRef i = begin_loop(k), entry = entry_at(k, list, i);
   struct step pixel = step_in_list(k, list, i, 1);
   pixel.lane_mask = LLVMBuildLShr(k->m.builder, coverage_of(k, entry), list->shift, "");
   pixel.has_one_source = true;
   pixel.part_count = BP_SAMPLES_AT_ONCE;
   pixel.part_pixels = 1;
   for (unsigned s = 0; s < BP_SAMPLES_AT_ONCE; s++)
      pixel.parts[s] = s ? advance(k, pixel.parts[s - 1], stride) : destination_of(k, list, entry);
   emit_step(k, &pixel);
   end_loop(k, i, 1, list->count);
}

/* So many pixels from `first` on, one by one. */
static void
emit_lone_pixels(struct kernel *k, const struct list *list, LLVMValueRef first, LLVMValueRef count)
{
   LLVMValueRef n = begin_loop(k), i = LLVMBuildAdd(k->m.builder, first, n, "");
   LLVMValueRef entry = entry_at(k, list, i);
   LLVMBasicBlockRef after = begin_if(k, coverage_of(k, entry));
   struct step pixel = step_in_list(k, list, i, 1);
   pixel.has_one_source = true;
   pixel.part_count = pixel.part_pixels = 1;
   pixel.parts[0] = destination_of(k, list, entry);
   emit_step(k, &pixel);
   end_if(k, after);
   end_loop(k, n, 1, count);
}

/* Whether a vector's worth of entries are all covered, and each is of a pixel of its own. */
static LLVMValueRef
are_apart(const struct kernel *k, LLVMValueRef entries)
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef words = load(k, bp_vector_type(&k->m, 32, 4 * k->lanes), entries, 0);
   LLVMValueRef coverage =
      bp_vector_slice(&k->m, words, offsetof(struct bp_quad, coverage) / 4, 4, k->lanes);
   LLVMValueRef places =
      LLVMBuildShl(b, bp_vector_slice(&k->m, words, offsetof(struct bp_quad, x) / 4, 4, k->lanes),
                   bp_vector_splat(&k->m, LLVMConstInt(k->i32, 16, false), k->lanes), "");

   LLVMValueRef bad = LLVMBuildIsNull(b, coverage, "");
   for (unsigned turn = 1; turn <= k->lanes / 2; turn++) {
      uint32_t order[MAX_PARTS];
      for (unsigned i = 0; i < k->lanes; i++)
         order[i] = (i + turn) % k->lanes;
      LLVMValueRef others = bp_vector_shuffle(&k->m, places, NULL, k->lanes, order);
      bad = LLVMBuildOr(b, bad, LLVMBuildICmp(b, LLVMIntEQ, places, others, ""), "");
   }
   return LLVMBuildIsNull(
      b, LLVMBuildBitCast(b, bad, LLVMIntTypeInContext(k->m.context, k->lanes), ""), "");
}

static bool
gathers_pixels(const struct bp_program *program)
{
   return program->key->shape == BP_SHAPE_PIXELS &&
          program->count - program->first_varying > MAX_LONE_INSTRS;
}

/* Pixels go a vector at a time where none of them lies on another. */
static void
emit_pixels(struct kernel *k, const struct list *list)
{
   LLVMBuilderRef b = k->m.builder;
   if (!gathers_pixels(&k->program)) {
      emit_lone_pixels(k, list, number(k, 0), list->count);
      return;
   }

   LLVMValueRef lanes = number(k, k->lanes);
   LLVMValueRef end = LLVMBuildAnd(b, LLVMBuildAdd(b, list->count, number(k, k->lanes - 1), ""),
                                   number(k, -(int64_t)k->lanes), "");
   LLVMValueRef first = begin_loop(k), entries = entry_at(k, list, first);
   LLVMValueRef left = LLVMBuildSub(b, list->count, first, "");
   LLVMValueRef is_whole = LLVMBuildICmp(b, LLVMIntUGE, left, lanes, "");
   LLVMValueRef count = LLVMBuildSelect(b, is_whole, lanes, left, "");
   LLVMBasicBlockRef whole = new_block(k, "whole"), together = new_block(k, "together"),
                     alone = new_block(k, "alone"), after = new_block(k, "next");
   LLVMBuildCondBr(b, is_whole, whole, alone);
   LLVMPositionBuilderAtEnd(b, whole);
   LLVMBuildCondBr(b, are_apart(k, entries), together, alone);

   LLVMPositionBuilderAtEnd(b, together);
   struct step pixels = step_in_list(k, list, first, 1);
   pixels.part_count = k->lanes;
   pixels.part_pixels = 1;
   for (unsigned i = 0; i < k->lanes; i++)
      pixels.parts[i] =
         destination_of(k, list, advance(k, entries, number(k, i * sizeof(struct bp_quad))));
   emit_step(k, &pixels);
   LLVMBuildBr(b, after);

   LLVMPositionBuilderAtEnd(b, alone);
   emit_lone_pixels(k, list, first, count);
   end_if(k, after);
   end_loop(k, first, k->lanes, end);
}

static void
emit_list(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   const struct list list = begin_list(k, bases);
   const enum bp_shape shape = k->program.key->shape;
   (shape == BP_SHAPE_QUADS    ? emit_quads
    : shape == BP_SHAPE_PIXELS ? emit_pixels
                               : emit_samples)(k, &list);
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
   else if (key->shape >= BP_SHAPE_QUADS)
      emit_list(k, bases);
   else
      emit_rect(k, bases);
}

static unsigned
count_lanes(const struct bp_program *program, enum bp_isa isa)
{
   static_assert(BP_SAMPLES_AT_ONCE == BP_QUAD_LANES, "both fill the narrowest vector");
   if (program->key->shape < BP_SHAPE_QUADS)
      return bp_isa_bits(isa) / 32;
   return gathers_pixels(program) && bp_isa_is_modern(isa) ? MAX_PARTS : BP_QUAD_LANES;
}

struct bp_code *
bp_kernel_compile(const struct bp_key *key, enum bp_isa isa, enum bp_isa target)
{
   assert(key->source != BP_SOURCE_PLANAR || key->shape >= BP_SHAPE_STAMPS);

   char name[BP_KEY_NAME_SIZE];
   bp_key_name(key, name);

   struct kernel k = {0};
   if (!bp_module_begin(&k.m, name, target, 1))
      return NULL;

   unsigned host = bp_float_state_enter();
   bp_program_build(&k.program, key, bp_isa_is_modern(isa));
   k.lanes = count_lanes(&k.program, isa);
   if (key->state.color_mask)
      emit_function(&k);
   LLVMBuildRetVoid(k.m.builder);
   bp_float_state_leave(host);

   return bp_module_finish(&k.m, NULL);
}
