/* SPDX-License-Identifier: MIT */

/* Keys, reads and writes of the shader cache. */

#include "plan/bp_disk_cache.h"

#include <string.h>

#include "util/disk_cache.h"
#include "util/hex.h"
#include "util/mesa-sha1.h"

struct disk_cache *
bp_disk_cache_create(void)
{
   const char *target = bp_code_target(bp_settings()->isa);
   uint8_t hash[SHA1_DIGEST_LENGTH];
   char id[SHA1_DIGEST_STRING_LENGTH];
   struct mesa_sha1 sha1;

   _mesa_sha1_init(&sha1);
   if (!target || !disk_cache_get_function_identifier(bp_disk_cache_create, &sha1) ||
       !disk_cache_get_function_identifier(LLVMContextCreate, &sha1))
      return NULL;

   _mesa_sha1_update(&sha1, target, strlen(target));
   _mesa_sha1_final(&sha1, hash);
   return disk_cache_create("blendpipe", mesa_bytes_to_hex(id, hash, sizeof(hash)),
                            bp_settings()->debug & BP_DEBUG_NO_FAST);
}

static void
compute_key(struct disk_cache *disk, const void *name, size_t name_size, bool is_draft,
            cache_key key)
{
   disk_cache_compute_key(disk, name, name_size, key);

   /* Mesa's database tells keys apart by their first eight bytes. */
   key[0] ^= is_draft;
}

struct bp_code *
bp_disk_cache_load(struct disk_cache *disk, const void *name, size_t name_size, bool is_draft,
                   const char *label)
{
   cache_key key;
   size_t size;
   if (!disk || bp_debug(BP_DEBUG_IR | BP_DEBUG_ASM))
      return NULL;

   compute_key(disk, name, name_size, is_draft, key);
   void *stored = disk_cache_get(disk, key, &size);
   struct bp_code *code = stored ? bp_code_load(label, stored, size) : NULL;
   free(stored);
   return code;
}

void
bp_disk_cache_store(struct disk_cache *disk, const void *name, size_t name_size,
                    const struct bp_code *code)
{
   cache_key key;
   size_t size;
   if (!disk)
      return;

   const void *object = bp_code_object(code, &size);
   compute_key(disk, name, name_size, bp_code_is_draft(code), key);
   disk_cache_put(disk, key, object, size, NULL);
}
