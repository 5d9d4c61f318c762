/* SPDX-License-Identifier: MIT */

/* Shader objects. Code is compiled when a draw needs it, and outlives them in the code cache. */

#include "driver/bp_context.h"
#include "nir/tgsi_to_nir.h"

/* Each object starts with its struct bp_shader. */
static void *
create_shader(struct pipe_context *pipe, const struct pipe_shader_state *state)
{
   nir_shader *nir = state->type == PIPE_SHADER_IR_NIR
                        ? state->ir.nir
                        : tgsi_to_nir(state->tokens, pipe->screen, false);
   const bool is_fragment = nir->info.stage == MESA_SHADER_FRAGMENT;
   const bool is_compute = nir->info.stage == MESA_SHADER_COMPUTE;
   void *object = bp_create_object(pipe, is_fragment  ? sizeof(struct bp_fragment_object)
                                         : is_compute ? sizeof(struct bp_cs)
                                                      : sizeof(struct bp_vertex_object));
   if (!object) {
      ralloc_free(nir);
      return NULL;
   }

   const unsigned float_state = bp_float_state_enter();
   const bool made = is_fragment  ? bp_fs_init(object, nir)
                     : is_compute ? bp_cs_init(object, nir)
                                  : bp_vs_init(object, nir);
   bp_float_state_leave(float_state);
   if (made)
      return object;

   bp_shader_destroy(object);
   free(object);
   bp_report_out_of_memory(bp_context(pipe));
   return NULL;
}

static void *
create_compute_shader(struct pipe_context *pipe, const struct pipe_compute_state *state)
{
   const struct pipe_shader_state shader = {state->ir_type, state->prog,
                                            .ir.nir = (void *)state->prog};
   return create_shader(pipe, &shader);
}

static void
note_binding(struct bp_context *ctx, enum pipe_shader_type stage)
{
   ctx->dirty |= BP_DIRTY_SETUP | BP_DIRTY_CONSTANTS(stage) | BP_DIRTY_TEXTURES(stage);
}

static void
bind_vertex_stage(struct pipe_context *pipe, enum pipe_shader_type stage, void *object)
{
   bp_context(pipe)->vertex_stages[stage] = object;
   note_binding(bp_context(pipe), stage);
}

static void
bind_vs(struct pipe_context *pipe, void *object)
{
   bind_vertex_stage(pipe, PIPE_SHADER_VERTEX, object);
}

static void
bind_tcs(struct pipe_context *pipe, void *object)
{
   bind_vertex_stage(pipe, PIPE_SHADER_TESS_CTRL, object);
}

static void
bind_tes(struct pipe_context *pipe, void *object)
{
   bind_vertex_stage(pipe, PIPE_SHADER_TESS_EVAL, object);
}

static void
bind_gs(struct pipe_context *pipe, void *object)
{
   bind_vertex_stage(pipe, PIPE_SHADER_GEOMETRY, object);
}

static void
bind_fs(struct pipe_context *pipe, void *object)
{
   bp_context(pipe)->fragment = object;
   note_binding(bp_context(pipe), PIPE_SHADER_FRAGMENT);
}

static void
bind_cs(struct pipe_context *pipe, void *object)
{
   bp_context(pipe)->compute = object;
}

static void
delete_shader(struct pipe_context *pipe, void *object)
{
   struct bp_context *ctx = bp_context(pipe);
   if (!object)
      return;
   for (unsigned stage = 0; stage < BP_VERTEX_STAGES; stage++) {
      if (object == ctx->vertex_stages[stage])
         bind_vertex_stage(pipe, stage, NULL);
   }
   if (object == ctx->fragment)
      bind_fs(pipe, NULL);
   if (object == ctx->compute)
      bind_cs(pipe, NULL);

   bp_batch_finish_chunks(&ctx->batches);
   bp_code_cache_forget(&ctx->code, object);
   bp_shader_destroy(object);
   free(object);
}

void
bp_init_shaders(struct pipe_context *pipe)
{
   pipe->create_vs_state = pipe->create_gs_state = pipe->create_fs_state = create_shader;
   pipe->delete_vs_state = pipe->delete_gs_state = pipe->delete_fs_state = delete_shader;
   pipe->create_tcs_state = pipe->create_tes_state = create_shader;
   pipe->delete_tcs_state = pipe->delete_tes_state = delete_shader;
   pipe->bind_vs_state = bind_vs;
   pipe->bind_tcs_state = bind_tcs;
   pipe->bind_tes_state = bind_tes;
   pipe->bind_gs_state = bind_gs;
   pipe->bind_fs_state = bind_fs;
   pipe->create_compute_state = create_compute_shader;
   pipe->delete_compute_state = delete_shader;
   pipe->bind_compute_state = bind_cs;
}
