/* SPDX-License-Identifier: MIT */

/* Random indices reach nothing outside their buffer, image or array. A far one would meet a guard
 * page, and a near one would change a neighbour or read it. */

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "glutil/random.h"
#include "storage.h"

#define COUNT 4096
#define MARK 0x5a5a5a5a

#define HEAD                                                                                       \
   GLSL_460 "layout(local_size_x = 32) in;"                                                        \
            "layout(std430, binding = 0) buffer Indices { int indices[]; };"                       \
            "layout(std430, binding = 1) buffer Results { uint results[]; };"

static int32_t indices[COUNT];
static GLuint results[COUNT], result_buffer;

/* Indices within `size`, just outside, anywhere, and where a product with a stride would wrap
 * round. Some are in runs that cross an end, as vectors are loaded whole. */
static void
start(int size)
{
   setenv("BLENDPIPE_DEBUG", "guards", true);
   setenv("BLENDPIPE_THREADS", "1", true);
   test_start_context(GL_API_COMPAT);

   uint64_t random = 13;
   for (int i = 0; i < COUNT; i++) {
      const uint32_t near = random_int(&random, -20, size + 20), bits = random_bits(&random);
      const uint32_t choices[] = {near, bits, near + (bits << random_int(&random, 26, 31))};
      indices[i] = i < 256 ? i % 128 - 61 + i / 128 * size : (int32_t)choices[i % 3];
   }
   storage_create(0, indices, sizeof(indices));
   result_buffer = storage_create(1, NULL, sizeof(results));
}

static void
run(const char *source)
{
   use_compute_shader(source);
   glDispatchCompute(COUNT / 32, 1, 1);
   glMemoryBarrier(GL_ALL_BARRIER_BITS);
   storage_read(result_buffer, results, sizeof(results));
   expect_error(GL_NO_ERROR);
}

static void
expect_results(int size, GLuint inside)
{
   for (int i = 0; i < COUNT; i++) {
      const GLuint wanted = indices[i] >= 0 && indices[i] < size ? inside : 0;
      if (!expect(results[i] == wanted, "index %d gave %#x", indices[i], results[i]))
         break;
   }
}

/* The program's own pages, with no slack between them and their guards. */
static GLuint
create_pinned_buffer(size_t size)
{
   const size_t guard = (size_t)1 << 32;
   char *mapping = mmap(NULL, size + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   if (mapping == MAP_FAILED || mprotect(mapping + guard, size, PROT_READ | PROT_WRITE))
      gl_die("cannot map guard pages");
   memset(mapping + guard, MARK & 255, size);
   return gl_buffer_create(GL_EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD, mapping + guard, size);
}

PROCESS_TEST(wild_indices_stay_within_a_buffer)
{
   const int size = (int)sysconf(_SC_PAGESIZE) / 16;
   start(size);
   const GLuint buffer = create_pinned_buffer((size_t)size * 16);
   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 2, buffer);
   run(HEAD "layout(std430, binding = 2) buffer Cells { uvec4 cells[]; };"
            "void main() {"
            "   int i = indices[gl_GlobalInvocationID.x];"
            "   int in_a_run = indices[gl_WorkGroupID.x] + int(gl_LocalInvocationIndex);"
            "   cells[in_a_run] = cells[in_a_run].wzyx;"
            "   cells[i].yz = uvec2(0x5a5a5a5a);"
            "   results[gl_GlobalInvocationID.x] = atomicOr(cells[i].w, 2u) | cells[i].x;"
            "}");
   expect_results(size, MARK);

   GLuint texture;
   glCreateTextures(GL_TEXTURE_BUFFER, 1, &texture);
   glTextureBuffer(texture, GL_RGBA32UI, buffer);
   glBindImageTexture(0, texture, 0, GL_FALSE, 0, GL_READ_WRITE, GL_RGBA32UI);
   glBindTextureUnit(0, texture);
   run(HEAD
       "layout(binding = 0, rgba32ui) uniform uimageBuffer image; uniform usamplerBuffer texels;"
       "void main() {"
       "   int i = indices[gl_GlobalInvocationID.x];"
       "   imageStore(image, i, uvec4(0x5a5a5a5a));"
       "   results[gl_GlobalInvocationID.x] = imageLoad(image, i).x | texelFetch(texels, i).y;"
       "}");
   expect_results(size, MARK);
}

