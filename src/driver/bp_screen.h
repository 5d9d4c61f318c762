/* SPDX-License-Identifier: MIT */

/* The screen, and the limits of its resources. */

#ifndef BP_SCREEN_H
#define BP_SCREEN_H

#include <stdatomic.h>

#include "driver/bp_decoded.h"
#include "pipe/p_screen.h"
#include "util/list.h"
#include "util/simple_mtx.h"

/* It needs the standard types first. */
#include "frontend/sw_winsys.h"

#define BP_MAX_SIZE (1 << 14)
#define BP_MAX_POINT_SIZE 256.0f

/* The sampler addresses a texture with 32-bit signed offsets. */
#define BP_MAX_RESOURCE_BYTES ((uint64_t)2040 << 20)

struct bp_screen {
   struct pipe_screen base;
   struct sw_winsys *winsys;
   struct disk_cache *disk_cache;
   char name[64];

   simple_mtx_t fronts_lock;
   struct list_head fronts; /* the front buffers of windows */
   atomic_bool has_swapped;

   struct bp_decoded_copies decoded;
};

static inline struct bp_screen *
bp_screen(struct pipe_screen *screen)
{
   return (struct bp_screen *)screen;
}

struct pipe_screen *blendpipe_create_screen(struct sw_winsys *winsys);

void bp_init_caps(struct pipe_screen *screen);
void bp_init_screen_copies(struct pipe_screen *screen);
void bp_init_screen_fences(struct pipe_screen *screen);
void bp_init_screen_memory_objects(struct pipe_screen *screen);
void bp_init_screen_resources(struct pipe_screen *screen);
void bp_init_screen_sharing(struct pipe_screen *screen);

/* NULL without memory. */
struct pipe_fence_handle *bp_fence_create(uint64_t ticket);

#endif
