/* SPDX-License-Identifier: MIT */

/* All that generated code can reach by name. The host's symbols are not searched: it may have
 * others under these names, or none. */
#include <math.h>
#include <string.h>

#include "host/bp_host.h"
#include "jit/bp_code.h"

static float
extend_half(_Float16 x)
{
   return x;
}

static _Float16
truncate_float(float x)
{
   return x;
}

static _Float16
truncate_double(double x)
{
   return x;
}

struct libcall {
   const char *name;
   void (*function)(void);
};

/* clang-format off */
#define NAMED(name, function) {name, (void (*)(void))(function)}
#define LIBC(function) NAMED(#function, function)
#define LIBM(function) LIBC(function), LIBC(function##f)

static const struct libcall libcalls[] = {
   LIBC(memcpy), LIBC(memmove), LIBC(memset),
   LIBM(floor), LIBM(ceil), LIBM(trunc), LIBM(rint), LIBM(nearbyint), LIBM(round), LIBM(roundeven),
   LIBM(lrint), LIBM(lround), LIBM(fma), LIBM(fmod), LIBM(fmin), LIBM(fmax), LIBM(sqrt),
   LIBM(ldexp), LIBM(frexp), LIBM(pow), LIBM(exp), LIBM(exp2), LIBM(log), LIBM(log2), LIBM(log10),
   LIBM(sin), LIBM(cos), LIBM(sincos), LIBM(tan),
   NAMED("__extendhfsf2", extend_half),
   NAMED("__truncsfhf2", truncate_float),
   NAMED("__truncdfhf2", truncate_double),
};
/* clang-format on */

uintptr_t
bp_libcall(const char *name)
{
   for (unsigned i = 0; i < BP_COUNT(libcalls); i++) {
      if (!strcmp(libcalls[i].name, name))
         return (uintptr_t)libcalls[i].function;
   }
   return 0;
}
