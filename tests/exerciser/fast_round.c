/* SPDX-License-Identifier: MIT */

/* A round's targets and textures, and the steps that use, change and delete them in flight. */

#include "fast.h"
#include "gl/format.h"

#define STEPS 150

struct round {
   struct exercise *exercise;
   uint64_t *random;
   /* targets[0] is drawn to. The other may be sampled. */
   struct gl_target targets[2];
   GLenum formats[2];
   /* Bound to units 0 and 1. */
   GLuint textures[2];
   struct size texture_sizes[2];
};

static struct size
random_size(uint64_t *random)
{
   int sides[2];
   bool power_of_two = random_one_in(random, 3);
   for (int i = 0; i < 2; i++) {
      sides[i] = power_of_two ? 128 >> random_int(random, 0, random_one_in(random, 4) ? 7 : 1)
                              : random_int(random, 1, random_one_in(random, 6) ? 9 : MAX_SIDE);
   }
   return (struct size){sides[0], sides[1]};
}

static void
read_back(struct round *round)
{
   struct gl_target *target = &round->targets[0], resolved = {0};
   struct size size = exercise_size_of(target);

   if (target->samples) {
      glPushAttrib(GL_SCISSOR_BIT | GL_TEXTURE_BIT);
      glDisable(GL_SCISSOR_TEST);
      resolved = gl_target_create(round->formats[0], size.width, size.height, 0);
      gl_target_blit(target, &resolved);
      glPopAttrib();
   }
   glReadPixels(0, 0, size.width, size.height, GL_RGBA, GL_FLOAT, exercise_words);
   exercise_send(round->exercise, "colour", size, 4, 0);
   if (target->depth_stencil && !target->samples) {
      glReadPixels(0, 0, size.width, size.height, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8,
                   exercise_words);
      exercise_send(round->exercise, "depth-stencil", size, 1, 0);
   }
   gl_target_destroy(&resolved);
   gl_target_bind(target);
}

static void
clear(struct round *round, GLbitfield buffers)
{
   float color[4];
   exercise_color(round->random, color);
   exercise_log(round->exercise, "clear %#x", buffers);
   glClearColor(color[0], color[1], color[2], color[3]);
   glClearDepth(random_one_in(round->random, 2) ? 1 : 0.5);
   glClearStencil(random_int(round->random, 0, 2));
   glClear(buffers);
}

static void
clear_some(struct round *round)
{
   static const GLbitfield choices[] = {
      GL_COLOR_BUFFER_BIT,
      GL_DEPTH_BUFFER_BIT,
      GL_STENCIL_BUFFER_BIT,
      GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT,
   };
   clear(round, RANDOM_PICK(round->random, choices));
}

static void
replace_target(struct round *round)
{
   static const int sample_counts[] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 4, 4, 8, 8, 16, 32};
   uint64_t *random = round->random;
   int any = random_int(random, 0, (int)format_count - 1);
   const struct format *format = random_one_in(random, 2) ? &formats[any] : format_find(GL_RGBA8);
   struct size size = random_size(random);
   int samples = RANDOM_PICK(random, sample_counts);
   bool depth = random_one_in(random, 2);

   exercise_log(round->exercise, "new target %s %dx%d, %d samples, depth %d", format->name,
                size.width, size.height, samples, depth);
   gl_target_destroy(&round->targets[0]);
   glPushAttrib(GL_ALL_ATTRIB_BITS & ~GL_VIEWPORT_BIT & ~GL_COLOR_BUFFER_BIT);
   round->formats[0] = format->internal;
   round->targets[0] = gl_target_create(format->internal, size.width, size.height, samples);
   if (depth)
      gl_target_add_depth_stencil(&round->targets[0]);
   glDisable(GL_SCISSOR_TEST);
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   glDepthMask(GL_TRUE);
   glStencilMask(0xff);
   clear(round, GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   glPopAttrib();
}

/* Noise, in runs that are opaque, transparent or neither, as real images have. */
static void
fill_words(uint64_t *random, struct size size)
{
   int run = 0, kind = 0, longest = random_one_in(random, 2) ? 40 : 20000;
   for (int i = 0; i < size.width * size.height; i++) {
      if (!run--) {
         run = random_int(random, 1, longest);
         kind = random_int(random, 0, 4);
      }
      uint32_t bits = random_bits(random);
      exercise_words[i] = kind == 0   ? 0
                          : kind == 1 ? bits & 0xffffff
                          : kind == 2 ? bits | 0xff000000
                                      : bits;
   }
}

