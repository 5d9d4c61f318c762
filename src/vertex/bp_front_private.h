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

   _Alignas(64) bp_columns inputs[BP_MAX_PRIM_VERTICES * BP_MAX_ATTRIBUTES],
      outputs[BP_MAX_ATTRIBUTES];
   bp_f32x4 vertices[BP_WAVE_BYTES / sizeof(bp_f32x4)];
   struct bp_assembled emitted[BP_WAVE_PRIMS + BP_CULL_LANES]; /* by a geometry shader */
};

/* Runs the wave's primitives through the geometry shader. */
void bp_front_amplify(struct bp_front *front);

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
