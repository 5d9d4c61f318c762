/* SPDX-License-Identifier: MIT */

/* The evaluator: an interpreter that takes a program through 16 pixels at a time. Its loops have
 * a fixed length and no branches, so that the C compiler vectorises them. */
#include <math.h>

#include "blend/bp_blend.h"
#include "blend/bp_program.h"

union lanes {
   uint32_t u[BP_LANES];
   int32_t i[BP_LANES];
   float f[BP_LANES];
   uint16_t h[BP_LANES * 2];
   uint8_t b[BP_LANES * 4];
};

struct input {
   unsigned bytes, word_bytes, words;
   unsigned lane_step, word_step; /* in bytes */
   const uint8_t *pixels;         /* 16 of them; NULL if the program reads none */
};

struct machine {
   const struct bp_program *program;
   struct input inputs[BP_INPUT_COUNT];
   uint8_t copies[BP_INPUT_COUNT]
                 [BP_LANES * BP_MAX_PIXEL_BYTES]; /* of pixels that are not in a row */
   _Alignas(16) union lanes values[BP_MAX_INSTRS];
};

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Sets element n of a member of *r, for every n. */
#define EACH(member, value)                                                                        \
   _Pragma("GCC unroll 4") for (unsigned n = 0; n < sizeof(*r) / sizeof(r->member[0]); n++)        \
      r->member[n] = (value)

static inline uint32_t
saturate_byte(int32_t x)
{
   return MIN(MAX(x, 0), 255);
}

/* Adding 1.5 * 2^23 leaves the rounded value in the low bits. */
static inline int32_t
round_even(float x)
{
   float sum = MAX(x, -0x1p22f) + 0x1.8p23f;
   uint32_t bits;
   memcpy(&bits, &sum, sizeof(bits));
   return bits - 0x4b400000u;
}

static inline void
execute(const struct bp_instr *instr, union lanes *restrict r, const union lanes *restrict a,
        const union lanes *restrict b, const union lanes *restrict c, const union lanes *restrict d)
{
   const uint32_t imm = instr->imm;

   switch (instr->op) {
   case BP_OP_CONSTANT: EACH(u, imm); break;

   case BP_OP_AND: EACH(u, a->u[n] & b->u[n]); break;
   case BP_OP_OR: EACH(u, a->u[n] | b->u[n]); break;
   case BP_OP_XOR: EACH(u, a->u[n] ^ b->u[n]); break;
   case BP_OP_SHL: EACH(u, a->u[n] << imm); break;
   case BP_OP_USHR: EACH(u, a->u[n] >> imm); break;
   case BP_OP_ISHR: EACH(i, a->i[n] >> imm); break;
   case BP_OP_SELECT: EACH(i, c->i[n] ^ ((b->i[n] ^ c->i[n]) & a->i[n] >> 31)); break;

   case BP_OP_IADD: EACH(u, a->u[n] + b->u[n]); break;
   case BP_OP_IMIN: EACH(i, MIN(a->i[n], b->i[n])); break;
   case BP_OP_IMAX: EACH(i, MAX(a->i[n], b->i[n])); break;
   case BP_OP_UMIN: EACH(u, MIN(a->u[n], b->u[n])); break;
   case BP_OP_ILT: EACH(i, -(a->i[n] < b->i[n])); break;

   case BP_OP_ADD16: EACH(h, a->h[n] + MIN(b->h[n], (uint16_t)~a->h[n])); break;
   case BP_OP_SUB16: EACH(h, a->h[n] - MIN(b->h[n], a->h[n])); break;
   case BP_OP_MUL16: EACH(h, (uint32_t)a->h[n] * b->h[n]); break;
   case BP_OP_DIV255: EACH(h, a->h[n] * 257u >> 16); break;

   case BP_OP_ADD8: EACH(b, a->b[n] + MIN(b->b[n], (uint8_t)~a->b[n])); break;
   case BP_OP_SUB8: EACH(b, a->b[n] - MIN(b->b[n], a->b[n])); break;
   case BP_OP_MIN8: EACH(b, MIN(a->b[n], b->b[n])); break;
   case BP_OP_MAX8: EACH(b, MAX(a->b[n], b->b[n])); break;
   case BP_OP_PACK8:
      EACH(u, saturate_byte(a->i[n]) | saturate_byte(b->i[n]) << 8 | saturate_byte(c->i[n]) << 16 |
                 saturate_byte(d->i[n]) << 24);
      break;

   case BP_OP_FADD: EACH(f, a->f[n] + b->f[n]); break;
   case BP_OP_FSUB: EACH(f, a->f[n] - b->f[n]); break;
   case BP_OP_FMUL: EACH(f, a->f[n] * b->f[n]); break;
   case BP_OP_FDIV: EACH(f, a->f[n] / b->f[n]); break;
   case BP_OP_FSQRT: EACH(f, sqrtf(a->f[n])); break;
   case BP_OP_FMIN: EACH(f, MIN(a->f[n], b->f[n])); break;
   case BP_OP_FMAX: EACH(f, MAX(a->f[n], b->f[n])); break;
   case BP_OP_FLT: EACH(i, -(a->f[n] < b->f[n])); break;
   case BP_OP_ISNAN: EACH(i, -(a->f[n] != a->f[n])); break;
   case BP_OP_I2F: EACH(f, a->i[n]); break;
   case BP_OP_ROUND: EACH(i, round_even(a->f[n])); break;

   default: assert(!"an operation that only compiled programs have");
   }
}

