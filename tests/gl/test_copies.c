/* SPDX-License-Identifier: MIT */

/* Uploads, read-backs, unscaled blits and mipmaps give the right bytes, and touch no others. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "glutil/random.h"
#include "harness.h"

/* Several tasks. */
#define WIDTH 403
#define HEIGHT 301
#define PIXELS ((size_t)WIDTH * HEIGHT)
#define UNTOUCHED 0xa5

static uint64_t seed = 1;

static int
below(int limit)
{
   return random_int(&seed, 0, limit - 1);
}

static uint8_t *
random_bytes(size_t size)
{
   uint8_t *bytes = gl_alloc(size);
   for (size_t i = 0; i < size; i++)
      bytes[i] = below(256);
   return bytes;
}

static const struct layout {
   GLenum name;
   int bytes, components[4];
} layouts[] = {
   {GL_RGBA, 4, {0, 1, 2, 3}}, {GL_BGRA, 4, {2, 1, 0, 3}}, {GL_RGB, 3, {0, 1, 2}},
   {GL_BGR, 3, {2, 1, 0}},     {GL_RG, 2, {0, 1}},         {GL_RED, 1, {0}},
   {GL_GREEN, 1, {1}},         {GL_ALPHA, 1, {3}},
};

static const struct storage {
   GLenum format;
   int components;
} storages[] = {{GL_RGBA8, 4}, {GL_SRGB8_ALPHA8, 4}, {GL_RGB8, 3}, {GL_RG8, 2}, {GL_R8, 1}};

static uint8_t
stored(const struct storage *storage, const uint8_t rgba[4], int c)
{
   return c < storage->components ? rgba[c] : c == 3 ? 255 : 0;
}

/* A part of the image, and how it lies in the program's memory. */
struct part {
   int x, y, width, height, row_length, alignment;
   size_t stride, size;
};

static struct part
random_part(int bytes)
{
   struct part part = {below(9), below(9)};
   part.width = below(3) ? WIDTH - 8 - below(9) : 1 + part.x;
   part.height = HEIGHT - 8 - below(9);
   part.row_length = part.width + below(2) * 5;
   part.alignment = 1 << below(4);
   part.stride = (part.row_length * bytes + part.alignment - 1) & -part.alignment;
   part.size = part.stride * part.height + 16;
   return part;
}

static void
check_read(const struct storage *storage, const struct layout *layout, const uint8_t *image,
           bool through_buffer)
{
   const struct part part = random_part(layout->bytes);
   uint8_t *got = memset(gl_alloc(part.size), UNTOUCHED, part.size);
   uint8_t *wanted = memset(gl_alloc(part.size), UNTOUCHED, part.size);
   for (size_t y = 0; y < part.height; y++) {
      for (size_t i = 0; i < (size_t)part.width * layout->bytes; i++) {
         wanted[y * part.stride + i] =
            stored(storage, image + 4 * ((part.y + y) * WIDTH + part.x + i / layout->bytes),
                   layout->components[i % layout->bytes]);
      }
   }

   GLuint buffer;
   glGenBuffers(1, &buffer);
   glPixelStorei(GL_PACK_ROW_LENGTH, part.row_length);
   glPixelStorei(GL_PACK_ALIGNMENT, part.alignment);
   if (through_buffer) {
      glBindBuffer(GL_PIXEL_PACK_BUFFER, buffer);
      glBufferData(GL_PIXEL_PACK_BUFFER, part.size, got, GL_STREAM_READ);
   }
   glReadPixels(part.x, part.y, part.width, part.height, layout->name, GL_UNSIGNED_BYTE,
                through_buffer ? NULL : got);
   if (through_buffer)
      glGetBufferSubData(GL_PIXEL_PACK_BUFFER, 0, part.size, got);
   glDeleteBuffers(1, &buffer);
   expect(!memcmp(got, wanted, part.size), "%#x read as %#x, %d wide", storage->format,
          layout->name, part.width);
   free(got);
   free(wanted);
}

static struct gl_target
create_filled(GLenum format, const uint8_t *image)
{
   const struct gl_target target = gl_target_create(format, WIDTH, HEIGHT, 0);
   glBindTexture(GL_TEXTURE_2D, target.texture);
   glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
   glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
   glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, image);
   return target;
}

