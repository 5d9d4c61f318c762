/* SPDX-License-Identifier: MIT */

/* The shaders and the random state of the rounds beside llvmpipe. */

#include "peer.h"

/* A line's interpolants may be off by a pixel or so: this brings that within their tolerance. */
#define LINE_WEIGHT (1 / 128.0f)

/* llvmpipe cuts a longer run. At each cut it gives a strip of triangles a wrong adjacent vertex,
 * and counts a line too many in a loop. */
#define LONGEST_WHOLE_RUN 1000

#define VERTEX_BLOCK                                                                               \
   "Vertex { flat uint tag; flat ivec4 fetched; flat ivec2 ids; flat vec2 place;\n"                \
   "         vec2 correct; noperspective float linear; }"

/* The tag has the bits of a normal float, as llvmpipe's line stipple interpolates it like one. */
static const char vertex_shader[] =
   "#version 330\n"
   "layout(location = 0) in vec2 corner;\n"
   "layout(location = 1) in vec4 payload;\n"
   "layout(location = 2) in ivec4 word;\n"
   "layout(location = 3) in vec3 shift;\n"
   "layout(std140) uniform Block {\n"
   "   vec4 to_clip; vec3 inverse_w, depth, clip[3];\n"
   "   vec2 depth_to_clip; float instance_depth, payload_scale;\n"
   "};\n"
   "uniform uint salt;\n"
   "uniform int largest_point;\n"
   "out " VERTEX_BLOCK " v;\n"
   "out float gl_ClipDistance[3];\n"
   "void main() {\n"
   "   vec3 p = vec3((corner + shift.xy) / 16.0, 1.0);\n"
   "   float w = 1.0 / dot(inverse_w, p), z = dot(depth, p) + shift.z * instance_depth;\n"
   "   gl_Position = w * vec4(p.xy * to_clip.xy + to_clip.zw,\n"
   "                          z * depth_to_clip.x + depth_to_clip.y, 1.0);\n"
   "   for (int i = 0; i < 3; i++) gl_ClipDistance[i] = w * dot(clip[i], p);\n"
   "   v.fetched = payload_scale == 0.0 ? floatBitsToInt(payload)\n"
   "                                    : ivec4(round(payload * payload_scale));\n"
   "   v.ids = ivec2(gl_VertexID, gl_InstanceID);\n"
   "   uint tag = salt + uint(gl_VertexID) * 0x3c6ef372u + uint(gl_InstanceID) * 0x510e527fu;\n"
   "   for (int i = 0; i < 4; i++) {\n"
   "      tag = (tag ^ uint(v.fetched[i])) * 0x2c1b3c6du + uint(word[i]);\n"
   "      tag ^= tag >> 15;\n"
   "   }\n"
   "   v.tag = tag & 0xbfffffffu | 0x00800000u;\n"
   "   v.place = p.xy;\n"
   "   v.correct = w * p.xy;\n"
   "   v.linear = p.x - p.y;\n"
   "   gl_PointSize = float(1u + tag % uint(largest_point));\n"
   "}\n";

/* Where a primitive's inputs start is up to the driver, so the tag is their sum. */
static const char geometry_shader[] =
   "#version 330\n"
   "layout(%s) in;\n"
   "layout(%s, max_vertices = 3) out;\n"
   "in " VERTEX_BLOCK " from[];\n"
   "in gl_PerVertex { vec4 gl_Position; float gl_PointSize, gl_ClipDistance[3]; } gl_in[];\n"
   "out " VERTEX_BLOCK " v;\n"
   "out float gl_ClipDistance[3];\n"
   "void main() {\n"
   "   const int n = from.length();\n"
   "   uint tag = uint(gl_PrimitiveIDIn) * 0x1f83d9abu;\n"
   "   for (int i = 0; i < n; i++) tag += from[i].tag;\n"
   "   for (int i = n == 4 ? 1 : 0; i < (n == 4 ? 3 : n); i += n == 6 ? 2 : 1) {\n"
   "      gl_Position = gl_in[i].gl_Position;\n"
   "      gl_PointSize = gl_in[i].gl_PointSize;\n"
   "      for (int j = 0; j < 3; j++) gl_ClipDistance[j] = gl_in[i].gl_ClipDistance[j];\n"
   "      v.tag = tag; v.fetched = from[i].fetched; v.ids = from[i].ids; v.place = from[i].place;\n"
   "      v.correct = from[i].correct; v.linear = from[i].linear;\n"
   "      EmitVertex();\n"
   "   }\n"
   "}\n";

