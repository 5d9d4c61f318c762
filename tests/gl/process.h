/* SPDX-License-Identifier: MIT */

/* What the tests of limits and hosts share: a known picture, and a view of their own process. */
#ifndef PROCESS_H
#define PROCESS_H

#include "harness.h"

/* Large enough for many tiles, so that every worker has something to do. */
#define PATTERN_SIZE 512

/* Blends a ramp and a rectangle into the bound target, and does not wait for them. */
void pattern_draw(void);
bool pattern_is_right(void);
/* Draws and checks it in a new target. */
void expect_pattern(void);

/* Besides the caller's. In a mask, bit n - 1 stands for signal n. */
struct threads {
   /* Without those of Mesa's shader cache. */
   int count, fewest_cpus;
   uint64_t blocked_by_any;

   int running;   /* not asleep */
   long switches; /* times they left a CPU */
   uint64_t blocked_by_all;
};

struct threads process_threads(void);

/* Runs a function on a thread with a stack of 512 KiB, and waits for it. */
void run_on_short_stack(void *(*run)(void *unused));

int count_lines(const char *text);

#endif
