/* SPDX-License-Identifier: MIT */

/* Types, conversions, arithmetic and memory over the lanes of a stamp. */

#include "jit/bp_lanes.h"

#include "compiler/shader_enums.h"
#include "host/bp_host.h"

/* Invariants are hoisted as they are built, and NIR has done the algebra. */
#define PASSES "function(sroa,early-cse,instsimplify,adce,simplifycfg,sink)"

bool
bp_lanes_begin(struct bp_lanes *l, const char *name)
{
   if (!bp_module_begin(&l->module, name, bp_settings()->isa, 1))
      return false;

   LLVMContextRef context = l->module.context;
   l->module.is_draft = bp_settings()->jit == BP_JIT_AUTO;
   l->builder = l->module.builder;
   l->i1 = LLVMInt1TypeInContext(context);
   l->i8 = LLVMInt8TypeInContext(context);
   l->i16 = LLVMInt16TypeInContext(context);
   l->i32 = LLVMInt32TypeInContext(context);
   l->i64 = LLVMInt64TypeInContext(context);
   l->f32 = LLVMFloatTypeInContext(context);
   l->ptr = LLVMPointerTypeInContext(context, 0);
   l->args = LLVMGetParam(l->module.function, 0);
   l->preheader = LLVMGetInsertBlock(l->builder);
   l->first_block = bp_block(l);
   bp_resume(l, l->first_block);
   return true;
}

struct bp_code *
bp_lanes_finish(struct bp_lanes *l)
{
   LLVMBuildRetVoid(l->builder);
   bp_hoist(l);
   LLVMBuildBr(l->builder, l->first_block);
   return bp_module_finish(&l->module, PASSES);
}

LLVMTypeRef
bp_vtype(LLVMTypeRef element)
{
   return LLVMVectorType(element, BP_LANES);
}

bool
bp_is_vector(bp_value v)
{
   return LLVMGetTypeKind(LLVMTypeOf(v)) == LLVMVectorTypeKind;
}

static LLVMTypeRef
element_of(bp_value v)
{
   return bp_is_vector(v) ? LLVMGetElementType(LLVMTypeOf(v)) : LLVMTypeOf(v);
}

static bool
is_float(bp_value v)
{
   const LLVMTypeKind kind = LLVMGetTypeKind(element_of(v));
   return kind == LLVMFloatTypeKind || kind == LLVMDoubleTypeKind || kind == LLVMHalfTypeKind;
}

static unsigned
bits_of(LLVMTypeRef element)
{
   switch (LLVMGetTypeKind(element)) {
   case LLVMHalfTypeKind: return 16;
   case LLVMFloatTypeKind: return 32;
   case LLVMDoubleTypeKind: return 64;
   default: return LLVMGetIntTypeWidth(element);
   }
}

unsigned
bp_vbits(bp_value v)
{
   return bits_of(element_of(v));
}

LLVMTypeRef
bp_int_type(struct bp_lanes *l, unsigned bits)
{
   return LLVMIntTypeInContext(l->module.context, bits);
}

LLVMTypeRef
bp_float_type(struct bp_lanes *l, unsigned bits)
{
   return bits == 64   ? LLVMDoubleTypeInContext(l->module.context)
          : bits == 16 ? LLVMHalfTypeInContext(l->module.context)
                       : l->f32;
}

LLVMTypeRef
bp_vlike(bp_value shape, LLVMTypeRef element)
{
   return bp_is_vector(shape) ? LLVMVectorType(element, bp_vector_length(shape)) : element;
}

bp_value
bp_vi(struct bp_lanes *l, uint32_t value)
{
   return LLVMConstInt(l->i32, value, false);
}

bp_value
bp_vf(struct bp_lanes *l, float value)
{
   return LLVMConstReal(l->f32, value);
}

bp_value
bp_vconst(bp_value like, uint64_t value)
{
   LLVMTypeRef element = element_of(like);
   return LLVMConstInt(element, value & (UINT64_MAX >> (64 - bits_of(element))), false);
}

bp_value
bp_vreal(bp_value like, double value)
{
   return LLVMConstReal(element_of(like), value);
}

bp_value
bp_vtable(LLVMTypeRef element, const int *values, unsigned count)
{
   bp_value elements[BP_MAX_ELEMENTS];
   for (unsigned i = 0; i < count; i++) {
      elements[i] = LLVMGetTypeKind(element) == LLVMFloatTypeKind
                       ? LLVMConstReal(element, values[i])
                       : LLVMConstInt(element, values[i], true);
   }
   return LLVMConstVector(elements, count);
}

