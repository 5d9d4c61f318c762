/* SPDX-License-Identifier: MIT */

/* Primitive assembly held to the specification's tables, through transform feedback. llvmpipe
 * cannot be the judge of all of it: it has faults of its own where it cuts a long draw in parts. */

#include <string.h>

#include "assembly.h"

#define MAX_VERTICES 12000
#define MAX_RUNS 40
#define MAX_INSTANCES 3
#define MAX_INPUTS 6
#define RESTART UINT16_MAX

#define MODE(name, ...) {#name, GL_##name, __VA_ARGS__}

const struct mode exercise_modes[14] = {
   MODE(POINTS, GL_POINTS, GL_POINTS, 1, 1),
   MODE(LINES, GL_LINES, GL_LINES, 2, 2),
   MODE(LINE_STRIP, GL_LINES, GL_LINES, 2, 1),
   MODE(LINE_LOOP, GL_LINES, GL_LINES, 2, 1),
   MODE(TRIANGLES, GL_TRIANGLES, GL_TRIANGLES, 3, 3),
   MODE(TRIANGLE_STRIP, GL_TRIANGLES, GL_TRIANGLES, 3, 1),
   MODE(TRIANGLE_FAN, GL_TRIANGLES, GL_TRIANGLES, 3, 1),
   MODE(QUADS, GL_QUADS, GL_QUADS, 4, 4),
   MODE(QUAD_STRIP, GL_QUADS, GL_QUADS, 4, 2),
   MODE(POLYGON, GL_QUADS, GL_QUADS, 3, 1),
   MODE(LINES_ADJACENCY, GL_LINES, GL_LINES_ADJACENCY, 4, 4),
   MODE(LINE_STRIP_ADJACENCY, GL_LINES, GL_LINES_ADJACENCY, 4, 1),
   MODE(TRIANGLES_ADJACENCY, GL_TRIANGLES, GL_TRIANGLES_ADJACENCY, 6, 6),
   MODE(TRIANGLE_STRIP_ADJACENCY, GL_TRIANGLES, GL_TRIANGLES_ADJACENCY, 6, 2),
};

struct record {
   int vertex, instance, primitive;
};

struct draw {
   const struct mode *mode;
   bool has_geometry_shader, indexed, restarts, captures;
   int instances, run_count;
   GLint starts[MAX_RUNS], counts[MAX_RUNS];
   /* Without indices, each is its own position. */
   uint16_t elements[MAX_VERTICES + MAX_RUNS];
};

static int
primitives_in(const struct mode *mode, int length)
{
   return length < mode->first
             ? 0
             : (length - mode->first) / mode->step + 1 + (mode->name_in_gl == GL_LINE_LOOP);
}

/* Positions in a run. A mode has as many inputs as its first primitive has vertices. */
struct inputs {
   int at[MAX_INPUTS];
};

static struct inputs
inputs_of(const struct mode *mode, int primitive, int length)
{
   const int i = primitive * mode->step, odd = primitive % 2;
   const int before = primitive ? i - 2 : 1, after = i + 8 > length ? i + 5 : i + 6;

   switch (mode->name_in_gl) {
   case GL_LINE_LOOP: return (struct inputs){{i, (i + 1) % length}};
   case GL_TRIANGLE_STRIP: return (struct inputs){{i + odd, i + 1 - odd, i + 2}};
   case GL_TRIANGLE_FAN: return (struct inputs){{0, i + 1, i + 2}};
   case GL_TRIANGLE_STRIP_ADJACENCY:
      return odd ? (struct inputs){{i + 2, before, i, i + 3, i + 4, after}}
                 : (struct inputs){{i, before, i + 2, after, i + 4, i + 3}};
   default: return (struct inputs){{i, i + 1, i + 2, i + 3, i + 4, i + 5}};
   }
}

