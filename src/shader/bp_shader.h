/* SPDX-License-Identifier: MIT */

/* A shader of any stage in the form that the compiler and the predictor read: scalar NIR. */
#ifndef BP_SHADER_H
#define BP_SHADER_H

#include "nir_builder.h"
#include "shader/bp_bindings.h"
#include "util/u_dynarray.h"

/* A variant can have so many each of conditions, uniforms that are 1, and idle lookups. */
#define BP_MAX_SWITCHES 32

/* What a variant takes for granted. It gives the same bits as one that takes nothing. */
struct bp_switches {
   uint32_t decided, holding; /* masks of conditions: those that are known, and those that hold */
   uint32_t ones;             /* a mask of the shader's `uniforms` */
   uint32_t idle_lookups;     /* a mask of the lookups whose texels do not matter */
};

struct bp_shader {
   nir_shader *nir;
   uint8_t hash[20];

   /* Pointers to the texture instructions. Each has its index here in backend_flags. */
   struct util_dynarray lookups;
   uint32_t units;

   /* The bytes of each constant buffer that loads at fixed offsets reach. */
   uint32_t constant_reach[BP_MAX_CONSTANT_BUFFERS];
   uint16_t constants, indexed_constants;

   /* Offsets in constant buffer 0. */
   unsigned uniform_count;
   uint32_t uniforms[BP_MAX_SWITCHES];

   /* The components of all values are numbered. This has each value's first, by its index. */
   uint32_t *component_places, component_count;

   /* Masks of those that it uses, and may change. */
   uint32_t buffers, written_buffers, images, written_images;

   /* Word w of shared memory lies in plane w % this, so that arrays of vectors are read as rows. */
   unsigned shared_planes;

   bool has_loops, has_barriers;
   bool sees_lanes; /* its results depend on which invocations share a vector */
};

/* Why a shader could not be compiled. It is empty if the reason was a lack of memory. */
struct bp_problem {
   char text[160];
};

const nir_shader_compiler_options *bp_nir_options(gl_shader_stage stage);

/* Takes the NIR over and lowers it. `stage_pass` may be NULL; it runs once inputs and outputs are
 * intrinsics. */
void bp_shader_begin(struct bp_shader *shader, nir_shader *nir, nir_intrinsic_pass_cb stage_pass);

/* Once the stage has numbered its inputs and outputs. False without memory. */
bool bp_shader_end(struct bp_shader *shader);

void bp_shader_destroy(struct bp_shader *shader);

/* Its stage and the start of its hash. */
void bp_shader_name(const struct bp_shader *shader, char *name, size_t size);

static inline unsigned
bp_shader_lookup_count(const struct bp_shader *shader)
{
   return util_dynarray_num_elements(&shader->lookups, nir_tex_instr *);
}

static inline nir_tex_instr *
bp_shader_lookup(const struct bp_shader *shader, unsigned index)
{
   return *util_dynarray_element(&shader->lookups, nir_tex_instr *, index);
}

/* What each thread needs for the shader's arrays, beside its stack. */
static inline size_t
bp_shader_array_bytes(const struct bp_shader *shader)
{
   const size_t bytes = align64(shader->nir->scratch_size, 4);
   return bytes > BP_MAX_ARRAY_BYTES_ON_STACK ? bytes * BP_LANES : 0;
}

static inline size_t
bp_shader_shared_bytes(const struct bp_shader *shader)
{
   return align64(shader->nir->info.shared_size, sizeof(uint32_t[BP_LANES]));
}

static inline bool
bp_shader_has_effects(const struct bp_shader *shader)
{
   return shader->written_buffers | shader->written_images;
}

static inline unsigned
bp_shader_first_image(const struct bp_shader *shader)
{
   return util_last_bit(shader->units);
}

/* Up to the last of its textures and images. */
static inline unsigned
bp_shader_unit_count(const struct bp_shader *shader)
{
   return bp_shader_first_image(shader) + util_last_bit(shader->images);
}

bool bp_intrinsic_sees_lanes(const nir_intrinsic_instr *intrinsic);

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

/* For any texture instruction but a query. */
struct bp_lookup_kind bp_lookup_kind_of(const nir_tex_instr *tex);

/* Whether such an instruction gives its unit's `texel` wherever it looks. */
static inline bool
bp_lookup_is_uniform(const nir_tex_instr *tex, const struct bp_texel_form *form)
{
   return form->is_one_texel && bp_lookup_kind_of(tex).op == BP_LOOKUP_SAMPLE;
}

static inline bool
bp_lookup_is_query(const nir_tex_instr *tex)
{
   return tex->op == nir_texop_txs || tex->op == nir_texop_query_levels ||
          tex->op == nir_texop_texture_samples;
}

#endif
