/* SPDX-License-Identifier: MIT */

/* Decides what a draw needs, and compiles nothing. */

#include "plan/bp_verdict.h"

#include <math.h>

#include "host/bp_settings.h"

bool
bp_tests_write(const struct bp_depth_key tests[2])
{
   return tests[0].writes_depth || bp_depth_writes_stencil(&tests[0]) ||
          bp_depth_writes_stencil(&tests[1]);
}

uint64_t
bp_tested_bits(const struct bp_depth_key tests[2])
{
   uint64_t bits = 0;
   for (const struct bp_depth_key *key = tests; key < tests + 2; key++) {
      if (key->depth_func != PIPE_FUNC_ALWAYS || key->writes_depth)
         bits |= bp_depth_mask(&key->layout);
      if (key->stencil_func != PIPE_FUNC_ALWAYS || bp_depth_writes_stencil(key))
         bits |= bp_stencil_mask(&key->layout);
   }
   return bits;
}

/* Screening may see a depth from before the fragments that wait with this one. What fails against
 * that fails against any later depth too, unless the test is for inequality. */
enum bp_test_order
bp_test_order(const struct bp_verdict *v)
{
   const struct bp_depth_key *tests = v->record->output->tests;
   const struct bp_fs *fs = v->record->fs;
   if (fs->tests_early)
      return BP_TESTS_EARLY;
   if (tests[0].shader_depth || tests[0].shader_stencil || fs->fetches_depth ||
       bp_shader_has_effects(&fs->base))
      return BP_TESTS_LATE;
   if (!v->shader_removes || !bp_tests_write(tests))
      return BP_TESTS_EARLY;
   return bp_depth_writes_stencil(&tests[0]) || bp_depth_writes_stencil(&tests[1]) ||
                tests[0].depth_func == PIPE_FUNC_NOTEQUAL
             ? BP_TESTS_LATE
             : BP_TESTS_SCREENED;
}

int8_t
bp_depth_direction(const struct bp_depth_key tests[2])
{
   switch (tests[0].layout.depth_bits ? tests[0].depth_func : PIPE_FUNC_ALWAYS) {
   case PIPE_FUNC_LESS:
   case PIPE_FUNC_LEQUAL:
   case PIPE_FUNC_EQUAL: return 1;
   case PIPE_FUNC_GREATER:
   case PIPE_FUNC_GEQUAL: return -1;
   default: return 0;
   }
}

bool
bp_can_trim_hidden(const struct bp_verdict *v)
{
   const struct bp_depth_key *tests = v->record->output->tests;
   for (const struct bp_depth_key *key = tests; key < tests + 2; key++) {
      if (key->stencil_fail != PIPE_STENCIL_OP_KEEP || key->depth_fail != PIPE_STENCIL_OP_KEEP)
         return false;
   }
   return bp_depth_direction(tests) && bp_test_order(v) != BP_TESTS_LATE &&
          !bp_fs_shows_its_stamps(v->record->fs) && !bp_debug(BP_DEBUG_NO_BLOCKS);
}

static bool
changes_alpha(const struct bp_verdict *v)
{
   return v->prims == BP_PRIMS_SMOOTH || v->record->output->alpha_to_one;
}

struct bp_known_color
bp_verdict_color(const struct bp_verdict *v, unsigned output, unsigned target)
{
   struct bp_known_color color = {0};
   for (unsigned c = 0; c < 4 && !bp_debug(BP_DEBUG_NO_SOLID); c++) {
      const struct bp_fact *fact = &v->prediction->colors[output][c];
      if (fact->kind == BP_FACT_CONSTANT)
         memcpy(&color.value[c], &fact->constant.u32, sizeof(float));
      else if ((fact->kind != BP_FACT_NOTHING && !bp_fact_is_zero(fact)) ||
               !bp_layout_is_unit(&v->frame->targets[target].layout))
         continue;
      color.known |= BITFIELD_BIT(c);
   }
   if (changes_alpha(v))
      color.known &= ~BITFIELD_BIT(3);
   return color;
}

/* An access of -1 is any. */
static bool
is_texel_of(const struct bp_fact *fact, int access)
{
   return fact->kind == BP_FACT_TEXEL && (access < 0 || access == fact->texel.access);
}

int
bp_verdict_find_copy(const struct bp_verdict *v, unsigned output, struct bp_layout *layout)
{
   int access = -1;
   *layout = (struct bp_layout){BP_UNORM, 4};
   for (unsigned c = 0; c < 4; c++) {
      const struct bp_fact *fact = &v->prediction->colors[output][c];
      if (is_texel_of(fact, access) && !fact->texel.factor_count) {
         access = fact->texel.access;
         layout->shift[c] = 8 * fact->texel.byte;
         layout->bits[c] = 8;
      } else if (fact->kind != BP_FACT_CONSTANT || fact->constant.u32 != fui(c == 3)) {
         return -1;
      }
   }
   const bool usable = !bp_layout_is_integer(&v->frame->targets[output].layout) &&
                       !bp_state_reads_src1(&v->record->output->blends[output]);
   return changes_alpha(v) || !usable || bp_debug(BP_DEBUG_NO_COPY) ? -1 : access;
}

