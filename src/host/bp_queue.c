/* SPDX-License-Identifier: MIT */

/* The scheduler, and the life of its threads in a host's process. */

#include "host/bp_queue.h"

#include <assert.h>
#include <stdlib.h>
#include <time.h>

#include "host/bp_host.h"
#include "host/bp_queue_debug.h"
#include "host/bp_trace.h"

/* A sleep and a wake-up cost about as much as this, so a shorter wait is spent spinning. */
#define SPIN_NS 60000

/* A host's thread holds its signals in here. After so long it puts down its work and takes them. */
#define SIGNAL_DELAY_NS 5000000

struct worker {
   pthread_t thread;
   void *scratch;
};

/* The work that has not all run, oldest first. */
struct list {
   struct bp_work *first, *last;
   _Atomic uint64_t submitted, done;
};

static struct {
   pthread_mutex_t lock;
   struct list lists[BP_WORK_KINDS];
   struct bp_work *next_chunk; /* that no thread has taken */
   bool is_debugged;

   /* Hosts' threads wait for any change. */
   pthread_cond_t changed;
   unsigned sleeping_hosts;

   /* A worker without work waits for a call, so that one chunk stirs one worker. */
   pthread_cond_t called;
   unsigned uncalled_workers, sleeping_workers;

   /* Waiting threads spin on these, so each has a cache line. */
   _Alignas(64) atomic_uint changes;
   _Alignas(64) atomic_uint calls;

   _Alignas(64) unsigned users;
   size_t scratch_size;
   void *guest_scratch;
   bool has_guest; /* a waiting thread is working, with that scratch */

   struct worker workers[BP_MAX_THREADS];
   atomic_uint worker_count;
   atomic_bool started;
   bool stopping;
} queue = {
   .lock = PTHREAD_MUTEX_INITIALIZER,
   .changed = PTHREAD_COND_INITIALIZER,
   .called = PTHREAD_COND_INITIALIZER,
};

