/* SPDX-License-Identifier: MIT */

/* Geometry that passes under and behind the camera: precise, watertight, and alike in each pass. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "glutil/random.h"
#include "harness.h"

#define WIDTH 320
#define HEIGHT 200
#define NEAR 0.1

/* It stands at a height of 1, and has no far plane. */
struct camera {
   double x, z, yaw, pitch, roll;
};

static struct camera
random_camera(uint64_t *random)
{
   struct camera camera;
   camera.x = random_float(random, -2, 2);
   camera.z = random_float(random, -2, 2);
   camera.yaw = random_float(random, -4, 4);
   camera.pitch = random_float(random, 0, 1.2f);
   camera.roll = random_one_in(random, 2) ? 0 : random_float(random, -1, 1);
   return camera;
}

static void
turn(double *a, double *b, double angle)
{
   const double turned = *a * cos(angle) - *b * sin(angle);
   *b = *a * sin(angle) + *b * cos(angle);
   *a = turned;
}

struct vertex {
   float position[4], place[2];
};

static struct vertex
on_floor(const struct camera *camera, double x, double z)
{
   double right = x - camera->x, up = -1, ahead = z - camera->z;
   turn(&right, &ahead, camera->yaw);
   turn(&ahead, &up, camera->pitch);
   turn(&right, &up, camera->roll);
   return (struct vertex){{right, up * WIDTH / HEIGHT, ahead - 2 * NEAR, ahead}, {x, z}};
}

/* Where the ray through a place in the window meets a triangle's plane. True if that is inside. */
static bool
cast(const struct vertex *const v[3], double window_x, double window_y, double place[2])
{
   const double x = 2 * window_x / WIDTH - 1, y = 2 * window_y / HEIGHT - 1;
   double weights[3], sum = 0, w = 0;
   for (int i = 0; i < 3; i++) {
      const float *a = v[(i + 1) % 3]->position, *b = v[(i + 2) % 3]->position;
      weights[i] = (a[0] - x * a[3]) * (b[1] - y * b[3]) - (a[1] - y * a[3]) * (b[0] - x * b[3]);
      sum += weights[i];
      w += weights[i] * v[i]->position[3];
   }

   bool is_inside = w / sum > NEAR;
   place[0] = place[1] = 0;
   for (int i = 0; i < 3; i++) {
      is_inside &= weights[i] / sum >= 0;
      for (int c = 0; c < 2; c++)
         place[c] += weights[i] / sum * v[i]->place[c];
   }
   return is_inside;
}

static void
use_vertices(const struct vertex *vertices)
{
   glVertexAttribPointer(GL_ATTRIB_POSITION, 4, GL_FLOAT, GL_FALSE, sizeof(*vertices),
                         vertices->position);
   glVertexAttribPointer(GL_ATTRIB_UV, 2, GL_FLOAT, GL_FALSE, sizeof(*vertices), vertices->place);
   glEnableVertexAttribArray(GL_ATTRIB_POSITION);
   glEnableVertexAttribArray(GL_ATTRIB_UV);
}

static void
use_color(const char *color)
{
   char fragment[256];
   snprintf(fragment, sizeof(fragment),
            "#version 330\nin vec2 place; out vec4 color; void main() { color = %s; }", color);
   gl_program_create("#version 330\nin vec4 position; in vec2 uv; out vec2 place;"
                     "void main() { gl_Position = position; place = uv; }",
                     fragment);
}

/* How far from a pixel's centre the triangle has a place on the floor. */
static double
pixels_off(const struct vertex *const v[3], int x, int y, const float place[2])
{
   double on_screen[3] = {0};
   for (int i = 0; i < 3; i++) {
      const float *a = v[(i + 1) % 3]->place, *b = v[(i + 2) % 3]->place;
      const double s = place[0], t = place[1];
      const double weight = (a[0] - s) * (b[1] - t) - (a[1] - t) * (b[0] - s);
      for (int c = 0; c < 3; c++)
         on_screen[c] += weight * v[i]->position[c + c / 2];
   }
   return hypot((on_screen[0] / on_screen[2] + 1) * WIDTH / 2 - (x + 0.5),
                (on_screen[1] / on_screen[2] + 1) * HEIGHT / 2 - (y + 0.5));
}

/* The positions are rounded to floats, so the truth is that of the rounded triangle. */
static int
check_far_triangle(const struct vertex *vertices)
{
   static float pixels[HEIGHT][WIDTH][4];
   const struct vertex *const v[] = {vertices, vertices + 1, vertices + 2};
   int drawn = 0;
   use_vertices(vertices);
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_TRIANGLES, 0, 3);
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_FLOAT, pixels);

   for (int i = 0; i < WIDTH * HEIGHT; i++) {
      const int x = i % WIDTH, y = i / WIDTH;
      const double off = pixels[y][x][3] == 1 ? pixels_off(v, x, y, pixels[y][x]) : 0;
      expect(off < 0.05, "(%d, %d) shows a place that is %g pixels away", x, y, off);
      drawn += pixels[y][x][3] == 1;
   }
   return drawn;
}

