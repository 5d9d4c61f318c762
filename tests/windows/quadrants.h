/* SPDX-License-Identifier: MIT */

/* A picture for any window: four quadrants that show its size, its orientation and its frame. */
#ifndef QUADRANTS_H
#define QUADRANTS_H

#include "glutil/glutil.h"

/* Leaves blending enabled. The frame is a number up to 255. */
void quadrants_draw(int width, int height, int frame);

/* As 0xRRGGBB, with y counted from the top. */
uint32_t quadrants_pixel(int width, int height, int frame, int x, int y);

#endif
