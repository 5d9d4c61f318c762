/* SPDX-License-Identifier: MIT */

/* Windows through GLX and EGL. What is checked is what the X server holds. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gl/process.h"
#include "quadrants.h"

#define GLX_GLXEXT_PROTOTYPES
#include <GL/glx.h>

struct connection {
   Display *x;
   XVisualInfo visual;
   GLXFBConfig glx_config;
   /* Unset under GLX. */
   EGLDisplay egl;
   EGLConfig egl_config;
};

struct window {
   const struct connection *connection;
   Window id;
   GLXWindow drawable;
   EGLSurface surface;
   int width, height;
};

/* The config has no alpha. */
static struct connection
connect_glx(int samples)
{
   const int wanted[] = {GLX_DOUBLEBUFFER, True, GLX_RED_SIZE, 8, GLX_SAMPLES, samples, None};
   struct connection connection = {0};
   int count = 0;

   XInitThreads();
   connection.x = XOpenDisplay(NULL);
   if (!connection.x)
      gl_die("cannot open the display");
   GLXFBConfig *configs = glXChooseFBConfig(connection.x, 0, wanted, &count);
   for (int i = 0; i < count && !connection.visual.visual; i++) {
      int red, alpha;
      glXGetFBConfigAttrib(connection.x, configs[i], GLX_RED_SIZE, &red);
      glXGetFBConfigAttrib(connection.x, configs[i], GLX_ALPHA_SIZE, &alpha);
      connection.glx_config = configs[i];
      XVisualInfo *visual = glXGetVisualFromFBConfig(connection.x, configs[i]);
      if (visual && red == 8 && !alpha)
         connection.visual = *visual;
      XFree(visual);
   }
   if (!connection.visual.visual)
      gl_die("GLX has no config with %d samples and no alpha", samples);
   XFree(configs);
   return connection;
}

static struct connection
connect_egl(void)
{
   struct connection connection = connect_glx(0);
   connection.egl = gl_display_open(EGL_PLATFORM_X11_KHR, connection.x);
   connection.egl_config = gl_config_choose(connection.egl, EGL_WINDOW_BIT, 0);
   return connection;
}

static void *
context_create(const struct connection *connection, void *share)
{
   if (connection->egl)
      return gl_context_create(connection->egl, connection->egl_config, GL_API_COMPAT, share);
   return glXCreateNewContext(connection->x, connection->glx_config, GLX_RGBA_TYPE, share, True);
}

/* Windows in different slots do not overlap. */
static struct window
window_create(const struct connection *connection, int slot, int width, int height)
{
   Display *x = connection->x;
   const XVisualInfo visual = connection->visual;
   struct window window = {connection, .width = width, .height = height};
   XSetWindowAttributes attributes = {
      .colormap = XCreateColormap(x, DefaultRootWindow(x), visual.visual, AllocNone),
   };

   window.id = XCreateWindow(x, DefaultRootWindow(x), slot * 300, 0, width, height, 0, visual.depth,
                             InputOutput, visual.visual, CWColormap | CWBorderPixel, &attributes);
   XMapWindow(x, window.id);
   XSync(x, False);
   if (connection->egl)
      window.surface =
         eglCreateWindowSurface(connection->egl, connection->egl_config, window.id, NULL);
   else
      window.drawable = glXCreateWindow(x, connection->glx_config, window.id, NULL);
   return window;
}

static void
make_current(const struct window *window, void *context)
{
   const struct connection *connection = window->connection;
   eglBindAPI(EGL_OPENGL_API);
   if (connection->egl ? !eglMakeCurrent(connection->egl, window->surface, window->surface, context)
                       : !glXMakeCurrent(connection->x, window->drawable, context))
      gl_die("cannot make a context current");
   gl_require_chosen_driver();
}

static struct window
window_start(const struct connection *connection, int width, int height)
{
   struct window window = window_create(connection, 0, width, height);
   make_current(&window, context_create(connection, NULL));
   return window;
}

