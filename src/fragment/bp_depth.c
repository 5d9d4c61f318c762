/* SPDX-License-Identifier: MIT */

/* Compiles the depth and stencil tests. */

#include "fragment/bp_depth.h"

#include <math.h>

#include "format/bp_layout.h"
#include "fragment/bp_walk.h"
#include "util/u_math.h"

struct test {
   struct bp_lanes lanes;
   struct bp_walk walk;
   const struct bp_depth_key *key;
   LLVMTypeRef pixel_type;
   bp_value pixels, tile, stride, sample_stride;
   bp_value offset[2]; /* of the sample */
   bp_value depths;    /* of a list's pixels, if they were found beforehand */
};

uint32_t
bp_depth_encode(const struct bp_depth_layout *layout, float z)
{
   return layout->depth_bits == 32 ? fui(z) : lrintf(z * (float)bp_field_max(layout->depth_bits));
}

static bp_value
get_field(struct test *t, unsigned shift, unsigned bits)
{
   struct bp_lanes *l = &t->lanes;
   bp_value field = bp_vresize(l, bp_vopi(l, LLVMLShr, t->pixels, shift), l->i32);
   return bp_vopi(l, LLVMAnd, field, bp_field_max(bits));
}

static void
set_field(struct test *t, unsigned shift, unsigned bits, bp_value where, bp_value value)
{
   struct bp_lanes *l = &t->lanes;
   bp_value others = bp_vopi(l, LLVMAnd, t->pixels, ~((uint64_t)bp_field_max(bits) << shift));
   bp_value field = bp_vopi(l, LLVMShl, bp_vresize(l, value, t->pixel_type), shift);
   t->pixels = bp_vselect(l, where, bp_vop(l, LLVMOr, others, field), t->pixels);
}

static bp_value
shader_result(struct test *t, LLVMTypeRef type, size_t offset)
{
   struct bp_lanes *l = &t->lanes;
   if (!t->key->packing)
      return bp_vload(l, bp_vtype(type),
                      bp_walk_element(l, &t->walk, offset, sizeof(float[BP_LANES])));
   if (t->key->packing == BP_PACKS_PIXELS)
      return bp_vload(l, type, bp_walk_element(l, &t->walk, offset, sizeof(float)));

   /* As bp_quad_first_lane(). */
   bp_value whole_stamps = bp_vopi(l, LLVMAnd, t->walk.index, -BP_QUADS_IN_STAMP);
   bp_value address = bp_vindex(l, bp_walk_pointer(l, offset),
                                bp_vadd(l, t->walk.index, whole_stamps), sizeof(float[2]));
   return bp_walk_load(l, &t->walk, type, address, bp_vi(l, sizeof(float[BP_STAMP_WIDTH])));
}

/* A float, or an integer of the layout's bits. */
static bp_value
fragment_depth(struct test *t)
{
   struct bp_lanes *l = &t->lanes;
   const unsigned bits = t->key->layout.depth_bits;
   if (t->depths)
      return bp_vload(l, bits == 32 ? l->f32 : l->i32,
                      bp_vindex(l, t->depths, t->walk.index, sizeof(float)));

   bp_value place[2] = {t->walk.place[0], t->walk.place[1]};
   for (int i = 0; i < 2 && t->key->multisample; i++)
      place[i] = bp_vadd(l, place[i], t->offset[i]);

   bp_value z = t->key->shader_depth
                   ? shader_result(t, l->f32, offsetof(struct bp_fragments, depth))
                   : bp_walk_depth(l, &t->walk, place);
   z = bp_walk_clamp_depth(l, &t->walk, z);
   return bits == 32 ? z : bp_vround(l, bp_vmul(l, z, bp_vf(l, (float)bp_field_max(bits))));
}

static bp_value
stencil_value(struct bp_lanes *l, size_t offset)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   offset += offsetof(struct bp_depth_args, stencil);
   bp_value value = bp_vresize(l, bp_vload(l, l->i8, bp_vfield(l, l->args, offset)), l->i32);
   bp_resume(l, block);
   return value;
}

