/* SPDX-License-Identifier: MIT */

/* Times libblendpipe beside pixman and memcpy, on one thread over a 1080p image. They take turns,
 * so that a busy machine slows all alike. */
#include <pixman.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "blendpipe.h"

#define WIDTH 1920
#define HEIGHT 1080
#define STRIDE (WIDTH * 4)
#define PIXELS (WIDTH * HEIGHT)
#define ROUNDS 21

static const struct job {
   const char *name;
   pixman_op_t op;
   uint32_t equation, dst_factor;
   bool solid, covered;
} jobs[] = {
   {"premultiplied over", PIXMAN_OP_OVER, BP_FUNC_ADD, BP_ONE_MINUS_SRC_ALPHA},
   {"one colour over", PIXMAN_OP_OVER, BP_FUNC_ADD, BP_ONE_MINUS_SRC_ALPHA, true},
   {"one colour, coverage", PIXMAN_OP_OVER, BP_FUNC_ADD, BP_ONE_MINUS_SRC_ALPHA, true, true},
   {"add", PIXMAN_OP_ADD, BP_FUNC_ADD, BP_ONE},
   {"multiply", PIXMAN_OP_MULTIPLY, BP_MULTIPLY},
   {"overlay", PIXMAN_OP_OVERLAY, BP_OVERLAY},
};

static _Alignas(4096) uint32_t source[PIXELS], backdrop[PIXELS], target[PIXELS], other[PIXELS];
static _Alignas(4096) uint8_t coverage[PIXELS];

static uint32_t
noise(void)
{
   static uint64_t state = 1;
   state = state * UINT64_C(6364136223846793005) + 1;
   return state >> 33;
}

/* Premultiplied, with an alpha that is never 0 or 1, so that no library can skip pixels. */
static void
fill(uint32_t *image)
{
   for (unsigned i = 0; i < PIXELS; i++) {
      uint32_t alpha = 8 + (i % WIDTH / 16 + i / WIDTH / 9 + noise() % 4) % 240;
      image[i] = alpha << 24;
      for (unsigned shift = 0; shift < 24; shift += 8)
         image[i] |= alpha * ((i / 64 + shift * 10 + noise() % 8) % 256) / 255 << shift;
   }
}

static double
seconds(void)
{
   struct timespec now;
   clock_gettime(CLOCK_MONOTONIC, &now);
   return now.tv_sec + now.tv_nsec * 1e-9;
}

static void
must(enum bp_result result)
{
   if (result != BP_OK) {
      fprintf(stderr, "%s\n", bp_result_message(result));
      exit(1);
   }
}

static double
time_blendpipe(const struct job *job)
{
   static const float color[4] = {0x20 / 255.0f, 0x40 / 255.0f, 0x60 / 255.0f, 0x80 / 255.0f};
   struct bp_rect rect = {target, STRIDE, WIDTH, HEIGHT, job->covered ? coverage : NULL, WIDTH};
   struct bp_blend blend;
   struct bp_blender *blender;

   must(bp_blend_init(&blend));
   must(bp_blend_func(&blend, BP_ONE, job->dst_factor));
   must(bp_blend_equation(&blend, job->equation));
   must(bp_compile(&blend, BP_FORMAT_BGRA8, BP_FORMAT_BGRA8, &blender));

   double start = seconds();
   must(job->solid ? bp_blend_solid(blender, &rect, color)
                   : bp_blend_image(blender, &rect, source, STRIDE));
   double time = seconds() - start;
   bp_blender_destroy(blender);
   return time;
}

static double
time_pixman(const struct job *job)
{
   pixman_image_t *dst = pixman_image_create_bits(PIXMAN_a8r8g8b8, WIDTH, HEIGHT, target, STRIDE);
   pixman_image_t *mask =
      pixman_image_create_bits(PIXMAN_a8, WIDTH, HEIGHT, (uint32_t *)coverage, WIDTH);
   pixman_image_t *src =
      job->solid ? pixman_image_create_solid_fill(&(pixman_color_t){0x2020, 0x4040, 0x6060, 0x8080})
                 : pixman_image_create_bits(PIXMAN_a8r8g8b8, WIDTH, HEIGHT, source, STRIDE);

   double start = seconds();
   pixman_image_composite32(job->op, src, job->covered ? mask : NULL, dst, 0, 0, 0, 0, 0, 0, WIDTH,
                            HEIGHT);
   double time = seconds() - start;
   pixman_image_unref(src);
   pixman_image_unref(mask);
   pixman_image_unref(dst);
   return time;
}

static double
time_memcpy(const struct job *job)
{
   double start = seconds();
   memcpy(target, source, sizeof(target));
   return seconds() - start;
}

/* The first run brings the images into whatever cache will hold them. */
static double
measure(double (*run)(const struct job *), const struct job *job)
{
   memcpy(target, backdrop, sizeof(target));
   run(job);
   return run(job);
}

static int
greatest_difference(const struct job *job)
{
   memcpy(target, backdrop, sizeof(target));
   time_pixman(job);
   memcpy(other, target, sizeof(target));
   memcpy(target, backdrop, sizeof(target));
   time_blendpipe(job);

   int greatest = 0;
   for (size_t i = 0; i < sizeof(target); i++) {
      int difference = abs(((uint8_t *)target)[i] - ((uint8_t *)other)[i]);
      greatest = difference > greatest ? difference : greatest;
   }
   return greatest;
}

static int
by_value(const void *a, const void *b)
{
   return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Sorts the values. */
static double
median(double values[ROUNDS])
{
   qsort(values, ROUNDS, sizeof(double), by_value);
   return values[ROUNDS / 2];
}

static void
run_job(const struct job *job)
{
   double ours[ROUNDS], theirs[ROUNDS], limit[ROUNDS], ratios[ROUNDS];
   int difference = greatest_difference(job);

   for (unsigned i = 0; i < ROUNDS; i++) {
      ours[i] = PIXELS * 1e-9 / measure(time_blendpipe, job);
      theirs[i] = PIXELS * 1e-9 / measure(time_pixman, job);
      limit[i] = PIXELS * 1e-9 / measure(time_memcpy, job);
      ratios[i] = ours[i] / theirs[i];
   }

   double ratio = median(ratios);
   printf("%-21s %9.2f %7.2f %7.2f %6.1fx  %4.1f to %4.1f %10d\n", job->name, median(ours),
          median(theirs), median(limit), ratio, ratios[ROUNDS / 4], ratios[ROUNDS * 3 / 4],
          difference);
}

int
main(void)
{
   fill(source);
   fill(backdrop);
   for (unsigned i = 0; i < PIXELS; i++)
      coverage[i] = 1 + noise() % 254;

   printf("libblendpipe beside pixman %s: Gpixel/s on one thread over %dx%d BGRA8\n",
          pixman_version_string(), WIDTH, HEIGHT);
   printf("%-21s %9s %7s %7s %7s  %12s %10s\n", "", "blendpipe", "pixman", "memcpy", "ratio",
          "middle half", "differs by");
   for (unsigned i = 0; i < sizeof(jobs) / sizeof(jobs[0]); i++)
      run_job(&jobs[i]);
   return 0;
}
