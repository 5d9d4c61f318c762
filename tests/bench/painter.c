/* SPDX-License-Identifier: MIT */

/* Draws a scene in one of two spellings.
 *
 * The plain one has clip-space triangles and the shortest shaders. The toolkit one has a projection
 * that flips y, a texture matrix, an opacity, idle branches, a scissor, an unused depth-stencil
 * buffer, BGRA, and strips or indexed triangles. Both send their vertices anew in each frame.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scene.h"

struct program {
   GLuint name;
   GLint paint, opacity;
};

struct painter {
   struct scene *scene;
   /* The same target twice unless the scene's needs a last pass. */
   struct gl_target drawn, shown;
   struct program programs[MATERIAL_COUNT][2];
   struct vertex *vertices;
   GLuint *indices;
   int vertex_count, index_count;
   /* Each layer's first vertex in the plain spelling, or its first index in the other. */
   int *starts;
   int scene_layers, states_used;
};

static const char *const vertex_bodies[2] = {
   "gl_Position = vec4(position, 0.0, 1.0); st = uv;",
   "gl_Position = projection * model * vec4(position, 0.0, 1.0);"
   "st = (texture_matrix * vec3(uv, 1.0)).xy;",
};

static const char *const material_bodies[MATERIAL_COUNT] = {
   [MATERIAL_SOLID] = "c = paint;",
   [MATERIAL_SHADED] = "c = shade;",
   [MATERIAL_IMAGE] = "c = texture(image[0], st);",
   [MATERIAL_FADED] = "c = texture(image[0], st) * paint;",
   [MATERIAL_SPRITE] = "c = texture(image[0], st) * shade;",
   [MATERIAL_GLYPH] = "c = shade * texture(image[0], st).r;",
   [MATERIAL_VIDEO] = "float y = 1.164 * (texture(image[0], st).r - 0.0625);"
                      "float u = texture(image[1], st).r - 0.5, v = texture(image[2], st).r - 0.5;"
                      "c = vec4(y + 1.793 * v, y - 0.213 * u - 0.533 * v, y + 2.112 * u, 1.0);",
   [MATERIAL_TONE_MAP] = "c = texture(image[0], st); c = vec4(c.rgb / (c.rgb + 1.0), 1.0);",
};

static const char toolkit_effects[] =
   "if (greyed) c.rgb = vec3(dot(c.rgb, vec3(0.2126, 0.7152, 0.0722)));"
   "if (highlight.a > 0.0) c = mix(c, highlight, 0.3);"
   "c *= opacity;";

static void
set_toolkit_uniforms(const struct scene *scene, GLuint program)
{
   const float identity3[9] = {[0] = 1, [4] = 1, [8] = 1};
   const float identity4[16] = {[0] = 1, [5] = 1, [10] = 1, [15] = 1};
   const float projection[16] = {
      [0] = 2.0f / scene->width,
      [5] = -2.0f / scene->height,
      [10] = 1,
      [12] = -1,
      [13] = 1,
      [15] = 1,
   };
   glUniformMatrix4fv(glGetUniformLocation(program, "projection"), 1, GL_FALSE, projection);
   glUniformMatrix4fv(glGetUniformLocation(program, "model"), 1, GL_FALSE, identity4);
   glUniformMatrix3fv(glGetUniformLocation(program, "texture_matrix"), 1, GL_FALSE, identity3);
}

static struct program
create_program(const struct scene *scene, enum material material, bool advanced)
{
   char vertex[1024], fragment[1024];
   snprintf(vertex, sizeof(vertex),
            "#version 330\n"
            "uniform mat4 projection, model; uniform mat3 texture_matrix;\n"
            "in vec2 position, uv; in vec4 color; out vec2 st; out vec4 shade;\n"
            "void main() { %s shade = color; }\n",
            vertex_bodies[scene->toolkit]);
   snprintf(fragment, sizeof(fragment),
            "#version 330\n%s"
            "uniform sampler2D image[3]; uniform vec4 paint, highlight;\n"
            "uniform float opacity; uniform bool greyed;\n"
            "in vec2 st; in vec4 shade; out vec4 result;\n"
            "void main() { vec4 c; %s %s result = c; }\n",
            advanced ? "#extension GL_KHR_blend_equation_advanced : require\n"
                       "layout(blend_support_all_equations) out;\n"
                     : "",
            material_bodies[material], scene->toolkit ? toolkit_effects : "");

   GLuint name = gl_program_create(vertex, fragment);
   glUniform1iv(glGetUniformLocation(name, "image"), 3, (GLint[]){0, 1, 2});
   if (scene->toolkit)
      set_toolkit_uniforms(scene, name);
   return (struct program){name, glGetUniformLocation(name, "paint"),
                           glGetUniformLocation(name, "opacity")};
}

