/* SPDX-License-Identifier: MIT */

/* Loops, arrays and built-in functions of shaders, and what cannot be compiled. */

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"
#include "process.h"

#define GREEN RGBA(0, 1, 0, 1)

static struct rgba
grey(double value)
{
   return RGBA(value, value, value, value);
}

static void
draw_all(const struct canvas *canvas)
{
   draw_rectangle(grey(0), 0, 0, canvas->width, canvas->height);
}

static unsigned
count_of(const char *text, const char *word)
{
   unsigned count = 0;
   for (; (text = strstr(text, word)); text++)
      count++;
   return count;
}

TEST(a_uniform_vector_outlives_a_loop)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 4, 0);
   use_fragment_shader("uniform vec2 u = vec2(3, 2); out vec4 c;"
                       "void main() {"
                       "   float s = 0.0;"
                       "   for (float i = 0.0; i < u.x; i++) s += 1.0;"
                       "   c = vec4(s * u.y);"
                       "}");
   draw_all(&canvas);
   expect_canvas(&canvas, grey(6));
   canvas_destroy(&canvas);
}

TEST(a_texel_outlives_a_loop)
{
   static const uint8_t texels[][4] = {{255, 0, 0, 0}, {0, 255, 0, 255}, {0, 0, 255, 255}};
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 4, 0);
   gl_texture_create(GL_RGBA8, 3, 1, GL_NEAREST, GL_RGBA, texels);
   use_fragment_shader("uniform sampler2D t; out vec4 c;"
                       "void main() {"
                       "   for (int i = 0; i < 100; i++) {"
                       "      c = texelFetch(t, ivec2(i, 0), 0);"
                       "      if (c.a > 0.5) break;"
                       "   }"
                       "}");
   draw_all(&canvas);
   expect_canvas(&canvas, GREEN);
   canvas_destroy(&canvas);
}

static void
set_bits(GLuint program, uint32_t bits)
{
   glUniform1ui(glGetUniformLocation(program, "bits"), bits);
}

TEST(a_choice_of_a_constant_keeps_zeros_and_nans_apart)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 4, 0);
   GLuint program = use_fragment_shader(
      "uniform uint bits; out vec4 c;"
      "void main() {"
      "   float x = uintBitsToFloat(bits | uint(gl_FragCoord.x > 100.0));"
      "   c = vec4(clamp(x, 0.0, 1.0), max(x, 0.25), 1.0 / min(x, 0.0) < 0.0, 0);"
      "}");
   set_bits(program, 0x7fa00000); /* a signalling NaN */
   draw_all(&canvas);
   expect_canvas(&canvas, RGBA(0, 0.25, 0, 0));
   set_bits(program, 0x80000000);
   draw_all(&canvas);
   expect_canvas(&canvas, RGBA(0, 0.25, 0, 0));
   canvas_destroy(&canvas);
}

