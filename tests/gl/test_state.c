/* SPDX-License-Identifier: MIT */

/* The blend state as a program sets and queries it, and its errors. */

#include "canvas.h"

static void
expect_query(GLenum name, GLenum value)
{
   GLfloat as_float = -1;
   GLdouble as_double = -1;
   GLboolean as_boolean = 2;
   glGetFloatv(name, &as_float);
   glGetDoublev(name, &as_double);
   glGetBooleanv(name, &as_boolean);
   expect(gl_integer(name) == (GLint)value && as_float == value && as_double == value &&
             as_boolean == !!value,
          "query %#x gives %#x, %g, %g and %d, expected %#x", name, gl_integer(name), as_float,
          as_double, as_boolean, value);
}

static void
expect_state(const struct blend *blend)
{
   GLdouble constant[4];
   GLboolean mask[4];

   expect_query(GL_BLEND_SRC, blend->src_rgb);
   expect_query(GL_BLEND_DST, blend->dst_rgb);
   expect_query(GL_BLEND_SRC_RGB, blend->src_rgb);
   expect_query(GL_BLEND_DST_RGB, blend->dst_rgb);
   expect_query(GL_BLEND_SRC_ALPHA, blend->src_alpha);
   expect_query(GL_BLEND_DST_ALPHA, blend->dst_alpha);
   expect_query(GL_BLEND_EQUATION_RGB, blend->equation_rgb);
   expect_query(GL_BLEND_EQUATION_ALPHA, blend->equation_alpha);
   glGetDoublev(GL_BLEND_COLOR, constant);
   glGetBooleanv(GL_COLOR_WRITEMASK, mask);
   for (int c = 0; c < 4; c++) {
      expect(constant[c] == blend->constant.v[c], "the constant's %d is %g", c, constant[c]);
      expect(mask[c] == !(blend->masked_off >> c & 1), "the mask's %d is %d", c, mask[c]);
   }
}

/* Draws with whatever state is set, and expects what `blend` would give. */
static void
expect_effect(const struct blend *blend)
{
   const struct rgba stored = BYTES(10, 90, 170, 200), source = BYTES(240, 60, 120, 77);
   struct canvas canvas = canvas_create(GL_RGBA8, 4, 4, 0);
   canvas_fill(&canvas, stored, source);
   draw_rectangle(source, 0, 0, 4, 4);
   expect_canvas(&canvas, model_blend(blend, canvas.format, source, source, stored));
   canvas_destroy(&canvas);
}

static const struct blend unusual = {
   .equation_rgb = GL_FUNC_SUBTRACT,
   .equation_alpha = GL_FUNC_REVERSE_SUBTRACT,
   .src_rgb = GL_CONSTANT_COLOR,
   .dst_rgb = GL_SRC_ALPHA,
   .src_alpha = GL_DST_ALPHA,
   .dst_alpha = GL_ONE_MINUS_CONSTANT_ALPHA,
   .constant = {{0.75, 1, 0.625, 0.25}},
};

TEST(initial_state)
{
   expect(!glIsEnabled(GL_BLEND), "blending starts enabled");
   expect_query(GL_BLEND, GL_FALSE);
   expect_state(&BLEND(GL_ONE, GL_ZERO));
   expect_effect(&BLEND(GL_ONE, GL_ZERO));
   glEnable(GL_BLEND);
   expect_query(GL_BLEND, GL_TRUE);
   expect_effect(&BLEND(GL_ONE, GL_ZERO));
}

TEST(disabled_blending_ignores_the_state)
{
   blend_apply(&unusual);
   glDisable(GL_BLEND);
   expect_state(&unusual);
   expect_effect(&BLEND(GL_ONE, GL_ZERO));
}

TEST(queries_follow_the_state)
{
   uint64_t random = 1;
   glClampColor(GL_CLAMP_FRAGMENT_COLOR, GL_FALSE);
   for (int i = 0; i < 200; i++) {
      struct blend blend = blend_random(&random, true);
      blend_apply(&blend);
      expect_state(&blend);
   }
}

TEST(indexed_queries_follow_each_buffer)
{
   expect(gl_integer(GL_MAX_DRAW_BUFFERS) == 8, "not 8 draw buffers");
   expect(gl_integer(GL_MAX_DUAL_SOURCE_DRAW_BUFFERS) >= 1, "no dual-source draw buffer");
   for (int i = 0; i < 8; i++) {
      (i % 3 ? glEnablei : glDisablei)(GL_BLEND, i);
      glBlendFuncSeparatei(i, blend_factors[i], blend_factors[i + 1], blend_factors[i + 2],
                           blend_factors[i + 3]);
      glBlendEquationSeparatei(i, blend_equations[i % 5], blend_equations[(i + 1) % 5]);
   }
   for (int i = 0; i < 8; i++) {
      const GLenum queries[][2] = {
         {GL_BLEND_SRC_RGB, blend_factors[i]},
         {GL_BLEND_DST_RGB, blend_factors[i + 1]},
         {GL_BLEND_SRC_ALPHA, blend_factors[i + 2]},
         {GL_BLEND_DST_ALPHA, blend_factors[i + 3]},
         {GL_BLEND_EQUATION_RGB, blend_equations[i % 5]},
         {GL_BLEND_EQUATION_ALPHA, blend_equations[(i + 1) % 5]},
      };
      expect(glIsEnabledi(GL_BLEND, i) == (i % 3 != 0), "buffer %d's enable is wrong", i);
      for (size_t q = 0; q < ARRAY_SIZE(queries); q++) {
         GLint value = -1;
         glGetIntegeri_v(queries[q][0], i, &value);
         expect(value == (GLint)queries[q][1], "buffer %d's %#x is %#x", i, queries[q][0], value);
      }
   }
}

