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
bp_program_begin(struct bp_program *p, const struct bp_key *key, bool has_avx2)
{
   p->key = key;
   p->has_avx2 = has_avx2;
   memset(p->result, 0, sizeof(p->result));
   p->instr[BP_ZERO] = (struct bp_instr){.op = BP_OP_CONSTANT};
   p->count = 1;
}

static bool
is_constant(const struct bp_program *p, bp_value value, uint32_t bits)
{
   return p->instr[value].op == BP_OP_CONSTANT && p->instr[value].imm == bits;
}

/* Whether `x op k` and `k op x` are both x or both k, whatever x is; and which. */
static bool
fold(const struct bp_program *p, enum bp_op op, bp_value x, bp_value k, bp_value *result)
{
   bool zeros = k == BP_ZERO, ones = is_constant(p, k, UINT32_MAX);

   *result = x;
   switch (op) {
   case BP_OP_AND: *result = zeros ? k : x; return zeros || ones;
   case BP_OP_OR: *result = ones ? k : x; return zeros || ones;
   case BP_OP_MUL16:
   case BP_OP_MULHI16: *result = k; return zeros;
   case BP_OP_XOR:
   case BP_OP_IADD:
   case BP_OP_ADD16:
   case BP_OP_ADD8: return zeros;
   default: return false;
   }
}

bp_value
bp_emit(struct bp_program *p, struct bp_instr instr)
{
   bp_value folded, *arg = instr.arg;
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

bp_value
bp_input(struct bp_program *p, unsigned input, unsigned word)
{
   bool is_source = input == BP_OPERAND_SRC || input == BP_OPERAND_SRC1;
   bool varies = is_source ? p->key->source != BP_SOURCE_SOLID : input != BP_OPERAND_CONST;
   return bp_emit(p,
                  (struct bp_instr){.op = BP_OP_INPUT, .varies = varies, .imm = input * 4 + word});
}

bp_value
bp_swizzle(struct bp_program *p, bp_value a, const uint8_t bytes[4])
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
   if (p->has_avx2 && moves)
      return bp_emit(p, (struct bp_instr){.op = BP_OP_SWIZZLE, .arg = {a}, .imm = imm});

   bp_value result = BP_ZERO;
   for (int distance = -3; distance <= 3; distance++) {
      if (!masks[3 + distance])
         continue;
      bp_value moved = bp_shift(p, distance < 0 ? BP_OP_USHR : BP_OP_SHL, a, 8 * abs(distance));
      result = bp_op2(p, BP_OP_OR, result, bp_opi(p, BP_OP_AND, moved, masks[3 + distance]));
   }
   return result;
}

void
bp_program_end(struct bp_program *p)
{
   bool used[BP_MAX_INSTRS] = {[BP_ZERO] = true};
   for (unsigned word = 0; word < 4; word++)
      used[p->result[word]] = true;
   for (unsigned i = p->count; i--;) {
      for (unsigned a = 0; used[i] && a < 4; a++)
         used[p->instr[i].arg[a]] = true;
   }

   bp_value renamed[BP_MAX_INSTRS] = {0};
   unsigned count = 0;
   for (unsigned i = 0; i < p->count; i++) {
      if (!used[i])
         continue;
      p->instr[count] = p->instr[i];
      for (unsigned a = 0; a < 4; a++)
         p->instr[count].arg[a] = renamed[p->instr[count].arg[a]];
      renamed[i] = count++;
   }
   p->count = count;
   for (unsigned word = 0; word < 4; word++)
      p->result[word] = renamed[p->result[word]];
}
