/* SPDX-License-Identifier: MIT */

/* Loads and stores: scalars where lanes agree, vectors where they lie side by side, and otherwise
 * lane by lane. */

#include "shader/bp_places.h"

/* A row of a stamp, and of the usual work group of 8x8. */
#define RUN BP_STAMP_WIDTH
#define RUNS (BP_LANES / RUN)

/* Shuffles are quickest within so many words. */
#define FOUR 4

#define MAX_GUESS_DEPTH 12

static int64_t guess_step(nir_scalar value, unsigned depth);

static int64_t
guess_alu_step(nir_scalar value, unsigned depth)
{
   const nir_op op = nir_scalar_alu_op(value);
   const nir_scalar a = nir_scalar_chase_alu_src(value, 0);
   const nir_scalar b = nir_scalar_chase_alu_src(value, nir_op_infos[op].num_inputs > 1);
   switch (op) {
   case nir_op_iadd:
   case nir_op_fadd:
   case nir_op_ior:
   case nir_op_iand:
   case nir_op_imin:
   case nir_op_imax:
   case nir_op_umin: return guess_step(a, depth) + guess_step(b, depth);
   case nir_op_isub:
   case nir_op_fsub: return guess_step(a, depth) - guess_step(b, depth);
   case nir_op_f2i32:
   case nir_op_f2u32:
   case nir_op_ffloor:
   case nir_op_umod: return guess_step(a, depth);
   case nir_op_ishl:
      return nir_scalar_is_const(b) ? guess_step(a, depth) * (1 << nir_scalar_as_uint(b) % 16) : 0;
   case nir_op_imul:
      return nir_scalar_is_const(b)   ? guess_step(a, depth) * (int16_t)nir_scalar_as_int(b)
             : nir_scalar_is_const(a) ? guess_step(b, depth) * (int16_t)nir_scalar_as_int(a)
                                      : 0;
   default: return 0;
   }
}

static int64_t
guess_step(nir_scalar value, unsigned depth)
{
   value = nir_scalar_chase_movs(value);
   nir_instr *instr = value.def->parent_instr;
   if (!value.def->divergent || !depth--)
      return 0;
   if (instr->type == nir_instr_type_alu)
      return (int32_t)guess_alu_step(value, depth);
   if (instr->type == nir_instr_type_phi) {
      nir_foreach_phi_src(source, nir_instr_as_phi(instr))
      {
         if (source->pred->index < instr->block->index)
            return guess_step(nir_get_scalar(source->src.ssa, value.comp), depth);
      }
   }
   if (instr->type != nir_instr_type_intrinsic)
      return 0;

   const nir_intrinsic_op op = nir_scalar_intrinsic_op(value);
   return op == nir_intrinsic_load_subgroup_invocation || op == nir_intrinsic_load_vertex_id ||
          op == nir_intrinsic_load_primitive_id ||
          (op == nir_intrinsic_load_frag_coord && value.comp == 0);
}

int64_t
bp_guess_step(nir_scalar value)
{
   return guess_step(value, MAX_GUESS_DEPTH);
}

bp_value
bp_staging(struct bp_compiler *c, size_t offset)
{
   if (!c->staging)
      c->staging = bp_vlocal_bytes(&c->lanes, sizeof(struct bp_staging));
   return bp_vfield(&c->lanes, c->staging, offset);
}

bp_value
bp_writing_lanes(struct bp_compiler *c, const struct bp_places *p)
{
   struct bp_lanes *l = &c->lanes;
   return bp_vop(l, LLVMAnd, bp_vmask(l, bp_vop(l, LLVMAnd, bp_living(c), p->inside)), c->present);
}

struct bp_lane_loop
bp_for_lanes(struct bp_compiler *c, const struct bp_places *p, bp_value mask)
{
   struct bp_lanes *l = &c->lanes;
   struct bp_lane_loop loop = {.head = bp_block(l), .after = bp_block(l)};
   bp_value offsets = bp_staging(c, offsetof(struct bp_staging, offsets));
   LLVMBasicBlockRef before = LLVMGetInsertBlock(l->builder);

   bp_vstore(l, bp_vsplat(l, p->offsets), offsets);
   mask = bp_vresize(l, mask, l->i32);
   LLVMBuildCondBr(l->builder, LLVMBuildIsNull(l->builder, mask, ""), loop.after, loop.head);
   bp_resume(l, loop.head);
   loop.left = LLVMBuildPhi(l->builder, l->i32, "");
   LLVMAddIncoming(loop.left, &mask, &before, 1);
   loop.lane = bp_intrinsic(&l->module, "llvm.cttz", &l->i32, 1,
                            (bp_value[]){loop.left, LLVMConstAllOnes(l->i1)}, 2);
   loop.address =
      bp_vindex(l, p->base, bp_vload(l, l->i32, bp_vindex(l, offsets, loop.lane, 4)), 1);
   return loop;
}

