/* SPDX-License-Identifier: MIT */

/* Faults that other blenders have shipped, through libblendpipe. The values are worked out from
 * the equations. */
#include <math.h>
#include <string.h>

#include "blendpipe.h"
#include "tap.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define WIDTH 256

static struct bp_blend
separate(uint32_t src, uint32_t dst, uint32_t src_alpha, uint32_t dst_alpha)
{
   struct bp_blend blend;
   require(!bp_blend_init(&blend) &&
           !bp_blend_func_separate(&blend, src, dst, src_alpha, dst_alpha));
   return blend;
}

static struct bp_blend
source_over(void)
{
   return separate(BP_SRC_ALPHA, BP_ONE_MINUS_SRC_ALPHA, BP_ONE, BP_ONE_MINUS_SRC_ALPHA);
}

/* The source serves as the second source too. */
static void
blend_row(struct bp_blend blend, enum bp_format from, const void *src, enum bp_format to, void *dst,
          int width)
{
   struct bp_blender *blender;
   require(!bp_compile(&blend, from, to, &blender));
   require(!bp_blend_image_dual(blender, &(struct bp_rect){dst, 0, width, 1}, src, 0, src, 0));
   bp_blender_destroy(blender);
}

static void
test_opaque_stays_opaque(void)
{
   static const struct {
      enum bp_format format;
      uint64_t opaque, alpha_mask;
   } targets[] = {
      {BP_FORMAT_RGBA8, 0xff000000, 0xff000000},
      {BP_FORMAT_RGBA8_SRGB, 0xff000000, 0xff000000},
      {BP_FORMAT_RGB10_A2, 0xc0000000, 0xc0000000},
      {BP_FORMAT_RGBA16, 0xffff000000000000, 0xffff000000000000},
      {BP_FORMAT_RGBA16F, 0x3c00000000000000, 0xffff000000000000},
   };

   for (unsigned t = 0; t < COUNT(targets); t++) {
      size_t bytes = bp_format_bytes(targets[t].format);
      uint8_t src[WIDTH][4], dst[WIDTH * 8];
      random_fill(src, sizeof(src));
      for (unsigned x = 0; x < WIDTH; x++) {
         src[x][3] = x;
         memcpy(dst + x * bytes, &targets[t].opaque, bytes);
      }

      for (unsigned draw = 0; draw < 1000; draw++)
         blend_row(source_over(), BP_FORMAT_RGBA8, src, targets[t].format, dst, WIDTH);
      for (unsigned x = 0; x < WIDTH; x++) {
         uint64_t pixel = 0;
         memcpy(&pixel, dst + x * bytes, bytes);
         check((pixel & targets[t].alpha_mask) == targets[t].opaque);
      }
   }
   tap_report("an opaque target stays opaque under 1,000 draws of any alpha");
}

static void
test_alpha_at_its_ends(void)
{
   static const enum bp_format formats[] = {BP_FORMAT_RGBA8, BP_FORMAT_RGBA8_SRGB};
   static uint8_t src[WIDTH * WIDTH][4], before[WIDTH * WIDTH][4], dst[WIDTH * WIDTH][4];

   for (unsigned n = 0; n < 2 * COUNT(formats); n++) {
      for (unsigned i = 0; i < WIDTH * WIDTH; i++) {
         memset(src[i], i % WIDTH, 3);
         src[i][3] = n % 2 ? 255 : 0;
         memset(before[i], i / WIDTH, 4);
      }
      memcpy(dst, before, sizeof(dst));
      blend_row(source_over(), formats[n / 2], src, formats[n / 2], dst, WIDTH * WIDTH);
      check(!memcmp(dst, n % 2 ? src : before, sizeof(dst)));
   }
   tap_report("alpha 255 gives exactly the source, and 0 the destination, on sRGB too");
}

