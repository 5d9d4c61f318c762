/* SPDX-License-Identifier: MIT */

/* What GLSL 4.60 adds to shaders beside storage and tessellation; SPIR-V; and several views. */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "canvas.h"
#include "glutil/random.h"

/* More than a vector, and no multiple of one. */
#define COUNT 37

#define VERSION "#version 460\n#extension GL_ARB_gpu_shader_int64 : require\n"

#define WHOLE_TARGET "gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, 1);"

/* Draws COUNT points, and reads what the shader's own layout sends to each of two buffers. */
static void
capture(void *first, void *second, size_t size)
{
   struct gl_target target = gl_target_create(GL_RGBA8, 1, 1, 0);
   GLuint buffers[2];
   for (int i = 0; i < 2; i++) {
      buffers[i] = gl_buffer_create(GL_TRANSFORM_FEEDBACK_BUFFER, NULL, size);
      glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, i, buffers[i]);
   }
   glEnable(GL_RASTERIZER_DISCARD);
   glBeginTransformFeedback(GL_POINTS);
   glDrawArrays(GL_POINTS, 0, COUNT);
   glEndTransformFeedback();
   glDisable(GL_RASTERIZER_DISCARD);
   glGetNamedBufferSubData(buffers[0], 0, size, first);
   if (second)
      glGetNamedBufferSubData(buffers[1], 0, size, second);
   glDeleteBuffers(2, buffers);
   gl_target_destroy(&target);
}

static GLuint
use_vertex_stages(const char *vertex, const char *geometry)
{
   const GLuint program = glCreateProgram();
   gl_program_attach(program, GL_VERTEX_SHADER, vertex);
   if (geometry)
      gl_program_attach(program, GL_GEOMETRY_SHADER, geometry);
   gl_program_link(program);
   return program;
}

/* The bits go in as they are, so they may be integers too. */
static void
set_wide_attribute(const void *values, int components)
{
   gl_buffer_create(GL_ARRAY_BUFFER, values, sizeof(double[COUNT]) * components);
   glVertexAttribLPointer(0, components, GL_DOUBLE, 0, NULL);
   glEnableVertexAttribArray(0);
}

TEST(doubles_are_rounded_as_in_c)
{
   double in[COUNT][4], out[COUNT][8];
   uint64_t random = 1;
   for (int i = 0; i < 4 * COUNT; i++)
      in[i / 4][i % 4] =
         ldexp((double)(int32_t)random_bits(&random) / 7, random_int(&random, -60, 9));

   const GLuint program = use_vertex_stages(
      VERSION
      "layout(location = 0) in dvec4 a; uniform double u[3];"
      "layout(xfb_offset = 0) flat out dvec4 one; layout(xfb_offset = 32) flat out dvec4 two;"
      "void main() {"
      "   double list[20];"
      "   for (int i = 0; i < 20; i++) list[i] = a.w * i;"
      "   precise dvec4 exact = dvec4(a.x * a.y + a.z, a.x / a.w, sqrt(abs(a.z)), list[gl_VertexID "
      "% 20]);"
      "   one = exact;"
      "   precise dvec4 rounded = dvec4(floor(a.x), roundEven(a.y), float(a.z), u[gl_VertexID % "
      "3]);"
      "   two = rounded;"
      "}",
      NULL);
   glUniform1dv(glGetUniformLocation(program, "u"), 3, in[0]);
   set_wide_attribute(in, 4);
   capture(out, NULL, sizeof(out));

   for (int i = 0; i < COUNT; i++) {
      const double *a = in[i];
      const volatile double product = a[0] * a[1];
      const double wanted[] = {product + a[2], a[0] / a[3], sqrt(fabs(a[2])), a[3] * (i % 20),
                               floor(a[0]),    rint(a[1]),  (float)a[2],      in[0][i % 3]};
      for (int j = 0; j < 8; j++)
         expect(out[i][j] == wanted[j], "result %d of %d is %a, not %a", j, i, out[i][j],
                wanted[j]);
   }
}

