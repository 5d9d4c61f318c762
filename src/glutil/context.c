/* SPDX-License-Identifier: MIT */

/* EGL displays and contexts. */

#include <stdlib.h>
#include <string.h>

#include "glutil.h"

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

EGLConfig
gl_config_choose(EGLDisplay display, EGLint surface_type, int alpha_bits)
{
   const EGLint wanted[] = {
      EGL_SURFACE_TYPE, surface_type, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE,
   };
   EGLConfig configs[1024];
   EGLint count = 0;

   eglChooseConfig(display, wanted, configs, ARRAY_SIZE(configs), &count);
   for (int i = 0; i < count; i++) {
      EGLint red, alpha;
      eglGetConfigAttrib(display, configs[i], EGL_RED_SIZE, &red);
      eglGetConfigAttrib(display, configs[i], EGL_ALPHA_SIZE, &alpha);
      if (red == 8 && alpha == alpha_bits)
         return configs[i];
   }
   gl_die("EGL has no 8-bit config with %d bits of alpha", alpha_bits);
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

void
gl_require_chosen_driver(void)
{
   const char *chosen = getenv("MESA_LOADER_DRIVER_OVERRIDE");
   chosen = chosen ? chosen : "blendpipe";
   if (strncmp(gl_renderer(), chosen, strlen(chosen)) != 0)
      gl_die("the renderer is %s, not %s", gl_renderer(), chosen);
}

bool
gl_has_extension(const char *name)
{
   for (GLint i = gl_integer(GL_NUM_EXTENSIONS); i--;) {
      if (!strcmp((const char *)glGetStringi(GL_EXTENSIONS, i), name))
         return true;
   }
   return false;
}

GLint
gl_integer(GLenum name)
{
   GLint value = -1;
   glGetIntegerv(name, &value);
   return value;
}
