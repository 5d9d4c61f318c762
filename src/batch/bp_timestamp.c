/* SPDX-License-Identifier: MIT */

/* Submits the job that reads the clock. */

#include "batch/bp_timestamp.h"

#include "util/os_time.h"

static void
read_clock(struct bp_work *work, unsigned task, void *scratch)
{
   container_of(work, struct bp_timestamp, job.base)->nanoseconds = os_time_get_nano();
}

uint64_t
bp_timestamp_submit(struct bp_timestamp *timestamp, struct bp_batches *batches)
{
   /* Clears alone stay for the draws that may hide them, and count as part of those. */
   if (batches->open && batches->open->draw_count)
      bp_batch_submit(batches);

   struct bp_job *job = &timestamp->job;
   job->base = (struct bp_work){"timestamp", read_clock};
   job->after[BP_JOBS] = batches->last_job;
   job->task_count = 1;
   job->brief = true;
   bp_queue_submit_job(job, &batches->last_job);
   return batches->last_job;
}
