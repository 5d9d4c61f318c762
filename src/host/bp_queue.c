/* SPDX-License-Identifier: MIT */

/* The scheduler, and the life of its threads in a host's process. */

#include "host/bp_queue.h"

#include <assert.h>
#include <emmintrin.h>
#include <stdlib.h>
#include <time.h>

#include "host/bp_host.h"
#include "host/bp_settings.h"

/* A sleep and a wake-up cost about as much as this, so a shorter wait is spent spinning. */
#define SPIN_NS 60000

/* A host's thread holds its signals in here. After so long it puts down its work and takes them. */
#define SIGNAL_DELAY_NS 5000000

struct worker {
   pthread_t thread;
   void *scratch;
};

/* Work from the oldest whose ticket is not done. */
struct list {
   struct bp_work *first, *last;
   _Atomic uint64_t submitted, done;
};

static struct {
   pthread_mutex_t lock;
   pthread_cond_t changed;
   atomic_uint changes;

   struct list lists[BP_WORK_KINDS];
   struct bp_work *next_chunk; /* that no thread has taken */
   unsigned sleepers;

   unsigned users;
   size_t scratch_size;
   void *guest_scratch;
   bool has_guest; /* a waiting thread is working, with that scratch */

   struct worker workers[BP_MAX_THREADS];
   atomic_uint worker_count;
   atomic_bool started;
   bool stopping;
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

/* What a thread is working on. `work` is NULL between tasks. */
static _Thread_local struct {
   struct bp_work *work;
   unsigned thread;
} own;

unsigned
bp_queue_thread(void)
{
   return own.thread;
}

/* Each thread starts on a share of its own, so that a tile stays in one core's cache from job to
 * job. Then it takes from the far ends of the others. Share 0 is the waiting thread's. */
static bool
take(struct bp_share *share, bool is_own, unsigned *task)
{
   uint64_t old = share->tasks;
   do {
      if ((uint32_t)old == old >> 32)
         return false;
   } while (!atomic_compare_exchange_weak(&share->tasks, &old,
                                          is_own ? old + 1 : old - (UINT64_C(1) << 32)));

   *task = is_own ? (uint32_t)old : (old >> 32) - 1;
   return true;
}

/* The static functions from here to stop_workers() are called, and return, with the lock held. */

static void
announce_change(void)
{
   atomic_fetch_add(&queue.changes, 1);
   if (queue.sleepers)
      pthread_cond_broadcast(&queue.changed);
}

static void
await_change(uint64_t deadline)
{
   const unsigned seen = queue.changes;

   pthread_mutex_unlock(&queue.lock);
   for (uint64_t end = bp_nanoseconds() + SPIN_NS; queue.changes == seen && bp_nanoseconds() < end;)
      _mm_pause();
   pthread_mutex_lock(&queue.lock);

   if (queue.changes != seen)
      return;

   queue.sleepers++;
   if (deadline == BP_FOREVER) {
      pthread_cond_wait(&queue.changed, &queue.lock);
   } else {
      struct timespec until = {(time_t)(deadline / 1000000000), (long)(deadline % 1000000000)};
      pthread_cond_clockwait(&queue.changed, &queue.lock, CLOCK_MONOTONIC, &until);
   }
   queue.sleepers--;
}

static bool
is_open(const struct bp_job *job)
{
   return !job->base.all_taken && !(job->serial && job->base.runners) &&
          bp_queue_is_done(BP_CHUNKS, job->after[BP_CHUNKS]) &&
          bp_queue_is_done(BP_JOBS, job->after[BP_JOBS]);
}

/* The oldest job that a thread can join, up to a ticket. */
static struct bp_job *
find_job(uint64_t last)
{
   for (struct bp_work *work = queue.lists[BP_JOBS].first; work && work->ticket <= last;
        work = work->next) {
      if (is_open((struct bp_job *)work))
         return (struct bp_job *)work;
   }
   return NULL;
}

static void
begin_job(struct bp_job *job)
{
   if (job->begin)
      job->begin(job);

   const uint64_t count = job->task_count;
   const unsigned shares = job->serial || job->brief ? 1 : queue.worker_count + 1;
   for (unsigned i = 0; i < shares; i++)
      job->shares[i].tasks = count * i / shares | count * (i + 1) / shares << 32;
   job->share_count = shares;
}

/* Work may be gone as soon as its ticket is done, so that is stored last. */
static void
leave_work(void)
{
   struct bp_work *work = own.work;
   own.work = NULL;
   queue.has_guest &= own.thread != 0;
   if (--work->runners && own.thread)
      return;

   for (struct list *list = queue.lists; list < queue.lists + BP_WORK_KINDS; list++) {
      while (list->first && list->first->all_taken && !list->first->runners) {
         list->first = list->first->next;
         list->done++;
      }
   }
   announce_change();
}

static void
join_work(struct bp_work *work, unsigned thread)
{
   work->runners++;
   own.work = work;
   own.thread = thread;
   queue.has_guest |= thread == 0;
   pthread_mutex_unlock(&queue.lock);
}

/* Runs tasks until none is left, or the deadline has passed. */
static void
work_on_job(struct bp_job *job, unsigned thread, void *scratch, uint64_t deadline)
{
   if (!job->share_count)
      begin_job(job);

   const unsigned shares = job->share_count;
   bool stays = true;
   join_work(&job->base, thread);
   for (unsigned i = 0, task; i < shares; i++) {
      while (stays && take(&job->shares[(thread + i) % shares], i == 0, &task)) {
         job->base.run(&job->base, task, scratch);
         stays = own.work && (deadline == BP_FOREVER || bp_nanoseconds() < deadline);
      }
   }
   pthread_mutex_lock(&queue.lock);

   if (own.work) {
      job->base.all_taken |= stays;
      leave_work();
   }
}

static void
work_on_chunk(unsigned thread, void *scratch)
{
   struct bp_work *chunk = queue.next_chunk;
   queue.next_chunk = chunk->next;
   chunk->all_taken = true;
   join_work(chunk, thread);
   chunk->run(chunk, 0, scratch);
   pthread_mutex_lock(&queue.lock);
   if (own.work)
      leave_work();
}

/* Jobs come first, for they free what chunks have filled. False if there is nothing to do. */
static bool
work(unsigned thread, void *scratch, uint64_t last_job, uint64_t deadline)
{
   struct bp_job *job = find_job(last_job);
   if (job)
      work_on_job(job, thread, scratch, deadline);
   else if (queue.next_chunk)
      work_on_chunk(thread, scratch);
   else
      return false;
   return true;
}

/* A handler may call us again, so this thread must have no task in hand. */
static void
take_signals(void)
{
   pthread_mutex_unlock(&queue.lock);
   bp_signals_release();
   bp_signals_hold();
   pthread_mutex_lock(&queue.lock);
}

static bool
work_as_guest(uint64_t last_job, uint64_t deadline)
{
   const unsigned host = bp_float_state_enter();
   const bool worked = work(0, queue.guest_scratch, last_job, deadline);
   bp_float_state_leave(host);
   return worked;
}

static bool
wait_locked(enum bp_work_kind kind, uint64_t ticket, uint64_t deadline)
{
   uint64_t signals_due = bp_nanoseconds() + SIGNAL_DELAY_NS;
   while (!bp_queue_is_done(kind, ticket)) {
      const uint64_t now = bp_nanoseconds(),
                     until = signals_due < deadline ? signals_due : deadline;
      if (now >= deadline)
         return false;

      /* A task may outlast a deadline, so with one a guest only helps where it must. */
      const bool may_help = !queue.has_guest && (deadline == BP_FOREVER || !queue.worker_count);
      if (now >= signals_due) {
         take_signals();
         signals_due = bp_nanoseconds() + SIGNAL_DELAY_NS;
      } else if (!may_help || !work_as_guest(kind == BP_JOBS ? ticket : 0, until)) {
         await_change(until);
      }
   }
   return true;
}

static void *
worker_main(void *self)
{
   const struct worker *worker = self;
   pthread_mutex_lock(&queue.lock);
   while (!queue.stopping) {
      if (!work(worker - queue.workers + 1, worker->scratch, UINT64_MAX, BP_FOREVER))
         await_change(BP_FOREVER);
   }
   pthread_mutex_unlock(&queue.lock);
   return NULL;
}

/* As many as can be had: with none, the submitting thread does the work. */
static void
start_workers(void)
{
   queue.started = true;
   while (queue.worker_count + 1 < bp_settings()->threads) {
      struct worker *worker = &queue.workers[queue.worker_count];
      worker->scratch = bp_zalloc(queue.scratch_size);
      if (!worker->scratch || !bp_thread_start(&worker->thread, "blendpipe", worker_main, worker)) {
         free(worker->scratch);
         return;
      }
      queue.worker_count++;
   }
}

static void
drain(void)
{
   while (queue.lists[BP_CHUNKS].first || queue.lists[BP_JOBS].first || queue.stopping) {
      if (queue.stopping)
         await_change(BP_FOREVER);
      for (enum bp_work_kind kind = 0; kind < BP_WORK_KINDS; kind++)
         wait_locked(kind, queue.lists[kind].submitted, BP_FOREVER);
   }
}

static void
forget_workers(unsigned count)
{
   for (unsigned i = 0; i < count; i++)
      free(queue.workers[i].scratch);
   queue.worker_count = 0;
}

static void
stop_workers(void)
{
   drain();
   const unsigned count = queue.worker_count;

   /* Jobs that come meanwhile find no workers, and run on their own threads. */
   queue.worker_count = 0;
   queue.started = queue.stopping = true;
   announce_change();
   pthread_mutex_unlock(&queue.lock);
   for (unsigned i = 0; i < count; i++)
      pthread_join(queue.workers[i].thread, NULL);
   pthread_mutex_lock(&queue.lock);

   forget_workers(count);
   queue.stopping = false;
   announce_change();
}

static void
enter(void)
{
   bp_signals_hold();
   pthread_mutex_lock(&queue.lock);

   /* Only the handler of a fault comes here from inside a task. That task is given up, or this
    * thread would wait for itself. */
   if (own.work)
      leave_work();
}

static void
leave(void)
{
   pthread_mutex_unlock(&queue.lock);
   bp_signals_release();
}

/* A child has none of our threads, so it must inherit no job that they had begun. */
static void
before_fork(void)
{
   enter();
   drain();
}

static void
after_fork_in_child(void)
{
   forget_workers(queue.worker_count);
   queue.started = false;
   queue.sleepers = 0;
   pthread_cond_init(&queue.changed, NULL);
   leave();
}

/* At exit or dlclose, no thread may stay behind in code that is about to go. */
static void
before_unload(void *unused)
{
   enter();
   stop_workers();
   leave();
}

static void
watch_process(void)
{
   pthread_atfork(before_fork, leave, after_fork_in_child);
   if (!bp_at_unload(before_unload))
      bp_log("cannot watch for the process's exit");
}

bool
bp_queue_open(size_t scratch_size)
{
   enter();
   if (!queue.users && !queue.guest_scratch) {
      queue.scratch_size = scratch_size;
      queue.guest_scratch = bp_zalloc(scratch_size);
   }
   bool opened = queue.users || queue.guest_scratch;
   queue.users += opened;
   leave();
   return opened;
}

void
bp_queue_close(void)
{
   enter();
   if (queue.users == 1) {
      stop_workers();
      queue.started = false;
   }
   if (--queue.users == 0) {
      free(queue.guest_scratch);
      queue.guest_scratch = NULL;
   }
   leave();
}

/* Enters, and leaves the work in its list. */
static void
enter_with(enum bp_work_kind kind, struct bp_work *work, uint64_t *ticket)
{
   /* After the blend compiler's handlers, so that ours run before its: draining work uses it. */
   static pthread_once_t once = PTHREAD_ONCE_INIT;
   pthread_once(&once, watch_process);

   struct list *list = &queue.lists[kind];
   work->next = NULL;
   work->runners = 0;
   work->all_taken = false;

   enter();
   *ticket = work->ticket = ++list->submitted;
   *(list->first ? &list->last->next : &list->first) = work;
   list->last = work;
}

/* Has the work done by the other threads, or by this one if it is to be or there are none. */
static void
hand_over_and_leave(enum bp_work_kind kind, uint64_t ticket, bool runs_here)
{
   if (!runs_here && !queue.started)
      start_workers();
   if (!runs_here || queue.has_guest)
      announce_change();
   if (runs_here || !queue.worker_count)
      wait_locked(kind, ticket, BP_FOREVER);
   leave();
}

void
bp_queue_submit_chunk(struct bp_work *chunk, bool wait, uint64_t *ticket)
{
   enter_with(BP_CHUNKS, chunk, ticket);
   if (!queue.next_chunk)
      queue.next_chunk = chunk;
   hand_over_and_leave(BP_CHUNKS, *ticket, wait);
}

void
bp_queue_submit_job(struct bp_job *job, uint64_t *ticket)
{
   job->share_count = 0;
   enter_with(BP_JOBS, &job->base, ticket);
   assert(job->after[BP_JOBS] < *ticket &&
          job->after[BP_CHUNKS] <= queue.lists[BP_CHUNKS].submitted);

   const bool is_next = queue.lists[BP_JOBS].first == &job->base && is_open(job);
   hand_over_and_leave(BP_JOBS, *ticket, is_next && job->brief);
}

bool
bp_queue_is_done(enum bp_work_kind kind, uint64_t ticket)
{
   return queue.lists[kind].done >= ticket;
}

bool
bp_queue_wait(enum bp_work_kind kind, uint64_t ticket, uint64_t timeout_ns)
{
   if (bp_queue_is_done(kind, ticket))
      return true;

   const uint64_t now = bp_nanoseconds();
   enter();
   const bool done =
      wait_locked(kind, ticket, timeout_ns > BP_FOREVER / 2 ? BP_FOREVER : now + timeout_ns);
   leave();
   return done;
}

bool
bp_queue_is_hungry(void)
{
   return bp_queue_is_done(BP_JOBS, queue.lists[BP_JOBS].submitted) &&
          (queue.started ? queue.worker_count : bp_settings()->threads > 1);
}