void
bp_endfor_lanes(struct bp_lanes *l, const struct bp_lane_loop *loop)
{
   LLVMBasicBlockRef last = LLVMGetInsertBlock(l->builder);
   bp_value left = bp_vop(l, LLVMAnd, loop->left, bp_vopi(l, LLVMSub, loop->left, 1));
   LLVMAddIncoming(loop->left, &left, &last, 1);
   LLVMBuildCondBr(l->builder, LLVMBuildIsNull(l->builder, left, ""), loop->after, loop->head);
   bp_resume(l, loop->after);
}

static unsigned
words_of(const struct bp_places *p)
{
   return p->planes > 1 ? p->planes : bp_texel_words(p->bytes);
}

static LLVMTypeRef
word_type(struct bp_lanes *l, unsigned bytes)
{
   return LLVMIntTypeInContext(l->module.context, 8 * MIN2(bytes, 4));
}

static bool
tests_for_runs(const struct bp_places *p)
{
   if (!p->may_be_runs || p->bytes == 12 || !bp_is_vector(p->offsets) || bp_debug(BP_DEBUG_NO_ROWS))
      return false;
   bp_count_path(BP_DEBUG_NO_ROWS);
   return true;
}

/* Whether all lanes are in the mask, and each but a run's first follows its neighbour. */
static bp_value
are_runs(struct bp_lanes *l, const struct bp_places *p, bp_value mask)
{
   int firsts[BP_LANES], steps[BP_LANES];
   for (int i = 0; i < BP_LANES; i++) {
      firsts[i] = i / RUN * RUN;
      steps[i] = i % RUN * (int)p->bytes;
   }
   bp_value expected = bp_vadd(l, bp_vshuffle(l, p->offsets, NULL, firsts, BP_LANES),
                               bp_vtable(l->i32, steps, BP_LANES));
   bp_value in_place = bp_vicmp(l, LLVMIntEQ, p->offsets, expected);
   in_place = mask ? bp_vop(l, LLVMAnd, bp_vmask(l, in_place), mask)
                   : bp_vmask(l, bp_vop(l, LLVMAnd, in_place, p->inside));
   return bp_vicmp(l, LLVMIntEQ, in_place, LLVMConstAllOnes(l->i16));
}

static void
find_runs(struct bp_lanes *l, const struct bp_places *p, unsigned plane, bp_value runs[RUNS])
{
   for (unsigned i = 0; i < RUNS; i++) {
      runs[i] = bp_vfield(l, bp_vindex(l, p->base, bp_vlane(l, p->offsets, i * RUN), 1),
                          (size_t)plane * p->plane_bytes);
   }
}

/* Within each four lanes, the elements that `order` names from the same four of a and b. */
static bp_value
shuffle_fours(struct bp_lanes *l, bp_value a, bp_value b, const int order[FOUR])
{
   int indices[BP_LANES];
   for (int i = 0; i < BP_LANES; i++)
      indices[i] = i / FOUR * FOUR + order[i % FOUR] % FOUR + order[i % FOUR] / FOUR * BP_LANES;
   return bp_vshuffle(l, a, b, indices, BP_LANES);
}

/* Between a vector for each of two or four words, and vectors that have the words of each four
 * lanes in the order of memory. */
static void
transpose(struct bp_lanes *l, bp_value *v, unsigned words, bool to_memory)
{
   static const int zip[2][FOUR] = {{0, 4, 1, 5}, {2, 6, 3, 7}},
                    deal[2][FOUR] = {{0, 2, 4, 6}, {1, 3, 5, 7}},
                    pairs[2][FOUR] = {{0, 1, 4, 5}, {2, 3, 6, 7}};
   bp_value mixed[FOUR] = {NULL};
   for (unsigned i = 0; i < words; i++) {
      mixed[i] =
         shuffle_fours(l, v[i & 2], v[i | 1], (words == 2 && !to_memory ? deal : zip)[i % 2]);
   }
   for (unsigned i = 0; i < words; i++)
      v[i] = words == 2 ? mixed[i] : shuffle_fours(l, mixed[i / 2], mixed[i / 2 + 2], pairs[i % 2]);
}

