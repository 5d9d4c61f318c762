/* SPDX-License-Identifier: MIT */

/* Common spellings of a shader take the path of its plainest one, and each path can be shut. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../common/machine.h"
#include "canvas.h"
#include "glutil/random.h"

#define SIDE 128

#define COPY "area blended from a texture's rows"
#define SOLID "area solid rectangles"
#define ROWS "area shaded with a texture's rows"
#define GENERAL "area shaded:"

static const struct spelling {
   const char *body, *path;
   bool tests_depth, is_tinted;
} spellings[] = {
   {"o = texture(image, uv);", COPY},
   {"o = texture(image, uv);", COPY, .tests_depth = true},
   {"o = texture(image, uv) * one; if (zero > 0.0) o = o.gbra;", COPY},
   {"o = texture(image, uv) * texture(white, uv * uv);", COPY},
   {"o = texture(image, gl_FragCoord.xy / size);", COPY},
   {"o = texture(image, mix(vec2(zero), vec2(one), gl_FragCoord.xy / size));", COPY},
   {"o = texture(image, clamp(uv, 0.5 / size, 1.0 - 0.5 / size));", COPY},
   {"o = texelFetch(image, ivec2(gl_FragCoord.xy), 0);", COPY},
   {"o = mix(texture(image, uv), texture(image, uv * uv), zero);", COPY},
   {"o = texture(image, uv); o.rgb = mix(o.rgb, vec3(dot(o.rgb, vec3(0.3))), zero);", COPY},
   {"o = texture(image, uv); if (o.a < zero) discard;", COPY},
   {"o = texture(image, uv) * gl_Color;", COPY, .is_tinted = true},
   {"o = vec4(texture(image, uv).bgr, 1.0) * gl_Color * (one / 3.0);", COPY, .is_tinted = true},
   {"o = mix(vec4(zero), texture(image, uv), gl_Color.a);", COPY, .is_tinted = true},
   {"o = gl_Color * one;", SOLID},
   {"o = gl_Color * one;", SOLID, .tests_depth = true},
   {"o = gl_Color * texture(white, uv);", SOLID},
   {"o = texture(image, uv) + gl_Color;", ROWS},
   {"o = texture(image, uv * uv);", GENERAL},
};

static const struct spelling *spelling;

static void
bind_texture(GLuint program, const char *name, int unit, int side)
{
   static uint8_t texels[SIDE * SIDE * 4];
   GLuint texture;
   memset(texels, 255, sizeof(texels));
   glGenTextures(1, &texture);
   glActiveTexture(GL_TEXTURE0 + unit);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   glUniform1i(glGetUniformLocation(program, name), unit);
}

static void
use_spelling(const char *body)
{
   char text[512];
   snprintf(text, sizeof(text),
            "uniform sampler2D image, white; uniform float zero = 0.0, one = 1.0;"
            "uniform vec2 size = vec2(%d); in vec2 uv; out vec4 o; void main() { %s }",
            SIDE, body);
   GLuint program = use_fragment_shader(text);
   bind_texture(program, "image", 0, SIDE);
   bind_texture(program, "white", 1, 1);
}

static void
draw_spelling(void)
{
   test_start_context(GL_API_COMPAT);
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&target);
   use_pixel_coordinates(SIDE, SIDE);
   use_spelling(spelling->body);

   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   if (spelling->tests_depth)
      glEnable(GL_DEPTH_TEST);
   blend_apply(&BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA));
   draw_rectangle((struct rgba){{0.2, 0.4, 0.6, 0.5}}, 0, 0, SIDE, SIDE);
   glFinish();
   gl_headless_stop();
}

PROCESS_TEST(spellings_reach_their_paths)
{
   setenv("BLENDPIPE_DEBUG", "stats", 1);
   for (spelling = spellings; spelling < spellings + ARRAY_SIZE(spellings); spelling++) {
      struct child child = test_in_child(draw_spelling);
      const char *line =
         strstr(child.said, spelling->is_tinted && !CPU_IS_MODERN ? ROWS : spelling->path);
      expect(line && strtol(strchr(line, ':') + 1, NULL, 10) == (long)SIDE * SIDE,
             "for %s the driver said: %s", spelling->body, child.said);
   }
}

static GLenum blit_format;

static void
blit_from_rgb8(void)
{
   test_start_context(GL_API_COMPAT);
   const struct gl_target from = gl_target_create(GL_RGB8, SIDE, SIDE, 0);
   gl_target_create(blit_format, SIDE, SIDE, 0);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, from.framebuffer);
   glBlitFramebuffer(0, 0, SIDE, SIDE, 0, 0, SIDE, SIDE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
   glFinish();
   gl_headless_stop();
}

PROCESS_TEST(unscaled_blits_need_no_sampler)
{
   setenv("BLENDPIPE_DEBUG", "stats", 1);
   blit_format = GL_RGBA8;
   struct child child = test_in_child(blit_from_rgb8);
   expect(strstr(child.said, "nodirect turns off: 1\n"), "no copy in: %s", child.said);

   blit_format = GL_RGBA16F;
   child = test_in_child(blit_from_rgb8);
   expect(strstr(child.said, "a texture's rows"), "no rows in: %s", child.said);
}

/* Round factors bring some bytes to a tie, and others seldom do. */
static float
random_factor(uint64_t *random, bool is_round)
{
   return is_round ? (float)random_int(random, 0, 20) / 20 : random_float(random, 0, 1);
}

