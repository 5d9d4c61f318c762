/* SPDX-License-Identifier: MIT */

/* Memory for state objects, shaders, surfaces, views and transfers. Mesa takes whatever their
 * constructors return, NULL included, and does not ask again. So each context has one block in
 * reserve. */

#include "driver/bp_context.h"
#include "host/bp_host.h"

#define SPARE_BYTES 2048

bool
bp_keep_spare_object(struct bp_context *ctx)
{
   if (!ctx->spare_object)
      ctx->spare_object = bp_zalloc(SPARE_BYTES);
   return ctx->spare_object;
}

void *
bp_create_object(struct pipe_context *pipe, size_t size)
{
   struct bp_context *ctx = bp_context(pipe);
   assert(size <= SPARE_BYTES);
   bp_keep_spare_object(ctx);

   void *object = bp_zalloc(size);
   if (!object) {
      object = ctx->spare_object;
      ctx->spare_object = NULL;
   }
   if (!object)
      bp_report_out_of_memory(ctx);
   return object;
}

void *
bp_copy_object(struct pipe_context *pipe, const void *state, size_t size)
{
   void *object = bp_create_object(pipe, size);
   return object ? memcpy(object, state, size) : NULL;
}

void
bp_delete_object(struct pipe_context *pipe, void *object)
{
   free(object);
}
