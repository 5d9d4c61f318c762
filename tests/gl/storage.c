/* SPDX-License-Identifier: MIT */

#include "storage.h"

GLuint
use_compute_shader(const char *source)
{
   const GLuint program = glCreateProgram();
   gl_program_attach(program, GL_COMPUTE_SHADER, source);
   gl_program_link(program);
   return program;
}

GLuint
storage_create(GLuint index, const void *bytes, size_t size)
{
   const GLuint buffer = gl_buffer_create(GL_SHADER_STORAGE_BUFFER, bytes, size);
   if (!bytes)
      glClearNamedBufferData(buffer, GL_R8, GL_RED, GL_UNSIGNED_BYTE, NULL);
   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, index, buffer);
   return buffer;
}

void
storage_read(GLuint buffer, void *bytes, size_t size)
{
   glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
   glGetNamedBufferSubData(buffer, 0, (GLsizeiptr)size, bytes);
}

GLuint
image_create(GLuint unit, GLenum format, int width, int height)
{
   const bool is_integer = format == GL_R32UI || format == GL_RGBA32UI;
   GLuint texture;
   glCreateTextures(GL_TEXTURE_2D, 1, &texture);
   glTextureStorage2D(texture, 1, format, width, height);
   glTextureParameteri(texture, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glTextureParameteri(texture, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
   glClearTexImage(texture, 0, is_integer ? GL_RED_INTEGER : GL_RED, GL_UNSIGNED_BYTE, NULL);
   glBindImageTexture(unit, texture, 0, GL_FALSE, 0, GL_READ_WRITE, format);
   return texture;
}
