/* SPDX-License-Identifier: MIT */

#include "in_flight.h"

#include <stdlib.h>

#include "model.h"

void
start_work(void)
{
   uint64_t random = 1;

   setenv("BLENDPIPE_THREADS", "3", 1);
   setenv("BLENDPIPE_JIT", "auto", 1);
   gl_headless_start(GL_API_COMPAT);
   gl_require_chosen_driver();
   gl_target_create(GL_RGBA8, 1024, 1024, 0);
   glColor4f(0.1f, 0.2f, 0.3f, 0.4f);
   for (int i = 0; i < 12; i++) {
      struct blend blend = blend_random(&random, false);
      blend_apply(&blend);
      glRecti(-1, -1, 1, 1);
      glFlush();
   }
}