/* The floats are in pixels. */
static const char fragment_shader[] =
   "#version 330\n"
   "in " VERTEX_BLOCK " v;\n"
   "uniform vec4 greatest, weights;\n"
   "layout(location = 0) out vec4 exact;\n"
   "layout(location = 1) out vec4 floats;\n"
   "void main() {\n"
   "   uint tag = (v.tag + uint(%s) * 0x1f83d9abu + uint(gl_FrontFacing)) * 0x297a2d39u;\n"
   "   uvec4 codes = (uvec4(tag) * uvec4(1u, 0x9e37u, 0x85ebu, 0xc2b3u)) >> 16;\n"
   "   exact = vec4(codes & uvec4(greatest)) / greatest;\n"
   "   floats = weights * vec4(v.correct * gl_FragCoord.w, v.linear, 48.0 * gl_FragCoord.w);\n"
   "   if (weights.z == 0.0) floats.z = 0.0;\n"
   "}\n";

static void
build_program(struct program *program)
{
   static const char *const together[] = {"Vertex.ids", "Vertex.place", "Vertex.fetched",
                                          "Vertex.tag"};
   static const char *const apart[] = {"Vertex.ids", "Vertex.fetched"};
   char text[2048];

   program->name = glCreateProgram();
   gl_program_attach(program->name, GL_VERTEX_SHADER, vertex_shader);
   if (program->input_layout) {
      snprintf(text, sizeof(text), geometry_shader, program->input_layout, program->output_layout);
      gl_program_attach(program->name, GL_GEOMETRY_SHADER, text);
   }
   snprintf(text, sizeof(text), fragment_shader,
            program->reads_primitive_id && !program->input_layout ? "gl_PrimitiveID" : "0");
   gl_program_attach(program->name, GL_FRAGMENT_SHADER, text);
   if (program->captured[1])
      glTransformFeedbackVaryings(program->name, ARRAY_SIZE(apart), apart, GL_SEPARATE_ATTRIBS);
   else
      glTransformFeedbackVaryings(program->name, ARRAY_SIZE(together), together,
                                  GL_INTERLEAVED_ATTRIBS);
   gl_program_link(program->name);
}

void
peer_change_program(struct peer *peer)
{
   static struct program programs[] = {
      {.captured = {9}},
      {.captured = {2, 4}, .reads_primitive_id = true},
      {"points", "points", GL_POINTS, GL_POINTS, true, {9}},
      {"lines", "line_strip", GL_LINES, GL_LINES, true, {2, 4}},
      {"lines_adjacency", "line_strip", GL_LINES_ADJACENCY, GL_LINES, true, {9}},
      {"triangles", "triangle_strip", GL_TRIANGLES, GL_TRIANGLES, true, {9}},
      {"triangles_adjacency", "triangle_strip", GL_TRIANGLES_ADJACENCY, GL_TRIANGLES, true, {2, 4}},
   };
   const int kind = random_int(peer->random, 0, 5);
   struct program *program =
      &programs[kind == 0 ? random_int(peer->random, 2, ARRAY_SIZE(programs) - 1) : kind == 1];

   exercise_log(peer->exercise, "geometry shader for %s, primitive ID %d",
                program->input_layout ? program->input_layout : "nothing",
                program->reads_primitive_id);
   if (!program->name)
      build_program(program);
   glUseProgram(program->name);
   glUniform4fv(glGetUniformLocation(program->name, "greatest"), 1, peer->color_format->greatest);
   peer->program = program;
}

static void
change_color_state(struct peer *peer)
{
   static const GLenum equations[] = {
      GL_MIN, GL_MAX, GL_FUNC_ADD, GL_FUNC_SUBTRACT, GL_FUNC_REVERSE_SUBTRACT,
   };
   uint64_t *random = peer->random;
   const int choices = peer->color_format->sums_exactly ? ARRAY_SIZE(equations) : 2;
   const unsigned mask = random_one_in(random, 4) ? random_int(random, 0, 15) : 15;
   const GLenum operation =
      random_one_in(random, 2) ? GL_XOR : GL_CLEAR + random_int(random, 0, 15);
   const bool blend = random_one_in(random, 4);
   GLenum equation[2], factor[4];

   for (int i = 0; i < 2; i++)
      equation[i] = equations[random_int(random, 0, choices - 1)];
   for (int i = 0; i < 4; i++)
      factor[i] = random_one_in(random, 5) ? GL_ZERO : GL_ONE;
   exercise_log(peer->exercise, "colour mask %#x, logic op %#x, blend %d: %#x %#x, %d %d %d %d",
                mask, operation, blend, equation[0], equation[1], factor[0], factor[1], factor[2],
                factor[3]);

   exercise_enable_one_in(peer->exercise, GL_COLOR_LOGIC_OP, 3);
   glDisable(GL_DITHER);
   glDisable(GL_BLEND);
   if (blend)
      glEnablei(GL_BLEND, 0);
   glBlendEquationSeparate(equation[0], equation[1]);
   glBlendFuncSeparate(factor[0], factor[1], factor[2], factor[3]);
   glLogicOp(operation);
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   glColorMaski(0, mask & 1, mask >> 1 & 1, mask >> 2 & 1, mask >> 3);
}

