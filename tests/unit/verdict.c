/* SPDX-License-Identifier: MIT */

/* The decisions about a draw, each from a plain draw and a few traits that change it. */

#include "plan/bp_verdict.h"
#include "tap.h"

/* The plain draw replaces an RGBA8 target's colour by one that nothing is known of. */
enum trait {
   LARGE = 1 << 0,
   SMOOTH = 1 << 1,
   BLENDS = 1 << 2, /* by the source's alpha */
   MASKS_ALL = 1 << 3,
   KNOWN_COLOR = 1 << 4,
   ALPHA_0 = 1 << 5,
   ALPHA_1 = 1 << 6,
   DISCARDS = 1 << 7,
   ALPHA_TEST = 1 << 8,
   TESTS_DEPTH = 1 << 9,
   WRITES_DEPTH = 1 << 10,
   WRITES_STENCIL = 1 << 11, /* on back faces */
   SHADER_DEPTH = 1 << 12,
   NOT_EQUAL = 1 << 13,
   COUNTS = 1 << 14,
   MULTISAMPLE = 1 << 15,
   MASKS_A_SAMPLE = 1 << 16,
   MASKS_ALL_SAMPLES = 1 << 17,
   ALPHA_TO_COVERAGE = 1 << 18,
   SHADES_SAMPLES = 1 << 19,
   FETCHES = 1 << 20,
   SAMPLES_ITS_TARGET = 1 << 21,
   IDLE_TARGET = 1 << 22, /* a second, for which the shader has no output */
   READS_SOURCE_1 = 1 << 23,
};

enum decision {
   EFFECT = 1 << 0,
   SOLID = 1 << 1,
   COVERED = 1 << 2,
   OPAQUE = 1 << 3,
   PACKS = 1 << 4,
   PER_SAMPLE = 1 << 5,
   SIDE_EFFECTS = 1 << 6,
};

#define CASE(traits, ...) {#traits, traits, __VA_ARGS__}

static const struct {
   const char *name;
   unsigned traits, decisions;
} verdicts[] = {
   CASE(0, EFFECT | COVERED | PACKS),
   CASE(LARGE, EFFECT | COVERED | OPAQUE),
   CASE(LARGE | BLENDS, EFFECT | COVERED),
   CASE(LARGE | BLENDS | ALPHA_1, EFFECT | COVERED | OPAQUE),
   CASE(LARGE | DISCARDS, EFFECT),
   CASE(LARGE | ALPHA_TEST, EFFECT),
   CASE(LARGE | TESTS_DEPTH, EFFECT | COVERED),
   CASE(LARGE | COUNTS, EFFECT | SIDE_EFFECTS),
   CASE(LARGE | IDLE_TARGET, EFFECT | COVERED),
   CASE(LARGE | MULTISAMPLE, EFFECT | COVERED | OPAQUE),
   CASE(LARGE | MULTISAMPLE | MASKS_A_SAMPLE, EFFECT),
   CASE(KNOWN_COLOR, EFFECT | SOLID | COVERED | PACKS),
   CASE(KNOWN_COLOR | DISCARDS, EFFECT | PACKS),
   CASE(KNOWN_COLOR | SMOOTH | BLENDS, EFFECT | COVERED),
   CASE(KNOWN_COLOR | READS_SOURCE_1, EFFECT | COVERED | PACKS),
   CASE(KNOWN_COLOR | TESTS_DEPTH | SHADER_DEPTH, EFFECT | PACKS),
   CASE(KNOWN_COLOR | MULTISAMPLE | SHADES_SAMPLES, EFFECT | SOLID | COVERED | PACKS),
   CASE(BLENDS | ALPHA_0, 0),
   CASE(MASKS_ALL, 0),
   CASE(MASKS_ALL | TESTS_DEPTH, 0),
   CASE(MASKS_ALL | WRITES_DEPTH, EFFECT | SOLID | COVERED | PACKS | SIDE_EFFECTS),
   CASE(MASKS_ALL | WRITES_STENCIL | DISCARDS, EFFECT | PACKS | SIDE_EFFECTS),
   CASE(MASKS_ALL | COUNTS, EFFECT | SOLID | PACKS | SIDE_EFFECTS),
   CASE(MULTISAMPLE | MASKS_ALL_SAMPLES | WRITES_DEPTH, 0),
   CASE(MULTISAMPLE | ALPHA_TO_COVERAGE, EFFECT),
   CASE(MULTISAMPLE | SHADES_SAMPLES, EFFECT | COVERED | PER_SAMPLE),
   CASE(MULTISAMPLE | FETCHES, EFFECT | COVERED | PER_SAMPLE),
   CASE(SHADES_SAMPLES, EFFECT | COVERED | PACKS),
   CASE(FETCHES, EFFECT | COVERED),
   CASE(SAMPLES_ITS_TARGET, EFFECT | COVERED),
};

