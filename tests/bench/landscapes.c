/* SPDX-License-Identifier: MIT */

/* What games draw: textured ground under perspective, and things that stand on it. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "workload.h"

#define FIELD 80.0f

static struct mesh ground, thing;
static GLuint ground_program, thing_program;
static struct camera eye;
static int count;

static float
height_at(float u, float v)
{
   return 2.5f * (noise(u, v, 0, 8) - noise(0.5f, 0.5f, 0, 8));
}

static void
hills(float u, float v, float place[3])
{
   place[0] = FIELD * (u - 0.5f);
   place[1] = height_at(u, v);
   place[2] = FIELD * (0.5f - v);
}

/* The ground passes under the camera, and is cut by its near plane. */
static void
prepare_ground(struct scene *scene, int cells, const char *fragment)
{
   const float yaw = random_float(&scene->random, 0.2f, 1.2f);
   eye =
      (struct camera){yaw, 0.4f, 10, 1.9f, (float)scene->width / (float)scene->height, 0.2f, 100};
   ground = mesh_create(cells, cells, hills);
   ground_program = program_create(MESH_INPUTS "out vec3 place, facing; out vec2 st;"
                                               "void main() {"
                                               "   place = position; facing = normal; st = uv;"
                                               "   gl_Position = camera * vec4(position, 1);"
                                               "}",
                                   fragment);
   camera_set("camera", eye);
   memcpy(scene->background, (const float[]){0.55f, 0.7f, 0.9f, 1}, sizeof(scene->background));
   glEnable(GL_DEPTH_TEST);
}

/* Each instance of `thing` gets a `spot`: a place on the ground, and an angle. */
#define SPOT_INPUT "layout(location = 3) in vec4 spot;"

static int
compare_nearness(const void *a, const void *b)
{
   const float *first = a, *second = b;
   const float lead =
      (first[0] - second[0]) * sinf(eye.yaw) + (first[2] - second[2]) * cosf(eye.yaw);
   return (lead > 0) - (lead < 0);
}

/* The furthest comes first. */
static void
scatter_things(struct scene *scene, int things, float spread)
{
   count = things * scene->load;
   float(*spots)[4] = gl_alloc(count * sizeof(*spots));
   for (int i = 0; i < count; i++) {
      const float u = 0.5f + random_float(&scene->random, -spread, spread);
      const float v = 0.5f + random_float(&scene->random, -spread, spread);
      hills(u, v, spots[i]);
      spots[i][3] = random_float(&scene->random, 0, 6);
   }
   qsort(spots, count, sizeof(*spots), compare_nearness);
   glBindVertexArray(thing.array);
   gl_buffer_create(GL_ARRAY_BUFFER, spots, count * sizeof(*spots));
   glVertexAttribPointer(3, 4, GL_FLOAT, GL_FALSE, 0, NULL);
   glVertexAttribDivisor(3, 1);
   glEnableVertexAttribArray(3);
   free(spots);
}

static void
add_texture(int unit, const char *name, GLenum format, int side,
            void (*paint)(float u, float v, float color[4]))
{
   glActiveTexture(GL_TEXTURE0 + unit);
   texture_paint(format, side, paint);
   glUniform1i(uniform(name), unit);
}

static void
paint_grass(float u, float v, float color[4])
{
   const float shade = 0.5f * noise(u, v, 0, 6) + 0.2f * noise(u, v, 0, 40);
   color[0] = 0.15f + 0.35f * shade;
   color[1] = 0.3f + 0.45f * shade;
   color[2] = 0.1f + 0.15f * shade;
}

static void
paint_bush(float u, float v, float color[4])
{
   paint_grass(v, u, color);
   color[0] += 0.25f * v;
   color[1] *= 0.6f + 0.6f * v;
   color[3] = 3.2f - 8 * hypotf(u - 0.5f, v - 0.5f) + 2 * (noise(u, v, 0, 12) - 0.7f);
}

static void
card(float u, float v, float place[3])
{
   place[0] = 1.6f * (u - 0.5f);
   place[1] = 1.6f * v - 0.2f;
   place[2] = 0;
}

static void
prepare_foliage(struct scene *scene)
{
   prepare_ground(scene, 48,
                  "in vec2 st; uniform sampler2D grass;"
                  "void main() { color = texture(grass, 12.0 * st); }");
   add_texture(0, "grass", GL_RGBA8, 512, paint_grass);

   thing = mesh_create(1, 1, card);
   scatter_things(scene, 3000, 0.45f);
   thing_program = program_create(
      MESH_INPUTS SPOT_INPUT "out vec2 st;"
                             "void main() {"
                             "   vec3 turned = position.xyx * vec3(cos(spot.w), 1, sin(spot.w));"
                             "   st = uv;"
                             "   gl_Position = camera * vec4(spot.xyz + turned, 1);"
                             "}",
      "in vec2 st; uniform sampler2D bush;"
      "void main() {"
      "   color = texture(bush, st);"
      "   if (color.a < 0.02) discard;"
      "}");
   glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
   camera_set("camera", eye);
   add_texture(1, "bush", GL_RGBA8, 256, paint_bush);
}

static void
draw_ground(const struct scene *scene, const struct gl_target *frame)
{
   glUseProgram(ground_program);
   mesh_draw(&ground, 1);
}

static void
draw_foliage(const struct scene *scene, const struct gl_target *frame)
{
   draw_ground(scene, frame);
   glUseProgram(thing_program);
   glDepthMask(GL_FALSE);
   glEnable(GL_BLEND);
   mesh_draw(&thing, count);
   glDisable(GL_BLEND);
   glDepthMask(GL_TRUE);
}

