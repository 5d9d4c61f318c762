/* SPDX-License-Identifier: MIT */

/* Follows a fragment shader's NIR with a draw's uniforms. */

#include "predict/bp_predict.h"

#include "host/bp_host.h"

/* A longer shader costs more to follow than is likely to be gained, unless it is a kernel of many
 * taps. A fact is about one component of a value. */
#define USUAL_FACTS 768
#define FACTS_OF_A_TAP 24
#define MAX_FACTS 2048
#define MAX_BLOCKS 256

struct predictor {
   const struct bp_texture_key *textures;
   const struct bp_bindings *bindings;
   const struct bp_prim *prim;
   struct bp_prediction *result;
   const nir_block *previous; /* where the phis take their values, or NULL if that is not known */
   uint32_t called_lookups;
   BITSET_DECLARE(followed_blocks, MAX_BLOCKS);
   const uint32_t *places; /* of each value's first fact */
   struct bp_fact facts[MAX_FACTS];
};

static struct bp_fact *
facts_of(struct predictor *p, const nir_def *def)
{
   return &p->facts[p->places[def->index]];
}

static void
follow_alu(struct predictor *p, const nir_alu_instr *alu)
{
   static const struct bp_fact absent;
   struct bp_fact *results = facts_of(p, &alu->def);
   if (nir_op_is_vec_or_mov(alu->op)) {
      for (unsigned i = 0; i < alu->def.num_components; i++) {
         const nir_alu_src *src = &alu->src[alu->op == nir_op_mov ? 0 : i];
         results[i] = facts_of(p, src->src.ssa)[src->swizzle[alu->op == nir_op_mov ? i : 0]];
      }
      return;
   }

   const struct bp_fact *sources[3] = {&absent, &absent, &absent};
   for (unsigned i = 0; i < nir_op_infos[alu->op].num_inputs && i < ARRAY_SIZE(sources); i++)
      sources[i] = &facts_of(p, alu->src[i].src.ssa)[alu->src[i].swizzle[0]];
   for (unsigned i = 0; i < alu->def.num_components; i++)
      bp_fact_of_alu(alu, sources, &results[i]);

   if (alu->instr.pass_flags && results->kind == BP_FACT_CONSTANT && !p->prim) {
      p->result->switches.decided |= bp_condition_bit(&alu->instr);
      p->result->switches.holding |= results->constant.b ? bp_condition_bit(&alu->instr) : 0;
   }
}

static struct bp_fact
follow_input(struct predictor *p, const nir_intrinsic_instr *load, unsigned component)
{
   const unsigned index = nir_intrinsic_base(load), c = nir_intrinsic_component(load) + component;
   const struct bp_slot *slot = p->prim ? &p->prim->slots[index] : NULL;
   if (load->intrinsic == nir_intrinsic_load_input)
      return slot ? bp_constant(slot->base[c]) : BP_UNKNOWN;

   /* Interpolation adds a zero of either sign to -0, and divides under perspective. */
   if (slot && slot->slope[0][c] == 0 && slot->slope[1][c] == 0 &&
       fui(slot->base[c]) != fui(-0.0f) && !(p->prim->flags & BP_PRIM_PERSPECTIVE))
      return bp_constant(slot->base[c]);

   const nir_intrinsic_instr *place = nir_src_as_intrinsic(load->src[0]);
   if (place->intrinsic != nir_intrinsic_load_barycentric_pixel)
      return BP_UNKNOWN;
   return bp_input_fact(index, c, bp_has_perspective(place));
}

static struct bp_fact
follow_constant(struct predictor *p, const nir_intrinsic_instr *load, unsigned component)
{
   const struct bp_fact *buffer = facts_of(p, load->src[0].ssa);
   const struct bp_fact *offset = facts_of(p, load->src[1].ssa);
   if (buffer->kind != BP_FACT_CONSTANT || offset->kind != BP_FACT_CONSTANT)
      return BP_UNKNOWN;

   const unsigned index = buffer->constant.u32 % BP_MAX_CONSTANT_BUFFERS;
   const uint32_t start = MIN2(offset->constant.u32, p->bindings->constant_bytes[index]);
   float value;
   memcpy(&value, (const char *)p->bindings->constants[index] + start + 4 * component,
          sizeof(value));
   return bp_constant(value);
}

