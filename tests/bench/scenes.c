/* SPDX-License-Identifier: MIT */

/* The frames that the benchmark draws. Lengths are those of a 1920x1080 frame. */

#include <math.h>
#include <string.h>

#include "scene.h"

#define FACTORS(source, destination)                                                               \
   GL_FUNC_ADD,                                                                                    \
   {                                                                                               \
      source, destination, GL_ONE, destination                                                     \
   }
#define OPAQUE 0, {0}
#define OVER FACTORS(GL_ONE, GL_ONE_MINUS_SRC_ALPHA)
#define STRAIGHT_OVER FACTORS(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
#define ADD FACTORS(GL_ONE, GL_ONE)

static int
pixels(const struct scene *scene, float length)
{
   return (int)fmaxf(roundf(length * scene->zoom), 1);
}

static struct box
whole_frame(const struct scene *scene)
{
   return (struct box){0, 0, scene->width, scene->height};
}

/* On whole pixels, inside the frame. */
static struct box
place(struct scene *scene, int width, int height)
{
   struct box box = {.width = width, .height = height};
   box.x = random_int(&scene->random, 0, scene->width - width);
   box.y = random_int(&scene->random, 0, scene->height - height);
   return box;
}

static struct box
place_some_size(struct scene *scene, int least, int most)
{
   int width = pixels(scene, random_int(&scene->random, least, most));
   int height = pixels(scene, random_int(&scene->random, least, most) * 0.7f);
   return place(scene, width, height);
}

static void
random_color(struct scene *scene, int least, int most, int alpha, uint8_t color[4])
{
   for (int c = 0; c < 3; c++)
      color[c] = random_int(&scene->random, least, most);
   color[3] = alpha;
}

static void
add_layer_of_box(struct scene *scene, struct brush brush, struct box box)
{
   scene_add_layer(scene, brush);
   scene_add_box(scene, box, WHOLE_TEXTURE, NULL);
}

static void
add_wallpaper(struct scene *scene)
{
   GLuint photo = image_photo(scene, scene->width, scene->height, 0, 1);
   add_layer_of_box(scene, (struct brush){MATERIAL_IMAGE, OPAQUE, {photo}}, whole_frame(scene));
}

/* The eight outer parts of a nine-slice image. */
static void
add_shadow(struct scene *scene, struct box window, GLuint glow)
{
   const float reach = pixels(scene, 32), uv[4] = {0, 0.5f, 0.5f, 1};
   const float right = window.x + window.width, bottom = window.y + window.height;
   const float x[4] = {window.x - reach, window.x, right, right + reach};
   const float y[4] = {window.y - reach, window.y, bottom, bottom + reach};

   scene_add_layer(scene, (struct brush){MATERIAL_IMAGE, OVER, {glow}});
   for (int part = 0; part < 9; part++) {
      int i = part % 3, j = part / 3;
      if (part != 4) {
         scene_add_box(scene, (struct box){x[i], y[j], x[i + 1] - x[i], y[j + 1] - y[j]},
                       (struct box){uv[i], uv[j], uv[i + 1] - uv[i], uv[j + 1] - uv[j]}, NULL);
      }
   }
}

static void
build_desktop(struct scene *scene)
{
   GLuint glow = image_glow(scene, pixels(scene, 32) * 2, true);
   add_wallpaper(scene);
   for (int i = 0; i < 9; i++) {
      struct box box = place_some_size(scene, 600, 1150);
      GLuint window = image_window(scene, box.width, box.height, i);
      for (int copy = 0; copy < scene->load; copy++) {
         box = place(scene, box.width, box.height);
         add_shadow(scene, box, glow);
         add_layer_of_box(scene, (struct brush){MATERIAL_IMAGE, OVER, {window}}, box);
      }
   }
   add_layer_of_box(scene, (struct brush){MATERIAL_SOLID, OVER, {0}, {0.05f, 0.05f, 0.1f, 0.8f}},
                    (struct box){0, 0, scene->width, pixels(scene, 40)});
}

static void
build_fades(struct scene *scene)
{
   add_wallpaper(scene);
   for (int i = 1; i <= 3; i++) {
      float opacity = 0.75f - 0.15f * i;
      GLuint photo = image_photo(scene, scene->width, scene->height, i, 1);
      struct brush brush = {MATERIAL_FADED, OVER, {photo}, {opacity, opacity, opacity, opacity}};
      for (int copy = 0; copy < scene->load; copy++)
         add_layer_of_box(scene, brush, whole_frame(scene));
   }
   add_layer_of_box(scene, (struct brush){MATERIAL_SOLID, OVER, {0}, {0, 0, 0, 0.2f}},
                    whole_frame(scene));
}

