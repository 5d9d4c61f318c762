/* SPDX-License-Identifier: MIT */

/* Assembles waves of primitives, and shades each of their vertices once. */

#include "vertex/bp_front_private.h"

/* A part with so many primitives has waves of its own. */
#define LONG_PART 256

/* So many indices are compared without a branch, which the compiler vectorises. */
#define SPAN_STRIDE 128

size_t
bp_front_size(void)
{
   return sizeof(struct bp_front);
}

size_t
bp_front_array_bytes(const struct bp_vs *const shaders[BP_VERTEX_STAGES])
{
   const struct bp_vs *evaluation = shaders[MESA_SHADER_TESS_EVAL];
   size_t bytes = 0;
   for (unsigned stage = 0; stage < BP_VERTEX_STAGES; stage++) {
      if (shaders[stage])
         bytes =
            MAX2(bytes, bp_shader_array_bytes(&shaders[stage]->base) +
                           (stage == MESA_SHADER_GEOMETRY ? bp_emitted_bytes(shaders[stage]) : 0));
   }
   return bytes +
          (evaluation ? bp_tessellation_bytes(shaders[MESA_SHADER_TESS_CTRL], evaluation) : 0);
}

void
bp_gather_columns(const struct bp_vs *shader, const bp_vertex vertices[BP_LANES],
                  uint64_t locations, bp_columns *columns)
{
   u_foreach_bit64(location, locations) {
      for (unsigned lane = 0; lane < BP_LANES; lane += 4) {
         bp_f32x4 rows[4];
#pragma GCC unroll 4
         for (unsigned i = 0; i < 4; i++)
            rows[i] = bp_output_at(shader, vertices[lane + i], location);
         bp_transpose4(rows);
#pragma GCC unroll 4
         for (unsigned c = 0; c < 4; c++)
            *(bp_f32x4 *)&(*columns)[c][lane] = rows[c];
      }
      columns++;
   }
}

void
bp_front_clamp_colors(struct bp_front *front, const struct bp_vs *last_stage)
{
   static const uint8_t colors[] = {VARYING_SLOT_COL0, VARYING_SLOT_COL1, VARYING_SLOT_BFC0,
                                    VARYING_SLOT_BFC1};
   for (unsigned i = 0; front->record->clamps_colors && i < ARRAY_SIZE(colors); i++) {
      const int attribute = last_stage->attributes[colors[i]];
      for (unsigned j = 0; attribute != BP_NO_ATTRIBUTE && j < BP_LANES; j++) {
         bp_f32x4 *values = (bp_f32x4 *)front->outputs[attribute] + j;
         *values = bp_clamp4(*values, (bp_f32x4){0}, (bp_f32x4){1, 1, 1, 1});
      }
   }
}

static void
store_vertices(const bp_columns *outputs, unsigned attributes, unsigned count, bp_f32x4 *vertices)
{
   for (unsigned lane = 0; lane < count; lane += 4, vertices += 4 * attributes) {
      for (unsigned attribute = BP_POSITION; attribute < attributes; attribute++) {
         bp_f32x4 rows[4];
#pragma GCC unroll 4
         for (unsigned c = 0; c < 4; c++)
            rows[c] = *(const bp_f32x4 *)&outputs[attribute][c][lane];
         bp_transpose4(rows);
#pragma GCC unroll 4
         for (unsigned i = 0; i < 4; i++)
            vertices[i * attributes + attribute] = rows[i];
      }
   }
}

/* The same for eight at a time, which are projected on the way. */
BP_MODERN static void
store_projected(struct bp_front *front, unsigned corners, unsigned attributes, unsigned count,
                bp_f32x4 *vertices)
{
   const unsigned stride = BP_LANES / 8;
   for (unsigned lane = 0; lane < count; lane += 8, vertices += 8 * attributes) {
      const bool projected = bp_setup_project_columns(
         front->setup, corners, (const bp_f32x8 *)&front->outputs[BP_POSITION][0][lane],
         (bp_f32x8 *)&front->outputs[BP_WINDOW][0][lane], stride);
      for (unsigned attribute = BP_WINDOW; attribute < attributes; attribute++) {
         const bp_f32x8 *columns = (const bp_f32x8 *)&front->outputs[attribute][0][lane];
         bp_store_rows8(columns[0], columns[stride], columns[2 * stride], columns[3 * stride],
                        vertices + attribute, attributes);
      }
      if (!projected)
         bp_setup_project(front->setup, corners, vertices, MIN2(count - lane, 8));
   }
}

