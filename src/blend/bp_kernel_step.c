/* SPDX-License-Identifier: MIT */

/* One step of a blend shader: the loads, the program and the store for a vector of pixels. */

#include "blend/bp_kernel_private.h"

static void
store(const struct kernel *k, LLVMValueRef value, LLVMValueRef pointer)
{
   LLVMSetAlignment(LLVMBuildStore(k->m.builder, value, pointer), 1);
}

/* In memory, pixels are a vector with an element for each, or two for each of 16 bytes. */
static LLVMTypeRef
memory_type(const struct kernel *k, unsigned input, unsigned pixels)
{
   unsigned bytes = k->layouts[input].bytes;
   return bytes == 16 ? bp_vector_type(&k->m, 64, 2 * pixels)
                      : bp_vector_type(&k->m, bytes * 8, pixels);
}

/* A bit for each element of such a vector. */
static LLVMValueRef
element_mask(const struct kernel *k, const struct step *step, LLVMTypeRef type)
{
   LLVMBuilderRef b = k->m.builder;
   unsigned count = LLVMGetVectorSize(type);

   /* AVX-512 takes the bits as they are. */
   if (k->lanes == BP_LANES) {
      uint32_t indices[BP_MAX_ELEMENTS];
      for (unsigned i = 0; i < count; i++)
         indices[i] = i * BP_LANES / count;
      LLVMValueRef mask =
         LLVMBuildTrunc(b, step->lane_mask, LLVMInt16TypeInContext(k->m.context), "");
      mask = LLVMBuildBitCast(b, mask, bp_vector_type(&k->m, 1, BP_LANES), "");
      return bp_vector_shuffle(&k->m, mask, NULL, count, indices);
   }

   /* The others want a vector like the pixels. */
   unsigned bits = LLVMGetIntTypeWidth(LLVMGetElementType(type));
   bits = bits < 16 ? 16 : bits;

   const unsigned spacing = k->program.key->shape == BP_SHAPE_SAMPLES ? BP_QUAD_LANES : 1;
   uint8_t lane_bits[BP_LANES * BP_MAX_PIXEL_BYTES];
   for (unsigned i = 0; i < count; i++) {
      uint64_t bit = 1u << (step->first_bit + i * k->lanes / count * spacing);
      memcpy(lane_bits + i * bits / 8, &bit, bits / 8);
   }
   LLVMValueRef tests = bp_vector_constant(&k->m, bp_vector_type(&k->m, bits, count), lane_bits);

   LLVMValueRef mask =
      LLVMBuildIntCast2(b, step->lane_mask, LLVMIntTypeInContext(k->m.context, bits), false, "");
   mask = LLVMBuildAnd(b, bp_vector_splat(&k->m, mask, count), tests, "");
   return LLVMBuildICmp(b, LLVMIntEQ, mask, tests, "");
}

/* A vector for all lanes from parts of one type. */
static LLVMValueRef
load_parts(const struct kernel *k, LLVMTypeRef part, unsigned part_pixels,
           const LLVMValueRef *addresses, unsigned count)
{
   const unsigned length = LLVMGetVectorSize(part), all = length * k->lanes / part_pixels;
   LLVMValueRef parts[MAX_PARTS];
   uint32_t repeated[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++)
      parts[i] = load(k, part, addresses[i], 0);
   for (unsigned i = 0; i < all; i++)
      repeated[i] = i % (length * count);

   LLVMValueRef vector = bp_vector_concat(&k->m, parts, count);
   return all == length * count ? vector : bp_vector_shuffle(&k->m, vector, NULL, all, repeated);
}

static bool
blends_quads(const struct kernel *k)
{
   return k->program.key->shape == BP_SHAPE_QUADS;
}

static LLVMTypeRef
source_type(const struct kernel *k, unsigned input, unsigned pixels)
{
   return is_planar(k, input) ? bp_vector_type(&k->m, 32, pixels) : memory_type(k, input, pixels);
}

/* Its pixels, or one of its planes. A quad's two rows are where a stamp's would be. */
static LLVMValueRef
load_source(const struct kernel *k, const struct step *step, unsigned input, unsigned plane)
{
   const unsigned bytes = is_planar(k, input) ? sizeof(float) : k->layouts[input].bytes;
   LLVMValueRef address = step->address[input];
   if (plane)
      address = advance(k, address, number(k, plane * sizeof(float[BP_LANES])));

   if (step->has_one_source)
      return load_parts(k, source_type(k, input, 1), 1, &address, 1);
   if (!blends_quads(k))
      return load(k, source_type(k, input, k->lanes), address, 0);

   const LLVMValueRef rows[] = {address, advance(k, address, number(k, BP_STAMP_WIDTH * bytes))};
   return load_parts(k, source_type(k, input, 2), 2, rows, 2);
}

