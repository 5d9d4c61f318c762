/* SPDX-License-Identifier: MIT */

/* Shaders of draws that store: each invocation counts, in order where it asks, and no helper does.
 */

#include <stdlib.h>

#include "storage.h"

#define SIDE 128
#define COUNTS "layout(std430, binding = 0) buffer Counts { uint counts[]; };"

#define PLAIN_VERTICES GLSL_460 "void main() { gl_Position = ftransform(); }"

static GLuint
read_count(GLuint buffer)
{
   GLuint count;
   glFlush(); /* Mesa holds immediate vertices back, even past a barrier. */
   storage_read(buffer, &count, sizeof(count));
   glClearNamedBufferData(buffer, GL_R8, GL_RED, GL_UNSIGNED_BYTE, NULL);
   return count;
}

/* Without its atomic, each of these draws would be dropped, or drawn without its shader. */
TEST(no_fast_path_skips_a_shader_that_stores)
{
   struct canvas canvas = canvas_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&canvas.target);
   const GLuint buffer = storage_create(0, NULL, 4);
   const GLuint program = gl_program_create(
      PLAIN_VERTICES,
      GLSL_460 COUNTS "out vec4 color; void main() { atomicAdd(counts[0], 1u); color = vec4(0); }");

   for (int way = 0; way < 5; way++) {
      glUseProgram(program);
      glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
      glColorMask(way != 0, way != 0, way != 0, way != 0);
      if (way == 1)
         blend_apply(&BLEND(GL_ONE, GL_ONE));
      if (way == 2) {
         glEnable(GL_DEPTH_TEST);
         glDepthFunc(GL_NEVER);
      }
      draw_rectangle(RGBA(0, 0, 0, 0), 0, 0, SIDE, SIDE);

      glDisable(GL_BLEND);
      glDisable(GL_DEPTH_TEST);
      glUseProgram(0);
      if (way == 3)
         draw_rectangle(RGBA(1, 1, 1, 1), 0, 0, SIDE, SIDE);
      if (way == 4)
         glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
      const GLuint count = read_count(buffer);
      expect(count == SIDE * SIDE, "way %d ran %u invocations", way, count);
   }
   canvas_destroy(&canvas);
}

TEST(early_tests_keep_a_shader_from_storing)
{
   struct canvas canvas = canvas_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&canvas.target);
   const GLuint buffer = storage_create(0, NULL, 4);
   glClear(GL_DEPTH_BUFFER_BIT);
   glEnable(GL_DEPTH_TEST);
   gl_program_create(PLAIN_VERTICES,
                     GLSL_460 COUNTS "layout(early_fragment_tests) in;"
                                     "void main() { atomicAdd(counts[0], 1u); discard; }");
   draw_rectangle(RGBA(0, 0, 0, 0), 0, 0, 37, SIDE);
   draw_rectangle(RGBA(0, 0, 0, 0), 0, 0, SIDE, SIDE);
   const GLuint count = read_count(buffer);
   expect(count == SIDE * SIDE, "%u invocations ran", count);
   canvas_destroy(&canvas);
}

/* So many points that they are shaded together. Each has three helpers for its derivative. */
TEST(helpers_and_discarded_fragments_store_nothing)
{
   static GLuint counts[SIDE * SIDE];
   struct canvas canvas = canvas_create(GL_RGBA8, SIDE, SIDE, 0);
   const GLuint buffer = storage_create(0, NULL, sizeof(counts));
   gl_program_create(GLSL_460 "void main() {"
                              "   vec2 at = vec2(gl_VertexID % 64, gl_VertexID / 64) * 2.0 + 0.5;"
                              "   gl_Position = vec4(at / 64.0 - 1.0, 0, 1);"
                              "}",
                     GLSL_460 COUNTS
                     "void main() {"
                     "   ivec2 at = ivec2(gl_FragCoord);"
                     "   atomicAdd(counts[at.y * 128 + at.x], uint(dFdx(float(at.x * 3))));"
                     "   if (at.x % 6 == 0) discard;"
                     "   atomicAdd(counts[at.y * 128 + at.x], 1000u);"
                     "}");
   glDrawArraysInstanced(GL_POINTS, 0, 64 * 64, 10);
   storage_read(buffer, counts, sizeof(counts));
   for (int i = 0; i < SIDE * SIDE; i++) {
      const int x = i % SIDE, y = i / SIDE;
      const GLuint wanted = x % 2 || y % 2 ? 0 : x % 6 ? 10030 : 30;
      if (!expect(counts[i] == wanted, "pixel (%d, %d) has %u", x, y, counts[i]))
         break;
   }
   canvas_destroy(&canvas);
}

