/* SPDX-License-Identifier: MIT */

/* KHR_blend_equation_advanced. With premultiplied s = Cs * As and d = Cd * Ad, its
 *
 *    f(Cs, Cd) * As * Ad + s * (1 - Ad) + d * (1 - As)
 *
 * is source-over, s + d * (1 - As), plus the correction As * Ad * (f(Cs, Cd) - Cs). Where f is
 * piecewise bilinear the alphas cancel out of the correction, which then needs no division. */
#include "blend/bp_equation.h"

static bp_node
min(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FMIN, a, b);
}

static bp_node
max(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FMAX, a, b);
}

static bp_node
less(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FLT, a, b);
}

static bp_node
divide(struct bp_program *p, bp_node a, bp_node b)
{
   return bp_op2(p, BP_OP_FDIV, a, b);
}

/* 2 * x - alpha, whose sign tells on which side of one half the straight colour lies. */
static bp_node
centered(struct bp_program *p, bp_node x, bp_node alpha)
{
   return bp_sub(p, bp_add(p, x, x), alpha);
}

static bool
needs_straight_colors(enum bp_advanced op)
{
   return op == BP_ADVANCED_COLORDODGE || op == BP_ADVANCED_COLORBURN ||
          op == BP_ADVANCED_SOFTLIGHT || op >= BP_ADVANCED_HSL_HUE;
}

static bp_node
bilinear_correction(struct bp_program *p, enum bp_advanced op, bp_node s, bp_node as, bp_node d,
                    bp_node ad)
{
   /* Cs and Cd, each times As * Ad. */
   bp_node cs = bp_mul(p, s, ad), cd = bp_mul(p, d, as);
   bp_node u = centered(p, d, ad), v = centered(p, s, as);

   switch (op) {
   case BP_ADVANCED_MULTIPLY: /* Cs * Cd */ return bp_mul(p, s, bp_sub(p, d, ad));
   case BP_ADVANCED_SCREEN: /* Cs + Cd - Cs * Cd */ return bp_mul(p, d, bp_sub(p, as, s));
   case BP_ADVANCED_DARKEN: /* min(Cs, Cd) */ return min(p, bp_sub(p, cd, cs), BP_NIL);
   case BP_ADVANCED_LIGHTEN: /* max(Cs, Cd) */ return max(p, bp_sub(p, cd, cs), BP_NIL);
   case BP_ADVANCED_EXCLUSION: /* Cs + Cd - 2 * Cs * Cd */
      return bp_mul(p, d, bp_sub(p, as, bp_add(p, s, s)));
   case BP_ADVANCED_DIFFERENCE: /* |Cd - Cs| */
      return bp_sub(p, bp_opi(p, BP_OP_AND, bp_sub(p, cd, cs), INT32_MAX), cs);
   case BP_ADVANCED_OVERLAY: /* Cd <= 1/2 ? 2 * Cs * Cd : 1 - 2 * (1 - Cs) * (1 - Cd) */
      return bp_mul(p, u, bp_select(p, u, s, bp_sub(p, as, s)));
   default: /* hard light: the same with Cs and Cd exchanged */
      return bp_add(p, bp_mul(p, v, bp_select(p, v, d, bp_sub(p, ad, d))), bp_sub(p, cd, cs));
   }
}

/* Cd <= 0 ? 0 : Cs < 1 ? min(1, Cd / (1 - Cs)) : 1, given Cd and 1 - Cs. */
static bp_node
dodge(struct bp_program *p, bp_node cd, bp_node room)
{
   bp_node one = bp_float(p, 1);
   bp_node f = bp_select(p, less(p, BP_NIL, room), min(p, divide(p, cd, room), one), one);
   return bp_select(p, less(p, BP_NIL, cd), f, BP_NIL);
}

/* Cd + (2 * Cs - 1) * g, where g is Cd * (1 - Cd) for Cs <= 1/2, or else
 * Cd * ((16 * Cd - 12) * Cd + 3) for Cd <= 1/4, or else sqrt(Cd) - Cd. */
static bp_node
soft_light(struct bp_program *p, bp_node cs, bp_node cd)
{
   bp_node v = centered(p, cs, bp_float(p, 1));
   bp_node cubic = bp_opf(p, BP_OP_FSUB, bp_opf(p, BP_OP_FMUL, cd, 16), 12);
   cubic = bp_mul(p, cd, bp_opf(p, BP_OP_FADD, bp_mul(p, cubic, cd), 3));
   bp_node root = bp_sub(p, bp_op1(p, BP_OP_FSQRT, cd), cd);
   bp_node lighter = bp_select(p, less(p, bp_float(p, 0.25f), cd), root, cubic);
   return bp_add(p, cd, bp_mul(p, v, bp_select(p, v, bp_mul(p, cd, bp_one_minus(p, cd)), lighter)));
}

struct color {
   bp_node c[3];
};

static bp_node
least(struct bp_program *p, struct color x)
{
   return min(p, min(p, x.c[0], x.c[1]), x.c[2]);
}

static bp_node
greatest(struct bp_program *p, struct color x)
{
   return max(p, max(p, x.c[0], x.c[1]), x.c[2]);
}

