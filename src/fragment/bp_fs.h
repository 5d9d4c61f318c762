/* SPDX-License-Identifier: MIT */

/* A fragment shader in the form that the compiler and the predictor read: scalar NIR. */
#ifndef BP_FS_H
#define BP_FS_H

#include "fragment/bp_fragment.h"
#include "nir.h"
#include "util/u_dynarray.h"

/* A variant can have so many each of conditions, uniforms that are 1, and idle lookups. */
#define BP_MAX_SWITCHES 32

struct bp_input {
   uint8_t location;      /* gl_varying_slot */
   uint8_t components;    /* a mask of those that are read */
   uint8_t interpolation; /* enum glsl_interp_mode */
};

struct bp_fs {
   nir_shader *nir;
   uint8_t hash[20];
   unsigned instruction_count;

   unsigned input_count;
   struct bp_input inputs[BP_MAX_SLOTS]; /* an input's base is its index here */

   /* Pointers to the texture instructions. Each has its index here in backend_flags. */
   struct util_dynarray lookups;
   uint32_t units;

   /* The bytes of each constant buffer that loads at fixed offsets reach. */
   uint32_t constant_reach[BP_MAX_CONSTANT_BUFFERS];
   uint16_t constants, indexed_constants;

   /* Offsets in constant buffer 0. */
   unsigned uniform_count;
   uint32_t uniforms[BP_MAX_SWITCHES];

   uint8_t colors, fetched; /* masks of outputs; a second source is output 1 */
   bool color_goes_to_all, dual_source;
   bool discards, writes_depth, writes_stencil, writes_sample_mask;
   bool takes_derivatives, per_sample, reads_coverage;
   bool has_loops;

   const char *unsupported; /* what keeps it from being compiled, once that is known */
};

const nir_shader_compiler_options *bp_nir_options(gl_shader_stage stage);

/* Takes the NIR over, and keeps it even where it returns false for lack of memory. */
bool bp_fs_init(struct bp_fs *fs, nir_shader *nir);
void bp_fs_finish(struct bp_fs *fs);

static inline unsigned
bp_fs_lookup_count(const struct bp_fs *fs)
{
   return util_dynarray_num_elements(&fs->lookups, nir_tex_instr *);
}

static inline nir_tex_instr *
bp_fs_lookup(const struct bp_fs *fs, unsigned index)
{
   return *util_dynarray_element(&fs->lookups, nir_tex_instr *, index);
}

/* What each thread needs for the shader's arrays, beside its stack. */
static inline size_t
bp_fs_array_bytes(const struct bp_fs *fs)
{
   const size_t bytes = align64(fs->nir->scratch_size, 4);
   return bytes > BP_MAX_ARRAY_BYTES_ON_STACK ? bytes * BP_LANES : 0;
}

static inline bool
bp_has_perspective(const nir_intrinsic_instr *barycentric)
{
   return nir_intrinsic_interp_mode(barycentric) != INTERP_MODE_NOPERSPECTIVE;
}

/* Conditions that steer all lanes alike are numbered. This is an instruction's bit, or 0. */
static inline uint32_t
bp_condition_bit(const nir_instr *instr)
{
   return instr->pass_flags ? BITFIELD_BIT(instr->pass_flags - 1) : 0;
}

static inline uint32_t
bp_lookup_bit(const nir_tex_instr *tex)
{
   return tex->backend_flags < BP_MAX_SWITCHES ? BITFIELD_BIT(tex->backend_flags) : 0;
}

/* What an output holds in a component that the shader does not write. */
static inline float
bp_unwritten_component(unsigned component)
{
   return component == 3 ? 1 : 0;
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
