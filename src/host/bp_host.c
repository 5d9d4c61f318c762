/* SPDX-License-Identifier: MIT */

/* Allocations, threads, signals and messages in a host's process. */

#include "host/bp_host.h"

#include <assert.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "host/bp_settings.h"

static atomic_uint allocations_until_failure;

unsigned
bp_alloc_fail_at(unsigned nth)
{
   return atomic_exchange(&allocations_until_failure, nth);
}

static bool
count_down_to_failure(void)
{
   unsigned left = atomic_load_explicit(&allocations_until_failure, memory_order_relaxed);
   while (left && !atomic_compare_exchange_weak(&allocations_until_failure, &left, left - 1))
      continue;
   return left == 1;
}

static bool
count_up_to_failure(void)
{
   static atomic_uint allocations;
   unsigned nth = bp_settings()->fail_alloc;
   if (!nth || atomic_fetch_add(&allocations, 1) != nth - 1)
      return false;
   bp_log("failing allocation %u", nth);
   return true;
}

void *
bp_alloc(size_t size)
{
   void *memory;
   if (count_down_to_failure() || count_up_to_failure() ||
       posix_memalign(&memory, 64, size ? size : 1))
      return NULL;
   return memory;
}

void *
bp_zalloc(size_t size)
{
   void *memory = bp_alloc(size);
   return memory ? memset(memory, 0, size) : NULL;
}

static sigset_t
all_signals_but_faults(void)
{
   static const int faults[] = {SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};
   sigset_t signals;
   sigfillset(&signals);
   for (size_t i = 0; i < BP_COUNT(faults); i++)
      sigdelset(&signals, faults[i]);
   return signals;
}

static _Thread_local struct {
   unsigned depth;
   sigset_t host_mask;
} held;

void
bp_signals_hold(void)
{
   if (!held.depth) {
      const sigset_t signals = all_signals_but_faults();
      pthread_sigmask(SIG_BLOCK, &signals, &held.host_mask);
   }
   held.depth++;
}

void
bp_signals_release(void)
{
   assert(held.depth);
   if (!--held.depth)
      pthread_sigmask(SIG_SETMASK, &held.host_mask, NULL);
}

/* sched_getaffinity() fails if the kernel's mask is larger. */
struct cpus {
   cpu_set_t sets[8];
};

static struct cpus remembered_cpus;
static atomic_bool has_remembered_cpus;

void
bp_remember_cpus(void)
{
   has_remembered_cpus = !sched_getaffinity(0, sizeof(struct cpus), remembered_cpus.sets);
}

/* Sandboxes often forbid setting the affinity, so it is only set where it differs. */
static void
give_remembered_cpus(pthread_t thread)
{
   struct cpus now;
   if (has_remembered_cpus && !sched_getaffinity(0, sizeof(now), now.sets) &&
       !CPU_EQUAL_S(sizeof(now), now.sets, remembered_cpus.sets))
      pthread_setaffinity_np(thread, sizeof(now), remembered_cpus.sets);
}

bool
bp_thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *arg)
{
   /* A thread inherits both, so there is no moment at which it runs with the host's. */
   const sigset_t signals = all_signals_but_faults();
   sigset_t host_signals;
   pthread_sigmask(SIG_SETMASK, &signals, &host_signals);
   unsigned host_float_state = bp_float_state_enter();

   bool started = pthread_create(thread, NULL, run, arg) == 0;

   bp_float_state_leave(host_float_state);
   pthread_sigmask(SIG_SETMASK, &host_signals, NULL);
   if (started) {
      pthread_setname_np(*thread, name);
      give_remembered_cpus(*thread);
   }
   return started;
}

/* atexit() means the same, but a library that wraps it, such as TSan, forgets who called. */
bool
bp_at_unload(void (*function)(void *unused))
{
   extern int __cxa_atexit(void (*)(void *), void *, void *);
   extern void *__dso_handle __attribute__((visibility("hidden")));
   return !__cxa_atexit(function, NULL, &__dso_handle);
}

void
bp_log(const char *format, ...)
{
   char line[1024];
   va_list args;
   va_start(args, format);
   vsnprintf(line, sizeof(line), format, args);
   va_end(args);
   fprintf(stderr, "blendpipe: %s\n", line);
}

uint64_t
bp_nanoseconds(void)
{
   struct timespec now;
   clock_gettime(CLOCK_MONOTONIC, &now);
   return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}
