/* SPDX-License-Identifier: MIT */

/* Numbers the inputs and outputs of a shader before the rasterizer, and compiles it. */

#include "vertex/bp_vs.h"

#include "vertex/bp_compile_patch.h"

static void
number_output(struct bp_vs *vs, nir_intrinsic_instr *store)
{
   const unsigned location = nir_intrinsic_io_semantics(store).location;
   assert(location < ARRAY_SIZE(vs->attributes));
   if (vs->attributes[location] == BP_NO_ATTRIBUTE)
      vs->attributes[location] = (int8_t)vs->attribute_count++;
   vs->writes_position |= location == VARYING_SLOT_POS;
   nir_intrinsic_set_base(store, vs->attributes[location]);
}

static void
note_varying(struct bp_interface *interface, nir_intrinsic_instr *access)
{
   const nir_io_semantics io = nir_intrinsic_io_semantics(access);
   if (nir_get_io_arrayed_index_src(access))
      interface->per_vertex |= BITFIELD64_RANGE(io.location, io.num_slots);
   else
      interface->per_patch |= BITFIELD64_RANGE(bp_patch_varying_at(io.location), io.num_slots);
}

static bool
number(nir_builder *b, nir_intrinsic_instr *intrinsic, void *shader)
{
   struct bp_vs *vs = shader;
   const gl_shader_stage stage = b->shader->info.stage;
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_per_vertex_input:
      if (stage == MESA_SHADER_VERTEX)
         vs->elements |= BITFIELD_BIT(nir_intrinsic_base(intrinsic) % BP_MAX_VERTEX_INPUTS);
      else
         note_varying(&vs->inputs, intrinsic);
      break;
   case nir_intrinsic_load_output:
   case nir_intrinsic_load_per_vertex_output:
   case nir_intrinsic_store_output:
   case nir_intrinsic_store_per_vertex_output:
      if (stage == MESA_SHADER_TESS_CTRL)
         note_varying(&vs->patch_outputs, intrinsic);
      else
         number_output(vs, intrinsic);
      break;
   default: break;
   }
   return false;
}

bool
bp_vs_init(struct bp_vs *vs, nir_shader *nir)
{
   *vs = (struct bp_vs){.attribute_count = BP_POSITION + 1};
   memset(vs->attributes, BP_NO_ATTRIBUTE, sizeof(vs->attributes));
   vs->attributes[VARYING_SLOT_POS] = BP_POSITION;
   if (nir->info.stage == MESA_SHADER_TESS_CTRL)
      vs->patch_outputs.per_patch = BITFIELD_MASK(BP_FIRST_PATCH_VARYING);
   if (nir->info.stage == MESA_SHADER_TESS_EVAL)
      vs->inputs.per_patch = BITFIELD_MASK(BP_FIRST_PATCH_VARYING);

   bp_shader_begin(&vs->base, nir, NULL);
   nir_shader_intrinsics_pass(nir, number, nir_metadata_all, vs);
   return bp_shader_end(&vs->base);
}

struct compiler {
   struct bp_compiler base;
   const struct bp_vs *vs;

   /* Lowering has put every store at the shader's end, or just before a vertex is emitted. */
   bp_value outputs[BP_MAX_ATTRIBUTES][4];
};

static void
load_columns(struct compiler *c, const nir_intrinsic_instr *load, unsigned index)
{
   struct bp_lanes *l = &c->base.lanes;
   for (unsigned i = 0; i < load->def.num_components; i++) {
      const size_t offset =
         index * sizeof(bp_columns) + (nir_intrinsic_component(load) + i) * sizeof(float[BP_LANES]);
      bp_set(
         &c->base, &load->def, i,
         bp_vload(l, bp_vtype(l->f32), bp_vfield(l, BP_VERTEX_ARGUMENT(l, ptr, inputs), offset)));
   }
}

/* All of them, so that no component keeps what an earlier shader left there. */
static void
store_outputs(struct compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value outputs = BP_VERTEX_ARGUMENT(l, ptr, outputs);
   for (unsigned attribute = BP_POSITION; attribute < c->vs->attribute_count; attribute++) {
      for (unsigned i = 0; i < 4; i++) {
         bp_value value = c->outputs[attribute][i];
         bp_vstore(
            l, bp_vsplat(l, value ? value : bp_vf(l, bp_unwritten_component(i))),
            bp_vfield(l, outputs, attribute * sizeof(bp_columns) + i * sizeof(float[BP_LANES])));
      }
   }
   memset(c->outputs, 0, sizeof(c->outputs));
}

static void
call_back(struct compiler *c, bp_value function, unsigned stream)
{
   struct bp_lanes *l = &c->base.lanes;
   LLVMTypeRef type = LLVMFunctionType(LLVMVoidTypeInContext(l->module.context),
                                       (LLVMTypeRef[]){l->ptr, l->i32, l->i32}, 3, false);
   bp_value args[] = {l->args, bp_vresize(l, bp_vmask(l, bp_active(&c->base)), l->i32),
                      bp_vi(l, stream)};
   LLVMBuildCall2(l->builder, type, function, args, ARRAY_SIZE(args), "");
}

