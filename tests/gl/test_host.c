/* SPDX-License-Identifier: MIT */

/* The host's floating-point state, its other libraries, its settings and its ways of leaving. */

#include <dlfcn.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "../common/machine.h"
#include "canvas.h"
#include "in_flight.h"
#include "process.h"

#define SIZE 128

/* Rounds, overflows, underflows and divides by zero in the shader and in the blend. Its own inputs
 * are exact, because Mesa's share of the work runs in the host's state. */
static void
draw_delicate_picture(GLenum format, unsigned state, float *pixels)
{
   struct gl_target target = gl_target_create(format, SIZE, SIZE, 0);
   unsigned usual = float_control();

   set_float_control(state);
   glClearColor(0.3f, 1e-39f, 0.7f, 0.9f);
   glClear(GL_COLOR_BUFFER_BIT);
   glBegin(GL_TRIANGLES);
   for (int i = 0; i < 3; i++) {
      glColor4fv((const float[][4]){{1, 0, 0.5f, 0.25f}, {0, 1, 1, 1}, {1, 1, 0, 0.5f}}[i]);
      glVertex2iv((const int[][2]){{3, 1}, {125, 20}, {40, 127}}[i]);
   }
   glEnd();
   glFinish();
   unsigned left = float_control();
   set_float_control(usual);

   expect(left == state, "the state %#x became %#x", state, left);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_FLOAT, pixels);
   gl_target_destroy(&target);
}

static void
check_float_states(void)
{
   static const GLenum targets[] = {GL_RGBA32F, GL_RGBA16F, GL_RGBA8, GL_RGB10_A2};
   static float usual[SIZE * SIZE * 4], unusual[SIZE * SIZE * 4];
   const unsigned states[] = {
      FLOAT_USUAL ^ FLOAT_ROUND_UP,
      FLOAT_USUAL ^ FLOAT_ROUND_TO_ZERO ^ FLOAT_NO_DENORMALS,
      FLOAT_USUAL ^ FLOAT_TRAPS,
   };

   test_start_context(GL_API_COMPAT);
   use_pixel_coordinates(SIZE, SIZE);
   blend_apply(&BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA));
   use_fragment_shader("void main() {\n"
                       "   float step = floor(gl_FragCoord.x) - 50.0;\n"
                       "   gl_FragColor = gl_Color * vec4(1.0 / step, 1e-38, step * 1e37, 0.7);\n"
                       "}\n");
   for (size_t f = 0; f < ARRAY_SIZE(targets); f++) {
      draw_delicate_picture(targets[f], FLOAT_USUAL, usual);
      for (size_t s = 0; s < ARRAY_SIZE(states); s++) {
         draw_delicate_picture(targets[f], states[s], unusual);
         expect(!memcmp(usual, unusual, sizeof(usual)),
                "the state %#x changes pixels of format %#x", states[s], targets[f]);
      }
   }
   gl_headless_stop();
}

PROCESS_TEST(float_state_changes_no_pixel_and_is_kept)
{
   for (int i = 0; i < 3; i++) {
      setenv("BLENDPIPE_THREADS", i == 2 ? "3" : "1", 1);
      setenv("BLENDPIPE_JIT", i ? "always" : "never", 1);
      test_in_child(check_float_states);
   }
}

static void
draw_beside(void *library)
{
   if (!library)
      gl_die("cannot load the other LLVM: %s", dlerror());
   setenv("BLENDPIPE_JIT", "always", 1);
   test_start_context(GL_API_COMPAT);
   expect_pattern();
   gl_headless_stop();
}

PROCESS_TEST(a_host_with_another_llvm_draws)
{
   draw_beside(open_other_llvm(RTLD_NOW | RTLD_GLOBAL));
}

PROCESS_TEST(a_host_with_unversioned_llvm_symbols_draws)
{
   const char *path = getenv("BP_TEST_FOREIGN_LLVM");
   draw_beside(path ? dlopen(path, RTLD_NOW | RTLD_GLOBAL) : NULL);
}

