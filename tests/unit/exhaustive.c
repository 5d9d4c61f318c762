/* SPDX-License-Identifier: MIT */

/* What is small enough to test for every value, on every tier. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cases.h"
#include "model.h"

#define COUNT 65536
#define ONE_MINUS_SRC_ALPHA (BP_FACTOR_SRC_ALPHA | BP_FACTOR_INVERT)

static void
blend_row(const struct blender *blender, const void *src, void *dst, unsigned width)
{
   blender_run(blender,
               &(struct bp_blend_args){.dst = dst, .src = src, .width = width, .height = 1});
}

static void
convert(unsigned tier, const struct bp_layout *from, const void *src, const struct bp_layout *to,
        void *dst, unsigned width)
{
   struct bp_state replace = {.color_mask = 0xf};
   struct blender blender =
      blender_create(tier, bp_key_make(replace, BP_SHAPE_RECT, BP_SOURCE_PIXELS, from, to));
   blend_row(&blender, src, dst, width);
   blender_destroy(&blender);
}

static uint8_t
exact(unsigned s, unsigned src_factor, unsigned d, unsigned dst_factor)
{
   unsigned nearest = (2 * (s * src_factor + d * dst_factor) + 255) / 510;
   return nearest < 255 ? nearest : 255;
}

/* Each of red, green and blue goes through all pairs of source and destination for each alpha. */
static void
test_triples(unsigned tier, unsigned rgb_factor, unsigned alpha_factor, const char *name)
{
   static uint8_t src[COUNT][4], before[COUNT][4], dst[COUNT][4], wanted[256][256];
   struct bp_state state =
      factor_state(rgb_factor, ONE_MINUS_SRC_ALPHA, alpha_factor, ONE_MINUS_SRC_ALPHA);
   struct blender blender = blender_create(tier, bp_key_make(state, BP_SHAPE_RECT, BP_SOURCE_PIXELS,
                                                             &BP_LAYOUT_RGBA8, &BP_LAYOUT_RGBA8));

   for (unsigned i = 0; i < COUNT * 4; i++) {
      src[i / 4][i % 4] = i / 4 + i % 4 * 85;
      before[i / 4][i % 4] = i / 1024 + i % 4 * 51;
   }

   for (unsigned alpha = 0; alpha < 256; alpha++) {
      for (unsigned i = 0; i < COUNT; i++) {
         src[i][3] = alpha;
         wanted[i / 256][i % 256] =
            exact(i % 256, rgb_factor == BP_FACTOR_ONE ? 255 : alpha, i / 256, 255 - alpha);
      }
      memcpy(dst, before, sizeof(dst));
      blend_row(&blender, src, dst, COUNT);

      unsigned wrong = 0;
      for (unsigned i = 0; i < COUNT; i++) {
         for (unsigned c = 0; c < 3; c++)
            wrong += dst[i][c] != wanted[before[i][c]][src[i][c]];
         wrong += dst[i][3] != exact(alpha, alpha_factor == BP_FACTOR_ONE ? 255 : alpha,
                                     before[i][3], 255 - alpha);
      }
      expect(!wrong, "%u wrong values at alpha %u", wrong, alpha);
   }
   blender_destroy(&blender);
   tap_report("%s: all 2^24 triples of %s", tier_name(tier), name);
}

static struct bp_layout
one_field(enum bp_number number, unsigned bits)
{
   return (struct bp_layout){number, 4, {0}, {bits}};
}

static uint32_t codes[COUNT], back[COUNT];
static float values[COUNT];

/* Leaves each code's value in `values`, and the code that the value gives in `back`. */
static void
load_and_store(unsigned tier, struct bp_layout layout)
{
   struct bp_layout floats = one_field(BP_FLOAT, 32);
   unsigned count = 1 << layout.bits[0];

   for (unsigned i = 0; i < count; i++)
      codes[i] = i;
   convert(tier, &layout, codes, &floats, values, count);
   convert(tier, &floats, values, &layout, back, count);
   for (unsigned i = 0; i < count; i++)
      back[i] &= count - 1;
}

static void
test_normalized(unsigned tier)
{
   for (unsigned bits = 1; bits <= 16; bits += tier == TIER_EVALUATOR ? 1 : 5) {
      unsigned max = bp_field_max(bits);
      load_and_store(tier, one_field(BP_UNORM, bits));
      check(values[0] == 0 && values[max] == 1);
      for (unsigned i = 0; i <= max; i++)
         check(back[i] == i && fabs(values[i] - (double)i / max) < 0x1p-23);
      if (bits == 1)
         continue;

      unsigned least = max / 2 + 1;
      load_and_store(tier, one_field(BP_SNORM, bits));
      check(values[least - 1] == 1 && values[least] == -1 && values[least + 1] == -1);
      for (unsigned i = 0; i <= max; i++)
         check(back[i] == i + (i == least));
   }
   tap_report("%s: normalised codes come back from a load and a store", tier_name(tier));
}

