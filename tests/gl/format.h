/* SPDX-License-Identifier: MIT */

/* Colour formats as an OpenGL program sees them, and how close to a real value each must come. */
#ifndef FORMAT_H
#define FORMAT_H

#include "glutil/glutil.h"

struct rgba {
   double v[4];
};

#define RGBA(r, g, b, a) ((struct rgba){{r, g, b, a}})
#define BYTES(r, g, b, a) RGBA((r) / 255.0, (g) / 255.0, (b) / 255.0, (a) / 255.0)

enum number {
   UNORM,
   SNORM,
   SRGB,
   FLOAT,
};

struct format {
   const char *name;
   GLenum internal;
   enum number number;
   /* Luminance and intensity count as red. */
   int bits[4];
};

/* Every format that blends. */
extern const struct format formats[];
extern const size_t format_count;

const struct format *format_find(GLenum internal);
bool format_is_unorm8(const struct format *format);

/* The code of 1.0 in a normalised channel. */
double format_scale(const struct format *format, int channel);

/* "Stored" values are those that glReadPixels gives: for sRGB, still encoded. */
struct rgba format_decode(const struct format *format, struct rgba stored);
/* Clamps and encodes, but does not round. */
struct rgba format_encode(const struct format *format, struct rgba linear);

/* How far a stored value may lie from the real one, by docs/arithmetic.md. */
double format_tolerance(const struct format *format, int channel, double real);

#endif
