/* SPDX-License-Identifier: MIT */

/* Parses the settings, and counts the uses of fast paths. */

#include "host/bp_settings.h"

#include <inttypes.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/bp_cpu.h"
#include "host/bp_host.h"

#define SPACES " \t\r\n"

/* Tables end with an entry that has no name. */
struct choice {
   const char *name;
   uint32_t value;
   const char *help;
};

static const struct choice sample_counts[] = {{"4", 4}, {"8", 8}, {"16", 16}, {"32", 32}, {NULL}};

static const struct choice isas[] = {
   {"sse2", BP_ISA_SSE2},
   {"avx2", BP_ISA_AVX2},
   {"avx512", BP_ISA_AVX512},
   {"avx-512", BP_ISA_AVX512},
   {NULL},
};

static const struct choice jit_modes[] = {
   {"auto", BP_JIT_AUTO},
   {"always", BP_JIT_ALWAYS},
   {"never", BP_JIT_NEVER},
   {NULL},
};

static const struct choice debug_flags[] = {
   {"help", 0, "print this list"},
   {"stats", BP_DEBUG_STATS, "count what was compiled, and which paths pixels took"},
   {"ir", BP_DEBUG_IR, "print the LLVM IR of each shader"},
   {"asm", BP_DEBUG_ASM, "print the assembly of each shader"},
   {"perf", BP_DEBUG_PERF, "name compiled code in /tmp/perf-PID.map"},
   {"nir", BP_DEBUG_NIR, "print the NIR of each shader"},
   {"trace", BP_DEBUG_TRACE, "write the tasks to blendpipe-PID.json in TMPDIR, for Perfetto"},
   {"delays", BP_DEBUG_DELAYS, "delay tasks at random, to shake out races"},
   {"guards", BP_DEBUG_GUARDS, "put buffers, textures and shaders' arrays between guard pages"},
   {"nosolid", BP_DEBUG_NO_SOLID, "run the shader for constant-colour primitives too"},
   {"nocopy", BP_DEBUG_NO_COPY, "do not blend a texture straight from its rows, plain or tinted"},
   {"noquads", BP_DEBUG_NO_PAIRS, "do not draw two triangles as one parallelogram"},
   {"nodefer", BP_DEBUG_NO_DEFER, "shade opaque fragments at once, even those that others replace"},
   {"nocull", BP_DEBUG_NO_CULL, "do not drop work that cannot show"},
   {"noblocks", BP_DEBUG_NO_BLOCKS, "keep no bounds on the depth in blocks of a tile"},
   {"norows", BP_DEBUG_NO_ROWS, "do not load, filter or store by rows"},
   {"nocompress", BP_DEBUG_NO_COMPRESS, "blend equal samples one by one"},
   {"nooverlap", BP_DEBUG_NO_OVERLAP,
    "finish each chunk and batch before the calling thread goes on"},
   {"nowide", BP_DEBUG_NO_WIDE, "find coverage by the code for SSE2"},
   {"novariants", BP_DEBUG_NO_VARIANTS,
    "do not compile a shader for the way its uniforms steer it"},
   {"nopredict", BP_DEBUG_NO_PREDICT, "do not work out a shader's results from its uniforms"},
   {"notexel", BP_DEBUG_NO_TEXEL, "do not treat a texture of one texel as a uniform"},
   {"nomasks", BP_DEBUG_NO_MASKS, "do not cull and cover small primitives a vector at a time"},
   {"noearly", BP_DEBUG_NO_EARLY, "make no lookups for many stamps ahead of their shader"},
   {"noturns", BP_DEBUG_NO_TURNS, "make the other lookups for one stamp at a time"},
   {"nopack", BP_DEBUG_NO_PACK, "do not shade the quads of many primitives together"},
   {"nodirect", BP_DEBUG_NO_DIRECT, "leave unscaled blits to a draw, and read-backs to Mesa"},
   {"norename", BP_DEBUG_NO_RENAME, "wait for a busy buffer, and do not give it new memory"},
   {"nofast", BP_DEBUG_NO_FAST, "turn all of these fast paths off"},
   {NULL},
};

/* Part of a variable's value. */
struct word {
   const char *text;
   size_t length;
};

static struct word
trimmed_value(const char *variable)
{
   const char *text = getenv(variable);
   text = text ? text + strspn(text, SPACES) : "";

   size_t length = strlen(text);
   while (length && strchr(SPACES, text[length - 1]))
      length--;
   return (struct word){text, length};
}