/* Depths that are interpolated are never written and tested by the same draw. */
static void
change_depth_state(struct peer *peer)
{
   static const float phases[] = {PHASE_LEVEL, PHASE_LEVEL, PHASE_SLOPED_WRITE, PHASE_SLOPED_TEST};
   static const GLenum usual[] = {GL_LESS, GL_LEQUAL, GL_GREATER, GL_GEQUAL};
   uint64_t *random = peer->random;
   GLenum function =
      random_one_in(random, 4) ? GL_NEVER + random_int(random, 0, 7) : RANDOM_PICK(random, usual);

   peer->depth_phase = RANDOM_PICK(random, phases);
   if (peer->depth_phase == PHASE_SLOPED_WRITE)
      function = GL_ALWAYS;
   const bool writes = peer->depth_phase != PHASE_SLOPED_TEST && !random_one_in(random, 6);
   peer->depth_from_zero = random_one_in(random, 5);
   exercise_log(peer->exercise, "depth function %#x, writes %d, phase %g, from zero %d", function,
                writes, peer->depth_phase, peer->depth_from_zero);
   exercise_enable_one_in(peer->exercise, GL_DEPTH_TEST, 2);
   exercise_enable_one_in(peer->exercise, GL_DEPTH_CLAMP, 5);
   glDepthFunc(function);
   glDepthMask(writes);
}

static void
change_stencil_state(struct peer *peer)
{
   static const GLenum operations[] = {
      GL_KEEP, GL_ZERO, GL_REPLACE, GL_INCR, GL_DECR, GL_INVERT, GL_INCR_WRAP, GL_DECR_WRAP,
   };
   uint64_t *random = peer->random;

   exercise_enable_one_in(peer->exercise, GL_STENCIL_TEST, 3);
   for (GLenum face = GL_FRONT; face <= GL_BACK; face++) {
      const GLenum function =
         random_one_in(random, 3) ? GL_ALWAYS : GL_NEVER + random_int(random, 0, 7);
      const int reference = random_int(random, 0, random_one_in(random, 4) ? 255 : 3);
      GLuint masks[2];
      GLenum operation[3];
      for (int i = 0; i < 2; i++)
         masks[i] = random_one_in(random, 3) ? random_int(random, 0, 255) : 255;
      for (int i = 0; i < 3; i++)
         operation[i] = RANDOM_PICK(random, operations);
      exercise_log(peer->exercise, "stencil %#x %d, masks %#x %#x, operations %#x %#x %#x",
                   function, reference, masks[0], masks[1], operation[0], operation[1],
                   operation[2]);
      glStencilFuncSeparate(face, function, reference, masks[0]);
      glStencilMaskSeparate(face, masks[1]);
      glStencilOpSeparate(face, operation[0], operation[1], operation[2]);
   }
}

void
peer_change_pipeline(struct peer *peer)
{
   change_color_state(peer);
   change_depth_state(peer);
   change_stencil_state(peer);
   peer->clip_distances = 0;
   for (int i = 0; i < CLIP_DISTANCES; i++)
      peer->clip_distances += exercise_enable_one_in(peer->exercise, GL_CLIP_DISTANCE0 + i, 3);
}

struct box
peer_random_box(uint64_t *random, struct size within)
{
   struct box box;
   box.width = random_int(random, 1, within.width);
   box.height = random_int(random, 1, within.height);
   box.x = random_int(random, 0, within.width - box.width);
   box.y = random_int(random, 0, within.height - box.height);
   return box;
}

void
peer_change_scissor(struct peer *peer)
{
   const struct size size = exercise_size_of(&peer->targets[0]);
   const struct box box =
      peer_random_box(peer->random, (struct size){size.width + 20, size.height + 20});
   if (exercise_enable_one_in(peer->exercise, GL_SCISSOR_TEST, 3))
      exercise_log(peer->exercise, "scissor %d %d %d %d", box.x - 10, box.y - 10, box.width,
                   box.height);
   glScissor(box.x - 10, box.y - 10, box.width, box.height);
}

