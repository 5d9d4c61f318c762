/* SPDX-License-Identifier: MIT */

/* The process's use of LLVM, which it may share with its host: we set no global option, and let
 * neither exit nor fork happen in the middle of a compile. */
#ifndef BP_LLVM_H
#define BP_LLVM_H

#include <llvm-c/TargetMachine.h>

#include "host/bp_settings.h"

/* Priorities of the constructors that watch for a fork. The last registered prepares first, and
 * each may still need those before it. Mesa's queues, which write the disk cache, have 101. */
#define BP_FORK_ORDER_LLVM 102
#define BP_FORK_ORDER_ERRANDS 103
#define BP_FORK_ORDER_BLENDING 104

/* These bracket all calls into LLVM, on one thread. They nest. Entering fails once another thread
 * has begun to exit, or, with one line, if memory is so short that LLVM might abort. */
bool bp_llvm_enter(void);
void bp_llvm_leave(void);

/* Waits for other threads to leave, and lets none enter again. */
void bp_llvm_close(void);

/* Whether anything has been compiled. Until then exit() may destroy parts of LLVM before it
 * reaches our handler, so no thread that the host knows nothing of should compile. */
bool bp_llvm_is_warm(void);

/* A target machine takes longer to make than a blend shader, so they are kept and lent out. */
LLVMTargetMachineRef bp_llvm_borrow_machine(enum bp_isa isa, bool is_draft);
void bp_llvm_return_machine(enum bp_isa isa, bool is_draft, LLVMTargetMachineRef machine);

#endif
