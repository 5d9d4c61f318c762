/* SPDX-License-Identifier: MIT */

#include "cases.h"

#include <math.h>
#include <string.h>

#include "arch/bp_arch.h"
#include "blend/bp_kernel.h"
#include "host/bp_host.h"

const struct format formats[] = {
   {"RGBA8", {BP_UNORM, 4, {0, 8, 16, 24}, {8, 8, 8, 8}}},
   {"BGRA8", {BP_UNORM, 4, {16, 8, 0, 24}, {8, 8, 8, 8}}},
   {"ARGB8", {BP_UNORM, 4, {8, 16, 24, 0}, {8, 8, 8, 8}}},
   {"RGBX8", {BP_UNORM, 4, {0, 8, 16}, {8, 8, 8}}},
   {"XBGR8", {BP_UNORM, 4, {24, 16, 8}, {8, 8, 8}}},
   {"RG8", {BP_UNORM, 2, {0, 8}, {8, 8}}},
   {"R8", {BP_UNORM, 1, {0}, {8}}},
   {"A8", {BP_UNORM, 1, {0}, {0, 0, 0, 8}}},
   {"L8", {BP_UNORM, 1, {0}, {8, 8, 8}}},
   {"I8", {BP_UNORM, 1, {0}, {8, 8, 8, 8}}},
   {"LA8", {BP_UNORM, 2, {0, 0, 0, 8}, {8, 8, 8, 8}}},
   {"RGB332", {BP_UNORM, 1, {5, 2, 0}, {3, 3, 2}}},
   {"RGB565", {BP_UNORM, 2, {11, 5, 0}, {5, 6, 5}}},
   {"RGBA4", {BP_UNORM, 2, {12, 8, 4, 0}, {4, 4, 4, 4}}},
   {"RGB5_A1", {BP_UNORM, 2, {10, 5, 0, 15}, {5, 5, 5, 1}}},
   {"RGB5_X1", {BP_UNORM, 2, {10, 5, 0}, {5, 5, 5}}},
   {"RGB10_A2", {BP_UNORM, 4, {0, 10, 20, 30}, {10, 10, 10, 2}}},
   {"BGR10_X2", {BP_UNORM, 4, {20, 10, 0}, {10, 10, 10}}},
   {"R16", {BP_UNORM, 2, {0}, {16}}},
   {"LA16", {BP_UNORM, 4, {0, 0, 0, 16}, {16, 16, 16, 16}}},
   {"RGBA16", {BP_UNORM, 8, {0, 16, 32, 48}, {16, 16, 16, 16}}},
   {"RGBX16", {BP_UNORM, 8, {0, 16, 32}, {16, 16, 16}}},
   {"SRGBA8", {BP_SRGB, 4, {0, 8, 16, 24}, {8, 8, 8, 8}}},
   {"SBGRX8", {BP_SRGB, 4, {16, 8, 0}, {8, 8, 8}}},
   {"SR8", {BP_SRGB, 1, {0}, {8}}},
   {"SLA8", {BP_SRGB, 2, {0, 0, 0, 8}, {8, 8, 8, 8}}},
   {"RGBA8_SNORM", {BP_SNORM, 4, {0, 8, 16, 24}, {8, 8, 8, 8}}},
   {"RGBX8_SNORM", {BP_SNORM, 4, {0, 8, 16}, {8, 8, 8}}},
   {"I8_SNORM", {BP_SNORM, 1, {0}, {8, 8, 8, 8}}},
   {"RG16_SNORM", {BP_SNORM, 4, {0, 16}, {16, 16}}},
   {"RGBA16_SNORM", {BP_SNORM, 8, {0, 16, 32, 48}, {16, 16, 16, 16}}},
   {"R16F", {BP_FLOAT, 2, {0}, {16}}},
   {"RG16F", {BP_FLOAT, 4, {0, 16}, {16, 16}}},
   {"RGBA16F", {BP_FLOAT, 8, {0, 16, 32, 48}, {16, 16, 16, 16}}},
   {"RGBX16F", {BP_FLOAT, 8, {0, 16, 32}, {16, 16, 16}}},
   {"R11G11B10F", {BP_FLOAT, 4, {0, 11, 22}, {11, 11, 10}}},
   {"A32F", {BP_FLOAT, 4, {0}, {0, 0, 0, 32}}},
   {"RG32F", {BP_FLOAT, 8, {0, 32}, {32, 32}}},
   {"RGBA32F", {BP_FLOAT, 16, {0, 32, 64, 96}, {32, 32, 32, 32}}},
   {"RGBX32F", {BP_FLOAT, 16, {0, 32, 64}, {32, 32, 32}}},
   {"RGBA8UI", {BP_UINT, 4, {0, 8, 16, 24}, {8, 8, 8, 8}}},
   {"RGB10_A2UI", {BP_UINT, 4, {0, 10, 20, 30}, {10, 10, 10, 2}}},
   {"RGBA32UI", {BP_UINT, 16, {0, 32, 64, 96}, {32, 32, 32, 32}}},
   {"R8I", {BP_SINT, 1, {0}, {8}}},
   {"RGBA16I", {BP_SINT, 8, {0, 16, 32, 48}, {16, 16, 16, 16}}},
   {"RG32I", {BP_SINT, 8, {0, 32}, {32, 32}}},
};
const unsigned format_count = BP_COUNT(formats);

