/* SPDX-License-Identifier: MIT */

/* What our OpenGL programs share: the check, the demo, the tests and the benchmark.
 * These are clients of the driver. A helper that cannot do its job says why and exits.
 */
#ifndef GLUTIL_H
#define GLUTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <GL/glext.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

enum gl_api {
   GL_API_COMPAT, /* OpenGL 3.3, compatibility profile */
   GL_API_CORE,   /* OpenGL 3.3, core profile */
   GL_API_ES2,
   GL_API_ES3,
};

_Noreturn void gl_die(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Zeroed memory. */
void *gl_alloc(size_t size);
/* A monotonic clock that all processes share. */
double gl_seconds(void);
/* The text of a field in /proc's status of one of our threads; empty once the thread has gone. */
const char *gl_thread_status(long thread, const char *field);
/* A numeric field, such as "VmHWM", in its own unit. */
long gl_process_status(const char *field);

EGLDisplay gl_display_open(EGLenum platform, void *native);
/* A config with 8 bits of each colour and exactly this much alpha. */
EGLConfig gl_config_choose(EGLDisplay display, EGLint surface_type, int alpha_bits);
/* The config may be EGL_NO_CONFIG_KHR. */
EGLContext gl_context_create(EGLDisplay display, EGLConfig config, enum gl_api api,
                             EGLContext share);
/* Makes a context without a window current. */
void gl_headless_start(enum gl_api api);
/* Destroys the current context and terminates its display. */
void gl_headless_stop(void);

const char *gl_renderer(void);
/* Exits unless the renderer is the one that MESA_LOADER_DRIVER_OVERRIDE names, or blendpipe. */
void gl_require_chosen_driver(void);
bool gl_has_extension(const char *name);
GLint gl_integer(GLenum name);

/* libOpenGL exports only core functions. */
#define GL_EXTENSION_FUNCTION(name) ((__typeof__(&(name)))eglGetProcAddress(#name))

/* A framebuffer with one colour texture. */
struct gl_target {
   GLuint framebuffer, texture, depth_stencil;
   int width, height, samples;
};

/* Leaves the target bound. Zero samples make a plain 2D texture. */
struct gl_target gl_target_create(GLenum format, int width, int height, int samples);
void gl_target_add_depth_stencil(struct gl_target *target);
/* Binds it for drawing and reading, and sets the viewport. */
void gl_target_bind(const struct gl_target *target);
/* Blits all the colour, which resolves samples, and leaves `to` bound. */
void gl_target_blit(const struct gl_target *from, const struct gl_target *to);
void gl_target_destroy(struct gl_target *target);

/* A bound 2D texture with one level, clamped at its edges. */
GLuint gl_texture_create(GLenum format, int width, int height, GLenum filter, GLenum layout,
                         const void *bytes);

/* A buffer that is bound to the target. `bytes` may be NULL. */
GLuint gl_buffer_create(GLenum target, const void *bytes, size_t size);

/* Links a program and uses it. The attributes `position`, `color` and `uv` get fixed locations. */
enum {
   GL_ATTRIB_POSITION,
   GL_ATTRIB_COLOR,
   GL_ATTRIB_UV
};
GLuint gl_program_create(const char *vertex, const char *fragment);
/* The same in steps, for other stages or transform feedback. */
void gl_program_attach(GLuint program, GLenum stage, const char *source);
void gl_program_link(GLuint program);

/* A font of capitals, the comma and the underscore. Row 0 is the top. */
#define GL_FONT_WIDTH 5
#define GL_FONT_HEIGHT 7
bool gl_font_dot(char character, int x, int y);

void gl_png_write(const char *path, int width, int height, const uint8_t *rgba, bool bottom_up);

#endif
