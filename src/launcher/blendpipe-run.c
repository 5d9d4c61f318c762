/* SPDX-License-Identifier: MIT */

/* Runs a program with EGL, GLX, GBM and OSMesa pointed at the Mesa that holds blendpipe. */

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The statuses of env(1), so that a caller can tell our failures from the program's. */
enum {
   STATUS_LAUNCHER_FAILED = 125,
   STATUS_CANNOT_EXECUTE = 126,
   STATUS_NOT_FOUND = 127,
};

#define EGL_VENDOR_FILE "glvnd/egl_vendor.d/50_blendpipe.json"

static const char help[] =
   "Usage: blendpipe-run [--] PROGRAM [ARGUMENT...]\n"
   "       blendpipe-run --check | --version | --help\n"
   "\n"
   "Runs an OpenGL program on blendpipe, a CPU driver that compiles its blending.\n"
   "\n"
   "  --check    draw one blended pixel and print what drew it\n"
   "  --version  print the version\n"
   "  --help     print this text\n"
   "\n"
   "Environment:\n"
   "  MESA_LOADER_DRIVER_OVERRIDE  blendpipe (default), llvmpipe or softpipe\n"
   "  BLENDPIPE_THREADS            rendering threads (default: the CPUs allowed)\n"
   "  BLENDPIPE_ISA                sse2, avx2 or avx512 (default: the CPU's best)\n"
   "  BLENDPIPE_JIT                auto (default), always or never\n"
   "  BLENDPIPE_MAX_SAMPLES        4, 8 (default), 16 or 32\n"
   "  BLENDPIPE_DEBUG              a list of flags; 'help' names them\n"
   "\n"
   "The exit status is the program's, or 125 if blendpipe-run itself fails, 126 if the\n"
   "program cannot be run and 127 if it is not found.\n";

static _Noreturn __attribute__((format(printf, 2, 3))) void
fail(int status, const char *format, ...)
{
   va_list args;
   va_start(args, format);
   fputs("blendpipe-run: ", stderr);
   vfprintf(stderr, format, args);
   fputc('\n', stderr);
   va_end(args);
   exit(status);
}

static char *
join(const char *left, char separator, const char *right)
{
   char *joined;
   if (asprintf(&joined, "%s%c%s", left, separator, right) < 0)
      fail(STATUS_LAUNCHER_FAILED, "out of memory");
   return joined;
}

static bool
resolve(const char *folder, const char *name, char resolved[PATH_MAX])
{
   char *path = join(folder, '/', name);
   bool exists = realpath(path, resolved);
   free(path);
   return exists;
}

/* The driver is found from this executable, so a build tree or an installation can be moved. */
static void
find_driver(char driver[PATH_MAX])
{
   char here[PATH_MAX];
   if (!realpath("/proc/self/exe", here))
      fail(STATUS_LAUNCHER_FAILED, "cannot resolve /proc/self/exe: %s", strerror(errno));
   *strrchr(here, '/') = '\0';

   if (!resolve(here, BP_BUILT_DRIVER, driver) && !resolve(here, BP_INSTALLED_DRIVER, driver))
      fail(STATUS_LAUNCHER_FAILED, "the driver is missing: neither %s/%s nor %s/%s exists", here,
           BP_BUILT_DRIVER, here, BP_INSTALLED_DRIVER);
   if (strpbrk(driver, ":;"))
      fail(STATUS_LAUNCHER_FAILED, "a library path cannot hold ':' or ';': move %s", driver);
}

/* Without one of these the loaders would quietly take the system's copy instead. */
static void
require_driver_files(const char *driver)
{
   static const char *const files[] = {
      BP_LIBGALLIUM,    "libEGL_blendpipe.so.0", "libGLX_blendpipe.so.0", "libgbm.so.1",
      "gbm/dri_gbm.so", EGL_VENDOR_FILE,         "libOSMesa.so.8",
   };
   char resolved[PATH_MAX];
   for (size_t i = 0; i < sizeof(files) / sizeof(files[0]); i++) {
      if (!resolve(driver, files[i], resolved))
         fail(STATUS_LAUNCHER_FAILED, "the driver is missing %s/%s: build or install it again",
              driver, files[i]);
   }
}

static bool
is_set(const char *variable)
{
   const char *value = getenv(variable);
   return value && *value;
}

static void
set(const char *variable, const char *value)
{
   if (setenv(variable, value, 1))
      fail(STATUS_LAUNCHER_FAILED, "cannot set %s: %s", variable, strerror(errno));
}

static void
set_joined(const char *variable, const char *left, char separator, const char *right)
{
   char *value = join(left, separator, right);
   set(variable, value);
   free(value);
}

static void
append_library_path(const char *folder)
{
   if (is_set("LD_LIBRARY_PATH"))
      set_joined("LD_LIBRARY_PATH", getenv("LD_LIBRARY_PATH"), ':', folder);
   else
      set("LD_LIBRARY_PATH", folder);
}

