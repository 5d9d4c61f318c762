/* SPDX-License-Identifier: MIT */

/* Decoded copies of compressed textures, which the sampler reads in their place. */
#ifndef BP_DECODED_H
#define BP_DECODED_H

#include "pipe/p_state.h"
#include "util/list.h"
#include "util/simple_mtx.h"

struct bp_resource;

/* A compressed resource's decoded copy, under the lock of its screen's. */
struct bp_decoded {
   struct pipe_resource *copy; /* or NULL */
   enum pipe_format format;    /* as which it was read */
   unsigned levels;            /* a mask of those that are decoded */
   uint64_t used_at;
   struct list_head link;
};

struct bp_decoded_copies {
   simple_mtx_t lock;
   struct list_head by_use; /* the latest last */
   size_t bytes;
};

/* The format in which one is sampled: itself, unless it is compressed. */
enum pipe_format bp_decoded_format(enum pipe_format format);

/* A reference to a copy in which a mask of levels is decoded, or NULL without memory. */
struct pipe_resource *bp_decoded_get(struct bp_resource *resource, enum pipe_format format,
                                     unsigned levels);

/* For any resource that is written or destroyed. */
void bp_decoded_drop(struct bp_resource *resource);

#endif