/* 0 / 0 is negative on x86-64 and positive on ARM64. */
TEST(the_sign_of_a_nan_picks_no_face_and_no_level)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 4, 0);
   GLuint cube;
   glGenTextures(1, &cube);
   glBindTexture(GL_TEXTURE_CUBE_MAP, cube);
   glTexParameteri(GL_TEXTURE_CUBE_MAP, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
   glTexParameteri(GL_TEXTURE_CUBE_MAP, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
   for (int face = 0; face < 6; face++) {
      for (int level = 0; level < 2; level++) {
         const float texels[4][2] = {{face, level}, {face, level}, {face, level}, {face, level}};
         glTexImage2D(GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, level, GL_RG32F, 2 >> level,
                      2 >> level, 0, GL_RG, GL_FLOAT, texels);
      }
   }
   GLuint program = use_fragment_shader(
      "uniform samplerCube t; uniform uint bits; out vec4 c;"
      "void main() {"
      "   vec3 nan = vec3(uintBitsToFloat(bits));"
      "   c = vec4(textureLod(t, nan, 0.0).r, textureGrad(t, vec3(1, 0, 0), nan, nan).g, 0, 0);"
      "}");
   for (uint32_t sign = 0; sign < 2; sign++) {
      set_bits(program, sign << 31 | 0x7fc00000);
      draw_all(&canvas);
      expect_canvas(&canvas, RGBA(0, 1, 0, 0));
   }
   glDeleteTextures(1, &cube);
   canvas_destroy(&canvas);
}

static void
use_geometry_shader(const char *geometry)
{
   GLuint program = use_fragment_shader("void main() { gl_FragColor = gl_Color; }");
   GLuint shader = glCreateShader(GL_GEOMETRY_SHADER);
   glShaderSource(shader, 1, (const char *[]){geometry}, NULL);
   glCompileShader(shader);
   glAttachShader(program, shader);
   glUseProgram(0);
   glLinkProgram(program);
   glUseProgram(program);
}

TEST(a_geometry_shader_picks_a_vertex_by_a_variable)
{
   static const char geometry[] = "#version 330 compatibility\n"
                                  "layout(triangles) in; layout(points, max_vertices = 1) out;"
                                  "void main() {"
                                  "   gl_FrontColor = gl_in[gl_PrimitiveIDIn].gl_FrontColor;"
                                  "   gl_Position = vec4(gl_PrimitiveIDIn - 1, 0, 0, 1.5);"
                                  "   EmitVertex();"
                                  "}";
   struct canvas canvas = canvas_create(GL_RGBA32F, 3, 1, 0);
   use_geometry_shader(geometry);

   glBegin(GL_TRIANGLES);
   for (int i = 0; i < 9; i++) {
      glColor4f(i / 8.0f, 0, 0, 1);
      glVertex2i(0, 0);
   }
   glEnd();
   canvas_read(&canvas);
   for (int x = 0; x < 3; x++)
      expect_pixel(&canvas, x, RGBA(x / 2.0, 0, 0, 1), 0);
   canvas_destroy(&canvas);
}

TEST(a_geometry_shader_ends_strips_too_early)
{
   static const char geometry[] = "#version 330 compatibility\n"
                                  "layout(points) in; layout(triangle_strip, max_vertices = 3) out;"
                                  "void main() {"
                                  "   for (int i = 0; i < 3; i++) {"
                                  "      gl_FrontColor = vec4(gl_PrimitiveIDIn != 500, 1, 0, 1);"
                                  "      gl_Position = vec4(i % 2 * 4 - 1, i / 2 * 4 - 1, 0, 1);"
                                  "      EmitVertex();"
                                  "      if (gl_PrimitiveIDIn != 500) EndPrimitive();"
                                  "   }"
                                  "}";
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 4, 0);
   use_geometry_shader(geometry);
   glBegin(GL_POINTS);
   for (int i = 0; i < 1000; i++)
      glVertex2i(0, 0);
   glEnd();
   expect_canvas(&canvas, GREEN);
   canvas_destroy(&canvas);
}

/* The random shaders cannot hold this, for both of their judges get it wrong. */
TEST(each_pixel_asks_for_the_size_of_its_own_level)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 4, 1, 0);
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, 4, GL_RGBA8, 8, 8);
   use_fragment_shader("uniform sampler2D t; out vec4 c;"
                       "void main() { c = vec4(textureSize(t, int(gl_FragCoord.x)).x); }");
   draw_all(&canvas);
   canvas_read(&canvas);
   for (int x = 0; x < 4; x++)
      expect_pixel(&canvas, x, grey(8 >> x), 0);
   canvas_destroy(&canvas);
}

/* Half of the pixels take each of the two loops, so their vector needs twice the limit. */
static void
draw_long_loops(void)
{
   test_start_context(GL_API_COMPAT);
   struct canvas canvas = canvas_create(GL_RGBA32F, 2, 1, 0);
   GLuint program = use_fragment_shader("uniform int rounds; out vec4 c;"
                                        "void main() {"
                                        "   c = vec4(0);"
                                        "   if (gl_FragCoord.x < 1.0)"
                                        "      for (int i = 0; i < rounds; i++) c += 1.0;"
                                        "   else"
                                        "      for (int i = rounds; i > 0; i--) c += 1.0;"
                                        "}");
   static const int rounds[] = {300000, 16000000};
   for (size_t i = 0; i < ARRAY_SIZE(rounds); i++) {
      glUniform1i(glGetUniformLocation(program, "rounds"), rounds[i]);
      draw_all(&canvas);
      canvas_read(&canvas);
      for (int x = 0; x < 2; x++)
         expect(canvas.stored[x].v[0] == rounds[i], "%g of %d", canvas.stored[x].v[0], rounds[i]);
   }
   canvas_destroy(&canvas);
}

