/* SPDX-License-Identifier: MIT */

/* What the tests of compute shaders, storage buffers and images share. */
#ifndef STORAGE_H
#define STORAGE_H

#include "canvas.h"

#define GLSL_460 "#version 460 compatibility\n"

/* Puts one triangle of three vertices over the whole target. */
#define COVER_TARGET "gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, 1);"

GLuint use_compute_shader(const char *source);

/* Bound to this index of GL_SHADER_STORAGE_BUFFER. Without `bytes` it holds zeros. */
GLuint storage_create(GLuint index, const void *bytes, size_t size);
/* Includes the memory barrier. */
void storage_read(GLuint buffer, void *bytes, size_t size);

/* A 2D texture of zeros, bound to this image unit. */
GLuint image_create(GLuint unit, GLenum format, int width, int height);

#endif