/* A geometry shader gives each of its inputs as a point. */
static void
use_program(const struct draw *draw)
{
   static const char *const layouts[MAX_INPUTS + 1] = {
      [1] = "points",
      [2] = "lines",
      [3] = "triangles",
      [4] = "lines_adjacency",
      [6] = "triangles_adjacency",
   };
   static GLuint programs[MAX_INPUTS + 1];
   const int inputs = draw->has_geometry_shader ? draw->mode->first : 0;
   char text[512];

   if (!programs[inputs]) {
      programs[inputs] = glCreateProgram();
      gl_program_attach(programs[inputs], GL_VERTEX_SHADER,
                        "#version 330\n"
                        "out ivec3 ids;\n"
                        "void main() {\n"
                        "   ids = ivec3(gl_VertexID, gl_InstanceID, 0);\n"
                        "   gl_Position = vec4(0, 0, 0, 1);\n"
                        "}\n");
      if (inputs) {
         snprintf(text, sizeof(text),
                  "#version 330\n"
                  "layout(%s) in; layout(points, max_vertices = 6) out;\n"
                  "in ivec3 ids[]; out ivec3 numbered;\n"
                  "void main() {\n"
                  "   for (int i = 0; i < ids.length(); i++) {\n"
                  "      numbered = ivec3(ids[i].xy, gl_PrimitiveIDIn);\n"
                  "      gl_Position = gl_in[i].gl_Position;\n"
                  "      EmitVertex();\n"
                  "   }\n"
                  "}\n",
                  layouts[inputs]);
         gl_program_attach(programs[inputs], GL_GEOMETRY_SHADER, text);
      }
      glTransformFeedbackVaryings(programs[inputs], 1,
                                  (const char *[]){inputs ? "numbered" : "ids"},
                                  GL_INTERLEAVED_ATTRIBS);
      gl_program_link(programs[inputs]);
   }
   glUseProgram(programs[inputs]);
}

static void
choose_draw(struct exercise *exercise, struct draw *draw)
{
   uint64_t *random = &exercise->random;
   do
      draw->mode = &RANDOM_PICK(random, exercise_modes);
   while (draw->mode->outline == GL_QUADS);
   draw->has_geometry_shader = draw->mode->input != draw->mode->outline || random_one_in(random, 2);
   draw->captures = !random_one_in(random, 4);
   draw->indexed = !random_one_in(random, 3);
   draw->restarts = draw->indexed && random_one_in(random, 2);
   draw->run_count =
      random_one_in(random, 2) ? 1 : random_int(random, 2, random_int(random, 2, MAX_RUNS));
   draw->instances =
      draw->restarts || draw->run_count == 1 ? random_int(random, 1, MAX_INSTANCES) : 1;

   int end = 0;
   for (int r = 0; r < draw->run_count; r++) {
      const int most = random_one_in(random, 4) ? 9 : MAX_VERTICES / draw->run_count;
      draw->starts[r] = end;
      draw->counts[r] = random_int(random, 0, most);
      for (int i = 0; i < draw->counts[r]; i++, end++)
         draw->elements[end] = draw->indexed ? random_int(random, end / 2, end / 2 + 20) : end;
      draw->elements[end++] = RESTART;
   }
   exercise_log(
      exercise,
      "%s in %d runs, %d elements, %d instances, indexed %d, restarts %d, geometry shader %d",
      draw->mode->name, draw->run_count, end, draw->instances, draw->indexed, draw->restarts,
      draw->has_geometry_shader);
}

/* Neither the polygon mode nor an edge flag changes what is captured. */
static void
flag_edges(struct exercise *exercise, bool on)
{
   static GLboolean flags[MAX_VERTICES + MAX_RUNS];
   for (size_t i = 0; on && i < ARRAY_SIZE(flags); i++)
      flags[i] = random_one_in(&exercise->random, 2);
   glBindBuffer(GL_ARRAY_BUFFER, 0);
   glEdgeFlagPointer(0, flags);
   (on ? glEnableClientState : glDisableClientState)(GL_EDGE_FLAG_ARRAY);
   glPolygonMode(GL_FRONT_AND_BACK, on ? GL_LINE : GL_FILL);
}

static void
issue(const struct draw *draw)
{
   const GLenum mode = draw->mode->name_in_gl;
   const int last = draw->run_count - 1, length = draw->starts[last] + draw->counts[last];
   const void *indices[MAX_RUNS];
   for (int r = 0; r <= last; r++)
      indices[r] = &draw->elements[draw->starts[r]];

   if (draw->indexed && (draw->restarts || !last))
      glDrawElementsInstanced(mode, length, GL_UNSIGNED_SHORT, draw->elements, draw->instances);
   else if (draw->indexed)
      glMultiDrawElements(mode, draw->counts, GL_UNSIGNED_SHORT, indices, draw->run_count);
   else if (!last)
      glDrawArraysInstanced(mode, 0, length, draw->instances);
   else
      glMultiDrawArrays(mode, draw->starts, draw->counts, draw->run_count);
}

