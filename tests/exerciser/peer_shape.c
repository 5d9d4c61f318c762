/* SPDX-License-Identifier: MIT */

/* Random primitives that every driver must rasterize alike. Vertices are placed again and again
 * until no rounding or choice of an implementation could change which pixels are covered. */

#include <math.h>
#include <stdlib.h>

#include "peer.h"

/* In pixels. Snapping a clipped vertex moves an edge by up to 1/256 along its minor axis. A line is
 * also carried on past its snapped ends. */
#define EDGE_MARGIN (1 / 128.0)
#define LINE_MARGIN (1 / 64.0)
/* A shorter side of a clipped polygon could turn over when it is snapped. */
#define SHORTEST_SIDE (1 / 16.0)
#define SHORTEST_CLIPPED_LINE 2
/* Nearer the horizon, floats do not hold a clipped position to the margins. */
#define LEAST_INVERSE_W 0.125

#define MAX_CORNERS 5
#define MAX_BOUNDS (6 + CLIP_DISTANCES)
#define MAX_SHIFT 8
#define TRIES 5000

/* In pixels. */
struct place {
   double x, y;
};

/* The planes that may clip a shape, with unit normals, and the places where two of them meet. */
struct bounds {
   struct {
      double a, b, c;
   } planes[MAX_BOUNDS];
   struct place corners[MAX_BOUNDS * MAX_BOUNDS / 2];
   int plane_count, corner_count;
};

#define VALUE_AT(plane, place) ((plane).a * (place).x + (plane).b * (place).y + (plane).c)

static void
add_bound(struct bounds *bounds, double a, double b, double c)
{
   const double length = hypot(a, b);
   if (length == 0)
      return;

   a /= length, b /= length, c /= length;
   for (int i = 0; i < bounds->plane_count; i++) {
      const double p = bounds->planes[i].a, q = bounds->planes[i].b, r = bounds->planes[i].c;
      const double sine = a * q - b * p;
      if (fabs(sine) > 1e-9)
         bounds->corners[bounds->corner_count++] =
            (struct place){(b * r - c * q) / sine, (c * p - a * r) / sine};
   }
   bounds->planes[bounds->plane_count++] = (__typeof__(bounds->planes[0])){a, b, c};
}

static struct bounds
bounds_of(const struct shape *shape)
{
   const struct box view = shape->viewport;
   const struct plane depth = shape->surface.depth, *clip = shape->surface.clip;
   struct bounds bounds = {0};

   add_bound(&bounds, 1, 0, -view.x);
   add_bound(&bounds, 0, 1, -view.y);
   add_bound(&bounds, -1, 0, view.x + view.width);
   add_bound(&bounds, 0, -1, view.y + view.height);
   add_bound(&bounds, depth.a, depth.b, depth.c);
   add_bound(&bounds, -depth.a, -depth.b, 1 - depth.c);
   for (int i = 0; i < CLIP_DISTANCES; i++)
      add_bound(&bounds, clip[i].a, clip[i].b, clip[i].c);
   return bounds;
}

static bool
are_three_planes_concurrent(const struct bounds *bounds)
{
   for (int i = 0; i < bounds->corner_count; i++) {
      int near = 0;
      for (int j = 0; j < bounds->plane_count; j++)
         near += fabs(VALUE_AT(bounds->planes[j], bounds->corners[i])) < SHORTEST_SIDE;
      if (near > 2)
         return true;
   }
   return false;
}

/* Has whole slopes, and `value` at a random pixel's centre: so that plus a whole number at all. */
static struct plane
random_plane(uint64_t *random, struct size target, int steepest, float value)
{
   const float a = random_int(random, -steepest, steepest);
   const float b = random_int(random, -steepest, steepest);
   const float x = random_int(random, 0, target.width - 1) + 0.5f;
   const float y = random_int(random, 0, target.height - 1) + 0.5f;
   return (struct plane){a, b, value - a * x - b * y};
}

