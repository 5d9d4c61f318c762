/* SPDX-License-Identifier: MIT */

/* Factors, equations and logic ops, on every format. */

#include <math.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

/* Wider than the widest vector, and no multiple of the narrowest. */
#define WIDTH 71
#define HEIGHT 5

/* 0 and 1 are frequent, since shortcuts hang on them. No value is a tie between two bytes. */
static struct rgba
random_color(uint64_t *random, bool negative)
{
   struct rgba color;
   for (int c = 0; c < 4; c++) {
      if (random_one_in(random, 4))
         color.v[c] = random_int(random, 0, 1);
      else
         color.v[c] = random_int(random, negative ? -900 : -60, 900) / (255.0 * 3);
   }
   return color;
}

static void
randomize(struct canvas *canvas, uint64_t *random)
{
   bool negative = canvas->format->number == SNORM || canvas->format->number == FLOAT;
   for (int i = 0; i < canvas->pixels; i++) {
      canvas->source[i] = random_color(random, negative);
      canvas->second[i] = random_color(random, negative);
      canvas->stored[i] = random_color(random, negative);
   }
   canvas_store(canvas);
}

TEST(each_factor_in_each_position)
{
   struct canvas canvas = canvas_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   uint64_t random = 1;
   size_t count = ARRAY_SIZE(blend_factors);

   for (size_t i = 0; i < count * FEED_COUNT; i++) {
      struct blend blend =
         BLEND_SEPARATE(blend_factors[i % count], blend_factors[(i + 3) % count],
                        blend_factors[(i + 7) % count], blend_factors[(i + 12) % count]);
      blend.equation_rgb = blend_equations[i % 3];
      blend.equation_alpha = blend_equations[i / 3 % 3];
      blend.constant = BYTES(30, 100, 220, 150);
      randomize(&canvas, &random);
      canvas_check_blend(&canvas, &blend, i / count);
   }
   canvas_destroy(&canvas);
}

TEST(random_states_on_each_format)
{
   uint64_t random = 2;
   for (size_t f = 0; f < format_count; f++) {
      struct canvas canvas = canvas_create(formats[f].internal, WIDTH, HEIGHT, 0);
      for (int i = 0; i < 2 * FEED_COUNT; i++) {
         struct blend blend = blend_random(&random, i % 2);
         randomize(&canvas, &random);
         canvas_check_blend(&canvas, &blend, i / 2);
      }
      canvas_destroy(&canvas);
   }
}

/* One of each kind of number. */
static const GLenum kinds[] = {
   GL_RGBA8, GL_RGB10_A2, GL_SRGB8_ALPHA8, GL_RGBA8_SNORM, GL_RGBA16F, GL_RGBA32F,
};

TEST(min_and_max_ignore_the_factors)
{
   uint64_t random = 3;
   for (size_t f = 0; f < ARRAY_SIZE(kinds); f++) {
      struct canvas canvas = canvas_create(kinds[f], WIDTH, HEIGHT, 0);
      struct blend blend = BLEND_SEPARATE(GL_ZERO, GL_SRC_ALPHA, GL_DST_COLOR, GL_ZERO);
      blend.equation_rgb = f % 2 ? GL_MIN : GL_MAX;
      blend.equation_alpha = f % 2 ? GL_MAX : GL_MIN;
      randomize(&canvas, &random);
      canvas_check_blend(&canvas, &blend, FEED_FLOATS);
      canvas_destroy(&canvas);
   }
}

TEST(results_clamp_except_in_floats)
{
   for (size_t f = 0; f < ARRAY_SIZE(kinds); f++) {
      struct canvas canvas = canvas_create(kinds[f], WIDTH, HEIGHT, 0);
      enum number number = canvas.format->number;
      double sum = number == FLOAT ? 1.75 : 1;
      double difference = number == FLOAT || number == SNORM ? -0.75 : 0;

      canvas_fill(&canvas, RGBA(1, 1, 1, 1), RGBA(0.75, 0.75, 0.75, 0.75));
      canvas_draw(&canvas, &BLEND_EQUATION(GL_FUNC_ADD), FEED_UNIFORM);
      expect_canvas(&canvas, RGBA(sum, sum, sum, sum));

      canvas_fill(&canvas, RGBA(0, 0, 0, 0), RGBA(0.75, 0.75, 0.75, 0.75));
      canvas_draw(&canvas, &BLEND_EQUATION(GL_FUNC_REVERSE_SUBTRACT), FEED_FLOATS);
      expect_canvas(&canvas, RGBA(difference, difference, difference, difference));
      canvas_destroy(&canvas);
   }
}

TEST(one_keeps_and_zero_removes)
{
   struct rgba before[WIDTH * HEIGHT];
   struct blend keep_by_constant = BLEND(GL_ONE_MINUS_CONSTANT_COLOR, GL_CONSTANT_COLOR);
   uint64_t random = 4;
   keep_by_constant.constant = RGBA(1, 1, 1, 1);

   for (size_t f = 0; f < format_count; f++) {
      struct canvas canvas = canvas_create(formats[f].internal, WIDTH, HEIGHT, 0);
      randomize(&canvas, &random);
      memcpy(before, canvas_read(&canvas), sizeof(before));
      canvas_draw(&canvas, &BLEND(GL_ZERO, GL_ONE), FEED_FLOATS);
      canvas_draw(&canvas, &keep_by_constant, FEED_FLOATS);
      canvas_read(&canvas);
      for (int i = 0; i < canvas.pixels * 4; i++) {
         expect(canvas.stored[i / 4].v[i % 4] == before[i / 4].v[i % 4], "%s: pixel %d changed",
                formats[f].name, i / 4);
      }
      canvas_draw(&canvas, &BLEND(GL_ZERO, GL_ZERO), FEED_FLOATS);
      expect_canvas(&canvas, RGBA(0, 0, 0, 0));
      canvas_destroy(&canvas);
   }
}

