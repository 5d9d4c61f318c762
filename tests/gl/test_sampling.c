/* SPDX-License-Identifier: MIT */

/* Texture lookups, against OpenGL's formulas in doubles. */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

#define SIDE 80
#define WIDTH 24
#define HEIGHT 12
#define LEVELS 3
#define LAYERS 2

/* Half a step of each of three 7-bit weights, and the roundings to bytes. */
#define TOLERANCE (1.5 / 128 + 2.0 / 255)

struct lookup {
   GLenum target, format, wraps[2], minify, magnify;
   int offset[2];
   float border[4];
   uint8_t texels[LEVELS][LAYERS * HEIGHT * WIDTH][4];

   /* From pixels to texels of the first level. */
   double scale, angle, origin[2];
};

/* -1 stands for the border. */
static int
wrap(GLenum mode, int index, int size, bool linear)
{
   const int period = (index % (2 * size) + 2 * size) % (2 * size);
   if (mode == GL_REPEAT)
      return period % size;
   if (mode == GL_MIRRORED_REPEAT)
      return period < size ? period : 2 * size - 1 - period;
   if (index >= 0 && index < size)
      return index;
   if (mode == GL_CLAMP_TO_BORDER || (mode == GL_CLAMP && linear))
      return -1;
   return index < 0 ? 0 : size - 1;
}

static double
texel(const struct lookup *lookup, int level, int x, int y, int c, bool linear)
{
   const int width = WIDTH >> level, height = HEIGHT >> level;
   const int layer = lookup->target == GL_TEXTURE_2D_ARRAY;
   x = wrap(lookup->wraps[0], x, width, linear);
   y = wrap(lookup->wraps[1], y, height, linear);
   if (x < 0 || y < 0)
      return lookup->border[c];

   struct rgba stored = {{0}};
   stored.v[c] = lookup->texels[level][(layer * height + y) * width + x][c] / 255.0;
   return format_decode(format_find(lookup->format), stored).v[c];
}

/* NaN where rounding may pick either of two texels. */
static double
filter(const struct lookup *lookup, int level, const double place[2], int c, bool linear)
{
   double fraction[2], sum = 0;
   int first[2];
   for (int i = 0; i < 2; i++) {
      double at = ldexp(place[i], -level) + lookup->offset[i];
      if (!linear && fabs(at - round(at)) < 1e-3)
         return NAN;
      if (lookup->wraps[i] == GL_CLAMP)
         at = fmin(fmax(at, 0), (i ? HEIGHT : WIDTH) >> level);
      at -= linear ? 0.5 : 0;
      first[i] = (int)floor(at);
      fraction[i] = linear ? at - first[i] : 0;
   }
   for (int i = 0; i < 4; i++) {
      sum += texel(lookup, level, first[0] + i % 2, first[1] + i / 2, c, linear) *
             (i % 2 ? fraction[0] : 1 - fraction[0]) * (i / 2 ? fraction[1] : 1 - fraction[1]);
   }
   return sum;
}

static double
model(const struct lookup *lookup, const double place[2], int c)
{
   const GLenum minify = lookup->minify;
   const bool linear = minify == GL_LINEAR || minify == GL_LINEAR_MIPMAP_NEAREST ||
                       minify == GL_LINEAR_MIPMAP_LINEAR;
   const double lod = fmin(log2(lookup->scale), LEVELS - 1);
   if (lod <= 0)
      return filter(lookup, 0, place, c, lookup->magnify == GL_LINEAR);
   if (minify == GL_LINEAR || minify == GL_NEAREST)
      return filter(lookup, 0, place, c, linear);
   if (minify == GL_LINEAR_MIPMAP_NEAREST || minify == GL_NEAREST_MIPMAP_NEAREST)
      return filter(lookup, (int)round(lod), place, c, linear);

   const double share = lod - floor(lod);
   return filter(lookup, (int)floor(lod), place, c, linear) * (1 - share) +
          filter(lookup, (int)ceil(lod), place, c, linear) * share;
}

static void
find_place(const struct lookup *lookup, double x, double y, double place[2])
{
   place[0] = lookup->origin[0] + lookup->scale * (x * cos(lookup->angle) - y * sin(lookup->angle));
   place[1] = lookup->origin[1] + lookup->scale * (x * sin(lookup->angle) + y * cos(lookup->angle));
}

