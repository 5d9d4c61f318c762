/* SPDX-License-Identifier: MIT */

/* A function that stands in for code that is yet to be made. It runs other code with the same
 * results, and has an errand done once that has taken long enough. Callers see no difference. */
#ifndef BP_RELAY_H
#define BP_RELAY_H

#include <stdatomic.h>
#include <stdint.h>

#include "jit/bp_background.h"

typedef void (*bp_routine)(const void *args);

/* It starts as zeros but for the members from `interim` to `errand`. */
struct bp_relay {
   void (*_Atomic step)(const void *args, struct bp_relay *relay);

   const _Atomic bp_routine *interim; /* what it runs until it is settled */
   uint64_t patience;                 /* in nanoseconds */
   _Atomic uint64_t *account;         /* gains all of its time, settled or not; may be NULL */
   struct bp_errand errand;

   _Atomic bp_routine lasting;
   _Atomic uint64_t spent;
   struct bp_code *entrance;
};

/* Returns the function, or NULL without memory. */
bp_routine bp_relay_open(struct bp_relay *relay);

/* From now on it runs this, and wants no errand. */
void bp_relay_settle(struct bp_relay *relay, bp_routine lasting);

/* Cancels the errand. No thread may be running the function. */
void bp_relay_close(struct bp_relay *relay);

#endif
