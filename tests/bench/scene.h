/* SPDX-License-Identifier: MIT */

/* A frame as a list of layers, apart from how OpenGL is asked to draw it. */
#ifndef SCENE_H
#define SCENE_H

#include "glutil/glutil.h"
#include "glutil/random.h"

enum material {
   MATERIAL_SOLID,    /* the brush's colour */
   MATERIAL_SHADED,   /* the vertices' colour */
   MATERIAL_IMAGE,    /* a texture */
   MATERIAL_FADED,    /* a texture times the brush's colour */
   MATERIAL_SPRITE,   /* a texture times the vertices' colour */
   MATERIAL_GLYPH,    /* the vertices' colour through a one-channel mask */
   MATERIAL_VIDEO,    /* three planes of YCbCr */
   MATERIAL_TONE_MAP, /* a float texture brought into range */
   MATERIAL_COUNT,
};

struct brush {
   enum material material;
   GLenum equation; /* 0 turns blending off */
   GLenum factors[4];
   GLuint textures[3];
   float color[4];
};

/* Positions are in pixels. */
struct vertex {
   float position[2], uv[2];
   uint8_t color[4];
};

/* One draw call of quads, each in strip order, or of triangles. */
struct layer {
   struct brush brush;
   int corners, first, count;
};

struct scene {
   /* Given to the scene. */
   int width, height;
   float zoom; /* pixels for each pixel of the 1080p design */
   int load;   /* multiplies the number of primitives */
   bool toolkit;
   uint64_t random;

   /* Made by it. A float or multisampled target is brought to 8 bits as part of the frame. */
   GLenum format;
   int samples;
   float background[4];
   bool new_states; /* each layer of each frame takes a blend state not seen before */
   struct layer *layers;
   struct vertex *vertices;
   int layer_count, vertex_count;
};

struct scene_kind {
   const char *name, *summary;
   void (*build)(struct scene *scene);
};

extern const struct scene_kind scene_kinds[];
extern const size_t scene_kind_count;

struct box {
   float x, y, width, height;
};

void scene_add_layer(struct scene *scene, struct brush brush);
/* Adds a triangle or a quad to the latest layer. */
void scene_add(struct scene *scene, const struct vertex *vertices, int corners);
void scene_add_box(struct scene *scene, struct box box, struct box uv, const uint8_t color[4]);

#define WHOLE_TEXTURE ((struct box){0, 0, 1, 1})

/* Textures with premultiplied alpha, stored in the channel order of the scene's spelling. */
GLuint image_photo(const struct scene *scene, int width, int height, int seed, float alpha);
GLuint image_window(const struct scene *scene, int width, int height, int seed);
GLuint image_glow(const struct scene *scene, int side, bool black);
/* One channel each. The atlas has the 26 capitals in a row. */
GLuint image_plane(int width, int height, int seed);
GLuint image_atlas(int glyph_width, int glyph_height);

struct painter;
struct painter *painter_create(struct scene *scene);
/* Returns when the frame is complete. */
void painter_draw(struct painter *painter);
/* RGBA, with the top row first. The caller frees it. */
uint8_t *painter_read(const struct painter *painter);

#endif