static void
follow_intrinsic(struct predictor *p, const nir_intrinsic_instr *intrinsic)
{
   switch (intrinsic->intrinsic) {
   case nir_intrinsic_terminate:
   case nir_intrinsic_demote: p->result->may_discard = true; return;
   case nir_intrinsic_terminate_if:
   case nir_intrinsic_demote_if: {
      const struct bp_fact condition = facts_of(p, intrinsic->src[0].ssa)[0];
      p->result->may_discard |= condition.kind != BP_FACT_CONSTANT || condition.constant.b;
      return;
   }
   case nir_intrinsic_store_output:
      u_foreach_bit(i, bp_output_color(intrinsic) < 0 ? 0 : nir_intrinsic_write_mask(intrinsic)) {
         p->result->colors[bp_output_color(intrinsic)][nir_intrinsic_component(intrinsic) + i] =
            facts_of(p, intrinsic->src[0].ssa)[i];
      }
      return;
   default: break;
   }

   for (unsigned i = 0;
        nir_intrinsic_infos[intrinsic->intrinsic].has_dest && i < intrinsic->def.num_components;
        i++) {
      struct bp_fact *fact = &facts_of(p, &intrinsic->def)[i];
      if (intrinsic->intrinsic == nir_intrinsic_load_ubo)
         *fact = follow_constant(p, intrinsic, i);
      else if (intrinsic->intrinsic == nir_intrinsic_load_input ||
               intrinsic->intrinsic == nir_intrinsic_load_interpolated_input)
         *fact = follow_input(p, intrinsic, i);
      else if (intrinsic->intrinsic == nir_intrinsic_load_frag_coord && i < 2)
         *fact = bp_input_fact(BP_SLOT_OF_PIXEL, i, false);
      else
         *fact = BP_UNKNOWN;
   }
}

/* An access leaves what lies in a border to the shader, unless it is filtered. */
static struct bp_texture_key
key_of_fetches(const struct bp_texture_key *sampled)
{
   const struct bp_wrap border = {.reach = BP_REACH_WHOLE};
   return (struct bp_texture_key){.form = sampled->form, .wrap = {border, border}};
}

/* The level of detail of an access is the implicit one and no other. */
static bool
has_implicit_lod_only(const nir_tex_instr *tex, const struct bp_texture_key *key,
                      const struct bp_unit *unit)
{
   return tex->op == nir_texop_tex && nir_tex_instr_src_index(tex, nir_tex_src_offset) < 0 &&
          !key->anisotropic && unit->lod_bias == 0 && unit->min_lod <= 0;
}

/* With its constant offset, as the sampler adds that. */
static struct bp_fact
follow_coord(struct predictor *p, const nir_tex_instr *tex, unsigned axis)
{
   const struct bp_image *image = p->bindings->units[tex->texture_index].image;
   const int size = p->textures[tex->texture_index].normalized ? image->sizes[axis] : 1;
   const int offset = nir_tex_instr_src_index(tex, nir_tex_src_offset);
   const nir_def *operand = tex->src[nir_tex_instr_src_index(tex, nir_tex_src_coord)].src.ssa;
   const struct bp_fact coord = facts_of(p, operand)[axis];
   if (offset < 0)
      return coord;

   const float texels = (float)nir_src_comp_as_int(tex->src[offset].src, axis);
   return bp_fact_sum(coord, bp_constant(texels / (float)size));
}

static bool
note_access(struct predictor *p, const nir_tex_instr *tex)
{
   const struct bp_texture_key *key = &p->textures[tex->texture_index];
   const struct bp_unit *unit = &p->bindings->units[tex->texture_index];
   if (!bp_lookup_can_be_access(tex))
      return false;

   /* A lookup that is an access for the whole draw stays one where its coordinate is constant. */
   if (p->result->access_mask & BITFIELD64_BIT(tex->backend_flags))
      return true;

   const bool fetches = tex->op == nir_texop_txf;
   const bool needs_lod = !fetches && bp_texture_needs_lod(key);
   const struct bp_fact coords[] = {follow_coord(p, tex, 0), follow_coord(p, tex, 1)};
   for (unsigned i = 0; i < 2; i++) {
      if (coords[i].kind != (fetches ? BP_FACT_TRUNCATED : BP_FACT_LINEAR) ||
          (needs_lod && coords[i].linear.clamps))
         return false;
   }
   if (needs_lod && !has_implicit_lod_only(tex, key, unit))
      return false;

   p->result->access_mask |= BITFIELD64_BIT(tex->backend_flags);
   p->result->accesses[tex->backend_flags] = (struct bp_access){
      .image = unit->image,
      .max_lod = unit->max_lod,
      .coords = {coords[0].linear, coords[1].linear},
      .key = fetches ? key_of_fetches(key) : *key,
   };
   return true;
}

