/* SPDX-License-Identifier: MIT */

/* Feedback mode, selection mode and the raster position. Mesa runs their vertices itself, from the
 * shaders, buffers and textures that it has made for the driver. */

#include <math.h>

#include "canvas.h"

#define SIZE 64

static void
expect_floats(const float *got, int count, const float *wanted, int wanted_count)
{
   expect(count == wanted_count, "there are %d values, not %d", count, wanted_count);
   for (int i = 0; i < count && i < wanted_count; i++)
      expect(fabsf(got[i] - wanted[i]) < 1e-3f, "value %d is %g, not %g", i, got[i], wanted[i]);
}

/* It moves each vertex right by a uniform and up by a texel, 8 pixels each. */
static void
use_moving_shader(void)
{
   gl_texture_create(GL_RGBA8, 1, 1, GL_NEAREST, GL_RGBA, (uint8_t[]){0, 51, 0, 0});
   gl_program_create(
      "#version 120\n"
      "uniform float right = 8.0; uniform sampler2D up;"
      "void main() {"
      "   vec2 step = vec2(right, 40.0 * texture2DLod(up, vec2(0.5), 0.0).g);"
      "   gl_Position = gl_ModelViewProjectionMatrix * (gl_Vertex + vec4(step, 0, 0));"
      "   gl_FrontColor = gl_Color;"
      "}",
      "#version 120\nvoid main() { gl_FragColor = gl_Color; }");
}

/* Mesa marks no line as the one that resets the stipple, unless that is on. */
TEST(feedback_gives_clipped_primitives_and_draws_nothing)
{
   static const float corners[][2] = {{4, 4}, {20, 4}, {4, 20}, {-16, 8}, {16, 8}};
   static const float wanted[] = {
      GL_POLYGON_TOKEN,
      3,
      4,
      4,
      20,
      4,
      4,
      20,
      GL_PASS_THROUGH_TOKEN,
      7,
      GL_LINE_TOKEN,
      0,
      8,
      16,
      8,
      GL_POINT_TOKEN,
      16,
      8,
   };
   struct canvas canvas = canvas_create(GL_RGBA8, SIZE, SIZE, 0);
   float got[64];
   glClear(GL_COLOR_BUFFER_BIT);
   gl_buffer_create(GL_ARRAY_BUFFER, corners, sizeof(corners));
   gl_buffer_create(GL_ELEMENT_ARRAY_BUFFER, (uint8_t[]){0, 1, 2}, 3);
   glVertexPointer(2, GL_FLOAT, 0, NULL);
   glEnableClientState(GL_VERTEX_ARRAY);

   glFeedbackBuffer(ARRAY_SIZE(got), GL_2D, got);
   glRenderMode(GL_FEEDBACK);
   glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_BYTE, NULL);
   glPassThrough(7);
   glDrawArrays(GL_LINES, 3, 2);
   glDrawArrays(GL_POINTS, 3, 2);
   expect_floats(got, glRenderMode(GL_RENDER), wanted, ARRAY_SIZE(wanted));
   expect_canvas(&canvas, RGBA(0, 0, 0, 0));

   draw_rectangle(RGBA(0, 1, 0, 1), 0, 0, SIZE, SIZE);
   expect_canvas(&canvas, RGBA(0, 1, 0, 1));
   canvas_destroy(&canvas);
}

/* The same shader draws before and after, so the driver has lowered its own copy. */
TEST(feedback_runs_a_vertex_shader_with_its_uniforms_and_textures)
{
   static const float wanted[] = {GL_POINT_TOKEN, 10, 11, 0.5f, 0.25f, 0.5f, 0.75f, 1};
   struct canvas canvas = canvas_create(GL_RGBA8, SIZE, SIZE, 0);
   float got[16];
   use_moving_shader();
   draw_rectangle(RGBA(1, 0, 0, 1), -8, -8, SIZE, SIZE);

   glFeedbackBuffer(ARRAY_SIZE(got), GL_3D_COLOR, got);
   glRenderMode(GL_FEEDBACK);
   glBegin(GL_POINTS);
   glColor4f(0.25f, 0.5f, 0.75f, 1);
   glVertex2i(2, 3);
   glEnd();
   expect_floats(got, glRenderMode(GL_RENDER), wanted, ARRAY_SIZE(wanted));
   expect_canvas(&canvas, RGBA(1, 0, 0, 1));

   draw_rectangle(RGBA(0, 1, 0, 1), -8, -8, SIZE - 8, SIZE - 8);
   expect_canvas(&canvas, RGBA(0, 1, 0, 1));
   canvas_destroy(&canvas);
}

