/* SPDX-License-Identifier: MIT */

/* The environment variables as people type them, and the default number of threads. */
#include <ftw.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/bp_cpu.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "tap.h"

#define DEFAULTS .threads = 3, .isa = BP_ISA_AVX2

static const struct setting {
   const char *variable, *value;
   struct bp_settings wanted;
   const char *complaint; /* part of the one line, if there is one */
} settings[] = {
   {"BLENDPIPE_THREADS", "", {DEFAULTS}},
   {"BLENDPIPE_THREADS", " \t", {DEFAULTS}},
   {"BLENDPIPE_THREADS", " 7 ", {7, BP_ISA_AVX2}},
   {"BLENDPIPE_THREADS", "64", {64, BP_ISA_AVX2}},
   {"BLENDPIPE_THREADS", "65", {DEFAULTS}, "1 to 64"},
   {"BLENDPIPE_THREADS", "0", {DEFAULTS}, "1 to 64"},
   {"BLENDPIPE_THREADS", "-1", {DEFAULTS}, "1 to 64"},
   {"BLENDPIPE_THREADS", "2x", {DEFAULTS}, "1 to 64"},
   {"BLENDPIPE_THREADS", "4294967297", {DEFAULTS}, "1 to 64"},
   {"BLENDPIPE_ISA", "  SsE2\n", {3, BP_ISA_SSE2}},
   {"BLENDPIPE_ISA", "avx512", {DEFAULTS}},
   {"BLENDPIPE_ISA", "AVX-512", {DEFAULTS}},
   {"BLENDPIPE_ISA", "sse", {DEFAULTS}, "sse2, avx2, avx512"},
   {"BLENDPIPE_ISA", "sse2\nsse2", {DEFAULTS}, "sse2, avx2, avx512"},
   {"BLENDPIPE_JIT", "Always ", {DEFAULTS, .jit = BP_JIT_ALWAYS}},
   {"BLENDPIPE_JIT", "NEVER", {DEFAULTS, .jit = BP_JIT_NEVER}},
   {"BLENDPIPE_JIT", "1", {DEFAULTS}, "auto, always, never"},
   {"BLENDPIPE_MAX_SAMPLES", " 32", {DEFAULTS, .max_samples = 32}},
   {"BLENDPIPE_MAX_SAMPLES", "2", {DEFAULTS}, "4, 8, 16, 32"},
   {"BLENDPIPE_MAX_SAMPLES", "64", {DEFAULTS}, "4, 8, 16, 32"},
   {"BLENDPIPE_DEBUG", " IR, asm,,", {DEFAULTS, .debug = BP_DEBUG_IR | BP_DEBUG_ASM}},
   {"BLENDPIPE_DEBUG", "nofast", {DEFAULTS, .debug = BP_DEBUG_NO_FAST}},
   {"BLENDPIPE_DEBUG", "stat,perf", {DEFAULTS, .debug = BP_DEBUG_PERF}, "help, stats, ir"},
};

static const struct setting *current;

static void
read_current(void)
{
   clearenv();
   setenv(current->variable, current->value, true);
   struct bp_settings got = bp_settings_read((struct bp_settings){DEFAULTS});
   expect(!memcmp(&got, &current->wanted, sizeof(got)), "%s=%s", current->variable, current->value);
}

static void
test_values(void)
{
   for (current = settings; current < settings + BP_COUNT(settings); current++) {
      const char *output = in_child(NULL, read_current);
      expect(count_lines(output) == (current->complaint != NULL), "it printed: %s", output);
      if (current->complaint)
         check(strstr(output, current->variable) && strstr(output, current->complaint));
   }
   tap_report("values are read as typed, and a bad one gets one line and the default");

   current = &(struct setting){"BLENDPIPE_DEBUG", "help", {DEFAULTS}};
   const char *output = in_child(NULL, read_current);
   check(strstr(output, "=stats ") && strstr(output, "=nooverlap "));
   current = NULL;
   tap_report("BLENDPIPE_DEBUG=help lists the flags");
}

static void
put_file(const char *root, const char *name, const char *text)
{
   char path[PATH_MAX];
   snprintf(path, sizeof(path), "%s/%s", root, name);
   for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
      *slash = '\0';
      mkdir(path, 0700);
      *slash = '/';
   }

   FILE *file = fopen(path, "w");
   require(file);
   fputs(text, file);
   fclose(file);
}

static int
remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
   return remove(path);
}

static unsigned pretended_cpus;

__typeof__(sched_getaffinity) __real_sched_getaffinity;

int
__wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *set)
{
   if (!pretended_cpus)
      return __real_sched_getaffinity(process, size, set);

   CPU_ZERO_S(size, set);
   for (unsigned i = 0; i < pretended_cpus; i++)
      CPU_SET_S(3 * i, size, set);
   return 0;
}

static void
test_cgroups(void)
{
   char root[] = "/tmp/blendpipe-cgroup-XXXXXX";
   require(mkdtemp(root));
   pretended_cpus = 12;
   check(bp_cpu_count(root) == 12);

   put_file(root, "proc/self/cgroup", "0::/outer/inner\n");
   put_file(root, "sys/fs/cgroup/outer/inner/cpu.max", "max 100000\n");
   check(bp_cpu_count(root) == 12);
   put_file(root, "sys/fs/cgroup/outer/inner/cpu.max", "2000000 100000\n");
   check(bp_cpu_count(root) == 12);
   put_file(root, "sys/fs/cgroup/outer/inner/cpu.max", "650000 100000\n");
   check(bp_cpu_count(root) == 7);
   put_file(root, "sys/fs/cgroup/outer/cpu.max", "500000 100000\n");
   check(bp_cpu_count(root) == 5);
   put_file(root, "sys/fs/cgroup/cpu.max", "1000 100000\n");
   check(bp_cpu_count(root) == 1);

   put_file(root, "proc/self/cgroup", "5:memory:/a\n4:cpu,cpuacct:/a\nnonsense\n");
   put_file(root, "sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_period_us", "50000\n");
   put_file(root, "sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "-1\n");
   check(bp_cpu_count(root) == 12);
   put_file(root, "sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "150000\n");
   check(bp_cpu_count(root) == 3);

   pretended_cpus = 0;
   nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
   tap_report("the number of CPUs follows the quotas of cgroups, versions 1 and 2");
}

static void
use_one_cpu(void)
{
   cpu_set_t one;
   CPU_ZERO(&one);
   CPU_SET(sched_getcpu(), &one);
   require(!sched_setaffinity(0, sizeof(one), &one));
   check(bp_settings()->threads == 1);
}

static void
use_many_cpus(void)
{
   pretended_cpus = 300;
   check(bp_settings()->threads <= BP_MAX_THREADS && bp_settings()->isa == bp_cpu_isa());
}

int
main(void)
{
   test_values();
   test_cgroups();

   in_child("BLENDPIPE_THREADS=", use_one_cpu);
   in_child("BLENDPIPE_THREADS= BLENDPIPE_ISA=avx512", use_many_cpus);
   tap_report("the defaults follow the affinity mask and the CPU, up to the limits");
   return tap_finish();
}
