/* SPDX-License-Identifier: MIT */

/* Keeps the driver whole while a host's exit handlers run, as they may draw or flush.
 *
 * LLVM and Mesa register a destructor as they first need a static, which is later than the host
 * registers its own, and so theirs would run first. The linker sends them here instead, and they
 * run when the library is finalised: at dlclose, or after all exit handlers. */

#include <stdatomic.h>
#include <stdlib.h>

#include "jit/bp_llvm.h"

struct handler {
   void (*function)(void *data);
   void *data;
   struct handler *older;
};

static struct handler *_Atomic newest;

int __wrap___cxa_atexit(void (*function)(void *), void *data, void *library);
int __wrap_atexit(void (*function)(void));

int
__wrap___cxa_atexit(void (*function)(void *), void *data, void *library)
{
   struct handler *handler = malloc(sizeof(*handler));
   if (!handler)
      return -1;

   *handler = (struct handler){function, data, newest};
   while (!atomic_compare_exchange_weak(&newest, &handler->older, handler))
      continue;
   return 0;
}

/* The C library's own leads to the above, but TSan puts another in its place. */
int
__wrap_atexit(void (*function)(void))
{
   return __wrap___cxa_atexit((void (*)(void *))function, NULL, NULL);
}

/* Only this takes any off the list. A handler, or a thread that it waits for, may add more. */
__attribute__((destructor)) static void
run_handlers(void)
{
   /* The newest may destroy what a compile in flight has just made. */
   bp_llvm_close();

   for (struct handler *handler; (handler = newest);) {
      if (atomic_compare_exchange_weak(&newest, &handler, handler->older)) {
         handler->function(handler->data);
         free(handler);
      }
   }
}
