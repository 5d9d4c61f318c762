/* SPDX-License-Identifier: MIT */

/* The rasterizer alone: vertices go in, and the samples that their binned primitives cover come
 * out. */
#ifndef RIG_H
#define RIG_H

#include "raster/bp_cover.h"
#include "raster/bp_setup.h"
#include "tap.h"

/* Three columns and two rows of tiles, the last of each in part. */
#define RIG_WIDTH 140
#define RIG_HEIGHT 100

/* The viewport goes from the frame's corner to twice this. */
#define RIG_SCALE 128

#define RIG_MAX_PRIMS 64

enum {
   RIG_VARYING = BP_POSITION + 1,
   RIG_OTHER, /* for distances, a point's size and the like */
   RIG_ATTRIBUTES,
};

struct rig {
   struct bp_setup_state state;
   struct bp_viewport viewport;
   bp_f32x4 vertices[3 * RIG_MAX_PRIMS][RIG_ATTRIBUTES];
   unsigned flags; /* enum bp_assembled_flag, for every primitive */
   struct bp_scene scene;
};

/* Without slots, culling or masks, and with one sample. It lasts until the next call. */
struct rig *rig_begin(void);

/* The position that is snapped to a place in subpixels. `w` is a power of two. */
bp_f32x4 rig_position(int x, int y, float z, float w);

/* Sets up so many primitives from the vertices, in order. Their numbers are their IDs. */
void rig_draw(struct rig *rig, unsigned corners, unsigned count);

struct fragment {
   const struct bp_prim *prim;
   int x, y;
   unsigned sample;
};

/* Visits each sample that a primitive covers, in the order of drawing within each tile. */
void rig_visit(const struct rig *rig, void (*visit)(struct fragment fragment, void *data),
               void *data);

/* By the formulas of struct bp_prim, at the pixel's centre. */
double fragment_input(struct fragment fragment, unsigned slot, unsigned component,
                      bool perspective);
double fragment_depth(struct fragment fragment);

static inline int
random_between(int low, int high)
{
   return low + (int)random_below(high - low + 1);
}

#endif
