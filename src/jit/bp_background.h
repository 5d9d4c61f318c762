/* SPDX-License-Identifier: MIT */

/* The process's one thread for compiles that no draw waits for. These functions are thread-safe. */
#ifndef BP_BACKGROUND_H
#define BP_BACKGROUND_H

#include <stdbool.h>

/* It starts as zeros but for `run`, and runs on one thread at a time. */
struct bp_errand {
   bool (*run)(struct bp_errand *errand); /* false if it may be run again */

   enum {
      BP_ERRAND_NEW,
      BP_ERRAND_QUEUED,
      BP_ERRAND_RUNNING,
      BP_ERRAND_OVER
   } state;
   struct bp_errand *next;
};

/* Puts an errand first in the queue, unless it has begun. False if there is no thread to run it. */
bool bp_errand_urge(struct bp_errand *errand);

/* Runs it on this thread, or waits for the one that does. */
void bp_errand_finish(struct bp_errand *errand);

/* Waits for it if it has begun. Then it may be freed, or urged again if it had not. */
void bp_errand_cancel(struct bp_errand *errand);

#endif
