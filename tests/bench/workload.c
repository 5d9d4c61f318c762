/* SPDX-License-Identifier: MIT */

/* The list of workloads, and the frame that they draw into. */

#include "workload.h"

#include <math.h>

const struct workload *const workloads[] = {
   &mesh_workload,       &smooth_mesh_workload, &glass_workload,  &views_workload,
   &scatter_workload,    &curves_workload,      &paths_workload,  &widgets_workload,
   &blur_workload,       &bloom_workload,       &volume_workload, &foliage_workload,
   &compressed_workload, &shadows_workload,     &dunes_workload,  &levels_workload,
   &sparks_workload,
};

const size_t workload_count = ARRAY_SIZE(workloads);

static struct gl_target frame;

void
workload_prepare(const struct workload *workload, struct scene *scene)
{
   frame = gl_target_create(GL_RGBA8, scene->width, scene->height, 0);
   gl_target_add_depth_stencil(&frame);
   workload->prepare(scene);
}

void
workload_draw(const struct workload *workload, const struct scene *scene)
{
   const float *background = scene->background;
   gl_target_bind(&frame);
   glClearColor(background[0], background[1], background[2], background[3]);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   workload->draw(scene, &frame);
   glFinish();
}

uint8_t *
workload_read(const struct workload *workload)
{
   const size_t stride = (size_t)frame.width * 4;
   uint8_t *pixels = gl_alloc(stride * frame.height);
   if (workload->show)
      workload->show(&frame);

   gl_target_bind(&frame);
   for (int y = 0; y < frame.height; y++)
      glReadPixels(0, frame.height - 1 - y, frame.width, 1, GL_RGBA, GL_UNSIGNED_BYTE,
                   pixels + y * stride);
   return pixels;
}

int
scaled_count(const struct scene *scene, int count)
{
   return (int)ceilf((float)count * (float)scene->load * fminf(scene->zoom * scene->zoom, 1));
}