bp_value
bp_vcast(struct bp_lanes *l, LLVMOpcode op, bp_value v, LLVMTypeRef element)
{
   return LLVMBuildCast(l->builder, op, v, bp_vlike(v, element), "");
}

bp_value
bp_vint(struct bp_lanes *l, bp_value v)
{
   return is_float(v) ? bp_vcast(l, LLVMBitCast, v, bp_int_type(l, bp_vbits(v))) : v;
}

bp_value
bp_vfloat(struct bp_lanes *l, bp_value v)
{
   return bp_vcast(l, LLVMBitCast, v, bp_float_type(l, bp_vbits(v)));
}

bp_value
bp_vresize(struct bp_lanes *l, bp_value v, LLVMTypeRef element)
{
   return LLVMBuildIntCast2(l->builder, v, bp_vlike(v, element), false, "");
}

bp_value
bp_vview(struct bp_lanes *l, bp_value v, LLVMTypeRef element)
{
   unsigned count = bp_vector_length(v) * bits_of(element_of(v)) / bits_of(element);
   return LLVMBuildBitCast(l->builder, v, LLVMVectorType(element, count), "");
}

bp_value
bp_vround(struct bp_lanes *l, bp_value v)
{
   return bp_vector_round(&l->module, v);
}

/* Without the freeze, LLVM may drop a later bounds check on an overflowed value. */
bp_value
bp_vtruncate(struct bp_lanes *l, bp_value v)
{
   return LLVMBuildFreeze(l->builder, bp_vcast(l, LLVMFPToSI, v, l->i32), "");
}

bp_value
bp_vshuffle(struct bp_lanes *l, bp_value a, bp_value b, const int *order, unsigned count)
{
   return bp_vector_shuffle(&l->module, a, b, count, (const uint32_t *)order);
}

static bp_value
broadcast(struct bp_lanes *l, bp_value v, unsigned count)
{
   return bp_is_vector(v) ? v : bp_vector_splat(&l->module, v, count);
}

bp_value
bp_vsplat(struct bp_lanes *l, bp_value v)
{
   return broadcast(l, v, BP_LANES);
}

/* Makes vectors of all the values if one is. */
static void
match(struct bp_lanes *l, bp_value *values, unsigned count)
{
   for (unsigned i = 0; i < count; i++) {
      for (unsigned j = 0; j < count && bp_is_vector(values[i]); j++)
         values[j] = broadcast(l, values[j], bp_vector_length(values[i]));
   }
}

bp_value
bp_vlane(struct bp_lanes *l, bp_value v, unsigned lane)
{
   return bp_is_vector(v) ? LLVMBuildExtractElement(l->builder, v, bp_vi(l, lane), "") : v;
}

bp_value
bp_vslice(struct bp_lanes *l, bp_value v, unsigned first, unsigned count)
{
   return bp_vector_slice(&l->module, v, first, 1, count);
}

bp_value
bp_vconcat(struct bp_lanes *l, bp_value a, bp_value b)
{
   return bp_vector_concat(&l->module, (bp_value[]){a, b}, 2);
}

/* One shuffle, where there is one, in place of a shift and a mask. */
bp_value
bp_vbyte(struct bp_lanes *l, bp_value words, unsigned byte)
{
   if (byte == 0 || byte == 3 || l->module.isa == BP_ISA_SSE2 || !bp_is_vector(words))
      return bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMLShr, words, 8 * byte), 0xff);

   bp_value bytes = bp_vview(l, words, l->i8);
   const int count = (int)bp_vector_length(bytes);
   int order[4 * BP_LANES];
   for (int i = 0; i < count; i++)
      order[i] = i % 4 ? count : i + (int)byte;
   return bp_vview(l, bp_vshuffle(l, bytes, LLVMConstNull(LLVMTypeOf(bytes)), order, count),
                   l->i32);
}

bp_value
bp_vmask(struct bp_lanes *l, bp_value booleans)
{
   booleans = bp_vsplat(l, booleans);
   LLVMTypeRef bits = LLVMIntTypeInContext(l->module.context, bp_vector_length(booleans));
   return bp_vresize(l, LLVMBuildBitCast(l->builder, booleans, bits, ""), l->i16);
}