static void
choose(uint64_t *random, struct lookup *lookup)
{
   static const GLenum formats[] = {GL_RGBA8, GL_RGBA8, GL_RGBA8, GL_SRGB8_ALPHA8, GL_RGBA16F};
   static const GLenum wraps[] = {GL_CLAMP_TO_EDGE, GL_REPEAT, GL_MIRRORED_REPEAT,
                                  GL_CLAMP_TO_BORDER, GL_CLAMP};
   static const double scales[] = {0.15, 0.3, 0.8, 1.2, 1.7, 2.3, 6};

   lookup->target = random_one_in(random, 4) ? GL_TEXTURE_2D_ARRAY : GL_TEXTURE_2D;
   lookup->format = RANDOM_PICK(random, formats);
   lookup->magnify = random_one_in(random, 3) ? GL_NEAREST : GL_LINEAR;
   lookup->minify = random_one_in(random, 2) ? lookup->magnify
                                             : GL_NEAREST_MIPMAP_NEAREST + random_int(random, 0, 3);
   lookup->scale = RANDOM_PICK(random, scales);
   lookup->angle = random_one_in(random, 2) ? 0 : random_float(random, 0, 6);
   for (int i = 0; i < 2; i++) {
      lookup->wraps[i] = RANDOM_PICK(random, wraps);
      lookup->offset[i] = random_one_in(random, 5) ? random_int(random, -8, 7) : 0;
      lookup->origin[i] = random_float(random, -4, 6);
   }
   for (int c = 0; c < 4; c++)
      lookup->border[c] = random_float(random, 0, 1);
   for (size_t i = 0; i < sizeof(lookup->texels); i++)
      ((uint8_t *)lookup->texels)[i] = random_bits(random);
}

static void
bind_texture(const struct lookup *lookup)
{
   const GLenum target = lookup->target;
   for (int level = 0; level < LEVELS; level++) {
      if (target == GL_TEXTURE_2D)
         glTexImage2D(target, level, lookup->format, WIDTH >> level, HEIGHT >> level, 0, GL_RGBA,
                      GL_UNSIGNED_BYTE, lookup->texels[level]);
      else
         glTexImage3D(target, level, lookup->format, WIDTH >> level, HEIGHT >> level, LAYERS, 0,
                      GL_RGBA, GL_UNSIGNED_BYTE, lookup->texels[level]);
   }
   glTexParameteri(target, GL_TEXTURE_MAX_LEVEL, LEVELS - 1);
   glTexParameteri(target, GL_TEXTURE_MIN_FILTER, lookup->minify);
   glTexParameteri(target, GL_TEXTURE_MAG_FILTER, lookup->magnify);
   glTexParameteri(target, GL_TEXTURE_WRAP_S, lookup->wraps[0]);
   glTexParameteri(target, GL_TEXTURE_WRAP_T, lookup->wraps[1]);
   glTexParameterfv(target, GL_TEXTURE_BORDER_COLOR, lookup->border);
}

static void
draw(const struct lookup *lookup)
{
   const bool array = lookup->target == GL_TEXTURE_2D_ARRAY;
   char text[512], offset[32] = "";
   if (lookup->offset[0] || lookup->offset[1])
      snprintf(offset, sizeof(offset), ", ivec2(%d, %d)", lookup->offset[0], lookup->offset[1]);
   snprintf(text, sizeof(text),
            "#version 130\nuniform sampler2D%s image; in vec3 st;"
            "void main() { gl_FragColor = texture%s(image, st.xy%s%s); }",
            array ? "Array" : "", *offset ? "Offset" : "", array ? "z" : "", offset);
   gl_program_create("#version 130\nout vec3 st;"
                     "void main() { gl_Position = ftransform(); st = gl_MultiTexCoord0.xyz; }",
                     text);

   glBegin(GL_TRIANGLE_STRIP);
   for (int i = 0; i < 4; i++) {
      const int x = i % 2 * SIDE, y = i / 2 * SIDE;
      double place[2];
      find_place(lookup, x, y, place);
      glTexCoord3d(place[0] / WIDTH, place[1] / HEIGHT, 0.6 + i);
      glVertex2i(x, y);
   }
   glEnd();
}

TEST(lookups_follow_their_wraps_filters_and_levels)
{
   static struct lookup lookup;
   struct canvas canvas = canvas_create(GL_RGBA32F, SIDE, SIDE, 0);
   glBindTexture(GL_TEXTURE_2D, 0);

   for (uint64_t seed = 1; seed <= 60; seed++) {
      uint64_t random = seed;
      choose(&random, &lookup);
      test_note("seed %d", (int)seed);
      bind_texture(&lookup);
      draw(&lookup);

      const struct rgba *pixels = canvas_read(&canvas);
      int compared = 0;
      for (int i = 0; i < 4 * canvas.pixels; i++) {
         const int x = i / 4 % SIDE, y = i / 4 / SIDE;
         double place[2];
         find_place(&lookup, x + 0.5, y + 0.5, place);
         const double real = model(&lookup, place, i % 4), got = pixels[i / 4].v[i % 4];
         if (isnan(real))
            continue;
         if (!expect(fabs(got - real) <= TOLERANCE, "(%d, %d) has %g for %g", x, y, got, real))
            break;
         compared++;
      }
      expect(compared > 3 * canvas.pixels, "only %d components agree", compared);
   }
   canvas_destroy(&canvas);
}

