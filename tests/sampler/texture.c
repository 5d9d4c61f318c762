/* SPDX-License-Identifier: MIT */

/* Makes a trial's texture. The model's texels are what glGetTexImage() gives, which no sampler has
 * touched. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sampler.h"

union word {
   float f;
   uint32_t u;
   int32_t i;
};

/* A level as OpenGL's calls take it: all of it, or for a cube one face. */
struct image {
   GLenum target;
   int level, dimensions, size[3];
};

static int
texel_count(const struct image *image)
{
   return image->size[0] * image->size[1] * image->size[2];
}

/* A buffer and a multisampled texture are first made as a plain one. */
static struct image
image_of(const struct trial *trial, int level)
{
   const struct target *target = trial->target;
   struct image image = {target->gl, level, target->axes};
   for (int i = 0; i < 3; i++)
      image.size[i] = level_size(trial, level, i);
   if (target->is_array || target->is_multisampled)
      image.size[image.dimensions++] = slice_count(trial);
   if (target->is_multisampled)
      image.target = GL_TEXTURE_2D_ARRAY;
   else if (target->gl == GL_TEXTURE_BUFFER)
      image.target = GL_TEXTURE_1D;
   return image;
}

static GLenum
word_type(const struct texel_format *format)
{
   return format->number == UINT ? GL_UNSIGNED_INT : format->number == SINT ? GL_INT : GL_FLOAT;
}

static GLenum
word_layout(const struct texel_format *format)
{
   return format->aspect ? format->aspect : is_integer(format) ? GL_RGBA_INTEGER : GL_RGBA;
}

/* Depths that are compared are fifteenths, which 16 and 24 bits hold exactly. */
static union word
random_word(const struct trial *trial, int channel, uint64_t *random)
{
   const struct texel_format *format = trial->format;
   const int unused_bits = 32 - (format->bits[channel] ? format->bits[channel] : 1);
   if (format->number == UINT)
      return (union word){.u = random_bits(random) >> unused_bits};
   if (format->number == SINT)
      return (union word){.i = (int32_t)random_bits(random) >> unused_bits};
   if (trial->compare)
      return (union word){(float)random_int(random, 0, 15) / 15};

   const bool is_float = format->number >= FLOAT && !format->aspect;
   const float least = format->number == SNORM || (is_float && format->bits[0] >= 16) ? -1 : 0;
   const float value = random_one_in(random, 4) ? (random_one_in(random, 2) ? least : 1)
                                                : random_float(random, least, 1);
   return (union word){is_float ? ldexpf(value, random_int(random, -4, 4)) : value};
}

static void
upload_blocks(const struct texel_format *format, const struct image *image, uint64_t *random)
{
   const int *size = image->size;
   const int bytes = (size[0] + 3) / 4 * ((size[1] + 3) / 4) * size[2] * format->block_bytes;
   uint8_t *blocks = gl_alloc(bytes);
   for (int i = 0; i < bytes; i++)
      blocks[i] = random_bits(random);
   if (image->dimensions == 2)
      glCompressedTexSubImage2D(image->target, image->level, 0, 0, size[0], size[1],
                                format->internal, bytes, blocks);
   else
      glCompressedTexSubImage3D(image->target, image->level, 0, 0, 0, size[0], size[1], size[2],
                                format->internal, bytes, blocks);
   free(blocks);
}

static void
upload_words(const struct trial *trial, const struct image *image, uint64_t *random)
{
   const struct texel_format *format = trial->format;
   const int *size = image->size, each = format->has_both ? 2 : format->aspect ? 1 : 4;
   const GLenum layout = format->has_both ? GL_DEPTH_STENCIL : word_layout(format);
   const GLenum type = format->has_both ? GL_FLOAT_32_UNSIGNED_INT_24_8_REV : word_type(format);
   union word *words = gl_alloc(sizeof(*words) * each * texel_count(image));

   for (int i = 0; i < each * texel_count(image); i++) {
      if (!format->has_both)
         words[i] = random_word(trial, i % each, random);
      else if (i % 2)
         words[i].u = random_bits(random) & 0xff;
      else
         words[i] = is_integer(format) ? (union word){random_float(random, 0, 1)}
                                       : random_word(trial, 0, random);
   }
   if (image->dimensions == 1)
      glTexSubImage1D(image->target, image->level, 0, size[0], layout, type, words);
   else if (image->dimensions == 2)
      glTexSubImage2D(image->target, image->level, 0, 0, size[0], size[1], layout, type, words);
   else
      glTexSubImage3D(image->target, image->level, 0, 0, 0, size[0], size[1], size[2], layout, type,
                      words);
   free(words);
}