void
bp_front_store(struct bp_front *front, const struct bp_vs *shader, enum mesa_prim mode,
               unsigned count, bp_f32x4 *vertices)
{
   const struct bp_vertex_record *record = front->record;
   const bool is_last = !record->geometry.shader && mode != MESA_PRIM_PATCHES;
   const bool projects = is_last && front->setup;
   if (is_last)
      bp_front_clamp_colors(front, shader);
   if (projects && record->setup->makes_masks) {
      store_projected(front, bp_corner_count(mode), shader->attribute_count, count, vertices);
      return;
   }

   store_vertices((const bp_columns *)front->outputs, shader->attribute_count, count, vertices);
   if (projects)
      bp_setup_project(front->setup, bp_corner_count(mode), vertices, count);
}

static void
shade_vertices(struct bp_front *front)
{
   const struct bp_vertex_record *record = front->record;
   const struct bp_vs *vs = record->vertex.shader;
   const unsigned total = front->vertex_count;
   struct bp_vertex_args args = {
      .bindings = record->vertex.bindings,
      .arrays = bp_arrays_of_thread(record->arrays),
      .inputs = (const bp_columns *)front->inputs,
      .outputs = front->outputs,
      .parameters = record->parameters,
   };

   /* Idle lanes repeat the last vertex, which can be read even from a program's own array. */
   for (unsigned i = total; i % BP_LANES; i++) {
      front->indices[i] = front->indices[total - 1];
      front->instances[i] = front->instances[total - 1];
   }
   for (unsigned first = 0; first < total; first += BP_LANES) {
      const unsigned count = MIN2(total - first, BP_LANES);
      const struct bp_fetch *fetch = record->fetches;
      bp_f32x4 *vertices = front->vertices + first * vs->attribute_count;
      args.ids = front->indices + first;
      args.instances = front->instances + first;
      args.lanes = (uint16_t)BITFIELD_MASK(count);

      u_foreach_bit(i, vs->elements)
         bp_fetch(fetch++, args.ids, args.instances, record->parameters.base_instance,
                  front->inputs[i]);
      record->vertex.function(&args);
      bp_front_store(front, vs, record->mode, count, vertices);
   }
   if (record->tally)
      record->tally->vertex_invocations += total;
}

void
bp_front_rasterize(struct bp_front *front, unsigned corners, const bp_f32x4 *vertices,
                   struct bp_assembled *prims, unsigned count)
{
   if (!front->setup || !count)
      return;

   for (unsigned i = count; i % BP_CULL_LANES; i++)
      prims[i] = prims[count - 1];
   bp_setup_prims(front->setup, corners, vertices, prims, count);
}

static void
begin_wave(struct bp_front *front)
{
   front->first_number += front->vertex_count;
   if (!front->first_number || front->first_number > INT32_MAX) {
      memset(front->known, 0, sizeof(front->known));
      front->first_number = 1;
   }
   front->shareable = front->first_number;
   front->vertex_count = front->prim_count = 0;
}

void
bp_front_pass_on(struct bp_front *front, const struct bp_wave *wave)
{
   const unsigned corners = bp_corner_count(wave->mode);
   if (front->record->geometry.shader) {
      bp_front_amplify(front, wave);
   } else {
      bp_front_capture(front, wave->shader, 0, corners, wave->vertices, wave->prims, wave->count);
      bp_front_rasterize(front, corners, wave->vertices, wave->prims, wave->count);
   }
}

static void
run_wave(struct bp_front *front)
{
   const struct bp_vertex_record *record = front->record;
   if (!front->prim_count)
      return;

   shade_vertices(front);
   if (record->patch_size)
      bp_front_tessellate(front);
   else
      bp_front_pass_on(front, &(struct bp_wave){record->vertex.shader, record->mode,
                                                front->vertices, front->prims, front->prim_count});
   begin_wave(front);
}

/* The wave's counts, kept in registers while primitives are assembled. */
struct assembly {
   struct bp_front *front;
   const uint8_t *indices; /* of the run */
   uint32_t bias, first_number, shareable, next_number;
};

