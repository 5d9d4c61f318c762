/* SPDX-License-Identifier: MIT */

#include "plan/bp_code_cache.h"

#include "gallivm/lp_bld_misc.h"
#include "host/bp_host.h"
#include "plan/bp_stats.h"
#include "util/disk_cache.h"
#include "util/hex.h"
#include "util/mesa-sha1.h"
#include "util/set.h"
#include "util/u_cpu_detect.h"

#define MAX_ENTRIES 2048

enum kind {
   KIND_SHADER,
   KIND_DEPTH,
   KIND_LOOKUP,
   KIND_BLEND
};

/* Only its first `size` bytes count. */
struct name {
   uint16_t size, kind;
   union {
      struct {
         uint8_t hash[20];
         struct bp_shader_key key;
      } shader;
      struct bp_depth_key depth;
      struct bp_lookup_key lookup;
      struct bp_key blend;
   };
};

struct entry {
   struct name name;
   void *result;
   union {
      struct bp_code *code;
      struct gallivm_state *gallivm;
   };
};

static uint32_t
hash_name(const void *name)
{
   return _mesa_hash_data(name, ((const struct name *)name)->size);
}

static bool
names_equal(const void *a, const void *b)
{
   const unsigned size = ((const struct name *)a)->size;
   return size == ((const struct name *)b)->size && !memcmp(a, b, size);
}

bool
bp_code_cache_init(struct bp_code_cache *cache, struct disk_cache *disk)
{
   cache->disk = disk;
   cache->entries = _mesa_set_create(NULL, hash_name, names_equal);
   lp_context_create(&cache->llvm);
   return cache->entries && cache->llvm.ref;
}

static void
free_entry(struct entry *entry)
{
   if (entry->result && entry->name.kind == KIND_BLEND)
      bp_blend_shader_unref(entry->result);
   else if (entry->result && entry->name.kind == KIND_LOOKUP)
      gallivm_destroy(entry->gallivm);
   else if (entry->result)
      bp_code_free(entry->code);
   free(entry);
}

static void
free_set_entry(struct set_entry *entry)
{
   free_entry((struct entry *)entry->key);
}

bool
bp_code_cache_is_full(const struct bp_code_cache *cache)
{
   return cache->entries->entries >= MAX_ENTRIES;
}

void
bp_code_cache_empty(struct bp_code_cache *cache)
{
   _mesa_set_clear(cache->entries, free_set_entry);
}

void
bp_code_cache_finish(struct bp_code_cache *cache)
{
   _mesa_set_destroy(cache->entries, free_set_entry);
   lp_context_destroy(&cache->llvm);
}

struct disk_cache *
bp_disk_cache_create(void)
{
   struct util_cpu_caps_t cpu = *util_get_cpu_caps();
   const char *target = bp_code_target(bp_settings()->isa);
   const unsigned vector_width = bp_lookup_lanes(), tuning = gallivm_get_perf_flags();
   uint8_t hash[SHA1_DIGEST_LENGTH];
   char id[SHA1_DIGEST_STRING_LENGTH];
   struct mesa_sha1 sha1;

   _mesa_sha1_init(&sha1);
   if (!target || !disk_cache_get_function_identifier(bp_disk_cache_create, &sha1) ||
       !disk_cache_get_function_identifier(LLVMContextCreate, &sha1))
      return NULL;

   /* The features alone: a cache stays good when the number of CPUs changes. */
   cpu.nr_cpus = cpu.max_cpus = 0;
   _mesa_sha1_update(&sha1, &cpu, offsetof(struct util_cpu_caps_t, num_L3_caches));
   _mesa_sha1_update(&sha1, target, strlen(target));
   _mesa_sha1_update(&sha1, &vector_width, sizeof(vector_width));
   _mesa_sha1_update(&sha1, &tuning, sizeof(tuning));
   _mesa_sha1_final(&sha1, hash);
   return disk_cache_create("blendpipe", mesa_bytes_to_hex(id, hash, sizeof(hash)),
                            bp_settings()->debug & BP_DEBUG_NO_FAST);
}

static void *
read_disk(const struct bp_code_cache *cache, const void *name, size_t name_size, size_t *size)
{
   cache_key key;
   *size = 0;
   if (!cache->disk || bp_debug(BP_DEBUG_IR | BP_DEBUG_ASM))
      return NULL;
   disk_cache_compute_key(cache->disk, name, name_size, key);
   return disk_cache_get(cache->disk, key, size);
}

