/* SPDX-License-Identifier: MIT */

/* Our own passes over NIR. */
#ifndef BP_LOWER_H
#define BP_LOWER_H

#include "nir.h"

/* Turns flrp into products and sums. It needs the divergence analysis. */
bool bp_lower_mixes(nir_shader *nir);

/* Makes ldexp underflow to a signed zero, as it does when NIR folds it. NIR's lowering leaves that
 * to the hardware, and ours keeps denormals. */
bool bp_flush_ldexps(nir_shader *nir);

/* Makes ffma of sums of products that are not exact. It needs the divergence analysis. */
bool bp_fuse_products(nir_shader *nir);

/* Turns a lookup in an array of samplers into a choice between lookups in fixed units. */
bool bp_lower_sampler_arrays(nir_shader *nir);

/* Gives a level of detail of 0 to lookups in a stage without derivatives. NIR's own pass leaves out
 * rectangles, which need it to choose their filter. */
bool bp_lower_implicit_lods(nir_shader *nir);

/* Makes a tessellation control shader run all invocations of a patch, whose arrays must be in
 * scratch memory already. Its counter is left as a local variable. */
bool bp_loop_over_invocations(nir_shader *nir);

/* Turns loads and stores of 64-bit values into those of words. */
bool bp_lower_wide_memory(nir_shader *nir);

/* Gives each loop a count of its rounds, over all its entries in one invocation, and a way out once
 * that passes the limit. The limit is a load_push_constant, and an invocation that passed it ends
 * with a debug_break. The counts are left as local variables. */
bool bp_limit_loops(nir_shader *nir);

/* Leaves loads and stores of at most four words, whose offsets do not wrap round; images with
 * constant numbers; and the simplest of the votes and ballots. */
void bp_lower_storage(nir_shader *nir);
bool bp_intrinsic_has_image(const nir_intrinsic_instr *intrinsic);

/* Leaves no index of a local array that is not a constant: such an array goes to scratch memory, or
 * each of its elements is tried. */
void bp_lower_arrays(nir_shader *nir);

#endif
