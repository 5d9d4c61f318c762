/* SPDX-License-Identifier: MIT */

/* A primitive after setup: a convex outline, and the planes that its fragments interpolate. */
#ifndef BP_PRIM_H
#define BP_PRIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define BP_TILE_SHIFT 6
#define BP_TILE_SIZE (1 << BP_TILE_SHIFT) /* a row of a tile is one 64-bit mask */

#define BP_SUBPIXEL_SHIFT 8
#define BP_SUBPIXELS (1 << BP_SUBPIXEL_SHIFT)

/* Window coordinates up to this need no clipping: with their subpixel bits, their differences
 * are exact in a float. */
#define BP_GUARD_BAND 32000.0f

#define BP_MAX_SAMPLES 32
#define BP_MAX_SLOTS 40

/* Pixels from (x0, y0) up to, and without, (x1, y1). */
struct bp_box {
   int16_t x0, y0, x1, y1;
};

enum bp_prim_flag {
   BP_PRIM_BACK = 1 << 0,
   BP_PRIM_PERSPECTIVE = 1 << 1,
   BP_PRIM_STIPPLED = 1 << 2,
   BP_PRIM_SMOOTH = 1 << 3, /* a pixel's coverage is a fraction */
   BP_PRIM_DISC = 1 << 4,   /* smooth, and the disc inside the square outline */
   BP_PRIM_DASHED = 1 << 5, /* a stippled line */
   BP_PRIM_SMALL = 1 << 6,  /* it has masks in place of an outline */
   BP_PRIM_OPAQUE = 1 << 7, /* large, and it replaces the colour of every pixel it covers */

   BP_PRIM_PATTERNED = BP_PRIM_STIPPLED | BP_PRIM_DASHED,
   BP_PRIM_IRREGULAR =
      BP_PRIM_PATTERNED | BP_PRIM_SMOOTH | BP_PRIM_SMALL, /* beyond box and edges */
};

/* A plane for each of four components. */
struct bp_slot {
   _Alignas(16) float base[4];
   float slope[2][4];
};

/* An aliased line has only its long sides. */
#define BP_LINE_EDGES 0x5

/* A small primitive's box fits a square of this side that starts at even coordinates. */
#define BP_SMALL_SIZE 8

/* With p = pixel - origin and q = 1 + q_slope . p, the depth is z + z_slope . p, 1 / w is
 * inverse_w * q, and an input is base + slope . p / q, or without perspective base + slope . p. */
struct bp_prim {
   const void *pass; /* how to draw it: opaque to the rasterizer */
   struct bp_box box;
   _Alignas(16) float origin[2];
   float q_slope[2];
   float z_slope[2], z, inverse_w;
   float z_min, z_max;
   uint8_t flags; /* enum bp_prim_flag */
   uint8_t edges;
   uint16_t layer;

   union {
      /* The outline in subpixels, clockwise with y down. Pixel (x, y) has its centre at
       * (x, y) * BP_SUBPIXELS. The primitive is what lies in the box and inside each edge i, from
       * corner i to the next, that has its bit in `edges`. */
      struct {
         _Alignas(16) int32_t x[4];
         int32_t y[4];
      };

      /* Bit x + y * BP_SMALL_SIZE is for the pixel so far from the box's corner. `samples` has such
       * a mask for each, or is NULL if all are as `pixels`. */
      struct {
         uint64_t pixels;
         const uint64_t *samples;
      };
   };
   struct bp_slot slots[];
};

/* The flags are the low byte, and the layer is the high half. */
static inline uint32_t
bp_prim_flags_and_layer(const struct bp_prim *prim)
{
   uint32_t word;
   memcpy(&word, (const char *)prim + offsetof(struct bp_prim, flags), sizeof(word));
   return word;
}

static inline int
bp_min(int a, int b)
{
   return a < b ? a : b;
}

static inline int
bp_max(int a, int b)
{
   return a > b ? a : b;
}

static inline struct bp_box
bp_box_intersect(struct bp_box a, struct bp_box b)
{
   return (struct bp_box){bp_max(a.x0, b.x0), bp_max(a.y0, b.y0), bp_min(a.x1, b.x1),
                          bp_min(a.y1, b.y1)};
}

static inline bool
bp_box_is_empty(struct bp_box box)
{
   return box.x0 >= box.x1 || box.y0 >= box.y1;
}

static inline int
bp_box_area(struct bp_box box)
{
   return (box.x1 - box.x0) * (box.y1 - box.y0);
}

/* The squares of 2^shift pixels that it touches. */
static inline struct bp_box
bp_box_cells(struct bp_box box, unsigned shift)
{
   return (struct bp_box){box.x0 >> shift, box.y0 >> shift, ((box.x1 - 1) >> shift) + 1,
                          ((box.y1 - 1) >> shift) + 1};
}

static inline bool
bp_box_is_small(struct bp_box box)
{
   return bp_max(box.x1 - (box.x0 & ~1), box.y1 - (box.y0 & ~1)) <= BP_SMALL_SIZE;
}

/* The first columns and rows of a small primitive's mask; at least one row. */
static inline uint64_t
bp_small_mask(int columns, int rows)
{
   return (UINT64_C(0x0101010101010101) >> (BP_SMALL_SIZE - rows) * BP_SMALL_SIZE) *
          ((1u << columns) - 1);
}

/* How far from a pixel's centre, in subpixels, coverage is looked for. */
static inline int
bp_coverage_reach(bool leaves_centre)
{
   return leaves_centre ? BP_SUBPIXELS / 2 - 1 : 0;
}

/* The position of a sample, in subpixels from the pixel's centre. */
struct bp_offset {
   int x, y;
};

/* Up to 8 samples have the standard pattern. That of 16 would touch the pixel's edge, and is moved
 * by 1/32. That of 32 is a lattice with one sample in each row and column. */
static inline struct bp_offset
bp_sample_offset(unsigned samples, unsigned index)
{
   /* clang-format off */
   static const int8_t sixteenths[][2] = {
      {4, 4}, {-4, -4},
      {-2, -6}, {6, -2}, {-6, 2}, {2, 6},
      {1, -3}, {-1, 3}, {5, 1}, {-3, -5}, {-5, 5}, {-7, -1}, {3, 7}, {7, -7},
      {1, 1}, {-1, -3}, {-3, 2}, {4, -1}, {-5, -2}, {2, 5}, {5, 3}, {3, -5},
      {-2, 6}, {0, -7}, {-4, -6}, {-6, 4}, {-8, 0}, {7, -4}, {6, 7}, {-7, -8},
   };
   /* clang-format on */
   if (samples < 2)
      return (struct bp_offset){0, 0};
   if (samples == 32) {
      const int column = (int)(11 * index + 16) % 32, row = (13 * column + 1) % 32;
      return (struct bp_offset){(2 * column - 31) * (BP_SUBPIXELS / 64),
                                (2 * row - 31) * (BP_SUBPIXELS / 64)};
   }

   const int8_t *position = sixteenths[samples - 2 + index];
   const int step = BP_SUBPIXELS / 16, shift = samples == 16 ? step / 2 : 0;
   return (struct bp_offset){position[0] * step + shift, position[1] * step + shift};
}

#endif
