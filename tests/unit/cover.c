/* SPDX-License-Identifier: MIT */

/* Culling and coverage against an exact model in integers, and the stamps that are cut from it. */

#include <math.h>
#include <stdlib.h>

#include "rig.h"

struct point {
   int x, y;
};

/* For each sample, a hash of the triangles that covered it, in order. */
typedef uint32_t history[RIG_HEIGHT][RIG_WIDTH][BP_MAX_SAMPLES];

static void
extend(uint32_t *hash, uint32_t id, bool is_back)
{
   *hash = *hash * 1000003 + 2 * (id + 1) + is_back;
}

/* Positive on the right of the way from a to b, with y down. */
static int64_t
side_of(struct point a, struct point b, struct point p)
{
   return (int64_t)(b.x - a.x) * (p.y - a.y) - (int64_t)(b.y - a.y) * (p.x - a.x);
}

/* A sample on an edge counts as if it lay a little to the right, and far less down or up. */
static bool
is_on_the_right(struct point a, struct point b, struct point p, bool bottom_edge_rule)
{
   const int64_t side = side_of(a, b, p);
   return side ? side > 0 : a.y != b.y ? b.y < a.y : (b.x > a.x) != bottom_edge_rule;
}

static void
model_triangle(const struct bp_setup_state *state, const struct point v[3], uint32_t id,
               history hashes)
{
   const int64_t area = side_of(v[0], v[1], v[2]);
   const bool is_clockwise = area > 0, is_back = is_clockwise == state->front_is_ccw;
   if (!area || state->fills[is_back] == BP_FILL_NONE)
      return;

   const int left = bp_min(bp_min(v[0].x, v[1].x), v[2].x) / BP_SUBPIXELS - 1;
   const int right = bp_max(bp_max(v[0].x, v[1].x), v[2].x) / BP_SUBPIXELS + 1;
   const int top = bp_min(bp_min(v[0].y, v[1].y), v[2].y) / BP_SUBPIXELS - 1;
   const int bottom = bp_max(bp_max(v[0].y, v[1].y), v[2].y) / BP_SUBPIXELS + 1;
   for (int y = bp_max(top, 0); y <= bp_min(bottom, RIG_HEIGHT - 1); y++) {
      for (int x = bp_max(left, 0); x <= bp_min(right, RIG_WIDTH - 1); x++) {
         for (unsigned sample = 0; sample < state->samples; sample++) {
            const struct bp_offset offset = bp_sample_offset(state->samples, sample);
            const struct point p = {x * BP_SUBPIXELS + offset.x, y * BP_SUBPIXELS + offset.y};
            int sides = 0;
            for (int i = 0; i < 3; i++)
               sides += is_on_the_right(v[i], v[(i + 1) % 3], p, state->bottom_edge_rule);
            if (sides == (is_clockwise ? 3 : 0))
               extend(&hashes[y][x][sample], id, is_back);
         }
      }
   }
}

/* The only slot, if there is one, has the ID. */
static history found;

static void
note_fragment(struct fragment f, void *rig)
{
   uint32_t id = 0;
   if (((const struct rig *)rig)->state.slot_count)
      memcpy(&id, f.prim->slots[0].base, sizeof(id));
   extend(&found[f.y][f.x][f.sample], id, f.prim->flags & BP_PRIM_BACK);
}

static void
expect_model(struct rig *rig, const struct point (*triangles)[3], unsigned count)
{
   static history wanted;
   memset(wanted, 0, sizeof(wanted));
   memset(found, 0, sizeof(found));
   for (unsigned i = 0; i < count; i++)
      model_triangle(&rig->state, triangles[i], rig->state.slot_count ? i : 0, wanted);
   rig_draw(rig, 3, count);
   rig_visit(rig, note_fragment, rig);

   for (int i = 0; i < RIG_WIDTH * RIG_HEIGHT; i++) {
      const int x = i % RIG_WIDTH, y = i / RIG_WIDTH;
      expect(!memcmp(found[y][x], wanted[y][x], sizeof(found[y][x])),
             "pixel (%d, %d) under %u triangles", x, y, count);
   }
}

static struct rig *
begin_at_random(unsigned samples, bool masks)
{
   struct rig *rig = rig_begin();
   rig->state.samples = samples;
   rig->state.makes_masks = masks;
   rig->state.bottom_edge_rule = random_below(2);
   rig->state.front_is_ccw = random_below(2);
   return rig;
}

