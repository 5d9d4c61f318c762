/* SPDX-License-Identifier: MIT */

/* `blendpipe-run --check`: draws one blended pixel and says what drew it. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "glutil/glutil.h"

static void
draw_pixel(GLubyte pixel[4])
{
   gl_target_create(GL_RGBA8, 1, 1, 0);
   glClearColor(0, 0, 1, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   glEnable(GL_BLEND);
   glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
   glColor4ub(255, 0, 0, 102);
   glRectf(-1, -1, 1, 1);
   glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
}

int
main(void)
{
   static const GLubyte expected[4] = {102, 0, 255 - 102, 255};
   GLubyte pixel[4] = {0};

   gl_headless_start(GL_API_COMPAT);
   draw_pixel(pixel);
   printf("renderer: %s\n", gl_renderer());
   printf("OpenGL:   %s\n", glGetString(GL_VERSION));

   bool right = !memcmp(pixel, expected, sizeof(pixel));
   printf("blending: 40%% red over blue gave (%d, %d, %d, %d), which is %s\n", pixel[0], pixel[1],
          pixel[2], pixel[3], right ? "right" : "wrong");
   return right ? EXIT_SUCCESS : EXIT_FAILURE;
}
