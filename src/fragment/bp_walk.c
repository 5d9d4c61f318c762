/* SPDX-License-Identifier: MIT */

/* The loops over fragments. */

#include "fragment/bp_walk.h"

/* Both rows of a stamp have the same four quads, so in AVX2 one shuffle serves all its lanes. */
static bp_value
spread_over_quads(struct bp_lanes *l, const bp_value records[BP_QUADS_IN_STAMP], size_t offset)
{
   bp_value vectors[BP_QUADS_IN_STAMP];
   for (unsigned i = 0; i < BP_QUADS_IN_STAMP; i++)
      vectors[i] = bp_vload(l, LLVMVectorType(l->f32, 4), bp_vfield(l, records[i], offset & ~15));

   const int c = offset % 16 / 4, order[] = {c, c, 8 + c, 8 + c, 4 + c, 4 + c, 12 + c, 12 + c};
   bp_value row = bp_vshuffle(l, bp_vconcat(l, vectors[0], vectors[2]),
                              bp_vconcat(l, vectors[1], vectors[3]), order, BP_STAMP_WIDTH);
   return bp_vconcat(l, row, row);
}

/* Within each four lanes, takes the elements that `order` names from the same four of a and b. */
static bp_value
shuffle_fours(struct bp_lanes *l, bp_value a, bp_value b, const int order[4])
{
   int indices[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      indices[i] = i / 4 * 4 + order[i % 4] % 4 + order[i % 4] / 4 * BP_LANES;
   return bp_vshuffle(l, a, b, indices, BP_LANES);
}

/* A word of each lane's own record. The four words of a row share their loads and shuffles. */
static bp_value
spread_over_pixels(struct bp_lanes *l, const bp_value records[BP_LANES], size_t offset)
{
   bp_value rows[4];
   for (unsigned i = 0; i < 4; i++) {
      bp_value parts[4];
      for (unsigned j = 0; j < 4; j++)
         parts[j] =
            bp_vload(l, LLVMVectorType(l->f32, 4), bp_vfield(l, records[4 * j + i], offset & ~15));
      rows[i] = bp_vector_concat(&l->module, parts, 4);
   }

   const int half = offset % 16 / 8 * 2, odd = offset % 8 / 4 * 2;
   const int zip[] = {half, 4 + half, half + 1, 5 + half},
             pairs[] = {odd, odd + 1, 4 + odd, 5 + odd};
   return shuffle_fours(l, shuffle_fours(l, rows[0], rows[1], zip),
                        shuffle_fours(l, rows[2], rows[3], zip), pairs);
}

static bool
is_packed(const struct bp_walk *walk)
{
   return walk->kind == BP_WALK_PACKED_PIXELS || walk->kind == BP_WALK_PACKED_QUADS;
}

static bp_value
spread(struct bp_lanes *l, const struct bp_walk *walk, const bp_value *records, size_t offset)
{
   return (walk->kind == BP_WALK_PACKED_PIXELS ? spread_over_pixels : spread_over_quads)(l, records,
                                                                                         offset);
}

bp_value
bp_walk_prim_float(struct bp_lanes *l, const struct bp_walk *walk, size_t offset)
{
   if (is_packed(walk))
      return spread(l, walk, walk->prims, offset);

   LLVMBasicBlockRef block =
      walk->kind == BP_WALK_STAMPS ? bp_hoist(l) : LLVMGetInsertBlock(l->builder);
   bp_value value = bp_vload(l, l->f32, bp_vfield(l, walk->prims[0], offset));
   bp_resume(l, block);
   return value;
}

bp_value
bp_walk_pointer(struct bp_lanes *l, size_t offset)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value pointer = bp_vload(l, l->ptr, bp_vfield(l, l->args, offset));
   bp_resume(l, block);
   return pointer;
}

bp_value
bp_walk_count(struct bp_lanes *l)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value count = bp_vresize(l, BP_VMEMBER(l, i32, l->args, struct bp_fragments, count), l->i64);
   bp_resume(l, block);
   return count;
}

bp_value
bp_walk_element(struct bp_lanes *l, const struct bp_walk *walk, size_t offset, size_t size)
{
   return bp_vindex(l, bp_walk_pointer(l, offset), walk->index, size);
}

static unsigned
row_length(const struct bp_walk *walk)
{
   return walk->kind == BP_WALK_QUADS ? 2 : BP_STAMP_WIDTH;
}

