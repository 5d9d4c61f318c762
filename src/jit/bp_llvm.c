/* SPDX-License-Identifier: MIT */

/* Starts LLVM, lends its target machines, and keeps exit and fork out of a compile. */

#include "jit/bp_llvm.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "arch/bp_target.h"
#include "host/bp_host.h"

/* Several times what compiling a large fragment shader takes. */
#define HEADROOM (32 << 20)

static struct {
   pthread_mutex_t lock;
   pthread_cond_t changed;
   unsigned threads_inside;
   uint64_t visits;
   bool initialized, forking, exiting;
   LLVMTargetMachineRef idle_machines[2 * BP_ISA_COUNT];
} llvm = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static _Thread_local unsigned depth;

static void
lock_and_wait_for_others(bool *reason)
{
   pthread_mutex_lock(&llvm.lock);
   *reason = true;
   while (llvm.threads_inside > (depth ? 1 : 0))
      pthread_cond_wait(&llvm.changed, &llvm.lock);
}

/* A child would inherit any lock that another thread held inside LLVM. */
static void
before_fork(void)
{
   lock_and_wait_for_others(&llvm.forking);
}

static void
after_fork_in_parent(void)
{
   llvm.forking = false;
   pthread_cond_broadcast(&llvm.changed);
   pthread_mutex_unlock(&llvm.lock);
}

static void
after_fork_in_child(void)
{
   pthread_cond_init(&llvm.changed, NULL);
   after_fork_in_parent();
}

__attribute__((constructor(BP_FORK_ORDER_LLVM))) static void
watch_forks(void)
{
   pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

void
bp_llvm_close(void)
{
   lock_and_wait_for_others(&llvm.exiting);
   for (unsigned i = 0; i < BP_COUNT(llvm.idle_machines); i++) {
      if (llvm.idle_machines[i])
         LLVMDisposeTargetMachine(llvm.idle_machines[i]);
      llvm.idle_machines[i] = NULL;
   }
   pthread_mutex_unlock(&llvm.lock);
}

static void
before_unload(void *unused)
{
   bp_llvm_close();
}

/* Exit handlers run newest first, and LLVM registers destructors as it first needs its statics.
 * So ours is registered again after compile number 1, 2, 4 and so on. */
static void
watch_exit(void)
{
   if (!llvm.exiting && !(llvm.visits & (llvm.visits - 1)) && !bp_at_unload(before_unload))
      bp_log("cannot watch for the process's exit");
}

static bool
has_headroom(void)
{
   void *probe = mmap(NULL, HEADROOM, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
   return probe != MAP_FAILED && !munmap(probe, HEADROOM);
}

bool
bp_llvm_enter(void)
{
   if (depth) {
      depth++;
      return true;
   }
   if (!has_headroom()) {
      bp_log("cannot compile a shader: out of memory");
      return false;
   }

   pthread_mutex_lock(&llvm.lock);
   while (llvm.forking)
      pthread_cond_wait(&llvm.changed, &llvm.lock);

   if (!llvm.exiting) {
      depth = 1;
      llvm.threads_inside++;
      if (!llvm.initialized) {
         bp_llvm_target.initialize();
         llvm.initialized = true;
         watch_exit();
      }
   }
   pthread_mutex_unlock(&llvm.lock);
   return depth;
}

void
bp_llvm_leave(void)
{
   if (--depth)
      return;

   pthread_mutex_lock(&llvm.lock);
   llvm.threads_inside--;
   llvm.visits++;
   watch_exit();
   pthread_cond_broadcast(&llvm.changed);
   pthread_mutex_unlock(&llvm.lock);
}

bool
bp_llvm_is_warm(void)
{
   pthread_mutex_lock(&llvm.lock);
   bool warm = llvm.visits;
   pthread_mutex_unlock(&llvm.lock);
   return warm;
}

static LLVMTargetMachineRef
exchange_idle_machine(enum bp_isa isa, bool is_draft, LLVMTargetMachineRef machine)
{
   pthread_mutex_lock(&llvm.lock);
   LLVMTargetMachineRef old = llvm.idle_machines[2 * isa + is_draft];
   llvm.idle_machines[2 * isa + is_draft] = machine;
   pthread_mutex_unlock(&llvm.lock);
   return old;
}

LLVMTargetMachineRef
bp_llvm_borrow_machine(enum bp_isa isa, bool is_draft)
{
   LLVMTargetMachineRef machine = exchange_idle_machine(isa, is_draft, NULL);
   if (machine)
      return machine;
   const struct bp_llvm_target *target = &bp_llvm_target;
   machine = LLVMCreateTargetMachine(
      LLVMGetTargetFromName(target->name), target->triple, target->isas[isa].cpu, "",
      is_draft ? LLVMCodeGenLevelNone : LLVMCodeGenLevelDefault, LLVMRelocPIC, LLVMCodeModelSmall);
   /* It would take ARM64's drafts, give up on most for their long vectors, and start them again. */
   LLVMSetTargetMachineGlobalISel(machine, false);
   return machine;
}

void
bp_llvm_return_machine(enum bp_isa isa, bool is_draft, LLVMTargetMachineRef machine)
{
   LLVMTargetMachineRef spare = exchange_idle_machine(isa, is_draft, machine);
   if (spare)
      LLVMDisposeTargetMachine(spare);
}
