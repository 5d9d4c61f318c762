/* SPDX-License-Identifier: MIT */

/* Holds each simplification of a key, and each predicate, against evaluating the state as given. */
#include <math.h>
#include <string.h>

#include "blend/bp_program.h"
#include "cases.h"
#include "host/bp_host.h"
#include "model.h"

#define PIXELS 16
#define FUNCTION_COUNT ((BP_EQUATION_MAX + 1) * FACTOR_COUNT * FACTOR_COUNT)
#define NOT(base) ((base) | BP_FACTOR_INVERT)

struct row {
   uint8_t bytes[PIXELS * 16];
};

struct inputs {
   struct row src, src1, dst;
   float constant[4];
};

static const struct bp_layout *floats;

static struct inputs
random_inputs(const struct bp_layout *from, const struct bp_layout *to)
{
   struct inputs in;
   random_pixels(from, &in.src, PIXELS, false);
   random_pixels(from, &in.src1, PIXELS, false);
   random_pixels(to, &in.dst, PIXELS, false);
   random_pixels(floats, in.constant, 1, false);
   return in;
}

static struct row
evaluate(const struct bp_key *key, const struct inputs *in)
{
   struct row result = in->dst;
   bp_blend_evaluate(key, &(struct bp_blend_args){.dst = result.bytes,
                                                  .src = &in->src,
                                                  .src1 = &in->src1,
                                                  .constant = in->constant,
                                                  .width = PIXELS,
                                                  .height = 1});
   return result;
}

/* Only what the target cannot hold is taken out. */
static struct bp_key
plain_key(struct bp_state state, const struct bp_layout *from, const struct bp_layout *to)
{
   if (state.mode == BP_MODE_LOGIC && (to->number == BP_FLOAT || to->number == BP_SRGB))
      state.mode = BP_MODE_REPLACE;
   state.color_mask &= bp_layout_stored_mask(to);
   return (struct bp_key){state, BP_SHAPE_RECT, BP_SOURCE_PIXELS, *from, *to};
}

static bool
same_fields(const struct bp_layout *layout, const struct row *a, const struct row *b)
{
   for (unsigned i = 0; i < PIXELS * 4; i++) {
      unsigned offset = i / 4 * layout->bytes;
      if (get_field(layout, a->bytes + offset, i % 4) !=
          get_field(layout, b->bytes + offset, i % 4))
         return false;
   }
   return true;
}

/* 0 is -0 here, and so are the two codes for -1. */
static bool
same_values(const struct bp_layout *layout, const struct row *a, const struct row *b)
{
   if (same_fields(layout, a, b))
      return true;
   for (unsigned i = 0; i < PIXELS; i++) {
      double x[4], y[4];
      model_decode(layout, a->bytes + i * layout->bytes, x);
      model_decode(layout, b->bytes + i * layout->bytes, y);
      if (x[0] != y[0] || x[1] != y[1] || x[2] != y[2] || x[3] != y[3])
         return false;
   }
   return true;
}

static void
check_simplification(struct bp_state state, const struct bp_layout *to)
{
   const struct bp_layout *from = random_below(2) ? floats : layout_named("RGBX8");
   struct bp_key plain = plain_key(state, from, to);
   struct bp_key key = bp_key_make(state, BP_SHAPE_RECT, BP_SOURCE_PIXELS, from, to);

   struct bp_state again = bp_state_for_target(key.state, to);
   expect(!memcmp(&again, &key.state, sizeof(again)), "%s is not canonical", key_name(&key));

   struct inputs in = random_inputs(from, to);
   struct row wanted = evaluate(&plain, &in);
   if (!bp_state_reads_src1(&key.state))
      random_pixels(from, &in.src1, PIXELS, true);
   struct row got = evaluate(&key, &in);
   expect(same_values(to, &wanted, &got), "%s", key_name(&plain));
}

