/* SPDX-License-Identifier: MIT */

/* No draw waits for better code than it has, and no frame changes when that arrives. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"

#define SIDE 512
#define WAYS 8
#define ROUNDS 12

static int taps_across;

static GLuint
create_texture(GLenum format, int side)
{
   static uint8_t texels[64 * 64 * 4];
   GLuint texture;
   for (size_t i = 0; i < sizeof(texels); i++)
      texels[i] = (uint8_t)(i * i / 7 + 90);
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, (GLint)format, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   return texture;
}

static GLuint
start_blur(void)
{
   char text[640];
   test_start_context(GL_API_COMPAT);
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&target);
   use_pixel_coordinates(SIDE, SIDE);
   snprintf(
      text, sizeof(text),
      "uniform sampler2D image; uniform bvec3 flags; in vec2 uv; out vec4 o; const int n = %d;"
      "void main() { o = vec4(0); for (int x = 0; x < n; x++) for (int y = 0; y < n; y++)"
      "o += texture(image, uv * uv + vec2(x, y) / 100.0) / float(n * n);"
      "if (flags.x) o = sqrt(o); if (flags.y) o = o.gbra; if (flags.z) o *= o; }",
      taps_across);
   return use_fragment_shader(text);
}

static void
set_flags(GLuint program, int way)
{
   glUniform3i(glGetUniformLocation(program, "flags"), way & 1, way & 2, way & 4);
}

/* Each way's picture must stay as it first was. */
static void
check_picture(int round, int way)
{
   static uint8_t first[WAYS][SIDE * SIDE * 4], latest[SIDE * SIDE * 4];
   glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, round ? latest : first[way]);
   if (round && memcmp(first[way], latest, sizeof(latest)) != 0)
      abort();
}

static void
flip_flags(void)
{
   const GLuint program = start_blur();
   create_texture(GL_RGBA16F, 64);
   for (int i = 0; i < ROUNDS * WAYS; i++) {
      set_flags(program, i % WAYS);
      draw_rectangle(RGBA(1, 1, 1, 1), 0, 0, SIDE, SIDE);
      check_picture(i / WAYS, i % WAYS);
   }
   gl_headless_stop();
}

static void
flip_texture_sizes(void)
{
   start_blur();
   const GLuint textures[] = {create_texture(GL_RGBA8, 64), create_texture(GL_RGBA8, 1)};
   for (int i = 0; i < ROUNDS * WAYS; i++) {
      glBindTexture(GL_TEXTURE_2D, textures[i % 2]);
      draw_rectangle(RGBA(1, 1, 1, 1), 0, 0, SIDE, SIDE);
      check_picture(i / 2, i % 2);
   }
   gl_headless_stop();
}

static void
draw_small_rectangles(void)
{
   start_blur();
   create_texture(GL_RGBA8, 64);
   glEnable(GL_DEPTH_TEST);
   for (int round = 0; round < ROUNDS; round++) {
      glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
      for (int i = 0; i < 64 * 64; i++)
         draw_rectangle(RGBA(1, 1, 1, 1), i % 64 * 8, (i >> 6) * 8, i % 64 * 8 + 3,
                        (i >> 6) * 8 + 3);
      check_picture(round, 0);
   }
   gl_headless_stop();
}

static void
delete_hot_shaders(void)
{
   GLuint program = start_blur();
   create_texture(GL_RGBA8, 64);
   for (int i = 0; i < ROUNDS; i++) {
      char text[160];
      set_flags(program, 5);
      for (int j = 0; j < 4; j++)
         draw_rectangle(RGBA(1, 1, 1, 1), 0, 0, SIDE, SIDE);
      glFlush();
      glDeleteProgram(program);
      snprintf(text, sizeof(text),
               "uniform bvec3 flags; in vec2 uv; out vec4 o; void main() {"
               "o = flags.x ? sin(uv.xyxy * %d.5) : cos(uv.yyxx); }",
               i / 2);
      program = use_fragment_shader(text);
   }
   gl_headless_stop();
}

static long
compiled(const struct child *child, const char *what)
{
   char start[64];
   snprintf(start, sizeof(start), "%s compiled:", what);
   const char *line = strstr(child->said, start);
   return line ? strtol(line + strlen(start), NULL, 10) : -1;
}

static struct child
count_compiles(void (*draw)(void), int taps)
{
   taps_across = taps;
   setenv("BLENDPIPE_DEBUG", "stats", 1);
   setenv("BLENDPIPE_JIT", "auto", 1);
   return test_in_child(draw);
}

static void
expect_one_draft_of_each(const struct child *child, long tests)
{
   expect(compiled(child, "fragment shaders") == 1 && compiled(child, "lookups") == 1 &&
             compiled(child, "stencil tests") == tests && compiled(child, "background") > 0,
          "the driver said: %s", child->said);
}

PROCESS_TEST(flags_and_taps_add_no_compile_to_a_draw)
{
   for (int taps = 3; taps <= 5; taps += 2) {
      const struct child child = count_compiles(flip_flags, taps);
      expect_one_draft_of_each(&child, 0);
      expect(strstr(child.said, "costliest code 1: fragment_"), "the driver said: %s", child.said);
   }
}

PROCESS_TEST(a_texture_of_one_texel_adds_no_compile_to_a_draw)
{
   const struct child child = count_compiles(flip_texture_sizes, 3);
   expect_one_draft_of_each(&child, 0);
}

PROCESS_TEST(small_primitives_add_no_compile_to_a_draw)
{
   const struct child child = count_compiles(draw_small_rectangles, 3);
   expect_one_draft_of_each(&child, 1);
}

PROCESS_TEST(a_shader_can_go_while_its_variant_is_made)
{
   const struct child child = count_compiles(delete_hot_shaders, 3);
   expect(compiled(&child, "fragment shaders") == 1 + ROUNDS / 2, "the driver said: %s",
          child.said);
}
