/* SPDX-License-Identifier: MIT */

/* Frames of compute shaders, storage buffers, images and atomics. No picture depends on the order
 * in which invocations run. */

#include <stdlib.h>

#include "workload.h"

#define GLSL "#version 430\n"

static GLuint programs[3];

static GLuint
kernel_create(const char *source)
{
   const GLuint program = glCreateProgram();
   gl_program_attach(program, GL_COMPUTE_SHADER, source);
   gl_program_link(program);
   return program;
}

static void
dispatch(GLuint program, int columns, int rows)
{
   glUseProgram(program);
   glDispatchCompute(columns, rows, 1);
   glMemoryBarrier(GL_ALL_BARRIER_BITS);
}

static void
paint_haze(float u, float v, float color[4])
{
   for (int c = 0; c < 4; c++)
      color[c] = 0.3f + 0.25f * noise(u, v, 0.3f * (float)c, 6) + 0.1f * noise(u, v, 0.7f, 40);
}

static GLuint haze, levelled;

static void
prepare_levels(struct scene *scene)
{
#define LEVELS                                                                                     \
   GLSL "layout(std430, binding = 0) buffer Bins { uint bins[256]; };"                             \
        "layout(binding = 0, rgba8) writeonly uniform image2D target; uniform sampler2D image;"    \
        "ivec3 codes() {"                                                                          \
        "   return ivec3(255.0 * texelFetch(image, ivec2(gl_GlobalInvocationID) & 511, 0) + 0.5);" \
        "}"
   programs[0] = kernel_create(LEVELS "layout(local_size_x = 16, local_size_y = 16) in;"
                                      "shared uint counts[256];"
                                      "void main() {"
                                      "   uint i = gl_LocalInvocationIndex;"
                                      "   counts[i] = 0u; barrier();"
                                      "   atomicAdd(counts[codes().g], 1u); barrier();"
                                      "   if (counts[i] > 0u) atomicAdd(bins[i], counts[i]);"
                                      "}");
   programs[1] =
      kernel_create(LEVELS "layout(local_size_x = 1) in;"
                           "void main() { for (int i = 1; i < 256; i++) bins[i] += bins[i - 1]; }");
   programs[2] =
      kernel_create(LEVELS "layout(local_size_x = 16, local_size_y = 16) in;"
                           "void main() {"
                           "   ivec3 c = codes();"
                           "   vec4 below = vec4(bins[c.r], bins[c.g], bins[c.b], bins[255]);"
                           "   imageStore(target, ivec2(gl_GlobalInvocationID), below / below.a);"
                           "}");
   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0,
                    gl_buffer_create(GL_SHADER_STORAGE_BUFFER, NULL, sizeof(GLuint[256])));
   haze = texture_paint(GL_RGBA8, 512, paint_haze);
   levelled = gl_texture_create(GL_RGBA8, scene->width, scene->height, GL_NEAREST, GL_RGBA, NULL);
   glBindImageTexture(0, levelled, 0, GL_FALSE, 0, GL_WRITE_ONLY, GL_RGBA8);
}

static void
draw_levels(const struct scene *scene, const struct gl_target *frame)
{
   static GLuint copy;
   const int columns = (scene->width + 15) / 16, rows = (scene->height + 15) / 16;
   glBindTexture(GL_TEXTURE_2D, haze);
   for (int i = 0; i < scene->load; i++) {
      glClearBufferData(GL_SHADER_STORAGE_BUFFER, GL_R32UI, GL_RED_INTEGER, GL_UNSIGNED_INT, NULL);
      dispatch(programs[0], columns, rows);
      dispatch(programs[1], 1, 1);
      dispatch(programs[2], columns, rows);
   }
   if (!copy)
      copy = pass_create("void main() { color = texture(image, uv); }");
   glUseProgram(copy);
   draw_pass(frame, levelled);
}

const struct workload levels_workload = {
   "levels", "a histogram through shared memory and atomics, which then levels an image",
   prepare_levels, draw_levels};

static int spark_groups;

/* Each frame starts from the same sparks, so that its picture is always the same. */
static void
prepare_sparks(struct scene *scene)
{
#define SPARKS GLSL "layout(std430, binding = 0) buffer Sparks { vec4 sparks[]; };"
   spark_groups = scaled_count(scene, 200000) / 64 + 1;
   const size_t count = (size_t)spark_groups * 64 * 4;
   float *starts = gl_alloc(count * sizeof(float));
   for (size_t i = 0; i < count; i++)
      starts[i] = random_float(&scene->random, -1, 1);
   for (GLuint i = 0; i < 2; i++) {
      glBindBufferBase(GL_SHADER_STORAGE_BUFFER, i,
                       gl_buffer_create(GL_SHADER_STORAGE_BUFFER, starts, count * sizeof(float)));
   }
   free(starts);

   programs[0] = kernel_create(
      SPARKS
      "layout(std430, binding = 1) readonly buffer Starts { vec4 starts[]; };"
      "layout(local_size_x = 64) in; uniform int steps = 32;"
      "void main() {"
      "   vec4 s = starts[gl_GlobalInvocationID.x] * vec4(1, 1, 0.2, 0.2);"
      "   for (int i = 0; i < steps; i++) {"
      "      s.zw += 0.02 * (s.yx * vec2(1, -1) - s.xy) * inversesqrt(dot(s.xy, s.xy) + 0.3);"
      "      s.xy += 0.03 * s.zw;"
      "   }"
      "   sparks[gl_GlobalInvocationID.x] = s;"
      "}");
   programs[1] =
      gl_program_create(SPARKS "out vec4 glow;"
                               "void main() {"
                               "   vec4 s = sparks[gl_VertexID];"
                               "   gl_Position = vec4(s.xy, 0, 1);"
                               "   glow = vec4(abs(s.zw), 0.5, 1) / 40.0;"
                               "}",
                        GLSL "in vec4 glow; out vec4 color; void main() { color = glow; }");
   GLuint array;
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   glPointSize(2);
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
}

static void
draw_sparks(const struct scene *scene, const struct gl_target *frame)
{
   dispatch(programs[0], spark_groups, 1);
   glUseProgram(programs[1]);
   glDrawArrays(GL_POINTS, 0, spark_groups * 64);
}

const struct workload sparks_workload = {
   "sparks", "200,000 particles moved by a compute shader, and drawn from its buffer",
   prepare_sparks, draw_sparks};
