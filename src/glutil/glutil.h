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

EGLDisplay gl_display_open(EGLenum platform, void *native);
/* The config may be EGL_NO_CONFIG_KHR. */
EGLContext gl_context_create(EGLDisplay display, EGLConfig config, enum gl_api api,
                             EGLContext share);
/* Makes a context without a window current. */
void gl_headless_start(enum gl_api api);
/* Destroys the current context and terminates its display. */
void gl_headless_stop(void);

const char *gl_renderer(void);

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

/* Links a program and uses it. The attributes `position`, `color` and `uv` get fixed locations. */
enum {
   GL_ATTRIB_POSITION,
   GL_ATTRIB_COLOR,
   GL_ATTRIB_UV
};
GLuint gl_program_create(const char *vertex, const char *fragment);

#endif
