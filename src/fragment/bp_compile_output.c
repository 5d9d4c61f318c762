/* SPDX-License-Identifier: MIT */

/* What a shader leaves behind: its colours and depth, and the fragments that survive it. */

#include "fragment/bp_compile_private.h"

static void
discard(struct bp_fs_compiler *c, bp_value condition)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value leaving = bp_vop(l, LLVMAnd, bp_active(&c->base), condition);
   bp_value alive = bp_vload(l, bp_vtype(l->i1), c->base.alive);
   bp_vstore(l, bp_vop(l, LLVMAnd, alive, bp_vnot(l, leaving)), c->base.alive);
}

/* Lowering has put every store at the end of the shader. */
static void
note_output(struct bp_fs_compiler *c, const nir_intrinsic_instr *store)
{
   const int color = bp_output_color(store);
   bp_value value = bp_get(&c->base, store->src[0], 0);

   switch (nir_intrinsic_io_semantics(store).location) {
   case FRAG_RESULT_DEPTH: c->depth = value; break;
   case FRAG_RESULT_STENCIL: c->stencil = value; break;
   case FRAG_RESULT_SAMPLE_MASK: c->sample_mask = value; break;
   default:
      u_foreach_bit(i, nir_intrinsic_write_mask(store))
         c->colors[color][nir_intrinsic_component(store) + i] =
            *bp_scalar_of(&c->base, store->src[0].ssa, i);
   }
}

bool
bp_emit_result(struct bp_fs_compiler *c, const nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_terminate:
   case nir_intrinsic_demote: discard(c, LLVMConstAllOnes(c->base.lanes.i1)); return true;
   case nir_intrinsic_terminate_if:
   case nir_intrinsic_demote_if: discard(c, bp_get(&c->base, intrinsic->src[0], 0)); return true;
   case nir_intrinsic_store_output: note_output(c, intrinsic); return true;

   /* One thread draws all of a pixel's fragments in order, and never two in one vector. */
   case nir_intrinsic_begin_invocation_interlock:
   case nir_intrinsic_end_invocation_interlock: return true;
   default: return false;
   }
}

/* Out of range below and for NaN the integer is not positive, which packing turns into 0. */
static bp_value
to_byte_range(struct bp_lanes *l, struct bp_scalar v)
{
   return bp_vround(l, bp_vmin(l, bp_vf(l, 255), bp_vmul(l, bp_vfloat(l, v.value), bp_vf(l, 255))));
}

static bool
is_invariant(struct bp_lanes *l, struct bp_scalar v)
{
   return bp_is_hoisted(l, v.value);
}

static bp_value
pack_floats(struct bp_lanes *l, const struct bp_scalar color[4])
{
   bp_value channels[4];
   for (int i = 0; i < 4; i++) {
      const bool invariant = is_invariant(l, color[i]);
      LLVMBasicBlockRef block = invariant ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
      channels[i] = bp_vsplat(l, to_byte_range(l, color[i]));
      bp_resume(l, block);
   }

   /* Packing leaves each four pixels as RRRRGGGGBBBBAAAA. */
   bp_value planes = bp_simd(&l->module, BP_NARROW_SHORTS,
                             bp_simd(&l->module, BP_NARROW_WORDS, channels[0], channels[1]),
                             bp_simd(&l->module, BP_NARROW_WORDS, channels[2], channels[3]));
   int order[4 * BP_LANES];
   for (int i = 0; i < 4 * BP_LANES; i++)
      order[i] = i / 16 * 16 + i % 4 * 4 + i % 16 / 4;
   return bp_vshuffle(l, planes, NULL, order, 4 * BP_LANES);
}

/* Bytes of one texel, beside invariants, go to the output without becoming floats. */
static bp_value
pack(struct bp_lanes *l, const struct bp_scalar color[4])
{
   bp_value texel = NULL;
   for (int i = 0; i < 4; i++) {
      if (color[i].texel ? texel && texel != color[i].texel : !is_invariant(l, color[i]))
         return pack_floats(l, color);
      texel = color[i].texel ? color[i].texel : texel;
   }
   if (!texel)
      return pack_floats(l, color);

   struct bp_scalar others[4];
   int order[4 * BP_LANES];
   for (int i = 0; i < 4; i++)
      others[i] = color[i].texel ? (struct bp_scalar){bp_vf(l, 0)} : color[i];
   for (int i = 0; i < 4 * BP_LANES; i++)
      order[i] = color[i % 4].texel ? i / 4 * 4 + (int)color[i % 4].byte : 4 * BP_LANES + i;

   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value invariants = pack_floats(l, others);
   bp_resume(l, block);
   return bp_vshuffle(l, bp_vview(l, texel, l->i8), invariants, order, 4 * BP_LANES);
}

static void
store_lanes(struct bp_fs_compiler *c, bp_value value, size_t array)
{
   bp_vstore(&c->base.lanes, bp_vsplat(&c->base.lanes, value),
             bp_walk_element(&c->base.lanes, &c->walk, array, sizeof(float[BP_LANES])));
}

static void
store_color(struct bp_fs_compiler *c, unsigned index)
{
   struct bp_lanes *l = &c->base.lanes;
   const size_t array = offsetof(struct bp_shader_args, colors[index]);
   if (c->key->as_bytes & BITFIELD_BIT(index)) {
      store_lanes(c, pack(l, c->colors[index]), array);
      return;
   }

   bp_value planes = bp_walk_element(l, &c->walk, array, sizeof(float[4][BP_LANES]));
   for (int i = 0; i < 4; i++)
      bp_vstore(l, bp_vsplat(l, c->colors[index][i].value),
                bp_vfield(l, planes, i * sizeof(float[BP_LANES])));
}

