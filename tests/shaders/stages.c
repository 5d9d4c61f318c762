/* SPDX-License-Identifier: MIT */

/* The stages: what a shader of each can read and write, and how it is run.
 *
 * A random shader is a separable program of its own, so the stage that feeds it is compiled once.
 */

#include <math.h>
#include <string.h>

#include "shaders.h"

/* For the inexact built-ins: relative, and absolute below 1. */
#define TOLERANCE 0x1p-10f

/* No multiple of a vector's width, so that the last lanes are idle. */
#define INVOCATIONS 19
#define PATCH_SIZE 5
/* For a vertex: result, list and gl_Position. */
#define CAPTURED_WORDS 16

#define LANE "'x y z w'"
#define DIGEST "result = ivec4(r.xyz + r.w * 31, floatBitsToInt(rough));\n"
#define SEPARATE "#extension GL_ARB_separate_shader_objects : require"

/* clang-format off */
static const char feeder[] =
   "#version 330\n" SEPARATE "\n"
   "layout(location = 0) in ivec4 ai;\n"
   "layout(location = 1) in vec4 av[2];\n"
   "layout(location = 0) flat out ivec4 vi;\n"
   "layout(location = 1) flat out vec4 va[2];\n"
   "layout(location = 3) out vec2 uv;\n"
   "void main() {\n"
   "   vi = ai;\n"
   "   va = av;\n"
   "   uv = vec2(0x32 >> gl_VertexID % 6 & 1, 0x2c >> gl_VertexID % 6 & 1);\n"
   "   gl_Position = vec4(uv * 2. - 1., 0., 1.);\n"
   "}\n";

static const struct declaration vertex_declarations[] = {
   {"ai", "layout(location = 0) in ivec4 ai;"},
   {"av", "layout(location = 1) in vec4 av[2];"},
   {"shorts", "layout(location = 3) in ivec4 shorts;"},
   {"color", "layout(location = 4) in vec4 color;"},
   {"main", "flat out ivec4 result, list[2];"},
   {0},
};

static const struct rule vertex_rules[] = {
   {'I', 8, "gl_VertexID", RULE_DIVERGES},
   {'I', 2, "gl_InstanceID", RULE_DIVERGES},
   {'I', 10, "ai." LANE, RULE_DIVERGES},
   {'J', 8, "'ai ai shorts'", RULE_DIVERGES},
   {'F', 14, "av['0 1']." LANE, RULE_DIVERGES},
   {'V', 8, "av['0 1']", RULE_DIVERGES},
   {'V', 2, "av[$I & 1]", RULE_DIVERGES},
   {'B', 8, "(ai." LANE " > '1 6')", RULE_DIVERGES},
   {'T', 5, "color", RULE_DIVERGES},
   {'A', 2, "list[$I & 1] '= +=' $J;\n"},
   {'A', 1, "list['0 1']." LANE " ^= $I;\n"},
   /* The sum has no zero, whose sign would be the compiler's choice. */
   {'A', 1, "gl_Position = $V + 9.;\n"},
   {'E', 1, DIGEST},
   {0},
};

static const struct declaration geometry_declarations[] = {
   {"vi va", SEPARATE},
   {"va", "#extension GL_ARB_arrays_of_arrays : require"},
   {"vi", "layout(location = 0) flat in ivec4 vi[];"},
   {"va", "layout(location = 1) flat in vec4 va[][2];"},
   {"main", "flat out ivec4 result, list[2];"},
   {"emitted", "int emitted = 0;"},
   {"ended", "int ended = 0;"},
   {0},
};

#define ANY_VERTEX "[($I & 7) % gl_in.length()]"
#define EMIT(stores)                                                                               \
   "if (emitted++ < 6) {\n" DIGEST "list[0] = list[1] = ivec4(emitted);\n" stores "EmitVertex();\n}\n"
/* softpipe has room for as many strips as vertices, and counts the empty ones too. */
#define END "if (ended++ < 5) EndPrimitive();\n"