static void
draw_with_new_shaders(void)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 128, 128, 0);
   use_fragment_shader("void main() { gl_FragColor = vec4(sqrt(gl_FragCoord.w * 9.0)); }");
   draw_rectangle(RGBA(0, 0, 0, 0), 0, 0, 128, 128);
   _exit(canvas_read(&canvas)->v[0] != 3);
}

/* The handler is older than all that LLVM registers, so those would run first. */
static void
draw_before_and_after_exit(void)
{
   test_start_context(GL_API_COMPAT);
   atexit(draw_with_new_shaders);
   expect_pattern();
   exit(EXIT_FAILURE);
}

PROCESS_TEST(an_exit_handler_can_draw)
{
   for (int i = 0; i < 2; i++) {
      setenv("BLENDPIPE_JIT", i ? "always" : "auto", 1);
      test_in_child(draw_before_and_after_exit);
   }
}

PROCESS_TEST(exit_with_work_in_flight)
{
   for (int i = 0; i < 4; i++)
      test_in_child(start_work);
}

static unsigned lingering_us;

/* So plain a vertex shader leaves some of LLVM's statics for the background to make. */
static void
make_blending_hot(void)
{
   mallopt(M_PERTURB, 0xa5);
   test_start_context(GL_API_COMPAT);
   gl_target_create(GL_RGBA8, 512, 512, 0);
   blend_apply(&BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA));
   gl_program_create("#version 120\nvoid main() { gl_Position = gl_Vertex; }",
                     "#version 120\nvoid main() { gl_FragColor = vec4(0.5); }");
   glRecti(-1, -1, 1, 1);
   glFinish();
   usleep(lingering_us);
}

PROCESS_TEST(exit_at_any_point_of_a_compile)
{
   setenv("MESA_SHADER_CACHE_DISABLE", "true", 1);
   for (lingering_us = 0; lingering_us < 20000; lingering_us += is_emulated() ? 5000 : 500)
      test_in_child(make_blending_hot);
}

PROCESS_TEST(destroy_a_context_with_work_in_flight)
{
   for (int i = 0; i < 3; i++) {
      start_work();
      gl_headless_stop();
   }
   test_start_context(GL_API_COMPAT);
   expect_pattern();
}

static void
shut_down(int signal_number)
{
   glFinish();
   gl_headless_stop();
   exit(EXIT_SUCCESS);
}

static void
just_exit(int signal_number)
{
   exit(EXIT_SUCCESS);
}

static volatile sig_atomic_t signals_taken;

static void
finish_and_return(int signal_number)
{
   glFinish();
   signals_taken++;
}

static void (*terminate)(int);

/* Nearly all of this thread's time goes into tiles, and the signal comes by that thread's clock. */
static void
draw_until_terminated(void)
{
   test_start_context(GL_API_COMPAT);
   gl_target_create(GL_RGBA8, 1024, 1024, 0);
   glUniform1i(glGetUniformLocation(use_fragment_shader("uniform int rounds;\n"
                                                        "void main() {\n"
                                                        "   float x = gl_FragCoord.x;\n"
                                                        "   for (int i = 0; i < rounds; i++)\n"
                                                        "      x = sqrt(x);\n"
                                                        "   gl_FragColor = vec4(x);\n"
                                                        "}\n"),
                                    "rounds"),
               500);
   glRecti(-1, -1, 1, 1);
   glFinish();

   timer_t timer;
   signal(SIGTERM, terminate);
   timer_create(CLOCK_THREAD_CPUTIME_ID,
                &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGTERM}, &timer);
   timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 10000000}, NULL);
   while (!signals_taken) {
      glClear(GL_COLOR_BUFFER_BIT);
      glRecti(-1, -1, 1, 1);
      glFinish();
   }

   uint32_t *pixels = gl_alloc(sizeof(*pixels) << 20), common = UINT32_MAX;
   glReadPixels(0, 0, 1024, 1024, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (int i = 0; i < 1 << 20; i++)
      common &= pixels[i];
   expect(common == UINT32_MAX, "the interrupted frame has a hole");
   free(pixels);
}

