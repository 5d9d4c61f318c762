/* SPDX-License-Identifier: MIT */

/* The vertices and primitives that levels of tessellation give. Mesa's tessellator finds them, and
 * each thread keeps those that it has lately used. */
#ifndef BP_PATTERN_H
#define BP_PATTERN_H

#include "compiler/shader_info.h"
#include "format/bp_stamp.h"
#include "raster/bp_setup.h"

#define BP_MAX_LEVEL 64
#define BP_MAX_PATTERN_VERTICES ((BP_MAX_LEVEL + 1) * (BP_MAX_LEVEL + 1))

#define BP_KNOWN_PATTERNS 256
#define BP_PATTERN_BYTES (256 << 10)

struct bp_levels {
   float outer[4], inner[2];
};

struct bp_domain {
   uint8_t shape;   /* enum tess_primitive_mode */
   uint8_t spacing; /* enum gl_tess_spacing */
   bool ccw, points;
};

static inline struct bp_domain
bp_domain_of(const shader_info *evaluation)
{
   return (struct bp_domain){evaluation->tess._primitive_mode, evaluation->tess.spacing,
                             evaluation->tess.ccw, evaluation->tess.point_mode};
}

static inline enum mesa_prim
bp_domain_mode(struct bp_domain domain)
{
   return domain.points                             ? MESA_PRIM_POINTS
          : domain.shape == TESS_PRIMITIVE_ISOLINES ? MESA_PRIM_LINES
                                                    : MESA_PRIM_TRIANGLES;
}

struct bp_pattern {
   struct bp_pattern_key {
      struct bp_domain domain;
      struct bp_levels levels;
   } key;
   unsigned vertex_count, prim_count;
   const float *coordinates[2]; /* the last repeats to the end of its vector */
   struct bp_assembled *prims;  /* with room for a vector after them; the IDs are the user's */
};

/* It starts as zeros. */
struct bp_patterns {
   struct pipe_tessellator *tessellator; /* or NULL */
   struct bp_pattern known[BP_KNOWN_PATTERNS];
   size_t used;
   _Alignas(64) char memory[BP_PATTERN_BYTES];
};

/* NULL if the levels discard the patch. The pattern lasts until the next call. */
const struct bp_pattern *bp_find_pattern(struct bp_patterns *patterns, struct bp_domain domain,
                                         const struct bp_levels *levels);

/* Frees what the calls have allocated. It must come between calls for different domains. */
void bp_patterns_rest(struct bp_patterns *patterns);

#endif
