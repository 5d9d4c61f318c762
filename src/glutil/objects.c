/* SPDX-License-Identifier: MIT */

/* Textures, buffers, framebuffers and programs. */

#include "glutil.h"

GLuint
gl_texture_create(GLenum format, int width, int height, GLenum filter, GLenum layout,
                  const void *bytes)
{
   GLuint texture;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, 1, format, width, height);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, (GLint)filter);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, (GLint)filter);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
   if (bytes) {
      glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
      glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, width, height, layout, GL_UNSIGNED_BYTE, bytes);
   }
   return texture;
}

GLuint
gl_buffer_create(GLenum target, const void *bytes, size_t size)
{
   GLuint buffer;
   glGenBuffers(1, &buffer);
   glBindBuffer(target, buffer);
   glBufferData(target, (GLsizeiptr)size, bytes, GL_STATIC_DRAW);
   return buffer;
}

static void
require_complete_framebuffer(void)
{
   GLenum status = glCheckFramebufferStatus(GL_FRAMEBUFFER);
   if (status != GL_FRAMEBUFFER_COMPLETE)
      gl_die("incomplete framebuffer (status %#x, error %#x)", status, glGetError());
}

struct gl_target
gl_target_create(GLenum format, int width, int height, int samples)
{
   struct gl_target target = {.width = width, .height = height, .samples = samples};
   GLenum kind = samples ? GL_TEXTURE_2D_MULTISAMPLE : GL_TEXTURE_2D;

   if (samples) {
      glGenTextures(1, &target.texture);
      glBindTexture(kind, target.texture);
      glTexImage2DMultisample(kind, samples, format, width, height, GL_TRUE);
   } else {
      target.texture = gl_texture_create(format, width, height, GL_NEAREST, GL_NONE, NULL);
   }
   glBindTexture(kind, 0);

   glGenFramebuffers(1, &target.framebuffer);
   gl_target_bind(&target);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, kind, target.texture, 0);
   require_complete_framebuffer();
   return target;
}

void
gl_target_add_depth_stencil(struct gl_target *target)
{
   glGenRenderbuffers(1, &target->depth_stencil);
   glBindRenderbuffer(GL_RENDERBUFFER, target->depth_stencil);
   glRenderbufferStorageMultisample(GL_RENDERBUFFER, target->samples, GL_DEPTH24_STENCIL8,
                                    target->width, target->height);
   gl_target_bind(target);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_STENCIL_ATTACHMENT, GL_RENDERBUFFER,
                             target->depth_stencil);
   require_complete_framebuffer();
}

void
gl_target_bind(const struct gl_target *target)
{
   glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
   glViewport(0, 0, target->width, target->height);
}

void
gl_target_blit(const struct gl_target *from, const struct gl_target *to)
{
   glBindFramebuffer(GL_READ_FRAMEBUFFER, from->framebuffer);
   glBindFramebuffer(GL_DRAW_FRAMEBUFFER, to->framebuffer);
   glBlitFramebuffer(0, 0, from->width, from->height, 0, 0, to->width, to->height,
                     GL_COLOR_BUFFER_BIT, GL_NEAREST);
   gl_target_bind(to);
}

void
gl_target_destroy(struct gl_target *target)
{
   glDeleteFramebuffers(1, &target->framebuffer);
   glDeleteTextures(1, &target->texture);
   glDeleteRenderbuffers(1, &target->depth_stencil);
   *target = (struct gl_target){0};
}

void
gl_program_attach(GLuint program, GLenum stage, const char *source)
{
   GLuint shader = glCreateShader(stage);
   GLint compiled;
   glShaderSource(shader, 1, &source, NULL);
   glCompileShader(shader);
   glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
   if (!compiled) {
      char log[1024];
      glGetShaderInfoLog(shader, sizeof(log), NULL, log);
      gl_die("cannot compile this shader: %s\n%s", log, source);
   }
   glAttachShader(program, shader);
   glDeleteShader(shader);
}

void
gl_program_link(GLuint program)
{
   GLint linked;
   glLinkProgram(program);
   glGetProgramiv(program, GL_LINK_STATUS, &linked);
   if (!linked) {
      char log[1024];
      glGetProgramInfoLog(program, sizeof(log), NULL, log);
      gl_die("cannot link a program: %s", log);
   }
   glUseProgram(program);
}

GLuint
gl_program_create(const char *vertex, const char *fragment)
{
   GLuint program = glCreateProgram();
   gl_program_attach(program, GL_VERTEX_SHADER, vertex);
   gl_program_attach(program, GL_FRAGMENT_SHADER, fragment);
   glBindAttribLocation(program, GL_ATTRIB_POSITION, "position");
   glBindAttribLocation(program, GL_ATTRIB_COLOR, "color");
   glBindAttribLocation(program, GL_ATTRIB_UV, "uv");
   gl_program_link(program);
   return program;
}
