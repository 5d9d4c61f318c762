/* SPDX-License-Identifier: MIT */

/* libblendpipe as its users see it, under whatever BLENDPIPE_* settings it is run with. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "../common/machine.h"
#include "blendpipe.h"
#include "cases.h"
#include "host/bp_host.h"
#include "model.h"

#define WIDTH 37
#define HEIGHT 3
#define STRIDE (WIDTH * 16 + 3)

/* Each with the pixel for the colour (1, 0, 0.5, 0.25). */
static const struct public_format {
   enum bp_format format;
   const char *layout; /* in cases.c, if it is there */
   size_t bytes;
   uint32_t pixel[4];
} public_formats[] = {
   {BP_FORMAT_RGBA8, "RGBA8", 4, {0x408000ff}},
   {BP_FORMAT_BGRA8, "BGRA8", 4, {0x40ff0080}},
   {BP_FORMAT_ARGB8, "ARGB8", 4, {0x8000ff40}},
   {BP_FORMAT_ABGR8, NULL, 4, {0xff008040}},
   {BP_FORMAT_RGBX8, "RGBX8", 4, {0xff8000ff}},
   {BP_FORMAT_BGRX8, NULL, 4, {0xffff0080}},
   {BP_FORMAT_RG8, "RG8", 2, {0x00ff}},
   {BP_FORMAT_R8, "R8", 1, {0xff}},
   {BP_FORMAT_A8, "A8", 1, {0x40}},
   {BP_FORMAT_L8, "L8", 1, {0xff}},
   {BP_FORMAT_LA8, "LA8", 2, {0x40ff}},
   {BP_FORMAT_RGBA8_SRGB, "SRGBA8", 4, {0x40bc00ff}},
   {BP_FORMAT_BGRA8_SRGB, NULL, 4, {0x40ff00bc}},
   {BP_FORMAT_RGBA8_SNORM, "RGBA8_SNORM", 4, {0x2040007f}},
   {BP_FORMAT_R16, "R16", 2, {0xffff}},
   {BP_FORMAT_RG16, NULL, 4, {0x0000ffff}},
   {BP_FORMAT_RGBA16, "RGBA16", 8, {0x0000ffff, 0x40008000}},
   {BP_FORMAT_RGBA16_SNORM, "RGBA16_SNORM", 8, {0x00007fff, 0x20004000}},
   {BP_FORMAT_R16F, "R16F", 2, {0x3c00}},
   {BP_FORMAT_RG16F, "RG16F", 4, {0x00003c00}},
   {BP_FORMAT_RGBA16F, "RGBA16F", 8, {0x00003c00, 0x34003800}},
   {BP_FORMAT_R32F, NULL, 4, {0x3f800000}},
   {BP_FORMAT_RG32F, "RG32F", 8, {0x3f800000, 0}},
   {BP_FORMAT_RGBA32F, "RGBA32F", 16, {0x3f800000, 0, 0x3f000000, 0x3e800000}},
   {BP_FORMAT_RGB565, "RGB565", 2, {31 << 11 | 16}},
   {BP_FORMAT_RGBA4, "RGBA4", 2, {0xf084}},
   {BP_FORMAT_RGB5_A1, NULL, 2, {31 << 11 | 16 << 1}},
   {BP_FORMAT_RGB10_A2, "RGB10_A2", 4, {1023 | 512 << 20 | 1 << 30}},
   {BP_FORMAT_BGR10_A2, NULL, 4, {512 | 1023 << 20 | 1 << 30}},
   {BP_FORMAT_R11G11B10F, "R11G11B10F", 4, {15 << 6 | 14 << 27}},
};

/* OpenGL's values, in the order of nth_factor(), enum bp_equation and enum bp_advanced. */
static const uint32_t gl_factors[] = {0,      1,      0x0300, 0x0301, 0x0302, 0x0303, 0x0306,
                                      0x0307, 0x0304, 0x0305, 0x8001, 0x8002, 0x8003, 0x8004,
                                      0x88f9, 0x88fa, 0x8589, 0x88fb, 0x0308};