static bp_node
saturation(struct bp_program *p, struct color x)
{
   return bp_sub(p, greatest(p, x), least(p, x));
}

/* 0.30 * R + 0.59 * G + 0.11 * B, arranged so that a grey gives exactly itself. */
static bp_node
luminosity(struct bp_program *p, struct color x)
{
   bp_node red = bp_opf(p, BP_OP_FMUL, bp_sub(p, x.c[0], x.c[1]), 0.30f);
   bp_node blue = bp_opf(p, BP_OP_FMUL, bp_sub(p, x.c[2], x.c[1]), 0.11f);
   return bp_add(p, x.c[1], bp_add(p, red, blue));
}

/* A grey has no hue to keep, and becomes black. */
static struct color
set_saturation(struct bp_program *p, struct color x, struct color from)
{
   bp_node low = least(p, x), old = saturation(p, x), has_hue = less(p, BP_NIL, old);
   for (unsigned c = 0; c < 3; c++) {
      bp_node part = divide(p, bp_sub(p, x.c[c], low), old);
      x.c[c] = bp_select(p, has_hue, bp_mul(p, part, saturation(p, from)), BP_NIL);
   }
   return x;
}

/* SetLum and ClipColor. Each end that leaves [0, 1] scales the offsets from the grey by the room
 * on that side over the offset of that end. */
static struct color
set_luminosity(struct bp_program *p, struct color x, struct color from)
{
   bp_node old = luminosity(p, x), grey = luminosity(p, from), scale = bp_float(p, 1);
   for (unsigned c = 0; c < 3; c++)
      x.c[c] = bp_sub(p, x.c[c], old);

   bp_node room[2] = {grey, bp_one_minus(p, grey)};
   bp_node reach[2] = {bp_sub(p, BP_NIL, least(p, x)), greatest(p, x)};
   for (unsigned end = 0; end < 2; end++) {
      bp_node clips =
         bp_op2(p, BP_OP_AND, less(p, room[end], reach[end]), less(p, BP_NIL, reach[end]));
      scale = bp_select(p, clips, bp_mul(p, scale, divide(p, room[end], reach[end])), scale);
   }

   for (unsigned c = 0; c < 3; c++)
      x.c[c] = bp_add(p, grey, bp_mul(p, x.c[c], scale));
   return x;
}

static struct color
straight_function(struct bp_program *p, enum bp_advanced op, struct color cs, struct color cd)
{
   switch (op) {
   case BP_ADVANCED_HSL_HUE: return set_luminosity(p, set_saturation(p, cs, cd), cd);
   case BP_ADVANCED_HSL_SATURATION: return set_luminosity(p, set_saturation(p, cd, cs), cd);
   case BP_ADVANCED_HSL_COLOR: return set_luminosity(p, cs, cd);
   case BP_ADVANCED_HSL_LUMINOSITY: return set_luminosity(p, cd, cs);
   default: break;
   }

   struct color f;
   for (unsigned c = 0; c < 3; c++) {
      if (op == BP_ADVANCED_COLORDODGE)
         f.c[c] = dodge(p, cd.c[c], bp_one_minus(p, cs.c[c]));
      else if (op == BP_ADVANCED_COLORBURN) /* dodge, on the negatives */
         f.c[c] = bp_one_minus(p, dodge(p, bp_one_minus(p, cd.c[c]), cs.c[c]));
      else
         f.c[c] = soft_light(p, cs.c[c], cd.c[c]);
   }
   return f;
}

/* Under an alpha of 0 the straight colour counts as 0, whatever the pixel holds. */
static bp_node
unless_clear(struct bp_program *p, bp_node x, bp_node alpha)
{
   bool is_signed = !bp_layout_is_unit(&p->key->dst);
   bp_node size = is_signed ? bp_opi(p, BP_OP_AND, alpha, INT32_MAX) : alpha;
   return bp_select(p, less(p, BP_NIL, size), x, BP_NIL);
}

enum bp_magnitude
bp_advanced_blend(struct bp_program *p, const bp_node src[4], const bp_node dst[4],
                  bp_node result[4])
{
   const enum bp_advanced op = p->key->state.op;
   const bp_node as = src[3], ad = dst[3], rest = bp_one_minus(p, as);

   struct color cs, cd, f = {0};
   for (unsigned c = 0; c < 3; c++) {
      cs.c[c] = unless_clear(p, divide(p, src[c], as), as);
      cd.c[c] = unless_clear(p, divide(p, dst[c], ad), ad);
   }
   if (needs_straight_colors(op))
      f = straight_function(p, op, cs, cd);

   for (unsigned c = 0; c < 3; c++) {
      bp_node s = unless_clear(p, src[c], as), d = unless_clear(p, dst[c], ad);
      bp_node correction = needs_straight_colors(op)
                              ? bp_mul(p, bp_mul(p, as, ad), bp_sub(p, f.c[c], cs.c[c]))
                              : bilinear_correction(p, op, s, as, d, ad);
      result[c] = bp_add(p, bp_add(p, s, bp_mul(p, d, rest)), correction);
   }
   result[3] = bp_add(p, as, bp_mul(p, ad, rest));
   return needs_straight_colors(op) ? BP_MAGNITUDE_ANY : BP_MAGNITUDE_SMALL;
}
