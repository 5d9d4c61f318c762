/* SPDX-License-Identifier: MIT */

/* Stands in for libFuzzer with seeded random inputs, so that the targets run with the unit tests.
 */
#include <stdlib.h>

#include "fuzz.h"
#include "tap.h"

#define INPUTS 20000

static void
feed_target(void)
{
   for (unsigned n = 0; n < INPUTS; n++) {
      uint8_t data[256];
      size_t size = random_below(sizeof(data) + 1);
      random_fill(data, size);
      LLVMFuzzerTestOneInput(data, size);
   }
}

int
main(void)
{
   in_child(NULL, feed_target);
   tap_report("%d random inputs", INPUTS);
   return tap_finish();
}
