/* SPDX-License-Identifier: MIT */

/* Shaders that make many lookups for each pixel of the frame. A greater load repeats them. */

#include <math.h>
#include <stdlib.h>

#include "workload.h"

static GLuint picture;

static struct gl_target
filtered_target_create(GLenum format, int width, int height)
{
   const struct gl_target target = gl_target_create(format, width, height, 0);
   glBindTexture(GL_TEXTURE_2D, target.texture);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_LINEAR);
   return target;
}

static void
paint_lights(float u, float v, float color[4])
{
   const float spots = powf(noise(u, v, 0, 24), 8);
   for (int c = 0; c < 3; c++)
      color[c] = 0.5f * noise(u, v + 0.3f * (float)c, 0, 5) + 0.8f * spots;
}

static struct gl_target half_blurred;

/* Each of the nine taps lies between two texels. */
static void
prepare_blur(struct scene *scene)
{
   picture = image_window(scene, scene->width, scene->height, (int)scene->random);
   half_blurred = filtered_target_create(GL_RGBA8, scene->width, scene->height);
   pass_create("uniform vec2 step;"
               "const float weights[5] = float[](0.2, 0.17, 0.12, 0.07, 0.04);"
               "void main() {"
               "   color = weights[0] * texture(image, uv);"
               "   for (int i = 1; i < 5; i++) {"
               "      vec2 offset = step * (2.0 * i - 0.6);"
               "      color += weights[i] * (texture(image, uv + offset) +"
               "                             texture(image, uv - offset));"
               "   }"
               "}");
}

static void
draw_blur(const struct scene *scene, const struct gl_target *frame)
{
   for (int i = 0; i < scene->load; i++) {
      glUniform2f(uniform("step"), 1.0f / (float)scene->width, 0);
      draw_pass(&half_blurred, picture);
      glUniform2f(uniform("step"), 0, 1.0f / (float)scene->height);
      draw_pass(frame, half_blurred.texture);
   }
}

const struct workload blur_workload = {"blur", "a Gaussian blur of the frame, nine taps each way",
                                       prepare_blur, draw_blur};

#define BLOOM_LEVELS 6

static struct gl_target levels[BLOOM_LEVELS];
static GLuint light, shrink, grow, tone_map;

static void
prepare_bloom(struct scene *scene)
{
   picture = texture_paint(GL_RGBA8, 512, paint_lights);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   for (int i = 0; i < BLOOM_LEVELS; i++)
      levels[i] = filtered_target_create(GL_RGBA16F, scene->width >> i, scene->height >> i);

   light = pass_create("void main() { color = texture(image, uv); color *= 3.0 * color * color; }");
   shrink = pass_create("void main() {"
                        "   vec2 d = 1.0 / textureSize(image, 0), e = vec2(d.x, -d.y);"
                        "   color = 0.5 * texture(image, uv) +"
                        "           0.125 * (texture(image, uv + d) + texture(image, uv - d) +"
                        "                    texture(image, uv + e) + texture(image, uv - e));"
                        "}");
   grow = pass_create("void main() {"
                      "   vec2 texel = 1.0 / textureSize(image, 0);"
                      "   color = vec4(0);"
                      "   for (int y = -1; y <= 1; y++) for (int x = -1; x <= 1; x++)"
                      "      color += texture(image, uv + vec2(x, y) * texel) *"
                      "               ((2 - abs(x)) * (2 - abs(y)) / 16.0);"
                      "}");
   tone_map = pass_create("void main() {"
                          "   vec3 sum = texture(image, uv).rgb + 0.15 * texture(other, uv).rgb;"
                          "   color = vec4(sqrt(sum / (sum + 1.0)), 1);"
                          "}");
   glBlendFunc(GL_ONE, GL_ONE);
}

static void
spread_light(void)
{
   glUseProgram(shrink);
   for (int i = 1; i < BLOOM_LEVELS; i++)
      draw_pass(&levels[i], levels[i - 1].texture);

   glUseProgram(grow);
   glEnable(GL_BLEND);
   for (int i = BLOOM_LEVELS - 2; i > 0; i--)
      draw_pass(&levels[i], levels[i + 1].texture);
   glDisable(GL_BLEND);
}

static void
bind_other(GLenum target, GLuint texture)
{
   glActiveTexture(GL_TEXTURE1);
   glBindTexture(target, texture);
   glActiveTexture(GL_TEXTURE0);
}

