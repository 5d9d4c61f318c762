/* SPDX-License-Identifier: MIT */

/* Queries and conditional rendering. While one counts vertices or primitives, each draw waits for
 * its chunks. Fragments are counted by the tiles, straight into the query. */

#include "batch/bp_timestamp.h"
#include "driver/bp_context.h"
#include "host/bp_host.h"

struct pipe_query {
   struct list_head link; /* among the active ones */
   enum pipe_query_type type;
   unsigned index; /* of a stream or a statistic */

   _Atomic uint64_t fragments;
   uint64_t last_batch; /* the number of the last that may count fragments */
   uint64_t ticket;     /* known once that batch is submitted */

   uint64_t written[PIPE_MAX_VERTEX_STREAMS], generated[PIPE_MAX_VERTEX_STREAMS];
   struct pipe_query_data_pipeline_statistics statistics;
   struct bp_timestamp *start, *end; /* of a timer; both are in one allocation */
};

static int
counter_of(const struct pipe_query *query)
{
   switch (query->type) {
   case PIPE_QUERY_OCCLUSION_COUNTER:
   case PIPE_QUERY_OCCLUSION_PREDICATE:
   case PIPE_QUERY_OCCLUSION_PREDICATE_CONSERVATIVE: return BP_COUNTER_SAMPLES;
   case PIPE_QUERY_PIPELINE_STATISTICS_SINGLE:
      return query->index == PIPE_STAT_QUERY_PS_INVOCATIONS ? BP_COUNTER_INVOCATIONS : -1;
   default: return -1;
   }
}

static bool
counts_vertices(const struct pipe_query *query)
{
   switch (query->type) {
   case PIPE_QUERY_PRIMITIVES_GENERATED:
   case PIPE_QUERY_PRIMITIVES_EMITTED:
   case PIPE_QUERY_SO_OVERFLOW_PREDICATE:
   case PIPE_QUERY_SO_OVERFLOW_ANY_PREDICATE: return true;
   case PIPE_QUERY_PIPELINE_STATISTICS_SINGLE: return counter_of(query) < 0;
   default: return false;
   }
}

static void
update_counting(struct bp_context *ctx)
{
   ctx->counts_vertices = false;
   memset(ctx->counters, 0, sizeof(ctx->counters));
   list_for_each_entry(struct pipe_query, query, &ctx->active_queries, link) {
      if (ctx->queries_paused)
         break;
      const int counter = counter_of(query);
      if (counter >= 0)
         ctx->counters[counter] = &query->fragments;
      ctx->counts_vertices |= counts_vertices(query);
   }
   ctx->dirty |= BP_DIRTY_OUTPUT;
}

static bool
await_jobs(struct bp_context *ctx, struct pipe_query *query, bool wait)
{
   if (query->last_batch) {
      if (query->last_batch == ctx->batches.number)
         bp_batch_submit(&ctx->batches);
      query->ticket = ctx->batches.last_job;
      query->last_batch = 0;
   }
   return wait ? bp_queue_wait(BP_JOBS, query->ticket, BP_FOREVER)
               : bp_queue_is_done(BP_JOBS, query->ticket);
}

static struct pipe_query *
create_query(struct pipe_context *pipe, unsigned type, unsigned index)
{
   struct pipe_query *query = bp_zalloc(sizeof(*query));
   if (!query)
      return NULL;

   query->type = type;
   query->index = index;
   if (type != PIPE_QUERY_TIME_ELAPSED && type != PIPE_QUERY_TIMESTAMP)
      return query;
   if (!(query->start = bp_zalloc(2 * sizeof(*query->start)))) {
      free(query);
      return NULL;
   }
   query->end = query->start + 1;
   return query;
}

static bool
begin_query(struct pipe_context *pipe, struct pipe_query *query)
{
   struct bp_context *ctx = bp_context(pipe);
   if (list_is_linked(&query->link))
      list_del(&query->link);
   await_jobs(ctx, query, true);
   *query = (struct pipe_query){
      .type = query->type, .index = query->index, .start = query->start, .end = query->end};
   if (query->start)
      query->ticket = bp_timestamp_submit(query->start, &ctx->batches);
   list_addtail(&query->link, &ctx->active_queries);
   update_counting(ctx);
   return true;
}

static bool
end_query(struct pipe_context *pipe, struct pipe_query *query)
{
   struct bp_context *ctx = bp_context(pipe);
   if (query->type == PIPE_QUERY_TIMESTAMP)
      await_jobs(ctx, query, true);
   if (query->end)
      query->ticket = bp_timestamp_submit(query->end, &ctx->batches);
   if (counter_of(query) >= 0 || query->type == PIPE_QUERY_GPU_FINISHED)
      query->last_batch = ctx->batches.number;

   if (list_is_linked(&query->link))
      list_del(&query->link);
   update_counting(ctx);
   return true;
}

static void
destroy_query(struct pipe_context *pipe, struct pipe_query *query)
{
   struct bp_context *ctx = bp_context(pipe);
   if (list_is_linked(&query->link))
      end_query(pipe, query);
   if (ctx->condition == query)
      ctx->condition = NULL;
   await_jobs(ctx, query, true);
   free(query->start);
   free(query);
}

