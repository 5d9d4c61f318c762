/* SPDX-License-Identifier: MIT */

/* An empty, temporary folder for Mesa's shader cache. */
#ifndef CACHE_FOLDER_H
#define CACHE_FOLDER_H

/* Points the environment at a new folder. Whether the cache is on is left to that environment. */
void cache_folder_create(void);
void cache_folder_remove(void);

#endif
