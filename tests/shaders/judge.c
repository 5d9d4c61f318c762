/* SPDX-License-Identifier: MIT */

/* Runs a shader on several drivers, each in a lasting process of its own, and compares them. */

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../common/machine.h"
#include "shaders.h"

/* Ends a hang. A shader takes a fraction of a second. */
#define HANG_SECONDS 60

struct request {
   unsigned stage;
   uint64_t seed;
   size_t length; /* of the source, which follows */
};

struct witness {
   const char *name, *driver;
   const char *settings[3][2];
   pid_t pid;
   int socket;
   bool asked; /* about the latest shader */
   struct result result;
};

static struct witness fast = {"blendpipe", "blendpipe", {{"BLENDPIPE_JIT", "always"}}};
static struct witness general = {
   "nofast", "blendpipe", {{"BLENDPIPE_DEBUG", "nofast"}, {"BLENDPIPE_JIT", "auto"}}};
static struct witness llvmpipe = {
   "llvmpipe", "llvmpipe", {{"GALLIVM_PERF", "nopt"}, {"LP_NUM_THREADS", "0"}}};
/* It interprets every stage, so it shares no code generator with the others. */
static struct witness softpipe = {"softpipe", "softpipe", {{"DRAW_USE_LLVM", "false"}}};
static struct witness *const witnesses[] = {&fast, &general, &llvmpipe, &softpipe};

static bool
is_ours(const struct witness *w)
{
   return w == &fast || w == &general;
}

static bool
put(int socket, const void *bytes, size_t size)
{
   return send(socket, bytes, size, MSG_NOSIGNAL) == (ssize_t)size;
}

static bool
get(int socket, void *bytes, size_t size)
{
   for (ssize_t got; size; size -= got, bytes = (char *)bytes + got) {
      if ((got = recv(socket, bytes, size, 0)) <= 0)
         return false;
   }
   return true;
}

static _Noreturn void
serve(struct witness *w, int socket)
{
   setenv("MESA_LOADER_DRIVER_OVERRIDE", w->driver, 1);
   setenv("GALLIUM_DRIVER", w->driver, 1);
   setenv("MESA_SHADER_CACHE_DISABLE", "true", 1);
   /* In a build with asserts, it is enough that one process validates the same NIR. */
   if (w != &fast)
      setenv("NIR_DEBUG", "novalidate", 1);
   for (size_t i = 0; i < ARRAY_SIZE(w->settings) && w->settings[i][0]; i++)
      setenv(w->settings[i][0], w->settings[i][1], 1);
   gl_headless_start(GL_API_CORE);
   gl_require_chosen_driver();
   stages_start();
   /* The last words of another driver would read as a fault of ours. */
   if (!is_ours(w) && !freopen("/dev/null", "w", stderr))
      gl_die("cannot open /dev/null");

   for (struct request request; get(socket, &request, sizeof(request));) {
      char *source = gl_alloc(request.length + 1);
      if (get(socket, source, request.length)) {
         set_alarm(HANG_SECONDS);
         stages_run(&(struct shader){&stages[request.stage], request.seed, source}, &w->result);
         alarm(0);
         put(socket, &w->result, sizeof(w->result));
      }
      free(source);
   }

   /* What the other drivers leak is not for a sanitizer to report. */
   if (!is_ours(w))
      _exit(EXIT_SUCCESS);
   set_alarm(HANG_SECONDS);
   gl_headless_stop();
   exit(EXIT_SUCCESS);
}

static void
start(struct witness *w)
{
   int sockets[2];
   fflush(stdout);
   if (socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) || (w->pid = fork()) < 0)
      gl_die("cannot start a process");
   close(sockets[!!w->pid]);
   w->socket = sockets[0];
   if (!w->pid)
      serve(w, sockets[1]);
}

/* Returns its status. */
static int
stop(struct witness *w)
{
   int status = 0;
   /* Younger processes have a copy of the socket, so to close it would not end the stream. */
   shutdown(w->socket, SHUT_WR);
   waitpid(w->pid, &status, 0);
   close(w->socket);
   w->pid = 0;
   return status;
}