static void
point_loaders_at(const char *driver)
{
   /* An empty element would put the working directory on the library path. */
   if (is_set("LD_LIBRARY_PATH"))
      set_joined("LD_LIBRARY_PATH", driver, ':', getenv("LD_LIBRARY_PATH"));
   else
      set("LD_LIBRARY_PATH", driver);

   set_joined("__EGL_VENDOR_LIBRARY_FILENAMES", driver, '/', EGL_VENDOR_FILE);
   set("__GLX_VENDOR_LIBRARY_NAME", "blendpipe");
   set_joined("GBM_BACKENDS_PATH", driver, '/', "gbm");
   if (!is_set("DRIRC_CONFIGDIR"))
      set_joined("DRIRC_CONFIGDIR", driver, '/', "drirc.d");

   /* This Mesa has CPU drivers only, so probing a GPU could only print warnings. */
   set("LIBGL_ALWAYS_SOFTWARE", "1");
   set("GBM_ALWAYS_SOFTWARE", "1");
}

/* The archive has spare/NAME/NAME for each library that the driver needs. Only those that the
 * system lacks go on the path, because the program may need the system's newer ones. */
static void
add_spare_libraries(const char *driver)
{
   char spare[PATH_MAX];
   DIR *folder = resolve(driver, "spare", spare) ? opendir(spare) : NULL;
   if (!folder)
      return;

   for (const struct dirent *entry; (entry = readdir(folder));) {
      if (entry->d_name[0] == '.' || dlopen(entry->d_name, RTLD_LAZY))
         continue;
      char *path = join(spare, '/', entry->d_name);
      append_library_path(path);
      free(path);
   }
   closedir(folder);
}

/* With a name that it lacks, or an empty one, Mesa would quietly take llvmpipe or fail to start. */
static void
unset_unless_a_driver(const char *variable)
{
   const char *name = getenv(variable);
   if (!name || !strcmp(name, "blendpipe") || !strcmp(name, "llvmpipe") ||
       !strcmp(name, "softpipe"))
      return;

   if (*name) {
      fprintf(
         stderr,
         "blendpipe-run: ignoring \"%.*s\" in %s, which accepts blendpipe, llvmpipe, softpipe\n",
         (int)strcspn(name, "\n"), name, variable);
   }
   unsetenv(variable);
}

static void
choose_driver(void)
{
   unset_unless_a_driver("GALLIUM_DRIVER");
   unset_unless_a_driver("MESA_LOADER_DRIVER_OVERRIDE");
   if (!is_set("MESA_LOADER_DRIVER_OVERRIDE"))
      set("MESA_LOADER_DRIVER_OVERRIDE", "blendpipe");
}

/* Xwayland refuses glamor on a CPU driver, but knows those only by name. It is faster without. */
static void
keep_glamor_off(void)
{
   if (!is_set("XWAYLAND_NO_GLAMOR"))
      set("XWAYLAND_NO_GLAMOR", "1");
}

/* Default settings for other programs that would take us for a GPU. The last folder counts least.
 */
static void
add_default_settings(const char *driver)
{
   const char *others = is_set("XDG_CONFIG_DIRS") ? getenv("XDG_CONFIG_DIRS") : "/etc/xdg";
   char *ours = join(driver, '/', "xdg");
   set_joined("XDG_CONFIG_DIRS", others, ':', ours);
   free(ours);
}

/* Replacing this process leaves signals and the exit status nothing to pass through. */
static _Noreturn void
become(char *const command[])
{
   execvp(command[0], command);
   if (errno == ENOENT)
      fail(STATUS_NOT_FOUND, "%s: program not found", command[0]);
   fail(STATUS_CANNOT_EXECUTE, "cannot run %s: %s", command[0], strerror(errno));
}

static int
print(const char *text)
{
   return fputs(text, stdout) < 0 || fflush(stdout) ? STATUS_LAUNCHER_FAILED : EXIT_SUCCESS;
}

int
main(int argc, char **argv)
{
   char **command = argv + 1;
   const char *option = argc > 1 && argv[1][0] == '-' ? *command++ : "--";
   bool check = !strcmp(option, "--check");

   if (!strcmp(option, "--help") || !strcmp(option, "-h"))
      return print(help);
   if (!strcmp(option, "--version"))
      return print("blendpipe " BP_VERSION " (Mesa " BP_MESA_VERSION ")\n");
   if (!check && strcmp(option, "--") != 0)
      fail(STATUS_LAUNCHER_FAILED, "unknown option '%s'; try --help", option);
   if (check && *command)
      fail(STATUS_LAUNCHER_FAILED, "--check takes no arguments; try --help");
   if (!check && !*command)
      fail(STATUS_LAUNCHER_FAILED, "name a program to run; try --help");

   char driver[PATH_MAX];
   find_driver(driver);
   require_driver_files(driver);
   /* First, or loading the system's libGLX would load the driver. */
   add_spare_libraries(driver);
   point_loaders_at(driver);
   choose_driver();
   keep_glamor_off();
   add_default_settings(driver);
   become(check ? (char *[]){join(driver, '/', "blendpipe-check"), NULL} : command);
}
