/* SPDX-License-Identifier: MIT */

/* libblendpipe as a guest that a program loads and unloads. The argument is its path. */
#include <dirent.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "../common/machine.h"
#include "blendpipe.h"
#include "tap.h"

#define WIDTH 1024

/* The call of a function of the library, by way of its handle. */
#define CALL(library, name, ...) ((__typeof__(&(name)))dlsym(library, #name))(__VA_ARGS__)

static const char *path;

/* A quarter, onto a half under the given factor for the destination. */
static void
blend(void *library, uint32_t factor, int rows, uint8_t wanted)
{
   static uint8_t image[1024][WIDTH];
   struct bp_rect rect = {image, WIDTH, WIDTH, rows};
   struct bp_blend state;
   struct bp_blender *blender;

   memset(image, 128, sizeof(image));
   CALL(library, bp_blend_init, &state);
   CALL(library, bp_blend_func, &state, BP_ONE, factor);
   require(!CALL(library, bp_compile, &state, BP_FORMAT_A8, BP_FORMAT_A8, &blender));
   check(!CALL(library, bp_blend_solid, blender, &rect, (float[]){0, 0, 0, 0.25f}));
   CALL(library, bp_blender_destroy, blender);
   check(image[rows - 1][WIDTH - 1] == wanted);
}

static unsigned
count_threads(void)
{
   DIR *tasks = opendir("/proc/self/task");
   require(tasks);
   unsigned count = 0;
   for (const struct dirent *entry; (entry = readdir(tasks));)
      count += entry->d_name[0] != '.';
   closedir(tasks);
   return count;
}

/* The first key is compiled at once, and the others behind the caller's back. */
static void
unload_while_compiling(void)
{
   for (unsigned n = 0; n < 3; n++) {
      void *library = dlopen(path, RTLD_NOW);
      require(library);
      blend(library, BP_ONE, 1024, 192);
      blend(library, BP_SRC_ALPHA, 256, 96);
      blend(library, BP_ONE_MINUS_SRC_ALPHA, 256, 160);

      /* A thread that has been joined may linger in /proc for a moment. */
      unsigned threads = count_threads();
      require(threads > 1 && !dlclose(library) && !dlopen(path, RTLD_NOW | RTLD_NOLOAD));
      while (count_threads() >= threads)
         continue;
   }
}

static void
blend_beside_other_llvm(void)
{
   void *other = open_other_llvm(RTLD_NOW | RTLD_GLOBAL);
   if (!other)
      exit(0);

   void *library = dlopen(path, RTLD_NOW);
   require(library);
   blend(library, BP_ONE, 1, 192);
}

int
main(int argc, char **argv)
{
   require(argc == 2);
   path = argv[1];

   check(!*in_child("BLENDPIPE_JIT=auto", unload_while_compiling));
   tap_report("dlclose with a compile in flight unloads the library and ends its thread");

   const char *name = "it compiles in a host that has loaded LLVM 14";
   const char *output =
      in_child("BLENDPIPE_JIT=always BLENDPIPE_DEBUG=stats", blend_beside_other_llvm);
   if (*output) {
      check(strstr(output, "1024 by compiled code"));
      tap_report("%s", name);
   } else {
      tap_skip(name, "no other LLVM is installed");
   }
   return tap_finish();
}
