/* SPDX-License-Identifier: MIT */

/* Holds every tier, shape and kind of source to the same bits: those that the evaluator gives for
 * one row of pixels. Each buffer lies against a guard page, and every byte of the target counts. */
#include <stdlib.h>
#include <string.h>

#include "blend/bp_kernel.h"
#include "blend/bp_program.h"
#include "cases.h"

#define KINDS 16 /* of shape and source */
#define CALLS_PER_KEY 6
#define MAX_STAMPS 12

struct image {
   struct guarded memory;
   struct bp_layout layout;
   uint8_t *corner;
   ptrdiff_t stride;
};

/* The last row has nothing after its last pixel. */
static struct image
random_image(struct bp_layout layout, unsigned width, unsigned height, bool tight)
{
   size_t row = width * layout.bytes, stride = row + (tight ? 0 : random_below(7));
   size_t size = height ? (height - 1) * stride + row : 0;
   struct image image = {guarded_alloc(size, random_below(4)), layout};

   image.corner = image.memory.bytes;
   image.stride = stride;
   for (unsigned y = 0; y < height; y++)
      random_pixels(&layout, image.corner + y * stride, width, true);
   if (!tight && height && random_below(2)) {
      image.corner += (height - 1) * stride;
      image.stride = -image.stride;
   }
   return image;
}

static uint8_t *
pixel_at(const struct image *image, unsigned x, unsigned y)
{
   return image->corner + y * image->stride + x * image->layout.bytes;
}

struct call {
   const struct bp_key *key;
   struct image inputs[BP_INPUT_COUNT], expected;
   struct guarded list; /* of stamps or quads */
   struct bp_blend_args args;
};

/* A stamp's source is a row of an image. */
static void
fetch_source(const struct call *call, unsigned input, unsigned x, unsigned y, uint8_t *pixel)
{
   const struct image *image = &call->inputs[input];
   if (call->key->source == BP_SOURCE_SOLID) {
      memcpy(pixel, image->corner, image->layout.bytes);
   } else if (call->key->source == BP_SOURCE_PIXELS) {
      memcpy(pixel, pixel_at(image, x, y), image->layout.bytes);
   } else {
      for (unsigned c = 0; c < 4; c++)
         memcpy(pixel + 4 * c, pixel_at(image, 0, y) + 4 * (c * BP_LANES + x), 4);
   }
}

/* Blends a row into a copy of the target, with source row y. */
static void
blend_row(const struct call *call, uint8_t *dst, unsigned width, unsigned first_x, unsigned y)
{
   struct bp_key key = *call->key;
   key.src = bp_key_layout(call->key, BP_OPERAND_SRC);
   key.source = BP_SOURCE_PIXELS;
   if (key.shape >= BP_SHAPE_STAMPS)
      key.shape = BP_SHAPE_RECT;

   uint8_t src[128 * 16], src1[128 * 16];
   for (unsigned x = 0; x < width; x++) {
      fetch_source(call, BP_OPERAND_SRC, first_x + x, y, src + x * key.src.bytes);
      fetch_source(call, BP_OPERAND_SRC1, first_x + x, y, src1 + x * key.src.bytes);
   }
   bp_blend_evaluate(&key, &(struct bp_blend_args){
                              .dst = dst,
                              .src = src,
                              .src1 = src1,
                              .constant = call->args.constant,
                              .coverage = pixel_at(&call->inputs[BP_INPUT_COVERAGE], 0, y),
                              .width = width,
                              .height = 1,
                           });
}

static void
blend_stamp(const struct call *call, unsigned index)
{
   struct bp_stamp stamp = call->args.stamps[index];
   unsigned bytes = call->key->dst.bytes;

   for (unsigned row = 0; row < BP_STAMP_HEIGHT; row++) {
      uint8_t blended[BP_STAMP_WIDTH * 16],
         *dst = pixel_at(&call->expected, stamp.x, stamp.y + row);
      memcpy(blended, dst, BP_STAMP_WIDTH * bytes);
      blend_row(call, blended, BP_STAMP_WIDTH, row * BP_STAMP_WIDTH, index);
      for (unsigned x = 0; x < BP_STAMP_WIDTH; x++) {
         if (stamp.mask >> (row * BP_STAMP_WIDTH + x) & 1)
            memcpy(dst + x * bytes, blended + x * bytes, bytes);
      }
   }
}

/* Its source is two columns of a stamp's. */
static void
blend_quad(const struct call *call, unsigned index)
{
   const struct bp_quad quad = call->args.quads[index];
   for (unsigned row = 0; row < 2; row++) {
      for (unsigned x = 0; x < 2; x++) {
         if (quad.coverage >> (4 * call->args.sample + 2 * row + x) & 1)
            blend_row(call, pixel_at(&call->expected, quad.x + x, quad.y + row), 1,
                      row * BP_STAMP_WIDTH + index % 4 * 2 + x, index / 4);
      }
   }
}

