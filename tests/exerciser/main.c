/* SPDX-License-Identifier: MIT */

/* Runs rounds of random OpenGL work in a process with the settings of the environment, and in a
 * reference process, and compares all that the two read back. */

#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../common/machine.h"
#include "exercise.h"

/* Ends a hang. A round takes about a second. */
#define HANG_SECONDS 300

/* Another driver's crash is no fault of ours, but it leaves a round without a judge. */
#define ROUNDS_PER_UNJUDGED 20

static const char usage[] =
   "usage: gl-exerciser [--seed FIRST] [--rounds COUNT | --seconds LIMIT] [--trace]\n"
   "                    [fast-paths] [llvmpipe] [properties]\n"
   "  Round n has the seed FIRST + n. FIRST is 1, or with --seconds a fresh number.\n"
   "  The kinds of round, all unless some are named, share the seconds.\n"
   "  --trace prints each step and compares after it.";

struct kind {
   const char *name, *claim;
   void (*run)(struct exercise *exercise);
   /* Its part of the time. */
   int share;
   /* The variables of the reference process, if there is one. */
   const char *reference[4][2];
   bool reference_is_foreign;
};

static const struct kind kinds[] = {
   {"fast-paths",
    "gave the same bits without fast paths",
    exercise_fast_paths,
    2,
    {{"BLENDPIPE_THREADS", "1"}, {"BLENDPIPE_JIT", "never"}, {"BLENDPIPE_DEBUG", "nofast"}}},
   {"llvmpipe",
    "agreed with llvmpipe",
    exercise_beside_llvmpipe,
    3,
    {{"MESA_LOADER_DRIVER_OVERRIDE", "llvmpipe"},
     {"GALLIUM_DRIVER", "llvmpipe"},
     {"LP_NUM_THREADS", "0"},
     {"GALLIVM_PERF", "nopt"}},
    true},
   {"properties", "kept the properties of geometry", exercise_properties, 1},
};

struct options {
   uint64_t seed, rounds;
   double seconds;
   bool trace, chosen[ARRAY_SIZE(kinds)];
};

enum outcome {
   ROUND_PASSED,
   ROUND_FAILED,
   ROUND_UNJUDGED, /* the tested process finished it, and the reference did not */
};

struct worker {
   pid_t pid;
   FILE *readings;
};

static _Noreturn void
work(const struct options *options, const struct kind *kind, bool reference, uint64_t first, int fd)
{
   struct exercise exercise = {
      .readings = fdopen(fd, "w"),
      .print_steps = options->trace && !reference,
      .read_every_step = options->trace,
      .is_reference = reference,
   };
   for (size_t i = 0; reference && i < ARRAY_SIZE(kind->reference) && kind->reference[i][0]; i++)
      setenv(kind->reference[i][0], kind->reference[i][1], 1);

   setenv("BLENDPIPE_MAX_SAMPLES", "32", 0);
   gl_headless_start(GL_API_COMPAT);
   gl_require_chosen_driver();
   for (uint64_t n = first; n < options->rounds; n++) {
      set_alarm(HANG_SECONDS);
      exercise.random = options->seed + n;
      exercise.step = 0;
      kind->run(&exercise);
      /* An empty reading ends the round. */
      exercise_send(&exercise, "", (struct size){0, 0}, 0, 0);
   }
   gl_headless_stop();
   exit(EXIT_SUCCESS);
}

static struct worker
start_worker(const struct options *options, const struct kind *kind, bool reference, uint64_t first)
{
   int fds[2];
   pid_t pid = pipe(fds) ? -1 : fork();
   if (pid < 0)
      gl_die("cannot start a process");
   if (!pid) {
      close(fds[0]);
      work(options, kind, reference, first, fds[1]);
   }
   close(fds[1]);
   return (struct worker){pid, fdopen(fds[0], "r")};
}

/* Returns its status. */
static int
stop_worker(struct worker *worker, bool at_once)
{
   int status = 0;
   if (at_once)
      kill(worker->pid, SIGKILL);
   waitpid(worker->pid, &status, 0);
   fclose(worker->readings);
   return status;
}

union word {
   uint32_t bits;
   float value;
};

static size_t
word_count(const struct reading *reading)
{
   return (size_t)reading->width * reading->height * reading->channels;
}

static bool
compare_reading(const struct reading *reading, const union word *ours, const union word *theirs)
{
   int differing = 0;
   for (int i = 0; i < (int)word_count(reading); i++) {
      if (ours[i].bits == theirs[i].bits ||
          (reading->tolerance > 0 && fabsf(ours[i].value - theirs[i].value) <= reading->tolerance))
         continue;

      const int pixel = i / reading->channels;
      if (!differing++)
         printf("# step %d: %s %d at (%d, %d) is %#x (%g), and %#x (%g) in the reference\n",
                reading->step, reading->what, i % reading->channels, pixel % reading->width,
                pixel / reading->width, ours[i].bits, ours[i].value, theirs[i].bits,
                theirs[i].value);
   }
   if (differing > 1)
      printf("# %d more words differ\n", differing - 1);
   return !differing;
}

