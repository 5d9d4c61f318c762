/* SPDX-License-Identifier: MIT */

/* Holds lookups against the model. Each test goes through one list, such as the formats, and leaves
 * the rest of each trial to chance. BP_TEST_SEED picks other trials, and BP_TEST_ROUNDS goes on to
 * so many seeds. */

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "../common/machine.h"
#include "sampler.h"

#define HANG_SECONDS 900

static const struct target targets[] = {
   {"2D", GL_TEXTURE_2D, 2},
   {"1D", GL_TEXTURE_1D, 1},
   {"3D", GL_TEXTURE_3D, 3},
   {"2DRect", GL_TEXTURE_RECTANGLE, 2},
   {"Cube", GL_TEXTURE_CUBE_MAP, 2, .is_cube = true},
   {"1DArray", GL_TEXTURE_1D_ARRAY, 1, .is_array = true},
   {"2DArray", GL_TEXTURE_2D_ARRAY, 2, .is_array = true},
   {"CubeArray", GL_TEXTURE_CUBE_MAP_ARRAY, 2, .is_array = true, .is_cube = true},
   {"Buffer", GL_TEXTURE_BUFFER, 1},
   {"2DMS", GL_TEXTURE_2D_MULTISAMPLE, 2, .is_multisampled = true},
   {"2DMSArray", GL_TEXTURE_2D_MULTISAMPLE_ARRAY, 2, .is_array = true, .is_multisampled = true},
};

/* A rectangle has only the first three. */
static const GLenum wraps[] = {
   GL_CLAMP_TO_EDGE,
   GL_CLAMP_TO_BORDER,
   GL_CLAMP,
   GL_REPEAT,
   GL_MIRRORED_REPEAT,
   GL_MIRROR_CLAMP_TO_EDGE,
   GL_MIRROR_CLAMP_EXT,
   GL_MIRROR_CLAMP_TO_BORDER_EXT,
};

/* The first two serve for magnification too. */
static const GLenum filters[] = {
   GL_NEAREST,
   GL_LINEAR,
   GL_NEAREST_MIPMAP_NEAREST,
   GL_LINEAR_MIPMAP_NEAREST,
   GL_NEAREST_MIPMAP_LINEAR,
   GL_LINEAR_MIPMAP_LINEAR,
};

static void
choose_sizes(struct trial *trial, uint64_t *random)
{
   const struct target *target = trial->target;
   const bool is_small = target->axes == 3 || target->is_multisampled || random_one_in(random, 2);
   const bool are_powers = random_one_in(random, 2);
   int largest = 1;
   for (int i = 0; i < 3; i++) {
      trial->size[i] = i >= target->axes      ? 1
                       : i && target->is_cube ? trial->size[0]
                       : are_powers           ? 1 << random_int(random, 0, is_small ? 4 : 6)
                                              : random_int(random, 1, is_small ? 13 : 70);
      largest = trial->size[i] > largest ? trial->size[i] : largest;
   }
   trial->layers = target->is_array ? random_int(random, 1, 3) : 1;
   trial->levels = has_levels(target) ? ilogb(largest) + 1 : 1;

   const int last = trial->levels - 1;
   trial->base_level = random_one_in(random, 4) ? random_int(random, 0, last / 2) : 0;
   trial->max_level = random_one_in(random, 4) ? random_int(random, trial->base_level, last) : last;
}

static void
choose_sampler(struct trial *trial, uint64_t *random)
{
   static const GLenum swizzles[] = {GL_RED, GL_GREEN, GL_BLUE, GL_ALPHA, GL_ZERO, GL_ONE};
   const bool is_rectangle = trial->target->gl == GL_TEXTURE_RECTANGLE;
   const bool swizzles_any = random_one_in(random, 3) && trial->target->gl != GL_TEXTURE_BUFFER;
   for (int i = 0; i < 3; i++)
      trial->wraps[i] = wraps[random_int(random, 0, is_rectangle ? 2 : ARRAY_SIZE(wraps) - 1)];
   for (int i = 0; i < 4; i++)
      trial->swizzle[i] = swizzles_any ? RANDOM_PICK(random, swizzles) : swizzles[i];

   trial->min_filter = filters[random_int(random, 0, is_rectangle ? 1 : ARRAY_SIZE(filters) - 1)];
   trial->mag_filter = random_one_in(random, 3) ? GL_NEAREST : GL_LINEAR;
   trial->min_lod = random_one_in(random, 5) ? (float)random_int(random, -8, 20) / 16 : -1000;
   trial->max_lod = random_one_in(random, 5) ? (float)random_int(random, 20, 60) / 16 : 1000;
   trial->lod_bias = random_one_in(random, 4) ? (float)random_int(random, -24, 24) / 16 : 0;
   trial->seamless = random_one_in(random, 2);
   if (trial->format->aspect == GL_DEPTH_COMPONENT && random_one_in(random, 2))
      trial->compare = GL_NEVER + random_int(random, 0, 7);
}

