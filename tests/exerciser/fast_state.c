/* SPDX-License-Identifier: MIT */

/* Random shaders and pipeline state. The common choices are the frequent ones. */

#include "fast.h"
#include "gl/model.h"

static const char vertex_shader[] =
   "#version 330\n"
   "uniform vec2 scale;\n"
   "in vec4 position, color;\n"
   "in vec2 uv;\n"
   "out vec4 shade;\n"
   "flat out vec4 flat_shade;\n"
   "out vec2 st;\n"
   "void main() {\n"
   "   gl_Position = position;\n"
   "   gl_Position.xy = position.xy * scale - sign(scale) * position.w;\n"
   "   shade = flat_shade = color;\n"
   "   st = uv;\n"
   "}\n";

static const char fragment_head[] = "#version 330\n"
                                    "#extension GL_KHR_blend_equation_advanced : require\n"
                                    "#extension GL_EXT_shader_framebuffer_fetch : require\n"
                                    "uniform sampler2D image, other;\n"
                                    "uniform vec4 tint;\n"
                                    "uniform vec2 texels;\n"
                                    "uniform bool branch;\n"
                                    "in vec4 shade;\n"
                                    "flat in vec4 flat_shade;\n"
                                    "in vec2 st;\n"
                                    "layout(blend_support_all_equations) out;\n"
                                    "layout(location = 0) inout vec4 o;\n";

static const char *const fragment_bodies[] = {
   "o = tint;",
   "o = shade;",
   "o = flat_shade;",
   "o = texture(image, st);",
   "o = texture(image, st) * tint;",
   "o = texture(image, st) * shade;",
   "o = texture(image, st).bgra * tint.a;",
   "o = vec4(texture(image, st).rgb, tint.a);",
   "o = vec4(shade.rgb, shade.a * texture(image, st).r);",
   "o = texture(image, st); if (branch) o.rgb = vec3(dot(o.rgb, vec3(0.3))); o *= tint.a;",
   "o = texture(image, st); if (branch && o.a < 0.5) discard;",
   "o = mix(texture(image, st), texture(other, st), tint.a);",
   "o = texture(image, st) * shade; if (branch) o.rg = tint.ba; o = clamp(o, 0.0, 1.0) * tint;",
   "o = tint.r > 0.5 ? texture(image, st) * shade : vec4(tint.rg, 0.0, 1.0); o *= shade.a;",
   "vec4 t = texture(other, st * st); o = texture(image, st) * shade; if (branch) o += t;",
   "o = mix(texture(image, st), texture(other, gl_FragCoord.xy / 90.0), tint.r) * shade;",
   "o = texture(image, clamp(st, tint.rg * 0.25, 1.0 - tint.ba * 0.25));",
   "o = texture(image, clamp(st, 0.5 / texels, 1.0 - 0.5 / texels));",
   "o = texture(image, (gl_FragCoord.xy - floor(tint.rg * 9.0)) / texels) * tint.a;",
   "o = texelFetch(image, ivec2(st * texels), 0);",
   "o = texture(image, st); o.rgb = mix(o.rgb, vec3(dot(o.rgb, tint.gba - 0.3)), tint.r);",
   "o = texture(image, st); if (o.a < tint.r - 0.5 || o.r * tint.g >= 1.0) discard;",
   /* From here on, what few programs do. */
   "o = texture(image, st + texture(other, st).xy);",
   "o = textureOffset(image, st, ivec2(3, -2)) + textureLod(other, st, tint.r * 4.0);",
   "o = textureLod(image, st, tint.r) * textureOffset(other, st * 0.5, ivec2(-1, 7));",
   "o = texelFetch(image, ivec2(gl_FragCoord.xy + (tint.xy - 0.5) * 40.0), 0);",
   "o = texelFetch(image, ivec2(shade.xy * 4e9), int(tint.r * 40.0) - 4);",
   "o = vec4(fwidth(st) * 20.0, gl_FrontFacing, gl_FragCoord.z);",
   "o = texture(image, st); o.gb = fwidth(o.ra) * 4.0;",
   "o = max(branch ? vec4(0.0) : texture(image, st), -shade * tint);",
   "o = tint; for (int i = 0; i < int(shade.r * 4.0) % 5; i++) { if (branch) break; o = o.gbar; }",
   "o = mix(shade, texture(other, st.yx * st), texture(image, st).a);",
   "vec4 t = texture(image, st) * tint.g; o = (branch ? shade : t) * tint.b + 1.0 / t;",
   "vec4 t = texture(other, st); o = (branch ? t : shade) * tint.b;",
   "o = texture(image, clamp(st.yx, 0.0, 1.0)) - texture(other, max(st * tint.r, tint.gb));",
   "o = texelFetch(image, ivec2(gl_FragCoord.xy), 0) * texture(other, gl_FragCoord.yx / -texels);",
   "o = 1.0 / ((texture(image, st) - tint.g) * (tint.r * tint.b) + tint.a * -0.0);",
   "o = tint + clamp(shade, 0.0, 1.0) * (texture(other, st).r - 0.5) * tint.a;",
   "o = texture(image, mix(tint.rg, tint.rg + 1.0, gl_FragCoord.xy / texels));",
   "o = shade; gl_FragDepth = shade.g;",
   "o = o.gbra * tint + shade * 0.25;",
};
#define COMMON_BODIES 22

