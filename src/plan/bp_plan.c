/* SPDX-License-Identifier: MIT */

/* Makes the pass that a verdict asks for, with its compiled code. */

#include "plan/bp_plan.h"

#include "host/bp_settings.h"
#include "plan/bp_stats.h"

/* A shader that has had so many small primitives is compiled for quads too. */
#define HOT_SMALL_PRIMS 16384

/* With fewer pixels on average, primitives leave half the lanes of their quads idle. */
#define SPARSE_PIXELS 10

/* Quads fill lanes better than stamps, and cost more for each. That pays for larger primitives
 * under a shader that samples or has many values. */
#define PACKED_AREA 256
#define PACKED_AREA_IF_COSTLY 1024
#define COSTLY_COMPONENTS 200

static void *
allocate(struct bp_planner *p, size_t size)
{
   void *memory = bp_arena_alloc(p->arena, size);
   p->out_of_memory |= !memory;
   return memory;
}

static bool
is_costly(const struct bp_fs *fs)
{
   return fs->base.units || fs->base.component_count > COSTLY_COMPONENTS;
}

static const struct bp_layout *
layout_of(const struct bp_planner *p, unsigned target)
{
   return &p->frame->targets[target].layout;
}

static bool
get_blend_shader(struct bp_planner *p, unsigned target, enum bp_shape shape, enum bp_source source,
                 const struct bp_layout *src, struct bp_blend_shader **shader)
{
   const struct bp_key key =
      bp_key_make(p->record.output->blends[target], shape, source, src, layout_of(p, target));
   return (*shader = bp_get_blend_shader(p->code, &key));
}

/* For stamps and, if the pass packs them, for quads. */
static bool
get_blend_shaders(struct bp_planner *p, const struct bp_pass *pass, enum bp_source source,
                  struct bp_write *write)
{
   const enum bp_shape packed = pass->packing == BP_PACKS_QUADS ? BP_SHAPE_QUADS
                                : p->frame->samples > 1         ? BP_SHAPE_SAMPLES
                                                                : BP_SHAPE_PIXELS;
   return get_blend_shader(p, write->target, BP_SHAPE_STAMPS, source, &BP_LAYOUT_RGBA8,
                           &write->stamps) &&
          (!pass->packing ||
           get_blend_shader(p, write->target, packed, source, &BP_LAYOUT_RGBA8, &write->quads));
}

static bool
plan_solid(struct bp_planner *p, const struct bp_verdict *v, struct bp_pass *pass)
{
   pass->kind = BP_PASS_SOLID;
   bp_count_path(BP_DEBUG_NO_SOLID);
   for (unsigned i = 0; i < pass->write_count; i++) {
      struct bp_write *write = &pass->writes[i];
      memcpy(write->values[0], bp_verdict_color(v, write->target, write->target).value,
             sizeof(write->values[0]));
      memcpy(write->values[1], bp_verdict_color(v, 1, write->target).value,
             sizeof(write->values[1]));
      if (!get_blend_shaders(p, pass, BP_SOURCE_SOLID, write) ||
          (v->prims == BP_PRIMS_LARGE && v->writes_covered &&
           !get_blend_shader(p, write->target, BP_SHAPE_RECT, BP_SOURCE_SOLID, NULL, &write->rect)))
         return false;
   }
   return true;
}

/* Where a shader is a copy, these are compiled in, so that its texels stay bytes. */
static uint32_t
find_ones(const struct bp_fragment_record *record)
{
   const struct bp_shader *shader = &record->fs->base;
   const char *constants = record->bindings->constants[0];
   uint32_t ones = 0;
   for (unsigned i = 0; i < shader->uniform_count; i++)
      ones |= (uint32_t)!memcmp(constants + shader->uniforms[i], &(float){1}, sizeof(float)) << i;
   return ones;
}

