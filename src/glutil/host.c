/* SPDX-License-Identifier: MIT */

/* Errors, memory, the clock and the process's own status. */

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "glutil.h"

void
gl_die(const char *format, ...)
{
   va_list args;
   va_start(args, format);
   fprintf(stderr, "%s: ", program_invocation_short_name);
   vfprintf(stderr, format, args);
   fputc('\n', stderr);
   va_end(args);
   exit(EXIT_FAILURE);
}

void *
gl_alloc(size_t size)
{
   void *memory = calloc(1, size);
   if (!memory)
      gl_die("out of memory");
   return memory;
}

double
gl_seconds(void)
{
   struct timespec now;
   clock_gettime(CLOCK_MONOTONIC, &now);
   return now.tv_sec + now.tv_nsec * 1e-9;
}

const char *
gl_thread_status(long thread, const char *field)
{
   static char line[256];
   size_t length = strlen(field);
   bool found = false;

   snprintf(line, sizeof(line), "/proc/self/task/%ld/status", thread);
   FILE *file = fopen(line, "r");
   if (!file)
      return "";
   while (!found && fgets(line, sizeof(line), file))
      found = !strncmp(line, field, length) && line[length] == ':';
   fclose(file);
   return found ? line + length + 2 : "";
}

long
gl_process_status(const char *field)
{
   long value = strtol(gl_thread_status(gettid(), field), NULL, 10);
   if (!value)
      gl_die("/proc gives no %s", field);
   return value;
}
