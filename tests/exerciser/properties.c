/* SPDX-License-Identifier: MIT */

/* Geometry held to what must be true of it on any driver: primitives that tile a region cover each
 * of its samples once. Unlike the rounds beside llvmpipe, these seek out ties. */

#include <math.h>
#include <string.h>

#include "assembly.h"

#define CHECKS 12
#define ASSEMBLY_CHECKS 4
#define MAX_LINES 65
#define MAX_INDICES (MAX_LINES * MAX_LINES * 6)
#define RESTART UINT32_MAX
#define SNAP 256
/* In pixels. Farther vertices make the driver clip. */
#define GUARD_BAND 30000

enum {
   FRONT,
   BACK,
   ASTRAY
};

struct round {
   struct exercise *exercise;
   uint64_t *random;
   struct gl_target target, sample;
};

/* A grid of vertices in clip space, whose cells are convex and counter-clockwise. */
static struct {
   float vertices[MAX_LINES * MAX_LINES][4];
   int columns, rows;
   /* How many pixels a mesh may reach beyond the target. */
   int reach;
} grid;

/* How many front and back faces covered each pixel, at the sample last read, and in how many the
 * position that was interpolated without perspective lay astray. */
static uint8_t counts[MAX_SIDE * MAX_SIDE][4];

static const char vertex_shader[] = "#version 330\n"
                                    "uniform vec4 plane;\n"
                                    "in vec4 position;\n"
                                    "out float gl_ClipDistance[1];\n"
                                    "noperspective out float across;\n"
                                    "void main() {\n"
                                    "   gl_Position = position;\n"
                                    "   across = position.x / position.w * 0.5 + 0.5;\n"
                                    "   gl_ClipDistance[0] = dot(plane, position);\n"
                                    "}\n";

/* A constant colour takes other paths, but counts every face as a front one. */
static GLuint
use_counting_program(const struct round *round, bool by_face)
{
   static GLuint programs[2];
   if (!programs[by_face])
      programs[by_face] = gl_program_create(
         vertex_shader, by_face
                           ? "#version 330\n"
                             "uniform float width; noperspective in float across; out vec4 o;\n"
                             "void main() {\n"
                             "   bool near = abs(across * width - gl_FragCoord.x) < 0.25;\n"
                             "   o = vec4(gl_FrontFacing, !gl_FrontFacing, !near, 0) / 255.;\n"
                             "}\n"
                           : "#version 330\n"
                             "out vec4 o; void main() { o = vec4(1, 0, 0, 0) / 255.; }");
   glUseProgram(programs[by_face]);
   glUniform1f(glGetUniformLocation(programs[by_face], "width"), round->target.width);
   return programs[by_face];
}

static void
start_counting(struct round *round)
{
   gl_target_bind(&round->target);
   glClear(GL_COLOR_BUFFER_BIT);
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
}

static void
read_counts(struct round *round, int sample)
{
   static GLuint program;
   if (round->target.samples) {
      if (!program)
         program = gl_program_create(
            "#version 330\n"
            "void main() { gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, "
            "1); }",
            "#version 330\n"
            "uniform sampler2DMS image; uniform int index; out vec4 o;\n"
            "void main() { o = texelFetch(image, ivec2(gl_FragCoord.xy), index); }");
      glUseProgram(program);
      glUniform1i(glGetUniformLocation(program, "index"), sample);
      glBindTexture(GL_TEXTURE_2D_MULTISAMPLE, round->target.texture);
      gl_target_bind(&round->sample);
      glDisable(GL_BLEND);
      glDrawArrays(GL_TRIANGLES, 0, 3);
   }
   glReadPixels(0, 0, round->target.width, round->target.height, GL_RGBA, GL_UNSIGNED_BYTE, counts);
}

static int
samples_of(const struct round *round)
{
   return round->target.samples ? round->target.samples : 1;
}

static _Noreturn void
fail(const struct round *round, const char *what, int pixel, int sample)
{
   gl_die("step %d: %s covers sample %d of (%d, %d) with %d front and %d back faces, %d astray",
          round->exercise->step, what, sample, pixel % round->target.width,
          pixel / round->target.width, counts[pixel][FRONT], counts[pixel][BACK],
          counts[pixel][ASTRAY]);
}