static inline uint32_t
read_word(const uint8_t *from, unsigned bytes)
{
   uint32_t word = 0;
   memcpy(&word, from, bytes);
   return word;
}

static void
load(const struct input *input, unsigned word, union lanes *restrict r)
{
   const uint8_t *first = input->pixels + word * input->word_step;
   const size_t step = input->lane_step;

   if (input->word_bytes == 1)
      EACH(u, first[n * step]);
   else if (input->word_bytes == 2)
      EACH(u, read_word(first + n * step, 2));
   else if (step != 4)
      EACH(u, read_word(first + n * step, 4));
   else
      memcpy(r, first, sizeof(*r));
}

static void
run(struct machine *m, unsigned first, unsigned end)
{
   union lanes *values = m->values;
   for (unsigned i = first; i < end; i++) {
      const struct bp_instr *instr = &m->program->instr[i];
      if (instr->op == BP_OP_INPUT)
         load(&m->inputs[instr->imm / 4], instr->imm % 4, &values[i]);
      else
         execute(instr, &values[i], &values[instr->arg[0]], &values[instr->arg[1]],
                 &values[instr->arg[2]], &values[instr->arg[3]]);
   }
}

/* Writes the pixels from lane `first` on whose bits are set in `mask`. */
static void
store(const struct machine *m, uint8_t *row, unsigned first, unsigned mask)
{
   const struct input *dst = &m->inputs[BP_OPERAND_DST];

   for (unsigned word = 0; word < dst->words; word++) {
      const uint32_t *lanes = m->values[m->program->result[word]].u + first;
      if (dst->bytes == 4 && dst->words == 1 && mask == 0xffff) {
         memcpy(row, lanes, sizeof(union lanes));
         return;
      }
      for (unsigned left = mask; left; left &= left - 1) {
         unsigned n = __builtin_ctz(left);
         uint8_t *to = row + n * dst->bytes + word * dst->word_bytes;
         if (dst->word_bytes == 4)
            memcpy(to, &lanes[n], 4);
         else if (dst->word_bytes == 2)
            memcpy(to, &lanes[n], 2);
         else
            *to = lanes[n];
      }
   }
}

