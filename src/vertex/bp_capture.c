/* SPDX-License-Identifier: MIT */

/* Transform feedback. */

#include "nir_xfb_info.h"
#include "vertex/bp_front_private.h"

static void
capture_vertex(const struct bp_vs *vs, bp_vertex v, unsigned buffers, struct bp_capture *captures)
{
   const nir_xfb_info *info = vs->base.nir->xfb_info;
   for (const nir_xfb_output_info *output = info->outputs;
        output < info->outputs + info->output_count; output++) {
      const int attribute = vs->attributes[output->location];
      if ((buffers >> output->buffer & 1) && attribute != BP_NO_ATTRIBUTE)
         memcpy(captures[output->buffer].cursor + output->offset,
                (const float *)&v[attribute] + output->component_offset,
                util_bitcount(output->component_mask) * sizeof(float));
   }
   u_foreach_bit(i, buffers) {
      captures[i].cursor += info->buffers[i].stride;
      assert(captures[i].cursor <= captures[i].end);
   }
}

void
bp_front_capture(struct bp_front *front, const struct bp_vs *last_stage, unsigned stream,
                 unsigned corners, const bp_f32x4 *vertices, const struct bp_assembled *prims,
                 unsigned count)
{
   const nir_xfb_info *info = last_stage->base.nir->xfb_info;
   front->generated[stream] += count;
   if (!front->record->captures || !info)
      return;

   /* A primitive is written to all of its stream's buffers, or to none. */
   struct bp_capture *captures = front->record->carry->captures;
   unsigned buffers = 0;
   for (unsigned i = 0; i < BP_MAX_CAPTURES; i++) {
      if (info->buffers[i].stride && info->buffer_to_stream[i] == stream && captures[i].cursor) {
         buffers |= BITFIELD_BIT(i);
         count = MIN2(count, (size_t)(captures[i].end - captures[i].cursor) /
                                info->buffers[i].stride / corners);
      }
   }
   if (!buffers)
      return;

   front->captured[stream] += count;
   for (unsigned i = 0; i < count; i++) {
      for (unsigned c = 0; c < corners; c++)
         capture_vertex(last_stage,
                        vertices + (size_t)prims[i].vertices[c] * last_stage->attribute_count,
                        buffers, captures);
   }
}
