/* SPDX-License-Identifier: MIT */

/* A control shader has a patch in each lane, and its varyings in columns. An evaluation shader has
 * the vertices of one patch, so its inputs are scalars. No index reaches outside either. */

#include "vertex/bp_compile_patch.h"

static bp_value
bounded(struct bp_compiler *c, const nir_src *index, bp_value count)
{
   struct bp_lanes *l = &c->lanes;
   return bp_vbinary(l, "llvm.umin", bp_vint(l, bp_get(c, *index, 0)),
                     bp_vopi(l, LLVMSub, count, 1));
}

/* Of the varying that a load or a store means. */
static bp_value
find_place(struct bp_compiler *c, const nir_intrinsic_instr *access, struct bp_interface interface,
           bp_value vertex_count)
{
   struct bp_lanes *l = &c->lanes;
   const nir_io_semantics io = nir_intrinsic_io_semantics(access);
   const int vertex_source = nir_get_io_arrayed_index_src_number(access);
   bp_value element =
      bounded(c, &access->src[nir_get_io_offset_src_number(access)], bp_vi(l, io.num_slots));
   if (vertex_source < 0)
      return bp_vopi(l, LLVMAdd, element,
                     bp_rank(interface.per_patch, bp_patch_varying_at(io.location)));

   bp_value earlier = bp_vopi(l, LLVMMul, bounded(c, &access->src[vertex_source], vertex_count),
                              util_bitcount64(interface.per_vertex));
   return bp_vopi(l, LLVMAdd, bp_vadd(l, earlier, element),
                  bp_places_before(interface, 0) + bp_rank(interface.per_vertex, io.location));
}

/* Of a vector, or of each lane's word. */
static bp_value
column_address(struct bp_lanes *l, bp_value columns, bp_value place, unsigned component)
{
   int lanes[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      lanes[i] = i * (int)sizeof(float);

   bp_value offset = bp_vopi(l, LLVMMul, place, sizeof(bp_columns));
   if (bp_is_vector(offset))
      offset = bp_vadd(l, offset, bp_vtable(l->i32, lanes, BP_LANES));
   return bp_vat(l, bp_vfield(l, columns, component * sizeof(float[BP_LANES])), offset);
}

static void
load_columns(struct bp_compiler *c, const nir_intrinsic_instr *load, bp_value columns,
             bp_value place)
{
   struct bp_lanes *l = &c->lanes;
   for (unsigned i = 0; i < load->def.num_components; i++) {
      bp_value address = column_address(l, columns, place, nir_intrinsic_component(load) + i);
      bp_set(c, &load->def, i,
             bp_is_vector(address) ? bp_vgather(l, address)
                                   : bp_vload(l, bp_vtype(l->i32), address));
   }
}

static void
store_columns(struct bp_compiler *c, const nir_intrinsic_instr *store, bp_value columns,
              bp_value place)
{
   struct bp_lanes *l = &c->lanes;
   u_foreach_bit(i, nir_intrinsic_write_mask(store)) {
      bp_value address = column_address(l, columns, place, nir_intrinsic_component(store) + i);
      bp_value value = bp_vsplat(l, bp_vint(l, bp_get(c, store->src[0], i)));
      if (bp_is_vector(address)) {
         LLVMTypeRef types[] = {LLVMTypeOf(value), LLVMTypeOf(address)};
         bp_intrinsic(&l->module, "llvm.masked.scatter", types, 2,
                      (bp_value[]){value, address, bp_vi(l, 4), bp_active(c)}, 4);
      } else {
         bp_value old = bp_vload(l, LLVMTypeOf(value), address);
         bp_vstore(l, bp_vselect(l, bp_active(c), value, old), address);
      }
   }
}

static bp_value
output_place(struct bp_compiler *c, const struct bp_vs *shader, const nir_intrinsic_instr *access)
{
   return find_place(c, access, shader->patch_outputs,
                     bp_vi(&c->lanes, shader->base.nir->info.tess.tcs_vertices_out));
}

static bp_value
input_place(struct bp_compiler *c, const struct bp_vs *shader, const nir_intrinsic_instr *load)
{
   return find_place(c, load, shader->inputs, BP_VERTEX_ARGUMENT(&c->lanes, i32, patch_size));
}

bool
bp_emit_control_io(struct bp_compiler *c, const struct bp_vs *shader,
                   const nir_intrinsic_instr *intrinsic)
{
   struct bp_lanes *l = &c->lanes;
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_per_vertex_input:
      load_columns(c, intrinsic, BP_VERTEX_ARGUMENT(l, ptr, inputs),
                   input_place(c, shader, intrinsic));
      return true;
   case nir_intrinsic_load_output:
   case nir_intrinsic_load_per_vertex_output:
      load_columns(c, intrinsic, BP_VERTEX_ARGUMENT(l, ptr, outputs),
                   output_place(c, shader, intrinsic));
      return true;
   case nir_intrinsic_store_output:
   case nir_intrinsic_store_per_vertex_output:
      store_columns(c, intrinsic, BP_VERTEX_ARGUMENT(l, ptr, outputs),
                    output_place(c, shader, intrinsic));
      return true;

   /* One thread runs a patch's invocations in turn, so their accesses are in order already. */
   case nir_intrinsic_barrier:
      return nir_intrinsic_execution_scope(intrinsic) < SCOPE_WORKGROUP &&
             !(nir_intrinsic_memory_modes(intrinsic) & ~nir_var_shader_out);
   default: return false;
   }
}

