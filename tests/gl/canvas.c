/* SPDX-License-Identifier: MIT */

#include "canvas.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A float result also carries the rounding of the products, which stay below 4 in the tests. */
#define FLOAT_SLACK 0x1p-20
/* Dodge and burn magnify that by up to 255, the inverse of the smallest step of the inputs. */
#define ADVANCED_FLOAT_SLACK 0x1p-15

void
use_pixel_coordinates(int width, int height)
{
   glViewport(0, 0, width, height);
   glLoadIdentity();
   glOrtho(0, width, 0, height, 1, -1);
   glClampColor(GL_CLAMP_VERTEX_COLOR, GL_FALSE);
   glClampColor(GL_CLAMP_FRAGMENT_COLOR, GL_FALSE);
   glClampColor(GL_CLAMP_READ_COLOR, GL_FALSE);
   glEnable(GL_FRAMEBUFFER_SRGB);
}

struct canvas
canvas_create(GLenum format, int width, int height, int samples)
{
   size_t size = sizeof(struct rgba) * width * height;
   use_pixel_coordinates(width, height);
   return (struct canvas){
      .target = gl_target_create(format, width, height, samples),
      .format = format_find(format),
      .width = width,
      .height = height,
      .pixels = width * height,
      .source = gl_alloc(size),
      .second = gl_alloc(size),
      .stored = gl_alloc(size),
   };
}

void
canvas_destroy(struct canvas *canvas)
{
   gl_target_destroy(&canvas->target);
   free(canvas->source);
   free(canvas->second);
   free(canvas->stored);
}

static void
upload(const struct canvas *canvas, const struct rgba *colors)
{
   float *floats = gl_alloc(canvas->pixels * sizeof(float[4]));
   for (int i = 0; i < canvas->pixels * 4; i++)
      floats[i] = colors[i / 4].v[i % 4];
   glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, canvas->width, canvas->height, GL_RGBA, GL_FLOAT,
                   floats);
   free(floats);
}

void
canvas_store(const struct canvas *canvas)
{
   glBindTexture(GL_TEXTURE_2D, canvas->target.texture);
   upload(canvas, canvas->stored);
   glBindTexture(GL_TEXTURE_2D, 0);
}

void
canvas_fill(struct canvas *canvas, struct rgba stored, struct rgba source)
{
   for (int i = 0; i < canvas->pixels; i++) {
      canvas->stored[i] = stored;
      canvas->source[i] = source;
   }
   canvas_store(canvas);
}

/* Normalised values go back to their codes, so that the conversion to float adds no error. */
static void
download(struct canvas *canvas)
{
   const struct format *format = canvas->format;
   float *floats = gl_alloc(canvas->pixels * sizeof(float[4]));

   glReadPixels(0, 0, canvas->width, canvas->height, GL_RGBA, GL_FLOAT, floats);
   for (int c = 0; c < 4; c++) {
      double scale = format->number != FLOAT && format->bits[c] ? format_scale(format, c) : 0;
      for (int i = 0; i < canvas->pixels; i++) {
         double value = floats[i * 4 + c];
         canvas->stored[i].v[c] = scale ? rint(value * scale) / scale : value;
      }
   }
   free(floats);
}

const struct rgba *
canvas_read(struct canvas *canvas)
{
   download(canvas);
   return canvas->stored;
}

const struct rgba *
canvas_read_sample(struct canvas *canvas, int sample)
{
   static GLuint program;
   GLint previous = gl_integer(GL_CURRENT_PROGRAM);
   if (!program) {
      program = use_fragment_shader(
         "uniform sampler2DMS image;\n"
         "uniform int index;\n"
         "void main() { gl_FragColor = texelFetch(image, ivec2(gl_FragCoord.xy), index); }\n");
   }

   glPushAttrib(GL_COLOR_BUFFER_BIT);
   glDisable(GL_BLEND);
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   struct gl_target copy =
      gl_target_create(canvas->format->internal, canvas->width, canvas->height, 0);
   glUseProgram(program);
   glUniform1i(glGetUniformLocation(program, "index"), sample);
   glBindTexture(GL_TEXTURE_2D_MULTISAMPLE, canvas->target.texture);
   glRecti(0, 0, canvas->width, canvas->height);
   download(canvas);

   gl_target_destroy(&copy);
   gl_target_bind(&canvas->target);
   glPopAttrib();
   glUseProgram(previous);
   return canvas->stored;
}

GLuint
use_fragment_shader(const char *body)
{
   char text[2048];
   snprintf(text, sizeof(text), "#version 330 compatibility\n%s", body);
   return gl_program_create("#version 330 compatibility\n"
                            "out vec2 uv;\n"
                            "void main() {\n"
                            "   gl_Position = ftransform();\n"
                            "   gl_FrontColor = gl_Color;\n"
                            "   uv = gl_Position.xy * 0.5 + 0.5;\n"
                            "}\n",
                            text);
}

void
draw_rectangle(struct rgba color, double left, double bottom, double right, double top)
{
   glColor4dv(color.v);
   glRectd(left, bottom, right, top);
}