static struct plane
divided(struct plane plane, float divisor)
{
   return (struct plane){plane.a / divisor, plane.b / divisor, plane.c / divisor};
}

void
peer_choose_surface(uint64_t *random, struct shape *shape, float depth_phase, bool may_slope)
{
   static const int depths[] = {128, 256, 256, 384}, edge_depths[] = {-1, 1, 511, 513};
   const bool may_clip = !shape->unclipped;
   const bool tilted = depth_phase != PHASE_LEVEL && !shape->stippled && !shape->unfilled;
   struct surface *surface = &shape->surface;
   struct bounds bounds;

   do {
      const bool sloped = tilted && may_slope && may_clip;
      const int depth = may_clip && random_one_in(random, sloped ? 2 : 12)
                           ? RANDOM_PICK(random, edge_depths)
                           : RANDOM_PICK(random, depths);
      surface->depth = divided(
         random_plane(random, shape->target, sloped ? 6 : 0, depth + depth_phase), DEPTH_STEPS);

      /* Only triangles may reach behind the eye: the horizon of others stays far off. */
      const bool behind =
         may_clip && shape->mode->outline == GL_TRIANGLES && random_one_in(random, 2);
      const int height = behind ? 96 : 1024;
      surface->inverse_w =
         divided(random_plane(random, shape->target, tilted ? 2 : 0, height), height);

      for (int i = 0; i < CLIP_DISTANCES; i++) {
         const int steepest = may_clip && random_one_in(random, 3) ? 3 : 0;
         surface->clip[i] = random_plane(random, shape->target, steepest, 0.25f);
      }
      bounds = bounds_of(shape);
   } while (are_three_planes_concurrent(&bounds));
}

static double
from_whole(double value)
{
   return fabs(value - rint(value));
}

/* Whether the line through two places keeps clear of the points (i + 1/2, j + phase), where i
 * counts along its major axis. */
static bool
misses_lattice(struct place p, struct place q, bool endless, double phase, double margin)
{
   if (fabs(q.y - p.y) > fabs(q.x - p.x))
      p = (struct place){p.y, p.x}, q = (struct place){q.y, q.x};

   const double slope = p.x == q.x ? 0 : (q.y - p.y) / (q.x - p.x);
   const int first = endless ? -1 : (int)fmax(fmin(p.x, q.x) - 2, -1);
   const int last = endless ? MAX_SIDE : (int)fmin(fmax(p.x, q.x) + 1, MAX_SIDE);
   for (int i = first; i <= last; i++) {
      if (from_whole(p.y + (i + 0.5 - p.x) * slope - phase) < margin)
         return false;
   }
   return true;
}

static double
turn(struct place p, struct place q, struct place r)
{
   return (q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x);
}

static bool
is_safe_point(struct place p)
{
   return from_whole(2 * p.x) > 0 && from_whole(2 * p.y) > 0;
}

/* Clear of its pixel's diamond, and of the row and column of centres, where llvmpipe loses an end.
 */
static bool
is_safe_line_end(struct place p)
{
   const double x = from_whole(p.x - 0.5), y = from_whole(p.y - 0.5);
   return fabs(x + y - 0.5) > LINE_MARGIN && fmin(x, y) > LINE_MARGIN;
}

