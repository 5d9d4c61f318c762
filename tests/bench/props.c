/* SPDX-License-Identifier: MIT */

/* The programs, textures, meshes and cameras that workloads are made of. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "workload.h"

GLuint
program_create(const char *vertex, const char *fragment)
{
   char texts[2][4096];
   snprintf(texts[0], sizeof(texts[0]), "#version 330\n%s", vertex);
   snprintf(texts[1], sizeof(texts[1]), "#version 330\nout vec4 color; %s", fragment);
   return gl_program_create(texts[0], texts[1]);
}

GLint
uniform(const char *name)
{
   return glGetUniformLocation(gl_integer(GL_CURRENT_PROGRAM), name);
}

GLuint
pass_create(const char *fragment)
{
   char text[2048];
   snprintf(text, sizeof(text), "in vec2 uv; uniform sampler2D image, other; %s", fragment);
   const GLuint program =
      program_create("in vec2 position; out vec2 uv;"
                     "void main() { uv = position; gl_Position = vec4(uv * 2.0 - 1.0, 0, 1); }",
                     text);
   glUniform1i(uniform("other"), 1);
   return program;
}

void
draw_pass(const struct gl_target *target, GLuint image)
{
   static GLuint square;
   if (!square)
      square = positions_create((const float[]){0, 0, 1, 0, 0, 1, 1, 1}, 2, 4);
   gl_target_bind(target);
   glBindTexture(GL_TEXTURE_2D, image);
   glBindVertexArray(square);
   glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

static void
set_attribute(GLuint attribute, int components, size_t stride, size_t offset)
{
   glVertexAttribPointer(attribute, components, GL_FLOAT, GL_FALSE, (GLsizei)stride,
                         (void *)offset);
   glEnableVertexAttribArray(attribute);
}

static GLuint
array_create(const void *vertices, size_t size)
{
   GLuint array;
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   gl_buffer_create(GL_ARRAY_BUFFER, vertices, size);
   return array;
}

GLuint
positions_create(const float *floats, int components, int count)
{
   const GLuint array = array_create(floats, sizeof(float) * components * count);
   set_attribute(GL_ATTRIB_POSITION, components, 0, 0);
   return array;
}

/* Random values at the corners of the cells, mixed along a cubic. */
float
noise(float x, float y, float z, int cells)
{
   const float place[] = {x * (float)cells, y * (float)cells, z * (float)cells};
   int first[3];
   float shares[3], sum = 0;
   for (int axis = 0; axis < 3; axis++) {
      first[axis] = (int)floorf(place[axis]);
      const float t = place[axis] - (float)first[axis];
      shares[axis] = t * t * (3 - 2 * t);
   }
   for (int corner = 0; corner < (shares[2] > 0 ? 8 : 4); corner++) {
      uint64_t seed = cells;
      float weight = 1;
      for (int axis = 0; axis < 3; axis++) {
         const int second = corner >> axis & 1;
         seed = seed << 12 | ((first[axis] + second) % cells + cells) % cells;
         weight *= second ? shares[axis] : 1 - shares[axis];
      }
      sum += weight * random_float(&seed, 0, 1);
   }
   return sum;
}

static void
halve(uint8_t (*texels)[4], int side)
{
   const int half = side / 2;
   for (int i = 0; i < half * half; i++) {
      uint8_t(*block)[4] = texels + 2 * (i / half * side + i % half);
      for (int c = 0; c < 4; c++)
         texels[i][c] = (block[0][c] + block[1][c] + block[side][c] + block[side + 1][c] + 2) / 4;
   }
}

GLuint
texture_paint(GLenum format, int side, void (*paint)(float u, float v, float color[4]))
{
   uint8_t(*texels)[4] = gl_alloc(sizeof(*texels) * side * side);
   for (int y = 0; y < side; y++) {
      for (int x = 0; x < side; x++) {
         float color[4] = {0, 0, 0, 1};
         paint(((float)x + 0.5f) / (float)side, ((float)y + 0.5f) / (float)side, color);
         for (int c = 0; c < 4; c++)
            texels[y * side + x][c] = lroundf(fminf(fmaxf(color[c], 0), 1) * 255);
      }
   }

   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   /* Not by glGenerateMipmap: a lossy encoder turns each driver's rounding into other blocks. */
   for (int level = 0; side; level++, side /= 2) {
      glTexImage2D(GL_TEXTURE_2D, level, (GLint)format, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                   texels);
      halve(texels, side);
   }
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
   free(texels);
   return texture;
}