TEST(wide_integers_keep_to_nested_bounds)
{
   int64_t in[COUNT], out[COUNT][4];
   for (int i = 0; i < COUNT; i++)
      in[i] = (i - COUNT / 2) * (INT64_C(1) << 32);

   use_vertex_stages(VERSION
                     "layout(location = 0) in int64_t a;"
                     "layout(xfb_offset = 0) flat out i64vec4 o;"
                     "const int64_t big = 0x500000000l;"
                     "void main() {"
                     "   o.xy = min(min(i64vec2(big, 1), i64vec2(a)), i64vec2(2, big));"
                     "   o.z = max(max(a, -big), 1l);"
                     "   o.w = int64_t(min(min(uint64_t(a), uint64_t(-big)), uint64_t(big)));"
                     "}",
                     NULL);
   set_wide_attribute(in, 1);
   capture(out, NULL, sizeof(out));

   for (int i = 0; i < COUNT; i++) {
      const int64_t a = in[i], big = INT64_C(5) << 32;
      const int64_t wanted[] = {a < 2 ? a : 2, a < 1 ? a : 1, a > 1 ? a : 1,
                                a >= 0 && a < big ? a : big};
      expect(!memcmp(out[i], wanted, sizeof(wanted)), "vertex %d is wrong", i);
   }
}

TEST(wide_integers_wrap_and_never_trap)
{
   int64_t in[COUNT][2] = {{INT64_MIN, -1}, {5, 0}, {-1, INT64_MAX}, {INT64_MIN, 1}}, out[COUNT][6];
   uint64_t random = 2;
   for (int i = 8; i < 2 * COUNT; i++) {
      const uint64_t high = random_bits(&random), low = random_bits(&random);
      in[i / 2][i % 2] = (int64_t)(high << 32 | low) >> random_int(&random, 0, 60);
   }

   use_vertex_stages(
      VERSION
      "layout(location = 0) in i64vec2 a;"
      "layout(xfb_offset = 0) flat out i64vec4 one; layout(xfb_offset = 32) flat out i64vec2 two;"
      "void main() {"
      "   u64vec2 u = u64vec2(a);"
      "   one = i64vec4(a.x * a.y, a.x / a.y, int64_t(u.x / u.y), a.x >> gl_VertexID);"
      "   precise int64_t rounded = int64_t(double(a.x >> 2));"
      "   two = i64vec2(rounded, max(a.x, a.y));"
      "}",
      NULL);
   set_wide_attribute(in, 2);
   capture(out, NULL, sizeof(out));

   for (int i = 0; i < COUNT; i++) {
      const int64_t x = in[i][0], y = in[i][1];
      const uint64_t u = x, v = y;
      const int64_t wanted[] = {(int64_t)(u * v),          !y ? -1 : y == -1 ? (int64_t)-u : x / y,
                                v ? (int64_t)(u / v) : -1, x >> i,
                                (int64_t)(double)(x >> 2), x > y ? x : y};
      for (int j = 0; j < 6; j++)
         expect(out[i][j] == wanted[j], "result %d of %d is %lld", j, i, (long long)out[i][j]);
   }
}

TEST(geometry_instances_fill_their_streams_in_order)
{
   int out[2][COUNT * 5];
   use_vertex_stages(VERSION "void main() {}", VERSION
                     "layout(points, invocations = 5) in; layout(points, max_vertices = 2) out;"
                     "layout(stream = 0, xfb_buffer = 0, xfb_offset = 0) flat out int each;"
                     "layout(stream = 3, xfb_buffer = 1, xfb_offset = 0) flat out int odd;"
                     "void main() {"
                     "   int number = 5 * gl_PrimitiveIDIn + gl_InvocationID;"
                     "   if (number % 2 == 1) { odd = -number; EmitStreamVertex(3); }"
                     "   each = number; EmitStreamVertex(0);"
                     "}");
   capture(out[0], out[1], sizeof(out[0]));
   for (int i = 0; i < COUNT * 5; i++)
      expect(out[0][i] == i && (i % 2 == 0 || out[1][i / 2] == -i), "point %d is wrong", i);
}

