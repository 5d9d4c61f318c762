/* SPDX-License-Identifier: MIT */

/* What reaches the blend shader: depth, derivatives, discards and texels. */

#include <math.h>

#include "canvas.h"

#define SIDE 64

static float
depth_at(int x, int y)
{
   float depth;
   glReadPixels(x, y, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
   return depth;
}

/* The window depth runs from -1 at the left to 1 at the right. */
TEST(polygon_offset_keeps_the_plane_under_depth_clamp)
{
   struct gl_target target = gl_target_create(GL_RGBA8, SIDE, SIDE, 0);
   gl_target_add_depth_stencil(&target);
   glClear(GL_DEPTH_BUFFER_BIT);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_DEPTH_CLAMP);
   glEnable(GL_POLYGON_OFFSET_FILL);
   glPolygonOffset(3, 0);
   glBegin(GL_TRIANGLE_STRIP);
   for (int i = 0; i < 4; i++)
      glVertex3i(i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 1 ? 1 : -3);
   glEnd();

   for (int x = 0; x < SIDE - 4; x++) {
      const double real = fmax((x + 0.5 + 3) * 2 / SIDE - 1, 0);
      expect(fabs(depth_at(x, 5) - real) < 1e-5, "%g at %d", depth_at(x, 5), x);
   }
}

/* The texture is a ramp of four steps a texel, magnified twice. A scissor box on odd pixels puts
 * half of each quad along its edge outside. */
TEST(a_texel_has_its_derivative_at_an_odd_edge)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, SIDE, SIDE, 0);
   uint8_t ramp[SIDE / 2][4] = {{0}};
   for (int x = 0; x < SIDE / 2; x++)
      ramp[x][0] = 4 * x;
   gl_texture_create(GL_RGBA8, SIDE / 2, 1, GL_LINEAR, GL_RGBA, ramp);
   gl_program_create("#version 130\n"
                     "out vec2 st;"
                     "void main() { gl_Position = gl_Vertex; st = gl_Vertex.xy * 0.5 + 0.5; }",
                     "#version 130\n"
                     "uniform sampler2D image; in vec2 st;"
                     "void main() { gl_FragColor = vec4(fwidth(texture(image, st).r) * 255.0); }");
   glEnable(GL_SCISSOR_TEST);
   glScissor(5, 7, 40, 40);
   glRecti(-1, -1, 1, 1);

   const struct rgba *pixels = canvas_read(&canvas);
   for (int y = 7; y < 47; y++) {
      for (int x = 5; x < 45; x++)
         expect(fabs(pixels[y * SIDE + x].v[0] - 2) < 1e-3, "wrong at (%d, %d)", x, y);
   }
   canvas_destroy(&canvas);
}

/* In GLSL 1.20 nothing but the driver takes a discarded pixel out of its loop. */
TEST(a_discarded_pixel_leaves_its_loop)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 2, 0);
   canvas_fill(&canvas, RGBA(0, 0, 0, 0), RGBA(0, 0, 0, 0));
   gl_program_create("#version 120\nvoid main() { gl_Position = gl_Vertex; }",
                     "#version 120\n"
                     "void main() {"
                     "   float t = 0.0, sum = 0.0;"
                     "   for (;;) {"
                     "      t += 1.0;"
                     "      if (t > 9.0) discard;"
                     "      if (gl_FragCoord.x < 4.0 && t > gl_FragCoord.x) break;"
                     "   }"
                     "   for (float i = 0.0; i < t; i++) sum += i + 1.0;"
                     "   gl_FragColor = vec4(sum);"
                     "}");
   glRecti(-1, -1, 1, 1);

   canvas_read(&canvas);
   for (int x = 0; x < 8; x++) {
      const double sum = x < 4 ? (x + 1) * (x + 2) / 2.0 : 0;
      expect_pixel(&canvas, x, RGBA(sum, sum, sum, sum), 0);
   }
   canvas_destroy(&canvas);
}

/* Half way between black and white is half of the light, whatever the texels' encoding. */
TEST(texels_are_decoded_before_they_are_filtered)
{
   static const GLenum textures[] = {GL_SRGB8_ALPHA8, GL_RGBA16F, GL_RGB10_A2, GL_RGBA16, GL_RGBA4};
   static const uint8_t black_and_white[2][4] = {{0, 0, 0, 0}, {255, 255, 255, 255}};
   struct canvas canvas = canvas_create(GL_RGBA32F, 1, 1, 0);
   use_fragment_shader("uniform sampler2D image;"
                       "void main() { gl_FragColor = texture(image, vec2(0.5)); }");

   for (size_t i = 0; i < ARRAY_SIZE(textures); i++) {
      test_note("texture format %#x", textures[i]);
      gl_texture_create(textures[i], 2, 1, GL_LINEAR, GL_RGBA, black_and_white);
      draw_rectangle(RGBA(0, 0, 0, 0), 0, 0, 1, 1);
      expect_canvas(&canvas, RGBA(0.5, 0.5, 0.5, 0.5));
   }
   canvas_destroy(&canvas);
}

