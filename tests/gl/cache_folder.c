/* SPDX-License-Identifier: MIT */

/* An empty, temporary folder for Mesa's shader cache. */

#include "cache_folder.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[PATH_MAX];

void
cache_folder_create(void)
{
   const char *parent = getenv("TMPDIR");
   snprintf(folder, sizeof(folder), "%s/blendpipe-cache-XXXXXX", parent ? parent : P_tmpdir);
   if (!mkdtemp(folder) || setenv("MESA_SHADER_CACHE_DIR", folder, 1)) {
      perror(folder);
      exit(EXIT_FAILURE);
   }
}

static int
remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
   return remove(path);
}

void
cache_folder_remove(void)
{
   nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}