static void
draw_named_square(GLuint name, float left, float z)
{
   glLoadName(name);
   glBegin(GL_QUADS);
   glVertex3f(left, 4, z);
   glVertex3f(left + 4, 4, z);
   glVertex3f(left + 4, 8, z / 2);
   glVertex3f(left, 8, z / 2);
   glEnd();
}

/* Square 2 is in view only once the shader has moved it, and square 3 only until then. */
static void
check_selection(GLuint second_hit)
{
   GLuint hits[16];
   glSelectBuffer(ARRAY_SIZE(hits), hits);
   glRenderMode(GL_SELECT);
   glInitNames();
   glPushName(0);
   draw_named_square(1, 10, -0.5f);
   draw_named_square(2, -6, -0.5f);
   draw_named_square(3, SIZE - 6, -0.5f);
   draw_named_square(4, 10, 3);
   if (!expect(glRenderMode(GL_RENDER) == 2, "there are not two hits"))
      return;

   for (int i = 0; i < 2; i++) {
      const GLuint *hit = hits + 4 * i;
      const double least = hit[1] * 0x1p-32, most = hit[2] * 0x1p-32;
      expect(hit[0] == 1 && hit[3] == (i ? second_hit : 1) && fabs(least - 0.25) < 1e-6 &&
                fabs(most - 0.375) < 1e-6,
             "hit %d has name %u and depths %g to %g", i, hit[3], least, most);
   }
}

TEST(selection_names_what_is_in_view)
{
   struct canvas canvas = canvas_create(GL_RGBA8, SIZE, SIZE, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   check_selection(3);
   use_moving_shader();
   check_selection(2);
   expect_canvas(&canvas, RGBA(0, 0, 0, 0));
   canvas_destroy(&canvas);
}

static void
check_raster_position(struct canvas *canvas, int step)
{
   const float wanted[] = {2 + step, 3 + step, 0.5f, 1};
   float got[4];
   glClear(GL_COLOR_BUFFER_BIT);
   glColor4f(0, 1, 0, 1);
   glRasterPos2i(2, 3);
   glGetFloatv(GL_CURRENT_RASTER_POSITION, got);
   expect_floats(got, 4, wanted, 4);

   glColor4f(1, 0, 0, 1);
   glBitmap(1, 1, 0, 0, 2, 0, (const GLubyte[4]){0x80});
   glRasterPos2i(-9, 3);
   expect(!gl_integer(GL_CURRENT_RASTER_POSITION_VALID), "a position out of view is valid");
   glBitmap(1, 1, 0, 0, 0, 0, (const GLubyte[4]){0x80});

   canvas_read(canvas);
   for (int i = 0; i < canvas->pixels; i++) {
      const bool is_set = i == (3 + step) * SIZE + 2 + step;
      expect_pixel(canvas, i, RGBA(0, is_set, 0, is_set), 0);
   }
}

TEST(the_raster_position_places_and_colours_a_bitmap)
{
   struct canvas canvas = canvas_create(GL_RGBA8, SIZE, SIZE, 0);
   check_raster_position(&canvas, 0);
   use_moving_shader();
   check_raster_position(&canvas, 8);
   canvas_destroy(&canvas);
}

/* The draw that makes the texel is still in an open batch. */
TEST(the_raster_position_waits_for_a_texture_that_is_being_drawn)
{
   struct canvas canvas = canvas_create(GL_RGBA8, SIZE, SIZE, 0);
   const struct gl_target texel = gl_target_create(GL_RGBA8, 1, 1, 0);
   float got[4];
   use_moving_shader();
   glClearColor(0, 0.4f, 0, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   gl_target_bind(&canvas.target);
   glBindTexture(GL_TEXTURE_2D, texel.texture);
   glRasterPos2i(2, 3);
   glGetFloatv(GL_CURRENT_RASTER_POSITION, got);
   expect_floats(got, 2, (float[]){10, 19}, 2);
   canvas_destroy(&canvas);
}
