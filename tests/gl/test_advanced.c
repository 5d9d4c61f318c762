/* SPDX-License-Identifier: MIT */

/* KHR_blend_equation_advanced and EXT_shader_framebuffer_fetch. */

#include <math.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

#define WIDTH 71
#define HEIGHT 24

/* The grid has every corner of the equations: 0, 1/4, 1/2, 1, greys and zero alpha. */
static struct rgba
random_premultiplied(uint64_t *random)
{
   static const double corners[] = {0, 0.25, 0.5, 1};
   struct rgba color;

   color.v[3] = random_one_in(random, 3) ? 1 : random_int(random, 0, 8) / 8.0;
   for (int c = 0; c < 3; c++) {
      double value = random_int(random, 0, 32) / 32.0;
      color.v[c] = color.v[3] * (random_one_in(random, 3) ? RANDOM_PICK(random, corners) : value);
   }
   if (random_one_in(random, 8))
      color.v[0] = color.v[1] = color.v[2];
   return color;
}

/* Rounds so that no channel comes to exceed alpha. */
static struct rgba
storable(const struct format *format, struct rgba color)
{
   if (format->number == FLOAT)
      return color;

   double steps = format_scale(format, 3), alpha = steps ? ceil(color.v[3] * steps) / steps : 1;
   color = format_encode(format, color);
   for (int c = 0; c < 3; c++)
      color.v[c] = floor(color.v[c] * format_scale(format, c)) / format_scale(format, c);
   color.v[3] = alpha;
   return color;
}

static void
randomize(struct canvas *canvas, uint64_t *random)
{
   for (int i = 0; i < canvas->pixels; i++) {
      canvas->source[i] = random_premultiplied(random);
      canvas->stored[i] = storable(canvas->format, random_premultiplied(random));
   }
   canvas_store(canvas);
}

static void
check_equations(GLenum format, int feeds)
{
   struct canvas canvas = canvas_create(format, WIDTH, HEIGHT, 0);
   uint64_t random = format;

   test_require_extension("GL_KHR_blend_equation_advanced");
   for (size_t e = 0; e < ARRAY_SIZE(advanced_equations); e++) {
      for (int i = 0; i < feeds; i++) {
         struct blend blend = BLEND_EQUATION(advanced_equations[e]);
         /* The factors must make no difference. */
         blend.src_rgb = blend.dst_alpha = GL_ZERO;
         blend.masked_off = random_one_in(&random, 6) ? random_int(&random, 1, 14) : 0;
         randomize(&canvas, &random);
         canvas_check_blend(&canvas, &blend, (e + format + i) % FEED_COUNT);
      }
   }
   canvas_destroy(&canvas);
}

TEST(advanced_equations_on_bytes)
{
   check_equations(GL_RGBA8, FEED_COUNT);
   check_equations(GL_RGB8, 1);
}

TEST(advanced_equations_on_other_formats)
{
   static const GLenum targets[] = {
      GL_SRGB8_ALPHA8, GL_RGB565, GL_RGB10_A2, GL_RGBA16F, GL_RGBA32F,
   };
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++)
      check_equations(targets[f], 1);
}

/* Worked out on paper, so that a slip shared by the model and the driver would show. */
TEST(advanced_corners)
{
   static const struct {
      GLenum equation;
      struct rgba source, stored, result;
   } cases[] = {
      {GL_COLORDODGE_KHR, {{1, 1, 0.5, 1}}, {{0, 0.25, 0.25, 1}}, {{0, 1, 0.5, 1}}},
      {GL_COLORBURN_KHR, {{0, 0, 0.5, 1}}, {{1, 0.75, 0.75, 1}}, {{1, 0, 0.5, 1}}},
      {GL_SOFTLIGHT_KHR, {{0, 1, 1, 1}}, {{0.5, 0.125, 0.5625, 1}}, {{0.25, 0.34375, 0.75, 1}}},
      {GL_HSL_HUE_KHR, {{0.5, 0.5, 0.5, 1}}, {{1, 0, 0, 1}}, {{0.3, 0.3, 0.3, 1}}},
      {GL_HSL_COLOR_KHR, {{0, 0, 1, 1}}, {{0.555, 0.555, 0.555, 1}}, {{0.5, 0.5, 1, 1}}},
      {GL_HSL_LUMINOSITY_KHR, {{0.15, 0.15, 0.15, 1}}, {{1, 0, 0, 1}}, {{0.5, 0, 0, 1}}},
      {GL_MULTIPLY_KHR, {{0.5, 0, 0.25, 0.5}}, {{0.5, 0.5, 0, 0.5}}, {{0.75, 0.25, 0.125, 0.75}}},
      /* Without alpha a colour counts for nothing, whatever its channels hold. */
      {GL_SCREEN_KHR, {{1, 1, 1, 0}}, {{0.25, 0.5, 0, 0.5}}, {{0.25, 0.5, 0, 0.5}}},
      {GL_DARKEN_KHR, {{0.25, 0.5, 0, 0.5}}, {{1, 1, 1, 0}}, {{0.25, 0.5, 0, 0.5}}},
   };
   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, 1, 0);

   for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
      test_note("equation %#x", cases[i].equation);
      canvas_fill(&canvas, cases[i].stored, cases[i].source);
      canvas_draw(&canvas, &BLEND_EQUATION(cases[i].equation), FEED_FLOATS);
      canvas_read(&canvas);
      expect_pixel(&canvas, WIDTH - 1, cases[i].result, 0x1p-20);
   }
   canvas_destroy(&canvas);
}

