/* SPDX-License-Identifier: MIT */

/* The clipper against a model that clips nothing: it casts a ray through each pixel. */

#include <math.h>

#include "rig.h"

/* In pixels. Snapping moves a corner by at most 1/512 along each axis. */
#define EDGE_DOUBT (1.0 / 64)

enum {
   PERSPECTIVE,
   LINEAR,
   DEPTH,
   VALUE_COUNT,
};

struct hit {
   bool is_inside;
   double values[VALUE_COUNT];
};

static double
weighted(const struct rig *rig, const double weights[3], int attribute, int component)
{
   double sum = 0;
   for (int i = 0; i < 3; i++)
      sum += weights[i] * rig->vertices[i][attribute][component];
   return sum;
}

/* Finds the weights with which the corners' (x, y, w) add up to the ray's (x, y, 1). */
static struct hit
cast(const struct rig *rig, double pixel_x, double pixel_y)
{
   const double ray[] = {(pixel_x + 0.5) / RIG_SCALE - 1, (pixel_y + 0.5) / RIG_SCALE - 1};
   double weights[3], on_screen[3];
   for (int i = 0; i < 3; i++) {
      const bp_f32x4 a = rig->vertices[(i + 1) % 3][BP_POSITION];
      const bp_f32x4 b = rig->vertices[(i + 2) % 3][BP_POSITION];
      weights[i] = (a[0] - ray[0] * a[3]) * (b[1] - ray[1] * b[3]) -
                   (a[1] - ray[1] * a[3]) * (b[0] - ray[0] * b[3]);
   }

   const double w = weighted(rig, weights, BP_POSITION, 3);
   struct hit hit = {true};
   for (int i = 0; i < 3; i++) {
      weights[i] /= w;
      on_screen[i] = weights[i] * rig->vertices[i][BP_POSITION][3];
      hit.is_inside &= weights[i] > 0;
   }
   for (int i = 0; i < 4; i++)
      hit.is_inside &=
         !(rig->state.clip.clip_distances >> i & 1) || weighted(rig, weights, RIG_OTHER, i) > 0;

   const double z = weighted(rig, weights, BP_POSITION, 2);
   hit.is_inside &= fabs(z) < 1;
   hit.values[PERSPECTIVE] =
      weighted(rig, weights, RIG_VARYING, 0) / (weights[0] + weights[1] + weights[2]);
   hit.values[LINEAR] = weighted(rig, on_screen, RIG_VARYING, 0);
   hit.values[DEPTH] = (z + 1) / 2;
   return hit;
}

static struct pixel {
   unsigned count;
   struct fragment fragment;
} pixels[RIG_HEIGHT][RIG_WIDTH];

static void
note_fragment(struct fragment f, void *unused)
{
   pixels[f.y][f.x] = (struct pixel){pixels[f.y][f.x].count + 1, f};
}

/* Its length over its width. The slopes of a sliver's planes cancel by so much. */
static double
thinness(const struct bp_prim *prim)
{
   const double a[] = {prim->x[1] - prim->x[0], prim->y[1] - prim->y[0]};
   const double b[] = {prim->x[2] - prim->x[0], prim->y[2] - prim->y[0]};
   return pow(fmax(hypot(a[0], a[1]), hypot(b[0], b[1])), 2) / fabs(a[0] * b[1] - a[1] * b[0]);
}

/* The pixel must agree with some place near its centre. Returns whether its values were held. */
static bool
check_pixel(const struct rig *rig, bool is_linear, int x, int y)
{
   const struct pixel *pixel = &pixels[y][x];
   double low[VALUE_COUNT] = {INFINITY, INFINITY, INFINITY};
   double high[VALUE_COUNT] = {-INFINITY, -INFINITY, -INFINITY};
   unsigned hits = 0;
   for (int i = 0; i < 4; i++) {
      const struct hit hit =
         cast(rig, x + (i % 2 ? EDGE_DOUBT : -EDGE_DOUBT), y + (i / 2 ? EDGE_DOUBT : -EDGE_DOUBT));
      hits += hit.is_inside;
      for (int v = 0; v < VALUE_COUNT; v++) {
         low[v] = fmin(low[v], hit.values[v]);
         high[v] = fmax(high[v], hit.values[v]);
      }
   }
   expect(hits % 4 ? pixel->count <= 1 : pixel->count == hits / 4,
          "(%d, %d) is covered %u times, and %u of 4 rays hit", x, y, pixel->count, hits);
   if (hits < 4 || !pixel->count)
      return false;

   const int kinds[] = {is_linear ? LINEAR : PERSPECTIVE, DEPTH};
   const double got[] = {fragment_input(pixel->fragment, 0, 0, !is_linear),
                         fragment_depth(pixel->fragment)};
   for (int i = 0; i < 2; i++) {
      const int v = kinds[i];
      const double slack = 0x1p-20 * (8 + thinness(pixel->fragment.prim)) * (1 + fabs(got[i]));
      expect(got[i] > low[v] - slack && got[i] < high[v] + slack,
             "value %d of (%d, %d) is %.7g, not %.7g to %.7g", v, x, y, got[i], low[v], high[v]);
   }
   return true;
}

static float
random_signed(float reach)
{
   return reach * (float)random_between(-100000, 100000) / 100000;
}

