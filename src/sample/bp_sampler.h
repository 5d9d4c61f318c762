/* SPDX-License-Identifier: MIT */

/* What the parts of the sampler share. A result is a weighted sum of footprints, each of up to 2x2
 * texels in one slice of one level. A first loop finds the stamps' levels of detail, a second their
 * footprints, and a third reads those: the CPU overlaps the rounds of short loops, and not those of
 * one long one.
 *
 * No lane's result depends on another's operands, but for the quads of an implicit level of detail.
 * A footprint that only other lanes need has a weight of 0, which leaves no trace. */
#ifndef BP_SAMPLER_H
#define BP_SAMPLER_H

#include "jit/bp_lanes.h"
#include "sample/bp_lookup.h"

/* In place of a texel's offset: it lies in the border. */
#define BP_IN_BORDER UINT32_MAX

/* Fractions and weights are floats or, where bytes are filtered, two copies of a word. */
struct bp_footprint {
   _Alignas(64) uint32_t offsets[4][BP_LANES]; /* in bytes, of column i % 2 of row i / 2 */
   uint32_t fractions[2][BP_LANES];            /* the weights of the second column and row */
   uint32_t weight[BP_LANES];
   uint32_t stamp;
   bool is_irregular; /* some second column or row is elsewhere, or a texel lies in the border */
};

/* Members that a lookup does not have are NULL. */
struct bp_operands {
   bp_value coords[3], layer, offsets[3];
   bp_value lod; /* or the bias, or the sample */
   bp_value gradients[2][3];
};

#define BP_DETAIL_VALUES 7

/* What follows from a stamp's gradients. Members that a lookup does not have are NULL, and those
 * that are alike for a quad have the lanes of one row. */
union bp_stamp_detail {
   struct {
      bp_value lod;
      bp_value taps, span[2];    /* under anisotropy, a float, and the line that they lie along */
      bp_value face, on_face[2]; /* of a cube */
   };
   bp_value values[BP_DETAIL_VALUES];
};

/* Each lane's level of the image. */
struct bp_level {
   bp_value sizes[3];
   bp_value extents[3];         /* the same as floats */
   bp_value offset, strides[3]; /* in bytes */
};

/* Where each lane's filter is to be applied. */
struct bp_point {
   bp_value coords[3], offsets[3];
   bp_value layer; /* an integer, or NULL; that of a cube's first face */
   bp_value face;  /* or NULL */
   struct bp_level level;
   bp_value nearest; /* lanes that take the nearest texel under a linear filter, or NULL */
   bp_value weight;  /* NULL for 1 */
};

struct bp_sampler {
   struct bp_lanes lanes;
   struct bp_lookup_kind kind;
   struct bp_texture_key key;

   /* The axes of a level, and the most footprints that a stamp can have. */
   unsigned axes, most_footprints;

   bp_value unit, image;
   bp_value footprints, footprint_count; /* locals */
   bp_value sums;                        /* a local, for bytes that have several footprints */
   bp_value stamp;                       /* that is being located */
};

/* Loads from the unit and its image, once for all stamps. */
bp_value bp_sampler_load(struct bp_sampler *s, LLVMTypeRef type, bp_value base, size_t offset);
#define BP_UNIT(s, type, member)                                                                   \
   bp_sampler_load(s, (s)->lanes.type, (s)->unit, offsetof(struct bp_unit, member))
#define BP_IMAGE(s, type, member)                                                                  \
   bp_sampler_load(s, (s)->lanes.type, (s)->image, offsetof(struct bp_image, member))

/* Where a stamp has its reference, and a part of its result. */
bp_value bp_reference_address(struct bp_sampler *s, bp_value stamp);
bp_value bp_result_address(struct bp_sampler *s, bp_value stamp, unsigned part);

static inline bool
bp_sampler_has_border(const struct bp_sampler *s)
{
   return s->key.wrap[0].reach || s->key.wrap[1].reach || s->key.wrap[2].reach ||
          s->kind.op == BP_LOOKUP_FETCH;
}

/* Whether the second row of a regular footprint is the one after its first, and needs no offsets.
 */
static inline bool
bp_sampler_has_one_stride(const struct bp_sampler *s)
{
   return s->key.mip_filter == BP_MIP_NONE;
}

static inline bool
bp_sampler_repeats_rows(const struct bp_sampler *s)
{
   return bp_sampler_has_one_stride(s) && !s->key.is_one_row &&
          s->key.wrap[1].fold == BP_FOLD_REPEAT;
}

/* Whether some footprints can be irregular. Those of a gather all are. */
static inline bool
bp_sampler_has_irregular_footprints(const struct bp_sampler *s)
{
   return bp_texture_is_filtered(&s->key) &&
          (s->key.wrap[0].fold == BP_FOLD_REPEAT || bp_sampler_repeats_rows(s) ||
           bp_sampler_has_border(s) || s->key.seamless || s->kind.op == BP_LOOKUP_GATHER);
}

static inline unsigned
bp_footprint_axes(const struct bp_sampler *s)
{
   return s->key.is_one_row ? 1 : s->axes;
}

/* The rows and columns of a footprint. */
static inline unsigned
bp_footprint_span(const struct bp_sampler *s, unsigned axis)
{
   return bp_texture_is_filtered(&s->key) && axis < bp_footprint_axes(s) ? 2 : 1;
}

/* bp_lod.c: from operands to points. The second adds their footprints, and takes an empty detail
 * for a texture that needs none. */
union bp_stamp_detail bp_find_detail(struct bp_sampler *s, const struct bp_operands *operands);
void bp_locate_sample(struct bp_sampler *s, const struct bp_operands *operands,
                      const union bp_stamp_detail *detail);
void bp_query_lod(struct bp_sampler *s, const struct bp_operands *operands, bp_value results[2]);

/* bp_footprint.c: an index of NULL is the first level. */
struct bp_level bp_load_level(struct bp_sampler *s, bp_value index);

/* These add to the footprints of the present stamp. */
void bp_locate_point(struct bp_sampler *s, const struct bp_point *point);
void bp_locate_fetch(struct bp_sampler *s, const struct bp_operands *operands);

/* bp_filter.c: prepares a stamp's result for its footprints, takes in all that were added, and
 * makes a stamp's result from its sums. */
void bp_clear_result(struct bp_sampler *s);
void bp_filter_footprints(struct bp_sampler *s);
void bp_round_sums(struct bp_sampler *s);

#endif
