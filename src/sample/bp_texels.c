/* SPDX-License-Identifier: MIT */

#include "sample/bp_texels.h"

#include "host/bp_settings.h"

/* All the loads of a gather are volatile: that keeps them loads, in an order that needs few
 * registers. */
static bp_value
load_in_order(struct bp_lanes *l, LLVMTypeRef type, bp_value address)
{
   bp_value value = bp_vload(l, type, address);
   LLVMSetVolatile(value, true);
   return value;
}

void
bp_load_each(struct bp_lanes *l, unsigned bytes, LLVMTypeRef element, bp_value index,
             const int *lanes, unsigned count, const bp_value *bases, unsigned rows,
             bp_value *results)
{
   /* Scalar loads from a spilled vector are cheaper than extracting its lanes. */
   bp_value spilled = bp_vlocal(l, LLVMTypeOf(index));
   LLVMSetVolatile(LLVMBuildStore(l->builder, index, spilled), true);
   for (unsigned row = 0; row < rows; row++)
      results[row] = LLVMGetPoison(LLVMVectorType(element, count));

   for (unsigned i = 0; i < count; i++) {
      bp_value own = load_in_order(l, l->i32, bp_vfield(l, spilled, 4 * (lanes ? lanes[i] : i)));
      for (unsigned row = 0; row < rows; row++) {
         bp_value value = load_in_order(l, element, bp_vindex(l, bases[row], own, bytes));
         results[row] = LLVMBuildInsertElement(l->builder, results[row], value, bp_vi(l, i), "");
      }
   }
}

bp_value
bp_gather_texels(struct bp_lanes *l, unsigned bytes, bp_value base, bp_value index)
{
   bp_value texels;
   bp_load_each(l, bytes, bp_texel_type(l, bytes), index, NULL, BP_LANES, &base, 1, &texels);
   return texels;
}

bp_value
bp_find_window(struct bp_lanes *l, unsigned bytes, bp_value index, struct bp_window *window)
{
   if (l->module.isa < (bytes > 4 ? BP_ISA_AVX512 : BP_ISA_AVX2) || bp_debug(BP_DEBUG_NO_ROWS))
      return NULL;

   int firsts[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      firsts[i] = i / BP_STAMP_WIDTH * BP_STAMP_WIDTH;

   window->bytes = bytes;
   window->picks = bp_vsub(l, index, bp_vshuffle(l, index, NULL, firsts, BP_LANES));
   for (int row = 0; row < BP_STAMP_HEIGHT; row++) {
      bp_value first = bp_vresize(l, bp_vlane(l, index, row * BP_STAMP_WIDTH), l->i64);
      window->offsets[row] = bp_vopi(l, LLVMMul, first, bytes);
   }
   bp_value beyond = bp_vopi(l, LLVMAnd, window->picks, ~(BP_STAMP_WIDTH - 1));
   LLVMTypeRef type = LLVMTypeOf(beyond);
   return bp_vicmp(l, LLVMIntEQ,
                   bp_intrinsic(&l->module, "llvm.vector.reduce.or", &type, 1, &beyond, 1),
                   bp_vi(l, 0));
}

bp_value
bp_load_window(struct bp_lanes *l, const struct bp_window *window, bp_value base)
{
   const char *permute =
      window->bytes > 4 ? "llvm.x86.avx512.permvar.di.512" : "llvm.x86.avx2.permd";
   LLVMTypeRef stored = LLVMIntTypeInContext(l->module.context, 8 * window->bytes);
   LLVMTypeRef lane = bp_texel_type(l, window->bytes);
   bp_value rows[BP_STAMP_HEIGHT];

   for (int row = 0; row < BP_STAMP_HEIGHT; row++) {
      bp_value texels =
         bp_vload(l, LLVMVectorType(stored, BP_STAMP_WIDTH), bp_vat(l, base, window->offsets[row]));
      bp_value picks = bp_vslice(l, window->picks, row * BP_STAMP_WIDTH, BP_STAMP_WIDTH);
      bp_value args[] = {bp_vresize(l, texels, lane), bp_vresize(l, picks, lane)};
      rows[row] = bp_intrinsic(&l->module, permute, NULL, 0, args, 2);
   }
   return bp_vconcat(l, rows[0], rows[1]);
}

bp_value
bp_load_texels(struct bp_lanes *l, unsigned bytes, bp_value base, bp_value index)
{
   struct bp_window window;
   bp_value fits = bp_find_window(l, bytes, index, &window);
   if (!fits)
      return bp_gather_texels(l, bytes, base, index);

   LLVMTypeRef type = bp_vtype(bp_texel_type(l, bytes));
   bp_value result = bp_vlocal(l, type);
   struct bp_branch branch = bp_if(l, fits);
   bp_vstore(l, bp_load_window(l, &window, base), result);
   bp_else(l, &branch);
   bp_vstore(l, bp_gather_texels(l, bytes, base, index), result);
   bp_endif(l, &branch);
   return bp_vload(l, type, result);
}