/* What a camera makes of points before, beside and behind it. */
static void
place_corners(struct rig *rig, float reach)
{
   for (int i = 0; i < 3; i++) {
      const float w = random_signed(3) + 1.5f;
      rig->vertices[i][BP_POSITION] =
         (bp_f32x4){random_signed(reach) - w / 2, random_signed(reach) - w / 2, 1.25f * w - 1, w};
      rig->vertices[i][RIG_VARYING][0] = random_signed(1);
      for (int c = 0; c < 4; c++)
         rig->vertices[i][RIG_OTHER][c] = random_signed(1) + 0.5f;
   }
}

static void
test_random_triangles(const char *name, float reach, unsigned clip_distances)
{
   unsigned held = 0;
   for (int round = 0; round < 150; round++) {
      struct rig *rig = rig_begin();
      const bool is_linear = round % 2;
      rig->state.slots[rig->state.slot_count++] =
         (struct bp_slot_source){is_linear ? BP_SLOT_LINEAR : BP_SLOT_PERSPECTIVE, RIG_VARYING, 1};
      rig->state.clip.clip_distances = clip_distances;
      place_corners(rig, reach);

      memset(pixels, 0, sizeof(pixels));
      rig_draw(rig, 3, 1);
      rig_visit(rig, note_fragment, NULL);
      for (int i = round % 3; i < RIG_WIDTH * RIG_HEIGHT; i += 3)
         held += check_pixel(rig, is_linear, i % RIG_WIDTH, i / RIG_WIDTH);
   }
   expect(held > 10000, "only %u pixels were covered", held);
   tap_report("%s: what is left has the whole one's pixels, inputs and depth", name);
}

/* The triangle covers the frame's corner, but for a change to its last vertex. */
static const struct {
   const char *name;
   bp_f32x4 position;
   float distances[3];
   uint8_t clip_distances, cull_distances, volume_outcodes;
   bool is_drawn;
} cases[] = {
   {"a plain triangle", {-1, 0, 0, 1}, {1, 1, 1}, 1, 0, 0xff, true},
   {"a position that is NaN", {NAN, 0, 0, 1}, {0}, 0, 0, 0xff, false},
   {"an infinite position", {-1, INFINITY, 0, 1}, {0}, 0, 0, 0xff, false},
   {"a vertex at infinity, with w = 0", {0, 1, 0, 0}, {0}, 0, 0, 0xff, true},
   {"a vertex at the eye", {0, 0, 0, 0}, {0}, 0, 0, 0xff, false},
   {"a vertex far past the guard band", {-1, 1e30f, 0, 1}, {0}, 0, 0, 0xff, true},
   {"a vertex far behind the far plane", {-1, 0, 1e9f, 1}, {0}, 0, 0, 0xff, false},
   {"the same, with depth clamped", {-1, 0, 1e9f, 1}, {0}, 0, 0, 0xbb, true},
   {"clip distances that are all negative", {-1, 0, 0, 1}, {-1, -1, -1}, 1, 0, 0xff, false},
   {"the same, not enabled", {-1, 0, 0, 1}, {-1, -1, -1}, 2, 0, 0xff, true},
   {"clip distances that are all 0", {-1, 0, 0, 1}, {0, -0.0f, 0}, 1, 0, 0xff, true},
   {"a clip distance that is NaN", {-1, 0, 0, 1}, {1, 1, NAN}, 1, 0, 0xff, false},
   {"cull distances that are all negative", {-1, 0, 0, 1}, {-1, -1, -1}, 0, 1, 0xff, false},
   {"cull distances of which one is 0", {-1, 0, 0, 1}, {-1, -1, 0}, 0, 1, 0xff, true},
};

/* Eight copies go a vector at a time, where there are masks. */
static void
test_case(unsigned index, unsigned copies)
{
   struct rig *rig = rig_begin();
   const bp_f32x4 positions[] = {{-1, -1, 0, 1}, {0, -1, 0, 1}, cases[index].position};
   rig->state.makes_masks = bp_setup_makes_masks();
   rig->state.clip.clip_distances = cases[index].clip_distances;
   rig->state.clip.cull_distance_count = cases[index].cull_distances;
   rig->state.clip.volume_outcodes = cases[index].volume_outcodes;
   for (unsigned i = 0; i < 3 * copies; i++) {
      rig->vertices[i][BP_POSITION] = positions[i % 3];
      rig->vertices[i][RIG_OTHER][0] = cases[index].distances[i % 3];
   }

   memset(pixels, 0, sizeof(pixels));
   rig_draw(rig, 3, copies);
   rig_visit(rig, note_fragment, NULL);
   expect(pixels[10][10].count == (cases[index].is_drawn ? copies : 0),
          "%u of %u copies cover a pixel", pixels[10][10].count, copies);
}

int
main(void)
{
   test_random_triangles("near and far planes", 2, 0);
   test_random_triangles("clip distances", 2, 0xb);
   test_random_triangles("the guard band", 2000, 0);

   for (unsigned i = 0; i < BP_COUNT(cases); i++) {
      test_case(i, 1);
      test_case(i, 8);
      tap_report("%s is %s", cases[i].name, cases[i].is_drawn ? "drawn" : "not drawn");
   }
   return tap_finish();
}
