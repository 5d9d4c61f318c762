/* SPDX-License-Identifier: MIT */

/* What shaders read: uniforms, textures and attributes, with values that keep their kind's
 * promise. Only the uniforms depend on the seed. */

#include <string.h>

#include "glutil/random.h"
#include "shaders.h"

#define MAX_ROWS 32
#define LEVELS 3

union word {
   int32_t integer;
   float real;
};

const struct declaration input_declarations[] = {
   {"ub", "uniform bvec4 ub;"},
   {"ui", "uniform ivec4 ui;"},
   {"un", "uniform ivec4 un;"},
   {"uf", "uniform vec4 uf;"},
   {"ua", "uniform vec4 ua[4];"},
   {"tint", "uniform vec4 tint;"},
   {"bi bf ba", "layout(std140) uniform Block { ivec4 bi; vec4 bf, ba[6]; };"},
   {"picture", "uniform sampler2D picture;"},
   {"single", "uniform sampler2D single;"},
   {"mipmap", "uniform sampler2D mipmap;"},
   {"halves", "uniform sampler2D halves;"},
   {"integers", "uniform isampler2D integers;"},
   {"layers", "uniform sampler2DArray layers;"},
   {0},
};

/* The block's members come first, in its order. A row is four words. */
static const struct uniform {
   const char *name;
   char kind;
   int rows;
} uniforms[] = {
   {"bi", 'I', 1}, {"bf", 'F', 1}, {"ba", 'F', 6}, {"ub", 'B', 1},   {"ui", 'I', 1},
   {"un", 'N', 1}, {"uf", 'F', 1}, {"ua", 'F', 4}, {"tint", 'T', 1},
};

/* Each is on the unit of its index. All filters are nearest, so lookups are exact. */
static const struct texture {
   const char *name;
   char kind;
   GLenum format, wrap;
   int width, height, layers, levels;
} textures[] = {
   {"picture", 'T', GL_RGBA8, GL_CLAMP_TO_EDGE, WIDTH, HEIGHT, 0, 1},
   {"single", 'T', GL_RGBA8, GL_REPEAT, 1, 1, 0, 1},
   {"mipmap", 'T', GL_RGBA8, GL_REPEAT, WIDTH, HEIGHT, 0, LEVELS},
   {"halves", 'F', GL_RGBA16F, GL_MIRRORED_REPEAT, WIDTH, HEIGHT, 0, 1},
   {"integers", 'I', GL_RGBA32I, GL_REPEAT, WIDTH, HEIGHT, 0, LEVELS},
   {"layers", 'T', GL_RGBA8, GL_REPEAT, WIDTH / 4, HEIGHT / 4, 3, 1},
};

static bool
is_real(char kind)
{
   return kind == 'F' || kind == 'T';
}

/* Zeros and ones are common, because drivers look for them. */
static union word
random_word(uint64_t *random, char kind)
{
   if (kind == 'B' || random_one_in(random, 4)) {
      const int bit = random_int(random, 0, 1);
      return is_real(kind) ? (union word){.real = bit} : (union word){bit};
   }
   switch (kind) {
   case 'F': return (union word){.real = random_int(random, -20, 32) / 4.0f};
   case 'T': return (union word){.real = random_int(random, 0, 255) / 255.0f};
   case 'N': return (union word){random_int(random, 1, 5)};
   default:
      return (union word){random_one_in(random, 8) ? (int32_t)random_bits(random)
                                                   : random_int(random, -6, 20)};
   }
}

static void
fill(uint64_t *random, char kind, union word *words, size_t count)
{
   for (size_t i = 0; i < count; i++)
      words[i] = random_word(random, kind);
}

