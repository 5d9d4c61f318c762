/* SPDX-License-Identifier: MIT */

/* Finds code by its key: in the context, on the disk, or by compiling it. */

#include "plan/bp_code_cache.h"

#include "host/bp_host.h"
#include "plan/bp_stats.h"
#include "util/disk_cache.h"
#include "util/hex.h"
#include "util/mesa-sha1.h"
#include "util/set.h"

#define MAX_ENTRIES 2048

enum kind {
   KIND_VERTEX,
   KIND_FRAGMENT,
   KIND_COMPUTE,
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
      } fragment;
      struct {
         uint8_t hash[20];
         struct bp_texel_form forms[BP_MAX_FORMS];
      } vertex; /* or compute */
      struct bp_depth_key depth;
      struct bp_lookup_key lookup;
      struct bp_key blend;
   };
};

struct entry {
   struct name name;
   bool is_ready; /* until then, one thread is making it */
   void *result;
   struct bp_code *code;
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
   *cache = (struct bp_code_cache){
      .disk = disk, .lock = PTHREAD_MUTEX_INITIALIZER, .compiled = PTHREAD_COND_INITIALIZER};
   cache->entries = _mesa_set_create(NULL, hash_name, names_equal);
   return cache->entries;
}

static void
free_entry(struct entry *entry)
{
   if (entry->result && entry->name.kind == KIND_BLEND)
      bp_blend_shader_unref(entry->result);
   else if (entry->result)
      bp_code_free(entry->code);
   free(entry);
}

static void
free_set_entry(struct set_entry *entry)
{
   free_entry((struct entry *)entry->key);
}

void
bp_code_cache_empty(struct bp_code_cache *cache)
{
   _mesa_set_clear(cache->entries, free_set_entry);
   cache->is_full = false;
}

void
bp_code_cache_finish(struct bp_code_cache *cache)
{
   _mesa_set_destroy(cache->entries, free_set_entry);
}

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

/* As a profile shows it. */
static void
find_label(const struct name *name, const struct bp_shader *shader, char *label, size_t size)
{
   if (shader)
      bp_shader_name(shader, label, size);
   else if (name->kind == KIND_LOOKUP)
      bp_lookup_key_name(&name->lookup, label, size);
   else
      snprintf(label, size, "depth_stencil");
}

static struct bp_code *
compile(const struct name *name, const struct bp_shader *shader, struct bp_problem *problem)
{
   switch (name->kind) {
   case KIND_FRAGMENT:
      return bp_fs_compile((const struct bp_fs *)shader, &name->fragment.key, problem);
   case KIND_VERTEX:
      return bp_vs_compile((const struct bp_vs *)shader, name->vertex.forms, problem);
   case KIND_COMPUTE:
      return bp_cs_compile((const struct bp_cs *)shader, name->vertex.forms, problem);
   case KIND_LOOKUP: return bp_lookup_compile(&name->lookup);
   default: return bp_depth_compile(&name->depth);
   }
}

static struct bp_code *
load_or_compile(struct bp_code_cache *cache, const struct name *name,
                const struct bp_shader *shader, struct bp_problem *problem)
{
   char label[BP_NAME_SIZE];
   size_t size;
   void *stored = read_disk(cache, name, name->size, &size);
   find_label(name, shader, label, sizeof(label));
   struct bp_code *code = stored ? bp_code_load(label, stored, size) : NULL;
   free(stored);
   if (code)
      return code;

   const uint64_t start = bp_nanoseconds();
   if ((code = compile(name, shader, problem))) {
      const void *object = bp_code_object(code, &size);
      write_disk(cache, name, name->size, object, size);
   }
   bp_stats_count_compile(name->kind == KIND_FRAGMENT  ? BP_COMPILED_FRAGMENT
                          : name->kind == KIND_VERTEX  ? BP_COMPILED_VERTEX
                          : name->kind == KIND_COMPUTE ? BP_COMPILED_COMPUTE
                          : name->kind == KIND_LOOKUP  ? BP_COMPILED_LOOKUP
                                                       : BP_COMPILED_TESTS,
                          bp_nanoseconds() - start);
   return code;
}

/* The functions from here to get() are called, and return, with the lock held. */

static void
leave_problem(struct bp_code_cache *cache, const struct bp_problem *problem)
{
   if (!cache->has_problem || problem->text[0])
      cache->problem = *problem;
   cache->has_problem = true;
}

