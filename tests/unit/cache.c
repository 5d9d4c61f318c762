/* SPDX-License-Identifier: MIT */

/* The cache of blend shaders: when it compiles, its bound, and its conduct towards the host.
 * Each test runs in a child, as the settings are read once. */
#include <errno.h>
#include <llvm-c/TargetMachine.h>
#include <malloc.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../common/machine.h"
#include "blend/bp_blend_cache.h"
#include "blend/bp_kernel.h"
#include "cases.h"
#include "host/bp_host.h"

/* Rows of WIDTH pixels that leave a key cold, make it hot and make it very hot. */
#define WIDTH 1024
#define COLD 2
#define HOT 256
#define VERY_HOT 1024

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED true
#else
#define SANITIZED false
#endif

/* The linker puts these wrappers round three functions, so that a test can stop a compile at a
 * known point or refuse a thread. */
static atomic_bool hold_llvm, inside_llvm, hold_result, lingers_with_result, refuse_threads;

__typeof__(LLVMTargetMachineEmitToMemoryBuffer) __real_LLVMTargetMachineEmitToMemoryBuffer;
__typeof__(bp_kernel_compile) __real_bp_kernel_compile;
__typeof__(pthread_create) __real_pthread_create;

LLVMBool
__wrap_LLVMTargetMachineEmitToMemoryBuffer(LLVMTargetMachineRef machine, LLVMModuleRef module,
                                           LLVMCodeGenFileType type, char **message,
                                           LLVMMemoryBufferRef *buffer)
{
   /* Once let go it lingers, so that what the test does next meets it here. */
   const bool held = hold_llvm;
   inside_llvm = true;
   while (hold_llvm)
      usleep(1000);
   if (held)
      usleep(200000);
   LLVMBool failed =
      __real_LLVMTargetMachineEmitToMemoryBuffer(machine, module, type, message, buffer);
   inside_llvm = false;
   return failed;
}

struct bp_code *
__wrap_bp_kernel_compile(const struct bp_key *key, enum bp_isa isa, enum bp_isa target)
{
   struct bp_code *code = __real_bp_kernel_compile(key, isa, target);
   while (hold_result)
      usleep(1000);
   if (lingers_with_result)
      usleep(200000);
   return code;
}

int
__wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                      void *arg)
{
   return refuse_threads ? EAGAIN : __real_pthread_create(thread, attributes, run, arg);
}

/* Distinct for each n below 150,000. */
static struct bp_key
nth_key(unsigned n)
{
   struct bp_state state = factor_state(nth_factor(2 + n % 16), nth_factor(2 + n / 16 % 16),
                                        BP_FACTOR_ONE, BP_FACTOR_SRC_ALPHA);
   struct bp_key key =
      bp_key_make(state, BP_SHAPE_RECT, BP_SOURCE_SOLID, NULL, layout_named("RGBA8"));
   key.src.shift[0] = n >> 8; /* unused for a solid source */
   key.src.shift[1] = n >> 16;
   return key;
}

static struct bp_blend_shader *
get(unsigned n)
{
   struct bp_key key = nth_key(n);
   struct bp_blend_shader *shader = bp_blend_shader_get(&key);
   require(shader);
   return shader;
}

/* Blends one row over and over, and checks it. */
static void
run(struct bp_blend_shader *shader, unsigned n, unsigned rows)
{
   static const float color[4] = {0.9f, 0.8f, 0.7f, 0.6f};
   uint32_t row[WIDTH], wanted[16];
   for (unsigned x = 0; x < WIDTH; x++)
      row[x] = wanted[x % 16] = 0x01020304 * (x % 16 + 1);

   struct bp_blend_args args = {(uint8_t *)row,    .src = color, .src1 = color,
                                .constant = color, WIDTH,        rows};
   bp_blend_shader_run(shader, &args);

   struct bp_key key = nth_key(n);
   args.dst = (uint8_t *)wanted;
   args.width = 16;
   bp_blend_evaluate(&key, &args);
   check(!memcmp(row + WIDTH - 16, wanted, sizeof(wanted)));
}

static void
use(unsigned n, unsigned rows)
{
   struct bp_blend_shader *shader = get(n);
   run(shader, n, rows);
   bp_blend_shader_unref(shader);
}

static void
never_compile(void)
{
   use(0, VERY_HOT);
   check(!bp_blend_stats().compiled && bp_blend_stats().evaluated_pixels == VERY_HOT * WIDTH);
}

