/* SPDX-License-Identifier: MIT */

/* Finds the rows of a copy's task, and does each. */

#include "copy/bp_copy.h"

#include "copy/bp_shrink.h"
#include "tile/bp_resolve.h"

/* Some microseconds of work. */
#define TASK_BYTES ((size_t)64 << 10)
#define RESOLVED_AT_ONCE 512

const char *
bp_copy_name(const struct bp_copy *copy)
{
   static const char *const names[] = {
      [BP_COPY_PIXELS] = "copy",
      [BP_COPY_RESOLVE] = "resolve",
      [BP_COPY_SHRINK] = "mipmap",
      [BP_COPY_SPLIT] = "split",
   };
   return names[copy->kind];
}

static unsigned
rows_in_a_task(const struct bp_copy *copy)
{
   const size_t reads = copy->kind == BP_COPY_SHRINK ? 4 : copy->samples;
   return TASK_BYTES / (reads * copy->width * copy->to.bytes) + 1;
}

unsigned
bp_copy_task_count(const struct bp_copy *copy)
{
   return (copy->height * copy->layers - 1) / rows_in_a_task(copy) + 1;
}

static uint8_t *
pixel_at(const struct bp_target *image, unsigned layer, unsigned x, unsigned y)
{
   return image->pixels + layer * image->layer_stride + y * image->stride +
          (size_t)x * image->bytes;
}

static void
resolve_row(const struct bp_copy *copy, unsigned from_y, uint8_t *to)
{
   if (copy->conversion.kind == BP_CONVERT_NOTHING) {
      bp_resolve_row(&copy->from, copy->samples, copy->from_x, from_y, copy->width, to);
      return;
   }

   for (unsigned x = 0; x < copy->width; x += RESOLVED_AT_ONCE) {
      const unsigned width =
         copy->width - x < RESOLVED_AT_ONCE ? copy->width - x : RESOLVED_AT_ONCE;
      uint8_t resolved[RESOLVED_AT_ONCE * BP_MAX_PIXEL_BYTES];
      bp_resolve_row(&copy->from, copy->samples, copy->from_x + x, from_y, width, resolved);
      bp_convert_row(&copy->conversion, to + (size_t)x * copy->to.bytes, resolved, width);
   }
}

static void
do_row(const struct bp_copy *copy, unsigned layer, unsigned y)
{
   const struct bp_target *from = &copy->from, *to = &copy->to;
   const unsigned from_y = copy->from_y + (copy->flips ? copy->height - 1 - y : y);
   uint8_t *row = pixel_at(to, layer, copy->to_x, copy->to_y + y);

   switch (copy->kind) {
   case BP_COPY_PIXELS:
      for (unsigned s = 0; s < copy->samples; s++) {
         bp_convert_row(&copy->conversion, row + s * to->sample_stride,
                        pixel_at(from, layer, copy->from_x, from_y) + s * from->sample_stride,
                        copy->width);
      }
      break;
   case BP_COPY_RESOLVE: resolve_row(copy, from_y, row); break;
   case BP_COPY_SHRINK:
      bp_shrink_row(pixel_at(from, layer, 0, 0), from->stride, from->bytes, copy->from_width,
                    copy->from_height, y, row);
      break;
   case BP_COPY_SPLIT: bp_split_row(to, copy->samples, layer, y, copy->width); break;
   }
}

void
bp_copy_run(const struct bp_copy *copy, unsigned task)
{
   const unsigned rows = rows_in_a_task(copy), total = copy->height * copy->layers;
   for (unsigned row = task * rows; row < (task + 1) * rows && row < total; row++)
      do_row(copy, row / copy->height, row % copy->height);
}