static bool
receive(const struct worker *worker, struct reading *reading, union word *words)
{
   return fread(reading, sizeof(*reading), 1, worker->readings) == 1 &&
          fread(words, sizeof(*words), word_count(reading), worker->readings) ==
             word_count(reading);
}

static enum outcome
compare_round(const struct worker *tested, const struct worker *reference)
{
   static union word ours[MAX_WORDS], theirs[MAX_WORDS];
   enum outcome outcome = ROUND_PASSED;
   for (;;) {
      struct reading reading, other;
      if (!receive(tested, &reading, ours)) {
         puts("# the tested process failed, died or hung");
         return ROUND_FAILED;
      }
      if (reference && !receive(reference, &other, theirs)) {
         puts("# the reference process failed, died or hung");
         outcome = ROUND_UNJUDGED;
         reference = NULL;
      }
      if (reference && !compare_reading(&other, ours, theirs))
         return ROUND_FAILED;
      if (!word_count(&reading))
         return outcome;
   }
}

static bool
run_kind(const struct options *options, const struct kind *kind, double seconds, int number)
{
   const int worker_count = kind->reference[0][0] ? 2 : 1;
   struct worker workers[2];
   for (int w = 0; w < worker_count; w++)
      workers[w] = start_worker(options, kind, w, 0);

   const double start = gl_seconds();
   uint64_t done = 0, unjudged = 0;
   bool passed = true;
   while (passed && done < options->rounds && (seconds <= 0 || gl_seconds() < start + seconds)) {
      const enum outcome outcome =
         compare_round(&workers[0], worker_count > 1 ? &workers[1] : NULL);
      passed = outcome == ROUND_PASSED;
      if (outcome == ROUND_UNJUDGED && worker_count > 1 && kind->reference_is_foreign) {
         printf("# seed %" PRIu64 " is not judged\n", options->seed + done);
         stop_worker(&workers[1], true);
         workers[1] = start_worker(options, kind, true, done + 1);
         passed = ++unjudged <= 1 + done / ROUNDS_PER_UNJUDGED;
      }
      done += passed;
   }

   /* Workers that have done all their rounds must also exit cleanly. */
   const bool is_cut_short = done < options->rounds;
   for (int w = 0; w < worker_count; w++)
      passed &= !stop_worker(&workers[w], is_cut_short) || is_cut_short;
   passed &= !unjudged || done > unjudged;

   if (!passed)
      printf("# to see it again: gl-exerciser %s --seed %" PRIu64 " --trace\n", kind->name,
             options->seed + done - (done == options->rounds));
   printf("%s %d - %" PRIu64 " rounds from seed %" PRIu64 " %s\n", passed ? "ok" : "not ok", number,
          done > unjudged ? done - unjudged : 0, options->seed, kind->claim);
   return passed;
}

static uint64_t
fresh_seed(void)
{
   uint32_t bits;
   if (getrandom(&bits, sizeof(bits), 0) != sizeof(bits))
      gl_die("cannot get a random seed");
   /* Room for the rounds, so that two runs share none. */
   return bits * UINT64_C(1000000);
}

static struct options
parse_options(int argc, char **argv)
{
   static const struct option names[] = {
      {"seed", required_argument, NULL, 's'},
      {"rounds", required_argument, NULL, 'r'},
      {"seconds", required_argument, NULL, 'l'},
      {"trace", no_argument, NULL, 't'},
      {NULL},
   };
   struct options options = {.rounds = 1};
   const char *seed = NULL;
   for (int option; (option = getopt_long(argc, argv, "", names, NULL)) != -1;) {
      switch (option) {
      case 's': seed = optarg; break;
      case 'r': options.rounds = strtoull(optarg, NULL, 0); break;
      case 'l': options.seconds = strtod(optarg, NULL); break;
      case 't': options.trace = true; break;
      default: gl_die("%s", usage);
      }
   }

   int known = 0;
   for (size_t k = 0; k < ARRAY_SIZE(kinds); k++) {
      options.chosen[k] = optind == argc;
      for (int i = optind; i < argc; i++) {
         if (!strcmp(argv[i], kinds[k].name))
            options.chosen[k] = ++known;
      }
   }
   if (known < argc - optind || !options.rounds)
      gl_die("%s", usage);

   options.seed = seed ? strtoull(seed, NULL, 0) : options.seconds > 0 ? fresh_seed() : 1;
   if (options.seconds > 0)
      options.rounds = UINT64_MAX;
   return options;
}

int
main(int argc, char **argv)
{
   const struct options options = parse_options(argc, argv);
   int shares = 0, number = 0;
   bool passed = true;

   setvbuf(stdout, NULL, _IOLBF, 0);
   printf("# the first seed is %" PRIu64 "\n", options.seed);
   for (size_t k = 0; k < ARRAY_SIZE(kinds); k++)
      shares += options.chosen[k] * kinds[k].share;
   for (size_t k = 0; k < ARRAY_SIZE(kinds); k++) {
      if (options.chosen[k])
         passed &=
            run_kind(&options, &kinds[k], options.seconds * kinds[k].share / shares, ++number);
   }
   printf("1..%d\n", number);
   return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
