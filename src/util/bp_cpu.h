/* SPDX-License-Identifier: MIT */

/* What the processor offers this process. */
#ifndef BP_CPU_H
#define BP_CPU_H

#include "util/bp_settings.h"

enum bp_isa bp_cpu_isa(void);

/* The CPUs in the affinity mask, or fewer if a cgroup's quota pays for fewer. `root` is put
 * before the paths /proc and /sys. */
unsigned bp_cpu_count(const char *root);

#endif
