/* SPDX-License-Identifier: MIT */

/* A blend shader, and its loops over rectangles and stamps. The IR is written as it is to be run,
 * with all that is the same for every pixel ahead of the loops, so no LLVM pass precedes code
 * generation. */
#include "blend/bp_kernel.h"

#include "blend/bp_kernel_private.h"

/* A tile's width. Its rows are too short for the CPU to see that the next tile's will be wanted. */
#define PREFETCH_PIXELS 64
#define CACHE_LINE 64

/* Beyond this, unrolling costs more time to compile than it will save. */
#define MAX_UNROLLED_INSTRS 48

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

static struct step
step_in_row(const struct kernel *k, const LLVMValueRef rows[BP_INPUT_COUNT], LLVMValueRef x)
{
   struct step step = {0};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input])
         step.address[input] = advance_by(k, rows[input], x, k->layouts[input].bytes);
   }
   return step;
}

static void
prefetch_source(const struct kernel *k, const struct step *step)
{
   if (k->streams[BP_OPERAND_SRC])
      bp_prefetch(&k->m, advance_by(k, step->address[BP_OPERAND_SRC], number(k, PREFETCH_PIXELS),
                                    k->layouts[BP_OPERAND_SRC].bytes));
}

static bool
is_worth_unrolling(const struct kernel *k, unsigned vectors)
{
   return (vectors - 1) * (k->program.count - k->program.first_varying) <= MAX_UNROLLED_INSTRS;
}

/* A loop over `count` pixels of a row from `first`, with so many vectors in a round. */
static void
emit_vectors(struct kernel *k, const LLVMValueRef rows[BP_INPUT_COUNT], LLVMValueRef first,
             LLVMValueRef count, unsigned vectors)
{
   LLVMBuilderRef b = k->m.builder;
   LLVMBasicBlockRef after = begin_if(k, count);
   LLVMValueRef done = begin_loop(k), x = LLVMBuildAdd(b, first, done, "");
   for (unsigned lane = 0; lane < vectors * k->lanes; lane += k->lanes) {
      struct step step = step_in_row(k, rows, LLVMBuildAdd(b, x, number(k, lane), ""));
      if (lane * k->layouts[BP_OPERAND_SRC].bytes % CACHE_LINE == 0)
         prefetch_source(k, &step);
      bp_kernel_step(k, &step);
   }
   end_loop(k, done, vectors * k->lanes, count);
   end_if(k, after);
}

/* Each row is unrolled rounds, whole vectors, and then a masked one. */
static void
emit_rect(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   LLVMBuilderRef b = k->m.builder;
   LLVMValueRef args = LLVMGetParam(k->m.function, 0);
   LLVMValueRef width = load_index(k, k->i32, args, offsetof(struct bp_blend_args, width));
   LLVMValueRef height = load_index(k, k->i32, args, offsetof(struct bp_blend_args, height));
   LLVMValueRef whole = LLVMBuildAnd(b, width, number(k, -(int64_t)k->lanes), "whole");
   const unsigned vectors = is_worth_unrolling(k, 4) ? 4 : is_worth_unrolling(k, 2) ? 2 : 1;
   LLVMValueRef unrolled =
      vectors > 1 ? LLVMBuildAnd(b, width, number(k, -(int64_t)(vectors * k->lanes)), "unrolled")
                  : number(k, 0);
   LLVMValueRef single = LLVMBuildSub(b, whole, unrolled, "single");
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

   if (vectors > 1)
      emit_vectors(k, rows, number(k, 0), unrolled, vectors);
   emit_vectors(k, rows, unrolled, single, 1);

   LLVMBasicBlockRef after = begin_if(k, left);
   struct step step = step_in_row(k, rows, whole);
   prefetch_source(k, &step);
   step.lane_mask = tail_mask;
   step.is_tail = true;
   bp_kernel_step(k, &step);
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
      set_rows(k, &stamp, stride);
   bp_kernel_step(k, &stamp);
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

   if (is_worth_unrolling(k, BP_LANES / k->lanes)) {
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
      bp_kernel_list(k, bases);
   else
      emit_rect(k, bases);
}

static unsigned
count_lanes(const struct bp_program *program, enum bp_isa isa)
{
   static_assert(BP_SAMPLES_AT_ONCE == BP_QUAD_LANES, "both fill the narrowest vector");
   if (program->key->shape < BP_SHAPE_QUADS)
      return bp_isa_bits(isa) / 32;
   return bp_kernel_gathers_pixels(program) && bp_isa_is_modern(isa) ? MAX_PARTS : BP_QUAD_LANES;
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
