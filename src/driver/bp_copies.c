/* SPDX-License-Identifier: MIT */

/* Decides when a copy runs, and makes those of regions, uploads and mipmaps. */

#include "driver/bp_copies.h"

#include "driver/bp_format.h"
#include "driver/bp_record.h"
#include "util/format/u_format.h"
#include "util/u_surface.h"
#include "util/u_transfer.h"

/* Plain bytes are copied as an image with such rows. */
#define ROW_BYTES ((size_t)64 << 10)

/* An upload to a busy texture is put aside, and not waited for, up to this size. */
#define MAX_STAGED_BYTES ((size_t)256 << 10)

/* Chunks fetch from buffers, and wait for no job. */
static bool
can_be_written_later(const struct bp_resource *resource)
{
   return resource->base.target != PIPE_BUFFER && !resource->is_borrowed;
}

/* Returns the batch's own, or NULL without memory. */
static struct bp_copy *
open_copy(struct bp_context *ctx, const struct bp_copy *copy, struct bp_resource *to,
          struct bp_resource *from)
{
   struct bp_copy *own = bp_batch_open_copy(&ctx->batches, copy);
   to->generation++;
   if (own && bp_record_hold(ctx, &to->base, BP_DRAWN) &&
       (!from || bp_record_hold(ctx, &from->base, BP_SAMPLED)))
      return own;

   bp_batch_drop(&ctx->batches);
   return NULL;
}

static void
copy_now(struct bp_context *ctx, const struct bp_copy *copy, struct bp_resource *to,
         struct bp_resource *from)
{
   if (from)
      bp_resource_wait(ctx, from, false);
   bp_resource_wait(ctx, to, true);
   bp_copy_now(copy);
}

void
bp_submit_copy(struct bp_context *ctx, const struct bp_copy *copy, struct bp_resource *to,
               struct bp_resource *from)
{
   const bool is_worth_a_job = !bp_copy_is_brief(copy) || bp_resource_is_busy(ctx, to, true) ||
                               (from && bp_resource_is_busy(ctx, from, false));
   if (is_worth_a_job && can_be_written_later(to) && (!from || !from->is_borrowed) &&
       open_copy(ctx, copy, to, from))
      bp_batch_submit(&ctx->batches);
   else
      copy_now(ctx, copy, to, from);
}

/* A copy over all pixels pays an owed clear as it goes, or makes it needless. */
static void
take_over_clear(struct bp_copy *copy, struct bp_resource *to)
{
   struct bp_conversion *conversion = &copy->conversion;
   const struct bp_clear_value *owed = &to->owed_clear;
   if (!bp_resource_owes_clear(to) || copy->width != to->base.width0 ||
       copy->height != to->base.height0)
      return;

   if (conversion->kind == BP_CONVERT_MERGE) {
      conversion->set = owed->bits[0] & owed->mask[0] & conversion->kept;
      conversion->kept &= ~owed->mask[0];
   }
   to->owed_clear = (struct bp_clear_value){0};
}

void
bp_prepare_destination(struct bp_context *ctx, struct bp_copy *copy, struct bp_resource *to)
{
   take_over_clear(copy, to);

   /* A resource that was never drawn has joined pixels too, whose planes happen to agree. */
   to->hazards.drawn_to = true;
   bp_resource_settle(ctx, to);
   bp_dma_buf_use(ctx, to, true);
}

static void
copy_rows(uint8_t *to, const uint8_t *from, ptrdiff_t from_stride, size_t row_bytes, size_t rows)
{
   if (rows) {
      bp_copy_now(&(struct bp_copy){
         .from = {(uint8_t *)from, from_stride, .bytes = 1},
         .to = {to, (ptrdiff_t)row_bytes, .bytes = 1},
         .width = row_bytes,
         .height = rows,
         .layers = 1,
         .samples = 1,
         .conversion = {.from_bytes = 1, .to_bytes = 1},
      });
   }
}

void
bp_copy_bytes(uint8_t *to, const uint8_t *from, size_t size)
{
   const size_t rows = size < 4 * ROW_BYTES ? 0 : size / ROW_BYTES;
   copy_rows(to, from, ROW_BYTES, ROW_BYTES, rows);
   memmove(to + rows * ROW_BYTES, from + rows * ROW_BYTES, size - rows * ROW_BYTES);
}

/* The pattern is doubled until it is a row that stays in the cache, and that is copied on. */
void
bp_fill_bytes(uint8_t *to, size_t size, const void *pattern, size_t pattern_size)
{
   size_t row = MIN2(pattern_size, size);
   memcpy(to, pattern, row);
   for (; row && row < ROW_BYTES / 8 && 2 * row <= size; row *= 2)
      memcpy(to + row, to, row);
   if (!row || row == size)
      return;

   copy_rows(to + row, to, 0, row, size / row - 1);
   memcpy(to + size - size % row, to, size % row);
}

/* All but its source. */
static struct bp_copy
copy_to(struct bp_resource *to, unsigned level, const struct pipe_box *box)
{
   const unsigned bytes = util_format_get_blocksize(to->base.format);
   return (struct bp_copy){
      .to = bp_resource_target(to, to->base.format, level, box->z),
      .to_x = box->x,
      .to_y = box->y,
      .width = box->width,
      .height = box->height,
      .layers = box->depth,
      .samples = bp_resource_samples(&to->base),
      .conversion = {.from_bytes = bytes, .to_bytes = bytes},
   };
}

