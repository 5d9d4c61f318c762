/* SPDX-License-Identifier: MIT */

/* The scheduler's events, as docs/threads.md describes them, and its random delays. */

#include "host/bp_queue_debug.h"

#include <inttypes.h>
#include <sched.h>
#include <stdio.h>
#include <time.h>

#include "host/bp_host.h"
#include "host/bp_trace.h"

#define LONGEST_DELAY_NS 500000

static const char *const kind_names[BP_WORK_KINDS] = {"chunk", "job"};

static _Thread_local struct {
   struct bp_moment since;          /* of the stretch or the wait; zeros before the first event */
   uint64_t awaited[BP_WORK_KINDS]; /* with all before them */
   uint64_t awaited_alone;
   uint64_t random;
} own;

void
bp_delay_at_random(void)
{
   if (!bp_debug(BP_DEBUG_DELAYS))
      return;

   /* Knuth's linear congruential generator, whose high bits are the good ones. */
   own.random = (own.random ? own.random : bp_nanoseconds()) * UINT64_C(6364136223846793005) + 1;
   const unsigned choice = own.random >> 60;
   if (choice == 0)
      nanosleep(&(struct timespec){0, (long)(own.random >> 32) % LONGEST_DELAY_NS}, NULL);
   else if (choice < 4)
      sched_yield();
}

void
bp_debug_run_task(struct bp_work *work, enum bp_work_kind kind, unsigned task, void *scratch)
{
   bp_delay_at_random();
   if (!bp_debug(BP_DEBUG_TRACE)) {
      work->run(work, task, scratch);
      return;
   }

   /* The handler of a fault may have given the task up, and freed its work. */
   const char *name = work->name;
   const uint64_t ticket = work->ticket;
   const struct bp_moment start = bp_trace_now();
   work->run(work, task, scratch);
   bp_trace_slice("task", name, start, bp_trace_now(), "\"%s\":%" PRIu64 ",\"task\":%u",
                  kind_names[kind], ticket, task);
}

static struct bp_moment
end_stretch(void)
{
   const struct bp_moment now = bp_trace_now();
   if (own.since.wall)
      bp_trace_slice("caller", "caller", own.since, now, "%s", "");
   return now;
}

void
bp_trace_submission(const struct bp_work *work, enum bp_work_kind kind, bool runs_here)
{
   static const struct bp_job no_job;
   const struct bp_job *job = kind == BP_JOBS ? (const struct bp_job *)work : &no_job;
   const struct bp_moment now = end_stretch();
   char needs[BP_MAX_NEEDS * 21 + 1] = "";
   for (unsigned i = 0, length = 0; i < job->need_count; i++)
      length += sprintf(needs + length, "%s%" PRIu64, i ? "," : "", job->needs[i]);

   bp_trace_slice("submit", work->name, now, now,
                  "\"%s\":%" PRIu64 ",\"after_chunks\":%" PRIu64 ",\"after_jobs\":%" PRIu64
                  ",\"needs\":[%s],\"serial\":%d,\"here\":%d",
                  kind_names[kind], work->ticket, job->after[BP_CHUNKS], job->after[BP_JOBS], needs,
                  job->serial, runs_here);
   own.since = bp_trace_now();
}

bool
bp_trace_needs_wait(struct bp_goal goal)
{
   return goal.ticket > own.awaited[goal.kind] && !(goal.alone && goal.ticket == own.awaited_alone);
}

void
bp_trace_wait_begin(void)
{
   own.since = end_stretch();
}

void
bp_trace_wait_end(struct bp_goal goal)
{
   if (goal.alone)
      own.awaited_alone = goal.ticket;
   else if (goal.ticket > own.awaited[goal.kind])
      own.awaited[goal.kind] = goal.ticket;
   bp_trace_slice("wait", "wait", own.since, bp_trace_now(), "\"%s\":%" PRIu64 ",\"alone\":%d",
                  kind_names[goal.kind], goal.ticket, goal.alone);
   own.since = bp_trace_now();
}