TEST(read_backs_convert_bytes)
{
   uint8_t *image = random_bytes(PIXELS * 4);
   for (const struct storage *s = storages; s < storages + ARRAY_SIZE(storages); s++) {
      struct gl_target target = create_filled(s->format, image);
      for (size_t i = 0; i < 3 * ARRAY_SIZE(layouts); i++)
         check_read(s, &layouts[i / 3], image, i % 3 == 0);
      gl_target_destroy(&target);
   }
   free(image);
}

TEST(a_pbuffer_is_read_from_the_bottom_up)
{
   static const EGLint size[] = {EGL_WIDTH, WIDTH, EGL_HEIGHT, HEIGHT, EGL_NONE};
   EGLDisplay display = eglGetCurrentDisplay();
   EGLSurface surface =
      eglCreatePbufferSurface(display, gl_config_choose(display, EGL_PBUFFER_BIT, 8), size);
   uint8_t *image = random_bytes(PIXELS * 4);

   eglMakeCurrent(display, surface, surface, eglGetCurrentContext());
   glDrawBuffer(GL_BACK);
   glReadBuffer(GL_BACK);
   glViewport(0, 0, WIDTH, HEIGHT);
   glWindowPos2i(0, 0);
   glDrawPixels(WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, image);
   for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
      check_read(&storages[0], &layouts[i], image, false);
   free(image);
}

/* Mesa's own code reads a whole texture. */
static void
expect_texture(const struct storage *storage, const uint8_t *image)
{
   uint8_t *got = gl_alloc(PIXELS * 4);
   size_t wrong = 0;
   glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, got);
   for (size_t i = 0; i < PIXELS * 4; i++)
      wrong += got[i] != stored(storage, image + i / 4 * 4, i % 4);
   expect(!wrong, "%zu bytes of %#x are wrong", wrong, storage->format);
   free(got);
}

static void
upload_random_part(const struct layout *layout, uint8_t *image)
{
   const struct part part = random_part(layout->bytes);
   uint8_t *bytes = random_bytes(part.size);
   glPixelStorei(GL_UNPACK_ROW_LENGTH, part.row_length);
   glPixelStorei(GL_UNPACK_ALIGNMENT, part.alignment);
   glTexSubImage2D(GL_TEXTURE_2D, 0, part.x, part.y, part.width, part.height, layout->name,
                   GL_UNSIGNED_BYTE, bytes);

   for (size_t y = 0; y < part.height; y++) {
      for (size_t x = 0; x < part.width; x++) {
         uint8_t *pixel =
            memcpy(image + 4 * ((part.y + y) * WIDTH + part.x + x), (uint8_t[]){0, 0, 0, 255}, 4);
         for (int i = 0; i < layout->bytes; i++)
            pixel[layout->components[i]] = bytes[y * part.stride + x * layout->bytes + i];
      }
   }
   free(bytes);
}

TEST(uploads_convert_bytes)
{
   for (const struct storage *s = storages; s < storages + ARRAY_SIZE(storages); s++) {
      uint8_t *image = random_bytes(PIXELS * 4);
      struct gl_target target = create_filled(s->format, image);
      for (size_t i = 0; i < 2 * ARRAY_SIZE(layouts); i++) {
         test_note("from %#x", layouts[i / 2].name);
         upload_random_part(&layouts[i / 2], image);
         expect_texture(s, image);
      }
      gl_target_destroy(&target);
      free(image);
   }
}