void
exercise_change_program(struct exercise *exercise)
{
   static GLuint programs[ARRAY_SIZE(fragment_bodies)];
   uint64_t *random = &exercise->random;
   int choices = random_one_in(random, 3) ? (int)ARRAY_SIZE(programs) : COMMON_BODIES;
   int index = random_int(random, 0, choices - 1);

   exercise_log(exercise, "shader %s", fragment_bodies[index]);
   if (!programs[index]) {
      char text[1024];
      snprintf(text, sizeof(text), "%svoid main() { %s }\n", fragment_head, fragment_bodies[index]);
      programs[index] = gl_program_create(vertex_shader, text);
      glUniform1i(glGetUniformLocation(programs[index], "other"), 1);
   }
   glUseProgram(programs[index]);
}

void
exercise_change_uniforms(struct exercise *exercise, struct size target, struct size texture)
{
   uint64_t *random = &exercise->random;
   GLuint program = gl_integer(GL_CURRENT_PROGRAM);
   bool flipped = random_one_in(random, 3), branch = random_one_in(random, 4);
   float tint[4];

   exercise_color(random, tint);
   exercise_log(exercise, "tint %g %g %g %g, branch %d, flipped %d", tint[0], tint[1], tint[2],
                tint[3], branch, flipped);
   glUniform2f(glGetUniformLocation(program, "scale"), 2.0f / target.width,
               (flipped ? -2.0f : 2.0f) / target.height);
   glUniform2f(glGetUniformLocation(program, "texels"), texture.width, texture.height);
   glUniform4fv(glGetUniformLocation(program, "tint"), 1, tint);
   glUniform1i(glGetUniformLocation(program, "branch"), branch);
}

void
exercise_change_blend(struct exercise *exercise)
{
   const struct blend common[] = {
      BLEND(GL_ONE, GL_ZERO),
      BLEND(GL_ONE, GL_ONE),
      BLEND(GL_SRC_ALPHA, GL_ONE),
      BLEND(GL_ONE, GL_ONE_MINUS_SRC_ALPHA),
      BLEND(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA),
      BLEND_SEPARATE(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA),
   };
   uint64_t *random = &exercise->random;
   struct blend blend = RANDOM_PICK(random, common);

   if (random_one_in(random, 3))
      blend = blend_random(random, false);
   else if (random_one_in(random, 8))
      blend.equation_rgb = RANDOM_PICK(random, advanced_equations);
   else if (random_one_in(random, 10))
      blend.masked_off = random_int(random, 1, 15);

   bool off = random_one_in(random, 6);
   exercise_log(exercise, "blending %s: %s", off ? "off" : "on", blend_describe(&blend));
   blend_apply(&blend);
   if (off)
      glDisable(GL_BLEND);
   if (exercise_enable_one_in(exercise, GL_COLOR_LOGIC_OP, 25))
      glLogicOp(GL_CLEAR + random_int(random, 0, 15));
   exercise_enable_one_in(exercise, GL_FRAMEBUFFER_SRGB, 2);
}

void
exercise_change_depth_stencil(struct exercise *exercise)
{
   static const GLenum operations[] = {
      GL_KEEP, GL_KEEP,   GL_ZERO,      GL_REPLACE,   GL_INCR,
      GL_DECR, GL_INVERT, GL_INCR_WRAP, GL_DECR_WRAP,
   };
   uint64_t *random = &exercise->random;

   exercise_log(exercise, "new depth and stencil state");
   exercise_enable_one_in(exercise, GL_DEPTH_TEST, 3);
   glDepthFunc(random_one_in(random, 2) ? GL_LEQUAL : GL_NEVER + random_int(random, 0, 7));
   glDepthMask(!random_one_in(random, 3));
   exercise_enable_one_in(exercise, GL_STENCIL_TEST, 4);
   for (GLenum face = GL_FRONT; face <= GL_BACK; face++) {
      GLenum function = GL_NEVER + random_int(random, 0, 7), operation[3];
      for (int i = 0; i < 3; i++)
         operation[i] = RANDOM_PICK(random, operations);
      glStencilFuncSeparate(face, function, random_int(random, 0, 2), 0xff);
      glStencilOpSeparate(face, operation[0], operation[1], operation[2]);
   }
   glStencilMask(random_one_in(random, 3) ? 0x0d : 0xff);
}

void
exercise_change_raster(struct exercise *exercise, struct size target)
{
   static const GLenum rare[] = {
      GL_CULL_FACE,    GL_SAMPLE_MASK, GL_SAMPLE_ALPHA_TO_COVERAGE, GL_SAMPLE_ALPHA_TO_ONE,
      GL_POINT_SMOOTH, GL_LINE_SMOOTH, GL_POLYGON_SMOOTH,           GL_POLYGON_OFFSET_FILL,
      GL_DEPTH_CLAMP,  GL_ALPHA_TEST,
   };
   uint64_t *random = &exercise->random;
   int box[4] = {0, 0, target.width, target.height};

   for (int i = 0; i < 4 && !random_one_in(random, 5); i++)
      box[i] = random_int(random, 0, i < 2 ? box[i + 2] / 2 : box[i]);
   exercise_log(exercise, "new raster state, scissor box %d %d %d %d", box[0], box[1], box[2],
                box[3]);
   glScissor(box[0], box[1], box[2], box[3]);
   exercise_enable_one_in(exercise, GL_SCISSOR_TEST, 3);
   for (size_t i = 0; i < ARRAY_SIZE(rare); i++)
      exercise_enable_one_in(exercise, rare[i], 16);
   (random_one_in(random, 8) ? glDisable : glEnable)(GL_MULTISAMPLE);
   glSampleMaski(0, random_bits(random));
   glAlphaFunc(GL_GREATER, 0.4f);
   glPolygonOffset(1, 2);
   glPointSize(random_float(random, 0.5f, 20));
   glLineWidth(random_float(random, 0.5f, 6));
}