/* With several samples the centre may lie far outside a sliver, where any value will do. And floats
 * cannot interpolate across a sliver of great length. */
static bool
is_astray(const struct round *round, int pixel)
{
   return !round->target.samples && grid.reach < GUARD_BAND / 10 && counts[pixel][ASTRAY];
}

static int
corner_of(int column, int row, int corner)
{
   return (row + (corner >> 1)) * grid.columns + column + (corner == 1 || corner == 2);
}

/* Appends a cell in one of the ways to draw it, and gives the new end. */
static GLuint *
add_cell(uint64_t *random, GLuint *end, GLenum mode, bool any_winding, int column, int row)
{
   const int first = random_int(random, 0, 3);
   int direction = any_winding && random_one_in(random, 2) ? 3 : 1;

   if (mode != GL_TRIANGLES) {
      for (int i = 0; i < 4; i++)
         *end++ = corner_of(column, row, (first + i * direction) % 4);
      if (mode != GL_QUADS)
         *end++ = RESTART;
      return end;
   }
   for (int half = 0; half < 2; half++) {
      const int start = random_int(random, 0, 2);
      direction = any_winding && random_one_in(random, 2) ? 2 : 1;
      for (int i = 0; i < 3; i++)
         *end++ = corner_of(column, row, (first + 2 * half + (start + i * direction) % 3) % 4);
   }
   return end;
}

/* Draws bands of rows, each in a mode of its own. */
static void
draw_grid(struct round *round, bool any_winding)
{
   static const GLenum modes[] = {
      GL_TRIANGLES,    GL_TRIANGLES, GL_TRIANGLE_STRIP, GL_TRIANGLE_STRIP,
      GL_TRIANGLE_FAN, GL_QUADS,     GL_QUAD_STRIP,     GL_POLYGON,
   };
   static GLuint indices[MAX_INDICES];
   uint64_t *random = round->random;

   glBufferData(GL_ARRAY_BUFFER, grid.columns * grid.rows * sizeof(grid.vertices[0]), grid.vertices,
                GL_STREAM_DRAW);
   for (int row = 0; row < grid.rows - 1;) {
      const GLenum mode = RANDOM_PICK(random, modes);
      const int last = random_int(random, row, grid.rows - 2);
      GLuint *end = indices;

      exercise_log(round->exercise, "   rows %d to %d in mode %d", row, last, mode);
      for (; row <= last; row++) {
         if (mode == GL_TRIANGLE_STRIP || mode == GL_QUAD_STRIP) {
            const bool reversed = any_winding && random_one_in(random, 2);
            for (int i = 0; i < 2 * grid.columns; i++)
               *end++ = (row + (i % 2 == reversed)) * grid.columns + i / 2;
            *end++ = RESTART;
         } else {
            for (int column = 0; column < grid.columns - 1; column++)
               end = add_cell(random, end, mode, any_winding, column, row);
         }
      }
      glDrawElements(mode, end - indices, GL_UNSIGNED_INT, indices);
   }
}

/* The lines of a grid along one axis, in subpixels, from before 0 to after `side`. Many lie on
 * pixel centres or on the sixteenths where samples are. */
static int
choose_lines(uint64_t *random, int side, int reach, int least_gap, int lines[MAX_LINES])
{
   static const int alignments[] = {1, 1, SNAP / 16, SNAP / 2};
   const int count = random_int(random, 2, random_one_in(random, 2) ? MAX_LINES : 8);
   const int alignment = RANDOM_PICK(random, alignments);
   const int usual_gap = 2 * side * SNAP / count + least_gap;
   int n = 0;

   lines[n++] = -random_int(random, 0, reach * SNAP);
   for (int at = -SNAP * random_int(random, 0, 3); n < count - 1 && at < side * SNAP;) {
      at +=
         random_int(random, least_gap, random_one_in(random, 3) ? least_gap + SNAP / 4 : usual_gap);
      at = (at + alignment - 1) & -alignment;
      if (at >= lines[n - 1] + least_gap)
         lines[n++] = at;
   }
   lines[n] = MAX(lines[n - 1] + least_gap, side * SNAP) + random_int(random, 0, reach * SNAP);
   return n + 1;
}