static union word *
read_words(const struct texel_format *format, const struct image *image)
{
   union word *words = gl_alloc(sizeof(*words) * 4 * texel_count(image));
   if (format->aspect != GL_STENCIL_INDEX) {
      glGetTexImage(image->target, image->level, word_layout(format), word_type(format), words);
      return words;
   }

   /* The stencil is the low byte. */
   glGetTexImage(image->target, image->level,
                 format->has_both ? GL_DEPTH_STENCIL : GL_STENCIL_INDEX,
                 format->has_both ? GL_UNSIGNED_INT_24_8 : GL_UNSIGNED_BYTE, words);
   for (int i = texel_count(image); i--;)
      words[i].u = ((const uint8_t *)words)[format->has_both ? 4 * i : i];
   return words;
}

static void
fill_absent_channels(const struct texel_format *format, double texel[4])
{
   for (int c = 0; c < 4; c++)
      texel[c] = format->as_red >> c & 1 ? texel[0] : format->bits[c] ? texel[c] : c == 3;
}

static double
decode(const struct texel_format *format, int channel, union word word)
{
   if (format->number == SRGB && channel < 3)
      return word.f <= 0.04045 ? word.f / 12.92 : pow((word.f + 0.055) / 1.055, 2.4);
   return format->number == UINT   ? (double)word.u
          : format->number == SINT ? (double)word.i
                                   : word.f;
}

static void
fill_image(const struct trial *trial, const struct image *image, uint64_t *random,
           double (*texels)[4])
{
   const struct texel_format *format = trial->format;
   const int each = format->aspect ? 1 : 4;
   if (format->block_bytes)
      upload_blocks(format, image, random);
   else
      upload_words(trial, image, random);

   union word *words = read_words(format, image);
   for (int i = 0; i < texel_count(image); i++) {
      for (int c = 0; c < each; c++)
         texels[i][c] = decode(format, c, words[i * each + c]);
      fill_absent_channels(format, texels[i]);
   }
   free(words);
}

static void
create_levels(const struct trial *trial, uint64_t *random, struct texture *texture)
{
   const struct image first = image_of(trial, 0);
   const GLenum internal = trial->format->internal;
   const int *size = first.size, faces = first.target == GL_TEXTURE_CUBE_MAP ? 6 : 1;
   glGenTextures(1, &texture->name);
   glBindTexture(first.target, texture->name);
   if (first.dimensions == 1)
      glTexStorage1D(first.target, trial->levels, internal, size[0]);
   else if (first.dimensions == 2)
      glTexStorage2D(first.target, trial->levels, internal, size[0], size[1]);
   else
      glTexStorage3D(first.target, trial->levels, internal, size[0], size[1], size[2]);

   for (int level = 0; level < trial->levels; level++) {
      struct image image = image_of(trial, level);
      texture->levels[level] = gl_alloc(sizeof(double[4]) * faces * texel_count(&image));
      for (int face = 0; face < faces; face++) {
         image.target = faces > 1 ? GL_TEXTURE_CUBE_MAP_POSITIVE_X + face : image.target;
         fill_image(trial, &image, random, texture->levels[level] + face * texel_count(&image));
      }
   }
}

/* For a format that fits a buffer. */
static void
read_into_buffer(const struct texel_format *format, int width)
{
   static const GLenum layouts[2][4] = {
      {GL_RED, GL_RG, GL_RGB, GL_RGBA},
      {GL_RED_INTEGER, GL_RG_INTEGER, GL_RGB_INTEGER, GL_RGBA_INTEGER}};
   static const GLenum types[][3] = {
      [UNORM] = {GL_UNSIGNED_BYTE, GL_UNSIGNED_SHORT},
      [FLOAT] = {0, GL_HALF_FLOAT, GL_FLOAT},
      [UINT] = {GL_UNSIGNED_BYTE, GL_UNSIGNED_SHORT, GL_UNSIGNED_INT},
      [SINT] = {GL_BYTE, GL_SHORT, GL_INT},
   };
   const int *bits = format->bits, channels = (bits[0] + bits[1] + bits[2] + bits[3]) / bits[0];
   glBufferData(GL_PIXEL_PACK_BUFFER, width * channels * bits[0] / 8, NULL, GL_STATIC_DRAW);
   glGetTexImage(GL_TEXTURE_1D, 0, layouts[is_integer(format)][channels - 1],
                 types[format->number][bits[0] / 16], NULL);
}

static void
replace_name(const struct trial *trial, struct texture *texture)
{
   glDeleteTextures(1, &texture->name);
   glGenTextures(1, &texture->name);
   glBindTexture(trial->target->gl, texture->name);
}

static void
move_to_buffer(const struct trial *trial, struct texture *texture)
{
   glGenBuffers(1, &texture->buffer);
   glBindBuffer(GL_PIXEL_PACK_BUFFER, texture->buffer);
   read_into_buffer(trial->format, trial->size[0]);
   glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
   replace_name(trial, texture);
   glTexBuffer(GL_TEXTURE_BUFFER, trial->format->internal, texture->buffer);
}

