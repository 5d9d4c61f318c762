/* SPDX-License-Identifier: MIT */

/* Finds how many CPUs the process may use. */

#include "host/bp_cpu.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *
open_in(const char *folder, const char *name)
{
   char path[PATH_MAX];
   int length = snprintf(path, sizeof(path), "%s/%s", folder, name);
   return length < (int)sizeof(path) ? fopen(path, "re") : NULL;
}

/* Reads up to two numbers from a file. One that is missing, or is "max", is 0. */
static void
read_numbers(const char *folder, const char *name, long numbers[2])
{
   char line[64] = "", *rest;
   FILE *file = open_in(folder, name);
   if (file) {
      if (!fgets(line, sizeof(line), file))
         line[0] = '\0';
      fclose(file);
   }
   numbers[0] = strtol(line, &rest, 10);
   numbers[1] = strtol(rest, NULL, 10);
}

static unsigned
limit_by_group(unsigned cpus, const char *folder)
{
   long quota[2], period[2];
   read_numbers(folder, "cpu.max", quota);
   period[0] = quota[1];
   if (quota[0] <= 0) {
      read_numbers(folder, "cpu.cfs_quota_us", quota);
      read_numbers(folder, "cpu.cfs_period_us", period);
   }
   if (quota[0] <= 0 || period[0] <= 0)
      return cpus;

   long paid = (quota[0] - 1) / period[0] + 1;
   return paid < cpus ? paid : cpus;
}

/* Each ancestor's quota binds too. In a container, only the top of the path may exist. */
static unsigned
limit_by_ancestors(unsigned cpus, const char *root, const char *controllers, char *group)
{
   for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
      char folder[PATH_MAX];
      *end = '\0';
      snprintf(folder, sizeof(folder), "%s/sys/fs/cgroup/%s%s", root, controllers, group);
      cpus = limit_by_group(cpus, folder);
   }
   return cpus;
}

static unsigned
limit_by_cgroups(unsigned cpus, const char *root)
{
   FILE *file = open_in(root, "proc/self/cgroup");
   if (!file)
      return cpus;

   /* Lines are "id:controllers:path". Version 2 names no controllers. */
   char line[1024];
   while (fgets(line, sizeof(line), file)) {
      char *rest = line;
      strsep(&rest, ":");
      const char *controllers = strsep(&rest, ":");
      char *group = strsep(&rest, "\n");
      if (group && (!controllers[0] || strstr(controllers, "cpu")))
         cpus = limit_by_ancestors(cpus, root, controllers, group);
   }
   fclose(file);
   return cpus;
}

unsigned
bp_cpu_count(const char *root)
{
   cpu_set_t allowed[8]; /* the call fails if the kernel's mask is larger */
   if (sched_getaffinity(0, sizeof(allowed), allowed))
      return 1;
   return limit_by_cgroups(CPU_COUNT_S(sizeof(allowed), allowed), root);
}
