/* SPDX-License-Identifier: MIT */

/* Grows a shader from the grammar's rules. */

#include <stdarg.h>
#include <string.h>

#include "glutil/random.h"
#include "shaders.h"

#define MAX_TEXT 512
#define MAX_VARIABLES 64
#define MAX_FUNCTIONS 2
#define MAX_NESTING 4
/* Against the weights of the grammar's rules. */
#define VARIABLE_WEIGHT 10

struct variable {
   char kind;
   bool writable;
   bool uniform; /* it is given uniform values, though maybe under a divergent condition */
   char access[48];
};

/* Where a phrase stands. */
struct place {
   int depth; /* of operators that may still be nested */
   int nesting, loops;
   bool in_loop, in_switch;
   bool uniform;              /* only what is the same for all invocations is wanted */
   const struct rule *leaves; /* the ways out of the function, or NULL in main */
};

struct generator {
   uint64_t random;
   struct tree tree;
   int statements_left, names;
   unsigned variable_count, function_count;
   struct variable variables[MAX_VARIABLES];
   struct rule calls[MAX_FUNCTIONS + 1];
   char call_texts[MAX_FUNCTIONS][MAX_TEXT];
};

static struct node *grow(struct generator *g, char kind, struct place place);
static struct node *expand(struct generator *g, const struct rule *rule, struct place place);
static struct node *grow_functions(struct generator *g);

static __attribute__((format(printf, 2, 3))) void
append(char text[MAX_TEXT], const char *format, ...)
{
   const size_t length = strlen(text);
   va_list args;
   va_start(args, format);
   if (length + vsnprintf(text + length, MAX_TEXT - length, format, args) >= MAX_TEXT)
      gl_die("this phrase is too long: %s", text);
   va_end(args);
}

static void
add_hole(struct node *node, struct node *phrase)
{
   if (node->hole_count == MAX_HOLES)
      gl_die("a phrase has too many holes");
   node->holes[node->hole_count++] = phrase;
}

static void
declare(struct generator *g, const struct rule *rule, int name, bool uniform)
{
   if (g->variable_count == MAX_VARIABLES)
      gl_die("too many variables");
   struct variable *variable = &g->variables[g->variable_count++];
   *variable = (struct variable){rule->declares, !(rule->flags & RULE_IS_READ_ONLY), uniform};
   snprintf(variable->access, sizeof(variable->access), "v%d%s", name,
            rule->access ? rule->access + strlen("#") : "");
}

/* Appends one of the words before the next quote, and returns that quote. */
static const char *
append_one_word(struct generator *g, char text[MAX_TEXT], const char *words)
{
   const char *chosen = words, *at = words;
   for (int count = 1; *at != '\''; at++) {
      if (*at == ' ' && random_one_in(&g->random, ++count))
         chosen = at + 1;
   }
   append(text, "%.*s", (int)strcspn(chosen, " '"), chosen);
   return at;
}

static bool
may_write(const struct variable *variable, char kind, struct place place)
{
   return variable->kind == kind && variable->writable && (place.uniform || !variable->uniform);
}

static struct node *
grow_target(struct generator *g, char kind, struct place place)
{
   struct rule target = {'@'};
   for (unsigned i = 0, count = 0; i < g->variable_count; i++) {
      if (may_write(&g->variables[i], kind, place) && random_one_in(&g->random, ++count))
         target.text = g->variables[i].access;
   }
   if (!target.text)
      gl_die("no variable of the kind %c may be written", kind);
   return expand(g, &target, place);
}

/* Ends the scope of the variables from `first` on, after their values have gone to the digest. */
static void
observe_variables(struct generator *g, struct node *block, unsigned first)
{
   for (unsigned i = first; i < g->variable_count; i++) {
      const struct variable *variable = &g->variables[i];
      char text[MAX_TEXT] = "";
      append(text, grammar_kind(variable->kind)->observer, variable->access);
      add_hole(block, expand(g, &(struct rule){'S', .text = text}, (struct place){0}));
   }
   g->variable_count = first;
}

