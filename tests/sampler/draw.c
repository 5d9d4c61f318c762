/* SPDX-License-Identifier: MIT */

/* The shaders that make a trial's lookups, one for each pixel. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sampler.h"

struct text {
   char chars[2048];
};

static __attribute__((format(printf, 2, 3))) void
append(struct text *text, const char *format, ...)
{
   const size_t length = strlen(text->chars);
   va_list args;
   va_start(args, format);
   vsnprintf(text->chars + length, sizeof(text->chars) - length, format, args);
   va_end(args);
}

static void
append_coordinate(struct text *text, const struct trial *trial)
{
   static const char *const integers[] = {"int", "ivec2", "ivec3"};
   const int count = place_components(trial->target) + trial->target->is_array;
   if (trial->function == FETCH)
      append(text, "%s(p)", integers[count - 1]);
   else if (!trial->compare)
      append(text, "p.%.*s", count, "xyzw");
   else if (count == 4)
      append(text, "p, l.reference");
   else
      append(text, "%s, l.reference)", count == 3 ? "vec4(p.xyz" : "vec3(p.xy");
}

const char *
lookup_text(const struct trial *trial)
{
   static const char *const names[FUNCTION_COUNT] = {"texture",     "texture",       "textureLod",
                                                     "textureGrad", "textureGather", "texelFetch"};
   static struct text text;
   const struct target *target = trial->target;
   const int count = place_components(target), *offset = trial->offset;

   text.chars[0] = '\0';
   append(&text, "%s%s(image, ", names[trial->function], trial->has_offset ? "Offset" : "");
   append_coordinate(&text, trial);
   if (trial->function == WITH_LOD)
      append(&text, ", l.lod");
   if (trial->function == FETCH && (has_levels(target) || target->is_multisampled))
      append(&text, ", int(l.lod)");
   if (trial->function == WITH_GRADIENTS)
      append(&text, ", l.dx.%.*s, l.dy.%.*s", count, "xyz", count, "xyz");
   if (trial->has_offset)
      append(&text, ", ivec3(%d, %d, %d).%.*s", offset[0], offset[1], offset[2], count, "xyz");
   append(&text, "%s)", trial->function == BIASED ? ", l.lod" : "");
   return text.chars;
}

static struct text
begin_shader(const struct trial *trial)
{
   struct text text = {"#version 330\n"
                       "#extension GL_ARB_texture_cube_map_array : require\n"
                       "#extension GL_ARB_texture_gather : require\n"
                       "#extension GL_EXT_texture_shadow_lod : require\n"
                       "struct lookup { vec4 coordinate, dx, dy; float lod, reference; };\n"};
   const char *prefix = glsl_prefix(trial->format);
   append(&text, "layout(std140) uniform lookups { lookup list[%d]; };\n", LIST_LENGTH);
   append(&text, "uniform %ssampler%s%s image;\n", prefix, trial->target->name,
          trial->compare ? "Shadow" : "");
   append(&text, "#define COLOR %svec4\n#define LOOK_UP COLOR(%s)\n#define SIDE %d\n", prefix,
          lookup_text(trial), LIST_SIDE);
   append(&text, "const vec2 size = vec2(%d, %d);\n", VARYING_WIDTH, VARYING_HEIGHT);
   return text;
}

#define WHOLE_VIEWPORT                                                                             \
   "vec2 corner = vec2(gl_VertexID % 2, gl_VertexID / 2);"                                         \
   "gl_Position = vec4(corner * 2.0 - 1.0, 0, 1);"

static GLuint
create_program(const struct trial *trial)
{
   static const char *const bodies[SOURCE_COUNT][2] = {
      [LIST_IN_FRAGMENTS] = {"void main() {" WHOLE_VIEWPORT "}",
                             "out COLOR color;"
                             "void main() {"
                             "   lookup l = list[int(gl_FragCoord.y) * SIDE + int(gl_FragCoord.x)];"
                             "   vec4 p = l.coordinate;"
                             "   color = LOOK_UP;"
                             "}"},
      [LIST_IN_VERTICES] = {"flat out COLOR found;"
                            "void main() {"
                            "   lookup l = list[gl_VertexID];"
                            "   vec4 p = l.coordinate;"
                            "   vec2 pixel = vec2(gl_VertexID % SIDE, gl_VertexID / SIDE) + 0.5;"
                            "   gl_Position = vec4(pixel * 2.0 / SIDE - 1.0, 0, 1);"
                            "   found = LOOK_UP;"
                            "}",
                            "flat in COLOR found; out COLOR color; void main() { color = found; }"},
      [VARYING] = {"out vec4 p;"
                   "void main() {" WHOLE_VIEWPORT "   vec2 pixel = corner * size - 0.5;"
                   "   p = list[0].coordinate + pixel.x * list[0].dx + pixel.y * list[0].dy;"
                   "}",
                   "in vec4 p; out COLOR color;"
                   "void main() { lookup l = list[0]; color = LOOK_UP; }"},
   };
   struct text vertex = begin_shader(trial), fragment = vertex;
   append(&vertex, "%s", bodies[trial->source][0]);
   append(&fragment, "%s", bodies[trial->source][1]);
   return gl_program_create(vertex.chars, fragment.chars);
}

/* Deletes the program. */
static void
draw_with_block(GLuint program, const void *block, size_t size, GLenum mode, int vertices)
{
   GLuint buffer;
   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
   glBufferData(GL_UNIFORM_BUFFER, (GLsizeiptr)size, block, GL_STATIC_DRAW);
   glDrawArrays(mode, 0, vertices);
   glDeleteBuffers(1, &buffer);
   glUseProgram(0);
   glDeleteProgram(program);
}