static LLVMValueRef
load_pixels(const struct kernel *k, const struct step *step, unsigned input)
{
   LLVMTypeRef type = memory_type(k, input, k->lanes);
   LLVMValueRef address = step->address[input];

   if (step->is_tail) {
      LLVMValueRef args[] = {address, LLVMConstInt(k->i32, 1, false), element_mask(k, step, type),
                             LLVMConstNull(type)};
      return bp_intrinsic(&k->m, "llvm.masked.load", (LLVMTypeRef[]){type, k->pointer}, 2, args, 4);
   }
   if (input != BP_OPERAND_DST)
      return load_source(k, step, input, 0);
   if (step->part_count)
      return load_parts(k, memory_type(k, input, step->part_pixels), step->part_pixels, step->parts,
                        step->part_count);
   return load(k, type, address, 0);
}

static void
store_pixels(const struct kernel *k, const struct step *step, LLVMValueRef pixels, LLVMValueRef old)
{
   LLVMTypeRef type = LLVMTypeOf(pixels);
   LLVMValueRef address = step->address[BP_OPERAND_DST];

   if (step->is_tail) {
      LLVMValueRef args[] = {pixels, address, LLVMConstInt(k->i32, 1, false),
                             element_mask(k, step, type)};
      bp_intrinsic(&k->m, "llvm.masked.store", (LLVMTypeRef[]){type, k->pointer}, 2, args, 4);
      return;
   }

   /* Masked stores are slow on some CPUs, and a later load cannot take its data from one. */
   if (step->lane_mask)
      pixels = LLVMBuildSelect(k->m.builder, element_mask(k, step, type), pixels, old, "");
   const unsigned length = bp_vector_length(pixels) / k->lanes * step->part_pixels;
   for (unsigned i = 0; i < step->part_count; i++)
      store(k, bp_vector_slice(&k->m, pixels, i * length, 1, length), step->parts[i]);
   if (!step->part_count)
      store(k, pixels, address);
}

static LLVMValueRef
result_pixels(const struct kernel *k)
{
   LLVMBuilderRef b = k->m.builder;
   const struct bp_layout *layout = &k->layouts[BP_OPERAND_DST];
   LLVMTypeRef word_type = bp_vector_type(&k->m, bp_layout_word_bits(layout), k->lanes);

   LLVMValueRef words[4] = {NULL};
   for (unsigned word = 0; word < bp_layout_words(layout); word++) {
      LLVMValueRef value = k->values[k->program.result[word]];
      value = LLVMBuildBitCast(b, value, bp_vector_type(&k->m, 32, k->lanes), "");
      words[word] = LLVMBuildTruncOrBitCast(b, value, word_type, "");
   }
   return LLVMBuildBitCast(b, bp_vector_interleave(&k->m, words, bp_layout_words(layout)),
                           memory_type(k, BP_OPERAND_DST, k->lanes), "");
}

void
bp_kernel_step(struct kernel *k, const struct step *step)
{
   LLVMValueRef pixels[BP_INPUT_COUNT] = {NULL}, words[BP_INPUT_COUNT][4] = {{NULL}};
   for (unsigned input = 0; input < BP_INPUT_COUNT; input++) {
      if (k->streams[input] && !is_planar(k, input)) {
         pixels[input] = load_pixels(k, step, input);
         bp_vector_words(&k->m, &k->layouts[input], pixels[input], words[input]);
      }
   }

   for (unsigned i = k->program.first_varying; i < k->program.count; i++) {
      const struct bp_instr *instr = &k->program.instr[i];
      unsigned input = instr->imm / 4, word = instr->imm % 4;

      if (instr->op != BP_OP_INPUT)
         k->values[i] = bp_vector_op(&k->m, k->lanes, instr, k->values);
      else if (is_planar(k, input))
         k->values[i] = load_source(k, step, input, word);
      else
         k->values[i] = words[input][word];
   }
   store_pixels(k, step, result_pixels(k), pixels[BP_OPERAND_DST]);
}
