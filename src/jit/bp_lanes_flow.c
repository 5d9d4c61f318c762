/* SPDX-License-Identifier: MIT */

/* Branches and loops, and the hoisting of what is the same for all stamps. */

#include "jit/bp_lanes.h"

LLVMBasicBlockRef
bp_hoist(struct bp_lanes *l)
{
   LLVMBasicBlockRef block = LLVMGetInsertBlock(l->builder);
   bp_resume(l, l->preheader);
   return block;
}

void
bp_resume(struct bp_lanes *l, LLVMBasicBlockRef block)
{
   LLVMPositionBuilderAtEnd(l->builder, block);
}

bool
bp_is_hoisted(struct bp_lanes *l, bp_value v)
{
   return !LLVMIsAInstruction(v) || LLVMGetInstructionParent(v) == l->preheader;
}

LLVMBasicBlockRef
bp_block(struct bp_lanes *l)
{
   return LLVMAppendBasicBlockInContext(l->module.context, l->module.function, "");
}

struct bp_branch
bp_if(struct bp_lanes *l, bp_value condition)
{
   LLVMBasicBlockRef then = bp_block(l);
   struct bp_branch branch = {.end = bp_block(l)};
   LLVMBuildCondBr(l->builder, condition, then, branch.end);
   bp_resume(l, then);
   return branch;
}

struct bp_branch
bp_if_rarely(struct bp_lanes *l, bp_value condition)
{
   LLVMBasicBlockRef before = LLVMGetInsertBlock(l->builder);
   const struct bp_branch branch = bp_if(l, condition);
   LLVMContextRef context = l->module.context;
   LLVMMetadataRef weights[] = {LLVMMDStringInContext2(context, "branch_weights", 14),
                                LLVMValueAsMetadata(bp_vi(l, 1)),
                                LLVMValueAsMetadata(bp_vi(l, 16))};
   LLVMSetMetadata(LLVMGetBasicBlockTerminator(before),
                   LLVMGetMDKindIDInContext(context, "prof", 4),
                   LLVMMetadataAsValue(context, LLVMMDNodeInContext2(context, weights, 3)));
   return branch;
}

void
bp_else(struct bp_lanes *l, struct bp_branch *branch)
{
   LLVMBasicBlockRef otherwise = branch->end;
   branch->end = bp_block(l);
   LLVMBuildBr(l->builder, branch->end);
   bp_resume(l, otherwise);
}

void
bp_endif(struct bp_lanes *l, struct bp_branch *branch)
{
   LLVMBuildBr(l->builder, branch->end);
   bp_resume(l, branch->end);
}

struct bp_loop
bp_for(struct bp_lanes *l, bp_value first)
{
   LLVMBasicBlockRef before = LLVMGetInsertBlock(l->builder);
   struct bp_loop loop = {.head = bp_block(l)};
   LLVMBuildBr(l->builder, loop.head);
   bp_resume(l, loop.head);
   loop.index = LLVMBuildPhi(l->builder, LLVMTypeOf(first), "");
   LLVMAddIncoming(loop.index, &first, &before, 1);
   return loop;
}

void
bp_endfor(struct bp_lanes *l, struct bp_loop *loop, bp_value end)
{
   bp_endfor_by(l, loop, bp_vconst(end, 1), end);
}

void
bp_endfor_by(struct bp_lanes *l, struct bp_loop *loop, bp_value step, bp_value end)
{
   bp_endfor_at(l, loop, bp_vadd(l, loop->index, step), end);
}

void
bp_endfor_at(struct bp_lanes *l, struct bp_loop *loop, bp_value next, bp_value end)
{
   bp_endfor_while(l, loop, next, bp_vicmp(l, LLVMIntULT, next, end));
}

void
bp_endfor_while(struct bp_lanes *l, struct bp_loop *loop, bp_value next, bp_value goes_on)
{
   LLVMBasicBlockRef last = LLVMGetInsertBlock(l->builder), after = bp_block(l);
   LLVMAddIncoming(loop->index, &next, &last, 1);
   LLVMBuildCondBr(l->builder, goes_on, loop->head, after);
   bp_resume(l, after);
}

void
bp_endfor_bits(struct bp_lanes *l, struct bp_loop *loop)
{
   bp_value left = bp_vwithout_lowest_bit(l, loop->index);
   bp_endfor_while(l, loop, left, LLVMBuildIsNotNull(l->builder, left, ""));
}
