/* SPDX-License-Identifier: MIT */

/* Blending in double precision, written from the specifications and apart from the driver. */
#ifndef MODEL_H
#define MODEL_H

#include "format.h"

struct blend {
   GLenum equation_rgb, equation_alpha;
   GLenum src_rgb, dst_rgb, src_alpha, dst_alpha;
   struct rgba constant;
   unsigned masked_off; /* bit c protects channel c */
};

#define BLEND_SEPARATE(...) ((struct blend){GL_FUNC_ADD, GL_FUNC_ADD, __VA_ARGS__})
#define BLEND(source, destination) BLEND_SEPARATE(source, destination, source, destination)
#define BLEND_EQUATION(equation)                                                                   \
   ((struct blend){equation, equation, GL_ONE, GL_ONE, GL_ONE, GL_ONE})

#define SINGLE_SOURCE_FACTORS 15
/* The four that read a second source come last. */
extern const GLenum blend_factors[SINGLE_SOURCE_FACTORS + 4];
extern const GLenum blend_equations[5];
extern const GLenum advanced_equations[15];

bool blend_is_advanced(const struct blend *blend);
bool blend_is_dual(const struct blend *blend);
struct blend blend_random(uint64_t *random, bool dual);
/* Enables blending with this state in every draw buffer. */
void blend_apply(const struct blend *blend);
/* Valid until the next call. */
const char *blend_describe(const struct blend *blend);

/* The real value to be stored, before its one rounding. */
struct rgba model_blend(const struct blend *blend, const struct format *format, struct rgba source,
                        struct rgba second, struct rgba stored);

/* KHR_blend_equation_advanced, on premultiplied linear colours. */
struct rgba model_advanced(GLenum equation, struct rgba source, struct rgba destination);

#endif
