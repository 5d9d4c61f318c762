/* SPDX-License-Identifier: MIT */

/* The cases of test_shaders.c, in vertex and in geometry shaders. */

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"
#include "process.h"

/* More than a vector, and no multiple of one. */
#define WIDTH 19

static const GLenum stages[] = {GL_VERTEX_SHADER, GL_GEOMETRY_SHADER};

static struct rgba
grey(double value)
{
   return RGBA(value, value, value, value);
}

/* The text defines `vec4 color(int x)`, which each point calls for its pixel of one row. */
static GLuint
use_function(GLenum stage, const char *text)
{
   static const char common[] = "flat out vec4 passed;"
                                "void place(int number) {"
                                "   int x = number %% %d;"
                                "   passed = color(x);"
                                "   gl_Position = vec4(x * 2 + 1 - %d, 0, 0, %d);"
                                "}";
   const bool is_vertex = stage == GL_VERTEX_SHADER;
   const GLuint program = glCreateProgram();
   char placing[256], source[2048];
   snprintf(placing, sizeof(placing), common, WIDTH, WIDTH, WIDTH);
   snprintf(source, sizeof(source), "#version 330\n%s\n%s%s", text, placing,
            is_vertex ? "void main() { place(gl_VertexID); }"
                      : "layout(points) in; layout(points, max_vertices = 1) out;"
                        "void main() { place(gl_PrimitiveIDIn); EmitVertex(); }");

   gl_program_attach(program, stage, source);
   if (!is_vertex)
      gl_program_attach(program, GL_VERTEX_SHADER, "#version 330\nvoid main() {}");
   gl_program_attach(program, GL_FRAGMENT_SHADER,
                     "#version 330\nflat in vec4 passed; out vec4 c; void main() { c = passed; }");
   gl_program_link(program);
   test_note("in a %s shader", is_vertex ? "vertex" : "geometry");
   return program;
}

/* Returns the row's colours. */
static const struct rgba *
draw_points(struct canvas *canvas, int count)
{
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_POINTS, 0, count);
   return canvas_read(canvas);
}

static void
expect_in_each_stage(const char *text, struct rgba (*wanted)(int x))
{
   glActiveTexture(GL_TEXTURE1);
   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, 1, 0);
   for (size_t s = 0; s < ARRAY_SIZE(stages); s++) {
      use_function(stages[s], text);
      draw_points(&canvas, WIDTH);
      for (int x = 0; x < WIDTH; x++)
         expect_pixel(&canvas, x, wanted(x), 0);
   }
   canvas_destroy(&canvas);
}

static struct rgba
six(int x)
{
   return grey(6);
}

TEST(a_uniform_vector_outlives_a_loop)
{
   expect_in_each_stage("uniform vec2 u = vec2(3, 2);"
                        "vec4 color(int x) {"
                        "   float s = 0.0;"
                        "   for (float i = 0.0; i < u.x; i++) s += 1.0;"
                        "   return vec4(s * u.y);"
                        "}",
                        six);
}

static struct rgba
green_or_blue(int x)
{
   return RGBA(0, x % 3 < 2, x % 3 == 2, 1);
}

TEST(a_texel_outlives_a_loop)
{
   static const uint8_t texels[][4] = {{255, 0, 0, 0}, {0, 255, 0, 255}, {0, 0, 255, 255}};
   gl_texture_create(GL_RGBA8, 3, 1, GL_NEAREST, GL_RGBA, texels);
   expect_in_each_stage("uniform sampler2D t;"
                        "vec4 color(int x) {"
                        "   vec4 c;"
                        "   for (int i = x % 3; i < 100; i++) {"
                        "      c = texelFetch(t, ivec2(i, 0), 0);"
                        "      if (c.a > 0.5) break;"
                        "   }"
                        "   return c;"
                        "}",
                        green_or_blue);
}

static struct rgba
size_of_level(int x)
{
   return grey(8 >> x % 4);
}

TEST(each_invocation_asks_for_the_size_of_its_own_level)
{
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, 4, GL_RGBA8, 8, 8);
   expect_in_each_stage(
      "uniform sampler2D t; vec4 color(int x) { return vec4(textureSize(t, x % 4).x); }",
      size_of_level);
}

static struct rgba
all_rounds(int x)
{
   return grey(16000000);
}

/* Half of the invocations take each of the two loops, so their vector needs twice the limit. */
static void
draw_long_loops(void)
{
   test_start_context(GL_API_COMPAT);
   expect_in_each_stage("uniform int rounds = 16000000;"
                        "vec4 color(int x) {"
                        "   float s = 0.0;"
                        "   if (x % 2 == 0)"
                        "      for (int i = 0; i < rounds; i++) s += 1.0;"
                        "   else"
                        "      for (int i = rounds; i > 0; i--) s += 1.0;"
                        "   return vec4(s);"
                        "}",
                        all_rounds);
}

PROCESS_TEST(long_loops_run_to_their_end)
{
   struct child child = test_in_child(draw_long_loops);
   expect(!child.said[0], "the driver said: %s", child.said);
}

static GLenum child_stage;

static void
draw_endless_loops(void)
{
   test_start_context(GL_API_COMPAT);
   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, 1, 0);
   use_function(child_stage, "uniform float one = 1.0;"
                             "vec4 color(int x) {"
                             "   float s = 1.0;"
                             "   while (s >= 0.0) { if (x > 9) continue; s += one; }"
                             "   return vec4(0, s > 0.0, 0, 1);"
                             "}");
   draw_points(&canvas, 30000);
   expect_canvas(&canvas, RGBA(0, 1, 0, 1));
   canvas_destroy(&canvas);
}

static bool
says_once(const struct child *child, const char *words)
{
   const char *first = strstr(child->said, words);
   return first && !strstr(first + 1, words);
}

