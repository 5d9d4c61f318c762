/* SPDX-License-Identifier: MIT */

/* Queries and conditional rendering. The draw module counts on the calling thread; fragments are
 * counted by the tiles, straight into the query. */

#include "draw/draw_context.h"
#include "driver/bp_context.h"
#include "host/bp_host.h"
#include "util/os_time.h"

struct pipe_query {
   struct list_head link; /* among the active ones */
   enum pipe_query_type type;
   unsigned index; /* of a stream or a statistic */

   _Atomic uint64_t fragments;
   uint64_t last_batch; /* the number of the last that may count fragments */
   uint64_t ticket;     /* known once that batch is submitted */

   uint64_t written[PIPE_MAX_VERTEX_STREAMS], generated[PIPE_MAX_VERTEX_STREAMS];
   struct pipe_query_data_pipeline_statistics statistics;
   uint64_t start, end;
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

static void
update_counting(struct bp_context *ctx)
{
   bool statistics = false, primitives = false;
   memset(ctx->counters, 0, sizeof(ctx->counters));
   list_for_each_entry(struct pipe_query, query, &ctx->active_queries, link) {
      if (ctx->queries_paused)
         break;
      if (counter_of(query) >= 0)
         ctx->counters[counter_of(query)] = &query->fragments;
      statistics |= query->type == PIPE_QUERY_PIPELINE_STATISTICS_SINGLE;
      primitives |= query->type == PIPE_QUERY_PRIMITIVES_GENERATED;
   }
   draw_collect_pipeline_statistics(ctx->draw, statistics);
   draw_collect_primitives_generated(ctx->draw, primitives);
   ctx->dirty |= BP_DIRTY_TESTS;
}

static bool
await_fragments(struct bp_context *ctx, struct pipe_query *query, bool wait)
{
   if (query->last_batch) {
      if (query->last_batch == ctx->batches.number)
         bp_batch_submit(ctx);
      query->ticket = ctx->batches.last_ticket;
      query->last_batch = 0;
   }
   return wait ? bp_queue_wait(query->ticket, BP_FOREVER) : bp_queue_is_done(query->ticket);
}

static struct pipe_query *
create_query(struct pipe_context *pipe, unsigned type, unsigned index)
{
   struct pipe_query *query = bp_zalloc(sizeof(*query));
   if (query) {
      query->type = type;
      query->index = index;
   }
   return query;
}

static bool
begin_query(struct pipe_context *pipe, struct pipe_query *query)
{
   struct bp_context *ctx = bp_context(pipe);
   if (list_is_linked(&query->link))
      list_del(&query->link);
   await_fragments(ctx, query, true);
   if (query->type == PIPE_QUERY_TIME_ELAPSED)
      bp_batch_finish(ctx);

   *query =
      (struct pipe_query){.type = query->type, .index = query->index, .start = os_time_get_nano()};
   list_addtail(&query->link, &ctx->active_queries);
   update_counting(ctx);
   return true;
}

static bool
end_query(struct pipe_context *pipe, struct pipe_query *query)
{
   struct bp_context *ctx = bp_context(pipe);
   if (query->type == PIPE_QUERY_TIME_ELAPSED || query->type == PIPE_QUERY_TIMESTAMP)
      bp_batch_finish(ctx);
   if (counter_of(query) >= 0 || query->type == PIPE_QUERY_GPU_FINISHED)
      query->last_batch = ctx->batches.number;
   query->end = os_time_get_nano();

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
   await_fragments(ctx, query, true);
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
   if (!await_fragments(bp_context(pipe), query, wait))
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
   case PIPE_QUERY_TIME_ELAPSED: result->u64 = query->end - query->start; break;
   case PIPE_QUERY_TIMESTAMP: result->u64 = query->end; break;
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
bp_queries_add_primitives(struct bp_context *ctx, unsigned stream, unsigned written,
                          unsigned generated)
{
   list_for_each_entry(struct pipe_query, query, &ctx->active_queries, link) {
      query->written[stream] += written;
      query->generated[stream] += generated;
   }
}

void
bp_queries_add_statistics(struct bp_context *ctx,
                          const struct pipe_query_data_pipeline_statistics *statistics)
{
   list_for_each_entry(struct pipe_query, query, &ctx->active_queries, link) {
      for (unsigned i = 0; i < ARRAY_SIZE(statistics->counters); i++) {
         const bool is_clipper =
            i == PIPE_STAT_QUERY_C_INVOCATIONS || i == PIPE_STAT_QUERY_C_PRIMITIVES;
         if (!is_clipper)
            query->statistics.counters[i] += statistics->counters[i];
         else if (!ctx->rasterizer->state.rasterizer_discard)
            query->statistics.counters[i] += statistics->c_invocations;
      }
   }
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
bp_render_condition_passes(struct bp_context *ctx)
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
