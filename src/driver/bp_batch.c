/* SPDX-License-Identifier: MIT */

#include "driver/bp_context.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"

/* A batch that holds this much is submitted, whatever the threads are doing. */
#define MAX_BYTES ((size_t)6 << 20)

/* After so many primitives or draws, idle threads get a head start if that is worth a pass. */
#define PRIMS_BETWEEN_OFFERS 512
#define DRAWS_BETWEEN_OFFERS 32
#define WORTHWHILE_PRIMS_PER_TILE 2
#define WORTHWHILE_LAYERS 3
#define WORTHWHILE_ENTRIES 6
#define BAND_STEPS 16

/* A batch of fewer pixels and primitives is drawn sooner than a thread wakes. */
#define BRIEF_PIXELS 16384
#define BRIEF_PRIMS 64

struct bp_view_use {
   struct pipe_sampler_view *view;
   struct bp_view_use *next;
};

static void
draw_tile(struct bp_job *base, unsigned item, void *scratch)
{
   const struct bp_tile_job *job = container_of(base, struct bp_tile_job, base);
   const struct bp_task *task = &job->tasks[item];
   if (!job->cancelled)
      bp_tile_draw(job->frame, task, item + 1 < base->item_count ? task + 1 : NULL, scratch);
}

static void
release(struct bp_batch *batch)
{
   for (; batch->views; batch->views = batch->views->next)
      pipe_sampler_view_reference(&batch->views->view, NULL);
   for (unsigned i = 0; i < ARRAY_SIZE(batch->attachments); i++)
      pipe_resource_reference(&batch->attachments[i], NULL);
   batch->ticket = 0;
}

/* Frees what finished batches hold. Returns one of them, and waits for the oldest if it must. */
static struct bp_batch *
reclaim(struct bp_batches *batches)
{
   struct bp_batch *oldest = &batches->ring[0];
   for (unsigned i = 0; i < BP_BATCH_COUNT; i++) {
      struct bp_batch *batch = &batches->ring[i];
      if (batch->ticket && bp_queue_is_done(batch->ticket))
         release(batch);
      if (batch->ticket < oldest->ticket)
         oldest = batch;
   }
   bp_queue_wait(oldest->ticket, BP_FOREVER);
   release(oldest);
   return oldest;
}

bool
bp_batch_open(struct bp_context *ctx)
{
   struct bp_batches *batches = &ctx->batches;
   if (batches->open && batches->open->scene.bytes < MAX_BYTES)
      return true;

   bp_batch_submit(ctx);
   struct bp_batch *batch = reclaim(batches);
   if (!bp_scene_reset(&batch->scene, ctx->frame.width, ctx->frame.height))
      return false;

   batch->frame = ctx->frame;
   batch->draw_count = batch->offered_prims = 0;
   batch->offered_pixels = 0;
   batch->draw_hidden = bp_debug(BP_DEBUG_NO_CULL);
   batch->serial = false;
   for (unsigned i = 0; i <= BP_DEPTH_TARGET; i++) {
      struct pipe_surface *surface =
         i < BP_DEPTH_TARGET ? ctx->framebuffer.cbufs[i] : ctx->framebuffer.zsbuf;
      if (!ctx->frame.targets[i].pixels)
         continue;

      struct bp_resource *resource = bp_resource(surface->texture);
      pipe_resource_reference(&batch->attachments[i], &resource->base);
      bp_resource_follow_window(resource);
      bp_dma_buf_use(ctx, resource, true);
      batch->draw_hidden |= ctx->frame.targets[i].layers > 1;
      batch->serial |= resource->unpadded;
      if (resource->split)
         resource->has_joined_pixels = true;
   }

   batches->open = batch;
   batches->number++;
   ctx->setup.scene = &batch->scene;
   ctx->setup.prim_limit = PRIMS_BETWEEN_OFFERS;
   return true;
}

/* Another context may have stored a later one meanwhile. */
static void
raise_ticket(_Atomic uint64_t *ticket, uint64_t value)
{
   for (uint64_t old = *ticket; old < value && !atomic_compare_exchange_weak(ticket, &old, value);)
      continue;
}

static void
note_ticket(struct bp_batches *batches, struct bp_batch *batch)
{
   batches->last_ticket = batch->ticket;
   for (const struct bp_view_use *use = batch->views; use; use = use->next)
      raise_ticket(&bp_resource(use->view->texture)->used_ticket, batch->ticket);

   for (unsigned i = 0; i < ARRAY_SIZE(batch->attachments); i++) {
      struct bp_resource *resource = bp_resource(batch->attachments[i]);
      if (resource) {
         raise_ticket(&resource->used_ticket, batch->ticket);
         raise_ticket(&resource->written_ticket, batch->ticket);
         if (resource->split)
            resource->has_joined_pixels = true;
         if (resource->shared)
            batches->shared_ticket = batch->ticket;
      }
   }
}

static void
start_job(struct bp_batches *batches, struct bp_batch *batch, struct bp_tile_job *job,
          const struct bp_task *tasks)
{
   const struct bp_scene *scene = &batch->scene;
   *job = (struct bp_tile_job){
      .base = {.run = draw_tile,
               .item_count = scene->used_bin_count,
               .serial = batch->serial,
               .brief = scene->pixel_count < BRIEF_PIXELS && scene->prim_count < BRIEF_PRIMS},
      .frame = &batch->frame,
      .tasks = tasks,
   };
   bp_queue_submit(&job->base, &batch->ticket);
   note_ticket(batches, batch);
}

