/* SPDX-License-Identifier: MIT */

/* The many ways to hand a shape to OpenGL: vertex formats, buffer updates, indices and draw calls.
 */

#include <string.h>

#include "peer.h"

#define MAX_FIRST 300
#define MAX_SLOTS (MAX_FIRST + MAX_ELEMENTS)
#define MAX_STRIDE 96
#define MAX_BASE_INSTANCE 3

struct command {
   GLuint count, instances, first;
   GLint base_vertex;
   GLuint base_instance;
};

struct call {
   GLenum mode;
   struct command commands[MAX_RUNS];
   int count;
   /* Zero without indices. */
   int index_size;
   const uint8_t *indices;
   GLuint least_index, greatest_index;
};

/* What client arrays point to. */
static uint8_t arrays[BUFFER_INDICES + 1][MAX_SLOTS * MAX_STRIDE];

static bool
is_packed(GLenum type)
{
   return type == GL_INT_2_10_10_10_REV || type == GL_UNSIGNED_INT_2_10_10_10_REV;
}

static int
component_bytes(GLenum type)
{
   switch (type) {
   case GL_BYTE:
   case GL_UNSIGNED_BYTE: return 1;
   case GL_SHORT:
   case GL_UNSIGNED_SHORT:
   case GL_HALF_FLOAT: return 2;
   case GL_DOUBLE: return 8;
   default: return 4;
   }
}

static int
stored_components(const struct attribute *attribute)
{
   return is_packed(attribute->type) ? 1 : attribute->size == GL_BGRA ? 4 : attribute->size;
}

static struct attribute
random_payload(uint64_t *random)
{
   static const GLenum others[] = {GL_FLOAT, GL_HALF_FLOAT, GL_DOUBLE, GL_FIXED};
   static const GLenum packed[] = {GL_INT_2_10_10_10_REV, GL_UNSIGNED_INT_2_10_10_10_REV};
   struct attribute payload = {.size = random_int(random, 1, 4)};

   payload.normalized = !random_one_in(random, 3);
   if (random_one_in(random, 4)) {
      payload.type = RANDOM_PICK(random, others);
      payload.normalized = false;
   } else if (random_one_in(random, 4)) {
      payload.type = RANDOM_PICK(random, packed);
      payload.size = 4;
   } else {
      payload.type = GL_BYTE + random_int(random, 0, 5);
   }
   if (payload.normalized && (is_packed(payload.type) || payload.type == GL_UNSIGNED_BYTE) &&
       random_one_in(random, 2))
      payload.size = GL_BGRA;
   return payload;
}

/* Makes a normalised payload a whole number again. Others are exact, and have none. */
float
peer_payload_scale(const struct peer *peer)
{
   const struct attribute *payload = &peer->attributes[ATTRIBUTE_PAYLOAD];
   switch (payload->normalized ? payload->type : GL_NONE) {
   case GL_BYTE: return INT8_MAX;
   case GL_UNSIGNED_BYTE: return UINT8_MAX;
   case GL_SHORT: return INT16_MAX;
   case GL_UNSIGNED_SHORT: return UINT16_MAX;
   case GL_INT: return 0x1p15f;
   case GL_UNSIGNED_INT: return 0x1p16f;
   case GL_INT_2_10_10_10_REV: return 511;
   case GL_UNSIGNED_INT_2_10_10_10_REV: return 1023;
   default: return 0;
   }
}

