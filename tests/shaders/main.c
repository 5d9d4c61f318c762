/* SPDX-License-Identifier: MIT */

/* Judges a run of random shaders, and shrinks those that fail. */

#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "shaders.h"

#define SHRINK_SECONDS 120

static const char usage[] =
   "usage: gl-random-shaders [--seed FIRST] [--count COUNT | --seconds LIMIT] [--stage NAME]\n"
   "                  [--shrink COUNT] [--print] [--source FILE]\n"
   "  Shader n has the seed FIRST + n, which also gives its stage. FIRST is fresh by default.\n"
   "  --stage   leave out the seeds of other stages\n"
   "  --shrink  how many failures to shrink; 3 by default\n"
   "  --print   print each shader, and shrink those too that only llvmpipe gets wrong\n"
   "  --source  judge this text in place of the seed's, with the seed's stage and uniforms";

static const char *const verdicts[] = {
   [VERDICT_LLVMPIPE_OUTVOTED] = "softpipe sides with us against llvmpipe",
   [VERDICT_INVALID] = "the shader is not valid",
   [VERDICT_NOT_DRAWN] = "it was not drawn",
   [VERDICT_PATHS_DIFFER] = "the fast paths differ from the general one",
   [VERDICT_WRONG] = "no other driver draws what we draw",
};

struct options {
   uint64_t seed, count, shrinks;
   double seconds;
   const struct stage *stage;
   const char *file;
   bool print;
};

struct tally {
   uint64_t run, outvoted, failed;
};

struct failure {
   struct shader shader;
   enum verdict verdict;
   double deadline;
};

static void
print_source(const char *source)
{
   for (int length; *source; source += length + !!source[length])
      printf("#   %.*s\n", length = strcspn(source, "\n"), source);
}

static bool
still_fails(const char *source, void *data)
{
   struct failure failure = *(const struct failure *)data;
   failure.shader.source = source;
   return gl_seconds() < failure.deadline && judge(&failure.shader) == failure.verdict;
}

static void
shrink(struct tree *tree, struct shader shader, enum verdict verdict)
{
   tree_shrink(tree, still_fails,
               &(struct failure){shader, verdict, gl_seconds() + SHRINK_SECONDS});
   char *source = tree_source(tree);
   shader.source = source;
   puts(judge(&shader) == verdict ? "# shrunk:" : "# this does not fail each time:");
   print_source(source);
   judge_explain(&shader);
   free(source);
}

static char *
read_file(const char *path)
{
   char *text = NULL;
   FILE *file = fopen(path, "r");
   if (!file || getdelim(&text, &(size_t){0}, '\0', file) < 0)
      gl_die("cannot read %s", path);
   fclose(file);
   return text;
}

static void
run(struct options *options, const struct stage *stage, uint64_t seed, struct tally *tally)
{
   struct tree tree = generate(stage, seed);
   char *source = options->file ? read_file(options->file) : tree_source(&tree);
   const struct shader shader = {stage, seed, source};
   if (options->print)
      print_source(source);

   const enum verdict verdict = judge(&shader);
   const bool outvoted = verdict == VERDICT_LLVMPIPE_OUTVOTED;
   tally->run++;
   tally->outvoted += outvoted;
   if (verdict != VERDICT_AGREED) {
      tally->failed += !outvoted;
      printf("# seed %" PRIu64 ", %s: %s\n", seed, stage->name, verdicts[verdict]);
      /* Any shader can be shrunk to an invalid one. */
      if (options->file || verdict == VERDICT_INVALID) {
         judge_explain(&shader);
      } else if (options->shrinks && (!outvoted || options->print)) {
         options->shrinks--;
         shrink(&tree, shader, verdict);
      }
   }
   free(source);
   tree_free(&tree);
}

static const struct stage *
find_stage(const char *name)
{
   for (unsigned i = 0; i < stage_count; i++) {
      if (!strcmp(stages[i].name, name))
         return &stages[i];
   }
   gl_die("there is no stage %s", name);
}

static uint64_t
parse_number(const char *text)
{
   char *end;
   const uint64_t number = strtoull(text, &end, 0);
   if (end == text || *end)
      gl_die("%s", usage);
   return number;
}

static struct options
parse_options(int argc, char **argv)
{
   static const struct option names[] = {
      {"seed", required_argument, NULL, 's'},    {"count", required_argument, NULL, 'c'},
      {"seconds", required_argument, NULL, 'l'}, {"stage", required_argument, NULL, 'g'},
      {"shrink", required_argument, NULL, 'k'},  {"source", required_argument, NULL, 'f'},
      {"print", no_argument, NULL, 'p'},         {NULL},
   };
   uint32_t fresh;
   if (getrandom(&fresh, sizeof(fresh), 0) != sizeof(fresh))
      gl_die("cannot get a fresh seed");

   struct options options = {.seed = fresh, .count = 1, .shrinks = 3};
   for (int option; (option = getopt_long(argc, argv, "", names, NULL)) != -1;) {
      switch (option) {
      case 's': options.seed = parse_number(optarg); break;
      case 'c': options.count = parse_number(optarg); break;
      case 'l': options.seconds = parse_number(optarg); break;
      case 'g': options.stage = find_stage(optarg); break;
      case 'k': options.shrinks = parse_number(optarg); break;
      case 'f': options.file = optarg; break;
      case 'p': options.print = true; break;
      default: gl_die("%s", usage);
      }
   }
   if (optind < argc || !options.count)
      gl_die("%s", usage);
   if (options.seconds > 0)
      options.count = UINT64_MAX;
   return options;
}

int
main(int argc, char **argv)
{
   struct options options = parse_options(argc, argv);
   struct tally tallies[stage_count];
   memset(tallies, 0, sizeof(tallies));
   setvbuf(stdout, NULL, _IOLBF, 0);
   printf("# from seed %" PRIu64 "\n", options.seed);

   const double deadline = gl_seconds() + options.seconds;
   for (uint64_t seed = options.seed, done = 0;
        done < options.count && (options.seconds <= 0 || gl_seconds() < deadline); seed++) {
      const struct stage *stage = &stages[seed % stage_count];
      if (!options.stage || options.stage == stage) {
         run(&options, stage, seed, &tallies[stage - stages]);
         done++;
      }
   }

   bool passed = judge_stop();
   unsigned results = 1;
   printf("%s 1 - the driver's processes end cleanly\n", passed ? "ok" : "not ok");
   for (unsigned i = 0; i < stage_count; i++) {
      const struct tally *tally = &tallies[i];
      if (!tally->run)
         continue;
      printf("%s %u - %" PRIu64 " %s shaders: %" PRIu64 " failed, llvmpipe was outvoted on %" PRIu64
             "\n",
             tally->failed ? "not ok" : "ok", ++results, tally->run, stages[i].name, tally->failed,
             tally->outvoted);
      passed &= !tally->failed;
   }
   printf("1..%u\n", results);
   return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
