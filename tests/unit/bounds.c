/* SPDX-License-Identifier: MIT */

/* Holds blends to the error bounds of docs/arithmetic.md, against the model. The evaluator takes
 * most of the states, as kernels.c holds compiled code to its bits. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "cases.h"
#include "host/bp_host.h"
#include "model.h"

#define PIXELS 96

struct trial {
   struct bp_state state;
   const struct bp_layout *from, *to;
   uint8_t src[PIXELS * 16], src1[PIXELS * 16], before[PIXELS * 16], after[PIXELS * 16];
   float constant[4];
};

static void
fill(struct trial *t)
{
   random_pixels(t->from, t->src, PIXELS, false);
   random_pixels(t->from, t->src1, PIXELS, false);
   random_pixels(t->to, t->before, PIXELS, false);
   random_pixels(layout_named("RGBA32F"), t->constant, 1, false);
}

static void
run(struct trial *t, unsigned tier)
{
   struct blender blender =
      blender_create(tier, bp_key_make(t->state, BP_SHAPE_RECT, BP_SOURCE_PIXELS, t->from, t->to));
   memcpy(t->after, t->before, sizeof(t->after));
   blender_run(&blender, &(struct bp_blend_args){.dst = t->after,
                                                 .src = t->src,
                                                 .src1 = t->src1,
                                                 .constant = t->constant,
                                                 .width = PIXELS,
                                                 .height = 1});
   blender_destroy(&blender);
}

static struct colors
operands(const struct trial *t, unsigned i)
{
   struct colors in;
   model_decode(t->from, t->src + i * t->from->bytes, in.of[BP_OPERAND_SRC]);
   model_decode(t->from, t->src1 + i * t->from->bytes, in.of[BP_OPERAND_SRC1]);
   model_decode(t->to, t->before + i * t->to->bytes, in.of[BP_OPERAND_DST]);
   model_decode(layout_named("RGBA32F"), t->constant, in.of[BP_OPERAND_CONST]);
   return in;
}

static double
bound(const struct trial *t, unsigned c)
{
   const struct bp_layout *to = t->to;

   if (bp_layout_is_integer(to))
      return 0;
   if (bp_layout_is_unorm8(to) && t->state.mode == BP_MODE_FACTORS)
      return 0.5; /* there are no ties, so only one code is this near */
   if (to->number == BP_SRGB && c < 3)
      return 0.6;
   if (to->number == BP_FLOAT)
      return to->bits[c] == 32 ? 4 : 0.51;
   return 0.51;
}

/* Where terms cancel, a float has the error of the terms. A half shows it only if they cancel far,
 * which is when its own step is under 256 of theirs. */
static double
float_scale(const struct trial *t, const struct colors *in, unsigned c)
{
   double greatest = 1;
   for (unsigned operand = 0; operand < BP_OPERAND_COUNT; operand++)
      greatest = fmax(greatest, fmax(fabs(in->of[operand][c]), fabs(in->of[operand][3])));
   if (t->state.mode == BP_MODE_REPLACE)
      return 0;
   return greatest * (1 + greatest) * (t->to->bits[c] == 32 ? 1 : 256);
}

static bool
is_ill_conditioned(const struct trial *t)
{
   enum bp_advanced op = t->state.op;
   if (t->state.mode != BP_MODE_ADVANCED)
      return false;
   if (bp_layout_is_unorm8(t->to) && bp_layout_is_unorm8(t->from))
      return false;
   return op == BP_ADVANCED_COLORDODGE || op == BP_ADVANCED_COLORBURN ||
          op == BP_ADVANCED_HSL_HUE || op == BP_ADVANCED_HSL_SATURATION ||
          (t->to->number == BP_SRGB && (op == BP_ADVANCED_SOFTLIGHT || op >= BP_ADVANCED_HSL_HUE));
}

