/* SPDX-License-Identifier: MIT */

/* Fills batches, submits their work in the order that their resources need, and reclaims them. */

#include "batch/bp_chunk.h"
#include "util/hash_table.h"
#include "util/u_inlines.h"

/* A batch with so many bytes for each thread, or so many chunks, is full. */
#define BYTES_FOR_A_THREAD ((uint64_t)2 << 20)
#define LEAST_THREADS 3
#define MOST_THREADS 32
#define MAX_CHUNKS 512

/* Planning a draw costs about as much as so many primitives. */
#define DRAW_WEIGHT 64

/* After each so many draws, idle threads get a batch that has been open for so long. */
#define DRAWS_BETWEEN_OFFERS 32
#define WORTHWHILE_NS 200000

/* Less than these is done sooner than a thread wakes. */
#define BRIEF_WEIGHT (4 * DRAW_WEIGHT)
#define BRIEF_PIXELS 16384
#define BRIEF_PRIMS 64

/* A resource or a view. */
struct hold {
   struct pipe_resource *resource;
   struct pipe_sampler_view *view;
   struct bp_hazards *hazards;
   unsigned accesses;
};

static void
release_hold(struct hash_entry *entry)
{
   struct hold *hold = entry->data;
   pipe_resource_reference(&hold->resource, NULL);
   pipe_sampler_view_reference(&hold->view, NULL);
}

static void
release(struct bp_batch *batch)
{
   if (batch->held)
      _mesa_hash_table_clear(batch->held, release_hold);
   for (unsigned i = 0; batch->first_chunk && i < bp_settings()->threads; i++)
      bp_arena_empty(&batch->threads[i].prims);
   bp_arena_empty(&batch->records);
   batch->first_chunk = batch->last_chunk = batch->open_chunk = NULL;
   batch->ticket = 0;
}

/* Frees what finished batches hold. Returns one of them, and waits for the oldest if it must. */
static struct bp_batch *
reclaim(struct bp_batches *batches)
{
   struct bp_batch *oldest = &batches->ring[0];
   assert(!batches->open);
   for (unsigned i = 0; i < BP_BATCH_COUNT; i++) {
      struct bp_batch *batch = &batches->ring[i];
      if (batch->ticket && bp_queue_is_done(BP_JOBS, batch->ticket))
         release(batch);
      if (batch->ticket < oldest->ticket)
         oldest = batch;
   }
   if (oldest->ticket) {
      bp_queue_wait(BP_JOBS, oldest->ticket, BP_FOREVER);
      release(oldest);
   }
   return oldest;
}

bool
bp_batch_has_room(const struct bp_batches *batches)
{
   const struct bp_batch *batch = batches->open;
   const uint64_t room =
      BYTES_FOR_A_THREAD * CLAMP(bp_settings()->threads, LEAST_THREADS, MOST_THREADS);
   return batch && batch->expected_bytes + batch->records.bytes < room &&
          batch->chunk_count < MAX_CHUNKS;
}

bool
bp_batch_open(struct bp_batches *batches, const struct bp_frame *frame)
{
   bp_batch_submit(batches);
   struct bp_batch *batch = reclaim(batches);
   if (!batch->held && !(batch->held = _mesa_pointer_hash_table_create(NULL)))
      return false;

   batch->job.serial = batch->job.brief = false;
   batch->frame = *frame;
   batch->scene = (struct bp_scene){0};
   batch->draws_hidden = bp_debug(BP_DEBUG_NO_CULL);
   batch->chunk_count = batch->draw_count = 0;
   batch->expected_bytes = 0;
   batch->opened_at = bp_nanoseconds();
   batches->open = batch;
   batches->number++;
   return true;
}

static void
submit_chunk(struct bp_batches *batches, bool wait)
{
   struct bp_chunk *chunk = batches->open ? batches->open->open_chunk : NULL;
   if (!chunk)
      return;

   batches->open->open_chunk = NULL;
   bp_queue_submit_chunk(&chunk->base, wait || chunk->in_turn || bp_debug(BP_DEBUG_NO_OVERLAP),
                         &batches->last_chunk);
}

void
bp_batch_finish_chunks(struct bp_batches *batches)
{
   submit_chunk(batches, true);
   bp_queue_wait(BP_CHUNKS, batches->last_chunk, BP_FOREVER);
}

/* Another context may have stored a later one meanwhile. */
static void
raise_ticket(_Atomic uint64_t *ticket, uint64_t value)
{
   for (uint64_t old = *ticket; old < value && !atomic_compare_exchange_weak(ticket, &old, value);)
      continue;
}

