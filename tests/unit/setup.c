/* SPDX-License-Identifier: MIT */

/* What setup makes of points, lines and unfilled polygons, and of a triangle's slots. */

#include <math.h>

#include "rig.h"

#define SIDE 6

/* The shapes lie where four tiles meet. */
#define CORNER (BP_TILE_SIZE - SIDE / 2)

/* Places are in pixels from the centre of the picture's first. A picture counts each pixel's
 * fragments, row by row with y down. */
static const struct shape {
   const char *name;
   unsigned corners;
   float places[3][2];
   const char *picture;
   float width;
   enum bp_fill fill;
   unsigned hidden_sides;
   bool sprites;
} shapes[] = {
   {"a point", 1, {{2.25f, 1.75f}}, "...... ...... ..1... ...... ...... ......", 1},
   {"a point's size is rounded", 1, {{2, 2}}, "...... .111.. .111.. .111.. ...... ......", 2.6f},
   {"an even point", 1, {{2.25f, 2.75f}}, "...... ...... ..11.. ..11.. ...... ......", 2},
   {"a sprite's size is not rounded",
    1,
    {{2.25f, 2.5f}},
    "...... ...... .111.. .111.. ...... ......",
    2.6f,
    .sprites = true},
   {"a line leaves out its last pixel",
    2,
    {{1, 2}, {4, 2}},
    "...... ...... .111.. ...... ...... ......",
    1},
   {"and so it does backwards",
    2,
    {{4, 2}, {1, 2}},
    "...... ...... ..111. ...... ...... ......",
    1},
   {"a line that leaves its last diamond",
    2,
    {{2, 0.6f}, {2, 4.6f}},
    "...... ..1... ..1... ..1... ..1... ......",
    1},
   {"a line within a diamond",
    2,
    {{1.8f, 2}, {2.2f, 2}},
    "...... ...... ...... ...... ...... ......",
    1},
   {"a diagonal", 2, {{0, 5}, {5, 0}}, "...... ....1. ...1.. ..1... .1.... 1.....", 1},
   {"a shallow line", 2, {{0, 1}, {5, 3}}, "...... 11.... ..11.. ....1. ...... ......", 1},
   {"a wide line repeats it", 2, {{0, 1}, {5, 3}}, "11.... 1111.. 11111. ..111. ....1. ......", 3},
   {"a filled triangle",
    3,
    {{0, 0}, {4, 0}, {0, 4}},
    "1111.. 111... 11.... 1..... ...... ......",
    1},
   {"its edges",
    3,
    {{0, 0}, {4, 0}, {0, 4}},
    "11111. 1..1.. 1.1... 11.... 1..... ......",
    1,
    BP_FILL_EDGES},
   {"its edges, but for a diagonal of its polygon",
    3,
    {{0, 0}, {4, 0}, {0, 4}},
    "1111.. 1..... 1..... 1..... 1..... ......",
    1,
    BP_FILL_EDGES,
    1 << 1},
   {"its corners",
    3,
    {{0, 0}, {4, 0}, {0, 4}},
    "1...1. ...... ...... ...... 1..... ......",
    1,
    BP_FILL_CORNERS},
};

static void
count_in_picture(struct fragment f, void *picture)
{
   const unsigned x = f.x - CORNER, y = f.y - CORNER;
   expect(x < SIDE && y < SIDE, "a fragment is at (%d, %d)", f.x, f.y);
   char *mark = (char *)picture + y % SIDE * (SIDE + 1) + x % SIDE;
   *mark = (char)(*mark == '.' ? '1' : *mark + 1);
}

/* Several copies may go a vector at a time. */
static void
test_shape(const struct shape *shape, bool masks, unsigned copies)
{
   struct rig *rig = rig_begin();
   rig->state.makes_masks = masks;
   rig->state.fixed_point_size = rig->state.line_width = shape->width;
   rig->state.fills[0] = rig->state.fills[1] = shape->fill;
   rig->state.sprites = shape->sprites;
   rig->flags &= ~shape->hidden_sides;
   for (unsigned i = 0; i < copies * shape->corners; i++) {
      const float *place = shape->places[i % shape->corners];
      rig->vertices[i][BP_POSITION] =
         rig_position(CORNER * BP_SUBPIXELS + (int)(place[0] * BP_SUBPIXELS),
                      CORNER * BP_SUBPIXELS + (int)(place[1] * BP_SUBPIXELS), 0, 1);
   }

   char picture[] = "...... ...... ...... ...... ...... ......", wanted[sizeof(picture)];
   for (unsigned i = 0; i < sizeof(wanted); i++)
      wanted[i] = (char)(shape->picture[i] == '1' ? '0' + copies : shape->picture[i]);
   rig_draw(rig, shape->corners, copies);
   rig_visit(rig, count_in_picture, picture);
   expect(!strcmp(picture, wanted), "%u copies, masks %d: %s", copies, masks, picture);
}