static void
start(struct machine *m, const struct bp_blend_args *args)
{
   const struct bp_key *key = m->program->key;
   const void *const bases[BP_INPUT_COUNT] = {args->src, args->dst, args->constant, args->src1,
                                              args->coverage};

   for (unsigned i = 0; i < BP_INPUT_COUNT; i++) {
      struct bp_layout layout = bp_input_layout(key, i);
      unsigned word_bytes = bp_layout_word_bits(&layout) / 8;
      m->inputs[i] = (struct input){layout.bytes, word_bytes, layout.bytes / word_bytes,
                                    .word_step = word_bytes};
   }

   for (unsigned i = 0; i < m->program->count; i++) {
      const struct bp_instr *instr = &m->program->instr[i];
      if (instr->op != BP_OP_INPUT)
         continue;

      unsigned index = instr->imm / 4;
      struct input *input = &m->inputs[index];
      bool planar = instr->varies && key->source == BP_SOURCE_PLANAR && index != BP_OPERAND_DST;
      input->pixels = bases[index];
      input->lane_step = planar ? 4 : instr->varies ? input->bytes : 0;
      if (planar)
         input->word_step = sizeof(union lanes);
   }

   memset(&m->values[BP_NIL], 0, sizeof(union lanes));
   run(m, BP_NIL + 1, m->program->first_varying);
}

static void
evaluate_rect(struct machine *m, const struct bp_blend_args *args)
{
   const uint8_t *const bases[BP_INPUT_COUNT] = {args->src, args->dst, NULL, args->src1,
                                                 args->coverage};
   const ptrdiff_t strides[BP_INPUT_COUNT] = {args->src_stride, args->dst_stride, 0,
                                              args->src1_stride, args->coverage_stride};
   memset(m->copies, 0, sizeof(m->copies));

   for (ptrdiff_t y = 0; y < args->height; y++) {
      for (size_t x = 0; x < args->width; x += BP_LANES) {
         unsigned count = MIN(args->width - x, BP_LANES);
         for (unsigned i = 0; i < BP_INPUT_COUNT; i++) {
            struct input *input = &m->inputs[i];
            if (!input->lane_step || !bases[i])
               continue;
            input->pixels = bases[i] + y * strides[i] + x * input->bytes;
            if (count < BP_LANES)
               input->pixels = memcpy(m->copies[i], input->pixels, count * input->bytes);
         }
         run(m, m->program->first_varying, m->program->count);
         store(m, args->dst + y * args->dst_stride + x * m->inputs[BP_OPERAND_DST].bytes, 0,
               bp_field_max(count));
      }
   }
}

static void
evaluate_stamps(struct machine *m, const struct bp_blend_args *args)
{
   struct input *src = &m->inputs[BP_OPERAND_SRC], *src1 = &m->inputs[BP_OPERAND_SRC1];
   struct input *dst = &m->inputs[BP_OPERAND_DST];
   const size_t row_bytes = BP_STAMP_WIDTH * dst->bytes;
   uint8_t *rows = m->copies[BP_OPERAND_DST];

   dst->pixels = rows;
   for (size_t i = 0; i < args->stamp_count; i++) {
      const struct bp_stamp stamp = args->stamps[i];
      if (!stamp.mask)
         continue;

      uint8_t *top = args->dst + stamp.y * args->dst_stride + stamp.x * dst->bytes;
      memcpy(rows, top, row_bytes);
      memcpy(rows + row_bytes, top + args->dst_stride, row_bytes);
      if (src->lane_step)
         src->pixels = (const uint8_t *)args->src + i * BP_LANES * src->bytes;
      if (src1->lane_step)
         src1->pixels = (const uint8_t *)args->src1 + i * BP_LANES * src1->bytes;

      run(m, m->program->first_varying, m->program->count);
      store(m, top, 0, stamp.mask & 0xff);
      store(m, top + args->dst_stride, BP_STAMP_WIDTH, stamp.mask >> BP_STAMP_WIDTH);
   }
}

