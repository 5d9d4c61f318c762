/* SPDX-License-Identifier: MIT */

/* A shader of any stage before the rasterizer: its inputs and outputs, and the function that it
 * becomes. */
#ifndef BP_VS_H
#define BP_VS_H

#include "jit/bp_module.h"
#include "raster/bp_viewport.h"
#include "shader/bp_shader.h"
#include "vertex/bp_interface.h"

#define BP_MAX_VERTEX_INPUTS 32
#define BP_MAX_STREAMS 4
#define BP_MAX_PATCH_SIZE 32
#define BP_MAX_PRIM_VERTICES 6 /* of a triangle with adjacency */

struct bp_vs {
   struct bp_shader base;

   /* By gl_varying_slot, or BP_NO_ATTRIBUTE. There is always room for a position. */
   int8_t attributes[VARYING_SLOT_PATCH0];
   unsigned attribute_count;
   bool writes_position;

   uint32_t elements;                 /* a vertex shader's inputs */
   struct bp_interface inputs;        /* those of the others */
   struct bp_interface patch_outputs; /* a control shader's, in place of attributes */
};

/* Takes the NIR over, and keeps it even where it returns false for lack of memory. */
bool bp_vs_init(struct bp_vs *vs, nir_shader *nir);

/* Four components for each lane. */
typedef float bp_columns[4][BP_LANES];

/* The draw's values that shaders can read. */
struct bp_draw_parameters {
   int32_t first_vertex, is_indexed; /* all ones if it is */
   uint32_t base_instance, draw_id, view;
};

/* One vector of invocations. */
struct bp_vertex_args {
   const struct bp_bindings *bindings;
   void *arrays;
   const bp_columns *inputs; /* by element, or by their places in an interface */
   bp_columns *outputs;      /* by attribute, or likewise */
   const uint32_t *ids;      /* of vertices or primitives, or of an evaluation shader's one patch */
   const uint32_t *instances; /* of the draw, or of a geometry shader */
   struct bp_draw_parameters parameters;
   uint16_t lanes; /* a mask, not empty */

   uint32_t patch_size;         /* in vertices, as a tessellation shader gets it */
   const bp_f32x4 *patch;       /* an evaluation shader's inputs, by place */
   const float *coordinates[2]; /* and its vertices */

   /* A geometry shader calls these for some of its lanes; the first with the outputs in place. */
   void (*emit_vertex)(struct bp_vertex_args *args, uint32_t lanes, uint32_t stream);
   void (*end_primitive)(struct bp_vertex_args *args, uint32_t lanes, uint32_t stream);
};

typedef void (*bp_vs_fn)(struct bp_vertex_args *args);

struct bp_code *bp_vs_compile(const struct bp_vs *vs, const struct bp_texel_form *forms,
                              struct bp_problem *problem);

#endif