static void
apply_fractions(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value fractions =
      bp_vload(l, bp_vtype(l->f32),
               bp_walk_element(l, &c->walk, offsetof(struct bp_shader_args, fractions),
                               sizeof(float[BP_LANES])));
   for (unsigned i = 0; i < BP_MAX_TARGETS; i++) {
      bp_value alpha = bp_vfloat(l, c->colors[i][3].value);
      if (c->key->as_bytes & BITFIELD_BIT(i))
         alpha = bp_vsaturate(l, alpha);
      if (!(c->key->integer & BITFIELD_BIT(i)))
         c->colors[i][3] = (struct bp_scalar){.value = bp_vmul(l, alpha, fractions)};
   }
}

static bp_value
alpha_test(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value values[] = {bp_vfloat(l, c->colors[0][3].value),
                        BP_VMEMBER(l, f32, c->base.bindings, struct bp_bindings, alpha_reference)};
   for (int i = 0; i < 2 && c->key->alpha_is_unorm8; i++)
      values[i] = to_byte_range(l, (struct bp_scalar){bp_vsaturate(l, values[i])});
   return bp_vcompare(l, c->key->alpha_func, values[0], values[1]);
}

/* Of an ordered dither: 0, 2, 3 and 1 over each 2x2 pixels. */
static bp_value
dither_rank(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value odd[2];
   for (unsigned i = 0; i < 2; i++) {
      bp_value origin =
         bp_walk_prim_float(l, &c->walk, offsetof(struct bp_prim, origin) + i * sizeof(float));
      odd[i] = bp_vopi(l, LLVMAnd, bp_vround(l, bp_vadd(l, c->walk.place[i], origin)), 1);
   }
   return bp_vop(l, LLVMOr, bp_vopi(l, LLVMShl, bp_vop(l, LLVMXor, odd[0], odd[1]), 1), odd[1]);
}

/* The least alpha that keeps a sample, so coverage grows with alpha and never moves. It is
 * (sample + 1/2) / samples. A dither turns the samples' order by the rank, and has
 * (rank + 1/2) / 4 in place of 1/2. */
static bp_value
least_alpha(struct bp_fs_compiler *c, bp_value rank, unsigned sample)
{
   struct bp_lanes *l = &c->base.lanes;
   const unsigned samples = c->key->samples;
   if (!rank)
      return bp_vf(l, ((float)sample + 0.5f) / (float)samples);

   bp_value order = bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMAdd, rank, sample), samples - 1);
   bp_value quarters = bp_vop(l, LLVMOr, bp_vopi(l, LLVMShl, order, 2), rank);
   return bp_vmul(l, bp_vadd(l, bp_vcast(l, LLVMSIToFP, quarters, l->f32), bp_vf(l, 0.5f)),
                  bp_vf(l, 0.25f / (float)samples));
}

static void
reduce_coverage(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   bp_value rank = c->key->dithers_coverage ? dither_rank(c) : NULL;
   for (unsigned s = 0; s < c->key->samples; s++) {
      bp_value keep = LLVMConstAllOnes(l->i1);
      if (c->key->alpha_to_coverage) {
         keep =
            bp_vfcmp(l, LLVMRealOGE, bp_vfloat(l, c->colors[0][3].value), least_alpha(c, rank, s));
      }
      if (c->sample_mask) {
         bp_value bit = bp_vopi(l, LLVMAnd, bp_vint(l, c->sample_mask), 1u << s);
         keep = bp_vop(l, LLVMAnd, keep, bp_vicmp(l, LLVMIntNE, bit, bp_vi(l, 0)));
      }
      bp_value address = bp_sample_mask_address(c, s);
      bp_vstore(l, bp_vop(l, LLVMAnd, bp_vload(l, l->i16, address), bp_vmask(l, keep)), address);
   }
}

void
bp_emit_outputs(struct bp_fs_compiler *c)
{
   struct bp_lanes *l = &c->base.lanes;
   const struct bp_shader_key *key = c->key;
   for (unsigned i = 0; i < BP_MAX_TARGETS; i++) {
      for (unsigned j = 0; j < 4; j++) {
         if (c->fs->color_goes_to_all && i && !(c->fs->colors & BITFIELD_BIT(i)))
            c->colors[i][j] = c->colors[0][j];
         else if (!c->colors[i][j].value)
            c->colors[i][j].value = bp_vf(l, bp_unwritten_component(j));
      }
   }

   if (key->smooth)
      apply_fractions(c);
   if (key->multisample && (key->alpha_to_coverage || c->sample_mask))
      reduce_coverage(c);
   for (unsigned i = 0; i < BP_MAX_TARGETS && key->alpha_to_one; i++) {
      if (!(key->integer & BITFIELD_BIT(i)))
         c->colors[i][3] = (struct bp_scalar){.value = bp_vf(l, 1)};
   }

   if (c->fs->discards || key->alpha_func != COMPARE_FUNC_ALWAYS) {
      bp_value alive =
         bp_vop(l, LLVMAnd, bp_vload(l, bp_vtype(l->i1), c->base.alive), alpha_test(c));
      bp_vstore(l, bp_vop(l, LLVMAnd, c->walk.mask, bp_vmask(l, alive)),
                bp_vfield(l, c->walk.stamp, offsetof(struct bp_stamp, mask)));
   }

   u_foreach_bit(i, key->colors)
      store_color(c, i);
   if (c->depth)
      store_lanes(c, c->depth, offsetof(struct bp_fragments, depth));
   if (c->stencil)
      store_lanes(c, c->stencil, offsetof(struct bp_fragments, stencil));
}
