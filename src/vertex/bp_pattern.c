/* SPDX-License-Identifier: MIT */

/* Finds patterns of tessellation, and remembers them. */

#include "vertex/bp_pattern.h"

#include <math.h>

#include "tessellator/p_tessellator.h"
#include "util/hash_table.h"
#include "util/u_math.h"
#include "vertex/bp_topology.h"

/* A NaN becomes 1. */
static float
effective_level(struct bp_domain domain, float level)
{
   level = level > 1 ? MIN2(level, BP_MAX_LEVEL) : 1;
   return domain.spacing <= TESS_SPACING_EQUAL ? ceilf(level) : level;
}

/* Levels that give one pattern mostly get one key. False if the patch is discarded. */
static bool
make_key(struct bp_domain domain, const struct bp_levels *levels, struct bp_pattern_key *key)
{
   const unsigned outer = domain.shape == TESS_PRIMITIVE_QUADS       ? 4
                          : domain.shape == TESS_PRIMITIVE_TRIANGLES ? 3
                                                                     : 2;
   *key = (struct bp_pattern_key){domain};
   for (unsigned i = 0; i < outer; i++) {
      if (!(levels->outer[i] > 0))
         return false;
      key->levels.outer[i] = effective_level(domain, levels->outer[i]);
   }
   for (unsigned i = 0; i + 2 < outer; i++)
      key->levels.inner[i] = effective_level(domain, levels->inner[i]);
   return true;
}

/* The tessellator's v runs downwards, so its clockwise is OpenGL's counter-clockwise. */
static struct pipe_tessellator *
create_tessellator(struct bp_domain domain)
{
   const enum mesa_prim shape = domain.shape == TESS_PRIMITIVE_QUADS       ? MESA_PRIM_QUADS
                                : domain.shape == TESS_PRIMITIVE_TRIANGLES ? MESA_PRIM_TRIANGLES
                                                                           : MESA_PRIM_LINES;
   const enum pipe_tess_spacing spacing =
      domain.spacing == TESS_SPACING_FRACTIONAL_ODD    ? PIPE_TESS_SPACING_FRACTIONAL_ODD
      : domain.spacing == TESS_SPACING_FRACTIONAL_EVEN ? PIPE_TESS_SPACING_FRACTIONAL_EVEN
                                                       : PIPE_TESS_SPACING_EQUAL;
   return p_tess_init(shape, spacing, domain.ccw, domain.points);
}

/* When the memory is used up, all patterns are forgotten. */
static void *
allocate(struct bp_patterns *patterns, size_t size)
{
   size = align64(size, 64);
   assert(size <= sizeof(patterns->memory));
   if (patterns->used + size > sizeof(patterns->memory)) {
      memset(patterns->known, 0, sizeof(patterns->known));
      patterns->used = 0;
   }
   patterns->used += size;
   return patterns->memory + patterns->used - size;
}

static void
copy_padded(float *to, const float *from, unsigned count)
{
   memcpy(to, from, count * sizeof(float));
   for (unsigned i = count; i % BP_LANES; i++)
      to[i] = from[count - 1];
}

static struct bp_pattern
tessellate(struct bp_patterns *patterns, const struct bp_pattern_key *key)
{
   struct pipe_tessellation_factors factors = {0};
   struct pipe_tessellator_data data;
   memcpy(factors.outer_tf, key->levels.outer, sizeof(factors.outer_tf));
   memcpy(factors.inner_tf, key->levels.inner, sizeof(factors.inner_tf));
   if (!patterns->tessellator)
      patterns->tessellator = create_tessellator(key->domain);
   p_tessellate(patterns->tessellator, &factors, &data);
   assert(data.num_domain_points <= BP_MAX_PATTERN_VERTICES);

   const unsigned corners = bp_corner_count(bp_domain_mode(key->domain));
   const unsigned count = data.num_indices / corners;
   const size_t padded = align(data.num_domain_points, BP_LANES);
   float *u = allocate(patterns, 2 * padded * sizeof(float) +
                                    (count + BP_CULL_LANES) * sizeof(struct bp_assembled));
   float *v = u + padded;
   struct bp_assembled *prims = (struct bp_assembled *)(v + padded);

   copy_padded(u, data.domain_points_u, data.num_domain_points);
   copy_padded(v, data.domain_points_v, data.num_domain_points);
   for (unsigned i = 0; i < count; i++) {
      const uint32_t *first = data.indices + (size_t)i * corners;
      prims[i] =
         (struct bp_assembled){{first[0], first[corners > 1], first[corners - 1]}, BP_ALONE};
   }
   return (struct bp_pattern){*key, data.num_domain_points, count, {u, v}, prims};
}

const struct bp_pattern *
bp_find_pattern(struct bp_patterns *patterns, struct bp_domain domain,
                const struct bp_levels *levels)
{
   struct bp_pattern_key key;
   if (!make_key(domain, levels, &key))
      return NULL;

   /* The levels are positive numbers, so equal ones have equal bits. */
   struct bp_pattern *pattern =
      &patterns->known[_mesa_hash_data(&key, sizeof(key)) % BP_KNOWN_PATTERNS];
   if (memcmp((const char *)&pattern->key, (const char *)&key, sizeof(key)) != 0)
      *pattern = tessellate(patterns, &key);
   return pattern;
}

void
bp_patterns_rest(struct bp_patterns *patterns)
{
   if (patterns->tessellator)
      p_tess_destroy(patterns->tessellator);
   patterns->tessellator = NULL;
}
