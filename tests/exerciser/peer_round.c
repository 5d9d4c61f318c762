/* SPDX-License-Identifier: MIT */

/* A round beside llvmpipe: its scenes, and the queries and transform feedback around their steps.
 */

#include <string.h>

#include "peer.h"

#define SCENES 3
#define STEPS_IN_SCENE 40
/* Whole primitives of every kind. */
#define GUARD_VERTICES 6
#define MAX_CAPTURED_WORDS 9

enum {
   QUERY_SAMPLES,
   QUERY_GENERATED,
   QUERY_WRITTEN,
   QUERIES
};

struct query {
   GLuint name;
   GLenum target;
   bool active;
};

struct round {
   struct peer peer;
   struct query queries[QUERIES];
   /* Of each transform feedback buffer, with its guards. Zero when none is bound. */
   int capture_vertices[2];
};

/* Results are asked for late, so that later work is in flight by then. */
static void
retire_query(struct round *round, struct query *query)
{
   static const char *const names[] = {"samples passed", "primitives generated",
                                       "primitives written"};
   if (!query->name)
      return;
   glGetQueryObjectuiv(query->name, GL_QUERY_RESULT, exercise_words);
   exercise_send(round->peer.exercise, names[query - round->queries], (struct size){1, 1}, 1, 0);
   glDeleteQueries(1, &query->name);
   query->name = 0;
}

static void
toggle_query(struct round *round, int which)
{
   static const GLenum targets[] = {GL_SAMPLES_PASSED, GL_PRIMITIVES_GENERATED,
                                    GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN};
   struct query *query = &round->queries[which];

   if (query->active) {
      glEndQuery(query->target);
   } else {
      retire_query(round, query);
      query->target = which == QUERY_SAMPLES && random_one_in(round->peer.random, 4)
                         ? GL_ANY_SAMPLES_PASSED
                         : targets[which];
      glGenQueries(1, &query->name);
      glBeginQuery(query->target, query->name);
   }
   query->active = !query->active;
   round->peer.counting_primitives = round->queries[QUERY_GENERATED].active;
   exercise_log(round->peer.exercise, "%s query %#x", query->active ? "begin" : "end",
                query->target);
}

static void
render_conditionally(struct round *round)
{
   static void (*const steps[])(struct peer *) = {peer_draw, peer_draw, peer_clear, peer_blit};
   struct peer *peer = &round->peer;
   const struct query *query = &round->queries[QUERY_SAMPLES];
   if (!query->name || query->active)
      return;

   const bool inverted = random_one_in(peer->random, 2);
   exercise_log(peer->exercise, "conditionally, inverted %d:", inverted);
   glBeginConditionalRender(query->name, inverted ? GL_QUERY_WAIT_INVERTED : GL_QUERY_WAIT);
   RANDOM_PICK(peer->random, steps)(peer);
   glEndConditionalRender();
}

static void
begin_capture(struct round *round)
{
   static const GLenum primitives[] = {GL_POINTS, GL_LINES, GL_LINES, GL_TRIANGLES, GL_TRIANGLES};
   struct peer *peer = &round->peer;
   const struct program *program = peer->program;

   peer->captured = program->input_layout ? program->output : RANDOM_PICK(peer->random, primitives);
   for (int i = 0; i < 2 && program->captured[i]; i++) {
      const int most = ARRAY_SIZE(exercise_words) / MAX_CAPTURED_WORDS - 2 * GUARD_VERTICES;
      const int room = random_int(peer->random, 1, random_one_in(peer->random, 3) ? 100 : most);
      const size_t bytes = program->captured[i] * sizeof(uint32_t);

      exercise_log(peer->exercise, "capture mode %d in room for %d vertices", peer->captured, room);
      round->capture_vertices[i] = room + 2 * GUARD_VERTICES;
      memset(exercise_words, 0x55, round->capture_vertices[i] * bytes);
      peer_upload(peer, GL_TRANSFORM_FEEDBACK_BUFFER, BUFFER_CAPTURE + i, exercise_words,
                  round->capture_vertices[i] * bytes);
      glBindBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, i, peer->buffers[BUFFER_CAPTURE + i],
                        GUARD_VERTICES * bytes, room * bytes);
   }
   glBeginTransformFeedback(peer->captured);
   peer->capturing = true;
}

