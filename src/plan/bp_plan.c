/* SPDX-License-Identifier: MIT */

#include "driver/bp_context.h"
#include "host/bp_host.h"
#include "host/bp_settings.h"
#include "plan/bp_stats.h"

enum prim_class {
   PRIM_SMALL,
   PRIM_LARGE,
   PRIM_SMOOTH
};

/* What a prediction makes of the state. */
struct outline {
   const struct bp_prediction *prediction;
   enum prim_class prims;
   uint8_t written, overwritten; /* masks of targets */
   bool alpha_to_coverage, alpha_to_one;
   bool shader_removes; /* fragments or samples */
   bool has_tests, has_counters, has_side_effects;
   struct bp_depth_key tests[2];
};

void
bp_plan_forget(struct bp_context *ctx, unsigned dirty)
{
   struct bp_plan *plan = &ctx->plan;
   if (dirty == BP_DIRTY_ALL)
      plan->latest = (struct bp_bindings){0};
   if (dirty & BP_DIRTY_TEXTURES)
      plan->latest.lookups = NULL;
   if (dirty & BP_DIRTY_TESTS)
      plan->stipple = NULL;
   if (dirty & (BP_DIRTY_CONSTANTS | BP_DIRTY_TEXTURES | BP_DIRTY_TESTS)) {
      plan->bindings = NULL;
      plan->predicted = false;
   }
   if (dirty & ~BP_DIRTY_VIEWPORTS) {
      memset(plan->chosen, 0, sizeof(plan->chosen));
      ctx->setup.usual.pass = plan->last_choice.pass = NULL;
   }
}

void
bp_plan_update(struct bp_context *ctx)
{
   struct bp_plan *plan = &ctx->plan;
   if (!(ctx->dirty & BP_DIRTY_CONSTANTS) && !bp_plan_buffers_match(ctx))
      ctx->dirty |= BP_DIRTY_CONSTANTS;
   bp_plan_forget(ctx, ctx->dirty);
   if (ctx->dirty & BP_DIRTY_TEXTURES)
      bp_plan_describe_textures(ctx);
   if (!(ctx->dirty & BP_DIRTY_BLEND))
      return;

   plan->targets = 0;
   for (unsigned i = 0; i < BP_MAX_TARGETS; i++) {
      if (ctx->frame.targets[i].pixels) {
         plan->targets |= BITFIELD_BIT(i);
         plan->states[i] =
            bp_state_for_target(ctx->blend->targets[i], &ctx->frame.targets[i].layout);
      }
   }
}

static bool
predict(struct bp_context *ctx)
{
   struct bp_plan *plan = &ctx->plan;
   if (!bp_plan_bind(ctx))
      return false;
   if (!plan->predicted)
      bp_predict(&ctx->fragment->fs, plan->key.textures, plan->bindings, &plan->prediction);
   return plan->predicted = true;
}

static const struct bp_layout *
layout_of(const struct bp_context *ctx, unsigned target)
{
   return &ctx->frame.targets[target].layout;
}

static struct bp_known_color
known_color(const struct bp_context *ctx, const struct outline *o, unsigned output, unsigned target)
{
   struct bp_known_color color = {0};
   for (unsigned c = 0; c < 4 && !bp_debug(BP_DEBUG_NO_SOLID); c++) {
      const struct bp_fact *fact = &o->prediction->colors[output][c];
      if (fact->kind == BP_FACT_CONSTANT)
         memcpy(&color.value[c], &fact->constant.u32, sizeof(float));
      else if ((fact->kind != BP_FACT_NOTHING && !bp_fact_is_zero(fact)) ||
               !bp_layout_is_unit(layout_of(ctx, target)))
         continue;
      color.known |= BITFIELD_BIT(c);
   }
   if (o->prims == PRIM_SMOOTH || o->alpha_to_one)
      color.known &= ~BITFIELD_BIT(3);
   return color;
}

static unsigned
sample_mask(const struct bp_context *ctx)
{
   return BITFIELD_MASK(ctx->frame.samples) & (bp_is_multisampling(ctx) ? ctx->sample_mask : ~0u);
}

