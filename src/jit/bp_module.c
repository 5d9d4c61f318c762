/* SPDX-License-Identifier: MIT */

#include "jit/bp_module.h"

#include <assert.h>
#include <llvm-c/Analysis.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <llvm/Config/llvm-config.h>
#include <stdio.h>
#include <string.h>

#include "host/bp_host.h"
#include "jit/bp_code.h"
#include "jit/bp_llvm.h"

#define MAX_POINTERS 16
#define DATA_LAYOUT                                                                                \
   "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"

static void
add_flag(const struct bp_module *m, LLVMAttributeIndex index, const char *name)
{
   unsigned kind = LLVMGetEnumAttributeKindForName(name, strlen(name));
   LLVMAddAttributeAtIndex(m->function, index, LLVMCreateEnumAttribute(m->context, kind, 0));
}

bool
bp_module_begin(struct bp_module *m, const char *name, enum bp_isa isa, unsigned pointers)
{
   assert(pointers <= MAX_POINTERS);
   if (!bp_llvm_enter())
      return false;

   *m = (struct bp_module){.context = LLVMContextCreate(), .isa = isa};
   snprintf(m->name, sizeof(m->name), "%s", name);
   LLVMContextSetDiscardValueNames(m->context, !bp_debug(BP_DEBUG_IR));
   m->module = LLVMModuleCreateWithNameInContext(name, m->context);
   LLVMSetTarget(m->module, BP_TRIPLE);
   LLVMSetDataLayout(m->module, DATA_LAYOUT);

   LLVMTypeRef parameters[MAX_POINTERS];
   for (unsigned i = 0; i < pointers; i++)
      parameters[i] = LLVMPointerTypeInContext(m->context, 0);
   LLVMTypeRef type = LLVMFunctionType(LLVMVoidTypeInContext(m->context), parameters, pointers, 0);
   m->function = LLVMAddFunction(m->module, BP_ENTRY_SYMBOL, type);
   add_flag(m, LLVMAttributeFunctionIndex, "nounwind");
   for (unsigned i = 0; i < pointers; i++)
      add_flag(m, i + 1, "noalias");

   /* Without these LLVM would split 512-bit vectors in two. */
   LLVMAddTargetDependentFunctionAttr(m->function, "prefer-vector-width", "512");
   LLVMAddTargetDependentFunctionAttr(m->function, "min-legal-vector-width", "512");

   m->builder = LLVMCreateBuilderInContext(m->context);
   LLVMPositionBuilderAtEnd(m->builder,
                            LLVMAppendBasicBlockInContext(m->context, m->function, "entry"));
   return true;
}

void
bp_module_discard(struct bp_module *m)
{
   LLVMDisposeBuilder(m->builder);
   LLVMDisposeModule(m->module);
   LLVMContextDispose(m->context);
   bp_llvm_leave();
}

LLVMValueRef
bp_intrinsic(const struct bp_module *m, const char *name, LLVMTypeRef *types, unsigned type_count,
             LLVMValueRef *args, unsigned arg_count)
{
   unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
   LLVMValueRef function = LLVMGetIntrinsicDeclaration(m->module, id, types, type_count);
   return LLVMBuildCall2(m->builder, LLVMGlobalGetValueType(function), function, args, arg_count,
                         "");
}

void
bp_prefetch(const struct bp_module *m, LLVMValueRef address)
{
   LLVMTypeRef i32 = LLVMInt32TypeInContext(m->context), pointer = LLVMTypeOf(address);
   LLVMValueRef to_read = LLVMConstInt(i32, 0, false), into_l2 = LLVMConstInt(i32, 2, false);
   LLVMValueRef args[] = {address, to_read, into_l2, LLVMConstInt(i32, 1, false)};
   bp_intrinsic(m, "llvm.prefetch", &pointer, 1, args, BP_COUNT(args));
}

struct build {
   const struct bp_module *m;
   LLVMTargetMachineRef machine;
   bool failed;
};

