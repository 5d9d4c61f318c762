/* SPDX-License-Identifier: MIT */

/* Finds the values and locals that are live at a pause, by walking back from their uses, and gives
 * each a place in the frame. They stay there, so a pause itself copies nothing. */

#include "shader/bp_pause.h"

#include <llvm-c/Target.h>

#include "util/hash_table.h"
#include "util/u_math.h"

#define foreach_use(use, value)                                                                    \
   for (LLVMUseRef use = LLVMGetFirstUse(value); (use); (use) = LLVMGetNextUse(use))

struct block {
   struct util_dynarray predecessors;
   unsigned number;

   /* The variable that was last found to be live at its start, and to be set in it. */
   bp_value live, set;
};

/* The numbers of some blocks lie within these. */
struct span {
   unsigned first, last;
};

/* Variables whose spans do not meet share one. */
struct place {
   size_t offset, size;
   struct span span;
};

struct analysis {
   struct bp_lanes *l;
   struct bp_pauses *pauses;
   bp_value frame;
   size_t bytes;
   struct hash_table *blocks;
   struct util_dynarray pending, places;
   struct span span; /* of the present variable */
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
      block->number = a->blocks->entries;
   }
   for (LLVMBasicBlockRef at = a->pauses->first_block; at; at = LLVMGetNextBasicBlock(at)) {
      bp_value branch = LLVMGetBasicBlockTerminator(at);
      for (unsigned i = 0; branch && i < LLVMGetNumSuccessors(branch); i++)
         append(a, &find_block(a, LLVMGetSuccessor(branch, i))->predecessors, find_block(a, at));
   }
   return true;
}

static void
widen(struct span *span, unsigned number)
{
   *span = (struct span){MIN2(span->first, number), MAX2(span->last, number)};
}

static void
mark_live(struct analysis *a, struct block *block, bp_value variable)
{
   for (append(a, &a->pending, block); a->pending.size;) {
      block = util_dynarray_pop(&a->pending, struct block *);
      if (block->live == variable)
         continue;

      block->live = variable;
      widen(&a->span, block->number);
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

static bool
is_used_after(const struct analysis *a, bp_value value, bp_value instruction)
{
   bp_value last = instruction;
   for (bp_value at; (at = LLVMGetNextInstruction(last)); last = at) {
      for (int i = 0; i < LLVMGetNumOperands(at); i++) {
         if (LLVMGetOperand(at, i) == value)
            return true;
      }
   }
   for (unsigned i = 0; LLVMIsATerminatorInst(last) && i < LLVMGetNumSuccessors(last); i++) {
      if (find_block(a, LLVMGetSuccessor(last, i))->live == value)
         return true;
   }
   return false;
}

/* The local that a value was loaded from, if that holds it for as long as it is live. Or NULL. */
static bp_value
lasting_source(const struct analysis *a, bp_value value)
{
   bp_value local = LLVMIsALoadInst(value) ? LLVMIsAAllocaInst(LLVMGetOperand(value, 0)) : NULL;
   if (!local || LLVMGetAllocatedType(local) != LLVMTypeOf(value))
      return NULL;

   foreach_use(use, local)
   {
      bp_value user = LLVMGetUser(use);
      if (LLVMIsAStoreInst(user) && block_of(a, user) && is_used_after(a, value, user))
         return NULL;
   }
   return local;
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

   bp_value local = lasting_source(a, value);
   if (!local) {
      bp_value next = LLVMGetNextInstruction(value);
      while (LLVMIsAPHINode(next))
         next = LLVMGetNextInstruction(next);
      local = bp_vlocal(l, LLVMTypeOf(value));
      LLVMPositionBuilderBefore(l->builder, next);
      bp_vstore(l, value, local);
   }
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

static size_t
find_place(struct analysis *a, size_t size)
{
   util_dynarray_foreach(&a->places, struct place, place) {
      if (place->size == size &&
          (place->span.last < a->span.first || place->span.first > a->span.last)) {
         widen(&place->span, a->span.first);
         widen(&place->span, a->span.last);
         return place->offset;
      }
   }

   const size_t offset = align64(a->bytes, MIN2(size, BP_VECTOR_BYTES));
   struct place *place = util_dynarray_grow(&a->places, struct place, 1);
   if (place)
      *place = (struct place){offset, size, a->span};
   a->bytes = offset + size;
   return offset;
}

/* Outside the code a local only gets a first value, which no active lane reads. */
static void
move_to_frame(struct analysis *a, bp_value local)
{
   struct bp_lanes *l = a->l;
   const size_t offset = find_place(
      a, LLVMABISizeOfType(LLVMGetModuleDataLayout(l->module.module), LLVMGetAllocatedType(local)));

   for (LLVMUseRef use = LLVMGetFirstUse(local), next; use; use = next) {
      bp_value user = LLVMGetUser(use);
      next = LLVMGetNextUse(use);
      if (block_of(a, user)) {
         LLVMPositionBuilderBefore(l->builder, user);
         LLVMSetOperand(user, LLVMIsAStoreInst(user) ? 1 : 0, bp_vfield(l, a->frame, offset));
         LLVMSetAlignment(user, 1);
      }
   }
}

/* Arrays on the stack hold nothing of one vector's alone at a pause, and a local that the code
 * never sets is the same for all. */
static void
move_if_live(struct analysis *a, bp_value local)
{
   bool is_set = false;
   if (LLVMGetTypeKind(LLVMGetAllocatedType(local)) == LLVMArrayTypeKind)
      return;

   a->span = (struct span){UINT_MAX, 0};
   foreach_use(use, local)
   {
      struct block *block = block_of(a, LLVMGetUser(use));
      if (block && LLVMIsAStoreInst(LLVMGetUser(use))) {
         block->set = local;
         widen(&a->span, block->number);
         is_set = true;
      }
   }
   foreach_use(use, local)
   {
      bp_value user = LLVMGetUser(use);
      struct block *block = is_set && LLVMIsALoadInst(user) ? block_of(a, user) : NULL;
      if (block && (block->set != local || !follows_a_store(user, local)))
         mark_live(a, block, local);
   }
   if (is_live_at_a_pause(a, local))
      move_to_frame(a, local);
}

size_t
bp_pauses_finish(struct bp_lanes *l, struct bp_pauses *pauses, bp_value frame, size_t first_bytes)
{
   struct analysis a = {l, pauses, frame, first_bytes, _mesa_pointer_hash_table_create(NULL)};
   LLVMBasicBlockRef here = LLVMGetInsertBlock(l->builder);
   util_dynarray_init(&a.pending, a.blocks);
   util_dynarray_init(&a.places, a.blocks);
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
         move_if_live(&a, at);
   }
   ralloc_free(a.blocks);
   bp_resume(l, here);
   return align64(a.bytes, BP_VECTOR_BYTES);
}

void
bp_pause_cut(struct bp_lanes *l, const struct bp_pause *pause)
{
   LLVMInstructionEraseFromParent(LLVMGetBasicBlockTerminator(pause->before));
   bp_resume(l, pause->before);
}
