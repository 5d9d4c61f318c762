/* SPDX-License-Identifier: MIT */

/* What plotting libraries, vector canvases and toolkits draw: very many flat things. */

#include <math.h>
#include <stdlib.h>

#include "workload.h"

static int count;

static void
blend_over(void)
{
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
}

static void
set_paint(GLint location, int index, float alpha)
{
   float color[4] = {[3] = alpha};
   for (int c = 0; c < 3; c++)
      color[c] = alpha * (0.55f + 0.45f * cosf(2.4f * (float)index + 2.1f * (float)c));
   glUniform4fv(location, 1, color);
}

/* Close to a normal distribution. */
static float
random_bell(uint64_t *random)
{
   float sum = 0;
   for (int i = 0; i < 3; i++)
      sum += random_float(random, -1, 1);
   return sum;
}

#define CLUSTERS 12

/* The third component picks a point's colour. The points come in no order. */
static void
prepare_scatter(struct scene *scene)
{
   float centres[CLUSTERS][2];
   for (int i = 0; i < 2 * CLUSTERS; i++)
      centres[i / 2][i % 2] = random_float(&scene->random, -0.7f, 0.7f);

   count = scaled_count(scene, 400000);
   float(*points)[3] = gl_alloc(count * sizeof(*points));
   for (int i = 0; i < count; i++) {
      const int cluster = random_int(&scene->random, 0, CLUSTERS - 1);
      for (int axis = 0; axis < 2; axis++)
         points[i][axis] = centres[cluster][axis] + 0.14f * random_bell(&scene->random);
      points[i][2] = (float)cluster;
   }
   positions_create(points[0], 3, count);
   free(points);

   program_create("in vec3 position; flat out vec4 paint;"
                  "void main() {"
                  "   paint = 0.3 * vec4(0.55 + 0.45 * cos(2.4 * position.z + vec3(0, 2, 4)), 1);"
                  "   gl_Position = vec4(position.xy, 0, 1);"
                  "}",
                  "flat in vec4 paint;"
                  "void main() {"
                  "   color = paint * clamp(2.0 - 4.0 * length(gl_PointCoord - 0.5), 0.0, 1.0);"
                  "}");
   glPointSize(4);
   blend_over();
}

static void
draw_scatter(const struct scene *scene, const struct gl_target *frame)
{
   glDrawArrays(GL_POINTS, 0, count);
}

const struct workload scatter_workload = {
   "scatter", "400,000 round, translucent points of 4 pixels", prepare_scatter, draw_scatter};

static void
use_flat_paint(void)
{
   program_create("in vec2 position; void main() { gl_Position = vec4(position, 0, 1); }",
                  "uniform vec4 paint; void main() { color = paint; }");
}

#define CURVES 24

/* On a grid of eighths of a pixel, plus part of one. So no end of a line lies near the edge of a
 * pixel's diamond, where drivers differ. */
static float
off_ties(float place, int pixels, float part)
{
   const float eighths = 4 * (float)pixels;
   return (roundf(place * eighths) + part) / eighths;
}

/* Each is a drift with noise on it. */
static void
prepare_curves(struct scene *scene)
{
   count = scaled_count(scene, 12000);
   float(*points)[2] = gl_alloc(sizeof(*points) * CURVES * count);
   for (int i = 0; i < CURVES * count; i++) {
      const int curve = i / count;
      const float along = (float)(i % count) / (float)count, row = (float)curve / CURVES;
      const float height = 1.5f * row - 0.95f + 0.4f * noise(along, row, 0, CURVES) +
                           6 * random_bell(&scene->random) / (float)scene->height;
      points[i][0] = off_ties(1.9f * along - 0.95f, scene->width, 0.25f);
      points[i][1] = off_ties(height, scene->height, 0.5f);
   }
   positions_create(points[0], 2, CURVES * count);
   free(points);
   use_flat_paint();
}

static void
draw_curves(const struct scene *scene, const struct gl_target *frame)
{
   const GLint paint = uniform("paint");
   for (int curve = 0; curve < CURVES; curve++) {
      set_paint(paint, curve, 1);
      glDrawArrays(GL_LINE_STRIP, curve * count, count);
   }
}

const struct workload curves_workload = {"curves", "24 noisy curves of 12,000 thin lines each",
                                         prepare_curves, draw_curves};

/* A path's outline, and then the strip that covers it. */
#define PATH_POINTS 96
#define PATH_VERTICES (PATH_POINTS + 4)

/* A circle that rolls on a circle, so the outline crosses itself. */
static void
make_path(struct scene *scene, float points[PATH_VERTICES][2])
{
   const float size = scene->zoom * random_float(&scene->random, 30, 150);
   const float reach[] = {2 * size / (float)scene->width, 2 * size / (float)scene->height};
   const float loops = (float)random_int(&scene->random, 3, 7);
   const float share = random_float(&scene->random, 0.2f, 0.45f);
   for (int axis = 0; axis < 2; axis++) {
      const float centre = random_float(&scene->random, -1, 1), phase = (float)axis * (float)M_PI_2;
      for (int i = 0; i < PATH_POINTS; i++) {
         const float angle = 2 * (float)M_PI * (float)i / PATH_POINTS;
         points[i][axis] = centre + reach[axis] * ((1 - share) * cosf(angle - phase) +
                                                   share * cosf(loops * angle + phase));
      }
      for (int i = 0; i < 4; i++)
         points[PATH_POINTS + i][axis] = centre + (i >> axis & 1 ? reach[axis] : -reach[axis]);
   }
}