void
peer_change_layout(struct peer *peer)
{
   static const GLenum place_types[] = {GL_FLOAT, GL_FLOAT, GL_SHORT, GL_INT, GL_DOUBLE, GL_FIXED};
   uint64_t *random = peer->random;
   struct attribute *attributes = peer->attributes;
   int strides[BUFFER_INSTANCES + 1] = {0};

   attributes[ATTRIBUTE_POSITION] = (struct attribute){RANDOM_PICK(random, place_types), 2};
   attributes[ATTRIBUTE_PAYLOAD] = random_payload(random);
   attributes[ATTRIBUTE_WORD] = (struct attribute){GL_BYTE + random_int(random, 0, 5)};
   attributes[ATTRIBUTE_WORD].size = random_int(random, 0, 4);
   attributes[ATTRIBUTE_SHIFT] = (struct attribute){RANDOM_PICK(random, place_types), 3};
   peer->divisor = random_one_in(random, 2) ? 1 : random_int(random, 2, 3);
   peer->client_arrays = random_one_in(random, 6);
   peer->edge_flags = !peer->program->reads_primitive_id && random_one_in(random, 3);
   exercise_log(peer->exercise, "divisor %d, client arrays %d, edge flags %d", peer->divisor,
                peer->client_arrays, peer->edge_flags);

   for (int i = 0; i < ATTRIBUTES; i++) {
      struct attribute *attribute = &attributes[i];
      const int bytes = component_bytes(attribute->type);
      /* llvmpipe divides a fixed-point number by 65,535, so it gets the float that is the same. */
      if (attribute->type == GL_FIXED && peer->exercise->is_reference)
         attribute->type = GL_FLOAT;
      attribute->buffer = i == ATTRIBUTE_SHIFT ? BUFFER_INSTANCES : random_one_in(random, 3);
      attribute->offset = (strides[attribute->buffer] + bytes - 1) / bytes * bytes;
      strides[attribute->buffer] = attribute->offset + bytes * stored_components(attribute);
   }
   for (size_t i = 0; i < ARRAY_SIZE(strides); i++)
      strides[i] += random_one_in(random, 3) ? random_int(random, 1, 16) : 0;
   for (int i = 0; i < ATTRIBUTES; i++) {
      struct attribute *attribute = &attributes[i];
      attribute->stride = strides[attribute->buffer];
      exercise_log(peer->exercise,
                   "attribute %d: %d of %#x, normalised %d, at %d of %d in buffer %d", i,
                   attribute->size, attribute->type, attribute->normalized, attribute->offset,
                   attribute->stride, attribute->buffer);
      (attribute->size ? glEnableVertexAttribArray : glDisableVertexAttribArray)(i);
   }
   glVertexAttribDivisor(ATTRIBUTE_SHIFT, peer->divisor);
   (peer->edge_flags ? glEnableClientState : glDisableClientState)(GL_EDGE_FLAG_ARRAY);
   glEdgeFlag(GL_TRUE);
}

static void
write_mapped(GLenum target, const void *data, size_t size, GLbitfield access)
{
   memcpy(glMapBufferRange(target, 0, size, GL_MAP_WRITE_BIT | access), data, size);
   if (access & GL_MAP_FLUSH_EXPLICIT_BIT)
      glFlushMappedBufferRange(target, 0, size);
   glUnmapBuffer(target);
}

void
peer_upload(struct peer *peer, GLenum target, int buffer, const void *data, size_t size)
{
   const int way = random_int(peer->random, 0, 9);
   GLint capacity;

   if (way == 0) {
      glDeleteBuffers(1, &peer->buffers[buffer]);
      glGenBuffers(1, &peer->buffers[buffer]);
   }
   glBindBuffer(target, peer->buffers[buffer]);
   glGetBufferParameteriv(target, GL_BUFFER_SIZE, &capacity);
   if ((size_t)capacity < size || way == 1)
      glBufferData(target, capacity = size, NULL, GL_DYNAMIC_DRAW);

   switch (way) {
   case 2: glBufferData(target, size, data, GL_STREAM_DRAW); break;
   case 3: write_mapped(target, data, size, 0); break;
   case 4: write_mapped(target, data, size, GL_MAP_INVALIDATE_BUFFER_BIT); break;
   case 5:
      write_mapped(target, data, size, GL_MAP_INVALIDATE_RANGE_BIT | GL_MAP_FLUSH_EXPLICIT_BIT);
      break;
   case 6:
      glBufferData(target, capacity, NULL, GL_DYNAMIC_DRAW);
      write_mapped(target, data, size, GL_MAP_UNSYNCHRONIZED_BIT);
      break;
   case 7:
      glBindBuffer(GL_COPY_READ_BUFFER, peer->buffers[BUFFER_STAGING]);
      glBufferData(GL_COPY_READ_BUFFER, size, data, GL_STREAM_COPY);
      glCopyBufferSubData(GL_COPY_READ_BUFFER, target, 0, 0, size);
      break;
   default: glBufferSubData(target, 0, size, data); break;
   }
}

