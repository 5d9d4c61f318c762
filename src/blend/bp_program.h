/* SPDX-License-Identifier: MIT */

/* What a key does to one pixel, as straight-line code on 32-bit values. The evaluator interprets
 * it and the compiler translates it, so each formula is written once and both give the same bits.
 */
#ifndef BP_PROGRAM_H
#define BP_PROGRAM_H

#include <string.h>

#include "blend/bp_state.h"

/* The arguments are a, b, c and d. A comparison gives all ones or all zeros. */
enum bp_op {
   BP_OP_CONSTANT, /* imm */
   BP_OP_INPUT,    /* word imm % 4 of the pixel of input imm / 4, zero-extended */

   BP_OP_AND,
   BP_OP_OR,
   BP_OP_XOR,
   BP_OP_SHL, /* by imm */
   BP_OP_USHR,
   BP_OP_ISHR,
   BP_OP_SELECT, /* b where the top bit of a is set, else c */

   BP_OP_IADD,
   BP_OP_IMIN,
   BP_OP_IMAX,
   BP_OP_UMIN,
   BP_OP_ILT,

   /* On two unsigned 16-bit halves. Sums and differences saturate. */
   BP_OP_ADD16,
   BP_OP_SUB16,
   BP_OP_MUL16,
   BP_OP_DIV255, /* (a - 1) / 255 as 257 a >> 16, for a up to 65535 - 255 */

   /* The same on four bytes. */
   BP_OP_ADD8,
   BP_OP_SUB8,
   BP_OP_MIN8,
   BP_OP_MAX8,
   BP_OP_PACK8, /* four signed integers, each saturated to an unsigned byte */

   BP_OP_FADD,
   BP_OP_FSUB,
   BP_OP_FMUL,
   BP_OP_FDIV,
   BP_OP_FSQRT,
   BP_OP_FMIN, /* a < b ? a : b, so b if either is NaN */
   BP_OP_FMAX, /* a > b ? a : b */
   BP_OP_FLT,
   BP_OP_ISNAN,
   BP_OP_I2F,
   BP_OP_ROUND, /* of a < 2^22, to nearest even; some negative integer for NaN and below -2^22 */

   /* Only in a program for a modern instruction set. Elsewhere they are spelt with the others. */
   BP_OP_SWIZZLE, /* byte i is the byte of a that byte i of imm names, or BP_BYTE_ZERO */
   BP_OP_HALF_TO_FLOAT,
   BP_OP_FLOAT_TO_HALF,
};

#define BP_BYTE_ZERO 4

/* The inputs are enum bp_operand, and then this. */
#define BP_INPUT_COVERAGE BP_OPERAND_COUNT
#define BP_INPUT_COUNT (BP_INPUT_COVERAGE + 1)

/* The index of the instruction that computes a value. */
typedef uint16_t bp_node;

/* Every program starts with the constant 0, which also fills unused arguments. */
#define BP_NIL ((bp_node)0)

struct bp_instr {
   uint16_t op;     /* enum bp_op */
   uint16_t varies; /* from one pixel of a call to the next */
   bp_node arg[4];
   uint32_t imm;
};

/* The unit tests find the longest program, and hold it well below this. */
#define BP_MAX_INSTRS 640

struct bp_program {
   const struct bp_key *key;
   bool is_modern;
   bp_node result[4]; /* the words of the new destination pixel */
   unsigned count;
   unsigned first_varying; /* the instructions that do not vary come first */
   struct bp_instr instr[BP_MAX_INSTRS];
};

/* The program keeps the pointer to the key. It has no unused or repeated instruction. */
void bp_program_build(struct bp_program *p, const struct bp_key *key, bool is_modern);

/* The layout in which an input arrives. */
struct bp_layout bp_input_layout(const struct bp_key *key, unsigned input);

/* Building. Each function returns an earlier value if it can. */

void bp_program_begin(struct bp_program *p, const struct bp_key *key, bool is_modern);
void bp_program_end(struct bp_program *p);

bp_node bp_emit(struct bp_program *p, struct bp_instr instr);
bp_node bp_input(struct bp_program *p, unsigned input, unsigned word);
bp_node bp_swizzle(struct bp_program *p, bp_node a, const uint8_t bytes[4]);

static inline bp_node
bp_op2(struct bp_program *p, enum bp_op op, bp_node a, bp_node b)
{
   return bp_emit(p, (struct bp_instr){.op = op, .arg = {a, b}});
}

static inline bp_node
bp_op1(struct bp_program *p, enum bp_op op, bp_node a)
{
   return bp_op2(p, op, a, BP_NIL);
}

static inline bp_node
bp_shift(struct bp_program *p, enum bp_op op, bp_node a, unsigned bits)
{
   return bits ? bp_emit(p, (struct bp_instr){.op = op, .arg = {a}, .imm = bits}) : a;
}

static inline bp_node
bp_select(struct bp_program *p, bp_node condition, bp_node yes, bp_node no)
{
   return bp_emit(p, (struct bp_instr){.op = BP_OP_SELECT, .arg = {condition, yes, no}});
}

static inline bp_node
bp_int(struct bp_program *p, uint32_t bits)
{
   return bp_emit(p, (struct bp_instr){.op = BP_OP_CONSTANT, .imm = bits});
}

static inline bp_node
bp_float(struct bp_program *p, float value)
{
   uint32_t bits;
   memcpy(&bits, &value, sizeof(bits));
   return bp_int(p, bits);
}

/* An operation whose second argument is a constant. */
static inline bp_node
bp_opi(struct bp_program *p, enum bp_op op, bp_node a, uint32_t b)
{
   return bp_op2(p, op, a, bp_int(p, b));
}

static inline bp_node
bp_opf(struct bp_program *p, enum bp_op op, bp_node a, float b)
{
   return bp_op2(p, op, a, bp_float(p, b));
}

static inline bp_node
bp_add(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FADD, a, b);
}

static inline bp_node
bp_sub(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FSUB, a, b);
}

static inline bp_node
bp_mul(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FMUL, a, b);
}

static inline bp_node
bp_one_minus(struct bp_program *p, bp_node a)
{
   return bp_sub(p, bp_float(p, 1), a);
}

/* The bits of `yes` under the mask, and the others of `no`. */
static inline bp_node
bp_merge(struct bp_program *p, uint32_t mask, bp_node yes, bp_node no)
{
   return bp_op2(p, BP_OP_OR, bp_opi(p, BP_OP_AND, yes, mask), bp_opi(p, BP_OP_AND, no, ~mask));
}

#endif