/* It may be one that OpenGL does not have. */
static struct trial
random_trial(uint64_t *random)
{
   struct trial trial = {
      .target = random_one_in(random, 3) ? &targets[0] : &RANDOM_PICK(random, targets),
   };
   trial.format = &texel_formats[random_int(random, 0, texel_format_count - 1)];
   trial.function = random_int(random, 0, FUNCTION_COUNT - 1);
   trial.source = random_int(random, 0, SOURCE_COUNT - 1);
   trial.has_offset = random_one_in(random, 4);
   for (int i = 0; trial.has_offset && i < trial.target->axes; i++)
      trial.offset[i] = random_int(random, -8, 7);
   choose_sizes(&trial, random);
   choose_sampler(&trial, random);
   return trial;
}

static bool
only_fetches(const struct target *target)
{
   return target->gl == GL_TEXTURE_BUFFER || target->is_multisampled;
}

static bool
has_function(const struct target *target, enum function function)
{
   switch (function) {
   case FETCH: return !target->is_cube;
   case GATHER: return has_levels(target) && target->axes == 2;
   case BIASED:
   case WITH_LOD: return has_levels(target);
   default: return !only_fetches(target);
   }
}

static bool
target_takes_format(const struct target *target, const struct texel_format *format)
{
   if (only_fetches(target))
      return format->fits_buffer && (!target->is_multisampled || format->internal != GL_RGB32F);
   if (format->block_bytes)
      return has_levels(target) && target->axes == 2;
   return !format->aspect || target->axes < 3;
}

static bool
can_compare(const struct trial *trial)
{
   const struct target *target = trial->target;
   return trial->function < GATHER && trial->swizzle[0] == GL_RED &&
          !(trial->function == WITH_GRADIENTS && target->is_cube && target->is_array);
}

/* The three that clamp or mirror a coordinate before it has texels leave their order open. */
static bool
gather_is_defined(const struct trial *trial)
{
   for (int i = 0; i < 2; i++) {
      if (trial->wraps[i] == GL_CLAMP || trial->wraps[i] == GL_MIRROR_CLAMP_EXT ||
          trial->wraps[i] == GL_MIRROR_CLAMP_TO_BORDER_EXT)
         return false;
   }
   return true;
}

static bool
is_unfiltered(const struct trial *trial)
{
   return trial->mag_filter == GL_NEAREST &&
          (trial->min_filter == GL_NEAREST || trial->min_filter == GL_NEAREST_MIPMAP_NEAREST);
}

/* Mesa gives every integer texture a mipmap filter, so one without has a single level. */
static bool
suits_integers(const struct trial *trial)
{
   return is_unfiltered(trial) && (trial->min_filter != GL_NEAREST || trial->function >= GATHER ||
                                   trial->max_level == trial->base_level);
}

static bool
is_valid(const struct trial *trial)
{
   const struct target *target = trial->target;
   return has_function(target, trial->function) && target_takes_format(target, trial->format) &&
          (!trial->compare || can_compare(trial)) &&
          (trial->function != GATHER || gather_is_defined(trial)) &&
          (!is_integer(trial->format) || suits_integers(trial)) &&
          !(trial->has_offset && (target->is_cube || only_fetches(target))) &&
          !(trial->source == LIST_IN_VERTICES && trial->function == BIASED) &&
          !(trial->source == VARYING && (target->is_cube || trial->function == FETCH));
}

