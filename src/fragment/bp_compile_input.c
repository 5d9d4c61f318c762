/* SPDX-License-Identifier: MIT */

/* Interpolation and the system values. An attribute is a plane in p / q, as bp_prim.h says. So a
 * barycentric value here is p / q, and each attribute costs two multiply-adds. */

#include "fragment/bp_compile_private.h"
#include "jit/bp_math.h"

static bp_value
has_flag(struct bp_fs_compiler *c, enum bp_prim_flag flag)
{
   struct bp_lanes *l = &c->base.lanes;
   static_assert(offsetof(struct bp_prim, flags) % 4 == 0, "the flags are the low byte of a word");
   bp_value word = bp_walk_prim_float(l, &c->walk, offsetof(struct bp_prim, flags));
   LLVMBasicBlockRef block = bp_is_hoisted(l, word) ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   bp_value result =
      bp_vicmp(l, LLVMIntNE, bp_vopi(l, LLVMAnd, bp_vint(l, word), flag), bp_vi(l, 0));
   bp_resume(l, block);
   return result;
}

#define PRIM_FLOAT(c, member)                                                                      \
   bp_walk_prim_float(&(c)->base.lanes, &(c)->walk, offsetof(struct bp_prim, member))

static bp_value
denominator(struct bp_fs_compiler *c, const bp_value place[2])
{
   const bp_value slope[] = {PRIM_FLOAT(c, q_slope[0]), PRIM_FLOAT(c, q_slope[1])};
   return bp_walk_plane(&c->base.lanes, bp_vf(&c->base.lanes, 1), slope, place);
}

/* Without perspective the denominator is 1. Among many primitives its slopes are at hand sooner
 * than the flags. */
static bp_value
needs_division(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   if (!c->key->packing)
      return has_flag(c, BP_PRIM_PERSPECTIVE);

   bp_value slopes = bp_vop(l, LLVMOr, bp_vint(l, PRIM_FLOAT(c, q_slope[0])),
                            bp_vint(l, PRIM_FLOAT(c, q_slope[1])));
   return bp_vany(l, bp_vicmp(l, LLVMIntNE, bp_vopi(l, LLVMShl, slopes, 1), bp_vi(l, 0)));
}

static bp_value
covers_sample(struct bp_fs_compiler *c, unsigned sample)
{
   struct bp_lanes *l = &c->base.lanes;
   return bp_vbooleans(l, bp_vload(l, l->i16, bp_sample_mask_address(c, sample)));
}

/* The centre of a pixel that is covered fully or not at all, and else its first covered sample. */
static bp_value
centroid_offset(struct bp_fs_compiler *c, unsigned axis)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value offset = bp_vf(l, 0), full = LLVMConstAllOnes(l->i1);
   for (unsigned s = c->key->samples; s--;) {
      const struct bp_offset sample = bp_sample_offset(c->key->samples, s);
      bp_value covered = covers_sample(c, s);
      offset = bp_vselect(l, covered, bp_vf(l, (float)(axis ? sample.y : sample.x) / BP_SUBPIXELS),
                          offset);
      full = bp_vop(l, LLVMAnd, full, covered);
   }
   return bp_vselect(l, full, bp_vf(l, 0), offset);
}

static void
find_place(struct bp_fs_compiler *c, bool centroid, bp_value place[2])
{
   for (unsigned i = 0; i < 2; i++) {
      place[i] = c->walk.place[i];
      if (c->key->per_sample)
         place[i] = bp_vadd(&c->base.lanes, place[i], c->walk.offset[i]);
      else if (c->key->multisample && centroid)
         place[i] = bp_vadd(&c->base.lanes, place[i], centroid_offset(c, i));
   }
}

