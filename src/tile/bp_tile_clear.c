/* SPDX-License-Identifier: MIT */

/* Clears a tile, unless it still holds what the clear would leave. */

#include "host/bp_host.h"
#include "tile/bp_tile_private.h"

#define VECTOR 16
#define LINE 64

/* Stores leave in order, so only fetches ahead of them let the rows' misses overlap. */
#define ROWS_AHEAD 8

static bp_i32x4
repeat(const uint64_t pixel[2], unsigned bytes)
{
   uint64_t word = bytes < 8 ? pixel[0] & bp_field_max(8 * bytes) : pixel[0];
   for (unsigned size = bytes; size < 8; size *= 2)
      word |= word << 8 * size;

   const uint64_t second = bytes == 16 ? pixel[1] : word;
   return (bp_i32x4){(int32_t)word, (int32_t)(word >> 32), (int32_t)second,
                     (int32_t)(second >> 32)};
}

void
bp_fill(uint8_t *corner, ptrdiff_t stride, unsigned bytes, unsigned width, unsigned height,
        const struct bp_clear_value *value)
{
   const bp_i32x4 kept = ~repeat(value->mask, bytes), bits = repeat(value->bits, bytes) & ~kept;
   const bool whole = !bp_signs4(kept != 0);
   const size_t length = (size_t)width * bytes;

   for (uint8_t *row = corner; height--; row += stride) {
      size_t x = 0;
      for (size_t line = 0; height >= ROWS_AHEAD && line < length; line += LINE)
         bp_prefetch_for_write(row + ROWS_AHEAD * stride + line);
      for (; whole && x + LINE <= length; x += LINE) {
#pragma GCC unroll 4
         for (size_t i = 0; i < LINE; i += VECTOR)
            memcpy(row + x + i, &bits, VECTOR);
      }
      for (; x + VECTOR <= length; x += VECTOR) {
         const bp_i32x4 merged = (bp_load_words(row + x, 4) & kept) | bits;
         memcpy(row + x, &merged, VECTOR);
      }
      for (; x < length; x++)
         row[x] = (row[x] & ((bp_u8x16)kept)[x % VECTOR]) | ((bp_u8x16)bits)[x % VECTOR];
   }
}

/* Or NULL. */
static struct bp_blank *
blank_of(const struct bp_tile *t, unsigned index)
{
   const struct bp_target *target = &t->frame->targets[index];
   const size_t row = t->cover.tile_y / BP_TILE_SIZE, column = t->cover.tile_x / BP_TILE_SIZE;
   return target->blanks ? &target->blanks[row * target->tiles_in_row + column] : NULL;
}

static void
forget_blank(const struct bp_tile *t, unsigned index)
{
   struct bp_blank *blank = blank_of(t, index);
   if (blank && blank->generation)
      blank->generation = 0;
}

void
bp_tile_forget_blanks(struct bp_tile *t)
{
   for (unsigned i = 0; i < t->pass->write_count; i++)
      forget_blank(t, t->pass->writes[i].target);
   if (t->pass->tests_write)
      forget_blank(t, BP_DEPTH_TARGET);
}

/* Notes what a clear will leave. False if it changes nothing. */
static bool
update_blank(struct bp_tile *t, unsigned index, const struct bp_clear_value *value)
{
   struct bp_blank *blank = blank_of(t, index);
   if (!blank)
      return true;

   struct bp_blank next = {.generation = t->frame->targets[index].generation};
   if (blank->generation == next.generation)
      next.value = blank->value;
   bp_clear_value_add(&next.value, value);
   if (!memcmp(blank, &next, sizeof(next)))
      return false;

   *blank = bp_tile_is_in_box(t) ? next : (struct bp_blank){0};
   return true;
}

static void
note_level_bits(struct bp_tile *t, const struct bp_write *write)
{
   uint64_t written;
   memcpy(&written, write->values[1], sizeof(written));
   if (bp_tile_is_in_box(t) && t->frame->samples == 1 &&
       t->frame->targets[BP_DEPTH_TARGET].layers == 1 && !bp_debug(BP_DEBUG_NO_CULL))
      t->level_bits |= written;
   else
      t->level_bits &= ~written;
}

void
bp_tile_clear(struct bp_tile *t)
{
   const struct bp_box box = t->cover.box;
   for (unsigned i = 0; i < t->pass->write_count; i++) {
      const struct bp_write *write = &t->pass->writes[i];
      const struct bp_target *target = &t->frame->targets[write->target];
      if (t->layer >= target->layers)
         continue;
      if (write->target == BP_DEPTH_TARGET)
         note_level_bits(t, write);

      struct bp_clear_value value;
      memcpy(value.bits, write->values[0], sizeof(value.bits));
      memcpy(value.mask, write->values[1], sizeof(value.mask));
      if (!update_blank(t, write->target, &value))
         continue;

      uint64_t *split = bp_tile_split(t, write->target);
      for (unsigned sample = 0; sample < (split ? 1 : t->frame->samples); sample++) {
         uint8_t *corner = bp_tile_corner(t, write->target, sample);
         bp_fill(corner + box.y0 * target->stride + box.x0 * target->bytes, target->stride,
                 target->bytes, box.x1 - box.x0, box.y1 - box.y0, &value);
      }
      for (int y = box.y0; split && y < box.y1; y++)
         split[y] &= ~bp_box_columns(box);
   }
}