static void
find_dependencies(const struct bp_batches *batches, struct bp_batch *batch)
{
   uint64_t *after = batch->job.after;
   after[BP_CHUNKS] = batches->last_chunk;
   after[BP_JOBS] = 0;
   hash_table_foreach(batch->held, entry) {
      const struct hold *hold = entry->data;
      if (hold->accesses & BP_DRAWN)
         after[BP_JOBS] = MAX2(after[BP_JOBS], hold->hazards->last_use);
      else if (hold->accesses & BP_SAMPLED)
         after[BP_JOBS] = MAX2(after[BP_JOBS], hold->hazards->last_write);
   }
}

static void
note_hazards(struct bp_batches *batches, const struct bp_batch *batch)
{
   batches->last_job = batch->ticket;
   hash_table_foreach(batch->held, entry) {
      const struct hold *hold = entry->data;
      if (hold->accesses & BP_FETCHED)
         raise_ticket(&hold->hazards->last_fetch, batches->last_chunk);
      if (hold->accesses & (BP_SAMPLED | BP_DRAWN))
         raise_ticket(&hold->hazards->last_use, batch->ticket);
      if (hold->accesses & BP_DRAWN) {
         raise_ticket(&hold->hazards->last_write, batch->ticket);
         hold->hazards->drawn_to = true;
         if (hold->hazards->shared)
            batches->last_shared_job = batch->ticket;
      }
   }
}

/* Once its chunks are done. */
static bool
is_brief(const struct bp_batch *batch)
{
   uint64_t pixels = 0, prims = 0;
   for (const struct bp_chunk *chunk = batch->first_chunk; chunk; chunk = chunk->next) {
      pixels += chunk->scene.pixel_count;
      prims += chunk->scene.prim_count;
   }
   return pixels < BRIEF_PIXELS && prims < BRIEF_PRIMS;
}

void
bp_batch_submit(struct bp_batches *batches)
{
   struct bp_batch *batch = batches->open;
   if (!batch)
      return;

   const struct bp_chunk *last = batch->open_chunk;
   submit_chunk(batches, last && last->weight < BRIEF_WEIGHT &&
                            bp_queue_is_done(BP_CHUNKS, batches->last_chunk));
   batches->open = NULL;
   if (!batch->first_chunk) {
      release(batch);
      return;
   }

   find_dependencies(batches, batch);
   batch->job.brief = bp_queue_is_done(BP_CHUNKS, batches->last_chunk) && is_brief(batch);
   bp_queue_submit_job(&batch->job, &batch->ticket);
   note_hazards(batches, batch);
   if (bp_debug(BP_DEBUG_NO_OVERLAP))
      bp_queue_wait(BP_JOBS, batch->ticket, BP_FOREVER);
   else
      bp_count_path(BP_DEBUG_NO_OVERLAP);
}

void
bp_batch_finish(struct bp_batches *batches)
{
   bp_batch_submit(batches);
   for (unsigned i = 0; i < BP_BATCH_COUNT; i++)
      bp_queue_wait(BP_JOBS, batches->ring[i].ticket, BP_FOREVER);
   reclaim(batches);
}

static struct bp_chunk *
open_chunk(struct bp_batch *batch)
{
   if (batch->open_chunk)
      return batch->open_chunk;

   struct bp_chunk *chunk = bp_arena_alloc(&batch->records, sizeof(*chunk));
   if (!chunk)
      return NULL;

   *chunk = (struct bp_chunk){{"chunk", bp_chunk_run}, batch};
   *(batch->first_chunk ? &batch->last_chunk->next : &batch->first_chunk) = chunk;
   batch->chunk_count++;
   return batch->open_chunk = batch->last_chunk = chunk;
}

static bool
add_entry(struct bp_batch *batch, struct bp_entry contents, unsigned weight)
{
   struct bp_chunk *chunk = open_chunk(batch);
   struct bp_entry *entry = chunk ? bp_arena_alloc(&batch->records, sizeof(*entry)) : NULL;
   if (!entry)
      return false;

   *entry = contents;
   *(chunk->first ? &chunk->last->next : &chunk->first) = entry;
   chunk->last = entry;
   chunk->weight += weight;
   return true;
}

bool
bp_batch_add_prim(struct bp_batches *batches, const struct bp_prim *prim)
{
   return add_entry(batches->open, (struct bp_entry){.prim = prim}, 1);
}