static void
load_of_patch(struct bp_compiler *c, const nir_def *def, bp_value place, unsigned component)
{
   struct bp_lanes *l = &c->lanes;
   bp_value patch = BP_VERTEX_ARGUMENT(l, ptr, patch);
   bp_value offset = bp_vopi(l, LLVMMul, place, sizeof(bp_f32x4));
   for (unsigned i = 0; i < def->num_components; i++) {
      bp_value first = bp_vfield(l, patch, (component + i) * sizeof(float));
      bp_set(c, def, i, bp_vgather(l, bp_vat(l, first, offset)));
   }
}

/* They are multiples of 2^-16, so the third is exact. */
static void
emit_coordinates(struct bp_compiler *c, const nir_def *def, bool has_third)
{
   struct bp_lanes *l = &c->lanes;
   bp_value u = bp_vload(l, bp_vtype(l->f32), BP_VERTEX_ARGUMENT(l, ptr, coordinates[0]));
   bp_value v = bp_vload(l, bp_vtype(l->f32), BP_VERTEX_ARGUMENT(l, ptr, coordinates[1]));
   bp_set(c, def, 0, u);
   bp_set(c, def, 1, v);
   bp_set(c, def, 2, has_third ? bp_vsub(l, bp_vsub(l, bp_vf(l, 1), u), v) : bp_vf(l, 0));
}

bool
bp_emit_evaluation_input(struct bp_compiler *c, const struct bp_vs *shader,
                         const nir_intrinsic_instr *intrinsic)
{
   struct bp_lanes *l = &c->lanes;
   const nir_def *def = &intrinsic->def;
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_per_vertex_input:
      load_of_patch(c, def, input_place(c, shader, intrinsic), nir_intrinsic_component(intrinsic));
      return true;
   case nir_intrinsic_load_tess_level_outer:
      load_of_patch(c, def, bp_vi(l, BP_OUTER_LEVELS), 0);
      return true;
   case nir_intrinsic_load_tess_level_inner:
      load_of_patch(c, def, bp_vi(l, BP_INNER_LEVELS), 0);
      return true;
   case nir_intrinsic_load_tess_coord:
      emit_coordinates(c, def,
                       shader->base.nir->info.tess._primitive_mode == TESS_PRIMITIVE_TRIANGLES);
      return true;
   case nir_intrinsic_load_primitive_id:
      bp_set(c, def, 0, bp_vload(l, l->i32, BP_VERTEX_ARGUMENT(l, ptr, ids)));
      return true;
   default: return false;
   }
}