static void
find_outline(const struct bp_context *ctx, struct outline *o)
{
   const struct bp_plan *plan = &ctx->plan;
   const struct bp_fs *fs = &ctx->fragment->fs;
   const bool multisample = bp_is_multisampling(ctx);

   o->alpha_to_coverage = multisample && ctx->blend->alpha_to_coverage;
   o->alpha_to_one = multisample && ctx->blend->alpha_to_one;
   o->shader_removes = o->prediction->may_discard || ctx->tests->alpha_enabled ||
                       o->alpha_to_coverage || (multisample && fs->writes_sample_mask);
   o->has_tests = bp_plan_depth_keys(ctx, o->tests);
   o->has_counters = ctx->counters[BP_COUNTER_SAMPLES] || ctx->counters[BP_COUNTER_INVOCATIONS];
   o->has_side_effects = o->has_counters || bp_depth_keys_write(o->tests);

   /* A target that the shader has no output for keeps its pixels. */
   const unsigned outputs = fs->dual_source ? 1 : fs->color_goes_to_all ? ~0u : fs->colors;
   u_foreach_bit(i, plan->targets & outputs) {
      const struct bp_known_color color = known_color(ctx, o, i, i);
      const enum bp_effect effect = bp_state_effect(&plan->states[i], layout_of(ctx, i), &color);
      o->written |= (effect != BP_EFFECT_NONE) << i;
      o->overwritten |= (effect == BP_EFFECT_OVERWRITE) << i;
   }
}

static bool
has_effect(const struct bp_context *ctx, const struct outline *o)
{
   return (o->written || o->has_side_effects || bp_debug(BP_DEBUG_NO_CULL)) && sample_mask(ctx) &&
          !ctx->rasterizer->state.rasterizer_discard && ctx->has_position;
}

static bool
is_solid(const struct bp_context *ctx, const struct outline *o)
{
   if (o->shader_removes || o->tests[0].shader_depth || o->tests[0].shader_stencil ||
       bp_debug(BP_DEBUG_NO_SOLID))
      return false;

   u_foreach_bit(i, o->written) {
      if (known_color(ctx, o, i, i).known != 0xf ||
          (bp_state_reads_src1(&ctx->plan.states[i]) && known_color(ctx, o, 1, i).known != 0xf))
         return false;
   }
   return true;
}

static bool
get_blend_shader(struct bp_context *ctx, unsigned target, enum bp_shape shape,
                 enum bp_source source, const struct bp_layout *src,
                 struct bp_blend_shader **shader)
{
   const struct bp_key key =
      bp_key_make(ctx->plan.states[target], shape, source, src, layout_of(ctx, target));
   return (*shader = bp_get_blend_shader(&ctx->code, &key));
}

static bool
plan_solid(struct bp_context *ctx, const struct outline *o, struct bp_pass *pass)
{
   pass->kind = BP_PASS_SOLID;
   bp_count_path(BP_DEBUG_NO_SOLID);
   for (unsigned i = 0; i < pass->write_count; i++) {
      struct bp_write *write = &pass->writes[i];
      memcpy(write->values[0], known_color(ctx, o, write->target, write->target).value,
             sizeof(write->values[0]));
      memcpy(write->values[1], known_color(ctx, o, 1, write->target).value,
             sizeof(write->values[1]));
      if (!get_blend_shader(ctx, write->target, BP_SHAPE_STAMPS, BP_SOURCE_SOLID, NULL,
                            &write->stamps) ||
          (o->prims == PRIM_LARGE && pass->plain &&
           !get_blend_shader(ctx, write->target, BP_SHAPE_RECT, BP_SOURCE_SOLID, NULL,
                             &write->rect)))
         return false;
   }
   return true;
}

/* If an output is one access's texel, in any order and with any components left out, returns that
 * access and the texel's layout as a source. Otherwise returns -1. */