static void
move_to_samples(const struct trial *trial, struct texture *texture)
{
   const struct image image = image_of(trial, 0);
   const int width = image.size[0], height = image.size[1];
   const GLenum internal = trial->format->internal;
   union word *words = read_words(trial->format, &image);
   GLuint framebuffer;

   replace_name(trial, texture);
   if (trial->target->is_array)
      glTexImage3DMultisample(trial->target->gl, TRIAL_SAMPLES, internal, width, height,
                              trial->layers, GL_TRUE);
   else
      glTexImage2DMultisample(trial->target->gl, TRIAL_SAMPLES, internal, width, height, GL_TRUE);

   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glEnable(GL_SAMPLE_MASK);
   for (int slice = 0; slice < slice_count(trial); slice++) {
      if (trial->target->is_array)
         glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture->name, 0,
                                   slice / TRIAL_SAMPLES);
      else
         glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture->name, 0);
      glSampleMaski(0, 1u << slice % TRIAL_SAMPLES);
      draw_colors(trial->format, width, height, words + 4 * slice * width * height);
   }
   glDisable(GL_SAMPLE_MASK);
   glDeleteFramebuffers(1, &framebuffer);
   free(words);
}

/* It has values that the format can hold, since a sampler may round it to that. But some lie past
 * a normalised format's range, and a channel that the format lacks has one that must not show. */
static void
set_border(const struct trial *trial, uint64_t *random, struct texture *texture)
{
   const struct texel_format *format = trial->format;
   const double *texel = texture->levels[0][random_int(random, 0, trial->size[0] - 1)];
   union word words[4];
   for (int c = 0; c < 4; c++) {
      const bool is_read = format->bits[c] && !(format->as_red >> c & 1);
      const bool is_clamped = format->number <= SRGB && random_one_in(random, 4);
      const double given = !is_read ? 3 : !is_clamped ? texel[c] : texel[c] < 0.5 ? 2 : -2;
      words[c] = format->number == UINT   ? (union word){.u = (uint32_t)given}
                 : format->number == SINT ? (union word){.i = (int32_t)given}
                                          : (union word){(float)given};
      texture->border[c] =
         is_clamped ? fmin(fmax(given, format->number == SNORM ? -1 : 0), 1) : given;
   }
   fill_absent_channels(format, texture->border);
   if (is_integer(format))
      glTexParameterIiv(trial->target->gl, GL_TEXTURE_BORDER_COLOR, &words->i);
   else
      glTexParameterfv(trial->target->gl, GL_TEXTURE_BORDER_COLOR, &words->f);
}

static void
set_sampler_state(const struct trial *trial)
{
   static const GLenum wraps[] = {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T, GL_TEXTURE_WRAP_R};
   const GLenum target = trial->target->gl;
   for (int i = 0; i < 3; i++)
      glTexParameteri(target, wraps[i], (GLint)trial->wraps[i]);
   glTexParameteri(target, GL_TEXTURE_MIN_FILTER, (GLint)trial->min_filter);
   glTexParameteri(target, GL_TEXTURE_MAG_FILTER, (GLint)trial->mag_filter);
   glTexParameteri(target, GL_TEXTURE_BASE_LEVEL, trial->base_level);
   glTexParameteri(target, GL_TEXTURE_MAX_LEVEL, trial->max_level);
   glTexParameterf(target, GL_TEXTURE_MIN_LOD, trial->min_lod);
   glTexParameterf(target, GL_TEXTURE_MAX_LOD, trial->max_lod);
   glTexParameterf(target, GL_TEXTURE_LOD_BIAS, trial->lod_bias);
   glTexParameteri(target, GL_DEPTH_TEXTURE_MODE, GL_RED);
   if (trial->format->has_both)
      glTexParameteri(target, GL_DEPTH_STENCIL_TEXTURE_MODE, (GLint)trial->format->aspect);
   if (trial->compare) {
      glTexParameteri(target, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
      glTexParameteri(target, GL_TEXTURE_COMPARE_FUNC, (GLint)trial->compare);
   }
   (trial->seamless ? glEnable : glDisable)(GL_TEXTURE_CUBE_MAP_SEAMLESS);
}

struct texture
texture_create(const struct trial *trial, uint64_t *random)
{
   struct texture texture = {0};
   glPixelStorei(GL_PACK_ALIGNMENT, 1);
   create_levels(trial, random, &texture);
   if (trial->target->gl == GL_TEXTURE_BUFFER) {
      move_to_buffer(trial, &texture);
      return texture;
   }

   if (trial->target->is_multisampled) {
      move_to_samples(trial, &texture);
   } else {
      set_sampler_state(trial);
      set_border(trial, random, &texture);
   }
   glTexParameteriv(trial->target->gl, GL_TEXTURE_SWIZZLE_RGBA, (const GLint *)trial->swizzle);
   return texture;
}

void
texture_destroy(struct texture *texture)
{
   glDeleteTextures(1, &texture->name);
   glDeleteBuffers(1, &texture->buffer);
   for (int level = 0; level < MAX_LEVELS; level++)
      free(texture->levels[level]);
}