static void
draw_bloom(const struct scene *scene, const struct gl_target *frame)
{
   for (int i = 0; i < scene->load; i++) {
      glUseProgram(light);
      draw_pass(&levels[0], picture);
      spread_light();
      glUseProgram(tone_map);
      bind_other(GL_TEXTURE_2D, levels[1].texture);
      draw_pass(frame, levels[0].texture);
      bind_other(GL_TEXTURE_2D, 0);
   }
}

const struct workload bloom_workload = {
   "bloom", "a half-float frame halved five times, added up again and tone-mapped", prepare_bloom,
   draw_bloom};

#define VOLUME_SIDE 96

/* A cloud that thins out towards the sides. */
static void
create_volume(void)
{
   uint8_t(*voxels)[VOLUME_SIDE][VOLUME_SIDE] = gl_alloc(VOLUME_SIDE * sizeof(*voxels));
   for (int i = 0; i < VOLUME_SIDE * VOLUME_SIDE * VOLUME_SIDE; i++) {
      const int index[] = {i % VOLUME_SIDE, i / VOLUME_SIDE % VOLUME_SIDE,
                           i / VOLUME_SIDE / VOLUME_SIDE};
      float p[3], inside = 1;
      for (int axis = 0; axis < 3; axis++) {
         p[axis] = (float)index[axis] / (VOLUME_SIDE - 1);
         inside -= 4 * (p[axis] - 0.5f) * (p[axis] - 0.5f);
      }
      voxels[index[2]][index[1]][index[0]] =
         inside > 0 ? lroundf(255 * sqrtf(inside) * noise(p[0], p[1], p[2], 7)) : 0;
   }

   GLuint texture;
   glGenTextures(1, &texture);
   bind_other(GL_TEXTURE_3D, texture);
   glBindTexture(GL_TEXTURE_3D, texture);
   glTexImage3D(GL_TEXTURE_3D, 0, GL_R8, VOLUME_SIDE, VOLUME_SIDE, VOLUME_SIDE, 0, GL_RED,
                GL_UNSIGNED_BYTE, voxels);
   glTexParameteri(GL_TEXTURE_3D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   free(voxels);
}

/* From a density to a premultiplied colour. */
static GLuint
create_transfer_table(void)
{
   uint8_t table[256][4];
   for (int i = 0; i < 256; i++) {
      const float density = (float)i / 255, alpha = 0.6f * powf(fmaxf(density - 0.25f, 0), 1.5f);
      for (int c = 0; c < 4; c++)
         table[i][c] = lroundf(255 * alpha *
                               (c == 3 ? 1 : 0.6f + 0.4f * cosf(7 * density + 2 * (float)c + 1)));
   }
   return gl_texture_create(GL_RGBA8, 256, 1, GL_LINEAR, GL_RGBA, table);
}

/* A ray takes up to 64 steps through the ball, and stops once it is opaque. */
static void
prepare_volume(struct scene *scene)
{
   create_volume();
   picture = create_transfer_table();
   pass_create("uniform sampler3D volume; uniform float yaw, step = 1.0 / 64.0;"
               "void main() {"
               "   mat3 turn = mat3(cos(yaw), 0, sin(yaw), 0, 1, 0, -sin(yaw), 0, cos(yaw));"
               "   vec3 eye = turn * vec3(0, 0, 1.6);"
               "   vec3 way = turn * normalize(vec3((uv - 0.5) * vec2(16, 9), -12));"
               "   float middle = -dot(eye, way);"
               "   float reach = sqrt(max(0.25 - dot(eye, eye) + middle * middle, 0.0));"
               "   vec4 sum = vec4(0);"
               "   for (float t = middle - reach; t < middle + reach && sum.a < 0.99; t += step) {"
               "      float density = texture(volume, eye + t * way + 0.5).r;"
               "      sum += (1.0 - sum.a) * texture(image, vec2(density, 0.5));"
               "   }"
               "   color = vec4(sum.rgb + 0.08 * (1.0 - sum.a), 1);"
               "}");
   glUniform1i(uniform("volume"), 1);
   glUniform1f(uniform("yaw"), random_float(&scene->random, 0.3f, 1.2f));
}

static void
draw_volume(const struct scene *scene, const struct gl_target *frame)
{
   for (int i = 0; i < scene->load; i++)
      draw_pass(frame, picture);
}

const struct workload volume_workload = {"volume",
                                         "rays marched through a 3D texture and a table of colours",
                                         prepare_volume, draw_volume};