static int
find_copy(const struct bp_context *ctx, const struct outline *o, unsigned output,
          struct bp_layout *layout)
{
   int access = -1;
   *layout = (struct bp_layout){BP_UNORM, 4};
   for (unsigned c = 0; c < 4; c++) {
      const struct bp_fact *fact = &o->prediction->colors[output][c];
      if (fact->kind == BP_FACT_TEXEL && (access < 0 || access == fact->texel.access)) {
         access = fact->texel.access;
         layout->shift[c] = 8 * fact->texel.byte;
         layout->bits[c] = 8;
      } else if (fact->kind != BP_FACT_CONSTANT || fact->constant.u32 != fui(c == 3)) {
         return -1;
      }
   }
   const bool changed = o->prims == PRIM_SMOOTH || o->alpha_to_one;
   const bool usable = !bp_layout_is_integer(layout_of(ctx, output)) &&
                       !bp_state_reads_src1(&ctx->plan.states[output]);
   return changed || !usable || bp_debug(BP_DEBUG_NO_COPY) ? -1 : access;
}

/* Where a shader is a copy, these are compiled in, so that its texels stay bytes. */
static uint32_t
find_ones(const struct bp_context *ctx)
{
   const struct bp_fs *fs = &ctx->fragment->fs;
   const char *constants = ctx->plan.bindings->constants[0];
   uint32_t ones = 0;
   for (unsigned i = 0; i < fs->uniform_count; i++)
      ones |= (uint32_t)!memcmp(constants + fs->uniforms[i], &(float){1}, sizeof(float)) << i;
   return ones;
}

/* A shader gets only a few variants with switches compiled in. */
static bool
has_variant(struct bp_fragment_object *object, const struct bp_switches *switches)
{
   unsigned variant = 0;
   while (variant < object->variant_count &&
          memcmp(&object->variants[variant], switches, sizeof(*switches)) != 0)
      variant++;
   if (variant == ARRAY_SIZE(object->variants))
      return false;

   object->variants[variant] = *switches;
   object->variant_count = MAX2(object->variant_count, variant + 1);
   return true;
}

static void
begin_key(struct bp_context *ctx, const struct outline *o, const struct bp_pass *pass,
          struct bp_shader_key *key)
{
   const bool has_alpha_test = ctx->tests->alpha_enabled;
   memset(key, 0, offsetof(struct bp_shader_key, textures));
   key->switches.decided = o->prediction->decided;
   key->switches.holding = o->prediction->holding;
   key->switches.idle_lookups = o->prediction->idle_lookups;
   key->samples = ctx->frame.samples;
   key->alpha_func = has_alpha_test ? ctx->tests->alpha_func : PIPE_FUNC_ALWAYS;
   key->alpha_is_unorm8 =
      has_alpha_test && (ctx->plan.targets & 1) && bp_layout_is_unorm8(layout_of(ctx, 0));
   key->alpha_to_coverage = o->alpha_to_coverage;
   key->alpha_to_one = o->alpha_to_one;
   key->smooth = o->prims == PRIM_SMOOTH;
   key->multisample = pass->multisample;
   key->per_sample = pass->per_sample;
   key->alignment = ctx->plan.alignment;
}

static bool
plan_write(struct bp_context *ctx, const struct outline *o, struct bp_pass *pass,
           struct bp_write *write)
{
   struct bp_shader_key *key = &ctx->plan.key;
   const unsigned target = write->target;
   const struct bp_state *state = &ctx->plan.states[target];
   const unsigned outputs =
      BITFIELD_BIT(target) | (bp_state_reads_src1(state) ? BITFIELD_BIT(1) : 0);
   struct bp_layout texel;
   const int copied =
      o->prims == PRIM_LARGE && pass->write_count == 1 ? find_copy(ctx, o, target, &texel) : -1;
   const bool packed = copied >= 0 || bp_state_rounds_source(state, layout_of(ctx, target));

   key->colors |= outputs;
   key->packed |= packed ? outputs : 0;
   key->integer |= bp_layout_is_integer(layout_of(ctx, target)) ? outputs : 0;
   if (copied >= 0) {
      bp_count_path(BP_DEBUG_NO_COPY);
      key->switches.ones = find_ones(ctx);
      pass->copied_access = copied;
      if (pass->plain && o->prediction->accesses[copied].key.bytes == 4 &&
          bp_layout_is_supported(&texel) && !ctx->plan.samples_a_target &&
          !get_blend_shader(ctx, target, BP_SHAPE_RECT, BP_SOURCE_PIXELS, &texel, &write->rect))
         return false;
   }
   return get_blend_shader(ctx, target, BP_SHAPE_STAMPS,
                           packed ? BP_SOURCE_PIXELS : BP_SOURCE_PLANAR, &BP_LAYOUT_RGBA8,
                           &write->stamps);
}