/* The winding of a captured triangle is defined, but not which vertex comes first. */
static void
turn_to_least(uint32_t *triangle, int words)
{
   const size_t bytes = 3 * words * sizeof(uint32_t);
   uint32_t twice[6 * MAX_CAPTURED_WORDS];
   memcpy(twice, triangle, bytes);
   memcpy(twice + 3 * words, triangle, bytes);
   for (int i = 1; i < 3; i++) {
      if (memcmp(twice + i * words, triangle, bytes) < 0)
         memcpy(triangle, twice + i * words, bytes);
   }
}

static void
end_capture(struct round *round)
{
   struct peer *peer = &round->peer;
   exercise_log(peer->exercise, "end the capture");
   glEndTransformFeedback();
   peer->capturing = false;

   for (int i = 0; i < 2 && round->capture_vertices[i]; i++) {
      const int words = peer->program->captured[i], vertices = round->capture_vertices[i];
      glBindBuffer(GL_COPY_READ_BUFFER, peer->buffers[BUFFER_CAPTURE + i]);
      glGetBufferSubData(GL_COPY_READ_BUFFER, 0, vertices * words * sizeof(uint32_t),
                         exercise_words);
      for (int v = 0; peer->captured == GL_TRIANGLES && v + 3 <= vertices; v += 3)
         turn_to_least(&exercise_words[v * words], words);
      exercise_send(peer->exercise, "captured word", (struct size){vertices, 1}, words, 0);
      round->capture_vertices[i] = 0;
   }
}

static void
change_capture(struct round *round)
{
   struct peer *peer = &round->peer;
   if (!round->capture_vertices[0]) {
      begin_capture(round);
   } else if (!peer->capturing || random_one_in(peer->random, 3)) {
      exercise_log(peer->exercise, "%s the capture", peer->capturing ? "pause" : "resume");
      (peer->capturing ? glPauseTransformFeedback : glResumeTransformFeedback)();
      peer->capturing = !peer->capturing;
   } else {
      end_capture(round);
   }
}

static void
take_step(struct round *round)
{
   static void (*const pixel_steps[])(struct peer *) = {
      peer_read_back,      peer_read_back,      peer_read_back,    peer_read_back,
      peer_read_back,      peer_clear,          peer_clear,        peer_blit,
      peer_blit,           peer_copy_pixels,    peer_copy_pixels,  peer_use_pixel_buffer,
      peer_change_scissor, peer_change_scissor, peer_swap_targets,
   };
   struct peer *peer = &round->peer;
   const int choice = random_int(peer->random, 0, 99);

   if (choice < 52)
      peer_draw(peer);
   else if (choice < 62)
      toggle_query(round, random_int(peer->random, 0, QUERIES - 1));
   else if (choice < 67)
      change_capture(round);
   else if (choice < 71)
      render_conditionally(round);
   else if (choice < 72)
      glFlush();
   else
      RANDOM_PICK(peer->random, pixel_steps)(peer);
}

static void
play_scene(struct round *round)
{
   struct peer *peer = &round->peer;
   peer_change_program(peer);
   peer_change_layout(peer);
   peer_change_pipeline(peer);
   peer_change_scissor(peer);

   for (int i = 0; i < STEPS_IN_SCENE; i++) {
      take_step(round);
      if (peer->exercise->read_every_step)
         peer_read_back(peer);
      exercise_end_step(peer->exercise);
   }

   if (round->capture_vertices[0])
      end_capture(round);
   peer_read_back(peer);
}

void
exercise_beside_llvmpipe(struct exercise *exercise)
{
   struct round round = {.peer = {.exercise = exercise, .random = &exercise->random}};
   struct peer *peer = &round.peer;

   glGenBuffers(BUFFERS, peer->buffers);
   peer_create_targets(peer);
   for (int i = 0; i < SCENES; i++)
      play_scene(&round);

   for (int i = 0; i < QUERIES; i++) {
      if (round.queries[i].active)
         toggle_query(&round, i);
      retire_query(&round, &round.queries[i]);
   }
   peer_swap_targets(peer);
   peer_read_back(peer);
   peer_blend_once(peer);
   exercise_end_step(exercise);
   peer_destroy_targets(peer);
   glDeleteBuffers(BUFFERS, peer->buffers);
}