/* Returns the access, which is the given one if that is not -1. */
static int
find_tint(const struct bp_verdict *v, unsigned output, unsigned target, int access,
          struct bp_tint *tint)
{
   const struct bp_known_color color = bp_verdict_color(v, output, target);
   *tint = (struct bp_tint){0};
   for (unsigned c = 0; c < 4; c++) {
      const struct bp_fact *fact = &v->prediction->colors[output][c];
      if (is_texel_of(fact, access)) {
         access = fact->texel.access;
         tint->bytes[c] = fact->texel.byte;
         for (unsigned i = 0; i < BP_MAX_FACTORS; i++)
            tint->factors[c][i] = i < fact->texel.factor_count ? fact->texel.factors[i] : 1;
      } else if ((color.known & BITFIELD_BIT(c)) && !isnan(color.value[c])) {
         tint->bytes[c] = BP_NO_BYTE;
         tint->constants[c] = (uint8_t)lrintf(CLAMP(color.value[c], 0, 1) * 255);
      } else {
         return -1;
      }
   }
   return access;
}

int
bp_verdict_find_tints(const struct bp_verdict *v, unsigned target, struct bp_tint tints[2])
{
   const struct bp_state *blend = &v->record->output->blends[target];
   if (!bp_state_rounds_source(blend, &v->frame->targets[target].layout) || changes_alpha(v) ||
       bp_debug(BP_DEBUG_NO_COPY))
      return -1;

   const int access = find_tint(v, target, target, -1, &tints[0]);
   return access >= 0 && bp_state_reads_src1(blend) ? find_tint(v, 1, target, access, &tints[1])
                                                    : access;
}

/* Returns whether all that is written is known. A target without an output keeps its pixels. */
static bool
find_writes(struct bp_verdict *v)
{
   const struct bp_output_state *state = v->record->output;
   const struct bp_fs *fs = v->record->fs;
   const unsigned outputs = fs->dual_source ? 1 : fs->color_goes_to_all ? ~0u : fs->colors;
   bool all_known = true;

   v->written = v->overwritten = 0;
   u_foreach_bit(i, state->targets & outputs) {
      const struct bp_known_color color = bp_verdict_color(v, i, i);
      const enum bp_effect effect =
         bp_state_effect(&state->blends[i], &v->frame->targets[i].layout, &color);
      v->written |= (effect != BP_EFFECT_NONE) << i;
      v->overwritten |= (effect == BP_EFFECT_OVERWRITE) << i;
      all_known &= effect == BP_EFFECT_NONE ||
                   (color.known == 0xf && (!bp_state_reads_src1(&state->blends[i]) ||
                                           bp_verdict_color(v, 1, i).known == 0xf));
   }
   return all_known;
}

void
bp_verdict_complete(struct bp_verdict *v)
{
   const struct bp_output_state *state = v->record->output;
   const struct bp_fs *fs = v->record->fs;
   assert(!(state->sample_mask & ~BITFIELD_MASK(v->frame->samples)));
   assert(!state->multisample || v->frame->samples > 1);

   const bool knows_colors = find_writes(v);
   const bool counts =
      state->counters[BP_COUNTER_SAMPLES] || state->counters[BP_COUNTER_INVOCATIONS];
   const bool removes_samples =
      state->alpha_to_coverage || (state->multisample && fs->writes_sample_mask);

   v->shader_removes =
      v->prediction->may_discard || state->alpha_func != PIPE_FUNC_ALWAYS || removes_samples;
   const bool stores = bp_shader_has_effects(&fs->base);
   const bool shader_decides =
      stores || v->shader_removes || state->tests[0].shader_depth || state->tests[0].shader_stencil;

   v->has_tests = bp_tested_bits(state->tests);
   v->has_side_effects = counts || stores || bp_tests_write(state->tests);
   v->has_effect =
      state->sample_mask && (v->written || v->has_side_effects || bp_debug(BP_DEBUG_NO_CULL));
   v->is_solid = knows_colors && !shader_decides && !bp_debug(BP_DEBUG_NO_SOLID);
   v->writes_covered =
      !shader_decides && !counts && state->sample_mask == BITFIELD_MASK(v->frame->samples);
   v->is_opaque = v->writes_covered && !v->has_tests && v->prims == BP_PRIMS_LARGE &&
                  v->overwritten == state->targets;
   v->per_sample = !v->is_solid && state->multisample &&
                   (fs->per_sample || fs->fetched || fs->fetches_depth || state->shades_samples);

   /* Quads come without their samples' masks and their neighbours, and are blended late. */
   const bool shader_packs = !v->per_sample && !removes_samples && !fs->fetched &&
                             !fs->fetches_depth && !(state->multisample && fs->reads_coverage) &&
                             !v->record->samples_a_target && !bp_fs_shows_its_stamps(fs) &&
                             !(fs->tests_early && v->shader_removes);
   v->can_pack = v->prims == BP_PRIMS_USUAL && v->frame->samples <= BP_MAX_QUAD_SAMPLES &&
                 (v->is_solid || shader_packs);
   v->can_defer = v->can_pack && v->writes_covered && v->overwritten == state->targets &&
                  state->tests[0].writes_depth && !bp_debug(BP_DEBUG_NO_DEFER);
}
