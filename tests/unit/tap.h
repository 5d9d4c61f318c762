/* SPDX-License-Identifier: MIT */

/* What every unit test needs: TAP output, seeded random numbers, guarded memory and children. */
#ifndef TAP_H
#define TAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))

/* A test is the expectations since the last report. The first few that fail are printed. */
#define expect(condition, ...) ((condition) ? (void)0 : tap_fail(__FILE__, __LINE__, __VA_ARGS__))
#define check(condition) expect(condition, "%s", #condition)
void tap_fail(const char *file, int line, const char *format, ...) PRINTF_LIKE(3);
void tap_report(const char *format, ...) PRINTF_LIKE(1);
void tap_skip(const char *name, const char *reason);

/* Prints the plan, and returns the exit status. */
int tap_finish(void);

/* Ends the whole program if something that the tests rest on is false. */
#define require(condition) ((condition) ? (void)0 : tap_bail_out(#condition))
_Noreturn void tap_bail_out(const char *reason);

/* Each thread has a sequence of its own, seeded by BP_TEST_SEED or else by 1. */
uint32_t random_bits(void);
void random_fill(void *memory, size_t size);

static inline unsigned
random_below(unsigned limit)
{
   return random_bits() % limit;
}

/* Memory that ends, or begins, at a page that may not be touched. */
struct guarded {
   uint8_t *bytes;
   size_t size;
   uint8_t *mapping;
   size_t mapped;
};

struct guarded guarded_alloc(size_t size, bool guard_at_end);
void guarded_free(struct guarded *memory);

/* Runs a function in a child process that then calls exit(), and expects all of its expectations
 * to hold. `settings` is "NAME=value ..." or NULL. Returns what the child wrote to stderr. */
const char *in_child(const char *settings, void (*function)(void));

unsigned count_lines(const char *text);

#endif
