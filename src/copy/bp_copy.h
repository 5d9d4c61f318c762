/* SPDX-License-Identifier: MIT */

/* Work on the rows of images that needs no draw. It is a value, cut into tasks of whole rows. */
#ifndef BP_COPY_H
#define BP_COPY_H

#include "copy/bp_conversion.h"
#include "tile/bp_pass.h"

enum bp_copy_kind {
   BP_COPY_PIXELS,  /* each of `samples` planes to its like */
   BP_COPY_RESOLVE, /* the mean of `samples` planes */
   BP_COPY_SHRINK,  /* to the next level of a mipmap */
   BP_COPY_SPLIT,   /* fills the planes of joined pixels, in place */
};

struct bp_copy {
   enum bp_copy_kind kind;
   struct bp_target from, to; /* at their first layers */
   unsigned from_x, from_y, to_x, to_y;
   unsigned width, height, layers, samples;
   bool flips;    /* the source's last row comes first */
   bool in_order; /* the two may overlap, so the result depends on the order of the tasks */

   union {
      struct bp_conversion conversion;
      struct {
         unsigned from_width, from_height;
      };
   };
};

/* For a trace. */
const char *bp_copy_name(const struct bp_copy *copy);

unsigned bp_copy_task_count(const struct bp_copy *copy);

/* Whether it is over sooner than a thread could be woken. */
static inline bool
bp_copy_is_brief(const struct bp_copy *copy)
{
   return bp_copy_task_count(copy) <= 2;
}

/* Expects the floating-point state BP_FLOAT_STATE. */
void bp_copy_run(const struct bp_copy *copy, unsigned task);

#endif