TEST(ext_entry_points)
{
   static const char *const extensions[] = {
      "GL_EXT_blend_color",
      "GL_EXT_blend_minmax",
      "GL_EXT_blend_subtract",
      "GL_EXT_blend_func_separate",
      "GL_ARB_blend_func_extended",
      "GL_ARB_draw_buffers_blend",
      "GL_EXT_blend_equation_separate",
   };
   for (size_t i = 0; i < ARRAY_SIZE(extensions); i++)
      test_require_extension(extensions[i]);

   struct blend blend = unusual;
   const double *k = blend.constant.v;
   glEnable(GL_BLEND);
   GL_EXTENSION_FUNCTION(glBlendColorEXT)(k[0], k[1], k[2], k[3]);
   GL_EXTENSION_FUNCTION(glBlendEquationSeparateEXT)(blend.equation_rgb, blend.equation_alpha);
   PFNGLBLENDFUNCSEPARATEEXTPROC set_factors = GL_EXTENSION_FUNCTION(glBlendFuncSeparateEXT);
   set_factors(blend.src_rgb, blend.dst_rgb, blend.src_alpha, blend.dst_alpha);
   expect_state(&blend);
   expect_effect(&blend);

   GL_EXTENSION_FUNCTION(glBlendEquationEXT)(GL_MAX_EXT);
   blend.equation_rgb = blend.equation_alpha = GL_MAX;
   expect_state(&blend);
   expect_effect(&blend);
}

TEST(bad_enums_leave_the_state)
{
   blend_apply(&unusual);
   for (int position = 0; position < 4; position++) {
      GLenum f[4] = {GL_ONE, GL_ONE, GL_ONE, GL_ONE};
      f[position] = GL_FUNC_ADD;
      glBlendFuncSeparate(f[0], f[1], f[2], f[3]);
      expect_error(GL_INVALID_ENUM);
      glBlendFunc(f[position & 2], f[position | 1]);
      expect_error(GL_INVALID_ENUM);
   }
   glBlendEquation(GL_SRC_ALPHA);
   expect_error(GL_INVALID_ENUM);
   glBlendEquationSeparate(GL_FUNC_ADD, GL_ONE);
   expect_error(GL_INVALID_ENUM);
   glBlendEquationSeparate(GL_MULTIPLY_KHR, GL_MULTIPLY_KHR);
   expect_error(GL_INVALID_ENUM);
   glBlendFunci(8, GL_ONE, GL_ONE);
   expect_error(GL_INVALID_VALUE);
   expect_state(&unusual);
   expect_effect(&unusual);
}

#define EXPECT_REFUSED_INSIDE_BEGIN(call)                                                          \
   do {                                                                                            \
      glBegin(GL_POINTS);                                                                          \
      (call);                                                                                      \
      glEnd();                                                                                     \
      expect_error(GL_INVALID_OPERATION);                                                          \
   } while (0)

TEST(calls_inside_begin_leave_the_state)
{
   struct gl_target target = gl_target_create(GL_RGBA8, 1, 1, 0);
   blend_apply(&unusual);
   EXPECT_REFUSED_INSIDE_BEGIN(glBlendFunc(GL_ONE, GL_ONE));
   EXPECT_REFUSED_INSIDE_BEGIN(glBlendFuncSeparate(GL_ONE, GL_ONE, GL_ONE, GL_ONE));
   EXPECT_REFUSED_INSIDE_BEGIN(glBlendEquation(GL_MIN));
   EXPECT_REFUSED_INSIDE_BEGIN(glBlendEquationSeparate(GL_MIN, GL_MAX));
   EXPECT_REFUSED_INSIDE_BEGIN(glBlendColor(0, 0, 0, 0));
   EXPECT_REFUSED_INSIDE_BEGIN(glDisable(GL_BLEND));
   expect_state(&unusual);
   expect_effect(&unusual);
   gl_target_destroy(&target);
}

PROCESS_TEST(every_api_blends)
{
   static const float corners[] = {-1, -1, 3, -1, -1, 3};
   for (enum gl_api api = GL_API_COMPAT; api <= GL_API_ES3; api++) {
      GLuint array, buffer;
      uint8_t pixel[4] = {0};

      test_start_context(api);
      test_note("%s", glGetString(GL_VERSION));
      gl_target_create(GL_RGBA8, 1, 1, 0);
      gl_program_create("#version 100\nattribute vec4 position;\n"
                        "void main() { gl_Position = position; }\n",
                        "#version 100\nvoid main() { gl_FragColor = vec4(1.0, 0.0, 0.0, 0.2); }\n");
      glGenVertexArrays(1, &array);
      glBindVertexArray(array);
      glGenBuffers(1, &buffer);
      glBindBuffer(GL_ARRAY_BUFFER, buffer);
      glBufferData(GL_ARRAY_BUFFER, sizeof(corners), corners, GL_STATIC_DRAW);
      glVertexAttribPointer(GL_ATTRIB_POSITION, 2, GL_FLOAT, GL_FALSE, 0, NULL);
      glEnableVertexAttribArray(GL_ATTRIB_POSITION);

      glClearColor(0, 1, 0, 1);
      glClear(GL_COLOR_BUFFER_BIT);
      blend_apply(&BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA));
      glDrawArrays(GL_TRIANGLES, 0, 3);
      glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
      expect(pixel[0] == 51 && pixel[1] == 255 - 51, "got (%d, %d)", pixel[0], pixel[1]);
      expect_error(GL_NO_ERROR);
      gl_headless_stop();
   }
}