static const struct rule geometry_rules[] = {
   {'I', 8, "gl_PrimitiveIDIn", RULE_DIVERGES},
   {'I', 10, "vi[0]." LANE, RULE_DIVERGES},
   {'J', 5, "vi['0 gl_in.length()-1']", RULE_DIVERGES},
   {'J', 3, "vi" ANY_VERTEX, RULE_DIVERGES},
   {'F', 14, "va[0]['0 1']." LANE, RULE_DIVERGES},
   {'V', 6, "va['0 gl_in.length()-1']['0 1']", RULE_DIVERGES},
   {'V', 2, "va" ANY_VERTEX "[$I & 1]", RULE_DIVERGES},
   {'V', 1, "gl_in" ANY_VERTEX ".gl_Position", RULE_DIVERGES},
   {'B', 8, "(vi[0]." LANE " > '1 6')", RULE_DIVERGES},
   {'A', 5, "$E"},
   {'A', 2, END},
   {'A', 2, "$E" END},
   {'E', 2, EMIT("gl_Position = vec4(1.);\n")},
   {'E', 1, EMIT("list[$I & 1] = $J;\ngl_Position = $V + 9.;\n")},
   {'L', 1, "layout('points lines triangles triangles lines_adjacency triangles_adjacency') in;\n"
            "layout('points points line_strip triangle_strip', max_vertices = 6) out;\n"},
   {0},
};

#define PATCH_DECLARATIONS \
   {"main", SEPARATE}, \
   {"main", "#extension GL_ARB_tessellation_shader : require"}, \
   {"va", "#extension GL_ARB_arrays_of_arrays : require"}, \
   {"vi", "layout(location = 0) flat in ivec4 vi[];"}, \
   {"va", "layout(location = 1) flat in vec4 va[][2];"}

#define PATCH_VERTEX "[($I & 7) % gl_PatchVerticesIn]"
#define PATCH_RULES \
   {'I', 6, "gl_PrimitiveID", RULE_DIVERGES}, \
   {'I', 1, "gl_PatchVerticesIn"}, \
   {'I', 6, "vi['0 4']." LANE, RULE_DIVERGES}, \
   {'J', 4, "vi['0 1 4']", RULE_DIVERGES}, \
   {'J', 4, "vi" PATCH_VERTEX, RULE_DIVERGES}, \
   {'F', 10, "va['0 3']['0 1']." LANE, RULE_DIVERGES}, \
   {'V', 5, "va['0 2']['0 1']", RULE_DIVERGES}, \
   {'V', 3, "va" PATCH_VERTEX "[$I & 1]", RULE_DIVERGES}, \
   {'B', 6, "(vi[1]." LANE " > '1 6')", RULE_DIVERGES}

static const struct declaration control_declarations[] = {
   PATCH_DECLARATIONS,
   {"main", "layout(location = 0) out ivec4 digests[];"},
   {"main", "layout(location = 1) out ivec4 early[];"},
   {"main", "layout(location = 2) patch out ivec4 common_list[18];"},
   {"main", "ivec4 result;"},
   {0},
};

static const struct rule control_rules[] = {
   PATCH_RULES,
   {'I', 10, "gl_InvocationID", RULE_DIVERGES},
   {'J', 4, "vi[gl_InvocationID % 5]", RULE_DIVERGES},
   {'A', 3, "common_list[gl_InvocationID] '= +=' $J;\n"},
   {'A', 1, "common_list[gl_InvocationID]." LANE " ^= $I;\n"},
   {'E', 1, DIGEST "digests[gl_InvocationID] = result;\n"},
   {'L', 1, "layout(vertices = '1 3 4 18') out;\n"},
   {0},
};

/* Variables cross the barrier, after which each invocation reads what another wrote. */
static const char control_frame[] =
   "$L$Cvoid main() {\n"
   "gl_TessLevelOuter[0] = 1.;\ngl_TessLevelOuter[1] = 17.;\n"
   "common_list[gl_InvocationID] = ivec4(0);\n"
   "$D$D$A$Aearly[gl_InvocationID] = $J;\n"
   "barrier();\n"
   "r += early[($I & 31) % early.length()];\n$S$E}\n";

/* It makes a point of each invocation's outputs. */
static const char control_reader[] =
   "#version 400\n" SEPARATE "\n"
   "layout(isolines, point_mode) in;\n"
   "layout(location = 0) in ivec4 digests[];\n"
   "layout(location = 1) in ivec4 early[];\n"
   "layout(location = 2) patch in ivec4 common_list[18];\n"
   "flat out ivec4 result, list[2];\n"
   "void main() {\n"
   "   int i = int(gl_TessCoord.x * 17. + .5) % gl_PatchVerticesIn;\n"
   "   result = digests[i];\n"
   "   list = ivec4[2](early[i], common_list[i]);\n"
   "   gl_Position = vec4(1.);\n"
   "}\n";

static const struct declaration evaluation_declarations[] = {
   PATCH_DECLARATIONS,
   {"main", "flat out ivec4 result, list[2];"},
   {0},
};