static struct bp_known_color
random_knowledge(void)
{
   static const float values[] = {0, 0, 0, 1, 1, 1, 0.5f, 0.001f, 0.999f, -0.0f, -1, 2, NAN};
   struct bp_known_color color = {random_below(2) ? 0xf : random_below(16)};
   float shared = values[random_below(BP_COUNT(values))];
   for (unsigned c = 0; c < 4; c++)
      color.value[c] = random_below(2) ? shared : values[random_below(BP_COUNT(values))];
   return color;
}

static unsigned effects_seen[BP_EFFECT_BLEND + 1];

static void
check_effect(struct bp_state state, const struct bp_layout *to)
{
   struct bp_known_color known = random_knowledge();
   struct bp_state simplified = bp_state_for_target(state, to);
   enum bp_effect effect = bp_state_effect(&simplified, to, &known);
   effects_seen[effect]++;
   if (effect == BP_EFFECT_BLEND)
      return;

   /* Where an unsimplified state has other bits, they are another code for the same value. */
   struct bp_key key = plain_key(bp_layout_is_unit(to) ? state : simplified, floats, to);
   struct inputs in = random_inputs(floats, to);
   for (unsigned i = 0; i < PIXELS * 4; i++) {
      if (known.known >> i % 4 & 1)
         memcpy(in.src.bytes + 4 * i, &known.value[i % 4], 4);
   }

   struct row got = evaluate(&key, &in), wanted = in.dst;
   if (effect == BP_EFFECT_OVERWRITE) {
      random_pixels(to, &in.dst, PIXELS, true);
      wanted = evaluate(&key, &in);
   }
   expect(same_fields(to, &wanted, &got), "%s does not have effect %d", key_name(&key), effect);
}

static void
check_state(struct bp_state state, const struct bp_layout *to)
{
   check_simplification(state, to);
   check_effect(state, to);
   check_effect(state, to);
}

static struct bp_function
nth_function(unsigned n)
{
   return (struct bp_function){n / FACTOR_COUNT / FACTOR_COUNT, nth_factor(n % FACTOR_COUNT),
                               nth_factor(n / FACTOR_COUNT % FACTOR_COUNT)};
}

/* Every function for RGB and alpha together, and for each beside a random one. */
static void
test_target(const char *name, unsigned masks)
{
   const struct bp_layout *to = layout_named(name);
   memset(effects_seen, 0, sizeof(effects_seen));

   for (unsigned n = 0; n < FUNCTION_COUNT; n++) {
      struct bp_function f = nth_function(n), other = random_state().alpha;
      check_state((struct bp_state){BP_MODE_FACTORS, 0, 0xf, f, f}, to);
      for (unsigned i = 0; i < masks; i++) {
         unsigned mask = masks == 16 ? i : random_below(16);
         check_state((struct bp_state){BP_MODE_FACTORS, 0, mask, f, other}, to);
         check_state((struct bp_state){BP_MODE_FACTORS, 0, mask, other, f}, to);
      }
   }

   for (unsigned n = 0; n < 16 * 16; n++) {
      struct bp_function f = random_state().rgb;
      check_state((struct bp_state){BP_MODE_REPLACE, n / 16, n % 16, f, f}, to);
      check_state((struct bp_state){BP_MODE_LOGIC, n / 16, n % 16, f, f}, to);
      check_state((struct bp_state){BP_MODE_ADVANCED, n / 16 % 15, n % 16, f, f}, to);
   }

   check(effects_seen[BP_EFFECT_NONE] && effects_seen[BP_EFFECT_OVERWRITE]);
   tap_report("simplifications and predicates on %s", name);
}

