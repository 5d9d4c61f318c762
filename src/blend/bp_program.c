/* SPDX-License-Identifier: MIT */

/* The program builder. It shares and drops instructions itself, so that LLVM need run no pass. */
#include "blend/bp_program.h"

#include <stdlib.h>

struct bp_layout
bp_input_layout(const struct bp_key *key, unsigned input)
{
   if (input == BP_INPUT_COVERAGE)
      return (struct bp_layout){BP_UNORM, 1, {0}, {8}};
   return bp_key_layout(key, input);
}

void
bp_program_begin(struct bp_program *p, const struct bp_key *key, bool is_modern)
{
   p->key = key;
   p->is_modern = is_modern;
   memset(p->result, 0, sizeof(p->result));
   p->instr[BP_NIL] = (struct bp_instr){.op = BP_OP_CONSTANT};
   p->count = 1;
}

static bool
is_constant(const struct bp_program *p, bp_node value, uint32_t bits)
{
   return p->instr[value].op == BP_OP_CONSTANT && p->instr[value].imm == bits;
}

/* Whether `x op k` and `k op x` are both x or both k, whatever x is; and which. */
static bool
fold(const struct bp_program *p, enum bp_op op, bp_node x, bp_node k, bp_node *result)
{
   bool zeros = k == BP_NIL, ones = is_constant(p, k, UINT32_MAX);

   *result = x;
   switch (op) {
   case BP_OP_AND: *result = zeros ? k : x; return zeros || ones;
   case BP_OP_OR: *result = ones ? k : x; return zeros || ones;
   case BP_OP_MUL16: *result = k; return zeros;
   case BP_OP_XOR:
   case BP_OP_IADD:
   case BP_OP_ADD16:
   case BP_OP_ADD8: return zeros;
   default: return false;
   }
}

bp_node
bp_emit(struct bp_program *p, struct bp_instr instr)
{
   bp_node folded, *arg = instr.arg;
   if (fold(p, instr.op, arg[0], arg[1], &folded) || fold(p, instr.op, arg[1], arg[0], &folded))
      return folded;

   /* An equal instruction can only come after the last of the arguments. */
   unsigned first = 0;
   for (unsigned i = 0; i < 4; i++) {
      instr.varies |= p->instr[arg[i]].varies;
      first = arg[i] > first ? arg[i] : first;
   }
   for (unsigned i = first; i < p->count; i++) {
      if (!memcmp(&p->instr[i], &instr, sizeof(instr)))
         return i;
   }

   if (p->count == BP_MAX_INSTRS)
      abort();
   p->instr[p->count] = instr;
   return p->count++;
}

bp_node
bp_input(struct bp_program *p, unsigned input, unsigned word)
{
   bool is_source = input == BP_OPERAND_SRC || input == BP_OPERAND_SRC1;
   bool varies = is_source ? p->key->source != BP_SOURCE_SOLID : input != BP_OPERAND_CONST;
   return bp_emit(p,
                  (struct bp_instr){.op = BP_OP_INPUT, .varies = varies, .imm = input * 4 + word});
}

bp_node
bp_swizzle(struct bp_program *p, bp_node a, const uint8_t bytes[4])
{
   /* Bytes that move the same distance share a shift and a mask. */
   uint32_t masks[7] = {0}, imm = 0;
   bool moves = false;
   for (unsigned i = 0; i < 4; i++) {
      imm |= (uint32_t)bytes[i] << 8 * i;
      moves |= bytes[i] != BP_BYTE_ZERO && bytes[i] != i;
      if (bytes[i] != BP_BYTE_ZERO)
         masks[3 + i - bytes[i]] |= 0xffu << 8 * i;
   }
   if (p->is_modern && moves)
      return bp_emit(p, (struct bp_instr){.op = BP_OP_SWIZZLE, .arg = {a}, .imm = imm});

   bp_node result = BP_NIL;
   for (int distance = -3; distance <= 3; distance++) {
      if (!masks[3 + distance])
         continue;
      bp_node moved = bp_shift(p, distance < 0 ? BP_OP_USHR : BP_OP_SHL, a, 8 * abs(distance));
      result = bp_op2(p, BP_OP_OR, result, bp_opi(p, BP_OP_AND, moved, masks[3 + distance]));
   }
   return result;
}

/* The longest chain of instructions from each one to a result, or 0 if there is none. */
static void
measure_heights(const struct bp_program *p, uint16_t *heights)
{
   memset(heights, 0, p->count * sizeof(*heights));
   for (unsigned word = 0; word < 4; word++)
      heights[p->result[word]] = 1;

   for (unsigned i = p->count; --i;) {
      for (unsigned a = 0; heights[i] && a < 4; a++) {
         uint16_t *height = &heights[p->instr[i].arg[a]];
         *height = *height > heights[i] ? *height : heights[i] + 1;
      }
   }
}

/* Drops what is unused, and sorts the rest: first what does not vary, and within each part the
 * greatest heights first. That takes the components forward side by side, which a CPU overlaps
 * better than one long chain after another. */
void
bp_program_end(struct bp_program *p)
{
   uint16_t heights[BP_MAX_INSTRS], greatest = 0;
   measure_heights(p, heights);

   /* A list for each part and height. */
   bp_node heads[2][BP_MAX_INSTRS + 1] = {{BP_NIL}}, next[BP_MAX_INSTRS];
   struct bp_instr old[BP_MAX_INSTRS];
   for (unsigned i = p->count; --i;) {
      old[i] = p->instr[i];
      next[i] = heads[old[i].varies][heights[i]];
      heads[old[i].varies][heights[i]] = i;
      greatest = heights[i] > greatest ? heights[i] : greatest;
   }

   bp_node renamed[BP_MAX_INSTRS] = {BP_NIL};
   p->count = 1;
   for (unsigned varies = 0; varies < 2; varies++) {
      p->first_varying = p->count;
      for (unsigned height = greatest; height; height--) {
         for (bp_node i = heads[varies][height]; i != BP_NIL; i = next[i]) {
            p->instr[p->count] = old[i];
            for (unsigned a = 0; a < 4; a++)
               p->instr[p->count].arg[a] = renamed[old[i].arg[a]];
            renamed[i] = p->count++;
         }
      }
   }
   for (unsigned word = 0; word < 4; word++)
      p->result[word] = renamed[p->result[word]];
}