TEST(a_vast_floor_has_its_varyings_within_a_twentieth_of_a_pixel)
{
   uint64_t random = 1;
   gl_target_create(GL_RGBA32F, WIDTH, HEIGHT, 0);
   use_color("vec4(place, 0, 1)");
   for (int frame = 0; frame < 60; frame++) {
      const struct camera camera = random_camera(&random);
      struct vertex strip[4];
      for (int i = 0; i < 4; i++)
         strip[i] = on_floor(&camera, i % 2 ? 1e5 : -1e5, i / 2 ? 1e5 : -1e5);

      test_note("frame %d", frame);
      const int drawn = check_far_triangle(strip) + check_far_triangle(strip + 1);
      expect(drawn > WIDTH * HEIGHT * 0.45, "only %d pixels were drawn", drawn);
   }
}

/* One corner lies just past the near plane, and up to 30,000 pixels to the side. */
TEST(so_has_a_triangle_that_needs_no_clipping)
{
   uint64_t random = 1;
   gl_target_create(GL_RGBA32F, WIDTH, HEIGHT, 0);
   use_color("vec4(place, 0, 1)");
   for (int frame = 0; frame < 30; frame++) {
      const struct camera camera = {.roll = random_float(&random, -1, 1)};
      const struct vertex triangle[] = {
         on_floor(&camera, random_float(&random, 15, 20), 1.1 * NEAR),
         on_floor(&camera, -25, 2 * NEAR),
         on_floor(&camera, 0, 1e4),
      };
      test_note("frame %d", frame);
      expect(check_far_triangle(triangle) > WIDTH * HEIGHT / 4, "too little was drawn");
   }
}

#define TILES 24

/* The camera is near its middle. */
static void
draw_tiled_floor(const struct camera *camera, double tile)
{
   static struct vertex vertices[TILES][TILES][6];
   static const int corners[] = {0, 1, 2, 2, 1, 3};
   for (int i = 0; i < TILES * TILES * 6; i++) {
      const int column = i / 6 % TILES, row = i / 6 / TILES, corner = corners[i % 6];
      vertices[row][column][i % 6] = on_floor(camera, tile * (column + (corner & 1) - TILES / 2.0),
                                              tile * (row + (corner >> 1) - TILES / 2.0));
   }
   use_vertices(vertices[0][0]);
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_TRIANGLES, 0, TILES * TILES * 6);
}

/* How many corners of a pixel see a floor that reaches so far. */
static int
corners_on_floor(const struct vertex *const plane[3], double reach, int x, int y)
{
   int count = 0;
   for (int i = 0; i < 4; i++) {
      double place[2];
      count += cast(plane, x + (i & 1), y + (i >> 1), place) &&
               fmax(fabs(place[0]), fabs(place[1])) < reach;
   }
   return count;
}

static void
check_tiled_floor(const struct camera *camera, double reach)
{
   static uint8_t pixels[HEIGHT][WIDTH];
   const struct vertex around[] = {on_floor(camera, -2 * reach, -2 * reach),
                                   on_floor(camera, 6 * reach, -2 * reach),
                                   on_floor(camera, -2 * reach, 6 * reach)};
   const struct vertex *const plane[] = {around, around + 1, around + 2};
   int inside = 0;
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_RED, GL_UNSIGNED_BYTE, pixels);
   for (int i = 0; i < WIDTH * HEIGHT; i++) {
      const int x = i % WIDTH, y = i / WIDTH;
      const bool is_inside =
         (pixels[y][x] != 96 || i % 64 == 0) && corners_on_floor(plane, reach * 0.99, x, y) == 4;
      expect(is_inside ? pixels[y][x] == 96 : pixels[y][x] <= 96, "(%d, %d) is covered %g times", x,
             y, pixels[y][x] / 96.0);
      inside += is_inside;
   }
   expect(inside > 100, "the floor is out of view");
}

TEST(a_tiled_floor_covers_each_sample_once)
{
   uint64_t random = 2;
   const struct gl_target resolved = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   const struct gl_target multisampled = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 4);
   use_color("vec4(96.0 / 255.0)");
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
   for (int frame = 0; frame < 120; frame++) {
      const struct camera camera = random_camera(&random);
      const double tile = exp2(random_int(&random, 0, 6));
      test_note("frame %d", frame);
      gl_target_bind(frame % 2 ? &multisampled : &resolved);
      draw_tiled_floor(&camera, tile);
      if (frame % 2)
         gl_target_blit(&multisampled, &resolved);
      check_tiled_floor(&camera, tile * TILES / 2);
   }
}

enum way {
   THROUGH_GEOMETRY = 1 << 0,
   CAPTURED = 1 << 1,
   CLIPPED = 1 << 2,
   WAY_COUNT = 1 << 3,
};