/* A predicate that never holds would pass all of the above. */
static void
test_effects_are_found(void)
{
   const unsigned one = BP_FACTOR_ONE, sa = BP_FACTOR_SRC_ALPHA;
   const struct bp_state over = factor_state(sa, NOT(sa), one, NOT(sa));
   const struct bp_state premultiplied = factor_state(one, NOT(sa), one, NOT(sa));
   const struct {
      struct bp_state state;
      struct bp_known_color src;
      enum bp_effect effect;
   } cases[] = {
      {over, {0x8, {[3] = 0}}, BP_EFFECT_NONE},
      {over, {0x8, {[3] = 1}}, BP_EFFECT_OVERWRITE},
      {over, {0x7}, BP_EFFECT_BLEND},
      {premultiplied, {0xf}, BP_EFFECT_NONE},
      {premultiplied, {0x8}, BP_EFFECT_BLEND},
      {premultiplied, {0x8, {[3] = 1}}, BP_EFFECT_OVERWRITE},
      {{.color_mask = 0xf}, {0}, BP_EFFECT_OVERWRITE},
      {{.color_mask = 0x7}, {0}, BP_EFFECT_BLEND},
      {{.color_mask = 0}, {0}, BP_EFFECT_NONE},
   };

   for (unsigned i = 0; i < BP_COUNT(cases); i++) {
      struct bp_state state = bp_state_for_target(cases[i].state, &BP_LAYOUT_RGBA8);
      expect(bp_state_effect(&state, &BP_LAYOUT_RGBA8, &cases[i].src) == cases[i].effect, "case %u",
             i);
   }
   tap_report("the usual no-ops and stores are recognised");
}

static bool
same_key(struct bp_state a, struct bp_state b, const char *name)
{
   struct bp_key x = bp_key_make(a, BP_SHAPE_RECT, BP_SOURCE_SOLID, NULL, layout_named(name));
   struct bp_key y = bp_key_make(b, BP_SHAPE_RECT, BP_SOURCE_SOLID, NULL, layout_named(name));
   return !memcmp(&x, &y, sizeof(x));
}

static void
test_equal_states(void)
{
   const unsigned zero = BP_FACTOR_ZERO, one = BP_FACTOR_ONE;
   const unsigned s = BP_FACTOR_SRC_COLOR, sa = BP_FACTOR_SRC_ALPHA, da = BP_FACTOR_DST_ALPHA;
   const struct bp_state replace = {.color_mask = 0xf};

   check(same_key(factor_state(one, zero, one, zero), replace, "RGBA8"));
   check(same_key(factor_state(zero, one, zero, one), (struct bp_state){0}, "RGBA8"));
   check(same_key(factor_state(s, one, s, one), factor_state(s, one, sa, one), "RGBA8"));
   check(same_key(factor_state(da, NOT(da), s, s), replace, "RGBX8"));
   check(!same_key(factor_state(da, NOT(da), s, s), replace, "RGBA8"));
   check(same_key(factor_state(s, s, s, s), replace, "RGBA8UI"));

   struct bp_state a = factor_state(s, s, s, s), b = factor_state(da, zero, s, s);
   a.rgb.equation = b.rgb.equation = BP_EQUATION_MAX;
   check(same_key(a, b, "RGBA16F"));
   tap_report("equal states have equal keys");
}

static void
convert_row(const struct bp_layout *from, struct row *row, const struct bp_layout *to)
{
   struct inputs in = {.src = *row};
   struct bp_key key = plain_key((struct bp_state){.color_mask = 0xf}, from, to);
   *row = evaluate(&key, &in);
}

static void
check_source_can_be_converted(struct bp_state state, const struct bp_layout *from,
                              const struct bp_layout *through, const struct bp_layout *to)
{
   struct bp_key direct = bp_key_make(state, BP_SHAPE_RECT, BP_SOURCE_PIXELS, from, to);
   struct bp_key indirect = bp_key_make(state, BP_SHAPE_RECT, BP_SOURCE_PIXELS, through, to);

   struct inputs in = random_inputs(from, to);
   random_pixels(to, &in.dst, PIXELS, true);
   struct row wanted = evaluate(&direct, &in);
   convert_row(from, &in.src, through);
   convert_row(from, &in.src1, through);
   struct row got = evaluate(&indirect, &in);
   expect(same_fields(to, &wanted, &got), "%s", key_name(&direct));
}

