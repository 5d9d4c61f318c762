/* SPDX-License-Identifier: MIT */

/* A trial: one texture, one sampler state and one GLSL function, with many lookups through them. */
#ifndef SAMPLER_H
#define SAMPLER_H

#include "gl/harness.h"
#include "glutil/random.h"

enum number {
   UNORM,
   SNORM,
   SRGB,
   FLOAT,
   SHARED_EXPONENT,
   UINT,
   SINT,
};

struct texel_format {
   const char *name;
   GLenum internal;
   enum number number;
   int bits[4];      /* of each channel as it is sampled, or 0 */
   unsigned as_red;  /* a mask of the channels that repeat red */
   GLenum aspect;    /* GL_DEPTH_COMPONENT, GL_STENCIL_INDEX, or 0 for colour */
   bool has_both;    /* depth and stencil */
   int block_bytes;  /* of 4x4 compressed texels, or 0 */
   bool fits_buffer; /* such a format can be drawn to as well, but for one of three channels */
};

extern const struct texel_format texel_formats[];
extern const int texel_format_count;

static inline bool
is_integer(const struct texel_format *format)
{
   return format->number == UINT || format->number == SINT;
}

/* "u", "i" or "". */
const char *glsl_prefix(const struct texel_format *format);

/* How far a channel of a filtered colour may lie from the real one. No texel of that channel is
 * further from 0 than `magnitude`. */
double filter_tolerance(const struct texel_format *format, int channel, const double color[4],
                        double magnitude);

struct target {
   const char *name; /* as in GLSL, after "sampler" */
   GLenum gl;
   int axes; /* along which it is filtered */
   bool is_array, is_cube, is_multisampled;
};

static inline bool
has_levels(const struct target *target)
{
   return target->gl != GL_TEXTURE_RECTANGLE && target->gl != GL_TEXTURE_BUFFER &&
          !target->is_multisampled;
}

/* The components of a coordinate that come before the layer. */
static inline int
place_components(const struct target *target)
{
   return target->is_cube ? 3 : target->axes;
}

enum function {
   IMPLICIT,
   BIASED,
   WITH_LOD,
   WITH_GRADIENTS,
   GATHER,
   FETCH,
   FUNCTION_COUNT,
};

/* Where a shader gets its coordinates. */
enum source {
   LIST_IN_FRAGMENTS,
   LIST_IN_VERTICES,
   VARYING, /* of a large rectangle: the first lookup is its first pixel's, and has its slopes */
   SOURCE_COUNT,
};

#define TRIAL_SAMPLES 4

struct trial {
   const struct target *target;
   const struct texel_format *format;
   int size[3], layers; /* of level 0; an array of cubes has six slices in a layer */
   int levels, base_level, max_level;

   GLenum wraps[3], min_filter, mag_filter, swizzle[4];
   GLenum compare; /* or GL_NONE */
   float min_lod, max_lod, lod_bias;
   bool seamless;

   enum function function;
   enum source source;
   bool has_offset;
   int offset[3];
};

static inline int
level_size(const struct trial *trial, int level, int axis)
{
   return trial->size[axis] >> level ? trial->size[axis] >> level : 1;
}

/* The faces, layers and samples of a level. */
static inline int
slice_count(const struct trial *trial)
{
   return trial->layers * (trial->target->is_cube           ? 6
                           : trial->target->is_multisampled ? TRIAL_SAMPLES
                                                            : 1);
}

#define MAX_LEVELS 8

/* With its texels as a shader would get them before the swizzle. */
struct texture {
   GLuint name, buffer;
   double (*levels[MAX_LEVELS])[4];
   double border[4];
};

/* Leaves it bound, with random texels and the trial's state. */
struct texture texture_create(const struct trial *trial, uint64_t *random);
void texture_destroy(struct texture *texture);

/* As the shaders' uniform block has it. For a fetch, `lod` is the level or the sample. */
struct lookup {
   float coordinate[4], dx[4], dy[4];
   float lod, reference, unused[2];
};

#define LIST_SIDE 16
#define LIST_LENGTH (LIST_SIDE * LIST_SIDE)

/* Powers of two, so that interpolation is exact. */
#define VARYING_WIDTH 128
#define VARYING_HEIGHT 64

void lookups_make(const struct trial *trial, uint64_t *random, struct lookup list[LIST_LENGTH]);
struct lookup lookup_at(const struct trial *trial, const struct lookup *list, int x, int y);

/* The GLSL expression of a lookup. It lasts until the next call. */
const char *lookup_text(const struct trial *trial);

struct picture {
   int width, height;
   double (*pixels)[4];
};

struct picture draw_lookups(const struct trial *trial, const struct lookup list[LIST_LENGTH]);

/* Fills the bound framebuffer from a list of as many colours, each of four words. */
void draw_colors(const struct texel_format *format, int width, int height, const void *colors);

struct bounds {
   double low[4], high[4];
};

/* All that the lookup of a pixel may give. */
struct bounds model_bounds(const struct trial *trial, const struct texture *texture,
                           const struct lookup *list, int x, int y);

#endif
