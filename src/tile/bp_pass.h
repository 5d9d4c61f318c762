/* SPDX-License-Identifier: MIT */

/* What the tiles of a scene are drawn into, and how each primitive is drawn. A pass lives in its
 * batch's memory and never changes. */
#ifndef BP_PASS_H
#define BP_PASS_H

#include <stdatomic.h>

#include "blend/bp_blend_cache.h"
#include "fragment/bp_access.h"
#include "fragment/bp_depth.h"
#include "fragment/bp_tint.h"

#define BP_DEPTH_TARGET BP_MAX_TARGETS
#define BP_STIPPLE_SIZE 32

/* The bits of `mask` in a pixel are those of `bits`. */
struct bp_clear_value {
   uint64_t bits[2], mask[2];
};

static inline void
bp_clear_value_add(struct bp_clear_value *value, const struct bp_clear_value *later)
{
   for (int i = 0; i < 2; i++) {
      value->bits[i] = (value->bits[i] & ~later->mask[i]) | (later->bits[i] & later->mask[i]);
      value->mask[i] |= later->mask[i];
   }
}

/* What clears have left in every pixel of a tile that nothing has drawn to since. */
struct bp_blank {
   struct bp_clear_value value;
   uint64_t generation; /* the target's at the time, or 0 */
};

/* Rows are padded to whole stamps. Each sample has a plane of its own. */
struct bp_target {
   uint8_t *pixels;
   ptrdiff_t stride;
   size_t layer_stride, sample_stride;
   unsigned bytes, layers;
   struct bp_layout layout; /* of a colour target */

   /* A bit for each pixel of a multisampled colour target, a tile at a time. Where it is clear,
    * all samples are the one in plane 0, and the other planes hold anything. May be NULL. */
   uint64_t (*split)[BP_TILE_SIZE];
   unsigned tiles_in_row, split_tiles; /* in a row, and in a layer */

   /* For each tile, or NULL. A write by anything but a tile begins a new generation. */
   struct bp_blank *blanks;
   uint64_t generation;
};

struct bp_frame {
   unsigned width, height, samples;
   struct bp_target targets[BP_MAX_TARGETS + 1];
};

enum bp_pass_kind {
   BP_PASS_CLEAR,
   BP_PASS_SOLID, /* every colour is known, so no shader runs */
   BP_PASS_SHADED,
};

struct bp_write {
   uint8_t target;
   bool overwrites;
   struct bp_blend_shader *stamps, *quads;
   struct bp_blend_shader *rect; /* for a solid colour or texels, or NULL */

   /* A solid pass has its colour and second source here, a clear its pixel and a mask of bits. */
   _Alignas(16) float values[2][4];
};

enum bp_counter {
   BP_COUNTER_SAMPLES,
   BP_COUNTER_INVOCATIONS,
   BP_COUNTER_COUNT,
};

struct bp_stipple {
   const uint32_t *polygon; /* BP_STIPPLE_SIZE rows, or NULL */
   uint16_t line, line_factor;
   uint8_t line_slot; /* that has the place along a line */
};

/* By face, the tests before and after the shader. Each may be NULL. */
struct bp_steps {
   bp_depth_fn early[2], late[2];
   bp_shader_fn shader;
};

struct bp_pass {
   enum bp_pass_kind kind;
   bool has_side_effects; /* beyond colour, so it runs even where it is hidden */
   bool writes_covered; /* no counter, shader or late test has a say in which pixels are written */
   bool counts_early;   /* the samples that pass the tests, whatever the shader then removes */
   bool bottom_edge_rule;
   uint8_t packing;      /* enum bp_packing: what it has code for, beside stamps */
   uint16_t packed_area; /* with a larger box, all but a line fill stamps well enough */
   bool defers;          /* its quads are opaque, and are shaded only where no later one is */
   uint8_t alignment;    /* of stamps; above 1, pixels beside the covered ones take part */

   bool multisample, per_sample, reads_coverage, discards;
   bool reads_untested_coverage, fetches_depth;
   uint32_t sample_mask;

   struct bp_steps stamps, quads;
   struct bp_stencil_values stencil[2];
   bool tests_write, writes_depth, faces_differ;
   int8_t depth_direction; /* 1 if no greater depth passes, -1 if no lesser one, or 0 */
   bool trims_hidden;      /* what fails the depth test has no effect, and blocks can tell */
   struct bp_depth_layout depth_layout;
   uint64_t tested_bits; /* of a depth-stencil pixel, which the tests read or write */
   _Atomic uint64_t *counters[BP_COUNTER_COUNT];
   const struct bp_stipple *stipple;

   const struct bp_bindings *bindings;
   struct bp_arrays arrays;
   uint8_t colors, as_bytes, fetched;
   uint64_t access_mask;
   bool reads_helper_texels; /* a texel may go into a derivative */
   uint8_t copied_access;    /* the texels that a write's `rect` blends */
   uint8_t tint_count;       /* one for each source, or none if they go as they are */
   const struct bp_tint *tints;
   const struct bp_access *accesses; /* one for each bit of the mask */
   struct bp_blend_shader **fetches; /* by target, from its pixels to colours */

   const float *blend_constant;
   unsigned write_count;
   struct bp_write writes[];
};

#endif
