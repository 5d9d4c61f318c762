/* SPDX-License-Identifier: MIT */

/* Compiling and loading what fragment code needs beyond a blend shader, and failing cleanly. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "blend/bp_vector.h"
#include "tap.h"

#define BLOCK 20000

struct data {
   float value, whole, fused, halved, looked_up;
   uint32_t index;
   uint64_t size;
   void (*callback)(struct data *);
   uint32_t calls;
   uint8_t from[BLOCK], to[BLOCK];
};

static LLVMValueRef
member(const struct bp_module *m, size_t offset)
{
   LLVMValueRef index = LLVMConstInt(LLVMInt64TypeInContext(m->context), offset, false);
   return LLVMBuildGEP2(m->builder, LLVMInt8TypeInContext(m->context), LLVMGetParam(m->function, 0),
                        &index, 1, "");
}

#define MEMBER(name) member(m, offsetof(struct data, name))
#define LOAD(type, name) LLVMBuildLoad2(m->builder, type, MEMBER(name), "")
#define STORE(value, name) LLVMBuildStore(m->builder, value, MEMBER(name))

/* At SSE2 each of these is a call into libm or the compiler's runtime. */
static void
emit_libcalls(const struct bp_module *m)
{
   LLVMTypeRef real = LLVMFloatTypeInContext(m->context);
   LLVMValueRef x = LOAD(real, value);
   LLVMValueRef half = LLVMBuildFPTrunc(m->builder, x, LLVMHalfTypeInContext(m->context), "");

   STORE(bp_intrinsic(m, "llvm.floor", &real, 1, &x, 1), whole);
   STORE(bp_intrinsic(m, "llvm.fma", &real, 1, (LLVMValueRef[]){x, x, x}, 3), fused);
   STORE(LLVMBuildFPExt(m->builder, half, real, ""), halved);
}

static void
emit_memory(const struct bp_module *m)
{
   LLVMTypeRef real = LLVMFloatTypeInContext(m->context), i32 = LLVMInt32TypeInContext(m->context);
   LLVMValueRef size = LOAD(LLVMInt64TypeInContext(m->context), size);
   LLVMValueRef stack = LLVMBuildAlloca(m->builder, LLVMArrayType2(i32, BLOCK / 4), "");
   LLVMBuildMemCpy(m->builder, stack, 1, MEMBER(from), 1, size);
   LLVMBuildMemCpy(m->builder, MEMBER(to), 1, stack, 1, size);

   /* A writable global that holds the address of a constant one. */
   LLVMValueRef elements[] = {LLVMConstReal(real, 10), LLVMConstReal(real, 20)};
   LLVMValueRef table = LLVMAddGlobal(m->module, LLVMArrayType2(real, 2), "table");
   LLVMSetInitializer(table, LLVMConstArray2(real, elements, 2));
   LLVMSetGlobalConstant(table, true);
   LLVMValueRef link = LLVMAddGlobal(m->module, LLVMTypeOf(table), "link");
   LLVMSetInitializer(link, table);

   LLVMValueRef index = LOAD(i32, index);
   LLVMValueRef base = LLVMBuildLoad2(m->builder, LLVMTypeOf(table), link, "");
   LLVMValueRef element = LLVMBuildGEP2(m->builder, real, base, &index, 1, "");
   STORE(LLVMBuildLoad2(m->builder, real, element, ""), looked_up);
   LLVMSetVolatile(LLVMBuildStore(m->builder, table, link), true);
}

static void
emit_call(const struct bp_module *m, LLVMValueRef function)
{
   LLVMValueRef data = LLVMGetParam(m->function, 0);
   LLVMBuildCall2(m->builder, LLVMGlobalGetValueType(m->function), function, &data, 1, "");
}

static struct bp_code *
compile_sample(void)
{
   struct bp_module module, *m = &module;
   require(bp_module_begin(m, "sample", BP_BASE_ISA, 1));
   emit_memory(m);
   emit_libcalls(m);
   emit_call(m, LOAD(LLVMPointerTypeInContext(m->context, 0), callback));
   LLVMBuildRetVoid(m->builder);

   struct bp_code *code = bp_module_finish(m, "early-cse,simplifycfg");
   require(code);
   return code;
}

static void
count_call(struct data *data)
{
   data->calls++;
}