/* Moving each corner by less than a quarter of the gaps beside it keeps the cells convex. */
static int
jittered(uint64_t *random, const int *lines, int count, int i, int alignment)
{
   if (i == 0 || i == count - 1 || !alignment)
      return lines[i];
   const int room = MIN(lines[i] - lines[i - 1], lines[i + 1] - lines[i]) / 5 / alignment;
   return lines[i] + random_int(random, -room, room) * alignment;
}

static void
make_mesh(struct round *round, bool clipped)
{
   static const int reaches[] = {0, 3, 300, GUARD_BAND - 2 * MAX_SIDE};
   static const int alignments[] = {0, 1, 1, SNAP / 16, SNAP / 2};
   uint64_t *random = round->random;
   const struct size size = exercise_size_of(&round->target);
   const int reach =
      clipped && random_one_in(random, 2) ? 10 * GUARD_BAND : RANDOM_PICK(random, reaches);
   const int alignment = RANDOM_PICK(random, alignments);
   const bool perspective = random_one_in(random, 2);
   int xs[MAX_LINES], ys[MAX_LINES];

   grid.reach = reach;
   grid.columns = choose_lines(random, size.width, reach, 1, xs);
   grid.rows = choose_lines(random, size.height, reach, 1, ys);
   exercise_log(round->exercise, "a mesh of %dx%d vertices, %d pixels beyond, perspective %d",
                grid.columns, grid.rows, reach, perspective);

   /* The error of floats is far less than the snapping that puts a near vertex back in its place.
    */
   for (int i = 0; i < grid.columns * grid.rows; i++) {
      const double x = jittered(random, xs, grid.columns, i % grid.columns, alignment);
      const double y = jittered(random, ys, grid.rows, i / grid.columns, alignment);
      const double w = perspective ? random_float(random, 0.2f, 5) : 1;
      const double z = perspective ? random_float(random, -0.9f, 0.9f) : 0;
      const float vertex[4] = {w * (2 * x / SNAP / size.width - 1),
                               w * (2 * y / SNAP / size.height - 1), w * z, w};
      memcpy(grid.vertices[i], vertex, sizeof(vertex));
   }
}

static void
check_mesh(struct round *round)
{
   const struct size size = exercise_size_of(&round->target);
   GLuint query, passed;

   make_mesh(round, false);
   use_counting_program(round, random_one_in(round->random, 2));
   start_counting(round);
   glGenQueries(1, &query);
   const bool queried = random_one_in(round->random, 3);
   if (queried)
      glBeginQuery(GL_SAMPLES_PASSED, query);
   draw_grid(round, true);
   if (queried)
      glEndQuery(GL_SAMPLES_PASSED);

   for (int sample = 0; sample < samples_of(round); sample++) {
      read_counts(round, sample);
      for (int i = 0; i < size.width * size.height; i++) {
         if (counts[i][FRONT] + counts[i][BACK] != 1 || is_astray(round, i))
            fail(round, "a mesh", i, sample);
      }
   }
   if (queried) {
      glGetQueryObjectuiv(query, GL_QUERY_RESULT, &passed);
      if (passed != (GLuint)(size.width * size.height * samples_of(round)))
         gl_die("step %d: a mesh passes %u samples", round->exercise->step, passed);
   }
   glDeleteQueries(1, &query);
}

/* Snapping a clipped sliver may turn it over. Its back face then cancels one of two front faces. */
static int
net_count(int pixel)
{
   return counts[pixel][FRONT] - counts[pixel][BACK];
}

/* A mesh that reaches far past the guard band. It may be drawn twice, on the two sides of a plane.
 */
static void
check_clipped_mesh(struct round *round)
{
   const bool halved = random_one_in(round->random, 2);
   const GLint location = glGetUniformLocation(use_counting_program(round, true), "plane");
   float p[4];

   make_mesh(round, true);
   for (int i = 0; i < 4; i++)
      p[i] = random_float(round->random, -1, 1);
   start_counting(round);
   exercise_enable(round->exercise, GL_CLIP_DISTANCE0, halved);
   const uint64_t same_triangles = *round->random;
   for (int sign = halved ? -1 : 1; sign <= 1; sign += 2) {
      glUniform4f(location, sign * p[0], sign * p[1], sign * p[2], sign * p[3]);
      *round->random = same_triangles;
      draw_grid(round, false);
   }
   glDisable(GL_CLIP_DISTANCE0);
   glUniform4f(location, 0, 0, 0, 1);

   for (int sample = 0; sample < samples_of(round); sample++) {
      read_counts(round, sample);
      for (int i = 0; i < round->target.width * round->target.height; i++) {
         if (net_count(i) != 1 || is_astray(round, i))
            fail(round, "a clipped mesh", i, sample);
      }
   }
}