static const uint32_t gl_equations[] = {0x8006, 0x800a, 0x800b, 0x8007, 0x8008};
static const uint32_t gl_advanced[] = {0x9294, 0x9295, 0x9296, 0x9297, 0x9298,
                                       0x9299, 0x929a, 0x929b, 0x929c, 0x929e,
                                       0x92a0, 0x92ad, 0x92ae, 0x92af, 0x92b0};

static struct bp_blender *
compile(const struct bp_blend *blend, enum bp_format src, enum bp_format dst)
{
   struct bp_blender *blender;
   require(bp_compile(blend, src, dst, &blender) == BP_OK);
   return blender;
}

static struct bp_blend
with_func(uint32_t src, uint32_t dst)
{
   struct bp_blend blend;
   require(bp_blend_init(&blend) == BP_OK && bp_blend_func(&blend, src, dst) == BP_OK);
   return blend;
}

static void
test_formats(void)
{
   struct bp_blend blend;
   bp_blend_init(&blend);

   for (unsigned i = 0; i < BP_COUNT(public_formats); i++) {
      const struct public_format *f = &public_formats[i];
      struct bp_blender *blender = compile(&blend, f->format, f->format);
      uint32_t pixel[4] = {0};

      check(bp_format_bytes(f->format) == f->bytes);
      check(bp_blend_solid(blender, &(struct bp_rect){pixel, 0, 1, 1},
                           (float[]){1, 0, 0.5f, 0.25f}) == BP_OK);
      expect(!memcmp(pixel, f->pixel, sizeof(pixel)), "format %d gives %#x", f->format, pixel[0]);
      bp_blender_destroy(blender);
   }
   check(!bp_format_bytes(0) && !bp_format_bytes(BP_COUNT(public_formats) + 1));
   tap_report("the initial state stores a colour as each format describes");
}

static uint32_t
gl_factor(unsigned factor)
{
   return gl_factors[bp_factor_base(factor) * 2 + factor / BP_FACTOR_INVERT];
}

static struct bp_blend
public_state(struct bp_state s, const float *constant)
{
   struct bp_blend blend;
   bp_blend_init(&blend);
   check(!bp_blend_func_separate(&blend, gl_factor(s.rgb.src), gl_factor(s.rgb.dst),
                                 gl_factor(s.alpha.src), gl_factor(s.alpha.dst)));
   check(!bp_blend_equation_separate(&blend, gl_equations[s.rgb.equation],
                                     gl_equations[s.alpha.equation]));
   if (s.mode == BP_MODE_ADVANCED)
      check(!bp_blend_equation(&blend, gl_advanced[s.op]));
   check(!bp_blend_color(&blend, constant[0], constant[1], constant[2], constant[3]));
   check(!bp_color_mask(&blend, s.color_mask & 1, s.color_mask & 2, s.color_mask & 4,
                        s.color_mask & 8));
   return blend;
}

static const struct public_format *
random_format(void)
{
   for (;;) {
      const struct public_format *f = &public_formats[random_below(BP_COUNT(public_formats))];
      if (f->layout)
         return f;
   }
}

/* Nothing is aligned. */
struct image {
   uint8_t before, rows[HEIGHT][STRIDE];
};

static void
fill_image(struct image *image, const char *layout)
{
   random_fill(image, sizeof(*image));
   for (unsigned y = 0; y < HEIGHT; y++)
      random_pixels(layout_named(layout), image->rows[y], WIDTH, true);
}

