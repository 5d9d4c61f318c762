/* SPDX-License-Identifier: MIT */

/* The function around the sampler: its loops, operands and results. */

#include "sample/bp_lookup.h"

#include <assert.h>

#include "sample/bp_sampler.h"

/* So many are found before they are read. More would crowd the first-level cache. */
#define ENOUGH_FOOTPRINTS 16

#define ARGUMENT(s, type, member)                                                                  \
   bp_sampler_load(s, (s)->lanes.type, (s)->lanes.args, offsetof(struct bp_lookup_args, member))

bp_value
bp_sampler_load(struct bp_sampler *s, LLVMTypeRef type, bp_value base, size_t offset)
{
   struct bp_lanes *l = &s->lanes;
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value value = bp_vload(l, type, bp_vfield(l, base, offset));
   bp_resume(l, block);
   return value;
}

static bp_value
operand_address(struct bp_sampler *s, bp_value stamp, unsigned index)
{
   struct bp_lanes *l = &s->lanes;
   bp_value offset = bp_vmul(l, stamp, ARGUMENT(s, i32, stride));
   return bp_vfield(l, bp_vindex(l, ARGUMENT(s, ptr, operands), offset, 1),
                    index * BP_VECTOR_BYTES);
}

bp_value
bp_reference_address(struct bp_sampler *s, bp_value stamp)
{
   assert(s->kind.has_reference);
   return operand_address(s, stamp, s->kind.dimensions + s->kind.is_array);
}

bp_value
bp_result_address(struct bp_sampler *s, bp_value stamp, unsigned part)
{
   struct bp_lanes *l = &s->lanes;
   const unsigned parts = bp_lookup_parts(s->kind.op, &s->key.form);
   assert(part < parts);
   return bp_vfield(l, bp_vindex(l, ARGUMENT(s, ptr, results), stamp, parts * BP_VECTOR_BYTES),
                    part * BP_VECTOR_BYTES);
}

static void
take_operands(struct bp_sampler *s, unsigned *next, LLVMTypeRef type, unsigned count,
              bp_value *values)
{
   for (unsigned i = 0; i < count; i++)
      values[i] = bp_vload(&s->lanes, bp_vtype(type), operand_address(s, s->stamp, (*next)++));
}

static struct bp_operands
load_operands(struct bp_sampler *s)
{
   const struct bp_lookup_kind *kind = &s->kind;
   LLVMTypeRef type = kind->op == BP_LOOKUP_FETCH ? s->lanes.i32 : s->lanes.f32;
   struct bp_operands operands = {{NULL}};
   unsigned next = 0;

   take_operands(s, &next, type, kind->dimensions, operands.coords);
   take_operands(s, &next, type, kind->is_array, &operands.layer);
   next += kind->has_reference;
   take_operands(s, &next, s->lanes.i32, kind->has_offsets ? kind->dimensions : 0,
                 operands.offsets);
   for (unsigned i = 0; i < 2 && kind->lod == BP_LOD_GRADIENTS; i++)
      take_operands(s, &next, type, kind->dimensions, operands.gradients[i]);
   if (kind->lod == BP_LOD_BIAS || kind->lod == BP_LOD_EXPLICIT || kind->lod == BP_LOD_SAMPLE)
      take_operands(s, &next, type, 1, &operands.lod);
   return operands;
}

static unsigned
count_footprints(const struct bp_sampler *s)
{
   const unsigned taps = s->key.anisotropic ? BP_MAX_ANISOTROPY : 1;
   const unsigned levels = s->key.mip_filter == BP_MIP_LINEAR ? 2 : 1;
   const unsigned at_corners = s->key.seamless && s->kind.op == BP_LOOKUP_SAMPLE ? 3 : 1;
   return taps * levels * bp_footprint_span(s, 2) * at_corners;
}

static struct bp_loop
for_stamps(struct bp_sampler *s, bp_value stamps)
{
   const struct bp_loop loop = bp_for(&s->lanes, stamps);
   s->stamp = bp_vlowest_bit(&s->lanes, loop.index);
   return loop;
}

static void
emit_query(struct bp_sampler *s)
{
   struct bp_lanes *l = &s->lanes;
   struct bp_loop loop = for_stamps(s, ARGUMENT(s, i32, stamps));
   const struct bp_operands operands = load_operands(s);
   bp_value results[2];

   bp_query_lod(s, &operands, results);
   for (unsigned i = 0; i < 2; i++)
      bp_vstore(l, bp_vsplat(l, results[i]), bp_result_address(s, s->stamp, i));
   bp_endfor_bits(l, &loop);
}

/* For each value of a union bp_stamp_detail, an array with that of each stamp, or NULL. */
struct details {
   bp_value arrays[BP_DETAIL_VALUES];
   LLVMTypeRef types[BP_DETAIL_VALUES];
};