PROCESS_TEST(long_loops_run_to_their_end)
{
   struct child child = test_in_child(draw_long_loops);
   expect(!child.said[0], "the driver said: %s", child.said);
}

static void
draw_endless_loops(void)
{
   static const char *const loops[] = {
      "while (one > 0.0) s += 1.0;",
      "while (s >= 0.0) { if (uv.x > 0.5) continue; for (int i = 0; one > 0.0; i++) s += uv.y; }",
      "for (;;) { s += 1.0; if (s > uv.x) { if (one > 0.0) continue; break; } }",
   };
   test_start_context(GL_API_COMPAT);
   struct canvas canvas = canvas_create(GL_RGBA8, 640, 480, 0);
   for (size_t i = 0; i < ARRAY_SIZE(loops); i++) {
      char text[512];
      snprintf(text, sizeof(text),
               "uniform float one = 1.0; in vec2 uv; out vec4 c;"
               "void main() { float s = 1.0; %s c = vec4(0, s > 0.0, 0, 1); }",
               loops[i]);
      test_note("%s", loops[i]);
      glClear(GL_COLOR_BUFFER_BIT);
      use_fragment_shader(text);
      draw_all(&canvas);
      expect_canvas(&canvas, GREEN);
   }
   canvas_destroy(&canvas);
}

PROCESS_TEST(endless_loops_end_as_by_break_with_one_message)
{
   struct child child = test_in_child(draw_endless_loops);
   expect(count_of(child.said, "loop was ended") == 1, "the driver said: %s", child.said);
}

static void *
draw_with_a_long_array(void *unused)
{
   test_start_context(GL_API_COMPAT);
   struct canvas canvas = canvas_create(GL_RGBA32F, 16, 4, 0);
   use_fragment_shader("uniform int length = 2048; out vec4 c;"
                       "void main() {"
                       "   vec4 a[2048];"
                       "   for (int i = 0; i < length; i++) a[i] = vec4(i) + gl_FragCoord.y;"
                       "   c = a[2047 - 100 * int(gl_FragCoord.x)];"
                       "}");
   draw_all(&canvas);
   canvas_read(&canvas);
   for (int i = 0; i < canvas.pixels; i++) {
      const int x = i % canvas.width, y = i / canvas.width;
      expect_pixel(&canvas, i, grey(2047 - 100 * x + y + 0.5), 0);
   }
   canvas_destroy(&canvas);
   gl_headless_stop();
   return NULL;
}

PROCESS_TEST(a_long_array_needs_no_long_stack)
{
   run_on_short_stack(draw_with_a_long_array);
}

/* One index is a uniform, and the other differs from pixel to pixel. */
TEST(a_variable_picks_a_sampler)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 3, 1, 0);
   for (int unit = 0; unit < 5; unit++) {
      const float texels[2][4] = {{(float)unit}, {(float)unit}};
      glActiveTexture(GL_TEXTURE0 + unit);
      gl_texture_create(GL_RGBA32F, 2, 1, GL_NEAREST, GL_NONE, NULL);
      glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 2, 1, GL_RGBA, GL_FLOAT, texels);
   }
   GLuint program = gl_program_create(
      "#version 120\n"
      "uniform sampler2D pair[2]; uniform int i; varying float picked;"
      "void main() {"
      "   gl_Position = ftransform();"
      "   picked = texture2DLod(pair[i / 2], vec2(0.5), 0.0).r;"
      "}",
      "#version 120\n"
      "uniform sampler2D t[3]; uniform int i; varying float picked;"
      "void main() {"
      "   gl_FragColor = vec4(texture2D(t[i], vec2(0.5)).r,"
      "                       texture2D(t[int(gl_FragCoord.x)], vec2(0.5)).r, picked, 1);"
      "}");
   glUniform1iv(glGetUniformLocation(program, "t"), 3, (GLint[]){2, 3, 4});
   glUniform1iv(glGetUniformLocation(program, "pair"), 2, (GLint[]){0, 1});

   for (int i = 0; i < 3; i++) {
      glUniform1i(glGetUniformLocation(program, "i"), i);
      draw_all(&canvas);
      canvas_read(&canvas);
      for (int x = 0; x < 3; x++)
         expect_pixel(&canvas, x, RGBA(2 + i, 2 + x, i == 2, 1), 0);
   }
   canvas_destroy(&canvas);
}