static struct brush
random_solid(struct scene *scene)
{
   struct brush brush = {MATERIAL_SOLID, STRAIGHT_OVER};
   for (int c = 0; c < 4; c++)
      brush.color[c] = random_int(&scene->random, 20, c < 3 ? 255 : 200) / 255.0f;
   return brush;
}

static void
build_panels(struct scene *scene)
{
   for (int i = 0; i < 400 * scene->load; i++) {
      struct brush brush = random_solid(scene);
      add_layer_of_box(scene, brush, place_some_size(scene, 30, 640));
   }
}

static void
build_video(struct scene *scene)
{
   int width = pixels(scene, 640), height = pixels(scene, 360);
   const struct brush video = {
      MATERIAL_VIDEO,
      OPAQUE,
      {image_plane(width * 2, height * 2, 1), image_plane(width, height, 2),
       image_plane(width, height, 3)},
   };
   const struct brush captions = {
      MATERIAL_IMAGE, OVER, {image_photo(scene, width * 2, height * 2, 4, 0.3f)}};
   const struct brush inset = {MATERIAL_IMAGE, OVER, {image_photo(scene, width, height, 5, 0.9f)}};

   add_layer_of_box(scene, video, whole_frame(scene));
   for (int copy = 0; copy < scene->load; copy++) {
      add_layer_of_box(scene, captions, whole_frame(scene));
      add_layer_of_box(scene, inset, place(scene, pixels(scene, 500), pixels(scene, 281)));
   }
}

static void
add_sprite(struct scene *scene, float radius, float angle, const uint8_t color[4])
{
   float x = random_float(&scene->random, 0, scene->width);
   float y = random_float(&scene->random, 0, scene->height);
   float along = radius * scene->zoom * cosf(angle), across = radius * scene->zoom * sinf(angle);
   struct vertex quad[4];

   for (int i = 0; i < 4; i++) {
      float u = i & 1 ? 1 : -1, v = i & 2 ? 1 : -1;
      quad[i] = (struct vertex){
         {x + u * along - v * across, y + u * across + v * along},
         {i & 1, i >> 1},
      };
      memcpy(quad[i].color, color, 4);
   }
   scene_add(scene, quad, 4);
}

static void
build_particles(struct scene *scene)
{
   scene_add_layer(scene, (struct brush){MATERIAL_SPRITE, ADD, {image_glow(scene, 64, false)}});
   for (int i = 0; i < 8000 * scene->load; i++) {
      uint8_t color[4];
      random_color(scene, 10, 140, 255, color);
      float radius = random_float(&scene->random, 4, 28);
      add_sprite(scene, radius, i % 2 ? random_float(&scene->random, 0, 6.28f) : 0, color);
   }
}

static void
build_text(struct scene *scene)
{
   int width = pixels(scene, 9), height = pixels(scene, 14), leading = pixels(scene, 16);
   uint8_t color[4] = {220, 220, 220, 255};

   scene_add_layer(scene, (struct brush){MATERIAL_GLYPH, OVER, {image_atlas(width, height)}});
   for (int copy = 0; copy < scene->load; copy++) {
      for (int y = 0; y + height <= scene->height; y += leading) {
         for (int x = 0; x + width <= scene->width; x += width) {
            struct box glyph = {random_int(&scene->random, 0, 25) / 26.0f, 0, 1 / 26.0f, 1};
            if (random_one_in(&scene->random, 7))
               random_color(scene, 120, 255, 255, color);
            else
               scene_add_box(scene, (struct box){x, y, width, height}, glyph, color);
         }
      }
   }
}

