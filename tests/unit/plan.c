/* SPDX-License-Identifier: MIT */

/* The passes that the planner makes for a real shader, without a context. */

#include <stdlib.h>

#include "plan/bp_plan.h"
#include "tap.h"

/* The shader's colour is its input times a uniform, and another turns a discard on. */
struct uniforms {
   float factor, discards, unused[2 + BP_CONSTANT_SLACK / 4];
};

static nir_def *
load_uniform(nir_builder *b, size_t offset)
{
   return nir_load_ubo(b, 1, 32, nir_imm_int(b, 0), nir_imm_int(b, (int)offset), .align_mul = 4,
                       .range = ~0);
}

static nir_shader *
build_shader(void)
{
   nir_builder builder = nir_builder_init_simple_shader(
      MESA_SHADER_FRAGMENT, bp_nir_options(MESA_SHADER_FRAGMENT), "tinted");
   nir_builder *b = &builder;
   nir_variable *in = nir_create_variable_with_location(b->shader, nir_var_shader_in,
                                                        VARYING_SLOT_VAR0, glsl_vec4_type());
   nir_variable *out = nir_create_variable_with_location(b->shader, nir_var_shader_out,
                                                         FRAG_RESULT_DATA0, glsl_vec4_type());
   nir_def *color =
      nir_fmul(b, nir_load_var(b, in), load_uniform(b, offsetof(struct uniforms, factor)));
   nir_push_if(b, nir_fneu_imm(b, load_uniform(b, offsetof(struct uniforms, discards)), 0));
   nir_terminate_if(b, nir_flt_imm(b, nir_channel(b, color, 3), 0.25));
   nir_pop_if(b, NULL);
   nir_store_var(b, out, color, 0xf);
   b->shader->info.first_ubo_is_default_ubo = true;
   return b->shader;
}

enum trait {
   LARGE = 1 << 0,
   LEVEL_INPUT = 1 << 1,
   FACTOR_0 = 1 << 2,
   DISCARDS = 1 << 3,
   ADDS = 1 << 4,
   FLOAT_TARGET = 1 << 5,
   TESTS_DEPTH = 1 << 6,
   STENCILS_BACK = 1 << 7,
};

enum feature {
   DROPPED = 1 << 0,
   SOLID = 1 << 1,
   SHADER = 1 << 2,
   BYTES = 1 << 3,
   RECT = 1 << 4,
   QUADS = 1 << 5,
   EARLY = 1 << 6,
   LATE = 1 << 7,
   TWO_FACES = 1 << 8,
   OPAQUE = 1 << 9,
};

#define CASE(traits, features) {#traits, traits, features}

static const struct {
   const char *name;
   unsigned traits, features;
} cases[] = {
   CASE(0, SHADER | BYTES | QUADS),
   CASE(FLOAT_TARGET, SHADER | QUADS),
   CASE(LARGE, SHADER | BYTES | OPAQUE),
   CASE(LARGE | ADDS, SHADER | BYTES),
   CASE(LARGE | DISCARDS, SHADER | BYTES),
   CASE(LARGE | LEVEL_INPUT, SOLID | RECT | OPAQUE),
   CASE(LEVEL_INPUT, SHADER | BYTES | QUADS),
   CASE(FACTOR_0, SOLID | QUADS),
   CASE(FACTOR_0 | FLOAT_TARGET, SHADER | QUADS),
   CASE(FACTOR_0 | ADDS, DROPPED),
   CASE(FACTOR_0 | ADDS | TESTS_DEPTH, SOLID | QUADS | EARLY),
   CASE(TESTS_DEPTH, SHADER | BYTES | QUADS | EARLY),
   CASE(TESTS_DEPTH | DISCARDS, SHADER | BYTES | QUADS | EARLY | LATE),
   CASE(STENCILS_BACK, SHADER | BYTES | QUADS | EARLY | TWO_FACES),
   CASE(STENCILS_BACK | DISCARDS, SHADER | BYTES | QUADS | LATE | TWO_FACES),
};

static struct bp_pool pool;
static struct bp_arena arena = {.pool = &pool};
static struct bp_code_cache code;
static struct bp_planner planner;
static struct bp_fs fs;

static struct bp_output_state
output_with(unsigned traits, const struct bp_layout *layout)
{
   const struct bp_function sum = {BP_EQUATION_ADD, BP_FACTOR_ONE, BP_FACTOR_ONE};
   const struct bp_state blend = {traits & ADDS ? BP_MODE_FACTORS : BP_MODE_REPLACE, 0, 0xf, sum,
                                  sum};
   const struct bp_depth_key tests = {
      .layout = {4, 24, 0, 8, 24},
      .depth_func = traits & TESTS_DEPTH ? PIPE_FUNC_LESS : PIPE_FUNC_ALWAYS,
      .stencil_func = PIPE_FUNC_ALWAYS,
      .writes_depth = traits & TESTS_DEPTH,
   };
   struct bp_output_state output = {
      .blends = {bp_state_for_target(blend, layout)},
      .targets = 1,
      .sample_mask = 1,
      .alpha_func = PIPE_FUNC_ALWAYS,
      .tests = {tests, tests},
   };
   if (traits & STENCILS_BACK)
      output.tests[1].depth_pass = PIPE_STENCIL_OP_INVERT;
   return output;
}

