/* SPDX-License-Identifier: MIT */

/* A shader's bindings: its uniforms, copied into the open batch or held by it, and its textures. */

#include "driver/bp_record.h"

/* Chunks read a longer uniform buffer where it lies. Jobs never do: a write would wait for them.
 */
#define MAX_COPY_FOR_CHUNKS 1024

static size_t
bytes_wanted(const struct bp_shader *shader, const struct pipe_constant_buffer *buffer,
             unsigned index)
{
   const unsigned size = MIN2(buffer->buffer_size, BP_MAX_CONSTANT_BYTES);
   return align(MAX2(shader->constant_reach[index],
                     shader->indexed_constants & BITFIELD_BIT(index) ? size : 0),
                4);
}

/* Sets `changed` unless the latest bindings still serve. */
static bool
record_constants(struct bp_context *ctx, enum pipe_shader_type stage, unsigned index, bool *changed)
{
   const struct pipe_constant_buffer *buffer = &ctx->constants[stage][index];
   const void *data = buffer->buffer ? bp_resource(buffer->buffer)->data + buffer->buffer_offset
                                     : buffer->user_buffer;
   struct bp_bindings *latest = &ctx->bindings[stage];
   const size_t size = bytes_wanted(bp_stage_shader(ctx, stage), buffer, index);
   const size_t present = MIN2(size, buffer->buffer_size);
   const bool stays = bp_runs_in_chunks(stage) && buffer->buffer && size > MAX_COPY_FOR_CHUNKS &&
                      present == size && !bp_resource(buffer->buffer)->is_borrowed;
   const void *old = latest->constant_bytes[index] == size ? latest->constants[index] : NULL;

   if (stays) {
      *changed |= old != data;
      latest->constants[index] = data;
      latest->constant_bytes[index] = size;
      ctx->held_constants[stage] |= BITFIELD_BIT(index);
      return bp_record_hold_fetched(ctx, buffer->buffer);
   }
   if (old && !(ctx->held_constants[stage] & BITFIELD_BIT(index)) && present && present == size &&
       !memcmp(old, data, size))
      return true;

   char *copy = bp_record_alloc(ctx, size + BP_CONSTANT_SLACK);
   if (!copy)
      return false;

   if (present)
      memcpy(copy, data, present);
   memset(copy + present, 0, size - present + BP_CONSTANT_SLACK);
   latest->constants[index] = copy;
   latest->constant_bytes[index] = size;
   ctx->held_constants[stage] &= ~BITFIELD_BIT(index);
   return *changed = true;
}

bool
bp_record_bindings(struct bp_context *ctx, enum pipe_shader_type stage)
{
   static const uint32_t zeros[BP_CONSTANT_SLACK / 4];
   const struct bp_shader *shader = bp_stage_shader(ctx, stage);
   struct bp_bindings *latest = &ctx->bindings[stage];
   if (!shader) {
      *bp_recorded_stage(ctx, stage) = (struct bp_stage){0};
      return true;
   }

   bool changed = ctx->dirty & BP_DIRTY_TEXTURES(stage);
   if (changed && !bp_record_textures(ctx, stage))
      return false;

   /* A buffer can change while it stays bound. */
   u_foreach_bit(i, shader->constants) {
      if (((ctx->dirty & BP_DIRTY_CONSTANTS(stage)) || ctx->constants[stage][i].buffer) &&
          !record_constants(ctx, stage, i, &changed)) {
         ctx->dirty |= BP_DIRTY_TEXTURES(stage);
         return false;
      }
   }
   if (stage == PIPE_SHADER_FRAGMENT &&
       fui(latest->alpha_reference) != fui(ctx->tests->alpha_ref_value)) {
      latest->alpha_reference = ctx->tests->alpha_ref_value;
      changed = true;
   }
   if (!changed)
      return true;

   struct bp_bindings *bindings = bp_record_alloc(ctx, sizeof(*bindings));
   if (!bindings) {
      ctx->dirty |= BP_DIRTY_TEXTURES(stage);
      return false;
   }

   /* A shader that picks its buffer at run time may pick one that is not there. */
   *bindings = *latest;
   u_foreach_bit(i, shader->indexed_constants ? (uint16_t)~shader->constants : 0) {
      bindings->constants[i] = zeros;
      bindings->constant_bytes[i] = 0;
   }
   *(stage == PIPE_SHADER_COMPUTE    ? &ctx->dispatch.bindings
     : stage == PIPE_SHADER_FRAGMENT ? &ctx->record.fragments.bindings
                                     : &bp_recorded_stage(ctx, stage)->bindings) = bindings;
   return true;
}
