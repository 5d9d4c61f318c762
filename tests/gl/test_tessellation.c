/* SPDX-License-Identifier: MIT */

/* Tessellation: what patches come to, what passes between the stages, and the limits. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

#define MAX_CAPTURED (1 << 18)

struct stages {
   const char *vertex, *control, *evaluation, *geometry, *fragment;
};

static float captured[MAX_CAPTURED][4];

/* The last stage has the output `result`. */
static GLuint
use_stages(struct stages stages)
{
   static const GLenum types[] = {GL_VERTEX_SHADER, GL_TESS_CONTROL_SHADER,
                                  GL_TESS_EVALUATION_SHADER, GL_GEOMETRY_SHADER,
                                  GL_FRAGMENT_SHADER};
   const char *const texts[] = {stages.vertex ? stages.vertex : "void main() {}", stages.control,
                                stages.evaluation, stages.geometry, stages.fragment};
   const GLuint program = glCreateProgram();
   for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
      char source[2048];
      if (!texts[i])
         continue;
      snprintf(source, sizeof(source), "#version 430\n%s", texts[i]);
      gl_program_attach(program, types[i], source);
   }
   glTransformFeedbackVaryings(program, 1, &(const char *){"result"}, GL_INTERLEAVED_ATTRIBS);
   gl_program_link(program);
   return program;
}

static void
set_levels(float level)
{
   const float levels[] = {level, level, level, level};
   glPatchParameterfv(GL_PATCH_DEFAULT_OUTER_LEVEL, levels);
   glPatchParameterfv(GL_PATCH_DEFAULT_INNER_LEVEL, levels);
}

static GLuint
begin_query(GLenum target)
{
   GLuint query = 0;
   glGenQueries(1, &query);
   glBeginQuery(target, query);
   return query;
}

static int
end_query(GLenum target, GLuint query)
{
   GLint result = 0;
   glEndQuery(target);
   glGetQueryObjectiv(query, GL_QUERY_RESULT, &result);
   glDeleteQueries(1, &query);
   return result;
}