static void
begin_key(struct bp_planner *p, const struct bp_verdict *v)
{
   const struct bp_output_state *state = p->record.output;
   struct bp_shader_key *key = &p->key;
   memset(key, 0, offsetof(struct bp_shader_key, forms));
   for (unsigned i = 0; i < bp_shader_unit_count(&p->record.fs->base); i++)
      key->forms[i] = p->record.textures[i].form;
   key->switches = v->prediction->switches;
   key->samples = p->frame->samples;
   key->alpha_func = state->alpha_func;
   key->alpha_is_unorm8 = state->alpha_func != PIPE_FUNC_ALWAYS && (state->targets & 1) &&
                          bp_layout_is_unorm8(layout_of(p, 0));
   key->alpha_to_coverage = state->alpha_to_coverage;
   key->dithers_coverage = state->dithers_coverage;
   key->alpha_to_one = state->alpha_to_one;
   key->smooth = v->prims == BP_PRIMS_SMOOTH;
   key->multisample = state->multisample;
   key->per_sample = v->per_sample;
   if (p->record.fs->fetches_depth)
      key->fetched_depth = state->tests[0].layout;
   key->has_helpers = p->record.alignment > 1;
}

/* Whether a rectangle's texels can go to the blend shader by whole rows. */
static bool
can_blend_rows(const struct bp_verdict *v, int access)
{
   return v->writes_covered && !v->record->samples_a_target &&
          v->prediction->accesses[access].key.form.layout.bytes == sizeof(uint32_t);
}

static bool
plan_tints(struct bp_planner *p, const struct bp_verdict *v, struct bp_pass *pass,
           struct bp_write *write)
{
   struct bp_tint found[2], *tints;
   const int access = bp_verdict_find_tints(v, write->target, found);
   if (access < 0 || !can_blend_rows(v, access) || !bp_isa_is_modern(bp_settings()->isa))
      return true;

   bp_count_path(BP_DEBUG_NO_COPY);
   pass->copied_access = access;
   pass->tint_count = 1 + bp_state_reads_src1(&p->record.output->blends[write->target]);
   if (!(pass->tints = tints = allocate(p, pass->tint_count * sizeof(*tints))))
      return false;
   for (unsigned i = 0; i < pass->tint_count; i++) {
      tints[i] = found[i];
      bp_tint_complete(&tints[i]);
   }
   return get_blend_shader(p, write->target, BP_SHAPE_RECT, BP_SOURCE_PIXELS, &BP_LAYOUT_RGBA8,
                           &write->rect);
}

static bool
plan_write(struct bp_planner *p, const struct bp_verdict *v, struct bp_pass *pass,
           struct bp_write *write)
{
   struct bp_shader_key *key = &p->key;
   const unsigned target = write->target;
   const struct bp_state *state = &p->record.output->blends[target];
   const unsigned outputs =
      BITFIELD_BIT(target) | (bp_state_reads_src1(state) ? BITFIELD_BIT(1) : 0);
   struct bp_layout texel;
   const bool may_copy = v->prims == BP_PRIMS_LARGE && pass->write_count == 1;
   const int copied = may_copy ? bp_verdict_find_copy(v, target, &texel) : -1;
   const bool as_bytes = copied >= 0 || bp_state_rounds_source(state, layout_of(p, target));

   key->colors |= outputs;
   key->as_bytes |= as_bytes ? outputs : 0;
   key->integer |= bp_layout_is_integer(layout_of(p, target)) ? outputs : 0;
   if (copied >= 0) {
      bp_count_path(BP_DEBUG_NO_COPY);
      key->switches.ones = find_ones(&p->record);
      pass->copied_access = copied;
      if (can_blend_rows(v, copied) && bp_layout_is_supported(&texel) &&
          !get_blend_shader(p, target, BP_SHAPE_RECT, BP_SOURCE_PIXELS, &texel, &write->rect))
         return false;
   } else if (may_copy && !plan_tints(p, v, pass, write)) {
      return false;
   }
   return get_blend_shaders(p, pass, as_bytes ? BP_SOURCE_PIXELS : BP_SOURCE_PLANAR, write);
}

static bool
plan_fetches(struct bp_planner *p, struct bp_pass *pass)
{
   pass->fetched = p->record.fs->fetched;
   if (!(pass->fetches = allocate(p, BP_MAX_TARGETS * sizeof(struct bp_blend_shader *))))
      return false;

   u_foreach_bit(i, pass->fetched & p->record.output->targets) {
      const struct bp_layout colors = bp_layout_widest(layout_of(p, i));
      const struct bp_key key = bp_key_to_convert(layout_of(p, i), &colors);
      if (!(pass->fetches[i] = bp_get_blend_shader(p->code, &key)))
         return false;
   }
   return true;
}

