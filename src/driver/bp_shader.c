/* SPDX-License-Identifier: MIT */

/* Shader objects. Code is compiled when a draw needs it, and outlives them in the code cache. */

#include "draw/draw_context.h"
#include "driver/bp_context.h"
#include "host/bp_host.h"
#include "nir/tgsi_to_nir.h"

static void *
create_fs(struct pipe_context *pipe, const struct pipe_shader_state *state)
{
   nir_shader *nir = state->type == PIPE_SHADER_IR_NIR
                        ? state->ir.nir
                        : tgsi_to_nir(state->tokens, pipe->screen, false);
   const struct pipe_shader_state as_nir = {.type = PIPE_SHADER_IR_NIR, .ir.nir = nir};
   struct bp_fragment_object *object = bp_create_object(pipe, sizeof(*object));
   if (!object) {
      ralloc_free(nir);
      return NULL;
   }

   const unsigned float_state = bp_float_state_enter();
   object->for_draw = draw_create_fragment_shader(bp_context(pipe)->draw, &as_nir);
   object->valid = bp_fs_init(&object->fs, nir) && object->for_draw;
   bp_float_state_leave(float_state);
   return object;
}

static void
bind_fs(struct pipe_context *pipe, void *object)
{
   struct bp_context *ctx = bp_context(pipe);
   ctx->fragment = object;
   ctx->dirty |= BP_DIRTY_LINKAGE | BP_DIRTY_CONSTANTS | BP_DIRTY_TEXTURES;
   draw_bind_fragment_shader(ctx->draw, object ? ctx->fragment->for_draw : NULL);
}

static void
delete_fs(struct pipe_context *pipe, void *handle)
{
   struct bp_fragment_object *object = handle;
   if (!object)
      return;
   if (object == bp_context(pipe)->fragment)
      bind_fs(pipe, NULL);

   draw_delete_fragment_shader(bp_context(pipe)->draw, object->for_draw);
   bp_fs_finish(&object->fs);
   free(object);
}

static void *
create_vs(struct pipe_context *pipe, const struct pipe_shader_state *state)
{
   return draw_create_vertex_shader(bp_context(pipe)->draw, state);
}

static void
bind_vs(struct pipe_context *pipe, void *shader)
{
   struct bp_context *ctx = bp_context(pipe);
   ctx->vertex_shader = shader;
   ctx->dirty |= BP_DIRTY_LINKAGE | BP_DIRTY_VIEWPORTS;
   draw_bind_vertex_shader(ctx->draw, shader);
}

static void
delete_vs(struct pipe_context *pipe, void *shader)
{
   if (shader == bp_context(pipe)->vertex_shader)
      bind_vs(pipe, NULL);
   draw_delete_vertex_shader(bp_context(pipe)->draw, shader);
}

static void *
create_gs(struct pipe_context *pipe, const struct pipe_shader_state *state)
{
   return draw_create_geometry_shader(bp_context(pipe)->draw, state);
}

static void
bind_gs(struct pipe_context *pipe, void *shader)
{
   struct bp_context *ctx = bp_context(pipe);
   ctx->geometry_shader = shader;
   ctx->dirty |= BP_DIRTY_LINKAGE | BP_DIRTY_VIEWPORTS;
   draw_bind_geometry_shader(ctx->draw, shader);
}

static void
delete_gs(struct pipe_context *pipe, void *shader)
{
   if (shader == bp_context(pipe)->geometry_shader)
      bind_gs(pipe, NULL);
   draw_delete_geometry_shader(bp_context(pipe)->draw, shader);
}

void
bp_init_shaders(struct pipe_context *pipe)
{
   pipe->create_fs_state = create_fs;
   pipe->bind_fs_state = bind_fs;
   pipe->delete_fs_state = delete_fs;
   pipe->create_vs_state = create_vs;
   pipe->bind_vs_state = bind_vs;
   pipe->delete_vs_state = delete_vs;
   pipe->create_gs_state = create_gs;
   pipe->bind_gs_state = bind_gs;
   pipe->delete_gs_state = delete_gs;
}