static void
always_compile(void)
{
   struct bp_blend_shader *shader = get(0);
   check(bp_blend_stats().compiled == 1);
   check(get(0) == shader && get(1) != shader && bp_blend_stats().compiled == 2);
   run(shader, 0, 1);
   check(!bp_blend_stats().evaluated_pixels && bp_blend_stats().compiled_pixels == WIDTH);
   bp_blend_print_stats();
}

static unsigned
count_threads(void)
{
   char line[256];
   unsigned threads = 0;
   FILE *file = fopen("/proc/self/status", "r");
   require(file);
   while (fgets(line, sizeof(line), file))
      threads += strncmp(line, "Threads:", 8) ? 0 : strtoul(line + 8, NULL, 10);
   fclose(file);
   return threads;
}

static void
compile_when_hot(void)
{
   unsigned threads = count_threads();
   for (unsigned n = 10; n < 100; n++)
      use(n, COLD);
   use(0, HOT);
   check(!bp_blend_stats().compiled && count_threads() == threads);

   use(0, VERY_HOT);
   check(bp_blend_stats().compiled == 1 && bp_blend_stats().compiled_pixels == VERY_HOT * WIDTH);

   /* The call returns although its compile cannot. */
   hold_result = true;
   use(1, HOT);
   hold_result = false;
   while (bp_blend_stats().compiled < 2)
      usleep(1000);
   use(1, 1);
   check(bp_blend_stats().compiled_pixels == (VERY_HOT + 1) * WIDTH);
}

static void
compile_without_threads(void)
{
   use(0, VERY_HOT);
   refuse_threads = true;
   use(1, HOT);
   check(bp_blend_stats().compiled == 1);
   use(1, VERY_HOT);
   check(bp_blend_stats().compiled == 2);
}

static atomic_bool stop;

static void *
keep_using(void *unused)
{
   for (unsigned i = 0; !stop || i < 8; i++) {
      struct bp_blend_shader *shader = get(i % 4);
      for (unsigned n = 0; n < 4; n++)
         run(shader, i % 4, HOT);
      bp_blend_shader_unref(shader);
      usleep(20000);
   }
   return NULL;
}

static void
evict_while_running(void)
{
   struct bp_blend_shader *kept = get(5);
   run(kept, 5, VERY_HOT);

   pthread_t threads[3];
   for (unsigned i = 0; i < BP_COUNT(threads); i++)
      require(bp_thread_start(&threads[i], "test", keep_using, NULL));

   /* Four keys compile more often than that only if they are evicted meanwhile. */
   for (unsigned n = 0; n < 100000 || bp_blend_stats().compiled < 12; n++) {
      bp_blend_shader_unref(get(10 + n % 100000));
      struct bp_blend_stats stats = bp_blend_stats();
      check(stats.keys - stats.evicted <= BP_BLEND_CACHE_SIZE);
   }
   stop = true;
   for (unsigned i = 0; i < BP_COUNT(threads); i++)
      pthread_join(threads[i], NULL);

   uint64_t keys = bp_blend_stats().keys;
   check(get(5) == kept && bp_blend_stats().keys == keys);
   run(kept, 5, 1);
}

static size_t
address_space(void)
{
   char line[128];
   FILE *file = fopen("/proc/self/statm", "r");
   require(file && fgets(line, sizeof(line), file));
   fclose(file);
   return strtoul(line, NULL, 10) * getpagesize();
}

static size_t
memory_in_use(void)
{
   struct mallinfo2 heap = mallinfo2();
   return address_space() - heap.arena + heap.uordblks;
}

static void
stay_flat(void)
{
   size_t early = 0;
   for (unsigned n = 0; n < 100000; n++) {
      use(n, n % 1000 ? 0 : VERY_HOT);
      if (n == 20000)
         early = memory_in_use();
   }
   check(bp_blend_stats().keys == 100000 && bp_blend_stats().compiled == 100);

   /* The code of the 80 compiled since would take 320 KiB. */
   size_t late = memory_in_use();
   expect(late < early + (128 << 10), "%zu bytes grew to %zu", early, late);
}

static void
fail_allocations(void)
{
   struct bp_key key = nth_key(0);
   bp_alloc_fail_at(1);
   check(!bp_blend_shader_get(&key));

   struct bp_blend_shader *shader = get(0);
   bp_alloc_fail_at(1);
   run(shader, 0, VERY_HOT);
   run(shader, 0, VERY_HOT);
   check(bp_blend_stats().failed == 1 && !bp_blend_stats().compiled);
}

