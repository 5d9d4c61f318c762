/* SPDX-License-Identifier: MIT */

/* Imported dma-bufs, on a mock of a device whose memory is not coherent with the CPU's. */

#include <drm_fourcc.h>
#include <errno.h>
#include <linux/dma-buf.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "canvas.h"

#define WIDTH 64
#define HEIGHT 1024
#define PIXELS (WIDTH * HEIGHT)
#define STALE 0x5a5a5a5au

/* What the CPU maps holds the device's pixels only inside a bracket, and is STALE outside. */
static struct {
   int fd;
   ino_t inode;
   uint32_t *mapped, pixels[PIXELS];
   int readers, writers;
   short awaited; /* events, since the last start */
   bool interrupt;
} device;

static void
fill(uint32_t *pixels, uint32_t value)
{
   for (int i = 0; i < PIXELS; i++)
      pixels[i] = value;
}

static bool
is_the_buffer(int fd)
{
   struct stat status;
   return device.mapped && !fstat(fd, &status) && status.st_ino == device.inode;
}

static void
synchronize(uint64_t flags)
{
   const bool write = flags & DMA_BUF_SYNC_WRITE;
   int *users = write ? &device.writers : &device.readers;
   expect(flags & DMA_BUF_SYNC_READ, "the flags are %#x", (unsigned)flags);
   if (flags & DMA_BUF_SYNC_END) {
      expect(--*users >= 0, "an end without a start");
      if (write)
         memcpy(device.pixels, device.mapped, sizeof(device.pixels));
      if (!device.readers && !device.writers)
         fill(device.mapped, STALE);
   } else {
      expect(device.awaited & (write ? POLLOUT : POLLIN), "a start without a wait for the device");
      if (!device.readers && !device.writers)
         memcpy(device.mapped, device.pixels, sizeof(device.pixels));
      device.awaited = 0;
      ++*users;
   }
}

/* These two stand in for the C library's. Every other request is interrupted. */
int
ioctl(int fd, unsigned long request, void *argument)
{
   if (request != DMA_BUF_IOCTL_SYNC || !is_the_buffer(fd))
      return (int)syscall(SYS_ioctl, fd, request, argument);

   device.interrupt = !device.interrupt;
   if (device.interrupt) {
      errno = EINTR;
      return -1;
   }
   synchronize(((const struct dma_buf_sync *)argument)->flags);
   return 0;
}

/* The header's own declaration says that `fds` is only written. */
int mock_poll(struct pollfd *fds, nfds_t count, int milliseconds) __asm__("poll");

int
mock_poll(struct pollfd *fds, nfds_t count, int milliseconds)
{
   if (count == 1 && milliseconds < 0 && is_the_buffer(fds->fd))
      device.awaited = fds->events;
   const struct timespec time = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
   return ppoll(fds, count, milliseconds < 0 ? NULL : &time, NULL);
}

/* Leaves the buffer bound as a texture and as a target. */
static struct gl_target
import(int fd)
{
   const EGLAttrib attributes[][2] = {
      {EGL_WIDTH, WIDTH},
      {EGL_HEIGHT, HEIGHT},
      {EGL_LINUX_DRM_FOURCC_EXT, DRM_FORMAT_ABGR8888},
      {EGL_DMA_BUF_PLANE0_FD_EXT, fd},
      {EGL_DMA_BUF_PLANE0_OFFSET_EXT, 0},
      {EGL_DMA_BUF_PLANE0_PITCH_EXT, sizeof(uint32_t[WIDTH])},
      {EGL_NONE},
   };
   EGLImage image = eglCreateImage(eglGetCurrentDisplay(), EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT,
                                   NULL, (const EGLAttrib *)attributes);
   if (!image)
      gl_die("cannot import a buffer (EGL error %#x)", eglGetError());

   struct gl_target target = {.width = WIDTH, .height = HEIGHT};
   glGenTextures(1, &target.texture);
   glBindTexture(GL_TEXTURE_2D, target.texture);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   GL_EXTENSION_FUNCTION(glEGLImageTargetTexture2DOES)(GL_TEXTURE_2D, image);
   eglDestroyImage(eglGetCurrentDisplay(), image);
   glGenFramebuffers(1, &target.framebuffer);
   gl_target_bind(&target);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target.texture, 0);
   return target;
}

static int
create_memory(void)
{
   const int fd = memfd_create("dma-buf", 0);
   if (fd < 0 || ftruncate(fd, sizeof(device.pixels)))
      gl_die("cannot make shared memory");
   return fd;
}

static struct gl_target
import_device_buffer(uint32_t color)
{
   struct stat status;
   device.fd = create_memory();
   fstat(device.fd, &status);
   device.inode = status.st_ino;
   device.mapped = mmap(NULL, sizeof(device.pixels), PROT_WRITE, MAP_SHARED, device.fd, 0);
   fill(device.mapped, STALE);
   fill(device.pixels, color);
   return import(device.fd);
}