static bool
plan_accesses(struct bp_planner *p, const struct bp_verdict *v, struct bp_pass *pass)
{
   if (!pass->per_sample && !bp_debug(BP_DEBUG_NO_ROWS))
      pass->access_mask = v->prediction->access_mask & ~(uint64_t)p->key.switches.idle_lookups;
   if (!pass->access_mask)
      return true;

   struct bp_access *next = allocate(p, util_bitcount64(pass->access_mask) * sizeof(*next));
   if (!(pass->accesses = next))
      return false;

   bp_count_path(BP_DEBUG_NO_ROWS);
   u_foreach_bit64(i, pass->access_mask)
      *next++ = v->prediction->accesses[i];
   return true;
}

static void
spare_costly_shader(const struct bp_verdict *v, struct bp_pass *pass)
{
   pass->packed_area = PACKED_AREA_IF_COSTLY;
   pass->defers = v->can_defer;
   if (pass->defers && pass->packing == BP_PACKS_QUADS)
      pass->alignment = MAX2(pass->alignment, 2);
}

static bool
plan_shaded(struct bp_planner *p, const struct bp_verdict *v, struct bp_pass *pass)
{
   struct bp_fs *fs = p->record.fs;
   struct bp_shader_key *key = &p->key;
   pass->kind = BP_PASS_SHADED;
   pass->per_sample = v->per_sample;

   begin_key(p, v);
   for (unsigned i = 0; i < pass->write_count; i++) {
      if (!plan_write(p, v, pass, &pass->writes[i]))
         return false;
   }
   if (key->switches.decided | key->switches.ones | key->switches.idle_lookups) {
      if (!bp_debug(BP_DEBUG_NO_VARIANTS) && bp_claim_variant(p->code, fs, &key->switches))
         bp_count_path(BP_DEBUG_NO_VARIANTS);
      else
         key->switches = (struct bp_switches){0};
   }
   if (!plan_accesses(p, v, pass) || (fs->fetched && !plan_fetches(p, pass)))
      return false;

   pass->reads_helper_texels = fs->takes_derivatives || bp_shader_lookup_count(&fs->base) > 1;
   pass->reads_coverage = fs->reads_coverage;
   pass->reads_untested_coverage = fs->reads_coverage && !fs->base.nir->info.fs.post_depth_coverage;
   pass->fetches_depth = key->fetched_depth.bytes;
   pass->discards = v->shader_removes;
   pass->alignment = p->record.alignment;
   pass->colors = key->colors;
   pass->as_bytes = key->as_bytes;
   pass->bindings = p->record.bindings;
   pass->arrays = p->record.arrays;
   if (!(pass->stamps.shader = bp_get_fragment_shader(p->code, fs, key)))
      return false;

   key->packing = pass->packing;
   if (pass->packing && !(pass->quads.shader = bp_get_fragment_shader(p->code, fs, key)))
      pass->packing = BP_PACKS_NOTHING;
   if (pass->packing && is_costly(fs))
      spare_costly_shader(v, pass);
   return true;
}

static bool
get_tests(struct bp_planner *p, enum bp_test_order order, enum bp_packing packing,
          struct bp_steps *steps)
{
   const struct bp_depth_key *tests = p->record.output->tests;
   for (unsigned face = 0; face < 2; face++) {
      if (face && !memcmp(&tests[0], &tests[1], sizeof(*tests))) {
         steps->early[1] = steps->early[0];
         steps->late[1] = steps->late[0];
         break;
      }

      struct bp_depth_key key = tests[face];
      key.packing = packing;
      key.samples = packing ? p->frame->samples : 0;
      key.drops = packing && order == BP_TESTS_EARLY;
      bp_depth_fn *test = order == BP_TESTS_EARLY ? &steps->early[face] : &steps->late[face];
      if (!(*test = bp_get_depth_test(p->code, &key)))
         return false;

      key.writes_depth = false;
      key.drops = packing;
      if (order == BP_TESTS_SCREENED && !(steps->early[face] = bp_get_depth_test(p->code, &key)))
         return false;
   }
   return true;
}

