/* SPDX-License-Identifier: MIT */

/* Inline sampling of textures that cannot be filtered as bytes, such as sRGB and half floats. */

#include "blend/bp_decode.h"
#include "sample/bp_filter.h"

void
bp_decode_texels(struct bp_lanes *l, const struct bp_texture_key *key, bp_value texels,
                 bp_value rgba[4])
{
   LLVMTypeRef texel = LLVMIntTypeInContext(l->module.context, 8 * key->bytes);
   bp_decode_pixels(&l->module, &key->decoded, bp_vresize(l, texels, texel), rgba);
}

/* A texel of no weight leaves no trace, even if it is infinite or NaN. */
void
bp_mix_decoded(struct bp_lanes *l, bp_value a[4], const bp_value b[4], bp_value fraction)
{
   bp_value weighs = bp_vicmp(l, LLVMIntNE, fraction, bp_vi(l, 0));
   bp_value t =
      bp_vmul(l, bp_vcast(l, LLVMSIToFP, fraction, l->f32), bp_vf(l, 1.0f / BP_SUBTEXELS));
   bp_value rest = bp_vsub(l, bp_vf(l, 1), t);
   for (int c = 0; c < 4; c++)
      a[c] = bp_vselect(l, weighs, bp_vmad(l, b[c], t, bp_vmul(l, a[c], rest)), a[c]);
}

void
bp_filter_decoded(const struct bp_filter *f, bp_value level, bp_value rgba[4])
{
   struct bp_lanes *l = f->lanes;
   if (!f->key->min_linear && !f->key->mag_linear) {
      bp_decode_texels(l, f->key, bp_filter_nearest(f, level), rgba);
      return;
   }

   bp_value corners[2][2], fractions[2], lower[4], right[4];
   bp_filter_corners(f, level, corners, fractions);
   for (int row = 0; row < 2; row++) {
      bp_decode_texels(l, f->key, corners[row][0], row ? lower : rgba);
      bp_decode_texels(l, f->key, corners[row][1], right);
      bp_mix_decoded(l, row ? lower : rgba, right, fractions[0]);
   }
   bp_mix_decoded(l, rgba, lower, fractions[1]);
}
