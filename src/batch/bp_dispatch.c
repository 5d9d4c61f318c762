/* SPDX-License-Identifier: MIT */

/* Cuts a grid into tasks, and runs them. */

#include "batch/bp_dispatch.h"

/* Enough for threads to end together. */
#define TASKS_FOR_A_THREAD 16
#define MAX_TASKS (1 << 15)

/* In vectors. Without loops, fewer are done before a thread wakes; more would hold up signals. */
#define LEAST_TASK 64
#define MOST_TASK 4096

uint64_t
bp_group_count(const uint32_t grid[3])
{
   return MAX3(grid[0], grid[1], grid[2]) > BP_MAX_GROUPS ? 0
                                                          : (uint64_t)grid[0] * grid[1] * grid[2];
}

static unsigned
count_tasks(const struct bp_dispatch *dispatch)
{
   const uint64_t pieces = DIV_ROUND_UP(bp_group_count(dispatch->grid), dispatch->groups_in_vector);
   const uint64_t vectors = pieces * DIV_ROUND_UP(dispatch->group_size, BP_LANES);
   const uint64_t worthwhile = dispatch->has_loops ? pieces : DIV_ROUND_UP(vectors, LEAST_TASK);
   const uint64_t wanted =
      MAX2((uint64_t)bp_settings()->threads * TASKS_FOR_A_THREAD, vectors / MOST_TASK);
   return MIN2(MIN3(pieces, worthwhile, wanted), MAX_TASKS);
}

static void
read_grid(struct bp_job *job)
{
   struct bp_dispatch *dispatch = (struct bp_dispatch *)job->data;
   memcpy(dispatch->grid, dispatch->indirect, sizeof(dispatch->grid));
   job->task_count = count_tasks(dispatch);
}

/* Ranges are begun in order, whichever task a thread has, for a group may wait for an earlier. */
static void
run(struct bp_work *work, unsigned unused_task, void *scratch)
{
   const struct bp_job *job = container_of(work, struct bp_job, base);
   struct bp_dispatch *dispatch = (struct bp_dispatch *)job->data;
   const uint32_t *grid = dispatch->grid;
   const uint64_t task = dispatch->next_task++, groups = bp_group_count(grid);
   const uint64_t end = groups * (task + 1) / job->task_count;
   struct bp_compute_args args = {
      dispatch->bindings, bp_arrays_of_thread(dispatch->arrays), {grid[0], grid[1], grid[2]}};

   for (uint64_t at = groups * task / job->task_count; at < end; at += args.count) {
      args.group[0] = at % grid[0];
      args.group[1] = at / grid[0] % grid[1];
      args.group[2] = at / grid[0] / grid[1];
      args.count = MIN2(end - at, grid[0] - args.group[0]);
      dispatch->function(&args);
   }
   bp_report_runaways(dispatch->bindings);
}

void
bp_dispatch_job_init(struct bp_job *job, struct bp_dispatch *dispatch)
{
   job->base = (struct bp_work){"dispatch", run};
   job->data = dispatch;
   job->begin = dispatch->indirect ? read_grid : NULL;
   job->task_count = count_tasks(dispatch);
   job->serial = false;
   job->brief = !dispatch->indirect && !dispatch->has_loops && job->task_count <= 1;
}