void
bp_batch_submit(struct bp_context *ctx)
{
   struct bp_batch *batch = ctx->batches.open;
   if (!batch)
      return;

   ctx->batches.open = NULL;
   ctx->setup.scene = NULL;
   bp_plan_forget(ctx, BP_DIRTY_ALL);
   if (!batch->scene.used_bin_count) {
      release(batch);
      return;
   }

   batch->head_start.cancelled = true;
   bp_scene_list_tasks(&batch->scene, batch->draw_hidden, batch->scene.tasks[0]);
   start_job(&ctx->batches, batch, &batch->last, batch->scene.tasks[0]);
   if (bp_debug(BP_DEBUG_NO_OVERLAP))
      bp_queue_wait(batch->ticket, BP_FOREVER);
   else
      bp_count_path(BP_DEBUG_NO_OVERLAP);
}

void
bp_batch_finish(struct bp_context *ctx)
{
   bp_batch_submit(ctx);
   for (unsigned i = 0; i < BP_BATCH_COUNT; i++)
      bp_queue_wait(ctx->batches.ring[i].ticket, BP_FOREVER);
   reclaim(&ctx->batches);
}

void
bp_batch_run_job(struct bp_context *ctx, struct bp_job *job)
{
   uint64_t ticket;
   bp_batch_finish(ctx);

   /* The job holds no references, so no signal handler may delete what it uses. */
   bp_signals_hold();
   bp_queue_submit(job, &ticket);
   bp_queue_wait(ticket, BP_FOREVER);
   bp_signals_release();
}

static bool
is_worth_a_pass(const struct bp_batch *batch)
{
   const struct bp_scene *scene = &batch->scene;
   const uint64_t tiles = scene->used_bin_count;
   return tiles && (scene->prim_count - batch->offered_prims >= tiles * WORTHWHILE_PRIMS_PER_TILE ||
                    scene->pixel_count - batch->offered_pixels >=
                       tiles * BP_TILE_SIZE * BP_TILE_SIZE * WORTHWHILE_LAYERS);
}

/* Empties the tasks that would not repay fetching their tile, and the first ones up to `kept`
 * entries. False if none is left. */
static bool
choose_tasks(struct bp_task *tasks, unsigned count, uint64_t kept)
{
   uint64_t entries = 0;
   bool any = false;
   for (struct bp_task *task = tasks; task < tasks + count; task++) {
      entries += task->count;
      if (entries <= kept || task->count - task->cursor->count < WORTHWHILE_ENTRIES)
         task->count = 0;
      any |= task->count != 0;
   }
   return any;
}

/* The first band of tiles is in the calling thread's cache, so it is kept for that thread. More of
 * it is lent each time the others are found idle, and less each time they are found busy. */
static void
offer(struct bp_context *ctx)
{
   struct bp_batches *batches = &ctx->batches;
   struct bp_batch *batch = batches->open;
   if (!batch || bp_debug(BP_DEBUG_NO_OVERLAP) || !is_worth_a_pass(batch))
      return;
   if (!bp_queue_is_hungry()) {
      batches->lent -= batches->lent > 0;
      return;
   }

   struct bp_scene *scene = &batch->scene;
   const uint64_t band = scene->entry_count / bp_settings()->threads;
   batch->offered_prims = scene->prim_count;
   batch->offered_pixels = scene->pixel_count;
   bp_scene_list_tasks(scene, batch->draw_hidden, scene->tasks[1]);
   if (choose_tasks(scene->tasks[1], scene->used_bin_count,
                    band - band * batches->lent / BAND_STEPS)) {
      start_job(batches, batch, &batch->head_start, scene->tasks[1]);
      batches->lent += batches->lent < BAND_STEPS;
   }
}

void
bp_batch_count_draw(struct bp_context *ctx)
{
   if (ctx->batches.open && ++ctx->batches.open->draw_count % DRAWS_BETWEEN_OFFERS == 0)
      offer(ctx);
}

static void
make_room(struct bp_setup *setup)
{
   struct bp_context *ctx = bp_setup_context(setup);
   offer(ctx);
   if (bp_batch_open(ctx))
      setup->prim_limit = ctx->batches.open->scene.prim_count + PRIMS_BETWEEN_OFFERS;
}

bool
bp_batch_hold(struct bp_context *ctx, struct bp_view *view)
{
   struct bp_batch *batch = ctx->batches.open;
   if (view->batch_number == ctx->batches.number && view->base.context == &ctx->base)
      return true;

   struct bp_view_use *use = bp_scene_alloc(&batch->scene, sizeof(*use));
   if (!use)
      return false;

   *use = (struct bp_view_use){.next = batch->views};
   pipe_sampler_view_reference(&use->view, &view->base);
   batch->views = use;
   if (view->base.context == &ctx->base)
      view->batch_number = ctx->batches.number;
   return true;
}

bool
bp_batch_uses(const struct bp_context *ctx, const struct bp_resource *resource, bool or_reads)
{
   const struct bp_batch *batch = ctx->batches.open;
   if (!batch)
      return false;

   for (unsigned i = 0; i < ARRAY_SIZE(batch->attachments); i++) {
      if (batch->attachments[i] == &resource->base)
         return true;
   }
   for (const struct bp_view_use *use = batch->views; or_reads && resource->has_views && use;
        use = use->next) {
      if (use->view->texture == &resource->base)
         return true;
   }
   return false;
}

void
bp_batches_init(struct bp_context *ctx)
{
   ctx->setup.make_room = make_room;
   ctx->setup.byte_limit = MAX_BYTES;
}

void
bp_batches_destroy(struct bp_context *ctx)
{
   bp_batch_finish(ctx);
   for (unsigned i = 0; i < BP_BATCH_COUNT; i++)
      bp_scene_finish(&ctx->batches.ring[i].scene);
}
