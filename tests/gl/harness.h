/* SPDX-License-Identifier: MIT */

/* Tests that reach the driver through OpenGL. Each runs in a process of its own, forked before the
 * driver is loaded, and is reported in TAP. Arguments select tests by a part of their name. */
#ifndef HARNESS_H
#define HARNESS_H

#include "glutil/glutil.h"

struct test {
   const char *name;
   void (*run)(void);
   bool wants_context;
   struct test *next;
};

void test_register(struct test *test);

#define DEFINE_TEST(name, wants_context)                                                           \
   static void name(void);                                                                         \
   static __attribute__((constructor)) void register_##name(void)                                  \
   {                                                                                               \
      static struct test test = {#name, name, wants_context};                                      \
      test_register(&test);                                                                        \
   }                                                                                               \
   static void name(void)

/* Starts with a compatibility context, and fails if it leaves an OpenGL error behind. */
#define TEST(name) DEFINE_TEST(name, true)
/* Starts with nothing loaded, so it may still set the environment. */
#define PROCESS_TEST(name) DEFINE_TEST(name, false)

/* A failure is printed with the latest note, and the test goes on. */
#define expect(condition, ...) test_check(condition, __FILE__, __LINE__, __VA_ARGS__)
bool test_check(bool condition, const char *file, int line, const char *format, ...)
   __attribute__((format(printf, 4, 5)));
void test_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Only for what the machine or the build lacks, never for what the driver lacks. */
_Noreturn void test_skip(const char *reason);

#define expect_error(expected)                                                                     \
   do {                                                                                            \
      GLenum error = glGetError();                                                                 \
      expect(error == (expected), "OpenGL error %#x, expected %s", error, #expected);              \
   } while (0)

/* Makes a context without a window current, on the driver under test. */
void test_start_context(enum gl_api api);
void test_require_extension(const char *name);

struct child {
   bool passed;
   char said[8192]; /* the start of its standard error */
};

/* Runs part of a test in a further process, whose failures are the test's. */
struct child test_in_child(void (*run)(void));

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define TEST_SANITIZED true
#else
#define TEST_SANITIZED false
#endif

#endif