static struct node *
join(struct generator *g, const struct node *parts)
{
   char text[MAX_HOLES + 1] = "";
   memset(text, '$', parts->hole_count);
   struct node *node = tree_add(&g->tree, parts->kind, text);
   for (unsigned i = 0; i < parts->hole_count; i++)
      add_hole(node, parts->holes[i]);
   return node;
}

static struct node *
grow_statement(struct generator *g, char kind, struct place place)
{
   place.depth = random_one_in(&g->random, 5) ? 2 : 1;
   place.uniform = random_one_in(&g->random, 3);
   return grow(g, kind, place);
}

/* A function's body declares a few variables first, and takes all the statements that are left. */
static struct node *
grow_block(struct generator *g, struct place place)
{
   const unsigned first = g->variable_count;
   const bool is_body = !place.nesting++;
   struct node parts = {'S'};

   for (int n = is_body ? random_int(&g->random, 1, 2) : 0; n--;)
      add_hole(&parts, grow_statement(g, 'D', place));
   int count = is_body ? MAX_STATEMENTS : random_int(&g->random, 1, 2);
   do {
      const bool may_nest = g->statements_left-- > 0 && place.nesting <= MAX_NESTING;
      add_hole(&parts, grow_statement(g, may_nest ? 'S' : 'A', place));
   } while (--count && g->statements_left > 0);

   observe_variables(g, &parts, first);
   return join(g, &parts);
}

static struct node *
grow_hole(struct generator *g, const struct rule *rule, char kind, struct place place)
{
   if (kind == 'C')
      return grow_functions(g);
   if (kind == 'S')
      return grow_block(g, place);
   if (kind == 'A' || kind == 'E')
      return grow_statement(g, kind, place);
   /* The operands of a statement have its whole depth. */
   place.depth -= !strchr("SADE", rule->kind);
   return grow(g, kind, place);
}

static struct node *
expand(struct generator *g, const struct rule *rule, struct place place)
{
   const unsigned scope = g->variable_count;
   const int name = rule->declares ? g->names++ : 0;
   struct node parts = {0};
   char text[MAX_TEXT] = "";

   place.loops += !!(rule->flags & RULE_IS_LOOP);
   place.in_loop |= rule->flags & RULE_IS_LOOP;
   place.in_switch |= rule->flags & RULE_IS_SWITCH;
   for (const char *at = rule->text; *at; at++) {
      switch (*at) {
      case '$':
      case '@':
         add_hole(&parts,
                  *at == '$' ? grow_hole(g, rule, at[1], place) : grow_target(g, at[1], place));
         append(text, "$");
         at++;
         break;
      case '\'': at = append_one_word(g, text, at + 1); break;
      case '#': append(text, "v%d", name); break;
      case '`': declare(g, rule, name, place.uniform); break;
      default: append(text, "%c", *at);
      }
   }
   if (rule->flags & RULE_KEEPS_NAME)
      g->variable_count = scope;

   struct node *node = tree_add(&g->tree, rule->kind, text);
   for (unsigned i = 0; i < parts.hole_count; i++)
      add_hole(node, parts.holes[i]);
   return node;
}

static bool
has_targets(const struct generator *g, const char *text, struct place place)
{
   for (; (text = strchr(text, '@')); text++) {
      unsigned i = 0;
      while (i < g->variable_count && !may_write(&g->variables[i], text[1], place))
         i++;
      if (i == g->variable_count)
         return false;
   }
   return true;
}

static bool
fits(const struct generator *g, const struct rule *rule, struct place place)
{
   /* A call counts as a loop, because the function may have one. */
   const unsigned barred = (place.loops == MAX_LOOP_DEPTH ? RULE_IS_LOOP | RULE_IS_CALL : 0) |
                           (place.in_loop ? 0 : RULE_NEEDS_LOOP) |
                           (place.in_loop || place.in_switch ? 0 : RULE_NEEDS_LOOP_OR_SWITCH) |
                           (place.leaves ? RULE_NEEDS_MAIN : 0) |
                           (place.loops ? RULE_NEEDS_TOP : 0) | (place.uniform ? RULE_DIVERGES : 0);
   return !(rule->flags & barred) && has_targets(g, rule->text, place);
}

struct lottery {
   int total;
   bool leaves_only;
   struct rule winner;
};