/* The levels are all 4, so these coordinates are multiples of 1/4. */
static const struct rule evaluation_rules[] = {
   PATCH_RULES,
   {'I', 10, "int(gl_TessCoord.'x y' * 4.)", RULE_DIVERGES},
   {'F', 10, "gl_TessCoord.'x x y y z'", RULE_DIVERGES},
   {'F', 1, "gl_TessLevelOuter[$I & 1]"},
   {'V', 4, "(gl_TessCoord.'xyxy yxzx' * 8.)", RULE_DIVERGES},
   {'B', 6, "(gl_TessCoord.x '< >' gl_TessCoord.y)", RULE_DIVERGES},
   {'A', 2, "list[$I & 1] '= +=' $J;\n"},
   {'A', 1, "gl_Position = $V + 9.;\n"},
   {'E', 1, DIGEST},
   {'L', 1, "layout('quads isolines', point_mode) in;\n"},
   {0},
};

static const struct declaration compute_declarations[] = {
   {"main", "#extension GL_ARB_compute_shader : require"},
   {"main", "#extension GL_ARB_shader_storage_buffer_object : require"},
   {"main", "layout(std430) buffer Cells { ivec4 cells[]; };"},
   {"main", "shared ivec4 early[64];\nshared int total;"},
   {"main", "ivec4 result;\nint own, size;"},
   {0},
};

/* An invocation has four cells: its digest, and three to use as it likes. */
static const struct rule compute_rules[] = {
   {'I', 10, "int(gl_LocalInvocationID.'x x y z')", RULE_DIVERGES},
   {'I', 6, "int(gl_GlobalInvocationID.'x x y')", RULE_DIVERGES},
   {'I', 4, "int(gl_LocalInvocationIndex)", RULE_DIVERGES},
   {'I', 2, "int('gl_WorkGroupID gl_NumWorkGroups'.'x y')"},
   {'J', 6, "ivec4(gl_GlobalInvocationID.'xyxz yxxy')", RULE_DIVERGES},
   {'J', 3, "cells[own + '1 2 3']", RULE_DIVERGES},
   {'J', 2, "cells[own + 1 + ($I & 1)]", RULE_DIVERGES},
   {'F', 14, "(float(gl_GlobalInvocationID.x & 31u) / 4.)", RULE_DIVERGES},
   {'V', 6, "(vec4(gl_GlobalInvocationID.'xyxy yxzx' & 15u) - 8.)", RULE_DIVERGES},
   {'B', 8, "(gl_LocalInvocationIndex '< >' '0u 2u 11u')", RULE_DIVERGES},
   {'A', 3, "cells[own + '1 2 3'] '= +=' $J;\n"},
   {'A', 2, "cells[own + 2 + ($I & 1)].'xy yw wx' = ivec2($I, 7);\n"},
   {'A', 1, "atomic'Add Xor Max'(cells[own + 3]." LANE ", $I);\n"},
   {'E', 1, DIGEST "cells[own] = result;\n"},
   {'L', 1, "layout(local_size_x = '1 3 8 16', local_size_y = '1 1 2 4') in;\n"},
   {0},
};

/* Variables cross the barriers, after which each invocation reads what others wrote. */
static const char compute_frame[] =
   "$L$Cvoid main() {\n"
   "size = int(gl_WorkGroupSize.x * gl_WorkGroupSize.y);\n"
   "own = 4 * int((gl_WorkGroupID.x + 5u * gl_WorkGroupID.y) * 64u + gl_LocalInvocationIndex);\n"
   "total = 0;\nbarrier();\n"
   "$D$D$A$Aearly[gl_LocalInvocationIndex] = $J;\natomicAdd(total, $I);\n"
   "barrier();\n"
   "r += early[($I & 63) % size] + total;\n$S$E}\n";

#define FRAGMENT_DECLARATIONS                                                                      \
   {"vi va uv", SEPARATE},                                                                         \
   {"vi", "layout(location = 0) flat in ivec4 vi;"},                                               \
   {"va", "layout(location = 1) flat in vec4 va[2];"},                                             \
   {"uv", "layout(location = 3) in vec2 uv;"}