static void
write_disk(const struct bp_code_cache *cache, const void *name, size_t name_size, const void *data,
           size_t size)
{
   cache_key key;
   if (!cache->disk || !size)
      return;
   disk_cache_compute_key(cache->disk, name, name_size, key);
   disk_cache_put(cache->disk, key, data, size, NULL);
}

void
bp_disk_cache_find(void *cache, struct lp_cached_code *code, unsigned char hash[20])
{
   code->data = read_disk(cache, hash, SHA1_DIGEST_LENGTH, &code->data_size);
}

void
bp_disk_cache_store(void *cache, struct lp_cached_code *code, unsigned char hash[20])
{
   if (!code->dont_cache)
      write_disk(cache, hash, SHA1_DIGEST_LENGTH, code->data, code->data_size);
}

static void
create_lookup(struct bp_code_cache *cache, struct entry *entry)
{
   struct lp_cached_code code = {0};
   uint8_t hash[SHA1_DIGEST_LENGTH];
   bp_lookup_fn function = NULL;

   _mesa_sha1_compute(&entry->name, entry->name.size, hash);
   bp_disk_cache_find(cache, &code, hash);
   const bool found = code.data;
   entry->gallivm = bp_lookup_compile(&entry->name.lookup, &cache->llvm, &code, &function);
   if (!entry->gallivm) {
      free(code.data);
      return;
   }
   if (!found)
      bp_disk_cache_store(cache, &code, hash);
   gallivm_free_ir(entry->gallivm);
   entry->result = function;
}

static struct bp_code *
load_or_compile(struct bp_code_cache *cache, const struct name *name, struct bp_fs *fs)
{
   size_t size;
   void *stored = read_disk(cache, name, name->size, &size);
   struct bp_code *code =
      stored ? bp_code_load(fs ? "fragment" : "depth_stencil", stored, size) : NULL;
   free(stored);
   if (code)
      return code;

   const uint64_t start = bp_nanoseconds();
   code = fs ? bp_shader_compile(fs, &name->shader.key) : bp_depth_compile(&name->depth);
   if (code) {
      const void *object = bp_code_object(code, &size);
      write_disk(cache, name, name->size, object, size);
   }
   if (fs)
      bp_stats_count_compile(bp_nanoseconds() - start);
   return code;
}

/* `fs` is NULL for all but a shader. A failure is not kept, for it may have been one of memory. */
static void *
get(struct bp_code_cache *cache, struct name *name, enum kind kind, size_t key_size,
    struct bp_fs *fs)
{
   name->kind = kind;
   name->size = offsetof(struct name, blend) + key_size;
   const struct set_entry *found = _mesa_set_search(cache->entries, name);
   if (found)
      return ((const struct entry *)found->key)->result;

   struct entry *entry = bp_zalloc(sizeof(*entry));
   if (!entry)
      return NULL;

   memcpy(&entry->name, name, name->size);
   if (kind == KIND_BLEND)
      entry->result = bp_blend_shader_get(&name->blend);
   else if (kind == KIND_LOOKUP)
      create_lookup(cache, entry);
   else if ((entry->code = load_or_compile(cache, &entry->name, fs)))
      entry->result = bp_code_entry(entry->code);

   if (entry->result && _mesa_set_add(cache->entries, entry))
      return entry->result;
   free_entry(entry);
   return NULL;
}

bp_shader_fn
bp_get_shader(struct bp_code_cache *cache, struct bp_fs *fs, const struct bp_shader_key *key)
{
   const size_t key_size = offsetof(struct bp_shader_key, textures[util_last_bit(fs->units)]);
   struct name name;
   memcpy(name.shader.hash, fs->hash, sizeof(fs->hash));
   memcpy(&name.shader.key, key, key_size);
   return get(cache, &name, KIND_SHADER, sizeof(fs->hash) + key_size, fs);
}

bp_depth_fn
bp_get_depth_test(struct bp_code_cache *cache, const struct bp_depth_key *key)
{
   struct name name;
   name.depth = *key;
   return get(cache, &name, KIND_DEPTH, sizeof(*key), NULL);
}

bp_lookup_fn
bp_get_lookup(struct bp_code_cache *cache, const struct bp_lookup_key *key)
{
   struct name name;
   memcpy(&name.lookup, key, sizeof(*key));
   return get(cache, &name, KIND_LOOKUP, sizeof(*key), NULL);
}

struct bp_blend_shader *
bp_get_blend_shader(struct bp_code_cache *cache, const struct bp_key *key)
{
   struct name name;
   name.blend = *key;
   return get(cache, &name, KIND_BLEND, sizeof(*key), NULL);
}