static void
fail(struct build *build, const char *message)
{
   if (!build->failed)
      bp_log("cannot compile %s: %.*s", build->m->name, (int)strcspn(message, "\n"), message);
   build->failed = true;
}

/* LLVM's own handler would end the process. */
static void
on_diagnostic(LLVMDiagnosticInfoRef info, void *build)
{
   if (LLVMGetDiagInfoSeverity(info) == LLVMDSError) {
      char *message = LLVMGetDiagInfoDescription(info);
      fail(build, message);
      LLVMDisposeMessage(message);
   }
}

static void
verify(struct build *build)
{
   char *message = NULL;
   if (LLVMVerifyModule(build->m->module, LLVMReturnStatusAction, &message))
      fail(build, message);
   LLVMDisposeMessage(message);
}

static void
optimize(struct build *build, const char *passes)
{
   LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
   LLVMErrorRef error = LLVMRunPasses(build->m->module, passes, build->machine, options);
   LLVMDisposePassBuilderOptions(options);
   if (error) {
      char *message = LLVMGetErrorMessage(error);
      fail(build, message);
      LLVMDisposeErrorMessage(message);
   }
}

static LLVMMemoryBufferRef
generate(struct build *build, LLVMModuleRef module, LLVMCodeGenFileType type)
{
   LLVMMemoryBufferRef buffer = NULL;
   char *message = NULL;
   if (LLVMTargetMachineEmitToMemoryBuffer(build->machine, module, type, &message, &buffer))
      fail(build, message);
   LLVMDisposeMessage(message);
   return buffer;
}

static void
print_ir(const struct bp_module *m)
{
   char *text = LLVMPrintModuleToString(m->module);
   fprintf(stderr, "%s\n", text);
   LLVMDisposeMessage(text);
}

static void
print_assembly(struct build *build)
{
   /* Code generation rewrites the module that it is given. */
   LLVMModuleRef copy = LLVMCloneModule(build->m->module);
   LLVMMemoryBufferRef text = generate(build, copy, LLVMAssemblyFile);
   fprintf(stderr, "# %s for %s\n%.*s\n", build->m->name, bp_isa_name(build->m->isa),
           (int)LLVMGetBufferSize(text), LLVMGetBufferStart(text));
   LLVMDisposeMemoryBuffer(text);
   LLVMDisposeModule(copy);
}

static struct bp_code *
compile(struct build *build, const char *passes)
{
   verify(build);
   if (!build->failed && passes && passes[0])
      optimize(build, passes);
   if (bp_debug(BP_DEBUG_IR))
      print_ir(build->m);
   if (build->failed)
      return NULL;
   if (bp_debug(BP_DEBUG_ASM))
      print_assembly(build);

   LLVMMemoryBufferRef object = generate(build, build->m->module, LLVMObjectFile);
   struct bp_code *code = NULL;
   const char *problem = NULL;
   if (!build->failed)
      code = bp_code_link(build->m->name, LLVMGetBufferStart(object), LLVMGetBufferSize(object),
                          &problem);
   if (problem)
      fail(build, problem);
   LLVMDisposeMemoryBuffer(object);
   return code;
}

struct bp_code *
bp_module_finish(struct bp_module *m, const char *passes)
{
   /* LLVM folds some constants with the host's arithmetic. */
   unsigned host = bp_float_state_enter();

   struct build build = {m, bp_llvm_borrow_machine(m->isa)};
   LLVMContextSetDiagnosticHandler(m->context, on_diagnostic, &build);
   struct bp_code *code = compile(&build, passes);
   bp_llvm_return_machine(m->isa, build.machine);
   bp_module_discard(m);

   bp_float_state_leave(host);
   return code;
}

const char *
bp_code_target(enum bp_isa isa)
{
   static const char *const targets[] = {
      "LLVM " LLVM_VERSION_STRING " " BP_CPU_SSE2,
      "LLVM " LLVM_VERSION_STRING " " BP_CPU_AVX2,
      "LLVM " LLVM_VERSION_STRING " " BP_CPU_AVX512,
   };
   return targets[isa];
}