/* A sample that is not there lies at the centre. */
static bp_value
offset_of_sample(struct bp_fs_compiler *c, bp_value sample, unsigned axis)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value result = bp_vf(l, 0);
   for (unsigned s = 0; c->key->multisample && s < c->key->samples; s++) {
      const struct bp_offset offset = bp_sample_offset(c->key->samples, s);
      result = bp_vselect(l, bp_vicmp(l, LLVMIntEQ, bp_vint(l, sample), bp_vi(l, s)),
                          bp_vf(l, (float)(axis ? offset.y : offset.x) / BP_SUBPIXELS), result);
   }
   return result;
}

static void
find_place_of(struct bp_fs_compiler *c, const nir_intrinsic_instr *load, bp_value place[2])
{
   struct bp_lanes *l = &c->base.lanes;
   if (!nir_intrinsic_infos[load->intrinsic].num_srcs) {
      find_place(c, load->intrinsic == nir_intrinsic_load_barycentric_centroid, place);
      return;
   }
   for (unsigned i = 0; i < 2; i++) {
      bp_value offset = load->intrinsic == nir_intrinsic_load_barycentric_at_offset
                           ? bp_vfloat(l, bp_get(&c->base, load->src[0], i))
                           : offset_of_sample(c, bp_get(&c->base, load->src[0], 0), i);
      place[i] = bp_vadd(l, c->walk.place[i], offset);
   }
}

static void
emit_barycentric(struct bp_fs_compiler *c, const nir_intrinsic_instr *load)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value place[2];
   find_place_of(c, load, place);

   if (bp_has_perspective(load)) {
      bp_value locals[2];
      for (unsigned i = 0; i < 2; i++) {
         locals[i] = bp_vlocal(l, bp_vtype(l->f32));
         bp_vstore(l, place[i], locals[i]);
      }
      struct bp_branch branch = bp_if(l, needs_division(c));
      bp_value w = bp_vop(l, LLVMFDiv, bp_vf(l, 1), denominator(c, place));
      for (unsigned i = 0; i < 2; i++)
         bp_vstore(l, bp_vmul(l, place[i], w), locals[i]);
      bp_endif(l, &branch);
      for (unsigned i = 0; i < 2; i++)
         place[i] = bp_vload(l, bp_vtype(l->f32), locals[i]);
   }
   for (unsigned i = 0; i < 2; i++)
      bp_set(&c->base, &load->def, i, place[i]);
}

static void
emit_attribute(struct bp_fs_compiler *c, const nir_intrinsic_instr *load)
{
   struct bp_lanes *l = &c->base.lanes;
   const unsigned slot = nir_intrinsic_base(load), first = nir_intrinsic_component(load);

   for (unsigned i = 0; i < load->def.num_components; i++) {
      bp_value value = PRIM_FLOAT(c, slots[slot].base[first + i]);
      if (load->intrinsic == nir_intrinsic_load_interpolated_input) {
         const bp_value slope[] = {PRIM_FLOAT(c, slots[slot].slope[0][first + i]),
                                   PRIM_FLOAT(c, slots[slot].slope[1][first + i])};
         const bp_value place[] = {bp_get(&c->base, load->src[0], 0),
                                   bp_get(&c->base, load->src[0], 1)};
         value = bp_walk_plane(l, value, slope, place);
      }
      bp_set(&c->base, &load->def, i, value);
   }
}

static void
emit_frag_coord(struct bp_fs_compiler *c, const nir_def *def)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value place[2];
   find_place(c, false, place);

   for (unsigned i = 0; i < 2; i++)
      bp_set(&c->base, def, i,
             bp_vadd(l, place[i], bp_vadd(l, PRIM_FLOAT(c, origin[i]), bp_vf(l, 0.5f))));
   bp_set(&c->base, def, 2, bp_walk_clamp_depth(l, &c->walk, bp_walk_depth(l, &c->walk, place)));
   bp_set(&c->base, def, 3, bp_vmul(l, denominator(c, place), PRIM_FLOAT(c, inverse_w)));
}

