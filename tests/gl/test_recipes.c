/* SPDX-License-Identifier: MIT */

/* What programs use blending for: transparency, antialiasing and accumulation. */

#include <math.h>

#include "canvas.h"

#define SIZE 80

static const struct rgba white = {{1, 1, 1, 1}}, nothing = {{0}};

static struct rgba
round_to_bytes(struct rgba color)
{
   for (int c = 0; c < 4; c++)
      color.v[c] = rint(color.v[c] * 255) / 255;
   return color;
}

TEST(back_to_front_transparency)
{
   const struct blend over = BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
   const struct rgba ground = BYTES(20, 40, 60, 255);
   const struct rgba layers[] = {
      BYTES(255, 0, 0, 128),
      BYTES(0, 200, 30, 51),
      BYTES(9, 9, 250, 230),
      BYTES(99, 98, 97, 1),
   };

   for (int with_alpha = 0; with_alpha < 2; with_alpha++) {
      struct canvas canvas = canvas_create(with_alpha ? GL_RGBA8 : GL_RGB8, SIZE, SIZE, 0);
      canvas_fill(&canvas, ground, nothing);
      blend_apply(&over);
      /* Layer n covers the square of side 40 at (13n, 13n). */
      for (int n = 0; n < (int)ARRAY_SIZE(layers); n++)
         draw_rectangle(layers[n], 13 * n, 13 * n, 13 * n + 40, 13 * n + 40);

      canvas_read(&canvas);
      for (int i = 0; i < canvas.pixels; i++) {
         struct rgba color = ground;
         for (int n = 0; n < (int)ARRAY_SIZE(layers); n++) {
            int x = i % SIZE - 13 * n, y = i / SIZE - 13 * n;
            if (x >= 0 && x < 40 && y >= 0 && y < 40)
               color = round_to_bytes(model_blend(&over, canvas.format, layers[n], nothing, color));
         }
         expect_pixel(&canvas, i, color, 0);
      }
      canvas_destroy(&canvas);
   }
}

/* The share of a pixel that lies inside a shape, by counting a fine grid. */
static double
coverage(bool (*inside)(double x, double y), int pixel)
{
   int count = 0, left = pixel % SIZE, bottom = pixel / SIZE;
   for (int y = 0; y < 16; y++) {
      for (int x = 0; x < 16; x++)
         count += inside(left + (x + 0.5) / 16, bottom + (y + 0.5) / 16);
   }
   return count / 256.0;
}

/* White was drawn on black. OpenGL lets coverage be estimated, so a pixel may be off by an eighth;
 * a hard edge is off by a half. */
static void
expect_coverage(struct canvas *canvas, bool (*inside)(double x, double y))
{
   const struct rgba *pixels = canvas_read(canvas);
   double area = 0, drawn = 0;
   for (int i = 0; i < canvas->pixels; i++) {
      double share = coverage(inside, i), got = pixels[i].v[0];
      expect(fabs(got - share) <= 0.125, "(%d, %d) is %.3f and is covered %.3f", i % SIZE, i / SIZE,
             got, share);
      area += share;
      drawn += got;
   }
   expect(fabs(drawn - area) <= area / 50, "an area of %.1f was drawn as %.1f", area, drawn);
}

static struct canvas
start_smooth(GLenum smoothing, const struct blend *blend)
{
   struct canvas canvas = canvas_create(GL_RGBA8, SIZE, SIZE, 0);
   canvas_fill(&canvas, nothing, nothing);
   blend_apply(blend);
   glEnable(smoothing);
   glColor4dv(white.v);
   return canvas;
}

static bool
inside_point(double x, double y)
{
   return hypot(x - 62.25, y - 30.5) < 6.5;
}

TEST(smooth_points)
{
   struct canvas canvas =
      start_smooth(GL_POINT_SMOOTH, &BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA));
   glPointSize(13);
   glBegin(GL_POINTS);
   glVertex2d(62.25, 30.5);
   glEnd();
   expect_coverage(&canvas, inside_point);
   canvas_destroy(&canvas);
}

/* By the midpoint rule over many chords. */
static double
disc_in_pixel(double radius, double left, double bottom)
{
   double area = 0;
   for (int i = 0; i < 1000; i++) {
      const double y = bottom + (i + 0.5) / 1000, half = sqrt(fmax(radius * radius - y * y, 0));
      area += fmax(fmin(half, left + 1) - fmax(-half, left), 0) / 1000;
   }
   return area;
}

TEST(a_smooth_point_gives_each_pixel_its_area)
{
   static const float sizes[] = {1, 1.5f, 3, 5.75f, 6, 9, 31, 75};
   struct canvas canvas = canvas_create(GL_RGBA32F, SIZE, SIZE, 0);
   glEnable(GL_POINT_SMOOTH);

   for (size_t n = 0; n < ARRAY_SIZE(sizes); n++) {
      const double centre[] = {62.5 + n / 8.0, 40.5 + n / 16.0};
      test_note("size %g", sizes[n]);
      glClear(GL_COLOR_BUFFER_BIT);
      glPointSize(sizes[n]);
      glBegin(GL_POINTS);
      glVertex2dv(centre);
      glEnd();

      const struct rgba *pixels = canvas_read(&canvas);
      for (int i = 0; i < canvas.pixels; i++) {
         const int x = i % SIZE, y = i / SIZE;
         const double real = disc_in_pixel(sizes[n] / 2, x - centre[0], y - centre[1]);
         expect(fabs(pixels[i].v[3] - real) <= 0.004, "(%d, %d) has %g for %g", x, y,
                pixels[i].v[3], real);
      }
   }
   canvas_destroy(&canvas);
}

