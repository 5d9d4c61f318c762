/* SPDX-License-Identifier: MIT */

/* Finds the values and locals that are live at each pause, by walking back from their uses. */

#include "compute/bp_pause.h"

#include <llvm-c/Target.h>

#include "util/hash_table.h"
#include "util/u_math.h"

struct block {
   struct util_dynarray predecessors;

   /* The variable that was last found to be live at its start, and to be set in it. */
   bp_value live, set;
};

struct analysis {
   struct bp_lanes *l;
   struct bp_pauses *pauses;
   bp_value frame;
   struct hash_table *blocks;
   struct util_dynarray pending;
};

void
bp_pauses_begin(struct bp_lanes *l, struct bp_pauses *pauses)
{
   *pauses = (struct bp_pauses){bp_block(l)};
   util_dynarray_init(&pauses->list, NULL);
   bp_resume(l, pauses->first_block);
}

void
bp_pause(struct bp_lanes *l, struct bp_pauses *pauses)
{
   struct bp_pause *pause = util_dynarray_grow(&pauses->list, struct bp_pause, 1);
   pauses->out_of_memory |= !pause;
   if (!pause)
      return;

   *pause = (struct bp_pause){LLVMGetInsertBlock(l->builder), bp_block(l)};
   LLVMBuildBr(l->builder, pause->after);
   bp_resume(l, pause->after);
}

/* NULL outside the code. */
static struct block *
find_block(const struct analysis *a, LLVMBasicBlockRef block)
{
   const struct hash_entry *entry = _mesa_hash_table_search(a->blocks, block);
   return entry ? entry->data : NULL;
}

static struct block *
block_of(const struct analysis *a, bp_value instruction)
{
   return find_block(a, LLVMGetInstructionParent(instruction));
}

static void
append(const struct analysis *a, struct util_dynarray *list, struct block *block)
{
   struct block **last = util_dynarray_grow(list, struct block *, 1);
   a->pauses->out_of_memory |= !last;
   if (last)
      *last = block;
}

static bool
map_blocks(struct analysis *a)
{
   for (LLVMBasicBlockRef at = a->pauses->first_block; at; at = LLVMGetNextBasicBlock(at)) {
      struct block *block = rzalloc(a->blocks, struct block);
      if (!block || !_mesa_hash_table_insert(a->blocks, at, block))
         return false;
      util_dynarray_init(&block->predecessors, block);
   }
   for (LLVMBasicBlockRef at = a->pauses->first_block; at; at = LLVMGetNextBasicBlock(at)) {
      bp_value branch = LLVMGetBasicBlockTerminator(at);
      for (unsigned i = 0; branch && i < LLVMGetNumSuccessors(branch); i++)
         append(a, &find_block(a, LLVMGetSuccessor(branch, i))->predecessors, find_block(a, at));
   }
   return true;
}

static void
mark_live(struct analysis *a, struct block *block, bp_value variable)
{
   for (append(a, &a->pending, block); a->pending.size;) {
      block = util_dynarray_pop(&a->pending, struct block *);
      if (block->live == variable)
         continue;

      block->live = variable;
      util_dynarray_foreach(&block->predecessors, struct block *, before) {
         if ((*before)->set != variable)
            append(a, &a->pending, *before);
      }
   }
}

static bool
is_live_at_a_pause(const struct analysis *a, bp_value variable)
{
   util_dynarray_foreach(&a->pauses->list, struct bp_pause, pause) {
      if (find_block(a, pause->after)->live == variable)
         return true;
   }
   return false;
}

#define foreach_use(use, value)                                                                    \
   for (LLVMUseRef use = LLVMGetFirstUse(value); (use); (use) = LLVMGetNextUse(use))

/* Or NULL. */
static bp_value
user_elsewhere(bp_value value)
{
   foreach_use(use, value)
   {
      if (LLVMGetInstructionParent(LLVMGetUser(use)) != LLVMGetInstructionParent(value))
         return LLVMGetUser(use);
   }
   return NULL;
}

