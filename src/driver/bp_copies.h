/* SPDX-License-Identifier: MIT */

/* Copies between resources and a program's memory, in order with the context's draws. */
#ifndef BP_COPIES_H
#define BP_COPIES_H

#include "driver/bp_context.h"

/* Settles what a copy will write, as far as that needs. The source comes first. */
void bp_prepare_destination(struct bp_context *ctx, struct bp_copy *copy, struct bp_resource *to);

/* `from` may be NULL. The copy is over on return if either is a buffer or the program's memory. */
void bp_submit_copy(struct bp_context *ctx, const struct bp_copy *copy, struct bp_resource *to,
                    struct bp_resource *from);

/* A memcpy() that the threads share if it is long. */
void bp_copy_bytes(uint8_t *to, const uint8_t *from, size_t size);

/* Likewise repeats a pattern. */
void bp_fill_bytes(uint8_t *to, size_t size, const void *pattern, size_t pattern_size);

/* False if the blit needs a draw. */
bool bp_blit_by_copy(struct bp_context *ctx, const struct pipe_blit_info *info);

#endif