static enum outcome
ask(struct witness *w, const struct shader *shader)
{
   const struct request request = {shader->stage - stages, shader->seed, strlen(shader->source)};
   if (!w->pid)
      start(w);
   w->asked = true;
   if (!put(w->socket, &request, sizeof(request)) ||
       !put(w->socket, shader->source, request.length) ||
       !get(w->socket, &w->result, sizeof(w->result))) {
      const int status = stop(w);
      w->result = (struct result){OUTCOME_DIED};
      snprintf(w->result.message, sizeof(w->result.message), "%s",
               !WIFSIGNALED(status)          ? "its process exited"
               : WTERMSIG(status) == SIGALRM ? "it hung"
                                             : strsignal(WTERMSIG(status)));
   }
   return w->result.outcome;
}

/* The first word, counted through all draws, in which a witness that drew differs from ours, or
 * -1. No fast path may change a bit. */
static int
first_difference(const struct stage *stage, const struct witness *w)
{
   for (int i = 0; i < DRAW_COUNT * RESULT_WORDS; i++) {
      const int draw = i / RESULT_WORDS, index = i % RESULT_WORDS;
      const uint32_t ours = fast.result.words[draw][index], theirs = w->result.words[draw][index];
      if (ours != theirs && (is_ours(w) || !stage->is_near(index, ours, theirs)))
         return i;
   }
   return -1;
}

static bool
agrees(const struct stage *stage, const struct witness *w)
{
   return w->result.outcome == OUTCOME_DRAWN && first_difference(stage, w) < 0;
}

enum verdict
judge(const struct shader *shader)
{
   for (size_t i = 0; i < ARRAY_SIZE(witnesses); i++)
      witnesses[i]->asked = false;

   if (ask(&fast, shader) == OUTCOME_REJECTED && ask(&llvmpipe, shader) == OUTCOME_REJECTED)
      return VERDICT_INVALID;
   if (fast.result.outcome != OUTCOME_DRAWN)
      return VERDICT_NOT_DRAWN;
   if (shader->stage->has_fast_paths) {
      if (ask(&general, shader) != OUTCOME_DRAWN)
         return VERDICT_NOT_DRAWN;
      if (!agrees(shader->stage, &general))
         return VERDICT_PATHS_DIFFER;
   }

   ask(&llvmpipe, shader);
   if (agrees(shader->stage, &llvmpipe))
      return VERDICT_AGREED;
   ask(&softpipe, shader);
   return agrees(shader->stage, &softpipe) ? VERDICT_LLVMPIPE_OUTVOTED : VERDICT_WRONG;
}

void
judge_explain(const struct shader *shader)
{
   int draw = 0;
   for (size_t i = 0; i < ARRAY_SIZE(witnesses); i++) {
      struct witness *w = witnesses[i];
      if (!w->asked)
         ask(w, shader);
      if (w->result.outcome != OUTCOME_DRAWN) {
         printf("# %s: %.*s\n", w->name, (int)strcspn(w->result.message, "\n"), w->result.message);
      } else if (w != &fast && fast.result.outcome == OUTCOME_DRAWN) {
         const int at = first_difference(shader->stage, w), index = at % RESULT_WORDS;
         if (at < 0) {
            printf("# %s agrees with %s\n", w->name, fast.name);
            continue;
         }
         draw = at / RESULT_WORDS;
         printf("# %s has %#x in word %d of draw %d, and %s has %#x\n", w->name,
                w->result.words[draw][index], index, draw, fast.name,
                fast.result.words[draw][index]);
      }
   }
   printf("# the uniforms of draw %d:\n", draw);
   inputs_print(shader, draw);
}

bool
judge_stop(void)
{
   bool clean = true;
   for (size_t i = 0; i < ARRAY_SIZE(witnesses); i++) {
      if (witnesses[i]->pid && stop(witnesses[i]) && is_ours(witnesses[i]))
         clean = false;
   }
   return clean;
}
