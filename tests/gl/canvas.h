/* SPDX-License-Identifier: MIT */

/* A target whose every pixel a test can set, blend into and read. */
#ifndef CANVAS_H
#define CANVAS_H

#include "harness.h"
#include "model.h"

struct canvas {
   struct gl_target target;
   const struct format *format;
   int width, height, pixels;
   /* What canvas_draw() draws; zero at first. */
   struct rgba *source, *second;
   /* What canvas_store() stores, and canvas_read() last read. */
   struct rgba *stored;
};

/* The ways a source reaches the blend shader. Each has a path of its own in the driver. */
enum feed {
   FEED_UNIFORM, /* a draw for each row, in the colour of its first pixel */
   FEED_BYTES,   /* a 1:1 RGBA8 texture */
   FEED_FLOATS,  /* computed from a float texture */
   FEED_COUNT,
};

/* Leaves it bound, with sRGB encoding on, no clamping by OpenGL and a projection in pixels. */
struct canvas canvas_create(GLenum format, int width, int height, int samples);
void canvas_destroy(struct canvas *canvas);

/* Sets up like canvas_create() for whatever framebuffer is bound. */
void use_pixel_coordinates(int width, int height);

void canvas_store(const struct canvas *canvas);
/* Stores one colour and makes another the source. */
void canvas_fill(struct canvas *canvas, struct rgba stored, struct rgba source);
const struct rgba *canvas_read(struct canvas *canvas);
const struct rgba *canvas_read_sample(struct canvas *canvas, int sample);

/* First changes `source` and `second` to what the feed can carry. */
void canvas_draw(struct canvas *canvas, const struct blend *blend, enum feed feed);
/* Draws, and holds every pixel to the model. */
void canvas_check_blend(struct canvas *canvas, const struct blend *blend, enum feed feed);

/* `slack` is added to the format's tolerance. */
bool expect_pixel(const struct canvas *canvas, int index, struct rgba real, double slack);
/* Reads the canvas, and expects the same in every pixel. */
void expect_canvas(struct canvas *canvas, struct rgba real);

/* Uses a program whose fragment shader is `body`, with the inputs `uv` and `gl_Color`. */
GLuint use_fragment_shader(const char *body);
/* Draws with the current program, or with none. */
void draw_rectangle(struct rgba color, double left, double bottom, double right, double top);

#endif
