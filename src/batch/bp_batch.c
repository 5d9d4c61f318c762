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

/* The submitted batches of a context have no more bytes than so many full ones. */
#define FULL_BATCHES_AHEAD 3

/* So many chunks of patches for each thread may be under way before their bytes are known. */
#define PATCH_CHUNKS_AHEAD 2

/* Planning a draw costs about as much as so many primitives. */
#define DRAW_WEIGHT 64

/* After each so many draws, idle threads get a batch that has been open for so long. */
#define DRAWS_BETWEEN_OFFERS 32
#define WORTHWHILE_NS 200000

/* Less than these is done sooner than a thread wakes. */
#define BRIEF_WEIGHT (4 * DRAW_WEIGHT)
#define BRIEF_PIXELS 16384
#define BRIEF_PRIMS 64

/* A resource, a view, or memory that chunks fetch from. */
struct hold {
   struct bp_memory *memory;
   struct pipe_resource *resource;
   struct pipe_sampler_view *view;
   struct bp_hazards *hazards;
   unsigned accesses;
   bool is_fetched; /* by a chunk that may not be done */
};

static void
release_hold(struct hash_entry *entry)
{
   struct hold *hold = entry->data;
   pipe_resource_reference(&hold->resource, NULL);
   pipe_sampler_view_reference(&hold->view, NULL);
   bp_memory_unref(hold->memory);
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
   batch->holds_nothing = true;
}

static void
release_finished(struct bp_batches *batches)
{
   assert(!batches->open);
   for (struct bp_batch *batch = batches->ring; batch < batches->ring + BP_BATCH_COUNT; batch++) {
      if (batch->ticket && !batch->holds_nothing && bp_queue_is_done(BP_JOBS, batch->ticket))
         release(batch);
   }
}

static uint64_t
bytes_when_full(void)
{
   return BYTES_FOR_A_THREAD * CLAMP(bp_settings()->threads, LEAST_THREADS, MOST_THREADS);
}

/* Waits for the oldest batch, and for more if those after it take too much memory. */
static struct bp_batch *
reclaim(struct bp_batches *batches)
{
   uint64_t bytes = 0;
   for (unsigned age = 1; age <= BP_BATCH_COUNT; age++) {
      struct bp_batch *batch = &batches->ring[(batches->number - age) % BP_BATCH_COUNT];
      bytes += MIN2(batch->expected_bytes + batch->grown_bytes, bytes_when_full());
      if (age == BP_BATCH_COUNT || bytes > FULL_BATCHES_AHEAD * bytes_when_full())
         bp_queue_wait(BP_JOBS, batch->ticket, BP_FOREVER);
   }
   release_finished(batches);
   return &batches->ring[batches->number % BP_BATCH_COUNT];
}

bool
bp_batch_has_room(const struct bp_batches *batches)
{
   const struct bp_batch *batch = batches->open;
   return batch &&
          batch->expected_bytes + batch->grown_bytes + batch->records.bytes < bytes_when_full() &&
          batch->chunk_count < MAX_CHUNKS;
}

static struct bp_batch *
open_batch(struct bp_batches *batches)
{
   bp_batch_submit(batches);
   struct bp_batch *batch = reclaim(batches);
   if (!batch->held && !(batch->held = _mesa_pointer_hash_table_create(NULL)))
      return NULL;

   batch->has_own_tasks = batch->stores = false;
   batch->chunk_count = batch->draw_count = 0;
   batch->expected_bytes = batch->ticket = 0;
   batch->grown_bytes = 0;
   batch->holds_nothing = false;
   batches->number++;
   return batches->open = batch;
}

bool
bp_batch_open(struct bp_batches *batches, const struct bp_frame *frame)
{
   struct bp_batch *batch = open_batch(batches);
   if (!batch)
      return false;

   batch->job.base = (struct bp_work){"tile", bp_tiles_run};
   batch->job.begin = bp_tiles_begin;
   batch->job.serial = false;
   batch->frame = *frame;
   batch->scene = (struct bp_scene){0};
   batch->draws_hidden = bp_debug(BP_DEBUG_NO_CULL);
   batch->opened_at = bp_nanoseconds();
   return true;
}

struct bp_copy *
bp_batch_open_copy(struct bp_batches *batches, const struct bp_copy *copy)
{
   struct bp_batch *batch = open_batch(batches);
   struct bp_copy *own = batch ? bp_arena_copy(&batch->records, copy, sizeof(*copy)) : NULL;
   if (own) {
      bp_copy_job_init(&batch->job, own);
      batch->has_own_tasks = true;
   }
   return own;
}

void
bp_batch_drop(struct bp_batches *batches)
{
   if (batches->open)
      batches->open->has_own_tasks = false;
   bp_batch_submit(batches);
}

bool
bp_batch_open_dispatch(struct bp_batches *batches)
{
   return open_batch(batches);
}

