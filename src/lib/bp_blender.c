/* SPDX-License-Identifier: MIT */

/* struct bp_blender: checking a call, and handing it to the shader that the driver would use. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "blend/bp_blend_cache.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "lib/bp_translate.h"

/* No process has so large an address space. */
#define ADDRESS_LIMIT (INT64_C(1) << 56)

/* Most users need one of a blender's four shaders, so each is looked up at its first use. */
struct variant {
   struct bp_key key;
   struct bp_blend_shader *_Atomic shader;
};

struct bp_blender {
   struct variant variants[BP_SHAPE_RECT_COVERAGE + 1][BP_SOURCE_PIXELS + 1];
   float constant[4];
   bool reads_src1;
};

const char *
bp_result_message(enum bp_result result)
{
   switch (result) {
   case BP_OK: return "no error";
   case BP_ERROR_NULL_POINTER: return "a pointer that is needed is null";
   case BP_ERROR_FACTOR: return "a blend factor is not one of OpenGL's";
   case BP_ERROR_EQUATION:
      return "a blend equation is not one of OpenGL's, or is an advanced one for RGB or alpha "
             "alone";
   case BP_ERROR_FORMAT: return "a pixel format is not one of enum bp_format";
   case BP_ERROR_SIZE: return "a width or height is negative or above BP_MAX_RECT_SIZE";
   case BP_ERROR_STRIDE: return "a stride is shorter than a row, or leads out of the address space";
   case BP_ERROR_SECOND_SOURCE: return "the state has a SRC1 factor, but there is no second source";
   case BP_ERROR_OUT_OF_MEMORY: return "out of memory";
   }
   return "not a result of libblendpipe";
}

enum bp_result
bp_compile(const struct bp_blend *blend, enum bp_format src, enum bp_format dst,
           struct bp_blender **blender)
{
   if (!blend || !blender)
      return BP_ERROR_NULL_POINTER;

   struct bp_state state;
   enum bp_result result = bp_translate_state(blend, &state);
   if (result != BP_OK)
      return result;

   const struct bp_layout *from = bp_translate_format(src), *to = bp_translate_format(dst);
   if (!from || !to)
      return BP_ERROR_FORMAT;

   struct bp_blender *new = bp_zalloc(sizeof(*new));
   if (!new)
      return BP_ERROR_OUT_OF_MEMORY;

   for (unsigned shape = 0; shape < BP_COUNT(new->variants); shape++) {
      for (unsigned source = 0; source < BP_COUNT(new->variants[0]); source++)
         new->variants[shape][source].key = bp_key_make(state, shape, source, from, to);
   }
   memcpy(new->constant, blend->color, sizeof(new->constant));
   new->reads_src1 = bp_state_reads_src1(&new->variants[BP_SHAPE_RECT][BP_SOURCE_SOLID].key.state);
   *blender = new;
   return BP_OK;
}

void
bp_blender_destroy(struct bp_blender *blender)
{
   for (unsigned shape = 0; blender && shape < BP_COUNT(blender->variants); shape++) {
      for (unsigned source = 0; source < BP_COUNT(blender->variants[0]); source++)
         bp_blend_shader_unref(blender->variants[shape][source].shader);
   }
   free(blender);
}

static bool
rows_are_possible(const struct bp_rect *rect, const void *pixels, ptrdiff_t stride, unsigned bytes)
{
   if (rect->height == 1)
      return true;

   int64_t row = (int64_t)rect->width * bytes, last_row;
   return (stride >= row || stride <= -row) &&
          !__builtin_mul_overflow(stride, rect->height - 1, &last_row) &&
          !__builtin_add_overflow(last_row, (intptr_t)pixels, &last_row) && last_row > 0 &&
          last_row < ADDRESS_LIMIT;
}