static void
check_sample(const struct bp_code *code)
{
   static struct data data;
   data = (struct data){.value = 2049.5f, .index = 1, .size = BLOCK, .callback = count_call};
   random_fill(data.from, BLOCK);

   ((void (*)(struct data *))bp_code_entry(code))(&data);
   check(data.whole == 2049 && data.fused == 4202500 && data.halved == 2050);
   check(data.looked_up == 20 && data.calls == 1 && !memcmp(data.from, data.to, BLOCK));
}

static void
run_sample(void)
{
   struct bp_code *code = compile_sample();
   check_sample(code);

   size_t size;
   const void *object = bp_code_object(code, &size);
   struct bp_code *loaded = bp_code_load("again", object, size);
   bp_code_free(code);
   require(loaded);
   check_sample(loaded);
   bp_code_free(loaded);
}

static void
load_damaged_objects(void)
{
   struct bp_code *code = compile_sample();
   size_t size;
   const uint8_t *object = bp_code_object(code, &size);
   uint8_t *copy = malloc(size);
   require(copy);

   for (size_t cut = 0; cut < size; cut++)
      check(!bp_code_load("cut", object, cut));

   for (unsigned n = 0; n < 20000; n++) {
      memcpy(copy, object, size);
      for (unsigned changes = 1 + random_below(4); changes--;)
         copy[random_below(size)] = random_below(2) ? 0xff : random_bits();
      bp_code_free(bp_code_load("damaged", copy, size));
   }
   free(copy);
   bp_code_free(code);
}

static void
fail_three_ways(void)
{
   struct bp_module m;
   require(bp_module_begin(&m, "unfinished", BP_BASE_ISA, 1));
   check(!bp_module_finish(&m, NULL));

   require(bp_module_begin(&m, "misspelt", BP_BASE_ISA, 1));
   LLVMBuildRetVoid(m.builder);
   check(!bp_module_finish(&m, "no-such-pass"));

   require(bp_module_begin(&m, "prying", BP_BASE_ISA, 1));
   emit_call(&m, LLVMAddFunction(m.module, "puts", LLVMGlobalGetValueType(m.function)));
   LLVMBuildRetVoid(m.builder);
   check(!bp_module_finish(&m, NULL));

   require(bp_module_begin(&m, "discarded", BP_BASE_ISA, 1));
   bp_module_discard(&m);
}

static void
read_perf_map(void)
{
   struct bp_code *code = compile_sample();
   char path[64], line[128] = "", *rest;
   snprintf(path, sizeof(path), "/tmp/perf-%d.map", (int)getpid());

   FILE *file = fopen(path, "r");
   require(file);
   check(fgets(line, sizeof(line), file));
   check(strtoull(line, &rest, 16) == (uintptr_t)bp_code_entry(code));
   check(strtoull(rest, &rest, 16) > 0 && !strcmp(rest, " sample\n"));
   fclose(file);
   unlink(path);
   bp_code_free(code);
}

int
main(void)
{
   check(!*in_child(NULL, run_sample));
   tap_report("libcalls, allocas, globals and callbacks work, also from a saved object");

   check(!*in_child(NULL, load_damaged_objects));
   tap_report("a cut or damaged object does no harm, and is not spoken of");

   const char *output = in_child(NULL, fail_three_ways);
   check(count_lines(output) == 3);
   check(strstr(output, "unfinished") && strstr(output, "misspelt") && strstr(output, "prying"));
   tap_report("bad IR, a bad pass and an unknown symbol each fail with one line");

   check(strstr(in_child("BLENDPIPE_DEBUG=ir", run_sample), "@llvm.floor"));
   check(strstr(in_child("BLENDPIPE_DEBUG=asm", run_sample),
                BP_BASE_ISA == BP_ISA_NEON ? "frintm" : "floorf@PLT"));
   in_child("BLENDPIPE_DEBUG=perf", read_perf_map);
   tap_report("BLENDPIPE_DEBUG=ir, asm and perf");

   check(strcmp(bp_code_target(BP_ISA_AVX2), bp_code_target(BP_ISA_AVX512)) != 0);
   check(strstr(bp_code_target(BP_BASE_ISA), "LLVM 19"));
   tap_report("a target's name tells the instruction set and LLVM's version");
   return tap_finish();
}
