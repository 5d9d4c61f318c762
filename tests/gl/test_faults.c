/* SPDX-License-Identifier: MIT */

/* Faults that other blenders have shipped, each on every format and feed where it could recur. */

#include <math.h>

#include "canvas.h"

#define WIDTH 37

static const struct blend over = {
   GL_FUNC_ADD, GL_FUNC_ADD, GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA,
};

TEST(opaque_stays_opaque_for_a_thousand_draws)
{
   static const GLenum targets[] = {GL_RGBA8, GL_SRGB8_ALPHA8, GL_RGBA4, GL_RGBA16, GL_RGBA16F};
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      struct canvas canvas = canvas_create(targets[f], 256, 1, 0);
      canvas_fill(&canvas, RGBA(0, 0, 0, 1), RGBA(0, 0, 0, 0));
      blend_apply(&over);
      /* First one alpha for each draw, then a ramp that keeps each pixel to one alpha. */
      for (int n = 0; n < 2000; n++) {
         glBegin(GL_QUADS);
         glColor4f(0, 0, 0, n < 1000 ? n % 256 / 255.0f : -0.5f / 255);
         glVertex2i(0, 1);
         glVertex2i(0, 0);
         glColor4f(0, 0, 0, n < 1000 ? n % 256 / 255.0f : 255.5f / 255);
         glVertex2i(256, 0);
         glVertex2i(256, 1);
         glEnd();
         if (n % 1000 == 999)
            expect_canvas(&canvas, RGBA(0, 0, 0, 1));
      }
      canvas_destroy(&canvas);
   }
}

static struct rgba
byte_pattern(int n, int alpha)
{
   return BYTES(n, 255 - n, n * 7 % 256, alpha);
}

/* Row y has the source y, and column x the destination x. */
static void
check_extreme_alphas(GLenum format, enum feed feed)
{
   struct canvas canvas = canvas_create(format, 256, 256, 0);
   bool decoded = canvas.format->number == SRGB && feed != FEED_BYTES;

   for (int alpha = 0; alpha <= 255; alpha += 255) {
      for (int i = 0; i < canvas.pixels; i++) {
         struct rgba source = byte_pattern(i / 256, alpha);
         canvas.stored[i] = byte_pattern(i % 256, i % 256);
         canvas.source[i] = decoded && i % 256 ? canvas.source[i - 1]
                            : decoded          ? format_decode(canvas.format, source)
                                               : source;
      }
      canvas_store(&canvas);
      canvas_draw(&canvas, &over, feed);
      canvas_read(&canvas);

      test_note("alpha %d by feed %d", alpha, feed);
      for (int i = 0; i < canvas.pixels; i++) {
         struct rgba opaque =
            decoded ? byte_pattern(i / 256, 255) : format_encode(canvas.format, canvas.source[i]);
         if (!expect_pixel(&canvas, i, alpha ? opaque : byte_pattern(i % 256, i % 256), 0))
            break;
      }
   }
   canvas_destroy(&canvas);
}

TEST(alpha_one_gives_the_source_and_zero_the_destination)
{
   for (enum feed feed = 0; feed < FEED_COUNT; feed++) {
      check_extreme_alphas(GL_RGBA8, feed);
      check_extreme_alphas(GL_SRGB8_ALPHA8, feed);
   }
   check_extreme_alphas(GL_RGBA16, FEED_FLOATS);
}

static void
expect_alpha_reads_as_one(struct canvas *canvas, enum feed feed)
{
   for (int i = 0; i < canvas->pixels; i++)
      canvas->source[i] = BYTES(1, 2, 3, 0);
   canvas_draw(canvas, &BLEND(GL_ONE, GL_ZERO), feed);
   for (int i = 0; i < canvas->pixels; i++)
      canvas->source[i] = BYTES(200, 100, 50, 0);
   canvas_draw(canvas, &BLEND(GL_DST_ALPHA, GL_ONE_MINUS_DST_ALPHA), feed);
   expect_canvas(canvas, format_encode(canvas->format, canvas->source[0]));

   for (int i = 0; i < canvas->pixels; i++)
      canvas->source[i] = RGBA(1, 1, 1, 1);
   canvas_draw(canvas, &BLEND(GL_SRC_ALPHA_SATURATE, GL_ZERO), feed);
   expect_canvas(canvas, RGBA(0, 0, 0, 1));
}