static const struct {
   const char *name;
   unsigned traits;
   enum bp_test_order order;
   uint32_t tested_bits; /* of 24 bits of depth under 8 of stencil */
} orders[] = {
   CASE(TESTS_DEPTH, BP_TESTS_EARLY, 0xffffff),
   CASE(WRITES_DEPTH, BP_TESTS_EARLY, 0xffffff),
   CASE(TESTS_DEPTH | DISCARDS, BP_TESTS_EARLY, 0xffffff),
   CASE(TESTS_DEPTH | SHADER_DEPTH, BP_TESTS_LATE, 0xffffff),
   CASE(TESTS_DEPTH | WRITES_DEPTH | DISCARDS, BP_TESTS_SCREENED, 0xffffff),
   CASE(TESTS_DEPTH | WRITES_DEPTH | ALPHA_TEST, BP_TESTS_SCREENED, 0xffffff),
   CASE(NOT_EQUAL | WRITES_DEPTH | DISCARDS, BP_TESTS_LATE, 0xffffff),
   CASE(WRITES_STENCIL, BP_TESTS_EARLY, 0xff000000),
   CASE(WRITES_STENCIL | TESTS_DEPTH | DISCARDS, BP_TESTS_LATE, 0xffffffff),
};

static struct draw {
   struct bp_frame frame;
   struct bp_output_state output;
   struct bp_fs fs;
   struct bp_fragment_record record;
   struct bp_prediction prediction;
} draw;

static struct bp_state
blend_with(unsigned traits)
{
   const unsigned factor = traits & READS_SOURCE_1 ? BP_FACTOR_SRC1_COLOR : BP_FACTOR_SRC_ALPHA;
   const struct bp_function function = {BP_EQUATION_ADD, factor, factor | BP_FACTOR_INVERT};
   const struct bp_state state = {
      .mode = traits & (BLENDS | READS_SOURCE_1) ? BP_MODE_FACTORS : BP_MODE_REPLACE,
      .color_mask = traits & MASKS_ALL ? 0 : 0xf,
      .rgb = function,
      .alpha = function,
   };
   return bp_state_for_target(state, &BP_LAYOUT_RGBA8);
}

static struct bp_depth_key
tests_with(unsigned traits, bool is_back)
{
   return (struct bp_depth_key){
      .layout = {4, 24, 0, 8, 24},
      .depth_func = traits & NOT_EQUAL     ? PIPE_FUNC_NOTEQUAL
                    : traits & TESTS_DEPTH ? PIPE_FUNC_LESS
                                           : PIPE_FUNC_ALWAYS,
      .stencil_func = PIPE_FUNC_ALWAYS,
      .depth_pass =
         is_back && traits & WRITES_STENCIL ? PIPE_STENCIL_OP_INCR : PIPE_STENCIL_OP_KEEP,
      .writes_depth = traits & WRITES_DEPTH,
      .shader_depth = traits & SHADER_DEPTH,
   };
}

static struct bp_verdict
verdict_with(unsigned traits)
{
   static _Atomic uint64_t counter;
   const unsigned samples = traits & MULTISAMPLE ? 4 : 1;
   memset(&draw, 0, sizeof(draw));
   draw.frame.samples = samples;
   draw.frame.targets[0].layout = draw.frame.targets[1].layout = BP_LAYOUT_RGBA8;
   draw.output = (struct bp_output_state){
      .blends = {blend_with(traits), blend_with(traits)},
      .targets = traits & IDLE_TARGET ? 3 : 1,
      .sample_mask = traits & MASKS_ALL_SAMPLES ? 0
                     : traits & MASKS_A_SAMPLE  ? 0xd
                                                : (1 << samples) - 1,
      .alpha_func = traits & ALPHA_TEST ? PIPE_FUNC_GREATER : PIPE_FUNC_ALWAYS,
      .multisample = traits & MULTISAMPLE,
      .shades_samples = traits & SHADES_SAMPLES,
      .alpha_to_coverage = traits & ALPHA_TO_COVERAGE,
      .tests = {tests_with(traits, false), tests_with(traits, true)},
      .counters = {traits & COUNTS ? &counter : NULL},
   };
   draw.fs.colors = 1;
   draw.fs.fetched = !!(traits & FETCHES);
   draw.record = (struct bp_fragment_record){.output = &draw.output, .fs = &draw.fs};
   draw.record.samples_a_target = traits & SAMPLES_ITS_TARGET;
   draw.prediction.may_discard = traits & DISCARDS;
   for (int c = 0; c < 4 && (traits & KNOWN_COLOR); c++)
      draw.prediction.colors[0][c] = bp_constant(0.5f);
   if (traits & (ALPHA_0 | ALPHA_1))
      draw.prediction.colors[0][3] = bp_constant(traits & ALPHA_1 ? 1 : 0);

   struct bp_verdict verdict = {&draw.frame, &draw.record, &draw.prediction,
                                traits & LARGE    ? BP_PRIMS_LARGE
                                : traits & SMOOTH ? BP_PRIMS_SMOOTH
                                                  : BP_PRIMS_USUAL};
   bp_verdict_complete(&verdict);
   return verdict;
}

