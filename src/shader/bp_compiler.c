/* SPDX-License-Identifier: MIT */

/* The beginning and the end of a compile. */

#include "shader/bp_compiler.h"

#include <stdio.h>

#include "host/bp_host.h"

bp_value
bp_uniform(struct bp_compiler *c, bp_value value)
{
   struct bp_lanes *l = &c->lanes;
   if (!bp_is_vector(value))
      return value;

   return LLVMBuildExtractElement(l->builder, value, bp_vlowest_bit(l, c->present), "");
}

bool
bp_compiler_begin(struct bp_compiler *c)
{
   char name[BP_NAME_SIZE];
   bp_shader_name(c->shader, name, sizeof(name));

   c->defs = bp_zalloc((c->impl->ssa_alloc + 1) * sizeof(*c->defs));
   if (!c->defs || !bp_lanes_begin(&c->lanes, name)) {
      free(c->defs);
      return false;
   }
   c->active = bp_vlocal(&c->lanes, bp_vtype(c->lanes.i1));
   c->alive = bp_vlocal(&c->lanes, bp_vtype(c->lanes.i1));
   return true;
}

void
bp_compiler_discard(struct bp_compiler *c)
{
   free(c->defs);
   bp_module_discard(&c->lanes.module);
}

struct bp_code *
bp_compiler_finish(struct bp_compiler *c, struct bp_problem *problem)
{
   free(c->defs);
   if (!c->unsupported)
      return bp_lanes_finish(&c->lanes);

   char *text = nir_instr_as_str(c->unsupported, NULL);
   snprintf(problem->text, sizeof(problem->text), "cannot compile a %s shader with %s",
            _mesa_shader_stage_to_string(c->shader->nir->info.stage), text);
   ralloc_free(text);
   bp_module_discard(&c->lanes.module);
   return NULL;
}
