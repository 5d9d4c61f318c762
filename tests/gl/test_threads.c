/* SPDX-License-Identifier: MIT */

/* The driver's threads, as the host sees them. */

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "process.h"

static void
skip_under_thread_sanitizer(void)
{
#ifdef __SANITIZE_THREAD__
   test_skip("TSan has a thread of its own, and allows none in the child of a threaded process");
#endif
}

static void
start(const char *threads, const char *jit)
{
   setenv("BLENDPIPE_THREADS", threads, 1);
   setenv("BLENDPIPE_JIT", jit, 1);
   test_start_context(GL_API_COMPAT);
}

PROCESS_TEST(threads_start_on_first_use)
{
   skip_under_thread_sanitizer();
   start("5", "never");
   expect(process_threads().count == 0, "%d threads before any work", process_threads().count);
   expect_pattern();
   expect(process_threads().count == 4, "%d workers beside the caller", process_threads().count);
}

/* Enough pixels to make a blend state hot, so that the compiling thread starts too. */
static void
draw_until_hot(void)
{
   gl_target_create(GL_RGBA8, PATTERN_SIZE, PATTERN_SIZE, 0);
   for (int i = 0; i < 8; i++) {
      pattern_draw();
      glFlush();
   }
}

static void
wait_until_idle(void)
{
   struct threads before, after = process_threads();
   do {
      before = after;
      usleep(200000);
      after = process_threads();
   } while (before.running || after.running || after.switches != before.switches);
}

PROCESS_TEST(threads_block_all_signals_but_faults)
{
   static const int signals[] = {SIGINT, SIGTERM, SIGALRM, SIGCHLD, SIGUSR1, SIGPIPE, SIGWINCH};
   static const int faults[] = {SIGSEGV, SIGSYS, SIGBUS, SIGFPE, SIGILL, SIGTRAP};
   sigset_t own;

   skip_under_thread_sanitizer();
   start("3", "auto");
   draw_until_hot();
   glFinish();
   /* The C library blocks everything in a thread that has not begun to run. */
   wait_until_idle();

   struct threads threads = process_threads();
   expect(threads.count >= 2, "only %d threads", threads.count);
   sigprocmask(SIG_BLOCK, NULL, &own);
   for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
      expect(threads.blocked_by_all >> (signals[i] - 1) & 1, "a thread takes signal %d",
             signals[i]);
      expect(!sigismember(&own, signals[i]), "the caller is left with %d blocked", signals[i]);
   }
   for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
      expect(!(threads.blocked_by_any >> (faults[i] - 1) & 1), "a thread blocks %d", faults[i]);
}

/* Threads that spin or poll never pass wait_until_idle(), and the test ends as hung. */
PROCESS_TEST(idle_threads_sleep)
{
   skip_under_thread_sanitizer();
   start("4", "auto");
   draw_until_hot();
   expect(pattern_is_right(), "the pattern is wrong");
   expect(process_threads().count >= 3, "no workers");
   wait_until_idle();
}

static int allowed_cpus;

static void
draw_on_allowed_cpus(void)
{
   cpu_set_t cpus;
   sched_getaffinity(0, sizeof(cpus), &cpus);
   for (int cpu = 0; CPU_COUNT(&cpus) > allowed_cpus; cpu++)
      CPU_CLR(cpu, &cpus);
   sched_setaffinity(0, sizeof(cpus), &cpus);

   start("", "never");
   expect_pattern();
   /* A cgroup's quota may lower the count further. */
   expect(process_threads().count < allowed_cpus, "%d workers for %d CPUs", process_threads().count,
          allowed_cpus);
}

PROCESS_TEST(thread_count_follows_the_affinity_mask)
{
   skip_under_thread_sanitizer();
   for (allowed_cpus = 1; allowed_cpus <= 2; allowed_cpus++)
      test_in_child(draw_on_allowed_cpus);
}

PROCESS_TEST(threads_keep_their_cpus_when_the_caller_pins_itself)
{
   cpu_set_t all, one;
   skip_under_thread_sanitizer();
   sched_getaffinity(0, sizeof(all), &all);
   if (CPU_COUNT(&all) < 2)
      test_skip("there is only one CPU");

   start("3", "auto");
   CPU_ZERO(&one);
   CPU_SET(sched_getcpu(), &one);
   sched_setaffinity(0, sizeof(one), &one);
   draw_until_hot();
   glFinish();

   struct threads threads = process_threads();
   expect(threads.count >= 2 && threads.fewest_cpus == CPU_COUNT(&all),
          "one of %d threads has %d CPUs", threads.count, threads.fewest_cpus);
   sched_getaffinity(0, sizeof(all), &all);
   expect(CPU_EQUAL(&all, &one), "the caller is no longer pinned");
}

/* A resource limit would not bind root. Refusing clone3 makes the C library fall back to clone. */
static void
refuse_new_threads(void)
{
   struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone3, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[0])),
      BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, CLONE_THREAD, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EAGAIN),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
   };
   struct sock_fprog program = {ARRAY_SIZE(filter), filter};
   if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
       prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
      test_skip("this kernel has no seccomp filters");
}

PROCESS_TEST(without_threads_the_caller_draws)
{
   skip_under_thread_sanitizer();
   refuse_new_threads();
   start("4", "auto");
   draw_until_hot();
   expect(pattern_is_right(), "the pattern is wrong");
   expect(process_threads().count == 0, "the filter let a thread through");
   gl_headless_stop();
}

/* Each call links a new program, which Mesa writes to the shader cache on a thread. */
static void
link_a_program(void)
{
   static int calls;
   char fragment[64];
   snprintf(fragment, sizeof(fragment), "void main() { gl_FragColor = vec4(%d); }", calls++);
   gl_program_create("void main() { gl_Position = gl_Vertex; }", fragment);
   glUseProgram(0);
}

static void
draw_and_stop(void)
{
   link_a_program();
   expect_pattern();
   gl_headless_stop();
}

PROCESS_TEST(a_child_forked_before_the_first_draw_draws)
{
   start("3", "auto");
   test_in_child(expect_pattern);
   test_in_child(gl_headless_stop);
   link_a_program();
   test_in_child(draw_and_stop);
   expect_pattern();
}

static void
just_exit(void)
{
}

static void
become_true(void)
{
   execlp("true", "true", NULL);
   gl_die("cannot run true");
}

PROCESS_TEST(a_child_forked_during_work_exits_or_execs)
{
   skip_under_thread_sanitizer();
   start("3", "auto");
   for (int i = 0; i < 6; i++) {
      /* Unfinished in the child, this would never be done, and its exit would wait for it. */
      draw_until_hot();
      for (int layer = 0; layer < 2000; layer++)
         glRecti(-1, -1, 1, 1);
      glFlush();
      pattern_draw();
      glFlush();
      /* What only the lost threads pointed to would count as a leak at exit. */
      test_in_child(i % 2 || TEST_SANITIZED ? become_true : just_exit);
      expect(pattern_is_right(), "the pattern is wrong after a fork");
   }
}
