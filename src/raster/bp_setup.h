/* SPDX-License-Identifier: MIT */

/* From shaded vertices to binned primitives: culling, clipping and setup. */
#ifndef BP_SETUP_H
#define BP_SETUP_H

#include "host/bp_settings.h"
#include "raster/bp_bins.h"
#include "raster/bp_viewport.h"

/* A primitive with so large a box is worth a pass of its own. */
#define BP_LARGE_AREA (2 * BP_TILE_SIZE * BP_TILE_SIZE)

enum bp_slot_kind {
   BP_SLOT_PERSPECTIVE,
   BP_SLOT_LINEAR, /* on the screen */
   BP_SLOT_FLAT,
   BP_SLOT_ZERO,
   BP_SLOT_PRIMITIVE_ID,
};

/* Where a primitive's slot comes from. */
struct bp_slot_source {
   uint8_t kind;       /* enum bp_slot_kind */
   int8_t attribute;   /* for the first three kinds */
   uint8_t components; /* a mask of those that are read */
   bool sprite;        /* on a point it is the place within that, whatever the kind */
};

enum bp_fill {
   BP_FILL_FACE,
   BP_FILL_EDGES,
   BP_FILL_CORNERS,
   BP_FILL_NONE, /* culled */
};

/* slope * the steeper of z's slopes + units * the least step that shows, no further from 0 than a
 * `clamp` that is not 0. */
struct bp_depth_offset {
   uint8_t fills; /* a mask of the enum bp_fill that it applies to */
   float step;    /* that the buffer can show, or 0 if it holds floats */
   float slope, units, clamp;
};

struct bp_clip_state {
   uint8_t volume_outcodes; /* a mask of those that count */
   uint8_t clip_distances;  /* a mask */
   uint8_t first_cull_distance, cull_distance_count;
   int8_t distances[2]; /* the attributes that hold four each */
   int8_t clip_vertex;  /* or this one is held against `planes` */
   float planes[BP_MAX_DISTANCES][4];
};

struct bp_setup_state {
   unsigned attribute_count;
   int8_t point_size, layer, viewport, edge_flag; /* attributes */
   unsigned slot_count;
   struct bp_slot_source slots[BP_MAX_SLOTS];

   bool front_is_ccw;
   uint8_t fills[2]; /* enum bp_fill, for front and back faces */
   bool first_vertex_provokes;
   bool bottom_edge_rule;
   uint8_t samples; /* 1 unless multisampling is on */
   bool smooth_points, smooth_lines, smooth_polygons, stipple_polygons;
   uint16_t line_stipple_period; /* in pixels, or 0. The place in it follows a line's slots. */
   bool sprites, sprite_origin_at_top;
   bool rectangular_lines;
   bool clips_wide_as_polygons; /* points and lines: by their pixels, not by their vertices */
   bool merges_pairs, makes_masks;
   float fixed_point_size, max_point_size, line_width;
   unsigned first_layer, layers;
   struct bp_depth_offset offset;
   struct bp_clip_state clip;
};

/* How a primitive is drawn. A NULL pass drops it. */
struct bp_choice {
   const void *pass;
   bool opaque; /* it replaces the colour of every pixel it covers */
};

enum bp_assembled_flag {
   BP_ALL_SIDES = 0x7,           /* side i, from vertex i on, is an edge of its polygon */
   BP_OBEYS_EDGE_FLAGS = 1 << 3, /* and of the vertices */
   BP_RESTARTS_STIPPLE = 1 << 4,
};

/* A point, line or triangle by the numbers of its vertices. The first or the last provokes. */
struct bp_assembled {
   uint16_t vertices[3];
   uint16_t flags; /* enum bp_assembled_flag */
   uint32_t id;
};

/* The same, by their addresses. */
struct bp_element {
   bp_vertex v[3], provoking;
   const struct bp_viewport *viewport;
   uint32_t id;
   unsigned prim_flags; /* enum bp_prim_flag */
};

/* A triangle with its corners clockwise. The fourth repeats the third. */
struct bp_triangle {
   struct bp_element element;
   bp_i32x4 x, y;
   bool reversed; /* corners 1 and 2 are vertices 2 and 1 */
};

/* Of the primitives that have masks. */
struct bp_small_counts {
   unsigned prims, pixels;
   unsigned larger; /* those without, that are in perspective and not large */
};

struct bp_setup {
   const struct bp_setup_state *state;
   const struct bp_viewport *viewports;
   struct bp_binner *binner;

   /* Asked about large and smooth primitives, and about others while `usual` has no pass. */
   struct bp_choice (*choose)(void *chooser, const struct bp_prim *prim);
   void *chooser;
   struct bp_choice usual;

   float stipple_phase; /* of the next line */
   struct bp_small_counts small;

   /* A triangle that the next may complete to a parallelogram. */
   bool holds;
   struct bp_triangle held;
};

static inline bool
bp_setup_makes_masks(void)
{
   return bp_isa_is_modern(bp_settings()->isa) && !bp_debug(BP_DEBUG_NO_MASKS);
}

/* Gives vertices their BP_WINDOW. They belong to primitives with so many `corners`. */
void bp_setup_project(const struct bp_setup *setup, unsigned corners, bp_f32x4 *vertices,
                      unsigned count);

/* The same for eight vertices, from and to a vector for each component, `stride` vectors apart.
 * False if one is outside or may be, and needs the other. It needs a modern instruction set. */
bool bp_setup_project_columns(const struct bp_setup *setup, unsigned corners,
                              const bp_f32x8 *position, bp_f32x8 *window, size_t stride);

/* Bins primitives whose vertices are projected. `prims` can be read up to a multiple of
 * BP_CULL_LANES, and all there name vertices that can be read. */
#define BP_CULL_LANES 8
void bp_setup_prims(struct bp_setup *setup, unsigned corners, const bp_f32x4 *vertices,
                    const struct bp_assembled *prims, unsigned count);

#endif
