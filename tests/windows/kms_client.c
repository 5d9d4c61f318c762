/* SPDX-License-Identifier: MIT */

/* Puts the quadrants on a KMS display, by the way that a compositor's pixels take: drawn into a
 * dma-buf, imported again as a texture, and composited into a GBM surface. */

#include <fcntl.h>
#include <gbm.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xf86drmMode.h>

#include "quadrants.h"

#define FRAMES 4

static GLuint
import_texture(EGLDisplay display, struct gbm_bo *buffer)
{
   int fd = gbm_bo_get_fd(buffer);
   const EGLAttrib attributes[] = {
      EGL_WIDTH,
      gbm_bo_get_width(buffer),
      EGL_HEIGHT,
      gbm_bo_get_height(buffer),
      EGL_LINUX_DRM_FOURCC_EXT,
      gbm_bo_get_format(buffer),
      EGL_DMA_BUF_PLANE0_FD_EXT,
      fd,
      EGL_DMA_BUF_PLANE0_OFFSET_EXT,
      0,
      EGL_DMA_BUF_PLANE0_PITCH_EXT,
      gbm_bo_get_stride(buffer),
      EGL_NONE,
   };
   if (fd < 0)
      gl_die("cannot export a dma-buf");
   EGLImage image =
      eglCreateImage(display, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, NULL, attributes);
   if (image == EGL_NO_IMAGE)
      gl_die("cannot import a dma-buf (EGL error %#x)", eglGetError());
   close(fd);

   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   GL_EXTENSION_FUNCTION(glEGLImageTargetTexture2DOES)(GL_TEXTURE_2D, image);
   return texture;
}

static void
composite(GLuint texture, int width, int height)
{
   glBindFramebuffer(GL_FRAMEBUFFER, 0);
   glClearColor(0, 0, 0, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   glBindTexture(GL_TEXTURE_2D, texture);
   glEnable(GL_TEXTURE_2D);
   glColor4f(1, 1, 1, 1);
   glBegin(GL_TRIANGLE_STRIP);
   for (int i = 0; i < 4; i++) {
      glTexCoord2i(i & 1, !(i & 2));
      glVertex2i(i & 1 ? width : 0, i & 2 ? height : 0);
   }
   glEnd();
   glDisable(GL_TEXTURE_2D);
}

static void
show(int fd, const drmModeRes *card, drmModeConnector *connector, struct gbm_bo *buffer)
{
   uint32_t framebuffer;
   if (drmModeAddFB(fd, gbm_bo_get_width(buffer), gbm_bo_get_height(buffer), 24, 32,
                    gbm_bo_get_stride(buffer), gbm_bo_get_handle(buffer).u32, &framebuffer) ||
       drmModeSetCrtc(fd, card->crtcs[0], framebuffer, 0, 0, &connector->connector_id, 1,
                      connector->modes))
      gl_die("cannot scan the buffer out");
}

int
main(void)
{
   int fd = open("/dev/dri/card0", O_RDWR);
   drmModeRes *card = fd < 0 ? NULL : drmModeGetResources(fd);
   drmModeConnector *connector = card ? drmModeGetConnector(fd, card->connectors[0]) : NULL;
   struct gbm_device *device = connector && connector->count_modes ? gbm_create_device(fd) : NULL;
   if (!device)
      gl_die("cannot open a display");

   int width = connector->modes[0].hdisplay, height = connector->modes[0].vdisplay;
   EGLDisplay display = gl_display_open(EGL_PLATFORM_GBM_KHR, device);
   EGLConfig config = gl_config_choose(display, EGL_WINDOW_BIT, 0);
   struct gbm_surface *screen = gbm_surface_create(device, width, height, GBM_FORMAT_XRGB8888,
                                                   GBM_BO_USE_SCANOUT | GBM_BO_USE_RENDERING);
   EGLSurface surface = eglCreatePlatformWindowSurface(display, config, screen, NULL);
   if (!eglMakeCurrent(display, surface, surface,
                       gl_context_create(display, config, GL_API_COMPAT, NULL)))
      gl_die("cannot draw to a GBM surface (EGL error %#x)", eglGetError());
   gl_require_chosen_driver();

   struct gbm_bo *window = gbm_bo_create(device, width, height, GBM_FORMAT_ARGB8888,
                                         GBM_BO_USE_RENDERING | GBM_BO_USE_LINEAR);
   if (!window)
      gl_die("cannot make a GBM buffer");
   GLuint drawn = import_texture(display, window), sampled = import_texture(display, window);
   GLuint framebuffer;
   glGenFramebuffers(1, &framebuffer);

   struct gbm_bo *shown = NULL;
   for (int frame = 1; frame <= FRAMES; frame++) {
      glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
      glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, drawn, 0);
      quadrants_draw(width, height, frame);
      glFinish();
      composite(sampled, width, height);
      eglSwapBuffers(display, surface);

      struct gbm_bo *front = gbm_surface_lock_front_buffer(screen);
      if (!front)
         gl_die("no front buffer");
      show(fd, card, connector, front);
      if (shown)
         gbm_surface_release_buffer(screen, shown);
      shown = front;
   }

   /* The picture stays until the test has seen it. */
   printf("showing frame %d\n", FRAMES);
   fflush(stdout);
   return getchar() == EOF;
}