/* Without an effect, no other matters. */
static unsigned
decisions_of(const struct bp_verdict *v)
{
   return !v->has_effect ? 0
                         : EFFECT | v->is_solid * SOLID | v->writes_covered * COVERED |
                              v->is_opaque * OPAQUE | v->can_pack * PACKS |
                              v->per_sample * PER_SAMPLE | v->has_side_effects * SIDE_EFFECTS;
}

static void
test_verdicts(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(verdicts); i++) {
      const struct bp_verdict verdict = verdict_with(verdicts[i].traits);
      expect(decisions_of(&verdict) == verdicts[i].decisions, "%s gives %#x, not %#x",
             verdicts[i].name, decisions_of(&verdict), verdicts[i].decisions);
   }
   tap_report("which draws are dropped, solid, opaque, packed or shaded by samples");
}

static void
test_orders(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(orders); i++) {
      const struct bp_verdict verdict = verdict_with(orders[i].traits);
      expect(bp_test_order(&verdict) == orders[i].order &&
                bp_tested_bits(draw.output.tests) == orders[i].tested_bits && verdict.has_tests,
             "%s", orders[i].name);
   }
   check(!verdict_with(DISCARDS).has_tests);
   tap_report("when the depth and stencil tests run, and on which bits");
}

/* A digit is that byte of access 2, and x the first of access 3. o is 0, i is 1 and h a half. */
static const struct {
   const char *components;
   unsigned traits;
   bool is_copy;
} copies[] = {
   {"0123", LARGE, true},   {"2103", LARGE | BLENDS, true},  {"000i", LARGE, true},
   {"ooo0", LARGE, true},   {"012h", LARGE, false},          {"012o", LARGE, false},
   {"i123", LARGE, false},  {"012x", LARGE, false},          {"oooi", LARGE, false},
   {"0123", SMOOTH, false}, {"0123", READS_SOURCE_1, false},
};

static struct bp_fact
fact_named(char name)
{
   if (name == 'x' || name <= '3')
      return (struct bp_fact){BP_FACT_TEXEL, .texel = {name == 'x' ? 3 : 2, name % 4}};
   return bp_constant(name == 'o' ? 0 : name == 'i' ? 1 : 0.5f);
}

static void
test_copies(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(copies); i++) {
      const char *components = copies[i].components;
      const struct bp_verdict verdict = verdict_with(copies[i].traits);
      struct bp_layout layout;
      for (int c = 0; c < 4; c++)
         draw.prediction.colors[0][c] = fact_named(components[c]);

      const int access = bp_verdict_find_copy(&verdict, 0, &layout);
      expect(access == (copies[i].is_copy ? 2 : -1), "%s copies access %d", components, access);
      for (int c = 0; c < 4 && access >= 0; c++) {
         const bool is_read = components[c] <= '3';
         check(layout.bits[c] == 8 * is_read &&
               layout.shift[c] == 8 * is_read * (components[c] % 4));
      }
   }
   tap_report("which outputs are a copy of a texel, and in which layout");
}

/* It may be NaN, which only a normalised target takes as 0. */
static void
test_product_with_zero(void)
{
   const struct bp_verdict verdict = verdict_with(0);
   draw.prediction.colors[0][1].kind = BP_FACT_NOTHING;
   check(bp_verdict_color(&verdict, 0, 0).known == 1 << 1);
   draw.frame.targets[0].layout = bp_layout_widest(&BP_LAYOUT_RGBA8);
   check(!bp_verdict_color(&verdict, 0, 0).known);
   tap_report("a product with zero is known, but not on a float target");
}

int
main(void)
{
   test_verdicts();
   test_orders();
   test_copies();
   test_product_with_zero();
   return tap_finish();
}
