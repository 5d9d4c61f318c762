/* SPDX-License-Identifier: MIT */

/* Finds code by its key: in the context, on the disk, or by compiling it. */

#include "plan/bp_code_cache.h"

#include "host/bp_host.h"
#include "jit/bp_relay.h"
#include "plan/bp_disk_cache.h"
#include "plan/bp_stats.h"
#include "util/set.h"

#define MAX_ENTRIES 2048

/* Better code is made once the interim one has run for about as long as it took to compile. That
 * is guessed from its size, as it may come from the disk. */
#define PATIENCE_NS 1000000
#define PATIENCE_NS_PER_BYTE 300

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
   char label[BP_NAME_SIZE / 2];
   bool is_ready; /* until then, one thread is making it */

   void *_Atomic result;    /* for callers: the best code, or the relay until there is no better */
   _Atomic bp_routine best; /* so far */
   struct bp_code *draft, *code;

   struct bp_relay relay;
   struct disk_cache *disk;
   const struct bp_shader *_Atomic shader; /* for the errand of a variant, while one lives */
};

/* What to do where an entry has no code in the context or on the disk. */
struct request {
   const struct bp_shader *shader; /* NULL for code that is none */
   const struct name *general;     /* of code that can stand in until this is hot, or NULL */
   bool can_wait;                  /* the caller does without it for now */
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
   bp_relay_close(&entry->relay);
   bp_code_free(entry->draft);
   bp_code_free(entry->code);
   free(entry);
}

static void
free_set_entry(struct set_entry *entry)
{
   free_entry((struct entry *)entry->key);
}

/* One entry's errand may read another entry. */
static void
cancel_errands(struct bp_code_cache *cache)
{
   set_foreach(cache->entries, found) bp_errand_cancel(&((struct entry *)found->key)->relay.errand);
}

void
bp_code_cache_empty(struct bp_code_cache *cache)
{
   cancel_errands(cache);
   _mesa_set_clear(cache->entries, free_set_entry);
   cache->is_full = false;
}

void
bp_code_cache_destroy(struct bp_code_cache *cache)
{
   if (cache->entries)
      cancel_errands(cache);
   _mesa_set_destroy(cache->entries, free_set_entry);
}

