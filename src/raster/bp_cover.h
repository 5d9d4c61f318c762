/* SPDX-License-Identifier: MIT */

/* Which pixels of a tile a primitive covers. */
#ifndef BP_COVER_H
#define BP_COVER_H

#include "arch/bp_vectors.h"
#include "format/bp_stamp.h"
#include "raster/bp_prim.h"

/* A tile's stamps, and room for a vector of them past the last. */
#define BP_TILE_STAMPS (BP_TILE_SIZE * BP_TILE_SIZE / BP_LANES + 16)

/* AVX-512 takes so many rows at once, and may read and write that far past a box. */
#define BP_WIDE_ROWS 16

/* Bit x of element y stands for pixel (x, y) of a tile. */
typedef uint64_t bp_bitmap[BP_TILE_SIZE + BP_WIDE_ROWS];
typedef struct bp_stamp bp_stamp_list[BP_TILE_STAMPS];

enum bp_coverage {
   BP_COVERS_NONE,
   BP_COVERS_PART,
   BP_COVERS_ALL,
};

/* Holds the edges against every point within `reach` subpixels of the box's pixel centres.
 * In doubt the answer is BP_COVERS_PART. */
enum bp_coverage bp_cover_classify(const struct bp_prim *prim, struct bp_box box, int reach);

struct bp_cover_request {
   const struct bp_prim *prim;
   unsigned edges;     /* those of the primitive's that may cut the box */
   int tile_x, tile_y; /* the tile's corner */
   struct bp_box box;  /* from that corner; not empty */
   bool bottom_edge_rule;
};

/* Makes a bitmap of the covered pixels for each sample; for a smooth primitive, of
 * those that may be covered in part. Writes the box's rows, widened to even bounds. */
void bp_cover_rows(const struct bp_cover_request *request, unsigned samples, bp_bitmap *bitmaps);

/* Where stamps may lie: up to column `limit`, a multiple of 8, and from multiples of `alignment`,
 * which is 1, 2 or 4. */
struct bp_stamp_grid {
   int limit, alignment;
};

/* Cuts `pixels` into stamps, and returns their number. Each of the `count` bitmaps in `parts` gets
 * a list of those same stamps with its own masks. */
unsigned bp_cover_stamps(const uint64_t *pixels, struct bp_box box, struct bp_stamp_grid grid,
                         struct bp_stamp *stamps, unsigned count, bp_bitmap *parts,
                         bp_stamp_list *lists);

/* The two above, for a modern tier. They find no coverage of smooth or small primitives. */
void bp_cover_rows_modern(const struct bp_cover_request *request, unsigned samples,
                          bp_bitmap *bitmaps);
unsigned bp_cover_stamps_modern(const uint64_t *pixels, struct bp_box box,
                                struct bp_stamp_grid grid, struct bp_stamp *stamps, unsigned count,
                                bp_bitmap *parts, bp_stamp_list *lists);

/* For AVX-512, with a third that does both for the pixels' centres. These leave out empty stamps,
 * and give the others in an order of their own. */
void bp_cover_rows_avx512(const struct bp_cover_request *request, unsigned samples,
                          bp_bitmap *bitmaps);
unsigned bp_cover_stamps_avx512(const uint64_t *pixels, struct bp_box box,
                                struct bp_stamp_grid grid, struct bp_stamp *stamps, unsigned count,
                                bp_bitmap *parts, bp_stamp_list *lists);
unsigned bp_cover_avx512(const struct bp_cover_request *request, struct bp_stamp_grid grid,
                         struct bp_stamp *stamps);

/* The quickest of those at hand. */
struct bp_coverer {
   __typeof__(bp_cover_rows) *rows;
   __typeof__(bp_cover_stamps) *stamps;
   __typeof__(bp_cover_avx512) *centres; /* or NULL */
};

struct bp_coverer bp_choose_coverer(void);

/* Narrows the rows from *y0 up to *y1 by a level edge, `y` subpixels below the tile's first. A
 * sample on the edge belongs to the primitive below it, or under the other rule above. */
static inline void
bp_cover_level_edge(const struct bp_cover_request *request, int y, bool is_top, int *y0, int *y1)
{
   const int row = (y + BP_SUBPIXELS - !request->bottom_edge_rule) >> BP_SUBPIXEL_SHIFT;
   if (is_top)
      *y0 = bp_max(*y0, row);
   else
      *y1 = bp_min(*y1, row);
}

/* The bits of a row that lie in a box within the tile. The box is not empty. */
static inline uint64_t
bp_box_columns(struct bp_box box)
{
   return UINT64_MAX >> (BP_TILE_SIZE - (box.x1 - box.x0)) << box.x0;
}

/* Pieces side by side, from column x on. */
struct bp_stretch {
   int x, count;
};

/* The fewest of a width that hold some columns and end by `limit`. It does not branch. */
BP_INLINE struct bp_stretch
bp_find_stretch(uint64_t columns, unsigned width, int alignment, int limit)
{
   const int first = __builtin_ctzll(columns | UINT64_C(1) << 63) & -alignment;
   const int end = 64 - __builtin_clzll(columns | 1);
   const unsigned count = (unsigned)bp_max(end - first + (int)width - 1, 0) / width;
   return (struct bp_stretch){bp_min(first, limit - (int)(count * width)), (int)count};
}

/* The stamps that bp_cover_stamps() would cut from a full box. */
unsigned bp_cover_box(struct bp_box box, struct bp_stamp_grid grid, struct bp_stamp *stamps);

/* bp_cover_stamps(), around a function that writes eight stamps of two rows from column x on. */
BP_INLINE unsigned
bp_cut_stamps(void (*write_stamps)(const uint64_t *rows, int x, int y, struct bp_stamp *stamps),
              const uint64_t *pixels, struct bp_box box, struct bp_stamp_grid grid,
              struct bp_stamp *stamps, unsigned count, bp_bitmap *parts, bp_stamp_list *lists)
{
   unsigned made = 0;

   /* Each pair of rows writes eight stamps and keeps those it needs, so nothing branches. */
   for (int y = box.y0 & ~1; y < box.y1; y += 2) {
      const struct bp_stretch stretch =
         bp_find_stretch(pixels[y] | pixels[y + 1], BP_STAMP_WIDTH, grid.alignment, grid.limit);
      write_stamps(pixels, stretch.x, y, stamps + made);
      for (unsigned i = 0; i < count; i++)
         write_stamps(parts[i], stretch.x, y, lists[i] + made);
      made += stretch.count;
   }
   return made;
}

static inline uint16_t
bp_rows_mask(const uint64_t *rows, struct bp_stamp stamp)
{
   return (uint8_t)(rows[stamp.y] >> stamp.x) | (uint8_t)(rows[stamp.y + 1] >> stamp.x) << 8;
}

/* The part of each pixel of the stamps that lies inside a smooth primitive. Pixels with none
 * leave the masks. */
void bp_cover_fractions(const struct bp_cover_request *request, struct bp_stamp *stamps,
                        unsigned count, float (*fractions)[BP_LANES]);

#endif
