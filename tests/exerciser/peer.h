/* SPDX-License-Identifier: MIT */

/* Rounds whose right answer is the same on every driver, so that llvmpipe can be held beside ours.
 *
 * Nothing inexact is ever read by a later step, so no difference can grow:
 *  - No pixel centre is near an edge, so coverage is exact, however a primitive is clipped.
 *  - Target 0 gets a flat hash of what was fetched, and only blends that need no rounding.
 *  - Target 1 gets interpolated floats and is never blended.
 *  - Two depths that meet in a test are either equal by construction or well apart.
 */
#ifndef PEER_H
#define PEER_H

#include "assembly.h"

#define SUBPIXELS 16
#define MAX_ELEMENTS 12000
#define MAX_RUNS 64
#define MAX_INSTANCES 4
#define CLIP_DISTANCES 3

/* Window depth counts in steps of 1 / DEPTH_STEPS. Each source keeps to its own part of a step. */
#define DEPTH_STEPS 512
#define PHASE_LEVEL 0.0f
#define PHASE_SLOPED_WRITE 0.25f
#define PHASE_SLOPED_TEST 0.5f
#define PHASE_CLEAR 0.75f

/* a x + b y + c, of a window position in pixels. Laid out as a vec4. */
struct plane {
   float a, b, c, unused;
};

struct box {
   int x, y, width, height;
};

/* All of a draw's vertices lie on one surface in clip space, so every way to cut a primitive into
 * triangles interpolates the same functions. */
struct surface {
   struct plane inverse_w, depth, clip[CLIP_DISTANCES];
};

/* In subpixels. */
struct point {
   int x, y;
};

/* A part of the elements that is assembled by itself: between restarts, or one of several draws. */
struct run {
   int start, count;
};

struct shape {
   /* What is asked for. */
   const struct mode *mode;
   struct surface surface;
   struct size target;
   struct box viewport;
   bool indexed, unfilled, stippled;
   /* Nothing is clipped, and the viewport transform is exact. */
   bool unclipped;
   int longest_run, instances;
   struct point shifts[MAX_INSTANCES];

   /* What peer_make_shape() makes of it. */
   struct point vertices[MAX_ELEMENTS];
   int elements[MAX_ELEMENTS];
   struct run runs[MAX_RUNS];
   int vertex_count, element_count, run_count;
};

struct attribute {
   GLenum type;
   int size, offset, stride, buffer;
   bool normalized;
};

enum {
   ATTRIBUTE_POSITION,
   ATTRIBUTE_PAYLOAD,
   ATTRIBUTE_WORD,
   ATTRIBUTE_SHIFT,
   ATTRIBUTES
};

enum {
   BUFFER_VERTICES,
   BUFFER_MORE_VERTICES,
   BUFFER_INSTANCES,
   BUFFER_EDGE_FLAGS,
   BUFFER_INDICES,
   BUFFER_COMMANDS,
   BUFFER_UNIFORMS,
   BUFFER_STAGING,
   BUFFER_PIXELS,
   BUFFER_CAPTURE,
   BUFFER_MORE_CAPTURE,
   BUFFERS
};

struct program {
   /* What its geometry shader takes and gives, if it has one. */
   const char *input_layout, *output_layout;
   GLenum input, output;
   bool reads_primitive_id;
   /* The words of a vertex in each transform feedback buffer. */
   int captured[2];
   GLuint name;
};

/* The block of the vertex shader. */
struct uniforms {
   float to_clip[4];
   struct surface surface;
   float depth_to_clip[2], instance_depth, payload_scale;
};

struct color_format {
   GLenum internal, layout, type;
   int bytes;
   float greatest[4];
   /* Whether llvmpipe adds and subtracts it exactly. */
   bool sums_exactly;
};

struct peer {
   struct exercise *exercise;
   uint64_t *random;

   /* targets[0] is drawn to. */
   struct gl_target targets[2];
   GLuint float_textures[2];
   const struct color_format *color_format;
   GLenum depth_format;
   bool flipped;
   GLuint buffers[BUFFERS];

   /* What stays for a scene, because a change costs both drivers a compile. */
   const struct program *program;
   struct attribute attributes[ATTRIBUTES];
   int divisor, clip_distances;
   bool client_arrays, edge_flags, depth_from_zero;
   float depth_phase;

   /* The primitives that transform feedback is capturing, paused or not. */
   GLenum captured;
   bool capturing, counting_primitives;
};

static inline bool
peer_has_stencil(const struct peer *peer)
{
   return peer->depth_format == GL_DEPTH24_STENCIL8 || peer->depth_format == GL_DEPTH32F_STENCIL8;
}

/* peer_shape.c */
void peer_choose_surface(uint64_t *random, struct shape *shape, float depth_phase, bool may_slope);
void peer_make_shape(struct exercise *exercise, struct shape *shape);

/* peer_state.c */
void peer_change_program(struct peer *peer);
void peer_change_pipeline(struct peer *peer);
void peer_change_scissor(struct peer *peer);
/* Chooses the kind of a draw, and sets the state and uniforms that go with it. */
void peer_prepare_draw(struct peer *peer, struct shape *shape);
struct box peer_random_box(uint64_t *random, struct size within);

/* peer_fetch.c */
void peer_change_layout(struct peer *peer);
float peer_payload_scale(const struct peer *peer);
/* Replaces a buffer's contents in one of many ways, and leaves it bound. */
void peer_upload(struct peer *peer, GLenum target, int buffer, const void *data, size_t size);
void peer_draw(struct peer *peer);

/* peer_pixels.c */
void peer_create_targets(struct peer *peer);
void peer_destroy_targets(struct peer *peer);
void peer_read_back(struct peer *peer);
void peer_swap_targets(struct peer *peer);
void peer_clear(struct peer *peer);
void peer_blit(struct peer *peer);
void peer_copy_pixels(struct peer *peer);
void peer_use_pixel_buffer(struct peer *peer);
void peer_blend_once(struct peer *peer);

#endif
