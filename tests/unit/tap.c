/* SPDX-License-Identifier: MIT */

#include "tap.h"

#include "../common/machine.h"
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHOWN_FAILURES 5

/* Not a measure of speed: it only turns a child that hangs into one that fails. */
#define HANG_SECONDS 600

static atomic_uint failures;
static unsigned tests, failed_tests;

static unsigned long
seed(void)
{
   const char *text = getenv("BP_TEST_SEED");
   return text ? strtoul(text, NULL, 0) : 1;
}

void
tap_fail(const char *file, int line, const char *format, ...)
{
   if (failures++ < SHOWN_FAILURES) {
      va_list args;
      va_start(args, format);
      printf("# %s:%d, with BP_TEST_SEED=%lu: ", file, line, seed());
      vprintf(format, args);
      printf("\n");
      fflush(stdout);
      va_end(args);
   }
}

void
tap_report(const char *format, ...)
{
   va_list args;
   va_start(args, format);
   printf("%s %u - ", failures ? "not ok" : "ok", ++tests);
   vprintf(format, args);
   printf("\n");
   fflush(stdout);
   va_end(args);
   failed_tests += failures != 0;
   failures = 0;
}

void
tap_skip(const char *name, const char *reason)
{
   tap_report("%s # SKIP %s", name, reason);
}

int
tap_finish(void)
{
   printf("1..%u\n", tests);
   return failed_tests || failures;
}

void
tap_bail_out(const char *reason)
{
   printf("Bail out! Not true: %s\n", reason);
   fflush(stdout);
   _exit(1);
}

/* A 64-bit linear congruential generator, whose high half is good enough. */
uint32_t
random_bits(void)
{
   static _Thread_local uint64_t state;
   if (!state)
      state = seed() * UINT64_C(0x9e3779b97f4a7c15) + 1;
   state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
   return state >> 32;
}

void
random_fill(void *memory, size_t size)
{
   for (size_t i = 0; i < size; i++)
      ((uint8_t *)memory)[i] = random_bits() >> 24;
}

struct guarded
guarded_alloc(size_t size, bool guard_at_end)
{
   const size_t page = getpagesize(), usable = (size + page - 1) / page * page;
   struct guarded memory = {.size = size, .mapped = usable + page + page};

   memory.mapping = mmap(NULL, memory.mapped, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
   require(memory.mapping != MAP_FAILED);
   require(!usable || !mprotect(memory.mapping + page, usable, PROT_READ | PROT_WRITE));
   memory.bytes = memory.mapping + page + (guard_at_end ? usable - size : 0);
   return memory;
}

void
guarded_free(struct guarded *memory)
{
   munmap(memory->mapping, memory->mapped);
}

const char *
in_child(const char *settings, void (*function)(void))
{
   static char output[1 << 16];
   int file = memfd_create("stderr", 0), status;
   require(file >= 0);

   fflush(stdout);
   pid_t child = fork();
   require(child >= 0);
   if (!child) {
      set_alarm(HANG_SECONDS);
      dup2(file, STDERR_FILENO);
      static char copy[256];
      snprintf(copy, sizeof(copy), "%s", settings ? settings : "");
      for (char *setting = strtok(copy, " "); setting; setting = strtok(NULL, " "))
         putenv(setting);
      failures = 0;
      function();
      exit(failures != 0);
   }

   require(waitpid(child, &status, 0) == child);
   ssize_t length = pread(file, output, sizeof(output) - 1, 0);
   output[length > 0 ? length : 0] = '\0';
   close(file);
   expect(status == 0, "the child ended with the status %#x", status);
   if (status)
      fputs(output, stderr);
   return output;
}

unsigned
count_lines(const char *text)
{
   unsigned lines = 0;
   for (; (text = strchr(text, '\n')); text++)
      lines++;
   return lines;
}
