/* SPDX-License-Identifier: MIT */

/* What a guest in another program's process needs: memory, threads and floating-point state. */
#ifndef BP_HOST_H
#define BP_HOST_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "arch/bp_arch.h"

#define BP_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define BP_CONTAINER(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))

/* All of our allocations. They are 64-byte aligned, NULL on failure, and released by free(). */
void *bp_alloc(size_t size);
void *bp_zalloc(size_t size);

/* Fault injection: the nth allocation from now fails, or none if n is 0. Returns what was left of
 * the previous count, which is 0 once that allocation has failed. */
unsigned bp_alloc_fail_at(unsigned nth);

/* Notes the CPUs that the calling thread may use. Our threads get these, even if the thread that
 * starts them has pinned itself since. */
void bp_remember_cpus(void);

/* Starts a joinable thread that has our floating-point state, and takes no signal but a fault's. */
bool bp_thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *arg);

/* Brackets code that a host's signal handler must not interrupt, because it may call us again.
 * Brackets nest. The signals of faults are never held: the kernel would kill the process. */
void bp_signals_hold(void);
void bp_signals_release(void);

/* Has a function called at exit, or when the library that holds this code is unloaded. */
bool bp_at_unload(void (*function)(void *unused));

/* Marks a function that runs after all of those. */
#define BP_AFTER_UNLOAD_HANDLERS __attribute__((destructor(101)))

/* Prints "blendpipe: ...\n" to stderr. */
void bp_log(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A monotonic clock. */
uint64_t bp_nanoseconds(void);

/* Brackets any arithmetic done on a host's thread. */
static inline unsigned
bp_float_state_enter(void)
{
   unsigned host = bp_float_state();
   bp_set_float_state(BP_FLOAT_STATE);
   __asm__ volatile("" ::: "memory");
   return host;
}

static inline void
bp_float_state_leave(unsigned host)
{
   __asm__ volatile("" ::: "memory");
   bp_set_float_state(host);
}

#endif
