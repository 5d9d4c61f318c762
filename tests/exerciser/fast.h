/* SPDX-License-Identifier: MIT */

/* Rounds that look for the fast paths. Any two configurations of the driver must read back the same
 * bits from them. */
#ifndef FAST_H
#define FAST_H

#include "exercise.h"

/* These draw with the current state, from a texture of the given size: a few rectangles, or a mesh
 * of tiny triangles, lines or points. */
void exercise_draw(struct exercise *exercise, struct size target, struct size texture);
void exercise_draw_mesh(struct exercise *exercise, struct size target, struct size texture);
void exercise_color(uint64_t *random, float color[4]);

void exercise_change_program(struct exercise *exercise);
void exercise_change_uniforms(struct exercise *exercise, struct size target, struct size texture);
void exercise_change_blend(struct exercise *exercise);
void exercise_change_depth_stencil(struct exercise *exercise);
void exercise_change_raster(struct exercise *exercise, struct size target);

#endif
