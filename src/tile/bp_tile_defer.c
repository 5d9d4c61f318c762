/* SPDX-License-Identifier: MIT */

/* Opaque quads that have passed their tests are shaded later, when it is known which of their
 * samples a later one replaces. */

#include <assert.h>

#include "host/bp_settings.h"
#include "tile/bp_tile_private.h"

#define CELLS_IN_ROW (BP_TILE_SIZE / 2)

void
bp_tile_defer(struct bp_tile *t, unsigned count)
{
   static_assert(BP_DEFERRED_QUADS >= 2 * BP_MAX_QUADS, "there is room after a flush");
   memcpy(t->deferred + t->deferred_count, t->quads, count * sizeof(t->quads[0]));
   t->deferred_count += count;
   if (t->deferred_count > BP_DEFERRED_QUADS - BP_MAX_QUADS)
      bp_tile_draw_deferred(t);
}

/* From the last on, each keeps the samples that no later one has. Returns the first that is left. A
 * quad lies on even pixels, and a lone pixel is a part of one that does. */
static struct bp_quad *
drop_replaced(struct bp_quad *first, struct bp_quad *end)
{
   uint32_t taken[CELLS_IN_ROW * CELLS_IN_ROW] = {0};
   struct bp_quad *kept = end;

   while (end > first) {
      struct bp_quad quad = *--end;
      const unsigned shift = (quad.y & 1) * 2 + (quad.x & 1);
      uint32_t *cell = &taken[quad.y / 2 * CELLS_IN_ROW + quad.x / 2];
      const uint32_t samples = quad.coverage << shift, shown = samples & ~*cell;
      *cell |= samples;
      quad.coverage = shown >> shift;
      kept[-1] = quad;
      kept -= shown != 0;
   }
   return kept;
}

void
bp_tile_draw_deferred(struct bp_tile *t)
{
   if (!t->deferred_count)
      return;

   const struct bp_pass *present = t->pass;
   struct bp_quad *const end = t->deferred + t->deferred_count;
   const struct bp_quad *next = drop_replaced(t->deferred, end);
   assert(!t->quad_count && !t->waiting);
   t->deferred_count = 0;
   if (next != t->deferred)
      bp_count_path(BP_DEBUG_NO_DEFER);

   while (next < end) {
      const struct bp_pass *pass = ((const struct bp_prim *)next->prim)->pass;
      unsigned count = 0;
      for (; next < end && count < BP_WAITING_QUADS &&
             ((const struct bp_prim *)next->prim)->pass == pass;
           next++)
         t->quads[count++] = *next;

      bp_tile_use_shader_of(t, pass);
      bp_tile_shade_quads(t, count);
      bp_report_runaways(pass->bindings);
   }
   bp_tile_use_shader_of(t, present);
}