static void
begin_with_noise(GLenum filter)
{
   static uint32_t texels[SIDE * SIDE];
   for (uint32_t i = 0; i < SIDE * SIDE; i++)
      texels[i] = (i * 0x01030507 ^ i / 256 * 0x11335577) + i / 256;
   gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_texture_create(GL_RGBA8, SIDE, SIDE, filter, GL_RGBA, texels);
   use_pixel_coordinates(SIDE, SIDE);
}

/* Draws a rectangle whole, and in strips that are too narrow for a path that goes by rows. */
static void
expect_same_in_strips(uint64_t *random, int strip)
{
   static uint32_t pictures[2][SIDE * SIDE];
   const int left = random_int(random, 0, 8), bottom = random_int(random, 0, 20);
   for (int i = 0; i < 2; i++) {
      const int width = i ? strip : SIDE - 8;
      glClear(GL_COLOR_BUFFER_BIT);
      for (int x = left; x < left + SIDE - 8; x += width)
         draw_rectangle(RGBA(1, 1, 1, 1), x, bottom, x + width, SIDE);
      glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pictures[i]);
   }
   expect(!memcmp(pictures[0], pictures[1], sizeof(pictures[0])), "the strips differ");
}

TEST(tinted_rows_have_the_shaders_bytes)
{
   uint64_t random = 1;
   begin_with_noise(GL_NEAREST);
   const GLuint program = use_fragment_shader(
      "uniform sampler2D image; uniform vec4 tint; uniform float opacity; uniform bool is_opaque;"
      "layout(location = 0, index = 0) out vec4 o; layout(location = 0, index = 1) out vec4 m;"
      "void main() { vec4 t = texelFetch(image, ivec2(gl_FragCoord.xy), 0);"
      "o = (is_opaque ? vec4(t.bgg, 1.0) : t) * tint * opacity; m = t.abgr * opacity; }");
   glEnable(GL_BLEND);
   glClearColor(0.3f, 1, 0.6f, 0.9f);

   for (int n = 0; n < 400; n++) {
      float tint[4];
      for (int c = 0; c < 4; c++)
         tint[c] = random_factor(&random, n & 1);
      glUniform4fv(glGetUniformLocation(program, "tint"), 1, tint);
      glUniform1f(glGetUniformLocation(program, "opacity"),
                  n & 2 ? 1 : random_factor(&random, n & 1));
      glUniform1i(glGetUniformLocation(program, "is_opaque"), n & 4);
      glBlendFunc(GL_ONE, n & 8 ? GL_ONE_MINUS_SRC1_COLOR : GL_ZERO);

      test_note("round %d", n);
      expect_same_in_strips(&random, 8);
   }
}

/* Either way up, and from much larger to less than half the size, where the vectors' reach ends. */
TEST(resampled_rows_have_the_samplers_bytes)
{
   uint64_t random = 1;
   begin_with_noise(GL_LINEAR);
   const GLuint program =
      use_fragment_shader("uniform sampler2D image; uniform vec2 scale, start; out vec4 o;"
                          "void main() { o = texture(image, gl_FragCoord.xy * scale + start); }");
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);

   for (int n = 0; n < 300; n++) {
      float scale[2], start[2];
      for (int axis = 0; axis < 2; axis++) {
         scale[axis] = random_float(&random, -2.5f, 2.5f) / SIDE;
         start[axis] = random_float(&random, 0, 1) - scale[axis] * SIDE / 2;
      }
      glUniform2fv(glGetUniformLocation(program, "scale"), 1, scale);
      glUniform2fv(glGetUniformLocation(program, "start"), 1, start);
      test_note("round %d", n);
      expect_same_in_strips(&random, 2);
   }
}

/* The buffer changes while a draw that is too long to copy from it has yet to run. */
static void
rewrite_and_read_back(void)
{
   static uint8_t bytes[SIDE * SIDE * 4];
   GLuint buffer;
   gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   glGenBuffers(1, &buffer);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glVertexPointer(4, GL_FLOAT, 0, NULL);
   glEnableClientState(GL_VERTEX_ARRAY);
   for (int i = 0; i < 3; i++) {
      glBufferData(GL_ARRAY_BUFFER, sizeof(bytes), bytes, GL_STREAM_DRAW);
      glDrawArrays(GL_POINTS, 0, 100);
   }
   glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RG8, 0, 0, SIDE, SIDE, 0);
   glReadPixels(0, 0, SIDE, SIDE, GL_RGB, GL_UNSIGNED_BYTE, bytes);
}