/* It looks down -z, from `height` above a square floor that reaches `extent` each way. */
struct camera {
   double height, pitch, roll, yaw, zoom, near, far, extent;
};

static void
rotate(double *x, double *y, double angle)
{
   const double old_x = *x;
   *x = old_x * cos(angle) - *y * sin(angle);
   *y = old_x * sin(angle) + *y * cos(angle);
}

static void
make_floor(struct round *round, const struct camera *c)
{
   grid.columns = random_int(round->random, 2, MAX_LINES);
   grid.rows = random_int(round->random, 2, MAX_LINES);
   for (int i = 0; i < grid.columns * grid.rows; i++) {
      const int column = i % grid.columns, row = i / grid.columns;
      double x = c->extent * (2.0 * column / (grid.columns - 1) - 1), y = -c->height;
      double z = c->extent * (1 - 2.0 * row / (grid.rows - 1));
      rotate(&x, &z, c->yaw);
      rotate(&y, &z, c->pitch);
      rotate(&x, &y, c->roll);
      const double depth = (-z * (c->far + c->near) - 2 * c->far * c->near) / (c->far - c->near);
      const float vertex[4] = {c->zoom * x, c->zoom * y, depth, -z};
      memcpy(grid.vertices[i], vertex, sizeof(vertex));
   }
}

/* Whether the ray through a window position meets the floor between the near and far planes. */
static bool
sees_floor(const struct camera *c, struct size size, double window_x, double window_y)
{
   double x = (2 * window_x / size.width - 1) / c->zoom;
   double y = (2 * window_y / size.height - 1) / c->zoom, z = -1;
   rotate(&x, &y, -c->roll);
   rotate(&y, &z, -c->pitch);
   rotate(&x, &z, -c->yaw);

   const double distance = -c->height / y;
   return distance > c->near && distance < c->far && distance * fmax(fabs(x), fabs(z)) < c->extent;
}

/* A tiled floor under a perspective camera, whose nearest tiles reach behind the eye. */
static void
check_floor(struct round *round)
{
   static int8_t seen[MAX_SIDE * MAX_SIDE];
   uint64_t *random = round->random;
   const struct size size = exercise_size_of(&round->target);
   struct camera c;

   c.height = random_float(random, 0.2f, 3);
   c.pitch = random_float(random, 0, 1.2f);
   c.roll = random_one_in(random, 2) ? 0 : random_float(random, -3.2f, 3.2f);
   c.yaw = random_float(random, -3.2f, 3.2f);
   c.zoom = random_float(random, 0.6f, 3);
   c.near = exp2f(random_float(random, -7, 1));
   c.far = random_float(random, 20, 200);
   c.extent = random_float(random, 10, 100);
   exercise_log(
      round->exercise,
      "a floor: height %g, pitch %g, roll %g, yaw %g, zoom %g, depths %g to %g, extent %g",
      c.height, c.pitch, c.roll, c.yaw, c.zoom, c.near, c.far, c.extent);
   make_floor(round, &c);
   use_counting_program(round, true);
   start_counting(round);
   draw_grid(round, false);

   /* The floor's picture is convex, so it has all of a pixel whose corners it has. */
   for (int i = 0; i < size.width * size.height; i++) {
      const int x = i % size.width, y = i / size.width;
      seen[i] = sees_floor(&c, size, x - 0.1, y - 0.1) && sees_floor(&c, size, x + 1.1, y - 0.1) &&
                sees_floor(&c, size, x - 0.1, y + 1.1) && sees_floor(&c, size, x + 1.1, y + 1.1);
   }
   for (int sample = 0; sample < samples_of(round); sample++) {
      read_counts(round, sample);
      for (int i = 0; i < size.width * size.height; i++) {
         if (seen[i] && net_count(i) != 1)
            fail(round, "a floor", i, sample);
      }
   }
}