/* The evaluator uses no instruction beyond SSE2, so it gives the same bits on any CPU. */
static void
check_random_call(struct bp_state state, unsigned float_state)
{
   const struct public_format *from = random_format(), *to = random_format();
   bool solid = random_below(2), covered = random_below(2);
   struct image src, src1, coverage, dst;
   float colors[3][4];

   fill_image(&src, from->layout);
   fill_image(&src1, from->layout);
   fill_image(&coverage, "A8");
   fill_image(&dst, to->layout);
   random_pixels(layout_named("RGBA32F"), colors, 3, true);

   struct image wanted = dst;
   struct bp_key key = bp_key_make(state, covered ? BP_SHAPE_RECT_COVERAGE : BP_SHAPE_RECT,
                                   solid ? BP_SOURCE_SOLID : BP_SOURCE_PIXELS,
                                   layout_named(from->layout), layout_named(to->layout));
   bp_blend_evaluate(&key,
                     &(struct bp_blend_args){wanted.rows[HEIGHT - 1], -STRIDE,
                                             solid ? (void *)colors[0] : src.rows,
                                             solid ? (void *)colors[1] : src1.rows, STRIDE, STRIDE,
                                             colors[2], WIDTH, HEIGHT, coverage.rows[0], STRIDE});

   struct bp_blend blend = public_state(state, colors[2]);
   struct bp_rect rect = {
      dst.rows[HEIGHT - 1], -STRIDE, WIDTH, HEIGHT, covered ? coverage.rows[0] : NULL, STRIDE};
   bp_set_float_state(float_state);
   struct bp_blender *blender = compile(&blend, from->format, to->format);
   enum bp_result result =
      solid ? bp_blend_solid_dual(blender, &rect, colors[0], colors[1])
            : bp_blend_image_dual(blender, &rect, src.rows, STRIDE, src1.rows, STRIDE);
   bp_blender_destroy(blender);
   unsigned float_state_after = bp_float_state();
   bp_set_float_state(BP_FLOAT_STATE);

   check(result == BP_OK && float_state_after == float_state);
   expect(!memcmp(&dst, &wanted, sizeof(dst)), "%s", key_name(&key));
}

static void
test_states(void)
{
   for (unsigned n = 0; n < FACTOR_COUNT; n++) {
      struct bp_state state = random_state();
      state.mode = BP_MODE_FACTORS;
      state.rgb = (struct bp_function){n % 3, nth_factor(n), nth_factor((n + 5) % FACTOR_COUNT)};
      state.alpha.equation = n % BP_COUNT(gl_equations);
      check_random_call(state, BP_FLOAT_STATE);
   }
   tap_report("every factor and equation gives the evaluator's bits, at any stride and alignment");

   for (unsigned op = 0; op < BP_COUNT(gl_advanced); op++)
      check_random_call((struct bp_state){BP_MODE_ADVANCED, op, 0xf}, FLOAT_WILDEST);
   tap_report("so does every advanced equation, whatever the host's float state, which is kept");
}

/* (SRC_ALPHA, ONE) of a colour, under every coverage. */
static void
check_coverage(enum bp_format format, const char *name, double bound)
{
   static const float color[4] = {0.2f, 0.4f, 1, 0.6f};
   const struct bp_layout *layout = layout_named(name);
   uint8_t coverage[256], before[256 * 16], after[256 * 16];

   for (unsigned i = 0; i < 256; i++)
      coverage[i] = i;
   random_pixels(layout, before, 256, false);
   memcpy(after, before, sizeof(after));

   struct bp_blend blend = with_func(BP_SRC_ALPHA, BP_ONE);
   struct bp_blender *blender = compile(&blend, format, format);
   check(!bp_blend_solid(blender, &(struct bp_rect){after, 0, 256, 1, coverage}, color));
   bp_blender_destroy(blender);

   check(!memcmp(before, after, layout->bytes));
   for (unsigned i = 0; i < 256; i++) {
      double d[4];
      model_decode(layout, before + i * layout->bytes, d);
      for (unsigned c = 0; c < 4 && layout->bits[c]; c++) {
         double b = d[c] + (double)color[c] * color[3];
         b = layout->number == BP_FLOAT ? b : fmin(b, 1);
         b = bp_layout_is_unorm8(layout) ? round(b * 255) / 255 : b;
         double real = (b * i + d[c] * (255 - i)) / 255;
         expect(model_error(layout, after + i * layout->bytes, c, real, 256) <= bound,
                "%s under %u", name, i);
      }
   }
}