/* Coarse grids put corners and edges on samples. */
static struct point
random_near(struct point centre, int reach, int grid)
{
   return (struct point){(centre.x + random_between(-reach, reach)) & -grid,
                         (centre.y + random_between(-reach, reach)) & -grid};
}

static struct point
random_in_frame(int grid)
{
   const struct point middle = {RIG_WIDTH * BP_SUBPIXELS / 2, RIG_HEIGHT * BP_SUBPIXELS / 2};
   return random_near(middle, middle.x + 4 * BP_SUBPIXELS, grid);
}

static int
random_grid(void)
{
   static const int grids[] = {1, 1, 16, 32, 128, 256};
   return grids[random_below(BP_COUNT(grids))];
}

static void
check_random_triangles(unsigned samples, bool masks)
{
   static const int reaches[] = {1, 1, 2, 2, 3, 3, 4, 4, 6, 12, 80, 31000};
   struct rig *rig = begin_at_random(samples, masks);
   struct point triangles[RIG_MAX_PRIMS][3];
   const unsigned count = 1 + random_below(RIG_MAX_PRIMS), kinds = random_between(1, 12);
   rig->state.slots[rig->state.slot_count++] = (struct bp_slot_source){BP_SLOT_PRIMITIVE_ID, 0, 1};
   rig->state.fills[random_below(2)] = random_below(2) ? BP_FILL_NONE : BP_FILL_FACE;

   for (unsigned i = 0; i < count; i++) {
      const struct point centre = i && random_below(2) ? triangles[i - 1][0] : random_in_frame(1);
      const int reach = reaches[random_below(kinds)] * BP_SUBPIXELS, grid = random_grid();
      const bool is_level = random_below(2);
      for (int c = 0; c < 3; c++) {
         const struct point p = triangles[i][c] =
            random_near(centre, c ? reach : bp_min(reach, 8 * BP_SUBPIXELS), grid);
         rig->vertices[3 * i + c][BP_POSITION] =
            rig_position(p.x, p.y, is_level ? 0 : c / 4.0f, is_level ? 1 : 1 << random_below(3));
      }
   }
   expect_model(rig, (const struct point(*)[3])triangles, count);
}

/* Each pair shares a diagonal. Some miss a parallelogram by a subpixel or three. */
static void
check_random_pairs(unsigned samples, bool masks)
{
   static const int corners[2][3] = {{0, 1, 2}, {2, 1, 3}};
   struct rig *rig = begin_at_random(samples, masks);
   struct point triangles[RIG_MAX_PRIMS][3];
   const unsigned count = 2 * random_between(1, 8);

   for (unsigned i = 0; i < count; i += 2) {
      const int reach = BP_SUBPIXELS << random_between(1, 6), grid = random_grid();
      struct point p[4] = {random_in_frame(grid)};
      p[1] = random_near(p[0], reach, grid);
      p[2] = random_near(p[0], reach, grid);
      if (random_below(2))
         p[1].y = p[0].y, p[2].x = p[0].x;
      p[3] = random_near((struct point){p[1].x + p[2].x - p[0].x, p[1].y + p[2].y - p[0].y},
                         random_below(2) ? 0 : 3, 1);
      for (int c = 0; c < 6; c++) {
         const struct point corner = triangles[i + c / 3][c % 3] = p[corners[c / 3][c % 3]];
         rig->vertices[3 * i + c][BP_POSITION] = rig_position(corner.x, corner.y, 0, 1);
      }
   }
   expect_model(rig, (const struct point(*)[3])triangles, count);
}

static void
test_coverage(unsigned samples, bool masks)
{
   const char *way = masks ? "with masks" : "by outlines";
   if (masks && !bp_setup_makes_masks()) {
      tap_skip(way, "this CPU has no AVX2");
      return;
   }
   for (int round = 0; round < 300; round++)
      check_random_triangles(samples, masks);
   tap_report("triangles cover the model's samples, in order: %u samples, %s", samples, way);

   for (int round = 0; round < 200; round++)
      check_random_pairs(samples, masks);
   tap_report("so do pairs that may make parallelograms: %u samples, %s", samples, way);
}

static struct bp_box
random_box_in_tile(int width)
{
   const int x = random_between(0, width - 1), y = random_between(0, BP_TILE_SIZE - 1);
   return (struct bp_box){x, y, random_between(x + 1, width), random_between(y + 1, BP_TILE_SIZE)};
}