static bool
plan_tests(struct bp_planner *p, const struct bp_verdict *v, struct bp_pass *pass)
{
   const struct bp_output_state *state = p->record.output;
   const enum bp_test_order order = bp_test_order(v);
   pass->tested_bits = bp_tested_bits(state->tests);
   pass->tests_write = bp_tests_write(state->tests);
   pass->writes_depth = state->tests[0].writes_depth;
   pass->depth_layout = state->tests[0].layout;
   pass->depth_direction = bp_depth_direction(state->tests);
   pass->trims_hidden = bp_can_trim_hidden(v) && bp_isa_is_modern(bp_settings()->isa);
   pass->faces_differ =
      memcmp(&state->tests[0], &state->tests[1], sizeof(state->tests[0])) != 0 ||
      memcmp(&state->stencil[0], &state->stencil[1], sizeof(state->stencil[0])) != 0;
   memcpy(pass->stencil, state->stencil, sizeof(pass->stencil));
   if (pass->packing && !get_tests(p, order, pass->packing, &pass->quads))
      pass->packing = BP_PACKS_NOTHING;
   return get_tests(p, order, BP_PACKS_NOTHING, &pass->stamps);
}

/* Packing changes no bit, so it may depend on what came before, and on whether its code is there.
 */
static enum bp_packing
choose_packing(const struct bp_verdict *v)
{
   const struct bp_settings *settings = bp_settings();
   const struct bp_fs *fs = v->record->fs;
   if (!v->can_pack || !bp_isa_is_modern(settings->isa) || bp_debug(BP_DEBUG_NO_PACK) ||
       (settings->jit != BP_JIT_ALWAYS && fs->small_prims < HOT_SMALL_PRIMS))
      return BP_PACKS_NOTHING;

   const bool fills_vectors = v->frame->samples == 1 || v->frame->samples >= BP_SAMPLES_AT_ONCE;
   return fs->has_sparse_prims && fills_vectors && (v->is_solid || v->record->alignment == 1)
             ? BP_PACKS_PIXELS
             : BP_PACKS_QUADS;
}

static struct bp_pass *
begin_pass(struct bp_planner *p, const struct bp_verdict *v)
{
   const struct bp_output_state *state = p->record.output;
   struct bp_pass *pass =
      allocate(p, sizeof(*pass) + util_bitcount(v->written) * sizeof(pass->writes[0]));
   if (!pass)
      return NULL;

   *pass = (struct bp_pass){
      .has_side_effects = v->has_side_effects,
      .writes_covered = v->writes_covered,
      .counts_early = p->record.fs->tests_early,
      .bottom_edge_rule = state->bottom_edge_rule,
      .packing = choose_packing(v),
      .packed_area = PACKED_AREA,
      .alignment = 1,
      .multisample = state->multisample,
      .sample_mask = state->sample_mask,
      .counters = {state->counters[0], state->counters[1]},
      .stipple = &state->stipple,
      .blend_constant = state->blend_constant,
   };
   u_foreach_bit(i, v->written)
      pass->writes[pass->write_count++] =
         (struct bp_write){.target = i, .overwrites = v->overwritten >> i & 1};
   return pass;
}

static struct bp_verdict
find_verdict(const struct bp_planner *p, const struct bp_prediction *prediction,
             enum bp_prim_class prims)
{
   struct bp_verdict v = {p->frame, &p->record, prediction, prims};
   bp_verdict_complete(&v);
   return v;
}

static struct bp_choice
make_choice(struct bp_planner *p, const struct bp_prediction *prediction, enum bp_prim_class prims)
{
   const struct bp_verdict v = find_verdict(p, prediction, prims);
   struct bp_pass *pass = v.has_effect ? begin_pass(p, &v) : NULL;
   const bool ready = pass && (!v.has_tests || plan_tests(p, &v, pass)) &&
                      (v.is_solid ? plan_solid(p, &v, pass) : plan_shaded(p, &v, pass));
   return ready ? (struct bp_choice){pass, v.is_opaque} : (struct bp_choice){0};
}

static bool
has_constant_input(const struct bp_fs *fs, const struct bp_prim *prim)
{
   for (unsigned i = 0; i < fs->input_count; i++) {
      const struct bp_slot *slot = &prim->slots[i];
      u_foreach_bit(c, fs->inputs[i].components) {
         if (slot->slope[0][c] == 0 && slot->slope[1][c] == 0)
            return true;
      }
   }
   return false;
}