static void
keep_fragment(struct fragment f, void *wanted)
{
   struct fragment *kept = wanted;
   if (f.x == kept->x && f.y == kept->y)
      *kept = f;
}

static struct fragment
fragment_at(const struct rig *rig, int x, int y)
{
   struct fragment fragment = {.x = x, .y = y};
   rig_visit(rig, keep_fragment, &fragment);
   require(fragment.prim);
   return fragment;
}

/* Pixel (side / 4, side / 4) weighs the corners 2 : 1 : 1 on the screen, and 8 : 2 : 1 in space. */
static struct rig *
begin_triangles(int side, bool masks)
{
   static const float inputs[] = {11, 22, 55};
   struct rig *rig = rig_begin();
   rig->state.makes_masks = masks;
   for (int i = 0; i < 3 * 8; i++) {
      const int c = i % 3;
      rig->vertices[i][BP_POSITION] = rig_position(
         (c == 1) * side * BP_SUBPIXELS, (c == 2) * side * BP_SUBPIXELS, c / 4.0f, (float)(1 << c));
      rig->vertices[i][RIG_VARYING][2] = inputs[c];
   }
   return rig;
}

static const struct {
   enum bp_slot_kind kind;
   bool first_provokes;
   double value;
} slots[] = {
   {BP_SLOT_PERSPECTIVE, false, (8 * 11 + 2 * 22 + 55) / 11.0},
   {BP_SLOT_LINEAR, false, (2 * 11 + 22 + 55) / 4.0},
   {BP_SLOT_FLAT, false, 55},
   {BP_SLOT_FLAT, true, 11},
   {BP_SLOT_ZERO, false, 0},
};

static void
test_slots(int side, bool masks)
{
   for (unsigned i = 0; i < BP_COUNT(slots); i++) {
      struct rig *rig = begin_triangles(side, masks);
      rig->state.first_vertex_provokes = slots[i].first_provokes;
      rig->state.slots[rig->state.slot_count++] =
         (struct bp_slot_source){slots[i].kind, RIG_VARYING, 1 << 2};
      rig_draw(rig, 3, 8);

      const struct fragment f = fragment_at(rig, side / 4, side / 4);
      const double got = fragment_input(f, 0, 2, slots[i].kind == BP_SLOT_PERSPECTIVE);
      expect(fabs(got - slots[i].value) < 1e-5, "row %u, side %d: %g", i, side, got);
      expect(fabs(fragment_depth(f) - (0.5 + 3 / 32.0)) < 1e-7, "depth %g", fragment_depth(f));
   }
}

/* The depth's steeper slope is 1/16 for each pixel. */
static const struct {
   struct bp_depth_offset offset;
   double moved;
} offsets[] = {
   {{1 << BP_FILL_FACE, 0x1p-10f, .units = 3}, 3 * 0x1p-10},
   {{1 << BP_FILL_FACE, 0x1p-10f, .slope = -2}, -2 / 16.0},
   {{1 << BP_FILL_FACE, 0x1p-10f, .slope = 2, .units = 1, .clamp = 0.01f}, 0.01},
   {{1 << BP_FILL_FACE, 0x1p-10f, .slope = 2, .clamp = -0.01f}, 2 / 16.0},
   {{1 << BP_FILL_EDGES, 0x1p-10f, .slope = 2, .units = 1}, 0},
};

static void
test_offsets(bool masks)
{
   for (unsigned i = 0; i < BP_COUNT(offsets); i++) {
      struct rig *rig = begin_triangles(4, masks);
      rig->state.offset = offsets[i].offset;
      rig_draw(rig, 3, 8);

      const double moved = fragment_depth(fragment_at(rig, 1, 1)) - (0.5 + 3 / 32.0);
      expect(fabs(moved - offsets[i].moved) < 1e-6, "row %u moved by %g", i, moved);
   }
}

/* Each changes the last corner of a rectangle's second triangle. */
static const struct {
   const char *name;
   int shift; /* in subpixels */
   float depth, input;
   bool merges;
   unsigned prims;
} pairs[] = {
   {"a rectangle", .merges = true, .prims = 1},
   {"a rectangle, with merging off", .prims = 2},
   {"a corner that rounding has moved", .shift = 2, .merges = true, .prims = 1},
   {"a corner that is further off", .shift = 3, .merges = true, .prims = 2},
   {"a corner at another depth", .depth = 0x1p-20f, .merges = true, .prims = 2},
   {"an input that is off its plane", .input = 0x1p-10f, .merges = true, .prims = 2},
};