/* A fan with a wavy outline. A fringe fades the outline over one pixel, as vector toolkits do. */
static void
add_blob(struct scene *scene, bool fringe)
{
   enum {
      SIDES = 24
   };
   struct vertex centre = {0}, inner[SIDES + 1], outer[SIDES + 1];
   float radius = random_float(&scene->random, 15, 140) * scene->zoom;
   int lobes = random_int(&scene->random, 0, 4);

   centre.position[0] = random_float(&scene->random, 0, scene->width);
   centre.position[1] = random_float(&scene->random, 0, scene->height);
   random_color(scene, 20, 255, random_int(&scene->random, 60, 200), centre.color);
   for (int i = 0; i <= SIDES; i++) {
      float angle = i % SIDES * 2 * (float)M_PI / SIDES, direction[2] = {cosf(angle), sinf(angle)};
      inner[i] = outer[i] = centre;
      outer[i].color[3] = 0;
      for (int a = 0; a < 2; a++) {
         inner[i].position[a] += direction[a] * radius * (1 + 0.15f * sinf(angle * lobes));
         outer[i].position[a] = inner[i].position[a] + direction[a];
      }
   }
   for (int i = 0; i < SIDES; i++)
      scene_add(scene, (struct vertex[]){centre, inner[i], inner[i + 1]}, 3);
   for (int i = 0; i < SIDES && fringe; i++) {
      scene_add(scene, (struct vertex[]){inner[i], outer[i], inner[i + 1]}, 3);
      scene_add(scene, (struct vertex[]){inner[i + 1], outer[i], outer[i + 1]}, 3);
   }
}

static void
build_shapes(struct scene *scene)
{
   scene_add_layer(scene, (struct brush){MATERIAL_SHADED, STRAIGHT_OVER});
   for (int i = 0; i < 400 * scene->load; i++)
      add_blob(scene, !scene->samples);
}

static void
build_multisample(struct scene *scene)
{
   scene->samples = 4;
   build_shapes(scene);
}

static void
build_srgb(struct scene *scene)
{
   scene->format = GL_SRGB8_ALPHA8;
   build_desktop(scene);
}

static void
build_hdr(struct scene *scene)
{
   scene->format = GL_RGBA16F;
   scene_add_layer(scene, (struct brush){MATERIAL_SPRITE, ADD, {image_glow(scene, 128, false)}});
   for (int i = 0; i < 100 * scene->load; i++) {
      uint8_t color[4];
      random_color(scene, 30, 255, 255, color);
      add_sprite(scene, random_float(&scene->random, 60, 260), 0, color);
   }
}

static void
build_advanced(struct scene *scene)
{
   static const GLenum equations[] = {
      GL_MULTIPLY_KHR, GL_SCREEN_KHR, GL_OVERLAY_KHR, GL_SOFTLIGHT_KHR, GL_HSL_COLOR_KHR,
   };
   int width = pixels(scene, 1400), height = pixels(scene, 800);

   add_wallpaper(scene);
   for (int i = 0; i < (int)ARRAY_SIZE(equations); i++) {
      struct brush brush = {MATERIAL_IMAGE,
                            equations[i],
                            {GL_ONE, GL_ONE, GL_ONE, GL_ONE},
                            {image_photo(scene, width, height, i + 1, 0.8f)}};
      for (int copy = 0; copy < scene->load; copy++)
         add_layer_of_box(scene, brush, place(scene, width, height));
   }
}

static void
build_hidden(struct scene *scene)
{
   build_desktop(scene);
   add_wallpaper(scene);
   for (int i = 0; i < 8 * scene->load; i++)
      add_layer_of_box(scene, (struct brush){MATERIAL_SOLID, OVER}, whole_frame(scene));
}

static void
build_new_states(struct scene *scene)
{
   scene->new_states = true;
   for (int i = 0; i < 12 * scene->load; i++) {
      struct brush brush = random_solid(scene);
      add_layer_of_box(scene, brush, place_some_size(scene, 100, 200));
   }
}

const struct scene_kind scene_kinds[] = {
   {"desktop", "nine translucent windows with shadows over a wallpaper", build_desktop},
   {"fades", "three full-frame images at partial opacity, then a dimming layer", build_fades},
   {"panels", "400 translucent rectangles, a draw call each", build_panels},
   {"video", "720p YCbCr and two overlays, all scaled", build_video},
   {"particles", "8,000 additive sprites, half of them rotated", build_particles},
   {"text", "a screen of 12,000 coloured glyphs", build_text},
   {"shapes", "400 translucent outlines with antialiasing fringes", build_shapes},
   {"srgb", "the desktop with sRGB textures and an sRGB target", build_srgb},
   {"hdr", "100 lights added in half floats, then tone-mapped", build_hdr},
   {"advanced", "layers in multiply, screen, overlay, soft light and colour", build_advanced},
   {"multisample", "400 translucent outlines at 4 samples, then resolved", build_multisample},
   {"hidden", "the desktop under an opaque layer and eight transparent ones", build_hidden},
   {"new-states", "twelve rectangles in blend states never seen before", build_new_states},
};

const size_t scene_kind_count = ARRAY_SIZE(scene_kinds);