/* Returns the number of primitives. */
static int
capture(GLenum mode, int patch_size, int patches, int instances)
{
   struct gl_target target = gl_target_create(GL_RGBA8, 1, 1, 0);
   const GLuint buffer = gl_buffer_create(GL_TRANSFORM_FEEDBACK_BUFFER, NULL, sizeof(captured));
   const GLuint query = begin_query(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
   glPatchParameteri(GL_PATCH_VERTICES, patch_size);
   glEnable(GL_RASTERIZER_DISCARD);
   glBeginTransformFeedback(mode);

   /* The vertices of an unfinished patch come last. */
   glDrawArraysInstanced(GL_PATCHES, 0, patch_size * (patches + 1) - 1, instances);
   glEndTransformFeedback();
   glDisable(GL_RASTERIZER_DISCARD);

   const int count = end_query(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, query);
   const size_t corners = mode == GL_POINTS ? 1 : mode == GL_LINES ? 2 : 3;
   glGetBufferSubData(GL_TRANSFORM_FEEDBACK_BUFFER, 0, count * corners * sizeof(captured[0]),
                      captured);
   glDeleteBuffers(1, &buffer);
   gl_target_destroy(&target);
   return count;
}

static bool
expect_captured(int index, float x, float y, float z, float w)
{
   const float *got = captured[index];
   return expect(got[0] == x && got[1] == y && got[2] == z && got[3] == w,
                 "vertex %d is (%g, %g, %g, %g), expected (%g, %g, %g, %g)", index, got[0], got[1],
                 got[2], got[3], x, y, z, w);
}

static int
segments(int spacing, float level)
{
   const int whole = (int)ceilf(fminf(fmaxf(level, 1), 64));
   return spacing == 0 ? whole : spacing == 1 ? (whole + 1) & ~1 : whole == 64 ? 63 : whole | 1;
}

static void
check_domain(bool quads, int spacing, bool clockwise, uint64_t *random)
{
   static const char *const spacings[] = {"equal", "fractional_even", "fractional_odd"};
   char text[256];
   snprintf(text, sizeof(text),
            "layout(%s, %s_spacing, %s) in; out vec4 result;"
            "void main() { result = vec4(gl_TessCoord, 0); }",
            quads ? "quads" : "triangles", spacings[spacing], clockwise ? "cw" : "ccw");
   use_stages((struct stages){.evaluation = text});

   for (int round = 0; round < 8; round++) {
      const float level = round == 0 ? 0.5f : round == 1 ? 1e9f : random_float(random, 1, 40);
      const int n = segments(spacing, level);
      test_note("%s at level %g", text, level);
      set_levels(level);

      const int count = capture(GL_TRIANGLES, 1, 1, 1);
      double area = 0;
      for (int i = 0; i < 3 * count; i += 3) {
         const float *a = captured[i], *b = captured[i + 1], *c = captured[i + 2];
         area +=
            ((double)(b[0] - a[0]) * (c[1] - a[1]) - (double)(b[1] - a[1]) * (c[0] - a[0])) / 2;
         expect(quads ? a[2] == 0 : a[0] + a[1] + a[2] == 1, "the third coordinate is %g", a[2]);
      }
      expect(count == (quads ? 2 * n * n : 3 * n * n / 2), "%d triangles", count);
      expect(area == (quads ? 1 : 0.5) * (clockwise ? -1 : 1), "their area is %g", area);
   }
}

TEST(triangles_fill_the_domain_in_the_winding_asked_for)
{
   uint64_t random = 1;
   for (int i = 0; i < 12; i++)
      check_domain(i & 1, i / 4, i & 2, &random);
}

TEST(outer_levels_that_are_not_positive_discard_a_patch)
{
   use_stages((struct stages){.control = "layout(vertices = 1) out; uniform float zero;"
                                         "void main() {"
                                         "   gl_TessLevelOuter[0] = 2.0;"
                                         "   gl_TessLevelOuter[1] = float[](3.0, 0.0, -1.0, zero / "
                                         "zero, 1.0 / zero)[gl_PrimitiveID];"
                                         "   gl_TessLevelOuter[2] = gl_TessLevelInner[0] = -1.0;"
                                         "}",
                              .evaluation =
                                 "layout(isolines) in; out vec4 result;"
                                 "void main() { result = vec4(gl_PrimitiveID, 0, 0, 0); }"});
   const int count = capture(GL_LINES, 1, 5, 1);
   expect(count == 2 * 3 + 2 * 64, "%d lines", count);
   for (int i = 0; i < count && expect_captured(2 * i, i < 6 ? 0 : 4, 0, 0, 0); i++)
      continue;
}

/* Three stretches, each of which reads what other invocations wrote in the one before. */
TEST(invocations_meet_at_barriers)
{
   static const int sizes[][2] = {{1, 1}, {3, 5}, {32, 17}, {7, 32}};
   for (size_t s = 0; s < ARRAY_SIZE(sizes); s++) {
      const int in = sizes[s][0], out = sizes[s][1], patches = 150;
      char control[1024];
      snprintf(control, sizeof(control),
               "layout(vertices = %d) out; in int id[]; out int a[], b[]; patch out int total;\n"
               "#define I gl_InvocationID\n"
               "void main() {"
               "   int own = id[I %% gl_PatchVerticesIn], table[40];"
               "   for (int k = 0; k < 40; k++) table[k] = k * I;"
               "   double wide = own + 0.5lf; bool odd = own %% 2 == 1;"
               "   a[I] = own;"
               "   barrier();"
               "   b[I] = a[(I + 1) %% a.length()] + table[own %% 40] + int(odd);"
               "   barrier();"
               "   a[I] = int(2 * wide);"
               "   if (I == 0) { total = 0; for (int k = 0; k < b.length(); k++) total += b[k]; }"
               "   gl_TessLevelOuter[0] = gl_TessLevelOuter[1] = 1.0;"
               "}",
               out);
      use_stages((struct stages){
         "out int id; void main() { id = gl_VertexID + 10000 * gl_InstanceID; }", control,
         "layout(isolines, point_mode) in; in int a[]; patch in int total; out vec4 result;"
         "void main() {"
         "   result = vec4(a[gl_TessCoord.x > 0.5 ? gl_PatchVerticesIn - 1 : 0], total, "
         "gl_PrimitiveID, gl_PatchVerticesIn);"
         "}"});
      test_note("%d vertices in, %d out", in, out);
      expect(capture(GL_POINTS, in, patches, 2) == 4 * patches, "points are missing");

      for (int p = 0; p < 2 * patches; p++) {
         const int first = p % patches * in + p / patches * 10000;
         int total = 0;
         for (int i = 0; i < out; i++)
            total += first + i % in + (first + i % in) % 40 * i + (first + i % in) % 2;
         if (!expect_captured(2 * p, 2 * first + 1, total, p % patches, out) ||
             !expect_captured(2 * p + 1, 2 * (first + (out - 1) % in) + 1, total, p % patches, out))
            break;
      }
   }
}

TEST(wild_indices_stay_within_their_patch)
{
   const GLuint program = use_stages((struct stages){
      "out float list[3]; void main() { for (int i = 0; i < 3; i++) list[i] = gl_VertexID / 4; }",
      "layout(vertices = 4) out; in float list[][3]; out float copy[][3]; patch out float every[4];"
      "uniform int wild;"
      "void main() {"
      "   int far = wild * (gl_PrimitiveID + 1);"
      "   for (int i = 0; i < 3; i++) copy[gl_InvocationID][i] = list[far][far + i];"
      "   every[gl_InvocationID] = list[wild][wild];"
      "   barrier();"
      "   every[far] = copy[far][wild];"
      "   gl_TessLevelOuter[0] = gl_TessLevelOuter[1] = 1.0;"
      "}",
      "layout(isolines, point_mode) in; in float copy[][3]; patch in float every[4];"
      "uniform int wild; out vec4 result;"
      "void main() {"
      "   int far = wild * int(1.0 + gl_TessCoord.x);"
      "   result = vec4(copy[far][far], copy[wild][wild], every[far], every[wild]);"
      "}"});
   uint64_t random = 2;
   for (int round = 0; round < 40; round++) {
      const int wild = (int32_t)random_bits(&random) >> random_int(&random, 0, 30);
      glUniform1i(glGetUniformLocation(program, "wild"), wild);
      test_note("index %d", wild);
      expect(capture(GL_POINTS, 4, 20, 1) == 40, "points are missing");
      for (int i = 0, p = 0; i < 40 && expect_captured(i, p, p, p, p); p = ++i / 2)
         continue;
   }
}

TEST(a_geometry_shader_and_queries_see_each_primitive)
{
   static const struct {
      GLenum target;
      int count;
   } counts[] = {
      {GL_PRIMITIVES_SUBMITTED, 70},
      {GL_TESS_CONTROL_SHADER_PATCHES, 70},
      {GL_TESS_EVALUATION_SHADER_INVOCATIONS, 70 * 25},
      {GL_GEOMETRY_SHADER_INVOCATIONS, 70 * 32 * 3},
      {GL_PRIMITIVES_GENERATED, 70 * 32 * 3},
   };
   use_stages((struct stages){
      .control = "layout(vertices = 2) out;"
                 "void main() {"
                 "   gl_TessLevelOuter = float[](4, 4, 4, 4); gl_TessLevelInner = float[](4, 4);"
                 "}",
      .evaluation = "layout(quads) in; out vec2 at; void main() { at = gl_TessCoord.xy; }",
      .geometry = "layout(triangles, invocations = 3) in; layout(points, max_vertices = 1) out;"
                  "in vec2 at[]; out vec4 result;"
                  "void main() {"
                  "   float area = determinant(mat2(at[1] - at[0], at[2] - at[0]));"
                  "   result = vec4(gl_PrimitiveIDIn, gl_InvocationID, area, 0);"
                  "   EmitVertex();"
                  "}"});

   GLuint queries[ARRAY_SIZE(counts)];
   for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
      queries[i] = begin_query(counts[i].target);
   const int count = capture(GL_POINTS, 3, 70, 1);
   for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
      const int got = end_query(counts[i].target, queries[i]);
      expect(got == counts[i].count, "query %#x gave %d", counts[i].target, got);
   }
   expect(count == 70 * 32 * 3, "%d points", count);
   for (int i = 0, p = 0; i < count && expect_captured(i, p, i % 3, 1 / 16.0f, 0); p = ++i / 96)
      continue;
}

