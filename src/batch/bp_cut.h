/* SPDX-License-Identifier: MIT */

/* Cuts a draw into parts and chunks, by its indices alone: no cut depends on timing or on another
 * draw. */
#ifndef BP_CUT_H
#define BP_CUT_H

#include "vertex/bp_front.h"

#define BP_CHUNK_PRIMS 2048

struct bp_cutter {
   /* The caller's. The rest starts as zeros. */
   enum mesa_prim mode;
   unsigned patch_size;
   const void *indices; /* NULL unless there may be restarts */
   unsigned index_bytes;
   uint32_t restart_index;
   uint32_t start, count, instance_count;
   uint32_t chunk_prims; /* an even number */

   struct bp_part part; /* the latest */
   bool ends_chunk;     /* after that part */
   uint32_t run_prims, in_chunk;
   uint64_t next_run;  /* from `start` */
   uint64_t total_ids; /* of the runs begun, in all instances */
};

/* Moves on to the next part. False after the last. */
bool bp_cut_next(struct bp_cutter *cutter);

#endif
