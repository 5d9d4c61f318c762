/* SPDX-License-Identifier: MIT */

/* The process's rendering threads, and the two kinds of work that they take.
 *
 * A chunk is one task that waits for nothing. A job is many tasks that run side by side once the
 * chunks and jobs that it names are done; each thread mostly gets the same tasks of like jobs. Each
 * kind has tickets of its own, which count from 1 in the order of submission. A ticket is done when
 * its work and that of all before it has run.
 *
 * A thread that waits works meanwhile. It takes signals only between tasks, so that a handler may
 * call these functions. */
#ifndef BP_QUEUE_H
#define BP_QUEUE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "host/bp_settings.h"

#define BP_FOREVER UINT64_MAX
#define BP_MAX_NEEDS 6

enum bp_work_kind {
   BP_CHUNKS,
   BP_JOBS,
   BP_WORK_KINDS,
};

/* What a thread waits for. */
struct bp_goal {
   enum bp_work_kind kind;
   uint64_t ticket;
   bool alone; /* earlier work may go on */
};

struct bp_share {
   _Alignas(64) _Atomic uint64_t tasks; /* the first, and the end << 32 */
};

struct bp_work {
   const char *name; /* for a trace */

   /* `scratch` belongs to the calling thread, and is zero at first. */
   void (*run)(struct bp_work *work, unsigned task, void *scratch);

   /* The queue's own. */
   struct bp_work *next;
   uint64_t ticket;
   unsigned runners;
   bool all_taken;
};

struct bp_job {
   struct bp_work base;
   const void *data;              /* for its tasks */
   uint64_t after[BP_WORK_KINDS]; /* tickets that must be done, or 0 */
   uint64_t needs[BP_MAX_NEEDS];  /* single jobs that must have run */
   unsigned need_count;

   /* Called before the first task, with the queue locked. It may set what follows. Or NULL. */
   void (*begin)(struct bp_job *job);
   unsigned task_count;
   bool serial; /* the tasks must not run side by side */
   bool brief;  /* over sooner than a thread could be woken */

   /* The queue's own. */
   unsigned share_count; /* 0 until it is begun */
   struct bp_share shares[BP_MAX_THREADS];
};

/* Makes a job wait for another, or for nothing with 0. */
void bp_job_need(struct bp_job *job, uint64_t ticket);

/* Each user holds the queue open; the last to close it stops the threads. False without memory. */
bool bp_queue_open(size_t scratch_size);
void bp_queue_close(void);

/* Both store the ticket before any signal handler can run. The work must last until it has run.
 * With `wait`, the calling thread runs the chunk itself if it can, and returns once it is done. */
void bp_queue_submit_chunk(struct bp_work *chunk, bool wait, uint64_t *ticket);
void bp_queue_submit_job(struct bp_job *job, uint64_t *ticket);

/* In a task: below the setting for threads, and unlike that of any other thread in a task. */
unsigned bp_queue_thread(void);

bool bp_queue_is_done(enum bp_work_kind kind, uint64_t ticket);
bool bp_queue_wait(enum bp_work_kind kind, uint64_t ticket, uint64_t timeout_ns);

/* Waits until one job has run. Earlier ones that it does not need may go on. */
void bp_queue_wait_for_job(uint64_t ticket);

/* Whether there are threads, or could be, with nothing to do. */
bool bp_queue_is_hungry(void);

#endif