static struct details
find_details(struct bp_sampler *s)
{
   struct bp_lanes *l = &s->lanes;
   struct details details = {{NULL}};
   struct bp_loop loop = for_stamps(s, ARGUMENT(s, i32, stamps));
   const struct bp_operands operands = load_operands(s);
   const union bp_stamp_detail detail = bp_find_detail(s, &operands);

   for (unsigned i = 0; i < BP_DETAIL_VALUES; i++) {
      if (!detail.values[i])
         continue;
      details.types[i] = LLVMTypeOf(detail.values[i]);
      details.arrays[i] = bp_vlocal_bytes(l, BP_LOOKUP_STAMPS * BP_VECTOR_BYTES);
      bp_vstore(l, detail.values[i], bp_vindex(l, details.arrays[i], s->stamp, BP_VECTOR_BYTES));
   }
   bp_endfor_bits(l, &loop);
   return details;
}

static void
locate_stamp(struct bp_sampler *s, const struct details *details)
{
   struct bp_lanes *l = &s->lanes;
   const struct bp_operands operands = load_operands(s);
   union bp_stamp_detail detail = {.values = {NULL}};
   for (unsigned i = 0; i < BP_DETAIL_VALUES; i++) {
      if (details->arrays[i])
         detail.values[i] = bp_vload(l, details->types[i],
                                     bp_vindex(l, details->arrays[i], s->stamp, BP_VECTOR_BYTES));
   }

   bp_clear_result(s);
   if (s->kind.op == BP_LOOKUP_FETCH)
      bp_locate_fetch(s, &operands);
   else
      bp_locate_sample(s, &operands, &detail);
}

static void
emit_lookups(struct bp_sampler *s)
{
   struct bp_lanes *l = &s->lanes;
   const unsigned most = BP_LOOKUP_STAMPS * s->most_footprints;
   const unsigned room = most <= ENOUGH_FOOTPRINTS ? most : ENOUGH_FOOTPRINTS + s->most_footprints;
   bp_value stamps = ARGUMENT(s, i32, stamps);
   s->footprints = bp_vlocal_bytes(l, room * sizeof(struct bp_footprint));
   s->footprint_count = bp_vlocal(l, l->i32);
   if (s->key.form.as_bytes && s->most_footprints > 1)
      s->sums = bp_vlocal_bytes(l, BP_LOOKUP_STAMPS * (2 * BP_VECTOR_BYTES));

   const struct details details =
      bp_texture_needs_lod(&s->key) ? find_details(s) : (struct details){{NULL}};

   struct bp_loop groups = bp_for(l, stamps);
   bp_vstore(l, bp_vi(l, 0), s->footprint_count);
   struct bp_loop loop = for_stamps(s, groups.index);
   locate_stamp(s, &details);
   bp_value left = bp_vwithout_lowest_bit(l, loop.index);
   bp_value any_left = LLVMBuildIsNotNull(l->builder, left, "");
   bp_value is_full = room >= most
                         ? LLVMConstNull(l->i1)
                         : bp_vicmp(l, LLVMIntUGE, bp_vload(l, l->i32, s->footprint_count),
                                    bp_vi(l, ENOUGH_FOOTPRINTS));
   bp_endfor_while(l, &loop, left, bp_vop(l, LLVMAnd, any_left, bp_vnot(l, is_full)));

   bp_filter_footprints(s);
   bp_endfor_while(l, &groups, left, bp_vop(l, LLVMAnd, any_left, is_full));

   if (s->sums) {
      loop = for_stamps(s, stamps);
      bp_round_sums(s);
      bp_endfor_bits(l, &loop);
   }
}

struct bp_code *
bp_lookup_compile(const struct bp_lookup_key *key)
{
   struct bp_sampler s = {.kind = key->kind, .key = key->texture};
   char name[sizeof(s.lanes.module.name)];
   assert(key->texture.form.layout.bytes);

   bp_lookup_key_name(key, name, sizeof(name));
   if (!bp_lanes_begin(&s.lanes, name))
      return NULL;

   s.axes = s.kind.is_cube ? 2 : s.kind.dimensions;
   s.most_footprints = count_footprints(&s);
   s.unit = ARGUMENT(&s, ptr, unit);
   s.image = BP_UNIT(&s, ptr, image);
   (s.kind.op == BP_LOOKUP_QUERY_LOD ? emit_query : emit_lookups)(&s);
   return bp_lanes_finish(&s.lanes);
}

void
bp_lookup_one_texel(const struct bp_lookup_args *args)
{
   uint32_t *results = args->results;
   for (unsigned i = 0; args->stamps >> i / BP_LANES; i++)
      results[i] = args->unit->texel[0];
}
