/* SPDX-License-Identifier: MIT */

/* A shader as a tree of phrases: its text, and how it is shrunk. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "shaders.h"

struct node *
tree_add(struct tree *tree, char kind, const char *text)
{
   struct node *node = gl_alloc(sizeof(*node));
   *node = (struct node){kind, strdup(text), .older = tree->newest};
   return tree->newest = node;
}

void
tree_free(struct tree *tree)
{
   for (struct node *node; (node = tree->newest);) {
      tree->newest = node->older;
      free(node->text);
      free(node);
   }
}

static bool
is_in_name(char character)
{
   return isalnum(character) || character == '_';
}

bool
source_mentions(const char *source, const char *words)
{
   for (size_t length; (length = strcspn(words, " ")); words += length + !!words[length]) {
      for (const char *at = source; *at; at++) {
         if (*at == *words && !strncmp(at, words, length) && !is_in_name(at[length]) &&
             (at == source || !is_in_name(at[-1])))
            return true;
      }
   }
   return false;
}

static void
write_node(FILE *out, const struct node *node)
{
   struct node *const *hole = node->holes;
   for (const char *at = node->text; *at; at++) {
      if (*at == '$')
         write_node(out, *hole++);
      else
         fputc(*at, out);
   }
}

static void
write_declarations(FILE *out, const struct tree *tree, const char *body, bool directives)
{
   const struct declaration *lists[] = {tree->stage->declarations, input_declarations,
                                        grammar_declarations};
   for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
      for (const struct declaration *d = lists[i]; d->words; d++) {
         if ((d->text[0] == '#') == directives && source_mentions(body, d->words))
            fprintf(out, "%s\n", d->text);
      }
   }
}

static void
write_indented(FILE *out, const char *body)
{
   int depth = 0;
   for (int length; (length = strcspn(body, "\n")); body += length + !!body[length]) {
      depth -= body[0] == '}';
      fprintf(out, "%*s%.*s\n", 3 * depth, "", length, body);
      depth += body[length - 1] == '{';
   }
}

char *
tree_source(const struct tree *tree)
{
   char *body, *source;
   size_t size;
   FILE *out = open_memstream(&body, &size);
   write_node(out, tree->root);
   fclose(out);

   out = open_memstream(&source, &size);
   fputs("#version 330\n", out);
   write_declarations(out, tree, body, true);
   write_declarations(out, tree, body, false);
   write_indented(out, body);
   fclose(out);
   free(body);
   return source;
}

struct shrinker {
   struct tree *tree;
   bool (*still_fails)(const char *source, void *data);
   void *data;
   size_t length; /* of the shortest source that fails */
};

/* A phrase that is moved out of the scope of a name makes a shader that no driver takes, which
 * is not the failure that is looked for. So scopes need no thought here. */
static bool
try_phrase(struct shrinker *s, struct node **slot, struct node *phrase)
{
   struct node *before = *slot;
   *slot = phrase;
   char *source = tree_source(s->tree);
   const bool better = strlen(source) < s->length && s->still_fails(source, s->data);
   if (better)
      s->length = strlen(source);
   else
      *slot = before;
   free(source);
   return better;
}

/* Tries the outermost phrases of the slot's kind that lie within `node`. */
static bool
try_inner_phrases(struct shrinker *s, struct node **slot, const struct node *node)
{
   for (unsigned i = 0; i < node->hole_count; i++) {
      struct node *inner = node->holes[i];
      if (inner->kind == (*slot)->kind ? try_phrase(s, slot, inner)
                                       : try_inner_phrases(s, slot, inner))
         return true;
   }
   return false;
}

static void
shrink_holes(struct shrinker *s, struct node *node)
{
   /* Backwards, so that the uses of a name go before its declaration is tried. */
   for (unsigned i = node->hole_count; i--;) {
      struct node **slot = &node->holes[i];
      const struct kind *kind = grammar_kind((*slot)->kind);
      for (size_t n = 0; n < ARRAY_SIZE(kind->simplest) && kind->simplest[n]; n++)
         try_phrase(s, slot, tree_add(s->tree, kind->letter, kind->simplest[n]));
      while (try_inner_phrases(s, slot, *slot))
         continue;
      shrink_holes(s, *slot);
   }
}

void
tree_shrink(struct tree *tree, bool (*still_fails)(const char *source, void *data), void *data)
{
   char *source = tree_source(tree);
   struct shrinker s = {tree, still_fails, data, strlen(source)};
   free(source);
   for (size_t before = SIZE_MAX; s.length < before;) {
      before = s.length;
      shrink_holes(&s, tree->root);
   }
}