static void
run_out_of_address_space(void)
{
   struct bp_blend_shader *shader = get(0);
   size_t cap = address_space() + (256 << 10);
   require(!setrlimit(RLIMIT_AS, &(struct rlimit){cap, cap}));
   run(shader, 0, VERY_HOT);
   check(bp_blend_stats().failed == 1);
}

static void
start_held_compile(void)
{
   use(0, VERY_HOT);
   hold_llvm = true;
   use(1, HOT);
   while (!inside_llvm)
      usleep(1000);
}

static void
fork_while_compiling(void)
{
   start_held_compile();
   lingers_with_result = true;
   hold_llvm = false;

   pid_t child = fork();
   lingers_with_result = false;
   if (!child) {
      set_alarm(60);
      const bool has_result = !inside_llvm && bp_blend_stats().compiled == 2;
      use(1, VERY_HOT);
      use(2, VERY_HOT);
      _exit(!has_result || bp_blend_stats().compiled != 3);
   }

   int status;
   check(waitpid(child, &status, 0) == child && status == 0);
   use(1, VERY_HOT);
   check(bp_blend_stats().compiled == 2);
}

static void
after_our_exit_handlers(void)
{
   if (inside_llvm)
      _exit(1);
}

static void
exit_while_compiling(void)
{
   require(!atexit(after_our_exit_handlers));
   start_held_compile();
   for (unsigned n = 2; n < 6; n++)
      use(n, HOT);
   hold_llvm = false;
}

static void *
inspect_thread(void *unused)
{
   sigset_t blocked;
   pthread_sigmask(SIG_BLOCK, NULL, &blocked);
   check(sigismember(&blocked, SIGINT) && sigismember(&blocked, SIGUSR1));
   check(bp_float_state() == BP_FLOAT_STATE);
   return NULL;
}

static void
start_thread(void)
{
   const unsigned host = FLOAT_USUAL ^ FLOAT_ROUND_UP ^ FLOAT_NO_DENORMALS;
   pthread_t thread;
   bp_set_float_state(host);
   require(bp_thread_start(&thread, "test", inspect_thread, NULL));
   pthread_join(thread, NULL);

   sigset_t blocked;
   pthread_sigmask(SIG_BLOCK, NULL, &blocked);
   check(bp_float_state() == host && !sigismember(&blocked, SIGUSR1));
}

static void
break_an_invariant(void)
{
   int status;
   pid_t child = fork();
   if (!child) {
      close(STDERR_FILENO);
      prctl(PR_SET_DUMPABLE, 0);
      bp_signals_release();
      _exit(0);
   }
   require(waitpid(child, &status, 0) == child);
#ifdef NDEBUG
   check(status == 0);
#else
   check(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
#endif
}

static void
test(const char *name, const char *settings, void (*function)(void), unsigned lines)
{
   const char *output = in_child(settings, function);
   expect(count_lines(output) == lines, "it printed: %s", output);
   tap_report("%s", name);
}

static void
test_address_space(const char *name, void (*function)(void), unsigned lines)
{
   if (SANITIZED || is_emulated())
      tap_skip(name, "a sanitizer or an emulator owns the address space");
   else
      test(name, "BLENDPIPE_JIT=auto", function, lines);
}

int
main(void)
{
   const char *automatic = "BLENDPIPE_JIT=auto BLENDPIPE_DEBUG=stats";

   test("never compiles nothing", "BLENDPIPE_JIT=never BLENDPIPE_DEBUG=stats", never_compile, 0);
   test("always compiles before the first pixel, and once for equal keys",
        "BLENDPIPE_JIT=always BLENDPIPE_DEBUG=stats", always_compile, 2);
   test("auto leaves cold keys, compiles hot ones aside and waits for very hot ones", automatic,
        compile_when_hot, 0);
   test("without a thread the caller compiles", automatic, compile_without_threads, 0);
   test("the cache keeps its bound, and what is in use, while threads run shaders", automatic,
        evict_while_running, 0);
   test("a failed compile gives one line and the same pixels", automatic, fail_allocations, 1);
   test("a child forked during a compile has its code, and compiles more", automatic,
        fork_while_compiling, 0);
   test("exit waits for a compile", automatic, exit_while_compiling, 0);
   test("threads block signals and have our float state", NULL, start_thread, 0);
   test("a broken invariant aborts, unless NDEBUG is set", NULL, break_an_invariant, 0);
   test_address_space("memory is flat over 100,000 keys", stay_flat, 0);
   test_address_space("LLVM is not entered under a tight address-space cap",
                      run_out_of_address_space, 1);
   return tap_finish();
}
