/* SPDX-License-Identifier: MIT */

/* The time at which a context's earlier draws were done, taken by a job so that no one waits. */
#ifndef BP_TIMESTAMP_H
#define BP_TIMESTAMP_H

#include "batch/bp_batch.h"

struct bp_timestamp {
   struct bp_job job;
   uint64_t nanoseconds; /* once the ticket is done */
};

/* Returns the ticket, until which the timestamp must last. */
uint64_t bp_timestamp_submit(struct bp_timestamp *timestamp, struct bp_batches *batches);

#endif