/* Without mask registers, LLVM keeps a vector of booleans as bytes, and packs and unpacks those
 * around each use. So they are combined and kept as the signs of words, as comparisons give them.
 */
static bool
uses_signs(const struct bp_lanes *l, LLVMTypeRef type)
{
   return l->module.isa != BP_ISA_AVX512 && LLVMGetTypeKind(type) == LLVMVectorTypeKind &&
          LLVMGetElementType(type) == l->i1;
}

static bp_value
to_signs(struct bp_lanes *l, bp_value booleans)
{
   const bool tests_sign = LLVMIsAICmpInst(booleans) &&
                           LLVMGetICmpPredicate(booleans) == LLVMIntSLT &&
                           LLVMGetOperand(booleans, 1) == LLVMConstNull(bp_vlike(booleans, l->i32));
   return tests_sign ? LLVMGetOperand(booleans, 0) : bp_vcast(l, LLVMSExt, booleans, l->i32);
}

static bp_value
from_signs(struct bp_lanes *l, bp_value signs)
{
   return bp_vicmp(l, LLVMIntSLT, signs, bp_vi(l, 0));
}

bp_value
bp_vbooleans(struct bp_lanes *l, bp_value mask)
{
   if (l->module.isa == BP_ISA_AVX512)
      return LLVMBuildBitCast(l->builder, mask, bp_vtype(l->i1), "");

   int bits[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      bits[i] = 1 << i;
   bp_value own = bp_vtable(l->i32, bits, BP_LANES);
   return bp_vicmp(l, LLVMIntEQ, bp_vop(l, LLVMAnd, bp_vresize(l, mask, l->i32), own), own);
}

bp_value
bp_vany(struct bp_lanes *l, bp_value booleans)
{
   if (!bp_is_vector(booleans))
      return booleans;

   /* Halves are joined sooner than their signs are packed. */
   for (unsigned half;
        uses_signs(l, LLVMTypeOf(booleans)) &&
        (half = bp_vector_length(booleans) / 2) * 32 >= bp_isa_bits(l->module.isa);) {
      bp_value signs = to_signs(l, booleans);
      booleans = from_signs(
         l, bp_vop(l, LLVMOr, bp_vslice(l, signs, 0, half), bp_vslice(l, signs, half, half)));
   }
   return bp_vicmp(l, LLVMIntNE, bp_vmask(l, booleans), LLVMConstNull(l->i16));
}

bp_value
bp_vreduce(struct bp_lanes *l, const char *intrinsic, bp_value v)
{
   LLVMTypeRef type = LLVMTypeOf(v);
   return bp_intrinsic(&l->module, intrinsic, &type, 1, &v, 1);
}

bp_value
bp_vlowest_bit(struct bp_lanes *l, bp_value mask)
{
   LLVMTypeRef type = LLVMTypeOf(mask);
   return bp_intrinsic(&l->module, "llvm.cttz", &type, 1,
                       (bp_value[]){mask, LLVMConstAllOnes(l->i1)}, 2);
}

bp_value
bp_vwithout_lowest_bit(struct bp_lanes *l, bp_value mask)
{
   return bp_vop(l, LLVMAnd, mask, bp_vopi(l, LLVMSub, mask, 1));
}

bp_value
bp_vop(struct bp_lanes *l, LLVMOpcode op, bp_value a, bp_value b)
{
   bp_value v[] = {a, b};
   match(l, v, 2);
   if (uses_signs(l, LLVMTypeOf(v[0])) && (op == LLVMAnd || op == LLVMOr || op == LLVMXor))
      return from_signs(l, bp_vop(l, op, to_signs(l, v[0]), to_signs(l, v[1])));
   return LLVMBuildBinOp(l->builder, op, v[0], v[1], "");
}

bp_value
bp_vopi(struct bp_lanes *l, LLVMOpcode op, bp_value a, uint64_t b)
{
   return bp_vop(l, op, a, bp_vconst(a, b));
}

bp_value
bp_vadd(struct bp_lanes *l, bp_value a, bp_value b)
{
   return bp_vop(l, is_float(a) ? LLVMFAdd : LLVMAdd, a, b);
}

bp_value
bp_vsub(struct bp_lanes *l, bp_value a, bp_value b)
{
   return bp_vop(l, is_float(a) ? LLVMFSub : LLVMSub, a, b);
}

bp_value
bp_vmul(struct bp_lanes *l, bp_value a, bp_value b)
{
   return bp_vop(l, is_float(a) ? LLVMFMul : LLVMMul, a, b);
}

bp_value
bp_vnot(struct bp_lanes *l, bp_value a)
{
   return bp_vop(l, LLVMXor, a, LLVMConstAllOnes(LLVMTypeOf(a)));
}

bp_value
bp_vicmp(struct bp_lanes *l, LLVMIntPredicate predicate, bp_value a, bp_value b)
{
   bp_value v[] = {a, b};
   match(l, v, 2);
   return LLVMBuildICmp(l->builder, predicate, v[0], v[1], "");
}

bp_value
bp_vfcmp(struct bp_lanes *l, LLVMRealPredicate predicate, bp_value a, bp_value b)
{
   bp_value v[] = {a, b};
   match(l, v, 2);
   return LLVMBuildFCmp(l->builder, predicate, v[0], v[1], "");
}

bp_value
bp_vcompare(struct bp_lanes *l, unsigned func, bp_value a, bp_value b)
{
   static const struct {
      LLVMIntPredicate integer;
      LLVMRealPredicate real;
   } predicates[] = {
      [COMPARE_FUNC_LESS] = {LLVMIntSLT, LLVMRealOLT},
      [COMPARE_FUNC_EQUAL] = {LLVMIntEQ, LLVMRealOEQ},
      [COMPARE_FUNC_LEQUAL] = {LLVMIntSLE, LLVMRealOLE},
      [COMPARE_FUNC_GREATER] = {LLVMIntSGT, LLVMRealOGT},
      [COMPARE_FUNC_NOTEQUAL] = {LLVMIntNE, LLVMRealUNE},
      [COMPARE_FUNC_GEQUAL] = {LLVMIntSGE, LLVMRealOGE},
   };
   if (func == COMPARE_FUNC_NEVER || func == COMPARE_FUNC_ALWAYS)
      return LLVMConstInt(l->i1, func == COMPARE_FUNC_ALWAYS, false);
   return is_float(a) ? bp_vfcmp(l, predicates[func].real, a, b)
                      : bp_vicmp(l, predicates[func].integer, a, b);
}

bp_value
bp_vselect(struct bp_lanes *l, bp_value condition, bp_value a, bp_value b)
{
   bp_value v[] = {a, b, condition};
   match(l, v, bp_is_vector(condition) ? 3 : 2);
   if (uses_signs(l, LLVMTypeOf(v[0])))
      return from_signs(l, bp_vselect(l, v[2], to_signs(l, v[0]), to_signs(l, v[1])));
   return LLVMBuildSelect(l->builder, v[2], v[0], v[1], "");
}

static bp_value
keep_if(struct bp_lanes *l, unsigned func, bp_value a, bp_value b)
{
   bp_value v[] = {a, b};
   match(l, v, 2);
   return bp_vselect(l, bp_vcompare(l, func, v[0], v[1]), v[0], v[1]);
}

bp_value
bp_vmin(struct bp_lanes *l, bp_value a, bp_value b)
{
   return is_float(a) ? keep_if(l, COMPARE_FUNC_LESS, a, b) : bp_vbinary(l, "llvm.smin", a, b);
}

bp_value
bp_vmax(struct bp_lanes *l, bp_value a, bp_value b)
{
   return is_float(a) ? keep_if(l, COMPARE_FUNC_GREATER, a, b) : bp_vbinary(l, "llvm.smax", a, b);
}

bp_value
bp_vclamp(struct bp_lanes *l, bp_value v, bp_value low, bp_value high)
{
   return bp_vmin(l, bp_vmax(l, v, low), high);
}

bp_value
bp_vsaturate(struct bp_lanes *l, bp_value v)
{
   return bp_vclamp(l, v, bp_vreal(v, 0), bp_vreal(v, 1));
}

static bp_value
uniform_intrinsic(struct bp_lanes *l, const char *name, bp_value *args, unsigned count)
{
   match(l, args, count);
   LLVMTypeRef type = LLVMTypeOf(args[0]);
   return bp_intrinsic(&l->module, name, &type, 1, args, count);
}

bp_value
bp_vunary(struct bp_lanes *l, const char *intrinsic, bp_value a)
{
   return uniform_intrinsic(l, intrinsic, &a, 1);
}

bp_value
bp_vbinary(struct bp_lanes *l, const char *intrinsic, bp_value a, bp_value b)
{
   return uniform_intrinsic(l, intrinsic, (bp_value[]){a, b}, 2);
}

bp_value
bp_vmad(struct bp_lanes *l, bp_value a, bp_value b, bp_value c)
{
   if (l->module.isa == BP_ISA_SSE2)
      return bp_vadd(l, bp_vmul(l, a, b), c);
   return uniform_intrinsic(l, "llvm.fma", (bp_value[]){a, b, c}, 3);
}

bp_value
bp_vscale_shorts(struct bp_lanes *l, bp_value a, bp_value b)
{
   return bp_simd(&l->module, BP_SCALE_SHORTS, a, broadcast(l, b, bp_vector_length(a)));
}

bp_value
bp_vat(struct bp_lanes *l, bp_value base, bp_value offset)
{
   return LLVMBuildGEP2(l->builder, l->i8, base, &offset, 1, "");
}

bp_value
bp_vfield(struct bp_lanes *l, bp_value base, size_t offset)
{
   return bp_vat(l, base, LLVMConstInt(l->i64, offset, false));
}

bp_value
bp_vindex(struct bp_lanes *l, bp_value base, bp_value index, size_t stride)
{
   return bp_vat(l, base, bp_vopi(l, LLVMMul, bp_vresize(l, index, l->i64), stride));
}

bp_value
bp_vload(struct bp_lanes *l, LLVMTypeRef type, bp_value address)
{
   if (uses_signs(l, type))
      return from_signs(l, bp_vload(l, bp_vtype(l->i32), address));

   bp_value load = LLVMBuildLoad2(l->builder, type, address, "");
   if (!LLVMIsAAllocaInst(address))
      LLVMSetAlignment(load, 1);
   return load;
}

void
bp_vstore(struct bp_lanes *l, bp_value v, bp_value address)
{
   bp_value store =
      LLVMBuildStore(l->builder, uses_signs(l, LLVMTypeOf(v)) ? to_signs(l, v) : v, address);
   if (!LLVMIsAAllocaInst(address))
      LLVMSetAlignment(store, 1);
}

bp_value
bp_vlocal(struct bp_lanes *l, LLVMTypeRef type)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value local = LLVMBuildAlloca(l->builder, uses_signs(l, type) ? bp_vtype(l->i32) : type, "");
   bp_resume(l, block);
   return local;
}