/* The fragment code relies on these two formulas. */
static void
test_unorm8_formulas(unsigned tier)
{
   struct bp_layout bytes = one_field(BP_UNORM, 8), floats = one_field(BP_FLOAT, 32);
   load_and_store(tier, bytes);
   for (unsigned i = 0; i < 256; i++)
      check(values[i] == (float)i * (1.0f / 255));

   static const float odd[] = {
      NAN, -NAN, __builtin_nansf(""), INFINITY, -INFINITY, 1e30f, -1e30f, 3e9f, -0.0f, 1e-40f};
   unsigned count = sizeof(odd) / sizeof(odd[0]);
   memcpy(values, odd, sizeof(odd));
   for (unsigned i = 0; i < 256; i++) {
      float x = nextafterf(nextafterf((i + 0.5f) / 255, 0), 0);
      for (unsigned n = 0; n < 5; n++) {
         values[count++] = x;
         x = nextafterf(x, 2);
      }
   }
   convert(tier, &floats, values, &bytes, back, count);
   for (unsigned i = 0; i < count; i++)
      check((back[i] & 0xff) == (values[i] > 0 ? nearbyintf(fminf(values[i], 1) * 255) : 0));
   tap_report("%s: 8-bit conversions follow their formulas", tier_name(tier));
}

static void
test_srgb(unsigned tier)
{
   struct bp_layout srgb = one_field(BP_SRGB, 8), floats = one_field(BP_FLOAT, 32);
   load_and_store(tier, srgb);
   check(values[0] == 0 && values[255] == 1);
   for (unsigned i = 0; i < 256; i++) {
      double real[4];
      model_decode(&srgb, &codes[i], real);
      check(back[i] == i && fabs(values[i] - real[0]) < 6e-6);
   }

   /* About 256 values for each code. */
   for (unsigned i = 0; i < COUNT; i++)
      values[i] = (float)i * (float)i / ((COUNT - 1.0f) * (COUNT - 1.0f));
   convert(tier, &floats, values, &srgb, back, COUNT);
   for (unsigned i = 0; i < COUNT; i++)
      check(model_error(&srgb, &back[i], 0, values[i], 0) < 0.536);
   tap_report("%s: every sRGB code loads within 6e-6, and stores are within 0.536",
              tier_name(tier));
}

/* Stores a value just below, at or just above the middle between each code and the next. */
static void
check_midpoints(unsigned tier, unsigned bits, unsigned infinity, int side)
{
   struct bp_layout layout = one_field(BP_FLOAT, bits), floats = one_field(BP_FLOAT, 32);
   for (unsigned i = 0; i < infinity; i++) {
      double next = i + 1 < infinity ? model_float(i + 1, bits) : 65536;
      float middle = (model_float(i, bits) + next) / 2;
      values[i] = side ? nextafterf(middle, side * INFINITY) : middle;
      values[infinity + i] = -values[i];
   }
   convert(tier, &floats, values, &layout, back, 2 * infinity);

   for (unsigned i = 0; i < infinity; i++) {
      unsigned wanted = i + (side ? side > 0 : i % 2), all = bp_field_max(bits);
      check((back[i] & all) == (bits < 16 && wanted == infinity ? i : wanted));
      check((back[infinity + i] & all) == (bits < 16 ? 0 : wanted | 0x8000));
   }
}

static void
test_small_float(unsigned tier, unsigned bits)
{
   unsigned step = 1 << (bits == 16 ? 10 : bits - 5), infinity = 31 * step;

   load_and_store(tier, one_field(BP_FLOAT, bits));
   for (unsigned i = 0; i < 1u << bits; i++) {
      float real = model_float(i, bits);
      if (isnan(real))
         check(isnan(values[i]) && back[i] == (i | step / 2));
      else
         check(!memcmp(&values[i], &real, sizeof(real)) && back[i] == i);
   }
   for (int side = -1; side <= 1; side++)
      check_midpoints(tier, bits, infinity, side);
   tap_report("%s: every %u-bit float loads exactly, and stores round to even", tier_name(tier),
              bits);
}

int
main(void)
{
   for (unsigned tier = 0; tier < TIER_COUNT; tier++) {
      if (!tier_is_runnable(tier))
         continue;
      test_triples(tier, BP_FACTOR_SRC_ALPHA, BP_FACTOR_SRC_ALPHA, "source-alpha blending");
      test_triples(tier, BP_FACTOR_SRC_ALPHA, BP_FACTOR_ONE, "source-over");
      test_triples(tier, BP_FACTOR_ONE, BP_FACTOR_ONE, "premultiplied source-over");
      test_normalized(tier);
      test_unorm8_formulas(tier);
      test_srgb(tier);
      test_small_float(tier, 16);
      test_small_float(tier, 11);
      test_small_float(tier, 10);
   }
   return tap_finish();
}