/* A strip of thin lines that crosses the target, never steeply, has one pixel in each column that
 * it crosses: none is lost or drawn twice where two lines meet. */
static void
check_line_strip(struct round *round)
{
   uint64_t *random = round->random;
   const int sides[2] = {round->target.width, round->target.height};
   const int axis = random_int(random, 0, 1), direction = random_one_in(random, 2) ? 1 : -1;
   const int unit = random_one_in(random, 2) ? SNAP / 4 : 1, longest = random_int(random, 1, 30);
   const int low = SNAP, high = (sides[!axis] - 1) * SNAP;
   int along = -2 * SNAP, across = sides[!axis] * SNAP / 2, count = 0;
   if (round->target.samples || high < low)
      return;

   exercise_log(round->exercise, "a line strip along axis %d, direction %d", axis, direction);
   for (bool beyond = false; !beyond; count++) {
      float *vertex = grid.vertices[count];
      vertex[axis] = direction * (2.0 * along / SNAP / sides[axis] - 1);
      vertex[!axis] = 2.0 * across / SNAP / sides[!axis] - 1;
      vertex[2] = 0;
      vertex[3] = 1;
      beyond = along > (sides[axis] + 2) * SNAP;

      const int step = random_int(random, SNAP / 4 / unit, longest * SNAP / unit);
      along += step * unit;
      across += random_int(random, 1 - step, step - 1) * 7 / 8 * unit;
      across = MIN(MAX(across, low), high);
   }
   glBufferData(GL_ARRAY_BUFFER, count * sizeof(grid.vertices[0]), grid.vertices, GL_STREAM_DRAW);
   use_counting_program(round, false);
   start_counting(round);
   glDrawArrays(GL_LINE_STRIP, 0, count);
   read_counts(round, 0);

   /* Clipping makes the ends, so the outer columns are left open. */
   for (int i = 1; i < sides[axis] - 1; i++) {
      int sum = 0;
      for (int j = 0; j < sides[!axis]; j++)
         sum += counts[axis ? i * sides[0] + j : j * sides[0] + i][FRONT];
      if (sum != 1)
         gl_die("step %d: a line strip has %d pixels at %d on axis %d", round->exercise->step, sum,
                i, axis);
   }
}

/* An edge's level comes from its ends alone, so that neighbours agree on it. */
static const char control_shader[] =
   "#version 400\n"
   "layout(vertices = 4) out; uniform float most;\n"
   "float level(int a, int b) {\n"
   "   uvec2 bits = floatBitsToUint(gl_out[a].gl_Position.xy) + "
   "floatBitsToUint(gl_out[b].gl_Position.xy);\n"
   "   return .5 + float((bits.x ^ bits.y * 7u) * 2654435761u >> 24) / 255. * most;\n"
   "}\n"
   "void main() {\n"
   "   int i = gl_InvocationID;\n"
   "   gl_out[gl_InvocationID].gl_Position = gl_in[i].gl_Position;\n"
   "   barrier();\n"
   "   gl_TessLevelOuter[i] = level((i + 3) % 4, i);\n"
   "   if (i < 2) gl_TessLevelInner[i] = level(i, i + 2);\n"
   "}\n";

static GLuint
use_patch_program(int spacing)
{
   static const char *const spacings[] = {"equal", "fractional_even", "fractional_odd"};
   static GLuint programs[ARRAY_SIZE(spacings)];
   if (!programs[spacing]) {
      char evaluation[512];
      snprintf(
         evaluation, sizeof(evaluation),
         "#version 400\n"
         "layout(quads, %s_spacing) in; precise gl_Position;\n"
         "#define P(i) gl_in[i].gl_Position\n"
         "void main() {\n"
         "   vec2 t = gl_TessCoord.xy, s = 1. - t;\n"
         "   gl_Position = (P(0) * s.x + P(1) * t.x) * s.y + (P(3) * s.x + P(2) * t.x) * t.y;\n"
         "}\n",
         spacings[spacing]);
      const GLuint program = programs[spacing] = glCreateProgram();
      gl_program_attach(program, GL_VERTEX_SHADER,
                        "#version 400\nin vec4 position; void main() { gl_Position = position; }");
      gl_program_attach(program, GL_TESS_CONTROL_SHADER, control_shader);
      gl_program_attach(program, GL_TESS_EVALUATION_SHADER, evaluation);
      gl_program_attach(program, GL_FRAGMENT_SHADER,
                        "#version 400\nout vec4 o;"
                        "void main() { o = vec4(gl_FrontFacing, !gl_FrontFacing, 0, 0) / 255.; }");
      gl_program_link(program);
   }
   glUseProgram(programs[spacing]);
   return programs[spacing];
}