static GLuint
use_feed_shader(const struct blend *blend, enum feed feed)
{
   static const char *const inputs[FEED_COUNT] = {
      [FEED_UNIFORM] = "uniform vec4 first, second;\n#define FETCH(x) x\n",
      [FEED_BYTES] = "uniform sampler2D first, second;\nin vec2 uv;\n"
                     "#define FETCH(x) texture(x, uv)\n",
      [FEED_FLOATS] = "uniform sampler2D first, second;\n"
                      "#define FETCH(x) texelFetch(x, ivec2(gl_FragCoord.xy), 0)\n",
   };
   static const char *const outputs[] = {
      "void main() { color = FETCH(first); }\n",
      "layout(location = 0, index = 1) out vec4 color1;\n"
      "void main() { color = FETCH(first); color1 = FETCH(second); }\n",
      "layout(blend_support_all_equations) out;\n"
      "void main() { color = FETCH(first); }\n",
   };
   static GLuint programs[FEED_COUNT][ARRAY_SIZE(outputs)];

   int output = blend_is_advanced(blend) ? 2 : blend_is_dual(blend);
   GLuint *program = &programs[feed][output];
   if (!*program) {
      char body[1024];
      snprintf(body, sizeof(body), "%s%slayout(location = 0) out vec4 color;\n%s",
               output == 2 ? "#extension GL_KHR_blend_equation_advanced : require\n" : "",
               inputs[feed], outputs[output]);
      *program = use_fragment_shader(body);
   }
   glUseProgram(*program);
   return *program;
}

static void
fit_to_feed(const struct canvas *canvas, struct rgba *colors, enum feed feed)
{
   for (int i = 0; i < canvas->pixels; i++) {
      for (int c = 0; c < 4; c++) {
         double value = colors[feed == FEED_UNIFORM ? i - i % canvas->width : i].v[c];
         colors[i].v[c] =
            feed == FEED_BYTES ? rint(fmin(fmax(value, 0), 1) * 255) / 255 : (float)value;
      }
   }
}

static void
set_uniform(GLuint program, const char *name, struct rgba color)
{
   glUniform4f(glGetUniformLocation(program, name), color.v[0], color.v[1], color.v[2], color.v[3]);
}

void
canvas_draw(struct canvas *canvas, const struct blend *blend, enum feed feed)
{
   GLuint program = use_feed_shader(blend, feed), textures[2];
   fit_to_feed(canvas, canvas->source, feed);
   fit_to_feed(canvas, canvas->second, feed);
   blend_apply(blend);

   if (feed == FEED_UNIFORM) {
      for (int y = 0; y < canvas->height; y++) {
         set_uniform(program, "first", canvas->source[y * canvas->width]);
         set_uniform(program, "second", canvas->second[y * canvas->width]);
         glRecti(0, y, canvas->width, y + 1);
      }
   } else {
      for (int unit = 1; unit >= 0; unit--) {
         glActiveTexture(GL_TEXTURE0 + unit);
         textures[unit] = gl_texture_create(feed == FEED_BYTES ? GL_RGBA8 : GL_RGBA32F,
                                            canvas->width, canvas->height, GL_NEAREST, 0, NULL);
         upload(canvas, unit ? canvas->second : canvas->source);
      }
      glUniform1i(glGetUniformLocation(program, "second"), 1);
      glRecti(0, 0, canvas->width, canvas->height);
      glDeleteTextures(2, textures);
   }
   glUseProgram(0);
}

bool
expect_pixel(const struct canvas *canvas, int index, struct rgba real, double slack)
{
   for (int c = 0; c < 4; c++) {
      if (!canvas->format->bits[c])
         continue;
      double got = canvas->stored[index].v[c];
      double tolerance = format_tolerance(canvas->format, c, real.v[c]) + slack;
      if (!expect(got == real.v[c] || fabs(got - real.v[c]) <= tolerance,
                  "%s at (%d, %d): %c is %.9g, expected %.9g within %.3g", canvas->format->name,
                  index % canvas->width, index / canvas->width, "RGBA"[c], got, real.v[c],
                  tolerance))
         return false;
   }
   return true;
}

void
expect_canvas(struct canvas *canvas, struct rgba real)
{
   canvas_read(canvas);
   for (int i = 0; i < canvas->pixels && expect_pixel(canvas, i, real, 0); i++)
      continue;
}

void
canvas_check_blend(struct canvas *canvas, const struct blend *blend, enum feed feed)
{
   size_t size = canvas->pixels * sizeof(struct rgba);
   struct rgba *before = memcpy(gl_alloc(size), canvas_read(canvas), size);
   double slack = blend_is_advanced(blend) ? ADVANCED_FLOAT_SLACK : FLOAT_SLACK;

   canvas_draw(canvas, blend, feed);
   canvas_read(canvas);
   for (int i = 0; i < canvas->pixels; i++) {
      const double *s = canvas->source[i].v, *d = before[i].v;
      struct rgba real =
         model_blend(blend, canvas->format, canvas->source[i], canvas->second[i], before[i]);
      if (!expect_pixel(canvas, i, real, canvas->format->number == FLOAT ? slack : 0)) {
         expect(false, "that was (%g, %g, %g, %g) onto (%g, %g, %g, %g) by feed %d under %s", s[0],
                s[1], s[2], s[3], d[0], d[1], d[2], d[3], feed, blend_describe(blend));
         break;
      }
   }
   free(before);
}