TEST(blits_flip_convert_and_keep_to_the_scissor)
{
   uint8_t *source = random_bytes(PIXELS * 4);
   const int kinds = ARRAY_SIZE(storages);
   glEnable(GL_SCISSOR_TEST);
   for (int round = 0; round < 2 * kinds * kinds; round++) {
      const struct storage *storage = &storages[round % kinds];
      const struct storage *source_storage = &storages[round / kinds % kinds];
      const struct part a = random_part(4), b = random_part(4);
      const bool flips = round % 2;
      uint8_t *image = random_bytes(PIXELS * 4);
      struct gl_target from = create_filled(source_storage->format, source);
      struct gl_target to = create_filled(storage->format, image);

      test_note("from %#x", source_storage->format);
      glScissor(20, 2 * round, WIDTH, 250);
      glBindFramebuffer(GL_READ_FRAMEBUFFER, from.framebuffer);
      glBlitFramebuffer(a.x, a.y + flips * a.height, a.x + a.width, a.y + !flips * a.height, b.x,
                        b.y, b.x + a.width, b.y + a.height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
      for (int y = 0; y < a.height; y++) {
         const size_t row = a.y + (flips ? a.height - 1 - y : y);
         for (int x = 20 - b.x; x < a.width && (unsigned)(b.y + y - 2 * round) < 250; x++) {
            for (int c = 0; c < 4; c++) {
               image[4 * ((size_t)(b.y + y) * WIDTH + b.x + x) + c] =
                  stored(source_storage, source + 4 * (row * WIDTH + a.x + x), c);
            }
         }
      }
      expect_texture(storage, image);
      gl_target_destroy(&from);
      gl_target_destroy(&to);
      free(image);
   }
   free(source);
}

TEST(a_blit_that_is_clipped_to_nothing_changes_nothing)
{
   /* Empty, and over pixels that would come from the left and from the right of the source. */
   static const int scissors[][4] = {{150, 0, 0, HEIGHT}, {0, 0, 30, HEIGHT}, {370, 0, 30, HEIGHT}};
   uint8_t *source = random_bytes(PIXELS * 4), *image = random_bytes(PIXELS * 4);
   const struct gl_target from = create_filled(GL_RGBA8, source);
   create_filled(GL_RGBA8, image);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, from.framebuffer);
   glEnable(GL_SCISSOR_TEST);
   for (size_t i = 0; i < ARRAY_SIZE(scissors); i++) {
      glScissor(scissors[i][0], scissors[i][1], scissors[i][2], scissors[i][3]);
      glBlitFramebuffer(-WIDTH, 0, 2 * WIDTH, HEIGHT, 0, 0, WIDTH, HEIGHT, GL_COLOR_BUFFER_BIT,
                        GL_NEAREST);
      expect_texture(&storages[0], image);
   }
   free(source);
   free(image);
}

static struct gl_target
create_depth_stencil(const uint32_t *pixels)
{
   struct gl_target target = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_DEPTH24_STENCIL8, WIDTH, HEIGHT, 0, GL_DEPTH_STENCIL,
                GL_UNSIGNED_INT_24_8, pixels);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_STENCIL_ATTACHMENT, GL_TEXTURE_2D, texture, 0);
   return target;
}

TEST(depth_is_read_as_floats_and_integers)
{
   static uint32_t integers[PIXELS];
   static float floats[PIXELS];
   uint32_t *pixels = (uint32_t *)random_bytes(PIXELS * 4);
   size_t wrong = 0;
   pixels[0] = 0xff;
   pixels[1] = 0xffffff00;
   create_depth_stencil(pixels);
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_DEPTH_COMPONENT, GL_FLOAT, floats);
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, integers);
   for (size_t i = 0; i < PIXELS; i++) {
      wrong += floats[i] != (float)((pixels[i] >> 8) / (double)0xffffff);
      wrong += integers[i] != ((pixels[i] & ~0xffu) | pixels[i] >> 24);
   }
   expect(!wrong, "%zu depths are wrong", wrong);
   free(pixels);
}

/* The other part of each pixel may have a clear that is still owed. */
TEST(a_blit_of_depth_or_stencil_keeps_the_other)
{
   static uint32_t got[PIXELS];
   uint32_t *source = (uint32_t *)random_bytes(PIXELS * 4);
   uint32_t *old = (uint32_t *)random_bytes(PIXELS * 4);
   const struct gl_target from = create_depth_stencil(source);
   glClearStencil(0x5a);

   for (int i = 0; i < 16; i++) {
      const uint32_t copied = i & 1 ? 0xff : ~0xffu;
      const uint32_t cleared = (i & 2 ? 0xff : 0) | (i & 4 ? ~0xffu : 0);
      const int width = i & 8 ? WIDTH : WIDTH - 1;
      const struct gl_target to = create_depth_stencil(old);
      size_t wrong = 0;
      glClear((i & 2 ? GL_STENCIL_BUFFER_BIT : 0) | (i & 4 ? GL_DEPTH_BUFFER_BIT : 0));
      glBindFramebuffer(GL_READ_FRAMEBUFFER, from.framebuffer);
      glBlitFramebuffer(0, 0, width, HEIGHT, 0, 0, width, HEIGHT,
                        i & 1 ? GL_STENCIL_BUFFER_BIT : GL_DEPTH_BUFFER_BIT, GL_NEAREST);
      gl_target_bind(&to);
      glReadPixels(0, 0, WIDTH, HEIGHT, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, got);
      for (size_t p = 0; p < PIXELS; p++) {
         const uint32_t taken = p % WIDTH < width ? copied : 0;
         const uint32_t before = (old[p] & ~cleared) | (0xffffff5a & cleared);
         wrong += got[p] != ((source[p] & taken) | (before & ~taken));
      }
      expect(!wrong, "%zu pixels are wrong in case %d", wrong, i);
   }
   free(source);
   free(old);
}