static bool
overflowed(const struct pipe_query *query)
{
   for (unsigned i = 0; i < PIPE_MAX_VERTEX_STREAMS; i++) {
      if ((query->type == PIPE_QUERY_SO_OVERFLOW_ANY_PREDICATE || i == query->index) &&
          query->generated[i] > query->written[i])
         return true;
   }
   return false;
}

static bool
get_query_result(struct pipe_context *pipe, struct pipe_query *query, bool wait,
                 union pipe_query_result *result)
{
   if (!await_jobs(bp_context(pipe), query, wait))
      return false;

   result->u64 = 0;
   switch (query->type) {
   case PIPE_QUERY_OCCLUSION_COUNTER: result->u64 = query->fragments; break;
   case PIPE_QUERY_OCCLUSION_PREDICATE:
   case PIPE_QUERY_OCCLUSION_PREDICATE_CONSERVATIVE: result->b = query->fragments; break;
   case PIPE_QUERY_PRIMITIVES_GENERATED: result->u64 = query->generated[query->index]; break;
   case PIPE_QUERY_PRIMITIVES_EMITTED: result->u64 = query->written[query->index]; break;
   case PIPE_QUERY_SO_OVERFLOW_PREDICATE:
   case PIPE_QUERY_SO_OVERFLOW_ANY_PREDICATE: result->b = overflowed(query); break;
   case PIPE_QUERY_PIPELINE_STATISTICS_SINGLE:
      result->u64 = query->statistics.counters[query->index] + query->fragments;
      break;
   case PIPE_QUERY_TIME_ELAPSED:
      result->u64 = query->end->nanoseconds - query->start->nanoseconds;
      break;
   case PIPE_QUERY_TIMESTAMP: result->u64 = query->end->nanoseconds; break;
   case PIPE_QUERY_GPU_FINISHED: result->b = true; break;
   default: break;
   }
   return true;
}

/* An index of -1 asks whether there is a result. There always is: it waits. */
static void
get_query_result_resource(struct pipe_context *pipe, struct pipe_query *query,
                          enum pipe_query_flags flags, enum pipe_query_value_type type, int index,
                          struct pipe_resource *buffer, unsigned offset)
{
   static const uint64_t greatest[] = {
      [PIPE_QUERY_TYPE_I32] = INT32_MAX,
      [PIPE_QUERY_TYPE_U32] = UINT32_MAX,
      [PIPE_QUERY_TYPE_I64] = INT64_MAX,
      [PIPE_QUERY_TYPE_U64] = UINT64_MAX,
   };
   union pipe_query_result result = {0};
   get_query_result(pipe, query, true, &result);

   const uint64_t value = index < 0 ? 1 : MIN2(result.u64, greatest[type]);
   pipe_buffer_write(pipe, buffer, offset, type >= PIPE_QUERY_TYPE_I64 ? 8 : 4, &value);
}

void
bp_queries_add_draw(struct bp_context *ctx, uint64_t vertices, uint64_t prims)
{
   const struct bp_tally *tally = &ctx->tally;
   list_for_each_entry(struct pipe_query, query, &ctx->active_queries, link) {
      struct pipe_query_data_pipeline_statistics *statistics = &query->statistics;
      for (unsigned i = 0; i < BP_MAX_STREAMS; i++) {
         query->written[i] += tally->captured[i];
         query->generated[i] += tally->generated[i];
         statistics->gs_primitives += ctx->geometry ? tally->generated[i] : 0;
      }
      statistics->ia_vertices += vertices;
      statistics->ia_primitives += prims;
      statistics->vs_invocations += tally->vertex_invocations;
      statistics->hs_invocations += tally->controlled_patches;
      statistics->ds_invocations += tally->evaluations;
      statistics->gs_invocations += tally->geometry_invocations;
      statistics->c_invocations += ctx->rasterizer->rasterizer_discard ? 0 : tally->generated[0];
      statistics->c_primitives = statistics->c_invocations;
   }
   ctx->tally = (struct bp_tally){0};
}

void
bp_queries_add_dispatch(struct bp_context *ctx, uint64_t invocations)
{
   list_for_each_entry(struct pipe_query, query, &ctx->active_queries, link)
      query->statistics.cs_invocations += invocations;
}

static void
set_active_query_state(struct pipe_context *pipe, bool active)
{
   bp_context(pipe)->queries_paused = !active;
   update_counting(bp_context(pipe));
}

static void
render_condition(struct pipe_context *pipe, struct pipe_query *query, bool inverted,
                 enum pipe_render_cond_flag mode)
{
   struct bp_context *ctx = bp_context(pipe);
   ctx->condition = query;
   ctx->condition_inverted = inverted;
   ctx->condition_mode = mode;
}

/* It always waits: an answer that depended on timing would make the picture do so. */
bool
bp_await_render_condition(struct bp_context *ctx)
{
   union pipe_query_result result;
   return !ctx->condition || !get_query_result(&ctx->base, ctx->condition, true, &result) ||
          (result.u64 != 0) != ctx->condition_inverted;
}

void
bp_init_queries(struct pipe_context *pipe)
{
   pipe->create_query = create_query;
   pipe->destroy_query = destroy_query;
   pipe->begin_query = begin_query;
   pipe->end_query = end_query;
   pipe->get_query_result = get_query_result;
   pipe->get_query_result_resource = get_query_result_resource;
   pipe->set_active_query_state = set_active_query_state;
   pipe->render_condition = render_condition;
}