static void
enter(struct generator *g, struct lottery *lottery, const struct rule *rule)
{
   if (lottery->leaves_only && strchr(rule->text, '$'))
      return;
   lottery->total += rule->weight;
   if (random_int(&g->random, 1, lottery->total) <= rule->weight)
      lottery->winner = *rule;
}

static struct lottery
draw_rule(struct generator *g, char kind, struct place place, bool leaves_only)
{
   const struct rule *lists[] = {grammar_rules, g->tree.stage->rules, g->calls, place.leaves};
   struct lottery lottery = {.leaves_only = leaves_only};
   for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
      for (const struct rule *rule = lists[i]; rule && rule->kind; rule++) {
         if (rule->kind == kind && fits(g, rule, place))
            enter(g, &lottery, rule);
      }
   }
   for (unsigned i = 0; i < g->variable_count; i++) {
      const struct variable *variable = &g->variables[i];
      if (variable->kind == kind && (variable->uniform || !place.uniform))
         enter(g, &lottery, &(struct rule){kind, VARIABLE_WEIGHT, variable->access});
   }
   return lottery;
}

static struct node *
grow(struct generator *g, char kind, struct place place)
{
   struct lottery lottery = draw_rule(g, kind, place, place.depth <= 0);
   if (!lottery.total)
      lottery = draw_rule(g, kind, place, false);
   if (!lottery.total)
      gl_die("no rule spells the kind %c", kind);
   return expand(g, &lottery.winner, place);
}

/* Calls are statements, so no order of evaluation can matter. */
static struct node *
grow_function(struct generator *g)
{
   static const char kinds[] = {'I', 'I', 'F', 'F', 'V', 'T', 'B', 'J', 'Q', 'G'};
   const char returned = RANDOM_PICK(&g->random, kinds), given = RANDOM_PICK(&g->random, kinds),
              changed = RANDOM_PICK(&g->random, kinds);
   const bool is_out = random_one_in(&g->random, 2);
   const unsigned number = g->function_count++;
   const int name = g->names++;
   char text[MAX_TEXT] = "", leave[MAX_TEXT] = "";

   append(text, "%s f%u(%s v%d, %s %s #) {\n", grammar_kind(returned)->type, number,
          grammar_kind(given)->type, name, is_out ? "out" : "inout", grammar_kind(changed)->type);
   if (is_out)
      append(text, "# = $%c;\n", changed);
   append(text, "`$Sreturn $%c;\n}\n", returned);
   append(leave, "if ($B) return $%c;\n", returned);

   const struct rule leaves[] = {{'S', 20, leave}, {0}};
   declare(g, &(struct rule){.declares = given}, name, false);
   g->statements_left = random_int(&g->random, 1, 3);
   struct node *function =
      expand(g, &(struct rule){'D', .text = text, .declares = changed},
             (struct place){.depth = 1, .loops = MAX_LOOP_DEPTH - 1, .leaves = leaves});
   g->variable_count = 0;

   /* The call declares what it changes, so it fits whatever variables the caller has. */
   append(g->call_texts[number], "%s # = $%c;`\n%s #r = f%u($%c, #);\n",
          grammar_kind(changed)->type, changed, grammar_kind(returned)->type, number, given);
   append(g->call_texts[number], grammar_kind(returned)->observer, "#r");
   g->calls[number] = (struct rule){'S', 25, g->call_texts[number], RULE_IS_CALL, changed};
   return function;
}

static struct node *
grow_functions(struct generator *g)
{
   const int for_main = g->statements_left;
   struct node parts = {'C'};
   while (g->function_count < MAX_FUNCTIONS && random_one_in(&g->random, 6))
      add_hole(&parts, grow_function(g));
   g->statements_left = for_main;
   return join(g, &parts);
}

struct tree
generate(const struct stage *stage, uint64_t seed)
{
   struct generator g = {.random = seed, .tree = {stage}};
   /* Compiling takes nearly all of the time, in proportion to size, so most shaders are small. */
   g.statements_left = random_int(&g.random, 2, random_one_in(&g.random, 16) ? 12 : 4);
   g.tree.root = expand(&g, &(struct rule){'E', .text = stage->frame}, (struct place){0});
   return g.tree;
}
