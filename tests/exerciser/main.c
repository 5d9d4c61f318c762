/* SPDX-License-Identifier: MIT */

/* Runs the same random OpenGL work in two processes and compares all that they read back. One has
 * the settings of the environment. The other has one thread, no fast path and no compiled blending.
 */

#include <getopt.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "exercise.h"

/* Ends a hang. A round takes about a second. */
#define HANG_SECONDS 300

static const char usage[] =
   "usage: gl-exerciser [--seed FIRST] [--rounds COUNT | --seconds LIMIT] [--trace]\n"
   "  Round n has the seed FIRST + n. --trace prints each step and compares after it.";

struct options {
   uint64_t seed, rounds;
   double seconds;
   bool trace;
};

struct worker {
   pid_t pid;
   FILE *readings;
};

static _Noreturn void
work(const struct options *options, bool reference, int fd)
{
   struct exercise exercise = {
      .readings = fdopen(fd, "w"),
      .print_steps = options->trace && !reference,
      .read_every_step = options->trace,
   };
   if (reference) {
      setenv("BLENDPIPE_THREADS", "1", 1);
      setenv("BLENDPIPE_JIT", "never", 1);
      setenv("BLENDPIPE_DEBUG", "nofast", 1);
   }

   gl_headless_start(GL_API_COMPAT);
   gl_require_chosen_driver();
   for (uint64_t n = 0; n < options->rounds; n++) {
      alarm(HANG_SECONDS);
      exercise.seed = options->seed + n;
      exercise_run(&exercise);
      /* An empty reading ends the round. */
      fwrite(&(struct reading){0}, sizeof(struct reading), 1, exercise.readings);
      fflush(exercise.readings);
   }
   gl_headless_stop();
   exit(EXIT_SUCCESS);
}

static struct worker
start_worker(const struct options *options, bool reference)
{
   int fds[2];
   pid_t pid = pipe(fds) ? -1 : fork();
   if (pid < 0)
      gl_die("cannot start a process");
   if (!pid) {
      close(fds[0]);
      work(options, reference, fds[1]);
   }
   close(fds[1]);
   return (struct worker){pid, fdopen(fds[0], "r")};
}

static bool
compare_round(const struct worker workers[2])
{
   static uint32_t words[2][MAX_SIDE * MAX_SIDE * 4];
   for (;;) {
      struct reading reading;
      size_t count = 0;
      for (int w = 0; w < 2; w++) {
         bool read = fread(&reading, sizeof(reading), 1, workers[w].readings) == 1;
         count = read ? reading.width * reading.height * reading.channels : 0;
         if (!read || fread(words[w], sizeof(uint32_t), count, workers[w].readings) != count) {
            printf("# the %s process died or hung\n", w ? "reference" : "fast");
            return false;
         }
      }
      if (!count)
         return true;

      for (size_t i = 0; i < count; i++) {
         if (words[0][i] == words[1][i])
            continue;
         float values[2];
         int pixel = i / reading.channels;
         memcpy(&values[0], &words[0][i], sizeof(float));
         memcpy(&values[1], &words[1][i], sizeof(float));
         printf("# step %d: %s %zu at (%d, %d) is %#x (%g), and %#x (%g) in the reference\n",
                reading.step, reading.what, i % reading.channels, pixel % reading.width,
                pixel / reading.width, words[0][i], values[0], words[1][i], values[1]);
         return false;
      }
   }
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
   struct options options = {.seed = 1, .rounds = 1};
   for (int option; (option = getopt_long(argc, argv, "", names, NULL)) != -1;) {
      switch (option) {
      case 's': options.seed = strtoull(optarg, NULL, 0); break;
      case 'r': options.rounds = strtoull(optarg, NULL, 0); break;
      case 'l': options.seconds = strtod(optarg, NULL); break;
      case 't': options.trace = true; break;
      default: gl_die("%s", usage);
      }
   }
   if (optind < argc || !options.rounds)
      gl_die("%s", usage);
   if (options.seconds > 0)
      options.rounds = UINT64_MAX;
   return options;
}

int
main(int argc, char **argv)
{
   const struct options options = parse_options(argc, argv);
   setvbuf(stdout, NULL, _IOLBF, 0);
   const struct worker workers[2] = {start_worker(&options, false), start_worker(&options, true)};
   double start = gl_seconds();
   uint64_t done = 0;
   bool same = true;

   while (same && done < options.rounds &&
          (options.seconds <= 0 || gl_seconds() < start + options.seconds))
      same = compare_round(workers) && ++done;

   /* Workers that have done all their rounds must also exit cleanly. */
   for (int w = 0; w < 2; w++) {
      int status = 0;
      if (done < options.rounds)
         kill(workers[w].pid, SIGKILL);
      waitpid(workers[w].pid, &status, 0);
      same &= done < options.rounds || !status;
      fclose(workers[w].readings);
   }

   if (!same)
      printf("# to see it again: gl-exerciser --seed %" PRIu64 " --trace\n",
             options.seed + done - (done == options.rounds));
   printf("%s 1 - %" PRIu64 " rounds from seed %" PRIu64 " gave the same bits\n1..1\n",
          same ? "ok" : "not ok", done, options.seed);
   return same ? EXIT_SUCCESS : EXIT_FAILURE;
}