bool
bp_batch_submit_dispatch(struct bp_batches *batches, const struct bp_dispatch *dispatch)
{
   struct bp_batch *batch = batches->open;
   struct bp_dispatch *own = bp_arena_copy(&batch->records, dispatch, sizeof(*dispatch));
   if (!own)
      return false;

   bp_dispatch_job_init(&batch->job, own);
   batch->has_own_tasks = true;
   bp_batch_submit(batches);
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
   struct bp_job *job = &batch->job;
   job->after[BP_CHUNKS] = batch->first_chunk || batch->stores ? batches->last_chunk : 0;
   job->after[BP_JOBS] = job->need_count = 0;
   hash_table_foreach(batch->held, entry) {
      const struct hold *hold = entry->data;
      if (!hold->accesses)
         continue;

      /* Only the latest of a resource's readers is known, so a writer waits for all up to it. */
      const uint64_t read = hold->hazards->last_read, written = hold->hazards->last_write;
      if ((hold->accesses & BP_WRITTEN) && read > written)
         job->after[BP_JOBS] = MAX2(job->after[BP_JOBS], read);
      else
         bp_job_need(job, written);
   }
}

static void
note_hazards(struct bp_batches *batches, const struct bp_batch *batch)
{
   batches->last_job = batch->ticket;
   hash_table_foreach(batch->held, entry) {
      const struct hold *hold = entry->data;
      if (hold->is_fetched)
         raise_ticket(&hold->memory->last_fetch, batches->last_chunk);
      if (hold->accesses == BP_SAMPLED)
         raise_ticket(&hold->hazards->last_read, batch->ticket);
      if (hold->accesses & BP_WRITTEN) {
         raise_ticket(&hold->hazards->last_write, batch->ticket);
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
   if (!batch->first_chunk && !batch->has_own_tasks) {
      release(batch);
      return;
   }

   find_dependencies(batches, batch);
   batch->expected_bytes += batch->records.bytes;
   if (!batch->has_own_tasks)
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
   release_finished(batches);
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
   if (!cutter->patch_size)
      batch->expected_bytes +=
         weight *
         (sizeof(struct bp_prim) + record->vertices.setup->slot_count * sizeof(struct bp_slot));
   if (cutter->ends_chunk)
      submit_chunk(batches, false);

   const uint64_t ahead = (uint64_t)PATCH_CHUNKS_AHEAD * bp_settings()->threads;
   if (cutter->patch_size && batches->last_chunk > ahead)
      bp_queue_wait(BP_CHUNKS, batches->last_chunk - ahead, BP_FOREVER);
   return true;
}

void
bp_batch_end_draw(struct bp_batches *batches)
{
   struct bp_batch *batch = batches->open;
   if (!batch)
      return;

   batch->expected_bytes += sizeof(struct bp_pass);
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
bp_batch_hold_fetched(struct bp_batch *batch, struct bp_memory *memory)
{
   struct hold *hold = take_hold(batch, memory);
   if (hold && !hold->memory)
      hold->memory = bp_memory_ref(memory);
   return hold && (hold->is_fetched = true);
}

bool
bp_batch_hold(struct bp_batch *batch, struct pipe_resource *resource, struct bp_hazards *hazards,
              enum bp_use access)
{
   struct hold *hold = take_hold(batch, resource);
   if (!hold)
      return false;

   if (!hold->resource)
      pipe_resource_reference(&hold->resource, resource);
   hold->hazards = hazards;
   hold->accesses |= access;
   batch->stores |= access == BP_STORED;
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

static bool
open_batch_conflicts(const struct bp_batches *batches, const struct pipe_resource *resource,
                     bool write)
{
   return bp_batch_accesses(batches, resource) & (write ? BP_SAMPLED | BP_WRITTEN : BP_WRITTEN);
}

void
bp_batch_wait_for(struct bp_batches *batches, const struct pipe_resource *resource,
                  const struct bp_hazards *hazards, bool write)
{
   if (batches && open_batch_conflicts(batches, resource, write))
      bp_batch_submit(batches);
   if (write)
      bp_queue_wait(BP_JOBS, hazards->last_read, BP_FOREVER);
   bp_queue_wait_for_job(hazards->last_write);
}

bool
bp_batch_must_wait_for(const struct bp_batches *batches, const struct pipe_resource *resource,
                       const struct bp_hazards *hazards, bool write)
{
   return open_batch_conflicts(batches, resource, write) ||
          !bp_queue_is_done(BP_JOBS, MAX2(write ? hazards->last_read : 0, hazards->last_write));
}

void
bp_batch_wait_for_fetches(struct bp_batches *batches, const struct bp_memory *memory)
{
   struct hold *hold = batches ? find_hold(batches->open, memory) : NULL;
   if (hold && hold->is_fetched) {
      hold->is_fetched = false;
      bp_batch_finish_chunks(batches);
   }
   bp_queue_wait(BP_CHUNKS, memory->last_fetch, BP_FOREVER);
}

bool
bp_batch_may_fetch(const struct bp_batches *batches, const struct bp_memory *memory)
{
   const struct hold *hold = find_hold(batches->open, memory);
   return (hold && hold->is_fetched) || !bp_queue_is_done(BP_CHUNKS, memory->last_fetch);
}

void
bp_batch_add_bytes(struct bp_batches *batches, size_t bytes)
{
   batches->ring[(batches->number - 1) % BP_BATCH_COUNT].expected_bytes += bytes;
}

void
bp_batches_init(struct bp_batches *batches, struct bp_code_cache *code)
{
   batches->code = code;
   bp_pool_init(&batches->pool);
   for (struct bp_batch *batch = batches->ring; batch < batches->ring + BP_BATCH_COUNT; batch++) {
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
   bp_pool_destroy(&batches->pool);
}