BP_INLINE uint32_t
index_at(const uint8_t *indices, unsigned index_bytes, uint32_t place)
{
   uint32_t index = 0;
   if (!index_bytes)
      return place;
   memcpy(&index, indices + (size_t)place * index_bytes, index_bytes);
   return index;
}

/* A vertex's place in the wave. It does not branch on whether the vertex is new. */
BP_INLINE uint16_t
take_vertex(struct assembly *a, unsigned index_bytes, uint32_t place)
{
   const uint32_t index = index_at(a->indices, index_bytes, place) + a->bias;
   uint64_t *known = &a->front->known[index % BP_KNOWN_VERTICES];
   const uint64_t tag = (uint64_t)index << 32;
   const uint32_t is_new = (*known - (tag | a->shareable)) >> 31 != 0;
   const uint32_t number = (uint32_t)*known ^ (((uint32_t)*known ^ a->next_number) & -is_new);
   a->front->indices[a->next_number - a->first_number] = index;
   *known = tag | number;
   a->next_number += is_new;
   return number - a->first_number;
}

BP_INLINE struct assembly
begin_assembly(struct bp_front *front, const struct bp_part *part, unsigned index_bytes)
{
   const struct bp_vertex_record *record = front->record;
   return (struct assembly){
      .front = front,
      .indices = (const uint8_t *)((uintptr_t)record->indices + (size_t)part->start * index_bytes),
      .bias = index_bytes ? (uint32_t)record->parameters.first_vertex : part->start,
      .first_number = front->first_number,
      .shareable = front->shareable,
      .next_number = front->first_number + front->vertex_count,
   };
}

/* Adds primitives from `first` on until the wave is full, and returns the first that is left. */
BP_INLINE uint32_t
assemble(struct bp_front *front, const struct bp_part *part, uint32_t first, enum mesa_prim mode,
         unsigned index_bytes)
{
   const struct bp_vertex_record *record = front->record;
   const bool first_provokes = record->setup->first_vertex_provokes;
   const bool wants_neighbours = bp_has_adjacency(mode) && record->geometry.shader;
   const unsigned corners = bp_corner_count(mode);
   const uint32_t length = part->length, first_id = part->first_id;
   const uint32_t end =
      first + MIN2(part->first + part->count - first, BP_WAVE_PRIMS - front->prim_count);
   const uint32_t last_number = front->first_number + front->vertex_limit;
   struct bp_assembled *prim = front->prims + front->prim_count;
   struct assembly a = begin_assembly(front, part, index_bytes);

   /* A wave ends after an even number, which keeps the two triangles of a rectangle together. */
   uint32_t i = first;
   for (; i < end && (a.next_number < last_number || (i & 1)); i++, prim++) {
      const struct bp_places places = bp_places_of(mode, length, i, first_provokes);
#pragma GCC unroll 3
      for (unsigned c = 0; c < corners; c++)
         prim->vertices[c] = take_vertex(&a, index_bytes, places.corners[c]);
      for (unsigned c = 0; wants_neighbours && c < corners; c++)
         front->neighbours[prim - front->prims][c] =
            take_vertex(&a, index_bytes, places.neighbours[c]);
      prim->flags = places.flags;
      prim->id = first_id + bp_id_count(mode, i + 1) - 1;
   }
   front->prim_count += i - first;
   front->vertex_count = a.next_number - a.first_number;
   return i;
}

/* Likewise. A wave has no more patches than a vector has lanes. */
BP_INLINE uint32_t
assemble_patches(struct bp_front *front, const struct bp_part *part, uint32_t first,
                 unsigned index_bytes)
{
   const unsigned size = front->record->patch_size;
   struct assembly a = begin_assembly(front, part, index_bytes);
   uint32_t i = first;
   for (; i < part->first + part->count && front->prim_count < BP_LANES &&
          front->vertex_count + size <= front->vertex_limit;
        i++) {
      for (unsigned c = 0; c < size; c++)
         front->patches[front->prim_count][c] = take_vertex(&a, index_bytes, i * size + c);
      front->prims[front->prim_count++].id = part->first_id + i;
      front->vertex_count = a.next_number - a.first_number;
   }
   return i;
}

