/* SPDX-License-Identifier: MIT */

/* Notes what a fragment shader takes and gives. */

#include "fragment/bp_fs.h"

#include "nir_builder.h"

/* Shaders made by Mesa itself may have the position and the face as inputs. */
static bool
lower_system_input(nir_builder *b, nir_intrinsic_instr *load, void *unused)
{
   if (load->intrinsic != nir_intrinsic_load_input &&
       load->intrinsic != nir_intrinsic_load_interpolated_input)
      return false;

   nir_def *value;
   b->cursor = nir_before_instr(&load->instr);
   switch (nir_intrinsic_io_semantics(load).location) {
   case VARYING_SLOT_POS: value = nir_load_frag_coord(b); break;
   case VARYING_SLOT_FACE:
      value = nir_load_front_face(b, 1);
      value = nir_intrinsic_dest_type(load) == nir_type_float32
                 ? nir_bcsel(b, value, nir_imm_vec4(b, 1, 0, 0, 1), nir_imm_vec4(b, -1, 0, 0, 1))
                 : nir_b2b32(b, value);
      break;
   default: return false;
   }
   nir_def_replace(&load->def, nir_channels(b, value,
                                            BITFIELD_RANGE(nir_intrinsic_component(load),
                                                           load->def.num_components)));
   return true;
}

static bool
note_input(struct bp_fs *fs, nir_intrinsic_instr *load)
{
   const unsigned location = nir_intrinsic_io_semantics(load).location;
   unsigned index = 0;
   while (index < fs->input_count && fs->inputs[index].location != location)
      index++;
   if (index == BP_MAX_SLOTS)
      return false;

   struct bp_input *input = &fs->inputs[index];
   fs->input_count = MAX2(fs->input_count, index + 1);
   input->location = location;
   input->components |= nir_def_components_read(&load->def) << nir_intrinsic_component(load);
   input->interpolation = load->intrinsic == nir_intrinsic_load_input
                             ? INTERP_MODE_FLAT
                             : nir_intrinsic_interp_mode(nir_src_as_intrinsic(load->src[0]));
   nir_intrinsic_set_base(load, index);
   return true;
}

static void
note_output(struct bp_fs *fs, const nir_intrinsic_instr *store)
{
   const nir_io_semantics io = nir_intrinsic_io_semantics(store);
   const int color = bp_output_color(store);
   if (color >= 0)
      fs->colors |= BITFIELD_BIT(color);
   fs->color_goes_to_all |= io.location == FRAG_RESULT_COLOR;
   fs->dual_source |= io.dual_source_blend_index;
   fs->writes_depth |= io.location == FRAG_RESULT_DEPTH && !fs->tests_early;
   fs->writes_stencil |= io.location == FRAG_RESULT_STENCIL && !fs->tests_early;
   fs->writes_sample_mask |= io.location == FRAG_RESULT_SAMPLE_MASK;
}

static bool
note_intrinsic(struct bp_fs *fs, nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_interpolated_input: return note_input(fs, intrinsic);
   case nir_intrinsic_store_output: note_output(fs, intrinsic); break;
   case nir_intrinsic_load_output:
      if (bp_output_color(intrinsic) < 0)
         fs->fetches_depth = true;
      else
         fs->fetched |= BITFIELD_BIT(bp_fetched_color(intrinsic));
      break;
   case nir_intrinsic_terminate:
   case nir_intrinsic_terminate_if:
   case nir_intrinsic_demote:
   case nir_intrinsic_demote_if: fs->discards = true; break;
   case nir_intrinsic_ddx:
   case nir_intrinsic_ddx_fine:
   case nir_intrinsic_ddx_coarse:
   case nir_intrinsic_ddy:
   case nir_intrinsic_ddy_fine:
   case nir_intrinsic_ddy_coarse: fs->takes_derivatives = true; break;
   case nir_intrinsic_load_barycentric_centroid:
   case nir_intrinsic_load_sample_mask_in: fs->reads_coverage = true; break;
   case nir_intrinsic_load_sample_id:
   case nir_intrinsic_load_sample_pos:
   case nir_intrinsic_load_barycentric_sample: fs->per_sample = true; break;
   default: break;
   }
   return true;
}

bool
bp_fs_init(struct bp_fs *fs, nir_shader *nir)
{
   /* Before lowering, which drops a read of the sample's number whose result is unused. */
   nir_shader_gather_info(nir, nir_shader_get_entrypoint(nir));
   *fs = (struct bp_fs){.per_sample = nir->info.fs.uses_sample_shading,
                        .tests_early =
                           nir->info.fs.early_fragment_tests || nir->info.fs.post_depth_coverage};

   /* Lowering would write a fetched depth or stencil value back, as it does an inout colour. */
   nir_foreach_shader_out_variable(var, nir)
      var->data.read_only |= var->data.fb_fetch_output && var->data.location < FRAG_RESULT_COLOR;

   bp_shader_begin(&fs->base, nir, lower_system_input);
   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      nir_foreach_instr(instr, block) {
         if (instr->type == nir_instr_type_intrinsic)
            fs->has_too_many_inputs |= !note_intrinsic(fs, nir_instr_as_intrinsic(instr));
         else if (instr->type == nir_instr_type_tex)
            fs->takes_derivatives |= nir_instr_as_tex(instr)->op == nir_texop_lod;
      }
   }
   return bp_shader_end(&fs->base);
}