/* A quad takes a whole run of the program, for the next may lie on it. */
static void
evaluate_quads(struct machine *m, const struct bp_blend_args *args)
{
   struct input *src = &m->inputs[BP_OPERAND_SRC], *src1 = &m->inputs[BP_OPERAND_SRC1];
   struct input *dst = &m->inputs[BP_OPERAND_DST];
   uint8_t *rows = memset(m->copies[BP_OPERAND_DST], 0, BP_LANES * dst->bytes);

   dst->pixels = rows;
   for (size_t i = 0; i < args->quad_count; i++) {
      const struct bp_quad quad = args->quads[i];
      const unsigned mask = quad.coverage >> args->sample * BP_QUAD_LANES & 0xf;
      const size_t lane = bp_quad_first_lane(i) % BP_LANES, first = bp_quad_first_lane(i) - lane;
      if (!mask)
         continue;

      uint8_t *top = args->dst + quad.y * args->dst_stride + quad.x * dst->bytes;
      memcpy(rows + lane * dst->bytes, top, 2 * dst->bytes);
      memcpy(rows + (lane + BP_STAMP_WIDTH) * dst->bytes, top + args->dst_stride, 2 * dst->bytes);
      if (src->lane_step)
         src->pixels = (const uint8_t *)args->src + first * src->bytes;
      if (src1->lane_step)
         src1->pixels = (const uint8_t *)args->src1 + first * src1->bytes;

      run(m, m->program->first_varying, m->program->count);
      store(m, top, lane, mask & 3);
      store(m, top + args->dst_stride, lane + BP_STAMP_WIDTH, mask >> 2);
   }
}

/* So does each sample of a pixel. */
static void
evaluate_pixels(struct machine *m, const struct bp_blend_args *args, unsigned samples)
{
   struct input *src = &m->inputs[BP_OPERAND_SRC], *src1 = &m->inputs[BP_OPERAND_SRC1];
   struct input *dst = &m->inputs[BP_OPERAND_DST];
   uint8_t *row = memset(m->copies[BP_OPERAND_DST], 0, BP_LANES * dst->bytes);

   dst->pixels = row;
   for (size_t i = 0; i < args->quad_count; i++) {
      const struct bp_quad quad = args->quads[i];
      const size_t lane = i % BP_LANES;
      uint8_t *pixel = args->dst + quad.y * args->dst_stride + quad.x * dst->bytes;
      if (src->lane_step)
         src->pixels = (const uint8_t *)args->src + (i - lane) * src->bytes;
      if (src1->lane_step)
         src1->pixels = (const uint8_t *)args->src1 + (i - lane) * src1->bytes;

      for (ptrdiff_t s = 0; s < samples; s++) {
         if (!(quad.coverage >> (args->sample + s) * BP_QUAD_LANES & 1))
            continue;
         memcpy(row + lane * dst->bytes, pixel + s * args->sample_stride, dst->bytes);
         run(m, m->program->first_varying, m->program->count);
         store(m, pixel + s * args->sample_stride, lane, 1);
      }
   }
}

void
bp_blend_interpret(const struct bp_program *program, const struct bp_blend_args *args)
{
   if (!program->key->state.color_mask)
      return;

   struct machine m;
   m.program = program;
   start(&m, args);
   switch (program->key->shape) {
   case BP_SHAPE_STAMPS: evaluate_stamps(&m, args); break;
   case BP_SHAPE_QUADS: evaluate_quads(&m, args); break;
   case BP_SHAPE_PIXELS: evaluate_pixels(&m, args, 1); break;
   case BP_SHAPE_SAMPLES: evaluate_pixels(&m, args, BP_SAMPLES_AT_ONCE); break;
   default: evaluate_rect(&m, args); break;
   }
}

void
bp_blend_evaluate(const struct bp_key *key, const struct bp_blend_args *args)
{
   struct bp_program program;
   bp_program_build(&program, key, false);
   bp_blend_interpret(&program, args);
}

static void
convert(const struct bp_layout *from, const void *src, const struct bp_layout *to, void *dst,
        unsigned count)
{
   const struct bp_key key = bp_key_to_convert(from, to);
   bp_blend_evaluate(&key,
                     &(struct bp_blend_args){.dst = dst, .src = src, .width = count, .height = 1});
}

void
bp_layout_pack(const struct bp_layout *layout, const void *colors, void *pixels, unsigned count)
{
   struct bp_layout widest = bp_layout_widest(layout);
   convert(&widest, colors, layout, pixels, count);
}

void
bp_layout_unpack(const struct bp_layout *layout, const void *pixels, void *colors, unsigned count)
{
   struct bp_layout widest = bp_layout_widest(layout);
   convert(layout, pixels, &widest, colors, count);
}
