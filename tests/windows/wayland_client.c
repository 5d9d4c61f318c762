/* SPDX-License-Identifier: MIT */

/* A Wayland window for the tests and the benchmark.
 *
 * wayland-client egl WIDTH HEIGHT
 *    reads lines "WIDTH HEIGHT FRAME DAMAGED_ROWS", and presents the quadrants for each.
 * wayland-client translucent WIDTH HEIGHT SHADE
 *    has the compositor redraw a translucent window for ever.
 *
 * Both print a line each time the compositor has drawn them.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wayland-client.h>
#include <wayland-egl.h>

#include "quadrants.h"
#include "xdg-shell-protocol.h"

static struct wl_display *display;
static struct wl_compositor *compositor;
static struct wl_shm *shm;
static struct xdg_wm_base *shell;
static struct wl_surface *surface;

static void
on_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface,
          uint32_t version)
{
   if (!strcmp(interface, wl_compositor_interface.name))
      compositor = wl_registry_bind(registry, name, &wl_compositor_interface, 4);
   else if (!strcmp(interface, wl_shm_interface.name))
      shm = wl_registry_bind(registry, name, &wl_shm_interface, 1);
   else if (!strcmp(interface, xdg_wm_base_interface.name))
      shell = wl_registry_bind(registry, name, &xdg_wm_base_interface, 1);
}

/* KWin greys out a window that does not answer. */
static void
on_ping(void *data, struct xdg_wm_base *base, uint32_t serial)
{
   xdg_wm_base_pong(base, serial);
}

static void
on_configure(void *configured, struct xdg_surface *window, uint32_t serial)
{
   xdg_surface_ack_configure(window, serial);
   *(bool *)configured = true;
}

static void
on_drawn(void *drawn, struct wl_callback *callback, uint32_t time)
{
   wl_callback_destroy(callback);
   *(bool *)drawn = true;
}

static void
wait_for(const bool *flag)
{
   while (!*flag) {
      if (wl_display_dispatch(display) < 0)
         gl_die("the compositor has gone");
   }
}

static void
open_window(void)
{
   static const struct wl_registry_listener registry_listener = {on_global};
   static const struct xdg_wm_base_listener shell_listener = {on_ping};
   static const struct xdg_surface_listener window_listener = {on_configure};
   static bool configured;

   display = wl_display_connect(NULL);
   if (!display)
      gl_die("cannot connect to the compositor");
   wl_registry_add_listener(wl_display_get_registry(display), &registry_listener, NULL);
   wl_display_roundtrip(display);
   if (!compositor || !shm || !shell)
      gl_die("the compositor lacks an interface");
   xdg_wm_base_add_listener(shell, &shell_listener, NULL);

   surface = wl_compositor_create_surface(compositor);
   struct xdg_surface *window = xdg_wm_base_get_xdg_surface(shell, surface);
   xdg_surface_add_listener(window, &window_listener, &configured);
   xdg_surface_get_toplevel(window);
   wl_surface_commit(surface);
   wait_for(&configured);
}

static void
commit_and_report(void)
{
   static const struct wl_callback_listener listener = {on_drawn};
   static bool drawn;

   drawn = false;
   wl_callback_add_listener(wl_surface_frame(surface), &listener, &drawn);
   wl_surface_commit(surface);
   wait_for(&drawn);
   puts("drawn");
   fflush(stdout);
}

static void
run_egl(struct wl_egl_window *window)
{
   PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC swap_with_damage =
      (PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC)eglGetProcAddress("eglSwapBuffersWithDamageKHR");
   EGLDisplay egl = gl_display_open(EGL_PLATFORM_WAYLAND_KHR, display);
   EGLConfig config = gl_config_choose(egl, EGL_WINDOW_BIT, 8);
   EGLSurface drawable = eglCreatePlatformWindowSurface(egl, config, window, NULL);
   char line[64];

   eglMakeCurrent(egl, drawable, drawable, gl_context_create(egl, config, GL_API_COMPAT, NULL));
   gl_require_chosen_driver();
   while (fgets(line, sizeof(line), stdin)) {
      char *next = line;
      int width = strtol(next, &next, 10), height = strtol(next, &next, 10);
      int frame = strtol(next, &next, 10), rows = strtol(next, &next, 10);

      wl_egl_window_resize(window, width, height, 0, 0);
      quadrants_draw(width, height, frame);
      if (!swap_with_damage(egl, drawable, (EGLint[]){0, height - rows, width, rows}, 1))
         gl_die("cannot swap (EGL error %#x)", eglGetError());
      commit_and_report();
   }
}

static struct wl_buffer *
translucent_buffer(int width, int height, int shade)
{
   int size = width * height * 4, fd = memfd_create("window", 0);
   uint32_t *pixels = MAP_FAILED;
   if (fd >= 0 && !ftruncate(fd, size))
      pixels = mmap(NULL, size, PROT_WRITE, MAP_SHARED, fd, 0);
   if (pixels == MAP_FAILED)
      gl_die("cannot make a buffer");

   for (int i = 0; i < width * height; i++) {
      int x = i % width, y = i / width;
      uint32_t alpha = 150 + 80 * y / height;
      uint32_t ground =
         alpha << 24 | shade % 150 << 16 | 100 * x / width << 8 | (149 - shade % 150);
      pixels[i] = gl_font_dot('A' + (x / 8 + y / 16 * 7) % 31, x % 8, y % 16) ? 0xffeeeeee : ground;
   }
   return wl_shm_pool_create_buffer(wl_shm_create_pool(shm, fd, size), 0, width, height, width * 4,
                                    WL_SHM_FORMAT_ARGB8888);
}

static _Noreturn void
run_translucent(int width, int height, int shade)
{
   struct wl_buffer *buffer = translucent_buffer(width, height, shade);
   for (;;) {
      wl_surface_attach(surface, buffer, 0, 0);
      wl_surface_damage(surface, 0, 0, width, height);
      commit_and_report();
   }
}

int
main(int argc, char **argv)
{
   bool egl = argc == 4 && !strcmp(argv[1], "egl");
   if (!egl && (argc != 5 || strcmp(argv[1], "translucent") != 0))
      gl_die("usage: wayland-client egl WIDTH HEIGHT | translucent WIDTH HEIGHT SHADE");

   int width = strtol(argv[2], NULL, 10), height = strtol(argv[3], NULL, 10);
   open_window();
   if (egl)
      run_egl(wl_egl_window_create(surface, width, height));
   else
      run_translucent(width, height, strtol(argv[4], NULL, 10));
   return EXIT_SUCCESS;
}
