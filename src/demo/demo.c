/* SPDX-License-Identifier: MIT */

/* Draws a labelled sheet of blend modes through OpenGL and writes it as a PNG. */

#include <stdio.h>
#include <stdlib.h>

#include "glutil/glutil.h"

enum {
   COLUMNS = 6,
   ROWS = 4,
   CELL = 176,
   MARGIN = 16,
   CAPTION = 36,
   WIDTH = MARGIN + COLUMNS * (CELL + MARGIN),
   HEIGHT = MARGIN + ROWS * (CELL + CAPTION + MARGIN),
};

struct mode {
   const char *title, *spelling;
   GLenum equation, source, destination;
};

#define FACTORS(title, source, destination)                                                        \
   {title, #source ", " #destination, GL_FUNC_ADD, GL_##source, GL_##destination}
#define EQUATION(title, equation) {title, #equation, GL_##equation, GL_ONE, GL_ONE}

static const struct mode modes[COLUMNS * ROWS] = {
   FACTORS("OVER", ONE, ONE_MINUS_SRC_ALPHA),
   FACTORS("UNDER", ONE_MINUS_DST_ALPHA, ONE),
   FACTORS("INSIDE", DST_ALPHA, ZERO),
   FACTORS("OUTSIDE", ONE_MINUS_DST_ALPHA, ZERO),
   FACTORS("ERASE", ZERO, ONE_MINUS_SRC_ALPHA),
   FACTORS("ADD", ONE, ONE),
   EQUATION("SUBTRACT", FUNC_REVERSE_SUBTRACT),
   EQUATION("MINIMUM", MIN),
   EQUATION("MAXIMUM", MAX),
   EQUATION("MULTIPLY", MULTIPLY_KHR),
   EQUATION("SCREEN", SCREEN_KHR),
   EQUATION("OVERLAY", OVERLAY_KHR),
   EQUATION("DARKEN", DARKEN_KHR),
   EQUATION("LIGHTEN", LIGHTEN_KHR),
   EQUATION("COLOR DODGE", COLORDODGE_KHR),
   EQUATION("COLOR BURN", COLORBURN_KHR),
   EQUATION("HARD LIGHT", HARDLIGHT_KHR),
   EQUATION("SOFT LIGHT", SOFTLIGHT_KHR),
   EQUATION("DIFFERENCE", DIFFERENCE_KHR),
   EQUATION("EXCLUSION", EXCLUSION_KHR),
   EQUATION("HUE", HSL_HUE_KHR),
   EQUATION("SATURATION", HSL_SATURATION_KHR),
   EQUATION("COLOR", HSL_COLOR_KHR),
   EQUATION("LUMINOSITY", HSL_LUMINOSITY_KHR),
};

static const char vertex_shader[] = "#version 330 compatibility\n"
                                    "out vec2 p;\n"
                                    "void main() {\n"
                                    "   p = gl_Vertex.xy;\n"
                                    "   gl_Position = gl_Vertex;\n"
                                    "}\n";

/* The destination: hills at sunset on a rounded card. Both layers are premultiplied. */
static const char card_shader[] =
   "#version 330\n"
   "in vec2 p;\n"
   "out vec4 color;\n"
   "float inside(float d) { return clamp(0.5 - d / fwidth(p.x), 0.0, 1.0); }\n"
   "void main() {\n"
   "   vec3 c = mix(vec3(1.0, 0.6, 0.25), vec3(0.2, 0.4, 0.8), smoothstep(-0.1, 0.9, p.y));\n"
   "   c = mix(c, vec3(1.0, 0.95, 0.75), inside(distance(p, vec2(0.1, 0.15)) - 0.2));\n"
   "   c = mix(c, vec3(0.5, 0.4, 0.55), inside(p.y + 0.02 + 0.1 * sin(5.0 * p.x)));\n"
   "   c = mix(c, vec3(0.1, 0.3, 0.3), inside(p.y + 0.3 + 0.08 * cos(4.0 * p.x + 1.0)));\n"
   "   float edge = length(max(abs(p - vec2(-0.16, 0.16)) - 0.66, 0.0)) - 0.1;\n"
   "   color = vec4(c, 1.0) * inside(edge);\n"
   "}\n";

/* The source: a slightly translucent colour wheel. */
static const char wheel_shader[] =
   "#version 330\n"
   "#extension GL_KHR_blend_equation_advanced : require\n"
   "in vec2 p;\n"
   "layout(blend_support_all_equations) out;\n"
   "out vec4 color;\n"
   "void main() {\n"
   "   vec2 q = (p - vec2(0.22, -0.22)) / 0.7;\n"
   "   vec3 hue = 0.5 + 0.48 * cos(atan(q.y, q.x) + vec3(-2.4, -0.3, 1.8));\n"
   "   vec3 c = mix(vec3(0.7), hue, smoothstep(0.0, 0.7, length(q)));\n"
   "   color = vec4(c, 1.0) * 0.85 * clamp((1.0 - length(q)) / fwidth(q.x), 0.0, 1.0);\n"
   "}\n";

/* Goes under the result, to show its alpha. */
static const char checker_shader[] =
   "#version 330\n"
   "in vec2 p;\n"
   "out vec4 color;\n"
   "void main() {\n"
   "   float square = mod(floor(p.x * 8.0) + floor(p.y * 8.0), 2.0);\n"
   "   color = vec4(vec3(0.85 + 0.1 * square), 1.0);\n"
   "}\n";

struct programs {
   GLuint card, wheel, checker;
};

static void
draw_layer(GLuint program, GLenum equation, GLenum source, GLenum destination)
{
   glUseProgram(program);
   glBlendEquation(equation);
   glBlendFunc(source, destination);
   /* Subtracting alpha too would leave nothing to see. */
   if (equation == GL_FUNC_REVERSE_SUBTRACT)
      glBlendEquationSeparate(equation, GL_MAX);
   glRectf(-1, -1, 1, 1);
}

static void
draw_cell(const struct programs *programs, const struct mode *mode, int x, int y)
{
   glViewport(x, y, CELL, CELL);
   draw_layer(programs->card, GL_FUNC_ADD, GL_ONE, GL_ZERO);
   if (!gl_has_extension("GL_KHR_blend_equation_advanced_coherent"))
      GL_EXTENSION_FUNCTION(glBlendBarrierKHR)();
   draw_layer(programs->wheel, mode->equation, mode->source, mode->destination);
   draw_layer(programs->checker, GL_FUNC_ADD, GL_ONE_MINUS_DST_ALPHA, GL_ONE);
}

static void
draw_text(const char *text, int left, int top, int scale)
{
   for (; *text; text++, left += (GL_FONT_WIDTH + 1) * scale) {
      for (int y = 0; y < GL_FONT_HEIGHT; y++) {
         for (int x = 0; x < GL_FONT_WIDTH; x++) {
            if (gl_font_dot(*text, x, y))
               glRecti(left + x * scale, top - y * scale, left + (x + 1) * scale,
                       top - (y + 1) * scale);
         }
      }
   }
}

static void
draw_caption(const struct mode *mode, int x, int y)
{
   glViewport(0, 0, WIDTH, HEIGHT);
   glUseProgram(0);
   glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
   glColor4f(1, 1, 1, 0.95f);
   draw_text(mode->title, x, y - 8, 2);
   glColor4f(1, 1, 1, 0.7f);
   draw_text(mode->spelling, x, y - 28, 1);
}

static void
draw_sheet(void)
{
   const struct programs programs = {
      .card = gl_program_create(vertex_shader, card_shader),
      .wheel = gl_program_create(vertex_shader, wheel_shader),
      .checker = gl_program_create(vertex_shader, checker_shader),
   };

   gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   glClearColor(0.11f, 0.12f, 0.15f, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   glOrtho(0, WIDTH, 0, HEIGHT, -1, 1);
   glEnable(GL_BLEND);

   for (int i = 0; i < COLUMNS * ROWS; i++) {
      int x = MARGIN + i % COLUMNS * (CELL + MARGIN);
      int y = HEIGHT - MARGIN - CELL - i / COLUMNS * (CELL + CAPTION + MARGIN);
      draw_cell(&programs, &modes[i], x, y);
      draw_caption(&modes[i], x, y);
   }
}

int
main(int argc, char **argv)
{
   static uint8_t pixels[WIDTH * HEIGHT * 4];
   if (argc != 2)
      gl_die("usage: blendpipe-demo FILE.png");

   gl_headless_start(GL_API_COMPAT);
   double start = gl_seconds();
   draw_sheet();
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   double seconds = gl_seconds() - start;

   GLenum error = glGetError();
   if (error)
      gl_die("OpenGL error %#x", error);
   gl_png_write(argv[1], WIDTH, HEIGHT, pixels, true);
   printf("renderer: %s\n", gl_renderer());
   printf("time:     %.0f ms for %zu blend modes, compiling included\n", seconds * 1e3,
          ARRAY_SIZE(modes));
   printf("picture:  %s\n", argv[1]);
   gl_headless_stop();
   return EXIT_SUCCESS;
}
