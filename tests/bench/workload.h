/* SPDX-License-Identifier: MIT */

/* Scenes that are not made of blended layers, and so make their own OpenGL calls. A process draws
 * only one, so each keeps its objects in static variables. */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include "scene.h"

struct workload {
   const char *name, *summary;
   void (*prepare)(struct scene *scene);

   /* The frame is bound and cleared, and has depth and stencil. */
   void (*draw)(const struct scene *scene, const struct gl_target *frame);

   /* Puts a result that lies elsewhere into the frame, to be looked at. May be NULL. */
   void (*show)(const struct gl_target *frame);
};

extern const struct workload *const workloads[];
extern const size_t workload_count;

extern const struct workload mesh_workload, smooth_mesh_workload, glass_workload, views_workload;
extern const struct workload scatter_workload, curves_workload, paths_workload, widgets_workload;
extern const struct workload blur_workload, bloom_workload, volume_workload;
extern const struct workload foliage_workload, compressed_workload, shadows_workload;
extern const struct workload dunes_workload, levels_workload, sparks_workload;

/* As the painter's functions. */
void workload_prepare(const struct workload *workload, struct scene *scene);
void workload_draw(const struct workload *workload, const struct scene *scene);
uint8_t *workload_read(const struct workload *workload);

/* The number of primitives that stands for so many at 1080p. A smaller frame has fewer, so that
 * they keep their size in pixels. */
int scaled_count(const struct scene *scene, int count);

/* Links and uses a program of GLSL 3.30. */
GLuint program_create(const char *vertex, const char *fragment);

/* Of the program in use. */
GLint uniform(const char *name);

/* A program for draw_pass(). Its fragment shader has `uv`, `color` and two textures, `image` and
 * `other`. */
GLuint pass_create(const char *fragment);
void draw_pass(const struct gl_target *target, GLuint image);

/* A bound vertex array of positions with so many floats each. */
GLuint positions_create(const float *floats, int components, int count);

/* From 0 to 1, and smooth. It repeats itself after 1 along each axis. */
float noise(float x, float y, float z, int cells);

/* A bound 2D texture that repeats, with mipmaps. `paint` gives RGBA from 0 to 1. */
GLuint texture_paint(GLenum format, int side, void (*paint)(float u, float v, float color[4]));

struct mesh {
   GLuint array;
   int index_count;
};

/* A grid of two triangles in each cell, over `uv` from 0 to 1, with a `position` and a `normal`. */
struct mesh mesh_create(int columns, int rows, void (*surface)(float u, float v, float place[3]));
void mesh_draw(const struct mesh *mesh, int instances);

/* Declares a mesh's attributes, and `camera`. */
#define MESH_INPUTS                                                                                \
   "in vec3 position; layout(location = 1) in vec3 normal; in vec2 uv; uniform mat4 camera;"

/* It looks at the origin, with y up. */
struct camera {
   float yaw, pitch, distance;
   float zoom, aspect; /* the first is 1 for a right angle from top to bottom */
   float near, far;
};

/* Sets a matrix of the program in use. */
void camera_set(const char *name, struct camera camera);

#endif