/* The driver reads such a texel as it plans a draw, so it must notice uploads and draws to it. */
TEST(a_texture_of_one_texel_is_seen_to_change)
{
   const struct rgba white = {{1, 1, 1, 1}};
   struct gl_target texel = gl_target_create(GL_RGBA8, 1, 1, 0);
   struct canvas canvas = canvas_create(GL_RGBA32F, 200, 100, 0);
   struct rgba sum = {{0}};
   uint64_t random = 1;

   glBindTexture(GL_TEXTURE_2D, texel.texture);
   GLuint program = use_fragment_shader(
      "uniform sampler2D image; void main() { gl_FragColor = texture2D(image, gl_FragCoord.xy); }");
   glClearColor(0, 0, 0, 0);
   glClear(GL_COLOR_BUFFER_BIT);

   for (int i = 0; i < 30; i++) {
      uint8_t bytes[4];
      struct rgba color;
      for (int c = 0; c < 4; c++) {
         bytes[c] = random_bits(&random);
         color.v[c] = bytes[c] / 255.0;
         sum.v[c] += color.v[c];
      }

      if (random_one_in(&random, 2)) {
         glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, bytes);
      } else {
         gl_target_bind(&texel);
         glDisable(GL_BLEND);
         glUseProgram(0);
         draw_rectangle(color, 0, 0, canvas.width, canvas.height);
         glUseProgram(program);
         gl_target_bind(&canvas.target);
      }
      blend_apply(&BLEND(GL_ONE, GL_ONE));
      draw_rectangle(white, 0, 0, canvas.width, canvas.height / 2.0);
      for (int x = 0; x < canvas.width; x += 10)
         draw_rectangle(white, x, canvas.height / 2.0, x + 10, canvas.height);
   }

   canvas_read(&canvas);
   for (int i = 0; i < canvas.pixels && expect_pixel(&canvas, i, sum, 1e-4); i++)
      continue;
   canvas_destroy(&canvas);
   gl_target_destroy(&texel);
}

/* A threshold that no texel can cross lets the driver blend without the shader. */
TEST(texels_are_discarded_at_each_threshold)
{
   static const float thresholds[] = {-0.5f, 0, 0.001f, 0.25f, 0.999f, 1, 1.5f};
   static uint8_t texels[64][256][4];
   struct canvas canvas = canvas_create(GL_RGBA8, 256, 64, 0);

   for (int i = 0; i < canvas.pixels; i++)
      memcpy(texels[i / 256][i % 256], (uint8_t[]){255, 0, 0, i % 256}, 4);
   gl_texture_create(GL_RGBA8, 256, 64, GL_NEAREST, GL_RGBA, texels);
   GLuint program =
      use_fragment_shader("uniform sampler2D image; uniform vec2 kept;"
                          "void main() {"
                          "   gl_FragColor = texture2D(image, gl_FragCoord.xy / vec2(256.0, 64.0));"
                          "   if (gl_FragColor.a < kept.x || gl_FragColor.a >= kept.y) discard;"
                          "}");

   for (size_t i = 0; i < 2 * ARRAY_SIZE(thresholds); i++) {
      const float from = i % 2 ? -1 : thresholds[i / 2], below = i % 2 ? thresholds[i / 2] : 2;
      test_note("alpha from %g and below %g", from, below);
      glClear(GL_COLOR_BUFFER_BIT);
      glUniform2f(glGetUniformLocation(program, "kept"), from, below);
      draw_rectangle((struct rgba){{0}}, 0, 0, canvas.width, canvas.height);

      const struct rgba *pixels = canvas_read(&canvas);
      for (int x = 0; x < canvas.width; x++) {
         const bool kept = x / 255.0 >= from && x / 255.0 < below;
         if (!expect(pixels[x].v[0] == kept, "alpha %d is %s", x, kept ? "lost" : "kept"))
            break;
      }
   }
   canvas_destroy(&canvas);
}

/* 0.502 is rounded to the tie between two levels, where the finer one would be too fine. */
TEST(the_nearest_level_is_never_finer_than_its_gradients_allow)
{
   struct canvas canvas = canvas_create(GL_RGBA8, 4, 4, 0);
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_R8, 2, 2, 0, GL_RED, GL_UNSIGNED_BYTE, (uint8_t[8]){0});
   glTexImage2D(GL_TEXTURE_2D, 1, GL_R8, 1, 1, 0, GL_RED, GL_UNSIGNED_BYTE, (uint8_t[]){255});
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
   use_fragment_shader("uniform sampler2D image; uniform vec2 lods = vec2(0.502, 0.49);"
                       "void main() {"
                       "   vec2 steps = exp2(lods) / 2.0, zero = vec2(0.0);"
                       "   gl_FragColor = vec4(texture(image, gl_FragCoord.xy * steps.x).r,"
                       "      textureGrad(image, zero, vec2(steps.x, 0.0), zero).r,"
                       "      texture(image, gl_FragCoord.xy * steps.y).r,"
                       "      textureLod(image, zero, 0.5).r); }");
   draw_rectangle((struct rgba){{0}}, 0, 0, canvas.width, canvas.height);
   canvas_read(&canvas);
   for (int i = 0; i < canvas.pixels; i++)
      expect_pixel(&canvas, i, (struct rgba){{1, 1, 0, 0}}, 0);
   canvas_destroy(&canvas);
}
