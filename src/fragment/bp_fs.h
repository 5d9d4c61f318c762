/* SPDX-License-Identifier: MIT */

/* A fragment shader: its inputs and outputs, and what it does to its fragments. */
#ifndef BP_FS_H
#define BP_FS_H

#include "fragment/bp_fragment.h"
#include "shader/bp_shader.h"

struct bp_input {
   uint8_t location;      /* gl_varying_slot */
   uint8_t components;    /* a mask of those that are read */
   uint8_t interpolation; /* enum glsl_interp_mode */
};

struct bp_fs {
   struct bp_shader base;

   unsigned input_count;
   struct bp_input inputs[BP_MAX_SLOTS]; /* an input's base is its index here */

   uint8_t colors, fetched; /* masks of outputs; a second source is output 1 */
   bool color_goes_to_all, dual_source;
   bool discards, writes_depth, writes_stencil, writes_sample_mask;
   bool takes_derivatives, per_sample, reads_coverage;
   bool tests_early;   /* whatever it does */
   bool fetches_depth; /* or stencil */
   bool has_too_many_inputs;

   /* For the planner, under the lock of the code cache. */
   unsigned variant_count; /* with switches compiled in */
   struct bp_switches variants[8];

   _Atomic uint64_t small_prims; /* that it has been given */
   atomic_bool has_sparse_prims; /* of late they were too small or thin to fill quads */
};

/* A shader may tell which pixels share a stamp, and its stores come in the order of the stamps. */
static inline bool
bp_fs_shows_its_stamps(const struct bp_fs *fs)
{
   return fs->base.sees_lanes || bp_shader_has_effects(&fs->base);
}

/* Takes the NIR over, and keeps it even where it returns false for lack of memory. */
bool bp_fs_init(struct bp_fs *fs, nir_shader *nir);

static inline bool
bp_has_perspective(const nir_intrinsic_instr *barycentric)
{
   return nir_intrinsic_interp_mode(barycentric) != INTERP_MODE_NOPERSPECTIVE;
}

/* Which of `colors` a load or store of an output means, or -1 for depth and the like. */
static inline int
bp_output_color(const nir_intrinsic_instr *intrinsic)
{
   const nir_io_semantics io = nir_intrinsic_io_semantics(intrinsic);
   if (io.location != FRAG_RESULT_COLOR && io.location < FRAG_RESULT_DATA0)
      return -1;
   if (io.dual_source_blend_index)
      return 1;
   return io.location == FRAG_RESULT_COLOR ? 0 : (int)io.location - FRAG_RESULT_DATA0;
}

static inline unsigned
bp_fetched_color(const nir_intrinsic_instr *load)
{
   const int color = bp_output_color(load);
   return color < 0 ? 0 : color;
}

#endif