static void
test_missing_alpha(void)
{
   static const uint8_t src[4] = {200, 100, 50, 0};
   struct bp_blend blend =
      separate(BP_DST_ALPHA, BP_ONE_MINUS_DST_ALPHA, BP_DST_ALPHA, BP_ONE_MINUS_DST_ALPHA);

   uint8_t padded[4] = {1, 2, 3, 0};
   blend_row(blend, BP_FORMAT_RGBA8, src, BP_FORMAT_RGBX8, padded, 1);
   check(!memcmp(padded, src, 3));

   uint16_t packed = 0x1234;
   blend_row(blend, BP_FORMAT_RGBA8, src, BP_FORMAT_RGB565, &packed, 1);
   check(packed == (24 << 11 | 25 << 5 | 6));

   uint8_t kept[4] = {1, 2, 3, 0};
   blend = separate(BP_SRC_ALPHA_SATURATE, BP_ONE, BP_ONE, BP_ONE);
   blend_row(blend, BP_FORMAT_RGBA8, (uint8_t[]){9, 9, 9, 255}, BP_FORMAT_BGRX8, kept, 1);
   check(!memcmp(kept, (uint8_t[]){1, 2, 3}, 3));
   tap_report("a target without alpha reads as opaque, whatever its padding holds");
}

static void
test_alpha_target(void)
{
   struct bp_blend blend = separate(BP_ZERO, BP_ZERO, BP_ONE, BP_ONE);
   uint8_t alpha = 102, luminance_alpha[2] = {77, 102};

   blend_row(blend, BP_FORMAT_RGBA8, (uint8_t[]){9, 9, 9, 51}, BP_FORMAT_A8, &alpha, 1);
   blend_row(blend, BP_FORMAT_A8, (uint8_t[]){51}, BP_FORMAT_LA8, luminance_alpha, 1);
   check(alpha == 153 && luminance_alpha[0] == 0 && luminance_alpha[1] == 153);
   tap_report("an alpha target follows the factors for alpha");
}

static void
test_snorm_factor(void)
{
   static const float quarter[4] = {0.25f, 0.25f, 0.25f, 0.25f};
   struct bp_blend blend =
      separate(BP_ONE_MINUS_DST_COLOR, BP_ZERO, BP_ONE_MINUS_DST_COLOR, BP_ZERO);
   int8_t narrow[4] = {-127, -128, -127, -128};
   int16_t wide[4] = {-32767, -32768, -32767, -32768};

   blend_row(blend, BP_FORMAT_RGBA32F, quarter, BP_FORMAT_RGBA8_SNORM, narrow, 1);
   blend_row(blend, BP_FORMAT_RGBA32F, quarter, BP_FORMAT_RGBA16_SNORM, wide, 1);
   for (unsigned c = 0; c < 4; c++)
      check(narrow[c] == 64 && wide[c] == 16384);
   tap_report("one minus -1 is 2 on a signed normalised target");
}

static void
test_second_alpha_under_mask(void)
{
   static const float black[4] = {0, 0, 0, 0.2f}, second[4] = {0.1f, 0.2f, 0.3f, 0.6f};
   struct bp_blend blend = separate(BP_ONE, BP_ONE_MINUS_SRC1_ALPHA, BP_ONE, BP_ZERO);
   bp_color_mask(&blend, true, true, true, false);

   uint8_t narrow[4] = {255, 255, 255, 77};
   uint16_t wide[4] = {65535, 65535, 65535, 77};
   for (unsigned i = 0; i < 2; i++) {
      struct bp_blender *blender;
      struct bp_rect rect = {i ? (void *)wide : narrow, 0, 1, 1};
      require(!bp_compile(&blend, BP_FORMAT_R8, i ? BP_FORMAT_RGBA16 : BP_FORMAT_RGBA8, &blender));
      check(!bp_blend_solid_dual(blender, &rect, black, second));
      bp_blender_destroy(blender);
   }
   check(!memcmp(narrow, (uint8_t[]){102, 102, 102, 77}, sizeof(narrow)));
   check(!memcmp(wide, (uint16_t[]){26214, 26214, 26214, 77}, sizeof(wide)));
   tap_report("the second source's alpha counts although alpha is masked");
}