/* Its clip distance cuts off a third of the triangle, on average. */
static GLuint
create_second_pass(unsigned way)
{
   const GLuint program = glCreateProgram();
   gl_program_attach(program, GL_VERTEX_SHADER,
                     "#version 330\nlayout(location = 0) in vec4 position; uniform mat4 transform;"
                     "invariant gl_Position;"
                     "void main() {"
                     "   gl_Position = transform * position;"
                     "   gl_ClipDistance[0] = gl_VertexID % 3 == 1 ? -1.0 : 0.75;"
                     "}");
   if (way & THROUGH_GEOMETRY) {
      gl_program_attach(program, GL_GEOMETRY_SHADER,
                        "#version 330\n"
                        "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out;"
                        "void main() {"
                        "   for (int i = 0; i < 3; i++) {"
                        "      gl_Position = gl_in[i].gl_Position;"
                        "      gl_ClipDistance[0] = gl_in[i].gl_ClipDistance[0];"
                        "      EmitVertex();"
                        "   }"
                        "}");
   }
   gl_program_attach(program, GL_FRAGMENT_SHADER, "#version 330\nvoid main() {}");
   if (way & CAPTURED)
      glTransformFeedbackVaryings(program, 1, (const char *[]){"gl_Position"},
                                  GL_INTERLEAVED_ATTRIBS);
   gl_program_link(program);

   const float transform[16] = {0.9f, 0.1f, 0, 0, -0.1f, 1.1f, 0, 0, 0, 0, 1, 0, 0.01f, 0, 0, 1};
   glUniformMatrix4fv(glGetUniformLocation(program, "transform"), 1, GL_FALSE, transform);
   return program;
}

/* So many copies of a triangle go a vector at a time. */
#define COPIES 8

static GLuint
count_samples(unsigned way, GLenum depth_test)
{
   GLuint query, samples;
   (way & CLIPPED ? glEnable : glDisable)(GL_CLIP_DISTANCE0);
   glDepthFunc(depth_test);
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   if (way & CAPTURED)
      glBeginTransformFeedback(GL_TRIANGLES);
   glDrawArrays(GL_TRIANGLES, 0, 3 * COPIES);
   if (way & CAPTURED)
      glEndTransformFeedback();
   glEndQuery(GL_SAMPLES_PASSED);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &samples);
   glDeleteQueries(1, &query);
   return samples;
}

/* From a few pixels to one that passes the camera on all sides. */
static void
use_random_triangle(uint64_t *random)
{
   static struct vertex vertices[3 * COPIES];
   const struct camera camera = random_camera(random);
   const float reach = exp2f(random_float(random, -5, 12));
   double x = 0, z = 2;
   turn(&x, &z, -camera.yaw);
   for (int i = 0; i < 3 * COPIES; i++) {
      const double across = random_float(random, -reach, reach);
      const double along = random_float(random, -reach, reach);
      vertices[i] =
         i < 3 ? on_floor(&camera, camera.x + x + across, camera.z + z + along) : vertices[i % 3];
   }
   use_vertices(vertices);
}

/* Where a cut meets an edge it is snapped, and may gain a sample. The stencil keeps that out. */
static GLuint
check_second_passes(const GLuint programs[WAY_COUNT])
{
   glDepthMask(GL_TRUE);
   glClear(GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   glStencilFunc(GL_ALWAYS, 1, 1);
   glUseProgram(programs[0]);
   const GLuint first = count_samples(0, GL_ALWAYS);
   GLuint clipped = 0;

   glDepthMask(GL_FALSE);
   glStencilFunc(GL_EQUAL, 1, 1);
   for (unsigned way = 0; way < WAY_COUNT; way++) {
      glUseProgram(programs[way]);
      clipped = way == CLIPPED ? count_samples(way, GL_ALWAYS) : clipped;
      const GLuint equal = count_samples(way, GL_EQUAL), wanted = way & CLIPPED ? clipped : first;
      expect(equal == wanted, "way %u: %u of %u samples are equal", way, equal, wanted);
   }
   return first - clipped;
}

TEST(a_second_pass_has_the_same_depths_by_any_way)
{
   uint64_t random = 3, cut_off = 0;
   GLuint programs[WAY_COUNT], buffer;
   for (unsigned way = 0; way < WAY_COUNT; way++)
      programs[way] = create_second_pass(way);
   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
   glBufferData(GL_TRANSFORM_FEEDBACK_BUFFER, sizeof(float[3 * COPIES][4]), NULL, GL_STREAM_COPY);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_STENCIL_TEST);
   glStencilOp(GL_KEEP, GL_KEEP, GL_REPLACE);

   for (int samples = 0; samples <= 4; samples += 4) {
      struct gl_target target = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, samples);
      gl_target_add_depth_stencil(&target);
      for (int n = 0; n < 100; n++) {
         test_note("%d samples, triangle %d", samples, n);
         use_random_triangle(&random);
         cut_off += check_second_passes(programs);
      }
      gl_target_destroy(&target);
   }
   expect(cut_off > WIDTH * HEIGHT, "the clip distance cut off %d samples", (int)cut_off);
}