static struct gl_target
create_target(const struct scene *scene, GLenum format, int samples)
{
   if (!scene->toolkit || format != GL_RGBA8 || samples)
      return gl_target_create(format, scene->width, scene->height, samples);

   /* A BGRA target, as a window would be. */
   struct gl_target target = {.width = scene->width, .height = scene->height};
   glGenTextures(1, &target.texture);
   glBindTexture(GL_TEXTURE_2D, target.texture);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, target.width, target.height, 0, GL_BGRA,
                GL_UNSIGNED_BYTE, NULL);
   glGenFramebuffers(1, &target.framebuffer);
   gl_target_bind(&target);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target.texture, 0);
   return target;
}

static void
spell_geometry(struct painter *painter)
{
   static const int triangles_of_quad[6] = {0, 1, 2, 2, 1, 3};
   const struct scene *scene = painter->scene;
   GLuint *indices = gl_alloc(sizeof(GLuint) * scene->vertex_count * 3 / 2);
   int count = 0;

   painter->starts = gl_alloc(sizeof(int) * (scene->layer_count + 1));
   for (int l = 0; l < scene->layer_count; l++) {
      const struct layer *layer = &scene->layers[l];
      for (int first = layer->first; first < layer->first + layer->count; first += layer->corners) {
         for (int i = 0; i < (layer->corners - 2) * 3; i++)
            indices[count++] = first + triangles_of_quad[i];
      }
      painter->starts[l + 1] = count;
   }

   if (scene->toolkit) {
      painter->vertices = scene->vertices;
      painter->vertex_count = scene->vertex_count;
      painter->indices = indices;
      painter->index_count = count;
      return;
   }
   painter->vertices = gl_alloc(sizeof(struct vertex) * scene->vertex_count * 3 / 2);
   painter->vertex_count = count;
   for (int i = 0; i < count; i++) {
      struct vertex *vertex = &painter->vertices[i];
      *vertex = scene->vertices[indices[i]];
      vertex->position[0] = vertex->position[0] * 2 / scene->width - 1;
      vertex->position[1] = vertex->position[1] * 2 / scene->height - 1;
   }
   free(indices);
}

static void
describe_vertices(void)
{
   GLuint array, buffers[2];
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   glGenBuffers(2, buffers);
   glBindBuffer(GL_ARRAY_BUFFER, buffers[0]);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffers[1]);
   glVertexAttribPointer(GL_ATTRIB_POSITION, 2, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (void *)offsetof(struct vertex, position));
   glVertexAttribPointer(GL_ATTRIB_UV, 2, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (void *)offsetof(struct vertex, uv));
   glVertexAttribPointer(GL_ATTRIB_COLOR, 4, GL_UNSIGNED_BYTE, GL_TRUE, sizeof(struct vertex),
                         (void *)offsetof(struct vertex, color));
   for (int attribute = GL_ATTRIB_POSITION; attribute <= GL_ATTRIB_UV; attribute++)
      glEnableVertexAttribArray(attribute);
}

struct painter *
painter_create(struct scene *scene)
{
   struct painter *painter = gl_alloc(sizeof(*painter));
   bool tone_map = scene->format == GL_RGBA16F;

   painter->scene = scene;
   painter->scene_layers = scene->layer_count;
   painter->drawn = create_target(scene, scene->format, scene->samples);
   if (scene->toolkit)
      gl_target_add_depth_stencil(&painter->drawn);
   painter->shown = tone_map || scene->samples ? create_target(scene, GL_RGBA8, 0) : painter->drawn;
   if (tone_map) {
      scene_add_layer(scene,
                      (struct brush){MATERIAL_TONE_MAP, .textures = {painter->drawn.texture}});
      scene_add_box(scene, (struct box){0, 0, scene->width, scene->height},
                    scene->toolkit ? (struct box){0, 1, 1, -1} : WHOLE_TEXTURE, NULL);
   }

   spell_geometry(painter);
   describe_vertices();
   if (scene->format == GL_SRGB8_ALPHA8)
      glEnable(GL_FRAMEBUFFER_SRGB);
   if (scene->toolkit)
      glEnable(GL_SCISSOR_TEST);
   return painter;
}

