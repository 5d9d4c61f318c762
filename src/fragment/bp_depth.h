/* SPDX-License-Identifier: MIT */

/* The depth and stencil tests, compiled apart from the fragment shader. */
#ifndef BP_DEPTH_H
#define BP_DEPTH_H

#include <stdbool.h>
#include <stdint.h>

#include "jit/bp_module.h"
#include "pipe/p_defines.h"

struct bp_depth_layout {
   uint8_t bytes;
   uint8_t depth_bits, depth_shift; /* 32 bits are a float */
   uint8_t stencil_bits, stencil_shift;
};

static inline uint64_t
bp_depth_mask(const struct bp_depth_layout *layout)
{
   return ((UINT64_C(1) << layout->depth_bits) - 1) << layout->depth_shift;
}

static inline uint64_t
bp_stencil_mask(const struct bp_depth_layout *layout)
{
   return ((UINT64_C(1) << layout->stencil_bits) - 1) << layout->stencil_shift;
}

/* For primitives that face one way. Funcs and ops are Gallium's. */
struct bp_depth_key {
   struct bp_depth_layout layout;
   uint8_t depth_func, stencil_func;
   uint8_t stencil_fail, depth_fail, depth_pass;
   bool writes_depth;
   bool shader_depth, shader_stencil;
   bool multisample;

   /* For quads in place of stamps. */
   uint8_t packing; /* enum bp_packing */
   uint8_t samples; /* of the frame */
   bool drops;      /* those that fail leave the list */
};

static inline bool
bp_depth_writes_stencil(const struct bp_depth_key *key)
{
   return key->stencil_fail != PIPE_STENCIL_OP_KEEP || key->depth_fail != PIPE_STENCIL_OP_KEEP ||
          key->depth_pass != PIPE_STENCIL_OP_KEEP;
}

/* Returns a bp_depth_fn, or NULL. */
struct bp_code *bp_depth_compile(const struct bp_depth_key *key);

/* The bits that the test would store for a depth in [0, 1]. */
uint32_t bp_depth_encode(const struct bp_depth_layout *layout, float z);

#endif
