/* SPDX-License-Identifier: MIT */

/* Writes a process's trace. The format lets its array stay open, so it is whole after any line. */

#include "host/bp_trace.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "host/bp_host.h"

#define MAX_LINE 512

/* Microseconds, without the host's locale or floating-point state. */
#define MICROSECONDS "%" PRIu64 ".%03u"
#define SPLIT(nanoseconds) (nanoseconds) / 1000, (unsigned)((nanoseconds) % 1000)

static struct {
   pthread_mutex_t lock;
   bool has_tried;
   int file, process;
   uint64_t clock_cost; /* of reading the clocks, which every slice would include */
   size_t length;
   char *text;
} trace = {.lock = PTHREAD_MUTEX_INITIALIZER, .file = -1};

#define TEXT_BYTES ((size_t)256 << 10)

static void
write_out(void)
{
   if (trace.length && write(trace.file, trace.text, trace.length) != (ssize_t)trace.length)
      bp_log("the trace is incomplete");
   trace.length = 0;
}

static void
close_file(void)
{
   write_out();
   if (trace.file >= 0)
      close(trace.file);
   free(trace.text);
   trace.text = NULL;
   trace.file = -1;
}

static void
open_file(void)
{
   const char *folder = secure_getenv("TMPDIR");
   char path[PATH_MAX];
   trace.has_tried = true;
   trace.process = getpid();
   snprintf(path, sizeof(path), "%s/blendpipe-%d.json", folder && *folder ? folder : "/tmp",
            trace.process);

   trace.text = malloc(TEXT_BYTES);
   trace.file = trace.text ? open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600) : -1;
   if (trace.file < 0) {
      bp_log("cannot write the trace to %s: %s", path, strerror(errno));
      return;
   }
   bp_log("writing the trace to %s", path);
   trace.length = sprintf(trace.text, "[\n");
}

static void
before_fork(void)
{
   pthread_mutex_lock(&trace.lock);
   write_out();
}

static void
after_fork_in_parent(void)
{
   pthread_mutex_unlock(&trace.lock);
}

static void
after_fork_in_child(void)
{
   close_file();
   trace.has_tried = false;
   pthread_mutex_unlock(&trace.lock);
}

static void
before_unload(void *unused)
{
   pthread_mutex_lock(&trace.lock);
   close_file();
   pthread_mutex_unlock(&trace.lock);
}

static void
start_once(void)
{
   trace.clock_cost = UINT64_MAX;
   for (int i = 0; i < 64; i++) {
      const uint64_t start = bp_trace_now().cpu, cost = bp_trace_now().cpu - start;
      trace.clock_cost = cost < trace.clock_cost ? cost : trace.clock_cost;
   }
   pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
   if (!bp_at_unload(before_unload))
      bp_log("cannot finish the trace at exit");
}

void
bp_trace_start(void)
{
   static pthread_once_t once = PTHREAD_ONCE_INIT;
   pthread_once(&once, start_once);
}

struct bp_moment
bp_trace_now(void)
{
   struct timespec cpu;
   clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
   return (struct bp_moment){bp_nanoseconds(), (uint64_t)cpu.tv_sec * 1000000000 + cpu.tv_nsec};
}

void
bp_trace_slice(const char *category, const char *name, struct bp_moment start, struct bp_moment end,
               const char *format, ...)
{
   const uint64_t spent = end.cpu - start.cpu,
                  cpu = spent > trace.clock_cost ? spent - trace.clock_cost : 0;
   char members[MAX_LINE / 2];
   va_list args;
   va_start(args, format);
   vsnprintf(members, sizeof(members), format, args);
   va_end(args);

   pthread_mutex_lock(&trace.lock);
   if (!trace.has_tried)
      open_file();
   if (trace.file >= 0) {
      if (trace.length + MAX_LINE > TEXT_BYTES)
         write_out();
      trace.length += snprintf(
         trace.text + trace.length, MAX_LINE,
         "{\"ph\":\"X\",\"cat\":\"%s\",\"name\":\"%s\",\"pid\":%d,\"tid\":%d,\"ts\":" MICROSECONDS
         ",\"dur\":" MICROSECONDS ",\"tts\":" MICROSECONDS ",\"tdur\":" MICROSECONDS
         ",\"args\":{%s}},\n",
         category, name, trace.process, gettid(), SPLIT(start.wall), SPLIT(end.wall - start.wall),
         SPLIT(start.cpu), SPLIT(cpu), members);
   }
   pthread_mutex_unlock(&trace.lock);
}
