/* SPDX-License-Identifier: MIT */

/* The canonical key of a lookup function, and its name. */

#include <stdio.h>
#include <string.h>

#include "sample/bp_lookup.h"

static void
simplify_filters(struct bp_lookup_kind *kind, struct bp_texture_key *key)
{
   if (kind->op == BP_LOOKUP_GATHER) {
      key->min_linear = key->mag_linear = true;
      key->mip_filter = BP_MIP_NONE;
      key->reduction = BP_REDUCE_AVERAGE;
      key->is_one_row = false;
   } else if (bp_layout_is_integer(&key->form.layout)) {
      key->min_linear = key->mag_linear = false;
      key->mip_filter = key->mip_filter == BP_MIP_NONE ? BP_MIP_NONE : BP_MIP_NEAREST;
      key->reduction = BP_REDUCE_AVERAGE;
   }

   key->anisotropic &= key->mip_filter != BP_MIP_NONE && key->min_linear && kind->dimensions == 2 &&
                       kind->lod != BP_LOD_EXPLICIT;
   if (kind->op != BP_LOOKUP_QUERY_LOD && !bp_texture_needs_lod(key))
      kind->lod = BP_LOD_NONE;
}

static void
simplify_wraps(const struct bp_lookup_kind *kind, struct bp_texture_key *key)
{
   const bool ignores_wraps = kind->is_cube && key->seamless;
   const unsigned axes = ignores_wraps ? 0 : kind->is_cube ? 2 : kind->dimensions;
   key->seamless = ignores_wraps && bp_texture_is_filtered(key);
   key->normalized |= kind->is_cube;

   for (unsigned i = 0; i < 3; i++) {
      struct bp_wrap *wrap = &key->wrap[i];
      if (i >= axes)
         *wrap = (struct bp_wrap){0};
      if (wrap->reach == BP_REACH_HALF && !bp_texture_is_filtered(key))
         wrap->reach = BP_REACH_NONE;
      if (!key->normalized)
         wrap->fold = BP_FOLD_NONE;
   }
}

struct bp_lookup_key
bp_lookup_key_make(struct bp_lookup_kind kind, const struct bp_texture_key *texture)
{
   struct bp_texture_key key = *texture;
   if (kind.op == BP_LOOKUP_FETCH) {
      key = (struct bp_texture_key){.form = texture->form};
   } else {
      simplify_filters(&kind, &key);
      simplify_wraps(&kind, &key);
   }

   /* A constant component of a gather is the shader's to give. */
   kind.channel = kind.op == BP_LOOKUP_GATHER ? texture->form.swizzle[kind.channel] % 4 : 0;
   key.compares &= kind.has_reference && !bp_layout_is_integer(&key.form.layout);
   key.compare_func = key.compares ? key.compare_func : 0;
   key.form.as_bytes = bp_lookup_gives_bytes(kind.op, &texture->form);
   key.form.is_one_texel = false;
   memset(key.form.swizzle, 0, sizeof(key.form.swizzle));
   return (struct bp_lookup_key){kind, key};
}

void
bp_lookup_key_name(const struct bp_lookup_key *key, char *name, size_t size)
{
   static const char *const ops[] = {"sample", "gather", "fetch", "query_lod"};
   static const char *const targets[] = {"cube", "1d", "2d", "3d"};
   static const char *const numbers[] = {"unorm", "snorm", "srgb", "float", "uint", "sint"};
   static const char *const mips[] = {"", "_mipmap_nearest", "_mipmap_linear"};
   const struct bp_texture_key *texture = &key->texture;

   snprintf(name, size, "%s_%s%s_%s%u_%s%s%s%s", ops[key->kind.op],
            targets[key->kind.is_cube ? 0 : key->kind.dimensions],
            key->kind.is_array ? "_array" : "", numbers[texture->form.layout.number],
            8 * texture->form.layout.bytes, texture->min_linear ? "linear" : "nearest",
            mips[texture->mip_filter], texture->anisotropic ? "_anisotropic" : "",
            texture->compares ? "_compare" : "");
}