static void
draw_overlapping_in_one_call(const struct rgba *colors, int count)
{
   glBegin(GL_QUADS);
   for (int i = 0; i < count; i++) {
      glColor4dv(colors[i].v);
      glVertex2i(0, 0);
      glVertex2i(WIDTH, 0);
      glVertex2i(WIDTH, HEIGHT);
      glVertex2i(0, HEIGHT);
   }
   glEnd();
}

static const struct rgba layers[] = {
   {{0.75, 0.25, 0.5, 1}},
   {{0.125, 0.5, 0.25, 0.5}},
   {{0.25, 0, 0.75, 0.75}},
};

TEST(advanced_blending_is_coherent)
{
   const struct blend blend = BLEND_EQUATION(GL_OVERLAY_KHR);
   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, HEIGHT, 0);
   struct rgba color = RGBA(0.25, 0.75, 0.5, 1);

   test_require_extension("GL_KHR_blend_equation_advanced_coherent");
   expect(glIsEnabled(GL_BLEND_ADVANCED_COHERENT_KHR), "coherence starts disabled");
   use_fragment_shader("#extension GL_KHR_blend_equation_advanced : require\n"
                       "layout(blend_support_overlay) out;\n"
                       "out vec4 color;\n"
                       "void main() { color = gl_Color; }\n");
   canvas_fill(&canvas, color, color);
   blend_apply(&blend);
   draw_overlapping_in_one_call(layers, ARRAY_SIZE(layers));

   for (size_t i = 0; i < ARRAY_SIZE(layers); i++)
      color = model_advanced(GL_OVERLAY_KHR, layers[i], color);
   canvas_read(&canvas);
   for (int i = 0; i < canvas.pixels; i++)
      expect_pixel(&canvas, i, color, 0x1p-18);

   glBlendEquation(GL_SCREEN_KHR);
   glRecti(0, 0, 1, 1);
   glFlush();
   expect_error(GL_INVALID_OPERATION);
   canvas_destroy(&canvas);
}

#define FETCH "#extension GL_EXT_shader_framebuffer_fetch : require\n"

TEST(framebuffer_fetch_reads_each_format)
{
   static const GLenum targets[] = {
      GL_RGBA8, GL_RGB8, GL_RGB565, GL_SRGB8_ALPHA8, GL_RGBA8_SNORM, GL_RGBA16F, GL_RGBA32F,
   };
   struct rgba before[WIDTH * HEIGHT];
   uint64_t random = 1;

   use_fragment_shader(FETCH "inout vec4 color;\nvoid main() { color = color.argb; }\n");
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      struct canvas canvas = canvas_create(targets[f], WIDTH, HEIGHT, 0);
      randomize(&canvas, &random);
      memcpy(before, canvas_read(&canvas), sizeof(before));
      glRecti(0, 0, WIDTH, HEIGHT);
      canvas_read(&canvas);
      for (int i = 0; i < canvas.pixels; i++) {
         struct rgba old = format_decode(canvas.format, before[i]);
         struct rgba turned = RGBA(old.v[3], old.v[0], old.v[1], old.v[2]);
         if (!expect_pixel(&canvas, i, format_encode(canvas.format, turned), 0))
            break;
      }
      canvas_destroy(&canvas);
   }
}

/* Each primitive must see the clear or the primitive before it, and then be blended once. */
TEST(framebuffer_fetch_beside_blending)
{
   const struct blend blends[] = {
      BLEND(GL_ONE, GL_ZERO),
      BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA),
      BLEND_EQUATION(GL_MULTIPLY_KHR),
   };
   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, HEIGHT, 0);

   use_fragment_shader(FETCH "#extension GL_KHR_blend_equation_advanced : require\n"
                             "layout(blend_support_multiply) out;\n"
                             "inout vec4 color;\n"
                             "void main() { color = color.gbra * gl_Color; }\n");
   for (size_t b = 0; b < ARRAY_SIZE(blends); b++) {
      struct rgba color = RGBA(0.5, 0.75, 1, 1);
      glClearColor(0.5f, 0.75f, 1, 1);
      glClear(GL_COLOR_BUFFER_BIT);
      blend_apply(&blends[b]);
      draw_overlapping_in_one_call(layers, ARRAY_SIZE(layers));

      for (size_t i = 0; i < ARRAY_SIZE(layers); i++) {
         struct rgba source = RGBA(color.v[1], color.v[2], color.v[0], color.v[3]);
         for (int c = 0; c < 4; c++)
            source.v[c] *= layers[i].v[c];
         color = model_blend(&blends[b], canvas.format, source, source, color);
      }
      test_note("%s", blend_describe(&blends[b]));
      canvas_read(&canvas);
      for (int i = 0; i < canvas.pixels && expect_pixel(&canvas, i, color, 0x1p-18); i++)
         continue;
   }
   canvas_destroy(&canvas);
}
