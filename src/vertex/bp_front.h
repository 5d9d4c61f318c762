/* SPDX-License-Identifier: MIT */

/* The front end: from a part of a draw, through its shaders, to setup. It reads nothing but the
 * draw's record, which no one changes. */
#ifndef BP_FRONT_H
#define BP_FRONT_H

#include "raster/bp_setup.h"
#include "vertex/bp_fetch.h"
#include "vertex/bp_pattern.h"

#define BP_MAX_CAPTURES 4
#define BP_VERTEX_STAGES MESA_SHADER_FRAGMENT

/* A compiled shader with what it reads. */
struct bp_stage {
   const struct bp_vs *shader; /* or NULL */
   bp_vs_fn function;
   const struct bp_bindings *bindings;
};

/* What queries count. */
struct bp_tally {
   _Atomic uint64_t vertex_invocations, controlled_patches, evaluations, geometry_invocations;
   _Atomic uint64_t generated[BP_MAX_STREAMS], captured[BP_MAX_STREAMS]; /* primitives */
};

/* What goes from each primitive to the next, so that the parts of a draw have to run in turn. */
struct bp_carry {
   struct bp_capture {
      uint8_t *cursor, *end; /* NULL if there is no buffer */
   } captures[BP_MAX_CAPTURES];
   float stipple_phase;
};

struct bp_vertex_record {
   union {
      struct {
         struct bp_stage vertex, control, evaluation, geometry;
      };
      struct bp_stage stages[BP_VERTEX_STAGES];
   };
   struct bp_arrays arrays;
   const struct bp_fetch *fetches; /* one for each bit of the vertex shader's `elements` */
   const struct bp_setup_state *setup;
   const struct bp_viewport *viewports;

   const void *indices; /* or NULL */
   uint8_t index_bytes;
   uint8_t mode;       /* enum mesa_prim */
   uint8_t patch_size; /* in vertices, or 0 in other modes */
   bool clamps_colors;
   bool captures;
   struct bp_draw_parameters parameters;

   const struct bp_levels *default_levels; /* for patches without a control shader */

   struct bp_tally *tally; /* or NULL */
   struct bp_carry *carry; /* or NULL */
};

/* Some primitives of one run, in one instance or, if they are all of the draw's, in several. */
struct bp_part {
   uint32_t start, length; /* of the run, in the draw's vertices or indices */
   uint32_t first, count;  /* patches, or primitives as bp_prim_count() counts */
   uint32_t first_id;      /* of the run */
   uint32_t first_instance, instance_count;
};

/* What a thread needs in `arrays` for the shaders, of which all but the first may be NULL. */
size_t bp_front_array_bytes(const struct bp_vs *const shaders[BP_VERTEX_STAGES]);

/* A thread's memory for the front end. It starts as zeros, and only the front end may change it. */
struct bp_front;
size_t bp_front_size(void);

/* Parts share their vectors of vertices. Without a `setup`, nothing is rasterized. */
void bp_front_begin(struct bp_front *front, const struct bp_vertex_record *record,
                    struct bp_setup *setup);
void bp_front_add(struct bp_front *front, const struct bp_part *part);
void bp_front_end(struct bp_front *front);

#endif