/* Only the low eight bits of the result count. */
static bp_value
stencil_op(struct bp_lanes *l, unsigned op, bp_value stencil, bp_value reference)
{
   switch (op) {
   case PIPE_STENCIL_OP_ZERO: return bp_vi(l, 0);
   case PIPE_STENCIL_OP_REPLACE: return reference;
   case PIPE_STENCIL_OP_INCR: return bp_vmin(l, bp_vopi(l, LLVMAdd, stencil, 1), bp_vi(l, 255));
   case PIPE_STENCIL_OP_DECR: return bp_vmax(l, bp_vopi(l, LLVMSub, stencil, 1), bp_vi(l, 0));
   case PIPE_STENCIL_OP_INCR_WRAP: return bp_vopi(l, LLVMAdd, stencil, 1);
   case PIPE_STENCIL_OP_DECR_WRAP: return bp_vopi(l, LLVMSub, stencil, 1);
   case PIPE_STENCIL_OP_INVERT: return bp_vnot(l, stencil);
   default: return stencil;
   }
}

static bp_value
test_stencil(struct test *t, bp_value covered, bp_value depth_passes)
{
   struct bp_lanes *l = &t->lanes;
   const struct bp_depth_key *key = t->key;
   bp_value stencil = get_field(t, key->layout.stencil_shift, 8);
   bp_value mask = stencil_value(l, offsetof(struct bp_stencil_values, value_mask));
   bp_value reference = key->shader_stencil
                           ? shader_result(t, l->i32, offsetof(struct bp_fragments, stencil))
                           : stencil_value(l, offsetof(struct bp_stencil_values, reference));
   bp_value passes = bp_vcompare(l, key->stencil_func, bp_vop(l, LLVMAnd, reference, mask),
                                 bp_vop(l, LLVMAnd, stencil, mask));

   if (bp_depth_writes_stencil(key)) {
      bp_value result =
         bp_vselect(l, depth_passes, stencil_op(l, key->depth_pass, stencil, reference),
                    stencil_op(l, key->depth_fail, stencil, reference));
      result = bp_vselect(l, passes, result, stencil_op(l, key->stencil_fail, stencil, reference));
      bp_value change = bp_vop(l, LLVMAnd, bp_vop(l, LLVMXor, result, stencil),
                               stencil_value(l, offsetof(struct bp_stencil_values, write_mask)));
      set_field(t, key->layout.stencil_shift, 8, covered, bp_vop(l, LLVMXor, stencil, change));
   }
   return passes;
}

/* The lanes are the pixels of one sample or, for a lone pixel, its samples. */
static bp_value
load_pixels(struct test *t, bp_value address)
{
   struct bp_lanes *l = &t->lanes;
   if (t->key->packing != BP_PACKS_PIXELS)
      return bp_walk_load(l, &t->walk, t->pixel_type, address, t->stride);
   if (t->key->samples == 1)
      return bp_vload(l, t->pixel_type, address);

   bp_value pixels = LLVMGetPoison(LLVMVectorType(t->pixel_type, t->key->samples));
   for (unsigned i = 0; i < t->key->samples; i++, address = bp_vat(l, address, t->sample_stride))
      pixels = LLVMBuildInsertElement(l->builder, pixels, bp_vload(l, t->pixel_type, address),
                                      bp_vi(l, i), "");
   return pixels;
}

static void
store_pixels(struct test *t, bp_value address)
{
   struct bp_lanes *l = &t->lanes;
   if (t->key->packing != BP_PACKS_PIXELS) {
      bp_walk_store(l, t->pixels, address, t->stride);
      return;
   }
   for (unsigned i = 0; i < t->key->samples; i++, address = bp_vat(l, address, t->sample_stride))
      bp_vstore(l, bp_vlane(l, t->pixels, i), address);
}

/* Tests and updates the lanes' pixels, and returns which of them pass. */
static bp_value
test_pixels(struct test *t, bp_value address, bp_value covered)
{
   struct bp_lanes *l = &t->lanes;
   const struct bp_depth_layout *layout = &t->key->layout;
   bp_value passes = LLVMConstAllOnes(l->i1), z = NULL;
   t->pixels = load_pixels(t, address);

   if (layout->depth_bits) {
      bp_value stored = get_field(t, layout->depth_shift, layout->depth_bits);
      z = fragment_depth(t);
      passes = bp_vcompare(l, t->key->depth_func, z,
                           layout->depth_bits == 32 ? bp_vfloat(l, stored) : stored);
   }
   if (layout->stencil_bits)
      passes = bp_vop(l, LLVMAnd, passes, test_stencil(t, covered, passes));

   passes = bp_vop(l, LLVMAnd, passes, covered);
   if (z && t->key->writes_depth)
      set_field(t, layout->depth_shift, layout->depth_bits, passes, bp_vint(l, z));
   if (t->key->writes_depth || bp_depth_writes_stencil(t->key))
      store_pixels(t, address);
   return passes;
}