/* Its source is one lane of a stamp's. A sample's plane is a band of the target's rows. */
static void
blend_pixel(const struct call *call, unsigned index)
{
   const struct bp_quad quad = call->args.quads[index];
   const unsigned samples = call->key->shape == BP_SHAPE_SAMPLES ? BP_SAMPLES_AT_ONCE : 1;
   for (unsigned s = 0; s < samples; s++) {
      if (quad.coverage >> 4 * (call->args.sample + s) & 1)
         blend_row(call, pixel_at(&call->expected, quad.x, quad.y + s * call->args.height), 1,
                   index % BP_LANES, index / BP_LANES);
   }
}

/* Some lists have runs of pixels that are all apart and covered, and others have hardly any. */
static void
make_pixels(struct call *call, unsigned width, unsigned height, unsigned count)
{
   const bool has_samples = call->key->shape == BP_SHAPE_SAMPLES;
   const unsigned odds = 2 << random_below(5);
   call->list = guarded_alloc(count * sizeof(struct bp_quad), true);
   struct bp_quad *quads = (struct bp_quad *)call->list.bytes;
   for (unsigned i = 0; i < count; i++) {
      const unsigned place = random_below(odds) ? i : i - random_below(8);
      memset(&quads[i], (int)random_bits(), sizeof(quads[i]));
      quads[i].coverage = has_samples ? random_bits() & BP_EVERY_SAMPLE : random_below(odds) != 0;
      quads[i].x = width - 1 - place / height % width;
      quads[i].y = height - 1 - place % height;
   }
   call->args.quads = quads;
   call->args.quad_count = count;
   call->args.sample = has_samples ? random_below(2) * BP_SAMPLES_AT_ONCE : 0;
   call->args.sample_stride = height * call->args.dst_stride;
}

/* Most lie on or beside the one before, whose result they must see. */
static void
make_quads(struct call *call, unsigned width, unsigned height, unsigned count)
{
   call->list = guarded_alloc(count * sizeof(struct bp_quad), true);
   struct bp_quad *quads = (struct bp_quad *)call->list.bytes;
   for (unsigned i = 0; i < count; i++) {
      const uint32_t coverages[] = {0, UINT32_MAX, random_bits(), random_bits()};
      quads[i] = (struct bp_quad){NULL, coverages[random_below(4)], width - 2, height - 2};
      if (i) {
         quads[i].x -= random_below(random_below(4) ? 3 : width - 1);
         quads[i].y = random_below(height - 1);
      }
   }
   call->args.quads = quads;
   call->args.quad_count = count;
   call->args.sample = random_below(8);
}

static void
make_stamps(struct call *call, unsigned width, unsigned height, unsigned count)
{
   call->list = guarded_alloc(count * sizeof(struct bp_stamp), true);
   struct bp_stamp *stamps = (struct bp_stamp *)call->list.bytes;
   for (unsigned i = 0; i < count; i++) {
      const uint16_t masks[] = {0, 0xffff, random_bits(), random_bits()};
      stamps[i] = (struct bp_stamp){masks[random_below(4)], width - BP_STAMP_WIDTH,
                                    height - BP_STAMP_HEIGHT};
      if (i) {
         stamps[i].x = random_below(stamps[i].x + 1);
         stamps[i].y = random_below(stamps[i].y + 1);
      }
   }
   call->args.stamps = stamps;
   call->args.stamp_count = count;
}

