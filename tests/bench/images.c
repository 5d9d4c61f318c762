/* SPDX-License-Identifier: MIT */

/* The scenes' textures. They are cheap to make and free of large areas of one colour. */

#include <math.h>
#include <stdlib.h>

#include "scene.h"

/* A triangle wave from 0 to 255 and back. */
static int
wave(int phase)
{
   return abs(phase % 510 - 255);
}

static int
texture_value(int x, int y, int seed)
{
   int swell = wave(x * (2 + seed % 3) / 5 + wave(y * 2 / 3 + seed * 97) / 2 + seed * 151);
   return (swell * 5 + wave(y * (1 + seed % 4) / 3 + seed * 59) * 2 + wave(x * 9 + y * 13)) / 8;
}

static void
put(const struct scene *scene, uint8_t *texel, const int color[3], int alpha)
{
   for (int c = 0; c < 3; c++)
      texel[scene->toolkit ? 2 - c : c] = color[c] * alpha / 255;
   texel[3] = alpha;
}

/* Toolkits upload cairo's and Wayland's BGRA, and leave the internal format to the driver. */
static GLuint
upload(const struct scene *scene, int width, int height, uint8_t *texels)
{
   GLuint texture;
   if (scene->toolkit) {
      glGenTextures(1, &texture);
      glBindTexture(GL_TEXTURE_2D, texture);
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
      glTexImage2D(GL_TEXTURE_2D, 0, scene->format == GL_SRGB8_ALPHA8 ? GL_SRGB_ALPHA : GL_RGBA,
                   width, height, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
   } else {
      GLenum format = scene->format == GL_SRGB8_ALPHA8 ? GL_SRGB8_ALPHA8 : GL_RGBA8;
      texture = gl_texture_create(format, width, height, GL_LINEAR, GL_RGBA, texels);
   }
   free(texels);
   return texture;
}

GLuint
image_photo(const struct scene *scene, int width, int height, int seed, float alpha)
{
   uint8_t *texels = gl_alloc((size_t)width * height * 4), *texel = texels;
   for (int y = 0; y < height; y++) {
      for (int x = 0; x < width; x++, texel += 4) {
         int color[3];
         for (int c = 0; c < 3; c++)
            color[c] = texture_value(x, y, seed * 3 + c);
         put(scene, texel, color, alpha == 1 ? 255 : alpha * (192 + wave(x + y) / 4.0f));
      }
   }
   return upload(scene, width, height, texels);
}

/* A translucent body with rows of opaque text, under an opaque title bar with round corners. */
GLuint
image_window(const struct scene *scene, int width, int height, int seed)
{
   uint8_t *texels = gl_alloc((size_t)width * height * 4), *texel = texels;
   for (int y = 0; y < height; y++) {
      for (int x = 0; x < width; x++, texel += 4) {
         char letter = 'A' + (x / 7 * 11 + y / 14 * (5 + seed)) % 37;
         bool title = y < 28, ink = !title && gl_font_dot(letter, x % 7, y % 14);
         int inset = x < width / 2 ? x : width - 1 - x, color[3];
         float corner = y < 8 && inset < 8 ? 8.5f - hypotf(8 - inset, 8 - y) : 1;

         for (int c = 0; c < 3; c++)
            color[c] = ink ? 235 : texture_value(x, y, seed + c) / 4 + (title ? 120 : 10);
         put(scene, texel, color, (title || ink ? 255 : 215) * fminf(fmaxf(corner, 0), 1));
      }
   }
   return upload(scene, width, height, texels);
}

GLuint
image_glow(const struct scene *scene, int side, bool black)
{
   const int shade = black ? 0 : 255, color[3] = {shade, shade, shade};
   uint8_t *texels = gl_alloc((size_t)side * side * 4), *texel = texels;
   for (int y = 0; y < side; y++) {
      for (int x = 0; x < side; x++, texel += 4) {
         float near = fmaxf(1 - hypotf(2 * x + 1 - side, 2 * y + 1 - side) / side, 0);
         put(scene, texel, color, (black ? 140 : 255) * near * near * (3 - 2 * near));
      }
   }
   return upload(scene, side, side, texels);
}

static GLuint
upload_plane(int width, int height, uint8_t *texels)
{
   GLuint texture = gl_texture_create(GL_R8, width, height, GL_LINEAR, GL_RED, texels);
   free(texels);
   return texture;
}

GLuint
image_plane(int width, int height, int seed)
{
   uint8_t *texels = gl_alloc((size_t)width * height);
   for (int i = 0; i < width * height; i++)
      texels[i] = 64 + texture_value(i % width, i / width, seed) / 2;
   return upload_plane(width, height, texels);
}

GLuint
image_atlas(int glyph_width, int glyph_height)
{
   int width = glyph_width * 26;
   uint8_t *texels = gl_alloc((size_t)width * glyph_height);
   for (int i = 0; i < width * glyph_height; i++) {
      int x = i % width % glyph_width, y = i / width, dots = 0;
      for (int s = 0; s < 16; s++) {
         dots += gl_font_dot('A' + i % width / glyph_width,
                             (x * 4 + s % 4) * (GL_FONT_WIDTH + 1) / (glyph_width * 4),
                             (y * 4 + s / 4) * (GL_FONT_HEIGHT + 1) / (glyph_height * 4));
      }
      texels[i] = dots * 255 / 16;
   }
   return upload_plane(width, glyph_height, texels);
}
