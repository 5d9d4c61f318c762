/* SPDX-License-Identifier: MIT */

/* Random shaders: how they are made, run, judged and shrunk. */
#ifndef SHADERS_H
#define SHADERS_H

#include <stdio.h>

#include "glutil/glutil.h"
#include "grammar.h"

/* Each shader is drawn this often, with other uniforms. */
#define DRAW_COUNT 2
#define VERTEX_COUNT 128
/* The target's and the textures' size: the least for which a primitive gets a plan of its own. */
#define WIDTH 128
#define HEIGHT 64
#define RESULT_WORDS (4 * WIDTH * HEIGHT)

/* stages.c */

struct stage {
   const char *name;
   GLenum type;
   GLbitfield bit;
   const char *frame; /* the rule for all but its declarations */
   const struct rule *rules;
   const struct declaration *declarations;
   const char *const *captured; /* outputs for transform feedback, up to a NULL */
   void (*draw)(GLuint program, unsigned draw, uint32_t words[RESULT_WORDS]);
   /* Whether two drivers may give these for the word with this index. */
   bool (*is_near)(size_t index, uint32_t one, uint32_t other);
   bool has_fast_paths; /* without them, `nofast` would only compile the same code again */
};

extern const struct stage stages[];
extern const unsigned stage_count;

enum outcome {
   OUTCOME_DRAWN,
   OUTCOME_REJECTED, /* by the compiler or the linker */
   OUTCOME_GL_ERROR,
   OUTCOME_DIED, /* or hung */
};

struct result {
   enum outcome outcome;
   char message[512];
   uint32_t words[DRAW_COUNT][RESULT_WORDS];
};

struct shader {
   const struct stage *stage;
   uint64_t seed; /* it also gives the uniforms */
   const char *source;
};

/* Makes the objects that all shaders share, in the current context. */
void stages_start(void);
void stages_run(const struct shader *shader, struct result *result);

/* inputs.c */

extern const struct declaration input_declarations[];

void inputs_start(void);
/* The program must be the one that glUniform reaches. */
void inputs_set(GLuint program, uint64_t seed, unsigned draw);
void inputs_print(const struct shader *shader, unsigned draw);

/* tree.c */

#define MAX_HOLES 64

struct node {
   char kind;
   char *text; /* with a $ for each hole */
   unsigned hole_count;
   struct node *holes[MAX_HOLES];
   struct node *older; /* the one made before it */
};

struct tree {
   const struct stage *stage;
   struct node *root, *newest;
};

struct node *tree_add(struct tree *tree, char kind, const char *text);
void tree_free(struct tree *tree);
/* The caller frees it. */
char *tree_source(const struct tree *tree);
/* Makes the tree as short as it can while `still_fails` holds for its source. */
void tree_shrink(struct tree *tree, bool (*still_fails)(const char *source, void *data),
                 void *data);
bool source_mentions(const char *source, const char *words);

/* generate.c */

struct tree generate(const struct stage *stage, uint64_t seed);

/* judge.c */

enum verdict {
   VERDICT_AGREED,
   VERDICT_LLVMPIPE_OUTVOTED, /* softpipe draws what we draw */
   VERDICT_INVALID,           /* no driver takes the shader */
   VERDICT_NOT_DRAWN,
   VERDICT_PATHS_DIFFER,
   VERDICT_WRONG,
};

enum verdict judge(const struct shader *shader);
/* Prints what each driver made of the shader that was judged last. */
void judge_explain(const struct shader *shader);
/* Returns whether our driver's processes ended cleanly. */
bool judge_stop(void);

#endif