/* A pixel's centre lies in the middle of a texel and of each step of these floors. */
#define FRAGMENT_RULES                                                                             \
   {'I', 14, "int(gl_FragCoord.'x x y')", RULE_DIVERGES},                                          \
   {'I', 3, "int(uv.x * 128.)", RULE_DIVERGES},                                                    \
   {'I', 3, "vi." LANE, RULE_DIVERGES},                                                            \
   {'J', 6, "ivec4(gl_FragCoord.'xyxy yxxy')", RULE_DIVERGES},                                     \
   {'J', 2, "vi", RULE_DIVERGES},                                                                  \
   {'F', 8, "(mod(gl_FragCoord.'x y', 16.) - 8.)", RULE_DIVERGES},                                 \
   {'F', 6, "(floor(uv.x * 32.) / 4.)", RULE_DIVERGES},                                            \
   {'V', 6, "(mod(gl_FragCoord.'xyxy yxxy', 16.) - 8.)", RULE_DIVERGES},                           \
   {'V', 2, "va['0 1']", RULE_DIVERGES},                                                           \
   {'V', 1, "va[$I & 1]", RULE_DIVERGES},                                                          \
   {'B', 7, "(gl_FragCoord.'x y' '< >' '5. 19. 37.')", RULE_DIVERGES},                             \
   {'B', 1, "gl_FrontFacing", RULE_DIVERGES},                                                      \
   {'T', 4, "texture(picture, uv)", RULE_DIVERGES},                                                \
   {'T', 2, "texelFetch(picture, ivec2(gl_FragCoord.xy), 0)", RULE_DIVERGES},                      \
   {'P', 1, "'uv (gl_FragCoord.xy/vec2(128,64))'", RULE_DIVERGES},                                 \
   {'S', 3, "if ($B && $B) discard;\n"},                                                           \
   {'S', 1, "if ($B) {\n$Aif ($B) discard;\n}\n"}

static const struct declaration integer_declarations[] = {
   FRAGMENT_DECLARATIONS,
   {"main", "out ivec4 result;"},
   {0},
};

static const struct rule integer_rules[] = {
   FRAGMENT_RULES,
   {'E', 1, DIGEST},
   {0},
};

static const struct declaration color_declarations[] = {
   FRAGMENT_DECLARATIONS,
   {"main", "out vec4 result;"},
   {0},
};

/* The output is a variable, so texels reach it through branches and loops. */
static const struct rule color_rules[] = {
   FRAGMENT_RULES,
   {'A', 20, "result = $T;\n"},
   {'A', 6, "result *= $T;\n"},
   {'A', 4, "result = mix(result, $T, clamp($F, 0., 1.));\n"},
   {'E', 2, ""},
   {'E', 1, "result *= tint;\n"},
   {'E', 4, "result = abs(result - vec4((r ^ r >> 8) * 37 & 255) / 255.);\n"},
   {0},
};
/* clang-format on */

static const char *const captured[] = {"result", "list", "gl_Position", NULL};

static struct gl_target integer_target, color_target;
static GLuint pipeline, feeder_program;

static GLint
program_integer(GLuint program, GLenum name)
{
   GLint value = 0;
   glGetProgramiv(program, name, &value);
   return value;
}

/* The first draw reads the vertices in order, the others through indices. */
static void
capture(GLenum input, GLenum output, int vertices, int instances, unsigned draw, uint32_t *words)
{
   const size_t size = RESULT_WORDS * sizeof(*words);
   glBufferData(GL_TRANSFORM_FEEDBACK_BUFFER, size, words, GL_STREAM_READ);
   glEnable(GL_RASTERIZER_DISCARD);
   glBeginTransformFeedback(output);
   if (draw)
      glDrawElementsInstanced(input, vertices, GL_UNSIGNED_BYTE, NULL, instances);
   else
      glDrawArraysInstanced(input, 3, vertices, instances);
   glEndTransformFeedback();
   glDisable(GL_RASTERIZER_DISCARD);
   glGetBufferSubData(GL_TRANSFORM_FEEDBACK_BUFFER, 0, size, words);
}

static void
draw_vertices(GLuint program, unsigned draw, uint32_t *words)
{
   capture(GL_POINTS, GL_POINTS, 2 * INVOCATIONS, 2, draw, words);
}

static void
draw_primitives(GLuint program, unsigned draw, uint32_t *words)
{
   static const int sizes[] = {
      [GL_POINTS] = 1,
      [GL_LINES] = 2,
      [GL_TRIANGLES] = 3,
      [GL_LINES_ADJACENCY] = 4,
      [GL_TRIANGLES_ADJACENCY] = 6,
   };
   static const GLenum separate[] = {
      [GL_POINTS] = GL_POINTS,
      [GL_LINE_STRIP] = GL_LINES,
      [GL_TRIANGLE_STRIP] = GL_TRIANGLES,
   };
   const GLenum input = program_integer(program, GL_GEOMETRY_INPUT_TYPE);
   capture(input, separate[program_integer(program, GL_GEOMETRY_OUTPUT_TYPE)],
           INVOCATIONS * sizes[input], 1, draw, words);
}

