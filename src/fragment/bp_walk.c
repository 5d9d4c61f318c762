/* SPDX-License-Identifier: MIT */

#include "fragment/bp_walk.h"

bp_value
bp_walk_prim_float(struct bp_lanes *l, const struct bp_walk *walk, size_t offset)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value value = bp_vload(l, l->f32, bp_vfield(l, walk->prim, offset));
   bp_resume(l, block);
   return value;
}

bp_value
bp_walk_pointer(struct bp_lanes *l, size_t offset)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value pointer = bp_vload(l, l->ptr, bp_vfield(l, l->args, offset));
   bp_resume(l, block);
   return pointer;
}

bp_value
bp_walk_element(struct bp_lanes *l, const struct bp_walk *walk, size_t offset, size_t size)
{
   return bp_vindex(l, bp_walk_pointer(l, offset), walk->index, size);
}

bp_value
bp_walk_lane_steps(struct bp_lanes *l, unsigned axis)
{
   int steps[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      steps[i] = axis ? i / BP_STAMP_WIDTH : i % BP_STAMP_WIDTH;
   return bp_vtable(l->f32, steps, BP_LANES);
}

/* A broadcast from this table is one load, where a conversion would take three instructions. */
static bp_value
add_float_table(struct bp_lanes *l)
{
   int values[BP_TILE_SIZE];
   for (int i = 0; i < BP_TILE_SIZE; i++)
      values[i] = i;

   bp_value floats = bp_vtable(l->f32, values, BP_TILE_SIZE);
   bp_value table = LLVMAddGlobal(l->module.module, LLVMTypeOf(floats), "floats");
   LLVMSetInitializer(table, floats);
   LLVMSetGlobalConstant(table, true);
   LLVMSetLinkage(table, LLVMPrivateLinkage);
   LLVMSetAlignment(table, 64);
   return table;
}

/* All sums here are of multiples of a subpixel within the guard band, and so exact: a pixel's
 * place does not depend on the stamp that holds it. */
void
bp_walk_begin(struct bp_lanes *l, struct bp_walk *walk)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value table = add_float_table(l), first_stamp[2];
   walk->prim = BP_VMEMBER(l, ptr, l->args, struct bp_fragments, prim);
   walk->count = bp_vresize(l, BP_VMEMBER(l, i32, l->args, struct bp_fragments, count), l->i64);
   for (unsigned i = 0; i < 2; i++) {
      bp_value tile = BP_VMEMBER(l, i32, l->args, struct bp_fragments, tile[i]);
      bp_value origin = BP_VMEMBER(l, f32, walk->prim, struct bp_prim, origin[i]);
      first_stamp[i] = bp_vadd(l, bp_vsub(l, bp_vcast(l, LLVMSIToFP, tile, l->f32), origin),
                               bp_walk_lane_steps(l, i));
      walk->offset[i] = BP_VMEMBER(l, f32, l->args, struct bp_fragments, offset[i]);
   }
   bp_resume(l, block);

   walk->loop = bp_for(l, LLVMConstNull(l->i64));
   walk->index = walk->loop.index;
   walk->stamp =
      bp_walk_element(l, walk, offsetof(struct bp_fragments, stamps), sizeof(struct bp_stamp));
   walk->mask = BP_VMEMBER(l, i16, walk->stamp, struct bp_stamp, mask);
   walk->covered = bp_if(l, bp_vicmp(l, LLVMIntNE, walk->mask, LLVMConstNull(l->i16)));

   walk->corner[0] = BP_VMEMBER(l, i8, walk->stamp, struct bp_stamp, x);
   walk->corner[1] = BP_VMEMBER(l, i8, walk->stamp, struct bp_stamp, y);
   for (unsigned i = 0; i < 2; i++) {
      bp_value corner = bp_vload(l, l->f32, bp_vindex(l, table, walk->corner[i], sizeof(float)));
      walk->place[i] = bp_vadd(l, first_stamp[i], corner);
   }
}

void
bp_walk_end(struct bp_lanes *l, struct bp_walk *walk)
{
   bp_endif(l, &walk->covered);
   bp_endfor(l, &walk->loop, walk->count);
}

bp_value
bp_walk_plane(struct bp_lanes *l, bp_value base, const bp_value slope[2], const bp_value place[2])
{
   return bp_vmad(l, place[0], slope[0], bp_vmad(l, place[1], slope[1], base));
}

bp_value
bp_walk_depth(struct bp_lanes *l, const struct bp_walk *walk, const bp_value place[2])
{
   const bp_value slope[] = {bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_slope[0])),
                             bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_slope[1]))};
   return bp_walk_plane(l, bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z)), slope, place);
}

bp_value
bp_walk_clamp_depth(struct bp_lanes *l, const struct bp_walk *walk, bp_value z)
{
   return bp_vclamp(l, z, bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_min)),
                    bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_max)));
}

bp_value
bp_walk_address(struct bp_lanes *l, const struct bp_walk *walk, bp_value tile, bp_value stride,
                unsigned bytes)
{
   bp_value row = bp_vat(l, tile, bp_vmul(l, bp_vresize(l, walk->corner[1], l->i64), stride));
   return bp_vindex(l, row, walk->corner[0], bytes);
}

bp_value
bp_walk_load(struct bp_lanes *l, LLVMTypeRef element, bp_value address, bp_value stride)
{
   LLVMTypeRef row = LLVMVectorType(element, BP_STAMP_WIDTH);
   return bp_vconcat(l, bp_vload(l, row, address), bp_vload(l, row, bp_vat(l, address, stride)));
}
