/* SPDX-License-Identifier: MIT */

/* Times interim code, and hands over to the lasting one. */

#include "jit/bp_relay.h"

#include <assert.h>

#include "host/bp_host.h"
#include "jit/bp_code.h"

/* Where there is no thread for the errand, a caller does it after so many times the patience. */
#define PATIENCE_WITHOUT_THREAD 4

static void
run_lasting(const void *args, struct bp_relay *relay)
{
   atomic_load_explicit(&relay->lasting, memory_order_acquire)(args);
}

/* Each further spell of patience urges the errand again, so the hottest code is made first. */
static void
run_timed(const void *args, struct bp_relay *relay)
{
   const bp_routine lasting = relay->lasting, routine = lasting ? lasting : *relay->interim;
   const uint64_t start = bp_nanoseconds();
   routine(args);
   const uint64_t time = bp_nanoseconds() - start;

   if (relay->account)
      *relay->account += time;
   if (lasting)
      return;

   const uint64_t before = atomic_fetch_add_explicit(&relay->spent, time, memory_order_relaxed);
   const uint64_t spells = (before + time) / relay->patience;
   if (spells > before / relay->patience && !bp_errand_urge(&relay->errand) &&
       spells >= PATIENCE_WITHOUT_THREAD)
      bp_errand_finish(&relay->errand);
}

bp_routine
bp_relay_open(struct bp_relay *relay)
{
   static_assert(offsetof(struct bp_relay, step) == 0, "the entrance jumps through the first word");
   assert(relay->patience);
   relay->step = run_timed;
   relay->entrance = bp_code_closure(relay);
   return relay->entrance ? (bp_routine)bp_code_entry(relay->entrance) : NULL;
}

void
bp_relay_settle(struct bp_relay *relay, bp_routine lasting)
{
   relay->lasting = lasting;
   if (!relay->account)
      relay->step = run_lasting;
}

void
bp_relay_close(struct bp_relay *relay)
{
   bp_errand_cancel(&relay->errand);
   bp_code_free(relay->entrance);
}
