/* SPDX-License-Identifier: MIT */

/* How many CPUs this process may use. */
#ifndef BP_CPU_H
#define BP_CPU_H

/* The CPUs in the affinity mask, or fewer if a cgroup's quota pays for fewer. `root` is put
 * before the paths /proc and /sys. */
unsigned bp_cpu_count(const char *root);

#endif