/* From the first to the last. */
struct span {
   uint32_t low, high;
};

BP_MODERN BP_INLINE struct span
find_span(const uint8_t *indices, unsigned index_bytes, struct span places)
{
   struct span span = {UINT32_MAX, 0};
   for (size_t place = places.low; index_bytes && place <= places.high;) {
      const size_t count = places.high - place >= SPAN_STRIDE ? SPAN_STRIDE : 1;
      const uint8_t *first = indices + place * index_bytes;
      for (size_t i = 0; count > 1 && i < SPAN_STRIDE; i++) {
         span.low = MIN2(span.low, index_at(first, index_bytes, i));
         span.high = MAX2(span.high, index_at(first, index_bytes, i));
      }
      span.low = MIN2(span.low, index_at(first, index_bytes, 0));
      span.high = MAX2(span.high, index_at(first, index_bytes, 0));
      place += count;
   }
   return index_bytes ? span : places;
}

/* For a list or a strip in an empty wave. Where its indices lie close together, all vertices from
 * the least to the greatest are shaded, and none has to be looked up. The wave ends where it
 * otherwise would. Returns `first` if they do not. */
BP_MODERN BP_INLINE uint32_t
assemble_span(struct bp_front *front, const struct bp_part *part, uint32_t first,
              enum mesa_prim mode, unsigned index_bytes)
{
   const struct bp_vertex_record *record = front->record;
   const bool first_provokes = record->setup->first_vertex_provokes;
   const unsigned corners = bp_corner_count(mode), step = bp_places_between(mode);
   const uint8_t *indices =
      (const uint8_t *)((uintptr_t)record->indices + (size_t)part->start * index_bytes);
   const uint32_t filling = DIV_ROUND_UP(front->vertex_limit - corners, step) + 1;
   const uint32_t most = index_bytes ? BP_WAVE_PRIMS : align(first + filling, 2) - first;
   const uint32_t count = MIN3(part->first + part->count - first, most, BP_WAVE_PRIMS);
   const struct span span = find_span(
      indices, index_bytes, (struct span){first * step, (first + count - 1) * step + corners - 1});
   const uint32_t extent = span.high - span.low;
   if (index_bytes && (extent + 1 >= front->vertex_limit || extent > count + count / 4))
      return first;

   const uint32_t length = part->length, first_id = part->first_id;
   struct bp_assembled *prim = front->prims;
   for (uint32_t i = first; i < first + count; i++, prim++) {
      const struct bp_places places = bp_places_of(mode, length, i, first_provokes);
#pragma GCC unroll 3
      for (unsigned c = 0; c < corners; c++)
         prim->vertices[c] = index_at(indices, index_bytes, places.corners[c]) - span.low;
      prim->flags = places.flags;
      prim->id = first_id + i;
   }

   const uint32_t low =
      span.low + (index_bytes ? (uint32_t)record->parameters.first_vertex : part->start);
   for (uint32_t i = 0; i <= extent; i += 8)
      *(bp_u32x8 *)&front->indices[i] = (bp_u32x8){0, 1, 2, 3, 4, 5, 6, 7} + (low + i);
   front->prim_count = count;
   front->vertex_count = extent + 1;
   return first + count;
}

BP_MODERN BP_INLINE uint32_t
assemble_span_in_mode(struct bp_front *front, const struct bp_part *part, uint32_t first,
                      unsigned index_bytes)
{
   switch (front->record->mode) {
   case MESA_PRIM_POINTS: return assemble_span(front, part, first, MESA_PRIM_POINTS, index_bytes);
   case MESA_PRIM_LINES: return assemble_span(front, part, first, MESA_PRIM_LINES, index_bytes);
   case MESA_PRIM_LINE_STRIP:
      return assemble_span(front, part, first, MESA_PRIM_LINE_STRIP, index_bytes);
   case MESA_PRIM_TRIANGLES:
      return assemble_span(front, part, first, MESA_PRIM_TRIANGLES, index_bytes);
   case MESA_PRIM_TRIANGLE_STRIP:
      return assemble_span(front, part, first, MESA_PRIM_TRIANGLE_STRIP, index_bytes);
   default: return first;
   }
}

