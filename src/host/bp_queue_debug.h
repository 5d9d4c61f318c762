/* SPDX-License-Identifier: MIT */

/* What the debug flags `trace` and `delays` add to the scheduler. The caller holds its signals. */
#ifndef BP_QUEUE_DEBUG_H
#define BP_QUEUE_DEBUG_H

#include "host/bp_queue.h"

/* Runs a task, perhaps late, and traces it. */
void bp_debug_run_task(struct bp_work *work, enum bp_work_kind kind, unsigned task, void *scratch);

/* Sometimes yields the CPU or sleeps. */
void bp_delay_at_random(void);

/* Between these events, the time of a host's thread is a serial stretch. */
void bp_trace_submission(const struct bp_work *work, enum bp_work_kind kind, bool runs_here);
void bp_trace_wait_begin(void);
void bp_trace_wait_end(struct bp_goal goal);

/* A wait that is over at once might last with other timing, unless an earlier one implies it. */
bool bp_trace_needs_wait(struct bp_goal goal);

#endif