TEST(every_stage_of_a_draw_can_store)
{
   static const struct {
      GLenum stage;
      const char *source;
   } shaders[] = {
      {GL_VERTEX_SHADER, GLSL_460 COUNTS "void main() { atomicOr(counts[0], 1u << gl_VertexID); }"},
      {GL_TESS_CONTROL_SHADER, GLSL_460 COUNTS "layout(vertices = 5) out;"
                                               "void main() {"
                                               "   atomicAdd(counts[1], 1u);"
                                               "   gl_TessLevelOuter = float[](1, 3, 1, 1);"
                                               "}"},
      {GL_TESS_EVALUATION_SHADER,
       GLSL_460 COUNTS "layout(isolines) in;"
                       "void main() { atomicOr(counts[2], 1u << int(gl_TessCoord.x * 3.1)); }"},
      {GL_GEOMETRY_SHADER,
       GLSL_460 COUNTS "layout(lines, invocations = 2) in; layout(points, max_vertices = 1) out;"
                       "void main() { atomicAdd(counts[3], 1u); }"},
   };
   struct gl_target target = gl_target_create(GL_RGBA8, 1, 1, 0);
   const GLuint program = glCreateProgram(), buffer = storage_create(0, NULL, 16);
   for (size_t i = 0; i < ARRAY_SIZE(shaders); i++)
      gl_program_attach(program, shaders[i].stage, shaders[i].source);
   gl_program_link(program);
   glEnable(GL_RASTERIZER_DISCARD);
   glDrawArrays(GL_PATCHES, 0, 21);

   GLuint counts[4];
   storage_read(buffer, counts, sizeof(counts));
   expect(counts[0] == (1 << 21) - 1 && counts[1] == 7 * 5 && counts[2] == 15 && counts[3] == 7 * 6,
          "the stages stored %u, %u, %u and %u", counts[0], counts[1], counts[2], counts[3]);
   gl_target_destroy(&target);
}

/* A hash of the order in which large and small primitives reach each pixel. */
PROCESS_TEST(an_interlock_follows_the_order_of_primitives)
{
   enum {
      POINTS = 30000
   };
   static GLuint wanted[SIDE][SIDE], got[SIDE][SIDE];
   setenv("BLENDPIPE_THREADS", "7", true);
   test_start_context(GL_API_COMPAT);
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   const GLuint image = image_create(0, GL_R32UI, SIDE, SIDE);
   gl_program_create(
      GLSL_460 "flat out uint number;"
               "void main() {"
               "   number = uint(gl_VertexID);"
               "   gl_PointSize = number % 100u == 0u ? 40.0 : 2.0;"
               "   gl_Position = vec4(number / 3u % 9u, number % 5u, 0, 64) - vec4(4, 2, 0, 0);"
               "}",
      GLSL_460 "#extension GL_ARB_fragment_shader_interlock : require\n"
               "layout(pixel_interlock_ordered) in; flat in uint number;"
               "layout(binding = 0, r32ui) coherent uniform uimage2D image;"
               "void main() {"
               "   ivec2 at = ivec2(gl_FragCoord);"
               "   beginInvocationInterlockARB();"
               "   imageStore(image, at, imageLoad(image, at) * 31u + number);"
               "   endInvocationInterlockARB();"
               "}");
   glEnable(GL_PROGRAM_POINT_SIZE);
   glDrawArrays(GL_POINTS, 0, POINTS);
   glMemoryBarrier(GL_TEXTURE_UPDATE_BARRIER_BIT);
   glGetTextureImage(image, 0, GL_RED_INTEGER, GL_UNSIGNED_INT, sizeof(got), got);

   for (int n = 0; n < POINTS; n++) {
      const int size = n % 100 ? 2 : 40;
      const int left = 60 + n / 3 % 9 - size / 2, bottom = 62 + n % 5 - size / 2;
      for (int i = 0; i < size * size; i++) {
         GLuint *hash = &wanted[bottom + i / size][left + i % size];
         *hash = *hash * 31 + n;
      }
   }
   for (int i = 0; i < SIDE * SIDE; i++) {
      if (!expect(got[i / SIDE][i % SIDE] == wanted[i / SIDE][i % SIDE], "pixel %d is wrong", i))
         break;
   }
   expect_error(GL_NO_ERROR);
   gl_target_destroy(&target);
}

TEST(depth_and_stencil_are_fetched)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&canvas.target);
   glClearBufferfi(GL_DEPTH_STENCIL, 0, 1, 5);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_STENCIL_TEST);
   glDepthFunc(GL_ALWAYS);
   glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
   gl_program_create(
      "#version 300 es\nvoid main() {" COVER_TARGET "}",
      "#version 300 es\n"
      "#extension GL_ARM_shader_framebuffer_fetch_depth_stencil : require\n"
      "precision highp float; out vec4 color;"
      "void main() {"
      "   color = vec4(round(4.0 * gl_LastFragDepthARM), gl_LastFragStencilARM, 0, 1);"
      "}");
   glDrawArrays(GL_TRIANGLES, 0, 3);
   expect_canvas(&canvas, RGBA(4, 5, 0, 1));
   glDrawArraysInstanced(GL_TRIANGLES, 0, 3, 2);
   expect_canvas(&canvas, RGBA(2, 7, 0, 1));
   canvas_destroy(&canvas);
}
