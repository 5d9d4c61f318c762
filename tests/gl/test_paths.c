/* SPDX-License-Identifier: MIT */

/* Common spellings of a shader take the path of its plainest one. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"

#define SIDE 128

#define COPY "area blended from a texture's rows"
#define SOLID "area solid rectangles"
#define ROWS "area shaded with a texture's rows"
#define GENERAL "area shaded:"

static const struct spelling {
   const char *body, *path;
   bool tests_depth;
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
   {"o = gl_Color * one;", SOLID},
   {"o = gl_Color * one;", SOLID, .tests_depth = true},
   {"o = gl_Color * texture(white, uv);", SOLID},
   {"o = texture(image, uv) * gl_Color;", ROWS},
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
draw_spelling(void)
{
   char text[512];
   snprintf(text, sizeof(text),
            "uniform sampler2D image, white; uniform float zero = 0.0, one = 1.0;"
            "uniform vec2 size = vec2(%d); in vec2 uv; out vec4 o; void main() { %s }",
            SIDE, spelling->body);

   test_start_context(GL_API_COMPAT);
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&target);
   use_pixel_coordinates(SIDE, SIDE);
   GLuint program = use_fragment_shader(text);
   bind_texture(program, "image", 0, SIDE);
   bind_texture(program, "white", 1, 1);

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
      const char *line = strstr(child.said, spelling->path);
      expect(line && strtol(strchr(line, ':') + 1, NULL, 10) == (long)SIDE * SIDE,
             "for %s the driver said: %s", spelling->body, child.said);
   }
}