static void
choose_sampling(struct round *round)
{
   static const GLenum wraps[] = {
      GL_CLAMP_TO_EDGE, GL_CLAMP_TO_EDGE,   GL_CLAMP_TO_EDGE,   GL_REPEAT,
      GL_REPEAT,        GL_MIRRORED_REPEAT, GL_CLAMP_TO_BORDER, GL_CLAMP,
   };
   uint64_t *random = round->random;
   GLenum magnify = random_one_in(random, 3) ? GL_NEAREST : GL_LINEAR, minify = magnify;
   GLenum wrap_s = RANDOM_PICK(random, wraps);
   GLenum wrap_t = random_one_in(random, 4) ? RANDOM_PICK(random, wraps) : wrap_s;

   if (random_one_in(random, 3)) {
      minify = GL_NEAREST_MIPMAP_NEAREST + random_int(random, 0, 3);
      glGenerateMipmap(GL_TEXTURE_2D);
   } else if (random_one_in(random, 10)) {
      minify = GL_NEAREST;
   }
   exercise_log(round->exercise, "filters %#x %#x, wraps %#x %#x", minify, magnify, wrap_s, wrap_t);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, minify);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, magnify);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, wrap_s);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, wrap_t);
   float border[4];
   exercise_color(random, border);
   glTexParameterfv(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR, border);
   if (random_one_in(random, 8))
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_SWIZZLE_A,
                      random_one_in(random, 2) ? GL_ONE : GL_RED);
}

static void
replace_texture_at(struct round *round, int unit)
{
   static const GLenum internal_formats[] = {
      GL_RGBA,       GL_RGBA, GL_RGBA,         GL_RGBA,   GL_RGB,     GL_R8,
      GL_LUMINANCE8, GL_RG8,  GL_SRGB8_ALPHA8, GL_ALPHA8, GL_RGBA16F, GL_RGB565,
   };
   GLenum format = RANDOM_PICK(round->random, internal_formats);
   GLenum order = random_one_in(round->random, 2) ? GL_RGBA : GL_BGRA;
   struct size size = round->texture_sizes[unit] =
      random_one_in(round->random, 6) ? (struct size){1, 1} : random_size(round->random);

   exercise_log(round->exercise, "new texture %d: format %#x from %#x, %dx%d", unit, format, order,
                size.width, size.height);
   glActiveTexture(GL_TEXTURE0 + unit);
   glDeleteTextures(1, &round->textures[unit]);
   glGenTextures(1, &round->textures[unit]);
   glBindTexture(GL_TEXTURE_2D, round->textures[unit]);
   fill_words(round->random, size);
   glTexImage2D(GL_TEXTURE_2D, 0, format, size.width, size.height, 0, order, GL_UNSIGNED_BYTE,
                exercise_words);
   choose_sampling(round);
   glActiveTexture(GL_TEXTURE0);
}

static void
replace_texture(struct round *round)
{
   replace_texture_at(round, random_one_in(round->random, 4));
}

static void
overwrite_texture(struct round *round)
{
   struct size whole = round->texture_sizes[0], part;
   part.width = random_int(round->random, 1, whole.width);
   part.height = random_int(round->random, 1, whole.height);
   int x = whole.width - part.width, y = whole.height - part.height;
   const struct gl_target *target = &round->targets[0];
   bool copy = random_one_in(round->random, 2) && !target->samples &&
               round->formats[0] == GL_RGBA8 && part.width <= target->width &&
               part.height <= target->height;

   exercise_log(round->exercise, "%s %dx%d texels", copy ? "copy" : "upload", part.width,
                part.height);
   if (copy) {
      glCopyTexSubImage2D(GL_TEXTURE_2D, 0, x, y, 0, 0, part.width, part.height);
   } else {
      fill_words(round->random, part);
      glTexSubImage2D(GL_TEXTURE_2D, 0, x, y, part.width, part.height, GL_RGBA, GL_UNSIGNED_BYTE,
                      exercise_words);
   }
}

static void
swap_targets(struct round *round)
{
   struct round old = *round;
   exercise_log(round->exercise, "swap the targets");
   for (int i = 0; i < 2; i++) {
      round->targets[i] = old.targets[!i];
      round->formats[i] = old.formats[!i];
   }
   gl_target_bind(&round->targets[0]);
}

static void
draw(struct round *round)
{
   exercise_change_uniforms(round->exercise, exercise_size_of(&round->targets[0]),
                            round->texture_sizes[0]);
   (random_one_in(round->random, 4) ? exercise_draw_mesh : exercise_draw)(
      round->exercise, exercise_size_of(&round->targets[0]), round->texture_sizes[0]);
}

/* Enough draws between two flushes for idle threads to get head starts. */
static void
draw_many(struct round *round)
{
   exercise_change_uniforms(round->exercise, exercise_size_of(&round->targets[0]),
                            round->texture_sizes[0]);
   for (int i = 0; i < 70; i++)
      exercise_draw(round->exercise, exercise_size_of(&round->targets[0]), round->texture_sizes[0]);
}

