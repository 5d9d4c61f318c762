/* SPDX-License-Identifier: MIT */

/* What a copy does to each row of pixels. */
#ifndef BP_CONVERSION_H
#define BP_CONVERSION_H

#include "blend/bp_blend_cache.h"

enum bp_conversion_kind {
   BP_CONVERT_NOTHING,
   BP_CONVERT_SHUFFLE,        /* between pixels of one to four bytes */
   BP_CONVERT_MERGE,          /* some bits of a depth-stencil pixel of four or eight bytes */
   BP_CONVERT_DEPTH_TO_FLOAT, /* from the low 24 bits */
   BP_CONVERT_DEPTH_TO_UINT,
   BP_CONVERT_BY_SHADER,
};

/* In a shuffle, in place of a source byte. */
#define BP_SHUFFLE_ZERO 0x80
#define BP_SHUFFLE_ONES 0x81

struct bp_conversion {
   enum bp_conversion_kind kind;
   uint8_t from_bytes, to_bytes;
   union {
      uint8_t sources[4]; /* of each byte */
      struct {
         uint64_t taken, kept, set; /* to = (from & taken) | (to & kept) | set */
      };
      struct bp_blend_shader *shader;
   };
};

/* Touches no byte beyond either row. Only without a conversion may they overlap. */
void bp_convert_row(const struct bp_conversion *conversion, uint8_t *to, const uint8_t *from,
                    unsigned width);

#endif