/* Each lane's place within its stamp or quad. */
static bp_value
lane_steps(struct bp_lanes *l, const struct bp_walk *walk, unsigned axis)
{
   if (walk->kind == BP_WALK_PIXELS || walk->kind == BP_WALK_PACKED_PIXELS)
      return bp_vf(l, 0);

   const int length = (int)row_length(walk), width = walk->kind == BP_WALK_STAMPS ? length : 2;
   int steps[BP_LANES];
   for (int i = 0; i < 2 * length; i++)
      steps[i] = axis ? i / length : i % width;
   return bp_vtable(l->f32, steps, 2 * length);
}

/* A broadcast from this table is one load, where a conversion would take three instructions. */
static bp_value
as_float(struct bp_lanes *l, bp_value place_in_tile)
{
   int values[BP_TILE_SIZE];
   for (int i = 0; i < BP_TILE_SIZE; i++)
      values[i] = i;
   return bp_ventry(l, l->f32, values, BP_TILE_SIZE, place_in_tile);
}

static void
skip_if_empty(struct bp_lanes *l, struct bp_walk *walk)
{
   walk->covered = bp_if(l, bp_vicmp(l, LLVMIntNE, walk->mask, LLVMConstNull(l->i16)));
}

/* Each of these gives the corner of each lane's stamp or quad in the tile. */
static void
enter_stamp(struct bp_lanes *l, struct bp_walk *walk, bp_value corner[2])
{
   walk->mask = BP_VMEMBER(l, i16, walk->stamp, struct bp_stamp, mask);
   skip_if_empty(l, walk);
   walk->corner[0] = BP_VMEMBER(l, i8, walk->stamp, struct bp_stamp, x);
   walk->corner[1] = BP_VMEMBER(l, i8, walk->stamp, struct bp_stamp, y);
   for (unsigned i = 0; i < 2; i++)
      corner[i] = as_float(l, walk->corner[i]);
}

static void
enter_quad(struct bp_lanes *l, struct bp_walk *walk, bp_value corner[2])
{
   walk->quad =
      bp_walk_element(l, walk, offsetof(struct bp_fragments, quads), sizeof(struct bp_quad));
   walk->prims[0] = BP_VMEMBER(l, ptr, walk->quad, struct bp_quad, prim);
   walk->corner[0] = BP_VMEMBER(l, i8, walk->quad, struct bp_quad, x);
   walk->corner[1] = BP_VMEMBER(l, i8, walk->quad, struct bp_quad, y);
   for (unsigned i = 0; i < 2; i++)
      corner[i] = as_float(l, walk->corner[i]);
}

