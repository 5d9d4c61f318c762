/* SPDX-License-Identifier: MIT */

/* A machine with a display or a GPU lists that first among EGL's devices, and programs take it. */

#include <stdlib.h>
#include <xf86drm.h>

#include "harness.h"

static char *node;

/* Stands in for libdrm's. */
__attribute__((visibility("default"))) int
drmGetDevices2(uint32_t flags, drmDevicePtr devices[], int max_devices)
{
   static char *nodes[DRM_NODE_MAX];
   static drmPciBusInfo bus;
   nodes[DRM_NODE_RENDER] = node;
   if (devices && max_devices > 0) {
      devices[0] = calloc(1, sizeof(drmDevice));
      *devices[0] =
         (drmDevice){.nodes = nodes, .available_nodes = 1 << DRM_NODE_RENDER, .businfo.pci = &bus};
   }
   return 1;
}

static void
check_each_device(void)
{
   const PFNEGLQUERYDEVICESEXTPROC query_devices =
      (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
   EGLDeviceEXT devices[4];
   EGLint count = 0;
   query_devices(4, devices, &count);
   expect(count == 2, "%d devices, not the mock and the software one", count);

   for (int i = 0; i < count; i++) {
      EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, devices[i], NULL);
      if (!eglInitialize(display, NULL, NULL))
         gl_die("device %d does not start (EGL error %#x)", i, eglGetError());
      EGLContext context =
         gl_context_create(display, EGL_NO_CONFIG_KHR, GL_API_COMPAT, EGL_NO_CONTEXT);
      expect(eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context), "device %d", i);
      gl_require_chosen_driver();
   }
}

PROCESS_TEST(a_device_gives_the_chosen_driver)
{
   node = "/dev/null";
   check_each_device();
}

PROCESS_TEST(so_does_one_that_cannot_be_opened)
{
   node = "/dev/null/absent";
   check_each_device();
}