static bool
is_safe_line(const struct shape *shape, const struct bounds *bounds, struct place p, struct place q)
{
   const double dx = q.x - p.x, dy = q.y - p.y, length = fmax(fabs(dx), fabs(dy));
   if (fabs(fabs(dx) - fabs(dy)) <= length / 32 || !is_safe_line_end(p) || !is_safe_line_end(q) ||
       !misses_lattice(p, q, false, 0, LINE_MARGIN))
      return false;

   /* llvmpipe cuts a stippled line into shorter ones. A cut past a diamond moves a dash's end. */
   for (int i = 1; shape->stippled && i < length; i++) {
      const struct place cut = {p.x + dx * i / length, p.y + dy * i / length};
      if (!is_safe_line_end(cut) || from_whole(cut.x - 0.5) + from_whole(cut.y - 0.5) > 0.5)
         return false;
   }

   /* Any plane may make an end, since a guard band or a disabled plane spares some of the others.
    */
   double cuts[2 + MAX_BOUNDS] = {0, 1};
   int cut_count = 2;
   for (int i = 0; i < bounds->plane_count; i++) {
      const double from = VALUE_AT(bounds->planes[i], p), to = VALUE_AT(bounds->planes[i], q);
      if ((from < 0) == (to < 0))
         continue;

      const double t = from / (from - to);
      if (fabs(from - to) < length / 32 ||
          !is_safe_line_end((struct place){p.x + t * dx, p.y + t * dy}))
         return false;
      for (int j = 0; j < cut_count; j++) {
         if (fabs(t - cuts[j]) * length < SHORTEST_CLIPPED_LINE)
            return false;
      }
      cuts[cut_count++] = t;
   }
   return true;
}

static bool
is_safe_edge(const struct shape *shape, const struct bounds *bounds, struct place p, struct place q)
{
   /* An edge that goes behind the eye is the rest of the line through its ends. */
   const struct plane inverse_w = shape->surface.inverse_w;
   const bool endless = (VALUE_AT(inverse_w, p) < 0) != (VALUE_AT(inverse_w, q) < 0);
   if (!misses_lattice(p, q, endless, 0.5, EDGE_MARGIN))
      return false;

   const double length = hypot(q.x - p.x, q.y - p.y);
   for (int i = 0; i < bounds->corner_count; i++) {
      if (fabs(turn(p, q, bounds->corners[i])) < SHORTEST_SIDE * length)
         return false;
   }
   return true;
}

static bool
is_convex(const struct place *p, int count)
{
   const double sign = copysign(1, turn(p[0], p[1], p[2]));
   for (int i = 0; i < count; i++) {
      for (int j = 2; j < count; j++) {
         if (sign * turn(p[i], p[(i + 1) % count], p[(i + j) % count]) < 0.25)
            return false;
      }
   }
   return true;
}

static bool
is_safe_polygon(const struct shape *shape, const struct bounds *bounds, const struct place *p,
                int count)
{
   /* A filled triangle may have no area, but one that is drawn as lines needs a facing. */
   if ((count > 3 || shape->unfilled) && !is_convex(p, count))
      return false;

   for (int i = 0; i < count; i++) {
      if (shape->unfilled &&
          (!is_safe_point(p[i]) || !is_safe_line(shape, bounds, p[i], p[(i + 1) % count])))
         return false;
      for (int j = 0; j < i; j++) {
         if (!is_safe_edge(shape, bounds, p[j], p[i]))
            return false;
      }
   }
   return true;
}

static bool
is_safe_vertex(const struct shape *shape, const struct bounds *bounds, struct place p)
{
   for (int i = 0; i < bounds->plane_count; i++) {
      if (fabs(VALUE_AT(bounds->planes[i], p)) < SHORTEST_SIDE / 2)
         return false;
   }
   const double inverse_w = VALUE_AT(shape->surface.inverse_w, p);
   return (shape->mode->outline == GL_TRIANGLES ? fabs(inverse_w) : inverse_w) >= LEAST_INVERSE_W;
}

/* The elements of a run that make a primitive's outline. */
struct outline {
   int count, corners[MAX_CORNERS];
};