/* The range of the real result as each colour moves by the error that its loading may have. */
static void
widen_by_input_error(const struct trial *t, struct colors in, double low[4], double high[4])
{
   for (unsigned corner = 0; corner < 64; corner++) {
      struct colors moved = in;
      for (unsigned i = 0; i < 6; i++) {
         double *x = &moved.of[i / 3][i % 3];
         bool is_srgb = (i / 3 == BP_OPERAND_SRC ? t->from : t->to)->number == BP_SRGB;
         *x += (corner >> i & 1 ? 1 : -1) * (is_srgb && *x ? 6e-6 : *x * 0x1p-22);
      }

      double result[4];
      model_blend(&t->state, t->to, moved, result);
      for (unsigned c = 0; c < 4; c++) {
         low[c] = fmin(low[c], result[c]);
         high[c] = fmax(high[c], result[c]);
      }
   }
}

static double worst;

static void
check_pixel(const struct trial *t, unsigned i)
{
   const uint8_t *before = t->before + i * t->to->bytes, *after = t->after + i * t->to->bytes;
   struct colors in = operands(t, i);
   double low[4], high[4], got[4];

   model_decode(t->to, after, got);
   model_blend(&t->state, t->to, in, low);
   memcpy(high, low, sizeof(low));
   if (is_ill_conditioned(t))
      widen_by_input_error(t, in, low, high);

   for (unsigned c = 0; c < 4; c++) {
      if (!(bp_layout_stored_mask(t->to) >> c & 1))
         continue;
      if (!(t->state.color_mask >> c & 1)) {
         check(get_field(t->to, before, c) == get_field(t->to, after, c));
         continue;
      }

      double real = fmin(fmax(got[c], low[c]), high[c]);
      double error = model_error(t->to, after, c, real, float_scale(t, &in, c));
      struct bp_key key = {t->state, BP_SHAPE_RECT, BP_SOURCE_PIXELS, *t->from, *t->to};
      expect(error <= bound(t, c),
             "%s: component %u of %.9g (alpha %.9g) onto %.9g (%.9g) is %.9g, %g steps from %.9g",
             key_name(&key), c, in.of[0][c], in.of[0][3], in.of[1][c], in.of[1][3], got[c], error,
             real);
      worst = fmax(worst, error);
   }
}

static void
run_and_check(struct trial *t, unsigned tier)
{
   run(t, tier);
   for (unsigned i = 0; i < PIXELS; i++)
      check_pixel(t, i);
}

/* The kinds that the driver hands over, and the target's own. */
static const struct bp_layout *
usual_source(const struct bp_layout *to)
{
   if (bp_layout_is_integer(to))
      return random_source_layout(to);
   const struct bp_layout *choices[] = {to, layout_named("RGBA32F"), layout_named("BGRA8")};
   return choices[random_below(BP_COUNT(choices))];
}

static void
try_factors(const struct bp_layout *to, unsigned tier)
{
   struct trial t = {.from = usual_source(to), .to = to};
   do
      t.state = random_state();
   while (t.state.mode == BP_MODE_LOGIC || t.state.mode == BP_MODE_ADVANCED);
   fill(&t);
   run_and_check(&t, tier);
}

/* The extension wants colours between 0 and alpha. Under an alpha of 0 they may be anything. */
static void
premultiply(const struct bp_layout *layout, uint8_t *pixels)
{
   for (unsigned i = 0; i < PIXELS; i++) {
      uint8_t *pixel = pixels + i * layout->bytes;
      double color[4];
      model_decode(layout, pixel, color);

      float made[4] = {[3] = fmin(fabs(color[3]), 1)};
      for (unsigned c = 0; c < 3; c++) {
         double straight = c && !random_below(4) ? fabs(color[0]) : fabs(color[c]);
         made[c] = fmin(straight, 1) * (made[3] ? made[3] : 1);
      }
      bp_layout_pack(layout, made, pixel, 1);

      /* Rounding may have carried a colour above alpha. */
      model_decode(layout, pixel, color);
      for (unsigned c = 0; c < 3; c++) {
         if (color[3] && color[c] > color[3])
            set_field(layout, pixel, c, get_field(layout, pixel, c) - 1);
      }
   }
}