static void
test_one_and_zero_on_floats(void)
{
   /* A signalling NaN, -0, the least denormal and infinity. */
   static const uint32_t odd[4] = {0x7f800123, 0x80000000, 1, 0x7f800000};
   static const float plain[4] = {0.5f, -3, 7, 2};
   float dst[4];

   memcpy(dst, plain, sizeof(dst));
   blend_row(separate(BP_ONE, BP_ZERO, BP_ZERO, BP_ONE), BP_FORMAT_RGBA32F, odd, BP_FORMAT_RGBA32F,
             dst, 1);
   check(!memcmp(dst, odd, 3 * sizeof(float)) && dst[3] == 2);

   memcpy(dst, odd, sizeof(dst));
   blend_row(separate(BP_SRC_ALPHA, BP_ZERO, BP_SRC_ALPHA, BP_ZERO), BP_FORMAT_RGBA32F, plain,
             BP_FORMAT_RGBA32F, dst, 1);
   check(dst[0] == 1 && dst[1] == -6 && dst[2] == 14 && dst[3] == 4);

   uint8_t srgb[4] = {9, 9, 9, 9};
   blend_row(separate(BP_ONE, BP_ONE, BP_ONE, BP_ONE), BP_FORMAT_RGBA32F,
             (float[]){NAN, INFINITY, -INFINITY, NAN}, BP_FORMAT_RGBA8_SRGB, srgb, 1);
   check(!memcmp(srgb, (uint8_t[]){9, 255, 9, 9}, 4));
   tap_report("ONE keeps bits, ZERO drops NaN and infinity, and a normalised target clamps them");
}

/* Straight colours of 0, 1, 0 and 1 onto 0, 0, 1 and 1: the corners where f is 0 / 0. */
static void
test_advanced_corners(void)
{
   static const struct {
      uint32_t equation;
      uint8_t wanted[4];
   } cases[] = {
      {BP_COLORDODGE, {0, 0, 255, 255}},     {BP_COLORBURN, {0, 0, 255, 255}},
      {BP_SOFTLIGHT, {0, 0, 255, 255}},      {BP_HSL_HUE, {0, 0, 255, 255}},
      {BP_HSL_SATURATION, {0, 0, 255, 255}}, {BP_HSL_LUMINOSITY, {0, 255, 0, 255}},
   };

   for (unsigned i = 0; i < COUNT(cases); i++) {
      struct bp_blend blend = source_over();
      check(!bp_blend_equation(&blend, cases[i].equation));

      /* The last two have colour under an alpha of 0, which counts for nothing. */
      uint8_t src[6][2] = {{0, 255}, {255, 255}, {0, 255}, {255, 255}, {200, 0}, {60, 90}};
      uint8_t dst[6][2] = {{0, 255}, {0, 255}, {255, 255}, {255, 255}, {30, 80}, {200, 0}};
      blend_row(blend, BP_FORMAT_LA8, src, BP_FORMAT_LA8, dst, 6);
      for (unsigned x = 0; x < 4; x++)
         expect(dst[x][0] == cases[i].wanted[x], "%#x at corner %u", cases[i].equation, x);
      check(!memcmp(dst + 4, (uint8_t[]){30, 80, 60, 90}, 4));
   }
   tap_report("advanced equations at their corners, and under an alpha of 0");
}

int
main(void)
{
   test_opaque_stays_opaque();
   test_alpha_at_its_ends();
   test_missing_alpha();
   test_alpha_target();
   test_snorm_factor();
   test_second_alpha_under_mask();
   test_one_and_zero_on_floats();
   test_advanced_corners();
   return tap_finish();
}
