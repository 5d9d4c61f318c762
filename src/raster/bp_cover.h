/* SPDX-License-Identifier: MIT */

/* Which pixels of a tile a primitive covers. */
#ifndef BP_COVER_H
#define BP_COVER_H

#include "raster/bp_prim.h"
#include "util/bp_chunk.h"

/* A tile's chunks, and room for what bp_cover_chunks() writes past the last. */
#define BP_TILE_CHUNKS (BP_TILE_SIZE * BP_TILE_SIZE / BP_LANES + 16)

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

/* Sets bit x of rows[y] where the sample at `offset` of pixel (x, y) is covered; for a smooth
 * primitive, where any part of the pixel may be. Writes the box's rows, widened to even bounds. */
void bp_cover_rows(const struct bp_cover_request *request, struct bp_offset offset, uint64_t *rows);

/* Cuts those rows into chunks that end at or before column `limit`, which is a multiple of 8.
 * They start on multiples of `alignment`, which is 1, 2 or 4. Returns their number. */
unsigned bp_cover_chunks(const uint64_t *rows, struct bp_box box, int limit, int alignment,
                         struct bp_chunk *chunks);

/* Both of those, at the pixels' centres and for a primitive that is not smooth. Leaves out empty
 * chunks, and gives the others in an order of its own. */
unsigned bp_cover_avx512(const struct bp_cover_request *request, int limit, int alignment,
                         struct bp_chunk *chunks);

/* bp_cover_rows() for such a primitive. It may write so many rows past the box. */
#define BP_WIDE_ROWS 16
void bp_cover_rows_avx512(const struct bp_cover_request *request, struct bp_offset offset,
                          uint64_t *rows);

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

static inline uint16_t
bp_rows_mask(const uint64_t *rows, struct bp_chunk chunk)
{
   return (uint8_t)(rows[chunk.y] >> chunk.x) | (uint8_t)(rows[chunk.y + 1] >> chunk.x) << 8;
}

/* The part of each pixel of the chunks that lies inside a smooth primitive. Pixels with none
 * leave the masks. */
void bp_cover_fractions(const struct bp_prim *prim, int tile_x, int tile_y, struct bp_chunk *chunks,
                        unsigned count, float (*fractions)[BP_LANES]);

#endif
