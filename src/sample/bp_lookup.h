/* SPDX-License-Identifier: MIT */

/* The sampler. It is compiled into one function for each kind of instruction and texture, which
 * all shaders share: so a shader compiles in a time that does not depend on what it samples. */
#ifndef BP_LOOKUP_H
#define BP_LOOKUP_H

#include "jit/bp_module.h"
#include "sample/bp_texture.h"

enum bp_lookup_op {
   BP_LOOKUP_SAMPLE,
   BP_LOOKUP_GATHER,
   BP_LOOKUP_FETCH,
   BP_LOOKUP_QUERY_LOD,
};

/* What the last operands are. */
enum bp_lod_source {
   BP_LOD_NONE,     /* a fetch from the first level */
   BP_LOD_IMPLICIT, /* none: each 2x2 quad of a stamp has its own */
   BP_LOD_BIAS,
   BP_LOD_EXPLICIT,
   BP_LOD_GRADIENTS, /* across, then down */
   BP_LOD_SAMPLE,    /* the number of a sample to fetch */
};

/* A kind of texture instruction. Its operands are the coordinates, the layer, the reference to
 * compare with, the offsets, and those of its `lod`; each is there only if it is used. */
struct bp_lookup_kind {
   uint8_t op;         /* enum bp_lookup_op */
   uint8_t lod;        /* enum bp_lod_source */
   uint8_t dimensions; /* of the coordinates, so 3 for a cube */
   bool is_cube, is_array, has_reference, has_offsets;
   uint8_t channel; /* that is gathered */
};

struct bp_lookup_key {
   struct bp_lookup_kind kind;
   struct bp_texture_key texture;
};

/* A call takes so many stamps at most, each with at most so many operands. */
#define BP_LOOKUP_STAMPS 8
#define BP_MAX_OPERANDS 14

/* An operand or a part of a result has a word for each lane. For each stamp there are as many of
 * the first as `stride` has room for, and bp_lookup_parts() of the second. */
struct bp_lookup_args {
   const struct bp_unit *unit;
   const void *operands;
   void *results;
   uint32_t stride;
   uint32_t stamps; /* a mask of those that are wanted; not 0 */
};

typedef void (*bp_lookup_fn)(const struct bp_lookup_args *args);

/* Whether the result is one part that holds the texel's bytes. If not, it has one for each
 * channel, gathered texel or number that was asked for. */
static inline bool
bp_lookup_gives_bytes(enum bp_lookup_op op, const struct bp_texel_form *form)
{
   return form->as_bytes && (op == BP_LOOKUP_SAMPLE || op == BP_LOOKUP_FETCH);
}

static inline unsigned
bp_lookup_parts(enum bp_lookup_op op, const struct bp_texel_form *form)
{
   return bp_lookup_gives_bytes(op, form) ? 1 : 4;
}

/* Leaves out all that cannot matter to the result, so that few functions serve. */
struct bp_lookup_key bp_lookup_key_make(struct bp_lookup_kind kind,
                                        const struct bp_texture_key *texture);

/* Its name, for a profile. */
void bp_lookup_key_name(const struct bp_lookup_key *key, char *name, size_t size);

struct bp_code *bp_lookup_compile(const struct bp_lookup_key *key);

/* The function that samples a texture of one texel. */
void bp_lookup_one_texel(const struct bp_lookup_args *args);

#endif
