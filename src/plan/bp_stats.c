/* SPDX-License-Identifier: MIT */

#include "plan/bp_stats.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "tile/bp_tile.h"

#define MAX_PATHS 256

static struct {
   pthread_mutex_t lock;
   uint64_t compiled[BP_COMPILED_COUNT], compile_time[BP_COMPILED_COUNT];
   struct {
      unsigned shader;
      const char *path;
      uint64_t count;
   } paths[MAX_PATHS];
} stats = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void
print(void *unused)
{
   static const char *const names[BP_COMPILED_COUNT] = {
      [BP_COMPILED_VERTEX] = "vertex and geometry shaders",
      [BP_COMPILED_FRAGMENT] = "fragment shaders",
      [BP_COMPILED_COMPUTE] = "compute shaders",
      [BP_COMPILED_LOOKUP] = "lookups",
      [BP_COMPILED_TESTS] = "depth and stencil tests",
   };
   pthread_mutex_lock(&stats.lock);
   for (int i = 0; i < BP_COMPILED_COUNT; i++)
      bp_log("%s compiled: %" PRIu64 " in %.1f ms", names[i], stats.compiled[i],
             (double)stats.compile_time[i] / 1e6);
   for (unsigned i = 0; i < MAX_PATHS && stats.paths[i].path; i++) {
      bp_log("draws with fragment_%06x, %s: %" PRIu64, stats.paths[i].shader, stats.paths[i].path,
             stats.paths[i].count);
   }
   pthread_mutex_unlock(&stats.lock);
   bp_print_paths();
   bp_tile_print_stats();
   bp_blend_print_stats();
}

static void
watch_exit(void)
{
   if (!bp_at_unload(print))
      bp_log("cannot print statistics at exit");
}

void
bp_stats_print_at_exit(void)
{
   static pthread_once_t once = PTHREAD_ONCE_INIT;
   if (bp_debug(BP_DEBUG_STATS))
      pthread_once(&once, watch_exit);
}

void
bp_stats_count_compile(enum bp_compiled what, uint64_t nanoseconds)
{
   if (!bp_debug(BP_DEBUG_STATS))
      return;

   pthread_mutex_lock(&stats.lock);
   stats.compiled[what]++;
   stats.compile_time[what] += nanoseconds;
   pthread_mutex_unlock(&stats.lock);
}

void
bp_stats_count_path(const uint8_t shader_hash[20], const char *path)
{
   const unsigned shader = shader_hash[0] << 16 | shader_hash[1] << 8 | shader_hash[2];
   if (!bp_debug(BP_DEBUG_STATS))
      return;

   pthread_mutex_lock(&stats.lock);
   for (unsigned i = 0; i < MAX_PATHS; i++) {
      if (!stats.paths[i].path ||
          (stats.paths[i].shader == shader && stats.paths[i].path == path)) {
         stats.paths[i].shader = shader;
         stats.paths[i].path = path;
         stats.paths[i].count++;
         break;
      }
   }
   pthread_mutex_unlock(&stats.lock);
}