/* Starts the planner on a draw. False if it drops all of that. */
static bool
take(unsigned traits)
{
   static struct bp_frame frame = {.samples = 1};
   static struct bp_output_state output;
   static struct uniforms uniforms;
   static struct bp_bindings bindings = {.constants = {&uniforms}, .constant_bytes = {8}};
   static const struct bp_texture_key no_textures[1];

   struct bp_layout *layout = &frame.targets[0].layout;
   *layout = traits & FLOAT_TARGET ? bp_layout_widest(&BP_LAYOUT_RGBA8) : BP_LAYOUT_RGBA8;
   output = output_with(traits, layout);
   uniforms = (struct uniforms){traits & FACTOR_0 ? 0 : 0.5f, traits & DISCARDS ? 1 : 0};
   bp_planner_begin(&planner, &frame, &code, &arena);
   return bp_planner_take(&planner, &(struct bp_fragment_record){.output = &output,
                                                                 .fs = &fs,
                                                                 .bindings = &bindings,
                                                                 .textures = no_textures,
                                                                 .alignment = 1});
}

static struct bp_choice
choose(unsigned traits)
{
   const float slope = traits & LEVEL_INPUT ? 0 : 0.01f;
   const int side = traits & LARGE ? 256 : 4;
   struct bp_prim *prim = bp_arena_alloc(&arena, sizeof(*prim) + sizeof(prim->slots[0]));
   require(prim);
   *prim = (struct bp_prim){.box = {0, 0, side, side}};
   prim->slots[0] = (struct bp_slot){{0.5f, 1, 0.25f, 1}, {{slope, slope, slope, slope}}};
   return bp_planner_choose(&planner, prim);
}

static unsigned
features_of(struct bp_choice choice)
{
   const struct bp_pass *pass = choice.pass;
   if (!pass)
      return DROPPED;

   const struct bp_steps *stamps = &pass->stamps, *quads = &pass->quads;
   check(!stamps->early[0] == !stamps->early[1] && !stamps->late[0] == !stamps->late[1]);
   check(!pass->packing ||
         (!quads->shader == !stamps->shader && !quads->early[0] == !stamps->early[0] &&
          !quads->late[0] == !stamps->late[0]));
   return (pass->kind == BP_PASS_SOLID) * SOLID | !!stamps->shader * SHADER |
          !!pass->as_bytes * BYTES | (pass->write_count && pass->writes[0].rect) * RECT |
          !!pass->packing * QUADS | !!stamps->early[0] * EARLY | !!stamps->late[0] * LATE |
          pass->faces_differ * TWO_FACES | choice.opaque * OPAQUE;
}

static void
test_cases(void)
{
   const unsigned possible = bp_setup_makes_masks() ? ~0u : ~QUADS;
   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      const unsigned got = take(cases[i].traits) ? features_of(choose(cases[i].traits)) : DROPPED;
      expect(got == (cases[i].features & possible), "%s gives %#x, not %#x", cases[i].name, got,
             cases[i].features);
   }
   tap_report("each draw gets the steps that it needs, and no others");
}

static void
test_sharing(void)
{
   require(take(0));
   const struct bp_pass *usual = choose(0).pass, *large = choose(LARGE).pass;
   const struct bp_pass *solid = choose(LARGE | LEVEL_INPUT).pass;
   require(usual && large && solid);
   check(usual != large && choose(0).pass == usual && choose(LARGE).pass == large);
   check(
      !memcmp(solid->writes[0].values[0], (float[]){0.25f, 0.5f, 0.125f, 0.5f}, sizeof(float[4])));
   tap_report("like primitives share a pass, and one of a single colour has its own");
}

static void
test_recompiling(void)
{
   require(take(0));
   const struct bp_pass *plain = choose(0).pass;
   require(take(ADDS | TESTS_DEPTH));
   const struct bp_pass *other = choose(0).pass;
   require(plain && other);
   check(other->stamps.shader == plain->stamps.shader);
   check(other->writes[0].stamps != plain->writes[0].stamps);
   tap_report("another depth test and blend state use the same shader");
}

int
main(void)
{
   /* So that the first small primitive is packed. */
   setenv("BLENDPIPE_JIT", "always", 1);
   glsl_type_singleton_init_or_ref();
   bp_pool_init(&pool);
   require(bp_code_cache_init(&code, NULL) && bp_fs_init(&fs, build_shader()));

   test_cases();
   test_sharing();
   test_recompiling();

   bp_code_cache_destroy(&code);
   bp_shader_destroy(&fs.base);
   glsl_type_singleton_decref();
   return tap_finish();
}
