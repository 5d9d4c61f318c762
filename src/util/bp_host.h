/* SPDX-License-Identifier: MIT */

/* What a guest in another program's process needs: memory, threads and floating-point state. */
#ifndef BP_HOST_H
#define BP_HOST_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <xmmintrin.h>

/* All of our allocations. They are 64-byte aligned, NULL on failure, and released by free(). */
void *bp_alloc(size_t size);
void *bp_zalloc(size_t size);

/* Starts a joinable thread that has every signal blocked and our floating-point state. */
bool bp_thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *arg);

/* Prints "blendpipe: ...\n" to stderr. */
void bp_log(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Round to nearest, exceptions masked, denormals kept. */
#define BP_MXCSR 0x1f80

/* Brackets any arithmetic done on a host's thread. */
static inline unsigned
bp_float_state_enter(void)
{
   unsigned host = _mm_getcsr();
   _mm_setcsr(BP_MXCSR);
   __asm__ volatile("" ::: "memory");
   return host;
}

static inline void
bp_float_state_leave(unsigned host)
{
   __asm__ volatile("" ::: "memory");
   _mm_setcsr(host);
}

#endif