/* Gives what OpenGL takes as the array's address. */
static const uint8_t *
offer_array(struct peer *peer, GLenum target, int buffer, size_t size)
{
   if (!peer->client_arrays) {
      peer_upload(peer, target, buffer, arrays[buffer], size ? size : 1);
      return NULL;
   }
   glBindBuffer(target, 0);
   return arrays[buffer];
}

static const void *
address(const uint8_t *array, size_t offset)
{
   return (const void *)((uintptr_t)array + offset);
}

/* Stores a number that any of the types for places can hold, or the bits of an integer. */
static void
store(const struct attribute *attribute, int slot, int component, int32_t value)
{
   const int bytes = component_bytes(attribute->type);
   union {
      int32_t whole;
      float single;
      double twice;
   } bits = {value};

   if (attribute->type == GL_FLOAT)
      bits.single = value;
   else if (attribute->type == GL_DOUBLE)
      bits.twice = value;
   else if (attribute->type == GL_FIXED)
      bits.whole = value * 0x10000;
   memcpy(
      &arrays[attribute->buffer][slot * attribute->stride + attribute->offset + component * bytes],
      &bits, bytes);
}

/* A value that becomes a float without rounding. */
static int32_t
random_payload_value(uint64_t *random, GLenum type)
{
   const uint32_t bits = random_bits(random);
   switch (type) {
   case GL_INT:
   case GL_UNSIGNED_INT: return bits & 0xffff0000;
   case GL_HALF_FLOAT: return (bits & 0xbfff) | 0x0400;
   default: return is_packed(type) ? (int32_t)bits : (int16_t)bits;
   }
}

static void
store_vertex(struct peer *peer, const struct shape *shape, int slot, struct point place)
{
   const struct attribute *position = &peer->attributes[ATTRIBUTE_POSITION];
   const struct attribute *payload = &peer->attributes[ATTRIBUTE_PAYLOAD];
   const struct attribute *word = &peer->attributes[ATTRIBUTE_WORD];
   const GLenum mode = shape->mode->name_in_gl;

   store(position, slot, 0, place.x);
   store(position, slot, 1, place.y);
   for (int i = 0; i < stored_components(payload); i++)
      store(payload, slot, i, random_payload_value(peer->random, payload->type));
   for (int i = 0; i < word->size; i++)
      store(word, slot, i, random_bits(peer->random));
   /* llvmpipe obeys the flags in strips and fans too. */
   const bool ignored =
      mode == GL_TRIANGLE_STRIP || mode == GL_TRIANGLE_FAN || mode == GL_QUAD_STRIP;
   const bool may_be_off = mode == GL_TRIANGLES || mode == GL_QUADS || mode == GL_POLYGON ||
                           (ignored && exercise_dares(peer->exercise));
   arrays[BUFFER_EDGE_FLAGS][slot] = !random_one_in(peer->random, 3) || !may_be_off;
}

static void
offer_attributes(struct peer *peer, int slots, int instance_slots)
{
   for (int buffer = BUFFER_VERTICES; buffer <= BUFFER_INSTANCES; buffer++) {
      const uint8_t *array = NULL;
      bool offered = false;
      for (int i = 0; i < ATTRIBUTES; i++) {
         const struct attribute *a = &peer->attributes[i];
         if (a->buffer != buffer || !a->size)
            continue;
         if (!offered)
            array = offer_array(peer, GL_ARRAY_BUFFER, buffer,
                                a->stride * (i == ATTRIBUTE_SHIFT ? instance_slots : slots));
         offered = true;
         if (i == ATTRIBUTE_WORD)
            glVertexAttribIPointer(i, a->size, a->type, a->stride, address(array, a->offset));
         else
            glVertexAttribPointer(i, a->size, a->type, a->normalized, a->stride,
                                  address(array, a->offset));
      }
   }
   if (peer->edge_flags)
      glEdgeFlagPointer(0, offer_array(peer, GL_ARRAY_BUFFER, BUFFER_EDGE_FLAGS, slots));
   glVertexAttribI4i(ATTRIBUTE_WORD, random_int(peer->random, -9, 9), 1, 2, 3);
}

