/* SPDX-License-Identifier: MIT */

/* The rules that all stages share. */

#include "grammar.h"

#include "glutil/glutil.h"

#define LANE "'x y z w'"
#define SWIZZLE "'wzyx yzwx xxzz zwxy xyzx wwww'"
#define COMPARES "'< <= > >= == !='"
#define INTEGER "'0 1 1 2 3 4 5 7 12 100 -1 -2 -9 65537'"
#define SMALL "'0. 0. 1. 1. 2. 3. .25 .5 .75 1.5 6.25 8. -1. -.5 -2.75 -8.'"
#define TEXEL_PLACE "$J.'xy zw' & ivec2(127, 63)"

/* clang-format off */
const struct rule grammar_rules[] = {
   {'B', 6, "ub." LANE},
   {'B', 10, "($I " COMPARES " $I)"},
   {'B', 8, "(($I & '1 2 3 4') '== !=' 0)"},
   {'B', 2, "($U " COMPARES " $U)"},
   {'B', 8, "($F " COMPARES " $F)"},
   {'B', 3, "($W " COMPARES " $W)"},
   {'B', 4, "($T." LANE " '< >' .5)"},
   {'B', 4, "($B '&& || ^^ ==' $B)"},
   {'B', 1, "(!$B)"},
   {'B', 1, "'any all'('lessThan greaterThanEqual notEqual'($V, $V))"},
   {'B', 1, "($J.xy '== !=' $J.zw)"},

   {'I', 5, INTEGER},
   {'I', 6, "'ui ui un bi'." LANE},
   {'I', 12, "($I '+ + - * & | ^' $I)"},
   {'I', 2, "($I '<< >>' ($I & '3 31'))"},
   {'I', 1, "($I / (($I & 15) + 1))"},
   {'I', 1, "(($I & 0xffff) '/ %' '3 4 7 (un.x+1)')"},
   {'I', 1, "('- ~' $I)"},
   {'I', 1, "'abs sign'($I >> 1)"},
   {'I', 2, "'min max'($I, $I)"},
   {'I', 1, "clamp($I, '-3 0', '1 9')"},
   {'I', 2, "($B ? $I : $I)"},
   {'I', 4, "int($W)"},
   {'I', 1, "int($B)"},
   {'I', 4, "int($U)"},
   {'I', 3, "$J." LANE},
   {'I', 1, "$J[$I & 3]"},
   {'I', 1, "'bitCount findLSB findMSB bitfieldReverse'($I)"},
   {'I', 1, "bitfieldExtract($I, $I & 15, $I & 15)"},
   {'I', 1, "floatBitsToInt($F + 9.)"},
   /* llvmpipe and softpipe take one invocation's level for all, so they cannot judge another. */
   {'I', 1, "textureSize('mipmap integers', ui." LANE " & 1).'x y'"},

   {'U', 2, "'0u 1u 6u 255u 0x80000000u 0xfffffffdu'"},
   {'U', 8, "uint($I)"},
   {'U', 3, "($U '+ - * ^' $U)"},
   {'U', 2, "($U '/ %' (($U >> '1 28') + 1u))"},
   {'U', 2, "($U >> ($I & 31))"},
   {'U', 2, "'min max'($U, $U)"},
   {'U', 1, "uint(abs($W))"},
   {'U', 1, "uint(findMSB($U))"},
   {'U', 1, "bitfieldInsert($U, $U, $I & 15, $I & 15)"},
   {'U', 1, "packHalf2x16($V.xy + 9.)"},
   {'U', 1, "packUnorm4x8($T)"},

   {'J', 5, "'ui bi'"},
   {'J', 3, "ivec4($I)"},
   {'J', 2, "ivec4($I, $I, $J.'xy wz')"},
   {'J', 3, "($J '+ - * ^' $J)"},
   {'J', 2, "($J '+ * &' $I)"},
   {'J', 1, "'min max'($J, $J)"},
   {'J', 2, "$J." SWIZZLE},
   {'J', 1, "($B ? $J : $J)"},
   {'J', 2, "ivec4($X)"},
   {'J', 2, "texelFetch(integers, " TEXEL_PLACE ", 0)"},
   {'J', 1, "textureLod(integers, $P, '0. 1.')"},

   {'F', 5, SMALL},
   {'F', 7, "'uf uf bf'." LANE},
   {'F', 4, "$V." LANE},
   {'F', 1, "$V[$I & 3]"},
   {'F', 3, "float($I & 7)"},
   {'F', 1, "float($U >> 29)"},
   {'F', 1, "float($B)"},
   {'F', 1, "(- $F)"},
   {'F', 3, "'abs sign floor ceil trunc roundEven fract'($F)"},
   {'F', 3, "'min max step'($F, $F)"},
   {'F', 2, "clamp($F '+ -' $F, '-8. 0.', '1. 8.')"},
   {'F', 2, "mod(floor($W), '2. 8.')"},
   {'F', 2, "($B ? $F : $F)"},
   {'F', 1, "mix($F, $F, float($B))"},
   {'F', 1, "($F * step($F, $F))"},

   {'V', 6, "'uf uf bf ua[1] ba[5]'"},
   {'V', 3, "'ua ba'[$I & 3]"},
   {'V', 2, "vec4($F)"},
   {'V', 2, "vec4($F, $V.'xy wz', $F)"},
   {'V', 2, "$V." SWIZZLE},
   {'V', 1, "vec4($J & 7)"},
   {'V', 1, "'abs floor fract - sign'($V)"},
   {'V', 2, "'min max step'($V, $V)"},
   {'V', 1, "clamp(floor($X), -8., 8.)"},
   {'V', 1, "mix($V, $V, lessThan($V, $V))"},
   {'V', 1, "($B ? $V : $V)"},
   {'V', 1, "floor($T * 7. + .5)"},
   {'V', 1, "texture(halves, $P)"},
   {'V', 1, "texelFetch(halves, " TEXEL_PLACE ", 0)"},

   {'W', 4, "$F"},
   {'W', 6, "($F '+ - *' $F)"},
   {'W', 2, "($F * $F '+ -' $F)"},
   {'W', 1, "($F / '2. 4. -.5')"},
   {'W', 1, "dot($V, $V)"},
   {'W', 2, "mix($F, $F, fract($F))"},
   {'W', 1, "'abs floor ceil trunc roundEven fract'($W)"},
   {'W', 1, "'min max'($W, $W)"},
   {'W', 1, "$X." LANE},
   {'W', 1, "determinant(mat2($V))"},

   {'X', 4, "$V"},
   {'X', 4, "($V '+ - *' $V)"},
   {'X', 2, "($V * $F + $V)"},
   {'X', 1, "mix($V, $V, fract($F))"},
   {'X', 1, "(mat2($V) * $V.xy).xyyx"},
   {'X', 1, "cross($V.xyz, $V.wzy).xyzx"},

   {'T', 3, "tint"},
   {'T', 1, "vec4('0. 1.')"},
   {'T', 6, "texelFetch(picture, " TEXEL_PLACE ", 0)"},
   {'T', 2, "texelFetch(mipmap, ivec2($I & 7, $I & 3), $I & 1)"},
   {'T', 4, "texture('picture picture single', $P)"},
   {'T', 1, "textureOffset(picture, $P, ivec2('-3 0 1', '-1 2'))"},
   {'T', 2, "textureLod(mipmap, $P, float($I & 3))"},
   {'T', 1, "texture(layers, vec3($P, $I & 3))"},
   {'T', 1, "$T." SWIZZLE},
   {'T', 1, "($B ? $T : $T)"},
   {'T', 1, "'min max'($T, $T)"},

   {'P', 1, "($V.'xy zw' / 8. + 1. / 512.)"},
   {'P', 1, "(vec2($I & 255, $I & 127) / 128. - 63. / 512.)"},

   {'N', 1, "'1 2 2 3'"},
   {'N', 4, "un." LANE},
   {'N', 8, "($I & 3)"},
   {'N', 4, "(($I & 3) + '1 2')"},
   {'N', 2, "min($I, 5)"},

   {'R', 3, "'sin cos exp2 exp atan tanh'($F)"},
   {'R', 3, "'log log2 sqrt inversesqrt'(abs($W) + .25)"},
   {'R', 1, "'tan asin acos sinh'($F / 9.)"},
   {'R', 2, "'pow atan'(abs($F) + .25, $F / 2. + .0625)"},
   {'R', 1, "($W / (abs($F) + .25))"},
   {'R', 1, "smoothstep(-9., $F, $F)"},
   {'R', 1, "distance($V, $V)"},
   {'R', 1, "normalize(abs($V) + .25)." LANE},

   {'A', 8, "@I '= += -= ^= *=' $I;\n"},
   {'A', 3, "@I'++ --';\n"},
   {'A', 6, "@U '= += ^=' $U;\n"},
   {'A', 8, "@B = $B;\n"},
   {'A', 8, "@J '= +=' $J;\n"},
   {'A', 2, "@J[$I & 3] '= +=' $I;\n"},
   {'A', 10, "@F = $F;\n"},
   {'A', 8, "@V = $V;\n"},
   {'A', 2, "@V.'xy zx yw' = $V.'xy wz';\n"},
   {'A', 2, "@V[$I & 3] = $F;\n"},
   {'A', 8, "@W '+= -=' $F;\n"},
   {'A', 4, "@W += $F * $F;\n"},
   {'A', 8, "@X += $V;\n"},
   {'A', 3, "@X '+= =' $V * $F;\n"},
   {'A', 14, "@T = $T;\n"},
   {'A', 8, "r." LANE " += $I;\n"},
   {'A', 2, "rough = $R;\n"},

   {'D', 6, "int # = $I;`\n", 0, 'I'},
   {'D', 1, "uint # = $U;`\n", 0, 'U'},
   {'D', 2, "bool # = $B;`\n", 0, 'B'},
   {'D', 2, "ivec4 # = $J;`\n", 0, 'J'},
   {'D', 3, "float # = $F;`\n", 0, 'F'},
   {'D', 3, "vec4 # = $V;`\n", 0, 'V'},
   {'D', 3, "float # = $F;`\n", 0, 'W'},
   {'D', 1, "vec4 # = $V;`\n", 0, 'X'},
   {'D', 3, "vec4 # = $T;`\n", 0, 'T'},
   {'D', 1, "int #[4] = int[4]($I, 1, $I, 3);`\n", 0, 'I', "#[$I & 3]"},
   {'D', 1, "float #[2] = float[2]($F, $F);`\n", 0, 'F', "#[$I & 1]"},
   {'D', 1, "mat2x4 # = mat2x4($V, $V);`\n", 0, 'V', "#[$I & 1]"},
   {'D', 1, "Pair #[2] = Pair[2](Pair($I, 1), Pair(2, $I));`\n", 0, 'I', "#[$I & 1].'one other'"},
   /* Long enough for a compiler to keep it in memory. */
   {'D', 1, "int #[40];\nfor (int k = 0; k < 40; k++) #[k] = k ^ $I;`\n",
    RULE_NEEDS_TOP, 'I', "#[($I & 3) * 13]"},

   {'S', 16, "$A"},
   {'S', 4, "$D"},
   {'S', 10, "if ($B) {\n$S}\n"},
   {'S', 7, "if ($B) {\n$S} else {\n$S}\n"},
   {'S', 2, "switch ($I & 3) {\ncase 0: {\n$S}$K\ncase '1 2': {\n$S}$K\ndefault: {\n$S}\n}\n",
    RULE_IS_SWITCH},
   {'S', 2, "switch ($I & 3) {\ncase 3:\ncase 1: {\n$S}$K\ndefault: {\n$S}$K\ncase 0: {\n$A}\n}\n",
    RULE_IS_SWITCH},
   {'S', 8, "if ($B) break;\n", RULE_NEEDS_LOOP_OR_SWITCH},
   {'S', 5, "if ($B) {\n$Sbreak;\n}\n", RULE_NEEDS_LOOP_OR_SWITCH},
   {'S', 5, "if ($B) continue;\n$A", RULE_NEEDS_LOOP},
   {'S', 4, "if ($B) {\n$Scontinue;\n}\n$A", RULE_NEEDS_LOOP},
   /* An optimiser cannot turn these into an else. */
   {'S', 14, "if ($B) {\n$Aif ($B) 'break continue continue';\n$A}\n$A", RULE_NEEDS_LOOP},
   {'S', 8, "if ($B) {\nif ($B) continue;\n$A} else if ($B) {\n'break continue';\n}\n$A", RULE_NEEDS_LOOP},
   {'S', 2, "if ($B) {\n$A'break continue';\n} else {\n$S}\n", RULE_NEEDS_LOOP},
   {'S', 1, "if ($B) {\n$Abreak;\n} else if ($B) {\n$Acontinue;\n}\n", RULE_NEEDS_LOOP},
   {'S', 2, "if ($B && $B) {\n$Ereturn;\n}\n", RULE_NEEDS_MAIN},

   /* No `continue` can go round the step of a counter. */
#define COUNTS (RULE_IS_LOOP | RULE_IS_READ_ONLY)
   {'S', 7, "for (int # = 0; # < $N; #++) {`\n$S}\n", COUNTS | RULE_KEEPS_NAME, 'I'},
   {'S', 2, "for (int # = $N; # > 0; #--) {`\n$S}\n", COUNTS | RULE_KEEPS_NAME, 'I'},
   {'S', 4, "for (float # = 0.; # < $F; # += '1. 1. 1.5') {`\n$S}\n", COUNTS | RULE_KEEPS_NAME, 'F'},
   {'S', 3, "for (int # = 0; # < 100; #++) {`\n$Aif (# >= $N || $B) break;\n$S}\n",
    COUNTS | RULE_KEEPS_NAME, 'I'},
   {'S', 2, "int # = 0;\nwhile (#++ < $N) {`\n$S}\n", COUNTS, 'I'},
   {'S', 2, "int # = 0;\nwhile (# < $N && ($B || # == 0)) {`\n#++;\n$S}\n", COUNTS, 'I'},
   {'S', 3, "int # = 0;`\ndo {\n$S} while (++# < $N);\n", COUNTS, 'I'},
   {'S', 2, "int # = 0;`\nwhile (true) {\n$Aif (#++ >= $N) break;\n$S}\n", COUNTS, 'I'},
   {'S', 1, "do {\n$S} while (false);\n", RULE_IS_LOOP},
   /* A search, whose last find is used after it. */
#define SEARCH(type, value, goes_on) \
   type " #;\nint #k = 0;\ndo {\n# = " value ";`\n$S} while (++#k < $N && " goes_on ");\n"
   {'S', 2, SEARCH("vec4", "$T", "#." LANE " < .5"), RULE_IS_LOOP, 'T'},
   {'S', 1, SEARCH("vec4", "$V", "#." LANE " < $F"), RULE_IS_LOOP, 'V'},
   {'S', 1, SEARCH("ivec4", "$J", "#." LANE " != $I"), RULE_IS_LOOP, 'J'},

   {'K', 2, " break;"},
   {'K', 1, ""},
   {0},
};

