/* SPDX-License-Identifier: MIT */

#include "harness.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../common/machine.h"
#include "cache_folder.h"

#define SHOWN_FAILURES 6
#define STATUS_SKIPPED 77
/* Ends a hang. No test comes near it. */
#define HANG_SECONDS (TEST_SANITIZED ? 900 : 180)

static struct test *tests, **last_link = &tests;
static _Atomic unsigned failures;
static char note[256];

void
test_register(struct test *test)
{
   *last_link = test;
   last_link = &test->next;
}

void
test_note(const char *format, ...)
{
   va_list args;
   va_start(args, format);
   vsnprintf(note, sizeof(note), format, args);
   va_end(args);
}

bool
test_check(bool condition, const char *file, int line, const char *format, ...)
{
   if (!condition && failures++ < SHOWN_FAILURES) {
      va_list args;
      va_start(args, format);
      printf("# %s:%d: %s%s", basename(file), line, note, *note ? ": " : "");
      vprintf(format, args);
      putchar('\n');
      va_end(args);
   }
   return condition;
}

void
test_skip(const char *reason)
{
   printf("# %s\n", reason);
   exit(failures ? EXIT_FAILURE : STATUS_SKIPPED);
}

void
test_start_context(enum gl_api api)
{
   gl_headless_start(api);
   gl_require_chosen_driver();
}

void
test_require_extension(const char *name)
{
   if (!gl_has_extension(name))
      gl_die("%s is not advertised", name);
}

/* Returns the exit status. Standard error goes to `error_fd`. */
static int
run_forked(const struct test *test, int error_fd)
{
   pid_t pid = fork();
   if (pid < 0)
      gl_die("cannot fork");
   if (!pid) {
      failures = 0;
      dup2(error_fd, STDERR_FILENO);
      set_alarm(HANG_SECONDS);
      if (test->wants_context)
         test_start_context(GL_API_COMPAT);
      test->run();
      if (test->wants_context) {
         expect_error(GL_NO_ERROR);
         gl_headless_stop();
      }
      if (failures > SHOWN_FAILURES)
         printf("# and %u more\n", failures - SHOWN_FAILURES);
      exit(failures ? EXIT_FAILURE : EXIT_SUCCESS);
   }

   int status = 0;
   waitpid(pid, &status, 0);
   if (WIFEXITED(status))
      return WEXITSTATUS(status);
   printf("# %s\n", WTERMSIG(status) == SIGALRM ? "It hung" : strsignal(WTERMSIG(status)));
   return EXIT_FAILURE;
}

struct child
test_in_child(void (*run)(void))
{
   struct child child = {0};
   int fd = memfd_create("stderr", 0);
   if (fd < 0)
      gl_die("cannot make a file for a child's messages");

   child.passed = run_forked(&(struct test){.run = run}, fd) == EXIT_SUCCESS;
   if (pread(fd, child.said, sizeof(child.said) - 1, 0) < 0)
      gl_die("cannot read a child's messages");
   close(fd);
   expect(child.passed, "a child failed\n%s", child.said);
   return child;
}

/* The driver would lower the cap, and the run would pass for code it never executed. */
static bool
cpu_lacks_chosen_isa(void)
{
   const char *isa = getenv("BLENDPIPE_ISA");
   const unsigned bits = !isa ? 0 : !strcmp(isa, "avx512") ? 512 : !strcmp(isa, "avx2") ? 256 : 0;
   return bits > widest_vector_bits();
}

static bool
is_selected(const struct test *test, char **words)
{
   bool selected = !*words;
   for (; *words; words++)
      selected |= strstr(test->name, *words) != NULL;
   return selected;
}

int
main(int argc, char **argv)
{
   unsigned count = 0, failed = 0;
   setvbuf(stdout, NULL, _IOLBF, 0);
   if (cpu_lacks_chosen_isa()) {
      printf("1..0 # SKIP this CPU has no %s\n", getenv("BLENDPIPE_ISA"));
      return EXIT_SUCCESS;
   }

   for (const struct test *test = tests; test; test = test->next) {
      if (!is_selected(test, argv + 1))
         continue;
      cache_folder_create();
      int status = run_forked(test, STDERR_FILENO);
      cache_folder_remove();
      bool bad = status != EXIT_SUCCESS && status != STATUS_SKIPPED;
      printf("%s %u - %s%s\n", bad ? "not ok" : "ok", ++count, test->name,
             status == STATUS_SKIPPED ? " # SKIP" : "");
      failed += bad;
   }
   if (!count)
      gl_die("no test has such a name");
   printf("1..%u\n", count);
   return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
