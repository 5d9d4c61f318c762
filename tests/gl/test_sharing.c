/* SPDX-License-Identifier: MIT */

/* Contexts on threads of their own that share buffers and textures. Only fences order them. */

#include <pthread.h>
#include <stdlib.h>

#include "harness.h"

/* A square for each 2x2 pixels, so that a draw has several chunks and several tiles. */
#define SIZE 160
#define CELLS (SIZE / 2)
#define INDICES (CELLS * CELLS * 6)
#define BLOCK_VECTORS 256

#define THREADS 3
#define ROUNDS 30

/* Each of the four reaches one channel of every pixel. */
static struct {
   EGLDisplay display;
   EGLContext context;
   GLuint indices, attributes, block, textures[2]; /* for the vertex and the fragment shader */
   pthread_barrier_t barrier;
   GLsync fences[THREADS];
} shared;

static void
fill_buffer(GLuint buffer, int count, int value, bool orphans)
{
   float *floats = gl_alloc(count * sizeof(float));
   for (int i = 0; i < count; i++)
      floats[i] = (float)value / 255;
   glBindBuffer(GL_COPY_WRITE_BUFFER, buffer);
   if (orphans)
      glBufferData(GL_COPY_WRITE_BUFFER, count * (GLsizeiptr)sizeof(float), floats,
                   GL_DYNAMIC_DRAW);
   else
      glBufferSubData(GL_COPY_WRITE_BUFFER, 0, count * (GLsizeiptr)sizeof(float), floats);
   free(floats);
}

/* It is drawn, so it is still to be done when the call returns. */
static void
fill_texture(GLuint texture, int value)
{
   GLuint framebuffer;
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0);
   glViewport(0, 0, SIZE, SIZE);
   glUseProgram(0);
   glColor3ub(value, 0, 0);
   glRecti(-1, -1, 1, 1);
   glDeleteFramebuffers(1, &framebuffer);
}

static void
fill_all(int round)
{
   fill_buffer(shared.attributes, (CELLS + 1) * (CELLS + 1), round, round % 3 == 0);
   fill_buffer(shared.block, 4 * BLOCK_VECTORS, round + 50, round % 3 == 0);
   fill_texture(shared.textures[0], round + 100);
   fill_texture(shared.textures[1], round + 150);
}

static void
create_shared_objects(void)
{
   static const int corners[] = {0, 1, CELLS + 1, CELLS + 1, 1, CELLS + 2};
   static uint16_t indices[INDICES];
   for (int i = 0; i < INDICES; i++)
      indices[i] = i / 6 / CELLS * (CELLS + 1) + i / 6 % CELLS + corners[i % 6];

   shared.display = eglGetCurrentDisplay();
   shared.context = eglGetCurrentContext();
   shared.indices = gl_buffer_create(GL_COPY_WRITE_BUFFER, indices, sizeof(indices));
   shared.attributes = gl_buffer_create(GL_COPY_WRITE_BUFFER, NULL, 0);
   shared.block = gl_buffer_create(GL_COPY_WRITE_BUFFER, NULL, 0);
   for (int i = 0; i < 2; i++)
      shared.textures[i] = gl_texture_create(GL_RGBA8, SIZE, SIZE, GL_LINEAR, GL_NONE, NULL);
   fill_all(0);
   glFinish();
}

struct member {
   int index;
   void (*run)(const struct member *self);
   struct gl_target target;
   GLuint program;
};

static GLuint
create_program(void)
{
   const GLuint program = gl_program_create(
      "#version 330\n"
      "layout(std140) uniform block { vec4 vectors[256]; }; uniform sampler2D first;"
      "uniform int side; in float position; flat out vec3 passed; out vec2 uv;"
      "void main() {"
      "   uv = vec2(gl_VertexID % side, gl_VertexID / side) / (side - 1);"
      "   passed = vec3(position, vectors[gl_VertexID % 256].x, texture(first, uv).r);"
      "   gl_Position = vec4(uv * 2.0 - 1.0, 0, 1);"
      "}",
      "#version 330\n"
      "uniform sampler2D second; flat in vec3 passed; in vec2 uv; out vec4 color;"
      "void main() { color = vec4(passed, texture(second, uv).r); }");
   glUniform1i(glGetUniformLocation(program, "side"), CELLS + 1);
   glUniform1i(glGetUniformLocation(program, "second"), 1);
   return program;
}