static void
create_texture(uint64_t *random, const struct texture *t)
{
   const GLenum target = t->layers ? GL_TEXTURE_2D_ARRAY : GL_TEXTURE_2D;
   const GLenum layout = is_real(t->kind) ? GL_RGBA : GL_RGBA_INTEGER;
   const GLenum type = is_real(t->kind) ? GL_FLOAT : GL_INT;
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(target, texture);
   for (int level = 0; level < t->levels; level++) {
      static union word texels[WIDTH * HEIGHT * 4];
      const int width = t->width >> level, height = t->height >> level;
      fill(random, t->kind, texels, ARRAY_SIZE(texels));
      if (t->layers)
         glTexImage3D(target, level, t->format, width, height, t->layers, 0, layout, type, texels);
      else
         glTexImage2D(target, level, t->format, width, height, 0, layout, type, texels);
   }
   glTexParameteri(target, GL_TEXTURE_MAX_LEVEL, t->levels - 1);
   glTexParameteri(target, GL_TEXTURE_MIN_FILTER,
                   t->levels > 1 ? GL_NEAREST_MIPMAP_NEAREST : GL_NEAREST);
   glTexParameteri(target, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
   glTexParameteri(target, GL_TEXTURE_WRAP_S, t->wrap);
   glTexParameteri(target, GL_TEXTURE_WRAP_T, t->wrap);
}

static GLuint
create_buffer(GLenum target, size_t size, const void *data)
{
   GLuint buffer;
   glGenBuffers(1, &buffer);
   glBindBuffer(target, buffer);
   glBufferData(target, size, data, GL_STATIC_DRAW);
   return buffer;
}

/* The locations are those that stages.c declares. */
static void
create_attributes(uint64_t *random)
{
   static const struct {
      char kind;
      GLenum type;
      GLuint divisor;
   } attributes[] = {
      {'I', GL_INT}, {'F', GL_FLOAT}, {'F', GL_FLOAT}, {'I', GL_SHORT, 1}, {'I', GL_UNSIGNED_BYTE},
   };
   GLuint array;
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   for (GLuint i = 0; i < ARRAY_SIZE(attributes); i++) {
      union word words[VERTEX_COUNT * 4];
      const GLenum type = attributes[i].type;
      fill(random, attributes[i].kind, words, ARRAY_SIZE(words));
      create_buffer(GL_ARRAY_BUFFER, sizeof(words), words);
      if (type == GL_INT || type == GL_SHORT)
         glVertexAttribIPointer(i, 4, type, 0, NULL);
      else
         glVertexAttribPointer(i, 4, type, type == GL_UNSIGNED_BYTE, 0, NULL);
      glVertexAttribDivisor(i, attributes[i].divisor);
      glEnableVertexAttribArray(i);
   }

   uint8_t indices[VERTEX_COUNT];
   for (size_t i = 0; i < VERTEX_COUNT; i++)
      indices[i] = random_int(random, 0, VERTEX_COUNT - 1);
   create_buffer(GL_ELEMENT_ARRAY_BUFFER, sizeof(indices), indices);
}

void
inputs_start(void)
{
   uint64_t random = 0;
   for (size_t i = 0; i < ARRAY_SIZE(textures); i++) {
      glActiveTexture(GL_TEXTURE0 + i);
      create_texture(&random, &textures[i]);
   }
   /* Later textures must not take the place of these. */
   glActiveTexture(GL_TEXTURE0 + ARRAY_SIZE(textures));
   create_attributes(&random);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0,
                    create_buffer(GL_UNIFORM_BUFFER, sizeof(union word[MAX_ROWS][4]), NULL));
}

static void
fill_uniforms(uint64_t seed, unsigned draw, union word words[MAX_ROWS * 4])
{
   uint64_t random = ~(seed * DRAW_COUNT + draw);
   for (size_t i = 0; i < ARRAY_SIZE(uniforms); words += 4 * uniforms[i++].rows)
      fill(&random, uniforms[i].kind, words, 4 * uniforms[i].rows);
}

void
inputs_set(GLuint program, uint64_t seed, unsigned draw)
{
   union word words[MAX_ROWS * 4] = {0};
   fill_uniforms(seed, draw, words);
   glBufferSubData(GL_UNIFORM_BUFFER, 0, sizeof(words), words);

   const union word *at = words;
   for (size_t i = 0; i < ARRAY_SIZE(uniforms); at += 4 * uniforms[i++].rows) {
      const GLint location = glGetUniformLocation(program, uniforms[i].name);
      if (is_real(uniforms[i].kind))
         glUniform4fv(location, uniforms[i].rows, &at->real);
      else
         glUniform4iv(location, uniforms[i].rows, &at->integer);
   }
   for (size_t i = 0; i < ARRAY_SIZE(textures); i++)
      glUniform1i(glGetUniformLocation(program, textures[i].name), i);
}

void
inputs_print(const struct shader *shader, unsigned draw)
{
   union word words[MAX_ROWS * 4];
   fill_uniforms(shader->seed, draw, words);

   const union word *at = words;
   for (size_t i = 0; i < ARRAY_SIZE(uniforms); at += 4 * uniforms[i++].rows) {
      if (!source_mentions(shader->source, uniforms[i].name))
         continue;
      printf("#   %s =", uniforms[i].name);
      for (int n = 0; n < 4 * uniforms[i].rows; n++)
         printf(" %.10g", is_real(uniforms[i].kind) ? at[n].real : (double)at[n].integer);
      putchar('\n');
   }
}