bool
bp_batch_add_part(struct bp_batches *batches, const struct bp_record *record,
                  const struct bp_cutter *cutter)
{
   struct bp_batch *batch = batches->open;
   const struct bp_part *part = &cutter->part;
   const unsigned weight =
      part->count * part->instance_count * (BP_CHUNK_PRIMS / cutter->chunk_prims);
   if (!add_entry(batch, (struct bp_entry){.record = record, .part = *part}, weight))
      return false;

   batch->open_chunk->in_turn |= record->vertices.carry != NULL;
   batch->expected_bytes += weight * (sizeof(struct bp_prim) +
                                      record->vertices.setup->slot_count * sizeof(struct bp_slot));
   if (cutter->ends_chunk)
      submit_chunk(batches, false);
   return true;
}

void
bp_batch_end_draw(struct bp_batches *batches)
{
   struct bp_batch *batch = batches->open;
   if (!batch)
      return;

   if (++batch->draw_count % DRAWS_BETWEEN_OFFERS == 0 && bp_queue_is_hungry() &&
       bp_nanoseconds() - batch->opened_at > WORTHWHILE_NS)
      bp_batch_submit(batches);
   else if (batch->open_chunk && (batch->open_chunk->weight += DRAW_WEIGHT) >= BP_CHUNK_PRIMS)
      submit_chunk(batches, false);
}

static struct hold *
find_hold(const struct bp_batch *batch, const void *object)
{
   const struct hash_entry *entry = batch ? _mesa_hash_table_search(batch->held, object) : NULL;
   return entry ? entry->data : NULL;
}

static struct hold *
take_hold(struct bp_batch *batch, const void *object)
{
   struct hold *hold = find_hold(batch, object);
   if (hold || !(hold = bp_arena_alloc(&batch->records, sizeof(*hold))))
      return hold;

   *hold = (struct hold){0};
   return _mesa_hash_table_insert(batch->held, object, hold) ? hold : NULL;
}

bool
bp_batch_hold_view(struct bp_batch *batch, struct pipe_sampler_view *view)
{
   struct hold *hold = take_hold(batch, view);
   if (hold && !hold->view)
      pipe_sampler_view_reference(&hold->view, view);
   return hold;
}

bool
bp_batch_hold(struct bp_batch *batch, struct pipe_resource *resource, struct bp_hazards *hazards,
              enum bp_access_kind access)
{
   struct hold *hold = take_hold(batch, resource);
   if (!hold)
      return false;

   if (!hold->resource)
      pipe_resource_reference(&hold->resource, resource);
   hold->hazards = hazards;
   hold->accesses |= access;
   if (access == BP_DRAWN)
      hazards->drawn_to = true;
   return true;
}

unsigned
bp_batch_accesses(const struct bp_batches *batches, const struct pipe_resource *resource)
{
   const struct hold *hold = find_hold(batches->open, resource);
   return hold ? hold->accesses : 0;
}

void
bp_batch_wait_for(struct bp_batches *batches, const struct pipe_resource *resource,
                  const struct bp_hazards *hazards, bool write)
{
   struct hold *hold = batches ? find_hold(batches->open, resource) : NULL;
   if (hold && (hold->accesses & (write ? BP_SAMPLED | BP_DRAWN : BP_DRAWN))) {
      bp_batch_submit(batches);
   } else if (hold && write && (hold->accesses & BP_FETCHED)) {
      hold->accesses = 0;
      bp_batch_finish_chunks(batches);
   }

   bp_queue_wait(BP_JOBS, write ? hazards->last_use : hazards->last_write, BP_FOREVER);
   if (write)
      bp_queue_wait(BP_CHUNKS, hazards->last_fetch, BP_FOREVER);
}

void
bp_batches_init(struct bp_batches *batches, struct bp_code_cache *code)
{
   batches->code = code;
   bp_pool_init(&batches->pool);
   for (struct bp_batch *batch = batches->ring; batch < batches->ring + BP_BATCH_COUNT; batch++) {
      batch->job.base = (struct bp_work){"tiles", bp_tiles_run};
      batch->job.begin = bp_tiles_begin;
      batch->owner = batches;
      batch->records.pool = &batches->pool;
      for (unsigned i = 0; i < BP_MAX_THREADS; i++)
         batch->threads[i].prims.pool = &batches->pool;
   }
}

void
bp_batches_destroy(struct bp_batches *batches)
{
   bp_batch_finish(batches);
   for (unsigned i = 0; i < BP_BATCH_COUNT; i++)
      _mesa_hash_table_destroy(batches->ring[i].held, NULL);
   bp_pool_finish(&batches->pool);
}