TEST(past_the_limits_comes_an_error)
{
   expect(gl_integer(GL_MAX_PATCH_VERTICES) == 32 && gl_integer(GL_MAX_TESS_GEN_LEVEL) == 64,
          "the limits are not the documented ones");
   glPatchParameteri(GL_PATCH_VERTICES, 33);
   expect_error(GL_INVALID_VALUE);

   struct gl_target target = gl_target_create(GL_RGBA8, 1, 1, 0);
   glDrawArrays(GL_PATCHES, 0, 3);
   expect_error(GL_INVALID_OPERATION);
   use_stages((struct stages){
      .evaluation = "layout(quads) in; out vec4 result; void main() { result = vec4(1); }"});
   glDrawArrays(GL_TRIANGLES, 0, 3);
   expect_error(GL_INVALID_OPERATION);
   gl_target_destroy(&target);
}

/* Nine million triangles that all show would take a gigabyte. Each patch adds 1 to each pixel. */
PROCESS_TEST(a_long_draw_takes_bounded_memory)
{
   setenv("BLENDPIPE_THREADS", "2", true);
   test_start_context(GL_API_COMPAT);
   struct canvas canvas = canvas_create(GL_RGBA32F, 128, 128, 0);
   use_stages((struct stages){
      .evaluation = "layout(quads) in; out vec4 result;"
                    "void main() {"
                    "   result = vec4(1);"
                    "   gl_Position = vec4(gl_TessCoord.xy * 2.0 - 1.0, 0, 1);"
                    "}",
      .fragment = "in vec4 result; out vec4 color; void main() { color = result; }"});
   set_levels(64);
   glPatchParameteri(GL_PATCH_VERTICES, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   blend_apply(&BLEND(GL_ONE, GL_ONE));
   glDrawArrays(GL_PATCHES, 0, 4);
   glFinish();

   const long before = gl_process_status("VmHWM");
   glDrawArrays(GL_PATCHES, 0, 1096);
   expect_canvas(&canvas, RGBA(1100, 1100, 1100, 1100));
   const long grown = gl_process_status("VmHWM") - before;
   expect(TEST_SANITIZED || grown < 256 << 10, "it took %ld KiB", grown);
   canvas_destroy(&canvas);
   gl_headless_stop();
}
