/* SPDX-License-Identifier: MIT */

/* Tessellation: ground whose patches are cut as finely as their distance asks for. */

#include <math.h>
#include <string.h>

#include "workload.h"

#define SIDE 32

static const char corners[] =
   "#version 400\n"
   "out vec2 corner; uniform int side;"
   "void main() {"
   "   int cell = gl_VertexID / 4, i = gl_VertexID % 4;"
   "   corner = 80.0 * (vec2(cell % side + i % 2, cell / side + i / 2) / side - 0.5);"
   "}";

/* A patch that lies wholly behind the camera is dropped. */
static const char levels[] =
   "#version 400\n"
   "layout(vertices = 4) out; in vec2 corner[]; out vec2 base[];"
   "uniform mat4 camera; uniform float detail;"
   "float depth(int a, int b) { return (camera * vec4((corner[a] + corner[b]).xxy * vec3(0.5, 0, "
   "0.5), 1)).w; }"
   "float level(int a, int b) { return clamp(detail / max(depth(a, b), 1.0), 1.0, 40.0); }"
   "void main() {"
   "   base[gl_InvocationID] = corner[gl_InvocationID];"
   "   gl_TessLevelOuter = float[4](level(0, 2), level(0, 1), level(1, 3), level(2, 3));"
   "   gl_TessLevelInner[0] = gl_TessLevelInner[1] = level(0, 3);"
   "   if (depth(0, 3) < -3.0) gl_TessLevelOuter[0] = 0.0;"
   "}";

static const char heights[] =
   "#version 400\n"
   "layout(quads, fractional_odd_spacing, cw) in; in vec2 base[]; out vec3 facing; out float away;"
   "uniform mat4 camera;"
   "void main() {"
   "   vec2 at = mix(base[0], base[3], gl_TessCoord.xy);"
   "   float ridge = 0.9 * at.x + 0.4 * at.y, swell = 0.35 * at.y;"
   "   float height = 0.5 * sin(ridge) + 0.7 * sin(swell);"
   "   facing = vec3(-0.45 * cos(ridge), 1, -0.2 * cos(ridge) - 0.245 * cos(swell));"
   "   gl_Position = camera * vec4(at.x, height, at.y, 1);"
   "   away = gl_Position.w;"
   "}";

static const char sand[] =
   "#version 400\n"
   "in vec3 facing; in float away; out vec4 color;"
   "void main() {"
   "   float light = 0.25 + 0.75 * max(dot(normalize(facing), vec3(0.7, 0.6, 0.39)), 0.0);"
   "   color = vec4(mix(light * vec3(0.95, 0.75, 0.45), vec3(0.75, 0.8, 0.9), min(away / 60.0, "
   "1.0)), 1);"
   "}";

static int side;

static void
prepare_dunes(struct scene *scene)
{
   const GLuint program = glCreateProgram();
   gl_program_attach(program, GL_VERTEX_SHADER, corners);
   gl_program_attach(program, GL_TESS_CONTROL_SHADER, levels);
   gl_program_attach(program, GL_TESS_EVALUATION_SHADER, heights);
   gl_program_attach(program, GL_FRAGMENT_SHADER, sand);
   gl_program_link(program);

   GLuint array;
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   side = (int)(SIDE * sqrtf((float)scene->load));
   glUniform1i(uniform("side"), side);
   glUniform1f(uniform("detail"), 320 * fminf(scene->zoom, 1));
   camera_set("camera", (struct camera){random_float(&scene->random, 0.2f, 1.2f), 0.5f, 16, 1.9f,
                                        (float)scene->width / (float)scene->height, 0.2f, 100});
   memcpy(scene->background, (const float[]){0.75f, 0.8f, 0.9f, 1}, sizeof(scene->background));
   glPatchParameteri(GL_PATCH_VERTICES, 4);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_CULL_FACE);
}

/* llvmpipe numbers the vertices that a draw comes to in 16 bits, so each draw is short. */
static void
draw_dunes(const struct scene *scene, const struct gl_target *frame)
{
   for (int first = 0; first < side * side; first += SIDE)
      glDrawArrays(GL_PATCHES, 4 * first,
                   4 * (first + SIDE < side * side ? SIDE : side * side - first));
}

const struct workload dunes_workload = {
   "dunes", "1,024 patches, tessellated by their distance with fractional spacing", prepare_dunes,
   draw_dunes};