static void
note_trial(const struct trial *t, unsigned long seed, int number)
{
   static const char *const sources[] = {"fragments", "vertices", "a varying"};
   test_note("seed %lu, trial %d: %s%s %dx%dx%d %s, levels %d-%d, wraps %x %x %x, filters %x %x, "
             "lod %g-%g%+g, %s in %s",
             seed, number, t->seamless && t->target->is_cube ? "seamless " : "", t->target->name,
             t->size[0], t->size[1], t->size[2], t->format->name, t->base_level, t->max_level,
             t->wraps[0], t->wraps[1], t->wraps[2], t->min_filter, t->mag_filter, t->min_lod,
             t->max_lod, t->lod_bias, lookup_text(t), sources[t->source]);
}

static bool
check_pixel(const struct trial *trial, const struct texture *texture, const struct lookup *list,
            int x, int y, const double got[4])
{
   const struct bounds bounds = model_bounds(trial, texture, list, x, y);
   const struct lookup lookup = lookup_at(trial, list, x, y);
   const float *p = lookup.coordinate;
   for (int c = 0; c < 4; c++) {
      if (!expect(got[c] >= bounds.low[c] && got[c] <= bounds.high[c],
                  "at (%.9g, %.9g, %.9g, %g) with lod %g, channel %d is %.9g, not %.9g to %.9g",
                  p[0], p[1], p[2], p[3], lookup.lod, c, got[c], bounds.low[c], bounds.high[c]))
         return false;
   }
   return true;
}

/* Reports only its first failure. */
static void
run_trial(const struct trial *trial, uint64_t *random)
{
   static struct lookup list[LIST_LENGTH];
   struct texture texture = texture_create(trial, random);
   lookups_make(trial, random, list);
   const struct picture picture = draw_lookups(trial, list);
   expect_error(GL_NO_ERROR);

   for (int i = 0; i < picture.width * picture.height; i++) {
      if (!check_pixel(trial, &texture, list, i % picture.width, i / picture.width,
                       picture.pixels[i]))
         break;
   }
   free(picture.pixels);
   texture_destroy(&texture);
}

static unsigned long
setting(const char *name)
{
   const char *text = getenv(name);
   return text ? strtoul(text, NULL, 0) : 1;
}

/* Trial n is the first valid one that `is_wanted` takes for n. */
static void
run_trials(int count, bool (*is_wanted)(const struct trial *trial, int n))
{
   const unsigned long first = setting("BP_TEST_SEED");
   for (unsigned long seed = first; seed < first + setting("BP_TEST_ROUNDS"); seed++) {
      set_alarm(HANG_SECONDS);
      for (int n = 0; n < count; n++) {
         uint64_t random = seed << 32 | (uint64_t)count << 16 | n;
         struct trial trial;
         do
            trial = random_trial(&random);
         while (!is_valid(&trial) || !is_wanted(&trial, n));
         note_trial(&trial, seed, n);
         run_trial(&trial, &random);
      }
   }
}

static bool
filters_always(const struct trial *trial)
{
   return trial->function < GATHER && trial->mag_filter == GL_LINEAR &&
          (trial->min_filter == GL_LINEAR || trial->min_filter == GL_LINEAR_MIPMAP_LINEAR);
}

static bool
has_nth_format(const struct trial *trial, int n)
{
   return trial->format == &texel_formats[n] && !trial->compare && trial->size[0] > 2 &&
          (is_integer(trial->format) || filters_always(trial));
}

TEST(every_format_is_filtered_within_its_bound)
{
   run_trials(texel_format_count, has_nth_format);
}

/* Where the target lacks the function, another runs in a vertex shader. */
static bool
has_nth_target_and_function(const struct trial *trial, int n)
{
   const enum function function = n % FUNCTION_COUNT;
   const bool in_vertices = trial->source == LIST_IN_VERTICES;
   return trial->target == &targets[n / FUNCTION_COUNT] && trial->size[0] > 2 &&
          (has_function(trial->target, function) ? trial->function == function && !in_vertices
                                                 : in_vertices);
}

TEST(every_target_serves_each_of_its_functions)
{
   run_trials(ARRAY_SIZE(targets) * FUNCTION_COUNT, has_nth_target_and_function);
}

static bool
has_nth_wrap(const struct trial *trial, int n)
{
   const int axis = n / 2 % 2;
   return trial->wraps[axis] == wraps[n / 4] && axis < trial->target->axes &&
          trial->size[axis] > 2 && !trial->target->is_cube && trial->function < GATHER &&
          (n % 2 ? filters_always(trial) : is_unfiltered(trial));
}

