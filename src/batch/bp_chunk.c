/* SPDX-License-Identifier: MIT */

/* What a thread does with a chunk, with a tile, and with a copy's rows. */

#include "batch/bp_chunk.h"

#include "tile/bp_tile.h"

/* Those of the front end and of the tile follow. */
struct scratch {
   _Alignas(64) struct bp_binner binner;
   struct bp_planner planner;
};

size_t
bp_batch_scratch_size(void)
{
   return sizeof(struct scratch) + bp_front_size() + bp_tile_scratch_size();
}

static struct bp_front *
front_in(struct scratch *scratch)
{
   return (struct bp_front *)(scratch + 1);
}

static void *
tile_in(struct scratch *scratch)
{
   return (char *)front_in(scratch) + bp_front_size();
}

/* Takes the entries of one draw, and returns the entry after them. */
static const struct bp_entry *
run_draw(struct scratch *scratch, const struct bp_entry *entry)
{
   const struct bp_record *record = entry->record;
   const struct bp_vertex_record *vertices = &record->vertices;
   const bool rasterizes =
      record->rasterizes && bp_planner_take(&scratch->planner, &record->fragments);
   const bool runs = rasterizes || record->chunks_store || vertices->tally || vertices->captures;
   struct bp_front *front = front_in(scratch);
   struct bp_setup setup;
   setup.state = vertices->setup;
   setup.viewports = vertices->viewports;
   setup.binner = &scratch->binner;
   setup.choose = bp_planner_choose;
   setup.chooser = &scratch->planner;
   setup.usual = (struct bp_choice){0};
   setup.small = (struct bp_small_counts){0};
   setup.holds = false;

   if (runs)
      bp_front_begin(front, vertices, rasterizes ? &setup : NULL);
   for (; entry && entry->record == record; entry = entry->next) {
      if (runs)
         bp_front_add(front, &entry->part);
   }
   if (runs)
      bp_front_end(front);
   if (record->rasterizes)
      bp_planner_end_draw(&scratch->planner, !rasterizes, setup.small);
   return entry;
}

void
bp_chunk_run(struct bp_work *work, unsigned task, void *memory)
{
   struct bp_chunk *chunk = container_of(work, struct bp_chunk, base);
   struct bp_batches *batches = chunk->batch->owner;
   struct bp_arena *arena = &chunk->batch->threads[bp_queue_thread()].prims;
   struct scratch *scratch = memory;
   bp_binner_begin(&scratch->binner, arena);
   bp_planner_begin(&scratch->planner, &chunk->batch->frame, batches->code, arena);

   for (const struct bp_entry *entry = chunk->first; entry;) {
      if (entry->record) {
         const size_t before = arena->bytes;
         const bool has_patches = entry->record->vertices.patch_size;
         entry = run_draw(scratch, entry);
         if (has_patches)
            chunk->batch->grown_bytes += arena->bytes - before;
      } else {
         scratch->binner.has_opaque |= entry->prim->flags & BP_PRIM_OPAQUE;
         bp_binner_add(&scratch->binner, entry->prim, entry->prim->box);
         entry = entry->next;
      }
   }

   bp_binner_sort(&scratch->binner);
   chunk->scene = scratch->binner.scene;
   if (scratch->binner.out_of_memory || scratch->planner.out_of_memory)
      batches->lost_prims = true;
}

void
bp_tiles_begin(struct bp_job *job)
{
   struct bp_batch *batch = container_of(job, struct bp_batch, job);
   for (const struct bp_chunk *chunk = batch->first_chunk; chunk; chunk = chunk->next)
      bp_scene_append(&batch->scene, &chunk->scene);
   job->task_count =
      batch->scene.first ? bp_box_area(bp_box_cells(batch->scene.box, BP_TILE_SHIFT)) : 0;
}

static struct bp_box
tile_at(const struct bp_batch *batch, unsigned task)
{
   const struct bp_box tiles = bp_box_cells(batch->scene.box, BP_TILE_SHIFT);
   const unsigned columns = tiles.x1 - tiles.x0;
   const int x = (int)(tiles.x0 + task % columns) * BP_TILE_SIZE;
   const int y = (int)(tiles.y0 + task / columns) * BP_TILE_SIZE;
   return (struct bp_box){x, y, bp_min(x + BP_TILE_SIZE, batch->frame.width),
                          bp_min(y + BP_TILE_SIZE, batch->frame.height)};
}

void
bp_tiles_run(struct bp_work *work, unsigned task, void *scratch)
{
   const struct bp_batch *batch = container_of(work, struct bp_batch, job.base);
   const struct bp_tile_task tile = {
      .frame = &batch->frame,
      .bins = batch->scene.first,
      .box = tile_at(batch, task),
      .next = task + 1 < batch->job.task_count ? tile_at(batch, task + 1) : (struct bp_box){0},
      .draws_hidden = batch->draws_hidden,
   };
   bp_tile_draw(&tile, tile_in(scratch));
}

static void
run_copy(struct bp_work *work, unsigned task, void *scratch)
{
   bp_copy_run(container_of(work, struct bp_job, base)->data, task);
}

void
bp_copy_job_init(struct bp_job *job, const struct bp_copy *copy)
{
   job->base = (struct bp_work){bp_copy_name(copy), run_copy};
   job->data = copy;
   job->begin = NULL;
   job->task_count = bp_copy_task_count(copy);
   job->serial = copy->in_order;
   job->brief = bp_copy_is_brief(copy);
}

void
bp_copy_now(const struct bp_copy *copy)
{
   if (bp_copy_is_brief(copy)) {
      const unsigned float_state = bp_float_state_enter();
      for (unsigned task = 0; task < bp_copy_task_count(copy); task++)
         bp_copy_run(copy, task);
      bp_float_state_leave(float_state);
      return;
   }

   /* The job holds no references, so no signal handler may delete what it uses. */
   struct bp_job job = {0};
   uint64_t ticket;
   bp_copy_job_init(&job, copy);
   bp_signals_hold();
   bp_queue_submit_job(&job, &ticket);
   bp_queue_wait_for_job(ticket);
   bp_signals_release();
}
