/* SPDX-License-Identifier: MIT */

/* The scheduler runs each task once, no sooner than it may and no later than it must. A lost
 * wake-up or a needless wait hangs a test. */

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/bp_host.h"
#include "host/bp_queue.h"
#include "tap.h"

#define ITEMS 300
#define MAX_TASKS 40
#define HOSTS 3

/* A chunk, or a job. */
struct item {
   struct bp_job job;
   bool is_chunk;
   uint64_t ticket;
   const struct item *first, *after[BP_WORK_KINDS], *needs[2 * BP_MAX_NEEDS];
   unsigned tasks;
   atomic_uint runs[MAX_TASKS], finished, runners;
};

static atomic_uint violations;
static atomic_bool is_in_task[BP_MAX_THREADS];

static bool
has_run(const struct item *item)
{
   return !item || item->finished == item->tasks;
}

static bool
all_have_run(const struct item *first, const struct item *last)
{
   for (const struct item *item = first; last && item <= last; item++) {
      if (item->is_chunk == last->is_chunk && !has_run(item))
         return false;
   }
   return true;
}

static void
run_item(struct bp_work *work, unsigned task, void *scratch)
{
   struct item *item = (struct item *)work;
   const unsigned thread = bp_queue_thread();
   unsigned *owner = scratch;
   violations += thread >= bp_settings()->threads || atomic_exchange(&is_in_task[thread], true);
   violations += *owner && *owner != thread + 1;
   *owner = thread + 1;

   violations += item->runners++ && item->job.serial;
   for (unsigned i = 0; i < BP_COUNT(item->needs); i++)
      violations += !has_run(item->needs[i]);
   for (unsigned kind = 0; kind < BP_WORK_KINDS; kind++)
      violations += !all_have_run(item->first, item->after[kind]);
   if (item->job.serial)
      sched_yield();

   item->runs[task]++;
   item->runners--;
   is_in_task[thread] = false;
   item->finished++;
}

static void
count_tasks_late(struct bp_job *job)
{
   job->task_count = ((struct item *)job)->tasks;
}

/* Or NULL. */
static const struct item *
recent_item(const struct item *items, unsigned count, bool is_chunk)
{
   const unsigned age = 1 + random_below(24);
   return age <= count && items[count - age].is_chunk == is_chunk ? &items[count - age] : NULL;
}

static void
submit_random_job(struct item *items, unsigned index)
{
   struct item *item = &items[index];
   struct bp_job *job = &item->job;
   item->tasks = random_below(MAX_TASKS);
   job->serial = !random_below(6);
   job->brief = !random_below(6);
   job->begin = random_below(2) ? count_tasks_late : NULL;
   job->task_count = job->begin ? 0 : item->tasks;

   for (unsigned kind = 0; kind < BP_WORK_KINDS; kind++) {
      if (!random_below(4) && (item->after[kind] = recent_item(items, index, kind == BP_CHUNKS)))
         job->after[kind] = item->after[kind]->ticket;
   }
   for (unsigned i = random_below(4) ? random_below(3) : BP_COUNT(item->needs); i--;) {
      if ((item->needs[i] = recent_item(items, index, false)))
         bp_job_need(job, item->needs[i]->ticket);
   }
   bp_queue_submit_job(job, &item->ticket);
}

static void
wait_and_check(const struct item *items, const struct item *item)
{
   if (!item->is_chunk && random_below(2)) {
      bp_queue_wait_for_job(item->ticket);
      violations += !has_run(item);
   } else {
      bp_queue_wait(item->is_chunk ? BP_CHUNKS : BP_JOBS, item->ticket, BP_FOREVER);
      violations += !all_have_run(items, item);
   }
}

static void *
run_random_graph(void *skipped_numbers)
{
   struct item *items = bp_zalloc(ITEMS * sizeof(*items));
   require(items);
   for (uintptr_t i = 0; i < (uintptr_t)skipped_numbers; i++)
      random_bits();

   for (unsigned i = 0; i < ITEMS; i++) {
      struct item *item = &items[i];
      item->job.base = (struct bp_work){"item", run_item};
      item->first = items;
      item->tasks = item->is_chunk = !random_below(3);
      if (item->is_chunk)
         bp_queue_submit_chunk(&item->job.base, !random_below(8), &item->ticket);
      else
         submit_random_job(items, i);
      if (!random_below(30))
         wait_and_check(items, &items[i - random_below(i < 8 ? i + 1 : 8)]);
   }

   for (const struct item *item = items; item < items + ITEMS; item++) {
      wait_and_check(items, item);
      for (unsigned task = 0; task < MAX_TASKS; task++)
         violations += item->runs[task] != (task < item->tasks);
   }
   free(items);
   return NULL;
}