static void
test_coverage(void)
{
   check_coverage(BP_FORMAT_BGRA8, "BGRA8", 0.5);
   check_coverage(BP_FORMAT_RGBX8, "RGBX8", 0.5);
   check_coverage(BP_FORMAT_RGB565, "RGB565", 0.51);
   check_coverage(BP_FORMAT_RGBA8_SRGB, "SRGBA8", 0.6);
   check_coverage(BP_FORMAT_RGBA16F, "RGBA16F", 0.51);
   tap_report("coverage mixes the result with the pixel, and 0 keeps even the padding");
}

static void
test_state_errors(void)
{
   const struct bp_blend good = with_func(BP_ONE, BP_ONE);
   struct bp_blend blend = good;
   struct bp_blender *blender = NULL;

   check(bp_blend_func(&blend, BP_ZERO, BP_FUNC_ADD) == BP_ERROR_FACTOR);
   check(bp_blend_func_separate(&blend, 0, 0, 2, 0) == BP_ERROR_FACTOR);
   check(bp_blend_equation(&blend, BP_ONE) == BP_ERROR_EQUATION);
   check(bp_blend_equation(&blend, BP_DIFFERENCE - 1) == BP_ERROR_EQUATION);
   check(bp_blend_equation_separate(&blend, BP_MIN, BP_OVERLAY) == BP_ERROR_EQUATION);
   check(bp_blend_equation_separate(&blend, BP_OVERLAY, BP_OVERLAY) == BP_ERROR_EQUATION);
   check(!memcmp(&blend, &good, sizeof(blend)));

   const enum bp_result nulls[] = {
      bp_blend_init(NULL),
      bp_blend_func(NULL, 0, 0),
      bp_blend_equation(NULL, BP_OVERLAY),
      bp_blend_color(NULL, 0, 0, 0, 0),
      bp_color_mask(NULL, 0, 0, 0, 0),
      bp_compile(NULL, BP_FORMAT_R8, BP_FORMAT_R8, &blender),
      bp_compile(&blend, BP_FORMAT_R8, BP_FORMAT_R8, NULL),
   };
   for (unsigned i = 0; i < BP_COUNT(nulls); i++)
      expect(nulls[i] == BP_ERROR_NULL_POINTER, "call %u", i);

   check(bp_compile(&blend, 0, BP_FORMAT_R8, &blender) == BP_ERROR_FORMAT);
   check(bp_compile(&blend, BP_FORMAT_R8, -1, &blender) == BP_ERROR_FORMAT);
   blend.equation_alpha = BP_SCREEN;
   check(bp_compile(&blend, BP_FORMAT_R8, BP_FORMAT_R8, &blender) == BP_ERROR_EQUATION);
   blend.dst_alpha = UINT32_MAX;
   check(bp_compile(&blend, BP_FORMAT_R8, BP_FORMAT_R8, &blender) == BP_ERROR_FACTOR);
   check(!blender);
   bp_blender_destroy(NULL);

   for (int a = BP_OK; a <= BP_ERROR_OUT_OF_MEMORY + 1; a++) {
      for (int b = BP_OK; b < a; b++)
         check(strcmp(bp_result_message(a), bp_result_message(b)) != 0);
   }
   tap_report("a bad state or format is an error with a message, and changes nothing");
}

