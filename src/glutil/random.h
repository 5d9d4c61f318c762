/* SPDX-License-Identifier: MIT */

/* Seeded random numbers that are the same on every machine. Any state, 0 too, is a good seed. */
#ifndef GLUTIL_RANDOM_H
#define GLUTIL_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

/* A counter through the SplitMix64 finaliser. */
static inline uint32_t
random_bits(uint64_t *state)
{
   uint64_t z = *state += 0x9e3779b97f4a7c15;
   z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
   z = (z ^ z >> 27) * 0x94d049bb133111eb;
   return (z ^ z >> 31) >> 32;
}

/* Both ends are included. */
static inline int
random_int(uint64_t *state, int low, int high)
{
   return low + (int)((uint64_t)random_bits(state) * (uint64_t)(high - low + 1) >> 32);
}

static inline float
random_float(uint64_t *state, float low, float high)
{
   return low + (high - low) * (float)(random_bits(state) >> 8) * 0x1p-24f;
}

static inline bool
random_one_in(uint64_t *state, int count)
{
   return random_int(state, 1, count) == 1;
}

#define RANDOM_PICK(state, array)                                                                  \
   ((array)[random_int(state, 0, (int)(sizeof(array) / sizeof((array)[0])) - 1)])

#endif