static void
draw_patches(GLuint program, unsigned draw, uint32_t *words)
{
   static const float levels[] = {4, 4, 4, 4};
   glPatchParameteri(GL_PATCH_VERTICES, PATCH_SIZE);
   glPatchParameterfv(GL_PATCH_DEFAULT_OUTER_LEVEL, levels);
   glPatchParameterfv(GL_PATCH_DEFAULT_INNER_LEVEL, levels);
   capture(GL_PATCHES, GL_POINTS, INVOCATIONS * PATCH_SIZE, 1, draw, words);
}

static void
draw_controlled_patches(GLuint program, unsigned draw, uint32_t *words)
{
   static GLuint reader;
   if (!reader) {
      reader = glCreateProgram();
      gl_program_attach(reader, GL_TESS_EVALUATION_SHADER, control_reader);
      glProgramParameteri(reader, GL_PROGRAM_SEPARABLE, GL_TRUE);
      glTransformFeedbackVaryings(reader, ARRAY_SIZE(captured) - 1, captured,
                                  GL_INTERLEAVED_ATTRIBS);
      gl_program_link(reader);
      glUseProgram(0);
   }
   glUseProgramStages(pipeline, GL_TESS_EVALUATION_SHADER_BIT, reader);
   draw_patches(program, draw, words);
   glUseProgramStages(pipeline, GL_TESS_EVALUATION_SHADER_BIT, 0);
}

static void
dispatch(GLuint program, unsigned draw, uint32_t *words)
{
   const size_t size = RESULT_WORDS * sizeof(*words);
   glBufferData(GL_SHADER_STORAGE_BUFFER, size, words, GL_STREAM_READ);
   glDispatchCompute(5, 1 + draw, 1);
   glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
   glGetBufferSubData(GL_SHADER_STORAGE_BUFFER, 0, size, words);
}

/* The first draw is of large primitives. The others are cut small, through the middle of vectors.
 */
static void
cover_target(unsigned draw)
{
   glScissor(1, 3, WIDTH / 3, HEIGHT / 3);
   if (draw)
      glEnable(GL_SCISSOR_TEST);
   glDrawArrays(GL_TRIANGLES, 6 * draw, 6);
   glDisable(GL_SCISSOR_TEST);
}

static void
draw_integers(GLuint program, unsigned draw, uint32_t *words)
{
   gl_target_bind(&integer_target);
   glClearBufferiv(GL_COLOR, 0, (const GLint[]){-77, -77, -77, 0});
   cover_target(draw);
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA_INTEGER, GL_INT, words);
}

static void
draw_colors(GLuint program, unsigned draw, uint32_t *words)
{
   gl_target_bind(&color_target);
   glClearBufferfv(GL_COLOR, 0, (const float[]){0.2f, 0.4f, 0.6f, 0.8f});
   cover_target(draw);
   glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, words);
}

/* The fourth word of a digest is the inexact one. */
static bool
is_near_pixel(size_t index, uint32_t one, uint32_t other)
{
   float a, b;
   memcpy(&a, &one, sizeof(a));
   memcpy(&b, &other, sizeof(b));
   return index % 4 == 3 && fabsf(a - b) <= TOLERANCE * fmaxf(1, fminf(fabsf(a), fabsf(b)));
}

static bool
is_near_vertex(size_t index, uint32_t one, uint32_t other)
{
   return index % CAPTURED_WORDS < 4 && is_near_pixel(index, one, other);
}

/* A product or a mix of colours may round either way. */
static bool
is_near_color(size_t index, uint32_t one, uint32_t other)
{
   for (int shift = 0; shift < 32; shift += 8) {
      const int difference = (uint8_t)(one >> shift) - (uint8_t)(other >> shift);
      if (difference < -1 || difference > 1)
         return false;
   }
   return true;
}

