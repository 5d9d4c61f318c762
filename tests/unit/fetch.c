/* SPDX-License-Identifier: MIT */

/* Vertex elements of each kind, read from buffers that end at a guard page. */

#include <math.h>

#include "tap.h"
#include "vertex/bp_fetch.h"

#define ELEMENTS 20

#define BYTES(type, ...) (const type[]){__VA_ARGS__}, sizeof((const type[]){__VA_ARGS__})

static const struct element {
   enum pipe_format format;
   const void *bytes;
   size_t size;
   double value[4];
   bool is_integer;
} elements[] = {
   {PIPE_FORMAT_R32_FLOAT, BYTES(float, 1.5f), {1.5, 0, 0, 1}},
   {PIPE_FORMAT_R32G32_FLOAT, BYTES(float, 1.5f, -2), {1.5, -2, 0, 1}},
   {PIPE_FORMAT_R32G32B32_FLOAT, BYTES(float, 1.5f, -2, 3), {1.5, -2, 3, 1}},
   {PIPE_FORMAT_R32G32B32A32_FLOAT, BYTES(float, 1.5f, -2, 3, 4), {1.5, -2, 3, 4}},
   {PIPE_FORMAT_R32G32_SINT, BYTES(int32_t, -7, INT32_MAX), {-7, INT32_MAX, 0, 1}, true},
   {PIPE_FORMAT_R32G32B32A32_UINT, BYTES(uint32_t, 1, 2, 3, 4), {1, 2, 3, 4}, true},
   {PIPE_FORMAT_R8G8B8_SINT, BYTES(int8_t, -128, 127, 5), {-128, 127, 5, 1}, true},
   {PIPE_FORMAT_R16_UINT, BYTES(uint16_t, 65535), {65535, 0, 0, 1}, true},
   {PIPE_FORMAT_R8G8B8A8_UNORM, BYTES(uint8_t, 0, 51, 255, 102), {0, 0.2, 1, 0.4}},
   {PIPE_FORMAT_B8G8R8A8_UNORM, BYTES(uint8_t, 0, 51, 255, 102), {1, 0.2, 0, 0.4}},
   {PIPE_FORMAT_R8G8B8_UNORM, BYTES(uint8_t, 255, 51, 0), {1, 0.2, 0, 1}},
   {PIPE_FORMAT_R8G8_SNORM, BYTES(int8_t, -128, 127), {-1, 1, 0, 1}},
   {PIPE_FORMAT_R16G16_UNORM, BYTES(uint16_t, 13107, 65535), {0.2, 1, 0, 1}},
   {PIPE_FORMAT_R16G16B16_SSCALED, BYTES(int16_t, -300, 2, 32767), {-300, 2, 32767, 1}},
   {PIPE_FORMAT_R32_USCALED, BYTES(uint32_t, 3000000000), {3e9, 0, 0, 1}},
   {PIPE_FORMAT_R32_FIXED, BYTES(int32_t, -0x18000), {-1.5, 0, 0, 1}},
   {PIPE_FORMAT_R16G16_FLOAT, BYTES(uint16_t, 0x3e00, 0xc000), {1.5, -2, 0, 1}},
   {PIPE_FORMAT_R64G64B64A64_FLOAT, BYTES(double, 0.1, 2, 3, 4), {0.1, 2, 3, 4}},
   {PIPE_FORMAT_R10G10B10A2_SNORM, BYTES(uint32_t, 511 | 512 << 10 | 3u << 30), {1, -1, 0, -1}},
   {PIPE_FORMAT_R11G11B10_FLOAT, BYTES(uint32_t, 15 << 6 | 16 << 17 | 14 << 27), {1, 2, 0.5, 1}},
};

