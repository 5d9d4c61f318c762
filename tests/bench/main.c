/* SPDX-License-Identifier: MIT */

/* Draws one scene of the benchmark and prints what it measured, as JSON. */

#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "workload.h"

#define MAX_FRAMES 100000
/* Lets every driver finish compiling. */
#define WARM_UP_FRAMES 3

static const char usage[] =
   "usage: bench-scene [OPTION...] SCENE, or bench-scene to list the scenes\n"
   "  --toolkit       use the toolkit spelling of a blended scene\n"
   "  --seconds S     time frames for this long, and at least three; 0 draws one frame only\n"
   "  --serve         first draw until each time that is read, of the monotonic clock, and print\n"
   "                  the frames, the time and all CPU time so far\n"
   "  --area A        draw A times the pixels of 1080p\n"
   "  --load N        draw N times the primitives\n"
   "  --seed N        lay the scene out differently\n"
   "  --picture FILE  write the first frame, as a PNG if the name ends so and else as raw RGBA";

struct options {
   const struct scene_kind *kind; /* or else: */
   const struct workload *workload;
   const char *picture;
   double seconds;
   bool serve;
};

static struct options
parse_options(int argc, char **argv, struct scene *scene)
{
   static const struct option names[] = {
      {"toolkit", no_argument, NULL, 't'},       {"seconds", required_argument, NULL, 's'},
      {"serve", no_argument, NULL, 'v'},         {"area", required_argument, NULL, 'a'},
      {"load", required_argument, NULL, 'l'},    {"seed", required_argument, NULL, 'r'},
      {"picture", required_argument, NULL, 'p'}, {NULL},
   };
   struct options options = {.seconds = 1};

   for (int option; (option = getopt_long(argc, argv, "", names, NULL)) != -1;) {
      switch (option) {
      case 't': scene->toolkit = true; break;
      case 's': options.seconds = strtod(optarg, NULL); break;
      case 'v': options.serve = true; break;
      case 'a': scene->zoom = sqrt(strtod(optarg, NULL)); break;
      case 'l': scene->load = strtol(optarg, NULL, 10); break;
      case 'r': scene->random = strtoull(optarg, NULL, 10); break;
      case 'p': options.picture = optarg; break;
      default: gl_die("%s", usage);
      }
   }
   for (size_t i = 0; i < scene_kind_count && optind == argc - 1; i++) {
      if (!strcmp(argv[optind], scene_kinds[i].name))
         options.kind = &scene_kinds[i];
   }
   for (size_t i = 0; i < workload_count && optind == argc - 1 && !scene->toolkit; i++) {
      if (!strcmp(argv[optind], workloads[i]->name))
         options.workload = workloads[i];
   }
   if ((!options.kind && !options.workload) || scene->load < 1 ||
       !(scene->zoom >= 0.1f && scene->zoom <= 4))
      gl_die("%s", usage);
   scene->width = lroundf(1920 * scene->zoom);
   scene->height = lroundf(1080 * scene->zoom);
   return options;
}

/* A scene that is ready to be drawn, by its painter or as a workload. */
struct subject {
   struct scene *scene;
   struct painter *painter;
   const struct workload *workload;
};

static struct subject
prepare(const struct options *options, struct scene *scene)
{
   if (options->workload) {
      workload_prepare(options->workload, scene);
      return (struct subject){scene, .workload = options->workload};
   }
   options->kind->build(scene);
   return (struct subject){scene, painter_create(scene)};
}

static void
draw(const struct subject *subject)
{
   if (subject->workload)
      workload_draw(subject->workload, subject->scene);
   else
      painter_draw(subject->painter);
}

static void
save_picture(const struct subject *subject, const char *path)
{
   const struct scene *scene = subject->scene;
   uint8_t *pixels =
      subject->workload ? workload_read(subject->workload) : painter_read(subject->painter);
   const char *extension = strrchr(path, '.');

   if (extension && !strcmp(extension, ".png")) {
      gl_png_write(path, scene->width, scene->height, pixels, false);
   } else {
      FILE *file = fopen(path, "w");
      if (!file || !fwrite(pixels, (size_t)scene->width * scene->height * 4, 1, file) ||
          fclose(file))
         gl_die("cannot write %s", path);
   }
   free(pixels);
}

