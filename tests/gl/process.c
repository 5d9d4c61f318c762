/* SPDX-License-Identifier: MIT */

#include "process.h"

#include <dirent.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../common/machine.h"

void
pattern_draw(void)
{
   uint8_t ramp[256][4];
   for (int i = 0; i < 256; i++)
      memcpy(ramp[i], (uint8_t[]){255, 0, 0, i}, 4);
   GLuint texture = gl_texture_create(GL_RGBA8, 256, 1, GL_NEAREST, GL_RGBA, ramp);

   glClearColor(0, 0, 1, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   glEnable(GL_BLEND);
   glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
   glEnable(GL_TEXTURE_2D);
   glColor4f(1, 1, 1, 1);
   glBegin(GL_TRIANGLE_STRIP);
   for (int i = 0; i < 4; i++) {
      glTexCoord1i(i & 1);
      glVertex2i(i & 1 ? 1 : -1, i & 2 ? 1 : -1);
   }
   glEnd();
   glDisable(GL_TEXTURE_2D);
   glDeleteTextures(1, &texture);

   glBlendFunc(GL_ONE, GL_ONE);
   glColor4ub(0, 99, 0, 0);
   glRecti(-1, 0, 1, 1);
}

bool
pattern_is_right(void)
{
   uint8_t(*pixels)[4] = gl_alloc(PATTERN_SIZE * PATTERN_SIZE * 4);
   bool right = true;

   glReadPixels(0, 0, PATTERN_SIZE, PATTERN_SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (int i = 0; i < PATTERN_SIZE * PATTERN_SIZE && right; i++) {
      int alpha = i % PATTERN_SIZE * 256 / PATTERN_SIZE;
      bool upper = i / PATTERN_SIZE >= PATTERN_SIZE / 2;
      right = !memcmp(pixels[i], (uint8_t[]){alpha, upper ? 99 : 0, 255 - alpha, 255}, 4);
   }
   free(pixels);
   return right;
}

void
expect_pattern(void)
{
   struct gl_target target = gl_target_create(GL_RGBA8, PATTERN_SIZE, PATTERN_SIZE, 0);
   pattern_draw();
   expect(pattern_is_right(), "the pattern is wrong");
   expect_error(GL_NO_ERROR);
   gl_target_destroy(&target);
}

/* Mesa's threads name themselves, so they have this thread's name until they have run. */
static bool
is_of_shader_cache(long thread)
{
   char own_name[32];
   snprintf(own_name, sizeof(own_name), "%s", gl_thread_status(gettid(), "Name"));
   for (int i = 0; i < 2000 && !strcmp(gl_thread_status(thread, "Name"), own_name); i++)
      usleep(1000);
   return strstr(gl_thread_status(thread, "Name"), "disk$");
}

struct threads
process_threads(void)
{
   struct threads threads = {.blocked_by_all = UINT64_MAX};
   DIR *folder = opendir("/proc/self/task");
   if (!folder)
      gl_die("cannot list the threads");

   /* The list is by age, and qemu starts a thread of its own before the program runs. */
   int of_emulator = is_emulated();
   for (struct dirent *entry; (entry = readdir(folder));) {
      long id = strtol(entry->d_name, NULL, 10);
      if (!id || id == gettid() || of_emulator-- > 0)
         continue;
      const bool is_ours = !is_of_shader_cache(id);
      const uint64_t blocked = strtoull(gl_thread_status(id, "SigBlk"), NULL, 16);
      if (is_ours) {
         cpu_set_t cpus;
         sched_getaffinity((pid_t)id, sizeof(cpus), &cpus);
         if (!threads.count++ || CPU_COUNT(&cpus) < threads.fewest_cpus)
            threads.fewest_cpus = CPU_COUNT(&cpus);
         threads.blocked_by_any |= blocked;
      }
      threads.running += *gl_thread_status(id, "State") != 'S';
      threads.switches += strtol(gl_thread_status(id, "voluntary_ctxt_switches"), NULL, 10);
      threads.switches += strtol(gl_thread_status(id, "nonvoluntary_ctxt_switches"), NULL, 10);
      threads.blocked_by_all &= blocked;
   }
   closedir(folder);
   return threads;
}

int
count_lines(const char *text)
{
   int lines = 0;
   for (; *text; text++)
      lines += *text == '\n';
   return lines;
}

void
run_on_short_stack(void *(*run)(void *unused))
{
   pthread_attr_t attributes;
   pthread_t thread;
   pthread_attr_init(&attributes);
   pthread_attr_setstacksize(&attributes, (TEST_SANITIZED ? 1024 : 512) << 10);
   if (expect(!pthread_create(&thread, &attributes, run, NULL), "no thread"))
      pthread_join(thread, NULL);
   pthread_attr_destroy(&attributes);
}
