/* SPDX-License-Identifier: MIT */

/* What the steps of the front end share. They work on a wave: as many primitives as have their
 * shaded vertices in the cache together. */
#ifndef BP_FRONT_PRIVATE_H
#define BP_FRONT_PRIVATE_H

#include "vertex/bp_front.h"
#include "vertex/bp_topology.h"

#define BP_WAVE_PRIMS 2048
#define BP_WAVE_VERTICES 2048
#define BP_WAVE_BYTES (128 << 10)
#define BP_KNOWN_VERTICES 4096

struct bp_front {
   const struct bp_vertex_record *record;
   struct bp_setup *setup;
   uint64_t generated[BP_MAX_STREAMS], captured[BP_MAX_STREAMS];

   /* Vertices are numbered as they are met, through all waves. These remember the last with an
    * index that ends in the same bits, and those from `shareable` on are still of this wave and
    * instance.
    */
   uint64_t known[BP_KNOWN_VERTICES]; /* index << 32 | number */
   uint32_t first_number, shareable;

   unsigned vertex_count, vertex_limit, prim_count;
   _Alignas(64) uint32_t indices[BP_WAVE_VERTICES + BP_LANES],
      instances[BP_WAVE_VERTICES + BP_LANES];
   struct bp_assembled prims[BP_WAVE_PRIMS + BP_CULL_LANES];
   uint16_t neighbours[BP_WAVE_PRIMS][3];
   uint16_t patches[BP_LANES][BP_MAX_PATCH_SIZE]; /* their vertices; `prims` has their IDs */

   _Alignas(64) bp_columns inputs[BP_MAX_PRIM_VERTICES * BP_MAX_ATTRIBUTES],
      outputs[BP_MAX_ATTRIBUTES];
   bp_f32x4 vertices[BP_WAVE_BYTES / sizeof(bp_f32x4)];
   struct bp_assembled emitted[BP_WAVE_PRIMS + BP_CULL_LANES]; /* by a geometry shader */
   struct bp_patterns patterns;
};

/* Primitives with their shaded vertices. There is room for a vector after them. */
struct bp_wave {
   const struct bp_vs *shader;
   enum mesa_prim mode;
   const bp_f32x4 *vertices;
   struct bp_assembled *prims;
   unsigned count;
};

static inline bp_f32x4
bp_lane_of_columns(const float *first)
{
   return (bp_f32x4){first[0], first[BP_LANES], first[2 * BP_LANES], first[3 * BP_LANES]};
}

/* Zeros where the shader has no such output. */
static inline bp_f32x4
bp_output_at(const struct bp_vs *shader, bp_vertex vertex, unsigned location)
{
   const int attribute = shader->attributes[location];
   return attribute == BP_NO_ATTRIBUTE ? (bp_f32x4){0} : vertex[attribute];
}

/* Makes columns of the outputs at a mask of locations. */
void bp_gather_columns(const struct bp_vs *shader, const bp_vertex vertices[BP_LANES],
                       uint64_t locations, bp_columns *columns);

/* Makes vertices of `outputs`, eight at a time, and projects those of the last stage. */
void bp_front_store(struct bp_front *front, const struct bp_vs *shader, enum mesa_prim mode,
                    unsigned count, bp_f32x4 *vertices);

/* Each takes primitives from there to their bins: patches; those of a vertex or an evaluation
 * shader; and those that a geometry shader takes. */
void bp_front_tessellate(struct bp_front *front);
void bp_front_pass_on(struct bp_front *front, const struct bp_wave *wave);
void bp_front_amplify(struct bp_front *front, const struct bp_wave *wave);

/* The end of `arrays`, for patches and their vertices. `control` may be NULL. */
size_t bp_tessellation_bytes(const struct bp_vs *control, const struct bp_vs *evaluation);

/* The part of `arrays` after the shaders' own, for the vertices that a geometry shader emits. */
size_t bp_emitted_bytes(const struct bp_vs *geometry);

/* Clamps the colours among a shader's outputs, if the draw wants that. */
void bp_front_clamp_colors(struct bp_front *front, const struct bp_vs *last_stage);

/* Counts and captures primitives of the last stage. */
void bp_front_capture(struct bp_front *front, const struct bp_vs *last_stage, unsigned stream,
                      unsigned corners, const bp_f32x4 *vertices, const struct bp_assembled *prims,
                      unsigned count);

/* Hands primitives with projected vertices to setup. There is room for a vector after them. */
void bp_front_rasterize(struct bp_front *front, unsigned corners, const bp_f32x4 *vertices,
                        struct bp_assembled *prims, unsigned count);

#endif