static bp_value
sample_mask_in(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   if (!c->key->multisample)
      return bp_vresize(l, bp_vbooleans(l, c->walk.mask), l->i32);

   bp_value mask = bp_vi(l, 0);
   for (unsigned s = 0; s < c->key->samples; s++)
      mask = bp_vop(l, LLVMOr, mask,
                    bp_vselect(l, covers_sample(c, s), bp_vi(l, 1u << s), bp_vi(l, 0)));
   return mask;
}

static void
emit_fetch(struct bp_fs_compiler *c, const nir_intrinsic_instr *load)
{
   struct bp_lanes *l = &c->base.lanes;
   const size_t array = offsetof(struct bp_shader_args, fetched[bp_fetched_color(load)]);
   bp_value colors = bp_vload(l, LLVMVectorType(l->f32, 4 * BP_LANES),
                              bp_walk_element(l, &c->walk, array, sizeof(float[BP_LANES][4])));
   for (unsigned i = 0; i < load->def.num_components; i++) {
      int order[BP_LANES];
      for (int lane = 0; lane < BP_LANES; lane++)
         order[lane] = 4 * lane + nir_intrinsic_component(load) + i;
      bp_set(&c->base, &load->def, i, bp_vshuffle(l, colors, NULL, order, BP_LANES));
   }
}

static void
emit_derivative(struct bp_fs_compiler *c, const nir_intrinsic_instr *intrinsic, unsigned axis,
                bool coarse)
{
   for (unsigned i = 0; i < intrinsic->def.num_components; i++) {
      bp_value v = bp_vfloat(&c->base.lanes, bp_get(&c->base, intrinsic->src[0], i));
      bp_set(&c->base, &intrinsic->def, i, bp_vderivative(&c->base.lanes, v, axis, coarse));
   }
}

bool
bp_emit_input(struct bp_fs_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   struct bp_lanes *l = &c->base.lanes;
   const nir_def *def = &intrinsic->def;

   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_barycentric_pixel:
   case nir_intrinsic_load_barycentric_centroid:
   case nir_intrinsic_load_barycentric_at_offset:
   case nir_intrinsic_load_barycentric_at_sample:
   case nir_intrinsic_load_barycentric_sample: emit_barycentric(c, intrinsic); break;
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_interpolated_input: emit_attribute(c, intrinsic); break;
   case nir_intrinsic_load_output: emit_fetch(c, intrinsic); break;
   case nir_intrinsic_load_frag_coord: emit_frag_coord(c, def); break;
   case nir_intrinsic_load_front_face:
      bp_set(&c->base, def, 0, bp_vnot(l, has_flag(c, BP_PRIM_BACK)));
      break;
   case nir_intrinsic_load_view_index: /* the layer, as in bp_prim_flags_and_layer() */
      bp_set(&c->base, def, 0, bp_vopi(l, LLVMLShr, bp_vint(l, PRIM_FLOAT(c, flags)), 16));
      break;
   case nir_intrinsic_load_sample_mask_in: bp_set(&c->base, def, 0, sample_mask_in(c)); break;
   case nir_intrinsic_load_sample_id:
      bp_set(&c->base, def, 0, BP_VMEMBER(l, i32, l->args, struct bp_shader_args, sample));
      break;
   case nir_intrinsic_load_sample_pos:
      for (unsigned i = 0; i < 2; i++)
         bp_set(&c->base, def, i, bp_vadd(l, c->walk.offset[i], bp_vf(l, 0.5f)));
      break;
   case nir_intrinsic_ddx:
   case nir_intrinsic_ddx_fine: emit_derivative(c, intrinsic, 0, false); break;
   case nir_intrinsic_ddy:
   case nir_intrinsic_ddy_fine: emit_derivative(c, intrinsic, 1, false); break;
   case nir_intrinsic_ddx_coarse: emit_derivative(c, intrinsic, 0, true); break;
   case nir_intrinsic_ddy_coarse: emit_derivative(c, intrinsic, 1, true); break;
   default: return false;
   }
   return true;
}
