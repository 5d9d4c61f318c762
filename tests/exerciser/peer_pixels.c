/* SPDX-License-Identifier: MIT */

/* The targets of the rounds beside llvmpipe, and what changes their pixels without a shape. */

#include "gl/model.h"
#include "peer.h"

/* Far less than a step of 16 bits. */
#define EXACT_TOLERANCE 1e-6f
/* In pixels. Snapping a clipped vertex moves what is interpolated by up to 1/256. */
#define FLOAT_TOLERANCE (1 / 32.0f)
/* Half of the gap between phases. It holds that snapping, and a polygon offset at 16 bits. */
#define DEPTH_TOLERANCE (0.125f / DEPTH_STEPS)
/* llvmpipe rounds the source, the constant and both products to 8 bits. */
#define BLEND_TOLERANCE (2.5f / 255)

#define FIRST_DEPTH ((DEPTH_STEPS / 2.0 + PHASE_CLEAR) / DEPTH_STEPS)

#define PIXEL_BUFFER_PIXELS (MAX_SIDE * MAX_SIDE)

static const struct color_format color_formats[] = {
   {GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE, 4, {255, 255, 255, 255}, true},
   {GL_RGB8, GL_RGB, GL_UNSIGNED_BYTE, 3, {255, 255, 255, 255}, true},
   {GL_RG8, GL_RG, GL_UNSIGNED_BYTE, 2, {255, 255, 255, 255}, true},
   {GL_R8, GL_RED, GL_UNSIGNED_BYTE, 1, {255, 255, 255, 255}, true},
   {GL_RGBA16, GL_RGBA, GL_UNSIGNED_SHORT, 8, {65535, 65535, 65535, 65535}, true},
   {GL_RGB565, GL_RGB, GL_UNSIGNED_SHORT_5_6_5, 2, {31, 63, 31, 1}},
   {GL_RGB10_A2, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV, 4, {1023, 1023, 1023, 3}},
};

static const GLenum both_colors[] = {GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1};

static const void *
noise(struct peer *peer, int pixels)
{
   for (int i = 0; i <= pixels * peer->color_format->bytes / 4; i++)
      exercise_words[i] = random_bits(peer->random);
   return exercise_words;
}

static void
write_pixels(struct peer *peer, const struct gl_target *target, struct box box, const void *pixels)
{
   glBindTexture(GL_TEXTURE_2D, target->texture);
   glTexSubImage2D(GL_TEXTURE_2D, 0, box.x, box.y, box.width, box.height,
                   peer->color_format->layout, peer->color_format->type, pixels);
}

static void
write_noise(struct peer *peer, const struct gl_target *target)
{
   write_pixels(peer, target, (struct box){0, 0, target->width, target->height},
                noise(peer, target->width * target->height));
}

static void
create_target(struct peer *peer, int index)
{
   int sides[2];
   for (int i = 0; i < 2; i++)
      sides[i] = random_int(peer->random, random_one_in(peer->random, 12) ? 1 : 40, MAX_SIDE);
   exercise_log(peer->exercise, "target %d is %dx%d", index, sides[0], sides[1]);

   struct gl_target *target = &peer->targets[index];
   *target = gl_target_create(peer->color_format->internal, sides[0], sides[1], 0);
   glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA, peer->flipped);
   peer->float_textures[index] =
      gl_texture_create(GL_RGBA32F, sides[0], sides[1], GL_NEAREST, GL_NONE, NULL);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT1, peer->float_textures[index], 0);
   glDrawBuffers(2, both_colors);

   glGenRenderbuffers(1, &target->depth_stencil);
   glBindRenderbuffer(GL_RENDERBUFFER, target->depth_stencil);
   glRenderbufferStorage(GL_RENDERBUFFER, peer->depth_format, sides[0], sides[1]);
   glFramebufferRenderbuffer(
      GL_FRAMEBUFFER, peer_has_stencil(peer) ? GL_DEPTH_STENCIL_ATTACHMENT : GL_DEPTH_ATTACHMENT,
      GL_RENDERBUFFER, target->depth_stencil);

   glClearColor(0, 0, 0, 0);
   glClearDepth(FIRST_DEPTH);
   glClearStencil(1);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   write_noise(peer, target);
}

