/* SPDX-License-Identifier: MIT */

/* OpenGL's modes of drawing, and a check of the primitives that they make. */
#ifndef ASSEMBLY_H
#define ASSEMBLY_H

#include "exercise.h"

struct mode {
   const char *name;
   GLenum name_in_gl;
   /* GL_POINTS, GL_LINES, GL_TRIANGLES or GL_QUADS, the last for all polygons. */
   GLenum outline;
   /* What a geometry shader must take. */
   GLenum input;
   /* The vertices of the first primitive, and how many more each further one needs. */
   int first, step;
};

extern const struct mode exercise_modes[14];

/* Makes one random draw without arrays, and exits unless it gives the right primitives. */
void exercise_check_assembly(struct exercise *exercise);

#endif