static int
compare_doubles(const void *a, const void *b)
{
   double difference = *(const double *)a - *(const double *)b;
   return (difference > 0) - (difference < 0);
}

/* The frames that were timed, in seconds. */
struct timing {
   double start, end, median;
   int count;
};

static struct timing
time_frames(const struct subject *subject, double seconds)
{
   const struct scene *scene = subject->scene;
   static double times[MAX_FRAMES];
   /* Beyond these the states would repeat, and no longer be new. */
   int limit = scene->new_states ? 1000 / scene->load : MAX_FRAMES, count = 0;

   for (int i = 1; i < WARM_UP_FRAMES; i++)
      draw(subject);

   const double first = gl_seconds(), deadline = first + seconds;
   while (count < 3 || (count < limit && gl_seconds() < deadline)) {
      double start = gl_seconds();
      draw(subject);
      times[count++] = gl_seconds() - start;
   }
   const double end = gl_seconds();
   qsort(times, count, sizeof(times[0]), compare_doubles);
   return (struct timing){first, end, times[count / 2], count};
}

/* Lets many processes draw over the same stretch of time, with their starts and ends outside it. */
static void
serve(const struct subject *subject)
{
   for (int i = 1; i < WARM_UP_FRAMES; i++)
      draw(subject);

   for (char line[64]; fgets(line, sizeof(line), stdin);) {
      int count = 0;
      for (const double deadline = strtod(line, NULL); gl_seconds() < deadline; count++)
         draw(subject);
      printf("%d %.6f %.6f\n", count, gl_seconds(), (double)clock() / CLOCKS_PER_SEC);
      fflush(stdout);
   }
}

/* The least time in which one thread copies a frame of bytes. */
static double
copy_seconds(const struct scene *scene)
{
   const size_t size = (size_t)scene->width * scene->height * 4;
   char *volatile from = memset(gl_alloc(size), 1, size), *volatile to = gl_alloc(size);
   double least = INFINITY;
   for (int i = 0; i < 10; i++) {
      const double start = gl_seconds();
      memcpy(to, from, size);
      least = fmin(least, gl_seconds() - start);
   }
   free(from);
   free(to);
   return least;
}

int
main(int argc, char **argv)
{
   static struct scene scene = {
      .zoom = 1,
      .load = 1,
      .random = 1,
      .format = GL_RGBA8,
      .background = {0.08f, 0.08f, 0.12f, 1},
   };
   static struct subject subject;

   if (argc == 1) {
      for (size_t i = 0; i < scene_kind_count; i++)
         printf("%-12s blended   %s\n", scene_kinds[i].name, scene_kinds[i].summary);
      for (size_t i = 0; i < workload_count; i++)
         printf("%-12s workload  %s\n", workloads[i]->name, workloads[i]->summary);
      return EXIT_SUCCESS;
   }
   const struct options options = parse_options(argc, argv, &scene);

   gl_headless_start(GL_API_CORE);
   gl_require_chosen_driver();
   subject = prepare(&options, &scene);
   draw(&subject);
   double first_frame_at = gl_seconds();

   if (options.picture)
      save_picture(&subject, options.picture);
   if (options.serve)
      serve(&subject);
   const struct timing timing =
      options.seconds > 0 ? time_frames(&subject, options.seconds) : (struct timing){0};
   GLenum error = glGetError();
   if (error)
      gl_die("OpenGL error %#x", error);

   const long peak = gl_process_status("VmHWM");
   printf("{\"renderer\": \"%s\", \"frame_ms\": %.4f, \"first_frame_at\": %.6f, \"peak_kib\": %ld, "
          "\"copy_ms\": %.4f, \"timed\": [%.7f, %.7f, %d]}\n",
          gl_renderer(), timing.median * 1e3, first_frame_at, peak,
          timing.count ? copy_seconds(&scene) * 1e3 : 0, timing.start, timing.end, timing.count);
   gl_headless_stop();
   return EXIT_SUCCESS;
}