/* What cannot be compiled is kept, so that it is reported once. A lack of memory may pass. */
static void *
make(struct bp_code_cache *cache, const struct name *name, const struct bp_shader *shader)
{
   struct bp_problem problem = {""};
   struct entry *entry = bp_zalloc(sizeof(*entry));
   if (!entry || !_mesa_set_add(cache->entries, memcpy(entry, name, name->size))) {
      free(entry);
      leave_problem(cache, &problem);
      return NULL;
   }

   pthread_mutex_unlock(&cache->lock);
   if (name->kind == KIND_BLEND)
      entry->result = bp_blend_shader_get(&name->blend);
   else if ((entry->code = load_or_compile(cache, &entry->name, shader, &problem)))
      entry->result = bp_code_entry(entry->code);
   pthread_mutex_lock(&cache->lock);

   void *result = entry->result;
   entry->is_ready = true;
   cache->is_full = cache->entries->entries >= MAX_ENTRIES;
   pthread_cond_broadcast(&cache->compiled);
   if (!result)
      leave_problem(cache, &problem);
   if (!result && !problem.text[0]) {
      _mesa_set_remove_key(cache->entries, entry);
      free_entry(entry);
   }
   return result;
}

/* `shader` is NULL for code that is none. */
static void *
get(struct bp_code_cache *cache, struct name *name, enum kind kind, size_t key_size,
    const struct bp_shader *shader)
{
   name->kind = kind;
   name->size = offsetof(struct name, blend) + key_size;
   const uint32_t hash = hash_name(name);
   const struct set_entry *found;

   pthread_mutex_lock(&cache->lock);
   while ((found = _mesa_set_search_pre_hashed(cache->entries, hash, name)) &&
          !((const struct entry *)found->key)->is_ready)
      pthread_cond_wait(&cache->compiled, &cache->lock);
   void *result = found ? ((const struct entry *)found->key)->result : make(cache, name, shader);
   pthread_mutex_unlock(&cache->lock);
   return result;
}

struct bp_problem
bp_code_cache_take_problem(struct bp_code_cache *cache)
{
   pthread_mutex_lock(&cache->lock);
   const struct bp_problem problem = cache->problem;
   cache->has_problem = false;
   pthread_mutex_unlock(&cache->lock);
   return problem;
}

bool
bp_claim_variant(struct bp_code_cache *cache, struct bp_fs *fs, const struct bp_switches *switches)
{
   unsigned variant = 0;
   pthread_mutex_lock(&cache->lock);
   while (variant < fs->variant_count &&
          memcmp(&fs->variants[variant], switches, sizeof(*switches)) != 0)
      variant++;
   if (variant == fs->variant_count && variant < ARRAY_SIZE(fs->variants))
      fs->variants[fs->variant_count++] = *switches;
   pthread_mutex_unlock(&cache->lock);
   return variant < ARRAY_SIZE(fs->variants);
}

static void *
get_by_forms(struct bp_code_cache *cache, enum kind kind, const struct bp_shader *shader,
             const struct bp_texture_key *textures)
{
   const unsigned count = bp_shader_unit_count(shader);
   const size_t key_size = count * sizeof(struct bp_texel_form);
   struct name name;
   memcpy(name.vertex.hash, shader->hash, sizeof(shader->hash));
   for (unsigned i = 0; i < count; i++)
      name.vertex.forms[i] = textures[i].form;
   return get(cache, &name, kind, sizeof(shader->hash) + key_size, shader);
}

bp_vs_fn
bp_get_vertex_shader(struct bp_code_cache *cache, const struct bp_vs *vs,
                     const struct bp_texture_key *textures)
{
   return get_by_forms(cache, KIND_VERTEX, &vs->base, textures);
}

bp_cs_fn
bp_get_compute_shader(struct bp_code_cache *cache, const struct bp_cs *cs,
                      const struct bp_texture_key *textures)
{
   return get_by_forms(cache, KIND_COMPUTE, &cs->base, textures);
}

bp_shader_fn
bp_get_fragment_shader(struct bp_code_cache *cache, const struct bp_fs *fs,
                       const struct bp_shader_key *key)
{
   const size_t key_size = offsetof(struct bp_shader_key, forms[bp_shader_unit_count(&fs->base)]);
   struct name name;
   memcpy(name.fragment.hash, fs->base.hash, sizeof(fs->base.hash));
   memcpy(&name.fragment.key, key, key_size);
   return get(cache, &name, KIND_FRAGMENT, sizeof(fs->base.hash) + key_size, &fs->base);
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
