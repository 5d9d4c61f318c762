/* SPDX-License-Identifier: MIT */

/* Takes a wave of patches through the control shader together, and then each by itself through the
 * evaluation shader and all that follows. */

#include "vertex/bp_front_private.h"

/* The parts of a thread's arrays, as offsets. */
struct layout {
   size_t inputs, outputs; /* the control shader's columns */
   size_t patch, vertices; /* the evaluation shader's inputs and outputs */
   size_t end;
};

static unsigned
output_size(const struct bp_vs *control)
{
   return control->base.nir->info.tess.tcs_vertices_out;
}

static struct layout
find_layout(const struct bp_vs *control, const struct bp_vs *evaluation)
{
   const size_t inputs = control ? bp_places_before(control->inputs, BP_MAX_PATCH_SIZE) : 0;
   const size_t outputs =
      control ? bp_places_before(control->patch_outputs, output_size(control)) : 0;
   const size_t patch = align(bp_places_before(evaluation->inputs, BP_MAX_PATCH_SIZE), 4);
   const size_t vertices = align(BP_MAX_PATTERN_VERTICES, BP_LANES);

   struct layout layout = {.outputs = inputs * sizeof(bp_columns)};
   layout.patch = layout.outputs + outputs * sizeof(bp_columns);
   layout.vertices = layout.patch + patch * sizeof(bp_f32x4);
   layout.end = layout.vertices + vertices * evaluation->attribute_count * sizeof(bp_f32x4);
   return layout;
}

size_t
bp_tessellation_bytes(const struct bp_vs *control, const struct bp_vs *evaluation)
{
   return find_layout(control, evaluation).end;
}

static bp_vertex
shaded_vertex(const struct bp_front *front, unsigned patch, unsigned index)
{
   return front->vertices +
          (size_t)front->patches[patch][index] * front->record->vertex.shader->attribute_count;
}

static void
run_control(struct bp_front *front, bp_columns *inputs, bp_columns *outputs)
{
   const struct bp_vertex_record *record = front->record;
   const struct bp_vs *control = record->control.shader;
   uint32_t ids[BP_LANES] = {0};
   struct bp_vertex_args args = {
      .bindings = record->control.bindings,
      .arrays = bp_arrays_of_thread(record->arrays),
      .inputs = (const bp_columns *)inputs,
      .outputs = outputs,
      .ids = ids,
      .parameters = record->parameters,
      .patch_size = record->patch_size,
      .lanes = (uint16_t)BITFIELD_MASK(front->prim_count),
   };

   for (unsigned lane = 0; lane < front->prim_count; lane++)
      ids[lane] = front->prims[lane].id;
   for (unsigned index = 0; index < record->patch_size; index++) {
      bp_vertex vertices[BP_LANES];
      for (unsigned lane = 0; lane < BP_LANES; lane++)
         vertices[lane] = shaded_vertex(front, MIN2(lane, front->prim_count - 1), index);
      bp_gather_columns(record->vertex.shader, vertices, control->inputs.per_vertex,
                        inputs + bp_places_before(control->inputs, index));
   }
   memset(outputs, 0,
          bp_places_before(control->patch_outputs, output_size(control)) * sizeof(bp_columns));
   record->control.function(&args);
}

/* Those of the `wanted` varyings that are not `given` are zeros. Returns the end. */
static bp_f32x4 *
copy_lane(const bp_columns *columns, unsigned lane, uint64_t given, uint64_t wanted, bp_f32x4 *to)
{
   u_foreach_bit64(i, wanted) {
      const float *first = given >> i & 1 ? &columns[bp_rank(given, i)][0][lane] : NULL;
      *to++ = first ? bp_lane_of_columns(first) : (bp_f32x4){0};
   }
   return to;
}