static void
expect_lane(const struct element *element, bp_columns columns, unsigned lane, bool is_present)
{
   const bool has_w = element->value[3] != 1;
   for (unsigned c = 0; c < 4; c++) {
      const double wanted = is_present ? element->value[c] : c == 3 && !has_w;
      int32_t integer;
      memcpy(&integer, &columns[c][lane], sizeof(integer));
      const double got = element->is_integer ? (double)integer : columns[c][lane];
      expect(fabs(got - wanted) <= (element->is_integer ? 0 : 0x1p-23 * fabs(wanted)),
             "format %d, lane %u: component %u is %g, not %g", element->format, lane, c, got,
             wanted);
   }
}

/* The first, the last and some other elements hold the value, and the rest zeros. */
static void
test_element(const struct element *element, unsigned padding, bool guard_at_end)
{
   static const uint32_t wild[] = {ELEMENTS, ELEMENTS + 1, 1u << 28, 1u << 31, UINT32_MAX};
   const uint32_t stride = element->size + padding,
                  present = random_bits() | 1 | 1 << (ELEMENTS - 1);
   struct guarded buffer = guarded_alloc((ELEMENTS - 1) * stride + element->size, guard_at_end);
   for (unsigned i = 0; i < ELEMENTS; i++) {
      if (present >> i & 1)
         memcpy(buffer.bytes + i * stride, element->bytes, element->size);
   }

   _Alignas(64) uint32_t indices[BP_LANES] = {0, ELEMENTS - 1};
   const bool strays = random_below(2);
   for (unsigned lane = 2; lane < BP_LANES; lane++)
      indices[lane] = strays && lane % 3 == 0 ? wild[lane / 3 - 1] : random_below(ELEMENTS);

   const struct bp_fetch fetch = {(uintptr_t)buffer.bytes, stride, 0, ELEMENTS,
                                  bp_fetch_format(element->format)};
   _Alignas(64) bp_columns columns;
   bp_fetch(&fetch, indices, indices, 0, columns);
   for (unsigned lane = 0; lane < BP_LANES; lane++)
      expect_lane(element, columns, lane, indices[lane] < ELEMENTS && present >> indices[lane] & 1);
   guarded_free(&buffer);
}

/* Lane i has vertex 15 - i and instance i. Element n holds n + 1. */
static const struct {
   const char *name;
   uint32_t stride, divisor, base_instance;
   float first, sixth, last;
} steps[] = {
   {"without a divisor, the vertex picks the element", 4, 0, 3, 16, 11, 1},
   {"with a stride of 0, all read the first", 0, 0, 0, 1, 1, 1},
   {"with a divisor of 1, the instance picks it", 4, 1, 0, 1, 6, 16},
   {"the base instance is not divided", 4, 3, 4, 5, 6, 10},
   {"an instance past the buffer reads zeros", 4, 1, 10, 11, 16, 0},
   {"the greatest divisor stays on one element", 4, UINT32_MAX, 2, 3, 3, 3},
};

static void
test_step(unsigned index)
{
   _Alignas(64) uint32_t vertices[BP_LANES], instances[BP_LANES];
   _Alignas(64) bp_columns columns;
   float buffer[ELEMENTS];
   for (unsigned i = 0; i < ELEMENTS; i++)
      buffer[i] = (float)i + 1;
   for (unsigned lane = 0; lane < BP_LANES; lane++)
      vertices[BP_LANES - 1 - lane] = instances[lane] = lane;

   const struct bp_fetch fetch = {(uintptr_t)buffer, steps[index].stride, steps[index].divisor,
                                  ELEMENTS, bp_fetch_format(PIPE_FORMAT_R32_FLOAT)};
   bp_fetch(&fetch, vertices, instances, steps[index].base_instance, columns);
   const float *x = columns[0];
   expect(x[0] == steps[index].first && x[5] == steps[index].sixth && x[15] == steps[index].last,
          "they read %g, %g and %g", x[0], x[5], x[15]);
   tap_report("%s", steps[index].name);
}

int
main(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(elements); i++) {
      for (unsigned round = 0; round < 16; round++)
         test_element(&elements[i], round / 2, round % 2);
   }
   tap_report("each format gives its value at any alignment, and zeros outside its buffer");

   for (unsigned i = 0; i < ARRAY_SIZE(steps); i++)
      test_step(i);
   return tap_finish();
}