PROCESS_TEST(a_signal_handler_may_leave_during_a_draw)
{
   static void (*const handlers[])(int) = {shut_down, just_exit, finish_and_return};
#ifdef __SANITIZE_THREAD__
   test_skip("TSan reports any use of malloc in a handler");
#endif
   for (size_t i = 0; i < 2 * ARRAY_SIZE(handlers); i++) {
      test_note("handler %zu, %s", i / 2, i % 2 ? "three threads" : "one thread");
      setenv("BLENDPIPE_THREADS", i % 2 ? "3" : "1", 1);
      terminate = handlers[i / 2];
      test_in_child(draw_until_terminated);
   }
}

static void
draw_and_stop(void)
{
   test_start_context(GL_API_COMPAT);
   expect_pattern();
   gl_headless_stop();
}

static void
draw_with_sse2(void)
{
   test_start_context(GL_API_COMPAT);
   expect(strstr(gl_renderer(), "128 bits"), "the renderer is %s", gl_renderer());
   expect_pattern();
}

PROCESS_TEST(settings_are_read_as_people_type_them)
{
   setenv("BLENDPIPE_ISA", "  Sse2 ", 1);
   setenv("BLENDPIPE_JIT", "ALWAYS\t", 1);
   setenv("BLENDPIPE_THREADS", " 2", 1);
   setenv("BLENDPIPE_DEBUG", "", 1);
   struct child child = test_in_child(draw_with_sse2);
   expect(!*child.said, "the driver said: %s", child.said);
}

PROCESS_TEST(a_bad_setting_gets_one_line)
{
   static const struct {
      const char *variable, *value, *accepted;
   } cases[] = {
      {"BLENDPIPE_THREADS", "0", "1 to 64"},   {"BLENDPIPE_THREADS", "65", "1 to 64"},
      {"BLENDPIPE_THREADS", "two", "1 to 64"}, {"BLENDPIPE_ISA", "neon", "avx2"},
      {"BLENDPIPE_JIT", "1", "always"},        {"BLENDPIPE_DEBUG", "verbose", "stats"},
   };
   for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
      setenv(cases[i].variable, cases[i].value, 1);
      struct child child = test_in_child(draw_and_stop);
      expect(count_lines(child.said) == 1 && strstr(child.said, cases[i].variable) &&
                strstr(child.said, cases[i].accepted),
             "for %s=%s the driver said: %s", cases[i].variable, cases[i].value, child.said);
      unsetenv(cases[i].variable);
   }
}

PROCESS_TEST(the_widest_isa_is_lowered_to_the_cpu)
{
   char width[16];
   snprintf(width, sizeof(width), "%u bits", widest_vector_bits());

   setenv("BLENDPIPE_ISA", "avx512", 1);
   setenv("BLENDPIPE_JIT", "always", 1);
   test_start_context(GL_API_COMPAT);
   expect(strstr(gl_renderer(), width), "the renderer is %s", gl_renderer());
   expect_pattern();
}

/* NIR reads this variable only where it validates, and the driver is compiled with its flags. */
PROCESS_TEST(asserts_are_live_under_a_sanitizer_and_not_in_a_release)
{
#ifdef NDEBUG
   const bool asserts = false;
#else
   const bool asserts = true;
#endif
   expect(asserts || !TEST_SANITIZED, "this build needs -Db_ndebug=false");

   setenv("NIR_DEBUG", "help", 1);
   struct child child = test_in_child(draw_and_stop);
   expect(!!strstr(child.said, "novalidate") == asserts, "Mesa's asserts are %s",
          asserts ? "off" : "on");
}
