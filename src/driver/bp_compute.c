/* SPDX-License-Identifier: MIT */

/* Dispatches: each is a batch of its own. */

#include "driver/bp_record.h"

#define STAGE PIPE_SHADER_COMPUTE

static bool
record(struct bp_context *ctx, const struct pipe_grid_info *info)
{
   const struct bp_cs *cs = ctx->compute;
   ctx->dirty = BP_DIRTY_ALL;
   ctx->bindings[STAGE] = (struct bp_bindings){0};
   ctx->dispatch = (struct bp_dispatch){.group_size = cs->group_size,
                                        .groups_in_vector = cs->groups_in_vector,
                                        .has_loops = cs->base.has_loops};
   if (!bp_record_bindings(ctx, STAGE))
      return false;
   if (!info->indirect) {
      memcpy(ctx->dispatch.grid, info->grid, sizeof(ctx->dispatch.grid));
      return true;
   }

   struct bp_resource *indirect = bp_resource(info->indirect);
   indirect->is_pinned = true;
   ctx->dispatch.indirect = indirect->data + info->indirect_offset;
   return bp_record_hold(ctx, info->indirect, BP_SAMPLED);
}

static bool
submit(struct bp_context *ctx, const struct pipe_grid_info *info)
{
   if (!bp_batch_open_dispatch(&ctx->batches) || !record(ctx, info))
      return false;

   /* Only the code knows what it keeps at its barriers. */
   struct bp_compute_args query = {ctx->dispatch.bindings};
   ctx->dispatch.function(&query);
   if (query.array_bytes > ctx->arrays.bytes)
      return bp_reserve_arrays(ctx, query.array_bytes) && submit(ctx, info);

   ctx->dispatch.arrays = ctx->arrays;
   return bp_batch_submit_dispatch(&ctx->batches, &ctx->dispatch);
}

static void
count_invocations(struct bp_context *ctx, const struct pipe_grid_info *info)
{
   uint32_t grid[3];
   memcpy(grid, info->grid, sizeof(grid));
   if (info->indirect)
      pipe_buffer_read(&ctx->base, info->indirect, info->indirect_offset, sizeof(grid), grid);
   bp_queries_add_dispatch(ctx, bp_group_count(grid) * ctx->compute->group_size);
}

static void
launch_grid(struct pipe_context *pipe, const struct pipe_grid_info *info)
{
   struct bp_context *ctx = bp_context(pipe);
   if (!ctx->compute || !bp_await_render_condition(ctx))
      return;
   if (ctx->counts_vertices)
      count_invocations(ctx, info);

   const unsigned float_state = bp_float_state_enter();
   bp_make_room_for_code(ctx);
   bp_prepare_bindings(ctx, STAGE);
   if (!submit(ctx, info)) {
      bp_batch_drop(&ctx->batches);
      if (!ctx->code.has_problem)
         bp_report_out_of_memory(ctx);
   }
   bp_float_state_leave(float_state);
   bp_report_problems(ctx);
}

void
bp_init_compute(struct pipe_context *pipe)
{
   pipe->launch_grid = launch_grid;
}
