/* SPDX-License-Identifier: MIT */

/* Shader images. Each is a unit after those of the textures, and its format is compiled in. */

#include "blend/bp_decode.h"
#include "shader/bp_places.h"

#define LAYER 2

static unsigned
unit_of(const struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   return bp_shader_first_image(c->shader) + nir_src_as_uint(intrinsic->src[0]);
}

/* All of an image's numbers are the same for a whole draw. */
static bp_value
load_member(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic, LLVMTypeRef type,
            size_t offset)
{
   struct bp_lanes *l = &c->lanes;
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value unit = bp_vfield(l, BP_VMEMBER(l, ptr, c->bindings, struct bp_bindings, units),
                             unit_of(c, intrinsic) * sizeof(struct bp_unit));
   bp_value image = BP_VMEMBER(l, ptr, unit, struct bp_unit, image);
   bp_value value = bp_vload(l, type, bp_vfield(l, image, offset));
   bp_resume(l, block);
   return value;
}

#define MEMBER(c, intrinsic, type, member)                                                         \
   load_member(c, intrinsic, (c)->lanes.type, offsetof(struct bp_image, member))

/* The axis that a coordinate, or a component of the size, stands for. */
static unsigned
axis_of(const nir_intrinsic_instr *intrinsic, unsigned component)
{
   return component == 1 && nir_intrinsic_image_dim(intrinsic) == GLSL_SAMPLER_DIM_1D ? LAYER
                                                                                      : component;
}

static void
add_axis(struct bp_compiler *c, struct bp_places *places, nir_src source, unsigned component,
         bp_value size, bp_value stride)
{
   struct bp_lanes *l = &c->lanes;
   bp_value index = bp_vint(l, bp_get(c, source, component));
   places->inside = bp_vop(l, LLVMAnd, places->inside, bp_vicmp(l, LLVMIntULT, index, size));
   places->offsets = bp_vadd(l, places->offsets, bp_vmul(l, index, stride));
}

static struct bp_places
find_places(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic, unsigned bytes)
{
   struct bp_lanes *l = &c->lanes;
   const bp_value strides[] = {bp_vi(l, bytes), MEMBER(c, intrinsic, i32, strides),
                               MEMBER(c, intrinsic, i32, layer_strides)};
   struct bp_places places = {
      .base = MEMBER(c, intrinsic, ptr, texels),
      .offsets = bp_vi(l, 0),
      .inside = LLVMConstAllOnes(l->i1),
      .bytes = bytes,
      .may_be_runs = bp_guess_step(nir_get_scalar(intrinsic->src[1].ssa, 0)) == 1,
      .is_volatile = nir_intrinsic_access(intrinsic) & (ACCESS_COHERENT | ACCESS_VOLATILE),
   };

   /* From the last, which is the most likely to be a scalar. */
   if (nir_intrinsic_image_dim(intrinsic) == GLSL_SAMPLER_DIM_MS) {
      add_axis(c, &places, intrinsic->src[2], 0, MEMBER(c, intrinsic, i32, samples),
               MEMBER(c, intrinsic, i32, sample_stride));
   }
   for (unsigned i = nir_image_intrinsic_coord_components(intrinsic); i--;) {
      const unsigned axis = axis_of(intrinsic, i);
      add_axis(c, &places, intrinsic->src[1], i, MEMBER(c, intrinsic, i32, sizes[axis]),
               strides[axis]);
   }
   return places;
}

static void
emit_load(struct bp_compiler *c, const nir_intrinsic_instr *load, const struct bp_layout *layout)
{
   struct bp_lanes *l = &c->lanes;
   const struct bp_places places = find_places(c, load, layout->bytes);
   const bool is_uniform = !bp_is_vector(places.offsets);
   struct bp_texels texels = {{NULL}};
   bp_value channels[4];

   bp_load_places(c, &places, texels.words);
   for (unsigned i = 0; i < bp_texel_words(layout->bytes); i++)
      texels.words[i] = bp_vsplat(l, texels.words[i]);
   bp_decode_texels(l, layout, &texels, channels);
   for (unsigned i = 0; i < load->def.num_components; i++) {
      bp_value value = channels[i]                    ? channels[i]
                       : bp_layout_is_integer(layout) ? bp_vi(l, i == 3)
                                                      : bp_vf(l, i == 3);
      bp_set(c, &load->def, i, is_uniform ? bp_vlane(l, value, 0) : value);
   }
}

static void
emit_store(struct bp_compiler *c, const nir_intrinsic_instr *store, const struct bp_layout *layout)
{
   struct bp_lanes *l = &c->lanes;
   const struct bp_places places = find_places(c, store, layout->bytes);
   bp_value color[4], words[4];
   for (unsigned i = 0; i < 4; i++) {
      color[i] = bp_vsplat(
         l, i < nir_src_num_components(store->src[3]) ? bp_get(c, store->src[3], i) : bp_vi(l, 0));
   }
   bp_encode_pixels(&l->module, layout, color, words);
   bp_store_places(c, &places, words);
}

static void
emit_atomic(struct bp_compiler *c, const nir_intrinsic_instr *atomic)
{
   const struct bp_places places = find_places(c, atomic, 4);
   const bool swaps = atomic->intrinsic == nir_intrinsic_image_atomic_swap;
   const bp_value operands[] = {bp_get(c, atomic->src[3], 0),
                                swaps ? bp_get(c, atomic->src[4], 0) : NULL};
   bp_set(c, &atomic->def, 0,
          bp_update_places(c, &places, nir_intrinsic_atomic_op(atomic), operands));
}

static void
emit_size(struct bp_compiler *c, const nir_intrinsic_instr *query)
{
   const bool is_cube = nir_intrinsic_image_dim(query) == GLSL_SAMPLER_DIM_CUBE;
   for (unsigned i = 0; i < query->def.num_components; i++) {
      bp_value size = MEMBER(c, query, i32, sizes[axis_of(query, i)]);
      bp_set(c, &query->def, i,
             is_cube && i == LAYER ? bp_vopi(&c->lanes, LLVMUDiv, size, 6) : size);
   }
}

/* Without an image, or for an atomic without one of words, nothing happens and zeros come back. */
static void
emit_access(struct bp_compiler *c, const nir_intrinsic_instr *access)
{
   const struct bp_layout *layout = &c->forms[unit_of(c, access)].layout;
   if (access->intrinsic == nir_intrinsic_image_store) {
      if (layout->bytes)
         emit_store(c, access, layout);
   } else if (access->intrinsic == nir_intrinsic_image_load && layout->bytes) {
      emit_load(c, access, layout);
   } else if (layout->bytes == 4) {
      emit_atomic(c, access);
   } else {
      for (unsigned i = 0; i < access->def.num_components; i++)
         bp_set(c, &access->def, i, bp_vi(&c->lanes, 0));
   }
}

bool
bp_emit_image(struct bp_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   if (nir_intrinsic_has_atomic_op(intrinsic) && !bp_can_update(intrinsic))
      return false;

   switch (intrinsic->intrinsic) {
   case nir_intrinsic_image_load:
   case nir_intrinsic_image_store:
   case nir_intrinsic_image_atomic:
   case nir_intrinsic_image_atomic_swap: emit_access(c, intrinsic); return true;
   case nir_intrinsic_image_size: emit_size(c, intrinsic); return true;
   case nir_intrinsic_image_samples:
      bp_set(c, &intrinsic->def, 0, MEMBER(c, intrinsic, i32, samples));
      return true;
   default: return false;
   }
}