/* A triangle may start at any of its corners. */
static bool
is_same_primitive(const struct mode *mode, const struct record *got, const struct record *right)
{
   const int count = mode->first;
   for (int turn = 0; turn < count; turn += mode->outline == GL_TRIANGLES ? count / 3 : count) {
      int same = 0;
      for (int i = 0; i < count; i++)
         same += !memcmp(&got[(i + turn) % count], &right[i], sizeof(*got));
      if (same == count)
         return true;
   }
   return false;
}

static void
check_records(const struct exercise *exercise, const struct draw *draw, const struct record *got)
{
   const struct mode *mode = draw->mode;
   for (int instance = 0; instance < draw->instances; instance++) {
      for (int r = 0, number = 0; r < draw->run_count; r++) {
         /* Each draw numbers its own primitives, but a restart starts no new one. */
         if (!draw->restarts)
            number = 0;
         for (int p = 0; p < primitives_in(mode, draw->counts[r]); p++, number++) {
            const struct inputs inputs = inputs_of(mode, p, draw->counts[r]);
            struct record right[MAX_INPUTS] = {0};
            for (int i = 0; i < mode->first; i++)
               right[i] = (struct record){draw->elements[draw->starts[r] + inputs.at[i]], instance,
                                          draw->has_geometry_shader ? number : 0};
            if (!is_same_primitive(mode, got, right))
               gl_die(
                  "step %d: in %s, primitive %d of run %d of instance %d is wrong: it starts with "
                  "vertex %d of instance %d, and has the ID %d",
                  exercise->step, mode->name, p, r, instance, got->vertex, got->instance,
                  got->primitive);
            got += mode->first;
         }
      }
   }
}

void
exercise_check_assembly(struct exercise *exercise)
{
   static const GLenum targets[] = {GL_PRIMITIVES_GENERATED,
                                    GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN};
   static struct draw draw;
   GLuint buffer, queries[2], primitives = 0;

   choose_draw(exercise, &draw);
   for (int r = 0; r < draw.run_count; r++)
      primitives += primitives_in(draw.mode, draw.counts[r]) * draw.instances;
   const GLuint vertices = primitives * draw.mode->first;

   use_program(&draw);
   glProvokingVertex(GL_FIRST_VERTEX_CONVENTION + random_int(&exercise->random, 0, 1));
   exercise_enable_one_in(exercise, GL_RASTERIZER_DISCARD, 2);
   exercise_enable(exercise, GL_PRIMITIVE_RESTART_FIXED_INDEX, draw.restarts);
   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
   glBufferData(GL_TRANSFORM_FEEDBACK_BUFFER, (vertices + MAX_INPUTS) * sizeof(struct record), NULL,
                GL_STREAM_READ);
   glGenQueries(2, queries);
   for (int i = 0; i < 2; i++)
      glBeginQuery(targets[i], queries[i]);
   if (draw.captures)
      glBeginTransformFeedback(draw.has_geometry_shader ? GL_POINTS : draw.mode->outline);
   flag_edges(exercise, random_one_in(&exercise->random, 3));
   issue(&draw);
   flag_edges(exercise, false);
   if (draw.captures)
      glEndTransformFeedback();
   glDisable(GL_RASTERIZER_DISCARD);

   for (int i = 0; i < 2; i++) {
      const GLuint right = i && !draw.captures        ? 0
                           : draw.has_geometry_shader ? vertices
                                                      : primitives;
      GLuint got;
      glEndQuery(targets[i]);
      glGetQueryObjectuiv(queries[i], GL_QUERY_RESULT, &got);
      if (got != right)
         gl_die("step %d: %s %s %u primitives, not %u", exercise->step, draw.mode->name,
                i ? "writes" : "generates", got, right);
   }
   if (draw.captures)
      check_records(exercise, &draw, glMapBuffer(GL_TRANSFORM_FEEDBACK_BUFFER, GL_READ_ONLY));
   glDeleteQueries(2, queries);
   glDeleteBuffers(1, &buffer);
}