const struct bp_layout *
layout_named(const char *name)
{
   for (unsigned i = 0; i < format_count; i++) {
      if (!strcmp(formats[i].name, name))
         return &formats[i].layout;
   }
   tap_bail_out(name);
}

unsigned
nth_factor(unsigned n)
{
   return n / 2 | (n % 2 ? BP_FACTOR_INVERT : 0);
}

static struct bp_function
random_function(void)
{
   /* ZERO and ONE have the most special cases. */
   return (struct bp_function){
      random_below(2) ? BP_EQUATION_ADD : random_below(BP_EQUATION_MAX + 1),
      nth_factor(random_below(random_below(5) ? FACTOR_COUNT : 2)),
      nth_factor(random_below(random_below(5) ? FACTOR_COUNT : 2)),
   };
}

struct bp_state
random_state(void)
{
   static const uint8_t modes[] = {BP_MODE_REPLACE,  BP_MODE_LOGIC,   BP_MODE_ADVANCED,
                                   BP_MODE_ADVANCED, BP_MODE_FACTORS, BP_MODE_FACTORS,
                                   BP_MODE_FACTORS,  BP_MODE_FACTORS};
   struct bp_state state = {.mode = modes[random_below(BP_COUNT(modes))]};

   state.op = random_below(state.mode == BP_MODE_LOGIC ? 16 : BP_ADVANCED_HSL_LUMINOSITY + 1);
   state.color_mask = random_below(3) ? 0xf : random_below(16);
   state.rgb = random_function();
   state.alpha = random_below(2) ? state.rgb : random_function();
   return state;
}

struct bp_state
factor_state(unsigned src, unsigned dst, unsigned src_alpha, unsigned dst_alpha)
{
   return (struct bp_state){
      .mode = BP_MODE_FACTORS,
      .color_mask = 0xf,
      .rgb = {BP_EQUATION_ADD, src, dst},
      .alpha = {BP_EQUATION_ADD, src_alpha, dst_alpha},
   };
}

const struct bp_layout *
random_source_layout(const struct bp_layout *dst)
{
   if (!random_below(4))
      return dst;
   for (;;) {
      const struct bp_layout *src = &formats[random_below(format_count)].layout;
      if (bp_layout_is_integer(src) == bp_layout_is_integer(dst))
         return src;
   }
}

uint32_t
get_field(const struct bp_layout *layout, const void *pixel, unsigned c)
{
   unsigned __int128 bits = 0;
   memcpy(&bits, pixel, layout->bytes);
   return bits >> layout->shift[c] & ((UINT64_C(1) << layout->bits[c]) - 1);
}