/* Where the words of one four of one such vector lie. */
static bp_value
four_at(struct bp_lanes *l, const bp_value runs[RUNS], unsigned words, unsigned vector,
        unsigned four)
{
   return bp_vfield(l, runs[four * FOUR / RUN],
                    (four % (RUN / FOUR) * words + vector) * sizeof(uint32_t[FOUR]));
}

static void
load_runs(struct bp_lanes *l, const bp_value runs[RUNS], unsigned bytes, bp_value *words)
{
   const unsigned count = bp_texel_words(bytes);
   bp_value parts[BP_LANES / FOUR];
   if (count == 1) {
      for (unsigned i = 0; i < RUNS; i++)
         parts[i] = bp_vload(l, LLVMVectorType(word_type(l, bytes), RUN), runs[i]);
      words[0] = bp_vresize(l, bp_vector_concat(&l->module, parts, RUNS), l->i32);
      return;
   }

   for (unsigned v = 0; v < count; v++) {
      for (unsigned i = 0; i < ARRAY_SIZE(parts); i++)
         parts[i] = bp_vload(l, LLVMVectorType(l->i32, FOUR), four_at(l, runs, count, v, i));
      words[v] = bp_vector_concat(&l->module, parts, ARRAY_SIZE(parts));
   }
   transpose(l, words, count, false);
}

static void
store_runs(struct bp_lanes *l, const bp_value runs[RUNS], unsigned bytes, const bp_value *words)
{
   const unsigned count = bp_texel_words(bytes);
   bp_value vectors[FOUR] = {NULL};
   for (unsigned v = 0; v < count; v++)
      vectors[v] = bp_vresize(l, bp_vsplat(l, words[v]), word_type(l, bytes));
   if (count == 1) {
      for (unsigned i = 0; i < RUNS; i++)
         bp_vstore(l, bp_vslice(l, vectors[0], i * RUN, RUN), runs[i]);
      return;
   }

   transpose(l, vectors, count, true);
   for (unsigned i = 0; i < BP_LANES / FOUR; i++) {
      for (unsigned v = 0; v < count; v++)
         bp_vstore(l, bp_vslice(l, vectors[v], i * FOUR, FOUR), four_at(l, runs, count, v, i));
   }
}

static void
gather(struct bp_compiler *c, const struct bp_places *p, bp_value words[4])
{
   struct bp_lanes *l = &c->lanes;
   bp_value offsets = bp_vselect(l, p->inside, p->offsets, bp_vi(l, 0));
   if (p->bytes < 4) {
      LLVMTypeRef types[] = {bp_vtype(word_type(l, p->bytes)), bp_vtype(l->ptr)};
      bp_value args[] = {bp_vindex(l, p->base, offsets, 1), bp_vi(l, 1),
                         LLVMConstAllOnes(bp_vtype(l->i1)), LLVMGetPoison(types[0])};
      words[0] =
         bp_vresize(l, bp_intrinsic(&l->module, "llvm.masked.gather", types, 2, args, 4), l->i32);
      return;
   }

   bp_value staged = bp_staging(c, offsetof(struct bp_staging, offsets));
   bp_vstore(l, offsets, staged);
   for (unsigned first = 0, count; first < words_of(p); first += count) {
      struct bp_texels texels;
      count = p->planes > 1 ? 1 : 1u << util_logbase2(words_of(p) - first);
      bp_value base = bp_vfield(l, p->base, (size_t)first * (p->planes > 1 ? p->plane_bytes : 4));
      bp_gather_texels(l, &(struct bp_gather){4 * count, BP_LANES, 1, 1, {base}, staged}, &texels);
      memcpy(words + first, texels.words, count * sizeof(bp_value));
   }
}

static void
load_scalars(struct bp_lanes *l, const struct bp_places *p, bp_value words[4])
{
   bp_value address = bp_vindex(l, p->base, bp_vselect(l, p->inside, p->offsets, bp_vi(l, 0)), 1);
   for (unsigned i = 0; i < words_of(p); i++) {
      bp_value load =
         bp_vload(l, word_type(l, p->bytes),
                  bp_vfield(l, address, (size_t)i * (p->planes > 1 ? p->plane_bytes : 4)));
      LLVMSetVolatile(load, p->is_volatile);
      words[i] = bp_vresize(l, load, l->i32);
   }
}