void
bp_code_cache_forget(struct bp_code_cache *cache, const struct bp_shader *shader)
{
   set_foreach(cache->entries, found)
   {
      struct entry *entry = (struct entry *)found->key;
      if (entry->shader == shader) {
         entry->shader = NULL;
         bp_errand_cancel(&entry->relay.errand);
      }
   }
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

static enum bp_compiled
category_of(const struct name *name)
{
   return name->kind == KIND_FRAGMENT  ? BP_COMPILED_FRAGMENT
          : name->kind == KIND_VERTEX  ? BP_COMPILED_VERTEX
          : name->kind == KIND_COMPUTE ? BP_COMPILED_COMPUTE
          : name->kind == KIND_LOOKUP  ? BP_COMPILED_LOOKUP
                                       : BP_COMPILED_TESTS;
}

static void
adopt(struct entry *entry, struct bp_code *code)
{
   *(bp_code_is_draft(code) ? &entry->draft : &entry->code) = code;
   entry->best = (bp_routine)bp_code_entry(code);
}

static void
keep(struct entry *entry, struct bp_code *code)
{
   bp_disk_cache_store(entry->disk, &entry->name, entry->name.size, code);
   adopt(entry, code);
}

static void
load(struct entry *entry, bool may_be_draft)
{
   const struct name *name = &entry->name;
   struct bp_code *code = bp_disk_cache_load(entry->disk, name, name->size, false, entry->label);
   if (!code && may_be_draft)
      code = bp_disk_cache_load(entry->disk, name, name->size, true, entry->label);
   if (code)
      adopt(entry, code);
}

static void
compile_now(struct entry *entry, const struct bp_shader *shader, struct bp_problem *problem)
{
   const uint64_t start = bp_nanoseconds();
   struct bp_code *code = compile(&entry->name, shader, problem);
   bp_stats_count_compile(category_of(&entry->name), bp_nanoseconds() - start);
   if (code)
      keep(entry, code);
}

/* Gives the entry a result, with the code of `interim`, which may be itself. */
static void
publish(struct entry *entry, const struct entry *interim)
{
   struct bp_relay *relay = &entry->relay;
   size_t size;
   assert(!relay->entrance);
   relay->account = bp_stats_account(entry->label);
   if (entry->code && !relay->account) {
      entry->result = entry->best;
      return;
   }

   bp_code_object(interim->draft ? interim->draft : interim->code, &size);
   relay->interim = &interim->best;
   relay->patience = PATIENCE_NS + PATIENCE_NS_PER_BYTE * size;
   entry->result = bp_relay_open(relay);
   if (entry->code)
      bp_relay_settle(relay, entry->best);
}

/* Other threads may be in the relay. Without better code, the interim code serves for good. */
static void
settle(struct entry *entry)
{
   struct bp_relay *relay = &entry->relay;
   bp_relay_settle(relay, entry->code ? entry->best : *relay->interim);
   if (entry->code && !relay->account)
      entry->result = entry->best;
}

/* An entry's errand. */
static bool
improve(struct bp_errand *errand)
{
   struct entry *entry = container_of(errand, struct entry, relay.errand);
   const struct bp_shader *shader = entry->shader;
   if (!entry->draft && !shader && entry->name.kind == KIND_FRAGMENT)
      return false;

   const uint64_t start = bp_nanoseconds();
   struct bp_code *code = entry->draft
                             ? bp_code_refine(entry->label, entry->draft, bp_settings()->isa)
                             : compile(&entry->name, shader, &(struct bp_problem){""});
   bp_stats_count_compile(BP_COMPILED_ASIDE, bp_nanoseconds() - start);
   if (code)
      keep(entry, code);

   if (entry->relay.entrance)
      settle(entry);
   else if (code)
      publish(entry, entry);
   return true;
}

static struct entry *find(struct bp_code_cache *cache, const struct name *name,
                          const struct request *request);

/* False if something has gone wrong that no one knows of yet. */
static bool
fill(struct bp_code_cache *cache, struct entry *entry, const struct request *request,
     struct bp_problem *problem)
{
   const bool is_lazy = bp_settings()->jit == BP_JIT_AUTO;
   if (entry->name.kind == KIND_BLEND)
      return (entry->result = bp_blend_shader_get(&entry->name.blend));

   find_label(&entry->name, request->shader, entry->label, sizeof(entry->label));
   load(entry, is_lazy && !request->general && !request->can_wait);
   if (!entry->best && is_lazy && request->can_wait)
      return true;
   if (!entry->best && is_lazy && request->general) {
      const struct entry *general =
         find(cache, request->general, &(struct request){request->shader});
      if (general && general->result)
         publish(entry, general);
      return entry->result || (general && !general->result);
   }

   if (!entry->best)
      compile_now(entry, request->shader, problem);
   if (entry->best)
      publish(entry, entry);
   return entry->result;
}

/* These two are called, and return, with the lock held. */

static void
leave_problem(struct bp_code_cache *cache, const struct bp_problem *problem)
{
   if (!cache->has_problem || problem->text[0])
      cache->problem = *problem;
   cache->has_problem = true;
}

/* What cannot be compiled is kept, so that it is reported once. A lack of memory may pass. */
static struct entry *
make(struct bp_code_cache *cache, const struct name *name, const struct request *request)
{
   struct bp_problem problem = {""};
   struct entry *entry = bp_zalloc(sizeof(*entry));
   if (!entry || !_mesa_set_add(cache->entries, memcpy(entry, name, name->size))) {
      free(entry);
      leave_problem(cache, &problem);
      return NULL;
   }
   entry->disk = cache->disk;
   entry->relay.errand.run = improve;

   pthread_mutex_unlock(&cache->lock);
   const bool is_filled = fill(cache, entry, request, &problem);
   pthread_mutex_lock(&cache->lock);

   entry->is_ready = true;
   cache->is_full = cache->entries->entries >= MAX_ENTRIES;
   pthread_cond_broadcast(&cache->compiled);
   if (!is_filled)
      leave_problem(cache, &problem);
   if (is_filled || problem.text[0])
      return entry;

   _mesa_set_remove_key(cache->entries, entry);
   free_entry(entry);
   return NULL;
}

static struct entry *
find(struct bp_code_cache *cache, const struct name *name, const struct request *request)
{
   const uint32_t hash = hash_name(name);
   const struct set_entry *found;

   pthread_mutex_lock(&cache->lock);
   while ((found = _mesa_set_search_pre_hashed(cache->entries, hash, name)) &&
          !((const struct entry *)found->key)->is_ready)
      pthread_cond_wait(&cache->compiled, &cache->lock);
   struct entry *entry = found ? (struct entry *)found->key : make(cache, name, request);
   pthread_mutex_unlock(&cache->lock);
   return entry;
}

static void
end_name(struct name *name, enum kind kind, size_t key_size)
{
   name->kind = kind;
   name->size = offsetof(struct name, blend) + key_size;
}

static void *
get_by_request(struct bp_code_cache *cache, const struct name *name, const struct request *request)
{
   struct entry *entry = find(cache, name, request);
   if (!entry)
      return NULL;

   if (!entry->best && entry->shader != request->shader)
      entry->shader = request->shader;
   if (request->can_wait && !entry->result && !bp_errand_urge(&entry->relay.errand))
      bp_errand_finish(&entry->relay.errand);
   return entry->result;
}

static void *
get(struct bp_code_cache *cache, struct name *name, enum kind kind, size_t key_size,
    const struct bp_shader *shader)
{
   end_name(name, kind, key_size);
   return get_by_request(cache, name, &(struct request){shader});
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

static void
name_fragment_shader(const struct bp_fs *fs, const struct bp_shader_key *key, struct name *name)
{
   const size_t key_size = offsetof(struct bp_shader_key, forms[bp_shader_unit_count(&fs->base)]);
   memcpy(name->fragment.hash, fs->base.hash, sizeof(fs->base.hash));
   memcpy(&name->fragment.key, key, key_size);
   end_name(name, KIND_FRAGMENT, sizeof(fs->base.hash) + key_size);
}

bp_shader_fn
bp_get_fragment_shader(struct bp_code_cache *cache, const struct bp_fs *fs,
                       const struct bp_shader_key *key)
{
   struct name name, general;
   struct request request = {&fs->base, .can_wait = key->packing};
   name_fragment_shader(fs, key, &name);
   if (bp_fs_key_is_variant(fs, key)) {
      name_fragment_shader(fs, key, &general);
      bp_fs_key_generalize(fs, &general.fragment.key);
      request.general = &general;
   }
   return get_by_request(cache, &name, &request);
}

bp_depth_fn
bp_get_depth_test(struct bp_code_cache *cache, const struct bp_depth_key *key)
{
   struct name name;
   name.depth = *key;
   end_name(&name, KIND_DEPTH, sizeof(*key));
   return get_by_request(cache, &name, &(struct request){.can_wait = key->packing});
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