static void
store_index(const struct call *call, int position, GLuint index)
{
   memcpy(&arrays[BUFFER_INDICES][position * call->index_size], &index, call->index_size);
}

/* Turns the runs into one command, with restarts between them, or leaves each its own. */
static void
offer_indices(struct peer *peer, const struct shape *shape, const int *slots, int first,
              struct call *call)
{
   uint64_t *random = peer->random;
   const bool restart = random_one_in(random, 2), fixed = random_one_in(random, 2);
   /* Index 0 stays free, so that it can restart. */
   call->least_index = random_one_in(random, 2) && first ? first : random_int(random, 1, 40);
   call->greatest_index = call->least_index + shape->vertex_count;
   const int base = first - (int)call->least_index;
   call->index_size = 1 << random_int(random, call->greatest_index < UINT8_MAX ? 0 : 1, 2);
   const GLuint all_ones = UINT32_MAX >> (32 - 8 * call->index_size);
   const GLuint marker = fixed || random_one_in(random, 2) ? all_ones : 0;

   /* llvmpipe closes each part of a long indexed loop, so it gets the strip that is the same. */
   const bool as_strip = peer->exercise->is_reference && call->mode == GL_LINE_LOOP;
   if (as_strip)
      call->mode = GL_LINE_STRIP;

   int count = random_int(random, 0, 5);
   for (int r = 0; r < shape->run_count; r++) {
      const struct run run = shape->runs[r];
      const int length = run.count + (as_strip && run.count > 1);
      call->commands[r].first = count;
      call->commands[r].count = length;
      call->commands[r].base_vertex = base;
      for (int i = 0; i < length; i++)
         store_index(call, count++, slots[shape->elements[run.start + i % run.count]] - base);
      if (restart)
         store_index(call, count++, marker);
   }
   if (restart) {
      call->commands[0].count = count - call->commands[0].first - random_int(random, 0, 1);
      call->count = 1;
   }

   exercise_log(peer->exercise, "   indices of %d bytes, base vertex %d, restart %d at %#x",
                call->index_size, base, restart, marker);
   exercise_enable(peer->exercise, GL_PRIMITIVE_RESTART, restart && !fixed);
   exercise_enable(peer->exercise, GL_PRIMITIVE_RESTART_FIXED_INDEX, restart && fixed);
   glPrimitiveRestartIndex(marker);
   call->indices =
      offer_array(peer, GL_ELEMENT_ARRAY_BUFFER, BUFFER_INDICES, count * call->index_size);
}

static GLenum
index_type(const struct call *call)
{
   return call->index_size == 1   ? GL_UNSIGNED_BYTE
          : call->index_size == 2 ? GL_UNSIGNED_SHORT
                                  : GL_UNSIGNED_INT;
}

static void
draw_each(const struct call *call, bool ranged)
{
   for (const struct command *c = call->commands; c < call->commands + call->count; c++) {
      const void *indices = address(call->indices, c->first * call->index_size);
      if (!call->index_size)
         glDrawArraysInstancedBaseInstance(call->mode, c->first, c->count, c->instances,
                                           c->base_instance);
      else if (c->instances == 1 && !c->base_instance && ranged)
         glDrawRangeElementsBaseVertex(call->mode, call->least_index, call->greatest_index,
                                       c->count, index_type(call), indices, c->base_vertex);
      else
         glDrawElementsInstancedBaseVertexBaseInstance(call->mode, c->count, index_type(call),
                                                       indices, c->instances, c->base_vertex,
                                                       c->base_instance);
   }
}