void
set_field(const struct bp_layout *layout, void *pixel, unsigned c, uint32_t field)
{
   unsigned __int128 bits = 0, mask = (UINT64_C(1) << layout->bits[c]) - 1;
   memcpy(&bits, pixel, layout->bytes);
   bits = (bits & ~(mask << layout->shift[c])) | (field & mask) << layout->shift[c];
   memcpy(pixel, &bits, layout->bytes);
}

static uint32_t
random_float_field(unsigned bits, bool wild)
{
   unsigned exponent_bits = bits == 32 ? 8 : 5;
   unsigned mantissa_bits = bits - exponent_bits - (bits >= 16);
   uint32_t one = bp_field_max(exponent_bits - 1) << mantissa_bits;
   uint32_t infinity = bp_field_max(exponent_bits) << mantissa_bits;
   uint32_t sign = bits >= 16 && !random_below(6) ? 1u << (bits - 1) : 0;

   switch (random_below(wild ? 14 : 10)) {
   case 0: return sign;
   case 1: return sign | one;
   case 2: return sign | (one + random_below(1 << mantissa_bits));
   case 10: return sign | infinity;
   case 11: return sign | infinity | random_below(1 << mantissa_bits);
   case 12: return sign | random_below(1 << mantissa_bits);
   case 13: return random_bits();
   default: return sign | (one - 1 - random_below((random_below(2) ? 1 : 6) << mantissa_bits));
   }
}

void
random_pixels(const struct bp_layout *layout, void *pixels, size_t count, bool wild)
{
   random_fill(pixels, count * layout->bytes);
   for (uint8_t *pixel = pixels; count--; pixel += layout->bytes) {
      for (unsigned c = 0; c < 4; c++) {
         unsigned bits = layout->bits[c];
         if (bits && layout->number == BP_FLOAT) {
            set_field(layout, pixel, c, random_float_field(bits, wild));
         } else if (bits && !random_below(4)) {
            const uint32_t ends[] = {0, 0, ~0u, ~0u, 1, 1u << (bits - 1), (1u << (bits - 1)) - 1};
            set_field(layout, pixel, c, ends[random_below(BP_COUNT(ends))]);
         }
      }
   }
}

const char *
key_name(const struct bp_key *key)
{
   static _Thread_local char name[BP_KEY_NAME_SIZE];
   bp_key_name(key, name);
   return name;
}

static enum bp_isa
tier_isa(unsigned tier)
{
   return BP_BASE_ISA + tier - 1;
}

const char *
tier_name(unsigned tier)
{
   if (tier == TIER_EVALUATOR)
      return "the evaluator";
   if (tier_isa(tier) == BP_ISA_AVX512 && bp_cpu_isa() == BP_ISA_AVX2)
      return "AVX-512's IR, compiled for AVX2";
   return bp_isa_name(tier_isa(tier));
}

bool
tier_is_runnable(unsigned tier)
{
   if (tier == TIER_EVALUATOR || tier_isa(tier) <= bp_cpu_isa() || bp_cpu_isa() == BP_ISA_AVX2)
      return true;
   tap_skip(tier_name(tier), "the CPU lacks it");
   return false;
}

struct blender
blender_create(unsigned tier, struct bp_key key)
{
   struct blender blender = {key};
   if (tier != TIER_EVALUATOR) {
      enum bp_isa isa = tier_isa(tier), best = bp_cpu_isa();
      blender.code = bp_kernel_compile(&key, isa, isa < best ? isa : best);
      require(blender.code);
   }
   return blender;
}

void
blender_run(const struct blender *blender, const struct bp_blend_args *args)
{
   if (blender->code)
      ((bp_blend_fn)bp_code_entry(blender->code))(args);
   else
      bp_blend_evaluate(&blender->key, args);
}

void
blender_destroy(struct blender *blender)
{
   bp_code_free(blender->code);
}