TEST(missing_alpha_reads_as_one)
{
   for (size_t f = 0; f < format_count; f++) {
      if (formats[f].bits[3] || formats[f].internal == GL_INTENSITY8)
         continue;
      struct canvas canvas = canvas_create(formats[f].internal, WIDTH, 2, 0);
      expect_alpha_reads_as_one(&canvas, FEED_UNIFORM);
      if (format_is_unorm8(&formats[f]))
         expect_alpha_reads_as_one(&canvas, FEED_BYTES);
      expect_alpha_reads_as_one(&canvas, FEED_FLOATS);
      canvas_destroy(&canvas);
   }
}

/* Mesa mends the factors for framebuffer objects only; here the driver is on its own. */
TEST(missing_alpha_reads_as_one_on_a_surface)
{
   const EGLint size[] = {EGL_WIDTH, WIDTH, EGL_HEIGHT, 2, EGL_NONE};
   EGLDisplay display = eglGetCurrentDisplay();
   EGLConfig config = gl_config_choose(display, EGL_PBUFFER_BIT, 0);
   EGLSurface surface = eglCreatePbufferSurface(display, config, size);
   if (!eglMakeCurrent(display, surface, surface, eglGetCurrentContext()))
      gl_die("cannot draw to a pbuffer");

   struct canvas canvas = canvas_create(GL_RGB8, WIDTH, 2, 0);
   glBindFramebuffer(GL_FRAMEBUFFER, 0);
   glDisable(GL_FRAMEBUFFER_SRGB);
   glDrawBuffer(GL_BACK);
   glReadBuffer(GL_BACK);
   expect(gl_integer(GL_ALPHA_BITS) == 0, "the surface has alpha");
   for (enum feed feed = 0; feed < FEED_COUNT; feed++)
      expect_alpha_reads_as_one(&canvas, feed);
   canvas_destroy(&canvas);
}

static void
check_one_value(GLenum format, const struct blend *blend, struct rgba source, struct rgba second,
                struct rgba stored, struct rgba result)
{
   struct canvas canvas = canvas_create(format, WIDTH, 2, 0);
   for (enum feed feed = 0; feed < FEED_COUNT; feed++) {
      /* Only where bytes can hold the source. */
      if (feed == FEED_BYTES && source.v[0] != rint(source.v[0] * 255) / 255)
         continue;
      test_note("feed %d", feed);
      canvas_fill(&canvas, stored, source);
      for (int i = 0; i < canvas.pixels; i++)
         canvas.second[i] = second;
      canvas_draw(&canvas, blend, feed);
      expect_canvas(&canvas, result);
   }
   canvas_destroy(&canvas);
}

TEST(a_lone_alpha_channel_uses_the_alpha_factors)
{
   static const GLenum targets[] = {GL_ALPHA8, GL_ALPHA16, GL_LUMINANCE8_ALPHA8};
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      check_one_value(targets[f], &BLEND_SEPARATE(GL_ZERO, GL_ZERO, GL_ONE, GL_ONE),
                      BYTES(9, 9, 9, 51), RGBA(0, 0, 0, 0), BYTES(7, 7, 7, 102),
                      BYTES(0, 0, 0, 153));
   }
}

/* The factor 1 - (-1) is 2, although the target cannot hold it. */
TEST(signed_targets_do_not_clamp_factors)
{
   const struct rgba quarter = RGBA(0.25, 0.25, 0.25, 0.25), least = RGBA(-1, -1, -1, -1);
   const double code64 = 64 / 127.0;

   check_one_value(GL_RGBA8_SNORM, &BLEND(GL_ONE_MINUS_DST_COLOR, GL_ZERO), quarter, quarter, least,
                   RGBA(code64, code64, code64, code64));
   check_one_value(GL_RGBA16_SNORM, &BLEND(GL_ONE_MINUS_DST_ALPHA, GL_ZERO), quarter, quarter,
                   least, RGBA(0.5, 0.5, 0.5, 0.5));
   check_one_value(GL_RG8_SNORM, &BLEND(GL_ONE_MINUS_SRC1_COLOR, GL_ZERO), quarter, least, least,
                   RGBA(code64, code64, 0, 1));
}

TEST(masked_alpha_still_feeds_the_second_source)
{
   static const GLenum targets[] = {GL_RGBA8, GL_RGB8, GL_RGBA4, GL_RGBA16};
   struct blend blend = BLEND(GL_ONE, GL_ONE_MINUS_SRC1_ALPHA);
   blend.masked_off = 8;
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      check_one_value(targets[f], &blend, RGBA(0, 0, 0, 0), RGBA(1, 1, 1, 0.6), RGBA(1, 1, 1, 1),
                      BYTES(102, 102, 102, 255));
   }
}
