/* SPDX-License-Identifier: MIT */

/* Writes a picture as a PNG. */

#include <png.h>

#include "glutil.h"

void
gl_png_write(const char *path, int width, int height, const uint8_t *rgba, bool bottom_up)
{
   png_image image = {
      .version = PNG_IMAGE_VERSION,
      .width = width,
      .height = height,
      .format = PNG_FORMAT_RGBA,
   };
   if (!png_image_write_to_file(&image, path, false, rgba, width * (bottom_up ? -4 : 4), NULL))
      gl_die("cannot write %s: %s", path, image.message);
}