TEST(a_mirrored_blit_keeps_each_bit_of_depth)
{
   static uint32_t got[PIXELS];
   uint32_t *source = (uint32_t *)random_bytes(PIXELS * 4);
   const struct gl_target from = create_depth_stencil(source), to = create_depth_stencil(NULL);
   size_t wrong = 0;
   glBindFramebuffer(GL_READ_FRAMEBUFFER, from.framebuffer);
   glBlitFramebuffer(0, 0, WIDTH, HEIGHT, WIDTH, 0, 0, HEIGHT,
                     GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT, GL_NEAREST);
   gl_target_bind(&to);
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, got);
   for (size_t p = 0; p < PIXELS; p++)
      wrong += got[p] != source[p - p % WIDTH + WIDTH - 1 - p % WIDTH];
   expect(!wrong, "%zu pixels are wrong", wrong);
   free(source);
}

static double
filter_row(const uint8_t *row, int width, int bytes, double x)
{
   const int left = (int)x, right = left + (left + 1 < width);
   return row[(size_t)left * bytes] * (left + 1 - x) + row[(size_t)right * bytes] * (x - left);
}

/* Each of two weights is off by up to 1/512, which only an odd size shows. */
static void
check_level(const uint8_t *above, const uint8_t *level, int width, int height, int bytes)
{
   const int across = width > 1 ? width / 2 : 1, down = height > 1 ? height / 2 : 1;
   const double bound = 0.5 + (width % 2 + height % 2) * 255 / 512.0;
   double worst = 0;
   for (int i = 0; i < across * down * bytes; i++) {
      const int column = i / bytes % across, row = i / bytes / across;
      const double x = (column + 0.5) * width / across - 0.5, y = (row + 0.5) * height / down - 0.5;
      const int top = (int)y, bottom = top + (top + 1 < height);
      const uint8_t *first = above + i % bytes;
      const double real =
         filter_row(first + (size_t)top * width * bytes, width, bytes, x) * (top + 1 - y) +
         filter_row(first + (size_t)bottom * width * bytes, width, bytes, x) * (y - top);
      worst = fmax(worst, fabs(level[i] - real));
   }
   expect(worst <= bound, "off by %g below %dx%d with %d bytes", worst, width, height, bytes);
}

static void
check_mipmap(GLenum format, GLenum layout, int bytes, int width, int height)
{
   enum {
      LAYERS = 2
   };
   const size_t size = (size_t)width * height * bytes * LAYERS;
   uint8_t *above = random_bytes(size), *level = gl_alloc(size);
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
   glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, format, width, height, LAYERS, 0, layout, GL_UNSIGNED_BYTE,
                above);
   glGenerateMipmap(GL_TEXTURE_2D_ARRAY);

   for (int index = 1; width > 1 || height > 1; index++) {
      const int across = width > 1 ? width / 2 : 1, down = height > 1 ? height / 2 : 1;
      glGetTexImage(GL_TEXTURE_2D_ARRAY, index, layout, GL_UNSIGNED_BYTE, level);
      for (size_t layer = 0; layer < LAYERS; layer++) {
         check_level(above + layer * width * height * bytes, level + layer * across * down * bytes,
                     width, height, bytes);
      }
      memcpy(above, level, size);
      width = across;
      height = down;
   }
   glDeleteTextures(1, &texture);
   free(above);
   free(level);
}

TEST(mipmaps_of_bytes_are_bilinear)
{
   static const int sizes[][2] = {{512, 256}, {404, 302}, {403, 300}, {1, 77}, {130, 1}};
   glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
   glPixelStorei(GL_PACK_ALIGNMENT, 1);
   for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
      check_mipmap(GL_RGBA8, GL_RGBA, 4, sizes[i][0], sizes[i][1]);
      check_mipmap(GL_RG8, GL_RG, 2, sizes[i][0], sizes[i][1]);
      check_mipmap(GL_R8, GL_RED, 1, sizes[i][0], sizes[i][1]);
   }
}