static void
follow_tex(struct predictor *p, const nir_tex_instr *tex, struct bp_fact *facts)
{
   const struct bp_texel_form *form = &p->textures[tex->texture_index].form;
   const uint32_t only_texel = p->bindings->units[tex->texture_index].texel[0];
   const enum bp_lookup_op op =
      bp_lookup_is_query(tex) ? BP_LOOKUP_QUERY_LOD : bp_lookup_kind_of(tex).op;
   const bool gives_texel = form->layout.bytes && (op == BP_LOOKUP_SAMPLE || op == BP_LOOKUP_FETCH);
   const bool is_uniform = gives_texel && bp_lookup_is_uniform(tex, form);
   const bool is_access = gives_texel && !is_uniform && note_access(p, tex);
   const bool is_float = nir_alu_type_get_base_type(tex->dest_type) == nir_type_float;
   p->called_lookups |= gives_texel && !is_uniform ? bp_lookup_bit(tex) : 0;

   for (unsigned i = 0; i < tex->def.num_components; i++) {
      const unsigned byte = form->swizzle[i];
      if (gives_texel && is_float && byte >= BP_SWIZZLE_ZERO)
         facts[i] = bp_constant(byte == BP_SWIZZLE_ONE);
      else if (!gives_texel || !is_float || !form->as_bytes)
         facts[i] = BP_UNKNOWN;
      else if (is_uniform)
         facts[i] = bp_constant((float)(only_texel >> 8 * byte & 0xff) * (1.0f / 255));
      else if (is_access)
         facts[i] = (struct bp_fact){BP_FACT_TEXEL, .texel = {tex->backend_flags, byte}};
      else
         facts[i] = BP_UNIT_RANGE;
   }
}

static void
follow_other(struct predictor *p, nir_instr *instr)
{
   const nir_def *def = nir_instr_def(instr);
   const nir_phi_src *source =
      instr->type == nir_instr_type_phi && p->previous
         ? nir_phi_get_src_from_block(nir_instr_as_phi(instr), (nir_block *)p->previous)
         : NULL;

   for (unsigned i = 0; def && i < def->num_components; i++) {
      struct bp_fact *fact = &facts_of(p, def)[i];
      if (source) {
         *fact = facts_of(p, source->src.ssa)[i];
      } else if (instr->type == nir_instr_type_load_const) {
         fact->kind = BP_FACT_CONSTANT;
         fact->constant = nir_instr_as_load_const(instr)->value[i];
      } else {
         fact->kind = BP_FACT_UNKNOWN;
      }
   }
}

static void
follow_block(struct predictor *p, nir_block *block)
{
   nir_foreach_instr(instr, block) {
      switch (instr->type) {
      case nir_instr_type_alu: follow_alu(p, nir_instr_as_alu(instr)); break;
      case nir_instr_type_intrinsic: follow_intrinsic(p, nir_instr_as_intrinsic(instr)); break;
      case nir_instr_type_tex:
         follow_tex(p, nir_instr_as_tex(instr), facts_of(p, nir_instr_def(instr)));
         break;
      default: follow_other(p, instr); break;
      }
   }
   p->previous = block;
   BITSET_SET(p->followed_blocks, block->index);
}

/* Inside a loop every phi is unknown, so one visit gives facts that hold in each round. */
static void
follow_list(struct predictor *p, struct exec_list *list, bool in_loop)
{
   foreach_list_typed(nir_cf_node, node, node, list) {
      if (node->type == nir_cf_node_block) {
         follow_block(p, nir_cf_node_as_block(node));
         continue;
      }

      p->previous = NULL;
      if (node->type == nir_cf_node_loop) {
         follow_list(p, &nir_cf_node_as_loop(node)->body, true);
         p->previous = NULL;
         continue;
      }

      nir_if *nif = nir_cf_node_as_if(node);
      const struct bp_fact condition = facts_of(p, nif->condition.ssa)[0];
      if (condition.kind == BP_FACT_CONSTANT && !in_loop) {
         follow_list(p, condition.constant.b ? &nif->then_list : &nif->else_list, false);
      } else {
         follow_list(p, &nif->then_list, in_loop);
         follow_list(p, &nif->else_list, in_loop);
         p->previous = NULL;
      }
   }
}