TEST(exp2_spans_the_floats)
{
   static const float powers[] = {-1e9f, -200,   -126,    -125.75f, -0.5f, 0,
                                  127,   127.5f, 127.75f, 127.999f, 128,   1e9f};
   struct canvas canvas = canvas_create(GL_RGBA32F, 1, 1, 0);
   GLuint program = use_fragment_shader(
      "uniform float x; void main() { gl_FragColor = vec4(exp2(x * 2.0 * gl_FragCoord.x)); }");
   for (size_t i = 0; i < ARRAY_SIZE(powers); i++) {
      glUniform1f(glGetUniformLocation(program, "x"), powers[i]);
      draw_all(&canvas);
      const double got = canvas_read(&canvas)->v[0], real = exp2f(powers[i]);
      expect(got == real || fabs(got / real - 1) < 4 * FLT_EPSILON, "2^%g is %g", powers[i], got);
   }
   canvas_destroy(&canvas);
}

TEST(ldexp_underflows_to_a_signed_zero)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 1, 1, 0);
   use_fragment_shader("#extension GL_ARB_gpu_shader5 : require\n"
                       "#extension GL_ARB_gpu_shader_fp64 : require\n"
                       "uniform vec3 x = vec3(0.5, 0.5, -0.5);"
                       "uniform ivec3 e = ivec3(-125, -126, -126);"
                       "void main() {"
                       "   bool wide = ldexp(double(x.x), e.x - 896) > 0.0lf &&"
                       "               ldexp(double(x.x), e.y - 896) == 0.0lf;"
                       "   gl_FragColor = vec4(floatBitsToUint(ldexp(x, e)), wide); }");
   draw_all(&canvas);
   canvas_read(&canvas);
   expect_pixel(&canvas, 0, (struct rgba){{0x00800000, 0, 0x80000000, 1}}, 0);
   canvas_destroy(&canvas);
}

TEST(mix_is_exact_at_its_ends)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 2, 1, 0);
   use_fragment_shader("uniform float a = 1e8, b = 1.0;"
                       "void main() { gl_FragColor = vec4(mix(a, b, gl_FragCoord.x - 0.5)); }");
   draw_all(&canvas);
   canvas_read(&canvas);
   expect_pixel(&canvas, 0, grey(1e8), 0);
   expect_pixel(&canvas, 1, grey(1), 0);
   canvas_destroy(&canvas);
}

static void
note_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
             const GLchar *message, const void *messages)
{
   if (type == GL_DEBUG_TYPE_ERROR && strstr(message, "is_sparse_texels_resident"))
      ++*(int *)messages;
}

static void
draw_what_cannot_be_compiled(void)
{
   int messages = 0;
   test_start_context(GL_API_COMPAT);
   glEnable(GL_DEBUG_OUTPUT);
   glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
   glDebugMessageCallback(note_message, &messages);

   struct canvas canvas = canvas_create(GL_RGBA32F, 4, 4, 0);
   use_fragment_shader(
      "#extension GL_ARB_sparse_texture2 : require\n"
      "void main() { gl_FragColor = vec4(sparseTexelsResidentARB(int(gl_FragCoord.x))); }");
   draw_all(&canvas);
   draw_all(&canvas);
   expect(messages == 1, "%d messages through KHR_debug", messages);
   expect_error(GL_NO_ERROR);

   glUseProgram(0);
   draw_rectangle(GREEN, 0, 0, 4, 4);
   expect_canvas(&canvas, GREEN);
   canvas_destroy(&canvas);
}

PROCESS_TEST(an_operation_that_cannot_be_compiled_is_named)
{
   setenv("MESA_EXTENSION_OVERRIDE", "GL_ARB_sparse_texture2", 1);
   struct child child = test_in_child(draw_what_cannot_be_compiled);
   expect(count_of(child.said, "cannot compile a fragment shader with") == 1 &&
             strstr(child.said, "is_sparse_texels_resident") &&
             !strstr(child.said, "out of memory"),
          "the driver said: %s", child.said);
}