/* A value that outlasts a pause goes through a local. */
static void
demote_if_live(struct analysis *a, bp_value value)
{
   struct bp_lanes *l = a->l;
   struct block *home = block_of(a, value);
   home->set = value;
   foreach_use(use, value)
   {
      if (block_of(a, LLVMGetUser(use)) != home && !LLVMIsAPHINode(LLVMGetUser(use)))
         mark_live(a, block_of(a, LLVMGetUser(use)), value);
   }
   if (!is_live_at_a_pause(a, value))
      return;

   bp_value local = bp_vlocal(l, LLVMTypeOf(value));
   LLVMPositionBuilderBefore(l->builder,
                             LLVMGetBasicBlockTerminator(LLVMGetInstructionParent(value)));
   bp_vstore(l, value, local);
   for (bp_value user; (user = user_elsewhere(value));) {
      assert(!LLVMIsAPHINode(user));
      LLVMPositionBuilderBefore(l->builder, user);
      for (int i = 0; i < LLVMGetNumOperands(user); i++) {
         if (LLVMGetOperand(user, i) == value)
            LLVMSetOperand(user, i, bp_vload(l, LLVMTypeOf(value), local));
      }
   }
}

static bool
follows_a_store(bp_value load, bp_value local)
{
   for (bp_value at = load; at; at = LLVMGetPreviousInstruction(at)) {
      if (LLVMIsAStoreInst(at) && LLVMGetOperand(at, 1) == local)
         return true;
   }
   return false;
}

static void
save(struct analysis *a, struct bp_pause *pause, bp_value local)
{
   struct bp_lanes *l = a->l;
   LLVMTypeRef type = LLVMGetAllocatedType(local);
   const size_t size = LLVMABISizeOfType(LLVMGetModuleDataLayout(l->module.module), type);
   const size_t offset = align64(pause->bytes, MIN2(size, sizeof(uint32_t[BP_LANES])));
   pause->bytes = offset + size;

   LLVMPositionBuilderBefore(l->builder, LLVMGetBasicBlockTerminator(pause->before));
   bp_vstore(l, bp_vload(l, type, local), bp_vfield(l, a->frame, offset));
   LLVMPositionBuilder(l->builder, pause->after, LLVMGetFirstInstruction(pause->after));
   bp_vstore(l, bp_vload(l, type, bp_vfield(l, a->frame, offset)), local);
}

/* Arrays on the stack serve one instruction at a time, and so hold nothing at a pause. */
static void
save_if_live(struct analysis *a, bp_value local)
{
   if (LLVMGetTypeKind(LLVMGetAllocatedType(local)) == LLVMArrayTypeKind)
      return;

   foreach_use(use, local)
   {
      if (LLVMIsAStoreInst(LLVMGetUser(use)) && block_of(a, LLVMGetUser(use)))
         block_of(a, LLVMGetUser(use))->set = local;
   }
   foreach_use(use, local)
   {
      bp_value user = LLVMGetUser(use);
      if (LLVMIsALoadInst(user) && block_of(a, user) && !follows_a_store(user, local))
         mark_live(a, block_of(a, user), local);
   }
   util_dynarray_foreach(&a->pauses->list, struct bp_pause, pause) {
      if (find_block(a, pause->after)->live == local)
         save(a, pause, local);
   }
}

void
bp_pauses_finish(struct bp_lanes *l, struct bp_pauses *pauses, bp_value frame)
{
   struct analysis a = {l, pauses, frame, _mesa_pointer_hash_table_create(NULL)};
   LLVMBasicBlockRef here = LLVMGetInsertBlock(l->builder);
   util_dynarray_init(&a.pending, a.blocks);
   pauses->out_of_memory |= !a.blocks || !map_blocks(&a);

   for (LLVMBasicBlockRef block = pauses->first_block; block && !pauses->out_of_memory;
        block = LLVMGetNextBasicBlock(block)) {
      for (bp_value at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at)) {
         if (user_elsewhere(at))
            demote_if_live(&a, at);
      }
   }
   for (bp_value at = LLVMGetFirstInstruction(l->preheader); at && !pauses->out_of_memory;
        at = LLVMGetNextInstruction(at)) {
      if (LLVMIsAAllocaInst(at))
         save_if_live(&a, at);
   }
   ralloc_free(a.blocks);
   bp_resume(l, here);
}
