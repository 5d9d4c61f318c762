/* SPDX-License-Identifier: MIT */

/* One round of random OpenGL work. Its seed alone decides the calls, and none of them has an
 * undefined result. */
#ifndef EXERCISE_H
#define EXERCISE_H

#include <stdio.h>
#include <sys/param.h>

#include "glutil/glutil.h"
#include "glutil/random.h"

#define MAX_SIDE 200
#define MAX_WORDS (MAX_SIDE * MAX_SIDE * 4)

/* Precedes each read-back in the stream: width * height * channels words of 32 bits. */
struct reading {
   int step, width, height, channels;
   /* How far apart the words may be as floats. With none, they must have the same bits. */
   float tolerance;
   char what[24];
};

struct exercise {
   uint64_t random;
   int step;
   FILE *readings;
   bool print_steps, read_every_step, is_reference;
};

struct size {
   int width, height;
};

static inline struct size
exercise_size_of(const struct gl_target *target)
{
   return (struct size){target->width, target->height};
}

/* Whether to do what llvmpipe gets wrong. The reference then does something that means the same. */
static inline bool
exercise_dares(const struct exercise *exercise)
{
   return !exercise->is_reference;
}

/* The kinds of round. Each sets anew all the state that it changes, so a seed does the same alone
 * as after other rounds. The last sends no readings: it exits if a property does not hold. */
void exercise_fast_paths(struct exercise *exercise);
void exercise_beside_llvmpipe(struct exercise *exercise);
void exercise_properties(struct exercise *exercise);

/* Room for a step's data, and what exercise_send() sends. */
extern uint32_t exercise_words[MAX_WORDS];

void exercise_send(const struct exercise *exercise, const char *what, struct size size,
                   int channels, float tolerance);
void exercise_log(const struct exercise *exercise, const char *format, ...)
   __attribute__((format(printf, 2, 3)));
/* Exits if the step has left an OpenGL error. */
void exercise_end_step(struct exercise *exercise);
void exercise_enable(const struct exercise *exercise, GLenum capability, bool on);
bool exercise_enable_one_in(struct exercise *exercise, GLenum capability, int count);

#endif
