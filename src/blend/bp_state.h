/* SPDX-License-Identifier: MIT */

/* The blend state of one target, its canonical key, and what can be told from a key. */
#ifndef BP_STATE_H
#define BP_STATE_H

#include <assert.h>

#include "format/bp_layout.h"

/* A factor is one of these bases, ORed with BP_FACTOR_INVERT for one minus it. */
enum bp_factor {
   BP_FACTOR_ZERO,
   BP_FACTOR_SRC_COLOR,
   BP_FACTOR_SRC_ALPHA,
   BP_FACTOR_DST_COLOR,
   BP_FACTOR_DST_ALPHA,
   BP_FACTOR_CONST_COLOR,
   BP_FACTOR_CONST_ALPHA,
   BP_FACTOR_SRC1_COLOR,
   BP_FACTOR_SRC1_ALPHA,
   BP_FACTOR_SRC_ALPHA_SATURATE,
   BP_FACTOR_INVERT = 16,
   BP_FACTOR_ONE = BP_FACTOR_ZERO | BP_FACTOR_INVERT,
};

enum bp_equation {
   BP_EQUATION_ADD,
   BP_EQUATION_SUBTRACT,
   BP_EQUATION_REVERSE_SUBTRACT,
   BP_EQUATION_MIN,
   BP_EQUATION_MAX,
};

enum bp_advanced {
   BP_ADVANCED_MULTIPLY,
   BP_ADVANCED_SCREEN,
   BP_ADVANCED_OVERLAY,
   BP_ADVANCED_DARKEN,
   BP_ADVANCED_LIGHTEN,
   BP_ADVANCED_COLORDODGE,
   BP_ADVANCED_COLORBURN,
   BP_ADVANCED_HARDLIGHT,
   BP_ADVANCED_SOFTLIGHT,
   BP_ADVANCED_DIFFERENCE,
   BP_ADVANCED_EXCLUSION,
   BP_ADVANCED_HSL_HUE,
   BP_ADVANCED_HSL_SATURATION,
   BP_ADVANCED_HSL_COLOR,
   BP_ADVANCED_HSL_LUMINOSITY,
};

enum bp_mode {
   BP_MODE_REPLACE,  /* blending is off */
   BP_MODE_FACTORS,  /* rgb and alpha apply */
   BP_MODE_ADVANCED, /* op is an enum bp_advanced */
   BP_MODE_LOGIC,    /* op is a truth table: bit (2 * s + d) is the result for bits s and d */
};

struct bp_function {
   uint8_t equation; /* enum bp_equation */
   uint8_t src, dst; /* enum bp_factor */
};

struct bp_state {
   uint8_t mode; /* enum bp_mode */
   uint8_t op;
   uint8_t color_mask; /* bit c lets component c of RGBA be written */
   struct bp_function rgb, alpha;
};

/* Which pixels one call blends. */
enum bp_shape {
   BP_SHAPE_RECT,          /* width x height pixels, and no byte outside them is touched */
   BP_SHAPE_RECT_COVERAGE, /* the same under a mask of one byte a pixel */
   BP_SHAPE_STAMPS,        /* a list of struct bp_stamp */
   BP_SHAPE_QUADS,         /* one sample of a list of struct bp_quad */
   BP_SHAPE_PIXELS,        /* the first pixel of each in such a list, with a coverage of 0 or 1 */
   BP_SHAPE_SAMPLES,       /* BP_SAMPLES_AT_ONCE samples of those pixels */
};

#define BP_SAMPLES_AT_ONCE 4

/* Where the source, and the second source, come from. */
enum bp_source {
   BP_SOURCE_SOLID,  /* one colour: four floats, or four 32-bit integers for an integer target */
   BP_SOURCE_PIXELS, /* pixels in the key's src layout: an image, or 16 in a row for each stamp */
   BP_SOURCE_PLANAR, /* for each stamp, [4][16] floats or 32-bit integers */
};

/* Everything that selects a blend shader. It has no padding: compare and hash it as bytes. */
struct bp_key {
   struct bp_state state;
   uint8_t shape;  /* enum bp_shape */
   uint8_t source; /* enum bp_source */
   struct bp_layout src, dst;
   uint8_t unused;
};
static_assert(sizeof(struct bp_key) == 32, "a key is compared as bytes");

/* Equal states get equal bytes. The second form also uses what the target's layout tells. */
struct bp_state bp_state_canonical(struct bp_state state);
struct bp_state bp_state_for_target(struct bp_state state, const struct bp_layout *dst);

/* `src` is read for BP_SOURCE_PIXELS alone. */
struct bp_key bp_key_make(struct bp_state state, enum bp_shape shape, enum bp_source source,
                          const struct bp_layout *src, const struct bp_layout *dst);

/* For a rectangle of pixels that replace the destination's. */
static inline struct bp_key
bp_key_to_convert(const struct bp_layout *from, const struct bp_layout *to)
{
   const struct bp_state replace = {.mode = BP_MODE_REPLACE, .color_mask = 0xf};
   return bp_key_make(replace, BP_SHAPE_RECT, BP_SOURCE_PIXELS, from, to);
}

/* Writes a name such as "blend_add(sa,1-sa)_..." for debugging output and profiles. */
#define BP_KEY_NAME_SIZE 160
void bp_key_name(const struct bp_key *key, char name[BP_KEY_NAME_SIZE]);

static inline enum bp_factor
bp_factor_base(unsigned factor)
{
   return factor & ~BP_FACTOR_INVERT;
}

/* The colours that a blend reads. */
enum bp_operand {
   BP_OPERAND_SRC,
   BP_OPERAND_DST,
   BP_OPERAND_CONST,
   BP_OPERAND_SRC1,
   BP_OPERAND_COUNT,
};

/* Between ZERO and SRC_ALPHA_SATURATE, the bases are each operand's colour and then its alpha. */
static inline enum bp_operand
bp_factor_operand(unsigned factor)
{
   return (bp_factor_base(factor) - BP_FACTOR_SRC_COLOR) / 2;
}

static inline unsigned
bp_factor_component(unsigned factor, unsigned c)
{
   return bp_factor_base(factor) % 2 ? c : 3;
}

static inline struct bp_function
bp_state_function(const struct bp_state *state, unsigned c)
{
   return c == 3 ? state->alpha : state->rgb;
}

static inline bool
bp_function_is(struct bp_function f, enum bp_equation equation, unsigned src, unsigned dst)
{
   return f.equation == equation && f.src == src && f.dst == dst;
}

/* The layout of an operand as it reaches a blend shader. */
struct bp_layout bp_key_layout(const struct bp_key *key, enum bp_operand operand);

/* The predicates take the result of bp_state_for_target(). */

/* The source is first rounded to 8 bits, so handing it over as RGBA8 changes no result. */
bool bp_state_rounds_source(const struct bp_state *state, const struct bp_layout *dst);
bool bp_state_reads_src1(const struct bp_state *state);

/* What is known of a source colour: value[c] holds where bit c of `known` is set. */
struct bp_known_color {
   unsigned known;
   float value[4];
};

enum bp_effect {
   BP_EFFECT_NONE,      /* every destination pixel keeps its bits */
   BP_EFFECT_OVERWRITE, /* no bit of the result depends on the destination */
   BP_EFFECT_BLEND,     /* neither can be shown */
};

/* Holds for every second source and constant, and whatever the unknown components are.
 * Padding does not count as bits of a pixel here. */
enum bp_effect bp_state_effect(const struct bp_state *state, const struct bp_layout *dst,
                               const struct bp_known_color *src);

#endif
