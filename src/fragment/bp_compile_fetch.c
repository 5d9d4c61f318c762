/* SPDX-License-Identifier: MIT */

/* A shader's reading of the depth and stencil that it draws over. */

#include "fragment/bp_compile_private.h"

bool
bp_emit_depth_fetch(struct bp_fs_compiler *c, const nir_intrinsic_instr *load)
{
   struct bp_lanes *l = &c->base.lanes;
   const struct bp_depth_layout *depth = &c->key->fetched_depth;
   if (load->intrinsic != nir_intrinsic_load_output || bp_output_color(load) >= 0)
      return false;

   const struct bp_layout field =
      nir_intrinsic_io_semantics(load).location == FRAG_RESULT_STENCIL
         ? (struct bp_layout){BP_UINT, depth->bytes, {depth->stencil_shift}, {depth->stencil_bits}}
         : (struct bp_layout){depth->depth_bits == 32 ? BP_FLOAT : BP_UNORM,
                              depth->bytes,
                              {depth->depth_shift},
                              {depth->depth_bits}};
   bp_value channels[4] = {bp_vi(l, 0)};
   if (field.bits[0]) {
      bp_value stride = BP_VMEMBER(l, i64, l->args, struct bp_shader_args, depth_rows.stride);
      bp_value corner = bp_walk_pointer(l, offsetof(struct bp_shader_args, depth_rows.corner));
      const struct bp_texels texels = bp_load_texel_rows(
         l, field.bytes, bp_walk_address(l, &c->walk, corner, stride, field.bytes), stride);
      bp_decode_texels(l, &field, &texels, channels);
   }
   bp_set(&c->base, &load->def, 0, channels[0]);
   return true;
}