static void
take_controlled_patch(const struct bp_vertex_record *record, const bp_columns *outputs,
                      unsigned lane, bp_f32x4 *patch)
{
   const struct bp_interface given = record->control.shader->patch_outputs;
   const struct bp_interface wanted = record->evaluation.shader->inputs;
   patch = copy_lane(outputs, lane, given.per_patch, wanted.per_patch, patch);
   for (unsigned index = 0; index < output_size(record->control.shader); index++)
      patch = copy_lane(outputs + bp_places_before(given, index), lane, given.per_vertex,
                        wanted.per_vertex, patch);
}

static void
take_shaded_patch(const struct bp_front *front, unsigned number, bp_f32x4 *patch)
{
   const struct bp_vertex_record *record = front->record;
   const struct bp_interface wanted = record->evaluation.shader->inputs;
   memset(patch, 0, bp_places_before(wanted, 0) * sizeof(*patch));
   memcpy(patch, record->default_levels, sizeof(*record->default_levels));

   patch += bp_places_before(wanted, 0);
   for (unsigned index = 0; index < record->patch_size; index++) {
      bp_vertex vertex = shaded_vertex(front, number, index);
      u_foreach_bit64(location, wanted.per_vertex)
         *patch++ = bp_output_at(record->vertex.shader, vertex, location);
   }
}

static void
evaluate(struct bp_front *front, uint32_t id, const bp_f32x4 *patch, bp_f32x4 *vertices)
{
   const struct bp_vertex_record *record = front->record;
   const struct bp_vs *shader = record->evaluation.shader;
   const struct bp_domain domain = bp_domain_of(&shader->base.nir->info);
   struct bp_levels levels;
   memcpy(&levels, patch, sizeof(levels));
   const struct bp_pattern *pattern = bp_find_pattern(&front->patterns, domain, &levels);
   if (!pattern)
      return;

   const struct bp_wave wave = {shader, bp_domain_mode(domain), vertices, pattern->prims,
                                pattern->prim_count};
   struct bp_vertex_args args = {
      .bindings = record->evaluation.bindings,
      .arrays = bp_arrays_of_thread(record->arrays),
      .outputs = front->outputs,
      .ids = &id,
      .parameters = record->parameters,
      .patch = patch,
      .patch_size =
         record->control.shader ? output_size(record->control.shader) : record->patch_size,
   };
   for (unsigned first = 0; first < pattern->vertex_count; first += BP_LANES) {
      const unsigned count = MIN2(pattern->vertex_count - first, BP_LANES);
      args.coordinates[0] = pattern->coordinates[0] + first;
      args.coordinates[1] = pattern->coordinates[1] + first;
      args.lanes = (uint16_t)BITFIELD_MASK(count);
      record->evaluation.function(&args);
      bp_front_store(front, shader, wave.mode, count,
                     vertices + (size_t)first * shader->attribute_count);
   }
   if (record->tally)
      record->tally->evaluations += pattern->vertex_count;

   for (unsigned i = 0; i < wave.count; i++)
      wave.prims[i].id = id;
   bp_front_pass_on(front, &wave);
}

void
bp_front_tessellate(struct bp_front *front)
{
   const struct bp_vertex_record *record = front->record;
   const struct layout layout = find_layout(record->control.shader, record->evaluation.shader);
   char *memory = (char *)bp_arrays_of_thread(record->arrays) + record->arrays.bytes - layout.end;
   bp_columns *outputs = (bp_columns *)(memory + layout.outputs);
   bp_f32x4 *patch = (bp_f32x4 *)(memory + layout.patch);
   assert(front->prim_count <= BP_LANES && layout.end <= record->arrays.bytes);

   if (record->control.shader)
      run_control(front, (bp_columns *)(memory + layout.inputs), outputs);
   if (record->control.shader && record->tally)
      record->tally->controlled_patches += front->prim_count;

   for (unsigned i = 0; i < front->prim_count; i++) {
      if (record->control.shader)
         take_controlled_patch(record, (const bp_columns *)outputs, i, patch);
      else
         take_shaded_patch(front, i, patch);
      evaluate(front, front->prims[i].id, patch, (bp_f32x4 *)(memory + layout.vertices));
   }
}