static void
make_call(struct call *call)
{
   const struct bp_key *key = call->key;
   bool stamped = key->shape >= BP_SHAPE_STAMPS;
   unsigned width = random_below(random_below(2) ? 20 : 70) + (stamped ? BP_STAMP_WIDTH : 0);
   unsigned height = random_below(4) + (stamped ? BP_STAMP_HEIGHT : random_below(8) != 0);
   unsigned count = 1 + random_below(MAX_STAMPS);
   unsigned planes = key->shape == BP_SHAPE_SAMPLES ? BP_SAMPLES_AT_ONCE : 1;

   for (unsigned i = 0; i < BP_INPUT_COUNT; i++) {
      struct bp_layout layout = bp_input_layout(key, i);
      bool is_source = i == BP_OPERAND_SRC || i == BP_OPERAND_SRC1;
      if (i == BP_OPERAND_CONST || (is_source && key->source == BP_SOURCE_SOLID))
         call->inputs[i] = random_image(layout, 1, 1, true);
      else if (stamped && i != BP_OPERAND_DST)
         call->inputs[i] = random_image(layout, BP_LANES, count, true);
      else
         call->inputs[i] = random_image(layout, width, height * planes, false);
   }

   const struct image *in = call->inputs;
   call->args = (struct bp_blend_args){
      .dst = in[BP_OPERAND_DST].corner,
      .dst_stride = in[BP_OPERAND_DST].stride,
      .src = in[BP_OPERAND_SRC].corner,
      .src_stride = in[BP_OPERAND_SRC].stride,
      .src1 = in[BP_OPERAND_SRC1].corner,
      .src1_stride = in[BP_OPERAND_SRC1].stride,
      .constant = (const float *)in[BP_OPERAND_CONST].corner,
      .coverage = in[BP_INPUT_COVERAGE].corner,
      .coverage_stride = in[BP_INPUT_COVERAGE].stride,
      .width = width,
      .height = height,
   };
   if (key->shape == BP_SHAPE_STAMPS)
      make_stamps(call, width, height, count);
   else if (key->shape == BP_SHAPE_QUADS)
      make_quads(call, width, height, count * BP_QUADS_IN_STAMP - random_below(BP_QUADS_IN_STAMP));
   else if (stamped)
      make_pixels(call, width, height, count * BP_LANES - random_below(BP_LANES));
}

static void
test_call(const struct blender *blender)
{
   struct call call = {&blender->key};
   make_call(&call);

   const struct image *dst = &call.inputs[BP_OPERAND_DST];
   uint8_t *copy = malloc(dst->memory.size + 1);
   require(copy);
   memcpy(copy, dst->memory.bytes, dst->memory.size);
   call.expected = *dst;
   call.expected.corner = copy + (dst->corner - dst->memory.bytes);

   for (unsigned i = 0; i < call.args.stamp_count; i++)
      blend_stamp(&call, i);
   for (unsigned i = 0; i < call.args.quad_count; i++)
      (call.key->shape == BP_SHAPE_QUADS ? blend_quad : blend_pixel)(&call, i);
   for (unsigned y = 0; !call.list.bytes && y < call.args.height; y++)
      blend_row(&call, pixel_at(&call.expected, 0, y), call.args.width, 0, y);

   blender_run(blender, &call.args);
   expect(!memcmp(copy, dst->memory.bytes, dst->memory.size), "%s, %ux%u", key_name(call.key),
          call.args.width, call.args.height);

   free(copy);
   for (unsigned i = 0; i < BP_INPUT_COUNT; i++)
      guarded_free(&call.inputs[i].memory);
   if (call.list.bytes)
      guarded_free(&call.list);
}

static struct bp_key
nth_random_key(unsigned n, const struct bp_layout *dst)
{
   /* Only lists have a planar source. */
   bool planar = n % KINDS >= KINDS - 4;
   enum bp_shape shape = planar ? BP_SHAPE_STAMPS + n % 4 : n % KINDS / 2;
   enum bp_source source = planar ? BP_SOURCE_PLANAR : n % 2;
   return bp_key_make(random_state(), shape, source, random_source_layout(dst), dst);
}

static void
test_keys(unsigned tier, const struct bp_layout *dst, unsigned count)
{
   for (unsigned n = 0; n < count; n++) {
      struct blender blender = blender_create(tier, nth_random_key(n, dst));
      for (unsigned i = 0; i < CALLS_PER_KEY; i++)
         test_call(&blender);
      blender_destroy(&blender);
   }
}

/* This much can be tested on any x86-64 CPU. */
static void
test_avx512_compiles(void)
{
   for (unsigned n = 0; n < 2 * format_count; n++) {
      struct bp_key key = nth_random_key(n, &formats[n / 2].layout);
      struct bp_code *code = bp_kernel_compile(&key, BP_ISA_AVX512, BP_ISA_AVX512);
      expect(code, "%s", key_name(&key));
      bp_code_free(code);
   }
   tap_report("keys of every format compile for AVX-512, without being run");
}

int
main(void)
{
   for (unsigned tier = 0; tier < TIER_COUNT; tier++) {
      if (!tier_is_runnable(tier))
         continue;
      for (unsigned f = 0; f < format_count; f++)
         test_keys(tier, &formats[f].layout, KINDS);
      tap_report("%s: random keys of every format, between guard pages", tier_name(tier));

      test_keys(tier, layout_named("RGBA8"), 8 * KINDS);
      tap_report("%s: more of RGBA8", tier_name(tier));
   }
   if (bp_cpu_isa() != BP_ISA_NEON)
      test_avx512_compiles();
   return tap_finish();
}