static void
test_call_errors(void)
{
   struct bp_blend blend = with_func(BP_ONE, BP_ONE), dual = with_func(BP_SRC1_ALPHA, BP_ONE);
   struct bp_blender *b = compile(&blend, BP_FORMAT_RGBA16, BP_FORMAT_RGBA8);
   struct bp_blender *needs_two = compile(&dual, BP_FORMAT_RGBA16, BP_FORMAT_RGBA8);
   static const float white[4] = {1, 1, 1, 1};
   static const uint8_t zeros[64];
   uint8_t src[128], dst[64] = {0};
   memset(src, 0xff, sizeof(src));

   const struct {
      struct bp_rect rect;
      enum bp_result result;
   } rects[] = {
      {{NULL, 16, 4, 4}, BP_ERROR_NULL_POINTER},
      {{dst, 16, -1, 4}, BP_ERROR_SIZE},
      {{dst, 16, 4, INT_MIN}, BP_ERROR_SIZE},
      {{dst, 16, BP_MAX_RECT_SIZE + 1, 1}, BP_ERROR_SIZE},
      {{dst, 15, 4, 4}, BP_ERROR_STRIDE},
      {{dst + 48, -15, 4, 4}, BP_ERROR_STRIDE},
      {{dst, PTRDIFF_MAX, 4, 4}, BP_ERROR_STRIDE},
      {{dst, PTRDIFF_MIN, 4, 2}, BP_ERROR_STRIDE},
      {{dst, PTRDIFF_MAX / 8, 4, 2}, BP_ERROR_STRIDE},
      {{dst, 16, 4, 4, src, 3}, BP_ERROR_STRIDE},
      {{dst, 0, 0, 4}, BP_OK},
      {{dst, 0, 4, 0}, BP_OK},
   };
   for (unsigned i = 0; i < BP_COUNT(rects); i++) {
      expect(bp_blend_image(b, &rects[i].rect, src, 32) == rects[i].result, "image %u", i);
      expect(bp_blend_solid(b, &rects[i].rect, white) == rects[i].result, "solid %u", i);
   }

   const struct bp_rect rect = {dst, 16, 4, 4};
   check(bp_blend_image(NULL, &rect, src, 32) == BP_ERROR_NULL_POINTER);
   check(bp_blend_image(b, NULL, src, 32) == BP_ERROR_NULL_POINTER);
   check(bp_blend_image(b, &rect, NULL, 32) == BP_ERROR_NULL_POINTER);
   check(bp_blend_solid(b, &rect, NULL) == BP_ERROR_NULL_POINTER);
   check(bp_blend_solid_dual(b, &rect, white, NULL) == BP_ERROR_NULL_POINTER);
   check(bp_blend_image_dual(b, &rect, src, 32, NULL, 32) == BP_ERROR_NULL_POINTER);
   check(bp_blend_image(b, &rect, src, 31) == BP_ERROR_STRIDE);
   check(bp_blend_image_dual(needs_two, &rect, src, 32, src, 31) == BP_ERROR_STRIDE);
   check(bp_blend_image(needs_two, &rect, src, 32) == BP_ERROR_SECOND_SOURCE);
   check(bp_blend_solid(needs_two, &rect, white) == BP_ERROR_SECOND_SOURCE);
   check(!memcmp(dst, zeros, sizeof(dst)));

   check(bp_blend_image(b, &rect, src, 32) == BP_OK && !memcmp(dst, src, sizeof(dst)));
   bp_blender_destroy(b);
   bp_blender_destroy(needs_two);
   tap_report("a bad pointer, size or stride is an error, and nothing is written");
}

/* Adds the row to itself in place, often enough for its shader to get hot. */
static void *
double_rows(void *blender)
{
   for (unsigned n = 0; n < 400; n++) {
      uint8_t before[1000], row[1000];
      random_fill(before, sizeof(before));
      memcpy(row, before, sizeof(row));
      check(!bp_blend_image(blender, &(struct bp_rect){row, 0, sizeof(row), 1}, row, 0));
      for (unsigned x = 0; x < sizeof(row); x++)
         check(row[x] == (before[x] < 128 ? 2 * before[x] : 255));
   }
   return NULL;
}

static void
test_threads(void)
{
   struct bp_blend blend = with_func(BP_ONE, BP_ONE);
   struct bp_blender *blender = compile(&blend, BP_FORMAT_A8, BP_FORMAT_A8);
   pthread_t threads[4];

   for (unsigned i = 0; i < BP_COUNT(threads); i++)
      require(!pthread_create(&threads[i], NULL, double_rows, blender));
   for (unsigned i = 0; i < BP_COUNT(threads); i++)
      pthread_join(threads[i], NULL);
   bp_blender_destroy(blender);
   tap_report("threads share a blender from its first use, and blend in place");
}

int
main(void)
{
   test_formats();
   test_states();
   test_coverage();
   test_state_errors();
   test_call_errors();
   test_threads();
   return tap_finish();
}