static void
test_stamps(struct test *t)
{
   struct bp_lanes *l = &t->lanes;
   bp_value passed = bp_vlocal(l, l->i16);
   bp_vstore(l, LLVMConstNull(l->i16), passed);

   bp_walk_begin(l, &t->walk, BP_WALK_STAMPS);
   memcpy(t->offset, t->walk.offset, sizeof(t->offset));
   bp_value address = bp_walk_address(l, &t->walk, t->tile, t->stride, t->key->layout.bytes);
   bp_value mask = bp_vmask(l, test_pixels(t, address, bp_vbooleans(l, t->walk.mask)));
   bp_vstore(l, mask, bp_vfield(l, t->walk.stamp, offsetof(struct bp_stamp, mask)));
   bp_vstore(l, bp_vop(l, LLVMOr, bp_vload(l, l->i16, passed), mask), passed);
   bp_walk_end(l, &t->walk);

   bp_vstore(l, bp_vload(l, l->i16, passed),
             bp_vfield(l, l->args, offsetof(struct bp_depth_args, passed)));
}

static bp_value
has_bits(struct bp_lanes *l, bp_value word, bp_value bits)
{
   return bp_vicmp(l, LLVMIntEQ, bp_vop(l, LLVMAnd, word, bits), bits);
}

/* These two return what is left of the coverage. */
static bp_value
test_quad(struct test *t, bp_value address, bp_value coverage)
{
   struct bp_lanes *l = &t->lanes;
   bp_value left = bp_vi(l, 0);
   for (unsigned sample = 0; sample < t->key->samples; sample++) {
      const struct bp_offset offset = bp_sample_offset(t->key->samples, sample);
      const unsigned shift = sample * BP_QUAD_LANES;
      bp_value bits =
         bp_vopi(l, LLVMShl, bp_vtable(l->i32, (int[]){1, 2, 4, 8}, BP_QUAD_LANES), shift);
      t->offset[0] = bp_vf(l, (float)offset.x / BP_SUBPIXELS);
      t->offset[1] = bp_vf(l, (float)offset.y / BP_SUBPIXELS);

      bp_value mask = bp_vmask(l, test_pixels(t, address, has_bits(l, coverage, bits)));
      left = bp_vop(l, LLVMOr, left, bp_vopi(l, LLVMShl, bp_vresize(l, mask, l->i32), shift));
      address = bp_vat(l, address, t->sample_stride);
   }
   return left;
}

static bp_value
test_pixel(struct test *t, bp_value address, bp_value coverage)
{
   struct bp_lanes *l = &t->lanes;
   const unsigned samples = t->key->samples;
   if (samples == 1) {
      /* Only a shader takes a lone sample's coverage away. */
      bp_value covered =
         t->key->drops ? LLVMConstAllOnes(l->i1) : bp_vcast(l, LLVMTrunc, coverage, l->i1);
      return bp_vresize(l, test_pixels(t, address, covered), l->i32);
   }

   int bits[BP_MAX_QUAD_SAMPLES], offsets[2][BP_MAX_QUAD_SAMPLES];
   for (unsigned i = 0; i < samples; i++) {
      bits[i] = 1 << i * BP_QUAD_LANES;
      offsets[0][i] = bp_sample_offset(samples, i).x;
      offsets[1][i] = bp_sample_offset(samples, i).y;
   }
   for (int i = 0; i < 2; i++)
      t->offset[i] =
         bp_vmul(l, bp_vtable(l->f32, offsets[i], samples), bp_vf(l, 1.0f / BP_SUBPIXELS));

   /* The sign of each byte makes four bits for each sample. */
   bp_value passes =
      test_pixels(t, address, has_bits(l, coverage, bp_vtable(l->i32, bits, samples)));
   bp_value bytes = bp_vview(l, bp_vcast(l, LLVMSExt, passes, l->i32), l->i8);
   bp_value signs =
      LLVMBuildBitCast(l->builder, bp_vicmp(l, LLVMIntSLT, bytes, bp_vconst(bytes, 0)),
                       LLVMIntTypeInContext(l->module.context, 4 * samples), "");
   return bp_vop(l, LLVMAnd, bp_vresize(l, signs, l->i32), coverage);
}