void
peer_create_targets(struct peer *peer)
{
   static const GLenum depth_formats[] = {
      GL_DEPTH24_STENCIL8,  GL_DEPTH24_STENCIL8,  GL_DEPTH32F_STENCIL8,
      GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT32F,
   };
   uint64_t *random = peer->random;
   peer->color_format =
      random_one_in(random, 2) ? color_formats : &RANDOM_PICK(random, color_formats);
   peer->depth_format = RANDOM_PICK(random, depth_formats);
   /* As a window is. */
   peer->flipped = random_one_in(random, 3);
   exercise_log(peer->exercise, "formats %#x and %#x, flipped %d", peer->color_format->internal,
                peer->depth_format, peer->flipped);

   glPixelStorei(GL_PACK_ALIGNMENT, 1);
   glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
   glDisable(GL_SCISSOR_TEST);
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   glDepthMask(GL_TRUE);
   glStencilMask(0xff);
   create_target(peer, 1);
   create_target(peer, 0);

   glBindBuffer(GL_COPY_WRITE_BUFFER, peer->buffers[BUFFER_PIXELS]);
   glBufferData(GL_COPY_WRITE_BUFFER, PIXEL_BUFFER_PIXELS * peer->color_format->bytes,
                noise(peer, PIXEL_BUFFER_PIXELS), GL_DYNAMIC_COPY);
}

void
peer_destroy_targets(struct peer *peer)
{
   for (int i = 0; i < 2; i++)
      gl_target_destroy(&peer->targets[i]);
   glDeleteTextures(2, peer->float_textures);
}

static void
send_pixels(struct peer *peer, const char *what, GLenum layout, float tolerance)
{
   const struct size size = exercise_size_of(&peer->targets[0]);
   glReadPixels(0, 0, size.width, size.height, layout, tolerance ? GL_FLOAT : GL_UNSIGNED_INT,
                exercise_words);
   exercise_send(peer->exercise, what, size, layout == GL_RGBA ? 4 : 1, tolerance);
}

void
peer_read_back(struct peer *peer)
{
   send_pixels(peer, "colour", GL_RGBA, EXACT_TOLERANCE);
   glReadBuffer(GL_COLOR_ATTACHMENT1);
   send_pixels(peer, "interpolant", GL_RGBA, FLOAT_TOLERANCE);
   glReadBuffer(GL_COLOR_ATTACHMENT0);
   send_pixels(peer, "depth", GL_DEPTH_COMPONENT, DEPTH_TOLERANCE);
   if (peer_has_stencil(peer))
      send_pixels(peer, "stencil", GL_STENCIL_INDEX, 0);
}

void
peer_swap_targets(struct peer *peer)
{
   const struct peer old = *peer;
   exercise_log(peer->exercise, "swap the targets");
   for (int i = 0; i < 2; i++) {
      peer->targets[i] = old.targets[!i];
      peer->float_textures[i] = old.float_textures[!i];
   }
   gl_target_bind(&peer->targets[0]);
}

static GLbitfield
random_buffers(uint64_t *random)
{
   const int choice = random_int(random, 1, 7);
   return (choice & 1 ? GL_COLOR_BUFFER_BIT : 0) | (choice & 2 ? GL_DEPTH_BUFFER_BIT : 0) |
          (choice & 4 ? GL_STENCIL_BUFFER_BIT : 0);
}

static void
random_exact_color(struct peer *peer, float color[4])
{
   for (int c = 0; c < 4; c++) {
      const float greatest = peer->color_format->greatest[c];
      color[c] = random_int(peer->random, 0, greatest) / greatest;
   }
}

void
peer_clear(struct peer *peer)
{
   uint64_t *random = peer->random;
   const GLbitfield buffers = random_buffers(random);
   const int way = random_int(random, 0, 4), stencil = random_int(random, 0, 3);
   const float depth = random_one_in(random, 2)
                          ? random_int(random, 0, 1)
                          : (random_int(random, 100, 400) + PHASE_CLEAR) / DEPTH_STEPS;
   float color[4];

   random_exact_color(peer, color);
   exercise_log(peer->exercise, "clear %#x in way %d to %g %g %g %g, %g, %d", buffers, way,
                color[0], color[1], color[2], color[3], depth, stencil);
   if (way == 0) {
      glClearBufferfv(GL_COLOR, random_int(random, 0, 1), color);
   } else if (way == 1) {
      glClearBufferfi(GL_DEPTH_STENCIL, 0, depth, stencil);
   } else {
      glClearColor(color[0], color[1], color[2], color[3]);
      glClearDepth(depth);
      glClearStencil(stencil);
      glClear(buffers);
   }
}