TEST(subroutines_and_blocks_are_chosen_at_run_time)
{
   const GLuint program = use_vertex_stages(
      VERSION "layout(binding = 0) uniform Block { int value; } blocks[3]; uniform int chosen;"
              "layout(xfb_offset = 0) flat out int result;"
              "subroutine int rule(int x); subroutine uniform rule apply;"
              "layout(index = 0) subroutine(rule) int twice(int x) { return 2 * x; }"
              "layout(index = 1) subroutine(rule) int reversed(int x) { return bitfieldReverse(x) "
              ">> 24 & 255; }"
              "void main() { result = apply(gl_VertexID % 2) + blocks[chosen].value; }",
      NULL);
   for (int i = 0; i < 3; i++)
      glBindBufferBase(GL_UNIFORM_BUFFER, i,
                       gl_buffer_create(GL_UNIFORM_BUFFER, (int[4]){1000 * i}, 16));

   for (GLuint round = 0; round < 6; round++) {
      int out[COUNT];
      glUniform1i(glGetUniformLocation(program, "chosen"), round / 2);
      glUniformSubroutinesuiv(GL_VERTEX_SHADER, 1, &(GLuint){round % 2});
      capture(out, NULL, sizeof(out));
      for (int i = 0; i < COUNT; i++)
         expect(out[i] == (int)(round / 2 * 1000 + i % 2 * (round % 2 ? 128 : 2)), "%d gave %d", i,
                out[i]);
   }
}

TEST(inputs_are_interpolated_anywhere_in_a_pixel)
{
   for (int samples = 2; samples <= 8; samples *= 2) {
      struct canvas canvas = canvas_create(GL_RGBA32F, 16, 4, samples);
      gl_program_create(VERSION "out vec2 place; void main() {" WHOLE_TARGET
                                "place = (gl_Position.xy + 1.0) * vec2(8, 2); }",
                        VERSION
                        "in vec2 place; out vec4 color;"
                        "void main() {"
                        "   int x = int(gl_FragCoord.x);"
                        "   color = vec4(interpolateAtSample(place, x % gl_NumSamples),"
                        "                interpolateAtOffset(place, vec2(x / 16.0 - 0.5, -0.25)));"
                        "}");
      glDrawArrays(GL_TRIANGLES, 0, 3);
      canvas_read_sample(&canvas, 1);
      for (int i = 0; i < canvas.pixels; i++) {
         const int x = i % 16, y = i / 16;
         float at[2] = {0};
         glGetMultisamplefv(GL_SAMPLE_POSITION, x % samples, at);
         expect_pixel(&canvas, i, RGBA(x + at[0], y + at[1], x + x / 16.0, y + 0.25), 0x1p-16);
      }
      canvas_destroy(&canvas);
   }
}

TEST(gathers_take_far_offsets)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 64, 1, 0);
   uint8_t texels[2][128];
   for (int i = 0; i < 256; i++)
      texels[i / 128][i % 128] = i;
   gl_texture_create(GL_R8, 128, 2, GL_NEAREST, GL_RED, texels);
   gl_program_create(
      VERSION "void main() {" WHOLE_TARGET "}",
      VERSION "uniform sampler2D image; out vec4 color;"
              "const ivec2 four[] = {ivec2(-32, 0), ivec2(31, 0), ivec2(0, 1), ivec2(5, 0)};"
              "void main() {"
              "   ivec2 offset = ivec2(int(gl_FragCoord.x) - 32, 0);"
              "   color = round(255.0 * vec4(textureGatherOffset(image, vec2(0.5), offset).x,"
              "                              textureGatherOffsets(image, vec2(0.5), four).xyz));"
              "}");
   glDrawArrays(GL_TRIANGLES, 0, 3);
   canvas_read(&canvas);
   for (int x = 0; x < 64; x++)
      expect_pixel(&canvas, x, RGBA(128 + 63 + x - 32, 63 - 32, 63 + 31, 128 + 63), 0);
   canvas_destroy(&canvas);
}

#define OP(code, ...)                                                                              \
   (uint32_t)(sizeof((uint32_t[]){code, __VA_ARGS__}) / 4) << 16 | (code), __VA_ARGS__

