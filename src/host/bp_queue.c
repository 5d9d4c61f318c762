/* SPDX-License-Identifier: MIT */

#include "host/bp_queue.h"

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

/* Each thread starts on a share of its own, so that a tile stays in one core's cache from job to
 * job. Then it takes from the far ends of the others. Share 0 is the waiting thread's. */
struct items {
   uint32_t first, end;
};

struct share {
   _Alignas(64) _Atomic struct items items;
};

static struct {
   pthread_mutex_t lock;
   pthread_cond_t changed;
   atomic_uint changes;

   struct bp_job *first, *last;
   _Atomic uint64_t submitted, done;

   unsigned users;
   size_t scratch_size;
   void *guest_scratch;
   bool has_guest; /* a waiting thread is working, with that scratch */

   struct worker workers[BP_MAX_THREADS];
   atomic_uint worker_count;
   atomic_bool started;
   bool stopping;

   /* Of the first job. */
   unsigned share_count; /* 0 until it is begun */
   bool all_taken;
   struct share shares[BP_MAX_THREADS];
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static _Thread_local unsigned own_index;

unsigned
bp_queue_thread(void)
{
   return own_index;
}

/* The scratch of a thread that is a runner of the first job, or NULL. */
static _Thread_local void *running_with;

static bool
take(struct share *share, bool own, unsigned *item)
{
   struct items old = share->items, left;
   do {
      if (old.first == old.end)
         return false;
      left = (struct items){old.first + own, old.end - !own};
   } while (!atomic_compare_exchange_weak(&share->items, &old, left));

   *item = own ? old.first : left.end;
   return true;
}

/* The static functions from here to stop_workers() are called, and return, with the lock held. */

static void
announce_change(void)
{
   atomic_fetch_add(&queue.changes, 1);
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
   if (deadline == BP_FOREVER) {
      pthread_cond_wait(&queue.changed, &queue.lock);
   } else {
      struct timespec until = {(time_t)(deadline / 1000000000), (long)(deadline % 1000000000)};
      pthread_cond_clockwait(&queue.changed, &queue.lock, CLOCK_MONOTONIC, &until);
   }
}

static bool
has_work(void)
{
   const struct bp_job *job = queue.first;
   return job && (!job->runners || (!job->serial && !queue.all_taken));
}

static void
share_out(const struct bp_job *job)
{
   const uint64_t count = job->item_count;
   const unsigned shares = job->serial || job->brief ? 1 : queue.worker_count + 1;
   for (unsigned i = 0; i < shares; i++)
      queue.shares[i].items = (struct items){count * i / shares, count * (i + 1) / shares};
   queue.share_count = shares;
   queue.all_taken = false;
}

static void
leave_job(void)
{
   struct bp_job *job = queue.first;
   if (running_with == queue.guest_scratch)
      queue.has_guest = false;
   running_with = NULL;
   if (--job->runners)
      return;

   if (queue.all_taken) {
      queue.first = job->next;
      queue.share_count = 0;
      queue.done++;
   }
   announce_change();
}

/* Runs items of the first job until none is left, or the deadline has passed. */
static void
work(unsigned thread, void *scratch, uint64_t deadline)
{
   struct bp_job *job = queue.first;
   if (!queue.share_count)
      share_out(job);
   job->runners++;
   running_with = scratch;

   const unsigned shares = queue.share_count;
   own_index = thread;
   bool stays = true;
   pthread_mutex_unlock(&queue.lock);
   for (unsigned i = 0, item; i < shares; i++) {
      while (stays && take(&queue.shares[(thread + i) % shares], i == 0, &item)) {
         job->run(job, item, scratch);
         stays = running_with && (deadline == BP_FOREVER || bp_nanoseconds() < deadline);
      }
   }
   pthread_mutex_lock(&queue.lock);

   queue.all_taken |= stays;
   if (running_with)
      leave_job();
}

/* A handler may call us again, so this thread must have no item in hand. */
static void
take_signals(void)
{
   pthread_mutex_unlock(&queue.lock);
   bp_signals_release();
   bp_signals_hold();
   pthread_mutex_lock(&queue.lock);
}

static bool
wait_locked(uint64_t ticket, uint64_t deadline)
{
   uint64_t signals_due = bp_nanoseconds() + SIGNAL_DELAY_NS;
   while (queue.done < ticket) {
      const uint64_t now = bp_nanoseconds(),
                     until = signals_due < deadline ? signals_due : deadline;
      if (now >= deadline)
         return false;

      /* An item may outlast a deadline, so with one a guest only helps where it must. */
      if (now >= signals_due) {
         take_signals();
         signals_due = bp_nanoseconds() + SIGNAL_DELAY_NS;
      } else if (!queue.has_guest && has_work() &&
                 (deadline == BP_FOREVER || !queue.worker_count)) {
         unsigned host = bp_float_state_enter();
         queue.has_guest = true;
         work(0, queue.guest_scratch, until);
         bp_float_state_leave(host);
      } else {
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
      if (has_work())
         work(worker - queue.workers + 1, worker->scratch, BP_FOREVER);
      else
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
   while (queue.first || queue.stopping) {
      if (queue.stopping)
         await_change(BP_FOREVER);
      else
         wait_locked(queue.submitted, BP_FOREVER);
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

   /* Only the handler of a fault comes here from inside an item. That item is given up, or this
    * thread would wait for itself. */
   if (running_with)
      leave_job();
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

void
bp_queue_submit(struct bp_job *job, uint64_t *ticket)
{
   /* After the blend compiler's handlers, so that ours run before its: a draining job uses it. */
   static pthread_once_t once = PTHREAD_ONCE_INIT;
   pthread_once(&once, watch_process);

   job->next = NULL;
   job->runners = 0;

   enter();
   *ticket = ++queue.submitted;
   const bool run_here = job->brief && !queue.first;
   if (queue.first)
      queue.last->next = job;
   else
      queue.first = job;
   queue.last = job;

   if (!run_here && !queue.started)
      start_workers();
   if (run_here || !queue.worker_count)
      wait_locked(*ticket, BP_FOREVER);
   else
      announce_change();
   leave();
}

bool
bp_queue_is_done(uint64_t ticket)
{
   return queue.done >= ticket;
}

bool
bp_queue_wait(uint64_t ticket, uint64_t timeout_ns)
{
   if (bp_queue_is_done(ticket))
      return true;

   const uint64_t now = bp_nanoseconds();
   enter();
   bool done = wait_locked(ticket, timeout_ns > BP_FOREVER / 2 ? BP_FOREVER : now + timeout_ns);
   leave();
   return done;
}

bool
bp_queue_is_hungry(void)
{
   return queue.done == queue.submitted &&
          (queue.started ? queue.worker_count : bp_settings()->threads > 1);
}