static void
swap(const struct window *window)
{
   if (window->connection->egl)
      eglSwapBuffers(window->connection->egl, window->surface);
   else
      glXSwapBuffers(window->connection->x, window->drawable);
}

static XImage *
capture(const struct window *window)
{
   return XGetImage(window->connection->x, window->id, 0, 0, window->width, window->height,
                    AllPlanes, ZPixmap);
}

/* Every pixel is that of the frame, plus `added`. */
static void
expect_shown(const struct window *window, int frame, uint32_t added)
{
   XImage *image = capture(window);
   for (int i = 0; i < window->width * window->height; i++) {
      int x = i % window->width, y = i / window->width;
      uint32_t got = XGetPixel(image, x, y) & 0xffffff;
      uint32_t wanted = quadrants_pixel(window->width, window->height, frame, x, y) + added;
      if (!expect(got == wanted, "frame %d at (%d, %d) is %06x, expected %06x", frame, x, y, got,
                  wanted))
         break;
   }
   XDestroyImage(image);
}

static void
present_and_check(const struct window *window, int frame)
{
   quadrants_draw(window->width, window->height, frame);
   swap(window);
   expect_shown(window, frame, 0);
}

static bool
has_shared_memory(void)
{
   char line[512];
   bool found = false;
   FILE *maps = fopen("/proc/self/maps", "r");
   if (!maps)
      return false;
   while (!found && fgets(line, sizeof(line), maps))
      found = strstr(line, "/SYSV");
   fclose(maps);
   return found;
}