PROCESS_TEST(endless_loops_end_as_by_break_with_one_message)
{
   for (size_t s = 0; s < ARRAY_SIZE(stages); s++) {
      child_stage = stages[s];
      const struct child child = test_in_child(draw_endless_loops);
      expect(says_once(&child, "loop was ended"), "the driver said: %s", child.said);
   }
}

static struct rgba
element_of_array(int x)
{
   return grey(2047 - 100 * x + x);
}

static void *
draw_with_a_long_array(void *unused)
{
   test_start_context(GL_API_COMPAT);
   expect_in_each_stage("uniform int length = 2048;"
                        "vec4 color(int x) {"
                        "   vec4 a[2048];"
                        "   for (int i = 0; i < length; i++) a[i] = vec4(i + x);"
                        "   return a[2047 - 100 * x];"
                        "}",
                        element_of_array);
   gl_headless_stop();
   return NULL;
}

PROCESS_TEST(a_long_array_needs_no_long_stack)
{
   run_on_short_stack(draw_with_a_long_array);
}

/* GLSL 1.20, which allows the variable, has no geometry shaders. This index differs by vertex. */
TEST(a_variable_picks_a_sampler)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 3, 1, 0);
   for (int unit = 0; unit < 3; unit++) {
      glActiveTexture(GL_TEXTURE0 + unit);
      gl_texture_create(GL_RGBA8, 2, 1, GL_NEAREST, GL_RED, (uint8_t[]){unit * 51, unit * 51});
   }
   const GLuint program =
      gl_program_create("#version 120\n"
                        "uniform sampler2D t[3];"
                        "void main() {"
                        "   gl_Position = ftransform();"
                        "   gl_FrontColor = texture2DLod(t[int(gl_Vertex.x)], vec2(0.5), 0.0);"
                        "}",
                        "#version 120\nvoid main() { gl_FragColor = gl_Color; }");
   glUniform1iv(glGetUniformLocation(program, "t"), 3, (GLint[]){2, 0, 1});
   glBegin(GL_POINTS);
   for (int x = 0; x < 3; x++)
      glVertex2d(x + 0.5, 0.5);
   glEnd();
   canvas_read(&canvas);
   for (int x = 0; x < 3; x++)
      expect_pixel(&canvas, x, RGBA((x + 2) % 3 * 0.2, 0, 0, 1), FLT_EPSILON);
   canvas_destroy(&canvas);
}

TEST(exp2_spans_the_floats)
{
   static const float powers[] = {-1e9f, -200,   -126,    -125.75f, -0.5f, 0,
                                  127,   127.5f, 127.75f, 127.999f, 128,   1e9f};
   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, 1, 0);
   for (size_t s = 0; s < ARRAY_SIZE(stages); s++) {
      const GLuint program = use_function(
         stages[s],
         "uniform float powers[12]; vec4 color(int x) { return vec4(exp2(powers[x])); }");
      glUniform1fv(glGetUniformLocation(program, "powers"), ARRAY_SIZE(powers), powers);
      const struct rgba *row = draw_points(&canvas, ARRAY_SIZE(powers));
      for (size_t i = 0; i < ARRAY_SIZE(powers); i++) {
         const double got = row[i].v[0], real = exp2f(powers[i]);
         expect(got == real || fabs(got / real - 1) < 4 * FLT_EPSILON, "2^%g is %g", powers[i],
                got);
      }
   }
   canvas_destroy(&canvas);
}

static struct rgba
end_of_mix(int x)
{
   return grey(x % 2 ? 1 : 1e8);
}

TEST(mix_is_exact_at_its_ends)
{
   expect_in_each_stage("uniform float a = 1e8, b = 1.0;"
                        "vec4 color(int x) { return vec4(mix(a, b, float(x % 2))); }",
                        end_of_mix);
}

static void
note_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
             const GLchar *message, const void *messages)
{
   *(int *)messages += type == GL_DEBUG_TYPE_ERROR && strstr(message, "is_sparse_texels_resident");
}

static void
draw_what_cannot_be_compiled(void)
{
   int messages = 0;
   test_start_context(GL_API_COMPAT);
   glEnable(GL_DEBUG_OUTPUT);
   glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
   glDebugMessageCallback(note_message, &messages);

   struct canvas canvas = canvas_create(GL_RGBA32F, WIDTH, 1, 0);
   use_function(child_stage, "#extension GL_ARB_sparse_texture2 : require\n"
                             "vec4 color(int x) { return vec4(sparseTexelsResidentARB(x)); }");
   draw_points(&canvas, WIDTH);
   draw_points(&canvas, WIDTH);
   expect_canvas(&canvas, grey(0));
   expect(messages == 1, "%d messages through KHR_debug", messages);
   expect_error(GL_NO_ERROR);

   use_function(child_stage, "vec4 color(int x) { return vec4(6); }");
   draw_points(&canvas, WIDTH);
   expect_canvas(&canvas, grey(6));
   canvas_destroy(&canvas);
}

PROCESS_TEST(an_operation_that_cannot_be_compiled_is_named)
{
   setenv("MESA_EXTENSION_OVERRIDE", "GL_ARB_sparse_texture2", 1);
   for (size_t s = 0; s < ARRAY_SIZE(stages); s++) {
      child_stage = stages[s];
      const struct child child = test_in_child(draw_what_cannot_be_compiled);
      expect(
         says_once(&child, stages[s] == GL_VERTEX_SHADER ? "cannot compile a vertex shader"
                                                         : "cannot compile a geometry shader") &&
            strstr(child.said, "is_sparse_texels_resident") && !strstr(child.said, "out of memory"),
         "the driver said: %s", child.said);
   }
}
