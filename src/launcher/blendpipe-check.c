/* SPDX-License-Identifier: MIT */

/* `blendpipe-run --check`: draws one blended pixel and says what drew it. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "glutil/glutil.h"
#include "host/bp_settings.h"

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

static void
print_settings(void)
{
   /* The driver has already printed what these ask for. */
   unsetenv("BLENDPIPE_DEBUG");
   unsetenv("BLENDPIPE_JIT");

   const struct bp_settings *settings = bp_settings();
   printf("vectors:  %s, %u bits\n", bp_isa_name(settings->isa), bp_isa_bits(settings->isa));
   printf("threads:  %u\n", settings->threads);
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
   if (!strncmp(gl_renderer(), "blendpipe", strlen("blendpipe")))
      print_settings();

   bool right = !memcmp(pixel, expected, sizeof(pixel));
   printf("blending: 40%% red over blue gave (%d, %d, %d, %d), which is %s\n", pixel[0], pixel[1],
          pixel[2], pixel[3], right ? "right" : "wrong");
   gl_headless_stop();
   return right ? EXIT_SUCCESS : EXIT_FAILURE;
}