static bool
may_draw(const struct peer *peer, const struct mode *mode)
{
   const struct program *program = peer->program;
   /* A driver may count and capture a polygon as one primitive or as any triangles. */
   if (mode->outline == GL_QUADS &&
       (program->reads_primitive_id || peer->counting_primitives || peer->capturing))
      return false;
   if (program->input_layout)
      return mode->input == program->input;
   return !peer->capturing || mode->input == peer->captured;
}

static void
change_polygon_state(struct peer *peer, const struct shape *shape)
{
   uint64_t *random = peer->random;
   const GLenum culled =
      random_one_in(random, 10) ? GL_FRONT_AND_BACK : GL_FRONT + random_int(random, 0, 1);
   const GLenum winding = GL_CW + random_int(random, 0, 1);
   GLenum modes[2] = {GL_FILL, GL_FILL};

   while (shape->unfilled && modes[0] == GL_FILL && modes[1] == GL_FILL) {
      for (int i = 0; i < 2; i++)
         modes[i] = GL_POINT + random_int(random, 0, 2);
   }
   exercise_log(peer->exercise, "   polygon modes %#x %#x, winding %#x, culled %#x", modes[0],
                modes[1], winding, culled);
   glPolygonMode(GL_FRONT, modes[0]);
   glPolygonMode(GL_BACK, modes[1]);
   glFrontFace(winding);
   glCullFace(culled);
   exercise_enable_one_in(peer->exercise, GL_CULL_FACE, 4);

   /* The size of a unit is the driver's choice, but which depth is nearer is not. llvmpipe lets the
    * first polygon of a draw decide whether the rest have an offset. */
   const bool offset = random_one_in(random, 4) && (modes[0] == GL_FILL) == (modes[1] == GL_FILL);
   exercise_enable(peer->exercise, GL_POLYGON_OFFSET_FILL, offset && !shape->unfilled);
   exercise_enable(peer->exercise, GL_POLYGON_OFFSET_LINE, offset && shape->unfilled);
   exercise_enable(peer->exercise, GL_POLYGON_OFFSET_POINT, offset && shape->unfilled);
   glPolygonOffset(0, shape->unfilled ? -3 : 3);

   /* With a stipple, llvmpipe adds the offset to each vertex and clamps it there. */
   const bool filled = !shape->unfilled && shape->mode->outline >= GL_TRIANGLES;
   exercise_enable(peer->exercise, GL_POLYGON_STIPPLE,
                   filled && random_one_in(random, 16) && !offset);
   uint32_t pattern[32];
   for (size_t i = 0; i < ARRAY_SIZE(pattern); i++)
      pattern[i] = random_bits(random);
   glPolygonStipple((const GLubyte *)pattern);
}

/* Whether a wide primitive may reach out of the viewport is left open, so they are not clipped. */
static void
change_widths(struct peer *peer, const struct shape *shape)
{
   uint64_t *random = peer->random;
   const bool wide = shape->unclipped && random_one_in(random, 2);
   const int line = wide ? 1 + 2 * random_int(random, 0, 2) : 1;
   const int point = wide ? random_int(random, 1, 9) : 1;
   const int repeat = random_int(random, 1, 4), pattern = random_int(random, 0, 0xffff);

   exercise_log(peer->exercise, "   line width %d, point size %d, stipple %d x %#x", line, point,
                repeat, pattern);
   glLineWidth(line);
   glPointSize(point);
   glUniform1i(glGetUniformLocation(peer->program->name, "largest_point"), point);
   exercise_enable(peer->exercise, GL_PROGRAM_POINT_SIZE,
                   !shape->unfilled && random_one_in(random, 2));
   exercise_enable(peer->exercise, GL_LINE_STIPPLE, shape->stippled);
   glLineStipple(repeat, pattern);
}

static struct box
random_viewport(uint64_t *random, const struct shape *shape)
{
   const struct size size = shape->target;
   if (shape->unclipped)
      return (struct box){-64, -64, 512, 512};
   if (random_one_in(random, 2))
      return (struct box){0, 0, size.width, size.height};

   const struct box box = peer_random_box(random, (struct size){size.width + 20, size.height + 20});
   return (struct box){box.x - 20, box.y - 20, box.width + 20, box.height + 20};
}