const struct workload foliage_workload = {
   "foliage", "3,000 bushes with soft edges on hills, all with trilinear mipmaps", prepare_foliage,
   draw_foliage};

/* Its alpha says where it shows through the grass. */
static void
paint_rock(float u, float v, float color[4])
{
   const float shade = 0.3f + 0.3f * noise(u, v, 0, 10) + 0.12f * noise(u, v, 0, 48);
   for (int c = 0; c < 3; c++)
      color[c] = shade * (1.1f - 0.1f * (float)c);
   color[3] = 4 * noise(v, u, 0, 5) - 1.6f;
}

static void
paint_slopes(float u, float v, float color[4])
{
   color[0] = noise(u, v, 0, 14);
   color[1] = noise(v, u, 0, 14);
}

static void
prepare_compressed(struct scene *scene)
{
   prepare_ground(scene, (int)(96 * sqrtf((float)scene->load)),
                  "in vec3 facing; in vec2 st; uniform sampler2D grass, rock, slopes;"
                  "void main() {"
                  "   vec4 stone = texture(rock, 5.0 * st);"
                  "   vec3 paint = mix(texture(grass, 12.0 * st).rgb, stone.rgb, stone.a);"
                  "   vec2 slope = texture(slopes, 7.0 * st).rg - 0.5;"
                  "   vec3 n = normalize(facing + 0.6 * vec3(slope.x, 0, slope.y));"
                  "   color = vec4(paint * (0.3 + max(dot(n, vec3(0.48, 0.8, 0.36)), 0.0)), 1);"
                  "}");
   add_texture(0, "grass", GL_COMPRESSED_RGB_S3TC_DXT1_EXT, 512, paint_grass);
   add_texture(1, "rock", GL_COMPRESSED_RGBA_S3TC_DXT5_EXT, 512, paint_rock);
   add_texture(2, "slopes", GL_COMPRESSED_RG_RGTC2, 256, paint_slopes);
}

const struct workload compressed_workload = {
   "compressed", "hills with two S3TC textures and an RGTC normal map, all mipmapped",
   prepare_compressed, draw_ground};

static void
ring(float u, float v, float place[3])
{
   const float round = 2 * (float)M_PI * u, through = 2 * (float)M_PI * v;
   const float radius = 0.6f + 0.2f * cosf(through);
   place[0] = radius * cosf(round);
   place[1] = radius * sinf(round) + 0.9f;
   place[2] = 0.2f * sinf(through);
}

static const char ring_vertices[] = MESH_INPUTS SPOT_INPUT
   "out vec3 place, facing;"
   "void main() {"
   "   mat3 turn = mat3(cos(spot.w), 0, sin(spot.w), 0, 1, 0, -sin(spot.w), 0, cos(spot.w));"
   "   place = spot.xyz + turn * position;"
   "   facing = turn * normal;"
   "   gl_Position = camera * vec4(place, 1);"
   "}";

static const char shadowed[] =
   "in vec3 place, facing; uniform sampler2DShadow depths; uniform mat4 sun; uniform vec3 paint;"
   "void main() {"
   "   vec3 n = normalize(facing);"
   "   vec4 seen = sun * vec4(place + 0.08 * n, 1);"
   "   vec3 at = seen.xyz / seen.w * 0.5 + 0.5, texel = vec3(1.0 / textureSize(depths, 0), 0);"
   "   float lit = 0.0;"
   "   for (int y = -1; y <= 1; y++) for (int x = -1; x <= 1; x++)"
   "      lit += texture(depths, at + vec3(x, y, 0) * texel) / 9.0;"
   "   color = vec4(paint * (0.35 + 0.65 * lit * max(dot(n, vec3(-0.55, 0.72, 0.43)), 0.0)), 1);"
   "}";

static struct gl_target shadow_map;
static GLuint caster_program;

static void
create_shadow_map(int side)
{
   shadow_map = (struct gl_target){.width = side, .height = side};
   shadow_map.texture =
      gl_texture_create(GL_DEPTH_COMPONENT24, side, side, GL_LINEAR, GL_NONE, NULL);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
   glGenFramebuffers(1, &shadow_map.framebuffer);
   gl_target_bind(&shadow_map);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, shadow_map.texture, 0);
   glDrawBuffer(GL_NONE);
   glReadBuffer(GL_NONE);
}

static void
prepare_shadows(struct scene *scene)
{
   const struct camera sun = {-0.9f, 0.8f, 120, 5, 1, 70, 170};
   prepare_ground(scene, 48, shadowed);
   camera_set("sun", sun);
   glUniform3f(uniform("paint"), 0.75f, 0.7f, 0.55f);

   thing = mesh_create(24, 10, ring);
   scatter_things(scene, 200, 0.19f);
   thing_program = program_create(ring_vertices, shadowed);
   camera_set("camera", eye);
   camera_set("sun", sun);
   glUniform3f(uniform("paint"), 0.85f, 0.35f, 0.25f);

   caster_program = program_create(ring_vertices, "void main() {}");
   camera_set("camera", sun);
   create_shadow_map((int)(2048 * scene->zoom));
}

static void
draw_shadows(const struct scene *scene, const struct gl_target *frame)
{
   gl_target_bind(&shadow_map);
   glClear(GL_DEPTH_BUFFER_BIT);
   glUseProgram(caster_program);
   mesh_draw(&thing, count);
   gl_target_bind(frame);
   glUseProgram(thing_program);
   mesh_draw(&thing, count);
   draw_ground(scene, frame);
}

const struct workload shadows_workload = {
   "shadows", "200 rings drawn into a shadow map, then lit through nine comparisons",
   prepare_shadows, draw_shadows};
