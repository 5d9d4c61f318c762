/* SPDX-License-Identifier: MIT */

/* The process's rendering threads. Jobs run one after another, in the order they came; the
 * items of one job run side by side, and each thread mostly gets the same items of like jobs. A
 * thread that waits for a job works on it. It takes signals only between items, so that a handler
 * may call these functions. */
#ifndef BP_QUEUE_H
#define BP_QUEUE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BP_FOREVER UINT64_MAX

struct bp_job {
   /* `scratch` belongs to the calling thread, and is zero at first. */
   void (*run)(struct bp_job *job, unsigned item, void *scratch);
   unsigned item_count;
   bool serial; /* the items must not run side by side */
   bool brief;  /* over sooner than a thread could be woken */

   /* The queue's own. */
   struct bp_job *next;
   unsigned runners;
};

/* Each user holds the queue open; the last to close it stops the threads. False without memory. */
bool bp_queue_open(size_t scratch_size);
void bp_queue_close(void);

/* Stores the job's ticket before any signal handler can run. It is above 0 and above every earlier
 * one. The job must last until the ticket is done. */
void bp_queue_submit(struct bp_job *job, uint64_t *ticket);

/* In a job: below the setting for threads, and unlike that of any other thread in the job. */
unsigned bp_queue_thread(void);

bool bp_queue_is_done(uint64_t ticket);
bool bp_queue_wait(uint64_t ticket, uint64_t timeout_ns);

/* Whether there are threads, or could be, with nothing to do. */
bool bp_queue_is_hungry(void);

#endif
