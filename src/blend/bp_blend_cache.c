/* SPDX-License-Identifier: MIT */

/* The process's blend shaders: when each is compiled, and when it is evicted. */

#include "blend/bp_blend_cache.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "blend/bp_kernel.h"
#include "blend/bp_program.h"
#include "host/bp_host.h"
#include "jit/bp_background.h"
#include "jit/bp_llvm.h"

/* Heat is the evaluator's work on a key, in pixels. A warm key keeps its program, which takes as
 * long to build as a tile to evaluate. A hot key is compiled in the background. By the time one is
 * very hot it has cost a good part of a compile, and drawing waits for its code. */
#define HEAT_PER_CALL 256
#define WARM (12 << 10)
#define HOT (192 << 10)
#define VERY_HOT (768 << 10)

#define BUCKETS (2 * BP_BLEND_CACHE_SIZE)

struct bp_blend_shader {
   /* All that a call of compiled code reads, on a cache line that is not written after that. */
   _Atomic bp_blend_fn function;
   bool counts_pixels;
   struct bp_key key;

   _Alignas(64) atomic_uint references;
   _Atomic uint64_t heat;
   struct bp_program *_Atomic program; /* for the evaluator, or NULL */
   atomic_bool is_settled;             /* compiled, or left to the evaluator for good */
   struct bp_errand errand;
   struct bp_code *code;

   /* Under the lock. */
   struct bp_blend_shader *next_in_bucket;
   bool recently_used;
};

static struct {
   pthread_mutex_t lock;
   struct bp_blend_shader *buckets[BUCKETS];
   unsigned count, clock_hand;

   _Atomic uint64_t keys, evicted, compiled, failed, compile_ns;
   _Atomic uint64_t compiled_pixels, evaluated_pixels;
} cache = {.lock = PTHREAD_MUTEX_INITIALIZER};

static bool
compile(struct bp_errand *errand)
{
   struct bp_blend_shader *shader = BP_CONTAINER(errand, struct bp_blend_shader, errand);
   const enum bp_isa isa = bp_settings()->isa;
   const uint64_t start = bp_nanoseconds();

   shader->code = bp_kernel_compile(&shader->key, isa, isa);
   cache.compile_ns += bp_nanoseconds() - start;
   cache.compiled += shader->code != NULL;
   cache.failed += shader->code == NULL;
   if (shader->code)
      shader->function = (bp_blend_fn)bp_code_entry(shader->code);
   return shader->is_settled = true;
}

/* The functions from here to before_fork() are called with the lock held. */

/* Second chance: the hand goes round the buckets, and spares once what was asked for since it last
 * came by. A count of references rises from 0 only under the lock, so 0 here is final. */
static void
evict_down_to(unsigned count)
{
   for (unsigned steps = 0; cache.count > count && steps < 2 * BUCKETS; steps++) {
      struct bp_blend_shader **link = &cache.buckets[cache.clock_hand++ % BUCKETS];
      while (*link) {
         struct bp_blend_shader *shader = *link;
         if (shader->references || shader->recently_used) {
            shader->recently_used = false;
            link = &shader->next_in_bucket;
            continue;
         }
         *link = shader->next_in_bucket;
         bp_errand_cancel(&shader->errand);
         bp_code_free(shader->code);
         free(shader->program);
         free(shader);
         cache.count--;
         cache.evicted++;
      }
   }
}

static struct bp_blend_shader **
bucket_of(const struct bp_key *key)
{
   uint64_t words[sizeof(*key) / sizeof(uint64_t)], hash = 0;
   memcpy(words, key, sizeof(words));
   for (unsigned i = 0; i < BP_COUNT(words); i++) {
      hash = (hash ^ words[i]) * UINT64_C(0x9e3779b97f4a7c15);
      hash ^= hash >> 32;
   }
   return &cache.buckets[(hash >> 40) % BUCKETS];
}

static struct bp_blend_shader *
find_or_add(const struct bp_key *key)
{
   struct bp_blend_shader **bucket = bucket_of(key), *shader;
   for (shader = *bucket; shader; shader = shader->next_in_bucket) {
      if (!memcmp(&shader->key, key, sizeof(*key)))
         return shader;
   }

   evict_down_to(BP_BLEND_CACHE_SIZE - 1);
   shader = bp_zalloc(sizeof(*shader));
   if (!shader)
      return NULL;
   shader->key = *key;
   shader->counts_pixels = bp_debug(BP_DEBUG_STATS);
   shader->is_settled = bp_settings()->jit == BP_JIT_NEVER;
   shader->errand.run = compile;
   shader->next_in_bucket = *bucket;
   *bucket = shader;
   cache.count++;
   cache.keys++;
   return shader;
}

static void
before_fork(void)
{
   pthread_mutex_lock(&cache.lock);
}

static void
after_fork(void)
{
   pthread_mutex_unlock(&cache.lock);
}

__attribute__((constructor(BP_FORK_ORDER_BLENDING))) static void
watch_forks(void)
{
   pthread_atfork(before_fork, after_fork, after_fork);
}