static struct outline
outline_of(const struct mode *mode, int primitive, int run_length)
{
   const int i = primitive * mode->step;
   switch (mode->name_in_gl) {
   case GL_POINTS: return (struct outline){1, {i}};
   case GL_LINES:
   case GL_LINE_STRIP: return (struct outline){2, {i, i + 1}};
   /* The last vertex must suit both of its lines. */
   case GL_LINE_LOOP: return (struct outline){i + 2 == run_length ? 3 : 2, {i, i + 1, 0}};
   case GL_TRIANGLES:
   case GL_TRIANGLE_STRIP: return (struct outline){3, {i, i + 1, i + 2}};
   case GL_TRIANGLE_FAN: return (struct outline){3, {0, i + 1, i + 2}};
   case GL_QUADS: return (struct outline){4, {i, i + 1, i + 2, i + 3}};
   case GL_QUAD_STRIP: return (struct outline){4, {i, i + 1, i + 3, i + 2}};
   case GL_POLYGON: return (struct outline){i + 3, {0, 1, 2, 3, 4}};
   case GL_LINES_ADJACENCY:
   case GL_LINE_STRIP_ADJACENCY: return (struct outline){2, {i + 1, i + 2}};
   default: return (struct outline){3, {i, i + 2, i + 4}};
   }
}

static bool
is_safe(const struct shape *shape, const struct bounds *bounds, const int *elements,
        struct outline outline)
{
   for (int instance = 0; instance < shape->instances; instance++) {
      struct place p[MAX_CORNERS] = {0};
      for (int i = 0; i < outline.count; i++) {
         const struct point v = shape->vertices[elements[outline.corners[i]]];
         p[i] = (struct place){(double)(v.x + shape->shifts[instance].x) / SUBPIXELS,
                               (double)(v.y + shape->shifts[instance].y) / SUBPIXELS};
         if (!is_safe_vertex(shape, bounds, p[i]))
            return false;
      }

      bool safe;
      switch (shape->mode->outline) {
      case GL_POINTS: safe = is_safe_point(p[0]); break;
      case GL_LINES:
         safe = is_safe_line(shape, bounds, p[0], p[1]) &&
                (outline.count == 2 || is_safe_line(shape, bounds, p[1], p[2]));
         break;
      default: safe = is_safe_polygon(shape, bounds, p, outline.count); break;
      }
      if (!safe)
         return false;
   }
   return true;
}

static int
random_coordinate(uint64_t *random, const struct shape *shape, int from, int side, int reach)
{
   const int border = shape->unclipped || reach <= MAX_SIDE ? 12 : reach;
   const int low = -border * SUBPIXELS, high = (side + border) * SUBPIXELS - 1;
   from = MIN(MAX(from, low), high);

   const int value =
      random_int(random, MAX(from - reach * SUBPIXELS, low), MIN(from + reach * SUBPIXELS, high));
   /* Whole lengths, so that counting pixels and measuring give a stipple the same phase. */
   return shape->stippled ? (value & -SUBPIXELS) + SUBPIXELS / 2 + 1 : value;
}

/* Appends an element, near the one before it. */
static void
add_element(uint64_t *random, struct shape *shape, const struct run *run, int reach)
{
   const int n = shape->element_count++, earlier = n - run->start;
   if (shape->indexed && shape->vertex_count && random_one_in(random, 4)) {
      const int window = random_one_in(random, 30) ? shape->vertex_count : 8;
      shape->elements[n] =
         random_int(random, MAX(shape->vertex_count - window, 0), shape->vertex_count - 1);
      return;
   }

   struct point before[3] = {0}, v;
   for (int i = 0; i < 3 && i < earlier; i++)
      before[i] = shape->vertices[shape->elements[n - 1 - i]];
   if (!earlier) {
      before[0].x = random_int(random, 0, shape->target.width * SUBPIXELS);
      before[0].y = random_int(random, 0, shape->target.height * SUBPIXELS);
   }

   /* Upright edges and parallelograms have paths of their own. */
   const bool parallelogram = earlier >= 3 && random_one_in(random, 5);
   if (parallelogram)
      before[0] = (struct point){before[0].x + before[1].x - before[2].x,
                                 before[0].y + before[1].y - before[2].y};
   const int upright = random_int(random, 0, 9);
   v.x = random_coordinate(random, shape, before[0].x, shape->target.width,
                           parallelogram || upright == 0 ? 0 : reach);
   v.y = random_coordinate(random, shape, before[0].y, shape->target.height,
                           parallelogram || upright == 1 ? 0 : reach);
   shape->elements[n] = shape->vertex_count;
   shape->vertices[shape->vertex_count++] = v;
}

