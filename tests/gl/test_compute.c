/* SPDX-License-Identifier: MIT */

/* Compute shaders: their grids, barriers, atomics and limits, and their order among draws. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "storage.h"

#define WORDS "layout(std430, binding = 0) buffer Words { uint words[]; };"

/* Sizes below a vector share one, and the others end in part of one or do not. */
TEST(each_invocation_runs_once_with_its_own_numbers)
{
   static const unsigned sizes[][3] = {{1, 1, 1}, {3, 1, 1}, {2, 2, 2},  {16, 1, 1},
                                       {8, 8, 1}, {5, 3, 7}, {32, 4, 8}, {1, 1, 64}};
   static const unsigned grid[] = {7, 3, 2};
   for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
      const unsigned *s = sizes[i], width = s[0] * grid[0], height = s[1] * grid[1];
      const unsigned count = width * height * s[2] * grid[2];
      char source[512];
      snprintf(source, sizeof(source),
               GLSL_460
               "layout(local_size_x = %u, local_size_y = %u, local_size_z = %u) in;" WORDS
               "void main() {"
               "   uvec3 at = gl_GlobalInvocationID, size = gl_NumWorkGroups * gl_WorkGroupSize;"
               "   words[(at.z * size.y + at.y) * size.x + at.x] +="
               "      1u + gl_LocalInvocationIndex + (gl_WorkGroupID.x << 16);"
               "}",
               s[0], s[1], s[2]);
      use_compute_shader(source);
      const GLuint buffer = storage_create(0, NULL, count * sizeof(GLuint));
      glDispatchCompute(grid[0], grid[1], grid[2]);
      glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);
      gl_buffer_create(GL_DISPATCH_INDIRECT_BUFFER, grid, sizeof(grid));
      glDispatchComputeIndirect(0);

      GLuint *words = gl_alloc(count * sizeof(GLuint));
      storage_read(buffer, words, count * sizeof(GLuint));
      test_note("groups of %ux%ux%u", s[0], s[1], s[2]);
      for (unsigned at = 0; at < count; at++) {
         const unsigned x = at % width, y = at / width % height, z = at / width / height;
         const unsigned index = (z % s[2] * s[1] + y % s[1]) * s[0] + x % s[0];
         if (!expect(words[at] == 2 * (1 + index + (x / s[0] << 16)), "word %u is %u", at,
                     words[at]))
            break;
      }
      free(words);
   }
}

TEST(barriers_in_a_loop_make_prefix_sums)
{
   enum {
      SIZE = 1000,
      GROUPS = 9
   };
   static GLuint words[GROUPS][SIZE];
   for (unsigned i = 0; i < GROUPS * SIZE; i++)
      words[i / SIZE][i % SIZE] = i * i;
   use_compute_shader(GLSL_460
                      "layout(local_size_x = 1000) in; shared uint sums[1000];" WORDS
                      "uniform uint limit = 1000u;"
                      "void main() {"
                      "   uint i = gl_LocalInvocationIndex, kept[40];"
                      "   sums[i] = kept[i % 40u] = words[gl_GlobalInvocationID.x];"
                      "   for (uint step = 1u; step < limit; step *= 2u) {"
                      "      barrier();"
                      "      uint before = i >= step ? sums[i - step] : 0u;"
                      "      barrier();"
                      "      sums[i] += before;"
                      "   }"
                      "   words[gl_GlobalInvocationID.x] = sums[i] - kept[(i + limit) % 40u];"
                      "}");
   const GLuint buffer = storage_create(0, words, sizeof(words));
   glDispatchCompute(GROUPS, 1, 1);
   storage_read(buffer, words, sizeof(words));
   for (unsigned i = 0, sum = 0; i < GROUPS * SIZE; sum += i * i, i++) {
      sum = i % SIZE ? sum : 0;
      if (!expect(words[i / SIZE][i % SIZE] == sum, "word %u is wrong", i))
         break;
   }
}

PROCESS_TEST(atomics_lose_nothing_between_threads)
{
   enum {
      COUNT = 64 * 4000
   };
   setenv("BLENDPIPE_THREADS", "7", true);
   test_start_context(GL_API_COMPAT);
   use_compute_shader(GLSL_460 "layout(local_size_x = 64) in; shared uint in_group;" WORDS
                               "layout(binding = 0, r32ui) uniform uimage2D image;"
                               "layout(binding = 0) uniform atomic_uint counter;"
                               "void main() {"
                               "   uint i = gl_GlobalInvocationID.x;"
                               "   in_group = 0u; barrier();"
                               "   words[8u + atomicCounterIncrement(counter)] += 1u;"
                               "   atomicAdd(words[i % 3u], i);"
                               "   atomicMax(words[3], i);"
                               "   atomicAdd(words[4], atomicExchange(words[5], i));"
                               "   atomicAdd(words[6], atomicAdd(in_group, 1u));"
                               "   imageAtomicAdd(image, ivec2(i % 2u, 0), 1u);"
                               "}");
   static GLuint words[8 + COUNT];
   GLuint sums[3] = {0}, texels[2];
   const GLuint buffer = storage_create(0, NULL, sizeof(words));
   const GLuint image = image_create(0, GL_R32UI, 2, 1);
   glBindBufferBase(GL_ATOMIC_COUNTER_BUFFER, 0, storage_create(1, NULL, 4));
   glDispatchCompute(COUNT / 64, 1, 1);
   glMemoryBarrier(GL_TEXTURE_UPDATE_BARRIER_BIT);
   glGetTextureImage(image, 0, GL_RED_INTEGER, GL_UNSIGNED_INT, sizeof(texels), texels);
   storage_read(buffer, words, sizeof(words));

   unsigned tickets = 0;
   for (unsigned i = 0; i < COUNT; i++) {
      sums[i % 3] += i;
      tickets += words[8 + i] == 1;
   }
   expect(tickets == COUNT, "%u counts came once", tickets);
   expect(!memcmp(sums, words, sizeof(sums)), "a sum is wrong");
   expect(words[3] == COUNT - 1, "the greatest is %u", words[3]);
   expect(words[4] + words[5] == sums[0] + sums[1] + sums[2], "an exchange lost a value");
   expect(words[6] == COUNT / 2 * 63, "shared memory gave %u", words[6]);
   expect(texels[0] == COUNT / 2 && texels[1] == COUNT / 2, "the image has %u", texels[0]);
   expect_error(GL_NO_ERROR);
}