const struct stage stages[] = {
   {"vertex", GL_VERTEX_SHADER, GL_VERTEX_SHADER_BIT,
    "$Cvoid main() {\nlist[0] = list[1] = ivec4(0);\ngl_Position = vec4(1.);\n$S$E}\n",
    vertex_rules, vertex_declarations, captured, draw_vertices, is_near_vertex},
   {"control", GL_TESS_CONTROL_SHADER, GL_TESS_CONTROL_SHADER_BIT, control_frame, control_rules,
    control_declarations, NULL, draw_controlled_patches, is_near_vertex},
   {"evaluation", GL_TESS_EVALUATION_SHADER, GL_TESS_EVALUATION_SHADER_BIT,
    "$L$Cvoid main() {\nlist[0] = list[1] = ivec4(0);\ngl_Position = vec4(1.);\n$S$E}\n",
    evaluation_rules, evaluation_declarations, captured, draw_patches, is_near_vertex},
   /* The last loop makes a strip long enough to show the last digest. */
   {"geometry", GL_GEOMETRY_SHADER, GL_GEOMETRY_SHADER_BIT,
    "$L$Cvoid main() {\n$Sfor (int k = 0; k < un.w; k++) {\n$E}\n}\n", geometry_rules,
    geometry_declarations, captured, draw_primitives, is_near_vertex},
   {"fragment", GL_FRAGMENT_SHADER, GL_FRAGMENT_SHADER_BIT, "$Cvoid main() {\n$S$E}\n",
    integer_rules, integer_declarations, NULL, draw_integers, is_near_pixel, true},
   {"fragment-rgba8", GL_FRAGMENT_SHADER, GL_FRAGMENT_SHADER_BIT,
    "$Cvoid main() {\nresult = $T;\n$S$E}\n", color_rules, color_declarations, NULL, draw_colors,
    is_near_color, true},
   {"compute", GL_COMPUTE_SHADER, GL_COMPUTE_SHADER_BIT, compute_frame, compute_rules,
    compute_declarations, NULL, dispatch, is_near_vertex, true},
};
const unsigned stage_count = ARRAY_SIZE(stages);

void
stages_start(void)
{
   GLuint buffer;
   inputs_start();
   integer_target = gl_target_create(GL_RGBA32I, WIDTH, HEIGHT, 0);
   color_target = gl_target_create(GL_RGBA8, WIDTH, HEIGHT, 0);
   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, buffer);
   glGenProgramPipelines(1, &pipeline);
   glBindProgramPipeline(pipeline);
   feeder_program = glCreateShaderProgramv(GL_VERTEX_SHADER, 1, &(const char *){feeder});
   if (!program_integer(feeder_program, GL_LINK_STATUS) || glGetError())
      gl_die("cannot make the objects that the shaders share");
}

static bool
build(GLuint program, const struct shader *shader, struct result *result)
{
   const struct stage *stage = shader->stage;
   const GLuint object = glCreateShader(stage->type);
   int count = 0;
   while (stage->captured && stage->captured[count])
      count++;

   glShaderSource(object, 1, &shader->source, NULL);
   glCompileShader(object);
   glAttachShader(program, object);
   glProgramParameteri(program, GL_PROGRAM_SEPARABLE, GL_TRUE);
   glTransformFeedbackVaryings(program, count, stage->captured, GL_INTERLEAVED_ATTRIBS);
   glLinkProgram(program);

   const bool linked = program_integer(program, GL_LINK_STATUS);
   if (!linked) {
      GLsizei length;
      glGetShaderInfoLog(object, sizeof(result->message) / 2, &length, result->message);
      glGetProgramInfoLog(program, sizeof(result->message) / 2, NULL, result->message + length);
   }
   glDeleteShader(object);
   return linked;
}

void
stages_run(const struct shader *shader, struct result *result)
{
   const GLuint program = glCreateProgram();
   *result = (struct result){OUTCOME_REJECTED};
   if (build(program, shader, result)) {
      glUseProgramStages(pipeline, GL_VERTEX_SHADER_BIT, feeder_program);
      glUseProgramStages(pipeline, shader->stage->bit, program);
      glActiveShaderProgram(pipeline, program);
      for (unsigned draw = 0; draw < DRAW_COUNT; draw++) {
         inputs_set(program, shader->seed, draw);
         shader->stage->draw(program, draw, result->words[draw]);
      }
      glUseProgramStages(pipeline, shader->stage->bit, 0);
      glActiveShaderProgram(pipeline, 0);

      const GLenum error = glGetError();
      result->outcome = error ? OUTCOME_GL_ERROR : OUTCOME_DRAWN;
      snprintf(result->message, sizeof(result->message), "OpenGL error %#x", error);
   }
   glDeleteProgram(program);
}
