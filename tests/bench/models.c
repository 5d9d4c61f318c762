/* SPDX-License-Identifier: MIT */

/* What CAD viewers, scientific plots and simulators draw: lit meshes of tiny triangles. */

#include <math.h>

#include "workload.h"

#define TURN (2 * (float)M_PI)

/* A ribbed tube that winds twice round a ring and three times through it. u goes round the tube. */
static void
knot(float u, float v, float place[3])
{
   const float round = 2 * TURN * v, through = 3 * TURN * v;
   const float thickness = 0.34f + 0.02f * sinf(40 * TURN * v) * sinf(5 * TURN * u);
   const float radius = 1.5f + 0.6f * cosf(through) + thickness * cosf(TURN * u);
   place[0] = radius * cosf(round);
   place[1] = 0.6f * sinf(through) + thickness * sinf(TURN * u);
   place[2] = radius * sinf(round);
}

static struct mesh model;

/* Each instance is a little smaller and turned further. */
static void
prepare_knot(int triangles, float alpha)
{
   const int round_tube = (int)sqrtf((float)triangles / 16) + 3;
   model = mesh_create(round_tube, triangles / 2 / round_tube + 1, knot);
   program_create(MESH_INPUTS
                  "out vec3 facing, tint;"
                  "void main() {"
                  "   float angle = 0.7 * gl_InstanceID, c = cos(angle), s = sin(angle);"
                  "   mat3 turn = mat3(c, 0, -s, 0, 1, 0, s, 0, c);"
                  "   facing = turn * normal;"
                  "   tint = 0.55 + 0.4 * cos(6.283 * uv.y + angle + vec3(0, 2, 4));"
                  "   gl_Position = camera * vec4(turn * position, 1.0 + 0.3 * angle);"
                  "}",
                  "in vec3 facing, tint; uniform vec3 light, halfway; uniform float alpha;"
                  "void main() {"
                  "   vec3 n = normalize(facing);"
                  "   float gloss = pow(max(dot(n, halfway), 0.0), 24.0);"
                  "   color = vec4(tint * (0.25 + 0.7 * abs(dot(n, light))) + 0.4 * gloss, alpha);"
                  "}");
   glUniform3f(uniform("light"), 0.48f, 0.8f, 0.36f);
   glUniform3f(uniform("halfway"), 0.36f, 0.8f, 0.48f);
   glUniform1f(uniform("alpha"), alpha);
}

static void
look_at_knot(struct scene *scene, float aspect)
{
   camera_set("camera",
              (struct camera){random_float(&scene->random, 0, 1), 0.65f, 6, 2.6f, aspect, 1, 12});
}

static void
prepare_mesh(struct scene *scene)
{
   prepare_knot(scaled_count(scene, 1000000), 1);
   look_at_knot(scene, (float)scene->width / (float)scene->height);
   glEnable(GL_DEPTH_TEST);
}

static void
draw_mesh(const struct scene *scene, const struct gl_target *frame)
{
   mesh_draw(&model, 1);
}

const struct workload mesh_workload = {
   "mesh", "a lit mesh of a million triangles, with a depth test", prepare_mesh, draw_mesh};

static struct gl_target offscreen;

static void
prepare_smooth_mesh(struct scene *scene)
{
   prepare_mesh(scene);
   offscreen = gl_target_create(GL_RGBA8, scene->width, scene->height, 4);
   gl_target_add_depth_stencil(&offscreen);
}

static void
draw_smooth_mesh(const struct scene *scene, const struct gl_target *frame)
{
   gl_target_bind(&offscreen);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   mesh_draw(&model, 1);
   gl_target_blit(&offscreen, frame);
}

const struct workload smooth_mesh_workload = {
   "smooth-mesh", "that mesh at 4 samples, then resolved", prepare_smooth_mesh, draw_smooth_mesh};

static void
prepare_glass(struct scene *scene)
{
   prepare_knot(scaled_count(scene, 50000), 0.2f);
   look_at_knot(scene, (float)scene->width / (float)scene->height);
   glEnable(GL_BLEND);
   glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
}

static void
draw_glass(const struct scene *scene, const struct gl_target *frame)
{
   mesh_draw(&model, 4);
}

const struct workload glass_workload = {"glass", "four translucent meshes of 50,000 triangles each",
                                        prepare_glass, draw_glass};

#define VIEW_SIDE 128

static uint8_t (*views)[VIEW_SIDE * VIEW_SIDE * 4];
static int view_count;
static float first_yaw;

static void
prepare_views(struct scene *scene)
{
   prepare_knot(3600, 1);
   view_count = scaled_count(scene, 100);
   views = gl_alloc(view_count * sizeof(*views));
   first_yaw = random_float(&scene->random, 0, 1);
   offscreen = gl_target_create(GL_RGBA8, VIEW_SIDE, VIEW_SIDE, 0);
   gl_target_add_depth_stencil(&offscreen);
   glEnable(GL_DEPTH_TEST);
}

static void
draw_views(const struct scene *scene, const struct gl_target *frame)
{
   gl_target_bind(&offscreen);
   for (int i = 0; i < view_count; i++) {
      const float step = (float)i;
      camera_set("camera",
                 (struct camera){first_yaw + step, sinf(0.37f * step), 6, 2.4f, 1, 1, 12});
      glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
      mesh_draw(&model, 1);
      glReadPixels(0, 0, VIEW_SIDE, VIEW_SIDE, GL_RGBA, GL_UNSIGNED_BYTE, views[i]);
   }
}

/* As many as fit. */
static void
show_views(const struct gl_target *frame)
{
   const int columns = frame->width / VIEW_SIDE, rows = frame->height / VIEW_SIDE;
   glBindTexture(GL_TEXTURE_2D, frame->texture);
   for (int i = 0; i < view_count && i < columns * rows; i++)
      glTexSubImage2D(GL_TEXTURE_2D, 0, i % columns * VIEW_SIDE, i / columns * VIEW_SIDE, VIEW_SIDE,
                      VIEW_SIDE, GL_RGBA, GL_UNSIGNED_BYTE, views[i]);
}

const struct workload views_workload = {"views",
                                        "100 views of 3,600 triangles at 128x128, each read back",
                                        prepare_views, draw_views, show_views};