static void
draw_at_once(const struct call *call)
{
   GLint firsts[MAX_RUNS], counts[MAX_RUNS], bases[MAX_RUNS];
   const void *indices[MAX_RUNS];
   for (int i = 0; i < call->count; i++) {
      firsts[i] = call->commands[i].first;
      counts[i] = call->commands[i].count;
      bases[i] = call->commands[i].base_vertex;
      indices[i] = address(call->indices, firsts[i] * call->index_size);
   }
   if (call->index_size)
      glMultiDrawElementsBaseVertex(call->mode, counts, index_type(call), indices, call->count,
                                    bases);
   else
      glMultiDrawArrays(call->mode, firsts, counts, call->count);
}

static void
draw_indirect(struct peer *peer, struct call *call)
{
   /* Without indices, a command's fourth word is its base instance. */
   for (int i = 0; !call->index_size && i < call->count; i++)
      call->commands[i].base_vertex = call->commands[i].base_instance;
   peer_upload(peer, GL_DRAW_INDIRECT_BUFFER, BUFFER_COMMANDS, call->commands,
               call->count * sizeof(struct command));
   if (call->index_size)
      glMultiDrawElementsIndirect(call->mode, index_type(call), NULL, call->count,
                                  sizeof(struct command));
   else
      glMultiDrawArraysIndirect(call->mode, NULL, call->count, sizeof(struct command));
}

void
peer_draw(struct peer *peer)
{
   static struct shape shape;
   static int slots[MAX_ELEMENTS];
   uint64_t *random = peer->random;
   const int instances = random_one_in(random, 3) ? random_int(random, 2, MAX_INSTANCES) : 1;
   const int base_instance =
      random_one_in(random, 4) ? random_int(random, 1, MAX_BASE_INSTANCE) : 0;
   const int first = random_one_in(random, 2) ? random_int(random, 1, MAX_FIRST) : 0;
   const int way = random_int(random, 0, 3);

   peer_prepare_draw(peer, &shape);
   shape.indexed = random_one_in(random, 2);
   shape.instances = (instances + peer->divisor - 1) / peer->divisor;
   peer_make_shape(peer->exercise, &shape);
   exercise_log(peer->exercise, "   first vertex %d, %d instances from %d, call %d", first,
                instances, base_instance, way);

   const bool shuffled = shape.indexed && random_one_in(random, 2);
   for (int i = 0; i < shape.vertex_count; i++) {
      const int other = shuffled ? random_int(random, 0, i) : i;
      slots[i] = slots[other];
      slots[other] = first + i;
   }
   for (int i = 0; i < shape.vertex_count; i++)
      store_vertex(peer, &shape, slots[i], shape.vertices[i]);
   for (int i = 0; i < shape.instances; i++) {
      const int shift[3] = {shape.shifts[i].x, shape.shifts[i].y, random_int(random, -1, 1)};
      for (int c = 0; c < 3; c++)
         store(&peer->attributes[ATTRIBUTE_SHIFT], base_instance + i, c, shift[c]);
   }
   offer_attributes(peer, first + shape.vertex_count, base_instance + shape.instances);

   struct call call = {.mode = shape.mode->name_in_gl, .count = shape.run_count};
   for (int r = 0; r < shape.run_count; r++)
      call.commands[r] = (struct command){shape.runs[r].count, instances,
                                          first + shape.runs[r].start, 0, base_instance};
   if (shape.indexed)
      offer_indices(peer, &shape, slots, first, &call);

   /* In a glMultiDraw*(), llvmpipe numbers all the primitives in one series, and drops them all if
    * the first draw is empty. */
   const bool may_be_at_once = instances == 1 && !base_instance &&
                               (exercise_dares(peer->exercise) ||
                                (call.commands[0].count && !peer->program->reads_primitive_id));
   if (way == 0 && !peer->client_arrays)
      draw_indirect(peer, &call);
   else if (way == 1 && may_be_at_once)
      draw_at_once(&call);
   else
      draw_each(&call, way == 2);

   /* The arrays are the program's again as soon as the call returns. */
   for (size_t i = 0; peer->client_arrays && i < ARRAY_SIZE(arrays); i++)
      memset(arrays[i], 0, (first + shape.element_count + MAX_RUNS) * MAX_STRIDE / 2);
   glDisable(GL_RASTERIZER_DISCARD);
}