/* One axis of a blit. No pixel centre maps to the border of two pixels at these scales. */
static void
choose_blit_span(uint64_t *random, bool scaled, int from_side, int to_side, int from[2], int to[2])
{
   static const int scales[][2] = {{1, 1}, {1, 2}, {1, 3}, {3, 1}, {1, 5}};
   const int *scale = scaled ? RANDOM_PICK(random, scales) : scales[0];
   if (scale[0] > from_side || scale[1] > to_side)
      scale = scales[0];

   const int most = MIN(from_side / scale[0], to_side / scale[1]);
   const int units = random_int(random, 1, most), overhang = scaled ? 0 : 12;
   const bool mirrored = random_one_in(random, 4);
   from[0] = random_int(random, 0, from_side - units * scale[0]);
   from[1] = from[0] + units * scale[0];
   to[mirrored] = random_int(random, -overhang, to_side - units * scale[1] + overhang);
   to[!mirrored] = to[mirrored] + units * scale[1];
}

/* llvmpipe's blit may change a 24-bit depth by one step, which would decide a later tie. */
static void
compare_and_forget_depths(struct peer *peer)
{
   send_pixels(peer, "depth", GL_DEPTH_COMPONENT, DEPTH_TOLERANCE);
   glDisable(GL_RASTERIZER_DISCARD);
   glPushAttrib(GL_DEPTH_BUFFER_BIT);
   glDepthMask(GL_TRUE);
   glClearDepth(FIRST_DEPTH);
   glClear(GL_DEPTH_BUFFER_BIT);
   glPopAttrib();
}

void
peer_blit(struct peer *peer)
{
   const struct gl_target *to = &peer->targets[0], *from = &peer->targets[1];
   const GLbitfield buffers = random_buffers(peer->random);
   const bool scaled = random_one_in(peer->random, 2);
   int from_x[2], from_y[2], to_x[2], to_y[2];

   choose_blit_span(peer->random, scaled, from->width, to->width, from_x, to_x);
   choose_blit_span(peer->random, scaled, from->height, to->height, from_y, to_y);
   exercise_log(peer->exercise, "blit %#x from %d %d %d %d to %d %d %d %d", buffers, from_x[0],
                from_y[0], from_x[1], from_y[1], to_x[0], to_y[0], to_x[1], to_y[1]);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, from->framebuffer);
   glBlitFramebuffer(from_x[0], from_y[0], from_x[1], from_y[1], to_x[0], to_y[0], to_x[1], to_y[1],
                     buffers, GL_NEAREST);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, to->framebuffer);
   if ((buffers & GL_DEPTH_BUFFER_BIT) &&
       (peer->depth_format == GL_DEPTH24_STENCIL8 || peer->depth_format == GL_DEPTH_COMPONENT24))
      compare_and_forget_depths(peer);
}

void
peer_copy_pixels(struct peer *peer)
{
   uint64_t *random = peer->random;
   const int way = random_int(random, 0, 4), source = way == 0 ? 0 : random_int(random, 0, 1);
   const struct gl_target *from = &peer->targets[source], *to = &peer->targets[!source];
   const struct size common = {MIN(from->width, to->width), MIN(from->height, to->height)};
   const struct box box = peer_random_box(random, common);
   const int x = random_int(random, 0, from->width - box.width);
   const int y = random_int(random, 0, from->height - box.height);

   exercise_log(peer->exercise, "copy in way %d from %d %d of target %d to %d %d %d %d", way, x, y,
                source, box.x, box.y, box.width, box.height);
   if (way == 0) {
      glBindTexture(GL_TEXTURE_2D, to->texture);
      glCopyTexSubImage2D(GL_TEXTURE_2D, 0, box.x, box.y, x, y, box.width, box.height);
   } else if (way == 1) {
      glCopyImageSubData(from->texture, GL_TEXTURE_2D, 0, x, y, 0, to->texture, GL_TEXTURE_2D, 0,
                         box.x, box.y, 0, box.width, box.height, 1);
   } else if (way == 2) {
      glCopyImageSubData(from->depth_stencil, GL_RENDERBUFFER, 0, x, y, 0, to->depth_stencil,
                         GL_RENDERBUFFER, 0, box.x, box.y, 0, box.width, box.height, 1);
   } else if (way == 3) {
      glClearTexSubImage(to->texture, 0, box.x, box.y, 0, box.width, box.height, 1,
                         peer->color_format->layout, peer->color_format->type, noise(peer, 1));
   } else {
      write_pixels(peer, to, box, noise(peer, box.width * box.height));
   }
}

