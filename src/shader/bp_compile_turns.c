/* SPDX-License-Identifier: MIT */

/* Lookups in turn, for those that cannot be early. A stamp pauses at such a lookup, and the next of
 * its group runs. Then the sampler serves all that wait there, and they go on to their next pause.
 * Turn 0 is the start of the shader, and turn n follows pause n.
 *
 * Each stamp has a frame, with its operands and then the values that wait. */

#include "shader/bp_compiler.h"

/* The frames lie on the stack. Where they are large, a group has fewer stamps. */
#define MAX_BYTES (32 << 10)

static bool
has_late_lookup(const struct bp_compiler *c)
{
   nir_foreach_block(block, c->impl) {
      nir_foreach_instr(instr, block) {
         if (instr->type == nir_instr_type_tex && bp_lookup_is_called(c, nir_instr_as_tex(instr)) &&
             !c->defs[nir_instr_def(instr)->index].early.results)
            return true;
      }
   }
   return false;
}

bool
bp_plan_turns(struct bp_compiler *c, struct bp_turns *turns)
{
   struct bp_lanes *l = &c->lanes;
   if (bp_debug(BP_DEBUG_NO_TURNS) || c->shader->nir->scratch_size ||
       bp_shader_has_effects(c->shader) || !has_late_lookup(c))
      return false;

   bp_count_path(BP_DEBUG_NO_TURNS);
   c->turns = turns;
   *turns = (struct bp_turns){
      .most_stamps = bp_vlocal(l, l->i64),
      .frames = bp_vlocal(l, l->ptr),
      .frame_bytes = bp_vlocal(l, l->i32),
      .turn = bp_vlocal(l, l->i32),
      .left = bp_vlocal(l, l->i32),
      .awaited = bp_vlocal(l, l->i64),
      .waiting = bp_vlocal_bytes(l, BP_MAX_TURNS),
      .results = bp_vlocal_bytes(l, BP_LOOKUP_STAMPS * (4 * BP_VECTOR_BYTES)),
   };
   return true;
}

bp_value
bp_begin_turns(struct bp_compiler *c, bp_value stamps)
{
   struct bp_lanes *l = &c->lanes;
   struct bp_turns *t = c->turns;
   static_assert(BP_LOOKUP_STAMPS <= 8, "a byte has a bit for each stamp that waits");
   bp_vstore(l, bp_vi(l, 0), t->turn);
   bp_vstore(l, stamps, t->left);
   bp_vstore(l, LLVMConstNull(l->i64), t->awaited);
   bp_vstore(l, LLVMConstNull(LLVMVectorType(l->i8, BP_MAX_TURNS)), t->waiting);

   t->next_stamp = bp_block(l);
   t->stamp_done = bp_block(l);
   LLVMBuildBr(l->builder, t->next_stamp);
   bp_resume(l, t->next_stamp);
   t->slot = bp_vlowest_bit(l, bp_vload(l, l->i32, t->left));
   t->frame = bp_vindex(l, bp_vload(l, l->ptr, t->frames),
                        bp_vmul(l, t->slot, bp_vload(l, l->i32, t->frame_bytes)), 1);

   bp_pauses_begin(l, &t->pauses);
   return t->slot;
}

bp_value
bp_lookup_in_turn(struct bp_compiler *c, const nir_tex_instr *tex)
{
   struct bp_lanes *l = &c->lanes;
   struct bp_turns *t = c->turns;
   if (!t || t->last_turn + 1 == BP_MAX_TURNS)
      return NULL;

   t->lookups[++t->last_turn] = tex;
   t->operand_bytes = MAX2(t->operand_bytes, bp_operand_bytes(tex));
   bp_store_operands(c, tex, t->frame);
   bp_pause(l, &t->pauses);
   return bp_vindex(l, t->results, t->slot, bp_result_bytes(c, tex));
}

static void
add_bit(struct bp_lanes *l, LLVMTypeRef type, bp_value address, bp_value number)
{
   bp_value bit = bp_vop(l, LLVMShl, LLVMConstInt(type, 1, false), bp_vresize(l, number, type));
   bp_vstore(l, bp_vop(l, LLVMOr, bp_vload(l, type, address), bit), address);
}

