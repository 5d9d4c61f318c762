/* SPDX-License-Identifier: MIT */

#include "scene.h"

#include <stdlib.h>
#include <string.h>

/* Doubles the array whenever `count` reaches a power of two. */
static void *
make_room(void *array, int count, size_t size)
{
   if (count & (count - 1))
      return array;
   void *larger = realloc(array, (count ? count * 2 : 1) * size);
   if (!larger)
      gl_die("out of memory");
   return larger;
}

void
scene_add_layer(struct scene *scene, struct brush brush)
{
   scene->layers = make_room(scene->layers, scene->layer_count, sizeof(struct layer));
   scene->layers[scene->layer_count++] = (struct layer){brush, .first = scene->vertex_count};
}

void
scene_add(struct scene *scene, const struct vertex *vertices, int corners)
{
   struct layer *layer = &scene->layers[scene->layer_count - 1];
   layer->corners = corners;
   layer->count += corners;
   for (int i = 0; i < corners; i++) {
      scene->vertices = make_room(scene->vertices, scene->vertex_count, sizeof(struct vertex));
      scene->vertices[scene->vertex_count++] = vertices[i];
   }
}

void
scene_add_box(struct scene *scene, struct box box, struct box uv, const uint8_t color[4])
{
   struct vertex quad[4];
   for (int i = 0; i < 4; i++) {
      quad[i] = (struct vertex){
         .position = {box.x + (i & 1) * box.width, box.y + (i >> 1) * box.height},
         .uv = {uv.x + (i & 1) * uv.width, uv.y + (i >> 1) * uv.height},
      };
      if (color)
         memcpy(quad[i].color, color, 4);
   }
   scene_add(scene, quad, 4);
}
