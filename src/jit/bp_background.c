/* SPDX-License-Identifier: MIT */

/* The queue of errands, and its thread. */

#include "jit/bp_background.h"

#include <assert.h>

#include "host/bp_host.h"
#include "jit/bp_llvm.h"

static struct {
   pthread_mutex_t lock;
   pthread_cond_t changed;
   struct bp_errand *queue;
   unsigned running, forks;
   pthread_t thread;
   bool has_thread, is_closed;
} background = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

/* The functions from here to serve() are called, and return, with the lock held. */

static void
await_change(void)
{
   pthread_cond_wait(&background.changed, &background.lock);
}

static void
unqueue(struct bp_errand *errand)
{
   if (errand->state != BP_ERRAND_QUEUED)
      return;

   struct bp_errand **link = &background.queue;
   while (*link != errand)
      link = &(*link)->next;
   *link = errand->next;
   errand->state = BP_ERRAND_NEW;
}

static void
run(struct bp_errand *errand)
{
   unqueue(errand);
   assert(errand->state == BP_ERRAND_NEW);
   errand->state = BP_ERRAND_RUNNING;
   background.running++;

   pthread_mutex_unlock(&background.lock);
   const bool is_over = errand->run(errand);
   pthread_mutex_lock(&background.lock);

   errand->state = is_over ? BP_ERRAND_OVER : BP_ERRAND_NEW;
   background.running--;
   pthread_cond_broadcast(&background.changed);
}

static void *
serve(void *unused)
{
   pthread_mutex_lock(&background.lock);
   while (!background.is_closed) {
      if (background.queue && !background.forks)
         run(background.queue);
      else
         await_change();
   }
   pthread_mutex_unlock(&background.lock);
   return NULL;
}

bool
bp_errand_urge(struct bp_errand *errand)
{
   const bool may_start = bp_llvm_is_warm();

   pthread_mutex_lock(&background.lock);
   if (!background.has_thread && !background.is_closed && may_start)
      background.has_thread = bp_thread_start(&background.thread, "blendpipe-jit", serve, NULL);

   const bool is_served = background.has_thread;
   unqueue(errand);
   if (is_served && errand->state == BP_ERRAND_NEW) {
      errand->state = BP_ERRAND_QUEUED;
      errand->next = background.queue;
      background.queue = errand;
      pthread_cond_broadcast(&background.changed);
   }
   pthread_mutex_unlock(&background.lock);
   return is_served;
}

void
bp_errand_finish(struct bp_errand *errand)
{
   pthread_mutex_lock(&background.lock);
   while (errand->state == BP_ERRAND_RUNNING || background.forks)
      await_change();
   if (errand->state != BP_ERRAND_OVER)
      run(errand);
   pthread_mutex_unlock(&background.lock);
}

void
bp_errand_cancel(struct bp_errand *errand)
{
   pthread_mutex_lock(&background.lock);
   unqueue(errand);
   while (errand->state == BP_ERRAND_RUNNING)
      await_change();
   pthread_mutex_unlock(&background.lock);
}

/* At exit or dlclose. */
BP_AFTER_UNLOAD_HANDLERS static void
close_background(void)
{
   pthread_mutex_lock(&background.lock);
   const bool had_thread = background.has_thread;
   background.is_closed = true;
   background.has_thread = false;
   pthread_cond_broadcast(&background.changed);
   pthread_mutex_unlock(&background.lock);

   if (had_thread)
      pthread_join(background.thread, NULL);
}

/* A child could never see the end of an errand that another thread was running. */
static void
before_fork(void)
{
   pthread_mutex_lock(&background.lock);
   background.forks++;
   while (background.running)
      await_change();
}

static void
after_fork_in_parent(void)
{
   background.forks--;
   pthread_cond_broadcast(&background.changed);
   pthread_mutex_unlock(&background.lock);
}

static void
after_fork_in_child(void)
{
   background.has_thread = false;
   background.forks = 0;
   pthread_cond_init(&background.changed, NULL);
   pthread_mutex_unlock(&background.lock);
}

__attribute__((constructor(BP_FORK_ORDER_ERRANDS))) static void
watch_forks(void)
{
   pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}
