/* SPDX-License-Identifier: MIT */

/* A fence is a job's ticket. */

#include "driver/bp_screen.h"
#include "host/bp_host.h"
#include "host/bp_queue.h"
#include "util/u_inlines.h"

struct pipe_fence_handle {
   struct pipe_reference reference;
   uint64_t ticket;
};

struct pipe_fence_handle *
bp_fence_create(uint64_t ticket)
{
   struct pipe_fence_handle *fence = bp_alloc(sizeof(*fence));
   if (fence) {
      pipe_reference_init(&fence->reference, 1);
      fence->ticket = ticket;
   }
   return fence;
}

static void
fence_reference(struct pipe_screen *screen, struct pipe_fence_handle **slot,
                struct pipe_fence_handle *fence)
{
   if (pipe_reference(*slot ? &(*slot)->reference : NULL, fence ? &fence->reference : NULL))
      free(*slot);
   *slot = fence;
}

static bool
fence_finish(struct pipe_screen *screen, struct pipe_context *context,
             struct pipe_fence_handle *fence, uint64_t timeout)
{
   return !fence || bp_queue_wait(BP_JOBS, fence->ticket, timeout);
}

void
bp_init_screen_fences(struct pipe_screen *screen)
{
   screen->fence_reference = fence_reference;
   screen->fence_finish = fence_finish;
}
