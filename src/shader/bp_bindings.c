/* SPDX-License-Identifier: MIT */

/* What tasks do for the shaders that they run. */

#include "shader/bp_bindings.h"

#include "host/bp_host.h"
#include "host/bp_queue.h"

void *
bp_arrays_of_thread(struct bp_arrays arrays)
{
   return arrays.memory ? arrays.memory->bytes + bp_queue_thread() * arrays.bytes : NULL;
}

void
bp_report_runaways(const struct bp_bindings *bindings)
{
   static atomic_flag told = ATOMIC_FLAG_INIT;
   if (bindings && bindings->runaways && !atomic_flag_test_and_set(&told))
      bp_log("a shader's loop was ended after %d rounds; more such loops may end sooner",
             BP_MAX_ROUNDS);
}
