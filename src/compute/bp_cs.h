/* SPDX-License-Identifier: MIT */

/* A compute shader, and the function that it becomes: a loop over work groups and their vectors. */
#ifndef BP_CS_H
#define BP_CS_H

#include "jit/bp_module.h"
#include "shader/bp_shader.h"

#define BP_MAX_GROUPS 65535 /* along each axis */
#define BP_MAX_GROUP_SIZE 1024
#define BP_MAX_SHARED_BYTES 32768

struct bp_cs {
   struct bp_shader base;
   unsigned group_size;
   unsigned groups_in_vector; /* above 1 for small ones that know nothing of each other */
};

/* Takes the NIR over, and keeps it even where it returns false for lack of memory. */
bool bp_cs_init(struct bp_cs *cs, nir_shader *nir);

/* So many work groups in a row, from `group` on. There may be none. */
struct bp_compute_args {
   const struct bp_bindings *bindings;
   void *arrays;
   uint32_t grid[3], group[3], count;
   uint64_t array_bytes; /* each call sets this to what it needs */
};

typedef void (*bp_cs_fn)(struct bp_compute_args *args);

struct bp_code *bp_cs_compile(const struct bp_cs *cs, const struct bp_texel_form *forms,
                              struct bp_problem *problem);

#endif
