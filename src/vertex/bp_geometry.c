/* SPDX-License-Identifier: MIT */

/* Runs a geometry shader on a vector of primitives at a time, and assembles what it emits. */

#include "vertex/bp_front_private.h"

#define MAX_EMITTED 1024

/* With each emitted vertex, beside its stream. */
#define STARTS_STRIP 0x80

struct invocations {
   struct bp_vertex_args args;
   struct bp_front *front;
   unsigned limit;     /* of the vertices of each lane */
   bp_f32x4 *vertices; /* by lane, and then in the order of emission */
   uint8_t *marks;
   uint16_t counts[BP_LANES];
   uint32_t in_strip; /* a mask of lanes */
};

static unsigned
emission_limit(const struct bp_vs *gs)
{
   return MIN2(gs->base.nir->info.gs.vertices_out, MAX_EMITTED);
}

size_t
bp_emitted_bytes(const struct bp_vs *gs)
{
   return align64(BP_LANES * emission_limit(gs) * (gs->attribute_count * sizeof(bp_f32x4) + 1) + 1,
                  64);
}

static void
emit_vertex(struct bp_vertex_args *args, uint32_t lanes, uint32_t stream)
{
   struct invocations *run = container_of(args, struct invocations, args);
   const struct bp_vs *gs = run->front->record->geometry.shader;
   bp_front_clamp_colors(run->front, gs);

   u_foreach_bit(lane, lanes) {
      if (run->counts[lane] == run->limit)
         continue;

      const unsigned number = lane * run->limit + run->counts[lane]++;
      bp_f32x4 *vertex = run->vertices + number * gs->attribute_count;
      run->marks[number] = stream % BP_MAX_STREAMS | (run->in_strip >> lane & 1 ? 0 : STARTS_STRIP);
      for (unsigned i = BP_POSITION; i < gs->attribute_count; i++)
         vertex[i] = bp_lane_of_columns(&args->outputs[i][0][lane]);
   }
   run->in_strip |= lanes;
}

/* Only points may go to more than one stream, and they have no strips. */
static void
end_primitive(struct bp_vertex_args *args, uint32_t lanes, uint32_t stream)
{
   container_of(args, struct invocations, args)->in_strip &= ~lanes;
}

/* In the order of gl_in. */
static unsigned
input_vertex(const struct bp_front *front, const struct bp_wave *wave, unsigned prim,
             unsigned index)
{
   const uint16_t *corners = wave->prims[prim].vertices;
   if (!bp_has_adjacency(wave->mode))
      return corners[index];

   const uint16_t *neighbours = front->neighbours[prim];
   if (bp_corner_count(wave->mode) == 2)
      return index % 3 ? corners[index - 1] : neighbours[index / 3];
   return (index % 2 ? neighbours : corners)[index / 2];
}

static void
gather_inputs(struct bp_front *front, const struct bp_wave *wave, const unsigned prims[BP_LANES])
{
   const struct bp_interface inputs = front->record->geometry.shader->inputs;
   const unsigned count = bp_corner_count(wave->mode) << bp_has_adjacency(wave->mode);

   for (unsigned index = 0; index < count; index++) {
      bp_vertex vertices[BP_LANES];
      for (unsigned lane = 0; lane < BP_LANES; lane++)
         vertices[lane] = wave->vertices + (size_t)input_vertex(front, wave, prims[lane], index) *
                                              wave->shader->attribute_count;
      bp_gather_columns(wave->shader, vertices, inputs.per_vertex,
                        front->inputs + bp_places_before(inputs, index));
   }
}

static void
pass_on(struct invocations *run, enum mesa_prim mode, unsigned stream, unsigned count)
{
   struct bp_front *front = run->front;
   const unsigned corners = bp_corner_count(mode);
   bp_front_capture(front, front->record->geometry.shader, stream, corners, run->vertices,
                    front->emitted, count);
   if (stream == 0)
      bp_front_rasterize(front, corners, run->vertices, front->emitted, count);
}

static void
assemble_stream(struct invocations *run, enum mesa_prim mode, unsigned stream)
{
   struct bp_front *front = run->front;
   const unsigned corners = bp_corner_count(mode);
   unsigned count = 0;

   u_foreach_bit(lane, run->args.lanes) {
      if (count + run->counts[lane] > BP_WAVE_PRIMS) {
         pass_on(run, mode, stream, count);
         count = 0;
      }

      const unsigned first = lane * run->limit;
      for (unsigned v = first, start = first; v < first + run->counts[lane]; v++) {
         start = run->marks[v] & STARTS_STRIP ? v : start;
         const unsigned length = v + 1 - start;
         if (length < corners || run->marks[v] % BP_MAX_STREAMS != stream)
            continue;

         const struct bp_places places = bp_places_of(mode, length, length - corners,
                                                      front->record->setup->first_vertex_provokes);
         front->emitted[count++] = (struct bp_assembled){
            {start + places.corners[0], start + places.corners[1], start + places.corners[2]},
            places.flags,
            run->args.ids[lane]};
      }
   }
   pass_on(run, mode, stream, count);
}

void
bp_front_amplify(struct bp_front *front, const struct bp_wave *wave)
{
   const struct bp_vertex_record *record = front->record;
   const struct bp_vs *gs = record->geometry.shader;
   const shader_info *info = &gs->base.nir->info;
   const enum mesa_prim mode = info->gs.output_primitive;
   char *arrays = bp_arrays_of_thread(record->arrays);
   const unsigned instance_count = MAX2(info->gs.invocations, 1);
   const unsigned total = wave->count * instance_count;
   uint32_t prims[BP_LANES], ids[BP_LANES], instances[BP_LANES];
   struct invocations run = {
      .args = {.bindings = record->geometry.bindings,
               .arrays = arrays,
               .inputs = (const bp_columns *)front->inputs,
               .outputs = front->outputs,
               .ids = ids,
               .instances = instances,
               .parameters = record->parameters,
               .emit_vertex = emit_vertex,
               .end_primitive = end_primitive},
      .front = front,
      .limit = emission_limit(gs),
      .vertices = (bp_f32x4 *)(arrays + bp_shader_array_bytes(&gs->base)),
   };
   run.marks = (uint8_t *)(run.vertices + BP_LANES * run.limit * gs->attribute_count);

   for (unsigned first = 0; first < total; first += BP_LANES) {
      const unsigned count = MIN2(total - first, BP_LANES);
      for (unsigned lane = 0; lane < BP_LANES; lane++) {
         const unsigned invocation = first + MIN2(lane, count - 1);
         prims[lane] = instance_count > 1 ? invocation / instance_count : invocation;
         instances[lane] = invocation - prims[lane] * instance_count;
         ids[lane] = wave->prims[prims[lane]].id;
      }
      gather_inputs(front, wave, prims);
      memset(run.counts, 0, sizeof(run.counts));
      run.in_strip = 0;
      run.args.lanes = (uint16_t)BITFIELD_MASK(count);
      record->geometry.function(&run.args);

      for (unsigned lane = 0; front->setup && lane < count; lane++)
         bp_setup_project(front->setup, bp_corner_count(mode),
                          run.vertices + lane * run.limit * gs->attribute_count, run.counts[lane]);
      u_foreach_bit(stream, info->gs.active_stream_mask | 1)
         assemble_stream(&run, mode, stream);
   }
   if (record->tally)
      record->tally->geometry_invocations += total;
}