static void
set_transform(struct peer *peer, const struct shape *shape)
{
   uint64_t *random = peer->random;
   const struct box view = shape->viewport;
   const bool reversed = random_one_in(random, 4), from_top = random_one_in(random, 4);
   const float x = 2.0f / view.width, y = (from_top ? -2.0f : 2.0f) / view.height;
   const float z = (peer->depth_from_zero ? 1 : 2) * (reversed ? -1 : 1);
   const struct surface *surface = &shape->surface;
   const bool is_level = surface->depth.a == 0 && surface->depth.b == 0;
   struct uniforms uniforms = {
      .to_clip = {x, y, -x * (view.x + view.width / 2.0f), -y * (view.y + view.height / 2.0f)},
      .surface = *surface,
      .depth_to_clip = {z, reversed ? 1 : peer->depth_from_zero - 1},
      .instance_depth = is_level ? 8.0f / DEPTH_STEPS : 0,
      .payload_scale = peer_payload_scale(peer),
   };

   exercise_log(peer->exercise, "   viewport %d %d %d %d, from the top %d, depth reversed %d",
                view.x, view.y, view.width, view.height, from_top, reversed);
   for (int i = 0; i < 2 + CLIP_DISTANCES; i++) {
      const struct plane p = i == 0   ? surface->inverse_w
                             : i == 1 ? surface->depth
                                      : surface->clip[i - 2];
      exercise_log(peer->exercise, "   %s is %g x + %g y + %g",
                   i == 0   ? "1/w"
                   : i == 1 ? "depth"
                            : "a clip distance",
                   p.a, p.b, p.c);
   }

   /* With no distance enabled, llvmpipe clips by all of them. */
   if (!peer->clip_distances && !exercise_dares(peer->exercise)) {
      for (int i = 0; i < CLIP_DISTANCES; i++)
         uniforms.surface.clip[i] = (struct plane){0, 0, 1};
   }
   glViewport(view.x, view.y, view.width, view.height);
   glDepthRange(reversed, !reversed);
   glClipControl(from_top ? GL_UPPER_LEFT : GL_LOWER_LEFT,
                 peer->depth_from_zero ? GL_ZERO_TO_ONE : GL_NEGATIVE_ONE_TO_ONE);
   peer_upload(peer, GL_UNIFORM_BUFFER, BUFFER_UNIFORMS, &uniforms, sizeof(uniforms));
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, peer->buffers[BUFFER_UNIFORMS]);
}

void
peer_prepare_draw(struct peer *peer, struct shape *shape)
{
   uint64_t *random = peer->random;
   const struct mode *mode;
   do
      mode = &RANDOM_PICK(random, exercise_modes);
   while (!may_draw(peer, mode));

   /* What clipping does to an outline or to the phase of a stipple is left open. And llvmpipe
    * starts a stipple anew on each line that it has had to number, or to part from its adjacency.
    */
   const bool is_polygon = mode->outline >= GL_TRIANGLES;
   shape->mode = mode;
   shape->target = exercise_size_of(&peer->targets[0]);
   /* llvmpipe captures the wrong outputs of a vertex shader that passes edge flags on. */
   shape->unfilled =
      is_polygon && random_one_in(random, 4) && !(peer->edge_flags && peer->capturing);
   shape->stippled =
      mode->input == GL_LINES && !peer->program->reads_primitive_id && random_one_in(random, 3);
   shape->unclipped = shape->unfilled || shape->stippled || random_one_in(random, 5);
   const bool suffers_from_cuts =
      (mode->name_in_gl == GL_TRIANGLE_STRIP_ADJACENCY && peer->program->input_layout) ||
      (mode->name_in_gl == GL_LINE_LOOP && peer->counting_primitives);
   shape->longest_run = suffers_from_cuts ? LONGEST_WHOLE_RUN : MAX_ELEMENTS;
   shape->viewport = random_viewport(random, shape);
   peer_choose_surface(random, shape, peer->depth_phase, is_polygon || !glIsEnabled(GL_DEPTH_TEST));

   /* Quads need not follow the convention. */
   const bool first_provokes = mode->outline != GL_QUADS && random_one_in(random, 2);
   exercise_log(peer->exercise, "draw %s, first vertex provokes %d", mode->name, first_provokes);
   glProvokingVertex(first_provokes ? GL_FIRST_VERTEX_CONVENTION : GL_LAST_VERTEX_CONVENTION);
   exercise_enable_one_in(peer->exercise, GL_RASTERIZER_DISCARD, peer->capturing ? 4 : 30);
   change_polygon_state(peer, shape);
   change_widths(peer, shape);
   set_transform(peer, shape);

   /* llvmpipe's clipper spoils what is interpolated without perspective. */
   const float weight = shape->unfilled || mode->outline == GL_LINES ? LINE_WEIGHT : 1;
   glUniform4f(glGetUniformLocation(peer->program->name, "weights"), weight, weight,
               shape->unclipped ? weight : 0, weight);
   glUniform1ui(glGetUniformLocation(peer->program->name, "salt"), random_bits(random));
}