PROCESS_TEST(wild_indices_stay_within_a_range_of_a_buffer)
{
   GLuint words[3][64];
   start(61);
   memset(words, MARK & 255, sizeof(words));
   const GLuint buffer = storage_create(2, words, sizeof(words));
   glBindBufferRange(GL_SHADER_STORAGE_BUFFER, 2, buffer, sizeof(words[0]), 61 * sizeof(GLuint));
   run(HEAD "layout(std430, binding = 2) coherent buffer Words { uint words[]; };"
            "void main() {"
            "   int i = indices[gl_GlobalInvocationID.x];"
            "   words[i] = 7u; memoryBarrier();"
            "   results[gl_GlobalInvocationID.x] = atomicMax(words[i], 7u);"
            "}");
   expect_results(61, 7);
   storage_read(buffer, words, sizeof(words));
   for (int i = 0; i < 3 * 64; i++)
      expect(words[i / 64][i % 64] == (i >= 64 && i < 64 + 61 ? 7 : MARK), "word %d is wrong", i);
}

/* The image is the middle layer of three. */
PROCESS_TEST(wild_coordinates_stay_within_an_image)
{
   GLuint texels[3][21][21], texture;
   start(21);
   memset(texels, MARK & 255, sizeof(texels));
   glCreateTextures(GL_TEXTURE_2D_ARRAY, 1, &texture);
   glTextureStorage3D(texture, 1, GL_R32UI, 21, 21, 3);
   glTextureSubImage3D(texture, 0, 0, 0, 0, 21, 21, 3, GL_RED_INTEGER, GL_UNSIGNED_INT, texels);
   glBindImageTexture(0, texture, 0, GL_FALSE, 1, GL_READ_WRITE, GL_R32UI);
   run(HEAD "layout(binding = 0, r32ui) coherent uniform uimage2D image;"
            "void main() {"
            "   int i = indices[gl_GlobalInvocationID.x];"
            "   imageStore(image, ivec2(i, 0), uvec4(7));"
            "   imageAtomicExchange(image, ivec2(0, i), 7u); memoryBarrier();"
            "   results[gl_GlobalInvocationID.x] ="
            "      imageLoad(image, ivec2(0, i)).x | imageAtomicOr(image, ivec2(i, 0), 0u);"
            "}");
   expect_results(21, 7);
   glGetTextureImage(texture, 0, GL_RED_INTEGER, GL_UNSIGNED_INT, sizeof(texels), texels);
   for (int i = 0; i < 3 * 21 * 21; i++) {
      const int x = i % 21, y = i / 21 % 21, layer = i / 21 / 21;
      expect(texels[layer][y][x] == (layer == 1 && !(x && y) ? 7 : MARK), "texel %d is wrong", i);
   }
}

PROCESS_TEST(wild_indices_stay_within_shared_memory)
{
   start(100);
   run(HEAD "shared uint words[100];"
            "void main() {"
            "   int i = indices[gl_GlobalInvocationID.x];"
            "   words[i] = 6u; barrier();"
            "   atomicOr(words[i], 1u); barrier();"
            "   results[gl_GlobalInvocationID.x] = words[i];"
            "}");
   expect_results(100, 7);
}

/* A short array is in registers, a longer one on the stack, and a long one in the context's memory.
 * A neighbour stands on each side. */
PROCESS_TEST(wild_indices_stay_within_a_local_array)
{
#define LOCAL(size)                                                                                \
   HEAD "void main() {"                                                                            \
        "   uint id = gl_GlobalInvocationID.x, before[40], list[" #size "], after[40];"            \
        "   for (int k = 0; k < 40; k++) before[k] = after[k] = 0u;"                               \
        "   for (int k = 0; k < " #size "; k++) list[k] = 1u;"                                     \
        "   before[id % 40u] = after[id % 40u] = 8u;"                                              \
        "   uint old = list[indices[id]]; list[indices[id]] = 7u;"                                 \
        "   uint sum = 0u, changed = 0u;"                                                          \
        "   for (int k = 0; k < 40; k++) sum += before[k] + after[k];"                             \
        "   for (int k = 0; k < " #size "; k++) changed += list[k] - 1u;"                          \
        "   results[id] = 7u * old + changed + sum - 16u;"                                         \
        "}"
   start(300);
   run(LOCAL(3));
   expect_results(3, 13);
   run(LOCAL(30));
   expect_results(30, 13);
   run(LOCAL(300));
   expect_results(300, 13);
}
