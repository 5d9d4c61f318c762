/* SPDX-License-Identifier: MIT */

#include "quadrants.h"

void
quadrants_draw(int width, int height, int frame)
{
   glViewport(0, 0, width, height);
   glLoadIdentity();
   glOrtho(0, width, height, 0, -1, 1);
   glClearColor(0, 0, 0.2f, 1);
   glClear(GL_COLOR_BUFFER_BIT);

   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
   glColor4ub(200, 0, 0, 0);
   glRecti(0, 0, width / 2, height);
   glColor4ub(0, frame, 100, 0);
   glRecti(0, 0, width, height / 2);
}

uint32_t
quadrants_pixel(int width, int height, int frame, int x, int y)
{
   return (x < width / 2 ? 200 << 16 : 0) + (y < height / 2 ? (frame << 8) + 100 : 0) + 51;
}