#define WINDOW_TEST(name)                                                                          \
   static void name(const struct connection *connection);                                          \
   PROCESS_TEST(glx_##name)                                                                        \
   {                                                                                               \
      struct connection connection = connect_glx(0);                                               \
      name(&connection);                                                                           \
   }                                                                                               \
   PROCESS_TEST(egl_##name)                                                                        \
   {                                                                                               \
      struct connection connection = connect_egl();                                                \
      name(&connection);                                                                           \
   }                                                                                               \
   static void name(const struct connection *connection)

WINDOW_TEST(presents_through_shared_memory)
{
   struct window window = window_start(connection, 333, 217);
   for (int frame = 1; frame <= 4; frame++)
      present_and_check(&window, frame);
   expect(has_shared_memory(), "no shared memory is attached");
}

WINDOW_TEST(follows_a_resize)
{
   static const int sizes[][2] = {{700, 500}, {65, 129}, {1, 1}, {1279, 3}, {256, 256}};
   struct window window = window_start(connection, 100, 100);

   for (int i = 0; i < (int)ARRAY_SIZE(sizes); i++) {
      /* The size changes under a frame that is still being drawn, and is seen by the next. */
      quadrants_draw(window.width, window.height, 0);
      window.width = sizes[i][0];
      window.height = sizes[i][1];
      XResizeWindow(connection->x, window.id, window.width, window.height);
      XSync(connection->x, False);
      swap(&window);
      present_and_check(&window, i + 1);
   }
}

WINDOW_TEST(draws_to_several_windows)
{
   void *context = context_create(connection, NULL);
   struct window windows[3];

   for (int i = 0; i < 3; i++) {
      windows[i] = window_create(connection, i, 100 + 90 * i, 250 - 70 * i);
      make_current(&windows[i], context);
      quadrants_draw(windows[i].width, windows[i].height, 10 * i);
   }
   for (int i = 0; i < 3; i++) {
      make_current(&windows[i], context);
      swap(&windows[i]);
   }
   for (int i = 0; i < 3; i++)
      expect_shown(&windows[i], 10 * i, 0);
}

WINDOW_TEST(missing_alpha_reads_as_one)
{
   struct window window = window_start(connection, 90, 70);
   quadrants_draw(window.width, window.height, 1);
   glBlendFuncSeparate(GL_ZERO, GL_ONE, GL_ONE, GL_ZERO);
   glColor4ub(0, 0, 0, 0);
   glRecti(0, 0, window.width, window.height);
   glBlendFunc(GL_DST_ALPHA, GL_DST_ALPHA);
   glColor4ub(20, 10, 5, 0);
   glRecti(0, 0, window.width, window.height);
   swap(&window);
   expect_shown(&window, 1, 20 << 16 | 10 << 8 | 5);
}

struct painter {
   pthread_t thread;
   struct window window;
   void *context;
   GLuint texture;
};

static void *
paint_on_thread(void *argument)
{
   const struct painter *painter = argument;
   const struct window *window = &painter->window;

   make_current(window, painter->context);
   glBindTexture(GL_TEXTURE_2D, painter->texture);
   for (int frame = 0; frame < 30; frame++) {
      quadrants_draw(window->width, window->height, frame);
      glEnable(GL_TEXTURE_2D);
      glColor4f(1, 1, 1, 1);
      glRecti(0, 0, window->width, window->height);
      glDisable(GL_TEXTURE_2D);
      swap(window);
      expect_shown(window, frame, 3 << 16 | 2 << 8 | 1);
   }
   return NULL;
}

WINDOW_TEST(shares_a_texture_between_threads)
{
   struct window first = window_create(connection, 3, 10, 10);
   void *context = context_create(connection, NULL);
   struct painter painters[3];

   /* The texture's contents are themselves drawn, and must be there for the other contexts. */
   make_current(&first, context);
   struct gl_target shared = gl_target_create(GL_RGBA8, 200, 200, 0);
   glColor4ub(3, 2, 1, 0);
   glRecti(-1, -1, 1, 1);
   glFinish();

   for (int i = 0; i < 3; i++) {
      painters[i].window = window_create(connection, i, 280, 150 + 40 * i);
      painters[i].context = context_create(connection, context);
      painters[i].texture = shared.texture;
   }
   for (int i = 0; i < 3; i++)
      pthread_create(&painters[i].thread, NULL, paint_on_thread, &painters[i]);
   for (int i = 0; i < 3; i++)
      pthread_join(painters[i].thread, NULL);
}

PROCESS_TEST(glx_front_and_back_blend_against_their_own_contents)
{
   struct connection connection = connect_glx(0);
   struct window window = window_start(&connection, 150, 90);

   glDrawBuffer(GL_FRONT);
   quadrants_draw(window.width, window.height, 11);
   glDrawBuffer(GL_BACK);
   quadrants_draw(window.width, window.height, 77);
   glDrawBuffer(GL_FRONT_AND_BACK);
   glColor4ub(1, 2, 3, 0);
   glRecti(0, 0, window.width, window.height);
   glFinish();
   expect_shown(&window, 11, 0x010203);
   swap(&window);
   expect_shown(&window, 77, 0x010203);
}

PROCESS_TEST(glx_each_front_buffer_follows_its_own_window)
{
   struct connection connection = connect_glx(0);
   void *context = context_create(&connection, NULL);
   struct window windows[2];

   for (int i = 0; i < 2; i++) {
      windows[i] = window_create(&connection, i, 150, 90);
      make_current(&windows[i], context);
      glDrawBuffer(GL_FRONT);
      quadrants_draw(150, 90, 10 + i);
      glFinish();
   }

   /* The second window is swapped, and the first is not. */
   glDrawBuffer(GL_BACK);
   present_and_check(&windows[1], 50);
   for (int i = 0; i < 2; i++) {
      make_current(&windows[i], context);
      glDrawBuffer(GL_FRONT);
      glColor4ub(1, 2, 3, 0);
      glRecti(0, 0, 150, 90);
      glFinish();
      expect_shown(&windows[i], i ? 50 : 10, 0x010203);
   }
}

/* A client gets only the configs that the server's own Mesa has too. Another driver asks, so that
 * a lack of ours is no excuse. */
static bool
server_lacks_multisampling(void)
{
   const pid_t child = fork();
   if (!child) {
      int count = 0;
      setenv("GALLIUM_DRIVER", "llvmpipe", 1);
      glXChooseFBConfig(XOpenDisplay(NULL), 0, (const int[]){GLX_SAMPLES, 4, None}, &count);
      _exit(count > 0);
   }
   int status;
   return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

PROCESS_TEST(glx_resolves_a_multisampled_window)
{
   if (server_lacks_multisampling())
      test_skip("this X server has no multisampled config");

   struct connection connection = connect_glx(4);
   struct window window = window_start(&connection, 150, 90);

   quadrants_draw(window.width, window.height, 5);
   glEnable(GL_SAMPLE_MASK);
   glSampleMaski(0, 1);
   glColor4ub(40, 0, 0, 0);
   glRecti(0, 0, window.width, window.height);
   glDisable(GL_SAMPLE_MASK);

   uint32_t read = 0;
   glReadPixels(0, window.height - 1, 1, 1, GL_BGR, GL_UNSIGNED_BYTE, &read);
   expect(read == quadrants_pixel(window.width, window.height, 5, 0, 0) + (40 / 4 << 16),
          "glReadPixels gives %06x", read);
   swap(&window);
   expect_shown(&window, 5, 40 / 4 << 16);
}

PROCESS_TEST(glx_makes_a_robust_context)
{
   static const int attributes[][2] = {
      {GLX_CONTEXT_FLAGS_ARB, GLX_CONTEXT_ROBUST_ACCESS_BIT_ARB},
      {GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB, GLX_LOSE_CONTEXT_ON_RESET_ARB},
      {None},
   };
   struct connection connection = connect_glx(0);
   struct window window = window_create(&connection, 0, 150, 90);
   PFNGLXCREATECONTEXTATTRIBSARBPROC create = (PFNGLXCREATECONTEXTATTRIBSARBPROC)glXGetProcAddress(
      (const GLubyte *)"glXCreateContextAttribsARB");

   /* Mesa names the extension only if the server does too, which Xvfb does not. */
   make_current(&window,
                create(connection.x, connection.glx_config, NULL, True, (const int *)attributes));
   expect(gl_integer(GL_CONTEXT_FLAGS) & GL_CONTEXT_FLAG_ROBUST_ACCESS_BIT, "it is not robust");
   expect(gl_integer(GL_RESET_NOTIFICATION_STRATEGY) == GL_LOSE_CONTEXT_ON_RESET,
          "it has another strategy");
   present_and_check(&window, 1);
   expect(glGetGraphicsResetStatus() == GL_NO_ERROR, "it was reset");
}

PROCESS_TEST(egl_swaps_with_damage)
{
   struct connection connection = connect_egl();
   struct window window = window_start(&connection, 200, 120);
   PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC swap_with_damage =
      (PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC)eglGetProcAddress("eglSwapBuffersWithDamageKHR");

   if (!strstr(eglQueryString(connection.egl, EGL_EXTENSIONS), "KHR_swap_buffers_with_damage"))
      gl_die("EGL_KHR_swap_buffers_with_damage is not advertised");
   present_and_check(&window, 1);
   /* The frame's number shows in the upper half only. Damage is counted from the bottom. */
   quadrants_draw(window.width, window.height, 2);
   swap_with_damage(connection.egl, window.surface, (EGLint[]){0, 60, 70, 60, 70, 60, 130, 60}, 2);
   expect_shown(&window, 2, 0);
}

PROCESS_TEST(egl_device_platform)
{
   PFNEGLQUERYDEVICESEXTPROC query =
      (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
   EGLDeviceEXT devices[16];
   EGLint count = 0;

   if (!query(ARRAY_SIZE(devices), devices, &count) || !count)
      gl_die("EGL lists no device");
   /* Mesa lists its software device last. */
   EGLDisplay display = gl_display_open(EGL_PLATFORM_DEVICE_EXT, devices[count - 1]);
   EGLContext context = gl_context_create(display, EGL_NO_CONFIG_KHR, GL_API_COMPAT, NULL);
   eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context);
   gl_require_chosen_driver();
   expect_pattern();
}
