/* SPDX-License-Identifier: MIT */

/* What a draw or a dispatch may have to wait for, before it is recorded. */

#include "driver/bp_record.h"

bool
bp_reserve_arrays(struct bp_context *ctx, size_t bytes)
{
   if (bytes <= ctx->arrays.bytes)
      return true;

   /* Compiled code reaches an element by a signed 32-bit offset. */
   struct bp_memory *memory =
      bytes <= INT32_MAX ? bp_memory_create(bytes * bp_settings()->threads, false) : NULL;
   if (!memory)
      return false;

   bp_batch_finish(&ctx->batches);
   bp_memory_unref(ctx->arrays.memory);
   ctx->arrays = (struct bp_arrays){memory, bytes};
   return true;
}

void
bp_make_room_for_code(struct bp_context *ctx)
{
   if (ctx->code.is_full) {
      bp_batch_finish(&ctx->batches);
      bp_code_cache_empty(&ctx->code);
   }
}

/* Chunks wait for nothing. One texel, a compressed texture or a uniform buffer is read here. */
void
bp_prepare_bindings(struct bp_context *ctx, enum pipe_shader_type stage)
{
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   if (!shader)
      return;

   u_foreach_bit(i, shader->units) {
      const struct bp_view *view = (const struct bp_view *)ctx->views[stage][i];
      if (!view)
         continue;

      struct bp_resource *resource = bp_resource(view->base.texture);
      bp_resource_settle(ctx, resource);
      if (bp_runs_in_chunks(stage) || bp_view_is_one_texel(view) || view->is_compressed)
         bp_resource_wait(ctx, resource, false);

      /* A shader may have changed that texel since it was recorded. */
      if (resource->is_storage && bp_view_is_one_texel(view))
         ctx->dirty |= BP_DIRTY_TEXTURES(stage);
   }
   u_foreach_bit(i, shader->constants)
      bp_wait_for_stores(ctx, ctx->constants[stage][i].buffer);
   if (shader->buffers | shader->images)
      bp_prepare_storage(ctx, stage);
}