/* Each stage of this chain reads, in another way, what a dispatch has just written. */
PROCESS_TEST(draws_and_dispatches_see_what_a_dispatch_wrote)
{
   setenv("BLENDPIPE_DEBUG", "delays", true);
   setenv("BLENDPIPE_THREADS", "7", true);
   test_start_context(GL_API_COMPAT);
   struct canvas canvas = canvas_create(GL_RGBA32F, 128, 128, 0);
   const GLuint writer = use_compute_shader(
      GLSL_460 "layout(local_size_x = 1) in; layout(location = 0) uniform uint n;" WORDS
               "void main() {"
               "   words[0] = words[1] = 16u; words[2] = 1u;"       /* a grid */
               "   words[4] = 3u; words[5] = 1u; words[6] = 12u;"   /* a draw */
               "   words[12] = 0u; words[13] = 1u; words[14] = 2u;" /* its indices */
               "   for (int i = 16; i < 20; i++) words[i] = floatBitsToUint(float(n));"
               "}");
   const GLuint painter = use_compute_shader(
      GLSL_460
      "layout(local_size_x = 8, local_size_y = 8) in;" WORDS
      "layout(binding = 0, r32f) uniform image2D image;"
      "void main() {"
      "   imageStore(image, ivec2(gl_GlobalInvocationID), vec4(uintBitsToFloat(words[16])));"
      "}");
   const GLuint drawer = gl_program_create(
      GLSL_460
      "in float position; out float fetched; void main() { fetched = position;" COVER_TARGET "}",
      GLSL_460 "in float fetched; uniform sampler2D image; out vec4 color;"
               "layout(binding = 0) uniform Block { vec4 skipped[4]; float constant; };"
               "void main() {"
               "   color = vec4(fetched, constant, texelFetch(image, ivec2(gl_FragCoord), 0).x, 1);"
               "}");
   const GLuint buffer = storage_create(0, NULL, 80);
   static const GLenum targets[] = {GL_DISPATCH_INDIRECT_BUFFER, GL_DRAW_INDIRECT_BUFFER,
                                    GL_ELEMENT_ARRAY_BUFFER, GL_ARRAY_BUFFER};
   for (size_t i = 0; i < ARRAY_SIZE(targets); i++)
      glBindBuffer(targets[i], buffer);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
   glVertexAttribPointer(GL_ATTRIB_POSITION, 1, GL_FLOAT, GL_FALSE, 0, (void *)64);
   glEnableVertexAttribArray(GL_ATTRIB_POSITION);
   glBindTextureUnit(0, image_create(0, GL_R32F, 128, 128));
   glClear(GL_COLOR_BUFFER_BIT);
   blend_apply(&BLEND(GL_ONE, GL_ONE));

   for (unsigned n = 1; n <= 20; n++) {
      glUseProgram(writer);
      glUniform1ui(0, n);
      glDispatchCompute(1, 1, 1);
      glMemoryBarrier(GL_ALL_BARRIER_BITS);
      glUseProgram(painter);
      glDispatchComputeIndirect(0);
      glMemoryBarrier(GL_ALL_BARRIER_BITS);
      glUseProgram(drawer);
      glDrawElementsIndirect(GL_TRIANGLES, GL_UNSIGNED_INT, (void *)16);
      glMemoryBarrier(GL_ALL_BARRIER_BITS);
   }
   expect_canvas(&canvas, RGBA(210, 210, 210, 20));
   expect_error(GL_NO_ERROR);
   canvas_destroy(&canvas);
}

static bool
links(const char *source)
{
   GLint linked = 0;
   glGetProgramiv(glCreateShaderProgramv(GL_COMPUTE_SHADER, 1, &source), GL_LINK_STATUS, &linked);
   return linked;
}

#define SHARING(size, words)                                                                       \
   GLSL_460 "layout(local_size_x = " #size ") in; shared uint list[" #words "];" WORDS             \
            "void main() { list[words[0]] = 7u; barrier(); words[1] = list[words[0]]; }"

TEST(past_the_limits_of_compute_comes_an_error)
{
   expect(!links(SHARING(1025, 1)), "too large a group linked");
   expect(!links(SHARING(1, 8193)), "too much shared memory linked");

   GLuint words[] = {8191, 0};
   const GLuint buffer = storage_create(0, words, sizeof(words));
   use_compute_shader(SHARING(1024, 8192));
   glDispatchCompute(65536, 1, 1);
   expect_error(GL_INVALID_VALUE);
   glDispatchCompute(0, 1, 1);
   gl_buffer_create(GL_DISPATCH_INDIRECT_BUFFER, (GLuint[]){1, ~0u, 1}, 12);
   glDispatchComputeIndirect(0);
   storage_read(buffer, words, sizeof(words));
   expect(words[1] == 0, "a grid that is empty or too large ran");

   glDispatchCompute(1, 1, 1);
   storage_read(buffer, words, sizeof(words));
   expect(words[1] == 7, "the last shared word is %u", words[1]);
}
