/* SPDX-License-Identifier: MIT */

/* The depth and stencil tests of a pass, and whether they come before or after its shader. */

#include "driver/bp_context.h"

static const struct pipe_stencil_state *
stencil_of(const struct bp_context *ctx, unsigned face)
{
   return &ctx->tests->stencil[face && ctx->tests->stencil[1].enabled];
}

static struct bp_depth_key
depth_key(const struct bp_context *ctx, unsigned face)
{
   const struct pipe_depth_stencil_alpha_state *tests = ctx->tests;
   const struct pipe_stencil_state *stencil = stencil_of(ctx, face);
   const struct bp_fs *fs = &ctx->fragment->fs;
   struct bp_depth_key key = {ctx->depth_layout, PIPE_FUNC_ALWAYS, PIPE_FUNC_ALWAYS};

   if (tests->depth_enabled && key.layout.depth_bits) {
      key.depth_func = tests->depth_func;
      key.writes_depth = tests->depth_writemask;
      key.shader_depth = fs->writes_depth;
      key.multisample = bp_is_multisampling(ctx);
   }
   if (stencil->enabled && key.layout.stencil_bits) {
      key.stencil_func = stencil->func;
      key.shader_stencil = fs->writes_stencil;
      if (stencil->writemask) {
         key.stencil_fail = stencil->fail_op;
         key.depth_fail = stencil->zfail_op;
         key.depth_pass = stencil->zpass_op;
      }
   }
   return key;
}

bool
bp_depth_keys_write(const struct bp_depth_key keys[2])
{
   return keys[0].writes_depth || bp_depth_writes_stencil(&keys[0]) ||
          bp_depth_writes_stencil(&keys[1]);
}

bool
bp_plan_depth_keys(const struct bp_context *ctx, struct bp_depth_key keys[2])
{
   for (unsigned face = 0; face < 2; face++)
      keys[face] = depth_key(ctx, face);
   return bp_depth_keys_write(keys) || keys[0].depth_func != PIPE_FUNC_ALWAYS ||
          keys[0].stencil_func != PIPE_FUNC_ALWAYS || keys[1].stencil_func != PIPE_FUNC_ALWAYS;
}

static uint64_t
bits_used(const struct bp_depth_key *key)
{
   const bool depth = key->depth_func != PIPE_FUNC_ALWAYS || key->writes_depth;
   const bool stencil = key->stencil_func != PIPE_FUNC_ALWAYS || bp_depth_writes_stencil(key);
   return (depth ? bp_depth_mask(&key->layout) : 0) | (stencil ? bp_stencil_mask(&key->layout) : 0);
}

bool
bp_plan_tests(struct bp_context *ctx, const struct bp_depth_key keys[2], bool late,
              struct bp_pass *pass)
{
   const bool needs_shader = keys[0].shader_depth || keys[0].shader_stencil;
   late = needs_shader || (late && bp_depth_keys_write(keys));

   /* A test that writes nothing still spares the shader what will fail the late one. */
   const bool screens = late && !needs_shader && !bp_depth_writes_stencil(&keys[0]) &&
                        !bp_depth_writes_stencil(&keys[1]);

   pass->tested_bits = bits_used(&keys[0]) | bits_used(&keys[1]);
   pass->tests_write = bp_depth_keys_write(keys);

   for (unsigned face = 0; face < 2; face++) {
      const struct pipe_stencil_state *stencil = stencil_of(ctx, face);
      struct bp_depth_key screening = keys[face];
      screening.writes_depth = false;
      pass->stencil[face] =
         (struct bp_stencil_values){ctx->stencil_ref.ref_value[stencil - ctx->tests->stencil],
                                    stencil->valuemask, stencil->writemask};

      bp_depth_fn *test = late ? &pass->late[face] : &pass->early[face];
      if (!(*test = bp_get_depth_test(&ctx->code, &keys[face])) ||
          (screens && !(pass->early[face] = bp_get_depth_test(&ctx->code, &screening))))
         return false;
   }
   return true;
}
