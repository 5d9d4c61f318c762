/* SPDX-License-Identifier: MIT */

/* Stands for a library with an LLVM of its own, whose symbols are global and have no version. */

#include <stdlib.h>

#define FOREIGN(name)                                                                              \
   void name(void);                                                                                \
   void name(void)                                                                                 \
   {                                                                                               \
      abort();                                                                                     \
   }

FOREIGN(LLVMContextCreate)
FOREIGN(LLVMRunPasses)
FOREIGN(LLVMTargetMachineEmitToMemoryBuffer)

/* llvm::LLVMContext::LLVMContext(), which LLVM calls itself. */
FOREIGN(_ZN4llvm11LLVMContextC1Ev)