static void
draw_over_small_rectangles(void)
{
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&target);
   use_spelling("o = texture(image, uv * uv);");
   glEnable(GL_DEPTH_TEST);
   glDepthFunc(GL_ALWAYS);
   for (int layer = 0; layer < 2; layer++)
      draw_rectangle(RGBA(0.2, 0.4, 0.6, 0.5), 1, 1, 4, 4);
   glDisable(GL_DEPTH_TEST);
}

static void
draw_behind_a_slope(void)
{
   glClear(GL_DEPTH_BUFFER_BIT);
   glEnable(GL_DEPTH_TEST);
   glDepthFunc(GL_LESS);
   glBegin(GL_TRIANGLES);
   for (int layer = 0; layer < 4; layer++) {
      glVertex3d(0, 0, 0.1 * layer);
      glVertex3d(2 * SIDE, 0, 0.01 + 0.1 * layer);
      glVertex3d(0, 2 * SIDE, 0.1 * layer);
   }
   glEnd();
   glDisable(GL_DEPTH_TEST);
}

/* Something for each fast path. */
static void
draw_for_every_path(void)
{
   static const char *const bodies[] = {
      "o = texture(image, uv);",
      "o = gl_Color * texture(white, uv); if (zero > 0.0) discard;",
      "o = zero > 0.0 ? uv.xyxy : texture(image, uv * uv);",
      "o = uv.xyxy; while (o.a < 1.0) o += texture(image, o.xy) + 0.25;",
   };
   test_start_context(GL_API_COMPAT);
   use_pixel_coordinates(SIDE, SIDE);
   for (int samples = 0; samples <= 4; samples += 4) {
      gl_target_create(GL_RGBA8, SIDE, SIDE, samples);
      glClear(GL_COLOR_BUFFER_BIT);
      for (size_t i = 0; i < ARRAY_SIZE(bodies); i++) {
         use_spelling(bodies[i]);
         for (int margin = 0; margin <= 8; margin += 8)
            draw_rectangle(RGBA(0.2, 0.4, 0.6, 0.5), -margin, -margin, SIDE + margin,
                           SIDE + margin);
      }
      for (int x = 0; x < SIDE; x += 8)
         draw_rectangle(RGBA(0.2, 0.4, 0.6, 0.5), x, 1, x + 3, 4);
      glFinish();
   }
   draw_over_small_rectangles();
   draw_behind_a_slope();
   rewrite_and_read_back();
   gl_headless_stop();
}

#define USES "uses of what "

static struct child
count_uses(const char *flag)
{
   char flags[64];
   snprintf(flags, sizeof(flags), "stats,%s", flag);
   setenv("BLENDPIPE_DEBUG", flags, 1);
   return test_in_child(draw_for_every_path);
}

static long
uses_of(const struct child *child, const char *flag)
{
   char start[64];
   snprintf(start, sizeof(start), USES "%s turns off:", flag);
   const char *line = strstr(child->said, start);
   return line ? strtol(line + strlen(start), NULL, 10) : -1;
}

static bool
cpu_has_path(const char *flag)
{
   const bool needs_modern = !strcmp(flag, "nomasks") || !strcmp(flag, "nopack") ||
                             !strcmp(flag, "nowide") || !strcmp(flag, "nodefer") ||
                             !strcmp(flag, "noblocks");
   return !needs_modern || CPU_IS_MODERN;
}

/* The driver lists its own flags, so a new one fails here until something takes its path. */
PROCESS_TEST(each_fast_path_is_taken_and_has_a_switch)
{
   setenv("BLENDPIPE_THREADS", "2", 1);
   setenv("BLENDPIPE_JIT", "always", 1);
   const struct child fast = count_uses("stats"), general = count_uses("nofast");
   unsigned flags = 0;

   for (const char *line = fast.said; (line = strstr(line, USES)); line++, flags++) {
      char flag[32] = "";
      sscanf(line, USES "%31s", flag);
      const struct child without = count_uses(flag);
      expect((uses_of(&fast, flag) > 0) == cpu_has_path(flag), "%ld uses for %s",
             uses_of(&fast, flag), flag);
      expect(uses_of(&without, flag) == 0, "%s leaves its path on", flag);
      expect(uses_of(&general, flag) == 0, "nofast leaves the path of %s on", flag);
   }
   expect(flags >= 13, "only %u flags in: %s", flags, fast.said);
}