TEST(every_wrap_mode_holds_with_and_without_a_filter)
{
   run_trials(ARRAY_SIZE(wraps) * 4, has_nth_wrap);
}

static bool
has_nth_filters(const struct trial *trial, int n)
{
   return trial->min_filter == filters[n / 2] && trial->mag_filter == filters[n % 2] &&
          trial->function < GATHER && trial->source == LIST_IN_FRAGMENTS &&
          trial->max_level > trial->base_level + 1;
}

TEST(every_pair_of_filters_picks_its_levels)
{
   run_trials(ARRAY_SIZE(filters) * 2, has_nth_filters);
}

static bool
is_nth_cube(const struct trial *trial, int n)
{
   return trial->target->is_cube && trial->target->is_array == n / 2 % 2 &&
          trial->seamless == n % 2 && trial->size[0] > 1 &&
          (n < 4 ? filters_always(trial) : trial->function == GATHER);
}

TEST(cubes_are_filtered_with_and_without_seams)
{
   run_trials(8, is_nth_cube);
}

static bool
has_nth_comparison(const struct trial *trial, int n)
{
   static const int shadow_targets[] = {0, 1, 3, 4, 5, 6, 7};
   const int count = ARRAY_SIZE(shadow_targets);
   if (n < 8)
      return trial->compare == (GLenum)(GL_NEVER + n);
   return trial->target == &targets[shadow_targets[n % count]] && filters_always(trial) &&
          trial->compare > GL_NEVER && trial->compare < GL_ALWAYS;
}

TEST(depths_are_compared_and_then_filtered)
{
   run_trials(8 + 7, has_nth_comparison);
}

/* What compositors, players and games draw most. */
static bool
is_nth_picture(const struct trial *trial, int n)
{
   static const GLenum formats[] = {GL_RGBA8, GL_R8, GL_SRGB8_ALPHA8, GL_RGBA16F};
   const GLenum wrap = trial->wraps[0];
   return trial->target == &targets[0] && trial->format->internal == formats[n % 4] &&
          trial->source == VARYING && trial->function == IMPLICIT && filters_always(trial) &&
          trial->size[0] > 2 && trial->wraps[1] == wrap &&
          (wrap == GL_CLAMP_TO_EDGE || wrap == GL_REPEAT);
}

TEST(pictures_are_scaled_and_turned_within_their_bounds)
{
   run_trials(12, is_nth_picture);
}

#define RAMP 4096

/* From the centre of the first texel to that of the second. */
static void
draw_ramp(GLenum format, float greys[RAMP])
{
   gl_target_create(format, RAMP, 1, 0);
   gl_texture_create(format, 2, 1, GL_LINEAR, GL_RED, (uint8_t[]){0, 255});
   glEnable(GL_TEXTURE_2D);
   glBegin(GL_QUADS);
   for (int i = 0; i < 4; i++) {
      const bool is_right = i == 1 || i == 2;
      glTexCoord1f(is_right ? 0.75f : 0.25f);
      glVertex2i(is_right ? 1 : -1, i < 2 ? -1 : 1);
   }
   glEnd();
   glReadPixels(0, 0, RAMP, 1, GL_RED, GL_FLOAT, greys);
}

TEST(two_texels_of_8_bits_stretch_to_256_greys)
{
   static float greys[RAMP];
   int count = 0;
   draw_ramp(GL_RGBA8, greys);
   for (int x = 0; x < RAMP; x++) {
      count += !x || greys[x] != greys[x - 1];
      expect(fabs(greys[x] - (x + 0.5) / RAMP) <= 1.0 / 255, "pixel %d is %g", x, greys[x] * 255);
   }
   expect(count == 256, "there are %d greys", count);
}

TEST(two_texels_of_16_bits_stretch_to_within_two_steps)
{
   static float greys[RAMP];
   draw_ramp(GL_R16, greys);
   for (int x = 0; x < RAMP; x++) {
      const double steps = (greys[x] - (x + 0.5) / RAMP) * 65535;
      expect(fabs(steps) <= 2, "pixel %d is off by %g steps", x, steps);
   }
}