void
draw_colors(const struct texel_format *format, int width, int height, const void *colors)
{
   const char *prefix = glsl_prefix(format);
   struct text fragment = {"#version 330\n"};
   append(&fragment,
          "layout(std140) uniform block { %svec4 list[%d]; }; out %svec4 color;"
          "void main() { color = list[int(gl_FragCoord.y) * %d + int(gl_FragCoord.x)]; }",
          prefix, width * height, prefix, width);
   glViewport(0, 0, width, height);
   draw_with_block(
      gl_program_create("#version 330\nvoid main() {" WHOLE_VIEWPORT "}", fragment.chars), colors,
      sizeof(float[4]) * width * height, GL_TRIANGLE_STRIP, 4);
}

static void
read_picture(enum number number, const struct picture *picture)
{
   const int count = 4 * picture->width * picture->height;
   void *words = gl_alloc(count * sizeof(float));
   glReadPixels(0, 0, picture->width, picture->height, number < UINT ? GL_RGBA : GL_RGBA_INTEGER,
                number == UINT   ? GL_UNSIGNED_INT
                : number == SINT ? GL_INT
                                 : GL_FLOAT,
                words);
   for (int i = 0; i < count; i++) {
      picture->pixels[i / 4][i % 4] = number == UINT   ? (double)((uint32_t *)words)[i]
                                      : number == SINT ? (double)((int32_t *)words)[i]
                                                       : ((float *)words)[i];
   }
   free(words);
}

struct picture
draw_lookups(const struct trial *trial, const struct lookup list[LIST_LENGTH])
{
   const enum number number = trial->format->number;
   const bool in_vertices = trial->source == LIST_IN_VERTICES;
   struct picture picture = trial->source == VARYING
                               ? (struct picture){VARYING_WIDTH, VARYING_HEIGHT}
                               : (struct picture){LIST_SIDE, LIST_SIDE};
   picture.pixels = gl_alloc(sizeof(double[4]) * picture.width * picture.height);

   /* Making a target binds a texture. */
   glActiveTexture(GL_TEXTURE1);
   struct gl_target target = gl_target_create(number == UINT   ? GL_RGBA32UI
                                              : number == SINT ? GL_RGBA32I
                                                               : GL_RGBA32F,
                                              picture.width, picture.height, 0);
   glActiveTexture(GL_TEXTURE0);
   draw_with_block(create_program(trial), list, LIST_LENGTH * sizeof(*list),
                   in_vertices ? GL_POINTS : GL_TRIANGLE_STRIP, in_vertices ? LIST_LENGTH : 4);
   read_picture(number, &picture);
   gl_target_destroy(&target);
   return picture;
}