/* Tests take a short cut while a tile's depth and stencil are level. */
static void
draw_on_level_depth(struct round *round)
{
   clear_some(round);
   for (int i = 0; i < 4; i++) {
      exercise_change_depth_stencil(round->exercise);
      draw(round);
   }
}

/* Their shading waits until it is known what later ones hide. */
static void
draw_opaque_meshes(struct round *round)
{
   exercise_log(round->exercise, "opaque meshes");
   glDisable(GL_BLEND);
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   glEnable(GL_DEPTH_TEST);
   glDepthMask(GL_TRUE);
   glDepthFunc(random_one_in(round->random, 2) ? GL_LEQUAL : GL_ALWAYS);
   for (int i = 0; i < 6; i++) {
      if (random_one_in(round->random, 3))
         exercise_change_program(round->exercise);
      exercise_change_uniforms(round->exercise, exercise_size_of(&round->targets[0]),
                               round->texture_sizes[0]);
      (random_one_in(round->random, 4) ? exercise_draw : exercise_draw_mesh)(
         round->exercise, exercise_size_of(&round->targets[0]), round->texture_sizes[0]);
   }
}

static void
use_other_target(struct round *round)
{
   struct gl_target *other = &round->targets[1];
   if (other->samples)
      return;
   if (!round->targets[0].samples && random_one_in(round->random, 3)) {
      exercise_log(round->exercise, "blit the other target");
      gl_target_blit(other, &round->targets[0]);
      return;
   }
   exercise_log(round->exercise, "sample the other target");
   glBindTexture(GL_TEXTURE_2D, other->texture);
   exercise_change_uniforms(round->exercise, exercise_size_of(&round->targets[0]),
                            exercise_size_of(other));
   exercise_draw(round->exercise, exercise_size_of(&round->targets[0]), exercise_size_of(other));
   glBindTexture(GL_TEXTURE_2D, round->textures[0]);
}

/* Work that cannot show must still be counted. */
static void
count_samples(struct round *round)
{
   GLuint query;
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   draw(round);
   draw(round);
   glEndQuery(GL_SAMPLES_PASSED);
   draw(round);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, exercise_words);
   exercise_send(round->exercise, "sample count", (struct size){1, 1}, 1, 0);
   glDeleteQueries(1, &query);
}

static void
take_step(struct round *round)
{
   struct exercise *exercise = round->exercise;
   int choice = random_int(round->random, 0, 99);

   if (choice < 55)
      draw(round);
   else if (choice < 69)
      exercise_change_blend(exercise);
   else if (choice < 76)
      exercise_change_program(exercise);
   else if (choice < 79)
      exercise_change_raster(exercise, exercise_size_of(&round->targets[0]));
   else if (choice < 81)
      exercise_change_depth_stencil(exercise);
   else if (choice < 83)
      glFlush();
   else {
      static void (*const rare_steps[])(struct round *) = {
         read_back,     read_back,           read_back,          read_back,
         clear_some,    clear_some,          replace_texture,    use_other_target,
         count_samples, swap_targets,        overwrite_texture,  replace_target,
         draw_many,     draw_on_level_depth, draw_opaque_meshes,
      };
      RANDOM_PICK(round->random, rare_steps)(round);
   }
}

void
exercise_fast_paths(struct exercise *exercise)
{
   struct round round = {.exercise = exercise, .random = &exercise->random};
   GLuint buffers[2];

   glGenBuffers(2, buffers);
   glBindBuffer(GL_ARRAY_BUFFER, buffers[0]);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffers[1]);
   for (int attribute = GL_ATTRIB_POSITION; attribute <= GL_ATTRIB_UV; attribute++)
      glEnableVertexAttribArray(attribute);

   exercise_change_program(exercise);
   exercise_change_blend(exercise);
   exercise_change_depth_stencil(exercise);
   exercise_change_raster(exercise, (struct size){MAX_SIDE, MAX_SIDE});
   for (int i = 0; i < 2; i++) {
      replace_texture_at(&round, i);
      swap_targets(&round);
      replace_target(&round);
   }

   for (int i = 0; i < STEPS; i++) {
      take_step(&round);
      if (exercise->read_every_step)
         read_back(&round);
      exercise_end_step(exercise);
   }

   for (int i = 0; i < 2; i++) {
      swap_targets(&round);
      read_back(&round);
   }
   for (int i = 0; i < 2; i++)
      gl_target_destroy(&round.targets[i]);
   glDeleteTextures(2, round.textures);
   glDeleteBuffers(2, buffers);
}