/* There are more ways through it than a shader gets variants. */
TEST(uniforms_steer_a_shader_in_any_number_of_ways)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 2, 0);
   GLuint program = use_fragment_shader("uniform int way;"
                                        "void main() {"
                                        "   vec4 c = gl_Color;"
                                        "   if ((way & 1) != 0) c.r += 1.0;"
                                        "   if ((way & 2) != 0) c.g += 1.0;"
                                        "   if (way > 7) c.b += 1.0;"
                                        "   for (int i = 0; i < way; i++) {"
                                        "      if ((way & 4) != 0) break;"
                                        "      c.a += c.r;"
                                        "   }"
                                        "   gl_FragColor = c;"
                                        "}");
   for (int i = 0; i < 32; i++) {
      const int way = i % 16;
      const double red = 0.5 + (way & 1);
      test_note("way %d", way);
      glUniform1i(glGetUniformLocation(program, "way"), way);
      draw_rectangle(RGBA(0.5, 0, 0, 0), 0, 0, 8, 2);
      expect_canvas(&canvas, RGBA(red, way >> 1 & 1, way > 7, way & 4 ? 0 : way * red));
   }
   canvas_destroy(&canvas);
}

/* The pixels that skip leave the inner loop without a bound, and must not wait for its end. */
TEST(a_skipped_loop_costs_no_rounds)
{
   struct canvas canvas = canvas_create(GL_RGBA32F, 8, 2, 0);
   GLuint program = use_fragment_shader("uniform bool skip; uniform int count; uniform float k;"
                                        "void main() {"
                                        "   float c = 0.0;"
                                        "   for (int i = 0; i < count; i++) {"
                                        "      if (gl_FragCoord.x > 4.0) {"
                                        "         int n;"
                                        "         if (skip) continue; else n = int(k * 3.0);"
                                        "         for (int j = 0; j < n; j++) c += 0.25;"
                                        "      }"
                                        "      c += 1.0;"
                                        "   }"
                                        "   gl_FragColor = vec4(c);"
                                        "}");
   glUniform1i(glGetUniformLocation(program, "count"), 5);
   glUniform1f(glGetUniformLocation(program, "k"), 1);
   for (int skip = 0; skip < 2; skip++) {
      glUniform1i(glGetUniformLocation(program, "skip"), skip);
      draw_rectangle(RGBA(0, 0, 0, 0), 0, 0, 8, 2);
      canvas_read(&canvas);
      for (int x = 0; x < 8; x++) {
         const double sum = x < 4 ? 5 : skip ? 0 : 5 * 1.75;
         expect_pixel(&canvas, x, RGBA(sum, sum, sum, sum), 0);
      }
   }
   canvas_destroy(&canvas);
}

/* The large rectangle's colour is predicted, and the small one's is shaded. 38 * 0.75 is a tie. */
TEST(a_colour_chosen_over_a_texel_is_rounded_alike_at_any_size)
{
   struct canvas canvas = canvas_create(GL_RGBA8, 128, 128, 0);
   gl_texture_create(GL_RGBA8, 1, 1, GL_LINEAR, GL_RGBA, (uint8_t[]){1, 2, 3, 4});
   GLuint program = use_fragment_shader("uniform sampler2D image; uniform bool textured;"
                                        "uniform float opacity; in vec2 uv;"
                                        "void main() {"
                                        "   vec4 texel = texture(image, uv);"
                                        "   gl_FragColor = (textured ? texel : gl_Color) * opacity;"
                                        "}");
   const struct rgba color = RGBA(38 / 255.0, 38 / 255.0, 38 / 255.0, 38 / 255.0);
   glUniform1f(glGetUniformLocation(program, "opacity"), 0.75f);
   draw_rectangle(color, 0, 0, 128, 128);
   draw_rectangle(color, 0, 0, 4, 4);
   const struct rgba *pixels = canvas_read(&canvas);
   expect(pixels[0].v[0] == pixels[100].v[0], "%g and %g", pixels[0].v[0], pixels[100].v[0]);
   canvas_destroy(&canvas);
}

/* Only the lines of an unfilled polygon face as it does. */
TEST(a_geometry_shaders_line_faces_the_front)
{
   static const char geometry[] = "#version 330 compatibility\n"
                                  "layout(triangles) in; layout(line_strip, max_vertices = 2) out;"
                                  "void main() {"
                                  "   gl_Position = vec4(-1, 0, 0, 1); EmitVertex();"
                                  "   gl_Position = vec4(1, 0, 0, 1); EmitVertex();"
                                  "}";
   struct canvas canvas = canvas_create(GL_RGBA8, 8, 1, 0);
   GLuint program = use_fragment_shader("void main() { gl_FragColor = vec4(gl_FrontFacing); }");
   GLuint shader = glCreateShader(GL_GEOMETRY_SHADER);
   glShaderSource(shader, 1, (const char *[]){geometry}, NULL);
   glCompileShader(shader);
   glAttachShader(program, shader);
   glUseProgram(0);
   glLinkProgram(program);
   glUseProgram(program);

   glPolygonMode(GL_FRONT_AND_BACK, GL_LINE);
   glClear(GL_COLOR_BUFFER_BIT);
   glBegin(GL_TRIANGLES);
   for (int i = 0; i < 3; i++)
      glVertex2i(i / 2, i % 2);
   glEnd();
   canvas_read(&canvas);
   for (int x = 1; x < 7; x++)
      expect_pixel(&canvas, x, RGBA(1, 1, 1, 1), 0);
   canvas_destroy(&canvas);
}