/* A context sees another's change once it binds the object again. */
static void
draw_from_shared(const struct member *self)
{
   gl_target_bind(&self->target);
   glUseProgram(self->program);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, shared.block);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, shared.indices);
   glBindBuffer(GL_ARRAY_BUFFER, shared.attributes);
   glVertexAttribPointer(GL_ATTRIB_POSITION, 1, GL_FLOAT, GL_FALSE, 0, NULL);
   glEnableVertexAttribArray(GL_ATTRIB_POSITION);
   for (int i = 0; i < 2; i++) {
      glActiveTexture(GL_TEXTURE0 + i);
      glBindTexture(GL_TEXTURE_2D, shared.textures[i]);
   }
   glDrawElements(GL_TRIANGLES, INDICES, GL_UNSIGNED_SHORT, NULL);

   glDisableVertexAttribArray(GL_ATTRIB_POSITION);
   glVertexAttribPointer(GL_ATTRIB_POSITION, 1, GL_FLOAT, GL_FALSE, 0, NULL);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, 0);
   for (int i = 0; i < 2; i++) {
      glActiveTexture(GL_TEXTURE0 + i);
      glBindTexture(GL_TEXTURE_2D, 0);
   }
}

static void
expect_round(const struct member *self, int round)
{
   const uint32_t wanted = 0x96643200u + 0x01010101u * round;
   uint32_t *pixels = gl_alloc(sizeof(uint32_t[SIZE][SIZE]));
   gl_target_bind(&self->target);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (int i = 0; i < SIZE * SIZE; i++) {
      if (!expect(pixels[i] == wanted, "thread %d has %08x in pixel %d, not %08x", self->index,
                  pixels[i], i, wanted))
         break;
   }
   glClear(GL_COLOR_BUFFER_BIT);
   free(pixels);
}

static void *
run_member(void *member)
{
   struct member *self = member;
   EGLContext context =
      gl_context_create(shared.display, EGL_NO_CONFIG_KHR, GL_API_COMPAT, shared.context);
   eglMakeCurrent(shared.display, EGL_NO_SURFACE, EGL_NO_SURFACE, context);
   self->target = gl_target_create(GL_RGBA8, SIZE, SIZE, 0);
   self->program = create_program();
   pthread_barrier_wait(&shared.barrier);

   self->run(self);
   expect_error(GL_NO_ERROR);
   pthread_barrier_wait(&shared.barrier);
   eglMakeCurrent(shared.display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
   eglDestroyContext(shared.display, context);
   eglReleaseThread();
   return NULL;
}

static void
run_on_threads(void (*run)(const struct member *self))
{
   struct member members[THREADS];
   pthread_t threads[THREADS];
   create_shared_objects();
   pthread_barrier_init(&shared.barrier, NULL, THREADS);
   for (int i = 0; i < THREADS; i++) {
      members[i] = (struct member){i, run};
      if (pthread_create(&threads[i], NULL, run_member, &members[i]))
         gl_die("cannot start a thread");
   }
   for (int i = 0; i < THREADS; i++)
      pthread_join(threads[i], NULL);
   pthread_barrier_destroy(&shared.barrier);
}

static void
read_at_once(const struct member *self)
{
   for (int round = 0; round < ROUNDS; round++) {
      draw_from_shared(self);
      expect_round(self, 0);
   }
}

TEST(contexts_draw_from_the_same_objects_at_once)
{
   run_on_threads(read_at_once);
}

/* What each context does next comes after what all have done, though no thread waits for that. */
static void
exchange_fences(const struct member *self)
{
   shared.fences[self->index] = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
   glFlush();
   pthread_barrier_wait(&shared.barrier);
   for (int i = 0; i < THREADS; i++)
      glWaitSync(shared.fences[i], 0, GL_TIMEOUT_IGNORED);
   pthread_barrier_wait(&shared.barrier);
   glDeleteSync(shared.fences[self->index]);
}

/* A round is checked only after the next has overwritten what it read. */
static void
write_in_turn(const struct member *self)
{
   for (int round = 0; round < ROUNDS; round++) {
      draw_from_shared(self);
      exchange_fences(self);
      if (round % THREADS == self->index)
         fill_all(round + 1);
      exchange_fences(self);
      expect_round(self, round);
   }
}

TEST(fences_order_one_contexts_writes_with_the_others_reads)
{
   run_on_threads(write_in_turn);
}

static void
delete_in_turn(const struct member *self)
{
   for (int round = 0; round < ROUNDS; round++) {
      draw_from_shared(self);
      pthread_barrier_wait(&shared.barrier);
      if (round % THREADS == self->index) {
         glDeleteTextures(2, shared.textures);
         glDeleteBuffers(1, &shared.block);
         for (int i = 0; i < 2; i++)
            shared.textures[i] = gl_texture_create(GL_RGBA8, SIZE, SIZE, GL_LINEAR, GL_NONE, NULL);
         shared.block =
            gl_buffer_create(GL_COPY_WRITE_BUFFER, NULL, sizeof(float[BLOCK_VECTORS][4]));
      }
      exchange_fences(self);
      if (round % THREADS == self->index)
         fill_all(round + 1);
      exchange_fences(self);
      expect_round(self, round);
   }
}

TEST(objects_outlive_their_deletion_while_other_contexts_draw_from_them)
{
   run_on_threads(delete_in_turn);
}