static void
test_pair(unsigned index)
{
   static const int corners[] = {0, 1, 2, 2, 1, 3};
   struct rig *rig = rig_begin();
   rig->state.merges_pairs = pairs[index].merges;
   rig->state.slots[rig->state.slot_count++] =
      (struct bp_slot_source){BP_SLOT_PERSPECTIVE, RIG_VARYING, 1};
   for (int i = 0; i < 6; i++) {
      const int c = corners[i], side = 20 * BP_SUBPIXELS;
      rig->vertices[i][BP_POSITION] =
         rig_position(c % 2 * side + (c == 3) * pairs[index].shift, c / 2 * side,
                      c == 3 ? pairs[index].depth : 0, 1);
      rig->vertices[i][RIG_VARYING][0] = (float)c + (c == 3 ? pairs[index].input : 0);
   }
   rig_draw(rig, 3, 2);
   expect(rig->scene.prim_count == pairs[index].prims, "%d", (int)rig->scene.prim_count);
   tap_report("%s makes %u", pairs[index].name, pairs[index].prims);
}

static void
hash_fragment(struct fragment f, void *hash)
{
   const double values[] = {f.x,
                            f.y,
                            f.sample,
                            f.prim->flags & BP_PRIM_BACK,
                            fragment_depth(f),
                            fragment_input(f, 0, 0, true),
                            fragment_input(f, 1, 0, false),
                            fragment_input(f, 2, 0, false)};
   for (unsigned i = 0; i < BP_COUNT(values); i++) {
      uint64_t bits;
      memcpy(&bits, &(double){values[i] + 0.0}, sizeof(bits));
      *(uint64_t *)hash = (*(uint64_t *)hash + (bits ^ bits >> 32)) * 0x9e3779b97f4a7c15;
   }
}

static void
choose_state(struct bp_setup_state *state, unsigned corners)
{
   state->samples = random_below(2) ? 1 : 4 << random_below(2);
   state->rectangular_lines = state->samples > 1;
   state->bottom_edge_rule = random_below(2);
   state->first_vertex_provokes = random_below(2);
   state->sprites = random_below(2);
   state->clips_wide_as_polygons = random_below(2);
   state->fixed_point_size = state->line_width = (float)random_between(2, 24) / 4;
   state->point_size = random_below(2) ? RIG_OTHER : BP_NO_ATTRIBUTE;
   state->offset = (struct bp_depth_offset){random_below(2) << BP_FILL_FACE, 0x1p-16f, 1, 2};
   for (unsigned kind = BP_SLOT_PERSPECTIVE; kind <= BP_SLOT_FLAT; kind++)
      state->slots[state->slot_count++] = (struct bp_slot_source){
         kind, RIG_VARYING, 1, corners == 1 && kind == BP_SLOT_LINEAR && state->sprites};
}

/* Most are small, and some cross the frame's edge or the far plane. */
static void
check_masks_change_nothing(unsigned corners)
{
   struct rig *rig = rig_begin();
   const unsigned count = random_between(1, RIG_MAX_PRIMS);
   const int grid = 1 << random_below(8);
   int x = 0, y = 0;
   choose_state(&rig->state, corners);
   for (unsigned i = 0; i < corners * count; i++) {
      const int reach = BP_SUBPIXELS << random_below(4);
      x = (i % corners ? x : (int)random_below(RIG_WIDTH * BP_SUBPIXELS)) +
          random_between(-reach, reach);
      y = (i % corners ? y : (int)random_below(RIG_HEIGHT * BP_SUBPIXELS)) +
          random_between(-reach, reach);
      rig->vertices[i][BP_POSITION] =
         rig_position(x & -grid, y & -grid, (float)random_between(-90, 105) / 100,
                      (float)(1 << random_below(3)));
      rig->vertices[i][RIG_VARYING][0] = (float)random_between(-1000, 1000) / 7;
      rig->vertices[i][RIG_OTHER][0] = (float)random_between(0, 40) / 4;
   }

   uint64_t hashes[2] = {0};
   for (int masks = 0; masks < 2; masks++) {
      rig->state.makes_masks = masks;
      rig_draw(rig, corners, count);
      rig_visit(rig, hash_fragment, &hashes[masks]);
   }
   expect(hashes[0] == hashes[1], "%u primitives of %u corners", count, corners);
}

static void
test_masks_change_nothing(void)
{
   static const char name[] = "points, lines and triangles have the same fragments with masks";
   if (!bp_setup_makes_masks()) {
      tap_skip(name, "this CPU has no AVX2");
      return;
   }
   for (unsigned round = 0; round < 3000; round++)
      check_masks_change_nothing(1 + round % 3);
   tap_report(name);
}

int
main(void)
{
   const bool masks = bp_setup_makes_masks();
   for (unsigned i = 0; i < BP_COUNT(shapes); i++) {
      test_shape(&shapes[i], false, 1);
      test_shape(&shapes[i], masks, 1);
      test_shape(&shapes[i], masks, 9);
      tap_report("%s", shapes[i].name);
   }

   for (int side = 4; side <= 64; side *= 16) {
      test_slots(side, false);
      test_slots(side, masks);
   }
   tap_report("each kind of slot has its value, in small and large triangles");

   test_offsets(false);
   test_offsets(masks);
   tap_report("a depth offset has its slope, units and clamp");

   for (unsigned i = 0; i < BP_COUNT(pairs); i++)
      test_pair(i);
   test_masks_change_nothing();
   return tap_finish();
}
