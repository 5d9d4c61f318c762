/* SPDX-License-Identifier: MIT */

/* The screen: the driver's entry point. */

#include "driver/bp_screen.h"

#include <llvm/Config/llvm-config.h>

#include "driver/bp_context.h"
#include "driver/bp_format.h"
#include "host/bp_host.h"
#include "plan/bp_code_cache.h"
#include "plan/bp_disk_cache.h"
#include "plan/bp_stats.h"
#include "util/disk_cache.h"
#include "util/u_screen.h"

static const char *
get_name(struct pipe_screen *screen)
{
   return bp_screen(screen)->name;
}

static const char *
get_vendor(struct pipe_screen *screen)
{
   return "blendpipe";
}

static int
get_fd(struct pipe_screen *screen)
{
   struct sw_winsys *winsys = bp_screen(screen)->winsys;
   return winsys->get_fd ? winsys->get_fd(winsys) : -1;
}

static const void *
get_compiler_options(struct pipe_screen *screen, enum pipe_shader_ir ir,
                     enum pipe_shader_type stage)
{
   return bp_nir_options(stage);
}

static struct disk_cache *
get_disk_cache(struct pipe_screen *screen)
{
   return bp_screen(screen)->disk_cache;
}

static void
destroy(struct pipe_screen *base)
{
   disk_cache_destroy(bp_screen(base)->disk_cache);
   bp_queue_close();
   glsl_type_singleton_decref();
   free(base);
}

struct pipe_screen *
blendpipe_create_screen(struct sw_winsys *winsys)
{
   struct bp_screen *screen = bp_zalloc(sizeof(*screen));
   if (!screen || !bp_queue_open(bp_batch_scratch_size())) {
      free(screen);
      return NULL;
   }

   glsl_type_singleton_init_or_ref();
   bp_stats_print_at_exit();
   screen->winsys = winsys;
   simple_mtx_init(&screen->decoded.lock, mtx_plain);
   list_inithead(&screen->decoded.by_use);
   screen->disk_cache = bp_disk_cache_create();
   snprintf(screen->name, sizeof(screen->name), "blendpipe (LLVM %s, %u bits)", LLVM_VERSION_STRING,
            bp_isa_bits(bp_settings()->isa));

   struct pipe_screen *base = &screen->base;
   base->destroy = destroy;
   base->get_name = get_name;
   base->get_vendor = get_vendor;
   base->get_device_vendor = get_vendor;
   base->get_screen_fd = get_fd;
   base->get_timestamp = u_default_get_timestamp;
   base->get_compiler_options = get_compiler_options;
   base->get_disk_shader_cache = get_disk_cache;
   base->is_format_supported = bp_is_format_supported;
   base->context_create = bp_context_create;
   bp_init_screen_copies(base);
   bp_init_screen_fences(base);
   bp_init_screen_memory_objects(base);
   bp_init_screen_resources(base);
   bp_init_screen_sharing(base);
   bp_init_caps(base);
   return base;
}