BP_MODERN static uint32_t
assemble_any_span(struct bp_front *front, const struct bp_part *part, uint32_t first)
{
   switch (front->record->index_bytes) {
   case 0: return assemble_span_in_mode(front, part, first, 0);
   case 2: return assemble_span_in_mode(front, part, first, 2);
   case 4: return assemble_span_in_mode(front, part, first, 4);
   default: return first;
   }
}

BP_INLINE uint32_t
assemble_in_mode(struct bp_front *front, const struct bp_part *part, uint32_t first,
                 unsigned index_bytes)
{
   switch (front->record->mode) {
   case MESA_PRIM_POINTS: return assemble(front, part, first, MESA_PRIM_POINTS, index_bytes);
   case MESA_PRIM_LINE_STRIP:
      return assemble(front, part, first, MESA_PRIM_LINE_STRIP, index_bytes);
   case MESA_PRIM_TRIANGLES: return assemble(front, part, first, MESA_PRIM_TRIANGLES, index_bytes);
   case MESA_PRIM_TRIANGLE_STRIP:
      return assemble(front, part, first, MESA_PRIM_TRIANGLE_STRIP, index_bytes);
   case MESA_PRIM_PATCHES: return assemble_patches(front, part, first, index_bytes);
   default: return assemble(front, part, first, front->record->mode, index_bytes);
   }
}

static uint32_t
assemble_any(struct bp_front *front, const struct bp_part *part, uint32_t first)
{
   switch (front->record->index_bytes) {
   case 0: return assemble_in_mode(front, part, first, 0);
   case 1: return assemble_in_mode(front, part, first, 1);
   case 2: return assemble_in_mode(front, part, first, 2);
   default: return assemble_in_mode(front, part, first, 4);
   }
}

void
bp_front_add(struct bp_front *front, const struct bp_part *part)
{
   const uint32_t end = part->first + part->count;
   assert(end <= bp_run_count(front->record->mode, front->record->patch_size, part->length));

   const bool is_long = part->count >= LONG_PART;
   const bool tries_spans = is_long && front->record->setup->makes_masks && !front->record->tally;
   if (is_long)
      run_wave(front);

   for (uint32_t i = 0; i < part->instance_count; i++) {
      const uint32_t instance = part->first_instance + i;
      if (front->vertex_count && front->instances[front->vertex_count - 1] != instance)
         front->shareable = front->first_number + front->vertex_count;

      for (uint32_t next = part->first; next < end;) {
         const unsigned before = front->vertex_count;
         const uint32_t after = tries_spans ? assemble_any_span(front, part, next) : next;
         next = after != next ? after : assemble_any(front, part, next);
         for (unsigned v = before; v < front->vertex_count; v++)
            front->instances[v] = instance;
         if (next < end || is_long || front->vertex_count >= front->vertex_limit)
            run_wave(front);
      }
   }
}

void
bp_front_begin(struct bp_front *front, const struct bp_vertex_record *record,
               struct bp_setup *setup)
{
   const unsigned fitting = ARRAY_SIZE(front->vertices) / record->vertex.shader->attribute_count;
   front->record = record;
   front->setup = setup;
   memset(front->generated, 0, sizeof(front->generated));
   memset(front->captured, 0, sizeof(front->captured));

   /* Two more primitives may follow the limit, and vertices are stored eight at a time. */
   front->vertex_limit = MIN2(fitting, BP_WAVE_VERTICES) - 2 * BP_MAX_PRIM_VERTICES - 8;
   begin_wave(front);
   if (setup)
      setup->stipple_phase = record->carry ? record->carry->stipple_phase : 0;
}

void
bp_front_end(struct bp_front *front)
{
   const struct bp_vertex_record *record = front->record;
   run_wave(front);
   if (record->patch_size)
      bp_patterns_rest(&front->patterns);
   for (unsigned stage = 0; stage < BP_VERTEX_STAGES; stage++)
      bp_report_runaways(record->stages[stage].bindings);
   if (front->setup && record->carry)
      record->carry->stipple_phase = front->setup->stipple_phase;

   for (unsigned i = 0; record->tally && i < BP_MAX_STREAMS; i++) {
      record->tally->generated[i] += front->generated[i];
      record->tally->captured[i] += front->captured[i];
   }
}
