/* SPDX-License-Identifier: MIT */

/* OpenGL's texture lookup in doubles. Where a float's rounding or the specification leaves a
 * choice, the result is the least and the greatest of all that can be chosen. */

#include <math.h>
#include <stdlib.h>

#include "sampler.h"

/* Of a level of detail that comes from gradients. */
#define LOD_ERROR (1.0 / 200)

/* Of a coordinate in texels, for each texel that it and the level span: a few roundings. */
#define PLACE_ERROR 0x1p-22

#define NOTHING                                                                                    \
   ((struct bounds){{INFINITY, INFINITY, INFINITY, INFINITY},                                      \
                    {-INFINITY, -INFINITY, -INFINITY, -INFINITY}})

struct model {
   const struct trial *trial;
   const struct texture *texture;
   double place[3]; /* on the face, for a cube */
   int slice, face; /* the first is of the layer */
   double reference;
   double magnitude[4]; /* of the texels that were read */
};

static double
clamp(double value, double low, double high)
{
   return fmin(fmax(value, low), high);
}

static void
include(struct bounds *all, struct bounds more)
{
   for (int c = 0; c < 4; c++) {
      all->low[c] = fmin(all->low[c], more.low[c]);
      all->high[c] = fmax(all->high[c], more.high[c]);
   }
}

static void
add_weighted(struct bounds *sum, struct bounds term, double weight)
{
   for (int c = 0; c < 4; c++) {
      sum->low[c] += term.low[c] * weight;
      sum->high[c] += term.high[c] * weight;
   }
}

/* For each face of a cube, the axis and the sign of its s, its t and its major direction. */
static const struct {
   int axis, sign;
} cube_axes[6][3] = {
   {{2, -1}, {1, -1}, {0, 1}}, {{2, 1}, {1, -1}, {0, -1}}, {{0, 1}, {2, 1}, {1, 1}},
   {{0, 1}, {2, -1}, {1, -1}}, {{0, 1}, {1, -1}, {2, 1}},  {{0, -1}, {1, -1}, {2, -1}},
};

static int
face_of(const double direction[3])
{
   int major = 0;
   for (int i = 1; i < 3; i++)
      major = fabs(direction[i]) > fabs(direction[major]) ? i : major;
   return 2 * major + (direction[major] < 0);
}

static double
on_face(int face, int component, const double vector[3])
{
   return cube_axes[face][component].sign * vector[cube_axes[face][component].axis];
}

/* Moves an index that is one past an edge of a face to the face beyond, and returns that. */
static int
cross_edge(int face, int size, int index[3])
{
   const double own[] = {2 * index[0] + 1 - size, 2 * index[1] + 1 - size, size};
   double direction[3];
   for (int i = 0; i < 3; i++)
      direction[cube_axes[face][i].axis] = cube_axes[face][i].sign * own[i];

   const int beyond = face_of(direction);
   for (int i = 0; i < 2; i++)
      index[i] = (int)(clamp(on_face(beyond, i, direction), 1 - size, size - 1) + size - 1) / 2;
   return beyond;
}

/* The low bits of a function's name say whether it passes less, equal and greater. */
static bool
passes(GLenum function, double reference, double depth)
{
   return (function - GL_NEVER) >> ((reference >= depth) + (reference > depth)) & 1;
}

static struct bounds
take(struct model *m, const double texel[4])
{
   struct bounds bounds;
   for (int c = 0; c < 4; c++) {
      bounds.low[c] = bounds.high[c] =
         m->trial->compare ? passes(m->trial->compare, m->reference, texel[0]) : texel[c];
      m->magnitude[c] = fmax(m->magnitude[c], fabs(bounds.low[c]));
   }
   return bounds;
}

/* The border, for an index outside the level. */
static struct bounds
read_texel(struct model *m, int level, int face, const int index[3])
{
   int offset = m->slice + face;
   for (int axis = 3; axis--;) {
      const int size = level_size(m->trial, level, axis);
      if (index[axis] < 0 || index[axis] >= size)
         return take(m, m->texture->border);
      offset = offset * size + index[axis];
   }
   return take(m, m->texture->levels[level][offset]);
}

