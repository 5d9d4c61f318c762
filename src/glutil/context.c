/* SPDX-License-Identifier: MIT */

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "glutil.h"

void
gl_die(const char *format, ...)
{
   va_list args;
   va_start(args, format);
   fprintf(stderr, "%s: ", program_invocation_short_name);
   vfprintf(stderr, format, args);
   fputc('\n', stderr);
   va_end(args);
   exit(EXIT_FAILURE);
}

EGLDisplay
gl_display_open(EGLenum platform, void *native)
{
   EGLDisplay display = eglGetPlatformDisplay(platform, native, NULL);
   if (display == EGL_NO_DISPLAY)
      gl_die("EGL loaded no driver; LD_DEBUG=libs shows which library is missing");
   if (!eglInitialize(display, NULL, NULL))
      gl_die("the driver did not start (EGL error %#x); EGL_LOG_LEVEL=debug says why",
             eglGetError());
   return display;
}

EGLContext
gl_context_create(EGLDisplay display, EGLConfig config, enum gl_api api, EGLContext share)
{
   bool es = api == GL_API_ES2 || api == GL_API_ES3;
   const EGLint es_attribs[] = {EGL_CONTEXT_MAJOR_VERSION, api == GL_API_ES2 ? 2 : 3, EGL_NONE};
   const EGLint desktop_attribs[] = {
      EGL_CONTEXT_MAJOR_VERSION,
      3,
      EGL_CONTEXT_MINOR_VERSION,
      3,
      EGL_CONTEXT_OPENGL_PROFILE_MASK,
      api == GL_API_CORE ? EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT
                         : EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT,
      EGL_NONE,
   };

   eglBindAPI(es ? EGL_OPENGL_ES_API : EGL_OPENGL_API);
   EGLContext context = eglCreateContext(display, config, share, es ? es_attribs : desktop_attribs);
   if (context == EGL_NO_CONTEXT)
      gl_die("cannot create an OpenGL context (EGL error %#x)", eglGetError());
   return context;
}

void
gl_headless_start(enum gl_api api)
{
   EGLDisplay display = gl_display_open(EGL_PLATFORM_SURFACELESS_MESA, NULL);
   EGLContext context = gl_context_create(display, EGL_NO_CONFIG_KHR, api, EGL_NO_CONTEXT);
   if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context))
      gl_die("cannot make the context current (EGL error %#x)", eglGetError());
}

void
gl_headless_stop(void)
{
   EGLDisplay display = eglGetCurrentDisplay();
   EGLContext context = eglGetCurrentContext();
   eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
   eglDestroyContext(display, context);
   eglTerminate(display);
}

const char *
gl_renderer(void)
{
   return (const char *)glGetString(GL_RENDERER);
}
