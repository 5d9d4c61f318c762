/* SPDX-License-Identifier: MIT */

/* Layouts, states and pixels to test with, and the ways there are to run a key. */
#ifndef CASES_H
#define CASES_H

#include "arch/bp_arch.h"
#include "blend/bp_blend.h"
#include "tap.h"

struct format {
   const char *name;
   struct bp_layout layout;
};

extern const struct format formats[];
extern const unsigned format_count;

const struct bp_layout *layout_named(const char *name);

/* The 19 that OpenGL has. */
#define FACTOR_COUNT 19
unsigned nth_factor(unsigned n);

struct bp_state random_state(void);
struct bp_state factor_state(unsigned src, unsigned dst, unsigned src_alpha, unsigned dst_alpha);

/* A layout that can be the source for `dst`. */
const struct bp_layout *random_source_layout(const struct bp_layout *dst);

/* Often with values at the ends of a range. Only if `wild` are floats ever far from [0, 1], NaN or
 * infinite. */
void random_pixels(const struct bp_layout *layout, void *pixels, size_t count, bool wild);

uint32_t get_field(const struct bp_layout *layout, const void *pixel, unsigned c);
void set_field(const struct bp_layout *layout, void *pixel, unsigned c, uint32_t field);

const char *key_name(const struct bp_key *key);

/* The evaluator, and then each instruction set. */
#define TIER_COUNT (BP_BASE_ISA == BP_ISA_NEON ? 2 : 4)
#define TIER_EVALUATOR 0

const char *tier_name(unsigned tier);

/* Reports a skipped test if this CPU cannot run the tier. */
bool tier_is_runnable(unsigned tier);

struct blender {
   struct bp_key key;
   struct bp_code *code;
};

struct blender blender_create(unsigned tier, struct bp_key key);
void blender_run(const struct blender *blender, const struct bp_blend_args *args);
void blender_destroy(struct blender *blender);

#endif
