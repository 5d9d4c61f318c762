/* SPDX-License-Identifier: MIT */

/* Optimises and compiles a module, as a draft or in full. */

#include "jit/bp_module.h"

#include <assert.h>
#include <llvm-c/Analysis.h>
#include <llvm-c/BitReader.h>
#include <llvm-c/BitWriter.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <llvm/Config/llvm-config.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "arch/bp_target.h"
#include "host/bp_host.h"
#include "jit/bp_code.h"
#include "jit/bp_llvm.h"

#define MAX_POINTERS 16

/* A draft gives each value a place of its own on the stack, and a host's thread may have little. */
#define MAX_DRAFT_FRAME_BYTES "131072"

static void
add_flag(const struct bp_module *m, LLVMAttributeIndex index, const char *name)
{
   unsigned kind = LLVMGetEnumAttributeKindForName(name, strlen(name));
   LLVMAddAttributeAtIndex(m->function, index, LLVMCreateEnumAttribute(m->context, kind, 0));
}

static bool
begin_context(struct bp_module *m, const char *name, enum bp_isa isa)
{
   if (!bp_llvm_enter())
      return false;

   *m = (struct bp_module){.context = LLVMContextCreate(), .isa = isa};
   snprintf(m->name, sizeof(m->name), "%s", name);
   LLVMContextSetDiscardValueNames(m->context, !bp_debug(BP_DEBUG_IR));
   m->builder = LLVMCreateBuilderInContext(m->context);
   return true;
}

bool
bp_module_begin(struct bp_module *m, const char *name, enum bp_isa isa, unsigned pointers)
{
   assert(pointers <= MAX_POINTERS);
   if (!begin_context(m, name, isa))
      return false;

   m->module = LLVMModuleCreateWithNameInContext(name, m->context);
   LLVMSetTarget(m->module, bp_llvm_target.triple);
   LLVMSetDataLayout(m->module, bp_llvm_target.data_layout);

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
   if (bp_llvm_target.tuning)
      LLVMAddTargetDependentFunctionAttr(m->function, "tune-cpu", bp_llvm_target.tuning);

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
   LLVMValueRef function = LLVMGetIntrinsicDeclaration(
      m->module, id, types, LLVMIntrinsicIsOverloaded(id) ? type_count : 0);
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
   bool has_large_frame;
};

static void
fail(struct build *build, const char *message)
{
   if (!build->failed)
      bp_log("cannot compile %s: %.*s", build->m->name, (int)strcspn(message, "\n"), message);
   build->failed = true;
}

/* LLVM's own handler would end the process. The only warning that we ask for is of a large frame.
 */
static void
on_diagnostic(LLVMDiagnosticInfoRef info, void *data)
{
   struct build *build = data;
   build->has_large_frame |= LLVMGetDiagInfoSeverity(info) == LLVMDSWarning;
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

/* Which operand of a choice between a float and a constant is the float, or 0 for anything else. */
static unsigned
variable_of_choice(LLVMValueRef instruction)
{
   if (!LLVMIsASelectInst(instruction) || !LLVMIsAFCmpInst(LLVMGetOperand(instruction, 0)) ||
       !LLVMCanValueUseFastMathFlags(instruction))
      return 0;
   const bool first = LLVMIsConstant(LLVMGetOperand(instruction, 1));
   const bool second = LLVMIsConstant(LLVMGetOperand(instruction, 2));
   return first == second ? 0 : first ? 2 : 1;
}

/* For NEON, LLVM makes fminnm or fmaxnm of such a choice. Those differ from it in the sign of a
 * zero and for a signalling NaN. A fence hides the pattern, and is no instruction itself. */
static void
fence_choices(const struct bp_module *m)
{
   LLVMValueRef function = LLVMGetNamedFunction(m->module, BP_ENTRY_SYMBOL);
   for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
        block = LLVMGetNextBasicBlock(block)) {
      for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at)) {
         const unsigned operand = variable_of_choice(at);
         if (!operand)
            continue;
         LLVMValueRef value = LLVMGetOperand(at, operand);
         LLVMTypeRef type = LLVMTypeOf(value);
         LLVMPositionBuilderBefore(m->builder, at);
         LLVMSetOperand(at, operand, bp_intrinsic(m, "llvm.arithmetic.fence", &type, 1, &value, 1));
      }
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

/* A draft's object is followed by its IR and this. The loader looks at neither. */
struct trailer {
   char tag[8];
   uint64_t ir_size;
};

#define DRAFT_TAG "bp draft"

