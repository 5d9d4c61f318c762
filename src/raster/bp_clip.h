/* SPDX-License-Identifier: MIT */

/* What projection, the clipper and the drawing of its polygons share. A boundary is a side of
 * the volume or a clip distance, and has the number of its outcode. */
#ifndef BP_CLIP_H
#define BP_CLIP_H

#include "raster/bp_setup_private.h"

#define BP_BOUNDARIES BP_CULL_DISTANCE

/* Each boundary adds at most one corner to a convex polygon. Rounding could add more. */
#define BP_MAX_CORNERS (3 + 2 * BP_BOUNDARIES)

struct bp_polygon_corner {
   double position[4];
   double distances[BP_BOUNDARIES];
   double weights[3]; /* of the element's vertices */
   int vertex;        /* that it is, or -1 */
   bool starts_edge;  /* the side from here on is drawn by an unfilled polygon */
};

struct bp_polygon {
   unsigned count;
   struct bp_polygon_corner corners[BP_MAX_CORNERS];
};

typedef bp_f32x4 bp_vertex_room[BP_MAX_ATTRIBUTES];

/* The volume that primitives with so many corners are clipped to. */
const struct bp_volume *bp_volume_for(const struct bp_setup_state *state,
                                      const struct bp_viewport *viewport, unsigned corners);

/* A clip or cull distance. */
float bp_distance_of(const struct bp_clip_state *clip, bp_vertex v, unsigned index);

unsigned bp_find_outcodes(const struct bp_clip_state *clip, const struct bp_volume *volume,
                          bp_vertex v);

/* Makes a polygon of a point, a line or a triangle. False if a corner is not finite. */
bool bp_polygon_begin(const struct bp_clip_state *clip, const struct bp_volume *volume,
                      const struct bp_element *element, unsigned corners,
                      const unsigned outcodes[3], unsigned boundaries, struct bp_polygon *polygon);

/* Cuts the first of the two, and returns the one that holds what is left. */
struct bp_polygon *bp_polygon_cut(struct bp_polygon polygons[2], unsigned corners,
                                  unsigned boundaries);

/* A corner's BP_WINDOW. */
bp_f32x4 bp_corner_window(const struct bp_element *element, const struct bp_polygon_corner *corner);

/* These make a projected vertex in `v`. One that a cut has made has only the attributes that setup
 * reads of a vertex that does not provoke. */
bp_vertex bp_copy_vertex(const struct bp_setup_state *state, const struct bp_element *element,
                         int vertex, bp_vertex_room v);
bp_vertex bp_corner_vertex(const struct bp_setup_state *state, const struct bp_element *element,
                           const struct bp_polygon_corner *corner, bp_vertex_room v);

/* Draws what the `boundaries` have left of a triangle: its face, its edges or its corners. */
void bp_polygon_draw(struct bp_setup *setup, const struct bp_element *element,
                     const struct bp_polygon *polygon, unsigned boundaries);

#endif