/* Snapping may fold a sliver over, which adds a face of each kind. */
static void
check_patches(struct round *round)
{
   static GLuint indices[MAX_INDICES];
   const struct size size = exercise_size_of(&round->target);
   GLuint *end = indices;

   make_mesh(round, false);
   const int cells = (grid.columns - 1) * (grid.rows - 1),
             spacing = random_int(round->random, 0, 2);
   const float most = random_float(round->random, 0, MIN(400 / sqrtf((float)cells), 70));
   exercise_log(round->exercise, "   as patches with spacing %d and levels up to %g", spacing,
                most);
   glUniform1f(glGetUniformLocation(use_patch_program(spacing), "most"), most);
   for (int cell = 0; cell < cells; cell++) {
      for (int corner = 0; corner < 4; corner++)
         *end++ = corner_of(cell % (grid.columns - 1), cell / (grid.columns - 1), corner);
      if (random_one_in(round->random, 50))
         *end++ = RESTART;
   }

   glBufferData(GL_ARRAY_BUFFER, grid.columns * grid.rows * sizeof(grid.vertices[0]), grid.vertices,
                GL_STREAM_DRAW);
   start_counting(round);
   glPatchParameteri(GL_PATCH_VERTICES, 4);
   glDrawElements(GL_PATCHES, end - indices, GL_UNSIGNED_INT, indices);
   for (int sample = 0; sample < samples_of(round); sample++) {
      read_counts(round, sample);
      for (int i = 0; i < size.width * size.height; i++) {
         if (counts[i][FRONT] != counts[i][BACK] + 1)
            fail(round, "a mesh of patches", i, sample);
      }
   }
}

void
exercise_properties(struct exercise *exercise)
{
   static void (*const checks[])(struct round *) = {
      check_mesh,         check_mesh,  check_mesh,    check_line_strip,
      check_clipped_mesh, check_floor, check_patches,
   };
   static const int sample_counts[] = {0, 0, 0, 0, 0, 0, 0, 2, 4, 4, 8, 8, 16, 32};
   struct round round = {exercise, &exercise->random};
   const int width = random_int(round.random, 1, MAX_SIDE);
   const int height = random_int(round.random, 1, MAX_SIDE);
   const int wanted = RANDOM_PICK(round.random, sample_counts), most = gl_integer(GL_MAX_SAMPLES);
   const bool flipped = random_one_in(round.random, 2);
   GLuint buffer;

   round.sample = gl_target_create(GL_RGBA8, width, height, 0);
   round.target = gl_target_create(GL_RGBA8, width, height, MIN(wanted, most));
   /* As a window is; but not with samples, which are read as texels. */
   glFramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA, flipped && !wanted);
   exercise_log(exercise, "a target of %dx%d with %d samples, flipped %d", width, height,
                round.target.samples, flipped && !wanted);
   glGenBuffers(1, &buffer);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glVertexAttribPointer(GL_ATTRIB_POSITION, 4, GL_FLOAT, GL_FALSE, 0, NULL);
   glEnableVertexAttribArray(GL_ATTRIB_POSITION);
   glEnable(GL_PRIMITIVE_RESTART_FIXED_INDEX);

   for (int i = 0; i < CHECKS; i++) {
      RANDOM_PICK(round.random, checks)(&round);
      exercise_end_step(exercise);
   }
   glDisableVertexAttribArray(GL_ATTRIB_POSITION);
   glDeleteBuffers(1, &buffer);

   for (int i = 0; i < ASSEMBLY_CHECKS; i++) {
      exercise_check_assembly(exercise);
      exercise_end_step(exercise);
   }
   gl_target_destroy(&round.target);
   gl_target_destroy(&round.sample);
}
