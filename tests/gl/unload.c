/* SPDX-License-Identifier: MIT */

/* A host that knows nothing of OpenGL. It unloads a plugin that has left work in flight. */

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cache_folder.h"

int
main(int argc, char **argv)
{
   cache_folder_create();
   for (int i = 0; i < 3; i++) {
      void *plugin = dlopen(argv[1], RTLD_NOW);
      void (*start_work)(void) = plugin ? (void (*)(void))dlsym(plugin, "start_work") : NULL;
      if (!start_work) {
         fprintf(stderr, "%s\n", dlerror());
         return EXIT_FAILURE;
      }
      start_work();
      dlclose(plugin);
      if (dlopen("libEGL.so.1", RTLD_NOW | RTLD_NOLOAD)) {
         fprintf(stderr, "EGL is still loaded, so this has tested nothing\n");
         return EXIT_FAILURE;
      }
      /* Gives a surviving thread the time to run into unmapped code. */
      usleep(200000);
   }
   cache_folder_remove();
#ifdef __SANITIZE_THREAD__
   _exit(EXIT_SUCCESS); /* TSan would run the exit handlers of the Mesa that is gone. */
#endif
   return EXIT_SUCCESS;
}