/* The vertices lie far outside, where floats alone would misplace an edge. */
TEST(a_fan_of_smooth_triangles_adds_up_to_one)
{
   static const double rim[][2] = {{-9000, -9000}, {40.5, -20000}, {9000, -9000.25},
                                   {20000, 33.75}, {20000, 90},    {31.25, 9000},
                                   {-9000, 7000},  {-9000, -9000}};
   struct canvas canvas = canvas_create(GL_RGBA32F, SIZE, SIZE, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   blend_apply(&BLEND_SEPARATE(GL_SRC_ALPHA, GL_ONE, GL_ONE, GL_ONE));
   glEnable(GL_POLYGON_SMOOTH);
   glBegin(GL_TRIANGLE_FAN);
   glVertex2d(31.25, 33.5);
   for (size_t i = 0; i < ARRAY_SIZE(rim); i++)
      glVertex2dv(rim[i]);
   glEnd();

   canvas_read(&canvas);
   for (int i = 0; i < canvas.pixels && expect_pixel(&canvas, i, white, 1e-4); i++)
      continue;
   canvas_destroy(&canvas);
}

/* From (10, 20), 65 long in the direction (12, 5) / 13, and 3 wide. */
static bool
inside_line(double x, double y)
{
   double along = ((x - 10) * 12 + (y - 20) * 5) / 13, across = ((y - 20) * 12 - (x - 10) * 5) / 13;
   return along > 0 && along < 65 && fabs(across) < 1.5;
}

TEST(smooth_lines)
{
   struct canvas canvas =
      start_smooth(GL_LINE_SMOOTH, &BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA));
   glLineWidth(3);
   glBegin(GL_LINES);
   glVertex2d(10, 20);
   glVertex2d(70, 45);
   glEnd();
   expect_coverage(&canvas, inside_line);
   canvas_destroy(&canvas);
}

static const double corners[4][2] = {{8.25, 12.5}, {70.5, 5.75}, {74.75, 69.25}, {13.5, 75}};

static bool
inside_quad(double x, double y)
{
   for (int i = 0; i < 4; i++) {
      const double *a = corners[i], *b = corners[(i + 1) % 4];
      if ((b[0] - a[0]) * (y - a[1]) < (b[1] - a[1]) * (x - a[0]))
         return false;
   }
   return true;
}

TEST(smooth_polygons_leave_no_seam)
{
   static const int order[] = {0, 1, 2, 0, 2, 3};
   struct canvas canvas = start_smooth(GL_POLYGON_SMOOTH, &BLEND(GL_SRC_ALPHA_SATURATE, GL_ONE));

   glBegin(GL_TRIANGLES);
   for (size_t i = 0; i < ARRAY_SIZE(order); i++)
      glVertex2dv(corners[order[i]]);
   glEnd();
   expect_coverage(&canvas, inside_quad);

   /* A background drawn last would show in a seam. Each triangle's share is rounded once. */
   glDisable(GL_POLYGON_SMOOTH);
   draw_rectangle(RGBA(0, 0, 1, 1), 0, 0, SIZE, SIZE);
   canvas_read(&canvas);
   for (int i = 0; i < canvas.pixels; i++) {
      int x = i % SIZE, y = i / SIZE;
      if (inside_quad(x, y) && inside_quad(x + 1, y) && inside_quad(x, y + 1) &&
          inside_quad(x + 1, y + 1))
         expect_pixel(&canvas, i, white, 1 / 255.0);
   }
   canvas_destroy(&canvas);
}

TEST(weighted_average_then_greatest_alpha)
{
   const struct rgba layers[] = {
      RGBA(1, 0, 0.5, 0.25),
      RGBA(0, 2, 0.5, 1.5),
      RGBA(0.5, 0.25, 4, 0.75),
   };
   struct rgba sum = nothing, average;
   struct canvas sums = canvas_create(GL_RGBA32F, SIZE, SIZE, 0);

   canvas_fill(&sums, nothing, nothing);
   blend_apply(&BLEND_SEPARATE(GL_SRC_ALPHA, GL_ONE, GL_ONE, GL_ONE));
   for (size_t n = 0; n < ARRAY_SIZE(layers); n++) {
      draw_rectangle(layers[n], 0, 0, SIZE, SIZE);
      for (int c = 0; c < 4; c++)
         sum.v[c] += layers[n].v[c] * (c < 3 ? layers[n].v[3] : 1);
   }

   struct canvas result = canvas_create(GL_RGBA16F, SIZE, SIZE, 0);
   glDisable(GL_BLEND);
   glBindTexture(GL_TEXTURE_2D, sums.target.texture);
   use_fragment_shader("uniform sampler2D sums;\nin vec2 uv;\n"
                       "void main() {\n"
                       "   vec4 sum = texture(sums, uv);\n"
                       "   gl_FragColor = vec4(sum.rgb / sum.a, 0.0);\n"
                       "}\n");
   glRecti(0, 0, SIZE, SIZE);
   for (int c = 0; c < 4; c++)
      average.v[c] = c < 3 ? sum.v[c] / sum.v[3] : 0;
   expect_canvas(&result, average);

   struct blend greatest = BLEND_EQUATION(GL_MAX);
   greatest.masked_off = 7;
   blend_apply(&greatest);
   glUseProgram(0);
   for (size_t n = 0; n < ARRAY_SIZE(layers); n++) {
      draw_rectangle(layers[n], 0, 0, SIZE, SIZE);
      average.v[3] = fmax(average.v[3], layers[n].v[3]);
   }
   expect_canvas(&result, average);

   gl_target_bind(&sums.target);
   expect_canvas(&sums, sum);
   canvas_destroy(&sums);
   canvas_destroy(&result);
}