static bool
strides_are_possible(const struct bp_key *key, const struct bp_rect *rect,
                     const struct bp_blend_args *args)
{
   if (!rows_are_possible(rect, rect->pixels, rect->stride, key->dst.bytes) ||
       (rect->coverage && !rows_are_possible(rect, rect->coverage, rect->coverage_stride, 1)))
      return false;
   return key->source == BP_SOURCE_SOLID ||
          (rows_are_possible(rect, args->src, args->src_stride, key->src.bytes) &&
           (!args->src1 || rows_are_possible(rect, args->src1, args->src1_stride, key->src.bytes)));
}

/* NULL without memory. */
static struct bp_blend_shader *
shader_of(struct variant *variant)
{
   struct bp_blend_shader *shader = variant->shader;
   if (shader)
      return shader;

   struct bp_blend_shader *found = bp_blend_shader_get(&variant->key);
   if (atomic_compare_exchange_strong(&variant->shader, &shader, found))
      return found;
   bp_blend_shader_unref(found);
   return shader;
}

/* `args` has the sources so far. */
static enum bp_result
blend(struct bp_blender *blender, const struct bp_rect *rect, enum bp_source source,
      struct bp_blend_args args)
{
   if (!blender || !rect || !rect->pixels || !args.src)
      return BP_ERROR_NULL_POINTER;
   if (blender->reads_src1 && !args.src1)
      return BP_ERROR_SECOND_SOURCE;
   if ((unsigned)rect->width > BP_MAX_RECT_SIZE || (unsigned)rect->height > BP_MAX_RECT_SIZE)
      return BP_ERROR_SIZE;
   if (!rect->width || !rect->height)
      return BP_OK;

   struct variant *variant =
      &blender->variants[rect->coverage ? BP_SHAPE_RECT_COVERAGE : BP_SHAPE_RECT][source];
   if (!strides_are_possible(&variant->key, rect, &args))
      return BP_ERROR_STRIDE;

   args.dst = rect->pixels;
   args.dst_stride = rect->stride;
   args.width = rect->width;
   args.height = rect->height;
   args.coverage = rect->coverage;
   args.coverage_stride = rect->coverage_stride;
   args.constant = blender->constant;

   unsigned host = bp_float_state_enter();
   struct bp_blend_shader *shader = shader_of(variant);
   if (shader)
      bp_blend_shader_run(shader, &args);
   else
      bp_blend_evaluate(&variant->key, &args);
   bp_float_state_leave(host);
   return BP_OK;
}

enum bp_result
bp_blend_image(struct bp_blender *blender, const struct bp_rect *dst, const void *src,
               ptrdiff_t src_stride)
{
   struct bp_blend_args args = {.src = src, .src_stride = src_stride};
   return blend(blender, dst, BP_SOURCE_PIXELS, args);
}

enum bp_result
bp_blend_solid(struct bp_blender *blender, const struct bp_rect *dst, const float color[4])
{
   return blend(blender, dst, BP_SOURCE_SOLID, (struct bp_blend_args){.src = color});
}

enum bp_result
bp_blend_image_dual(struct bp_blender *blender, const struct bp_rect *dst, const void *src,
                    ptrdiff_t src_stride, const void *src1, ptrdiff_t src1_stride)
{
   struct bp_blend_args args = {
      .src = src, .src_stride = src_stride, .src1 = src1, .src1_stride = src1_stride};
   return src1 ? blend(blender, dst, BP_SOURCE_PIXELS, args) : BP_ERROR_NULL_POINTER;
}

enum bp_result
bp_blend_solid_dual(struct bp_blender *blender, const struct bp_rect *dst, const float color[4],
                    const float color1[4])
{
   struct bp_blend_args args = {.src = color, .src1 = color1};
   return color1 ? blend(blender, dst, BP_SOURCE_SOLID, args) : BP_ERROR_NULL_POINTER;
}

BP_AFTER_UNLOAD_HANDLERS static void
print_stats(void)
{
   if (bp_blend_stats().keys && bp_debug(BP_DEBUG_STATS))
      bp_blend_print_stats();
}
