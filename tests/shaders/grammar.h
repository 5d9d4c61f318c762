/* SPDX-License-Identifier: MIT */

/* The language of random shaders: kinds of phrase, and the rules that spell each kind.
 *
 * A kind is a GLSL type and a promise about its values. Every rule keeps the promise of its kind
 * whatever fills its holes. So each program has one right result, also after a phrase is swapped
 * for another of its kind, which is how programs are shrunk.
 *
 *    B  bool              I  int        U  uint        J  ivec4
 *    F  float, a multiple of 1/4 within [-8, 8]        V  vec4 of those
 *    W  float, a multiple of 1/16 below 2^20           X  vec4 of those
 *    Q  int64_t           G  double, a multiple of 1/256 below 2^41
 *    T  vec4, each near a multiple of 1/255 within [0, 1]
 *    N  int, at most 5: the bound of a loop
 *    P  vec2, a texture coordinate that is never near the edge of a texel
 *    R  float from an inexact built-in; it goes to the output and nowhere else
 *    S  statements        A  a statement without a jump        D  a declaration
 *    K  a case's end      E  the writing of the outputs        L  the stage's layout
 *    C  the functions that main may call
 *
 * W and X fit a float's 24 bits, and G a double's 53, so no fusing or reordering of their
 * arithmetic can change them.
 *
 * In a rule's text:
 *    $I       a phrase of the kind I
 *    @I       a variable of the kind I that may be written
 *    'a b c'  one of these words
 *    #        the name that the rule declares
 *    `        from here on that name may be used
 */
#ifndef SHADERS_GRAMMAR_H
#define SHADERS_GRAMMAR_H

/* A loop has at most 8 rounds and a round adds at most 64 to a W, so these keep it below 2^20. */
#define MAX_LOOP_DEPTH 3
#define MAX_STATEMENTS 24

enum rule_flags {
   RULE_IS_LOOP = 1 << 0,
   RULE_IS_SWITCH = 1 << 1,
   RULE_IS_CALL = 1 << 2,
   RULE_NEEDS_LOOP = 1 << 3,
   RULE_NEEDS_LOOP_OR_SWITCH = 1 << 4,
   RULE_NEEDS_MAIN = 1 << 5,
   RULE_NEEDS_TOP = 1 << 6,    /* outside of all loops */
   RULE_DIVERGES = 1 << 7,     /* its value differs between invocations */
   RULE_KEEPS_NAME = 1 << 8,   /* what it declares ends with it */
   RULE_IS_READ_ONLY = 1 << 9, /* what it declares */
};

/* Lists of rules end with an empty one. */
struct rule {
   char kind;
   int weight;
   const char *text;
   unsigned flags;
   char declares;      /* the kind of the variable */
   const char *access; /* how that is spelled, if not by its name alone */
};

struct kind {
   char letter;
   const char *type;        /* if functions may take and return it */
   const char *observer;    /* a statement that adds the variable %s to the digest `r` */
   const char *simplest[3]; /* what shrinking tries first */
};

/* A line that a shader starts with if it mentions one of the words. Lists end with an empty one. */
struct declaration {
   const char *words, *text;
};

extern const struct rule grammar_rules[];
extern const struct declaration grammar_declarations[];

const struct kind *grammar_kind(char letter);

#endif