static void
expect_all(const uint32_t *pixels, uint32_t color)
{
   int i = 0;
   while (i < PIXELS - 1 && pixels[i] == color)
      i++;
   expect(pixels[i] == color, "pixel %d is %08x, expected %08x", i, pixels[i], color);
   expect(!device.readers && !device.writers, "the CPU still holds the buffer");
}

static void
expect_read(uint32_t color)
{
   static uint32_t pixels[PIXELS];
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   expect_all(pixels, color);
}

TEST(the_device_has_what_was_drawn_once_it_is_flushed)
{
   const struct gl_target imported = import_device_buffer(0x04030201);
   test_note("blended");
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
   glColor4ub(16, 16, 16, 16);
   for (uint32_t frame = 1; frame <= 2; frame++) {
      glRecti(-1, -1, 1, 1);
      glFlush();
      expect_all(device.pixels, 0x04030201 + frame * 0x10101010);
   }

   test_note("cleared, and fenced");
   glClearColor(1, 0, 0, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   GLsync fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
   glClientWaitSync(fence, GL_SYNC_FLUSH_COMMANDS_BIT, GL_TIMEOUT_IGNORED);
   glDeleteSync(fence);
   expect_all(device.pixels, 0xff0000ff);

   for (int samples = 0; samples <= 4; samples += 4) {
      test_note("blitted from %d samples", samples);
      const struct gl_target source = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, samples);
      glClearColor(0, 1, samples ? 1 : 0, 1);
      glClear(GL_COLOR_BUFFER_BIT);
      gl_target_blit(&source, &imported);
      glFlush();
      expect_all(device.pixels, samples ? 0xffffff00 : 0xff00ff00);
   }

   test_note("uploaded");
   static uint32_t upload[PIXELS];
   fill(upload, 0x11223344);
   glBindTexture(GL_TEXTURE_2D, imported.texture);
   glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, upload);
   glFlush();
   expect_all(device.pixels, 0x11223344);
}

PROCESS_TEST(the_device_has_what_a_destroyed_context_drew)
{
   test_start_context(GL_API_COMPAT);
   import_device_buffer(0);
   glRecti(-1, -1, 1, 1);
   gl_headless_stop();
   expect_all(device.pixels, 0xffffffff);
}

TEST(each_read_sees_the_latest_pixels_of_the_device)
{
   static const char *const shaders[][2] = {
      {"void main() { gl_Position = gl_Vertex; }",
       "uniform sampler2D image;\n"
       "void main() { gl_FragColor = texture2D(image, gl_FragCoord.xy / vec2(64, 1024)); }"},
      {"uniform sampler2D image;\n"
       "void main() { gl_Position = gl_Vertex; gl_FrontColor = texture2D(image, vec2(0.5)); }",
       "void main() { gl_FragColor = gl_Color; }"},
   };
   const struct gl_target imported = import_device_buffer(0);
   uint32_t color = 0x01020304;
   test_note("read back");
   for (int frame = 0; frame < 2; frame++) {
      fill(device.pixels, ++color);
      expect_read(color);
   }

   gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   glBindTexture(GL_TEXTURE_2D, imported.texture);
   for (size_t i = 0; i < ARRAY_SIZE(shaders); i++) {
      test_note("sampled in the %s shader", i ? "vertex" : "fragment");
      gl_program_create(shaders[i][0], shaders[i][1]);
      for (int frame = 0; frame < 2; frame++) {
         fill(device.pixels, ++color);
         glRecti(-1, -1, 1, 1);
         expect_read(color);
      }

      /* After a flush the device may overwrite what was to be sampled. */
      fill(device.pixels, ++color);
      glRecti(-1, -1, 1, 1);
      glFlush();
      expect_all(device.pixels, color);
      fill(device.pixels, 0);
      expect_read(color);
   }
}

static void
shut_down(int signal_number)
{
   exit(EXIT_SUCCESS); /* NOLINT(*-signal-handler,cert-*): unsafe, and programs do it */
}

static void
draw_into_a_lost_page(void)
{
   test_start_context(GL_API_COMPAT);
   const int fd = create_memory();
   import(fd);
   signal(SIGBUS, shut_down);
   expect(!ftruncate(fd, (off_t)sizeof(device.pixels) - getpagesize()), "cannot cut the buffer");
   glClear(GL_COLOR_BUFFER_BIT);
   glFinish();
   sleep(10);
   gl_die("no tile met the lost page");
}

/* The last tile is the worker's, unless the caller has none or comes to it first. */
PROCESS_TEST(the_handler_of_a_fault_in_a_tile_may_exit)
{
#ifdef __SANITIZE_THREAD__
   test_skip("TSan reports any use of malloc in a handler");
#endif
   for (int i = 0; i < 4; i++) {
      setenv("BLENDPIPE_THREADS", i ? "2" : "1", 1);
      test_in_child(draw_into_a_lost_page);
   }
}