/* Counts through the factors with a stride that changes all four at each step. */
static void
set_new_state(struct painter *painter)
{
   static const GLenum factors[] = {
      GL_ONE,       GL_SRC_COLOR,           GL_ONE_MINUS_SRC_COLOR,
      GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_DST_COLOR,
      GL_DST_ALPHA, GL_ONE_MINUS_DST_COLOR, GL_ONE_MINUS_DST_ALPHA,
      GL_ZERO,      GL_CONSTANT_COLOR,      GL_ONE_MINUS_CONSTANT_ALPHA,
   };
   int count = ARRAY_SIZE(factors), code = ++painter->states_used * 1885;
   GLenum chosen[4];
   for (int i = 0; i < 4; i++, code /= count)
      chosen[i] = factors[code % count];
   glBlendColor(0.2f, 0.4f, 0.6f, 0.8f);
   glBlendFuncSeparate(chosen[0], chosen[1], chosen[2], chosen[3]);
}

static void
use_brush(struct painter *painter, const struct brush *brush)
{
   bool advanced = brush->equation && brush->equation != GL_FUNC_ADD;
   struct program *program = &painter->programs[brush->material][advanced];

   if (!program->name)
      *program = create_program(painter->scene, brush->material, advanced);
   glUseProgram(program->name);
   glUniform4fv(program->paint, 1, brush->color);
   glUniform1f(program->opacity, 1);
   for (int unit = 0; unit < 3 && brush->textures[unit]; unit++) {
      glActiveTexture(GL_TEXTURE0 + unit);
      glBindTexture(GL_TEXTURE_2D, brush->textures[unit]);
   }

   (brush->equation ? glEnable : glDisable)(GL_BLEND);
   if (brush->equation) {
      const GLenum *factors = brush->factors;
      glBlendEquation(brush->equation);
      glBlendFuncSeparate(factors[0], factors[1], factors[2], factors[3]);
   }
   if (painter->scene->new_states)
      set_new_state(painter);
   if (advanced)
      GL_EXTENSION_FUNCTION(glBlendBarrierKHR)();
}

static void
draw_layer(struct painter *painter, int index)
{
   const struct scene *scene = painter->scene;
   const struct layer *layer = &scene->layers[index];
   int start = painter->starts[index], count = painter->starts[index + 1] - start;

   use_brush(painter, &layer->brush);
   if (!scene->toolkit)
      glDrawArrays(GL_TRIANGLES, start, count);
   else if (layer->count == 4)
      glDrawArrays(GL_TRIANGLE_STRIP, layer->first, 4);
   else
      glDrawElements(GL_TRIANGLES, count, GL_UNSIGNED_INT, (void *)(start * sizeof(GLuint)));
}

void
painter_draw(struct painter *painter)
{
   const struct scene *scene = painter->scene;
   const float *background = scene->background;

   gl_target_bind(&painter->drawn);
   glScissor(0, 0, scene->width, scene->height);
   glClearColor(background[0], background[1], background[2], background[3]);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   glBufferData(GL_ARRAY_BUFFER, painter->vertex_count * sizeof(struct vertex), painter->vertices,
                GL_STREAM_DRAW);
   if (scene->toolkit) {
      glBufferData(GL_ELEMENT_ARRAY_BUFFER, painter->index_count * sizeof(GLuint), painter->indices,
                   GL_STREAM_DRAW);
   }

   for (int index = 0; index < scene->layer_count; index++) {
      if (index == painter->scene_layers)
         gl_target_bind(&painter->shown);
      draw_layer(painter, index);
   }
   if (scene->samples)
      gl_target_blit(&painter->drawn, &painter->shown);
   glFinish();
}

uint8_t *
painter_read(const struct painter *painter)
{
   const struct scene *scene = painter->scene;
   uint8_t *pixels = gl_alloc((size_t)scene->width * scene->height * 4);

   gl_target_bind(&painter->shown);
   for (int y = 0; y < scene->height; y++) {
      glReadPixels(0, scene->toolkit ? scene->height - 1 - y : y, scene->width, 1, GL_RGBA,
                   GL_UNSIGNED_BYTE, pixels + (size_t)y * scene->width * 4);
   }
   return pixels;
}