static struct bp_code *
link_with_ir(const char *name, LLVMMemoryBufferRef object, LLVMMemoryBufferRef ir,
             const char **problem)
{
   const size_t size = LLVMGetBufferSize(object);
   if (!ir)
      return bp_code_link(name, LLVMGetBufferStart(object), size, problem);

   const struct trailer trailer = {DRAFT_TAG, LLVMGetBufferSize(ir)};
   const size_t total = size + trailer.ir_size + sizeof(trailer);
   char *whole = bp_alloc(total);
   if (!whole) {
      *problem = "out of memory";
      return NULL;
   }
   memcpy(whole, LLVMGetBufferStart(object), size);
   memcpy(whole + size, LLVMGetBufferStart(ir), trailer.ir_size);
   memcpy(whole + total - sizeof(trailer), &trailer, sizeof(trailer));

   struct bp_code *code = bp_code_link(name, whole, total, problem);
   free(whole);
   return code;
}

/* NULL for code that is no draft. */
static const char *
find_ir(const struct bp_code *code, size_t *ir_size)
{
   struct trailer trailer;
   size_t size;
   const char *object = bp_code_object(code, &size);
   assert(size >= sizeof(trailer));
   size -= sizeof(trailer);
   memcpy(&trailer, object + size, sizeof(trailer));
   if (memcmp(trailer.tag, DRAFT_TAG, sizeof(trailer.tag)) != 0 || trailer.ir_size > size)
      return NULL;

   *ir_size = trailer.ir_size;
   return object + size - trailer.ir_size;
}

static struct bp_code *
compile(struct build *build, const char *passes)
{
   const struct bp_module *m = build->m;
   verify(build);
   if (!build->failed && passes && passes[0])
      optimize(build, passes);
   if (!build->failed && m->isa == BP_ISA_NEON)
      fence_choices(m);
   if (bp_debug(BP_DEBUG_IR))
      print_ir(m);
   if (build->failed)
      return NULL;
   if (bp_debug(BP_DEBUG_ASM))
      print_assembly(build);

   LLVMMemoryBufferRef ir = m->is_draft ? LLVMWriteBitcodeToMemoryBuffer(m->module) : NULL;
   if (m->is_draft)
      LLVMAddTargetDependentFunctionAttr(m->function, "warn-stack-size", MAX_DRAFT_FRAME_BYTES);

   LLVMMemoryBufferRef object = generate(build, m->module, LLVMObjectFile);
   const char *problem = NULL;
   struct bp_code *code = build->failed ? NULL : link_with_ir(m->name, object, ir, &problem);
   if (problem)
      fail(build, problem);
   LLVMDisposeMemoryBuffer(object);
   LLVMDisposeMemoryBuffer(ir);
   return code;
}

struct bp_code *
bp_module_finish(struct bp_module *m, const char *passes)
{
   /* LLVM folds some constants with the host's arithmetic. */
   unsigned host = bp_float_state_enter();

   struct build build = {m, bp_llvm_borrow_machine(m->isa, m->is_draft)};
   LLVMContextSetDiagnosticHandler(m->context, on_diagnostic, &build);
   struct bp_code *code = compile(&build, passes);
   bp_llvm_return_machine(m->isa, m->is_draft, build.machine);
   if (code && m->is_draft && build.has_large_frame) {
      struct bp_code *draft = code;
      code = bp_code_refine(m->name, draft, m->isa);
      bp_code_free(draft);
   }
   bp_module_discard(m);

   bp_float_state_leave(host);
   return code;
}

bool
bp_code_is_draft(const struct bp_code *code)
{
   return find_ir(code, &(size_t){0});
}

struct bp_code *
bp_code_refine(const char *name, const struct bp_code *draft, enum bp_isa isa)
{
   struct bp_module m;
   size_t size = 0;
   const char *ir = find_ir(draft, &size);
   assert(ir);
   if (!begin_context(&m, name, isa))
      return NULL;

   struct build reading = {&m};
   LLVMMemoryBufferRef buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(ir, size, name);
   LLVMContextSetDiagnosticHandler(m.context, on_diagnostic, &reading);
   const bool failed = LLVMParseBitcodeInContext2(m.context, buffer, &m.module);
   LLVMDisposeMemoryBuffer(buffer);
   if (!failed)
      return bp_module_finish(&m, NULL);

   bp_module_discard(&m);
   return NULL;
}

const char *
bp_code_target(enum bp_isa isa)
{
   static const char *const targets[] = {
      [BP_ISA_SSE2] = "LLVM " LLVM_VERSION_STRING " SSE2",
      [BP_ISA_AVX2] = "LLVM " LLVM_VERSION_STRING " AVX2",
      [BP_ISA_AVX512] = "LLVM " LLVM_VERSION_STRING " AVX-512",
      [BP_ISA_NEON] = "LLVM " LLVM_VERSION_STRING " NEON",
   };
   return targets[isa];
}
