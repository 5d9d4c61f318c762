/* SPDX-License-Identifier: MIT */

/* One round of random OpenGL work. Its seed alone decides the calls, and none of them has an
 * undefined result, so two configurations of the driver must read back the same bits. */
#ifndef EXERCISE_H
#define EXERCISE_H

#include <stdio.h>

#include "glutil/glutil.h"
#include "glutil/random.h"

#define MAX_SIDE 200

/* Precedes each read-back in the stream: width * height * channels words of 32 bits. */
struct reading {
   uint64_t seed;
   int step, width, height, channels;
   char what[16];
};

struct exercise {
   uint64_t seed, random;
   int step;
   FILE *readings;
   bool print_steps, read_every_step;
};

void exercise_run(struct exercise *exercise);
void exercise_log(const struct exercise *exercise, const char *format, ...)
   __attribute__((format(printf, 2, 3)));

struct size {
   int width, height;
};

/* Draws with the current state, from a texture of the given size. */
void exercise_draw(struct exercise *exercise, struct size target, struct size texture);
void exercise_color(uint64_t *random, float color[4]);

void exercise_change_program(struct exercise *exercise);
void exercise_change_uniforms(struct exercise *exercise, struct size target, struct size texture);
void exercise_change_blend(struct exercise *exercise);
void exercise_change_depth_stencil(struct exercise *exercise);
void exercise_change_raster(struct exercise *exercise, struct size target);

#endif