static uint64_t
random_row(void)
{
   return (uint64_t)random_bits() << 32 | random_bits();
}

static void
check_random_stamps(void)
{
   const struct bp_stamp_grid grid = {8 * random_between(1, 8), 1 << random_below(3)};
   const struct bp_box box = random_box_in_tile(grid.limit);
   _Alignas(64) bp_bitmap pixels = {0}, part = {0}, redrawn = {0};
   _Alignas(64) bp_stamp_list stamps, part_stamps;
   for (int y = box.y0; y < box.y1; y++) {
      pixels[y] = random_row() & bp_box_columns(random_box_in_tile(64)) & bp_box_columns(box);
      part[y] = random_row() & pixels[y];
   }

   const unsigned count = bp_cover_stamps(pixels, box, grid, stamps, 1, &part, &part_stamps);
   for (unsigned i = 0; i < count; i++) {
      const struct bp_stamp stamp = stamps[i];
      require(stamp.x + BP_STAMP_WIDTH <= grid.limit && stamp.y + BP_STAMP_HEIGHT <= BP_TILE_SIZE);
      check(stamp.x % grid.alignment == 0 && stamp.y % 2 == 0);
      check(!(bp_rows_mask(redrawn, stamp) & stamp.mask));
      check(part_stamps[i].x == stamp.x && part_stamps[i].y == stamp.y);
      check(part_stamps[i].mask == bp_rows_mask(part, stamp));
      redrawn[stamp.y] |= (uint64_t)(stamp.mask & 0xff) << stamp.x;
      redrawn[stamp.y + 1] |= (uint64_t)(stamp.mask >> 8) << stamp.x;
   }
   check(!memcmp(redrawn, pixels, sizeof(pixels)));
}

static void
check_random_box(void)
{
   const struct bp_stamp_grid grid = {8 * random_between(1, 8), 1 << random_below(3)};
   const struct bp_box box = random_box_in_tile(grid.limit);
   _Alignas(64) bp_bitmap pixels = {0};
   _Alignas(64) bp_stamp_list cut, made;
   for (int y = box.y0; y < box.y1; y++)
      pixels[y] = bp_box_columns(box);

   const unsigned count = bp_cover_stamps(pixels, box, grid, cut, 0, NULL, NULL);
   check(bp_cover_box(box, grid, made) == count && !memcmp(made, cut, count * sizeof(cut[0])));
}

static void
add_fraction(struct fragment f, void *area)
{
   const struct bp_cover_request request = {
      .prim = f.prim, .tile_x = f.x & -BP_TILE_SIZE, .tile_y = f.y & -BP_TILE_SIZE};
   struct bp_stamp stamp = {1, f.x % BP_TILE_SIZE, f.y % BP_TILE_SIZE};
   float fractions[1][BP_LANES];
   bp_cover_fractions(&request, &stamp, 1, fractions);
   *(double *)area += fractions[0][0];
}

static void
check_random_area(void)
{
   struct rig *rig = rig_begin();
   struct point v[3];
   rig->state.smooth_polygons = true;
   for (int c = 0; c < 3; c++) {
      v[c] = random_near((struct point){64 * BP_SUBPIXELS, 60 * BP_SUBPIXELS},
                         BP_SUBPIXELS << random_below(6), random_grid());
      rig->vertices[c][BP_POSITION] = rig_position(v[c].x, v[c].y, 0, 1);
   }

   const double real = (double)llabs(side_of(v[0], v[1], v[2])) / 2 / BP_SUBPIXELS / BP_SUBPIXELS;
   double area = 0;
   rig_draw(rig, 3, 1);
   rig_visit(rig, add_fraction, &area);
   expect(fabs(area - real) < 0.01, "the fractions add up to %g, not %g", area, real);
}

int
main(void)
{
   for (unsigned samples = 1; samples <= BP_MAX_SAMPLES; samples *= 2) {
      test_coverage(samples, false);
      test_coverage(samples, true);
   }

   for (int round = 0; round < 5000; round++)
      check_random_stamps();
   tap_report("stamps hold each pixel once, on their grid and within the tile");

   for (int round = 0; round < 5000; round++)
      check_random_box();
   tap_report("a full box has the stamps that its rows would give");

   for (int round = 0; round < 500; round++)
      check_random_area();
   tap_report("a smooth triangle's fractions add up to its area");
   return tap_finish();
}