TEST(zero_removes_infinities_and_nans)
{
   const struct rgba wild = RGBA(INFINITY, -INFINITY, NAN, NAN), tame = RGBA(0.5, -2, 3, 0.25);
   for (int i = 0; i < 4; i++) {
      struct canvas canvas = canvas_create(i % 2 ? GL_RGBA16F : GL_RGBA32F, WIDTH, HEIGHT, 0);
      enum feed feed = i / 2 ? FEED_UNIFORM : FEED_FLOATS;

      canvas_fill(&canvas, wild, tame);
      canvas_draw(&canvas, &BLEND_SEPARATE(GL_SRC_ALPHA, GL_ZERO, GL_ONE, GL_ZERO), feed);
      expect_canvas(&canvas, RGBA(0.125, -0.5, 0.75, 0.25));

      canvas_fill(&canvas, tame, wild);
      canvas_draw(&canvas, &BLEND_SEPARATE(GL_ZERO, GL_DST_ALPHA, GL_ZERO, GL_ONE), feed);
      expect_canvas(&canvas, RGBA(0.125, -0.5, 0.75, 0.25));
      canvas_destroy(&canvas);
   }
}

TEST(nan_is_stored_as_zero)
{
   for (size_t f = 0; f < ARRAY_SIZE(kinds) && format_find(kinds[f])->number != FLOAT; f++) {
      struct canvas canvas = canvas_create(kinds[f], WIDTH, HEIGHT, 0);
      for (int i = 0; i < 2; i++) {
         canvas_fill(&canvas, RGBA(1, 1, 1, 1), RGBA(NAN, NAN, NAN, NAN));
         canvas_draw(&canvas, &BLEND(GL_ONE, GL_ZERO), i ? FEED_UNIFORM : FEED_FLOATS);
         expect_canvas(&canvas, RGBA(0, 0, 0, 0));
      }
      canvas_destroy(&canvas);
   }
}

/* The low four bits of a logic op's enum are its truth table. */
static unsigned
logic_op(GLenum op, unsigned s, unsigned d)
{
   return (op & 1 ? s & d : 0) | (op & 2 ? s & ~d : 0) | (op & 4 ? ~s & d : 0) |
          (op & 8 ? ~s & ~d : 0);
}

TEST(logic_ops_replace_blending)
{
   static const GLenum targets[] = {GL_RGBA8, GL_RGB565, GL_RGBA16};
   const struct rgba stored = RGBA(0.2, 0.4, 0.8, 0.6), source = RGBA(0.6, 0.8, 0.4, 0.2);
   struct blend blend = BLEND(GL_ONE, GL_ONE);

   glEnable(GL_COLOR_LOGIC_OP);
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      struct canvas canvas = canvas_create(targets[f], WIDTH, HEIGHT, 0);
      for (GLenum op = GL_CLEAR; op <= GL_SET; op++) {
         struct rgba result = stored;
         blend.masked_off = op % 3 == f ? 2 : 0;
         for (int c = 0; c < 4; c++) {
            double scale = format_scale(canvas.format, c);
            unsigned code = logic_op(op, lrint(source.v[c] * scale), lrint(stored.v[c] * scale));
            if (scale && !(blend.masked_off >> c & 1))
               result.v[c] = (code & (unsigned)scale) / scale;
         }
         test_note("logic op %#x", op);
         glLogicOp(op);
         canvas_fill(&canvas, stored, source);
         canvas_draw(&canvas, &blend, op % FEED_COUNT);
         expect_canvas(&canvas, result);
      }
      canvas_destroy(&canvas);
   }
}

TEST(integer_targets_do_not_blend)
{
   static const GLenum targets[] = {GL_RGBA8I, GL_RGBA16I, GL_RGBA32I};
   static const GLint stored[4] = {1, 2, 3, 4}, source[4] = {-100, 0, 7, 127};

   use_pixel_coordinates(WIDTH, HEIGHT);
   use_fragment_shader("out ivec4 color;\nvoid main() { color = ivec4(-100, 0, 7, 127); }\n");
   blend_apply(&BLEND(GL_ONE, GL_ONE));
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      GLint got[4] = {0};
      gl_target_create(targets[f], WIDTH, HEIGHT, 0);
      glClearBufferiv(GL_COLOR, 0, stored);
      glRecti(0, 0, WIDTH, HEIGHT);
      glReadPixels(WIDTH - 1, HEIGHT - 1, 1, 1, GL_RGBA_INTEGER, GL_INT, got);
      expect(!memcmp(got, source, sizeof(got)), "format %#x holds (%d, %d, %d, %d)", targets[f],
             got[0], got[1], got[2], got[3]);
   }
}
