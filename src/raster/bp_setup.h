/* SPDX-License-Identifier: MIT */

/* Setup: from points, lines and triangles in window coordinates to primitives in a scene. */
#ifndef BP_SETUP_H
#define BP_SETUP_H

#include "raster/bp_scene.h"

#define BP_MAX_VIEWPORTS 16
#define BP_NO_ATTRIBUTE (-1)

/* A primitive with so large a box is worth a pass of its own. */
#define BP_LARGE_AREA (2 * BP_TILE_SIZE * BP_TILE_SIZE)

/* A vertex is an array of attributes. Its position is x, y, z in the window, and 1 / w. */
typedef const float (*bp_vertex)[4];

/* Where a primitive's slot comes from. */
struct bp_slot_source {
   int8_t attribute;   /* zeros for BP_NO_ATTRIBUTE */
   uint8_t components; /* a mask of those that are read */
   bool flat;
   bool sprite; /* on a point, the place within it */
};

struct bp_viewport {
   struct bp_box scissor; /* within the framebuffer */
   struct bp_box inside;  /* within that and the viewport */
   float z_min, z_max;
};

/* slope * the steeper of z's slopes + units * the least step that shows, no further from 0 than a
 * `clamp` that is not 0. */
struct bp_depth_offset {
   bool enabled;
   float step; /* that the buffer can show, or 0 if it holds floats */
   float slope, units, clamp;
};

struct bp_setup_state {
   int8_t position, point_size, layer, viewport, front_face; /* attributes */
   unsigned slot_count;
   struct bp_slot_source slots[BP_MAX_SLOTS];

   bool front_is_ccw, cull_front, cull_back;
   bool first_vertex_provokes;
   bool bottom_edge_rule;
   bool multisample;
   bool smooth_points, smooth_lines, smooth_polygons, stipple_polygons;
   bool sprites, sprite_origin_at_top;
   bool rectangular_lines;
   bool keep_wide_in_viewport; /* points and lines; triangles always are */
   bool merge_quads;
   float fixed_point_size, max_point_size, line_width;
   unsigned layers;
   struct bp_depth_offset offset; /* of triangles */
   struct bp_viewport viewports[BP_MAX_VIEWPORTS];
};

/* How a primitive is drawn. A NULL pass drops it. */
struct bp_choice {
   const void *pass;
   bool opaque; /* it replaces the colour of every pixel it covers */
};

struct bp_setup {
   struct bp_setup_state state;
   struct bp_scene *scene;

   /* Called, with no primitive in hand, once the scene has `prim_limit` primitives or
    * `byte_limit` bytes. It may replace the scene, and leaves NULL only without memory. */
   void (*make_room)(struct bp_setup *setup);
   unsigned prim_limit;
   size_t byte_limit;

   /* Asked about large and smooth primitives, and about others while `usual` has no pass. */
   struct bp_choice (*choose)(struct bp_setup *setup, const struct bp_prim *prim);
   struct bp_choice usual;

   bool out_of_memory; /* a primitive was lost */

   /* A triangle that the next may complete to a quad. */
   struct bp_prim *held;
   bool held_is_reversed;
   unsigned held_viewport;
   float held_z; /* without its offset */
};

void bp_setup_point(struct bp_setup *setup, bp_vertex v);
void bp_setup_line(struct bp_setup *setup, bp_vertex v0, bp_vertex v1);
void bp_setup_triangle(struct bp_setup *setup, bp_vertex v0, bp_vertex v1, bp_vertex v2);

/* Bins the held triangle. Call it before the state or the scene changes. */
void bp_setup_flush(struct bp_setup *setup);

#endif