bp_value
bp_vlocal_bytes(struct bp_lanes *l, size_t size)
{
   bp_value local = bp_vlocal(l, LLVMArrayType2(l->i8, size));
   LLVMSetAlignment(local, sizeof(uint32_t[BP_LANES]));
   return local;
}

bp_value
bp_vgather(struct bp_lanes *l, bp_value addresses)
{
   if (!bp_is_vector(addresses))
      return bp_vload(l, l->i32, addresses);

   LLVMTypeRef types[] = {bp_vtype(l->i32), LLVMTypeOf(addresses)};
   bp_value args[] = {addresses, bp_vi(l, 1), LLVMConstAllOnes(bp_vtype(l->i1)),
                      LLVMGetPoison(types[0])};
   return bp_intrinsic(&l->module, "llvm.masked.gather", types, 2, args, BP_COUNT(args));
}

bp_value
bp_ventry(struct bp_lanes *l, LLVMTypeRef element, const int *values, unsigned count,
          bp_value index)
{
   bp_value contents = bp_vtable(element, values, count);
   bp_value table = LLVMGetFirstGlobal(l->module.module);
   while (table && LLVMGetInitializer(table) != contents)
      table = LLVMGetNextGlobal(table);
   if (!table) {
      table = LLVMAddGlobal(l->module.module, LLVMTypeOf(contents), "table");
      LLVMSetInitializer(table, contents);
      LLVMSetGlobalConstant(table, true);
      LLVMSetLinkage(table, LLVMPrivateLinkage);
      LLVMSetAlignment(table, 64);
   }
   return bp_vload(l, element, bp_vindex(l, table, index, bits_of(element) / 8));
}

bp_value
bp_vpick(struct bp_lanes *l, bp_value table, bp_value indices)
{
   if (!bp_isa_is_modern(l->module.isa))
      return bp_vgather(l, bp_vindex(l, table, indices, sizeof(uint32_t)));
   return bp_vector_pick(&l->module, bp_vload(l, bp_vtype(l->i32), table), indices);
}
