/* SPDX-License-Identifier: MIT */

/* Makes calls of the library from the input. One that succeeds must give the evaluator's bits, one
 * that fails must change nothing, and none may touch the pages round its images. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "blend/bp_blend.h"
#include "fuzz.h"
#include "host/bp_host.h"
#include "lib/bp_translate.h"
#include "tap.h"

#define MAX_WIDTH 40
#define MAX_HEIGHT 4
#define MAX_PADDING 8
#define MAX_BYTES ((MAX_WIDTH * 16 + MAX_PADDING) * MAX_HEIGHT)

#define insist(condition) ((condition) ? (void)0 : abort())

/* It starts again when it runs out. */
static struct {
   const uint8_t *data;
   size_t size, used;
} input;

static unsigned
take(void)
{
   return input.data[input.used++ % input.size];
}

static void
take_bytes(void *memory, size_t size)
{
   for (size_t i = 0; i < size; i++)
      ((uint8_t *)memory)[i] = take();
}

static bool
rarely(void)
{
   return take() >= 248;
}

/* Mostly near OpenGL's values. */
static uint32_t
take_enum(void)
{
   static const uint32_t starts[] = {0,      0x0300, 0x0304, 0x8001, 0x8006, 0x8589,
                                     0x88f9, 0x9294, 0x9298, 0x929d, 0x92ad};
   uint32_t name = starts[take() % BP_COUNT(starts)];
   name += take() % 6;
   if (rarely())
      take_bytes(&name, sizeof(name));
   return name;
}

static enum bp_result
change_state(struct bp_blend *blend)
{
   const uint32_t e[] = {take_enum(), take_enum(), take_enum(), take_enum()};
   unsigned bits = take();
   float k[4];

   switch (take() % 6) {
   case 0: return bp_blend_func(blend, e[0], e[1]);
   case 1: return bp_blend_func_separate(blend, e[0], e[1], e[2], e[3]);
   case 2: return bp_blend_equation(blend, e[0]);
   case 3: return bp_blend_equation_separate(blend, e[0], e[1]);
   case 4: return bp_color_mask(blend, bits & 1, bits & 2, bits & 4, bits & 8);
   default: take_bytes(k, sizeof(k)); return bp_blend_color(blend, k[0], k[1], k[2], k[3]);
   }
}

static struct bp_blend
take_state(void)
{
   struct bp_blend blend;
   bp_blend_init(&blend);
   for (unsigned n = take() % 32; n--;) {
      struct bp_blend before = blend;
      insist(change_state(rarely() ? NULL : &blend) == BP_OK ||
             !memcmp(&before, &blend, sizeof(blend)));
   }
   if (rarely())
      take_bytes(&blend, take() % sizeof(blend));
   return blend;
}

struct image {
   uint8_t *corner, *memory;
   ptrdiff_t stride;
   size_t size;
};

/* Either an image that is all there, or one that the library must refuse or not read. */
static struct image
take_image(unsigned index, const struct bp_rect *rect, size_t bytes)
{
   static struct guarded pools[BP_OPERAND_COUNT];
   if (!pools[index].bytes)
      pools[index] = guarded_alloc(MAX_BYTES, true);

   size_t row = rect->width * bytes, stride = row + take() % MAX_PADDING;
   struct image image = {.stride = stride};
   image.size = rect->height ? (rect->height - 1) * stride + row : 0;
   image.corner = image.memory = pools[index].bytes + MAX_BYTES - image.size;
   take_bytes(image.memory, image.size);

   if (take() % 2 && rect->height) {
      image.corner += image.size - row;
      image.stride = -image.stride;
   }
   if (rarely()) {
      const ptrdiff_t impossible[] = {row / 2, 0, PTRDIFF_MAX, PTRDIFF_MIN, PTRDIFF_MAX / 4};
      image.stride = impossible[take() % BP_COUNT(impossible)];
   }
   if (rarely())
      image.corner = NULL;
   return image;
}

static enum bp_result
call(struct bp_blender *blender, const struct bp_rect *rect, bool solid,
     const struct bp_blend_args *a)
{
   if (take() % 2) {
      return solid ? bp_blend_solid(blender, rect, a->src)
                   : bp_blend_image(blender, rect, a->src, a->src_stride);
   }
   return solid
             ? bp_blend_solid_dual(blender, rect, a->src, a->src1)
             : bp_blend_image_dual(blender, rect, a->src, a->src_stride, a->src1, a->src1_stride);
}

static void
blend_once(struct bp_blender *blender, const struct bp_blend *blend, enum bp_format from,
           enum bp_format to)
{
   struct bp_rect rect = {.width = take() % (MAX_WIDTH + 1)};
   rect.height = take() % (MAX_HEIGHT + 1);
   bool solid = take() % 2;
   float colors[2][4];
   take_bytes(colors, sizeof(colors));

   struct image dst = take_image(0, &rect, bp_format_bytes(to));
   struct image src = take_image(1, &rect, bp_format_bytes(from));
   struct image src1 = take_image(2, &rect, bp_format_bytes(from));
   struct image coverage = take_image(3, &rect, 1);
   rect.pixels = dst.corner;
   rect.stride = dst.stride;
   rect.coverage = take() % 2 ? coverage.corner : NULL;
   rect.coverage_stride = coverage.stride;
   if (rarely())
      *(take() % 2 ? &rect.width : &rect.height) = take() % 2 ? -1 - (int)take() : INT_MAX;

   uint8_t wanted[MAX_BYTES];
   memcpy(wanted, dst.memory, dst.size);
   struct bp_blend_args args = {
      .dst_stride = dst.stride,
      .src = solid ? (void *)colors[0] : src.corner,
      .src1 = solid ? (void *)colors[1] : src1.corner,
      .src_stride = src.stride,
      .src1_stride = src1.stride,
      .constant = blend->color,
      .width = rect.width,
      .height = rect.height,
      .coverage = rect.coverage,
      .coverage_stride = coverage.stride,
   };

   if (call(blender, &rect, solid, &args) == BP_OK && rect.width) {
      struct bp_state state;
      insist(bp_translate_state(blend, &state) == BP_OK);
      struct bp_key key = bp_key_make(state, rect.coverage ? BP_SHAPE_RECT_COVERAGE : BP_SHAPE_RECT,
                                      solid ? BP_SOURCE_SOLID : BP_SOURCE_PIXELS,
                                      bp_translate_format(from), bp_translate_format(to));
      args.dst = wanted + (dst.corner - dst.memory);
      bp_blend_evaluate(&key, &args);
   }
   insist(!memcmp(wanted, dst.memory, dst.size));
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
   if (!size)
      return 0;
   input.data = data;
   input.size = size;
   input.used = 0;

   enum bp_format from = (int)(take() % 34) - 1, to = (int)(take() % 34) - 1;
   struct bp_blend blend = take_state();
   struct bp_blender *blender = NULL;

   /* This may be the blender, its shader or the shader's code. */
   bp_alloc_fail_at(rarely() ? 1 + take() % 3 : 0);
   enum bp_result result = bp_compile(&blend, from, to, &blender);
   insist((result == BP_OK) == (blender != NULL) && bp_result_message(result)[0]);
   if (blender)
      blend_once(blender, &blend, from, to);
   bp_blender_destroy(blender);
   return 0;
}
