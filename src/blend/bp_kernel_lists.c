/* SPDX-License-Identifier: MIT */

/* The loops of blend shaders over lists of quads, pixels and samples. */

#include "blend/bp_kernel_private.h"

/* A longer program repays gathering so many pixels of a list into one vector. */
#define MAX_LONE_INSTRS 4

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
   bp_kernel_step(k, &quad);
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
   bp_kernel_step(k, &pixel);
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
   bp_kernel_step(k, &pixel);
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

bool
bp_kernel_gathers_pixels(const struct bp_program *program)
{
   return program->key->shape == BP_SHAPE_PIXELS &&
          program->count - program->first_varying > MAX_LONE_INSTRS;
}

/* Pixels go a vector at a time where none of them lies on another. */
static void
emit_pixels(struct kernel *k, const struct list *list)
{
   LLVMBuilderRef b = k->m.builder;
   if (!bp_kernel_gathers_pixels(&k->program)) {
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
   bp_kernel_step(k, &pixels);
   LLVMBuildBr(b, after);

   LLVMPositionBuilderAtEnd(b, alone);
   emit_lone_pixels(k, list, first, count);
   end_if(k, after);
   end_loop(k, first, k->lanes, end);
}

void
bp_kernel_list(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT])
{
   const struct list list = begin_list(k, bases);
   const enum bp_shape shape = k->program.key->shape;
   (shape == BP_SHAPE_QUADS    ? emit_quads
    : shape == BP_SHAPE_PIXELS ? emit_pixels
                               : emit_samples)(k, &list);
}