static bool
plan_fetches(struct bp_context *ctx, struct bp_pass *pass)
{
   pass->fetched = ctx->fragment->fs.fetched;
   pass->fetches = bp_scene_alloc(ctx->setup.scene, BP_MAX_TARGETS * sizeof(*pass->fetches));
   if (!pass->fetches)
      return false;

   u_foreach_bit(i, pass->fetched & ctx->plan.targets) {
      const struct bp_layout colors = bp_layout_widest(layout_of(ctx, i));
      const struct bp_key key = bp_key_to_convert(layout_of(ctx, i), &colors);
      if (!(pass->fetches[i] = bp_get_blend_shader(&ctx->code, &key)))
         return false;
   }
   return true;
}

static bool
plan_shaded(struct bp_context *ctx, const struct outline *o, struct bp_pass *pass)
{
   struct bp_fs *fs = &ctx->fragment->fs;
   struct bp_shader_key *key = &ctx->plan.key;
   pass->kind = BP_PASS_SHADED;
   pass->per_sample = pass->multisample && (fs->per_sample || fs->fetched || ctx->min_samples > 1);

   begin_key(ctx, o, pass, key);
   for (unsigned i = 0; i < pass->write_count; i++) {
      if (!plan_write(ctx, o, pass, &pass->writes[i]))
         return false;
   }
   if (bp_debug(BP_DEBUG_NO_VARIANTS) || !has_variant(ctx->fragment, &key->switches))
      key->switches = (struct bp_switches){0};
   if (key->switches.decided | key->switches.ones | key->switches.idle_lookups)
      bp_count_path(BP_DEBUG_NO_VARIANTS);

   if (!pass->per_sample && !bp_debug(BP_DEBUG_NO_ROWS))
      pass->access_mask = o->prediction->access_mask & ~key->switches.idle_lookups;
   if (pass->access_mask) {
      bp_count_path(BP_DEBUG_NO_ROWS);
      const size_t size = util_last_bit(pass->access_mask) * sizeof(struct bp_access);
      struct bp_access *accesses = bp_scene_alloc(ctx->setup.scene, size);
      if (!accesses)
         return false;
      pass->accesses = memcpy(accesses, o->prediction->accesses, size);
   }

   if (fs->fetched && !plan_fetches(ctx, pass))
      return false;

   /* An earlier colour is read, so it must be there even where it is hidden in the end. */
   if (fs->fetched || ctx->plan.samples_a_target)
      ctx->batches.open->draw_hidden = true;

   pass->reads_helper_texels = fs->takes_derivatives || bp_fs_lookup_count(fs) > 1;
   pass->reads_coverage = fs->reads_coverage;
   pass->alignment = ctx->plan.alignment;
   pass->colors = key->colors;
   pass->packed = key->packed;
   pass->bindings = ctx->plan.bindings;
   pass->arrays = ctx->arrays;
   return (pass->shader = bp_get_shader(&ctx->code, fs, key));
}