static void
load_lanes(struct bp_compiler *c, const struct bp_places *p, bp_value words[4])
{
   if (bp_is_vector(p->offsets))
      gather(c, p, words);
   else
      load_scalars(&c->lanes, p, words);
   for (unsigned i = 0; i < words_of(p); i++)
      words[i] = bp_vselect(&c->lanes, p->inside, words[i], bp_vi(&c->lanes, 0));
}

void
bp_load_places(struct bp_compiler *c, const struct bp_places *p, bp_value words[4])
{
   struct bp_lanes *l = &c->lanes;
   const unsigned count = words_of(p);
   assert(count <= 4 && (p->planes <= 1 || p->bytes == 4));
   if (p->is_volatile || !tests_for_runs(p)) {
      load_lanes(c, p, words);
      return;
   }

   bp_value locals[4], runs[RUNS];
   struct bp_branch branch = bp_if_rarely(l, bp_vnot(l, are_runs(l, p, NULL)));
   load_lanes(c, p, words);
   for (unsigned i = 0; i < count; i++)
      bp_vstore(l, words[i], locals[i] = bp_vlocal(l, bp_vtype(l->i32)));

   bp_else(l, &branch);
   for (unsigned plane = 0; plane < MAX2(p->planes, 1); plane++) {
      find_runs(l, p, plane, runs);
      load_runs(l, runs, p->bytes, words + plane);
   }
   for (unsigned i = 0; i < count; i++)
      bp_vstore(l, words[i], locals[i]);
   bp_endif(l, &branch);

   for (unsigned i = 0; i < count; i++)
      words[i] = bp_vload(l, bp_vtype(l->i32), locals[i]);
}

/* The words are laid out on the stack as runs would have them, and copied from there. */
static void
scatter(struct bp_compiler *c, const struct bp_places *p, const bp_value words[4], bp_value mask)
{
   struct bp_lanes *l = &c->lanes;
   const unsigned planes = MAX2(p->planes, 1), room = util_next_power_of_two(p->bytes);
   bp_value staged[4], padded[4], runs[RUNS];
   for (unsigned i = 0; i < 4; i++)
      padded[i] = words[MIN2(i, words_of(p) - 1)];
   for (unsigned plane = 0; plane < planes; plane++) {
      staged[plane] = bp_staging(c, offsetof(struct bp_staging, words[plane]));
      for (unsigned i = 0; i < RUNS; i++)
         runs[i] = bp_vfield(l, staged[plane], (size_t)i * RUN * room);
      store_runs(l, runs, room, padded + plane);
   }

   LLVMTypeRef type = p->bytes > 4 ? LLVMVectorType(l->i32, p->bytes / 4) : word_type(l, p->bytes);
   const struct bp_lane_loop loop = bp_for_lanes(c, p, mask);
   for (unsigned plane = 0; plane < planes; plane++) {
      bp_vstore(l, bp_vload(l, type, bp_vindex(l, staged[plane], loop.lane, room)),
                bp_vfield(l, loop.address, (size_t)plane * p->plane_bytes));
   }
   bp_endfor_lanes(l, &loop);
}

/* Of lanes that write to one place, only the last need do so. */
static bp_value
last_lane(struct bp_lanes *l, bp_value mask)
{
   bp_value above =
      bp_intrinsic(&l->module, "llvm.ctlz", &l->i16, 1,
                   (bp_value[]){bp_vopi(l, LLVMOr, mask, 1), LLVMConstNull(l->i1)}, 2);
   return bp_vop(l, LLVMAnd, mask,
                 bp_vop(l, LLVMLShr, bp_vconst(mask, 1 << (BP_LANES - 1)), above));
}

void
bp_store_places(struct bp_compiler *c, const struct bp_places *p, const bp_value words[4])
{
   struct bp_lanes *l = &c->lanes;
   bp_value mask = bp_writing_lanes(c, p), runs[RUNS];
   if (!tests_for_runs(p)) {
      scatter(c, p, words, bp_is_vector(p->offsets) ? mask : last_lane(l, mask));
      return;
   }

   struct bp_branch branch = bp_if_rarely(l, bp_vnot(l, are_runs(l, p, mask)));
   scatter(c, p, words, mask);
   bp_else(l, &branch);
   for (unsigned plane = 0; plane < MAX2(p->planes, 1); plane++) {
      find_runs(l, p, plane, runs);
      store_runs(l, runs, p->bytes, words + plane);
   }
   bp_endif(l, &branch);
}
