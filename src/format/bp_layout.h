/* SPDX-License-Identifier: MIT */

/* One description of a pixel, for every format. */
#ifndef BP_LAYOUT_H
#define BP_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

#define BP_MAX_PIXEL_BYTES 16

enum bp_number {
   BP_UNORM,
   BP_SNORM,
   BP_SRGB,  /* 8-bit; alpha is BP_UNORM */
   BP_FLOAT, /* 32 or 16 bits, or 11 or 10 without a sign */
   BP_UINT,
   BP_SINT,
};

/* Component c of RGBA is the field of bits[c] bits at bit shift[c] of a little-endian pixel.
 * With no bits (and shift 0) it reads as 0, or as 1 for alpha. Luminance and intensity name one
 * field several times: the first component that names a field is the one stored.
 * Bits in no field are padding: they are never read, and a store sets them. */
struct bp_layout {
   uint8_t number; /* enum bp_number */
   uint8_t bytes;  /* 1, 2, 4, 8 or 16 */
   uint8_t shift[4];
   uint8_t bits[4];
};

#define BP_LAYOUT_RGBA8 ((struct bp_layout){BP_UNORM, 4, {0, 8, 16, 24}, {8, 8, 8, 8}})

bool bp_layout_is_supported(const struct bp_layout *layout);

/* The components, as a colour mask, that have a field of their own. */
unsigned bp_layout_stored_mask(const struct bp_layout *layout);

/* Every field is a whole byte of a pixel of at most four, unsigned normalised and not sRGB. */
bool bp_layout_is_unorm8(const struct bp_layout *layout);

/* A pixel is handled as one, two or four words of this many bits. No field straddles two. */
unsigned bp_layout_word_bits(const struct bp_layout *layout);

/* The bits of a word that belong to the components in `color_mask`. */
uint32_t bp_layout_word_mask(const struct bp_layout *layout, unsigned word, unsigned color_mask);

/* Four 32-bit components that can hold any value of `layout`. */
struct bp_layout bp_layout_widest(const struct bp_layout *layout);

static inline unsigned
bp_layout_words(const struct bp_layout *layout)
{
   return layout->bytes * 8 / bp_layout_word_bits(layout);
}

static inline bool
bp_layout_is_integer(const struct bp_layout *layout)
{
   return layout->number == BP_UINT || layout->number == BP_SINT;
}

/* Values lie in [0, 1]. */
static inline bool
bp_layout_is_unit(const struct bp_layout *layout)
{
   return layout->number == BP_UNORM || layout->number == BP_SRGB;
}

/* The largest value of a field of up to 32 bits. */
static inline uint32_t
bp_field_max(unsigned bits)
{
   return bits < 32 ? (1u << bits) - 1 : UINT32_MAX;
}

/* Between colours, each four floats or for an integer layout four 32-bit integers, and pixels,
 * rounding as a blend does. A call costs as much as a hundred pixels. */
void bp_layout_pack(const struct bp_layout *layout, const void *colors, void *pixels,
                    unsigned count);
void bp_layout_unpack(const struct bp_layout *layout, const void *pixels, void *colors,
                      unsigned count);

#endif
