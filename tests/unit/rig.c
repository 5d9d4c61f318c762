/* SPDX-License-Identifier: MIT */

/* Stands in for the front end before the rasterizer, and for the tiles after it. */

#include "rig.h"

static struct bp_pool pool = {.lock = PTHREAD_MUTEX_INITIALIZER};
static struct bp_arena arena = {.pool = &pool};

struct rig *
rig_begin(void)
{
   static struct rig rig;
   const struct bp_box frame = {0, 0, RIG_WIDTH, RIG_HEIGHT};
   rig = (struct rig){.flags = BP_ALL_SIDES | BP_RESTARTS_STIPPLE};
   rig.state = (struct bp_setup_state){
      .attribute_count = RIG_ATTRIBUTES,
      .point_size = BP_NO_ATTRIBUTE,
      .layer = BP_NO_ATTRIBUTE,
      .viewport = BP_NO_ATTRIBUTE,
      .edge_flag = BP_NO_ATTRIBUTE,
      .samples = 1,
      .merges_pairs = true,
      .fixed_point_size = 1,
      .max_point_size = 255,
      .line_width = 1,
      .layers = 1,
      .clip = {.volume_outcodes = 0xff,
               .distances = {RIG_OTHER, BP_NO_ATTRIBUTE},
               .clip_vertex = BP_NO_ATTRIBUTE},
   };
   rig.viewport = (struct bp_viewport){
      .scale = {RIG_SCALE, RIG_SCALE, 0.5f},
      .translate = {RIG_SCALE, RIG_SCALE, 0.5f},
      .scissor = frame,
      .inside = frame,
      .z_max = 1,
   };
   bp_viewport_find_volumes(&rig.viewport, false);
   return &rig;
}

bp_f32x4
rig_position(int x, int y, float z, float w)
{
   const int centre = RIG_SCALE * BP_SUBPIXELS - BP_SUBPIXELS / 2;
   const float unit = RIG_SCALE * BP_SUBPIXELS;
   return (bp_f32x4){(float)(x - centre) / unit, (float)(y - centre) / unit, z, 1} * w;
}

static struct bp_choice
choose(void *rig, const struct bp_prim *prim)
{
   return (struct bp_choice){rig};
}

void
rig_draw(struct rig *rig, unsigned corners, unsigned count)
{
   static struct bp_binner binner;
   struct bp_assembled prims[RIG_MAX_PRIMS + BP_CULL_LANES] = {0};
   struct bp_setup setup = {
      .state = &rig->state,
      .viewports = &rig->viewport,
      .binner = &binner,
      .choose = choose,
      .chooser = rig,
   };
   require(count <= RIG_MAX_PRIMS);
   for (unsigned i = 0; i < count; i++) {
      prims[i] = (struct bp_assembled){.flags = rig->flags, .id = i};
      for (unsigned c = 0; c < corners; c++)
         prims[i].vertices[c] = i * corners + c;
   }

   bp_arena_empty(&arena);
   bp_binner_begin(&binner, &arena);
   bp_setup_project(&setup, corners, rig->vertices[0], corners * count);
   bp_setup_prims(&setup, corners, rig->vertices[0], prims, count);
   bp_binner_sort(&binner);
   require(!binner.out_of_memory);
   rig->scene = binner.scene;
}

static void
visit_in_tile(const struct rig *rig, const struct bp_prim *prim, int left, int top,
              void (*visit)(struct fragment fragment, void *data), void *data)
{
   const struct bp_box box = bp_box_intersect(
      prim->box, (struct bp_box){left, top, left + BP_TILE_SIZE, top + BP_TILE_SIZE});
   const struct bp_cover_request request = {
      .prim = prim,
      .edges = prim->edges,
      .tile_x = left,
      .tile_y = top,
      .box = {box.x0 - left, box.y0 - top, box.x1 - left, box.y1 - top},
      .bottom_edge_rule = rig->state.bottom_edge_rule,
   };
   _Alignas(64) bp_bitmap bitmaps[BP_MAX_SAMPLES];
   if (bp_box_is_empty(box))
      return;

   bp_cover_rows(&request, rig->state.samples, bitmaps);
   for (unsigned sample = 0; sample < rig->state.samples; sample++) {
      for (int y = request.box.y0 & ~1; y < ((request.box.y1 + 1) & ~1); y++) {
         for (uint64_t row = bitmaps[sample][y]; row; row &= row - 1) {
            const struct fragment fragment = {prim, left + __builtin_ctzll(row), top + y, sample};
            require(fragment.x < RIG_WIDTH && fragment.y < RIG_HEIGHT);
            visit(fragment, data);
         }
      }
   }
}

void
rig_visit(const struct rig *rig, void (*visit)(struct fragment fragment, void *data), void *data)
{
   for (int top = 0; top < RIG_HEIGHT; top += BP_TILE_SIZE) {
      for (int left = 0; left < RIG_WIDTH; left += BP_TILE_SIZE) {
         for (const struct bp_bins *bins = rig->scene.first; bins; bins = bins->next) {
            const struct bp_bin bin = bp_bin_at(bins, left, top);
            for (unsigned i = 0; i < bin.count; i++)
               visit_in_tile(rig, bin.prims[i], left, top, visit, data);
         }
      }
   }
}

static double
along(struct fragment fragment, double across, double down)
{
   const float *origin = fragment.prim->origin;
   return across * (fragment.x - (double)origin[0]) + down * (fragment.y - (double)origin[1]);
}

double
fragment_input(struct fragment fragment, unsigned slot, unsigned component, bool perspective)
{
   const struct bp_prim *prim = fragment.prim;
   const struct bp_slot *planes = &prim->slots[slot];
   const double q = perspective && (prim->flags & BP_PRIM_PERSPECTIVE)
                       ? 1 + along(fragment, prim->q_slope[0], prim->q_slope[1])
                       : 1;
   return planes->base[component] +
          along(fragment, planes->slope[0][component], planes->slope[1][component]) / q;
}

double
fragment_depth(struct fragment fragment)
{
   return fragment.prim->z + along(fragment, fragment.prim->z_slope[0], fragment.prim->z_slope[1]);
}