const struct declaration grammar_declarations[] = {
   {"bitCount findLSB findMSB bitfieldReverse bitfieldExtract bitfieldInsert",
    "#extension GL_MESA_shader_integer_functions : require"},
   {"packHalf2x16 packUnorm4x8", "#extension GL_ARB_shading_language_packing : require"},
   {"Pair", "struct Pair { int one, other; };"},
   {"r", "ivec4 r = ivec4(0);"},
   {"rough", "float rough = 0.;"},
   {0},
};

static const struct kind kinds[] = {
   {'B', "bool", "r.x = r.x * 3 + int(%s);\n", {"true", "false", "ub.x"}},
   {'I', "int", "r.x = r.x * 31 + %s;\n", {"0", "1", "ui.x"}},
   {'U', "uint", "r.y = r.y * 31 + int(%s);\n", {"0u", "1u"}},
   {'J', "ivec4", "r = r * 31 + %s;\n", {"ui"}},
   {'F', "float", "r.z = r.z * 31 + int(%s * 4.);\n", {"0.", "1.", "uf.x"}},
   {'V', "vec4", "r += ivec4(%s * 4.);\n", {"uf"}},
   {'W', NULL, "r.w = r.w * 31 + int(%s * 16.);\n", {"0.", "1.", "uf.x"}},
   {'X', NULL, "r += ivec4(%s * 16.);\n", {"uf"}},
   {'T', "vec4", "r += ivec4(%s * 255. + .5);\n", {"tint"}},
   {'N', .simplest = {"1", "2", "un.x"}},
   {'P', .simplest = {"vec2(.1)"}},
   {'R', .simplest = {"1."}},
   {'S', .simplest = {""}},
   {'A', .simplest = {""}},
   {'D', .simplest = {""}},
   {'K', .simplest = {""}},
   {'E'},
   {'L'},
   {'C'},
   {'@'},
};
/* clang-format on */

const struct kind *
grammar_kind(char letter)
{
   for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
      if (kinds[i].letter == letter)
         return &kinds[i];
   }
   gl_die("the grammar has no kind %c", letter);
}
