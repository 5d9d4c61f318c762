/* SPDX-License-Identifier: MIT */

/* Collects the statistics, and prints them at exit. */

#include "plan/bp_stats.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "jit/bp_module.h"
#include "tile/bp_tile.h"

#define MAX_PATHS 256
#define MAX_ACCOUNTS 1024
#define LISTED_ACCOUNTS 10

struct account {
   char label[BP_NAME_SIZE / 2];
   _Atomic uint64_t nanoseconds;
};

static struct {
   pthread_mutex_t lock;
   uint64_t compiled[BP_COMPILED_COUNT], compile_time[BP_COMPILED_COUNT];
   struct {
      unsigned shader;
      const char *path;
      uint64_t count;
   } paths[MAX_PATHS];
   struct account *accounts;
} stats = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* A shader's time includes that of its lookups. */
static void
print_costliest(void)
{
   bool is_listed[MAX_ACCOUNTS] = {false};
   for (unsigned rank = 1; stats.accounts && rank <= LISTED_ACCOUNTS; rank++) {
      uint64_t most = 0;
      unsigned costliest = 0;
      for (unsigned i = 0; i < MAX_ACCOUNTS; i++) {
         if (!is_listed[i] && stats.accounts[i].nanoseconds > most)
            most = stats.accounts[costliest = i].nanoseconds;
      }
      if (most)
         bp_log("costliest code %u: %s ran for %.1f ms", rank, stats.accounts[costliest].label,
                (double)most / 1e6);
      is_listed[costliest] = true;
   }
}

static void
print(void *unused)
{
   static const char *const names[BP_COMPILED_COUNT] = {
      [BP_COMPILED_VERTEX] = "shaders of the vertex stages",
      [BP_COMPILED_FRAGMENT] = "fragment shaders",
      [BP_COMPILED_COMPUTE] = "compute shaders",
      [BP_COMPILED_LOOKUP] = "lookups",
      [BP_COMPILED_TESTS] = "depth and stencil tests",
      [BP_COMPILED_ASIDE] = "hot code in the background",
   };
   pthread_mutex_lock(&stats.lock);
   for (int i = 0; i < BP_COMPILED_COUNT; i++)
      bp_log("%s compiled: %" PRIu64 " in %.1f ms", names[i], stats.compiled[i],
             (double)stats.compile_time[i] / 1e6);
   for (unsigned i = 0; i < MAX_PATHS && stats.paths[i].path; i++) {
      bp_log("draws with fragment_%06x, %s: %" PRIu64, stats.paths[i].shader, stats.paths[i].path,
             stats.paths[i].count);
   }
   print_costliest();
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

_Atomic uint64_t *
bp_stats_account(const char *label)
{
   static struct account accounts[MAX_ACCOUNTS];
   struct account *found = accounts;
   if (!bp_debug(BP_DEBUG_STATS))
      return NULL;

   pthread_mutex_lock(&stats.lock);
   stats.accounts = accounts;
   while (found < accounts + MAX_ACCOUNTS - 1 && found->label[0] &&
          strcmp(found->label, label) != 0)
      found++;
   snprintf(found->label, sizeof(found->label), "%s",
            found < accounts + MAX_ACCOUNTS - 1 ? label : "all the rest");
   pthread_mutex_unlock(&stats.lock);
   return &found->nanoseconds;
}

void
bp_stats_count_draw(const uint8_t shader_hash[20], const char *path)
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
