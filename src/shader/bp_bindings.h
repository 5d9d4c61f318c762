/* SPDX-License-Identifier: MIT */

/* What a compiled shader of any stage reads beside its inputs. */
#ifndef BP_BINDINGS_H
#define BP_BINDINGS_H

#include <stdatomic.h>

#include "host/bp_memory.h"
#include "sample/bp_lookup.h"

#define BP_MAX_CONSTANT_BUFFERS 16

/* Mesa keeps half of the buffers for atomic counters. */
#define BP_MAX_BUFFERS 32
#define BP_MAX_BUFFER_BYTES (1 << 30)
#define BP_MAX_IMAGES 32

/* A shader's images are units after those of its textures. */
#define BP_MAX_FORMS (BP_MAX_UNITS + BP_MAX_IMAGES)

/* So much can be read after each constant buffer, for a load past its end. */
#define BP_CONSTANT_SLACK 16

/* An invocation has so many rounds of each loop. One that needs more is a runaway, and each time
 * that so many vectors with the same bindings have had one, the limit is halved. */
#define BP_MAX_ROUNDS (1 << 24)
#define BP_MIN_ROUNDS (1 << 10)
#define BP_RUNAWAYS_TO_HALVE 8

/* Longer arrays would be too much for the stack of a host's thread. */
#define BP_MAX_ARRAY_BYTES_ON_STACK 1024

struct bp_buffer {
   uint8_t *bytes;
   uint32_t size;
};

struct bp_bindings {
   const void *constants[BP_MAX_CONSTANT_BUFFERS];
   uint32_t constant_bytes[BP_MAX_CONSTANT_BUFFERS];
   const struct bp_unit *units;
   const bp_lookup_fn *lookups;     /* for each texture instruction */
   const struct bp_buffer *buffers; /* up to the last that it uses, and then an empty one */
   float alpha_reference;
   _Atomic uint32_t runaways; /* the only member that a shader writes */
};

/* Room for what is too much for a stack: so many bytes for each thread. */
struct bp_arrays {
   struct bp_memory *memory;
   size_t bytes;
};

/* The present thread's, in a task. */
void *bp_arrays_of_thread(struct bp_arrays arrays);

/* Says so, once in a process, if a shader with these bindings has run away. */
void bp_report_runaways(const struct bp_bindings *bindings);

#endif