/* result = gl_VertexID * factor, where that is specialisation constant 0. */
TEST(spir_v_is_specialised_and_run)
{
   enum {
      MAIN = 1,
      VOID,
      FUNCTION,
      INT,
      IN,
      OUT,
      ID,
      RESULT,
      FACTOR,
      LABEL,
      LOADED,
      PRODUCT,
      BOUND
   };
   /* clang-format off */
   static const uint32_t module[] = {
      0x07230203, 0x10000, 0, BOUND, 0,
      OP(17, 1), OP(17, 53),                       /* Capability Shader, TransformFeedback */
      OP(14, 0, 1),                                /* MemoryModel Logical GLSL450 */
      OP(15, 0, MAIN, 0x6e69616d, 0, ID, RESULT),  /* EntryPoint Vertex "main" */
      OP(16, MAIN, 11),                            /* ExecutionMode Xfb */
      OP(71, ID, 11, 5), OP(71, FACTOR, 1, 0),     /* Decorate BuiltIn VertexId, SpecId */
      OP(71, RESULT, 30, 0), OP(71, RESULT, 35, 0), /* Location, Offset */
      OP(71, RESULT, 36, 0), OP(71, RESULT, 37, 4), /* XfbBuffer, XfbStride */
      OP(19, VOID), OP(33, FUNCTION, VOID), OP(21, INT, 32, 1),
      OP(32, IN, 1, INT), OP(32, OUT, 3, INT),     /* TypePointer */
      OP(50, INT, FACTOR, 1),                      /* SpecConstant */
      OP(59, IN, ID, 1), OP(59, OUT, RESULT, 3),   /* Variable */
      OP(54, VOID, MAIN, 0, FUNCTION), OP(248, LABEL),
      OP(61, INT, LOADED, ID),                     /* Load */
      OP(132, INT, PRODUCT, LOADED, FACTOR),       /* IMul */
      OP(62, RESULT, PRODUCT),                     /* Store */
      1 << 16 | 253, 1 << 16 | 56,                 /* Return, FunctionEnd */
   };
   /* clang-format on */
   const GLuint program = glCreateProgram(), shader = glCreateShader(GL_VERTEX_SHADER);
   glShaderBinary(1, &shader, GL_SHADER_BINARY_FORMAT_SPIR_V, module, sizeof(module));
   GL_EXTENSION_FUNCTION(glSpecializeShader)(shader, "main", 1, &(GLuint){0}, &(GLuint){41});
   glAttachShader(program, shader);
   gl_program_link(program);

   int out[COUNT];
   capture(out, NULL, sizeof(out));
   for (int i = 0; i < COUNT; i++)
      expect(out[i] == 41 * i, "vertex %d gave %d", i, out[i]);
}

/* Layers 1 to 3 of five are the views. Small points take another way to the bins than a triangle.
 */
TEST(each_view_goes_to_its_layer)
{
   uint8_t pixels[5][8][4] = {0};
   GLuint texture, framebuffer;
   test_require_extension("GL_OVR_multiview2");
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
   glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA8, 8, 1, 5, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   GL_EXTENSION_FUNCTION(glFramebufferTextureMultiviewOVR)(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0,
                                                           texture, 0, 1, 3);
   glViewport(0, 0, 8, 1);
   glClearColor(0, 0, 0, 1 / 255.0f);
   glClear(GL_COLOR_BUFFER_BIT);

   const GLuint program = gl_program_create(
      VERSION "#extension GL_OVR_multiview2 : require\n"
              "layout(num_views = 3) in; uniform bool points; flat out uint view;"
              "void main() {"
              "   view = gl_ViewID_OVR;" WHOLE_TARGET
              "   if (points) gl_Position = vec4((gl_VertexID + view + 0.5) / 4.0 - 1.0, 0, 0, 1);"
              "}",
      VERSION "#extension GL_OVR_multiview2 : require\n"
              "flat in uint view; out vec4 color;"
              "void main() { color = vec4(view, gl_ViewID_OVR, 1, 0) / 255.0; }");
   blend_apply(&BLEND(GL_ONE, GL_ONE));
   glDrawArrays(GL_TRIANGLES, 0, 3);
   glUniform1i(glGetUniformLocation(program, "points"), true);
   glDrawArrays(GL_POINTS, 0, 4);

   glGetTexImage(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (int i = 0; i < 5 * 8; i++) {
      const int view = i / 8 - 1, x = i % 8;
      const int layers = view < 0 || view > 2 ? 0 : 1 + (x >= view && x < view + 4);
      const uint8_t wanted[] = {layers * view, layers * view, layers, layers > 0},
                    *got = pixels[i / 8][x];
      expect(!memcmp(got, wanted, 4), "pixel %d of layer %d is (%d, %d, %d, %d)", x, i / 8, got[0],
             got[1], got[2], got[3]);
   }
}