/* There is no texel past a corner. Any mean of the three that meet there may stand in. */
static struct bounds
read_seamless(struct model *m, int level, const int index[3])
{
   const int size = level_size(m->trial, level, 0);
   const int inside[3] = {(int)clamp(index[0], 0, size - 1), (int)clamp(index[1], 0, size - 1)};
   struct bounds bounds = NOTHING;
   int crossings = 0;
   for (int axis = 0; axis < 2; axis++) {
      int moved[3] = {inside[0], inside[1]};
      moved[axis] = index[axis];
      if (index[axis] != inside[axis]) {
         const int face = cross_edge(m->face, size, moved);
         include(&bounds, read_texel(m, level, face, moved));
         crossings++;
      }
   }
   if (crossings != 1)
      include(&bounds, read_texel(m, level, m->face, inside));
   return bounds;
}

static int
mirror(int index)
{
   return index < 0 ? -1 - index : index;
}

static int
wrap_index(GLenum wrap, bool linear, int index, int size)
{
   switch (wrap) {
   case GL_REPEAT: return (index % size + size) % size;
   case GL_MIRRORED_REPEAT: return size - 1 - mirror(mirror(index) % (2 * size) - size);
   case GL_CLAMP: return linear ? index : (int)clamp(index, 0, size - 1);
   case GL_CLAMP_TO_EDGE: return (int)clamp(index, 0, size - 1);
   case GL_MIRROR_CLAMP_EXT: return linear ? mirror(index) : (int)fmin(mirror(index), size - 1);
   case GL_MIRROR_CLAMP_TO_EDGE: return (int)fmin(mirror(index), size - 1);
   case GL_MIRROR_CLAMP_TO_BORDER_EXT: return mirror(index);
   default: return index;
   }
}

static bool
is_seamless(const struct trial *trial)
{
   return trial->target->is_cube && trial->seamless;
}

/* Bit i of `corner` picks the second texel along axis i. */
static struct bounds
read_corner(struct model *m, int level, bool linear, const double u[3], int corner, double *weight)
{
   const struct trial *trial = m->trial;
   int index[3] = {0};
   *weight = 1;
   for (int axis = 0; axis < trial->target->axes; axis++) {
      const int size = level_size(trial, level, axis), second = corner >> axis & 1;
      const GLenum wrap = is_seamless(trial) ? GL_CLAMP : trial->wraps[axis];
      const double clamped = wrap == GL_CLAMP              ? clamp(u[axis], 0, size)
                             : wrap == GL_MIRROR_CLAMP_EXT ? clamp(u[axis], -size, size)
                                                           : u[axis];
      const double start = clamped - (linear ? 0.5 : 0), fraction = start - floor(start);
      index[axis] = wrap_index(wrap, linear, (int)floor(start) + second, size);
      *weight *= !linear ? 1 : second ? fraction : 1 - fraction;
   }
   return is_seamless(trial) ? read_seamless(m, level, index)
                             : read_texel(m, level, m->face, index);
}

/* The channel that a component of the result comes from, or -1 for a constant. */
static int
swizzled(const struct trial *trial, int component)
{
   const GLenum swizzle = trial->swizzle[component];
   return swizzle == GL_ZERO || swizzle == GL_ONE ? -1 : (int)(swizzle - GL_RED);
}

static struct bounds
gather(struct model *m, int level, const double u[3])
{
   static const int corners[] = {2, 3, 1, 0};
   const int channel = swizzled(m->trial, 0);
   struct bounds bounds;
   for (int i = 0; i < 4; i++) {
      double weight;
      const struct bounds texel = read_corner(m, level, true, u, corners[i], &weight);
      bounds.low[i] = channel < 0 ? m->trial->swizzle[0] == GL_ONE : texel.low[channel];
      bounds.high[i] = channel < 0 ? bounds.low[i] : texel.high[channel];
   }
   return bounds;
}

static struct bounds
filter(struct model *m, int level, bool linear, const double u[3])
{
   struct bounds sum = {0};
   for (int corner = 0; corner < (linear ? 1 << m->trial->target->axes : 1); corner++) {
      double weight;
      const struct bounds texel = read_corner(m, level, linear, u, corner, &weight);
      add_weighted(&sum, texel, weight);
   }
   return sum;
}

