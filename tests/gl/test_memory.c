/* SPDX-License-Identifier: MIT */

/* Memory stays flat however long a program goes on. */

#include <stdio.h>
#include <stdlib.h>

#include "../common/machine.h"
#include "canvas.h"
#include "process.h"

/* Caches and bins fill during the first half of the work. The second may add no more than this. */
#define GROWTH_KIB 3072

/* What the batches in flight may keep alive, with two threads. */
#define MOST_AHEAD_KIB (32 << 10)

static void
skip_unless_memory_is_ours(void)
{
   if (TEST_SANITIZED || is_emulated())
      test_skip("a sanitizer holds on to freed memory, and an emulator to its code");
}

static void
expect_flat_memory(void (*work)(int index), int count)
{
   long halfway = 0;
   skip_unless_memory_is_ours();
   for (int i = 0; i < count; i++) {
      if (i == count / 2)
         halfway = gl_process_status("VmHWM");
      work(i);
   }
   long end = gl_process_status("VmHWM");
   printf("# peak %ld KiB halfway, %ld KiB at the end\n", halfway, end);
   expect(end - halfway <= GROWTH_KIB, "memory grew by %ld KiB", end - halfway);
}

static void
draw_new_state(int index)
{
   GLenum factors[4];
   for (int i = 0; i < 4; i++, index /= SINGLE_SOURCE_FACTORS)
      factors[i] = blend_factors[index % SINGLE_SOURCE_FACTORS];
   glBlendFuncSeparate(factors[0], factors[1], factors[2], factors[3]);
   glBlendEquation(blend_equations[index]);
   glRecti(-1, -1, 1, 1);
}

/* With more threads, the peak would also depend on how far the caller gets ahead of them. */
PROCESS_TEST(memory_is_flat_over_100000_blend_states)
{
   setenv("BLENDPIPE_THREADS", "1", 1);
   test_start_context(GL_API_COMPAT);
   gl_target_create(GL_RGBA8, 8, 8, 0);
   glEnable(GL_BLEND);
   glColor4f(0.2f, 0.4f, 0.6f, 0.5f);
   expect_flat_memory(draw_new_state, 100000);
   glBlendEquation(GL_FUNC_ADD);
   expect_pattern();
}

/* Compiling takes most of a context's time, so only some of them draw. */
static void
use_new_context(int index)
{
   EGLDisplay display = eglGetCurrentDisplay();
   EGLContext first = eglGetCurrentContext();
   EGLContext context = gl_context_create(display, EGL_NO_CONFIG_KHR, GL_API_COMPAT, NULL);

   eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context);
   gl_target_create(GL_RGBA8, PATTERN_SIZE, PATTERN_SIZE, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   if (index % 10 == 0)
      expect_pattern();
   eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, first);
   eglDestroyContext(display, context);
}

TEST(memory_is_flat_over_1000_contexts)
{
   expect_flat_memory(use_new_context, 1000);
}

#define SIDE 100

static void
draw_grid(int index)
{
   glDrawArrays(GL_TRIANGLES, 0, SIDE * SIDE * 3);
}

/* Each triangle adds one to one pixel, so the sums show that no full bin lost any. */
TEST(memory_is_flat_over_ten_million_triangles)
{
   static float corners[SIDE * SIDE][3][2];
   struct canvas canvas = canvas_create(GL_R16F, SIDE, SIDE, 0);

   for (int y = 0; y < SIDE; y++) {
      for (int i = 0; i < SIDE * 3; i++) {
         int x = i / 3, corner = i % 3;
         corners[y * SIDE + x][corner][0] = x + (corner == 1 ? 1.25f : 0);
         corners[y * SIDE + x][corner][1] = y + (corner == 2 ? 1.25f : 0);
      }
   }
   glVertexPointer(2, GL_FLOAT, 0, corners);
   glEnableClientState(GL_VERTEX_ARRAY);
   glClear(GL_COLOR_BUFFER_BIT);
   blend_apply(&BLEND(GL_ONE, GL_ONE));
   expect_flat_memory(draw_grid, 1000);
   expect_canvas(&canvas, RGBA(1000, 0, 0, 1));
   canvas_destroy(&canvas);
}

static void
start_two_threads(void)
{
   skip_unless_memory_is_ours();
   setenv("BLENDPIPE_THREADS", "2", 1);
   test_start_context(GL_API_COMPAT);
}

/* Each million triangles add 100 to every pixel. */
static void
draw_millions(int millions)
{
   glDrawArrays(GL_TRIANGLES, 0, millions * 3000000);
   glFinish();
}

PROCESS_TEST(memory_is_flat_from_one_to_ten_million_triangles_in_a_draw)
{
   start_two_threads();
   struct canvas canvas = canvas_create(GL_R16F, SIDE, SIDE, 0);
   gl_program_create(
      "#version 330\nvoid main() { int cell = gl_VertexID / 3 % 10000;"
      "vec2 corner = 1.25 * vec2(equal(ivec2(gl_VertexID % 3), ivec2(1, 2)));"
      "gl_Position = vec4((vec2(cell % 100, cell / 100) + corner) / 50 - 1, 0, 1); }",
      "#version 330\nout vec4 o; void main() { o = vec4(1); }");
   glClear(GL_COLOR_BUFFER_BIT);
   blend_apply(&BLEND(GL_ONE, GL_ONE));
   draw_millions(1);
   const long one = gl_process_status("VmHWM");
   draw_millions(10);
   const long ten = gl_process_status("VmHWM");

   /* How far the caller gets ahead of the threads depends on timing, and is bounded. */
   expect(ten - one <= MOST_AHEAD_KIB, "memory grew from %ld to %ld KiB", one, ten);
   expect_canvas(&canvas, RGBA(1100, 0, 0, 1));
   canvas_destroy(&canvas);
}

static void
draw_from_new_contents(void)
{
   static const float vertices[1 << 16];
   glBufferData(GL_ARRAY_BUFFER, sizeof(vertices), vertices, GL_STREAM_DRAW);
   glDrawArrays(GL_POINTS, 0, 100);
}

PROCESS_TEST(memory_is_flat_while_a_buffer_is_discarded_for_each_draw)
{
   GLuint buffer;
   start_two_threads();
   gl_target_create(GL_RGBA8, 8, 8, 0);
   glGenBuffers(1, &buffer);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glVertexPointer(4, GL_FLOAT, 0, NULL);
   glEnableClientState(GL_VERTEX_ARRAY);
   draw_from_new_contents();
   glFinish();

   const long before = gl_process_status("VmHWM");
   for (int i = 0; i < 2000; i++)
      draw_from_new_contents();
   const long after = gl_process_status("VmHWM");
   expect(after - before <= MOST_AHEAD_KIB, "memory grew from %ld to %ld KiB", before, after);
}