static void
prepare_paths(struct scene *scene)
{
   count = 300 * scene->load;
   float(*paths)[PATH_VERTICES][2] = gl_alloc(count * sizeof(*paths));
   for (int i = 0; i < count; i++)
      make_path(scene, paths[i]);
   positions_create(paths[0][0], 2, count * PATH_VERTICES);
   free(paths);
   use_flat_paint();
   blend_over();
   glEnable(GL_STENCIL_TEST);
}

/* A fan counts windings in the stencil. The cover paints where that is not 0, and clears it. */
static void
draw_paths(const struct scene *scene, const struct gl_target *frame)
{
   const GLint paint = uniform("paint");
   for (int i = 0; i < count; i++) {
      glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
      glStencilFunc(GL_ALWAYS, 0, 0xff);
      glStencilOpSeparate(GL_FRONT, GL_KEEP, GL_KEEP, GL_INCR_WRAP);
      glStencilOpSeparate(GL_BACK, GL_KEEP, GL_KEEP, GL_DECR_WRAP);
      glDrawArrays(GL_TRIANGLE_FAN, i * PATH_VERTICES, PATH_POINTS);

      glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
      glStencilFunc(GL_NOTEQUAL, 0, 0xff);
      glStencilOp(GL_ZERO, GL_ZERO, GL_ZERO);
      set_paint(paint, i, 0.6f);
      glDrawArrays(GL_TRIANGLE_STRIP, i * PATH_VERTICES + PATH_POINTS, 4);
   }
}

const struct workload paths_workload = {
   "paths", "300 outlines that cross themselves, each stencilled and then covered", prepare_paths,
   draw_paths};

#define CELL_WIDTH 48
#define CELL_HEIGHT 27
#define ICONS 4

static struct widget_program {
   GLuint name;
   GLint box, paint;
} button, icon;
static GLuint icons[ICONS];

static struct widget_program
widget_program_create(const struct scene *scene, const char *fragment)
{
   const GLuint name = program_create(
      "in vec2 position; uniform vec4 box; uniform vec2 frame; out vec2 uv;"
      "void main() {"
      "   uv = position;"
      "   gl_Position = vec4((box.xy + position * box.zw) * 2.0 / frame - 1.0, 0, 1);"
      "}",
      fragment);
   glUniform2f(uniform("frame"), (float)scene->width, (float)scene->height);
   return (struct widget_program){name, uniform("box"), uniform("paint")};
}

static void
prepare_widgets(struct scene *scene)
{
   count = scaled_count(scene, 1600);
   positions_create((const float[]){0, 0, 1, 0, 0, 1, 1, 1}, 2, 4);
   button =
      widget_program_create(scene, "in vec2 uv; uniform vec4 box, paint;"
                                   "void main() {"
                                   "   vec2 past = max((abs(uv - 0.5) - 0.5) * box.zw + 6.0, 0.0);"
                                   "   color = paint * clamp(6.5 - length(past), 0.0, 1.0);"
                                   "}");
   icon = widget_program_create(scene, "in vec2 uv; uniform sampler2D image;"
                                       "void main() { color = texture(image, uv); }");
   for (int i = 0; i < ICONS; i++)
      icons[i] = image_photo(scene, 16, 16, i, 0.9f);
   blend_over();
}

static void
draw_box(const struct widget_program *program, int x, int y, int width, int height)
{
   glUniform4f(program->box, (float)x, (float)y, (float)width, (float)height);
   glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

/* As a toolkit that batches nothing: each widget sets its clip, and each part its program. */
static void
draw_widgets(const struct scene *scene, const struct gl_target *frame)
{
   const int columns = scene->width / CELL_WIDTH, rows = scene->height / CELL_HEIGHT;
   glEnable(GL_SCISSOR_TEST);
   for (int i = 0; i < count; i++) {
      const int x = i % columns * CELL_WIDTH, y = i / columns % rows * CELL_HEIGHT;
      glScissor(x, y, CELL_WIDTH, CELL_HEIGHT);
      glUseProgram(button.name);
      set_paint(button.paint, i, 0.5f);
      draw_box(&button, x + 1, y + 1, CELL_WIDTH - 2, CELL_HEIGHT - 2);

      glUseProgram(icon.name);
      glBindTexture(GL_TEXTURE_2D, icons[i % 7 % ICONS]);
      draw_box(&icon, x + 5, y + 5, 16, 16);
   }
   glDisable(GL_SCISSOR_TEST);
}

const struct workload widgets_workload = {
   "widgets", "1,600 buttons with icons, in 3,200 draws that each change state", prepare_widgets,
   draw_widgets};