static void
test_kinds_of_source(void)
{
   static const char *const images[] = {"RGBA8", "BGRA8", "RGBX8", "XBGR8", "LA8"};
   unsigned rounded = 0;

   for (unsigned n = 0; n < 200 * format_count; n++) {
      const struct bp_layout *to = &formats[n % format_count].layout;
      struct bp_state state = random_state(), simplified = bp_state_for_target(state, to);
      check_source_can_be_converted(state, layout_named(images[random_below(BP_COUNT(images))]),
                                    floats, to);
      if (bp_state_rounds_source(&simplified, to)) {
         check_source_can_be_converted(state, floats, &BP_LAYOUT_RGBA8, to);
         rounded++;
      }
   }
   check(rounded);
   tap_report("8-bit pixels give the bits of their floats, and floats those of their bytes");
}

/* Counts what the builder wrote, some of which it then dropped. */
static unsigned
longest_so_far(struct bp_program *program, struct bp_state state, unsigned from, unsigned to)
{
   struct bp_key key = plain_key(state, &formats[from].layout, &formats[to].layout);
   key.shape = BP_SHAPE_RECT_COVERAGE;
   bp_program_build(program, &key, false);

   unsigned length = BP_MAX_INSTRS;
   while (!program->instr[length - 1].op && !program->instr[length - 1].imm)
      length--;
   return length;
}

static void
test_programs_fit(void)
{
   static struct bp_program program;
   const struct bp_function dual = {BP_EQUATION_SUBTRACT, NOT(BP_FACTOR_SRC1_COLOR),
                                    NOT(BP_FACTOR_CONST_COLOR)};
   unsigned longest = 0;

   for (unsigned n = 0; n < format_count * format_count; n++) {
      for (unsigned op = BP_ADVANCED_SOFTLIGHT; op <= BP_ADVANCED_HSL_HUE; op += 3) {
         longest_so_far(&program, (struct bp_state){BP_MODE_ADVANCED, op, 0xf}, n % format_count,
                        n / format_count);
      }
      longest = longest_so_far(&program, (struct bp_state){BP_MODE_FACTORS, 0, 0xf, dual, dual},
                               n % format_count, n / format_count);
   }
   check(longest < BP_MAX_INSTRS * 4 / 5);
   tap_report("the longest program has %u of %d instructions", longest, BP_MAX_INSTRS);
}

static void
test_layouts(void)
{
   static const struct bp_layout unsupported[] = {
      {BP_UNORM, 3, {0, 8, 16}, {8, 8, 8}}, /* not a power of two */
      {BP_UNORM, 4, {0}, {32}},             /* too wide for a float */
      {BP_UNORM, 2, {0, 4}, {8, 8}},        /* overlapping */
      {BP_UNORM, 1, {4}, {8}},              /* past the end */
      {BP_UINT, 8, {24}, {16}},             /* across two words */
      {BP_FLOAT, 1, {0}, {8}},
      {BP_SRGB, 2, {0}, {16}},
      {BP_UNORM, 4},
   };
   for (unsigned i = 0; i < format_count; i++)
      check(bp_layout_is_supported(&formats[i].layout));
   for (unsigned i = 0; i < BP_COUNT(unsupported); i++)
      expect(!bp_layout_is_supported(&unsupported[i]), "layout %u", i);

   uint16_t pixel;
   float color[4];
   bp_layout_pack(layout_named("RGB5_X1"), (float[]){2, 0.5f, NAN, 0}, &pixel, 1);
   check(pixel == (0x8000 | 31 << 10 | 16 << 5));
   bp_layout_unpack(layout_named("RGB5_X1"), &pixel, color, 1);
   check(color[0] == 1 && fabsf(color[1] - 16 / 31.0f) < 1e-7f && color[2] == 0 && color[3] == 1);
   tap_report("layouts are checked, packed and unpacked");
}

int
main(void)
{
   static const char *const targets[] = {"RGBX8",       "A8",          "I8",      "LA8",
                                         "RGB565",      "SRGBA8",      "RGBA16F", "RGBX16F",
                                         "RGBA8_SNORM", "RGBX8_SNORM", "RGB10_A2"};
   floats = layout_named("RGBA32F");

   test_target("RGBA8", 16);
   for (unsigned i = 0; i < BP_COUNT(targets); i++)
      test_target(targets[i], 1);
   test_effects_are_found();
   test_equal_states();
   test_kinds_of_source();
   test_programs_fit();
   test_layouts();
   return tap_finish();
}