/* Each pause leads on to the next stamp, and each turn to the code after its pause. */
static void
cut_at_pauses(struct bp_lanes *l, struct bp_turns *t)
{
   bp_resume(l, t->next_stamp);
   bp_value choice =
      LLVMBuildSwitch(l->builder, bp_vload(l, l->i32, t->turn), t->pauses.first_block, 0);

   unsigned turn = 0;
   util_dynarray_foreach(&t->pauses.list, struct bp_pause, pause) {
      LLVMAddCase(choice, bp_vi(l, ++turn), pause->after);
      bp_pause_cut(l, pause);
      add_bit(l, l->i8, bp_vfield(l, t->waiting, turn), t->slot);
      add_bit(l, l->i64, t->awaited, bp_vi(l, turn));
      LLVMBuildBr(l->builder, t->stamp_done);
   }
}

/* Going round in the order of the code brings the stamps of a loop together again. */
static void
begin_next_turn(struct bp_compiler *c, bp_value awaited)
{
   struct bp_lanes *l = &c->lanes;
   struct bp_turns *t = c->turns;
   bp_value past = bp_vresize(l, bp_vload(l, l->i32, t->turn), l->i64);
   bp_value later = bp_vop(l, LLVMAnd, awaited, bp_vop(l, LLVMShl, bp_vconst(past, -2), past));
   bp_value turn =
      bp_vlowest_bit(l, bp_vselect(l, LLVMBuildIsNull(l->builder, later, ""), awaited, later));
   bp_vstore(l, bp_vop(l, LLVMXor, awaited, bp_vop(l, LLVMShl, bp_vconst(turn, 1), turn)),
             t->awaited);
   bp_vstore(l, bp_vresize(l, turn, l->i32), t->turn);

   bp_value waiting = bp_vat(l, t->waiting, turn);
   bp_value stamps = bp_vresize(l, bp_vload(l, l->i8, waiting), l->i32);
   bp_vstore(l, LLVMConstNull(l->i8), waiting);
   bp_vstore(l, stamps, t->left);

   int units[BP_MAX_TURNS] = {0}, numbers[BP_MAX_TURNS] = {0};
   for (unsigned i = 1; i <= t->last_turn; i++) {
      units[i] = (int)t->lookups[i]->texture_index;
      numbers[i] = (int)t->lookups[i]->backend_flags;
   }
   bp_call_sampler(c, &(struct bp_sampler_call){
                         .unit = bp_ventry(l, l->i32, units, t->last_turn + 1, turn),
                         .number = bp_ventry(l, l->i32, numbers, t->last_turn + 1, turn),
                         .operands = bp_vload(l, l->ptr, t->frames),
                         .stride = bp_vload(l, l->i32, t->frame_bytes),
                         .results = t->results,
                         .stamps = stamps,
                      });
}

static void
make_frames(struct bp_lanes *l, struct bp_turns *t, size_t frame_bytes)
{
   const size_t stamps = CLAMP(MAX_BYTES / frame_bytes, 1, BP_LOOKUP_STAMPS);
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_vstore(l, bp_vlocal_bytes(l, stamps * frame_bytes), t->frames);
   bp_vstore(l, bp_vi(l, frame_bytes), t->frame_bytes);
   bp_vstore(l, LLVMConstInt(l->i64, stamps, false), t->most_stamps);
   bp_resume(l, block);
}

bool
bp_end_turns(struct bp_compiler *c)
{
   struct bp_lanes *l = &c->lanes;
   struct bp_turns *t = c->turns;
   const size_t bytes = bp_pauses_finish(l, &t->pauses, t->frame, t->operand_bytes);
   LLVMBuildBr(l->builder, t->stamp_done);
   make_frames(l, t, MAX2(bytes, BP_VECTOR_BYTES));
   cut_at_pauses(l, t);
   util_dynarray_fini(&t->pauses.list);

   bp_resume(l, t->stamp_done);
   bp_value left = bp_vwithout_lowest_bit(l, bp_vload(l, l->i32, t->left));
   LLVMBasicBlockRef turn_done = bp_block(l);
   bp_vstore(l, left, t->left);
   LLVMBuildCondBr(l->builder, LLVMBuildIsNull(l->builder, left, ""), turn_done, t->next_stamp);

   bp_resume(l, turn_done);
   bp_value awaited = bp_vload(l, l->i64, t->awaited);
   const struct bp_branch goes_on = bp_if(l, LLVMBuildIsNotNull(l->builder, awaited, ""));
   begin_next_turn(c, awaited);
   LLVMBuildBr(l->builder, t->next_stamp);
   bp_resume(l, goes_on.end);
   return !t->pauses.out_of_memory;
}