/* The places along an axis, in texels, at which the result may be least or greatest. A linear
 * filter is allowed no error where floats need none. */
static int
find_places(const struct model *m, int level, int axis, bool is_continuous, double places[3])
{
   const struct trial *trial = m->trial;
   const double size = level_size(trial, level, axis), s = m->place[axis];
   const double u =
      (trial->target->gl == GL_TEXTURE_RECTANGLE ? s : s * size) + trial->offset[axis];
   const double span = fabs(u) + abs(trial->offset[axis]) + size, error = PLACE_ERROR * span;
   places[0] = u;
   if (is_continuous && !trial->target->is_cube && !trial->offset[axis] && fmod(s, 0x1p-13) == 0 &&
       span < 0x1p10)
      return 1;

   places[0] = u - error;
   places[1] = u + error;
   places[2] = floor(u) + 0.5;
   return fabs(places[2] - u) < error ? 3 : 2;
}

static struct bounds
sample_level(struct model *m, int level, bool linear)
{
   const bool gathers = m->trial->function == GATHER;
   double places[3][3] = {0};
   int counts[3] = {1, 1, 1};
   for (int axis = 0; axis < m->trial->target->axes; axis++)
      counts[axis] = find_places(m, level, axis, linear && !gathers, places[axis]);

   struct bounds bounds = NOTHING;
   for (int i = 0; i < counts[0] * counts[1] * counts[2]; i++) {
      const double u[] = {places[0][i % counts[0]], places[1][i / counts[0] % counts[1]],
                          places[2][i / counts[0] / counts[1]]};
      include(&bounds, gathers ? gather(m, level, u) : filter(m, level, linear, u));
   }
   return bounds;
}

static struct bounds
sample_at_lod(struct model *m, double lod)
{
   const struct trial *trial = m->trial;
   const GLenum min = trial->min_filter;
   if (lod <= 0 || min == GL_NEAREST || min == GL_LINEAR)
      return sample_level(m, trial->base_level, (lod <= 0 ? trial->mag_filter : min) == GL_LINEAR);

   const bool linear = min == GL_LINEAR_MIPMAP_NEAREST || min == GL_LINEAR_MIPMAP_LINEAR;
   const double level = fmin(trial->base_level + lod, trial->max_level);
   struct bounds bounds = {0};
   if (min == GL_NEAREST_MIPMAP_NEAREST || min == GL_LINEAR_MIPMAP_NEAREST) {
      bounds = sample_level(m, (int)ceil(level - 0.5), linear);
      if (level - floor(level) == 0.5)
         include(&bounds, sample_level(m, (int)ceil(level), linear));
   } else {
      add_weighted(&bounds, sample_level(m, (int)floor(level), linear), 1 - (level - floor(level)));
      add_weighted(&bounds, sample_level(m, (int)ceil(level), linear), level - floor(level));
   }
   return bounds;
}

/* The result is linear in the level of detail, or constant, between multiples of a half. */
static struct bounds
sample_between(struct model *m, double least, double most)
{
   const struct trial *trial = m->trial;
   least = clamp(clamp(least, trial->min_lod, trial->max_lod), 0, MAX_LEVELS);
   most = clamp(clamp(most, trial->min_lod, trial->max_lod), 0, MAX_LEVELS);

   struct bounds bounds = sample_at_lod(m, least);
   if (most > least) {
      include(&bounds, sample_at_lod(m, nextafter(least, most)));
      include(&bounds, sample_at_lod(m, most));
   }
   for (int halves = (int)floor(2 * least) + 1; halves < 2 * most; halves++)
      include(&bounds, sample_at_lod(m, halves / 2.0));
   return bounds;
}

static double
length_in_texels(const struct trial *trial, const float coordinate[4], const float gradient[4])
{
   const double p[] = {coordinate[0], coordinate[1], coordinate[2]};
   const double d[] = {gradient[0], gradient[1], gradient[2]};
   const int face = face_of(p);
   double sum = 0;
   for (int i = 0; i < trial->target->axes; i++) {
      double slope = d[i];
      if (trial->target->is_cube) {
         const double major = on_face(face, 2, p);
         slope =
            (on_face(face, i, d) - on_face(face, i, p) * on_face(face, 2, d) / major) / (2 * major);
      }
      if (trial->target->gl != GL_TEXTURE_RECTANGLE)
         slope *= level_size(trial, trial->base_level, i);
      sum += slope * slope;
   }
   return sqrt(sum);
}

