/* SPDX-License-Identifier: MIT */

/* What every kind of round uses: its log, its readings and its steps. */

#include <stdarg.h>

#include "exercise.h"

uint32_t exercise_words[MAX_WORDS];

void
exercise_log(const struct exercise *exercise, const char *format, ...)
{
   if (exercise->print_steps) {
      va_list args;
      va_start(args, format);
      printf("# %3d: ", exercise->step);
      vprintf(format, args);
      putchar('\n');
      va_end(args);
   }
}

void
exercise_send(const struct exercise *exercise, const char *what, struct size size, int channels,
              float tolerance)
{
   struct reading reading = {exercise->step, size.width, size.height, channels, tolerance};
   snprintf(reading.what, sizeof(reading.what), "%s", what);
   fwrite(&reading, sizeof(reading), 1, exercise->readings);
   fwrite(exercise_words, sizeof(uint32_t) * channels, size.width * size.height,
          exercise->readings);
   fflush(exercise->readings);
}

void
exercise_end_step(struct exercise *exercise)
{
   GLenum error = glGetError();
   if (error)
      gl_die("OpenGL error %#x at step %d", error, exercise->step);
   exercise->step++;
}

void
exercise_enable(const struct exercise *exercise, GLenum capability, bool on)
{
   (on ? glEnable : glDisable)(capability);
   if (on)
      exercise_log(exercise, "enable %#x", capability);
}

bool
exercise_enable_one_in(struct exercise *exercise, GLenum capability, int count)
{
   bool on = random_one_in(&exercise->random, count);
   exercise_enable(exercise, capability, on);
   return on;
}