static struct bp_pass *
begin_pass(struct bp_context *ctx, const struct outline *o)
{
   struct bp_scene *scene = ctx->setup.scene;
   struct bp_pass *pass =
      bp_scene_alloc(scene, sizeof(*pass) + util_bitcount(o->written) * sizeof(pass->writes[0]));
   if (ctx->setup.state.stipple_polygons && !ctx->plan.stipple) {
      uint32_t *stipple = bp_scene_alloc(scene, sizeof(ctx->stipple));
      if (!stipple)
         return NULL;
      ctx->plan.stipple = memcpy(stipple, &ctx->stipple, sizeof(ctx->stipple));
   }
   if (!pass)
      return NULL;

   *pass = (struct bp_pass){
      .has_side_effects = o->has_side_effects,
      .plain = !o->shader_removes && !o->tests[0].shader_depth && !o->tests[0].shader_stencil &&
               !o->has_counters && sample_mask(ctx) == BITFIELD_MASK(ctx->frame.samples),
      .bottom_edge_rule = ctx->setup.state.bottom_edge_rule,
      .alignment = 1,
      .multisample = bp_is_multisampling(ctx),
      .sample_mask = sample_mask(ctx),
      .counters = {ctx->counters[0], ctx->counters[1]},
      .stipple = ctx->plan.stipple,
   };
   memcpy(pass->blend_constant, ctx->blend_color.color, sizeof(pass->blend_constant));
   u_foreach_bit(i, o->written)
      pass->writes[pass->write_count++] =
         (struct bp_write){.target = i, .overwrites = o->overwritten >> i & 1};
   return pass;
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

static struct bp_choice
make_choice(struct bp_context *ctx, const struct bp_prediction *prediction, enum prim_class prims)
{
   struct outline o = {.prediction = prediction, .prims = prims};
   find_outline(ctx, &o);
   if (!has_effect(ctx, &o) || ctx->fragment->fs.unsupported)
      return (struct bp_choice){0};

   /* The draw module flushes denormals to zero while it runs. */
   const unsigned float_state = bp_float_state_enter();
   struct bp_pass *pass = begin_pass(ctx, &o);
   const bool ready = pass &&
                      (!o.has_tests || bp_plan_tests(ctx, o.tests, o.shader_removes, pass)) &&
                      (is_solid(ctx, &o) ? plan_solid(ctx, &o, pass) : plan_shaded(ctx, &o, pass));
   bp_float_state_leave(float_state);
   if (!ready) {
      ctx->setup.out_of_memory |= !ctx->fragment->fs.unsupported;
      return (struct bp_choice){0};
   }
   return (struct bp_choice){pass, pass->plain && !o.has_tests && prims != PRIM_SMOOTH &&
                                      o.overwritten == ctx->plan.targets};
}

bool
bp_plan_has_effect(struct bp_context *ctx)
{
   if (ctx->setup.usual.pass ||
       (ctx->plan.chosen[PRIM_LARGE] && ctx->plan.choices[PRIM_LARGE].pass))
      return true;
   if (!predict(ctx)) {
      ctx->setup.out_of_memory = true;
      return false;
   }

   const struct bp_setup_state *state = &ctx->setup.state;
   const bool smooth = state->smooth_points || state->smooth_lines || state->smooth_polygons;
   struct outline o = {.prediction = &ctx->plan.prediction,
                       .prims = smooth ? PRIM_SMOOTH : PRIM_SMALL};
   find_outline(ctx, &o);
   return has_effect(ctx, &o);
}

static bool
has_constant_input(const struct bp_setup_state *state, const struct bp_prim *prim)
{
   for (unsigned i = 0; i < state->slot_count; i++) {
      const struct bp_slot *slot = &prim->slots[i];
      u_foreach_bit(c, state->slots[i].components) {
         if (slot->delta[0][c] == 0 && slot->delta[1][c] == 0)
            return true;
      }
   }
   return false;
}

struct bp_choice
bp_plan_choose(struct bp_setup *setup, const struct bp_prim *prim)
{
   struct bp_context *ctx = bp_setup_context(setup);
   struct bp_plan *plan = &ctx->plan;
   const enum prim_class prims = prim->flags & BP_PRIM_SMOOTH              ? PRIM_SMOOTH
                                 : bp_box_area(prim->box) >= BP_LARGE_AREA ? PRIM_LARGE
                                                                           : PRIM_SMALL;
   if (!predict(ctx)) {
      setup->out_of_memory = true;
      return (struct bp_choice){0};
   }

   if (prims == PRIM_LARGE && has_constant_input(&setup->state, prim)) {
      struct bp_prediction prediction = plan->prediction;
      bp_predict_prim(&ctx->fragment->fs, plan->key.textures, plan->bindings, prim, &prediction);
      return plan->last_choice = make_choice(ctx, &prediction, prims);
   }

   if (!plan->chosen[prims]) {
      plan->choices[prims] = make_choice(ctx, &plan->prediction, prims);
      plan->chosen[prims] = !setup->out_of_memory;
   }
   if (prims == PRIM_SMALL)
      setup->usual = plan->choices[prims];
   return plan->last_choice = plan->choices[prims];
}

void
bp_plan_count_draw(const struct bp_context *ctx, bool dropped)
{
   if (bp_debug(BP_DEBUG_STATS))
      bp_stats_count_path(ctx->fragment->fs.hash,
                          path_name(dropped ? NULL : ctx->plan.last_choice.pass));
}