/* strncasecmp() would follow the host's locale, in which "I" need not be "i". */
static bool
word_is(struct word word, const char *name)
{
   if (strlen(name) != word.length)
      return false;
   for (size_t i = 0; i < word.length; i++) {
      char c = word.text[i];
      if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != name[i])
         return false;
   }
   return true;
}

static void
reject(const char *variable, struct word word, const char *accepted)
{
   size_t shown = 0;
   while (shown < word.length && shown < 40 && (unsigned char)word.text[shown] >= ' ')
      shown++;
   bp_log("ignoring \"%.*s\" in %s, which accepts %s", (int)shown, word.text, variable, accepted);
}

static const struct choice *
find_choice(const char *variable, struct word word, const struct choice *choices)
{
   char names[512];
   size_t length = 0;
   for (const struct choice *choice = choices; choice->name; choice++) {
      if (word_is(word, choice->name))
         return choice;
      length +=
         snprintf(names + length, sizeof(names) - length, "%s%s", length ? ", " : "", choice->name);
   }
   reject(variable, word, names);
   return NULL;
}

static uint32_t
read_choice(const char *variable, const struct choice *choices, uint32_t fallback)
{
   struct word word = trimmed_value(variable);
   const struct choice *choice = word.length ? find_choice(variable, word, choices) : NULL;
   return choice ? choice->value : fallback;
}

static unsigned
read_count(const char *variable, int most, unsigned fallback)
{
   struct word word = trimmed_value(variable);
   if (!word.length)
      return fallback;

   char *end;
   long count = strtol(word.text, &end, 10);
   if (end == word.text + word.length && count >= 1 && count <= most)
      return count;

   char accepted[32];
   snprintf(accepted, sizeof(accepted), "a number from 1 to %d", most);
   reject(variable, word, accepted);
   return fallback;
}

static uint32_t
read_flags(const char *variable, const struct choice *choices)
{
   static const char separators[] = SPACES ",;:|";
   uint32_t flags = 0;

   struct word word = {trimmed_value(variable).text, 0};
   for (;;) {
      word.text += word.length + strspn(word.text + word.length, separators);
      word.length = strcspn(word.text, separators);
      if (!word.length)
         return flags;

      const struct choice *flag = find_choice(variable, word, choices);
      flags |= flag ? flag->value : 0;
      if (word_is(word, "help")) {
         for (flag = choices; flag->name; flag++)
            bp_log("%s=%-11s %s", variable, flag->name, flag->help);
      }
   }
}

struct bp_settings
bp_settings_read(struct bp_settings defaults)
{
   enum bp_isa cap = read_choice("BLENDPIPE_ISA", isas, defaults.isa);
   return (struct bp_settings){
      .threads = read_count("BLENDPIPE_THREADS", BP_MAX_THREADS, defaults.threads),
      .isa = cap < defaults.isa && defaults.isa != BP_ISA_NEON ? cap : defaults.isa,
      .jit = read_choice("BLENDPIPE_JIT", jit_modes, defaults.jit),
      .debug = defaults.debug | read_flags("BLENDPIPE_DEBUG", debug_flags),
      .max_samples = read_choice("BLENDPIPE_MAX_SAMPLES", sample_counts, defaults.max_samples),
      .fail_alloc = read_count("BLENDPIPE_FAIL_ALLOC", INT_MAX, defaults.fail_alloc),
   };
}

static struct bp_settings settings;

static void
read_once(void)
{
   bp_remember_cpus();
   unsigned cpus = bp_cpu_count("");
   settings = bp_settings_read((struct bp_settings){
      .threads = cpus < BP_MAX_THREADS ? cpus : BP_MAX_THREADS,
      .isa = bp_cpu_isa(),
      .jit = BP_JIT_AUTO,
      .max_samples = 8,
   });
}

const struct bp_settings *
bp_settings(void)
{
   static pthread_once_t once = PTHREAD_ONCE_INIT;
   pthread_once(&once, read_once);
   return &settings;
}

static _Atomic uint64_t path_counts[32];

void
bp_count_path(enum bp_debug_flag flag)
{
   if (bp_debug(BP_DEBUG_STATS))
      path_counts[__builtin_ctz(flag)]++;
}

void
bp_print_paths(void)
{
   for (const struct choice *flag = debug_flags; flag->name; flag++) {
      if ((flag->value & BP_DEBUG_NO_FAST) && flag->value != BP_DEBUG_NO_FAST)
         bp_log("uses of what %s turns off: %" PRIu64, flag->name,
                (uint64_t)path_counts[__builtin_ctz(flag->value)]);
   }
}
