/* SPDX-License-Identifier: MIT */

/* BLENDPIPE_DEBUG=trace: events in Chrome's JSON format, which Perfetto opens. The caller holds its
 * signals. */
#ifndef BP_TRACE_H
#define BP_TRACE_H

#include <stdint.h>

/* In nanoseconds. The CPU time is the calling thread's. */
struct bp_moment {
   uint64_t wall, cpu;
};

/* Before any event, and before the handlers for fork and exit of whoever makes events. */
void bp_trace_start(void);

struct bp_moment bp_trace_now(void);

/* A slice of the calling thread's time. The format gives the members of its "args". */
void bp_trace_slice(const char *category, const char *name, struct bp_moment start,
                    struct bp_moment end, const char *format, ...)
   __attribute__((format(printf, 5, 6)));

#endif