static bool
is_idle_use(struct predictor *p, nir_src *use)
{
   if (!BITSET_TEST(p->followed_blocks, nir_src_get_block(use)->index))
      return true;
   if (nir_src_parent_instr(use)->type != nir_instr_type_alu)
      return false;

   const nir_alu_instr *alu = nir_instr_as_alu(nir_src_parent_instr(use));
   const struct bp_fact first = facts_of(p, alu->src[0].src.ssa)[alu->src[0].swizzle[0]];
   if (alu->op == nir_op_bcsel && first.kind == BP_FACT_CONSTANT)
      return use != &alu->src[first.constant.b ? 1 : 2].src;
   if (alu->op == nir_op_ffma && use != &alu->src[2].src) {
      const struct bp_fact second = facts_of(p, alu->src[1].src.ssa)[alu->src[1].swizzle[0]];
      return (bp_fact_is_zero(&first) || bp_fact_is_zero(&second)) &&
             bp_fact_product(first, second).kind == BP_FACT_CONSTANT;
   }
   return alu->def.num_components == 1 && facts_of(p, &alu->def)[0].kind == BP_FACT_CONSTANT;
}

static uint32_t
find_idle_lookups(struct predictor *p, const struct bp_fs *fs)
{
   uint32_t idle = p->called_lookups;
   u_foreach_bit(i, p->called_lookups) {
      nir_foreach_use(use, &bp_shader_lookup(&fs->base, i)->def) {
         if (!is_idle_use(p, use)) {
            idle &= ~BITFIELD_BIT(i);
            break;
         }
      }
   }
   return idle;
}

static bool
is_worth_following(const struct bp_fs *fs)
{
   const unsigned most = USUAL_FACTS + FACTS_OF_A_TAP * bp_shader_lookup_count(&fs->base);
   return fs->base.component_count <= MIN2(most, MAX_FACTS) &&
          nir_shader_get_entrypoint(fs->base.nir)->num_blocks <= MAX_BLOCKS &&
          !fs->has_too_many_inputs && !bp_debug(BP_DEBUG_NO_PREDICT);
}

/* `prim` may be NULL. */
static void
predict(const struct bp_fs *fs, const struct bp_texture_key *textures,
        const struct bp_bindings *bindings, const struct bp_prim *prim,
        struct bp_prediction *result)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(fs->base.nir);
   const bool followed = is_worth_following(fs);
   for (unsigned j = 0; j < 4; j++)
      result->colors[0][j] = followed ? bp_constant(bp_unwritten_component(j)) : BP_UNKNOWN;
   for (unsigned i = 1; i < BP_MAX_TARGETS; i++)
      memcpy(result->colors[i], result->colors[0], sizeof(result->colors[0]));
   result->may_discard = !followed && fs->discards;
   if (!followed)
      return;

   bp_count_path(BP_DEBUG_NO_PREDICT);

   /* The facts are left as they are: each is written before it is read. */
   struct predictor p;
   p.places = fs->base.component_places;
   p.textures = textures;
   p.bindings = bindings;
   p.prim = prim;
   p.result = result;
   p.previous = NULL;
   p.called_lookups = 0;
   BITSET_ZERO(p.followed_blocks);

   follow_list(&p, &impl->body, false);
   if (!prim)
      result->switches.idle_lookups = find_idle_lookups(&p, fs);

   for (unsigned i = 1; i < BP_MAX_TARGETS && fs->color_goes_to_all; i++) {
      if (!(fs->colors & BITFIELD_BIT(i)))
         memcpy(result->colors[i], result->colors[0], sizeof(result->colors[0]));
   }
}

void
bp_predict(const struct bp_fs *fs, const struct bp_texture_key *textures,
           const struct bp_bindings *bindings, struct bp_prediction *result)
{
   result->access_mask = 0;
   result->switches = (struct bp_switches){0};
   predict(fs, textures, bindings, NULL, result);
}

void
bp_predict_prim(const struct bp_fs *fs, const struct bp_texture_key *textures,
                const struct bp_bindings *bindings, const struct bp_prediction *of_draw,
                const struct bp_prim *prim, struct bp_prediction *result)
{
   result->access_mask = of_draw->access_mask;
   result->switches = of_draw->switches;
   u_foreach_bit64(i, of_draw->access_mask)
      result->accesses[i] = of_draw->accesses[i];
   predict(fs, textures, bindings, prim, result);
}