/* A pixel's depth takes long to find, and the loop that tests them would wait for each. */
static bp_value
find_depths(struct test *t)
{
   struct bp_lanes *l = &t->lanes;
   bp_value depths = bp_vlocal(l, LLVMArrayType2(l->i32, BP_MAX_QUADS));
   bp_walk_begin(l, &t->walk, BP_WALK_PACKED_PIXELS);
   LLVMBasicBlockRef block = bp_hoist(l);
   t->walk.end = bp_vopi(l, LLVMUDiv, bp_vopi(l, LLVMAdd, t->walk.end, BP_LANES - 1), BP_LANES);
   bp_resume(l, block);
   bp_vstore(l, fragment_depth(t), bp_vindex(l, depths, t->walk.index, sizeof(float[BP_LANES])));
   bp_walk_end(l, &t->walk);
   return depths;
}

static void
test_quads(struct test *t)
{
   struct bp_lanes *l = &t->lanes;
   const bool by_pixels = t->key->packing == BP_PACKS_PIXELS;
   bp_value kept = bp_vlocal(l, l->i64);
   bp_vstore(l, LLVMConstNull(l->i64), kept);
   t->sample_stride = BP_VMEMBER(l, i64, l->args, struct bp_depth_args, sample_stride);
   if (by_pixels && t->key->samples == 1 && t->key->layout.depth_bits && !t->key->shader_depth)
      t->depths = find_depths(t);

   bp_walk_begin(l, &t->walk, by_pixels ? BP_WALK_PIXELS : BP_WALK_QUADS);
   bp_value address = bp_walk_address(l, &t->walk, t->tile, t->stride, t->key->layout.bytes);
   bp_value coverage = BP_VMEMBER(l, i32, t->walk.quad, struct bp_quad, coverage);
   bp_value left = (by_pixels ? test_pixel : test_quad)(t, address, coverage), quad = t->walk.quad;
   if (t->key->drops) {
      bp_value index = bp_vload(l, l->i64, kept);
      quad = bp_vindex(l, bp_walk_pointer(l, offsetof(struct bp_fragments, quads)), index,
                       sizeof(struct bp_quad));
      bp_vstore(l, bp_vload(l, LLVMVectorType(l->i64, 2), t->walk.quad), quad);
      bp_vstore(l,
                bp_vadd(l, index, bp_vresize(l, bp_vicmp(l, LLVMIntNE, left, bp_vi(l, 0)), l->i64)),
                kept);
   }
   if (!t->key->drops || !by_pixels || t->key->samples > 1)
      bp_vstore(l, left, bp_vfield(l, quad, offsetof(struct bp_quad, coverage)));
   bp_walk_end(l, &t->walk);

   bp_vstore(l, bp_vresize(l, bp_vload(l, l->i64, kept), l->i16),
             bp_vfield(l, l->args, offsetof(struct bp_depth_args, passed)));
}

struct bp_code *
bp_depth_compile(const struct bp_depth_key *key)
{
   struct test t = {.key = key};
   struct bp_lanes *l = &t.lanes;
   static const char *const names[] = {"depth_stencil", "depth_stencil_pixels",
                                       "depth_stencil_quads"};
   if (!bp_lanes_begin(l, names[key->packing]))
      return NULL;

   l->module.is_draft &= !key->packing;
   t.pixel_type = LLVMIntTypeInContext(l->module.context, 8 * key->layout.bytes);
   t.tile = BP_VMEMBER(l, ptr, l->args, struct bp_depth_args, tile);
   t.stride = BP_VMEMBER(l, i64, l->args, struct bp_depth_args, stride);
   (key->packing ? test_quads : test_stamps)(&t);
   return bp_lanes_finish(l);
}