static void
try_advanced(enum bp_advanced op, const struct bp_layout *to, unsigned tier)
{
   struct trial t = {{BP_MODE_ADVANCED, op, 0xf}, usual_source(to), to};
   fill(&t);
   premultiply(t.from, t.src);
   premultiply(t.to, t.before);
   run_and_check(&t, tier);
}

static void
report_worst(const char *what, const char *name)
{
   tap_report("%s on %s: at most %.4f steps", what, name, worst);
   worst = 0;
}

static void
test_format(const struct format *format)
{
   for (unsigned n = 0; n < 300; n++)
      try_factors(&format->layout, TIER_EVALUATOR);
   report_worst("factors", format->name);

   if (bp_layout_is_integer(&format->layout))
      return;
   for (unsigned op = 0; op <= BP_ADVANCED_HSL_LUMINOSITY; op++) {
      for (unsigned n = 0; n < 4; n++)
         try_advanced(op, &format->layout, TIER_EVALUATOR);
   }
   report_worst("advanced equations", format->name);
}

static void
test_compiled(unsigned tier)
{
   for (unsigned f = 0; f < format_count; f++)
      try_factors(&formats[f].layout, tier);
   for (unsigned op = 0; op <= BP_ADVANCED_HSL_LUMINOSITY; op++)
      try_advanced(op, layout_named("RGBA8"), tier);
   tap_report("%s: every format, and every advanced equation", tier_name(tier));
}

/* An sRGB source is good to 6e-6, which is finer than the steps of 10 bits but not of 16. */
static void
test_conversions(void)
{
   for (unsigned from = 0; from < format_count; from++) {
      for (unsigned to = 0; to < format_count; to++) {
         struct trial t = {{.color_mask = 0xf}, &formats[from].layout, &formats[to].layout};
         bool is_fine = t.to->number == BP_FLOAT || t.to->bits[0] > 10;
         if (bp_layout_is_integer(t.from) != bp_layout_is_integer(t.to) ||
             (t.from->number == BP_SRGB && is_fine))
            continue;
         fill(&t);
         run_and_check(&t, TIER_EVALUATOR);
      }
   }
   tap_report("stores from each format to each other");
}

static void
check_logic_op(const struct trial *t, unsigned i)
{
   unsigned bytes = t->to->bytes;
   for (unsigned c = 0; c < 4; c++) {
      uint32_t s = get_field(t->to, t->src + i * bytes, c), wanted = 0;
      uint32_t d = get_field(t->to, t->before + i * bytes, c);
      for (unsigned bit = 0; bit < t->to->bits[c]; bit++)
         wanted |= (t->state.op >> (2 * (s >> bit & 1) + (d >> bit & 1)) & 1u) << bit;

      if (t->to->number == BP_FLOAT || t->to->number == BP_SRGB)
         wanted = s;
      if (bp_layout_stored_mask(t->to) >> c & 1)
         check(get_field(t->to, t->after + i * bytes, c) ==
               (t->state.color_mask >> c & 1 ? wanted : d));
   }
}

static void
test_logic_ops(void)
{
   for (unsigned f = 0; f < format_count; f++) {
      for (unsigned op = 0; op < 16; op++) {
         struct trial t = {{BP_MODE_LOGIC, op, random_below(2) ? 0xf : random_below(16)},
                           &formats[f].layout,
                           &formats[f].layout};
         fill(&t);
         run(&t, TIER_EVALUATOR);
         for (unsigned i = 0; i < PIXELS; i++)
            check_logic_op(&t, i);
      }
   }
   tap_report("all logic ops, bit by bit; float and sRGB targets ignore them");
}

int
main(void)
{
   for (unsigned f = 0; f < format_count; f++)
      test_format(&formats[f]);
   test_conversions();
   test_logic_ops();
   for (unsigned tier = TIER_EVALUATOR + 1; tier < TIER_COUNT; tier++) {
      if (tier_is_runnable(tier))
         test_compiled(tier);
   }
   return tap_finish();
}