static void
enter_packed(struct bp_lanes *l, struct bp_walk *walk, bp_value corner[2])
{
   const bool by_pixels = walk->kind == BP_WALK_PACKED_PIXELS;
   const unsigned count = by_pixels ? BP_LANES : BP_QUADS_IN_STAMP;
   bp_value quads[BP_LANES];
   walk->quad = bp_walk_element(l, walk, offsetof(struct bp_fragments, quads),
                                count * sizeof(struct bp_quad));
   for (unsigned i = 0; i < count; i++) {
      quads[i] = bp_vfield(l, walk->quad, i * sizeof(struct bp_quad));
      walk->prims[i] = BP_VMEMBER(l, ptr, quads[i], struct bp_quad, prim);
   }

   int samples[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      samples[i] = by_pixels ? -1 : (int)(BP_EVERY_SAMPLE << (i / BP_STAMP_WIDTH * 2 + i % 2));
   bp_value coverage = bp_vint(l, spread(l, walk, quads, offsetof(struct bp_quad, coverage)));
   coverage = bp_vop(l, LLVMAnd, coverage, bp_vtable(l->i32, samples, BP_LANES));
   walk->mask = bp_vmask(l, bp_vicmp(l, LLVMIntNE, coverage, bp_vi(l, 0)));
   skip_if_empty(l, walk);

   bp_value places = bp_vint(l, spread(l, walk, quads, offsetof(struct bp_quad, x)));
   for (unsigned i = 0; i < 2; i++)
      corner[i] = bp_vcast(l, LLVMSIToFP,
                           bp_vopi(l, LLVMAnd, bp_vopi(l, LLVMLShr, places, 8 * i), 0xff), l->f32);
}

static bp_value
from_origin(struct bp_lanes *l, const struct bp_walk *walk, bp_value v, unsigned axis)
{
   return bp_vsub(l, v, bp_walk_prim_float(l, walk, offsetof(struct bp_prim, origin[axis])));
}

/* All sums here are of multiples of a subpixel within the guard band, and so exact: a pixel's
 * place does not depend on the stamp or quad that holds it. */
void
bp_walk_enter(struct bp_lanes *l, struct bp_walk *walk, enum bp_walk_kind kind, bp_value index)
{
   LLVMBasicBlockRef block = bp_hoist(l);
   bp_value first[2], corner[2];
   walk->kind = kind;
   walk->prims[0] = BP_VMEMBER(l, ptr, l->args, struct bp_fragments, prim);
   for (unsigned i = 0; i < 2; i++) {
      bp_value tile = BP_VMEMBER(l, i32, l->args, struct bp_fragments, tile[i]);
      first[i] = bp_vadd(l, bp_vcast(l, LLVMSIToFP, tile, l->f32), lane_steps(l, walk, i));
      if (kind == BP_WALK_STAMPS)
         first[i] = from_origin(l, walk, first[i], i);
      walk->offset[i] = BP_VMEMBER(l, f32, l->args, struct bp_fragments, offset[i]);
   }
   bp_resume(l, block);

   walk->index = index;
   walk->stamp =
      bp_walk_element(l, walk, offsetof(struct bp_fragments, stamps), sizeof(struct bp_stamp));
   (kind == BP_WALK_STAMPS ? enter_stamp
    : is_packed(walk)      ? enter_packed
                           : enter_quad)(l, walk, corner);
   for (unsigned i = 0; i < 2; i++) {
      walk->place[i] = bp_vadd(l, first[i], corner[i]);
      if (kind != BP_WALK_STAMPS)
         walk->place[i] = from_origin(l, walk, walk->place[i], i);
   }
}

void
bp_walk_leave(struct bp_lanes *l, struct bp_walk *walk)
{
   if (walk->kind == BP_WALK_STAMPS || is_packed(walk))
      bp_endif(l, &walk->covered);
}

void
bp_walk_begin(struct bp_lanes *l, struct bp_walk *walk, enum bp_walk_kind kind)
{
   walk->end = bp_walk_count(l);
   walk->loop = bp_for(l, LLVMConstNull(l->i64));
   bp_walk_enter(l, walk, kind, walk->loop.index);
}

void
bp_walk_end(struct bp_lanes *l, struct bp_walk *walk)
{
   bp_walk_leave(l, walk);
   bp_endfor(l, &walk->loop, walk->end);
}

bp_value
bp_walk_plane(struct bp_lanes *l, bp_value base, const bp_value slope[2], const bp_value place[2])
{
   return bp_vmad(l, place[0], slope[0], bp_vmad(l, place[1], slope[1], base));
}

bp_value
bp_walk_depth(struct bp_lanes *l, const struct bp_walk *walk, const bp_value place[2])
{
   const bp_value slope[] = {bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_slope[0])),
                             bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_slope[1]))};
   return bp_walk_plane(l, bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z)), slope, place);
}

bp_value
bp_walk_clamp_depth(struct bp_lanes *l, const struct bp_walk *walk, bp_value z)
{
   return bp_vclamp(l, z, bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_min)),
                    bp_walk_prim_float(l, walk, offsetof(struct bp_prim, z_max)));
}

bp_value
bp_walk_address(struct bp_lanes *l, const struct bp_walk *walk, bp_value tile, bp_value stride,
                unsigned bytes)
{
   bp_value row = bp_vat(l, tile, bp_vmul(l, bp_vresize(l, walk->corner[1], l->i64), stride));
   return bp_vindex(l, row, walk->corner[0], bytes);
}

bp_value
bp_walk_load(struct bp_lanes *l, const struct bp_walk *walk, LLVMTypeRef element, bp_value address,
             bp_value stride)
{
   LLVMTypeRef row = LLVMVectorType(element, row_length(walk));
   return bp_vconcat(l, bp_vload(l, row, address), bp_vload(l, row, bp_vat(l, address, stride)));
}

void
bp_walk_store(struct bp_lanes *l, bp_value pixels, bp_value address, bp_value stride)
{
   const unsigned length = bp_vector_length(pixels) / 2;
   bp_vstore(l, bp_vslice(l, pixels, 0, length), address);
   bp_vstore(l, bp_vslice(l, pixels, length, length), bp_vat(l, address, stride));
}