static void
predict(struct bp_planner *p)
{
   if (!p->has_prediction)
      bp_predict(p->record.fs, p->record.textures, p->record.bindings, &p->prediction);
   p->has_prediction = true;
}

static const void *
shared_pass(const struct bp_planner *p)
{
   return p->record.usual_pass ? *p->record.usual_pass : NULL;
}

/* Returns the pass of the chunk that came first. */
static const void *
share_pass(const struct bp_planner *p, const void *pass)
{
   const void *first = NULL;
   if (p->record.usual_pass)
      atomic_compare_exchange_strong(p->record.usual_pass, &first, pass);
   return first ? first : pass;
}

struct bp_choice
bp_planner_choose(void *planner, const struct bp_prim *prim)
{
   struct bp_planner *p = planner;
   const struct bp_fragment_record *record = &p->record;
   const enum bp_prim_class prims = prim->flags & BP_PRIM_SMOOTH              ? BP_PRIMS_SMOOTH
                                    : bp_box_area(prim->box) >= BP_LARGE_AREA ? BP_PRIMS_LARGE
                                                                              : BP_PRIMS_USUAL;
   if (prims == BP_PRIMS_USUAL && shared_pass(p))
      return p->last_choice = (struct bp_choice){shared_pass(p)};

   predict(p);
   if (prims == BP_PRIMS_LARGE && has_constant_input(record->fs, prim)) {
      struct bp_prediction prediction;
      bp_predict_prim(record->fs, record->textures, record->bindings, &p->prediction, prim,
                      &prediction);
      return p->last_choice = make_choice(p, &prediction, prims);
   }

   if (!p->chosen[prims])
      p->choices[prims] = make_choice(p, &p->prediction, prims);
   if (prims == BP_PRIMS_USUAL)
      p->choices[prims].pass = share_pass(p, p->choices[prims].pass);
   p->chosen[prims] = true;
   return p->last_choice = p->choices[prims];
}

void
bp_planner_begin(struct bp_planner *p, const struct bp_frame *frame, struct bp_code_cache *code,
                 struct bp_arena *arena)
{
   p->frame = frame;
   p->code = code;
   p->arena = arena;
   p->out_of_memory = false;
   p->record = (struct bp_fragment_record){0};
}

/* Equal addresses in one batch hold equal state, and each shader gets bindings of its own. */
bool
bp_planner_take(struct bp_planner *p, const struct bp_fragment_record *record)
{
   const bool predicts = record->bindings != p->record.bindings;
   p->record.usual_pass = record->usual_pass;
   if (!predicts && record->output == p->record.output)
      return p->has_effect;

   p->record = *record;
   p->last_choice.pass = NULL;
   memset(p->chosen, 0, sizeof(p->chosen));
   p->has_prediction &= !predicts;
   if (shared_pass(p))
      return p->has_effect = true;

   predict(p);
   return p->has_effect =
             find_verdict(p, &p->prediction,
                          record->output->may_smooth ? BP_PRIMS_SMOOTH : BP_PRIMS_USUAL)
                .has_effect;
}

static const char *
path_name(const struct bp_pass *pass)
{
   if (!pass)
      return "dropped for changing nothing";
   if (pass->kind == BP_PASS_SOLID)
      return "as solid colour";
   if (pass->write_count && pass->writes[0].rect)
      return "as texture copies where 1:1";
   return pass->access_mask ? "shaded, by rows where 1:1" : "shaded";
}

void
bp_planner_end_draw(struct bp_planner *p, bool dropped, struct bp_small_counts small)
{
   struct bp_fs *fs = p->record.fs;
   const unsigned packable = small.prims + (is_costly(fs) ? small.larger : 0);
   if (packable && fs->small_prims < HOT_SMALL_PRIMS)
      fs->small_prims += packable;

   const bool is_sparse = small.pixels < SPARSE_PIXELS * small.prims && small.larger < small.prims;
   if (small.prims && is_sparse != fs->has_sparse_prims)
      fs->has_sparse_prims = is_sparse;
   if (!bp_debug(BP_DEBUG_STATS))
      return;

   if (small.prims && bp_setup_makes_masks())
      bp_count_path(BP_DEBUG_NO_MASKS);
   bp_stats_count_draw(fs->base.hash, path_name(dropped ? NULL : p->last_choice.pass));
}