static double
lod_of_gradients(const struct trial *trial, const struct lookup *lookup)
{
   return log2(fmax(length_in_texels(trial, lookup->coordinate, lookup->dx),
                    length_in_texels(trial, lookup->coordinate, lookup->dy)));
}

/* An implicit level of detail may be that of any pixel of the quad. They differ on a cube. */
static struct bounds
sample(struct model *m, const struct lookup *list, int x, int y)
{
   const struct trial *trial = m->trial;
   const struct lookup lookup = lookup_at(trial, list, x, y);
   const bool is_implicit = trial->function <= BIASED;
   const double added =
      trial->lod_bias + (trial->function == BIASED || trial->function == WITH_LOD ? lookup.lod : 0);
   if (trial->function == WITH_LOD || (is_implicit && trial->source == LIST_IN_VERTICES))
      return sample_between(m, added, added);

   double least = INFINITY, most = -INFINITY;
   for (int i = 0; i < (is_implicit && trial->target->is_cube ? 4 : 1); i++) {
      const struct lookup other = lookup_at(trial, list, x ^ i % 2, y ^ i / 2);
      least = fmin(least, lod_of_gradients(trial, &other));
      most = fmax(most, lod_of_gradients(trial, &other));
   }
   return sample_between(m, least + added - LOD_ERROR, most + added + LOD_ERROR);
}

static struct bounds
fetch(struct model *m, const struct lookup *lookup)
{
   const struct trial *trial = m->trial;
   int index[3] = {0};
   for (int axis = 0; axis < trial->target->axes; axis++)
      index[axis] = (int)lookup->coordinate[axis] + trial->offset[axis];
   return trial->target->is_multisampled
             ? read_texel(m, 0, (int)lookup->lod, index)
             : read_texel(m, trial->base_level + (int)lookup->lod, 0, index);
}

/* Applies the swizzle, and allows the format's error. */
static struct bounds
finish(const struct model *m, struct bounds found)
{
   const struct trial *trial = m->trial;
   const bool gathers = trial->function == GATHER;
   struct bounds result;
   for (int c = 0; c < 4; c++) {
      const int channel = trial->compare ? 0 : swizzled(trial, gathers ? 0 : c);
      const int from = gathers ? c : channel;
      if (channel < 0) {
         result.low[c] = result.high[c] = trial->swizzle[gathers ? 0 : c] == GL_ONE;
         continue;
      }

      const double largest = fmax(fabs(found.low[from]), fabs(found.high[from]));
      double color[4] = {found.high[0], found.high[1], found.high[2]};
      color[channel] = largest;
      const double error = filter_tolerance(trial->format, channel, color, m->magnitude[channel]);
      result.low[c] = found.low[from] - error;
      result.high[c] = found.high[from] + error;
   }
   return result;
}

struct bounds
model_bounds(const struct trial *trial, const struct texture *texture, const struct lookup *list,
             int x, int y)
{
   const struct target *target = trial->target;
   const struct lookup lookup = lookup_at(trial, list, x, y);
   const double p[] = {lookup.coordinate[0], lookup.coordinate[1], lookup.coordinate[2]};
   const double layer = round((double)lookup.coordinate[place_components(target)]);
   struct model m = {
      .trial = trial,
      .texture = texture,
      .place = {p[0], p[1], p[2]},
      .slice = (int)clamp(layer, 0, trial->layers - 1) * (slice_count(trial) / trial->layers),
      .reference =
         trial->format->number == FLOAT ? lookup.reference : clamp(lookup.reference, 0, 1),
   };
   if (trial->function == FETCH)
      return finish(&m, fetch(&m, &lookup));

   m.face = target->is_cube ? face_of(p) : 0;
   for (int i = 0; target->is_cube && i < 2; i++)
      m.place[i] = (on_face(m.face, i, p) / on_face(m.face, 2, p) + 1) / 2;
   return finish(&m, trial->function == GATHER ? sample_level(&m, trial->base_level, true)
                                               : sample(&m, list, x, y));
}