/* What a thread is working on. `work` is NULL between tasks. */
static _Thread_local struct {
   struct bp_work *work;
   enum bp_work_kind kind;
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

static bool
take_call(void)
{
   unsigned calls = queue.calls;
   while (calls && !atomic_compare_exchange_weak(&queue.calls, &calls, calls - 1))
      continue;
   return calls;
}

/* The lock is held for moments only, and its holder would pay for waking a thread that slept. */
static void
lock(void)
{
   for (int tries = 0; tries < 64; tries++) {
      if (!pthread_mutex_trylock(&queue.lock))
         return;
      bp_spin();
   }
   pthread_mutex_lock(&queue.lock);
}

static void
unlock(void)
{
   pthread_mutex_unlock(&queue.lock);
}

static void
run_task(unsigned task, void *scratch)
{
   if (queue.is_debugged)
      bp_debug_run_task(own.work, own.kind, task, scratch);
   else
      own.work->run(own.work, task, scratch);
}

/* The functions from here to stop_workers() are called with the lock held, and return with it.
 * But join_work() gives it up, and worker_main() takes it for itself. */

static void
announce_change(void)
{
   atomic_fetch_add(&queue.changes, 1);
   if (queue.sleeping_hosts)
      pthread_cond_broadcast(&queue.changed);
}

static void
await_change(uint64_t deadline)
{
   const unsigned seen = queue.changes;

   unlock();
   for (uint64_t end = bp_nanoseconds() + SPIN_NS; queue.changes == seen && bp_nanoseconds() < end;)
      bp_spin();
   lock();

   if (queue.changes != seen)
      return;

   queue.sleeping_hosts++;
   if (deadline == BP_FOREVER) {
      pthread_cond_wait(&queue.changed, &queue.lock);
   } else {
      struct timespec until = {(time_t)(deadline / 1000000000), (long)(deadline % 1000000000)};
      pthread_cond_clockwait(&queue.changed, &queue.lock, CLOCK_MONOTONIC, &until);
   }
   queue.sleeping_hosts--;
}

static void
call_workers(unsigned count)
{
   count = count < queue.uncalled_workers ? count : queue.uncalled_workers;
   if (!count)
      return;

   /* Those that still spin answer first. */
   queue.uncalled_workers -= count;
   queue.calls += count;
   if (!queue.uncalled_workers && queue.sleeping_workers) {
      pthread_cond_broadcast(&queue.called);
      return;
   }
   for (unsigned i = 0; i < count && queue.uncalled_workers + i < queue.sleeping_workers; i++)
      pthread_cond_signal(&queue.called);
}

static void
await_call(void)
{
   bool is_called;
   queue.uncalled_workers++;
   unlock();
   for (uint64_t end = bp_nanoseconds() + SPIN_NS;
        !(is_called = take_call()) && bp_nanoseconds() < end;)
      bp_spin();
   lock();

   queue.sleeping_workers++;
   while (!is_called && !take_call())
      pthread_cond_wait(&queue.called, &queue.lock);
   queue.sleeping_workers--;
}

static bool
is_reached(struct bp_goal goal)
{
   const struct bp_work *work = queue.lists[goal.kind].first;
   while (goal.alone && work && work->ticket < goal.ticket)
      work = work->next;
   return !work || work->ticket > goal.ticket;
}

static bool
is_ready(const struct bp_job *job)
{
   for (unsigned i = 0; i < job->need_count; i++) {
      if (!is_reached((struct bp_goal){BP_JOBS, job->needs[i], .alone = true}))
         return false;
   }
   return bp_queue_is_done(BP_CHUNKS, job->after[BP_CHUNKS]) &&
          bp_queue_is_done(BP_JOBS, job->after[BP_JOBS]);
}

/* The oldest job that a thread can join, up to a ticket. */
static struct bp_job *
find_job(uint64_t last)
{
   for (struct bp_work *work = queue.lists[BP_JOBS].first; work && work->ticket <= last;
        work = work->next) {
      struct bp_job *job = (struct bp_job *)work;
      if (job->share_count && !work->all_taken && !(job->serial && work->runners))
         return job;
   }
   return NULL;
}

/* Returns how many threads it has use for. */
static unsigned
begin_job(struct bp_job *job)
{
   if (job->begin)
      job->begin(job);

   const uint64_t count = job->task_count;
   const unsigned shares = job->serial || job->brief ? 1 : queue.worker_count + 1;
   for (unsigned i = 0; i < shares; i++)
      job->shares[i].tasks = count * i / shares | count * (i + 1) / shares << 32;
   job->share_count = shares;
   return shares > 1 && count ? count : 1;
}

static unsigned
begin_ready_jobs(void)
{
   unsigned threads = 0;
   for (struct bp_work *work = queue.lists[BP_JOBS].first; work; work = work->next) {
      struct bp_job *job = (struct bp_job *)work;
      if (!job->share_count && is_ready(job))
         threads += begin_job(job);
   }
   return threads;
}

/* Work may be gone as soon as its ticket is done, so that is stored last. */
static void
remove_work(struct list *list, const struct bp_work *work)
{
   struct bp_work *before = NULL, **link = &list->first;
   for (; *link != work; link = &before->next)
      before = *link;
   *link = work->next;
   if (list->last == work)
      list->last = before;
   list->done = list->first ? list->first->ticket - 1 : list->submitted;
}

static void
leave_work(void)
{
   struct bp_work *work = own.work;
   const bool is_guest = own.thread == 0, is_over = !--work->runners && work->all_taken;
   unsigned wanted = !work->all_taken;
   own.work = NULL;
   queue.has_guest &= !is_guest;
   if (is_over) {
      remove_work(&queue.lists[own.kind], work);
      wanted = begin_ready_jobs();
   }

   /* A worker goes on by itself, but a guest may have what it waited for. */
   call_workers(wanted - (wanted && !is_guest));
   if (is_over || is_guest)
      announce_change();
}

static void
join_work(struct bp_work *work, enum bp_work_kind kind, unsigned thread)
{
   work->runners++;
   own.work = work;
   own.kind = kind;
   own.thread = thread;
   queue.has_guest |= thread == 0;
   unlock();
}

/* Runs tasks until none is left, or the deadline has passed. */
static void
work_on_job(struct bp_job *job, unsigned thread, void *scratch, uint64_t deadline)
{
   const unsigned shares = job->share_count;
   bool stays = true;
   join_work(&job->base, BP_JOBS, thread);
   for (unsigned i = 0, task; i < shares; i++) {
      while (stays && take(&job->shares[(thread + i) % shares], i == 0, &task)) {
         run_task(task, scratch);
         stays = own.work && (deadline == BP_FOREVER || bp_nanoseconds() < deadline);
      }
   }
   lock();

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
   join_work(chunk, BP_CHUNKS, thread);
   run_task(0, scratch);
   lock();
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
   unlock();
   bp_signals_release();
   bp_signals_hold();
   lock();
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
work_until(struct bp_goal goal, uint64_t deadline)
{
   uint64_t signals_due = bp_nanoseconds() + SIGNAL_DELAY_NS;
   while (!is_reached(goal)) {
      const uint64_t now = bp_nanoseconds(),
                     until = signals_due < deadline ? signals_due : deadline;
      if (now >= deadline)
         return false;

      /* A task may outlast a deadline, so with one a guest only helps where it must. */
      const bool may_help = !queue.has_guest && (deadline == BP_FOREVER || !queue.worker_count);
      if (now >= signals_due) {
         take_signals();
         signals_due = bp_nanoseconds() + SIGNAL_DELAY_NS;
      } else if (!may_help || !work_as_guest(goal.kind == BP_JOBS ? goal.ticket : 0, until)) {
         await_change(until);
      }
   }
   return true;
}

static bool
wait_locked(struct bp_goal goal, uint64_t deadline)
{
   if (!bp_debug(BP_DEBUG_TRACE))
      return work_until(goal, deadline);

   bp_trace_wait_begin();
   const bool in_time = work_until(goal, deadline);
   bp_trace_wait_end(in_time ? goal : (struct bp_goal){0});
   return in_time;
}

static void *
worker_main(void *self)
{
   const struct worker *worker = self;
   lock();
   while (!queue.stopping) {
      if (!work(worker - queue.workers + 1, worker->scratch, UINT64_MAX, BP_FOREVER))
         await_call();
   }
   unlock();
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
         wait_locked((struct bp_goal){kind, queue.lists[kind].submitted}, BP_FOREVER);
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
   call_workers(count);
   announce_change();
   unlock();
   for (unsigned i = 0; i < count; i++)
      pthread_join(queue.workers[i].thread, NULL);
   lock();

   forget_workers(count);
   queue.stopping = false;
   announce_change();
}

static void
enter(void)
{
   bp_signals_hold();
   lock();

   /* Only the handler of a fault comes here from inside a task. That task is given up, or this
    * thread would wait for itself. */
   if (own.work)
      leave_work();
}

static void
leave(void)
{
   unlock();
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
   queue.sleeping_hosts = queue.sleeping_workers = queue.uncalled_workers = queue.calls = 0;
   pthread_cond_init(&queue.called, NULL);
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
   if (bp_debug(BP_DEBUG_TRACE))
      bp_trace_start();

   enter();
   if (!queue.users && !queue.guest_scratch) {
      queue.is_debugged = bp_debug(BP_DEBUG_TRACE | BP_DEBUG_DELAYS);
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
   bp_delay_at_random();

   enter();
   *ticket = work->ticket = ++list->submitted;
   *(list->first ? &list->last->next : &list->first) = work;
   list->last = work;
}

/* Has the work done by so many other threads, or by this one if it is to be or there are none. */
static void
hand_over_and_leave(const struct bp_work *work, enum bp_work_kind kind, unsigned threads,
                    bool runs_here)
{
   if (bp_debug(BP_DEBUG_TRACE))
      bp_trace_submission(work, kind, runs_here);
   if (!runs_here || queue.has_guest) {
      call_workers(threads);
      announce_change();
   }
   if (runs_here || !queue.worker_count)
      wait_locked((struct bp_goal){kind, work->ticket, .alone = kind == BP_JOBS}, BP_FOREVER);
   leave();
}

void
bp_queue_submit_chunk(struct bp_work *chunk, bool wait, uint64_t *ticket)
{
   enter_with(BP_CHUNKS, chunk, ticket);
   if (!queue.next_chunk)
      queue.next_chunk = chunk;
   if (!wait && !queue.started)
      start_workers();
   hand_over_and_leave(chunk, BP_CHUNKS, 1, wait);
}

void
bp_job_need(struct bp_job *job, uint64_t ticket)
{
   bool is_implied = ticket <= job->after[BP_JOBS];
   for (unsigned i = 0; i < job->need_count; i++)
      is_implied |= job->needs[i] == ticket;
   if (is_implied)
      return;
   if (job->need_count < BP_MAX_NEEDS) {
      job->needs[job->need_count++] = ticket;
      return;
   }

   /* The oldest is the least likely to hold the job up. */
   for (unsigned i = 0; i < BP_MAX_NEEDS; i++) {
      const uint64_t other = job->needs[i];
      job->needs[i] = other < ticket ? ticket : other;
      ticket = other < ticket ? other : ticket;
   }
   if (ticket > job->after[BP_JOBS])
      job->after[BP_JOBS] = ticket;
}

void
bp_queue_submit_job(struct bp_job *job, uint64_t *ticket)
{
   job->share_count = 0;
   enter_with(BP_JOBS, &job->base, ticket);
   assert(job->after[BP_JOBS] < *ticket &&
          job->after[BP_CHUNKS] <= queue.lists[BP_CHUNKS].submitted);

   const bool runs_here = job->brief && queue.lists[BP_JOBS].first == &job->base && is_ready(job);
   if (!runs_here && !queue.started)
      start_workers();
   hand_over_and_leave(&job->base, BP_JOBS, is_ready(job) ? begin_job(job) : 0, runs_here);
}

bool
bp_queue_is_done(enum bp_work_kind kind, uint64_t ticket)
{
   return queue.lists[kind].done >= ticket;
}

static bool
wait_for(struct bp_goal goal, uint64_t timeout_ns)
{
   if (bp_queue_is_done(goal.kind, goal.ticket) &&
       !(goal.ticket && queue.is_debugged && bp_debug(BP_DEBUG_TRACE) && bp_trace_needs_wait(goal)))
      return true;

   const uint64_t now = bp_nanoseconds();
   enter();
   const bool done = wait_locked(goal, timeout_ns > BP_FOREVER / 2 ? BP_FOREVER : now + timeout_ns);
   leave();
   return done;
}

bool
bp_queue_wait(enum bp_work_kind kind, uint64_t ticket, uint64_t timeout_ns)
{
   return wait_for((struct bp_goal){kind, ticket}, timeout_ns);
}

void
bp_queue_wait_for_job(uint64_t ticket)
{
   wait_for((struct bp_goal){BP_JOBS, ticket, .alone = true}, BP_FOREVER);
}

bool
bp_queue_is_hungry(void)
{
   return bp_queue_is_done(BP_JOBS, queue.lists[BP_JOBS].submitted) &&
          (queue.started ? queue.worker_count : bp_settings()->threads > 1);
}