static bool
is_empty(const struct pipe_box *box)
{
   return box->width <= 0 || box->height <= 0 || box->depth <= 0;
}

static bool
has_single_pixel_blocks(const struct pipe_resource *resource)
{
   return util_format_get_blockwidth(resource->format) == 1 &&
          util_format_get_blockheight(resource->format) == 1;
}

static void
resource_copy_region(struct pipe_context *pipe, struct pipe_resource *dst, unsigned dst_level,
                     unsigned x, unsigned y, unsigned z, struct pipe_resource *src,
                     unsigned src_level, const struct pipe_box *box)
{
   struct bp_context *ctx = bp_context(pipe);
   struct bp_resource *to = bp_resource(dst), *from = bp_resource(src);
   if (is_empty(box) || to->read_only)
      return;
   if (dst->target == PIPE_BUFFER || src->target == PIPE_BUFFER || !has_single_pixel_blocks(dst) ||
       !has_single_pixel_blocks(src) || bp_resource_samples(dst) != bp_resource_samples(src) ||
       util_format_get_blocksize(dst->format) != util_format_get_blocksize(src->format)) {
      util_resource_copy_region(pipe, dst, dst_level, x, y, z, src, src_level, box);
      return;
   }

   struct pipe_box place;
   u_box_3d((int)x, (int)y, (int)z, box->width, box->height, box->depth, &place);
   struct bp_copy copy = copy_to(to, dst_level, &place);
   copy.from = bp_resource_target(from, src->format, src_level, box->z);
   copy.from_x = box->x;
   copy.from_y = box->y;
   copy.in_order = dst == src && dst_level == src_level;
   bp_resource_settle(ctx, from);
   bp_prepare_destination(ctx, &copy, to);
   bp_submit_copy(ctx, &copy, to, from);
}

/* Leaves the copy to a job, with its source in the batch's memory. */
static bool
stage_upload(struct bp_context *ctx, const struct bp_copy *copy, struct bp_resource *to)
{
   const size_t row = (size_t)copy->width * copy->to.bytes, layer = row * copy->height;
   struct bp_copy *own =
      layer * copy->layers <= MAX_STAGED_BYTES ? open_copy(ctx, copy, to, NULL) : NULL;
   if (!own)
      return false;

   own->from = (struct bp_target){bp_record_alloc(ctx, layer * copy->layers), (ptrdiff_t)row, layer,
                                  .bytes = copy->to.bytes};
   if (!own->from.pixels) {
      bp_batch_drop(&ctx->batches);
      return false;
   }

   struct bp_copy staging = *copy;
   staging.to = own->from;
   staging.to_x = staging.to_y = 0;
   for (unsigned task = 0; task < bp_copy_task_count(&staging); task++)
      bp_copy_run(&staging, task);
   bp_batch_submit(&ctx->batches);
   return true;
}

static void
texture_subdata(struct pipe_context *pipe, struct pipe_resource *texture, unsigned level,
                unsigned usage, const struct pipe_box *box, const void *data, unsigned stride,
                uintptr_t layer_stride)
{
   struct bp_context *ctx = bp_context(pipe);
   struct bp_resource *to = bp_resource(texture);
   if (is_empty(box) || !has_single_pixel_blocks(texture) || texture->nr_samples > 1 ||
       to->dma_buf >= 0) {
      u_default_texture_subdata(pipe, texture, level, usage, box, data, stride, layer_stride);
      return;
   }

   struct bp_copy copy = copy_to(to, level, box);
   copy.from =
      (struct bp_target){(uint8_t *)data, (int)stride, layer_stride, .bytes = copy.to.bytes};
   bp_prepare_destination(ctx, &copy, to);
   if (!bp_resource_is_busy(ctx, to, true) || !stage_upload(ctx, &copy, to))
      copy_now(ctx, &copy, to, NULL);
}

/* Mesa draws the levels of other formats. */
static bool
generate_mipmap(struct pipe_context *pipe, struct pipe_resource *base, enum pipe_format format,
                unsigned first_level, unsigned last_level, unsigned first_layer,
                unsigned last_layer)
{
   struct bp_resource *texture = bp_resource(base);
   struct bp_layout layout;
   if (base->target == PIPE_TEXTURE_3D || !bp_format_layout(format, &layout) ||
       !bp_layout_is_unorm8(&layout) || layout.bytes != util_format_get_blocksize(base->format))
      return false;

   for (unsigned level = first_level; level < last_level; level++) {
      const struct bp_copy copy = {
         BP_COPY_SHRINK,
         .from = bp_resource_target(texture, format, level, first_layer),
         .to = bp_resource_target(texture, format, level + 1, first_layer),
         .width = u_minify(base->width0, level + 1),
         .height = u_minify(base->height0, level + 1),
         .layers = last_layer - first_layer + 1,
         .samples = 1,
         .from_width = u_minify(base->width0, level),
         .from_height = u_minify(base->height0, level),
      };
      bp_submit_copy(bp_context(pipe), &copy, texture, NULL);
   }
   return true;
}

void
bp_init_copies(struct pipe_context *pipe)
{
   pipe->resource_copy_region = resource_copy_region;
   pipe->texture_subdata = texture_subdata;
   pipe->generate_mipmap = generate_mipmap;
}