/* Pixels go into a buffer, are moved about in it, and come back to a target. */
void
peer_use_pixel_buffer(struct peer *peer)
{
   uint64_t *random = peer->random;
   const struct color_format *format = peer->color_format;
   const int half = PIXEL_BUFFER_PIXELS * format->bytes / 2;
   struct box box = peer_random_box(random, exercise_size_of(&peer->targets[0]));
   const intptr_t offset =
      random_int(random, 0, PIXEL_BUFFER_PIXELS - box.width * box.height) * format->bytes;
   const int size = random_int(random, 1, half), low = random_int(random, 0, half - size);
   const int high = half + random_int(random, 0, half - size);
   const bool upwards = random_one_in(random, 2);

   exercise_log(peer->exercise, "%d %d %d %d through a buffer", box.x, box.y, box.width,
                box.height);
   glBindBuffer(GL_PIXEL_PACK_BUFFER, peer->buffers[BUFFER_PIXELS]);
   glReadPixels(box.x, box.y, box.width, box.height, format->layout, format->type, (void *)offset);
   glCopyBufferSubData(GL_PIXEL_PACK_BUFFER, GL_PIXEL_PACK_BUFFER, upwards ? low : high,
                       upwards ? high : low, size);
   glClearBufferSubData(GL_PIXEL_PACK_BUFFER, GL_R16UI, low & ~1, size / 8 & ~1, GL_RED_INTEGER,
                        GL_UNSIGNED_SHORT, noise(peer, 1));
   glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);

   box.x = box.y = 0;
   glBindBuffer(GL_PIXEL_UNPACK_BUFFER, peer->buffers[BUFFER_PIXELS]);
   write_pixels(peer, &peer->targets[0], box, (void *)offset);
   if (random_one_in(random, 2)) {
      glGetBufferSubData(GL_PIXEL_UNPACK_BUFFER, 0, 2 * half, exercise_words);
      exercise_send(peer->exercise, "pixel buffer", (struct size){half / 2, 1}, 1, 0);
   }
   glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
}

/* Any blend state, which each driver rounds in its own way: so it goes once over each pixel, and
 * the result is replaced before anything can build on it. */
void
peer_blend_once(struct peer *peer)
{
   static GLuint program;
   if (!peer->color_format->sums_exactly)
      return;

   const struct blend blend = blend_random(peer->random, false);
   float color[4];
   random_exact_color(peer, color);
   exercise_log(peer->exercise, "blend once: %s", blend_describe(&blend));

   if (!program)
      program = gl_program_create("#version 330\n"
                                  "void main() { gl_Position = vec4(gl_VertexID / 2 * 4 - 1, "
                                  "gl_VertexID % 2 * 4 - 1, 0, 1); }",
                                  "#version 330\n"
                                  "uniform vec4 color; out vec4 o; void main() { o = color; }");
   glUseProgram(program);
   glUniform4fv(glGetUniformLocation(program, "color"), 1, color);
   glPushAttrib(GL_ENABLE_BIT | GL_COLOR_BUFFER_BIT | GL_POLYGON_BIT);
   for (int i = 0; i < CLIP_DISTANCES; i++)
      glDisable(GL_CLIP_DISTANCE0 + i);
   glDisable(GL_DEPTH_TEST);
   glDisable(GL_STENCIL_TEST);
   glDisable(GL_CULL_FACE);
   glDisable(GL_POLYGON_STIPPLE);
   glDisable(GL_COLOR_LOGIC_OP);
   glPolygonMode(GL_FRONT_AND_BACK, GL_FILL);
   glDrawBuffers(1, both_colors);
   gl_target_bind(&peer->targets[0]);
   blend_apply(&blend);
   glDrawArrays(GL_TRIANGLES, 0, 3);
   glPopAttrib();

   send_pixels(peer, "blended colour", GL_RGBA, BLEND_TOLERANCE);
   write_noise(peer, &peer->targets[0]);
}
