/* SPDX-License-Identifier: MIT */

/* Reading vertex elements. What lies outside its buffer reads as zeros. */
#ifndef BP_FETCH_H
#define BP_FETCH_H

#include "util/format/u_formats.h"
#include "vertex/bp_vs.h"

struct bp_fetch_format {
   /* To four words each. NULL if it is made of words already. */
   void (*unpack)(void *restrict words, const uint8_t *restrict elements, unsigned count);
   uint32_t default_w; /* for such a one with fewer than four */
   uint8_t bytes;
};

struct bp_fetch_format bp_fetch_format(enum pipe_format format);

struct bp_fetch {
   uintptr_t base; /* of element 0 */
   uint32_t stride;
   uint32_t divisor; /* of the instance, or 0 */
   uint64_t count;   /* of the elements that can be read */
   struct bp_fetch_format format;
};

/* Each array has a number for each lane. */
void bp_fetch(const struct bp_fetch *fetch, const uint32_t *vertices, const uint32_t *instances,
              uint32_t base_instance, bp_columns columns);

#endif
