/* SPDX-License-Identifier: MIT */

/* The arguments of a trial's lookups. Coordinates and gradients lie on grids, so that the sums and
 * differences that make a quad, and its derivatives, are exact in floats. */

#include <math.h>

#include "sampler.h"

#define GRADIENT_GRID 0x1p-12

static float
on_grid(double value, double grid)
{
   return (float)(round(value / grid) * grid);
}

/* What a coordinate grows by from one side of the texture to the other. */
static double
extent(const struct trial *trial, int axis)
{
   return trial->target->gl == GL_TEXTURE_RECTANGLE ? trial->size[axis] : 1;
}

static void
choose_fetch(const struct trial *trial, uint64_t *random, struct lookup *lookup)
{
   const int level = random_int(random, trial->base_level, trial->max_level);
   const bool is_mipmapped = trial->min_filter != GL_NEAREST && trial->min_filter != GL_LINEAR;
   const int used = is_mipmapped ? level : trial->base_level;
   for (int i = 0; i < trial->target->axes; i++)
      lookup->coordinate[i] =
         (float)(random_int(random, 0, level_size(trial, used, i) - 1) - trial->offset[i]);
   lookup->coordinate[trial->target->axes] = (float)random_int(random, 0, trial->layers - 1);
   lookup->lod = (float)(trial->target->is_multisampled ? random_int(random, 0, TRIAL_SAMPLES - 1)
                                                        : used - trial->base_level);
}

/* The coarsest grid hits the edges and centres of texels. A direction is often near an edge or a
 * corner of its cube, but never on one, where either face would do. */
static void
choose_place(const struct trial *trial, uint64_t *random, struct lookup *lookup)
{
   static const double grids[] = {0x1p-5, 0x1p-12, 0x1p-19, 0x1p-19};
   const double finest = trial->source == VARYING || extent(trial, 0) > 1 ? 0x1p-13 : 0;
   const double grid = fmax(RANDOM_PICK(random, grids), finest);
   const float reach = random_one_in(random, 2) ? 0.625f : 2.75f;

   for (int i = 0; i < place_components(trial->target); i++) {
      const double place = (0.5 + random_float(random, -reach, reach)) * extent(trial, i);
      const double length = random_float(random, random_one_in(random, 2) ? 0.9f : 0, 1) * reach;
      const double direction = random_one_in(random, 2) ? -length : length;
      lookup->coordinate[i] = trial->target->is_cube
                                 ? on_grid(direction, 0x1p-16) + (float)(i + 1) * 0x1p-19f
                                 : on_grid(place, grid);
   }
   lookup->coordinate[place_components(trial->target)] =
      (float)random_int(random, -1, trial->layers) + random_float(random, -0.45f, 0.45f);
}

/* From a magnification of four to past the last level. Upright ones are often a power of two. */
static void
choose_gradients(const struct trial *trial, uint64_t *random, struct lookup *lookup)
{
   const bool is_upright = random_one_in(random, 2), is_even = random_one_in(random, 2);
   const float lod = random_float(random, -2, (float)(trial->levels - trial->base_level));
   for (int i = 0; i < place_components(trial->target); i++) {
      const int size = level_size(trial, trial->base_level, trial->target->is_cube ? 0 : i);
      const double step = exp2f(is_even ? floorf(lod) : lod) * extent(trial, i) / size;
      float *const gradients[] = {lookup->dx, lookup->dy};
      for (int along = 0; along < 2; along++) {
         const double part = is_upright ? i == along : random_float(random, -1, 1);
         gradients[along][i] = on_grid(step * part, GRADIENT_GRID);
      }
   }
}

/* Between the fifteenths that the texels are, and past both ends. Floats also meet their equals. */
static float
choose_reference(const struct trial *trial, uint64_t *random)
{
   const bool may_equal = trial->format->number == FLOAT && random_one_in(random, 2);
   return ((float)random_int(random, -2, 16) + (may_equal ? 0 : 0.5f)) / 15;
}

static struct lookup
choose_lookup(const struct trial *trial, uint64_t *random)
{
   struct lookup lookup = {0};
   if (trial->function == FETCH) {
      choose_fetch(trial, random, &lookup);
      return lookup;
   }

   choose_place(trial, random, &lookup);
   choose_gradients(trial, random, &lookup);
   const float most = trial->function == BIASED ? 2 : (float)trial->levels;
   lookup.lod = on_grid(random_float(random, -2, most), random_one_in(random, 4) ? 0.5 : 0x1p-12);
   lookup.reference = choose_reference(trial, random);
   return lookup;
}

static struct lookup
moved(struct lookup lookup, int x, int y)
{
   for (int i = 0; i < 4; i++)
      lookup.coordinate[i] += (float)x * lookup.dx[i] + (float)y * lookup.dy[i];
   return lookup;
}

void
lookups_make(const struct trial *trial, uint64_t *random, struct lookup list[LIST_LENGTH])
{
   const bool in_quads = trial->function <= BIASED && trial->source == LIST_IN_FRAGMENTS;
   for (int i = 0; i < LIST_LENGTH; i++) {
      const int x = i % 2, y = i / LIST_SIDE % 2;
      list[i] = in_quads && (x || y) ? moved(list[i - x - y * LIST_SIDE], x, y)
                                     : choose_lookup(trial, random);
   }

   /* So that the middle of the rectangle, and not its corner, lies on the texture. */
   if (trial->source == VARYING)
      list[0] = moved(list[0], -VARYING_WIDTH / 2, -VARYING_HEIGHT / 2);
}

struct lookup
lookup_at(const struct trial *trial, const struct lookup *list, int x, int y)
{
   return trial->source == VARYING ? moved(list[0], x, y) : list[y * LIST_SIDE + x];
}
