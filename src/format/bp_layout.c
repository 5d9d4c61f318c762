/* SPDX-License-Identifier: MIT */

/* Which layouts are supported, and what follows from one. */

#include "format/bp_layout.h"

static bool
field_is_supported(enum bp_number number, unsigned bits)
{
   switch (number) {
   case BP_UNORM: return bits <= 16;
   case BP_SNORM: return bits >= 2 && bits <= 16;
   case BP_SRGB: return bits == 8;
   case BP_FLOAT: return bits == 32 || bits == 16 || bits == 11 || bits == 10;
   case BP_UINT:
   case BP_SINT: return bits <= 32;
   }
   return false;
}

static bool
fields_are_same_or_apart(const struct bp_layout *layout, unsigned a, unsigned b)
{
   return (layout->shift[a] == layout->shift[b] && layout->bits[a] == layout->bits[b]) ||
          layout->shift[a] + layout->bits[a] <= layout->shift[b] ||
          layout->shift[b] + layout->bits[b] <= layout->shift[a];
}

bool
bp_layout_is_supported(const struct bp_layout *layout)
{
   if (layout->bytes > 16 || __builtin_popcount(layout->bytes) != 1)
      return false;

   unsigned word_bits = bp_layout_word_bits(layout);
   for (unsigned c = 0; c < 4; c++) {
      unsigned shift = layout->shift[c], bits = layout->bits[c];
      if (bits ? !field_is_supported(layout->number, bits) : shift != 0)
         return false;
      if (shift + bits > layout->bytes * 8u || shift % word_bits + bits > word_bits)
         return false;
      for (unsigned other = 0; other < c; other++) {
         if (!fields_are_same_or_apart(layout, c, other))
            return false;
      }
   }
   return bp_layout_stored_mask(layout) != 0;
}

unsigned
bp_layout_stored_mask(const struct bp_layout *layout)
{
   unsigned mask = 0;
   for (unsigned c = 0; c < 4; c++) {
      bool stored = layout->bits[c];
      for (unsigned other = 0; other < c; other++)
         stored &= !layout->bits[other] || layout->shift[other] != layout->shift[c];
      mask |= stored << c;
   }
   return mask;
}

static bool
all_fields_are(const struct bp_layout *layout, unsigned bits)
{
   for (unsigned c = 0; c < 4; c++) {
      if (layout->bits[c] && (layout->bits[c] != bits || layout->shift[c] % bits))
         return false;
   }
   return true;
}

bool
bp_layout_is_unorm8(const struct bp_layout *layout)
{
   return layout->number == BP_UNORM && layout->bytes <= 4 && all_fields_are(layout, 8);
}

unsigned
bp_layout_word_bits(const struct bp_layout *layout)
{
   if (layout->bytes <= 4)
      return layout->bytes * 8;
   return layout->bytes == 8 && all_fields_are(layout, 16) ? 16 : 32;
}

uint32_t
bp_layout_word_mask(const struct bp_layout *layout, unsigned word, unsigned color_mask)
{
   unsigned word_bits = bp_layout_word_bits(layout);
   uint32_t mask = 0;
   for (unsigned c = 0; c < 4; c++) {
      if ((color_mask >> c & 1) && layout->bits[c] && layout->shift[c] / word_bits == word)
         mask |= bp_field_max(layout->bits[c]) << layout->shift[c] % word_bits;
   }
   return mask;
}

struct bp_layout
bp_layout_widest(const struct bp_layout *layout)
{
   enum bp_number number = bp_layout_is_integer(layout) ? layout->number : BP_FLOAT;
   return (struct bp_layout){number, 16, {0, 32, 64, 96}, {32, 32, 32, 32}};
}
