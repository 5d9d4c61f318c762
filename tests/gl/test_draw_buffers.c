/* SPDX-License-Identifier: MIT */

/* Several draw buffers, each with its own format, contents and blend state. */

#include "canvas.h"

#define BUFFERS 8
#define SIZE 70

struct buffer {
   struct canvas canvas;
   struct blend blend;
   struct rgba stored;
   bool selected;
};

static const GLenum mixed_formats[BUFFERS] = {
   GL_RGBA8, GL_RGBA16F, GL_RGB8, GL_SRGB8_ALPHA8, GL_RGBA8, GL_RGB565, GL_RGBA16, GL_RGBA8_SNORM,
};

static struct rgba
output(int index)
{
   return BYTES(200 - 20 * index, 30 + 25 * index, 90, 60 + 10 * index);
}

static struct buffer
buffer_create(GLenum format, int index, uint64_t *random)
{
   struct buffer buffer = {
      .canvas = canvas_create(format, SIZE, SIZE, 0),
      .blend = blend_random(random, false),
      .selected = true,
   };
   buffer.blend.constant = RGBA(0.2, 0.4, 0.6, 0.8);
   canvas_fill(&buffer.canvas, BYTES(17 * index, 250, 140 - index, 170), output(index));
   buffer.stored = canvas_read(&buffer.canvas)[0];
   return buffer;
}

/* With `broadcast` the shader has one output, which goes to every buffer. */
static void
draw_and_check(struct buffer *buffers, int count, bool broadcast)
{
   GLenum selection[BUFFERS];
   GLuint framebuffer;

   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   GLuint program = use_fragment_shader(
      broadcast ? "uniform vec4 colors[8];\nvoid main() { gl_FragColor = colors[0]; }\n"
                : "uniform vec4 colors[8];\nout vec4 outputs[8];\n"
                  "void main() { for (int i = 0; i < 8; i++) outputs[i] = colors[i]; }\n");
   blend_apply(&buffers[0].blend);
   for (int i = 0; i < count; i++) {
      const struct blend *blend = &buffers[i].blend;
      unsigned off = blend->masked_off;
      struct rgba color = output(i);

      selection[i] = buffers[i].selected ? GL_COLOR_ATTACHMENT0 + i : GL_NONE;
      glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0 + i,
                           buffers[i].canvas.target.texture, 0);
      glBlendEquationSeparatei(i, blend->equation_rgb, blend->equation_alpha);
      glBlendFuncSeparatei(i, blend->src_rgb, blend->dst_rgb, blend->src_alpha, blend->dst_alpha);
      glColorMaski(i, !(off & 1), !(off & 2), !(off & 4), !(off & 8));
      if (!broadcast || !i) {
         glUniform4f(glGetUniformLocation(program, "colors") + i, color.v[0], color.v[1],
                     color.v[2], color.v[3]);
      }
   }
   glDrawBuffers(count, selection);
   glRecti(0, 0, SIZE, SIZE);

   for (int i = 0; i < count; i++) {
      struct buffer *buffer = &buffers[i];
      struct rgba source = output(broadcast ? 0 : i);
      struct rgba result =
         model_blend(&buffer->blend, buffer->canvas.format, source, source, buffer->stored);

      test_note("buffer %d under %s", i, blend_describe(&buffer->blend));
      gl_target_bind(&buffer->canvas.target);
      expect_canvas(&buffer->canvas, buffer->selected ? result : buffer->stored);
      canvas_destroy(&buffer->canvas);
   }
   glDeleteFramebuffers(1, &framebuffer);
}

TEST(each_buffer_blends_against_its_own_contents)
{
   uint64_t random = 1;
   for (int broadcast = 0; broadcast < 2; broadcast++) {
      struct buffer buffers[BUFFERS];
      for (int i = 0; i < BUFFERS; i++)
         buffers[i] = buffer_create(mixed_formats[i], i, &random);
      draw_and_check(buffers, BUFFERS, broadcast);
   }
}

TEST(an_idle_first_buffer_does_not_shift_the_second)
{
   uint64_t random = 2;
   for (int round = 0; round < 4; round++) {
      struct buffer buffers[2];
      for (int i = 0; i < 2; i++)
         buffers[i] = buffer_create(mixed_formats[round * i], i, &random);
      if (round % 2)
         buffers[0].selected = false;
      else
         buffers[0].blend.masked_off = 15;
      buffers[1].blend.masked_off = 0;
      draw_and_check(buffers, 2, false);
   }
}
