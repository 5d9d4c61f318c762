/* SPDX-License-Identifier: MIT */

/* What the parts of the blend shader's compiler share. */
#ifndef BP_KERNEL_PRIVATE_H
#define BP_KERNEL_PRIVATE_H

#include "blend/bp_blend.h"
#include "blend/bp_vector.h"
#include "host/bp_host.h"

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

/* Loads a vector of pixels, blends it and stores it. */
void bp_kernel_step(struct kernel *k, const struct step *step);

/* The loop of a shape that is a list of struct bp_quad. */
void bp_kernel_list(struct kernel *k, const LLVMValueRef bases[BP_INPUT_COUNT]);

/* Whether a list of pixels is blended a vector at a time. */
bool bp_kernel_gathers_pixels(const struct bp_program *program);

static inline LLVMValueRef
number(const struct kernel *k, int64_t value)
{
   return LLVMConstInt(k->i64, value, true);
}

static inline LLVMValueRef
advance(const struct kernel *k, LLVMValueRef pointer, LLVMValueRef bytes)
{
   return LLVMBuildGEP2(k->m.builder, k->i8, pointer, &bytes, 1, "");
}

static inline LLVMValueRef
advance_by(const struct kernel *k, LLVMValueRef pointer, LLVMValueRef count, unsigned size)
{
   return LLVMBuildGEP2(k->m.builder, LLVMArrayType2(k->i8, size), pointer, &count, 1, "");
}

static inline LLVMValueRef
load(const struct kernel *k, LLVMTypeRef type, LLVMValueRef pointer, unsigned offset)
{
   if (offset)
      pointer = advance(k, pointer, number(k, offset));
   LLVMValueRef value = LLVMBuildLoad2(k->m.builder, type, pointer, "");
   LLVMSetAlignment(value, 1);
   return value;
}

static inline LLVMValueRef
argument(const struct kernel *k, LLVMTypeRef type, unsigned offset)
{
   return load(k, type, LLVMGetParam(k->m.function, 0), offset);
}

/* Loads an unsigned integer, and widens it for use in addresses. */
static inline LLVMValueRef
load_index(const struct kernel *k, LLVMTypeRef type, LLVMValueRef pointer, unsigned offset)
{
   return LLVMBuildZExt(k->m.builder, load(k, type, pointer, offset), k->i64, "");
}

static inline bool
is_planar(const struct kernel *k, unsigned input)
{
   return input != BP_OPERAND_DST && k->program.key->source == BP_SOURCE_PLANAR;
}

static inline LLVMBasicBlockRef
new_block(const struct kernel *k, const char *name)
{
   return LLVMAppendBasicBlockInContext(k->m.context, k->m.function, name);
}

/* Starts code that runs if `value` is not 0. Returns the block for end_if(). */
static inline LLVMBasicBlockRef
begin_if(const struct kernel *k, LLVMValueRef value)
{
   LLVMBasicBlockRef then = new_block(k, "then"), after = new_block(k, "endif");
   LLVMBuildCondBr(k->m.builder, LLVMBuildIsNotNull(k->m.builder, value, ""), then, after);
   LLVMPositionBuilderAtEnd(k->m.builder, then);
   return after;
}

static inline void
end_if(const struct kernel *k, LLVMBasicBlockRef after)
{
   LLVMBuildBr(k->m.builder, after);
   LLVMPositionBuilderAtEnd(k->m.builder, after);
}

/* Starts a loop that runs at least once, and returns its counter. */
static inline LLVMValueRef
begin_loop(const struct kernel *k)
{
   LLVMBasicBlockRef before = LLVMGetInsertBlock(k->m.builder), body = new_block(k, "loop");
   LLVMBuildBr(k->m.builder, body);
   LLVMPositionBuilderAtEnd(k->m.builder, body);

   LLVMValueRef counter = LLVMBuildPhi(k->m.builder, k->i64, "i"), zero = number(k, 0);
   LLVMAddIncoming(counter, &zero, &before, 1);
   return counter;
}

static inline void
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

/* The step's destination is two rows, from its address on. */
static inline void
set_rows(const struct kernel *k, struct step *step, LLVMValueRef stride)
{
   step->part_count = 2;
   step->part_pixels = k->lanes / 2;
   step->parts[0] = step->address[BP_OPERAND_DST];
   step->parts[1] = advance(k, step->parts[0], stride);
}

#endif
