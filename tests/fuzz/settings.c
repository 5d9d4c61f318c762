/* SPDX-License-Identifier: MIT */

/* The input is the values of the four variables, with a null after each. */
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"

#define MAX_VALUE 4096

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
   /* setenv() would keep every value for ever. */
   static char variables[][MAX_VALUE + 32] = {
      "BLENDPIPE_THREADS=", "BLENDPIPE_ISA=", "BLENDPIPE_JIT=", "BLENDPIPE_DEBUG="};

   for (unsigned i = 0; i < BP_COUNT(variables); i++) {
      char *value = strchr(variables[i], '=') + 1;
      size_t length = strnlen((const char *)data, size < MAX_VALUE ? size : MAX_VALUE);
      memcpy(value, data, length);
      value[length] = '\0';
      putenv(variables[i]);

      length += length < size;
      data += length;
      size -= length;
   }

   struct bp_settings got = bp_settings_read((struct bp_settings){2, BP_ISA_AVX2});
   if (got.threads < 1 || got.threads > BP_MAX_THREADS || got.isa > BP_ISA_AVX2 ||
       got.jit > BP_JIT_NEVER)
      abort();
   return 0;
}