static void
random_graphs(void)
{
   pthread_t hosts[HOSTS];
   require(bp_queue_open(sizeof(unsigned)));
   run_random_graph(NULL);
   for (uintptr_t i = 0; i < HOSTS; i++)
      require(!pthread_create(&hosts[i], NULL, run_random_graph, (void *)(i + 1)));
   for (unsigned i = 0; i < HOSTS; i++)
      pthread_join(hosts[i], NULL);
   bp_queue_close();
   expect(!violations, "%u violations", violations);
}

static atomic_uint arrivals, awaited_arrivals;

static void
meet(struct bp_work *work, unsigned task, void *scratch)
{
   for (arrivals++; arrivals < awaited_arrivals;)
      usleep(100);
}

static void
do_nothing(struct bp_work *work, unsigned task, void *scratch)
{
}

/* Each task waits for all the others, so each needs a thread. Odd rounds find the workers asleep.
 */
static void
every_thread_joins(void)
{
   const unsigned threads = bp_settings()->threads;
   require(bp_queue_open(1));
   for (unsigned round = 0; round < 12; round++) {
      static struct bp_work chunks[BP_MAX_THREADS];
      struct bp_job first = {{"first", do_nothing}, .task_count = 1};
      struct bp_job job = {{"meeting", meet}, .task_count = threads};
      uint64_t ticket;

      usleep(round % 2 * 5000);
      awaited_arrivals += threads;
      bp_queue_submit_job(&first, &ticket);
      bp_job_need(&job, ticket);
      bp_queue_submit_job(&job, &ticket);
      bp_queue_wait_for_job(ticket);

      usleep(round % 2 * 5000);
      awaited_arrivals += threads;
      for (unsigned i = 0; i < threads; i++) {
         chunks[i] = (struct bp_work){"meeting", meet};
         bp_queue_submit_chunk(&chunks[i], false, &ticket);
      }
      bp_queue_wait(BP_CHUNKS, ticket, BP_FOREVER);
   }
   bp_queue_close();
}

static void
jobs_pass_one_that_they_do_not_need(void)
{
   struct bp_job stuck = {{"stuck", meet}, .task_count = 1};
   struct bp_job first = {{"first", do_nothing}, .task_count = 3}, second = first, behind = first;
   uint64_t tickets[4];
   require(bp_queue_open(1));
   awaited_arrivals = 2;
   bp_queue_submit_job(&stuck, &tickets[0]);
   while (!arrivals)
      usleep(100);

   bp_job_need(&behind, tickets[0]);
   bp_queue_submit_job(&behind, &tickets[1]);
   bp_queue_submit_job(&first, &tickets[2]);
   bp_job_need(&second, tickets[2]);
   bp_queue_submit_job(&second, &tickets[3]);
   bp_queue_wait_for_job(tickets[3]);
   check(!bp_queue_is_done(BP_JOBS, tickets[3]));
   check(!bp_queue_wait(BP_JOBS, tickets[3], 2000000));

   arrivals++;
   check(bp_queue_wait(BP_JOBS, tickets[3], BP_FOREVER));
   bp_queue_close();
}

int
main(void)
{
   static const unsigned counts[] = {1, 2, 7, 64};
   for (unsigned i = 0; i < BP_COUNT(counts); i++) {
      char settings[64];
      for (int delays = 0; delays < 2; delays++) {
         snprintf(settings, sizeof(settings), "BLENDPIPE_THREADS=%u BLENDPIPE_DEBUG=%s", counts[i],
                  delays ? "delays" : "");
         in_child(settings, random_graphs);
         in_child(settings, every_thread_joins);
         tap_report("random graphs keep their order, and every thread joins, with %s", settings);
      }
   }

   in_child("BLENDPIPE_THREADS=2", jobs_pass_one_that_they_do_not_need);
   tap_report("jobs pass one that they do not need");
   return tap_finish();
}