/* At exit or dlclose. Shaders that have references stay, as other threads may be running them. */
BP_AFTER_UNLOAD_HANDLERS static void
close_cache(void)
{
   pthread_mutex_lock(&cache.lock);
   evict_down_to(0);
   pthread_mutex_unlock(&cache.lock);
}

struct bp_blend_shader *
bp_blend_shader_get(const struct bp_key *key)
{
   pthread_mutex_lock(&cache.lock);
   struct bp_blend_shader *shader = find_or_add(key);
   if (shader) {
      shader->references++;
      shader->recently_used = true;
   }
   pthread_mutex_unlock(&cache.lock);

   if (shader && !shader->is_settled && bp_settings()->jit == BP_JIT_ALWAYS)
      bp_errand_finish(&shader->errand);
   return shader;
}

void
bp_blend_shader_unref(struct bp_blend_shader *shader)
{
   if (shader)
      shader->references--;
}

static uint64_t
count_pixels(const struct bp_key *key, const struct bp_blend_args *args)
{
   if (key->shape < BP_SHAPE_STAMPS)
      return (uint64_t)args->width * args->height;

   uint64_t pixels = 0;
   for (unsigned i = 0; i < args->quad_count; i++)
      pixels += __builtin_popcount(args->quads[i].coverage >> args->sample * BP_QUAD_LANES & 0xf);
   for (unsigned i = 0; i < args->stamp_count; i++)
      pixels += __builtin_popcount(args->stamps[i].mask);
   return pixels;
}

static void
warm_up(struct bp_blend_shader *shader, const struct bp_blend_args *args)
{
   uint64_t work = shader->key.shape >= BP_SHAPE_STAMPS
                      ? (uint64_t)(args->stamp_count + args->quad_count) * BP_LANES
                      : count_pixels(&shader->key, args);
   const uint64_t before = atomic_fetch_add(&shader->heat, work + HEAT_PER_CALL);
   const uint64_t heat = before + work + HEAT_PER_CALL;

   /* Without a thread, the shader stays as it is until it is very hot. */
   if (shader->is_settled)
      return;
   if (heat >= VERY_HOT)
      bp_errand_finish(&shader->errand);
   else if (heat >= HOT && before < HOT)
      bp_errand_urge(&shader->errand);
}

static void
evaluate(struct bp_blend_shader *shader, const struct bp_blend_args *args)
{
   struct bp_program *program = shader->program, *none = NULL;
   if (!program && shader->heat >= WARM && (program = bp_alloc(sizeof(*program)))) {
      bp_program_build(program, &shader->key, false);
      if (!atomic_compare_exchange_strong(&shader->program, &none, program)) {
         free(program);
         program = shader->program;
      }
   }
   if (program)
      bp_blend_interpret(program, args);
   else
      bp_blend_evaluate(&shader->key, args);
}

/* Apart, so that the usual call needs no stack frame. */
__attribute__((noinline)) static void
run_slowly(struct bp_blend_shader *shader, const struct bp_blend_args *args)
{
   if (!shader->function)
      warm_up(shader, args);

   bp_blend_fn function = shader->function;
   if (shader->counts_pixels) {
      atomic_fetch_add(function ? &cache.compiled_pixels : &cache.evaluated_pixels,
                       count_pixels(&shader->key, args));
   }
   if (function)
      function(args);
   else
      evaluate(shader, args);
}

void
bp_blend_shader_run(struct bp_blend_shader *shader, const struct bp_blend_args *args)
{
   bp_blend_fn function = atomic_load_explicit(&shader->function, memory_order_acquire);
   if (function && !shader->counts_pixels)
      function(args);
   else
      run_slowly(shader, args);
}

struct bp_blend_stats
bp_blend_stats(void)
{
   return (struct bp_blend_stats){
      .keys = cache.keys,
      .evicted = cache.evicted,
      .compiled = cache.compiled,
      .failed = cache.failed,
      .compile_ns = cache.compile_ns,
      .compiled_pixels = cache.compiled_pixels,
      .evaluated_pixels = cache.evaluated_pixels,
   };
}

void
bp_blend_print_stats(void)
{
   struct bp_blend_stats stats = bp_blend_stats();
   uint64_t pixels = stats.compiled_pixels + stats.evaluated_pixels;

   unsigned host = bp_float_state_enter();
   bp_log("blend keys: %" PRIu64 " seen, %" PRIu64 " compiled in %.1f ms, %" PRIu64
          " failed, %" PRIu64 " evicted",
          stats.keys, stats.compiled, stats.compile_ns / 1e6, stats.failed, stats.evicted);
   bp_log("blended pixels: %" PRIu64 " by compiled code (%.2f%%), %" PRIu64 " by portable code",
          stats.compiled_pixels, pixels ? 100.0 * stats.compiled_pixels / pixels : 0,
          stats.evaluated_pixels);
   bp_float_state_leave(host);
}