struct mesh_vertex {
   float position[3], normal[3], uv[2];
};

/* Across the ways to its neighbours along u and along v. */
static void
find_normal(struct mesh_vertex *v, int along_u, int along_v)
{
   float a[3], b[3], *normal = v->normal;
   for (int i = 0; i < 3; i++) {
      a[i] = v[along_u].position[i] - v->position[i];
      b[i] = v[along_v].position[i] - v->position[i];
   }
   for (int i = 0; i < 3; i++)
      normal[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];

   const float length = hypotf(hypotf(normal[0], normal[1]), normal[2]);
   for (int i = 0; i < 3; i++)
      normal[i] /= (along_u < 0) == (along_v < 0) ? length : -length;
}

static void
fill_grid_indices(int columns, int rows)
{
   const int corners[] = {0, 1, columns + 1, columns + 1, 1, columns + 2};
   const size_t count = (size_t)6 * columns * rows;
   GLuint *indices = gl_alloc(count * sizeof(*indices));
   for (size_t i = 0; i < count; i++)
      indices[i] = i / 6 + i / 6 / columns + corners[i % 6];
   gl_buffer_create(GL_ELEMENT_ARRAY_BUFFER, indices, count * sizeof(*indices));
   free(indices);
}

struct mesh
mesh_create(int columns, int rows, void (*surface)(float u, float v, float place[3]))
{
   const int stride = columns + 1, count = stride * (rows + 1);
   struct mesh_vertex *vertices = gl_alloc(count * sizeof(*vertices));
   for (int i = 0; i < count; i++) {
      const int column = i % stride, row = i / stride;
      float *uv = vertices[i].uv;
      uv[0] = (float)column / (float)columns;
      uv[1] = (float)row / (float)rows;
      surface(uv[0], uv[1], vertices[i].position);
   }
   for (int i = 0; i < count; i++)
      find_normal(&vertices[i], i % stride ? -1 : 1, i < stride ? stride : -stride);

   const struct mesh mesh = {array_create(vertices, count * sizeof(*vertices)), 6 * columns * rows};
   set_attribute(GL_ATTRIB_POSITION, 3, sizeof(*vertices), offsetof(struct mesh_vertex, position));
   set_attribute(1, 3, sizeof(*vertices), offsetof(struct mesh_vertex, normal));
   set_attribute(GL_ATTRIB_UV, 2, sizeof(*vertices), offsetof(struct mesh_vertex, uv));
   free(vertices);
   fill_grid_indices(columns, rows);
   return mesh;
}

void
mesh_draw(const struct mesh *mesh, int instances)
{
   glBindVertexArray(mesh->array);
   glDrawElementsInstanced(GL_TRIANGLES, mesh->index_count, GL_UNSIGNED_INT, NULL, instances);
}

void
camera_set(const char *name, struct camera camera)
{
   const float cy = cosf(camera.yaw), sy = sinf(camera.yaw);
   const float cp = cosf(camera.pitch), sp = sinf(camera.pitch);
   const float right[4] = {cy, 0, -sy}, up[4] = {-sp * sy, cp, -sp * cy};
   const float ahead[4] = {-cp * sy, -sp, -cp * cy, camera.distance};
   const float range = camera.far - camera.near;
   float columns[4][4];
   for (int i = 0; i < 4; i++) {
      columns[i][0] = right[i] * camera.zoom / camera.aspect;
      columns[i][1] = up[i] * camera.zoom;
      columns[i][2] = ahead[i] * (camera.far + camera.near) / range;
      columns[i][3] = ahead[i];
   }
   columns[3][2] -= 2 * camera.far * camera.near / range;
   glUniformMatrix4fv(uniform(name), 1, GL_FALSE, columns[0]);
}