static bp_value
system_value(struct bp_lanes *l, nir_intrinsic_op op)
{
   switch (op) {
   case nir_intrinsic_load_vertex_id:
   case nir_intrinsic_load_primitive_id:
      return bp_vload(l, bp_vtype(l->i32), BP_VERTEX_ARGUMENT(l, ptr, ids));
   case nir_intrinsic_load_instance_id:
   case nir_intrinsic_load_invocation_id:
      return bp_vload(l, bp_vtype(l->i32), BP_VERTEX_ARGUMENT(l, ptr, instances));
   case nir_intrinsic_load_first_vertex: return BP_VERTEX_ARGUMENT(l, i32, parameters.first_vertex);
   case nir_intrinsic_load_is_indexed_draw:
      return BP_VERTEX_ARGUMENT(l, i32, parameters.is_indexed);
   case nir_intrinsic_load_base_instance:
      return BP_VERTEX_ARGUMENT(l, i32, parameters.base_instance);
   case nir_intrinsic_load_draw_id: return BP_VERTEX_ARGUMENT(l, i32, parameters.draw_id);
   case nir_intrinsic_load_view_index: return BP_VERTEX_ARGUMENT(l, i32, parameters.view);
   case nir_intrinsic_load_patch_vertices_in: return BP_VERTEX_ARGUMENT(l, i32, patch_size);
   default: return NULL;
   }
}

static bool
emit_intrinsic(struct bp_compiler *base, const nir_intrinsic_instr *intrinsic)
{
   struct compiler *c = (struct compiler *)base;
   struct bp_lanes *l = &base->lanes;
   const gl_shader_stage stage = c->vs->base.nir->info.stage;
   if ((stage == MESA_SHADER_TESS_CTRL && bp_emit_control_io(base, c->vs, intrinsic)) ||
       (stage == MESA_SHADER_TESS_EVAL && bp_emit_evaluation_input(base, c->vs, intrinsic)))
      return true;

   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_input:
      load_columns(c, intrinsic, nir_intrinsic_base(intrinsic) % BP_MAX_VERTEX_INPUTS);
      return true;
   case nir_intrinsic_load_per_vertex_input:
      if (!nir_src_is_const(intrinsic->src[0]))
         return false;
      load_columns(
         c, intrinsic,
         bp_places_before(c->vs->inputs,
                          nir_src_as_uint(intrinsic->src[0]) % BP_MAX_PRIM_VERTICES) +
            bp_rank(c->vs->inputs.per_vertex, nir_intrinsic_io_semantics(intrinsic).location));
      return true;
   case nir_intrinsic_store_output:
      u_foreach_bit(i, nir_intrinsic_write_mask(intrinsic))
         c->outputs[nir_intrinsic_base(intrinsic)][nir_intrinsic_component(intrinsic) + i] =
            bp_get(base, intrinsic->src[0], i);
      return true;
   case nir_intrinsic_emit_vertex:
      store_outputs(c);
      call_back(c, BP_VERTEX_ARGUMENT(l, ptr, emit_vertex), nir_intrinsic_stream_id(intrinsic));
      return true;
   case nir_intrinsic_end_primitive:
      call_back(c, BP_VERTEX_ARGUMENT(l, ptr, end_primitive), nir_intrinsic_stream_id(intrinsic));
      return true;
   default: break;
   }

   bp_value value = system_value(l, intrinsic->intrinsic);
   if (value)
      bp_set(base, &intrinsic->def, 0, value);
   return value;
}

struct bp_code *
bp_vs_compile(const struct bp_vs *vs, const struct bp_texel_form *forms, struct bp_problem *problem)
{
   struct compiler c = {
      .base = {.shader = &vs->base,
               .impl = nir_shader_get_entrypoint(vs->base.nir),
               .forms = forms,
               .emit_intrinsic = emit_intrinsic},
      .vs = vs,
   };
   struct bp_lanes *l = &c.base.lanes;
   if (!bp_compiler_begin(&c.base))
      return NULL;

   LLVMBasicBlockRef block = bp_hoist(l);
   c.base.bindings = BP_VERTEX_ARGUMENT(l, ptr, bindings);
   c.base.arrays = BP_VERTEX_ARGUMENT(l, ptr, arrays);
   c.base.present = c.base.needed = BP_VERTEX_ARGUMENT(l, i16, lanes);
   bp_resume(l, block);

   bp_emit_body(&c.base);
   if (vs->base.nir->info.stage == MESA_SHADER_VERTEX ||
       vs->base.nir->info.stage == MESA_SHADER_TESS_EVAL)
      store_outputs(&c);
   return bp_compiler_finish(&c.base, problem);
}