/* Fails if earlier vertices leave no safe place for a later one. */
static bool
fill_run(uint64_t *random, struct shape *shape, const struct bounds *bounds, const struct run *run,
         int reach)
{
   const struct mode *mode = shape->mode;
   for (int primitive = 0; mode->first + primitive * mode->step <= run->count; primitive++) {
      const struct outline outline = outline_of(mode, primitive, run->count);
      const int vertices = shape->vertex_count, elements = shape->element_count;
      int last = 0, tries = 0;
      for (int i = 0; i < outline.count; i++)
         last = MAX(last, outline.corners[i]);

      do {
         if (++tries > TRIES)
            return false;
         shape->vertex_count = vertices;
         shape->element_count = elements;
         while (shape->element_count <= run->start + last)
            add_element(random, shape, run, reach + tries / 256);
      } while (!is_safe(shape, bounds, &shape->elements[run->start], outline));
   }
   while (shape->element_count < run->start + run->count)
      add_element(random, shape, run, reach);
   return true;
}

static int
random_run_length(uint64_t *random, const struct mode *mode, int most)
{
   if (mode->name_in_gl == GL_POLYGON)
      return random_int(random, 2, MAX_CORNERS);
   /* Too few for a primitive, or some left over. */
   if (random_one_in(random, 3))
      return random_int(random, 0, random_one_in(random, 3) ? mode->first : most);
   return mode->first + random_int(random, 0, (most - mode->first) / mode->step) * mode->step;
}

void
peer_make_shape(struct exercise *exercise, struct shape *shape)
{
   static const int reaches[] = {3, 10, 40, 40, MAX_SIDE, MAX_SIDE, 1500};
   uint64_t *random = &exercise->random;
   const struct bounds bounds = bounds_of(shape);
   const bool is_long = random_one_in(random, 5);
   const int reach = is_long ? random_int(random, 2, 12) : RANDOM_PICK(random, reaches);

   shape->vertex_count = shape->element_count = 0;
   shape->run_count =
      random_one_in(random, 2) ? 1 : random_int(random, 2, random_one_in(random, 4) ? MAX_RUNS : 4);
   for (int i = 0; i < shape->instances; i++) {
      shape->shifts[i].x = random_int(random, -MAX_SHIFT, MAX_SHIFT) * SUBPIXELS;
      shape->shifts[i].y = random_int(random, -MAX_SHIFT, MAX_SHIFT) * SUBPIXELS;
   }

   for (int r = 0; r < shape->run_count; r++) {
      const int vertices = shape->vertex_count, start = shape->element_count;
      for (int most = is_long ? MIN(MAX_ELEMENTS / shape->run_count, shape->longest_run) : 24;;
           most = MAX(most / 2, shape->mode->first)) {
         shape->runs[r] = (struct run){start, random_run_length(random, shape->mode, most)};
         if (fill_run(random, shape, &bounds, &shape->runs[r], reach))
            break;
         shape->vertex_count = vertices;
         shape->element_count = start;
      }
   }

   exercise_log(exercise, "   %d elements in %d runs, %d vertices, reach %d", shape->element_count,
                shape->run_count, shape->vertex_count, reach);
   for (int i = 0; i < shape->instances; i++)
      exercise_log(exercise, "   shift %d %d", shape->shifts[i].x / SUBPIXELS,
                   shape->shifts[i].y / SUBPIXELS);
   for (int r = 0; exercise->print_steps && r < shape->run_count; r++) {
      for (int i = 0; i < shape->runs[r].count; i++) {
         const struct point v = shape->vertices[shape->elements[shape->runs[r].start + i]];
         exercise_log(exercise, "   run %d at %.4f %.4f", r, (double)v.x / SUBPIXELS,
                      (double)v.y / SUBPIXELS);
      }
   }
}
